"""Where a spectrum does its damage."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pymc_bs.inference import Fit, estimate_of, stress_column
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import named

_BINS = 30


def damage(
    fit: Fit,
    spectrum: Any,
    p: float = 0.1,
    new_data: Any = None,
    *,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the shares of a spectrum's cycles and of its damage, by stress.

    Parameters
    ----------
    fit : Fit
        A fit with a stress.
    spectrum, p, new_data, **options
        As in `Fit.spectrum_damage`. More than 30 stresses are binned.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    model = estimate_of(fit).model
    table = fit.spectrum_damage(spectrum, p, new_data, **options)
    name = stress_column(model, options.get("stress"))
    stress = table[name].to_numpy(float)
    if len(np.unique(stress)) > _BINS:
        edges = np.linspace(stress.min(), stress.max(), _BINS + 1)
        stress = (edges[:-1] + np.diff(edges) / 2)[np.digitize(stress, edges[1:-1])]
    conditions = list(table.columns[: table.columns.get_loc(name)])
    parts = table.assign(**{name: stress}).groupby(conditions or np.zeros(len(table)), sort=False)
    style.check_series(len(parts), "new_data")
    low, high = model.tested_range(name)
    span = np.ptp([low, high, *stress]) or high
    width = min(0.8 * np.diff(np.unique(stress)).min(initial=span), span / 12)

    ax = style.axes(ax)
    legend: list[style.Entry] = [(ax.axvspan(low, high, color="0.92", lw=0), "tested stresses")]
    for place, (levels, part) in enumerate(parts):
        shares = 100 * part.groupby(name)[["cycle_share", "damage_share"]].sum()
        at = shares.index + width * ((place + 0.5) / len(parts) - 0.5)
        bars = ax.bar(
            at,
            shares["damage_share"],
            width / len(parts),
            color=style.colour(place),
            hatch="/" * (place % 4),
            gid="damage",
        )
        whose = f", {named(conditions, levels)}" if conditions else ""
        legend.append((bars, f"share of the damage{whose}"))
    (marks,) = ax.plot(
        shares.index,
        shares["cycle_share"],
        "o",
        color="0.1",
        mfc="white",
        ms=5,
        gid="cycles",
        clip_on=False,
    )
    return style.finish(
        ax, model.heading(name), "percent", [*legend, (marks, "share of the cycles")]
    )
