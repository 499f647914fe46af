"""An unused column that seems to count the units of each row."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pymc_bs._text import spell
from pymc_bs.model.doubts._pattern import Pattern
from pymc_bs.model.doubts._rounding import digits_of, grid_step
from pymc_bs.model.doubts._unused_columns import letters_of
from pymc_bs.tables import Doubt, units_of

_COUNTS = re.compile(
    r"(?:unit|part|specimen)?(?:counts?|qty|quantity|weights|anzahl)"
    r"|n|(?:no|num|number)(?:of.*|instate)?|units|items|pieces|pcs|haufigkeit|stuck(?:zahl)?"
    r"|menge|nombre|effectif|cantidad|quantit[ae]|aantal|antal"
)
# Lives are coarse if a grid with this many cells for each row holds them all.
_CELLS_A_ROW = 25
# Units that were listed one by one would fill a grid without a tie less often than this.
_TOO_TIDY = 0.02


def unused_counts(seen: Pattern, values: pd.Series) -> Iterator[Doubt]:
    """Doubt a column of whole numbers in a table that looks like a tally."""
    model = seen.model
    if model.weights is not None or values.dtype.kind not in "iuf" or values.isna().any():
        return
    counts = values.to_numpy(float)
    if (counts != counts.round()).any() or counts.min() < 0 or (counts == 1).all():
        return
    name = str(values.name)
    # A quantity with a unit counts nothing, and nor does one that the condition sets.
    in_hertz = "hz" in letters_of(name) + letters_of(units_of(model.selection.source).get(name))
    if in_hertz or seen.follows_level(pd.factorize(counts)[0]):
        return
    if _is_tally(seen, counts, named=bool(_COUNTS.fullmatch(letters_of(name)))):
        yield Doubt(
            name="counts",
            finding=f"Column {name!r} looks like a count, but each row is taken as one unit.",
            advice=f"If it counts units, the fit is wrong: pass {spell('weights', name)}.",
        )


def _is_tally(seen: Pattern, counts: np.ndarray, *, named: bool) -> bool:
    """Say whether the rows could each stand for so many units, and something shows that they do."""
    lives = seen.model.lifetimes[seen.rows]
    rows = pd.DataFrame({"level": seen.level, "lower": lives.lower, "upper": lives.upper})
    repeats = rows.duplicated().mean()
    failed = ~seen.ran_out if not seen.ran_out.all() else seen.ran_out
    # Several units can share a failure only if lives are recorded coarsely.
    cells = _cells(seen)
    coarse = cells <= _CELLS_A_ROW * len(counts)
    rounded = np.median(digits_of(seen.time[failed][:1000])) <= 3
    if named:
        return bool(repeats <= 0.5 and (rounded or coarse or np.median(counts[failed]) <= 1))
    if repeats:
        return False
    singly = (counts[failed & (seen.time < seen.time.max())] <= 1).all()
    if (singly or coarse) and _piled_at_the_end(seen, counts):
        return True
    if len(np.unique(counts)) <= 2:
        return False
    # The last read-out has one row for its failures and one for all the survivors.
    last = seen.ran_out[seen.time == seen.time.max()]
    read_out = rounded and last.any() and not last.all() and not seen.level.any()
    return bool(read_out or _chance_of_no_tie(seen, cells) < _TOO_TIDY)


def _cells(seen: Pattern) -> float:
    """Count the values that a recorded time could have taken."""
    times = np.unique(seen.time)
    if seen.model.upper is not None and not seen.exact.any():
        lives = seen.model.lifetimes[seen.rows]
        # Intervals that lie end to end are the cells of one schedule of inspections.
        if np.isin(lives.upper[~seen.ran_out], lives.lower).sum() >= (~seen.ran_out).sum() - 1:
            return float(len(np.unique(lives.lower)))
    return float(np.ptp(times) / grid_step(times[:1000]) + 1)


def _chance_of_no_tie(seen: Pattern, cells: float) -> float:
    """Give the chance that units fall in different cells, within each condition and outcome."""
    before = pd.Series(seen.level).groupby([seen.level, seen.ran_out]).cumcount().to_numpy()
    return float(np.clip(1 - before / cells, 0, 1).prod())


def _piled_at_the_end(seen: Pattern, counts: np.ndarray) -> bool:
    """Say whether failures come in ones and twos, and the survivors share a row."""
    last = seen.ran_out if seen.ran_out.any() else seen.time == seen.time.max()
    if last.sum() > len(last) / 2:
        return False
    earlier = counts[~last]
    usual = np.median(earlier)
    if earlier.min() > 3 or usual > 10:
        return False
    if counts[last].max() < 4 * max(earlier.max() / 2, usual, 1):
        return False
    # A column that just rises with the life is the life in another unit.
    if np.ptp(earlier) == 0 or np.ptp(seen.time[~last]) == 0:
        return True
    return bool(np.corrcoef(earlier, seen.time[~last])[0, 1] < 0.9)
