"""Columns of text that say in which measure a table's loads are."""

import warnings

import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model.loads._columns import Columns, dropping, renaming
from pymc_bs.model.quantities._cycles import MEASURES
from pymc_bs.model.quantities._headings import Heading, quantities_in

# A block may well be called "peak" or "mean", but hardly one of these.
_SIZES = {"amplitude", "range"}
_MOST_LABELS = 50


def check_label(columns: Columns, heading: Heading, loads: str, read: set[str]) -> None:
    """Raise if a column's cells name a measure other than those that were ``read``.

    ``loads`` names the column that they would describe.
    """
    cells = columns.cells(heading).dropna().astype(str).str.strip().unique()[:_MOST_LABELS]
    plain = {
        text: Heading.of(pd.DataFrame(), text).quantity if len(text) > 1 else None for text in cells
    }
    mentioned = {text: quantities_in(text) & _SIZES for text in cells}
    named = set(plain.values())
    if not (named & _SIZES or None not in named or all(mentioned.values())):
        return
    if len(named) <= 1 and named <= read:
        return
    text = next((text for text in cells if plain[text] and plain[text] not in read), None)
    text = text or next(text for text in cells if plain[text] or mentioned[text])
    finding = (
        f"{columns.opening}'s column {heading.name!r} holds {text!r}, which may say what "
        f"{loads!r} is."
    )
    drop = dropping(heading.name)
    if named == {None} and all(words <= read for words in mentioned.values()):
        # "Constant amplitude" agrees with amplitudes, and "double amplitude" does not.
        warnings.warn(
            f"{finding} It is read as the {min(mentioned[text])}. If that is right, {drop}.",
            DataWarning,
            stacklevel=outside_level(),
        )
        return
    remedy = "give all rows in one measure, name it in the heading, as in 'Range (MPa)', and"
    if len(named) == 1 and plain[text] in MEASURES and not Heading.of(columns.table, text).unit:
        remedy = f"{renaming(loads, str(plain[text]))} and"
    raise DataError(f"{finding} If it does, {remedy} {drop}. If not, only {drop}.")
