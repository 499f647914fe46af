"""Checks of the arguments that many functions take."""

import sys
from types import FrameType

import numpy as np
from numpy.typing import ArrayLike


def whole_number(value: object, name: str, least: int) -> int:
    """Give a count back, or say what is wrong with it."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def tail_probabilities(prob: float, bound: str = "two-sided") -> tuple[float, float]:
    """Give the cumulative probabilities of an interval's ends, with 0 or 1 for an open end."""
    if not 0 < prob < 1:
        raise ValueError(f"prob must lie between 0 and 1, such as 0.95, not {prob!r}.")
    ends = {
        "two-sided": ((1 - prob) / 2, (1 + prob) / 2),
        "lower": (1 - prob, 1),
        "upper": (0, prob),
    }
    if bound not in ends:
        raise ValueError(f"bound must be 'two-sided', 'lower' or 'upper', not {bound!r}.")
    return ends[bound]


def checked_points(
    values: ArrayLike, name: str, *, zero: bool = False, infinite: bool = False
) -> np.ndarray:
    """Give shares (called p) or times as a vector, or say what is wrong with them."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    above_floor = array >= 0 if zero else array > 0
    ceiling = 1 if name == "p" else np.inf
    valid = above_floor if infinite else above_floor & (array < ceiling)
    if array.ndim > 1 or not array.size or not valid.all():
        wanted = "zero or more" if zero else "positive"
        if name == "p":
            wanted = "a share that has failed, between 0 and 1 (0.1 for the B10 life)"
        raise ValueError(f"{name} must be {wanted}, or a list of such numbers, not {values!r}.")
    return array


def resolve_seed(random_seed: int | np.random.Generator | None) -> int:
    """Give the seed itself, or draw one, so that every run can be reported and repeated."""
    if isinstance(random_seed, int | np.integer):
        if random_seed < 0:
            raise ValueError(f"random_seed must not be negative: {random_seed}.")
        return int(random_seed)
    return int(np.random.default_rng(random_seed).integers(2**31))


def outside_level(*callers: str) -> int:
    """Give the ``stacklevel`` of the user's own call: to us, or to packages that call us."""
    frame: FrameType | None = sys._getframe(1)  # noqa: SLF001
    level = outermost = 1
    # Frames of other packages, such as a decorator's or PyMC's, may lie between two of ours.
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(("pymc_bs.", *callers)):
            outermost = level
        frame, level = frame.f_back, level + 1
    return outermost + 1
