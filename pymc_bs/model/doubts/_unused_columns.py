"""Columns that a model ignores although they seem to say how the lives were observed."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pymc_bs._text import spell
from pymc_bs.errors import DataWarning
from pymc_bs.model.data._columns import blank, is_identifier
from pymc_bs.model.doubts._outcomes import outcome_option
from pymc_bs.model.doubts._pattern import RARE, Pattern
from pymc_bs.model.doubts._residuals import explaining_columns
from pymc_bs.tables import (
    FAILURE,
    INITIALS,
    NO,
    TICKS,
    YES,
    Outcomes,
    names_run_outs,
    says_run_out,
    unaccented,
)

_STATUS = re.compile(
    r"fail|status|(?<!pr)event|outcome|result|fractur|broke|ruptur|bruch|cens(?!us)|cracked"
    r"|^(?:state|delta|dead|died|observed|ro|fs)$"
)
_HOW_IT_FAILED = re.compile(r"mode|site|location|origin|cause")
_COUNTS = re.compile(r"(?:unit|part|specimen)?(?:counts?|qty|quantity|weights|anzahl)")
# These may also be a test frequency, or a label.
_PERHAPS_COUNTS = re.compile(
    r"n|(?:no|num|number)(?:of.*|instate)?|units|items|pieces|pcs|freq(?:uency|uence|uenza)?|frecuencia"
    r"|haufigkeit|stuck(?:zahl)?|menge|nombre|effectif|cantidad|quantit[ae]|aantal|antal|weight"
)
# A status has a few codes; a column called "cycles to failure" has many values.
_MOST_CODES = 4


def unused_columns(seen: Pattern) -> tuple[list[Warning], list[Warning]]:
    """Warn of those that seem to hold outcomes, and apart from them of any other that matters."""
    model = seen.model
    statuses: list[str] = []
    others: list[str] = []
    conditions: list[pd.Series] = []
    with_roles = (model.response, *model.roles.columns.values())
    used = {unicodedata.normalize("NFC", name) for name in with_roles}
    for name, values in model.table.iloc[seen.rows].items():
        name = unicodedata.normalize("NFC", str(name))
        if name in used:
            continue
        values = values.rename(name)
        if values.dtype == object and not values.map(pd.api.types.is_scalar).all():
            continue
        free = name not in model.condition_columns
        message = _as_run_out_lives(seen, values) if free else ""
        message = message or _as_status(seen, values, free)
        if message:
            statuses.append(message)
        elif free and not is_identifier(values, model.table.iloc[seen.rows]):
            messages = [*_as_counts(seen, values), *_as_upper_bounds(seen, values)]
            others += messages
            if not messages:
                conditions.append(values)
    # While the outcomes are in doubt, so are the residuals.
    if not statuses:
        others += explaining_columns(seen, conditions)
    return [*map(DataWarning, statuses)], [*map(DataWarning, others)]


def _letters(values: pd.Series) -> str:
    return re.sub(r"[^a-z]", "", unaccented(str(values.name)))


def _as_run_out_lives(seen: Pattern, values: pd.Series) -> str:
    model = seen.model
    name = str(values.name)
    if values.dtype.kind not in "iuf" or model.roles.status or model.upper or seen.ran_out.any():
        return ""
    lives = values.dropna().to_numpy(float)
    gaps = blank(values)
    if not lives.size or lives.max() <= 2:
        return ""
    if not seen.time.min() / 10 < np.median(lives) < 100 * seen.time.max():
        return ""
    # A second list ends before or after the first, and has no covariates to be matched with.
    shorter = gaps.any() and gaps[gaps.argmax() :].all() and model.table.shape[1] == 2
    if not (names_run_outs(name) or (shorter and np.median(lives) > seen.time.min())):
        return ""
    if not gaps.any() and (lives >= seen.time).all() and (lives == seen.time).any():
        return ""  # It is each unit's limit, which some reached.
    return (
        f"Column {name!r} looks like a list of the run-outs' lives, but is not used, so every unit "
        f"counts as a failure. If it is one, the fit is wrong: pass {spell('runout_lives', name)}."
    )


def _as_status(seen: Pattern, values: pd.Series, free: bool) -> str:
    model = seen.model
    name = str(values.name)
    declared = model.roles.status or model.upper or model.roles.runout_lives
    many_numbers = values.dtype.kind in "iuf" and values.nunique() > _MOST_CODES
    if declared or name in model.selection.consulted or many_numbers:
        return ""
    outcomes = Outcomes(values, name)
    by_numbers = _by_numbers(seen, outcomes, ~blank(values)) if free else None
    ran_out = _by_words(outcomes) if by_numbers is None else by_numbers
    if ran_out is None or not (ran_out & ~seen.ran_out).any():
        return ""
    effect = "every row counts as a failure"
    if seen.ran_out.any():
        effect = f"{model.selection.named(seen.rows[ran_out & ~seen.ran_out])} count as failed"
    remedy = outcome_option(outcomes, ran_out)
    unknown_words = outcomes.seen - YES - NO - TICKS - INITIALS - FAILURE - {""}
    says_so = any(says_run_out(str(cell)) for cell in outcomes.cells)
    if by_numbers is None and unknown_words and not says_so:
        remedy = (
            f"{spell('event', name)}, and with {spell('failure', '')} the value that means failure"
        )
    why = "" if by_numbers is None else ", since it picks out the longest lives"
    return (
        f"Column {name!r} looks like a status{why}, but is not used as one, so {effect}. If it "
        f"tells run-outs from failures, the fit is wrong: pass {remedy}."
    )


def _by_numbers(seen: Pattern, outcomes: Outcomes, filled: np.ndarray) -> np.ndarray | None:
    """Give the rows that one value, or any mark, picks out if they behave like run-outs."""
    marks = []
    if len(outcomes.seen) <= _MOST_CODES:
        marks += [outcomes.rows_with({word}) for word in sorted(outcomes.seen)]
    if not filled.all():
        marks += [filled, ~filled]
    flag = not outcomes.seen - YES - NO - TICKS - {"", "2"}
    tied, of_ties = seen.ties_at_the_top(np.ones(len(filled), bool))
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
        if ties:
            chance *= of_ties
        if (flag and not filled.all()) or _is_named(outcomes.name):
            chance *= 0.1
        if chance < least:
            best = marked
            least = chance
    return best


def _is_named(name: str) -> bool:
    letters = re.sub(r"[^a-z]", "", unaccented(name))
    names_status = _STATUS.search(letters) and not _HOW_IT_FAILED.search(letters)
    return names_run_outs(name) or bool(names_status)


def _by_words(outcomes: Outcomes) -> np.ndarray | None:
    """Give the rows that are run-outs by what the column is called, or by what it says."""
    said = {
        word
        for word, cell in zip(outcomes.words, outcomes.cells, strict=True)
        if isinstance(cell, str) and says_run_out(cell)
    }
    if said:
        return outcomes.rows_with(said)
    named = _is_named(outcomes.name) and len(outcomes.seen) <= _MOST_CODES
    if outcomes.seen != {"f", "s"} and not named:
        return None
    failures = FAILURE | NO | {""} if names_run_outs(outcomes.name) else FAILURE | YES
    if "t" not in outcomes.seen:  # Beside a T, an F is false.
        failures = failures | {"f"}
    return ~outcomes.rows_with(failures)


def _as_counts(seen: Pattern, values: pd.Series) -> Iterator[str]:
    if seen.model.weights is not None or values.dtype.kind not in "iuf" or values.isna().any():
        return
    counts = values.to_numpy(float)
    letters = _letters(values)
    if (counts != counts.round()).any() or counts.min() < 0 or (counts == 1).all():
        return
    model = seen.model
    set_by_condition = seen.follows_level(pd.factorize(counts)[0])
    piled = not set_by_condition and _piled_at_the_end(seen, counts)
    varied = counts.min() <= 10 and len(np.unique(counts)) > 2 and not set_by_condition
    named = (
        _PERHAPS_COUNTS.fullmatch(letters)
        and (counts.min() <= 4 or model.upper)
        and (varied or counts.min() == 1)
    )
    only_bounds_beside = model.upper and not seen.exact.any() and model.table.shape[1] == 3
    if _COUNTS.fullmatch(letters) or named or piled or (varied and only_bounds_beside):
        yield (
            f"Column {values.name!r} looks like a count, but each row is taken as one unit. If it "
            f"counts units, the fit is wrong: pass {spell('weights', str(values.name))}."
        )


def _piled_at_the_end(seen: Pattern, counts: np.ndarray) -> bool:
    """Say whether failures come in ones and twos, and the survivors share a row."""
    last = seen.ran_out if seen.ran_out.any() else seen.time == seen.time.max()
    if last.sum() > len(last) / 2:
        return False
    earlier = counts[~last]
    usual = np.median(earlier)
    if usual > 10 or counts[last].max() < 4 * max(earlier.max() / 2, usual, 1):
        return False
    # A column that just rises with the life is the life in another unit.
    return bool(np.ptp(earlier) == 0 or np.corrcoef(earlier, seen.time[~last])[0, 1] < 0.9)


def _as_upper_bounds(seen: Pattern, values: pd.Series) -> Iterator[str]:
    named = re.search(r"upper|^(?:end|to|bis|right)(?:time|hours|days|cycles)?$", _letters(values))
    if seen.model.upper is not None or not named or values.dtype.kind not in "iuf":
        return
    if not (values.to_numpy(float, na_value=np.nan) < seen.time).any():
        yield (
            f"Column {values.name!r} looks like an upper bound of the life, but is not used as "
            f"one. If it is one, the fit is wrong: pass {spell('upper', str(values.name))}."
        )
