"""Estimates with their intervals: of the groups, and of one model by several methods."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pymc_bs._text import percent, suggest
from pymc_bs.errors import DataError
from pymc_bs.inference import BayesFit, BootstrapFit, Fit, estimate_of, posterior_of
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import interval_name, life_label

_MOST_NAMES = 40


def group_effects(
    fit: BayesFit, effect: str | None = None, prob: float = 0.95, *, ax: Axes | None = None
) -> Axes:
    """Draw each group's effect with its interval, from the least to the greatest.

    Parameters
    ----------
    fit : BayesFit
        A posterior with a group term.
    effect : str, optional
        Such as ``"1|spool"``. The default is the first.
    prob : float, default 0.95
        The probability of the intervals.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = posterior_of(fit, "A plot of group effects").leading.model
    effects = fit.group_effects(prob)
    owners = {name: term.factor.name for term in model.terms for name in term.effect_names}
    effect = effect or next(iter(owners))
    if effect not in owners:
        raise DataError(f"There is no effect {effect!r}. {suggest(effect, owners, 'effects')}")
    table = effects.loc[effect].sort_values("estimate")
    factor = owners[effect]
    places = np.arange(1, len(table) + 1)
    few = len(table) <= _MOST_NAMES

    ax = style.axes(ax)
    ax.axvline(0, color=style.GREY, lw=0.8, ls="--")
    bars: dict[str, Any] = {"color": style.colour(0), "lw": 1.6 if few else 0.5, "gid": "interval"}
    ax.hlines(places, table["lower"], table["upper"], **bars)
    ax.plot(table["estimate"], places, "o", color="0.1", ms=5 if few else 1.5, gid="fit")
    if few:
        size = "small" if len(table) <= 20 else "xx-small"
        ax.set_yticks(places, [style.plain(level) for level in table.index], size=size)
    shapes = [
        shape.name for shape in model.life.parameters[1:] if effect.startswith(f"{shape.name}:")
    ]
    target = shapes[0] if shapes else life_label(model)
    xlabel = f"{effect}: effect on log({target}), with {interval_name(fit, prob)}"
    return style.finish(ax, xlabel, factor if few else f"rank of {factor}")


def estimates(
    *fits: Fit, parameter: str | None = None, prob: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Draw the estimates and intervals of a posterior, a bootstrap and maximum likelihood together.

    Parameters
    ----------
    *fits : Fit
        Fits of one family with the same parameters, by any methods.
    parameter : str, optional
        One parameter to show in its curve units, with the density of the posterior and of the
        bootstrap. The default is all of them, in standard deviations from the first fit's estimate.
    prob : float, default 0.95
        The probability of the intervals.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    models = [estimate_of(fit).leading.model for fit in fits]
    if len({(model.family.name, *model.parameter_names) for model in models}) != 1:
        raise DataError("Give one or more fits, all of one family and with the same parameters.")
    names = models[0].parameter_names
    if parameter is not None and parameter not in names:
        hint = suggest(parameter, names, "parameters")
        raise DataError(f"There is no parameter {parameter!r}. {hint}")
    style.check_series(len(fits), "fits")
    tables = [fit.summary(prob).loc[names] for fit in fits]
    titles = {"bayes": "posterior", "ml": "maximum likelihood", "bootstrap": "bootstrap"}
    methods = [titles[fit.method] for fit in fits]
    methods = [
        f"{method} {number}" if methods.count(method) > 1 else method
        for number, method in enumerate(methods, 1)
    ]
    if parameter is None and not (tables[0]["sd"] > 0).all():
        raise DataError("The first fit has no standard errors to measure by. Put another first.")

    ax = style.axes(ax)
    legend: list[style.Entry] = []
    densities = [None if parameter is None else _density(fit, parameter) for fit in fits]
    peak = max((curve[1].max() for curve in densities if curve is not None), default=1.0)
    for place, (table, curve) in enumerate(zip(tables, densities, strict=True)):
        ends = table[["estimate", "lower", "upper"]]
        shade = style.colour(place)
        if parameter is None:
            ends = ends.sub(tables[0]["estimate"], axis=0).div(tables[0]["sd"], axis=0)
            heights = np.arange(len(names)) + 0.6 * ((place + 0.5) / len(fits) - 0.5)
        else:
            ends = ends.loc[[parameter]]
            heights = np.array([-0.07 * peak * (place + 1)])
        line = {"color": shade, "ls": style.dashes(place)}
        if curve is not None:
            ax.plot(*curve, gid="density", **line)
        ax.hlines(heights, ends["lower"], ends["upper"], gid="interval", **line)
        ax.plot(ends["estimate"], heights, style.marker(place), color=shade, gid="fit")
        legend.append((style.key(marker=style.marker(place), **line), methods[place]))
    title = f"{percent(prob)} intervals"
    if parameter is not None:
        ax.axhline(0, color=style.GREY, lw=0.6)
        ax.set(yticks=[], ylim=(-0.07 * peak * (len(fits) + 1), 1.3 * peak))
        return style.finish(ax, parameter, "density", legend, "upper right", title)
    ax.axvline(0, color=style.GREY, lw=0.6)
    ax.set_yticks(range(len(names)), [style.plain(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    xlabel = f"standard deviations from the {methods[0]} estimate"
    return style.finish(ax, xlabel, "", legend, "beside", title)


def _density(fit: Fit, parameter: str) -> tuple[np.ndarray, np.ndarray] | None:
    """Smooth a parameter's draws or replicates. Maximum likelihood has none."""
    from arviz_stats.base import array_stats

    if fit.method == "ml":
        return None
    if isinstance(fit, BootstrapFit):
        draws = fit.replicates[parameter].to_numpy()
    else:
        draws = estimate_of(fit).leading.values[parameter]
    draws = draws[~np.isnan(draws)]
    # A few runaway replicates would squeeze the rest into a spike.
    low, high = np.quantile(draws, [0.002, 0.998], method="nearest") if len(draws) else (0, 0)
    shown = draws[np.isfinite(draws) & (draws >= low) & (draws <= high)]
    if len(np.unique(shown)) < 10:
        return None
    grid, heights, _ = array_stats.kde(shown, bw="silverman")
    return grid, heights * len(shown) / len(draws)
