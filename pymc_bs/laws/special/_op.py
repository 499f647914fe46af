"""The PyTensor scalar Op that runs a routine."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, reduce
from importlib import import_module
from itertools import combinations_with_replacement
from typing import Any

import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor import config
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.rewriting.basic import GraphRewriter
from pytensor.graph.utils import MethodNotDefined
from pytensor.tensor.elemwise import Elemwise

from pymc_bs._compat import Differentiable, mend_unit_magnitude_rule
from pymc_bs._compile import source_digest
from pymc_bs.laws._base import Tensor
from pymc_bs.laws.special._routine import ROUTINES

_C_CALL = """
{{
    typedef void (*routine_type)(double*, double*);
    static routine_type routine = NULL;
    if (!routine) {{
        PyObject* module = PyImport_ImportModule("{package}._compile");
        PyObject* found =
            module ? PyObject_CallMethod(module, "address", "si", "{routine}", {order}) : NULL;
        if (found) routine = (routine_type) PyLong_AsVoidPtr(found);
        Py_XDECREF(found);
        Py_XDECREF(module);
    }}
    if (!routine) {fail}
    double routine_inputs[] = {{{inputs}}};
    double routine_outputs[{count}];
    routine(routine_inputs, routine_outputs);
    {stores}
}}
"""


def _compiler() -> Any:
    """Import Numba late: the laws in closed form never need it."""
    return import_module(f"{__package__}._compile")


class RoutineOp(Differentiable, ps.ScalarOp):
    """A routine's value and first derivatives (order 1), or its second derivatives (order 2).

    ``key`` changes whenever the source of any routine does, so caches can be filed under it.
    """

    # PyTensor 2's rewrites read this from every scalar Op.
    output_types_preference = None

    def __init__(self, routine: str, order: int) -> None:
        self.routine = routine
        self.order = order
        self.nin = ROUTINES[routine].__code__.co_argcount
        self.pairs = list(combinations_with_replacement(range(self.nin), 2))
        self.nout = 1 + self.nin if order == 1 else len(self.pairs)
        self.name = self.key = f"{routine}_{order}_{source_digest('laws/special')}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RoutineOp) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return self.key

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (ROUTINES[self.routine], self.order)

    @property
    def jitted(self) -> Any:
        """The Numba function of floats."""
        return _compiler().jitted(self)

    @property
    def vectorized(self) -> Callable[..., Any]:
        """The function of broadcastable arrays."""
        return partial(_compiler().vectorized, self)

    def make_node(self, *inputs: Any) -> Any:
        """Give float64 outputs, whatever the inputs."""
        return Apply(self, [ps.as_scalar(x) for x in inputs], self._doubles())

    def _doubles(self) -> list[Any]:
        return [ps.float64() for _ in range(self.nout)]

    def output_types(self, types: Any) -> list[Any]:
        """Give the output types, as PyTensor 2 asks for them."""
        return [ps.float64] * self.nout

    def resolve_dtypes(self, input_dtypes: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Give the input and output types, as PyTensor 3 asks for them."""
        return ("float64",) * self.nin, ("float64",) * self.nout

    def impl(self, *inputs: float) -> Any:
        """Run on single numbers."""
        return self.jitted(*map(float, inputs))

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        """Use the first derivatives at hand, and compute second ones only if they are needed."""
        if self.order == 2:
            return [grad_not_implemented(self, i, x) for i, x in enumerate(inputs)]
        terms: list[list[Any]] = [[] for _ in inputs]
        for row, cotangent in enumerate(cotangents):
            if isinstance(cotangent.type, DisconnectedType):
                continue
            partials = outputs[1:] if row == 0 else self._hessian_row(inputs, row - 1)
            for term, derivative in zip(terms, partials, strict=True):
                term.append(cotangent * derivative)
        return [reduce(ps.add, term) for term in terms]

    def _hessian_row(self, inputs: Any, i: int) -> list[Any]:
        second = routine_op(self.routine, 2)(*inputs, return_list=True)
        return [second[self.pairs.index((min(i, j), max(i, j)))] for j in range(self.nin)]

    def c_code(self, node: Any, name: str, inputs: Any, outputs: Any, sub: Any) -> str:
        """Call the machine code through a pointer, which the first call asks Python for."""
        if config.openmp:
            raise MethodNotDefined("An OpenMP thread cannot ask Python for the pointer.")
        return _C_CALL.format(
            package=__package__,
            routine=self.routine,
            order=self.order,
            fail=sub["fail"],
            inputs=", ".join(f"(double) {x}" for x in inputs),
            count=self.nout,
            stores=" ".join(f"{z} = routine_outputs[{i}];" for i, z in enumerate(outputs)),
        )

    def c_code_cache_version(self) -> tuple[int, ...]:
        """Give the version of the call above; the routine itself is not in the C module."""
        return (1,)


@cache
def routine_op(routine: str, order: int) -> RoutineOp:
    """Give a routine's Op, with the back ends told of it."""
    _compiler()
    _prepare_pytensor()
    if "jax" in sys.modules:
        import_module(f"{__package__}._jax")
    return RoutineOp(routine, order)


def _restore(function: Callable[..., float], order: int) -> RoutineOp:
    """Unpickle by way of the function, which imports the module that registers it."""
    return routine_op(function.__name__, order)


def call(function: Callable[..., float], *arguments: Tensor) -> Tensor:
    """Apply a routine to tensors, element by element. The result can be differentiated twice."""
    doubles = [pt.cast(pt.as_tensor(argument), "float64") for argument in arguments]
    return Elemwise(routine_op(function.__name__, 1))(*doubles)[0]


class _TellJax(GraphRewriter):
    """Register with JAX when a graph is about to go there, so that nobody else imports it."""

    def apply(self, fgraph: Any) -> None:
        import_module(f"{__package__}._jax")


@cache
def _prepare_pytensor() -> None:
    """Do this when the first Op is made, and not on import. Neither step changes any graph."""
    mend_unit_magnitude_rule(RoutineOp)
    # Only JAX needs this, and says so itself if it meets an Op that it was not told of.
    with suppress(Exception):
        optdb.register("pymc_bs_tell_jax", _TellJax(), "jax", position=100)
