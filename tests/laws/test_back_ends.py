"""The laws after PyTensor's rewrites, and compiled for Numba, C and JAX."""

import pickle
import subprocess
import sys

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode, get_mode
from pytensor.gradient import NullTypeGradError
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.tensor.elemwise import Elemwise

from pymc_bs._compile._numpy import trace
from pymc_bs.families._registry import FAMILIES
from pymc_bs.laws._kernels import StudentTKernel
from pymc_bs.laws.special._op import RoutineOp
from tests.laws import cases, test_censoring
from tests.laws.cases import LAWS, assert_below, assert_conforms

COUNT = 80


@pytest.fixture(autouse=True)
def failed_rewrites_raise():
    """By default PyTensor only logs them, and leaves the graph half rewritten."""
    with pytensor.config.change_flags(on_opt_error="raise"):
        yield


def mode_of(back_end):
    if back_end == "jax":
        pytest.importorskip("jax")
    if back_end == "c":
        if not pytensor.config.cxx:
            pytest.skip("There is no C++ compiler.")
        return Mode(linker="cvm", optimizer="fast_run")
    return get_mode(back_end.upper())


def compiled(build, arity, back_end):
    """Compile a function of vectors, and check that no node fell back to Python."""
    inputs = [pt.dvector() for _ in range(arity)]
    function = pytensor.function(inputs, build(*inputs), mode=mode_of(back_end))
    if back_end == "c":
        pairs = zip(function.vm.nodes, function.vm.thunks, strict=True)
        assert [node.op for node, thunk in pairs if not hasattr(thunk, "cthunk")] == []
    # Numba's fallback warns, and the warning is an error in this suite.
    return lambda rows: np.column_stack(function(*np.ascontiguousarray(rows.T)))


def with_gradient(value, inputs):
    """Differentiate as PyMC does, after a first round of rewrites."""
    value = rewrite_graph(value, include=("canonicalize", "stabilize"), clone=False)
    return [value, *cases.gradient(value.sum(), inputs)]


def all_methods(law):
    return lambda *inputs: [
        part
        for name in cases.METHODS
        for part in with_gradient(getattr(law, name)(*inputs), inputs)
    ]


def pairings(*default):
    """Every law on every back end. Compiling is slow, so only a few run by default."""
    return pytest.mark.parametrize(
        ("name", "back_end"),
        [
            pytest.param(name, end, marks=() if (name, end) in default else pytest.mark.slow)
            for name in LAWS
            for end in ("numba", "c", "jax")
        ],
    )


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in FAMILIES else pytest.mark.slow) for n in LAWS]
)
def test_after_rewrites(name):
    law = LAWS[name]

    def build(*inputs):
        outputs = all_methods(law)(*inputs)
        return rewrite_graph(outputs, include=("canonicalize", "stabilize", "specialize"))

    rows = cases.points(law, COUNT)
    found = np.column_stack(trace(build, rows.shape[1])(*rows.T))
    assert_conforms(found.reshape(len(rows), 3, -1), cases.reference(law, COUNT), rows)


@pairings(("bs-t", "numba"), ("gamma", "c"), ("bs", "jax"))
def test_compiled_law(name, back_end):
    law = LAWS[name]
    rows = cases.points(law, COUNT)
    tails = cases.tails(np.sinh(np.linspace(-7, 7, len(rows))))

    def build(log_p, log_q, x, *shapes):
        return [law.quantile(log_p, log_q, *shapes), *all_methods(law)(x, *shapes)]

    found = compiled(build, 2 + rows.shape[1], back_end)(np.column_stack([*tails, rows]))
    assert_conforms(found[:, 1:].reshape(len(rows), 3, -1), cases.reference(law, COUNT), rows)
    quantile = cases.quantile_of(law)(*tails, *rows.T[1:])
    np.testing.assert_allclose(found[:, 0], quantile, rtol=1e-10, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("back_end", ["numba", "c", "jax"])
@pytest.mark.parametrize("name", ["bs", "bs-t", "weibull"])
def test_compiled_intervals(name, back_end):
    law = LAWS[name]
    rows = test_censoring.intervals(law, 20)

    def build(*inputs):
        return with_gradient(test_censoring.interval(law, *inputs), inputs)

    found = compiled(build, rows.shape[1], back_end)(rows)
    value, slope = test_censoring.errors(found, test_censoring.exact(law, rows), rows)
    assert_below(value, 1e-10, rows)
    assert_below(slope, 1e-8, rows)


@pytest.mark.parametrize("back_end", ["numba", "c", "jax"])
def test_compiled_second_derivatives(back_end):
    law = LAWS["gamma"]

    def build(x, alpha):
        slope = pt.grad((law.logpdf(x, alpha) + law.logsf(x, alpha)).sum(), alpha)
        return cases.gradient(slope.sum(), [x, alpha])

    rows = cases.points(law, 12)
    true = cases.reference(law, 12, 2)[:, [0, 2], -2:].sum(1)
    np.testing.assert_allclose(compiled(build, 2, back_end)(rows), true, rtol=1e-9, atol=1e-12)


def test_jax_differentiates_a_routine_itself():
    """NumPyro and BlackJAX take the gradient of the converted graph."""
    jax = pytest.importorskip("jax")
    from pymc.sampling.jax import get_jaxified_graph

    law, inputs = LAWS["bs-t"], [pt.dscalar() for _ in range(3)]
    function = get_jaxified_graph(inputs, [law.logsf(*inputs)])
    rows = np.array([[-2.0, 0.5, 4.0], [0.0, 0.5, 4.0], [40.0, 0.5, 1e4]])
    true = cases.exact(law, rows, 2)[:, 2]

    def value(row):
        return function(*row)[0]

    first = jax.jit(jax.vmap(jax.grad(value)))(rows)
    second = np.asarray(jax.jit(jax.vmap(jax.hessian(value)))(rows))[:, *np.triu_indices(3)]
    np.testing.assert_allclose(first, true[:, 1:4], rtol=1e-8, atol=1e-13)
    # As in the conformance suite, an entry is measured against the largest at its point.
    assert_below(abs(second - true[:, 4:]) / abs(true[:, 4:]).max(1, keepdims=True), 1e-10, rows)


def routine_orders(outputs):
    nodes = pytensor.graph.FunctionGraph(outputs=outputs).apply_nodes
    ops = [node.op.scalar_op for node in nodes if isinstance(node.op, Elemwise)]
    return sorted(op.order for op in ops if isinstance(op, RoutineOp))


def test_derivatives_are_computed_only_when_asked_for():
    z, nu = pt.dscalars(2)
    value = StudentTKernel().logcdf(z, nu)
    first = pt.grad(value, nu)
    second = pt.grad(first, nu)
    assert routine_orders([value, first]) == [1]
    assert set(routine_orders([second])) == {1, 2}
    with pytest.raises(NullTypeGradError):
        pt.grad(second, nu)


def test_graph_unpickles_in_a_new_process_that_has_compiled_nothing():
    graph = pickle.dumps(StudentTKernel().logcdf(-1e9, 4))
    script = (
        "import pickle, sys, pymc_bs.laws._rivals, pymc_bs.laws._sinh, pymc_bs.laws._weibull_x\n"
        "assert 'pymc_bs.laws.special._compile' not in sys.modules\n"
        "print(pickle.load(sys.stdin.buffer).eval(mode='FAST_COMPILE'))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=graph, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert float(done.stdout) == pytest.approx(np.log(3e-36), rel=1e-14)
