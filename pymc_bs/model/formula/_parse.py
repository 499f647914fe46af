"""Split a formula into its response, fixed terms, offsets and group terms."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pymc_bs._text import backticked, setting, spell
from pymc_bs.errors import ModelError
from pymc_bs.model.formula._algebra import MOST_TERMS, most_terms, terms_of
from pymc_bs.model.formula._variables import NAME, STRING, Variable, parse_variable

_TOKEN = re.compile(rf"{NAME}|{STRING}|\d+\.?\d*|\*\*|\|\||\S")
_ONE_TERM = r"-?(?:x\d+|\d+)(?:(?:[-+*/:]|\*\*)(?:x\d+|\d+))*"


_LONGEST = 20_000
_DEEPEST = 20
# Other tools say on the left which lives are censored.
_CENSORING = re.compile(r"\b(Surv|cens|censored)\s*\(")


@dataclass(frozen=True)
class Terms:
    """Term algebra such as ``x0*x1``, whose stand-ins are positions in ``variables``."""

    skeleton: str
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class Grouping:
    """What varies, the columns that it varies by, and whether its effects are correlated."""

    varying: Terms
    by: tuple[str, ...]
    correlated: bool


@dataclass(frozen=True)
class RightSide:
    """The fixed terms, the terms whose coefficient is 1, and the group terms."""

    fixed: Terms
    offsets: tuple[Variable, ...]
    groups: tuple[Grouping, ...]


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
        if call := _CENSORING.search(left):
            raise ModelError(
                f"A formula takes no {call[1]}(). Put the column of lives alone on the left, and "
                "name a column that is 1 for a failure and 0 for a run-out, as in "
                f"{spell('event', 'failed')}. For intervals, name the upper bounds with "
                f"{setting('upper')}."
            )
        raise ModelError(
            f"The left side must be the column of lives itself, not {left!r}: the model takes the "
            "log. Put `backticks` round a name with spaces or signs."
        )
    return left.strip("`"), match[2]


def parse_right_side(text: str) -> RightSide:
    """Parse what follows the '~'."""
    fixed: list[str | Variable] = []
    offsets: list[Variable] = []
    groups: list[Grouping] = []
    for part in _summands(_tokens(text) or ["1"]):
        inner = part[1:] if part[0] == "+" else part
        bars = [place for place, token in enumerate(inner) if token in ("|", "||")]
        if len(inner) == 1 and isinstance(inner[0], Variable) and inner[0].is_offset:
            offsets.append(inner[0])
        elif not bars:
            fixed += part
        elif inner[0] != "(" or inner[-1] != ")" or len(bars) > 1:
            raise ModelError(f"Cannot read {_shown(text)}. Add a group term as + (1 | batch).")
        else:
            (bar,) = bars
            varying = _terms(inner[1:bar], text)
            factors = _factors(_terms(inner[bar + 1 : -1], text), text)
            correlated = inner[bar] == "|"
            groups += [Grouping(varying=varying, by=by, correlated=correlated) for by in factors]
    if not fixed:
        fixed = ["1"]
    elif fixed[0] == "+":
        fixed = fixed[1:]
    return RightSide(fixed=_terms(fixed, text), offsets=tuple(offsets), groups=tuple(groups))


def without_groups(formula: str) -> str:
    """Give a formula with no group terms."""
    response, right_side = split_formula(formula)
    kept = [part for part in _summands(_tokens(right_side)) if "|" not in part and "||" not in part]
    words = [token if isinstance(token, str) else token.written for part in kept for token in part]
    return f"{backticked(response)} ~ {' '.join(words).removeprefix('+ ') or '1'}"


def _shown(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 200 else f"{text[:200]}...")


def _tokens(text: str) -> list[str | Variable]:
    """Cut the text into operators, numbers and variables, a whole call being one variable."""
    if len(text) > _LONGEST:
        raise ModelError(
            f"A formula can have {_LONGEST:,} characters. For many levels, use (1 | lot)."
        )
    matches = list(_TOKEN.finditer(text))
    depths = np.cumsum([(match[0] == "(") - (match[0] == ")") for match in matches])
    if len(depths) and (depths[-1] or depths.min() < 0):
        raise ModelError(f"The brackets of {_shown(text)} do not match.")
    if depths.max(initial=0) > _DEEPEST:
        raise ModelError(f"Brackets can be nested {_DEEPEST} deep. Remove those that do nothing.")
    tokens: list[str | Variable] = []
    place = 0
    while place < len(matches):
        first = matches[place]
        if re.fullmatch(NAME, first[0]):
            if place + 1 < len(matches) and matches[place + 1][0] == "(":
                place += 1 + int(np.argmax(depths[place + 1 :] == depths[place]))
            written = text[first.start() : matches[place].end()]
            tokens.append(replace(parse_variable(written), written=written))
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
    if any(variable.is_offset for variable in variables.values()):
        raise ModelError(
            f"In {_shown(text)}, add offset() by itself, as in x + offset(-3 * log(z))."
        )
    places = {name: place for place, name in enumerate(variables)}
    words = [f"x{places[t.name]}" if isinstance(t, Variable) else t for t in tokens]
    for before, word in zip(["", *words], words, strict=False):
        if word == "^" or (word == "**" and before != ")"):
            raise ModelError(f"In {_shown(text)}, write a power as I(x ** 2).")
        if word[0].isdigit() and word not in ("0", "1") and before != "**":
            raise ModelError(f"In {_shown(text)}, put arithmetic inside I(), as in I(x / 1000).")
    # Only what is well formed reaches the library, so that every message is in the user's terms.
    flat = re.sub(r"(?<=\d) (?=[x\d(])|(?<=\)) (?=[x\d(])", "?", " ".join(words)).replace(" ", "")
    bracketed = re.compile(rf"\({_ONE_TERM}\)")
    while bracketed.search(flat):
        flat = bracketed.sub("x0", flat)
    if not re.fullmatch(_ONE_TERM, flat):
        raise ModelError(
            f"Cannot read {_shown(text)}. Join terms with + - * : or /, and put `backticks` "
            "round a column name with spaces or signs."
        )
    if most_terms(words) > MOST_TERMS:
        raise ModelError(
            f"The formula expands to more than {MOST_TERMS:,} terms. Join variables with + in "
            "place of *, or write (a + b + c) ** 2 for their interactions in pairs."
        )
    return Terms(skeleton=" ".join(words), variables=tuple(variables.values()))


def _factors(terms: Terms, text: str) -> list[tuple[str, ...]]:
    """Expand what follows a bar, so that ``lab/batch`` gives lab and then lab with batch."""
    products = [p for p in terms_of(terms.skeleton) if p]
    if not products or any(variable.tree is not None for variable in terms.variables):
        raise ModelError(f"In {_shown(text)}, only column names can follow the '|'.")
    return [tuple(terms.variables[place].columns[0] for place in p) for p in products]
