"""Follow the profile likelihood of any function of the parameters."""

from dataclasses import dataclass, replace

import numpy as np

from pymc_bs.inference._budget import OutOfBudgetError, take_a_step
from pymc_bs.inference.ml._higher_order import Correction
from pymc_bs.inference.ml._newton import Climbs, End, maximise
from pymc_bs.inference.ml._objective import Function, Objective
from pymc_bs.inference.ml._search import best_of

# The step of central differences, and the slack of the tether, in standard errors.
_STEP = 1e-3
_SLACK = 0.1
# The most rounds in the search for a crossing, and the nearest distance that is tried.
_ROUNDS = 40
_NEAR = 0.2


def slopes(
    function: Function, theta: np.ndarray, root: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give a function at each theta, and its slopes along the columns of a covariance's root."""
    size = root.shape[1]
    offsets = _STEP * np.vstack([np.zeros(len(root)), root.T, -root.T])
    values = function((theta[:, None] + offsets).reshape(-1, len(root)))
    values = values.reshape(len(theta), len(offsets), -1)
    with np.errstate(invalid="ignore"):
        return values[:, 0], (values[:, 1 : 1 + size] - values[:, 1 + size :]) / (2 * _STEP)


def _bends(
    function: Function, theta: np.ndarray, root: np.ndarray, answers: np.ndarray
) -> np.ndarray:
    """Give the second derivatives of one answer for each theta, along the columns of a root."""
    size = len(root)
    step = 10 * _STEP
    i, j = np.triu_indices(size)
    moves = step / 2 * (root.T[i] + root.T[j])
    offsets = np.vstack([np.zeros(size), moves, -moves])
    values = function((theta[:, None] + offsets).reshape(-1, size))
    values = values.reshape(len(theta), len(offsets), -1)[np.arange(len(theta)), :, answers]
    up, down = np.split(values[:, 1:] - values[:, :1], 2, axis=1)
    along = np.empty((len(theta), size, size))
    along[:, i, j] = along[:, j, i] = (up + down) / step**2
    diagonal = along.diagonal(0, 1, 2)
    return 2 * along - (diagonal[:, :, None] + diagonal[:, None]) / 2


@dataclass(frozen=True, eq=False)
class Profile:
    """Profiles of the chosen ``answers`` of a function, each on the ``sides`` given by a sign.

    A point of a profile is found by tethering the function to a target with a quadratic penalty.
    The maximum falls a little short of the target, but lies exactly on the profile.

    A ``correction`` is added to the signed root. On a ridge, ``restarts`` are tried at every point.
    """

    objective: Objective
    theta: np.ndarray
    root: np.ndarray
    function: Function
    answers: np.ndarray
    sides: np.ndarray
    linear: bool
    correction: Correction | None = None
    restarts: np.ndarray | None = None

    def pull(
        self, targets: np.ndarray, start: np.ndarray, chosen: np.ndarray
    ) -> tuple[Climbs, np.ndarray, np.ndarray, np.ndarray]:
        """Pull towards distances from the estimate, in standard errors.

        Gives the climbs, the distances reached, the fall in the log-likelihood, and the correction.
        """
        (centre,), (slope,) = slopes(self.function, self.theta[None], self.root)
        answers = self.answers[chosen]
        inverse = np.linalg.inv(self.root)
        unit = self.sides[chosen] * np.linalg.norm(slope[:, answers], axis=0)

        def distance(theta: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            value, slope = slopes(self.function, theta, self.root)
            climb = np.arange(len(sets))
            answer = answers[sets]
            gradient = slope[climb, :, answer] @ inverse / unit[sets, None]
            return (value[climb, answer] - centre[answer]) / unit[sets], gradient

        def tether(theta: np.ndarray, sets: np.ndarray) -> list[np.ndarray]:
            take_a_step()
            reached, gradient = distance(theta, sets)
            miss = (reached - targets[sets]) / _SLACK
            gradient = gradient / _SLACK
            hessian = -gradient[:, :, None] * gradient[:, None]
            if not self.linear:
                # Far from the target the pull is much stronger than it will be on arrival.
                pull = np.clip(miss / _SLACK, -10.0, 10.0) / unit[sets]
                bends = _bends(self.function, theta, self.root, answers[sets])
                hessian -= pull[:, None, None] * (inverse.T @ bends @ inverse)
            penalty = [-0.5 * miss**2, -miss[:, None] * gradient, hessian]
            if self.objective.penalty is None:
                return penalty
            held = self.objective.penalty(theta, sets)
            return [a + b for a, b in zip(penalty, held, strict=True)]

        tethered = replace(self.objective, penalty=tether)
        each = np.arange(len(chosen))
        climbs = maximise(tethered, start, iterations=80 if self.restarts is None else 200)
        if self.restarts is not None:
            # From far out on a ridge a climb cannot see a higher top in the interior.
            other = best_of(tethered, self.restarts, each, False)
            higher = other.merit > climbs.merit
            climbs[higher] = other[higher]
        values = self.objective.evaluate(np.vstack([self.theta, climbs.theta]), order=0)[0]
        with np.errstate(invalid="ignore"):
            reached, outward = distance(climbs.theta, each)
            fall = values[0] - values[1:]
        shifts = np.zeros(len(chosen))
        if self.correction is not None:
            for at in np.flatnonzero((fall > 1e-4) & np.isfinite(outward).all(1)):
                shifts[at] = self.correction(
                    climbs.theta[at], climbs.hessian[at], outward[at], np.sqrt(2 * fall[at])
                )
        return climbs, reached, fall, shifts

    def roots_at(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the root of twice the fall at some distances, and its correction."""
        each = np.arange(len(distances))
        targets = np.clip(distances, _NEAR, 40.0)
        # The tether gives way by about this much.
        pulled = targets * (1 + _SLACK**2)
        _, reached, fall, shifts = self.pull(pulled, np.tile(self.theta, (len(each), 1)), each)
        with np.errstate(all="ignore"):
            fall = fall + (targets - reached) * (pulled - reached) / _SLACK**2
            return np.sqrt(2 * np.maximum(fall, 0.0)) * distances / targets, shifts

    def crossings(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the distances, in standard errors, at which the corrected root reaches its level.

        A distance is infinite where the profile levels off first. The corrections there follow.
        """
        count = len(self.answers)
        result = np.full(count, np.nan)
        targets = np.maximum(level, _NEAR)
        corrections = np.zeros(count)
        # A ridge may be long before it falls, and a climb along it is never quite finished.
        ridge = self.restarts is not None
        patience = 40.0 if ridge else 8.0
        close = 1e-3 if ridge else 1e-5
        noise = 0.05 if ridge else 1e-4
        inner = np.zeros(count)
        outer = np.full(count, np.inf)
        height = np.zeros(count)
        start = np.tile(self.theta, (count, 1))
        active = np.arange(count)
        for _ in range(_ROUNDS):
            if not active.size:
                break
            target = targets[active]
            try:
                climbs, reached, fall, shifts = self.pull(target, start[active], active)
            except OutOfBudgetError:
                break
            sound = (climbs.reached | ridge) & np.isfinite(reached + shifts) & (fall > -noise)
            z = level[active] - shifts
            corrections[active] = shifts
            root = np.sqrt(2 * np.maximum(fall, 1e-300))
            inside = sound & (root < z)
            open_ended = np.isinf(outer[active])
            # The tether's pull is the slope of the profile, which gives Newton's step.
            with np.errstate(all="ignore"):
                step = (z - root) * root * _SLACK**2 / (target - reached)
            # Close to the estimate the root is straight, and its correction is rounding error.
            near = sound & (target <= _NEAR) & (root >= z)
            found = sound & (np.abs(root - z) < close) | near
            far = open_ended & (target > np.maximum(patience, 1.5 * inner[active]))
            flat = inside & far & (np.abs(root - height[active]) < 1e-3)
            endless = ~found & (flat | (inside & (target > 1e4)))
            endless |= (climbs.end == End.SPIKE) & (fall < 0.5 * z**2)
            polished = reached + np.where(np.abs(step) < 1e-3, step, 0.0)
            ends = np.where(near, reached * z / root, polished)
            result[active[found]] = ends[found]
            result[active[endless]] = np.inf

            start[active[inside]] = climbs.theta[inside]
            height[active[inside]] = root[inside]
            inner[active[inside]] = target[inside]
            outer[active[~inside]] = target[~inside]
            low = inner[active]
            high = np.minimum(outer[active], 3 * target)
            newton = target + step * (1 + _SLACK**2)
            usable = sound & (newton > low) & (newton < high)
            targets[active] = np.maximum(np.where(usable, newton, (low + high) / 2), _NEAR)
            active = active[~found & ~endless & (high - low > 1e-7 * high)]
        return result, corrections
