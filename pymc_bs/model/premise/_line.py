"""The slope of a censored lognormal regression, with its test. No prior or family plays a part."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, stdtr

from pymc_bs.model.data._lifetimes import Kind, Lifetimes

# A penalty that is felt only where the maximum lies at infinity, as when one level has no failure.
_RIDGE = 1e-6
_STEPS = 100


@dataclass(frozen=True)
class Slope:
    """The change of log life with a column. ``t`` is Student's, against no change."""

    estimate: float
    error: float
    t: float
    freedom: float

    @property
    def p_falling(self) -> float:
        """The chance of so clear a fall, if life did not change."""
        return float(stdtr(self.freedom, self.t))

    @property
    def p_rising(self) -> float:
        """The same of a rise."""
        return float(stdtr(self.freedom, -self.t))

    def p_if(self, slope: float) -> float:
        """Give the chance of so high an estimate, if the true slope were this one."""
        return float(stdtr(self.freedom, (slope - self.estimate) / self.error))


def span_of(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Give columns that span these and a constant, orthonormal over the units."""
    share = weights / weights.sum()
    centred = columns - share @ columns
    sizes = np.sqrt(share @ centred**2)
    varies = sizes > 1e-10 * np.abs(columns).max(0, initial=0.0)
    scaled = centred[:, varies] / sizes[varies]
    values, axes = np.linalg.eigh((scaled.T * share) @ scaled)
    kept = values > 1e-10
    return np.column_stack([np.ones(len(share)), scaled @ axes[:, kept] / np.sqrt(values[kept])])


def slope_of(
    lives: Lifetimes, offset: np.ndarray, along: np.ndarray, others: np.ndarray
) -> Slope | None:
    """Regress log life on one column beside others, or give None if the rows cannot tell its slope.

    Every row must hold a unit. With no censoring the figures are those of least squares.
    """
    units = lives.weights.sum()
    share = lives.weights / units
    known = span_of(others, lives.weights)
    centred = along - share @ along
    rest = centred - known @ (known.T @ (share * centred))
    size = np.sqrt(share @ rest**2)
    freedom = units - known.shape[1] - 1
    if not lives.failed or freedom < 1 or np.ptp(along) == 0 or size < 1e-6 * np.ptp(along):
        return None
    flat, _, _ = _Likelihood(lives, offset, known).maximum()
    sloped, point, information = _Likelihood(
        lives, offset, np.column_stack([known, rest / size])
    ).maximum()
    steepness, precision = point[-2:]
    change = np.zeros(len(point))
    change[-2:] = 1 / precision, -steepness / precision**2
    variance = change @ np.linalg.solve(information, change) * units / freedom
    # The likelihood ratio holds where the standard error does not, as when only outcomes differ.
    ratio = np.clip(2 * (sloped - flat) / units, 0.0, 100.0)
    return Slope(
        estimate=float(steepness / precision / size),
        error=float(np.sqrt(variance) / size),
        t=float(np.sign(steepness) * np.sqrt(freedom * np.expm1(ratio))),
        freedom=float(freedom),
    )


def _log_density(z: np.ndarray) -> np.ndarray:
    return -(z**2 + np.log(2 * np.pi)) / 2


class _Likelihood:
    """In the coefficients over sigma, then 1 / sigma, in which it is concave (Olsen, 1978).

    The normal score of any log time is then linear in the point, so each time is a row of a matrix.
    """

    def __init__(self, lives: Lifetimes, offset: np.ndarray, columns: np.ndarray) -> None:
        centre = np.average(lives.log_middle - offset, weights=lives.weights)

        def scores(times: np.ndarray, rows: np.ndarray) -> np.ndarray:
            finite = np.where((times > 0) & (times < np.inf), times, 1.0)
            return np.column_stack([-columns[rows], (np.log(finite) - offset - centre)[rows]])

        exact = lives.kind == Kind.EXACT
        late = lives.entry > 0
        self.exact, self.exact_counts = scores(lives.lower, exact), lives.weights[exact]
        self.low, self.high = scores(lives.lower, ~exact), scores(lives.upper, ~exact)
        self.has_low, self.has_high = lives.lower[~exact] > 0, lives.upper[~exact] < np.inf
        self.censored_counts = lives.weights[~exact]
        self.entry, self.late_counts = scores(lives.entry, late), lives.weights[late]

    def maximum(self) -> tuple[float, np.ndarray, np.ndarray]:
        """Climb by Newton's method. Gives the log-likelihood, the point and the information."""
        point = np.r_[np.zeros(self.exact.shape[1] - 1), 1.0]
        value, gradient, information = self.at(point)
        for _ in range(_STEPS):
            step = np.linalg.solve(information, gradient)
            if step @ gradient < 1e-10:
                break
            for length in 0.5 ** np.arange(30):
                trial = point + length * step
                if trial[-1] > 0 and (found := self.at(trial))[0] > value:
                    point, (value, gradient, information) = trial, found
                    break
            else:
                break
        return value, point, information

    @np.errstate(all="ignore")
    def at(self, point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the log-likelihood, its gradient and the information."""
        z = self.exact @ point
        # The small addition keeps 1 / sigma positive where no life is exact.
        failures = self.exact_counts.sum() + _RIDGE
        value = failures * np.log(point[-1]) - self.exact_counts @ z**2 / 2
        value -= _RIDGE * point @ point / 2
        gradient = -(self.exact_counts * z) @ self.exact - _RIDGE * point
        gradient[-1] += failures / point[-1]
        information = (self.exact.T * self.exact_counts) @ self.exact + _RIDGE * np.eye(len(point))
        information[-1, -1] += failures / point[-1] ** 2

        counts, low, high = self.censored_counts, self.low @ point, self.high @ point
        start, end = np.where(self.has_low, low, -np.inf), np.where(self.has_high, high, np.inf)
        # The difference is taken in the tail that is nearer.
        near, far = log_ndtr(np.where(start > 0, [-start, -end], [end, start]))
        log_share = near + np.log(-np.expm1(far - near))
        at_low, at_high = np.exp(_log_density(np.array([start, end])) - log_share)
        slopes = at_high[:, None] * self.high - at_low[:, None] * self.low
        value += counts @ log_share
        gradient += counts @ slopes
        information += (slopes.T * counts) @ slopes
        information += (self.high.T * (counts * high * at_high)) @ self.high
        information -= (self.low.T * (counts * low * at_low)) @ self.low

        entered = self.entry @ point
        log_survived = log_ndtr(-entered)
        hazard = np.exp(_log_density(entered) - log_survived)
        value -= self.late_counts @ log_survived
        gradient += (self.late_counts * hazard) @ self.entry
        # Late entry takes information away, and far from the maximum may take more than there is.
        lost = (self.entry.T * (self.late_counts * hazard * (hazard - entered))) @ self.entry
        if lost.any() and np.isfinite(value) and np.linalg.eigvalsh(information - lost)[0] > 0:
            information -= lost
        return float(value), gradient, information
