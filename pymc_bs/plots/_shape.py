"""The skewness-kurtosis chart."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pymc_bs._checks import resolve_seed, whole_number
from pymc_bs.diagnostics import CHARTED, at_one_condition, family_curve, law_shape, sample_shape
from pymc_bs.inference import Estimate, Fit, chunks, estimate_of, expand_counts
from pymc_bs.model import Kind
from pymc_bs.plots import _style as style


def skewness_kurtosis(
    fit: Fit | None = None,
    *,
    draws: int = 300,
    random_seed: int | np.random.Generator | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the skewness and kurtosis that each family can have, with those of a fit and its data.

    A sample's moments fall well short of its law's, so judge the data against the cloud of samples
    from the fit, not against the curves. Censored or late-entering lives have no sample moments,
    and then only the fitted law is marked. Lives at different conditions are moved to the middle
    one, as in `probability`.

    Parameters
    ----------
    fit : Fit, optional
        Any fit. Without one, only the families are drawn.
    draws : int, default 300
        The number of samples in the cloud.
    random_seed : int or numpy.random.Generator, optional
        Makes the cloud repeatable.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    marks, notes = ([], []) if fit is None else _marks(estimate_of(fit), draws, random_seed)
    ax, legend = style.axes(ax), []
    for place, name in enumerate(CHARTED):
        line = {"color": style.colour(place), "ls": style.dashes(place), "lw": 1.2, "gid": name}
        legend.append((ax.plot(*family_curve(name), **line)[0], name))
    corners = [np.array([[-0.5, 2.0], [-1.0, 6.0]])]
    for point, name, look in marks:
        legend.append((ax.plot(*point, ls="", **look)[0], name))
        corners.append(np.reshape(point, (2, -1)))
    low, high = np.nanmin(np.hstack(corners), 1), np.nanmax(np.hstack(corners), 1)
    low, high = low - 0.05 * (high - low), high + 0.08 * (high - low)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    legend += [(style.key(ls=""), note) for note in notes]
    subject = "" if fit is None else f" of {style.life_label(estimate_of(fit).model)}"
    return style.finish(ax, f"skewness{subject}", "excess kurtosis", legend, "beside")


def _marks(fit: Estimate, draws: int, random_seed: Any) -> tuple[list[Any], list[str]]:
    model, rng = fit.model, np.random.default_rng(resolve_seed(random_seed))
    row, lives, _ = at_one_condition(fit, model.subsets(None)[()])
    rows = np.array([row])
    marks: list[Any] = []
    notes = []
    if (lives.kind != Kind.EXACT).any() or lives.entry.any():
        notes.append("no sample moments: lives are incomplete")
    elif lives.weights.sum() < 4 or np.ptp(lives.lower) == 0:
        notes.append("no sample moments: too few distinct lives")
    else:
        units, values = (
            expand_counts(lives)[1],
            fit.simulation_values(whole_number(draws, "draws", 20), rng),
        )
        cloud = []
        for part in chunks(draws, len(units)):
            law = model.law({name: own[part] for name, own in values.items()}, rows)
            size = len(range(draws)[part]), len(units)
            cloud.append(sample_shape(law.draw(units.entry, rng, size)))
        dots = {"marker": ".", "ms": 3, "color": "0.6", "zorder": 1, "gid": "replicates"}
        star = {"marker": "*", "ms": 13, "color": "k", "mec": "w", "zorder": 4, "gid": "observed"}
        marks += [(np.hstack(cloud), "samples from the fit", dots)]
        marks += [(sample_shape(units.lower), "data", star)]
    point = law_shape(model.law(fit.point, rows))
    point = point[0].ravel(), point[1].ravel()
    if np.isnan(point).any():
        notes.append(f"the fitted {model.family.name} has no finite kurtosis")
    else:
        ring = {"marker": "o", "ms": 8, "mfc": "w", "mec": "k", "mew": 1.5, "gid": "fit"}
        marks.append((point, f"fitted {model.family.name}", ring))
    return marks, notes
