"""The skewness-kurtosis chart."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pymc_bs._checks import resolve_seed, whole_number
from pymc_bs.diagnostics import CHARTED, at_one_condition, family_curve, law_shape, sample_shape
from pymc_bs.inference import Estimate, Fit, chunks, estimate_of, expand_counts
from pymc_bs.model import Kind, Lifetimes
from pymc_bs.plots import _style as style
from pymc_bs.plots._fits import life_label

_DOTS = {"marker": ".", "ms": 3, "color": "0.6", "zorder": 1, "gid": "replicates"}
_STAR = {"marker": "*", "ms": 13, "color": "black", "mec": "w", "zorder": 4, "gid": "observed"}
_RING = {"marker": "o", "ms": 8, "mfc": "w", "mec": "black", "mew": 1.5, "gid": "fit"}


class _Mark(NamedTuple):
    """One point on the chart, or a cloud of them."""

    name: str
    skewness: ArrayLike
    kurtosis: ArrayLike
    look: dict[str, Any]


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
    marks, notes = ([], []) if fit is None else _marks(estimate_of(fit).leading, draws, random_seed)
    ax = style.axes(ax)
    legend: list[style.Entry] = []
    for place, name in enumerate(CHARTED):
        line = {"color": style.colour(place), "ls": style.dashes(place), "lw": 1.2, "gid": name}
        legend.append((ax.plot(*family_curve(name), **line)[0], name))
    corners = [np.array([[-0.5, 2.0], [-1.0, 6.0]])]
    for mark in marks:
        (points,) = ax.plot(mark.skewness, mark.kurtosis, ls="", **mark.look)
        legend.append((points, mark.name))
        corners.append(np.vstack([mark.skewness, mark.kurtosis]))
    low, high = np.nanmin(np.hstack(corners), 1), np.nanmax(np.hstack(corners), 1)
    low, high = low - 0.05 * (high - low), high + 0.08 * (high - low)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    legend += [(style.key(ls=""), note) for note in notes]
    subject = "" if fit is None else f" of {life_label(estimate_of(fit).model)}"
    return style.finish(ax, f"skewness{subject}", "excess kurtosis", legend, "beside")


def _marks(
    fit: Estimate, draws: int, random_seed: int | np.random.Generator | None
) -> tuple[list[_Mark], list[str]]:
    """Give the marks of the data and the fit, and a note for each that cannot be made."""
    model = fit.model
    model.require_all_lives("A plot of the data")
    rng = np.random.default_rng(resolve_seed(random_seed))
    row, lives, _ = at_one_condition(fit, model.subsets(None)[()])
    rows = np.array([row])
    marks = []
    notes = []
    if (lives.kind != Kind.EXACT).any() or lives.entry.any():
        notes.append("no sample moments: lives are incomplete")
    elif lives.weights.sum() < 4 or np.ptp(lives.lower) == 0:
        notes.append("no sample moments: too few distinct lives")
    else:
        _, units = expand_counts(lives)
        skewness, kurtosis = _cloud(fit, rows, units, draws, rng)
        marks.append(
            _Mark(name="samples from the fit", skewness=skewness, kurtosis=kurtosis, look=_DOTS)
        )
        skewness, kurtosis = sample_shape(units.lower)
        marks.append(_Mark(name="data", skewness=skewness, kurtosis=kurtosis, look=_STAR))
    skewness, kurtosis = map(np.ravel, law_shape(model.law(fit.point, rows)))
    if np.isnan([skewness, kurtosis]).any():
        notes.append(f"the fitted {model.family.name} has no finite kurtosis")
    else:
        marks.append(
            _Mark(
                name=f"fitted {model.family.name}", skewness=skewness, kurtosis=kurtosis, look=_RING
            )
        )
    return marks, notes


def _cloud(
    fit: Estimate, rows: np.ndarray, units: Lifetimes, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Give the skewness and the kurtosis of samples from the fit, as two rows."""
    values = fit.simulation_values(whole_number(draws, "draws", 20), rng)
    shapes = []
    for part in chunks(draws, len(units)):
        law = fit.model.law({name: drawn[part] for name, drawn in values.items()}, rows)
        size = len(range(draws)[part]), len(units)
        shapes.append(sample_shape(law.draw(units.entry, rng, size)))
    return np.hstack(shapes)
