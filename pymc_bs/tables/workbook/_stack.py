"""Put the tables of several sheets below one another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pymc_bs._text import listed, spell
from pymc_bs.errors import DataError
from pymc_bs.tables._origin import SHEET, lines_of, units_of, with_origin
from pymc_bs.tables._words import likeness


def stack(frames: Mapping[str, pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """Match the columns by name, and add one with the name of each row's sheet."""
    names: dict[tuple[str, int], str] = {}
    units: dict[str, str] = {}
    parts: dict[str, pd.DataFrame] = {}
    for sheet, frame in frames.items():
        plain = [likeness(name) for name in frame.columns]
        keys = [(name, plain[:place].count(name)) for place, name in enumerate(plain)]
        if names and not names.keys() & keys:
            raise DataError(
                f"Sheet {sheet!r} shares no column with those before it. Name the sheets to stack, "
                f"as in {spell('sheet', ','.join(parts))}."
            )
        for key, name in zip(keys, frame.columns, strict=True):
            first = names.setdefault(key, name)
            unit = units_of(frame).get(name)
            if unit and likeness(units.setdefault(first, unit)) != likeness(unit):
                raise DataError(
                    f"Column {name!r} is in {unit} on sheet {sheet!r}, and in {units[first]} "
                    "before. Convert one of them."
                )
        parts[sheet] = frame.set_axis([[*names].index(key) for key in keys], axis=1)
    if SHEET in names.values():
        raise DataError(f"Stacking adds the column {SHEET!r}, and there is one already. Rename it.")
    for sheet, part in parts.items():
        lacking = [repr(name) for place, name in enumerate(names.values()) if place not in part]
        if lacking:
            notes.append(
                f"Sheet {sheet!r} has no column {listed(lacking, 'or')}, so those cells are empty."
            )
    lines = np.concatenate([np.asarray(lines_of(frame)) for frame in frames.values()])
    table = pd.concat(parts.values(), ignore_index=True).set_axis([*names.values()], axis=1)
    table[SHEET] = np.repeat([*frames], [len(frame) for frame in frames.values()])
    return with_origin(table, lines.tolist(), units)
