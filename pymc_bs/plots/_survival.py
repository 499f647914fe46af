"""The nonparametric survival curve among those that the fit predicts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pymc_bs._text import percent
from pymc_bs.diagnostics import npmle, survival_check, warn_if_cut_short
from pymc_bs.inference import Fit, estimate_of
from pymc_bs.model import Kind, by_columns
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import life_label, named


def survival(
    fit: Fit,
    by: str | Sequence[str] | None = None,
    prob: float = 0.95,
    *,
    draws: int = 400,
    random_seed: int | np.random.Generator | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the Kaplan-Meier curve, or Turnbull's, over the range that the fit predicts for it.

    The band holds the same estimate made from replicate data, which were drawn from the fit and
    censored like the real ones. Under a true model the curve is inside it at most times.

    Parameters
    ----------
    fit : Fit
        Any fit.
    by : str or list of str, optional
        Columns for each of whose levels to draw a curve.
    prob : float, default 0.95
        The share of the replicates within the band at each time.
    draws : int, default 400
        The number of replicates.
    random_seed : int or numpy.random.Generator, optional
        Makes the band repeatable.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = estimate_of(fit).model
    groups = model.subsets(by)
    style.check_series(len(groups), "by")
    tables = survival_check(fit, by, prob, draws, random_seed)
    legend: list[style.Entry] = []
    ax = style.axes(ax)
    style.log_axis(ax, "x")
    for place, (levels, rows) in enumerate(groups.items()):
        table = tables[levels]
        lives = model.lifetimes[rows]
        shade = style.colour(place)
        times = table["t"].to_numpy()
        style.band(ax, times, table["lower"], table["upper"], shade)
        ax.plot(times, table["expected"], color=shade, lw=0.7, alpha=0.7, gid="fit")

        curve = npmle(lives)
        warn_if_cut_short(curve, lives)
        # The grid gives the slopes across intervals, and the corners make the steps exact.
        corners = np.r_[curve.start[curve.start > 0], curve.end]
        x = np.unique(np.r_[times, corners, np.nextafter(corners, 0)])
        ink = shade if by_columns(by) else "0.1"
        (line,) = ax.plot(x, curve.at(x), color=ink, ls=style.dashes(place), lw=1.6, gid="observed")
        stops = np.unique(lives.lower[lives.kind == Kind.RIGHT])
        if len(stops) <= 200:
            ax.plot(stops, curve.at(stops), "|", color=ink, ms=7, gid="run-out")
        if levels:
            legend.append((line, named(by_columns(by), levels)))

    kinds = model.lifetimes.kind[model.lifetimes.weights > 0]
    name = "Turnbull" if (kinds > Kind.RIGHT).any() else "Kaplan-Meier"
    if not legend:
        legend.append((line, name))
    if any(line.get_gid() == "run-out" and np.size(line.get_xdata()) for line in ax.lines):
        legend.append((style.key(marker="|", ms=7, ls=""), "run-out"))
    legend.append(((style.shade_key(), style.key(lw=0.7)), f"predicted, {percent(prob)} range"))
    ax.set_ylim(-0.02, 1.02)
    where = "beside" if len(groups) > 2 else "lower left"
    title = name if by_columns(by) else ""
    return style.finish(ax, life_label(model), "share surviving", legend, where, title)
