"""A smooth density for some draws: a mixture of as many Student laws as they bear out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

_PARTS = (1, 2, 4, 8)
_FREEDOMS = (3.0, 5.0, 8.0, 14.0, 25.0, 60.0)
_ROUNDS, _STEPS = 5, 20


@dataclass(frozen=True)
class StudentMixture:
    """Each part's share, its centre, and the matrix that whitens a departure from that."""

    shares: np.ndarray
    centres: np.ndarray
    whiteners: np.ndarray
    freedom: float

    @property
    def log_heights(self) -> np.ndarray:
        """The log of each part's density at its centre, times its share."""
        size, freedom = self.centres.shape[1], self.freedom
        constant = gammaln((freedom + size) / 2) - gammaln(freedom / 2)
        constant -= size / 2 * np.log(freedom * np.pi)
        return np.log(self.shares) + np.linalg.slogdet(self.whiteners)[1] + constant

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Give the squared distances, as parts by points."""
        return (((points - self.centres[:, None]) @ self.whiteners.mT) ** 2).sum(-1)

    def log_parts(self, distances: np.ndarray) -> np.ndarray:
        """Give the log of each part's term in the density, at those."""
        decay = (self.freedom + self.centres.shape[1]) / 2
        return self.log_heights[:, None] - decay * np.log1p(distances / self.freedom)


def fit_student_mixture(points: np.ndarray) -> StudentMixture:
    """Fit ever more parts by EM (Peel and McLachlan, 2000), while Akaike's criterion improves."""
    size = points.shape[1]
    best, best_score = None, -np.inf
    for count in _PARTS:
        mixture, log_likelihood = _fitted(points, count)
        score = log_likelihood - count * (size + 1) * (size + 2) / 2
        if score <= best_score:
            break
        best, best_score = mixture, score
    assert best is not None
    return best


def _fitted(points: np.ndarray, count: int) -> tuple[StudentMixture, float]:
    whole = np.atleast_2d(np.cov(points.T))
    whitener = np.linalg.inv(np.linalg.cholesky(whole))
    mixture = StudentMixture(
        shares=np.full(count, 1 / count),
        centres=points[np.linspace(0, len(points) - 1, count).astype(int)],
        whiteners=np.array([whitener] * count),
        freedom=8.0,
    )
    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            mixture = _stepped(mixture, points, whole)
        distances = mixture.distances(points)
        tried = [replace(mixture, freedom=one) for one in _FREEDOMS]
        fits = [float(logsumexp(one.log_parts(distances), 0).sum()) for one in tried]
        mixture = tried[int(np.argmax(fits))]
    return mixture, max(fits)


def _stepped(mixture: StudentMixture, points: np.ndarray, whole: np.ndarray) -> StudentMixture:
    distances = mixture.distances(points)
    belonging = softmax(mixture.log_parts(distances), 0) + 1e-300
    weights = belonging * (mixture.freedom + points.shape[1]) / (mixture.freedom + distances)
    centres = weights @ points / weights.sum(1)[:, None]
    centred = points - centres[:, None]
    # One point's worth of the whole covariance keeps a small part from collapsing.
    scatter = (centred.mT * weights[:, None]) @ centred + whole
    roots = np.linalg.cholesky(scatter / (weights.sum(1) + 1)[:, None, None])
    return StudentMixture(belonging.mean(1), centres, np.linalg.inv(roots), mixture.freedom)
