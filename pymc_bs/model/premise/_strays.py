"""Rows that lie far from the other failures, found by least squares alone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.premise._line import span_of
from pymc_bs.model.premise._tests import Tests

# A life strays if it is off by this factor, and chance would put any one so far this rarely.
_GROSS = 4.0
_CHANCE = 0.01
_IN_LONG_TAIL = 0.02
_MOST = 3
_LEAST_FREEDOM = 3
_MOST_WIDENING = 3.0
# A stress stands apart beyond this multiple of the others, and is among them within the second.
_APART = 2.5
_AMONG = 1.3


@dataclass(frozen=True, kw_only=True)
class Stray:
    """A row, by its ``place`` in the model's table, with what the other failures say of it.

    Its life is ``factor`` times theirs, and ``leverage`` is the variance of that expectation over
    the scatter's. ``stress`` is a value that a slipped digit would explain, if the row's own is far
    from all others.
    """

    place: int
    factor: float
    leverage: float
    freedom: float
    stress: float | None = None


def find_strays(model: Regression) -> list[Stray]:
    """Give up to three rows of one unit each, in the order of the table."""
    tests = Tests.of(model, model.stress_name)
    slipped = _slipped_stresses(tests)
    tests = tests[~np.isin(tests.places, [stray.place for stray in slipped])]
    strays = slipped + _stray_lives(tests, _bent_columns(model, tests))
    return sorted(strays, key=lambda stray: stray.place)


def _bent_columns(model: Regression, tests: Tests) -> np.ndarray:
    """Give the terms with a bend in each numeric column, so that a curve's ends do not stray."""
    parts = [tests.terms, tests.loose, model.main.matrix[tests.places]]
    for name in model.numeric_covariates:
        values = numbers(column(model.table, name))[tests.places]
        values = np.log(values) if values.min() > 0 else values
        parts.append(np.vander(values - values.mean(), 3))
    for predictor in model.predictors[1:]:
        # A curve's constants may differ between materials, and its slope with them.
        if predictor.varies and predictor.parameter not in model.life.shapes:
            columns = predictor.matrix[tests.places]
            parts += [columns, columns * tests.along[:, None]]
    return np.hstack(parts)


class _Gaps:
    """How far each row's log life is from a regression on the ``trusted`` failures but itself."""

    def __init__(self, tests: Tests, columns: np.ndarray, trusted: np.ndarray) -> None:
        lives = tests.lives
        self.tests = tests
        fitted = trusted & np.isin(lives.kind, (Kind.EXACT, Kind.INTERVAL))
        weights = lives.weights * fitted
        self.gap, self.leverage, self.t = np.zeros((3, len(tests)))
        self.freedom, self.chance = np.ones((2, len(tests)))
        if weights.sum() <= _LEAST_FREEDOM:
            return
        basis = span_of(columns, weights) / np.sqrt(weights.sum())
        y = lives.log_middle - tests.offset
        residual = y - basis @ (basis.T @ (weights * y))
        hat = (basis**2).sum(1)
        squares = weights @ (residual**2 + lives.log_width**2 / 12)
        # Of a row in a level with no trusted failure, the regression knows nothing.
        unexplained = columns - basis @ ((basis.T * weights) @ columns)
        known = (np.abs(unexplained) <= 1e-4 * np.abs(columns).max(0)).all(1)
        known &= ~fitted | (hat < 1 - 1e-8)
        inflation = 1 / np.where(fitted & known, 1 - hat, 1.0)
        self.leverage = hat * inflation
        self.freedom = weights.sum() - basis.shape[1] - fitted
        variance = (squares - fitted * residual**2 * inflation) / np.maximum(self.freedom, 1)
        # A censored life is taken as near to the expected one as it can be.
        gap = residual * inflation
        gap = np.sign(gap) * np.maximum(np.abs(gap) - lives.log_width / 2, 0.0)
        gap[(lives.kind == Kind.RIGHT) & (gap < 0)] = 0.0
        gap[(lives.kind == Kind.LEFT) & (gap > 0)] = 0.0
        self.gap = np.where(known & (self.freedom >= _LEAST_FREEDOM), gap, 0.0)
        widening = _widening(tests, y, weights)
        fitted_range = tests.stress > tests.stress[fitted].min() / _APART
        spread = np.sqrt(np.maximum(variance, 1e-12) * (1 + self.leverage))
        self.t = np.abs(self.gap) / (spread * np.where(fitted_range, widening, 1.0))
        self.chance = 2 * stdtr(np.maximum(self.freedom, 1), -self.t) * lives.weights.sum()

    def gross(self, row: int) -> bool:
        """Say whether a row is too far off, both for chance and to be of no account."""
        # Many lives have Weibull's tail, which is much longer than the normal one.
        in_long_tail = np.exp(-np.pi / np.sqrt(6) * self.t[row] - np.euler_gamma)
        rare = in_long_tail * self.tests.lives.weights.sum() < _IN_LONG_TAIL
        return bool(rare and self.chance[row] < _CHANCE and abs(self.gap[row]) > np.log(_GROSS))

    def stray(self, row: int) -> Stray:
        """Describe a row."""
        return Stray(
            place=int(self.tests.places[row]),
            factor=float(np.exp(np.clip(self.gap[row], -700, 700))),
            leverage=float(self.leverage[row]),
            freedom=float(self.freedom[row]),
        )


