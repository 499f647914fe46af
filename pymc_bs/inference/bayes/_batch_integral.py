"""Integrate the effects of batches out of the likelihood, at many points at once.

Each batch's integral is an importance sample of a few evenly spaced nodes under a random shift. It
is unbiased, so its error only adds to the spread of the weights, where their diagnostics see it
(Tran, Scharth, Pitt and Kohn, 2013). One of the nodes, chosen by weight, is a draw of the effect.
"""

import numpy as np

from pymc_bs.lives import RowLaw
from pymc_bs.model import Kind, Lifetimes, Regression, unit_terms

_NODES = 5
# The distance between the inner nodes, in standard deviations.
_STEP = 1.1
# No second parabola is needed if most tops lie within so many standard deviations of the guess.
_MOST, _NEAR = 0.95, 1.0


class _ByBatch:
    """The log-likelihood of some lives in each batch. Rows of one kind are quickest together."""

    def __init__(self, lives: Lifetimes, index: np.ndarray, batches: int) -> None:
        self._batches = batches
        self._parts = []
        for kind in Kind:
            rows = np.flatnonzero((lives.kind == kind) & (lives.weights > 0))
            rows = rows[np.argsort(index[rows], kind="stable")]
            if rows.size:
                present, starts = np.unique(index[rows], return_index=True)
                self._parts.append((rows, lives[rows], index[rows], present, starts))

    def at(self, law: RowLaw, effect: np.ndarray) -> np.ndarray:
        total = np.zeros((len(effect), self._batches))
        for rows, lives, index, present, starts in self._parts:
            some = law.at(rows)
            terms = unit_terms(some.with_log_scale(some.log_scale + effect[:, index]), lives)[0]
            total[:, present] += np.add.reduceat(terms * lives.weights, starts, 1)
        return np.where(np.isnan(total), -np.inf, total)


class BatchIntegral:
    """The integrals of a model whose one group term is an intercept of the main formula."""

    PASSES = 3 + _NODES

    def __init__(self, model: Regression, rng: np.random.Generator) -> None:
        (term,) = model.terms
        self._rng, count = rng, len(term.factor.levels)
        self._tested = _ByBatch(model.lifetimes, term.index, count)
        self._imagined = None
        if model.imagined is not None:
            self._imagined = _ByBatch(model.imagined, term.index, count)
        rough = model.rough
        residuals = rough.response - model.main.basis.columns @ rough.coefficients
        precisions = rough.information / rough.spread**2
        self._precision = np.bincount(term.index, precisions, count)
        pulls = np.where(precisions > 0, precisions * residuals, 0.0)
        self._pull = np.bincount(term.index, pulls, count)

    def over(self, law: RowLaw, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the log-likelihood, what the imagined failure adds to it, and the effects drawn."""
        sd = sd[:, None]
        centre, width = self._normal_approximation(law, sd)
        shares = (np.arange(_NODES)[:, None, None] + self._rng.uniform(size=centre.shape)) / _NODES
        # The logit spaces the inner nodes almost evenly, and leaves no part of the line out.
        scale = width * _STEP * _NODES / 4
        nodes = centre + scale * np.log(shares / (1 - shares))
        logs = np.array([self._log_joint(law, effect, sd) for effect in nodes])
        peak = logs.max(0)
        masses = np.exp(logs - peak) * scale / (_NODES * shares * (1 - shares))
        likelihood = (peak + np.log(masses.sum(0))).sum(1)
        added = np.zeros(len(sd))
        if self._imagined is not None:
            factors = np.exp([self._imagined.at(law, effect) for effect in nodes])
            added = np.log((masses * factors).sum(0) / masses.sum(0)).sum(1)
            masses = masses * factors
        below = masses.cumsum(0)
        chosen = (below[:-1] < below[-1] * self._rng.uniform(size=centre.shape)).sum(0)
        return likelihood, added, np.take_along_axis(nodes, chosen[None], 0)[0]

    def _normal_approximation(self, law: RowLaw, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Start from the rough fit, and follow parabolas through three points of each integrand."""
        precision = self._precision + sd**-2
        centre, width = self._pull / precision, precision**-0.5
        for _ in range(2):
            low, middle, high = (self._log_joint(law, centre + z * width, sd) for z in (-1, 0, 1))
            bend = np.maximum(2 * middle - low - high, (width / sd) ** 2)
            move = (high - low) / (2 * bend)
            usable = np.isfinite(move)
            centre = np.where(usable, centre + move * width, centre)
            width = np.where(usable, width / np.sqrt(bend), width)
            if np.mean(np.abs(move) < _NEAR) > _MOST:
                break
        return centre, width

    def _log_joint(self, law: RowLaw, effect: np.ndarray, sd: np.ndarray) -> np.ndarray:
        prior = -((effect / sd) ** 2 + np.log(2 * np.pi)) / 2 - np.log(sd)
        return prior + self._tested.at(law, effect)
