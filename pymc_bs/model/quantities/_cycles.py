"""Cycles of stress, and the measures in which they are stated."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

# What a curve's stress may be.
MEASURES = ("amplitude", "range", "maximum")
# A cycle whose maximum is zero has an infinite ratio, for which a column holds this.
_LARGEST_RATIO = 1e12


class Cycles(NamedTuple):
    """Cycles, by their amplitudes and means."""

    amplitude: np.ndarray
    mean: np.ndarray

    def measured(self, quantity: str) -> np.ndarray:
        """Give their amplitude, range, maximum, minimum, mean or ratio."""
        amplitude, mean = self
        if quantity == "ratio":
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = (mean - amplitude) / (mean + amplitude)
            return np.clip(np.nan_to_num(ratio, nan=-1.0), -_LARGEST_RATIO, _LARGEST_RATIO)
        of_amplitude, of_mean = _WEIGHTS[quantity]
        return of_amplitude * amplitude + of_mean * mean


# Each quantity but the ratio is so many amplitudes plus so many means.
_WEIGHTS = {
    "amplitude": (1.0, 0.0),
    "range": (2.0, 0.0),
    "maximum": (1.0, 1.0),
    "minimum": (-1.0, 1.0),
    "mean": (0.0, 1.0),
}


def amplitude_of(given: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Give the amplitudes, if some quantities of the same cycles fix them."""
    if "amplitude" in given:
        return given["amplitude"]
    if "range" in given:
        return given["range"] / 2
    if "maximum" in given and "minimum" in given:
        return (given["maximum"] - given["minimum"]) / 2
    if "maximum" in given and "mean" in given:
        return given["maximum"] - given["mean"]
    if "maximum" in given and "ratio" in given:
        return given["maximum"] * (1 - given["ratio"]) / 2
    if "minimum" in given and "mean" in given:
        return given["mean"] - given["minimum"]
    return None


def cycles_of(given: Mapping[str, np.ndarray]) -> Cycles | None:
    """Give the cycles, if some quantities fix both their amplitudes and their means."""
    amplitude = amplitude_of(given)
    if amplitude is None:
        return None
    if "mean" in given:
        return Cycles(amplitude, given["mean"])
    if "maximum" in given:
        return Cycles(amplitude, given["maximum"] - amplitude)
    if "minimum" in given:
        return Cycles(amplitude, given["minimum"] + amplitude)
    if "ratio" in given:
        with np.errstate(divide="ignore", invalid="ignore"):
            return Cycles(amplitude, amplitude * (1 + given["ratio"]) / (1 - given["ratio"]))
    return None
