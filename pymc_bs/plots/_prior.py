"""The prior against the posterior: of the parameters, and of the S-N curve."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pymc_bs._checks import checked_points, tail_probabilities
from pymc_bs._text import percent, suggest
from pymc_bs.errors import DataError, ExtrapolationWarning
from pymc_bs.inference import (
    BayesFit,
    GroupChoice,
    posterior_of,
    prediction_rows,
    regression_prior,
    stress_column,
)
from pymc_bs.model import Values, as_table, column, numbers, regression_of
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import choose_groups, life_label, named
from pymc_bs.plots._sn_tests import draw_tests

_DRAWS, _FEW_DRAWS = 2000, 400
_POINTS, _BINS = 40, 50
_MOST_NAMES = 40
# A vague prior would dwarf all else, so the view ends at so many of the posterior's widths.
_WIDTHS = 3.0
_NAMES = ("prior", "posterior")


def _prior_and_posterior(fit: BayesFit, caller: str) -> tuple[Values, Values]:
    posterior = posterior_of(fit, "A plot of the prior").leading
    model = regression_of(fit.model, caller)
    if model.extended:
        raise DataError("Variables were added to pymc_model. Draw its prior with PyMC and ArviZ.")
    rng = np.random.default_rng(fit.random_seed)
    return model.values_of(regression_prior(model, model.pymc_model, _DRAWS, rng)), posterior.values


def _shade(place: int) -> str:
    return style.colour(1 - place)


def prior_posterior(
    fit: BayesFit, parameter: str | None = None, prob: float = 0.95, *, ax: Axes | None = None
) -> Axes:
    """Draw what was believed of the parameters before the tests, and what is after them.

    The prior is the whole of it: the defaults, your own, what is known, and any earlier fit.

    Parameters
    ----------
    fit : BayesFit
        The posterior of a `LifetimeModel`.
    parameter : str, optional
        One parameter, to show its two densities in its own units. The default is the intervals of
        all, each measured from its posterior median in posterior sds.
    prob : float, default 0.95
        The probability of the thin intervals. The thick ones hold half.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    tails = tail_probabilities(prob)
    names = posterior_of(fit, "A plot of the prior").leading.model.parameter_names
    if parameter is not None and parameter not in names:
        hint = suggest(parameter, names, "parameters")
        raise DataError(f"There is no parameter {parameter!r}. {hint}")
    if parameter is None and len(names) > _MOST_NAMES:
        raise DataError(f"One plot shows {_MOST_NAMES} parameters. Name one with parameter=.")
    both = _prior_and_posterior(fit, "bs.plots.prior_posterior")
    ax = style.axes(ax)
    if parameter is not None:
        return _densities(ax, [values[parameter] for values in both], parameter)
    rows = np.arange(len(names))
    for place, values in enumerate(both):
        ends = np.array([_in_posterior_sds(values[name], both[1][name], tails) for name in names]).T
        height = rows + 0.3 * place - 0.15
        look: dict[str, Any] = {"color": _shade(place), "gid": _NAMES[place]}
        ax.hlines(height, ends[0], ends[4], lw=1.2, **look)
        ax.hlines(height, ends[1], ends[3], lw=4, **look)
        ax.plot(ends[2], height, style.marker(1 - place), mec="white", ms=8, color=_shade(place))
    ax.set_xscale("symlog", linthresh=4, linscale=1.5)
    ticks = [side * size for size in (2, 10, 100, 1000) for side in (-1, 1)]
    low, high = np.clip(ax.get_xlim(), -2000, 2000)
    ticks = sorted(tick for tick in [0, *ticks] if low <= tick <= high)
    ax.set_xticks(ticks, [f"{tick:g}".replace("-", "\N{MINUS SIGN}") for tick in ticks])
    ax.set_yticks(rows, [style.plain(name) for name in names])
    ax.set(xlim=(low, high), ylim=(len(names) - 0.5, -0.5))
    legend = [
        (style.key(color=_shade(place), marker=style.marker(1 - place)), name)
        for place, name in enumerate(_NAMES)
    ]
    title = f"50% and {percent(prob)} intervals"
    return style.finish(ax, "posterior sds from the posterior median", "", legend, "beside", title)


def _in_posterior_sds(
    draws: np.ndarray, posterior: np.ndarray, tails: tuple[float, float]
) -> np.ndarray:
    ends = np.quantile(draws, [tails[0], 0.25, 0.5, 0.75, tails[1]])
    return (ends - np.median(posterior)) / posterior.std()


