"""What a file says of a table beside its cells: the line of each row, and the units."""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

# Keys of a DataFrame's attrs, which must stay small and plain: pandas copies them at every step.
UNITS, _LINES = "units", "pymc_bs lines"
# The column that stacked sheets are named in.
SHEET = "sheet"


def with_origin(
    frame: pd.DataFrame, lines: Sequence[int], units: Mapping[str, str]
) -> pd.DataFrame:
    """Note the lines, as the rows at which they jump, and the units."""
    jumps = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
    witness = int(
        np.argmax([frame.iloc[:1000, place].nunique() for place in range(frame.shape[1])])
    )
    frame.attrs[_LINES] = {
        "jumps": " ".join(f"{row} {lines[row]}" for row in jumps.tolist()),
        "digest": _digest(frame.iloc[:, witness]),
    }
    frame.attrs |= {UNITS: dict(units)} if units else {}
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
    units = units_of(frame)
    return ({UNITS: units} if units else {}) | (
        {_LINES: frame.attrs[_LINES]} if lines_of(frame) is not None else {}
    )


def units_of(frame: pd.DataFrame) -> dict[str, str]:
    """Give the unit of each column that has one."""
    units = frame.attrs.get(UNITS)
    return {str(k): str(v) for k, v in units.items() if v} if isinstance(units, Mapping) else {}


def _digest(values: pd.Series) -> str:
    if values.dtype.kind in "biuf":
        return hashlib.sha256(values.to_numpy(float, na_value=np.nan).tobytes()).hexdigest()[:16]
    return hashlib.sha256(
        "\0".join(map(str, values.dropna())).encode(errors="replace")
    ).hexdigest()[:16]
