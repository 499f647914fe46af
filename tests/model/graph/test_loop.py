"""The compiled likelihood equals the plain graph, in value and gradient."""

import ctypes
from dataclasses import dataclass, fields

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import pymc_bs as bs
from pymc_bs.families._registry import FAMILIES
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives._scaled import ScaledLife
from pymc_bs.model._likelihood import _traced, unit_terms
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph._starts import starting_coefficients
from pymc_bs.model.graph.loop._driver import BLOCK
from pymc_bs.model.graph.loop._fused import FUSED, fused_kernel
from pymc_bs.model.graph.loop._layout import Layout, lay_out
from pymc_bs.model.graph.loop._op import Likelihood
from tests.simulate import MIXED, mixed_table

LIVES = {family.law: family.life for family in FAMILIES.values()}
PYTHON = pytensor.compile.Mode("py", None)


def run_kernel(kernel, x, logs):
    times, inputs = np.resize(x, BLOCK), np.zeros((len(logs) + 1, BLOCK))
    inputs[1:] = np.array(logs)[:, None]
    out = np.zeros((len(logs) + 2, BLOCK))
    arrays = (times, times, inputs, out)
    kernel.ctypes(BLOCK, *(a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in arrays))
    return out[:, : len(x)]


@pytest.mark.parametrize(("law", "kind"), list(FUSED), ids=str)
@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    x=st.lists(
        st.floats(-60, 60) | st.floats(-2, 2) | st.floats(-600, 600), min_size=1, max_size=20
    ),
    log_alpha=st.floats(np.log(0.01), np.log(50)),
    log_nu=st.floats(np.log(0.5), np.log(1e6)),
)
@example(x=[0.0, 1e-300, -1e-9, 58.0, -58.0], log_alpha=0.0, log_nu=1.0)
def test_fused_kernels_equal_the_plain_graph(law, kind, x, log_alpha, log_nu):
    x, logs = np.array(x), [log_alpha, log_nu][: len(law.shapes)]
    plain = _traced(LIVES[law], kind, tuple(range(len(logs) + 1)), 1)(x, 0.0, 0.0, *logs)
    fused = run_kernel(fused_kernel(law, kind), x, logs)
    # A log-density or a gradient may pass through zero; a tail probability does not.
    floor = 1e-11 if kind == Kind.EXACT else 1e-290
    np.testing.assert_allclose(fused[0], plain[0], rtol=1e-11, atol=floor)
    np.testing.assert_allclose(fused[1:], plain[1:], rtol=1e-9, atol=1e-11)


