"""A Numba number that carries its derivatives: forward-mode differentiation to second order.

A jet holds its value, its first partial derivatives and, at order 2, the upper triangle of its
second ones, row by row. Its arithmetic is emitted in line, so there is nothing to allocate or call.
"""

import math
import operator
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_cast,
    lower_getattr,
    models,
    register_model,
    type_callable,
)

from pymc_bs._compat import undocumented
from pymc_bs.laws.special._routine import size, slope, variable

AttributeTemplate: Any = undocumented("AttributeTemplate")

_DOUBLE = ir.DoubleType()
_PLAIN = (types.Float, types.Integer)


class Jet(types.Type):
    """The type of a jet in ``count`` variables."""

    def __init__(self, count: int, order: int) -> None:
        self.count = count
        self.pairs = list(combinations_with_replacement(range(count), 2)) if order == 2 else []
        self.length = 1 + count + len(self.pairs)
        super().__init__(name=f"LifetimeJet({count}, {order})")

    def unify(self, context: Any, other: Any) -> Any:
        """Let a variable that starts as a plain number become a jet."""
        return self if isinstance(other, _PLAIN) else None


@register_model(Jet)
class _JetModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Jet) -> None:
        super().__init__(manager, kind, ir.ArrayType(_DOUBLE, kind.length))


class _Double:
    """An LLVM double whose Python operators emit instructions."""

    def __init__(self, context: Any, builder: Any, value: Any) -> None:
        self.context, self.builder, self.value = context, builder, value

    def _emit(self, instruction: str, *operands: Any) -> "_Double":
        value = getattr(self.builder, instruction)(*map(_llvm, operands))
        return _Double(self.context, self.builder, value)

    def __add__(self, other: Any) -> "_Double":
        return self._emit("fadd", self, other)

    def __sub__(self, other: Any) -> "_Double":
        return self._emit("fsub", self, other)

    def __mul__(self, other: Any) -> "_Double":
        return self._emit("fmul", self, other)

    def __truediv__(self, other: Any) -> "_Double":
        return self._emit("fdiv", self, other)

    def __rtruediv__(self, other: Any) -> "_Double":
        return self._emit("fdiv", other, self)

    def __neg__(self) -> "_Double":
        return self._emit("fneg", self)

    def apply(self, function: Callable[[float], float]) -> "_Double":
        """Emit a call of one of Numba's own functions of a float."""
        call = self.context.get_function(function, types.float64(types.float64))
        return _Double(self.context, self.builder, call(self.builder, [self.value]))


def _llvm(number: Any) -> Any:
    return number.value if isinstance(number, _Double) else ir.Constant(_DOUBLE, float(number))


def _unpack(context: Any, builder: Any, kind: Any, value: Any) -> list[_Double]:
    """Give the parts of a jet, or the one part of a plain number."""
    if isinstance(kind, Jet):
        parts = [builder.extract_value(value, i) for i in range(kind.length)]
    else:
        parts = [context.cast(builder, value, kind, types.float64)]
    return [_Double(context, builder, part) for part in parts]


def _pack(builder: Any, kind: Jet, parts: list[Any]) -> Any:
    """Build a jet whose missing parts are zero."""
    jet = ir.Constant(ir.ArrayType(_DOUBLE, kind.length), [0.0] * kind.length)
    for i, part in enumerate(parts):
        jet = builder.insert_value(jet, _llvm(part), i)
    return jet


def _add(kind: Jet, a: list[Any], b: list[Any]) -> list[Any]:
    return [x + y for x, y in zip(a, b, strict=False)] + a[len(b) :] + b[len(a) :]


def _negate(kind: Jet, a: list[Any]) -> list[Any]:
    return [-x for x in a]


def _subtract(kind: Jet, a: list[Any], b: list[Any]) -> list[Any]:
    return _add(kind, a, _negate(kind, b))


def _crossed(kind: Jet, a: list[Any], b: list[Any]) -> list[Any]:
    """Give the terms of a product's second derivatives that come from first derivatives."""
    return [a[1 + i] * b[1 + j] + a[1 + j] * b[1 + i] for i, j in kind.pairs]


def _multiply(kind: Jet, a: list[Any], b: list[Any]) -> list[Any]:
    if len(a) == 1 or len(b) == 1:
        return [x * y for x in a for y in b]
    parts = [a[0] * b[0]] + [x * b[0] + y * a[0] for x, y in zip(a[1:], b[1:], strict=True)]
    split = 1 + kind.count
    return parts[:split] + _add(kind, parts[split:], _crossed(kind, a, b))


def _divide(kind: Jet, a: list[Any], b: list[Any]) -> list[Any]:
    """Solve ``result * b = a`` order by order, which never squares b."""
    inverse = 1.0 / b[0]
    value = a[0] * inverse
    rest = _subtract(kind, a[1:], [value * x for x in b[1:]])
    parts = [value] + [x * inverse for x in rest[: kind.count]]
    crossed = _crossed(kind, parts, b) if len(b) > 1 else []
    return parts + [x * inverse for x in _subtract(kind, rest[kind.count :], crossed)]


