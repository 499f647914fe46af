"""The tests on an S-N diagram."""

from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.path import Path

from pymc_bs.model import Kind, LifeModel, Lifetimes, column, numbers
from pymc_bs.plots import _style as style

_MOST_COUNTS = 40
# A marker is centred on its origin, so this arrow starts at the point.
_ARROW = Path([(0.25, 0), (1, 0), (0.72, 0.18), (1, 0), (0.72, -0.18)], [1, 2, 1, 2, 2])

_ARROWS = {Kind.RIGHT: _ARROW, Kind.LEFT: Path(-np.asarray(_ARROW.vertices), _ARROW.codes)}

_KINDS = ("failure", "run-out", "failed sooner", "failed between")


def _overlapping_counts(spots: Lifetimes, height: np.ndarray) -> np.ndarray:
    """Give each spot's count, with run-outs that overlap on the page added to the first of them."""
    counts, position = spots.weights.copy(), np.log(spots.time)
    waiting, reach = spots.kind == Kind.RIGHT, 0.015 * np.ptp(position)
    while waiting.any():
        first = waiting.argmax()
        near = waiting & (height == height[first]) & (np.abs(position - position[first]) <= reach)
        total = counts[near].sum()
        counts[near], waiting[near] = 0, False
        counts[first] = total
    return counts


def draw_tests(
    ax: Axes,
    model: LifeModel,
    stress: str,
    conditions: pd.DataFrame,
    names: list[str],
    lettered: bool,
) -> list[tuple[Any, str]]:
    """Mark each unit by its outcome and its row of ``conditions``, and give the legend."""
    lives, height = model.lifetimes, numbers(column(model.table, stress))
    varying = [name for name in conditions if conditions[name].nunique() > 1]
    places = {
        style.named(varying, row): at for at, row in enumerate(conditions[varying].to_numpy(object))
    }
    series = np.full(len(lives), -1)
    for levels, rows in model.subsets(varying).items():
        series[rows] = places.get(style.named(varying, levels), -1)

    # Units at one spot are merged if they would hide each other's number.
    alone = np.where((lives.kind == Kind.EXACT) & (lives.weights == 1), np.arange(len(lives)), -1)
    cells = np.column_stack([series, height, lives.lower, lives.upper, alone])[lives.weights > 0]
    cells, which = np.unique(cells, axis=0, return_inverse=True)
    counts = np.bincount(which.ravel(), lives.weights[lives.weights > 0])
    series, height, lower, upper, _ = cells.T
    spots = Lifetimes(lower, upper, np.zeros_like(lower), counts)
    middle, written = spots.time * np.exp(spots.log_width / 2), (counts > 1).sum() <= _MOST_COUNTS
    crowded = len(spots) > style.MANY
    sizes = (4 if crowded else 18) * np.where(written, 1.0, 1 + 8 * (counts - 1) / counts.max())
    for place in np.unique(series).astype(int):
        ink = "0.6" if crowded else "0.15"
        shade = ink if len(conditions) == 1 else "0.6" if place < 0 else style.colour(place)
        common: dict[str, Any] = {"lw": 0.8, "zorder": 3}
        if crowded:
            # So many marks would hide the curves, so they go faintly underneath.
            common = {"lw": 0.4, "zorder": 0.9, "alpha": 0.15, "rasterized": True}
        for kind in np.unique(spots.kind[series == place]):
            own, name = (series == place) & (spots.kind == kind), _KINDS[kind]
            face, shape = (
                shade if kind == Kind.EXACT else "w",
                "." if place < 0 else style.marker(place),
            )
            if kind == Kind.INTERVAL:
                ax.hlines(height[own], lower[own], upper[own], shade, gid="interval", **common)
            elif kind != Kind.EXACT:
                arrow: Any = {"marker": _ARROWS[kind], "fc": "none", "ec": shade, "gid": "arrow"}
                ax.scatter(middle[own], height[own], 150 if crowded else 700, **arrow, **common)
            ax.scatter(
                middle[own],
                height[own],
                sizes[own],
                marker=shape,
                fc=face,
                ec=shade,
                gid=name,
                **common,
            )
    shown = _overlapping_counts(spots, height) if written and not crowded else counts * written
    for row in np.flatnonzero(shown > 1):
        place = {"xytext": (0, 4), "textcoords": "offset points", "ha": "center", "size": "x-small"}
        ax.annotate(f"{shown[row]:,.0f}", (middle[row], height[row]), gid="count", **place)

    legend: list[tuple[Any, str]] = []
    for kind in np.unique(spots.kind):
        dot = {"marker": "o", "ms": 4.5, "color": "0.15", "lw": 0.8}
        face, line = "0.15" if kind == Kind.EXACT else "w", "-" if kind == Kind.INTERVAL else ""
        sample: Any = style.key(**dot, mfc=face, ls=line)
        if kind in _ARROWS:
            sample = sample, style.key(marker=_ARROWS[kind], ms=24, ls="", mfc="none", color="0.15")
        legend.append((sample, _KINDS[kind]))
    if len(conditions) > 1:
        for place, name in enumerate(names):
            legend.append(
                (
                    style.key(
                        color=style.colour(place), marker=style.marker(place), ls="-" * lettered
                    ),
                    f"{ascii_uppercase[place]}: " * lettered + name,
                )
            )
        if (series < 0).any():
            legend.append((style.key(color="0.6", marker=".", ls=""), "other conditions"))
    return legend
