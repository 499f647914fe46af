"""The rows of the table that is printed."""

import time
from collections.abc import Callable
from typing import Any

Row = tuple[str, str, str, str]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Give the seconds that some work takes on the clock, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def row(work: str, theirs: float, ours: float, unit: str, *, rate: bool = False) -> Row:
    """Set two times, or two rates, side by side."""
    ratio = ours / theirs if rate else theirs / ours
    return work, _shown(theirs, unit), _shown(ours, unit), f"{ratio:.1f}"


def _shown(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"
