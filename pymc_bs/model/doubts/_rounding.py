"""How finely some lives were recorded."""

import numpy as np


def last_place(values: np.ndarray) -> np.ndarray:
    """Give the power of ten of each value's last digit that is not zero."""
    parts = [f"{value:.11e}".split("e") for value in values]
    return np.array([10.0 ** (int(power) + 2 - len(digits.rstrip("0"))) for digits, power in parts])


def digits_of(values: np.ndarray) -> np.ndarray:
    """Count each value's digits, without the zeros at either end."""
    return np.array([len(f"{value:.11e}".split("e")[0].rstrip("0")) - 1 for value in values])


def grid_step(values: np.ndarray) -> float:
    """Give the spacing of the coarsest grid, such as one of inspections, that the values lie on."""
    step = last_place(values).min()
    multiples = np.round(values / step)
    if multiples.max() < 1e15:
        return float(step * np.gcd.reduce(multiples.astype(np.int64)))
    return float(step)


def cell_at(life: float, neighbours: np.ndarray, digits: float) -> float:
    """Give the span of lives that would be recorded as this one, to so many digits."""
    return max(grid_step(neighbours), 10 ** (np.floor(np.log10(life)) + 1 - digits))