def _densities(ax: Axes, both: list[np.ndarray], name: str) -> Axes:
    low, high = np.quantile(both[1], [0.002, 0.998])
    # The bulk of a prior that the tests contradict must stay in view.
    bulk = np.quantile(both[0], [0.25, 0.75])
    if np.ptp(bulk) < _WIDTHS * (high - low):
        low, high = min(low, bulk[0]), max(high, bulk[1])
    reach = (high - low) / 2
    edges = np.linspace(
        max(low - reach, min(map(np.min, both))), min(high + reach, max(map(np.max, both))), _BINS
    )
    legend = []
    for place, draws in enumerate(both):
        counts = np.histogram(draws, edges)[0]
        look = {"color": _shade(place), "ls": style.dashes(1 - place)}
        ax.stairs(counts / len(draws) / np.diff(edges), edges, lw=1.6, gid=_NAMES[place], **look)
        outside = 1 - counts.sum() / len(draws)
        note = f", {outside:.0%} of it out of view" if outside >= 0.01 else ""
        legend.append((style.key(**look), _NAMES[place] + note))
    return style.finish(ax, name, "density", legend)


def prior_sn_curve(
    fit: BayesFit,
    p: float = 0.1,
    new_data: Any = None,
    prob: float = 0.95,
    *,
    stress: str | None = None,
    group: GroupChoice = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the tests, with one quantile of life as the prior and the posterior have it.

    Parameters
    ----------
    fit : BayesFit
        The posterior of a `LifetimeModel` with a numeric covariate.
    p : float, default 0.1
        The share that has failed.
    new_data : pandas.DataFrame or dict, optional
        One value of each other covariate. The default is those of the first test.
    prob : float, default 0.95
        The probability of the pale bands. The darker ones hold half.
    stress, group, ax
        As in `sn_curve`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = posterior_of(fit, "A plot of the prior").leading.model
    stress = stress_column(model, stress)
    shares, tails = checked_points(p, "p"), tail_probabilities(prob)
    given = None if new_data is None else as_table(new_data, "new_data")
    group, needed, title = choose_groups(model, given, group)
    others = [name for name in needed if name != stress]
    condition = model.table[others][:1] if given is None else given
    if len(shares) != 1 or len(condition) != 1:
        raise DataError("This plot is of one share in one condition. Give one of each.")
    low, high = model.tested_range(stress)
    if low == high:
        low, high = sorted((0.9 * low, 1.1 * high))
    grid = (np.geomspace if low > 0 else np.linspace)(low, high, _POINTS).clip(low, high)
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        rows = prediction_rows(model, condition.iloc[[0] * _POINTS].assign(**{stress: grid}), group)

    most = _FEW_DRAWS if model.life.integrated else _DRAWS
    curves = []
    for values in _prior_and_posterior(fit, "bs.plots.prior_sn_curve"):
        some = {name: draws[:: max(len(draws) // most, 1)] for name, draws in values.items()}
        logs = rows.law(some).log_life_at(np.log1p(-shares[0])).clip(-100, 100)
        curves.append(np.exp(np.quantile(logs, [tails[0], 0.25, 0.5, 0.75, tails[1]], 0)))

    ax = style.axes(ax)
    style.log_axis(ax, "x")
    if low > 0:
        style.log_axis(ax, "y")
    stresses = numbers(column(model.table, stress))
    legend = draw_tests(ax, model, stresses, condition[[]], [""], lettered=False)
    for place, lives in enumerate(curves):
        look = {"color": _shade(place), "ls": style.dashes(1 - place)}
        style.band_across(ax, grid, lives[0], lives[4], _shade(place))
        style.band_across(ax, grid, lives[1], lives[3], _shade(place))
        ax.plot(lives[2], grid, gid=_NAMES[place], **look)
        legend.append((style.key(**look), f"{_NAMES[place]}, {percent(shares[0])} failed"))
    legend.append((style.shade_key(), f"50% and {percent(prob)} intervals"))
    shortest, longest = style.span(model.lifetimes.time)
    ax.set_xlim(min(shortest, curves[1][1].min()) / 10, longest * 10)
    title = ", ".join(filter(None, [named(others, condition[others].iloc[0]), title]))
    return style.finish(ax, life_label(model), model.heading(stress), legend, "beside", title)
