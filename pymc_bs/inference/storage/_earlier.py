"""An earlier fit as a saved fit carries it: its draws in the later model's terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pymc_bs.model import Earlier

_ARRAYS = ("draws", "shape_levels")


def encode_earlier(earlier: Earlier) -> tuple[dict[str, Any], xr.Dataset]:
    """Give the header's entry, which names the rows of the group's one array, and that group."""
    rows = [row for name in _ARRAYS for row in getattr(earlier, name).values()]
    entry = vars(earlier) | {name: list(getattr(earlier, name)) for name in _ARRAYS}
    return entry, xr.Dataset({"draws": (("quantity", "draw"), np.array(rows))})


def decode_earlier(entry: Mapping[str, Any], group: xr.Dataset) -> Earlier:
    """Read those back."""
    rows = iter(group["draws"].to_numpy())
    arrays = {kind: {name: next(rows) for name in entry[kind]} for kind in _ARRAYS}
    return Earlier(**{**entry, **arrays})
