"""Columns that a model ignores although they seem to say how the lives were observed."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pymc_bs._text import spell
from pymc_bs.model.data._columns import blank
from pymc_bs.model.doubts._outcomes import inspected_option, outcome_option
from pymc_bs.model.doubts._pattern import RARE, Pattern
from pymc_bs.model.doubts._ties import ties_at_the_top
from pymc_bs.tables import (
    FAILURE,
    NO,
    TICKS,
    YES,
    Doubt,
    Inspections,
    Outcomes,
    names_run_outs,
    says_run_out,
    unaccented,
)

_STATUS = re.compile(
    r"fail|status|(?<!pr)event|outcome|fractur|broke|ruptur|bruch|cens(?!us)|cracked"
    r"|^(?:delta|dead|died|observed)$"
)
_HOW_IT_FAILED = re.compile(r"mode|site|location|origin|cause")
_UPPER = re.compile(r"upper|^(?:end|to|bis|right)(?:time|hours|days|cycles)?$")
# What a column holds that only says yes or no.
_FLAGS = YES | NO | TICKS | {"", "2", "f"}
# A status has a few codes; a column called "cycles to failure" has many values.
_MOST_CODES = 4


def unused_columns(seen: Pattern) -> list[pd.Series]:
    """Give the columns that are not the life and have no role, at the rows that have units."""
    model = seen.model
    with_roles = (model.response, *model.roles.columns.values())
    used = {unicodedata.normalize("NFC", name) for name in with_roles}
    columns = []
    for name, values in model.table.iloc[seen.rows].items():
        name = unicodedata.normalize("NFC", str(name))
        if name not in used and (values.dtype != object or values.map(_is_scalar).all()):
            columns.append(values.rename(name))
    return columns


def _is_scalar(cell: object) -> bool:
    return bool(pd.api.types.is_scalar(cell))


def unused_outcomes(seen: Pattern, columns: Sequence[pd.Series]) -> Iterator[Doubt]:
    """Doubt each column that seems to say which units ran out."""
    roles = seen.model.roles
    if roles.status or roles.upper or roles.runout_lives:
        return
    for values in columns:
        free = values.name not in seen.model.condition_columns
        if free and _lists_run_outs(seen, values):
            yield Doubt(
                name="status",
                finding=f"Column {values.name!r} looks like a list of the run-outs' lives, but is "
                "not used, so every unit counts as a failure.",
                advice="If it is one, the fit is wrong: pass "
                f"{spell('runout_lives', str(values.name))}.",
            )
        else:
            yield from _as_status(seen, values, free)


def letters_of(name: object) -> str:
    """Give what is left of a column's name without its case, signs and accents."""
    return re.sub(r"[^a-z]", "", unaccented(str(name)))


def _lists_run_outs(seen: Pattern, values: pd.Series) -> bool:
    if values.dtype.kind not in "iuf" or seen.ran_out.any():
        return False
    lives = values.dropna().to_numpy(float)
    gaps = blank(values)
    if not lives.size or lives.max() <= 2:
        return False
    if names_run_outs(str(values.name)):
        is_each_limit = not gaps.any() and (lives >= seen.time).all() and (lives == seen.time).any()
        in_range = seen.time.min() / 10 < np.median(lives) < 100 * seen.time.max()
        return bool(in_range and not is_each_limit)
    # A second list ends before the first, has no covariates to be matched with, and is of lives
    # that reach about as far as the failures do.
    shorter = gaps.any() and gaps[gaps.argmax() :].all() and not seen.model.covariates
    # A measurement of each specimen may be lacking for one or two, and scatters a little.
    measured = gaps.mean() <= 1 / 3 and 0 < np.ptp(lives) < 0.5 * lives.max()
    reaches = np.median(seen.time) < lives.max() < 10 * seen.time.max()
    return bool(shorter and reaches and not measured)


def _as_status(seen: Pattern, values: pd.Series, free: bool) -> Iterator[Doubt]:
    model = seen.model
    name = str(values.name)
    many_numbers = values.dtype.kind in "iuf" and values.nunique() > _MOST_CODES
    if name in model.selection.consulted or many_numbers:
        return
    outcomes = Outcomes(values, name)
    by_numbers = _by_numbers(seen, outcomes, ~blank(values)) if free else None
    effect = "every row counts as a failure"
    if _tells_of_inspections(outcomes):
        remedy = inspected_option(outcomes)
        effect += " at exactly its life"
    else:
        ran_out = _by_words(outcomes) if by_numbers is None else by_numbers
        if ran_out is None or not (ran_out & ~seen.ran_out).any():
            return
        if seen.ran_out.any():
            effect = f"{model.selection.named(seen.rows[ran_out & ~seen.ran_out])} count as failed"
        if model.weights is not None and values.dtype.kind in "iuf" and values.nunique() > 2:
            yield _second_count(name, model.weights)
            return
        remedy = outcome_option(outcomes, ran_out)
    why = "" if by_numbers is None else ", since it picks out the longest lives"
    yield Doubt(
        name="status",
        finding=f"Column {name!r} looks like a status{why}, but is not used as one, so {effect}.",
        advice=f"If it tells run-outs from failures, the fit is wrong: pass {remedy}.",
    )