def _chain(function: Any, derivatives: Callable[[Any, Any], tuple[Any, Any]]) -> Any:
    """Make a function's rule from f' and f'' / f', given as functions of x and f(x)."""

    def rule(kind: Jet, a: list[Any]) -> list[Any]:
        value = a[0].apply(function)
        first, bend = derivatives(a[0], value)
        parts = [x * first for x in a[1:]]
        # Multiplying in this order keeps the intermediate products in range.
        crossed = [parts[i] * (a[1 + j] * bend) for i, j in kind.pairs]
        return [value, *parts[: kind.count], *_add(kind, parts[kind.count :], crossed)]

    return rule


_DERIVATIVES: dict[Any, Callable[[Any, Any], tuple[Any, Any]]] = {
    math.exp: lambda x, f: (f, 1.0),
    math.expm1: lambda x, f: (x.apply(math.exp), 1.0),
    math.log: lambda x, f: (1.0 / x, -1.0 / x),
    math.log1p: lambda x, f: (1.0 / (x + 1.0), -1.0 / (x + 1.0)),
    math.sqrt: lambda x, f: (0.5 / f, -0.5 / x),
    math.sinh: lambda x, f: (x.apply(math.cosh), x.apply(math.tanh)),
    math.erfc: lambda x, f: ((-x * x).apply(math.exp) * (-2 / math.sqrt(math.pi)), x * -2.0),
}


def _lower(rule: Callable[..., list[Any]]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        operands = [_unpack(context, builder, kind, value) for kind, value in pairs]
        return _pack(builder, signature.return_type, rule(signature.return_type, *operands))

    return emit


def _define_unary(function: Any, rule: Callable[..., list[Any]]) -> None:
    type_callable(function)(lambda context: lambda x: x if isinstance(x, Jet) else None)
    lower_builtin(function, Jet)(_lower(rule))


def _common_jet(a: Any, b: Any) -> Jet | None:
    if isinstance(a, Jet) and (a == b or isinstance(b, _PLAIN)):
        return a
    return b if isinstance(b, Jet) and isinstance(a, _PLAIN) else None


def _define_binary(functions: tuple[Any, ...], rule: Callable[..., list[Any]]) -> None:
    for function in functions:
        type_callable(function)(lambda context: _common_jet)
        for operands in ((Jet, Jet), (Jet, types.Number), (types.Number, Jet)):
            lower_builtin(function, *operands)(_lower(rule))


_define_binary((operator.add, operator.iadd), _add)
_define_binary((operator.sub, operator.isub), _subtract)
_define_binary((operator.mul, operator.imul), _multiply)
_define_binary((operator.truediv, operator.itruediv), _divide)
_define_unary(operator.neg, _negate)
for _function, _derivatives in _DERIVATIVES.items():
    _define_unary(_function, _chain(_function, _derivatives))


@lower_cast(types.Number, Jet)
def _constant(context: Any, builder: Any, source: Any, target: Jet, value: Any) -> Any:
    return _pack(builder, target, _unpack(context, builder, source, value))


@infer_getattr
class _JetAttributes(AttributeTemplate):
    key = Jet

    def resolve_real(self, kind: Jet) -> Any:
        return types.float64


@lower_getattr(Jet, "real")
def _real(context: Any, builder: Any, kind: Jet, value: Any) -> Any:
    return builder.extract_value(value, 0)


type_callable(size)(lambda context: lambda x: types.float64)
type_callable(slope)(lambda context: lambda x: types.float64 if isinstance(x, Jet) else None)
type_callable(variable)(lambda context: lambda x: Jet(1, 1) if isinstance(x, _PLAIN) else None)
lower_builtin(variable, types.Number)(_lower(lambda kind, x: [*x, 1.0]))


@lower_builtin(size, types.Any)
def _size(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    parts = _unpack(context, builder, signature.args[0], arguments[0])
    first, *rest = (part.apply(math.fabs) for part in parts)
    return sum(rest, first).value


@lower_builtin(slope, Jet)
def _slope(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@intrinsic(prefer_literal=True)
def seed(typing: Any, x: Any, index: Any, count: Any, order: Any) -> Any:
    """Make x the variable number ``index`` of ``count``. The last three must be literals."""
    kind = Jet(count.literal_value, order.literal_value)
    unit = [0.0] * index.literal_value + [1.0]
    return kind(x, index, count, order), _lower(lambda kind, x, *rest: [*x, *unit])


@intrinsic
def parts(typing: Any, jet: Any) -> Any:
    """Give a jet's parts as a tuple. An infinite value has derivatives of zero.

    A caller that discards the value multiplies its derivatives by zero, which must not give NaN.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = _unpack(context, builder, jet, arguments[0])[0]
        infinite = builder.fcmp_ordered("==", value.apply(math.fabs).value, _llvm(math.inf))
        return builder.select(infinite, _pack(builder, jet, [value]), arguments[0])

    return types.UniTuple(types.float64, jet.length)(jet), emit
