"""Numbers as text, for the page and the terminal alike."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from numbers import Real


def figure(value: float, digits: int = 4) -> str:
    """Round to significant digits, but keep every digit before the point."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value) or value == 0:
        return f"{value + 0.0:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -5 < int(exponent) < 9:
        return f"{mantissa}e{int(exponent)}"
    return f"{value:.{max(digits - 1 - int(exponent), 0)}f}"


def rounded(value: float, digits: int = 3, *, down: bool = False) -> str:
    """Give a life or a strength with separators, and no more digits than a test can tell.

    A lower bound is rounded ``down``, so that it still holds.
    """
    if math.isinf(value):
        return ("-" if value < 0 else "") + "\N{INFINITY}"
    if math.isnan(value) or not 1e-4 <= abs(value) < 1e12:
        return figure(value, digits)
    # Twelve digits first, so that rounding error does not take an exact value down a step.
    kept = Context(digits, ROUND_FLOOR if down else ROUND_HALF_EVEN).create_decimal(f"{value:.11e}")
    return f"{kept:,f}"


def grouped(value: object) -> str:
    """Show a user's value as `cell` does, with separators if it is large."""
    text = cell(value)
    if isinstance(value, Real) and 1e4 <= abs(float(value)) < 1e13:
        return f"{Decimal(text):,f}"
    return text


def cell(value: object) -> str:
    """Show a user's value: unrounded, unless it has more digits than anyone types."""
    if isinstance(value, Real) and not isinstance(value, bool | int):
        text = f"{value:.13g}"
        return text if len(text.lstrip("-0.")) < 13 else figure(float(value), 7)
    return str(value)


def statistic(column: str, value: float) -> str:
    """Show an entry of a summary with the digits that its column deserves."""
    if math.isfinite(value) and column in ("ess_bulk", "ess_tail", "r_hat"):
        return f"{value:.3f}" if column == "r_hat" else f"{value:.0f}"
    return figure(value, 3 if column in ("sd", "bias") else 5)


def life_name(p: float) -> str:
    """Name the life by which a share has failed, as in B10."""
    return f"B{100 * p:.10g}"
