"""The S-N diagram."""

from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.path import Path
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points
from pymc_bs._text import percent
from pymc_bs.errors import DataError
from pymc_bs.inference import Fit, GroupChoice, stress_column
from pymc_bs.model import Kind, Lifetimes, Regression, as_table, column, numbers
from pymc_bs.plots import _style as style
from pymc_bs.plots._choices import choose_groups, fitted

_POINTS, _MOST_CURVES, _MOST_COUNTS = 60, 4, 40
# A marker is centred on its origin, so this arrow starts at the point.
_ARROW = Path([(0.25, 0), (1, 0), (0.72, 0.18), (1, 0), (0.72, -0.18)], [1, 2, 1, 2, 2])
_ARROWS = {Kind.RIGHT: _ARROW, Kind.LEFT: Path(-np.asarray(_ARROW.vertices), _ARROW.codes)}
_KINDS = ("failure", "run-out", "failed sooner", "failed between")


def sn_curve(
    fit: Fit,
    p: ArrayLike = (0.1, 0.5),
    new_data: Any = None,
    prob: float = 0.95,
    *,
    stress: str | None = None,
    group: GroupChoice = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw stress against life: the tests, and the fitted quantiles with their intervals.

    A run-out has an arrow to the right, a unit that failed before an inspection one to the left,
    and one that failed between inspections a bar. Counts, and tied run-outs, are written beside
    their marks, or enlarge them if there are many.

    Parameters
    ----------
    fit : Fit
        Any fit with a numeric covariate.
    p : float or list of float, default (0.1, 0.5)
        The shares that have failed.
    new_data : pandas.DataFrame or dict, optional
        The other covariates, with a set of curves for each row. The default is each tested
        combination if there are up to four. Otherwise numbers are held at their median, and the
        four commonest combinations of the rest are drawn.
    prob : float, default 0.95
        The probability of the pointwise intervals.
    stress : str, optional
        The column on the vertical axis. The default is the formula's first numeric one.
    group : {"known", "typical", "new"} or dict, optional
        As in `Fit.quantile`. The default is "typical", unless ``new_data`` names groups.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model, shares = fitted(fit).model, checked_points(p, "p")
    if not model.numeric_covariates:
        raise DataError("The formula has no numeric column for the stress. Use plots.probability.")
    stress = stress_column(model, stress or model.numeric_covariates[0])
    conditions, group, title = _conditions(model, stress, new_data, group)
    low, high = model.tested_range(stress)
    grid = np.clip((np.geomspace if low > 0 else np.linspace)(low, high, _POINTS), low, high)
    tables = [
        fit.quantile(
            shares, conditions.iloc[[row] * _POINTS].assign(**{stress: grid}), prob, group=group
        )
        for row in range(len(conditions))
    ]

    ax = style.axes(ax)
    style.log_axis(ax, "x")
    if low > 0:
        style.log_axis(ax, "y")
    names = [style.named(conditions, row) for row in conditions.itertuples(index=False)] or [""]
    legend = _draw_tests(ax, model, stress, conditions, names)
    for place, table in enumerate(tables):
        shade = style.colour(place)
        for at, share in enumerate(np.argsort(np.argsort(abs(shares - 0.5), kind="stable"))):
            own = table.iloc[at :: len(shares)]
            ends: dict[str, Any] = {"color": shade, "alpha": 0.18, "lw": 0, "gid": "band"}
            ax.fill_betweenx(grid, own["lower"], own["upper"], **ends)
            ax.plot(own["estimate"], grid, color=shade, ls=style.dashes(share), gid="fit")
            if len(tables) > 1:
                # A letter tells the conditions apart without colour.
                tag: dict[str, Any] = {
                    "textcoords": "offset points",
                    "ha": "center",
                    "size": "small",
                }
                end = own["estimate"].iloc[0], grid[0]
                ax.annotate(ascii_uppercase[place], end, (0, -11), color=shade, **tag)
            if place == 0:
                ink = shade if len(tables) == 1 else style.GREY
                sample = style.key(ls=style.dashes(share), color=ink)
                legend.append((sample, f"{percent(shares[at])} failed"))
    legend.append((style.shade_key(), style.interval_name(fit, prob)))
    if len(tables) == 1:
        title = ", ".join(filter(None, [names[0], title]))
    ax.margins(0.09, 0.07)
    return style.finish(
        ax, style.life_label(model), stress, legend, "beside", title and f"curves: {title}"
    )


def _conditions(
    model: Regression, stress: str, new_data: Any, group: GroupChoice
) -> tuple[pd.DataFrame, GroupChoice, str]:
    """Give the conditions to draw curves for, the choice of groups, and words for the latter."""
    given = None if new_data is None else as_table(new_data, "new_data")
    choices, needed, words = choose_groups(model, given, group)
    needed.remove(stress)
    if given is not None:
        table = pd.DataFrame({name: column(given, name).array for name in needed}).drop_duplicates()
    else:
        tested, held = model.subsets(needed), {}
        if len(tested) > _MOST_CURVES:
            counts = model.lifetimes.weights
            for name in set(needed) & set(model.numeric_covariates):
                values = numbers(column(model.table, name))
                held[name] = np.quantile(values, 0.5, weights=counts, method="inverted_cdf")
            tested = model.subsets([name for name in needed if name not in held])
            most = style.MOST_SERIES if set(needed) - set(model.covariates) else _MOST_CURVES
            commonest = sorted(tested, key=lambda key: -counts[tested[key]].sum())[:most]
            tested = {key: rows for key, rows in tested.items() if key in commonest}
        free = [name for name in needed if name not in held]
        table = pd.DataFrame(list(tested), columns=free).assign(**held)[needed]
    style.check_series(len(table), "new_data")
    return table if needed else pd.DataFrame(index=[0]), choices, words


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


def _draw_tests(
    ax: Axes, model: Regression, stress: str, conditions: pd.DataFrame, names: list[str]
) -> list[tuple[Any, str]]:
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
                    style.key(color=style.colour(place), marker=style.marker(place)),
                    f"{ascii_uppercase[place]}: {name}",
                )
            )
        if (series < 0).any():
            legend.append((style.key(color="0.6", marker=".", ls=""), "other conditions"))
    return legend
