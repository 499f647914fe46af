"""The S-N diagram."""

import warnings
from contextlib import nullcontext
from functools import partial
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points, tail_probabilities
from pymc_bs._text import percent
from pymc_bs.errors import DataError, ExtrapolationWarning
from pymc_bs.inference import (
    Fit,
    GroupChoice,
    Posterior,
    StressAxis,
    estimate_of,
    prediction_rows,
    stress_column,
)
from pymc_bs.model import LifeModel, Stress, as_table, column, numbers
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import choose_groups, fitted, interval_name, life_label, named
from pymc_bs.plots._sn_means import as_if_reversed, range_at_mean
from pymc_bs.plots._sn_tests import draw_tests

_POINTS = 60
_MOST_CURVES = 4
# Draws that are enough for a band, where each costs a search, and perhaps integrals too.
_DRAWS, _FEW_DRAWS = 1000, 400
_AXIS = "along the curve"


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
    their marks, or enlarge them if there are many. Under one set of curves, the tests are
    marked by their group. A curve with a limit is drawn as the strength at each life, out past the
    longest test, so that its band is vertical and its plateau shows. Tests at more than four
    mean stresses or ratios are marked at the fully reversed stress that does the same damage.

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
    shares = checked_points(p, "p")
    model.require_all_lives("An S-N diagram")
    stress = _stress_to_draw(model, stress)
    if estimate_of(fit).refusal() is not None:
        return _tests_alone(model, stress, _conditions(model, stress, new_data, group, {})[0], ax)
    can_solve = stress == model.stress_name and stress in model.covariates
    by_strength = not model.life.proper and can_solve and model.tested_range(stress)[0] > 0
    stresses, label, conditions, title, tables = _curves(
        fit, shares, new_data, prob, stress, group, by_strength=by_strength
    )
    tested = stresses[model.lifetimes.weights > 0]
    low, high = tested.min(), tested.max()

    ax = style.axes(ax)
    style.log_axis(ax, "x")
    if low > 0:
        style.log_axis(ax, "y")
    several = len(tables) > 1
    names = _row_names(conditions) or [""]
    groups = None if several else _groups_to_mark(model)
    if groups is None:
        legend = draw_tests(ax, model, stresses, conditions, names, lettered=several)
    else:
        legend = draw_tests(ax, model, stresses, groups, _row_names(groups), lettered=False)
    # The share nearest the median has the solid line.
    ranks = np.argsort(np.argsort(abs(shares - 0.5), kind="stable"))
    shades = [style.colour(place) if groups is None else "0.2" for place in range(len(tables))]
    for place, (table, shade) in enumerate(zip(tables, shades, strict=True)):
        for at, rank in enumerate(ranks):
            curve = table.iloc[at :: len(shares)]
            end = _draw_curve(ax, curve, shade, rank, by_strength=by_strength)
            if several:
                # A letter tells the conditions apart without colour. Curves may share a limit, so
                # each letter has a place of its own.
                offset = (-9 * place if by_strength else 0, -11)
                ax.annotate(
                    ascii_uppercase[place],
                    end,
                    offset,
                    color=shade,
                    textcoords="offset points",
                    ha="center",
                    size="small",
                )
    ink = style.GREY if several else shades[0]
    for share, rank in zip(shares, ranks, strict=True):
        legend.append((style.key(ls=style.dashes(rank), color=ink), f"{percent(share)} failed"))
    legend.append((style.shade_key(), interval_name(fit, prob)))
    if not several:
        title = ", ".join(filter(None, [names[0], title]))
    ax.margins(0.09, 0.07)
    if by_strength:
        # A band may fall to zero, where the data show no limit.
        least = min(low, *(table["estimate"].min() for table in tables))
        bottom = max(least, low / 2)
        room = (high / bottom) ** 0.1 * 1.01
        ax.set_ylim(bottom / room**1.5, high * room)
    if title:
        title = f"curves: {title}"
    return style.log_grid(style.finish(ax, life_label(model), label, legend, "beside", title))


def _stress_to_draw(model: LifeModel, stress: str | None) -> str:
    if stress in (None, model.stress_name) and model.stress_name is not None:
        return model.stress_name
    if model.derived_columns and stress not in model.numeric_covariates:
        raise DataError(
            "Name the stress, with stress= in bs.from_pymc. If the model holds only what was made "
            "of it, such as a spline's basis, give its column in data= too."
        )
    if not model.numeric_covariates:
        raise DataError("The formula has no numeric column for the stress. Use plots.probability.")
    return stress_column(model, stress or model.numeric_covariates[0])