def _second_count(name: str, weights: str) -> Doubt:
    return Doubt(
        name="counts",
        finding=f"Column {name!r} may count the run-outs, as {weights!r} does the failures, but "
        "it is not used.",
        advice="If so, the fit is wrong. Give each time one row for its failures and one for its "
        f"run-outs, with the counts in one column, and tell them apart with {spell('event', '')}.",
    )


def _tells_of_inspections(outcomes: Outcomes) -> bool:
    marks = Inspections(outcomes)
    coded = {"-1", "0"} <= outcomes.seen <= {"-1", "0", "1", "2"}
    return bool(marks.before) or (coded and _is_named(outcomes.name))


def _by_numbers(seen: Pattern, outcomes: Outcomes, filled: np.ndarray) -> np.ndarray | None:
    """Give the rows that one value, or any mark, picks out if they behave like run-outs."""
    marks = []
    if len(outcomes.seen) <= _MOST_CODES:
        marks += [outcomes.rows_with({word}) for word in sorted(outcomes.seen)]
    if not filled.all():
        marks += [filled, ~filled]
    flag = outcomes.seen <= _FLAGS
    tied, of_ties = ties_at_the_top(seen, np.ones(len(filled), bool))
    best = None
    least = RARE
    for marked in marks:
        chance = seen.chance_of_coming_last(marked)
        if chance == 1:
            continue
        ties = of_ties < 0.05 and marked[tied].all() and 2 * tied.sum() >= marked.sum()
        plain = flag or not filled.all()
        # A column that the condition sets, such as a frequency, may just mark the lowest stress.
        if seen.follows_level(marked.astype(int)) and not (ties and plain and tied[marked].all()):
            continue
        # Run-outs scatter less than failures do, where a better material would scatter as much.
        logs = np.log(seen.time)
        scattered = logs[marked].std() > 0.5 * logs[~marked].std()
        if not (ties or plain) and (len(marks) > 2 or scattered):
            continue
        # With no tie to go by, any of a logbook's columns may come last by chance.
        chance *= of_ties if ties else 3
        if flag and (not filled.all() or _is_named(outcomes.name)):
            chance *= 0.1
        if chance < least:
            best = marked
            least = chance
    return best


def _is_named(name: str) -> bool:
    letters = letters_of(name)
    names_status = _STATUS.search(letters) and not _HOW_IT_FAILED.search(letters)
    return names_run_outs(name) or bool(names_status)


def _by_words(outcomes: Outcomes) -> np.ndarray | None:
    """Give the rows that are run-outs by what the cells say.

    A name counts only where the cells answer it, with yes and no or with a word for a failure.
    """
    said = {
        word
        for word, cell in zip(outcomes.words, outcomes.cells, strict=True)
        if isinstance(cell, str) and says_run_out(cell)
    }
    if said:
        return outcomes.rows_with(said)
    words = outcomes.seen
    if len(words) > _MOST_CODES or _HOW_IT_FAILED.search(letters_of(outcomes.name)):
        return None
    answers = _is_named(outcomes.name) and (words <= _FLAGS or bool(words & FAILURE))
    opposed = words == {"f", "s"} or (len(words - {""}) == 2 and len(words & FAILURE) == 1)
    if not (answers or opposed):
        return None
    if names_run_outs(outcomes.name):
        return ~outcomes.rows_with(FAILURE | NO | {"", "f"})
    # Beside a T, an F is false.
    return ~outcomes.rows_with(FAILURE | YES | (set() if "t" in words else {"f"}))


def unused_upper_bounds(seen: Pattern, values: pd.Series) -> Iterator[Doubt]:
    """Doubt a column that is called an upper bound, and is never below the life."""
    named = _UPPER.search(letters_of(values.name))
    if seen.model.upper is not None or not named or values.dtype.kind not in "iuf":
        return
    bounds = values.to_numpy(float, na_value=np.nan)
    if not (bounds < seen.time).any() and (bounds > seen.time).any():
        yield Doubt(
            name="upper",
            finding=f"Column {values.name!r} looks like an upper bound of the life, but is not "
            "used as one.",
            advice=f"If it is one, the fit is wrong: pass {spell('upper', str(values.name))}.",
        )
