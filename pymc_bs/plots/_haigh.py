"""The Haigh diagram."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points
from pymc_bs._text import percent
from pymc_bs.errors import DataError, ExtrapolationWarning
from pymc_bs.inference import Fit, GroupChoice
from pymc_bs.model import Cycles, Kind, LifeModel, Stress, as_table, column, measures, stress_unit
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import choose_groups, fitted, named

# Points along a line, and those that must do where each bound costs a search of the likelihood.
_POINTS, _FEW_POINTS = 15, 5
_SEARCHED = ("profile", "calibrated")


def haigh(
    fit: Fit,
    life: ArrayLike | None = None,
    p: float = 0.1,
    new_data: Any = None,
    prob: float = 0.95,
    *,
    group: GroupChoice = None,
    interval: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the amplitude that gives a life against the mean stress, with its lower bound.

    The lines span the tested means and the fully reversed cycle. The tests are marked, whatever
    their lives.

    Parameters
    ----------
    fit : Fit
        A fit with ``stress_is``, and with ``stress_ratio`` or ``mean_stress``.
    life : float or list of float, optional
        A line for each. The default is up to three round lives among the tests.
    p : float, default 0.1
        The share that has failed by then.
    new_data : pandas.DataFrame or dict, optional
        One row with the other covariates. The default is that of the first test.
    prob : float, default 0.95
        The level of the one-sided bound.
    group, interval
        As in `Fit.quantile`. The default group is "typical", unless ``new_data`` names one.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = fitted(fit).model
    stress = model.stress
    if stress is None or stress.rule is None:
        raise DataError("A Haigh diagram needs a curve with stress_ratio= or mean_stress=.")
    tests = stress.cycles(model.table)
    if tests is None:
        raise DataError(
            f"A Haigh diagram needs to know what {stress.name!r} is. Fit with "
            f"{measures('stress_is')}."
        )
    lives = checked_points(model.round_lives if life is None else life, "life", infinite=True)
    style.check_series(len(lives), "life")
    (share,) = checked_points(p, "p")
    condition, choices, title = _condition(model, stress, new_data, group)
    count = _FEW_POINTS if interval in _SEARCHED else _POINTS
    rows = _along_the_means(model, stress, tests, count).assign(**condition)
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        found = fit.stress_at_life(
            lives, share, rows, prob, "lower", group=choices, interval=interval
        )

    ax = style.axes(ax)
    legend = _draw_tests(ax, model, tests)
    for place, span in enumerate(lives):
        part, shade = found.iloc[place :: len(lives)], style.colour(place)
        estimate, lower = (_cycles(stress, rows, part[end]) for end in ("estimate", "lower"))
        marks: dict[str, Any] = {"color": shade, "marker": style.marker(place + 1), "ms": 4}
        marks["markevery"] = [0, -1]
        (line,) = ax.plot(estimate.mean, estimate.amplitude, gid="fit", **marks)
        ax.plot(lower.mean, lower.amplitude, ls=style.dashes(1), lw=1, gid="bound", **marks)
        outline = np.hstack([estimate, np.flip(lower, 1)])
        ax.fill(outline[1], outline[0], color=shade, alpha=0.12, lw=0, gid="band")
        words = "fatigue limit" if np.isinf(span) else f"{model.response} = {span:,.10g}"
        legend.append((line, words))
    legend.append((style.key(), f"{percent(share)} failed"))
    legend.append((style.key(ls=style.dashes(1), lw=1), f"its {percent(prob)} lower bound"))
    ax.axvline(0, color="0.6", lw=0.6, zorder=0.8)
    ax.set_ylim(bottom=0)
    unit = stress_unit(model, stress.name, model.quantities)
    unit = f" ({unit})" if unit else ""
    return style.finish(ax, f"mean{unit}", f"amplitude{unit}", legend, "beside", title)


def _condition(
    model: LifeModel, stress: Stress, new_data: Any, group: GroupChoice
) -> tuple[dict[str, Any], GroupChoice, str]:
    """Give the values of the other columns, the choice of groups, and words for both."""
    given = None if new_data is None else as_table(new_data, "new_data")
    if given is not None and len(given) > 1:
        raise DataError("A Haigh diagram is for one condition. Give one row in new_data.")
    choices, needed, words = choose_groups(model, given, group)
    source = model.table if given is None else given
    condition = {
        name: column(source, name).iloc[0] for name in needed if name not in stress.columns
    }
    return (
        condition,
        choices,
        ", ".join(filter(None, [named(condition, condition.values()), words])),
    )


def _along_the_means(model: LifeModel, stress: Stress, tests: Cycles, count: int) -> pd.DataFrame:
    """Give values of the model's column of means or ratios, from compression to tension."""
    amplitudes, means = (values[model.lifetimes.weights > 0] for values in tests)
    if not means.any():
        # Fully reversed tests alone, under a rule that is held, are drawn as far as R = 0.
        amplitudes = means = np.array([amplitudes.min()])
    if stress.ratio is None:
        grid = np.linspace(min(means.min(), 0.0), max(means.max(), 0.0), count)
        return pd.DataFrame({stress.mean: grid})
    angles = np.arctan2(means, amplitudes)
    angles = np.linspace(min(angles.min(), 0.0), max(angles.max(), 0.0), count)
    rays = Cycles(amplitude=np.cos(angles), mean=np.sin(angles))
    table = pd.DataFrame({stress.ratio: rays.measured("ratio")})
    return table[stress.has_strength(table)]


def _cycles(stress: Stress, rows: pd.DataFrame, strengths: pd.Series) -> Cycles:
    cycles = stress.cycles(rows, {stress.name: strengths.to_numpy()})
    assert cycles is not None
    return cycles


def _draw_tests(ax: Axes, model: LifeModel, tests: Cycles) -> list[style.Entry]:
    tested = model.lifetimes.weights > 0
    ran_out = model.lifetimes.kind == Kind.RIGHT
    legend: list[style.Entry] = []
    for name, rows, face in (("failure", ~ran_out, "0.45"), ("run-out", ran_out, "w")):
        if (shown := rows & tested).any():
            x, y = tests.mean[shown], tests.amplitude[shown]
            legend.append((ax.scatter(x, y, 14, fc=face, ec="0.45", lw=0.8, gid=name), name))
    return legend
