"""Checks of single units: PIT, residuals and influence."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pymc_bs._checks import tail_probabilities, whole_number
from pymc_bs._text import percent, suggest
from pymc_bs.diagnostics import MAX_REFITS, residual_envelope, uniform_band
from pymc_bs.diagnostics import influence as influence_table
from pymc_bs.diagnostics import pit as pit_values
from pymc_bs.errors import DataError
from pymc_bs.inference import Fit, estimate_of
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import life_label

_MEASURES = {"kl": "Kullback-Leibler divergence", "cook": "generalised Cook distance"}


def pit(
    fit: Fit,
    prob: float = 0.95,
    *,
    random_seed: int | np.random.Generator | None = None,
    max_refits: int = MAX_REFITS,
    ax: Axes | None = None,
) -> Axes:
    """Draw how far the PIT values are from uniform.

    The curve is the share of units whose PIT is at most x, less x. Above zero, more units failed
    early than predicted. A uniform sample stays inside the band all the way with probability
    ``prob``; since the model was fitted to these units, a true one does so more often.

    Parameters
    ----------
    fit : Fit
        Any fit.
    prob : float, default 0.95
        The probability of the simultaneous band.
    random_seed : int or numpy.random.Generator, optional
        Makes the values of censored units repeatable.
    max_refits : int, default 20
        As in `loo`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    tail_probabilities(prob)
    values = np.sort(pit_values(fit, per_unit=True, random_seed=random_seed, max_refits=max_refits))
    grid, lower, upper = uniform_band(len(values), prob)
    # The band holds at the points of its grid, so the curve is drawn through those alone.
    below = np.r_[0, np.searchsorted(values, grid[1:], "right")] / len(values)
    ax = style.axes(ax)
    style.band(ax, grid, lower - grid, upper - grid, style.colour(0))
    ax.axhline(0, color=style.GREY, lw=0.6)
    (line,) = ax.plot(grid, below - grid, color="0.1", gid="observed")
    reach = np.abs([below - grid, lower - grid, upper - grid]).max()
    ax.set(xlim=(0, 1), ylim=(-1.1 * reach, 1.5 * reach))
    legend = [(line, "observed"), (style.shade_key(), f"{percent(prob)} simultaneous band")]
    kind = "leave-one-out PIT" if fit.method == "bayes" else "PIT"
    xlabel = f"{kind} of {life_label(estimate_of(fit).model)}"
    return style.finish(ax, xlabel, "share of units below, less uniform", legend, "upper right")


def residuals(
    fit: Fit,
    kind: str = "quantile",
    prob: float = 0.95,
    *,
    draws: int = 200,
    standardized: bool = False,
    random_seed: int | np.random.Generator | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the ordered residuals within the envelope of data simulated from the fit.

    Parameters
    ----------
    fit, kind, standardized
        As in `pymc_bs.residuals`.
    prob : float, default 0.95
        The probability of the envelope at each rank.
    draws : int, default 200
        The number of simulated data sets.
    random_seed : int or numpy.random.Generator, optional
        Makes the picture repeatable.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    table = residual_envelope(
        fit, kind, draws, prob, standardized=standardized, random_seed=random_seed
    )
    ax = style.axes(ax)
    legend: list[style.Entry] = []
    crowded = len(table) > style.MANY
    expected = table["expected"].to_numpy()
    style.band(ax, expected, table["lower"], table["upper"], style.colour(0), rasterized=crowded)
    ax.plot(expected[[0, -1]], expected[[0, -1]], color=style.colour(0), lw=0.8, gid="fit")
    marks: dict[str, Any] = {"color": "0.1", "mew": 0.7, "ms": 3.5, "rasterized": crowded}
    for censored, units in table.groupby("censored"):
        name = "censored" if censored else "failure"
        face = "w" if censored else "0.1"
        (dots,) = ax.plot(units["expected"], units["residual"], "o", mfc=face, gid=name, **marks)
        legend.append((dots, name))
    legend.append((style.shade_key(), f"{percent(prob)} pointwise envelope"))
    ylabel = f"{kind} residual of {life_label(estimate_of(fit).model)}"
    if standardized:
        ylabel = f"standardized {ylabel}"
    return style.finish(
        ax, "median simulated residual of the same rank", ylabel, legend, "upper left"
    )


def influence(
    fit: Fit | pd.DataFrame, measure: str | None = None, *, top: int = 5, ax: Axes | None = None
) -> Axes:
    """Draw each row's influence against its place in the data, naming the largest.

    Parameters
    ----------
    fit : Fit or pandas.DataFrame
        What `pymc_bs.influence` takes, or the table that it returned.
    measure : str, optional
        A column of that table. The default is ``kl``, or ``cook`` for maximum likelihood.
    top : int, default 5
        How many rows to number, counting from 1. A legend gives their labels in the data's index,
        unless that is the default one.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    top = whole_number(top, "top", 0)
    table = fit if isinstance(fit, pd.DataFrame) else influence_table(fit)
    measure = measure or ("kl" if "kl" in table else "cook")
    if measure not in table:
        raise DataError(f"There is no measure {measure!r}. {suggest(measure, table, 'measures')}")
    values = table[measure].to_numpy(float)
    places = np.arange(1, len(table) + 1)
    numbered = table.index.equals(pd.RangeIndex(len(table)))
    largest = np.argsort(-np.abs(values), kind="stable")[: min(top, np.isfinite(values).sum())]

    ax = style.axes(ax)
    crowded = len(table) > style.MANY
    stems = largest if crowded else slice(None)
    ax.vlines(places[stems], 0, values[stems], color="0.65", lw=0.8)
    ax.plot(
        places,
        values,
        "o",
        ms=1.5 if crowded else 3,
        color=style.colour(0),
        gid="observed",
        rasterized=crowded,
    )
    ax.plot(places[largest], values[largest], "D", ms=5, color="0.1", gid="top")
    for row in largest:
        # A label goes to the side away from a named neighbour.
        near = largest[(largest != row) & (np.abs(largest - row) < len(table) / 15)]
        left = (near.mean() > row) if len(near) else row > len(table) * 0.9
        ax.annotate(
            str(row + 1),
            (places[row], values[row]),
            (-5 if left else 5, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            size="small",
        )
    ax.axhline(0, color=style.GREY, lw=0.6)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    legend = [
        (style.key(marker="D", ms=5, ls="", color="0.1"), f"{row + 1}: {table.index[row]}")
        for row in largest
        if not numbered and str(table.index[row]) != str(row + 1)
    ]
    ylabel = _MEASURES.get(measure, measure)
    return style.finish(ax, "row, counting from 1", ylabel, legend, "beside", "row: index")
