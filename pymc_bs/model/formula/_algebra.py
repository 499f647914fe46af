"""Expand term algebra such as ``x0 * x1`` into the columns of a design matrix.

formulaic chooses the contrasts, but sees only stand-in names: never a user's text, table or scope.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError

from pymc_bs.errors import ModelError

# A column of a design matrix: a product of variables, each by position and with its level, if any.
Product = tuple[tuple[int, int | None], ...]
_Term = tuple[int, ...]
MOST_TERMS = 1000
MOST_FACTORS = 8


def terms_of(skeleton: str) -> list[tuple[int, ...]]:
    """List the variables of each term as it is written, with none for the intercept."""
    return [_places(term.factors) for term in _formula(_without_powers(skeleton))]


@lru_cache(maxsize=256)
def codings(skeleton: str, categorical: tuple[bool, ...]) -> list[list[tuple[int, bool]]]:
    """List blocks of columns: the variables of each, and whether each leaves out its first level.

    A term's margins are coded before it, wherever they are written. Together the blocks span every
    term once.
    """
    written = terms_of(skeleton)
    if max(map(len, written), default=0) > MOST_FACTORS:
        raise ModelError(
            f"A term can multiply at most {MOST_FACTORS} variables. Write (a + b + c) ** 2 for the "
            "main effects and their interactions in pairs."
        )
    if not written:
        return []
    stand_ins = {
        f"x{i}": pd.Categorical([0, 1]) if has_levels else [1.0, 2.0]
        for i, has_levels in enumerate(categorical)
    }
    frame = pd.DataFrame(stand_ins, range(2))
    coded = _margins_first(written, lambda term: True)
    text = " + ".join(["0", *(":".join(f"x{i}" for i in term) or "1" for term in coded)])
    structure = _formula(text).get_model_matrix(frame, context={}).model_spec.structure
    scoped = {frozenset(_places(entry.term.factors)): entry.scoped_terms for entry in structure}
    blocks = []
    # The order of the columns, and of the factors in a name, are those of the released names.
    for term in _margins_first(written, lambda term: all(categorical[i] for i in term)):
        for scoped_term in scoped[frozenset(term)]:
            block = [(int(f.factor.expr[1:]), bool(f.reduced)) for f in scoped_term.factors]
            if len(block) < len(term):
                block.sort(key=lambda factor: not categorical[factor[0]])
            blocks.append(block)
    return blocks


def _margins_first(terms: list[_Term], chosen: Callable[[_Term], bool]) -> list[_Term]:
    """Keep the written order, but put the margins of each ``chosen`` term before it."""
    shortest_first = sorted(terms, key=len)
    order = []
    # The intercept, which has no variable, comes first.
    for term in sorted(terms, key=bool):
        if chosen(term):
            order += [margin for margin in shortest_first if set(margin) < set(term)]
        order.append(term)
    return list(dict.fromkeys(order))


def _without_powers(skeleton: str) -> str:
    """Write ``(a + b) ** 2`` as a sum by degree, which puts the main effects first."""
    words: list[str] = []
    for word in skeleton.split():
        if not (word.isdigit() and words[-2:] == [")", "**"]):
            words.append(word)
            continue
        words.pop()
        depths = np.cumsum([(earlier == ")") - (earlier == "(") for earlier in reversed(words)])
        opening = len(words) - 1 - int(np.argmax(depths == 0))
        base = " ".join(words[opening:])
        variables = sum(inner.startswith("x") for inner in words[opening:])
        highest = min(int(word), variables, MOST_FACTORS + 1)
        total = " + ".join(" : ".join([base] * degree) for degree in range(1, highest + 1))
        words[opening:] = ["(", *total.split(), ")"]
    return " ".join(words)


def expand(skeleton: str, level_counts: Sequence[int], most: int) -> list[Product] | None:
    """List the columns, the intercept first, or give None if there are more than ``most``."""

    def factors(place: int, reduced: bool) -> list[tuple[int, int | None]]:
        if not level_counts[place]:
            return [(place, None)]
        return [(place, level) for level in range(1 if reduced else 0, level_counts[place])]

    blocks = [
        [factors(place, reduced) for place, reduced in block]
        for block in codings(skeleton, tuple(map(bool, level_counts)))
    ]
    if sum(math.prod(map(len, block)) for block in blocks) > most:
        return None
    return [column for block in blocks for column in product(*block)]


def _formula(skeleton: str) -> formulaic.Formula:
    try:
        return formulaic.Formula(skeleton, _ordering="none")
    except (FormulaicError, TypeError, ValueError):
        raise ModelError(
            "The terms of the formula cannot be expanded. Write them out one by one, joined by +."
        ) from None


def _places(factors: Any) -> tuple[int, ...]:
    return tuple(int(factor.expr[1:]) for factor in factors if factor.expr != "1")


def most_terms(words: Sequence[str]) -> float:
    """Bound the number of terms that well-formed algebra gives, without expanding it."""
    outer: list[list[Any]] = [[]]
    for word in words:
        if word == "(":
            outer.append([])
        elif word == ")":
            inner = outer.pop()
            outer[-1].append(_bound(inner))
        elif outer[-1][-1:] == ["**"] and word.isdigit():
            size = int(min(outer[-1][-2], 2 * MOST_TERMS))
            count = sum(math.comb(size, k) for k in range(1, min(int(word), size, 12) + 1))
            outer[-1][-2:] = [float(count)]
        else:
            outer[-1].append(1.0 if word[0] == "x" or word.isdigit() else word)
    return _bound(outer[0])


def _bound(tokens: list[Any]) -> float:
    """Combine counts by their operators: ``:`` first, then ``*`` and ``/``, then sums."""
    total = 0.0
    crossed = 0.0
    joined = 1.0
    operator = "*"
    for token in [*tokens, "+"]:
        if isinstance(token, float):
            joined *= token
        elif token not in (":", "**"):
            interactions = crossed * joined if operator == "*" else 0.0
            crossed = crossed + joined + interactions
            joined = 1.0
            operator = token
            if token in "+-":
                total += crossed
                crossed = 0.0
                operator = "*"
    return total
