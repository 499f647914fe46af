"""The variables of a formula: a column, or listed functions and arithmetic of columns.

They are evaluated by walking their syntax tree, so a formula can never run code.
"""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pymc_bs.errors import ModelError

NAME = r"`[^`]+`|[^\W\d][\w.]*"
STRING = r"'[^']*'|\"[^\"]*\""
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

_MOST_OPERATORS = 150
_FUNCTIONS: dict[str, np.ufunc] = {
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "I": np.positive,
    "offset": np.positive,
}
# NumPy's and the standard library's names for them, and for the other ways to write a power.
_SYNONYMS: dict[str, np.ufunc] = {
    "absolute": np.abs,
    "square": np.square,
    "power": np.power,
    "pow": np.power,
}
_CALLABLE = _FUNCTIONS | {
    f"{module}.{name}": function
    for module in ("np", "numpy", "math")
    for name, function in (_FUNCTIONS | _SYNONYMS).items()
    if name not in ("I", "offset")
}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


@dataclass(frozen=True, eq=False)
class Variable:
    """One factor of a term.

    ``tree`` is None for a bare column and for ``C(column)``; the latter is ``categorical``.
    """

    name: str
    columns: tuple[str, ...]
    tree: ast.expr | None = None
    categorical: bool = False
    reference: Any = None
    written: str = field(default="", compare=False)  # as the formula has it

    @property
    def is_offset(self) -> bool:
        """Whether it is ``offset(...)``."""
        return isinstance(self.tree, ast.Call) and ast.unparse(self.tree.func) == "offset"

    def evaluate(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """Compute a numeric variable from its columns, giving NaN outside its domain."""
        arrays = {f"_{place}_": values[name] for place, name in enumerate(self.columns)}
        with np.errstate(all="ignore"):
            return arrays["_0_"] if self.tree is None else _evaluate(self.tree, arrays, self.name)


def parse_variable(text: str) -> Variable:
    """Parse a column name or a call."""
    if len(re.findall(r"[-+*/^<>]", re.sub(f"{NAME}|{STRING}", "", text))) > _MOST_OPERATORS:
        raise ModelError(
            f"A term can hold {_MOST_OPERATORS} operators. Compute it as a column of its own."
        )
    columns: list[str] = []

    def stand_in(match: re.Match[str]) -> str:
        if match["name"] is None or match["syntax"] is not None:
            return match[0]
        name = match["name"].strip("`")
        if name not in columns:
            columns.append(name)
        return f"_{columns.index(name)}_"

    # Column names need not be Python names, so each gets a stand-in before Python parses the call.
    pattern = rf"{STRING}|{_NUMBER}|(?P<name>{NAME})(?P<syntax>\s*(?:\(|=(?!=)))?"
    try:
        tree = ast.parse(re.sub(pattern, stand_in, text).replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise ModelError(f"Cannot read {text!r} in the formula. Check its spelling.") from None
    name = re.sub(r"\b_(\d+)_\b", lambda match: columns[int(match[1])], ast.unparse(tree))
    if isinstance(tree, ast.Name):
        return Variable(name=name, columns=tuple(columns))
    if isinstance(tree, ast.Call) and ast.unparse(tree.func) == "C":
        return _categorical(tree, name, columns)
    with np.errstate(all="ignore"):
        _evaluate(tree, {f"_{place}_": np.ones(1) for place in range(len(columns))}, name)
    if not columns:
        raise ModelError(f"The term {name!r} uses no column. Remove it.")
    return Variable(name=name, columns=tuple(columns), tree=tree)


def _categorical(call: ast.Call, name: str, columns: list[str]) -> Variable:
    options = {keyword.arg: keyword.value for keyword in call.keywords}
    reference = options.pop("reference", ast.Constant(None))
    plain = len(call.args) == 1 and isinstance(call.args[0], ast.Name)
    if not plain or options or not isinstance(reference, ast.Constant):
        raise ModelError(f"Cannot read {name!r}. Write C(column) or C(column, reference='level').")
    return Variable(
        name=f"C({columns[0]})", columns=tuple(columns), categorical=True, reference=reference.value
    )


def _evaluate(node: ast.expr, arrays: Mapping[str, np.ndarray], name: str) -> Any:
    function: np.ufunc | None = None
    operands: list[ast.expr] = []
    match node:
        case ast.Name(id=key) if key in arrays:
            return arrays[key]
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Call(func=called, args=operands, keywords=[]):
            function = _CALLABLE.get(ast.unparse(called))
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            function = _OPERATORS.get(type(op))
            operands = [left, right]
        case ast.UnaryOp(sign, operand):
            function = _OPERATORS.get(type(sign))
            operands = [operand]
    if function is None or function.nin != len(operands):
        raise ModelError(
            f"The term {name!r} is not allowed. A formula can use arithmetic, C() and these "
            f"functions of one argument: {', '.join(_FUNCTIONS)}. Put anything else in a "
            "column of its own."
        )
    return 1.0 * function(*(_evaluate(operand, arrays, name) for operand in operands))
