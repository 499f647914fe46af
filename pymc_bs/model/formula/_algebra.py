"""Expand term algebra such as ``x0 * x1`` into the columns of a design matrix.

formulaic chooses the contrasts, but sees only stand-in names: never a user's text, table or scope.
"""

import math
import re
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
MOST_TERMS, MOST_FACTORS = 1000, 8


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
    frame = pd.DataFrame(
        {
            f"x{i}": pd.Categorical([0, 1]) if own else [1.0, 2.0]
            for i, own in enumerate(categorical)
        },
        range(2),
    )
    coded = _margins_first(written, lambda term: True)
    text = " + ".join(["0", *(":".join(f"x{i}" for i in term) or "1" for term in coded)])
    structure = _formula(text).get_model_matrix(frame, context={}).model_spec.structure
    scoped = {frozenset(_places(own.term.factors)): own.scoped_terms for own in structure}
    blocks = []
    # The order of the columns, and of the factors in a name, are those of the released names.
    for term in _margins_first(written, lambda term: all(categorical[i] for i in term)):
        for own in scoped[frozenset(term)]:
            block = [(int(f.factor.expr[1:]), bool(f.reduced)) for f in own.factors]
            if len(block) < len(term):
                block.sort(key=lambda factor: not categorical[factor[0]])
            blocks.append(block)
    return blocks


def _margins_first(terms: list[_Term], chosen: Callable[[_Term], bool]) -> list[_Term]:
    """Keep the written order, but put the margins of each ``chosen`` term before it."""
    margins, order = [(own, set(own)) for own in sorted(terms, key=len)], []
    for term in sorted(terms, key=bool):
        order += [own for own, parts in margins if parts < set(term) and chosen(term)] + [term]
    return list(dict.fromkeys(order))


def _without_powers(skeleton: str) -> str:
    """Write ``(a + b) ** 2`` as a sum by degree, which puts the main effects first."""
    while found := re.search(r"\) \*\* (\d+)", skeleton):
        depths = np.cumsum([(c == ")") - (c == "(") for c in skeleton[found.start() :: -1]])
        start = found.start() - int(np.argmax(depths == 0))
        base = skeleton[start : found.start() + 1]
        degrees = range(1, min(int(found[1]), base.count("x"), MOST_FACTORS + 1) + 1)
        total = " + ".join(" : ".join([base] * degree) for degree in degrees)
        skeleton = f"{skeleton[:start]}( {total} ){skeleton[found.end() :]}"
    return skeleton


def expand(skeleton: str, level_counts: Sequence[int], most: int) -> list[Product] | None:
    """List the columns, the intercept first, or give None if there are more than ``most``."""
    blocks = [
        [
            [
                (i, level)
                for level in (range(reduced, level_counts[i]) if level_counts[i] else [None])
            ]
            for i, reduced in block
        ]
        for block in codings(skeleton, tuple(map(bool, level_counts)))
    ]
    if sum(math.prod(map(len, block)) for block in blocks) > most:
        return None
    return [column for block in blocks for column in product(*block)]


def _formula(skeleton: str) -> Any:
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


def _bound(items: list[Any]) -> float:
    """Combine counts by their operators: ``:`` first, then ``*`` and ``/``, then sums."""
    total, crossed, joined, operator = 0.0, 0.0, 1.0, "*"
    for item in [*items, "+"]:
        if isinstance(item, float):
            joined *= item
        elif item not in (":", "**"):
            crossed, joined, operator = (
                crossed + joined + (operator == "*") * crossed * joined,
                1.0,
                item,
            )
            if item in "+-":
                total, crossed, operator = total + crossed, 0.0, "*"
    return total
