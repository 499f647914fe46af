"""Put the tables of several sheets below one another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pymc_bs._text import listed, spell
from pymc_bs.errors import DataError
from pymc_bs.tables._origin import lines_of, units_of, with_origin
from pymc_bs.tables._units import has_multiplier, is_unit, split_unit
from pymc_bs.tables._words import likeness


def stack_sheets(
    frames: Mapping[str, pd.DataFrame], added: str | None, notes: list[str]
) -> pd.DataFrame:
    """Match the columns by name, and give each row's sheet in the column ``added``."""
    _check_units(frames, notes)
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
            if unit := units_of(frame).get(name):
                units.setdefault(first, unit)
        parts[sheet] = frame.set_axis([[*names].index(key) for key in keys], axis=1)
    if added in names.values():
        raise DataError(
            f"Stacking adds the column {added!r}, and there is one already. Rename it with "
            f"{spell('rename', '')}."
        )
    for sheet, part in parts.items():
        lacking = [repr(name) for place, name in enumerate(names.values()) if place not in part]
        if lacking:
            notes.append(
                f"Sheet {sheet!r} has no column {listed(lacking, 'or')}, so those cells are empty."
            )
    lines = np.concatenate([np.asarray(lines_of(frame)) for frame in frames.values()])
    table = pd.concat(parts.values(), ignore_index=True).set_axis([*names.values()], axis=1)
    if added is not None:
        table[added] = np.repeat([*frames], [len(frame) for frame in frames.values()])
    return with_origin(table, lines.tolist(), units)


def _check_units(frames: Mapping[str, pd.DataFrame], notes: list[str]) -> None:
    """Refuse a column whose unit, below its name or within it, differs from sheet to sheet."""
    stated: dict[str, dict[str, dict[str, str]]] = {}
    for sheet, frame in frames.items():
        for name in frame.columns:
            stem, unit = split_unit(name)
            if not (stem and is_unit(unit)):
                stem, unit = name, ""
            unit = " ".join(dict.fromkeys([unit, units_of(frame).get(name, "")])).strip()
            stated.setdefault(likeness(stem), {}).setdefault(sheet, {})[name] = unit
    for by_sheet in stated.values():
        # A sheet that gives one quantity in two units has its columns matched by their names.
        if any(len(columns) > 1 for columns in by_sheet.values()):
            continue
        columns = [(sheet, *column) for sheet, one in by_sheet.items() for column in one.items()]
        first_sheet, _, first = next((column for column in columns if column[2]), columns[0])
        for sheet, name, unit in columns:
            if likeness(unit) == likeness(first):
                continue
            both = (
                f"{unit or 'no stated unit'} on sheet {sheet!r}, and in {first} on {first_sheet!r}"
            )
            if unit or has_multiplier(first):
                raise DataError(
                    f"Column {name!r} is in {both}. Convert one of them, and state the same unit."
                )
            notes.append(f"Column {name!r} is in {both}. They were taken to be the same.")