def _widening(tests: Tests, log_lives: np.ndarray, weights: np.ndarray) -> np.ndarray | float:
    """Give how much more lives scatter where the curve is flat, as they do if strengths scatter."""
    along = tests.along - np.average(tests.along, weights=weights)
    if not tests.logged or len(np.unique(along[weights > 0])) < 3:
        return 1.0
    root = np.sqrt(weights)
    bend, slope, _ = np.linalg.lstsq(np.vander(along, 3) * root[:, None], log_lives * root)[0]
    if slope >= 0 or bend <= 0:
        return 1.0
    return np.clip(1 + 2 * bend * along / slope, 1.0, _MOST_WIDENING)


def _stray_lives(tests: Tests, columns: np.ndarray) -> list[Stray]:
    """Set the farthest rows aside in turn, so that one cannot hide another (Rosner, 1983)."""
    trusted = np.ones(len(tests), bool)
    aside: list[int] = []
    # Of a few tests, any three lie near some line.
    most = int(np.clip(tests.lives.failed // 6, 1, _MOST))
    for _ in range(most):
        gaps = _Gaps(tests, columns, trusted)
        candidates = trusted & (tests.lives.weights == 1) & (gaps.gap != 0)
        candidates &= (gaps.gap < 0) | ~_may_last(tests)
        if not candidates.any():
            break
        aside.append(int(np.argmin(np.where(candidates, gaps.chance, np.inf))))
        trusted[aside[-1]] = False
    # The least suspect goes back, until each of the rest is gross.
    while aside:
        gaps = _Gaps(tests, columns, trusted)
        ordinary = [row for row in aside if not gaps.gross(row)]
        if not ordinary:
            return [gaps.stray(row) for row in aside]
        back = max(ordinary, key=lambda row: gaps.chance[row])
        aside.remove(back)
        trusted[back] = True
    return []


def _may_last(tests: Tests) -> np.ndarray:
    """Mark the rows in which a long life may be the work of a fatigue limit."""
    ran_out = tests.lives.kind == Kind.RIGHT
    if ran_out.all() or not ran_out.any():
        return ran_out
    failing = tests.stress[~ran_out]
    low_stress = tests.stress <= max(np.median(failing), _AMONG * failing.min())
    # A few run-outs among the failures at high stress are suspects. More are a pattern.
    usual = ran_out if np.sum(ran_out & ~low_stress) > _MOST else ran_out & low_stress
    among = tests.stress <= tests.stress[usual].max(initial=-np.inf)
    return among & (tests.lives.time <= tests.lives.time[ran_out].max())


def _slipped_stresses(tests: Tests) -> list[Stray]:
    """Find stresses far from all others, whose lives fit a tenth or ten times of them instead."""
    if tests.stress.min() <= 0 or len(tests) < 2 * _MOST:
        return []
    levels = np.sort(tests.stress)
    jumps = np.flatnonzero(levels[1:] > _APART * levels[:-1])
    low = levels[max((jump + 1 for jump in jumps if jump < 2), default=0)]
    high = levels[min((jump for jump in jumps if jump >= len(levels) - 3), default=-1)]
    among = (tests.stress >= low) & (tests.stress <= high)
    if among.all():
        return []

    def gaps_of(some: Tests) -> _Gaps:
        return _Gaps(some, np.column_stack([some.terms, some.loose, some.along]), among)

    powers = np.round(np.log10(np.sqrt(low * high) / tests.stress))
    mended = np.where(among, tests.stress, tests.stress * 10**powers)
    as_typed, as_mended = gaps_of(tests), gaps_of(replace(tests, stress=mended))
    strays = []
    for row in np.flatnonzero(~among & (tests.lives.weights == 1)).tolist():
        # A run-out may lie anywhere above the line of the failures.
        fits = not as_mended.gross(row) or tests.lives.kind[row] == Kind.RIGHT
        # Only these few rows are tested, so the allowance for testing every unit is taken back.
        chance = as_typed.chance[row] / tests.lives.weights.sum()
        off = chance < _CHANCE and abs(as_typed.gap[row]) > np.log(_GROSS)
        if off and fits and low / _AMONG < mended[row] < high * _AMONG:
            strays.append(replace(as_typed.stray(row), stress=float(mended[row])))
    return strays
