"""Point to some rows of a table: in words, and by a condition that selects them."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from pymc_bs._text import listed
from pymc_bs.errors import DataError
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import label
from pymc_bs.tables import Condition, quoted

_MOST_COLUMNS = 12


def rows_named(model: Regression, places: Sequence[int]) -> str:
    """Name rows by their line in the file, and by their specimen's ID if there is one."""
    marked = np.isin(np.arange(len(model.table)), places)
    for heading, cells in model.specimens.columns[1:]:
        if heading == "Line":
            noun = "line" if len(places) == 1 else "lines"
            return f"{noun} {listed(cells[marked])} ({model.specimens.named(marked)})"
    return model.specimens.named(marked)


def condition_for(model: Regression, places: Sequence[int]) -> str | None:
    """Write a condition that these rows meet and no others, if their cells allow one."""
    parts = []
    for place in places:
        found = next((text for text in _trials(model, place) if _selects(model, text, place)), None)
        if found is None:
            return None
        parts.append(found)
    return " or ".join(parts)


def _trials(model: Regression, place: int) -> Iterator[str]:
    """Try the life, then the life with one or two other cells."""
    row = model.selection.source.iloc[[model.selection.positions[place]]]
    cells = {
        str(name): f"{quoted(str(name))} == {quoted(label(values.iloc[0]))}"
        for name, values in row.items()
        if values.notna().all()
    }
    names = dict.fromkeys([model.response, *model.condition_columns, *cells])
    tests = [cells[name] for name in names if name in cells][:_MOST_COLUMNS]
    for size in range(3):
        for others in combinations(tests[1:], size):
            yield " and ".join([tests[0], *others])


def _selects(model: Regression, text: str, place: int) -> bool:
    try:
        rows = Condition(text, model.selection.source).rows[model.selection.positions]
    except DataError:
        return False
    return np.flatnonzero(rows).tolist() == [place]
