"""Find one chain's proposal: a mixture that covers every mode that its own search can find.

The mixture is fitted to importance samples as the target is tempered from a broad law to the
posterior (Cappé et al., 2008). A narrow mode has no weight until the last stages, when the mixture
has left it behind. So the search then climbs from the points that the mixture explains worst.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime, brentq, minimize
from scipy.special import logsumexp, softmax

from pymc_bs._text import setting
from pymc_bs.errors import FitError
from pymc_bs.inference.bayes._mixture import Mixture, fit_mixture

# From points, a row each, to their log-densities.
LogDensity = Callable[[np.ndarray], np.ndarray]

_PARTICLES = 2000
_MOST_STAGES = 60
_REFINEMENTS = 3
# The share of the effective sample size that one rise in temperature keeps.
_KEPT = 0.3
_CLIMBS = 6
# A peak needs its own component where the posterior is this many times the proposal.
_UNCOVERED = 10.0
_PEAK_SHARE = 0.15


@dataclass(frozen=True)
class Proposal:
    """A mixture, the share of its draws that are effective, and the log of their mean weight."""

    mixture: Mixture
    efficiency: float
    log_mean_weight: float

    def log_excess(self, points: np.ndarray, logps: np.ndarray) -> np.ndarray:
        """Give the log of the normalised posterior density over the proposal's."""
        return logps - self.mixture.logp(points) - self.log_mean_weight


def find_proposal(
    logp: LogDensity, starts: np.ndarray, scouts: int, rng: np.random.Generator
) -> Proposal:
    """Temper, look for missed modes among ``scouts`` more points, and cover those too."""
    seen_points, seen_logps = [], []

    def recorded(points: np.ndarray) -> np.ndarray:
        seen_points.append(points)
        seen_logps.append(logp(points))
        return seen_logps[-1]

    width = 4 * starts.std(0)
    broad = Mixture.single(starts.mean(0), np.diag(np.where(width, width, 1.0)))
    proposal = _refined(recorded, tempered_mixture(recorded, broad, rng, _PARTICLES), rng)

    # The posterior may lie far from the starts, or be much narrower than their spread.
    bulk = proposal.mixture.draw(_PARTICLES, rng)
    root = np.linalg.cholesky(np.atleast_2d(np.cov(bulk.T)))
    recorded(broad.joined(Mixture.single(bulk.mean(0), 1.25 * root), 0.5).draw(scouts, rng))
    points = np.concatenate(seen_points)
    excess = proposal.log_excess(points, np.concatenate(seen_logps))

    peaks: list[Mixture] = []
    for start in points[np.argsort(-excess)[:_CLIMBS]]:
        peak = _climb(logp, start, root)
        if peak and proposal.log_excess(peak.means, logp(peak.means))[0] > np.log(_UNCOVERED):
            peaks.append(peak)
    if not peaks:
        return proposal
    found = peaks[0]
    for count, peak in enumerate(peaks[1:], 2):
        found = found.joined(peak, 1 / count)
    return _refined(logp, proposal.mixture, rng, found)


def effective_size(log_weights: np.ndarray) -> float:
    """Give Kish's effective size of a weighted sample."""
    return float(1 / (softmax(log_weights) ** 2).sum())


def tempered_mixture(
    logp: LogDensity, broad: Mixture, rng: np.random.Generator, particles: int, fewest: float = 0.0
) -> Mixture:
    """Move a mixture from the ``broad`` law to the posterior.

    The temperature waits while fewer than the ``fewest`` points are effective. Few particles need
    that, or one of them would take all the weight and end the search far from the posterior.
    """
    mixture = broad
    power = 0.0
    for _ in range(_MOST_STAGES):
        points = mixture.draw(particles, rng)
        base = broad.logp(points) - mixture.logp(points)
        gain = np.maximum(logp(points) - broad.logp(points), -1e100)
        power = _next_power(base, gain, power, fewest)
        mixture = fit_mixture(points, base + power * gain, rng)
        if power == 1:
            return mixture
    raise FitError(
        "Tempering did not reach the posterior. Check that the priors and fixed values are in the "
        f"units of the data, or give {setting('target_accept', 0.95)}, which selects NUTS."
    )


def _next_power(base: np.ndarray, gain: np.ndarray, power: float, fewest: float) -> float:
    """Raise the power of ``gain`` in the log weights as far as keeps enough effective points."""
    wanted = max(_KEPT * effective_size(base + power * gain), fewest)

    def surplus(candidate: float) -> float:
        return effective_size(base + candidate * gain) - wanted

    if surplus(1.0) >= 0:
        return 1.0
    if surplus(power) <= 0:
        return power
    return max(brentq(surplus, power, 1.0), 1e-9)


def _refined(
    logp: LogDensity, mixture: Mixture, rng: np.random.Generator, peaks: Mixture | None = None
) -> Proposal:
    """Refit a mixture to a growing pool of importance samples. Any ``peaks`` stay in it."""
    pooled_points, pooled_weights = [], []
    for done in range(_REFINEMENTS + 1):
        if peaks is not None:
            mixture = mixture.joined(peaks, _PEAK_SHARE)
        points = mixture.draw(_PARTICLES, rng)
        log_weights = logp(points) - mixture.logp(points)
        effective = effective_size(log_weights)
        if done == _REFINEMENTS:
            break
        pooled_points.append(points)
        pooled_weights.append(log_weights - logsumexp(log_weights) + np.log(effective))
        mixture = fit_mixture(np.concatenate(pooled_points), np.concatenate(pooled_weights), rng)
    return Proposal(mixture, effective / _PARTICLES, logsumexp(log_weights) - np.log(_PARTICLES))


def _climb(logp: LogDensity, start: np.ndarray, root: np.ndarray) -> Mixture | None:
    """Give Laplace's approximation at the peak above ``start``, if there is one."""
    # In small units the first steps stay on a narrow peak.
    unit = 0.1 * root

    def depth(step: np.ndarray) -> float:
        return -float(logp((start + unit @ step)[None])[0])

    with np.errstate(all="ignore"):
        top = minimize(depth, np.zeros(len(start)), options={"maxiter": 40, "gtol": 1e-3}).x
        hessian = np.atleast_2d(approx_fprime(top, lambda at: approx_fprime(at, depth, 1e-2), 1e-2))
    if not np.isfinite(hessian).all():
        return None
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    # Along a ridge the peak is taken to be as wide as the whole posterior.
    factor = unit @ axes / np.sqrt(np.clip(curvatures, 0.1**2, 1e8))
    return Mixture.single(start + unit @ top, np.linalg.cholesky(factor @ factor.T))
