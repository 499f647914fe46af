"""A mixture of Student laws, and its fit to weighted points."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

_FREEDOM = 8.0
_MOST_COMPONENTS = 12
_EM_STEPS = 10
_BLOCK = 4000


@dataclass(frozen=True)
class Mixture:
    """Each component's share, its centre and the Cholesky factor of its scale matrix."""

    shares: np.ndarray
    means: np.ndarray
    roots: np.ndarray

    @classmethod
    def single(cls, mean: np.ndarray, root: np.ndarray) -> "Mixture":
        """Give one Student law."""
        return cls(np.ones(1), mean[None], root[None])

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """Give ``share`` of the whole to another mixture."""
        return Mixture(
            np.concatenate([(1 - share) * self.shares, share * other.shares]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.roots, other.roots]),
        )

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Give independent points, a row each."""
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        normal = rng.standard_normal((count, self.means.shape[1]))
        normal /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        return self.means[chosen] + np.einsum("nij,nj->ni", self.roots[chosen], normal)

    def parts(self, points: np.ndarray) -> np.ndarray:
        """Give each component's log-density times its share."""
        white = (points - self.means[:, None]) @ np.linalg.inv(self.roots).mT
        distances = np.einsum("kni,kni->kn", white, white)
        size = points.shape[1]
        power = (_FREEDOM + size) / 2
        height = gammaln(power) - gammaln(_FREEDOM / 2) - size / 2 * np.log(_FREEDOM * np.pi)
        heights = height + np.log(self.shares) - np.linalg.slogdet(self.roots)[1]
        return heights[:, None] - power * np.log1p(distances / _FREEDOM)

    def logp(self, points: np.ndarray) -> np.ndarray:
        """Give the log-density."""
        blocks = np.array_split(points, 1 + len(points) // _BLOCK)
        return np.concatenate([logsumexp(self.parts(block), 0) for block in blocks])


def fit_mixture(points: np.ndarray, log_weights: np.ndarray, rng: np.random.Generator) -> Mixture:
    """Fit a mixture by weighted EM, and add a wide component that keeps the weights bounded."""
    size = points.shape[1]
    weights = np.minimum(softmax(log_weights), len(points) ** -0.5)
    weights /= weights.sum()
    effective = 1 / (weights**2).sum()
    mean = weights @ points
    whole = ((points - mean).T * weights) @ (points - mean) + 1e-12 * np.eye(size)
    count = int(np.clip(effective / (4 * size**2), 1, _MOST_COMPONENTS))
    root = np.linalg.cholesky(whole)
    mixture = Mixture(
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
        mixture = Mixture(shares / shares.sum(), means, roots)
    evened = Mixture(0.85 * mixture.shares + 0.15 / count, mixture.means, mixture.roots)
    return evened.joined(Mixture.single(mean, 1.5 * root), 0.05)
