"""Name the columns of what the packages rainflow and fatpack give.

Bare numbers may as well be stresses and their counts, or a history that is yet to be counted. So
each form is taken only if it has the marks of its counter.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from pymc_bs._checks import outside_level
from pymc_bs.errors import DataError, DataWarning

_TABLE = "a table or a dict, such as {'range': ranges, 'cycles': counts}"
# Fewer values than this show no pattern.
_FEW = 10


def counted_cycles(
    output: Any, tested: tuple[float, float], *, said_counted: bool
) -> tuple[dict[str, Any], str]:
    """Give the columns, and a sentence on the reading. ``tested`` is the range of the stress.

    ``said_counted`` is whether the call itself asks for a conversion from ranges.
    """
    output = list(output) if isinstance(output, Iterator) else output
    columns = None
    if isinstance(output, np.ndarray) and output.ndim == 1 and output.dtype.kind in "iuf":
        _check_not_a_history(output.astype(float))
        columns = {"range": output, "cycles": np.ones(len(output))}
        reading = "a list of ranges, with one cycle each"
    elif isinstance(output, list) and output and all(isinstance(c, tuple) for c in output):
        columns = _of_rainflow(output, said_counted)
        reading = "rainflow's counted ranges"
    elif isinstance(output, tuple) and [np.ndim(array) for array in output] == [1, 1]:
        columns = _of_fatpack(np.asarray(output[0]), np.asarray(output[1]), tested)
        reading = "fatpack's counts and ranges"
        if columns is not None and "mean" in columns:
            reading = "fatpack's ranges and means, with one cycle each"
    if columns is None:
        raise DataError(f"Cannot tell which numbers of the spectrum are stresses. Give {_TABLE}.")
    return columns, f"The spectrum is read as {reading}."


def _are_counts(values: np.ndarray) -> bool:
    """Say whether some numbers are whole or half cycles."""
    return bool(((values >= 0) & (2 * values % 1 == 0)).all())


def _of_rainflow(cycles: list[tuple[Any, ...]], said_counted: bool) -> dict[str, Any] | None:
    if {len(cycle) for cycle in cycles} == {5}:
        return dict(zip(("range", "mean", "cycles"), zip(*cycles, strict=True), strict=False))
    if {len(cycle) for cycle in cycles} != {2}:
        return None
    ranges, counts = map(np.asarray, zip(*cycles, strict=True))
    # count_cycles sorts its ranges, and counts the residue of a history in halves.
    sorted_floats = counts.dtype.kind == "f" and (np.diff(ranges) > 0).all()
    has_marks = (
        sorted_floats and _are_counts(counts) and ((counts % 1).any() or counts.min() < _FEW)
    )
    return {"range": ranges, "cycles": counts} if has_marks or said_counted else None


def _of_fatpack(
    first: np.ndarray, second: np.ndarray, tested: tuple[float, float]
) -> dict[str, Any] | None:
    if len(first) != len(second) or not {first.dtype.kind, second.dtype.kind} <= set("iuf"):
        return None
    steps = np.diff(second)
    if len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0]):
        # Read the other way round, the first are stresses and the second their counts.
        like_stresses = first.min() > 0 and tested[0] / 10 < first.max() < 10 * tested[1]
        bins_from_zero = np.isclose(second[0], steps[0] / 2) and first.dtype.kind == "f"
        other_way = like_stresses and (second % 1 == 0).all() and not bins_from_zero
        is_clear = _are_counts(first) and not other_way and second[0] > 0
        return {"range": second, "cycles": first} if is_clear else None
    # A pair in any order at all, or of few values, may as well be stresses and their counts.
    unordered = all(np.ptp(np.sign(np.diff(array))) == 2 for array in (first, second))
    if len(steps) >= _FEW and unordered and not (_are_counts(second) and second.min() > 0):
        return {"range": first, "mean": second, "cycles": np.ones(len(first))}
    return None


def _check_not_a_history(values: np.ndarray) -> None:
    """Raise unless some numbers are more like counted ranges than like loads in time."""
    if not (values.size and np.isfinite(values).all()):
        return
    if values.min() < 0 or _runs_in_time(values):
        doubt = "looks like a history of loads"
    elif _on_a_grid(values) and values.min() < values.max() / 4:
        return
    elif len(values) < _FEW or (
        values.min() < values.max() / 10 and scipy.stats.skew(values) > 0.3
    ):
        warnings.warn(
            "The array is read as counted ranges, with one cycle each, and not as a history of "
            f"loads or as the tests' own stress. To say which it is, give {_TABLE}.",
            DataWarning,
            stacklevel=outside_level(),
        )
        return
    else:
        doubt = "may be a history of loads"
    raise DataError(
        f"The array {doubt}, and a spectrum is of counted cycles. Count a history first, as with "
        f"rainflow.extract_cycles(history). If these are counted, give {_TABLE}."
    )


def _runs_in_time(values: np.ndarray) -> bool:
    """Say whether each value follows from the last, as peaks and valleys or close samples do."""
    steps = np.diff(values)
    turns = np.sign(steps[steps != 0])
    if len(turns) < 4 or np.ptp(turns) == 0:
        return False
    if (turns[1:] != turns[:-1]).all():
        return True
    correlation = np.corrcoef(values[1:], values[:-1])[0, 1]
    return bool(correlation > max(0.7, 3 / np.sqrt(len(values))))


def _on_a_grid(values: np.ndarray) -> bool:
    """Say whether the values are multiples of one step, as fatpack's classes make its ranges."""
    distinct = np.unique(np.round(values / max(values.max(), 1e-300), 10))
    gaps = np.diff(distinct, prepend=0.0)
    gaps = gaps[gaps > 1e-9]
    if len(values) < _FEW or not gaps.size:
        return False
    # The step divides the smallest gap, and in a sparse list need not be that gap itself.
    for parts in range(1, 33):
        places = distinct / (gaps.min() / parts)
        places *= np.round(places[-1]) / places[-1]
        if np.abs(places - np.round(places)).max() < 1e-3:
            # A recorder's whole numbers are a grid too.
            return not (values % 1 == 0).all()
    return False
