"""Integrate the effects of batches out of the likelihood, at many points at once.

Each batch's integral is an importance sample of a few evenly spaced nodes under a random shift. It
is unbiased, so its error only adds to the spread of the weights, where their diagnostics see it
(Tran, Scharth, Pitt and Kohn, 2013). One of the nodes, chosen by weight, is a draw of the effect.
"""

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from pymc_bs.lives import RowLaw
from pymc_bs.model import Lifetimes, Regression, unit_terms

_ROUNDS, _NODES = 2, 7
# The distance between the inner nodes, in standard deviations.
_STEP = 1.0


class BatchIntegral:
    """The integrals of a model whose one group term is an intercept of the main formula."""

    PASSES = 3 * _ROUNDS + _NODES

    def __init__(self, model: Regression, rng: np.random.Generator) -> None:
        (term,) = model.terms
        self._model, self._rng, self._index = model, rng, term.index
        rows = np.arange(len(term.index))
        shape = len(rows), len(term.factor.levels)
        self._members = sparse.csr_array((np.ones(len(rows)), (rows, term.index)), shape)
        rough = model.rough
        residuals = rough.response - model.main.basis.columns @ rough.coefficients
        precisions = rough.information / rough.spread**2
        self._precision = precisions @ self._members
        self._pull = np.where(precisions > 0, precisions * residuals, 0.0) @ self._members

    def over(self, law: RowLaw, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the log-likelihood, what the imagined failure adds to it, and the effects drawn."""
        sd = sd[:, None]
        centre, width = self._normal_approximation(law, sd)
        shift = self._rng.uniform(size=centre.shape)
        nodes, plain, imagined = [], [], []
        for node in range(_NODES):
            z, log_mass = _node((node + shift) / _NODES)
            effect = centre + width * z
            nodes.append(effect)
            plain.append(self._log_joint(law, effect, sd) + np.log(width) + log_mass)
            imagined.append(self._by_batch(law, effect, self._model.imagined))
        with_imagined = np.add(plain, imagined)
        chosen = np.argmax(with_imagined + self._rng.gumbel(size=with_imagined.shape), 0)
        likelihood = logsumexp(plain, 0).sum(1)
        added = logsumexp(with_imagined, 0).sum(1) - likelihood
        return likelihood, added, np.choose(chosen, nodes)

    def _normal_approximation(self, law: RowLaw, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Start from the rough fit, and follow parabolas through three points of each integrand."""
        precision = self._precision + sd**-2
        centre, width = self._pull / precision, precision**-0.5
        for _ in range(_ROUNDS):
            low, middle, high = (self._log_joint(law, centre + z * width, sd) for z in (-1, 0, 1))
            bend = np.maximum(2 * middle - low - high, (width / sd) ** 2)
            move = (high - low) / (2 * bend)
            usable = np.isfinite(move)
            centre = np.where(usable, centre + move * width, centre)
            width = np.where(usable, width / np.sqrt(bend), width)
        return centre, width

    def _log_joint(self, law: RowLaw, effect: np.ndarray, sd: np.ndarray) -> np.ndarray:
        prior = -((effect / sd) ** 2 + np.log(2 * np.pi)) / 2 - np.log(sd)
        return prior + self._by_batch(law, effect, self._model.lifetimes)

    def _by_batch(self, law: RowLaw, effect: np.ndarray, lives: Lifetimes | None) -> np.ndarray:
        if lives is None:
            return np.zeros(effect.shape)
        rows = np.flatnonzero(lives.weights)
        some = law.at(rows)
        moved = some.with_log_scale(some.log_scale + effect[:, self._index[rows]])
        terms = unit_terms(moved, lives[rows])[0] * lives.weights[rows]
        return np.where(np.isnan(terms), -np.inf, terms) @ self._members[rows]


def _node(share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the node at a share of the way along the whole line, and the log of its mass."""
    # The logit spaces the inner nodes almost evenly, and leaves no part of the line out.
    scale = _STEP * _NODES / 4
    return scale * np.log(share / (1 - share)), np.log(scale / (_NODES * share * (1 - share)))
