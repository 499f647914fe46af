"""Read a spectrum, as blocks of stress and cycles in the terms of a model."""

import re
import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import listed, setting
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model import LifeModel, as_table, column, numbers, refuse
from pymc_bs.tables import read_table

CYCLES = "cycles"
_COUNTS = (CYCLES, "count", "counts", "n")
# How much of each measure there is in a cycle's range.
_MEASURES = {"range": 1.0, "amplitude": 0.5, "maximum": 0.5}
_UNITS = {
    r"kilo|thousand|kcyc|1e3|10\^3|10³|(?<![\d.,])1,?000(?![\d,])": 1e3,
    r"mega|million|mcyc|1e6|10\^6|10⁶": 1e6,
    r"reversal|\b2 ?n": 0.5,
}
_NO_COUNT = r"hour|day|week|month|year|second|minute|mile|\b(?:h|hrs?|s|min|km|time)\b|10\^|1e\d"


def read_blocks(
    model: LifeModel,
    stress: str,
    spectrum: Any,
    curve_in: str | None,
    cycles_per_unit: float | None,
) -> pd.DataFrame:
    """Give the stress, any other columns of the model, and last the cycles in the unit of life."""
    if curve_in not in (None, *_MEASURES):
        raise ValueError(f"curve_in must be 'amplitude', 'range' or 'maximum', not {curve_in!r}.")
    if isinstance(spectrum, str | PathLike):
        spectrum = read_table(spectrum)
    is_table = isinstance(spectrum, Mapping) or hasattr(spectrum, "columns")
    table = as_table(spectrum if is_table else _counted(spectrum), "the spectrum")
    names = {str(name).strip().casefold(): str(name) for name in table.columns}
    counts = [
        names[heading]
        for heading in dict.fromkeys([*_COUNTS, model.response.casefold()])
        if heading in names
    ]
    counts = [name for name in counts if name not in model.covariates]
    if len(counts) != 1:
        raise DataError(
            f"The spectrum needs one column of counts, called 'cycles'. It has "
            f"{listed(map(repr, table.columns))}."
        )
    cycles = numbers(cells := column(table, counts[0]))
    refuse(cells, cycles < 0, "is negative", "Give the number of cycles in the block.")
    if stress.casefold() in names and (curve_in is None or stress.casefold() not in _MEASURES):
        if curve_in is not None:
            raise DataError(
                f"The spectrum gives {stress!r} itself, so there is nothing to convert. Leave out "
                f"{setting('curve_in')}, or call that column 'range' or 'amplitude'."
            )
        given = {stress: numbers(cells := column(table, names[stress.casefold()]))}
    else:
        given, cells = _converted(model, stress, table, names, curve_in)
    refuse(cells, given[stress] < 0, "gives a negative stress", "Give it with no sign.")
    if not (cycles * given[stress]).any():
        raise DataError("No block of the spectrum has both a stress and some cycles.")
    others = {name: table[name] for name in model.covariates if name in table}
    if counts[0].casefold() != model.response.casefold() or cycles_per_unit is not None:
        cycles = cycles / (_cycles_in_a_unit(model) if cycles_per_unit is None else cycles_per_unit)
    blocks = pd.DataFrame({stress: 0.0} | others | given, table.index)
    blocks.insert(blocks.shape[1], CYCLES, cycles, allow_duplicates=True)
    return blocks


def _counted(output: Any) -> dict[str, Any]:
    """Name the columns of what the packages rainflow and fatpack give."""
    output = list(output) if isinstance(output, Iterator) else output
    if isinstance(output, np.ndarray) and output.ndim == 1:
        return {"range": output, CYCLES: np.ones(len(output))}
    if isinstance(output, list) and output and all(isinstance(cycle, tuple) for cycle in output):
        names = {2: ("range", CYCLES), 5: ("range", "mean", CYCLES)}.get(len(output[0]))
        if names:
            return dict(zip(names, zip(*output, strict=True), strict=False))
    if isinstance(output, tuple) and [np.ndim(array) for array in output] == [1, 1]:
        first, second = map(np.asarray, output)
        steps = np.diff(second)
        if len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0]):
            return {"range": second, CYCLES: first}
        # A pair in any order at all, or of few values, may as well be stresses and their counts.
        if len(steps) > 9 and all(
            np.ptp(np.sign(np.diff(array))) == 2 for array in (first, second)
        ):
            return {"range": first, "mean": second, CYCLES: np.ones(len(first))}
    raise DataError(
        "Cannot tell which numbers of the spectrum are stresses. Give a table or a dict, such as "
        "{'range': ranges, 'cycles': counts}."
    )


def _converted(
    model: LifeModel, stress: str, table: pd.DataFrame, names: dict[str, str], curve_in: str | None
) -> tuple[dict[str, np.ndarray], pd.Series]:
    found = [measure for measure in ("range", "amplitude") if measure in names]
    if not found:
        raise DataError(
            f"The spectrum needs a column {stress!r}, 'range' or 'amplitude'. It has "
            f"{listed(map(repr, table.columns))}."
        )
    if curve_in is None:
        amplitude, span, maximum = (
            setting("curve_in", measure) for measure in ("amplitude", "range", "maximum")
        )
        raise DataError(
            f"The spectrum is in {found[0]}s. Say what the tests' {stress!r} is, with {amplitude}, "
            f"{span} or {maximum}."
        )
    cells = column(table, names[found[0]])
    ranges = numbers(cells) / _MEASURES[found[0]]
    ratio = None if model.stress is None else model.stress.ratio
    needs_mean = curve_in == "maximum" or (ratio and ratio not in table and "mean" in names)
    given = {stress: ranges * _MEASURES[curve_in]}
    if not needs_mean:
        if "mean" in names and not ratio:
            warnings.warn(
                "The spectrum's means are not used: every cycle is taken to have the stress ratio "
                "of the tests. Correct the ranges for their means, or fit a curve with a ratio.",
                DataWarning,
                stacklevel=outside_level(),
            )
        return given, cells
    if "mean" not in names:
        raise DataError("A maximum stress needs each block's mean. Add a column 'mean'.")
    means = column(table, names["mean"])
    peaks = numbers(means) + ranges / 2
    remedy = "The curve says nothing of wholly compressive cycles. Leave them out."
    refuse(means, peaks <= 0, "leaves no tensile stress", remedy)
    if curve_in == "maximum":
        given[stress] = peaks
    if ratio and ratio not in table:
        given[ratio] = 1 - ranges / peaks
    return given, cells


def _cycles_in_a_unit(model: LifeModel) -> float:
    """Read the unit of the life from its heading."""
    heading = model.heading(model.response)
    words = heading.casefold().replace("_", " ")
    for pattern, cycles in _UNITS.items():
        if re.search(pattern, words):
            return cycles
    if re.search(_NO_COUNT, words):
        raise DataError(
            f"The spectrum counts cycles, and the life is {heading!r}. Say how many cycles make "
            f"one unit of it with {setting('cycles_per_unit')}, or call the column "
            f"{model.response!r} if it is in that unit."
        )
    return 1.0
