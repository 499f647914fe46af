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
    model, statuses, others, conditions = seen.model, [], [], []
    used = {model.response, *model.roles.columns.values()}
    for name, values in model.table.iloc[seen.rows].items():
        name = unicodedata.normalize("NFC", str(name))
        if name in {unicodedata.normalize("NFC", own) for own in used}:
            continue
        values = values.rename(name)
        if values.dtype == object and not values.map(pd.api.types.is_scalar).all():
            continue
        free = name not in model.condition_columns
        if message := (free and _as_run_out_lives(seen, values)) or _as_status(seen, values, free):
            statuses.append(message)
        elif free and not is_identifier(values, model.table.iloc[seen.rows]):
            found = [*_as_counts(seen, values), *_as_upper_bounds(seen, values)]
            others += found
            conditions += [] if found else [values]
    # While the outcomes are in doubt, so are the residuals.
    others += [] if statuses else explaining_columns(seen, conditions)
    return [*map(DataWarning, statuses)], [*map(DataWarning, others)]


def _letters(values: pd.Series) -> str:
    return re.sub(r"[^a-z]", "", unaccented(str(values.name)))


def _as_run_out_lives(seen: Pattern, values: pd.Series) -> str:
    model, name = seen.model, str(values.name)
    if values.dtype.kind not in "iuf" or model.roles.status or model.upper or seen.ran_out.any():
        return ""
    found, gaps = values.dropna().to_numpy(float), blank(values)
    if (
        not found.size
        or not seen.time.min() / 10 < np.median(found) < 100 * seen.time.max()
        or found.max() <= 2
    ):
        return ""
    # A second list ends before or after the first, and has no covariates to be matched with.
    shorter = gaps.any() and gaps[gaps.argmax() :].all() and model.table.shape[1] == 2
    if not (names_run_outs(name) or (shorter and np.median(found) > seen.time.min())):
        return ""
    if not gaps.any() and (found >= seen.time).all() and (found == seen.time).any():
        return ""  # It is each unit's limit, which some reached.
    return (
        f"Column {name!r} looks like a list of the run-outs' lives, but is not used, so every unit "
        f"counts as a failure. If it is one, the fit is wrong: pass {spell('runout_lives', name)}."
    )


def _as_status(seen: Pattern, values: pd.Series, free: bool) -> str:
    model, name = seen.model, str(values.name)
    declared = model.roles.status or model.upper or model.roles.runout_lives
    filled = ~blank(values)
    if (
        declared
        or name in model.selection.consulted
        or (values.dtype.kind in "iuf" and values.nunique() > _MOST_CODES)
    ):
        return ""
    outcomes = Outcomes(values, name)
    candidates = [
        _by_numbers(seen, outcomes, filled) if free else None,
        _by_words(outcomes, values),
    ]
    ran_out = next((own for own in candidates if own is not None), None)
    if ran_out is None or not (ran_out & ~seen.ran_out).any():
        return ""
    effect = "every row counts as a failure"
    if seen.ran_out.any():
        effect = f"{model.selection.named(seen.rows[ran_out & ~seen.ran_out])} count as failed"
    remedy = outcome_option(outcomes, ran_out)
    if (
        candidates[0] is None
        and not any(map(says_run_out, map(str, outcomes.cells)))
        and outcomes.seen - YES - NO - TICKS - INITIALS - FAILURE - {""}
    ):
        remedy = (
            f"{spell('event', name)}, and with {spell('failure', '')} the value that means failure"
        )
    why = ", since it picks out the longest lives" * (candidates[0] is not None)
    return (
        f"Column {name!r} looks like a status{why}, but is not used as one, so {effect}. If it "
        f"tells run-outs from failures, the fit is wrong: pass {remedy}."
    )


