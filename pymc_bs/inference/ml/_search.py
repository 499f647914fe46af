"""Starting values, and the search for the highest maximum from several of them."""

import numpy as np

from pymc_bs.inference.ml._marginal import objective_of
from pymc_bs.inference.ml._newton import Climbs, End, maximise
from pymc_bs.inference.ml._objective import Function, Objective
from pymc_bs.model import Kind, Lifetimes, starting_levels

# Starts times rows that a fit spends by default.
_EFFORT = 40_000
# Logs of the factors by which a start's spread may be widened, for outliers under a light tail.
_WIDENINGS = (0.0, 1.0, 2.0, 4.0)
_RETRIES = 6
# A residual in log life that is only rounding error.
_EXACT = 1e-11
# A step along a level direction, and the change over it that shows an answer to be drifting.
_NUDGE, _DRIFT = 1e-3, 1e-6


def default_starts(objective: Objective) -> int:
    """Give many starts where they are cheap, and more to a family with several shapes."""
    if objective.model.life.integrated or objective.model.terms:
        return _RETRIES
    least = 4 * max(1, len(objective.free) - 1)
    return int(np.clip(_EFFORT // len(objective.lifetimes), least, 4 * least))


def starting_values(objective: Objective, count: int) -> np.ndarray:
    """Give the rough fit, then starts that stray ever further from it. They are always the same."""
    model, rng = objective.model, np.random.default_rng(0)
    family, rough, weights = model.family, model.rough, model.lifetimes.weights
    reach = np.sqrt(np.linspace(0.0, 1.0, count))

    def jitter(*size: int) -> np.ndarray:
        return (reach * rng.uniform(-1.0, 1.0, (*size, count))).T

    shapes = {name: mean + 3 * sd * jitter() for name, (mean, sd) in family.others.items()}

    spread = model.blueprint.log_spread + jitter() - 0.5 * reach
    size = len(rough.coefficients)
    coefficients = rough.coefficients + 2 * rough.spread * jitter(size) / np.sqrt(max(size, 1))
    constants = [model.predictors[k].basis.project(1.0) for k in objective.free]

    def start(widening: float) -> np.ndarray:
        again = np.random.default_rng(1)
        logs, _ = starting_levels(
            model.blueprint,
            spread + widening,
            shapes,
            lambda: reach * again.uniform(-1.0, 1.0, count),
            objective.pivot,
        )
        theta = np.hstack(
            [np.outer(logs[k], one) for k, one in zip(objective.free, constants, strict=True)]
        )
        theta[:, :size] += coefficients
        return objective.completed(theta, reach * np.resize([1.0, -1.0], count))

    options = np.array([start(widening) for widening in _WIDENINGS])
    original = objective_of(model)
    values = np.array([original.evaluate(option, order=0)[0] for option in options])
    values = np.where(np.isnan(values), -np.inf, values)
    # Widen only what is hopeless, so that the starts stay apart.
    passable = values >= values.max(0) - 5 * weights.sum()
    return options[passable.argmax(0), np.arange(count)]


def best_of(objective: Objective, starts: np.ndarray, sets: np.ndarray, rough: bool) -> Climbs:
    """Climb from every start on each data set, and keep the best climb of each."""
    tiled, owners = np.tile(starts, (len(sets), 1)), np.repeat(sets, len(starts))
    climbs = maximise(objective, tiled, owners, rough=rough)
    choice = climbs.merit.reshape(len(sets), -1).argmax(1)
    return climbs[np.arange(len(sets)) * len(starts) + choice]


def refit(objective: Objective, peaks: np.ndarray, count: int, *, rough: bool = False) -> Climbs:
    """Fit ``count`` data sets from the maxima of the original, and afresh where that fails."""
    climbs = best_of(objective, peaks, np.arange(count), rough)
    lost = np.flatnonzero(~climbs.reached)
    if lost.size:
        second = best_of(objective, starting_values(objective, _RETRIES), lost, rough)
        better = second.reached & (second.merit > climbs.merit[lost] - 1e-3)
        climbs[lost[better]] = second[better]
    for index in np.flatnonzero(climbs.end == End.LEVEL):
        seen = objective.data_set(int(index))
        kept = [basis[seen.weights > 0] for basis in objective.columns]
        spanned = seen.failed and all(np.linalg.matrix_rank(c, 1e-7) == c.shape[1] for c in kept)
        if not spanned or fits_exactly(objective, seen):
            climbs.end[index] = End.STALLED
    return climbs


def fits_exactly(objective: Objective, seen: Lifetimes) -> bool:
    """Tell whether a law of no spread fits every unit, which makes the likelihood unbounded."""
    model, used = objective.model, seen.weights > 0
    exact, basis = used & (seen.kind == Kind.EXACT), objective.columns[0]
    linear = model.life.scaled_law is not None
    if not linear or not exact.any() or model.family.spread.shape in model.fixed:
        return False
    offset = objective.offsets[0]
    fitted = (
        offset + basis @ np.linalg.lstsq(basis[exact], np.log(seen.lower[exact]) - offset[exact])[0]
    )
    with np.errstate(divide="ignore"):
        inside = (np.log(seen.lower) - _EXACT <= fitted) & (fitted <= np.log(seen.upper) + _EXACT)
    return bool(inside[used].all())


def drift_of(objective: Objective, climbs: Climbs, origin: np.ndarray) -> np.ndarray:
    """Give each Hessian's null direction, pointing away from ``origin``, or zero if it has none."""
    units, level = objective.units, np.flatnonzero(climbs.end == End.LEVEL)
    curvature, axes = np.linalg.eigh(-climbs.hessian[level] * np.outer(units, units))
    flat = curvature <= np.maximum(curvature[:, :1], 1e-4)
    along = flat * np.einsum("bij,bi->bj", axes, (climbs.theta[level] - origin) / units)
    along /= np.linalg.norm(along, axis=1, keepdims=True) + 1e-300
    drift = np.zeros_like(climbs.theta)
    drift[level] = units * np.einsum("bij,bj->bi", axes, along)
    return drift


def limits(function: Function, theta: np.ndarray, drift: np.ndarray) -> np.ndarray:
    """Evaluate at each theta, going to infinity with an answer that changes along its drift."""
    values, level = np.array(function(theta)), drift.any(1)
    if level.any():
        with np.errstate(invalid="ignore"):
            # A central difference does not take the bend of a ridge for a drift.
            change = (
                function(theta[level] + _NUDGE * drift[level])
                - function(theta[level] - _NUDGE * drift[level])
            ) / 2
        values[level] = np.where(
            np.abs(change) > _DRIFT, np.copysign(np.inf, change), values[level]
        )
    return values
