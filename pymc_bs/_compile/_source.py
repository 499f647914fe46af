"""Write an elementwise tensor graph as straight-line Python.

The same lines run on whole arrays under NumPy, with nothing to compile, and on single numbers
inside a Numba loop. No algebra is rearranged, so a law's careful order of operations survives.

A graph may also hold constant vectors of quadrature nodes, and sum or maximise over them.

A scalar Op of our own takes part by having two attributes: ``jitted``, a Numba function of floats,
and ``vectorized``, a function of broadcastable arrays. Either returns a tuple for several outputs.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pytensor
from pytensor.graph.basic import Constant
from pytensor.tensor.elemwise import DimShuffle, Elemwise

from pymc_bs._compat import BESSEL_OPS, undocumented

_INFIX = {
    "Add": "+", "Sub": "-", "Mul": "*", "TrueDiv": "/", "AND": "&", "OR": "|", "XOR": "^",
    "LT": "<", "LE": "<=", "GT": ">", "GE": ">=", "EQ": "==", "NEQ": "!=",
}  # fmt: skip
_NUMPY = {
    "Exp": "exp", "Expm1": "expm1", "Log": "log", "Log1p": "log1p", "Sqrt": "sqrt", "Abs": "abs",
    "Sinh": "sinh", "Cosh": "cosh", "Tanh": "tanh", "ArcSinh": "arcsinh", "ArcCosh": "arccosh",
    "ArcTanh": "arctanh", "Sin": "sin", "Cos": "cos", "Tan": "tan", "ArcTan": "arctan",
    "ArcTan2": "arctan2", "Sign": "sign", "Floor": "floor", "Ceil": "ceil", "Pow": "power",
    "IsNan": "isnan", "IsInf": "isinf", "Invert": "logical_not", "Maximum": "maximum",
    "Minimum": "minimum", "ScalarMaximum": "maximum", "ScalarMinimum": "minimum",
}  # fmt: skip
# Each of the two runtimes supplies its own version of these.
_RUNTIME = {
    "Switch": "switch", "Softplus": "softplus", "Sigmoid": "sigmoid", "Log1mexp": "log1mexp",
    "Erf": "erf", "Erfc": "erfc", "Erfcx": "erfcx", "Erfinv": "erfinv", "Erfcinv": "erfcinv",
    "GammaLn": "gammaln", "Psi": "psi", "TriGamma": "trigamma", "PolyGamma": "polygamma",
}  # fmt: skip
_REDUCTIONS = {"Sum": "sum", "Max": "max"}
_VECTORISED = re.compile(r"(?:np\.)?\b(exp|expm1|log|log1p|sinh|cosh|softplus|sigmoid|erfcx)\(")
ZERO = "(0.0)"
_TEMPLATES = {
    "Neg": "-{0}",
    "Sqr": "{0} * {0}",
    "Reciprocal": "1.0 / {0}",
    "Clip": "np.minimum(np.maximum({0}, {1}), {2})",
}


class KnownLimit(NotImplementedError):
    """The graph has an Op that was never meant to be translated, so nothing has broken."""


@dataclass(frozen=True)
class Line:
    """One assignment, with the names that it reads."""

    targets: tuple[str, ...]
    expression: str
    reads: tuple[str, ...]
    reduction: str = ""  # "sum" or "max" of the one name that it reads
    axes: tuple[int, ...] = ()  # those that it runs over, in a graph of arrays
    stage: int = 0  # how many loops must have ended before it, one after another

    def __str__(self) -> str:
        return f"{', '.join(self.targets)} = {self.expression}"

    @property
    def vectorised(self) -> str:
        """The same for a Numba loop, with functions that the compiler can run on several rows."""
        return _VECTORISED.sub(r"vector_\1(", str(self))


@dataclass
class Program:
    """Assignments in order, the expressions of the results, and our own Ops and nodes by name."""

    lines: list[Line] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    ops: dict[str, Any] = field(default_factory=dict)
    nodes: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def width(self) -> int:
        """The number of nodes."""
        return max(map(len, self.nodes.values()), default=1)


def translate(inputs: dict[str, Any], outputs: Sequence[Any]) -> Program:
    """Translate the graph from named inputs to outputs, computing equal subexpressions once."""
    program = Program()
    names = {variable: name for name, variable in inputs.items()}
    known: dict[str, tuple[str, ...]] = {}

    def name_of(variable: Any) -> str:
        if variable in names:
            return names[variable]
        if (
            isinstance(variable, Constant)
            and np.ndim(variable.data) == 1
            and len(variable.data) > 1
        ):
            same = (n for n, nodes in program.nodes.items() if np.array_equal(nodes, variable.data))
            names[variable] = next(same, f"nodes{len(program.nodes)}")
            program.nodes[names[variable]] = np.array(variable.data, dtype=float)
            return names[variable]
        if not isinstance(variable, Constant) or np.size(variable.data) != 1:
            raise ValueError(f"{variable} is neither an input nor a single number.")
        return literal(np.asarray(variable.data).item())

    for node in undocumented("io_toposort")(list(inputs.values()), list(outputs)):
        arguments = [name_of(variable) for variable in node.inputs]
        reduction = _REDUCTIONS.get(type(node.op).__name__, "")
        if reduction and all(node.inputs[0].type.broadcastable):
            reduction = ""
            expression = arguments[0]
        elif reduction:
            expression = ZERO if arguments[0] == ZERO else f"{reduction}_over_nodes({arguments[0]})"
        else:
            expression = expression_of(node, arguments, program.ops)
        if expression in arguments or expression == ZERO:
            names[node.outputs[0]] = expression
            continue
        if expression not in known:
            known[expression] = tuple(f"v{len(known)}_{i}" for i in range(len(node.outputs)))
            program.lines.append(Line(known[expression], expression, tuple(arguments), reduction))
        names.update(zip(node.outputs, known[expression], strict=True))
    program.results = [name_of(variable) for variable in outputs]
    program.lines = needed(program.lines, program.results)
    return program


def needed(lines: list[Line], results: list[str]) -> list[Line]:
    """Keep the lines that the results rest on."""
    wanted = set(results)
    kept = []
    for line in reversed(lines):
        if wanted.intersection(line.targets):
            wanted.update(line.reads)
            kept.append(line)
    return kept[::-1]


def literal(value: float | bool) -> str:
    """Write a number."""
    if isinstance(value, bool):
        return str(value)
    return f"({float(value)!r})".replace("inf", "np.inf").replace("nan", "np.nan")


def _without_zeros(kind: str, arguments: list[str], node: Any) -> str | None:
    """Drop the zeros that differentiation sends through every condition, as PyTensor would."""
    if ZERO not in arguments or any(variable.dtype == "bool" for variable in node.inputs[-2:]):
        return None
    if kind == "Mul" or (kind in ("Neg", "TrueDiv") and arguments[0] == ZERO):
        return ZERO
    if kind == "Switch" and arguments[1] == arguments[2]:
        return arguments[1]
    kept = [name for name in arguments if name != ZERO]
    if kind == "Add" and len(kept) < 2:
        return kept[0] if kept else ZERO
    return None


def expression_of(node: Any, arguments: list[str], ops: dict[str, Any]) -> str:
    """Write one element of an elementwise node, and add any Op of our own to ``ops``."""
    if isinstance(node.op, DimShuffle) and all(node.inputs[0].type.broadcastable):
        return arguments[0]
    if type(node.op).__name__ == "DisconnectedGrad":
        return arguments[0]
    if not isinstance(node.op, Elemwise):
        raise NotImplementedError(f"{node.op} is not elementwise.")
    op = node.op.scalar_op
    kind = type(op).__name__
    if hasattr(op, "jitted"):
        name = next((name for name, seen in ops.items() if seen == op), f"op{len(ops)}")
        ops[name] = op
        return f"{name}({', '.join(arguments)})"
    if kind in ("Second", "Identity"):
        return arguments[-1]
    if kind == "Cast":
        if node.outputs[0].dtype == "bool":
            return f"{arguments[0]} != 0"
        return f"{arguments[0]} * 1.0" if node.inputs[0].dtype == "bool" else arguments[0]
    if (shortcut := _without_zeros(kind, arguments, node)) is not None:
        return shortcut
    if kind in ("Add", "Sub"):
        # NumPy would add truth values as a logical or.
        arguments = [
            f"(1.0 * {name})" if variable.dtype == "bool" else name
            for name, variable in zip(arguments, node.inputs, strict=True)
        ]
    if kind == "Mul" and node.outputs[0].dtype.startswith("float"):
        kept = [name for name in arguments if name != "(1.0)"]
        if kept and all(variable.dtype != "bool" for variable in node.inputs):
            arguments = kept
    if kind == "TrueDiv" and arguments[1].startswith("("):
        # Python raises on a literal zero, where NumPy gives infinity.
        return f"np.divide({arguments[0]}, {arguments[1]})"
    if kind in _INFIX:
        return f" {_INFIX[kind]} ".join(arguments)
    if kind in _NUMPY:
        return f"np.{_NUMPY[kind]}({', '.join(arguments)})"
    if kind in _RUNTIME:
        return f"{_RUNTIME[kind]}({', '.join(arguments)})"
    if kind in _TEMPLATES:
        return _TEMPLATES[kind].format(*arguments)
    error_class = KnownLimit if kind in BESSEL_OPS else NotImplementedError
    raise error_class(f"The scalar operation {kind} has no translation.")


def numba_runtime() -> dict[str, Any]:
    """Give the names that translated source uses under Numba, which is imported only now."""
    from pymc_bs._compile._numba import runtime

    return runtime()


@contextmanager
def in_float64() -> Iterator[None]:
    """Build graphs in double precision, which the far tails need, whatever ``floatX`` is."""
    with pytensor.config.change_flags(floatX="float64"):
        yield
