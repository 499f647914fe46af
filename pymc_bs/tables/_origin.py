"""What a file says of a table beside its cells: the line of each row, and the units."""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

# Keys of a DataFrame's attrs, which must stay small and plain: pandas copies them at every step.
UNITS = "units"
_LINES = "pymc_bs lines"
# The column that stacked sheets are named in.
SHEET = "sheet"


def with_origin(
    frame: pd.DataFrame, lines: Sequence[int], units: Mapping[str, str]
) -> pd.DataFrame:
    """Note the lines, as the rows at which they jump, and the units."""
    jumps = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
    # The most varied column shows best whether the rows have been moved.
    variety = [frame.iloc[:1000, place].nunique() for place in range(frame.shape[1])]
    witness = int(np.argmax(variety))
    frame.attrs[_LINES] = {
        "jumps": " ".join(f"{row} {lines[row]}" for row in jumps.tolist()),
        "digest": _digest(frame.iloc[:, witness]),
    }
    if units:
        frame.attrs[UNITS] = dict(units)
    return frame


def lines_of(frame: pd.DataFrame) -> np.ndarray | None:
    """Give each row's line in its file, unless the rows may have been moved since it was read."""
    noted = frame.attrs.get(_LINES)
    if not noted or noted["digest"] not in (_digest(values) for _, values in frame.items()):
        return None
    rows, lines = np.array(noted["jumps"].split(), int).reshape(-1, 2).T
    every = np.arange(len(frame))
    return every + (lines - rows)[np.searchsorted(rows, every, "right") - 1]


def kept_origin(frame: pd.DataFrame) -> dict[str, object]:
    """Give the attrs that a saved fit keeps."""
    attrs: dict[str, object] = {}
    if units := units_of(frame):
        attrs[UNITS] = units
    if lines_of(frame) is not None:
        attrs[_LINES] = frame.attrs[_LINES]
    return attrs


def units_of(frame: pd.DataFrame) -> dict[str, str]:
    """Give the unit of each column that has one."""
    units = frame.attrs.get(UNITS)
    if not isinstance(units, Mapping):
        return {}
    return {str(name): str(unit) for name, unit in units.items() if unit}


def _digest(values: pd.Series) -> str:
    if values.dtype.kind in "biuf":
        content = values.to_numpy(float, na_value=np.nan).tobytes()
    else:
        content = "\0".join(map(str, values.dropna())).encode(errors="replace")
    return hashlib.sha256(content).hexdigest()[:16]