def _tests_alone(model: LifeModel, stress: str, conditions: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw the tests of a fit that gives no lives, since they show why."""
    ax = style.axes(ax)
    stresses = numbers(column(model.table, stress))
    style.log_axis(ax, "x")
    if stresses.min() > 0:
        style.log_axis(ax, "y")
    names = _row_names(conditions) or [""]
    legend = draw_tests(ax, model, stresses, conditions, names, lettered=len(conditions) > 1)
    ax.margins(0.09, 0.07)
    style.finish(ax, life_label(model), model.heading(stress), legend, "beside")
    return style.log_grid(ax)


class _Curves(NamedTuple):
    """The ``stresses`` at which to mark the tests, and a table of quantiles for each condition."""

    stresses: np.ndarray
    label: str
    conditions: pd.DataFrame
    title: str
    tables: list[pd.DataFrame]


def _curves(
    fit: Fit,
    shares: np.ndarray,
    new_data: Any,
    prob: float,
    stress: str,
    group: GroupChoice,
    *,
    by_strength: bool,
) -> _Curves:
    model = estimate_of(fit).model
    load = model.stress if model.stress and model.stress.name == stress else Stress(stress)
    stresses, label = numbers(column(model.table, stress)), model.heading(stress)
    pooled = new_data is None and _has_many_means(model, load)
    held = load.fully_reversed if pooled else {}
    conditions, group, title = _conditions(model, stress, new_data, group, held)
    tables = []
    # No test need have been fully reversed, but each is marked where it counts.
    quiet = warnings.catch_warnings(action="ignore", category=ExtrapolationWarning)
    with quiet if pooled else nullcontext():
        if pooled:
            stresses = as_if_reversed(estimate_of(fit), load)
            label += ", as if fully reversed"
        tested = stresses[model.lifetimes.weights > 0]
        for place in range(len(conditions)):
            row = conditions.iloc[[place]]
            if by_strength:
                tables.append(_strengths(fit, shares, row, stress, prob, group))
            else:
                span = (tested.min(), tested.max()) if pooled else range_at_mean(model, load, row)
                tables.append(_lives(fit, shares, row, stress, prob, group, span))
    return _Curves(stresses, label, conditions, title, tables)


def _has_many_means(model: LifeModel, stress: Stress) -> bool:
    name = stress.mean_column
    return name is not None and len(model.subsets([name])) > _MOST_CURVES


def _row_names(table: pd.DataFrame) -> list[str]:
    return [named(table, row) for row in table.itertuples(index=False)]


def _groups_to_mark(model: LifeModel) -> pd.DataFrame | None:
    """Give the groups of the first term, if each can have a marker."""
    if not model.terms:
        return None
    factor = model.terms[0].factor
    if len(factor.levels) > style.MOST_SERIES:
        return None
    return pd.DataFrame(list(model.subsets(factor.columns)), columns=factor.columns)


def _draw_curve(
    ax: Axes, curve: pd.DataFrame, shade: str, rank: int, *, by_strength: bool
) -> tuple[float, float]:
    """Draw one quantile in its band, and give the point at its low-stress end."""
    grid = curve[_AXIS].to_numpy()
    estimate = curve["estimate"].to_numpy()
    if by_strength:
        style.band(ax, grid, curve["lower"], curve["upper"], shade)
        ax.plot(grid, estimate, color=shade, ls=style.dashes(rank), gid="fit")
        return grid[-1], estimate[-1]
    style.band_across(ax, grid, curve["lower"], curve["upper"], shade)
    ax.plot(estimate, grid, color=shade, ls=style.dashes(rank), gid="fit")
    return estimate[0], grid[0]


def _lives(
    fit: Fit,
    shares: np.ndarray,
    row: pd.DataFrame,
    stress: str,
    prob: float,
    group: GroupChoice,
    span: tuple[float, float],
) -> pd.DataFrame:
    """Give the quantiles of life along a ``span`` of stress."""
    low, high = span
    space = np.geomspace if low > 0 else np.linspace
    grid = np.clip(space(low, high, _POINTS), low, high)
    model = estimate_of(fit).model
    if stress not in model.covariates:
        # The model holds what was made of the stress, which is known only for the tests.
        grid = np.unique(numbers(column(model.table, stress)))
    table = fit.quantile(
        shares, row.iloc[[0] * len(grid)].assign(**{stress: grid}), prob, group=group
    )
    return table.assign(**{_AXIS: np.repeat(grid, len(shares))})


def _strengths(
    fit: Fit, shares: np.ndarray, row: pd.DataFrame, stress: str, prob: float, group: GroupChoice
) -> pd.DataFrame:
    """Give the quantiles of strength, from before the shortest life to past the longest test."""
    estimate = estimate_of(fit)
    model = estimate.model
    axis = StressAxis(model, stress)
    if isinstance(estimate, Posterior):
        estimate = estimate.thinned(_FEW_DRAWS if model.life.integrated else _DRAWS)
    grid = np.geomspace(model.lifetimes.time.min() / 2, 2 * model.longest, _POINTS)
    # With a row for each life, one search finds the whole curve.
    rows = prediction_rows(model, row, group, solved_for=stress)[np.zeros(_POINTS, int)]
    tails = tail_probabilities(prob)
    by_share = [
        estimate.summarise(partial(axis.solve, rows, life=grid, p=p), tails, estimate.intervals[0])
        for p in shares
    ]
    ends = axis.stress(np.stack(by_share, -1).reshape(3, -1))
    table = pd.DataFrame(ends.T, columns=["estimate", "lower", "upper"])
    return table.assign(**{_AXIS: np.repeat(grid, len(shares))})


def _conditions(
    model: LifeModel, stress: str, new_data: Any, group: GroupChoice, held: dict[str, float]
) -> tuple[pd.DataFrame, GroupChoice, str]:
    """Give the conditions to draw curves for, the choice of groups, and words for the latter."""
    given = None if new_data is None else as_table(new_data, "new_data")
    choices, needed, words = choose_groups(model, given, group)
    drawn = [stress] if stress in needed else model.derived_columns
    needed = [name for name in needed if name not in drawn]
    if given is not None:
        table = pd.DataFrame({name: column(given, name).array for name in needed}).drop_duplicates()
    else:
        table = _tested_conditions(model, [name for name in needed if name not in held])
        table = (table if len(table) else pd.DataFrame(index=[0])).assign(**held)
    style.check_series(len(table), "new_data")
    if not needed:
        table = pd.DataFrame(index=[0])
    return table, choices, words


def _tested_conditions(model: LifeModel, needed: list[str]) -> pd.DataFrame:
    """Give each tested combination, or the commonest with the numbers held at their medians."""
    tested = model.subsets(needed)
    held = {}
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
    return pd.DataFrame(list(tested), columns=free).assign(**held)[needed]
