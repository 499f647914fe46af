"""What all plots share: axes, text, and styles that survive greyscale."""

import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import XAxis
from matplotlib.container import Container
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from pymc_bs.errors import DataError

# What a legend shows of a series, which may be several artists over one another, and its text.
Entry: TypeAlias = tuple[Artist | Container | tuple[Artist, ...], str]

# After Okabe and Ito's palette for colour-blind readers, with the dark ones first.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "os^DvPX*<p"
_DASHES = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.2)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (11, 2)),
    (0, (1, 3.5)),
)
MOST_SERIES = 10
GREY = "0.35"
# Past this many marks a vector file is smaller and quicker with them as a bitmap.
MANY = 2000


def axes(ax: Axes | None) -> Axes:
    """Give the axes back, or make a figure. Only the latter touches pyplot."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7, 4.5), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def colour(place: int) -> str:
    """Give the colour of a series."""
    return _COLOURS[place % len(_COLOURS)]


def marker(place: int) -> str:
    """Give the marker of a series."""
    return _MARKERS[place % len(_MARKERS)]


def dashes(place: int) -> Any:
    """Give the line style of a series."""
    return _DASHES[place % len(_DASHES)]


def plain(text: object) -> str:
    """Keep a user's text from being read as mathematics."""
    return str(text).replace("$", r"\$") if mpl.rcParams["text.parse_math"] else str(text)


def check_series(count: int, argument: str) -> None:
    """Refuse more series than can be told apart."""
    if count > MOST_SERIES:
        raise DataError(
            f"{argument} gives {count} series, and one plot can show {MOST_SERIES}. Choose fewer, "
            "or bin the values in a new column."
        )


def band(
    ax: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, shade: str, **options: Any
) -> None:
    """Shade an interval."""
    ax.fill_between(x, lower, upper, color=shade, alpha=0.18, lw=0, gid="band", **options)


def band_across(ax: Axes, y: ArrayLike, lower: ArrayLike, upper: ArrayLike, shade: str) -> None:
    """Shade an interval that lies along the x axis."""
    ax.fill_betweenx(y, lower, upper, color=shade, alpha=0.18, lw=0, gid="band")


def key(**style: Any) -> Line2D:
    """Make a legend's sample of a line or marker."""
    style.setdefault("color", GREY)
    return Line2D([], [], **style)


def shade_key() -> Patch:
    """Make a legend's sample of a band."""
    return Patch(color=GREY, alpha=0.25, lw=0)


def finish(
    ax: Axes,
    xlabel: str,
    ylabel: str,
    legend: Sequence[Entry] = (),
    loc: str = "best",
    title: str = "",
) -> Axes:
    """Label the axes and add the legend, beside them if it is long."""
    ax.set(xlabel=plain(xlabel), ylabel=plain(ylabel))
    ax.grid(True, color="0.92", lw=0.6)
    ax.set_axisbelow(True)
    if legend:
        handles, texts = zip(*legend, strict=True)
        beside = len(legend) > 6 or loc == "beside"
        place: dict[str, Any] = {"loc": loc}
        if beside:
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        box = ax.legend(
            handles,
            ["text"] * len(texts),
            title=plain(title),
            fontsize="small",
            title_fontsize="small",
            alignment="left",
            handlelength=2.8,
            frameon=not beside,
            edgecolor="none",
            **place,
        )
        # Set afterwards, since some versions skip a label that starts with an underscore.
        for label, text in zip(box.get_texts(), texts, strict=True):
            label.set_text(plain(textwrap.fill(text, 36, break_on_hyphens=False)))
    return ax


class _Numbers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        # An axis that reaches ten million has powers of ten throughout.
        top = 1e4 if self.axis is not None and max(self.axis.get_view_interval()) >= 1e7 else 1e7
        power = f"{x:.2e}".replace("0e", "e").replace(".0e", "e").replace("e+0", "e")
        return f"{x:,.10g}" if 1e-4 <= x < top else power.replace("e-0", "e-").replace("+", "")


class _RoundNumbers(LogLocator):
    """Ticks for a log axis of any span: powers of ten, 1-2-5, or evenly spaced."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((max(vmin, 1e-300), max(vmax, 1e-300)))
        if high < 5 * low:
            return MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        subs = (1.0, 2.0, 5.0) if high < 300 * low else (1.0,)
        most = 9
        if isinstance(self.axis, XAxis) and high > 20 * low:
            # The tick space counts labels of 3 em, and lives are often longer.
            width = 0.65 * len(_Numbers()(min(round(high), 9e6))) + 0.5
            if 3 * np.log10(high / low) * width > 3 * self.axis.get_tick_space():
                subs = (1.0,)
            most = int(np.clip(3 * self.axis.get_tick_space() / width, 3, 9))
        return LogLocator(subs=subs, numticks=most).tick_values(low, high)


def log_axis(ax: Axes, which: str) -> None:
    """Make the x or y axis logarithmic, with plain numbers."""
    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(_RoundNumbers())
    axis.set_major_formatter(_Numbers())
    axis.set_minor_formatter(NullFormatter())


def log_grid(ax: Axes) -> Axes:
    """Rule log axes as log paper is ruled, so that values can be read off."""
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            axis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=100))
    ax.grid(True, "major", color="0.8", lw=0.6)
    ax.grid(True, "minor", color="0.91", lw=0.5)
    return ax


def span(times: np.ndarray) -> tuple[float, float]:
    """Give the least and greatest of the times that are positive and finite."""
    times = times[(times > 0) & np.isfinite(times)]
    return float(times.min()), float(times.max())
