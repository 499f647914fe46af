"""The tests on an S-N diagram."""

from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.path import Path

from pymc_bs.model import Kind, LifeModel, Lifetimes
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import named

_MOST_COUNTS = 40
# A marker is centred on its origin, so this arrow starts at the point.
_ARROW = Path([(0.25, 0), (1, 0), (0.72, 0.18), (1, 0), (0.72, -0.18)], [1, 2, 1, 2, 2])

_ARROWS = {Kind.RIGHT: _ARROW, Kind.LEFT: Path(-np.asarray(_ARROW.vertices), _ARROW.codes)}

_KINDS = ("failure", "run-out", "failed sooner", "failed between")


def _overlapping_counts(spots: Lifetimes, height: np.ndarray) -> np.ndarray:
    """Give each spot's count, with run-outs that overlap on the page added to the first of them."""
    counts = spots.weights.copy()
    position = np.log(spots.time)
    reach = 0.015 * np.ptp(position)
    waiting = spots.kind == Kind.RIGHT
    while waiting.any():
        first = waiting.argmax()
        near = waiting & (height == height[first]) & (np.abs(position - position[first]) <= reach)
        total = counts[near].sum()
        waiting[near] = False
        counts[near] = 0
        counts[first] = total
    return counts


def draw_tests(
    ax: Axes,
    model: LifeModel,
    stresses: np.ndarray,
    conditions: pd.DataFrame,
    names: list[str],
    lettered: bool,
) -> list[style.Entry]:
    """Mark each unit by its outcome and its row of ``conditions``, and give the legend."""
    spots, series, height = _spots(model, stresses, conditions)
    counts = spots.weights
    middle = spots.time * np.exp(spots.log_width / 2)
    written = (counts > 1).sum() <= _MOST_COUNTS
    crowded = len(spots) > style.MANY
    sizes = (4 if crowded else 18) * np.where(written, 1.0, 1 + 8 * (counts - 1) / counts.max())
    common: dict[str, Any] = {"lw": 0.8, "zorder": 3}
    if crowded:
        # So many marks would hide the curves, so they go faintly underneath.
        common = {"lw": 0.4, "zorder": 0.9, "alpha": 0.15, "rasterized": True}
    for place in np.unique(series).astype(int):
        if len(conditions) == 1:
            shade = "0.6" if crowded else "0.15"
        else:
            shade = "0.6" if place < 0 else style.colour(place)
        shape = "." if place < 0 else style.marker(place)
        for kind in np.unique(spots.kind[series == place]):
            chosen = (series == place) & (spots.kind == kind)
            x, y = middle[chosen], height[chosen]
            if kind == Kind.INTERVAL:
                lower, upper = spots.lower[chosen], spots.upper[chosen]
                ax.hlines(y, lower, upper, shade, gid="interval", **common)
            elif kind != Kind.EXACT:
                arrow: dict[str, Any] = {"marker": _ARROWS[kind], "fc": "none", "ec": shade}
                ax.scatter(x, y, 150 if crowded else 700, gid="arrow", **arrow, **common)
            face = shade if kind == Kind.EXACT else "w"
            ax.scatter(
                x, y, sizes[chosen], marker=shape, fc=face, ec=shade, gid=_KINDS[kind], **common
            )
    if written:
        shown = counts if crowded else _overlapping_counts(spots, height)
        for row in np.flatnonzero(shown > 1):
            ax.annotate(
                f"{shown[row]:,.0f}",
                (middle[row], height[row]),
                xytext=(0, 4),
                textcoords="offset points",
                ha="center",
                size="x-small",
                gid="count",
            )

    legend = [_outcome_key(kind) for kind in np.unique(spots.kind)]
    if len(conditions) > 1:
        legend += [_condition_key(place, name, lettered) for place, name in enumerate(names)]
        if (series < 0).any():
            legend.append((style.key(color="0.6", marker=".", ls=""), "other conditions"))
    return legend


def _spots(
    model: LifeModel, height: np.ndarray, conditions: pd.DataFrame
) -> tuple[Lifetimes, np.ndarray, np.ndarray]:
    """Give the lives to mark, with the row of ``conditions`` (or -1) and the stress of each."""
    lives = model.lifetimes
    varying = [name for name in conditions if conditions[name].nunique() > 1]
    places = {
        named(varying, row): at for at, row in enumerate(conditions[varying].to_numpy(object))
    }
    series = np.full(len(lives), -1)
    for levels, rows in model.subsets(varying).items():
        series[rows] = places.get(named(varying, levels), -1)

    # Units at one spot are merged if they would hide each other's number.
    alone = np.where((lives.kind == Kind.EXACT) & (lives.weights == 1), np.arange(len(lives)), -1)
    cells = np.column_stack([series, height, lives.lower, lives.upper, alone])[lives.weights > 0]
    cells, which = np.unique(cells, axis=0, return_inverse=True)
    counts = np.bincount(which.ravel(), lives.weights[lives.weights > 0])
    series, height, lower, upper, _ = cells.T
    spots = Lifetimes(lower=lower, upper=upper, entry=np.zeros_like(lower), weights=counts)
    return spots, series, height


def _outcome_key(kind: Kind) -> style.Entry:
    face = "0.15" if kind == Kind.EXACT else "w"
    line = "-" if kind == Kind.INTERVAL else ""
    dot = style.key(marker="o", ms=4.5, color="0.15", lw=0.8, mfc=face, ls=line)
    if kind not in _ARROWS:
        return dot, _KINDS[kind]
    arrow = style.key(marker=_ARROWS[kind], ms=24, ls="", mfc="none", color="0.15")
    return (dot, arrow), _KINDS[kind]


def _condition_key(place: int, name: str, lettered: bool) -> style.Entry:
    line = "-" if lettered else ""
    sample = style.key(color=style.colour(place), marker=style.marker(place), ls=line)
    if lettered:
        name = f"{ascii_uppercase[place]}: {name}"
    return sample, name
