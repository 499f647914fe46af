"""One specimen on several rows, each of which counts as a unit of its own."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pymc_bs._text import listed
from pymc_bs.model.data._columns import blank, label
from pymc_bs.model.doubts._pattern import Pattern
from pymc_bs.tables import SHEET, Doubt, likeness, unaccented

# A heading that ends as an ID's does, so not "specimen diameter".
_NAMES_SPECIMENS = re.compile(
    r"(?:(?<![a-z])(?:id|no|nr|n°|s/?n)|#|(?:specimen|sample|coupon|serial|probe|eprouvette|provino"
    r"|^test|^run)(?:n?\W*(?:id|no|nr|number|nummer|name|label))?)\W*$"
)
_CODE = re.compile(r"[^\W\d][\w./-]*\d[^\W\d]?")
# Where more of the rows are repeats, the column names batches.
_MOST_REPEATS = 0.2


def repeated_specimens(seen: Pattern, columns: Sequence[pd.Series]) -> Iterator[Doubt]:
    """Doubt the IDs that are on more than one row."""
    model = seen.model
    # With an entry, one unit's time may rightly be split over rows. A tally has no specimens.
    if model.entry is not None or (seen.count > 1).any():
        return
    # Two lists side by side give two units for one row of the table.
    once = ~pd.Series(model.selection.positions[seen.rows]).duplicated().to_numpy()
    sheets = [values.to_numpy() for values in columns if values.name == SHEET]
    found = []
    for values in columns:
        if values.name in model.condition_columns or not _could_name_specimens(seen, values):
            continue
        rows = np.flatnonzero(once & ~blank(values))
        ids = values.iloc[rows].map(label)
        # Each stacked sheet may number its own.
        keys = pd.MultiIndex.from_arrays([ids.map(likeness), *(sheet[rows] for sheet in sheets)])
        repeated = keys.duplicated(keep=False)
        if not repeated.any():
            if len(rows) == once.sum() and not _counts_rows(values):
                return  # This column tells every specimen apart, so the others name batches.
        elif _are_one_specimen(keys, seen.ran_out[rows]):
            found.append(_doubt(seen, str(values.name), ids[repeated], rows[repeated]))
    yield from found[:1]


def _could_name_specimens(seen: Pattern, values: pd.Series) -> bool:
    cells = values[~blank(values)]
    if len(cells) < max(4, 0.9 * len(values)) or values.dtype.kind in "mMb":
        return False
    named = bool(_NAMES_SPECIMENS.search(unaccented(str(values.name))))
    if values.dtype.kind in "iuf":
        return named and bool((cells == cells.round()).all())
    first = values.name == seen.model.table.columns[0]
    return named or (first and all(_CODE.fullmatch(str(cell).strip()) for cell in cells))


def _counts_rows(values: pd.Series) -> bool:
    """Say whether a column may just number the tests, of which one specimen can have two."""
    name = unaccented(str(values.name))
    if name.startswith(("test", "run")):
        return True
    return values.dtype.kind in "iuf" and "specimen" not in name


def _are_one_specimen(keys: pd.MultiIndex, ran_out: np.ndarray) -> bool:
    """Tell a specimen that is listed again from a batch, or from a numbering that starts again."""
    later = keys.duplicated()
    goes_on = keys.duplicated(keep="last")
    # A specimen is tested again only after it has survived. A batch would seldom look so.
    if ran_out[goes_on].all() and ran_out[~goes_on].mean() < 0.5 and keys.nunique() >= 3:
        return True
    starts_again = later.sum() > 1 and keys[later].equals(keys[: later.sum()])
    return bool(later.sum() <= max(1, _MOST_REPEATS * len(keys)) and not starts_again)


def _doubt(seen: Pattern, name: str, ids: pd.Series, rows: np.ndarray) -> Doubt:
    names = listed(map(repr, ids.unique()), most=3)
    return Doubt(
        name="specimens",
        finding=f"Column {name!r} repeats {names}, but each row counts as a specimen of its own "
        f"({seen.model.selection.named(seen.rows[rows])}).",
        advice="If a test was typed twice, remove one row. If a run-out was tested again, the "
        "earlier test may have damaged it: keep only its first row. If they are different "
        "specimens, correct the ID.",
    )
