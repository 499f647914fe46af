"""The fitted law of the life: on probability paper, as a density and as a hazard."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from scipy import special

from pymc_bs._checks import tail_probabilities, whole_number
from pymc_bs._text import percent
from pymc_bs.diagnostics import (
    StepCurve,
    at_one_condition,
    by_median_life,
    npmle,
    warn_if_cut_short,
)
from pymc_bs.errors import DataError, ExtrapolationWarning
from pymc_bs.inference import Estimate, Fit, GroupChoice, estimate_of
from pymc_bs.model import LifeModel, Lifetimes, Values, as_table, by_columns, column
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import choose_groups, fitted, interval_name, life_label, named

_POINTS = 100
_MOST_CONDITIONS = 6
_PAPERS = {
    "lognormal": (special.ndtri, special.ndtr),
    "weibull": (lambda p: np.log(-np.log1p(-p)), lambda y: -np.expm1(-np.exp(y))),
    "loglogistic": (special.logit, special.expit),
}
_TICKS = np.array(
    [1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.99999]
)


class _Series(NamedTuple):
    """The observed share failed by each time, at the condition of one ``row``."""

    name: str
    row: int
    times: np.ndarray
    shares: np.ndarray


def probability(
    fit: Fit,
    by: str | Sequence[str] | None = None,
    prob: float = 0.95,
    *,
    paper: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the nonparametric share failed, and the fitted law, on probability paper.

    A failure is put halfway up its step of the Kaplan-Meier curve, and an inspection at Turnbull's
    estimate. Where a series mixes conditions, each life is moved to the one with the same fitted
    probability at the middle condition, which the legend names. For a curve with a limit that is
    the shortest-lived one.

    Parameters
    ----------
    fit : Fit
        Any fit.
    by : str or list of str, optional
        Columns for each of whose levels to draw a series. The default is each tested condition if
        there are up to six. An empty list pools all the units.
    prob : float, default 0.95
        The probability of the pointwise interval of the fitted law.
    paper : {"lognormal", "weibull", "loglogistic"}, optional
        The family that is a straight line. The default is the fitted one if it is among these, and
        otherwise the lognormal, on which Birnbaum-Saunders is nearly straight.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = fitted(fit).model
    paper = paper or (model.family.name if model.family.name in _PAPERS else "lognormal")
    if paper not in _PAPERS:
        raise ValueError(f"paper must be one of {', '.join(map(repr, _PAPERS))}, not {paper!r}.")
    if by is None and len(model.subsets(model.condition_columns)) <= _MOST_CONDITIONS:
        by = model.condition_columns
    groups = model.subsets(by)
    style.check_series(len(groups), "by")
    forward, inverse = _PAPERS[paper]

    observed = [
        _series(estimate_of(fit), by_columns(by), levels, rows) for levels, rows in groups.items()
    ]
    shown = np.concatenate([[0.01, 0.99], *(series.shares for series in observed)])
    ends = inverse(forward(np.array([shown.min(), shown.max()])) + np.array([-0.1, 0.1]))
    grid = inverse(np.linspace(forward(ends[0]), forward(ends[1]), _POINTS))
    tables = [fit.quantile(grid, model.table.iloc[[series.row]], prob) for series in observed]

    ax = style.axes(ax)
    legend: list[style.Entry] = []
    style.log_axis(ax, "x")
    ax.set_ylim(*ends)
    ax.set_yscale("function", functions=(lambda p: forward(np.clip(p, 1e-15, 1 - 1e-15)), inverse))
    for place, (series, table) in enumerate(zip(observed, tables, strict=True)):
        shade = style.colour(place)
        style.band_across(ax, grid, table["lower"], table["upper"], shade)
        ax.plot(table["estimate"], grid, color=shade, lw=1.2, gid="fit")
        (marks,) = ax.plot(
            series.times,
            series.shares,
            color=shade if len(observed) > 1 else "0.15",
            gid="observed",
            marker=style.marker(place),
            ms=3.5,
            ls="",
            rasterized=len(series.times) > style.MANY,
        )
        legend.append((marks, series.name))
    ticks = _TICKS[(ends[0] <= _TICKS) & (ends[1] >= _TICKS)]
    ax.set_yticks(ticks, [percent(tick) for tick in ticks])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(*ends)
    legend.append(_fit_key(fit, prob))
    where = "beside" if len(observed) > 2 else "upper left"
    return style.finish(ax, life_label(model), f"share failed ({paper} paper)", legend, where)


def density(
    fit: Fit,
    prob: float = 0.95,
    *,
    bins: int | None = None,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fitted density over a histogram that allows for censoring.

    A bar's area is the fall of the nonparametric survival across it, so the bars add up to less
    than one if the longest lives are run-outs. Lives at different conditions are moved to the
    middle one, as in `probability`.

    Parameters
    ----------
    fit : Fit
        Any fit.
    prob : float, default 0.95
        The probability of the pointwise interval.
    bins : int, optional
        The number of equal bars. The default grows with the failures, or is one bar between
        inspections.
    log : bool, optional
        Whether to draw the density of the natural log of the life, on a log axis. The default is
        to do so when the lives span more than a factor of 100.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    estimate = fitted(fit)
    model = estimate.model
    row, lives, moved = at_one_condition(estimate, model.subsets(None)[()])
    curve, entered = _observed(estimate, row, lives)
    if not len(curve.end):
        raise DataError("No unit failed, so there is no histogram. Use plots.survival.")
    low, high = style.span(np.r_[curve.start, curve.end, curve.last if curve.survival[-1] else 0])
    log = high > 100 * low if log is None else log
    space = np.geomspace if log else np.linspace
    edges = np.unique(np.r_[curve.start, curve.end, high])
    if bins is not None or (curve.start == curve.end).any() or len(edges) > 30:
        usual = int(np.clip(2 * lives.failed ** (1 / 3) + 2, 4, 60))
        bins = usual if bins is None else whole_number(bins, "bins", 1)
        edges = space(low * 0.999 if curve.start[0] or log else 0.0, high, bins + 1)
    edges = edges[edges > 0] if log else edges
    heights = -entered * np.diff(curve.at(edges)) / np.diff(np.log(edges) if log else edges)
    if log:
        grid = np.geomspace(low / 2, high * 2, 2 * _POINTS)
    else:
        start = max(1.2 * edges[0] - 0.2 * high, high / 1000)
        grid = np.linspace(start, 1.2 * high - 0.2 * low, 2 * _POINTS)

    def log_density(values: Values) -> np.ndarray:
        of_log_life = model.law(values, np.array([row])).logpdf(np.log(grid))
        return of_log_life if log else of_log_life - np.log(grid)

    logs = estimate.summarise(log_density, tail_probabilities(prob), estimate.intervals[0])
    middle, lower, upper = np.exp(logs)
    ax = style.axes(ax)
    if log:
        style.log_axis(ax, "x")
    histogram = ax.bar(
        edges[:-1],
        heights,
        np.diff(edges),
        align="edge",
        fc="0.88",
        ec="0.45",
        lw=0.6,
        gid="observed",
    )
    style.band(ax, grid, lower, upper, style.colour(0))
    ax.plot(grid, middle, color=style.colour(0), gid="fit")
    # A Wald interval on the log scale can be enormous where the density is next to nothing.
    ax.set_ylim(0, 1.45 * max(heights.max(initial=0), middle.max()))
    name = f"lives moved to {_condition(model, row)}" if moved else "observed"
    ylabel = f"density of log({life_label(model)})" if log else "density"
    legend: list[style.Entry] = [(histogram, name), _fit_key(fit, prob)]
    if beyond := entered * curve.survival[-1]:
        line = ax.axvline(edges[-1], color=style.GREY, ls=":", lw=1, gid="end")
        legend.append((line, f"end of the data: {100 * beyond:.3g}% last longer"))
    return style.finish(ax, life_label(model), ylabel, legend, "upper right")


def hazard(
    fit: Fit,
    new_data: Any = None,
    prob: float = 0.95,
    *,
    group: GroupChoice = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rate of failure among survivors, from 0.1% to 99% failed.

    Parameters
    ----------
    fit : Fit
        Any fit.
    new_data : pandas.DataFrame or dict, optional
        The conditions, with a curve for each row. The default is each tested one if there are up
        to six, and otherwise those with the shortest, middle and longest lives.
    prob : float, default 0.95
        The probability of the pointwise intervals.
    group : {"known", "typical", "new", "population"} or dict, optional
        As in `Fit.quantile`. The default is "typical", unless ``new_data`` names groups.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = fitted(fit).model
    table = None if new_data is None else as_table(new_data, "new_data")
    choices, names, words = choose_groups(model, table, group)
    if table is None:
        rows = np.array([members[0] for members in model.subsets(names).values()])
        if len(rows) > _MOST_CONDITIONS:
            rows = by_median_life(estimate_of(fit), rows)[[0, len(rows) // 2, -1]]
        table = model.table.iloc[rows]
    style.check_series(len(table), "new_data")
    ranges = fit.quantile([0.001, 0.99], table, group=choices)["estimate"].to_numpy()
    ends = np.clip(ranges.reshape(-1, 2), 1e-300, [model.horizon / 10, model.horizon])
    log = len(table) > 1 or ends[0, 1] > 100 * ends[0, 0]
    space = np.geomspace if log else np.linspace
    grids = space(ends[:, 0], ends[:, 1], _POINTS // 2, axis=1)
    with warnings.catch_warnings():
        # The call above has said so once for all the rows.
        warnings.simplefilter("ignore", ExtrapolationWarning)
        curves = [
            fit.hazard(t, table.iloc[[at]], prob, group=choices) for at, t in enumerate(grids)
        ]

    ax = style.axes(ax)
    legend: list[style.Entry] = []
    if log:
        style.log_axis(ax, "x")
        style.log_axis(ax, "y")
    for place, (grid, curve) in enumerate(zip(grids, curves, strict=True)):
        shade = style.colour(place)
        style.band(ax, grid, curve["lower"], curve["upper"], shade)
        (line,) = ax.plot(grid, curve["estimate"], color=shade, ls=style.dashes(place), gid="fit")
        levels = [column(table, name).iloc[place] for name in names]
        legend.append((line, named(names, levels) or model.family.name))
    # Where failures are rare the lower end of a band drops through many decades.
    floor = min(curve["estimate"].min() for curve in curves) / 30
    ax.set_ylim(bottom=max(floor, ax.get_ylim()[0]) if log else 0)
    legend.append((style.shade_key(), interval_name(fit, prob)))
    ylabel = f"hazard, per unit of {life_label(model)}"
    return style.finish(
        ax, life_label(model), ylabel, legend, "beside" if len(table) > 1 else "best", words
    )


def _series(fit: Estimate, by: list[str], levels: Sequence[object], rows: np.ndarray) -> _Series:
    row, lives, moved = at_one_condition(fit, rows)
    curve, entered = _observed(fit, row, lives)
    halfway = (curve.before + curve.survival) / 2
    left = np.where(curve.start == curve.end, halfway, curve.survival)
    name = named(by, levels)
    if moved:
        at = _condition(fit.model, row, without=by)
        name = f"{name}, moved to {at}" if name else f"lives moved to {at}"
    return _Series(
        name=name or "observed",
        row=row,
        times=curve.end[left > 0],
        shares=1 - entered * left[left > 0],
    )


def _observed(fit: Estimate, row: int, lives: Lifetimes) -> tuple[StepCurve, float]:
    """Give the nonparametric curve, and the fitted survival to the first entry, which it lacks."""
    fit.model.require_all_lives("A plot of the data")
    curve = npmle(lives)
    law = fit.model.law(fit.point, np.array([row]))
    warn_if_cut_short(curve, lives)
    return curve, float(np.exp(law.log_survival(lives.entry.min())).item())


def _condition(model: LifeModel, row: int, without: Sequence[str] = ()) -> str:
    names = [name for name in model.condition_columns if name not in without]
    return named(names, [column(model.table, name).iloc[row] for name in names])


def _fit_key(fit: Fit, prob: float) -> style.Entry:
    return (style.shade_key(), style.key()), f"{fit.model.family}, {interval_name(fit, prob)}"