def _by_numbers(seen: Pattern, outcomes: Outcomes, filled: np.ndarray) -> np.ndarray | None:
    """Give the rows that one value, or any mark, picks out if they behave like run-outs."""
    marks = (
        [outcomes.rows_with({word}) for word in sorted(outcomes.seen)]
        if len(outcomes.seen) <= _MOST_CODES
        else []
    )
    marks += [filled, ~filled] * (not filled.all())
    flag = not outcomes.seen - YES - NO - TICKS - {"", "2"}
    tied, of_ties = seen.ties_at_the_top(np.ones(len(filled), bool))
    best, least = None, RARE
    for marked in marks:
        if (chance := seen.chance_of_coming_last(marked)) == 1:
            continue
        ties = of_ties < 0.05 and marked[tied].all() and 2 * tied.sum() >= marked.sum()
        plain = flag or not filled.all()
        # A column that the condition sets, such as a frequency, may just mark the lowest stress.
        if seen.follows_level(marked.astype(int)) and not (ties and plain and tied[marked].all()):
            continue
        # Run-outs scatter less than failures do, where a better material would scatter as much.
        logs = np.log(seen.time)
        if not (ties or plain) and (
            len(marks) > 2 or logs[marked].std() > 0.5 * logs[~marked].std()
        ):
            continue
        chance *= (of_ties if ties else 1.0) * (
            0.1 if (flag and not filled.all()) or _is_named(outcomes.name) else 1.0
        )
        if chance < least:
            best, least = marked, chance
    return best


def _is_named(name: str) -> bool:
    letters = re.sub(r"[^a-z]", "", unaccented(name))
    return names_run_outs(name) or bool(
        _STATUS.search(letters) and not _HOW_IT_FAILED.search(letters)
    )


def _by_words(outcomes: Outcomes, values: pd.Series) -> np.ndarray | None:
    """Give the rows that are run-outs by what the column is called, or by what it says."""
    if said := {
        word
        for word, cell in zip(outcomes.words, outcomes.cells, strict=True)
        if isinstance(cell, str) and says_run_out(cell)
    }:
        return outcomes.rows_with(said)
    if outcomes.seen != {"f", "s"} and not (
        _is_named(outcomes.name) and len(outcomes.seen) <= _MOST_CODES
    ):
        return None
    failures = FAILURE | (NO | {""} if names_run_outs(outcomes.name) else YES)
    return ~outcomes.rows_with(failures | (set() if "t" in outcomes.seen else {"f"}))


def _as_counts(seen: Pattern, values: pd.Series) -> Iterator[str]:
    if seen.model.weights is not None or values.dtype.kind not in "iuf" or values.isna().any():
        return
    counts, letters = values.to_numpy(float), _letters(values)
    if (counts != counts.round()).any() or counts.min() < 0 or (counts == 1).all():
        return
    last = seen.ran_out if seen.ran_out.any() else seen.time == seen.time.max()
    # Failures come in ones and twos, and the survivors share a row.
    small = (
        not last.all()
        and np.median(counts[~last]) <= 10
        and not seen.follows_level(pd.factorize(counts)[0])
    )
    piled = (
        small
        and counts[last].max() >= 4 * max(counts[~last].max() / 2, np.median(counts[~last]), 1)
        and last.sum() <= len(last) / 2
    )
    # A column that just rises with the life is the life in another unit.
    piled = piled and (
        np.ptp(counts[~last]) == 0 or np.corrcoef(counts[~last], seen.time[~last])[0, 1] < 0.9
    )
    varied = (
        counts.min() <= 10
        and len(np.unique(counts)) > 2
        and not seen.follows_level(pd.factorize(counts)[0])
    )
    named = (
        _PERHAPS_COUNTS.fullmatch(letters)
        and (counts.min() <= 4 or seen.model.upper)
        and (varied or counts.min() == 1)
    )
    if (
        _COUNTS.fullmatch(letters)
        or named
        or piled
        or (varied and seen.model.upper and not seen.exact.any() and seen.model.table.shape[1] == 3)
    ):
        yield (
            f"Column {values.name!r} looks like a count, but each row is taken as one unit. If it "
            f"counts units, the fit is wrong: pass {spell('weights', str(values.name))}."
        )


def _as_upper_bounds(seen: Pattern, values: pd.Series) -> Iterator[str]:
    named = re.search(r"upper|^(?:end|to|bis|right)(?:time|hours|days|cycles)?$", _letters(values))
    if (
        seen.model.upper is None
        and named
        and values.dtype.kind in "iuf"
        and not (values.to_numpy(float, na_value=np.nan) < seen.time).any()
    ):
        yield (
            f"Column {values.name!r} looks like an upper bound of the life, but is not used as "
            f"one. If it is one, the fit is wrong: pass {spell('upper', str(values.name))}."
        )
