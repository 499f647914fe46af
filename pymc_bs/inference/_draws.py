"""Arrays of draws: kept small, and summarised."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

# Draws times rows that are worked on at once.
_CELLS = 2_000_000


def chunks(rows: int, draws: int) -> Iterator[slice]:
    """Split rows so that an array of draws by rows stays small."""
    step = max(1, _CELLS // draws)
    return (slice(start, start + step) for start in range(0, rows, step))


def draw_quantiles(draws: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
    """Give quantiles along the first axis, also where some draws are infinite."""
    method: Literal["linear", "inverted_cdf"]
    method = "linear" if np.isfinite(draws).all() else "inverted_cdf"
    return np.quantile(draws, probabilities, axis=0, method=method)
