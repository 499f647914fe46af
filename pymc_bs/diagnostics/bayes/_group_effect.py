"""Integrate a row's group effect out of its likelihood, after Li, Qiu, Zhang and Feng (2016).

In a small group one unit moves the effect too far for importance sampling. Given the other
parameters the effect is one number, so quadrature can move it exactly.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from pymc_bs.inference import Posterior, chunks
from pymc_bs.lives import RowLaw
from pymc_bs.model import Regression, Values, unit_terms

# The trapezoidal rule, in sds of the integrand, and the share of it that may lie on an end node.
_STEP = 0.6
_EDGE = 1e-5
_NODES = _STEP * np.arange(-12, 13)
_ROUNDS = 10
# In a larger group the effect is not what a unit moves, and quadrature costs more than a refit.
_LARGEST_GROUP = 60


class _Grid(NamedTuple):
    """For each draw, an integral over the effect and the rule that gave it."""

    log_total: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    shares: np.ndarray  # nodes by draws


def without_group_effect(
    fit: Posterior, rows: np.ndarray
) -> Iterator[tuple[int, np.ndarray, Values]]:
    """Give, for those rows that allow it, what replaces their log-likelihood and the draws.

    That is the log density of one unit given the rest of its group, and the draws with the group's
    effect drawn again without that unit. These are overwritten for the next row.
    """
    model = fit.model
    if not isinstance(model, Regression) or model.extended:
        return
    candidates = [
        (place, term)
        for place, predictor in enumerate(model.predictors)
        for term in predictor.groups
        if len(term.effect_names) == 1
    ]
    if not candidates or not len(rows):
        return
    # The term with the most groups, and the first of those that tie.
    place, term = max(candidates, key=lambda candidate: len(candidate[1].factor.levels))
    (name,) = term.effect_names
    sd = fit.values[term.sd_names[0]]
    moved = {**fit.values, name: fit.values[name].copy()}

    def in_group(group: int, members: np.ndarray) -> Iterator[tuple[int, np.ndarray, Values]]:
        law = model.law(fit.values, members)
        lives = model.lifetimes[members]
        effect = fit.values[name][:, group]
        covariate = term.matrix[members, 0]

        def integrand(counts: np.ndarray, at: np.ndarray, draws: np.ndarray) -> np.ndarray:
            arguments = [array[draws] if len(array) > 1 else array for array in law.arguments]
            arguments[place] = arguments[place] + (at - effect[draws])[..., None] * covariate
            terms = unit_terms(RowLaw(law.life, arguments), lives)[0]
            return terms[..., counts > 0] @ counts[counts > 0] - (at / sd[draws]) ** 2 / 2

        scale = np.minimum(effect.std(), sd)
        whole = _integrate(partial(integrand, lives.weights), effect, scale, len(members))
        if whole is None:
            return
        for row in np.intersect1d(rows, members):
            fewer = partial(integrand, lives.weights - (members == row))
            rest = _integrate(fewer, whole.centre, 1.3 * whole.scale, len(members))
            if rest is not None:
                moved[name][:, group] = _draw(rest, np.random.default_rng(row))
                yield int(row), whole.log_total - rest.log_total, moved
        moved[name][:, group] = effect

    for group in np.unique(term.index[rows]):
        members = np.flatnonzero((term.index == group) & (model.lifetimes.weights > 0))
        if len(members) <= _LARGEST_GROUP:
            yield from in_group(group, members)


def _integrate(
    integrand: Callable[..., np.ndarray], centre: np.ndarray, scale: np.ndarray, rows: int
) -> _Grid | None:
    """Move each draw's nodes until they resolve its integrand. Give None if some never do."""
    size = len(centre)
    grid = _Grid(
        log_total=np.empty(size),
        centre=centre.copy(),
        scale=scale.copy(),
        shares=np.empty((len(_NODES), size)),
    )
    unsettled = np.arange(size)
    for _ in range(_ROUNDS):
        centre, scale = grid.centre[unsettled], grid.scale[unsettled]
        at = centre + scale * _NODES[:, None]
        parts = chunks(len(unsettled), rows * len(_NODES))
        logs = np.hstack([integrand(at[:, part], unsettled[part]) for part in parts])
        total = logsumexp(logs, 0)
        if not np.isfinite(total).all():
            return None
        shares = grid.shares[:, unsettled] = np.exp(logs - total)
        grid.log_total[unsettled] = total + np.log(scale)
        mean = _NODES @ shares
        width = np.sqrt(((_NODES[:, None] - mean) ** 2 * shares).sum(0))
        cut = shares[[0, -1]].max(0) > _EDGE
        again = cut | (width < _STEP)
        unsettled = unsettled[again]
        if not len(unsettled):
            return grid
        grid.centre[unsettled] = (centre + scale * mean)[again]
        grid.scale[unsettled] = (scale * np.maximum(width, np.where(cut, 1.5, _STEP / 2)))[again]
    return None


def _draw(grid: _Grid, rng: np.random.Generator) -> np.ndarray:
    """Draw a node for each draw. A mean over them is then the quadrature's own."""
    chosen = (grid.shares.cumsum(0)[:-1] < rng.uniform(size=len(grid.centre))).sum(0)
    return grid.centre + grid.scale * _NODES[chosen]