def compiled_and_plain(model, kinds, seed):
    """Evaluate rows and gradient by the Op, and by the chain rule over the NumPy likelihood."""
    rng, law, lives = (
        np.random.default_rng(seed),
        model._regression.life,
        model._regression.lifetimes,
    )
    predictors, free = model._regression.predictors, tuple(range(len(model._regression.predictors)))
    starts, _ = starting_coefficients(model._regression.blueprint, rng)
    theta = np.concatenate([[s[0] for s in starts], *(s[1:] for s in starts)])
    varying = tuple(k for k, p in enumerate(predictors) if p.varies)
    outputs = Likelihood(law, kinds, varying, free)(theta, *lay_out(lives, predictors))
    logs = [p.basis.columns @ s for p, s in zip(predictors, starts, strict=True)]
    rows, slopes = (lives.weights * a for a in unit_terms(RowLaw(law, logs), lives, free, 1))
    parts = [slope @ p.basis.columns for slope, p in zip(slopes, predictors, strict=True)]
    gradient = np.concatenate([[part[0] for part in parts], *(part[1:] for part in parts)])
    return pytensor.function([], outputs, mode=PYTHON)(), (rows, gradient)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("intervals", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_family_has_a_kernel_equal_to_its_graph(family, intervals):
    table = mixed_table(rows=2 * BLOCK + 90)
    if not intervals:
        table = table[(table.lower == table.upper) | np.isinf(table.upper)]
    model = bs.LifetimeModel("lower ~ x", table, family=family, **MIXED)
    kinds = tuple(Kind) if intervals else (Kind.EXACT, Kind.RIGHT)
    for found, expected in zip(*compiled_and_plain(model, kinds, 1), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


def test_all_kinds_of_row_with_a_regressed_shape():
    table = mixed_table(rows=5 * BLOCK)
    model = bs.LifetimeModel("lower ~ x + batch", table, formulas={"alpha": "x"}, **MIXED)
    for found, expected in zip(*compiled_and_plain(model, tuple(Kind), 2), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


@pytest.fixture(scope="module")
def grouped():
    """The Op on a model with everything in it, and a point to evaluate it at."""
    formulas = {"alpha": "x + (1 | batch)"}
    model = bs.LifetimeModel("lower ~ x + (x | batch)", mixed_table(), formulas=formulas, **MIXED)
    op = Likelihood(model._regression.life, tuple(Kind), (0, 1), (0, 1))
    layout = [
        pt.constant(array)
        for array in lay_out(model._regression.lifetimes, model._regression.predictors)
    ]
    point = np.r_[1.0, -0.4, 0.2 * np.random.default_rng(3).standard_normal(11)]
    return op, layout, point


def test_group_effects_and_second_derivatives(grouped):
    op, layout, point = grouped
    theta, direction = pt.dvector(), np.linspace(-1, 1, len(point))
    rows, gradient = op(theta, *layout)
    fast = pytensor.function([theta], [rows, pytensor.grad(rows.sum(), theta)], mode=PYTHON)
    plain = pytensor.function([theta], op.plain(theta, *layout), mode=PYTHON)
    for found, expected in zip(fast(point), plain(point), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-10)

    weights = np.arange(40.0)
    outputs = [pytensor.grad(cost, theta) for cost in (gradient @ direction, rows @ weights)]
    curvature, weighted = pytensor.function([theta], outputs, mode=PYTHON)(point)
    after, before = fast(point + 1e-6 * direction), fast(point - 1e-6 * direction)
    np.testing.assert_allclose(curvature, (after[1] - before[1]) / 2e-6, rtol=1e-6)
    assert weighted @ direction == pytest.approx(weights @ (after[0] - before[0]) / 2e-6, rel=1e-6)


def test_a_sum_of_rows_needs_no_second_pass(laminate_model):
    model = laminate_model.pymc_model
    function = pytensor.function(model.value_vars, model.dlogp(), mode=PYTHON)
    names = [str(node.op) for node in function.maker.fgraph.apply_nodes]
    assert sum(name.startswith("Likelihood") for name in names) == 1
    assert not any("erf" in name.lower() for name in names)


@pytest.mark.parametrize("mode", ["NUMBA", "CVM", "JAX"])
def test_back_ends_agree_with_scipy(laminate_model, mode):
    model, data = laminate_model.pymc_model, laminate_model.data
    point = {"slopes(beta)": np.array([-2.0]), "centre(alpha)": -0.6, "centre(beta)": 7.2}
    if mode == "JAX":
        pytest.importorskip("jax")
        from pymc.sampling.jax import get_jaxified_graph

        function = get_jaxified_graph(model.value_vars, [model.observedlogp])
        (found,) = function(*(point[value.name] for value in model.value_vars))
    else:
        found = model.compile_fn(model.observedlogp, inputs=model.value_vars, mode=mode)(point)
    x = np.log(data.stress_mpa)
    law = stats.fatiguelife(np.exp(-0.6), scale=np.exp(7.2 - 2.0 * (x - x.mean()) / x.std(ddof=0)))
    terms = np.where(data.failed, law.logpdf(data.kilocycles), law.logsf(data.kilocycles))
    assert float(found) == pytest.approx(terms.sum(), rel=1e-12)


def test_other_lives_cannot_be_observed_silently(laminate_model):
    with pytest.raises(bs.ModelError, match="new LifetimeModel"):
        pm.logp(laminate_model.pymc_model["kilocycles"], np.ones(125))


def test_a_life_may_decline_the_compiled_loop(monkeypatch):
    def density(compiled):
        monkeypatch.setattr(ScaledLife, "elementwise", compiled)
        model = bs.LifetimeModel("lower ~ x", mixed_table(), **MIXED).pymc_model
        function = pytensor.function(model.value_vars, [model.logp(), model.dlogp()], mode=PYTHON)
        names = [str(node.op) for node in function.maker.fgraph.apply_nodes]
        assert any(name.startswith("Likelihood") for name in names) == compiled
        return np.hstack(function(np.array([-0.5]), -0.4, 1.0))

    np.testing.assert_allclose(density(False), density(True), rtol=1e-9)


MISFITS = {
    "short theta": lambda theta, layout: (theta[:-1], layout),
    "short terms": lambda theta, layout: (theta, layout._replace(terms=layout.terms[:, 1:])),
    "short covariate": lambda theta, layout: (theta, layout._replace(dense=layout.dense[:, 1:])),
    "row": lambda theta, layout: (theta, layout._replace(row=layout.row + 1)),
    "negative row": lambda theta, layout: (theta, layout._replace(row=layout.row - 1)),
    "edges": lambda theta, layout: (theta, layout._replace(edges=layout.edges[[0, 2, 1, 3, 4, 5]])),
    "few edges": lambda theta, layout: (theta, layout._replace(edges=layout.edges[:-1])),
    "owner": lambda theta, layout: (theta, layout._replace(dense_owner=layout.dense_owner + 1)),
    "effect": lambda theta, layout: (theta, layout._replace(sparse_index=-layout.sparse_index)),
}


@pytest.mark.parametrize("misfit", MISFITS)
def test_nothing_is_called_by_address_on_arrays_that_do_not_fit(grouped, misfit):
    op, constants, point = grouped
    theta, layout = MISFITS[misfit](point, Layout(*(constant.data for constant in constants)))
    with pytest.raises(ValueError, match="likelihood"):
        op.call_plan(theta, *layout)
    with pytest.raises(ValueError, match="likelihood"):
        op.perform(None, [theta, *layout], [[None], [None]])


def test_numba_refuses_a_short_theta_and_rows_with_no_kernel(grouped):
    op, layout, point = grouped
    theta = pt.dvector()
    with pytest.raises(ValueError, match="too few"):
        pytensor.function([theta], op(theta, *layout), mode="NUMBA")(point[:3])
    failures_only = Likelihood(op.life, (Kind.EXACT,), op.varying, op.free)
    with pytest.raises(ValueError, match="no kernel"):
        pytensor.function([theta], failures_only(theta, *layout), mode=PYTHON)(point)


def test_lives_that_print_alike_do_not_share_machine_code():
    @dataclass(frozen=True, repr=False)
    class Alike(ScaledLife):
        def __repr__(self):
            return "alike"

    lives = np.array([0.5, 2.0])
    model = bs.LifetimeModel("t ~ 1", {"t": [*lives, 3.0]})._regression
    layout = lay_out(model.lifetimes, model.predictors)
    for family, law in {"weibull": stats.weibull_min(1), "lognormal": stats.lognorm(1)}.items():
        life = FAMILIES[family].life
        alike = Alike(**{field.name: getattr(life, field.name) for field in fields(life)})
        theta = pt.dvector()
        rows = Likelihood(alike, (Kind.EXACT,), (0,), (0, 1))(theta, *layout)[0]
        found = pytensor.function([theta], rows, mode="NUMBA")(np.zeros(3))
        np.testing.assert_allclose(found[:2], law.logpdf(lives), rtol=1e-12)
