"""Sample a posterior of few dimensions that has several modes, between which NUTS cannot pass.

A mixture of Student laws is fitted to importance samples as the target is tempered from a broad law
to the posterior (Cappé et al., 2008). It then proposes for Metropolis-Hastings chains, which can
reach any mode in one step, and which R-hat and the effective sample size judge as usual.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from pymc_bs.errors import FitError

_FREEDOM, _COMPONENTS, _EM_STEPS = 8.0, 16, 15
_PARTICLES, _MOST_STAGES, _REFINEMENTS = 4000, 60, 4
# The share of the effective sample size that one rise in temperature keeps.
_KEPT = 0.3
_THINNING = (4, 60)


@dataclass(frozen=True)
class _Mixture:
    shares: np.ndarray
    means: np.ndarray
    roots: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        normal = rng.standard_normal((count, self.means.shape[1]))
        normal /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        return self.means[chosen] + np.einsum("nij,nj->ni", self.roots[chosen], normal)

    def parts(self, points: np.ndarray) -> np.ndarray:
        """Give each component's log-density times its share, up to one constant."""
        white = (points - self.means[:, None]) @ np.linalg.inv(self.roots).mT
        decay = (_FREEDOM + points.shape[1]) / 2 * np.log1p((white**2).sum(-1) / _FREEDOM)
        return (np.log(self.shares) - np.linalg.slogdet(self.roots)[1])[:, None] - decay

    def logp(self, points: np.ndarray) -> np.ndarray:
        blocks = np.array_split(points, 1 + len(points) // _PARTICLES)
        return np.concatenate([logsumexp(self.parts(block), 0) for block in blocks])


def _effective(log_weights: np.ndarray) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def _fitted(points: np.ndarray, log_weights: np.ndarray, rng: np.random.Generator) -> _Mixture:
    """Fit a mixture by weighted EM, and add a wide component that keeps the weights bounded."""
    weights, size = softmax(log_weights), points.shape[1]
    weights = np.minimum(weights, len(weights) ** -0.5)
    weights /= weights.sum()
    effective = 1 / (weights**2).sum()
    whole = np.atleast_2d(np.cov(points.T, aweights=weights)) + 1e-12 * np.eye(size)
    count = int(np.clip(effective / (4 * size**2), 1, _COMPONENTS))
    root = np.linalg.cholesky(whole)
    mixture = _Mixture(
        np.full(count, 1 / count), rng.choice(points, count, p=weights), np.array([root] * count)
    )
    for _ in range(_EM_STEPS):
        mass = softmax(mixture.parts(points), 0) * weights + 1e-300
        shares = mass.sum(1)
        means = mass @ points / shares[:, None]
        centred = points - means[:, None]
        # Two points' worth of the whole covariance keeps a small component from collapsing.
        scatter = (centred.mT * mass[:, None]) @ centred + whole * 2 / effective
        roots = np.linalg.cholesky(scatter / (shares + 2 / effective)[:, None, None])
        mixture = _Mixture(shares / shares.sum(), means, roots)
    return _Mixture(
        np.append(0.8 * mixture.shares + 0.15 / count, 0.05),
        np.vstack([mixture.means, weights @ points]),
        np.concatenate([mixture.roots, [1.5 * root]]),
    )


def _proposal(
    logp: Callable[[np.ndarray], np.ndarray], starts: np.ndarray, rng: np.random.Generator
) -> tuple[_Mixture, float]:
    """Give a mixture near the posterior, and the share of its draws that are effective."""
    width = 4 * starts.std(0)
    broad = _Mixture(np.ones(1), starts.mean(0)[None], np.diag(np.where(width, width, 1.0))[None])
    mixture, power, pool = broad, 0.0, []
    for _ in range(_MOST_STAGES):
        points = mixture.draw(_PARTICLES, rng)
        base = broad.logp(points) - mixture.logp(points)
        gain = np.maximum(logp(points) - broad.logp(points), -1e100)
        wanted = _KEPT * _effective(base + power * gain)

        def surplus(at: float, parts: tuple[np.ndarray, np.ndarray], wanted: float) -> float:
            return _effective(parts[0] + at * parts[1]) - wanted

        if surplus(1.0, (base, gain), wanted) >= 0:
            power = 1.0
        else:
            power = max(brentq(surplus, power, 1.0, ((base, gain), wanted)), 1e-9)
        log_weights = base + power * gain
        if power < 1:
            mixture = _fitted(points, log_weights, rng)
            continue
        effective = _effective(log_weights)
        pool.append((points, log_weights - logsumexp(log_weights) + np.log(effective)))
        points, log_weights = map(np.concatenate, zip(*pool, strict=True))
        mixture = _fitted(points, log_weights, rng)
        if len(pool) == _REFINEMENTS:
            return mixture, effective / _PARTICLES
    raise FitError(
        "Tempering did not reach the posterior. Check that the priors and fixed values are in the "
        "units of the data, or give a target_accept, which selects NUTS."
    )


def across_modes(
    logp: Callable[[np.ndarray], float],
    starts: np.ndarray,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    thin: int = 1,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Give points as chains by draws by coordinates, and their statistics."""

    def logps(points: np.ndarray) -> np.ndarray:
        found = np.array([logp(point) for point in points])
        return np.where(np.isfinite(found), found, -np.inf)

    mixture, efficiency = _proposal(logps, starts, rng)
    thin *= int(np.clip(np.ceil(3 / efficiency), *_THINNING))
    warm = 50 * thin
    kept, values, rates = [], [], []
    for _ in range(chains):
        points = mixture.draw(warm + draws * thin, rng)
        value = logps(points)
        log_weights = value - mixture.logp(points)
        bars, at, path = log_weights + rng.exponential(size=len(points)), 0, []
        for step, bar in enumerate(bars):
            at = step if bar > log_weights[at] else at
            path.append(at)
        places = np.reshape(path, (-1, thin))[-draws:]
        kept.append(points[places[:, -1]])
        values.append(value[places[:, -1]])
        rates.append((places == np.arange(warm, len(points)).reshape(-1, thin)).mean(1))
    statistics = {"logp": np.array(values), "acceptance_rate": np.array(rates)}
    return np.array(kept), statistics | {"diverging": np.zeros((chains, draws), bool)}
