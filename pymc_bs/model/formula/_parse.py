"""Split a formula into its response, fixed terms and group terms.

The formulae library expands the terms and chooses their contrasts, but sees only stand-in names:
never a user's text, table or scope.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import formulae
import numpy as np
import pandas as pd

from pymc_bs.errors import ModelError
from pymc_bs.model.formula._variables import NAME, STRING, Variable, parse_variable

_TOKEN = re.compile(rf"{NAME}|{STRING}|\d+\.?\d*|\*\*|\|\||\S")
_ONE_TERM = r"-?(?:x\d+|\d+)(?:(?:[-+*/:]|\*\*)(?:x\d+|\d+))*"

# A column of a design matrix: a product of variables, each by position and with its level, if any.
Product = tuple[tuple[int, int | None], ...]


@dataclass(frozen=True)
class Terms:
    """Term algebra such as ``x0*x1``, whose stand-ins are positions in ``variables``."""

    skeleton: str
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class RightSide:
    """The fixed terms, and for each group term what varies and the columns that it varies by."""

    fixed: Terms
    groups: tuple[tuple[Terms, tuple[str, ...]], ...]


def split_formula(formula: str) -> tuple[str, str]:
    """Give the response's column and the text of the right side."""
    match = re.fullmatch(r"((?:`[^`]*`|[^~])*)~(.*)", formula, re.DOTALL)
    if match is None or not match[1].strip():
        raise ModelError(
            f"The formula {formula!r} needs the life on the left of a '~', as in "
            "'cycles ~ log(stress)' or 'cycles ~ 1'."
        )
    left = match[1].strip()
    if not re.fullmatch(NAME, left):
        raise ModelError(
            f"The left side must be the column of lives itself, not {left!r}: the model takes the "
            "log. Put `backticks` round a name with spaces or signs."
        )
    return left.strip("`"), match[2]


def parse_right_side(text: str) -> RightSide:
    """Parse what follows the '~'."""
    tokens = _tokens(text)
    fixed: list[str | Variable] = []
    groups: list[tuple[Terms, tuple[str, ...]]] = []
    for part in _summands(tokens or ["1"]):
        if "||" in part:
            raise ModelError("Write uncorrelated effects as (1 | group) + (0 + x | group).")
        if "|" not in part:
            fixed += part
            continue
        inner = part[1:] if part[0] == "+" else part
        if inner[0] != "(" or inner[-1] != ")" or inner.count("|") > 1:
            raise ModelError(f"Cannot read {text.strip()!r}. Add a group term as + (1 | batch).")
        bar = inner.index("|")
        varying = _terms(inner[1:bar], text)
        groups += [(varying, by) for by in _factors(_terms(inner[bar + 1 : -1], text), text)]
    return RightSide(_terms(fixed[1:] if fixed[:1] == ["+"] else fixed or ["1"], text), (*groups,))


def _tokens(text: str) -> list[str | Variable]:
    """Cut the text into operators, numbers and variables, a whole call being one variable."""
    matches = list(_TOKEN.finditer(text))
    depths = np.cumsum([(match[0] == "(") - (match[0] == ")") for match in matches])
    if len(depths) and (depths[-1] or depths.min() < 0):
        raise ModelError(f"The brackets of {text.strip()!r} do not match.")
    tokens: list[str | Variable] = []
    place = 0
    while place < len(matches):
        first = matches[place]
        if re.fullmatch(NAME, first[0]):
            if place + 1 < len(matches) and matches[place + 1][0] == "(":
                place += 1 + int(np.argmax(depths[place + 1 :] == depths[place]))
            tokens.append(parse_variable(text[first.start() : matches[place].end()]))
        else:
            tokens.append(first[0])
        place += 1
    return tokens


def _summands(tokens: list[str | Variable]) -> list[list[str | Variable]]:
    parts: list[list[str | Variable]] = [[]]
    depth = 0
    for token in tokens:
        if depth == 0 and token in ("+", "-") and parts[-1]:
            parts.append([])
        depth += (token == "(") - (token == ")")
        parts[-1].append(token)
    return parts


def _terms(tokens: list[str | Variable], text: str) -> Terms:
    variables = {token.name: token for token in tokens if isinstance(token, Variable)}
    names = list(variables)
    words = [f"x{names.index(t.name)}" if isinstance(t, Variable) else t for t in tokens]
    for before, word in zip(["", *words], words, strict=False):
        if word == "^" or (word == "**" and before != ")"):
            raise ModelError(f"In {text.strip()!r}, write a power as I(x ** 2).")
        if word[0].isdigit() and word not in ("0", "1") and before != "**":
            raise ModelError(f"In {text.strip()!r}, put arithmetic inside I(), as in I(x / 1000).")
    # formulae stops reading at the first token that it does not expect, and says nothing.
    flat = re.sub(r"(?<=\d) (?=[x\d(])|(?<=\)) (?=[x\d(])", "?", " ".join(words)).replace(" ", "")
    while (shorter := re.sub(rf"\({_ONE_TERM}\)", "x0", flat)) != flat:
        flat = shorter
    if not re.fullmatch(_ONE_TERM, flat):
        raise ModelError(
            f"Cannot read {text.strip()!r}. Join terms with + - * : or /, and put `backticks` "
            "round a column name with spaces or signs."
        )
    return Terms(" ".join(words), tuple(variables.values()))


def _factors(terms: Terms, text: str) -> list[tuple[str, ...]]:
    """Expand what follows a bar, so that ``lab/batch`` gives lab and then lab with batch."""
    products = [p for p in expand(terms.skeleton, (0,) * len(terms.variables)) if p]
    if not products or any(variable.tree is not None for variable in terms.variables):
        raise ModelError(f"In {text.strip()!r}, only column names can follow the '|'.")
    return [tuple(terms.variables[place].columns[0] for place, _ in p) for p in products]


@lru_cache(maxsize=256)
def expand(skeleton: str, level_counts: tuple[int, ...]) -> tuple[Product, ...]:
    """List the design's columns, the intercept first. A numeric variable has no levels."""
    rows = np.arange(max((2, *level_counts)))
    frame = pd.DataFrame({"y": rows})
    for place, count in enumerate(level_counts):
        frame[f"x{place}"] = pd.Categorical(rows % count, ordered=True) if count else rows + 1.0
    try:
        common = formulae.design_matrices(f"y ~ {skeleton}", frame).common
        labels = [] if common is None else list(common.as_dataframe().columns)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ModelError(
            "The terms of the formula cannot be expanded. Write them out one by one, joined by +."
        ) from None
    products = [
        tuple(
            (int(place), int(level) if level else None)
            for place, level in re.findall(r"x(\d+)(?:\[(\d+)\])?", label)
        )
        for label in labels
    ]
    return tuple(sorted(products, key=bool))
