"""An earlier fit as inputs of the graph: a joint density in coordinates where it is nearly normal.

A whole curve is shared in the coordinates that are sampled, since its own constants lie on a thin,
bent ridge. Single constants of a curve are shared as they are, and so are slopes and sds.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from pymc_bs._text import setting
from pymc_bs.errors import DataError
from pymc_bs.lives import Life
from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.graph._structure import Key
from pymc_bs.model.priors._earlier import Earlier, shares_the_curve
from pymc_bs.model.priors._student_mixture import fit_student_mixture

# From some coordinates and some given levels, each by its parameter, to the levels of all.
ToLevels = Callable[[Mapping[str, Any], Mapping[str, Any]], Mapping[str, Any]]

_MOST_STEPS = 200
_STEP = 1e-6
_FEWEST_DRAWS = 100
# Stands for the log of no weight, with a finite gradient.
NEVER = -1e30


def shared_parts(
    life: Life, predictors: Sequence[Predictor], shared: Collection[str]
) -> tuple[Key, ...]:
    """List what the density is of: "centre", "level", "sd", and after those all "slopes"."""
    whole = shares_the_curve(predictors, shared)
    single: list[Key] = []
    slopes: list[Key] = []
    for k, predictor in enumerate(predictors):
        if predictor.design.has_intercept and predictor.names and predictor.names[0] in shared:
            as_sampled = whole or predictor.parameter in life.shapes
            single.append((k, "centre" if as_sampled else "level"))
        single += [
            (k, t, "sd") for t, term in enumerate(predictor.groups) if term.sd_names[0] in shared
        ]
        if _places(predictor, shared):
            slopes.append((k, "slopes"))
    return (*single, *slopes)


def _places(predictor: Predictor, shared: Collection[str]) -> list[int]:
    first = int(predictor.design.has_intercept)
    return [
        place for place, name in enumerate(predictor.names) if place >= first and name in shared
    ]


def log_weights(trust: float) -> np.ndarray:
    """Give the logs of the weights of the earlier fit and of the default priors."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log([trust, 1 - trust]), NEVER)


def shared_inputs(
    earlier: Earlier,
    life: Life,
    predictors: Sequence[Predictor],
    with_priors: Collection[str],
    to_levels: ToLevels,
    starts: Mapping[str, float],
) -> dict[Key, Any]:
    """Give the inputs. ``starts`` has the centre of each coordinate's default prior."""
    draws = earlier.draws
    parts = shared_parts(life, predictors, draws)
    levels = {
        predictors[k].parameter: _level(predictors[k], draws)
        for k, *kind in parts
        if kind == ["centre"]
    }
    coordinates = _coordinates(levels, earlier.shape_levels, to_levels, starts)
    columns: list[np.ndarray] = []
    data: dict[Key, Any] = {}
    for k, *kind in parts:
        predictor = predictors[k]
        if kind == ["centre"]:
            columns.append(coordinates[predictor.parameter])
        elif kind == ["level"]:
            columns.append(_level(predictor, draws))
        elif kind == ["slopes"]:
            columns += [draws[predictor.names[place]] for place in _places(predictor, draws)]
            inputs = _slope_inputs(predictor, draws, with_priors)
            data |= {("earlier", k, name): value for name, value in inputs.items()}
        else:
            columns.append(np.log(draws[predictor.groups[kind[0]].sd_names[0]]))
    density = _density_inputs(np.column_stack(columns))
    data |= {("earlier", name): value for name, value in density.items()}
    return data | {("earlier", "log weights"): log_weights(earlier.trust)}


def _level(predictor: Predictor, draws: Mapping[str, np.ndarray]) -> np.ndarray:
    return predictor.coefficients(draws) @ predictor.basis.from_user[0]


def _slope_inputs(
    predictor: Predictor, shared: Collection[str], with_priors: Collection[str]
) -> dict[str, Any]:
    """Say how the shared slopes follow from the basis, where they are the last default ones."""
    places, first = _places(predictor, shared), int(predictor.design.has_intercept)
    stop = len(predictor.names) - sum(name in with_priors for name in predictor.names[first:])
    replaced = np.arange(stop - len(places), stop)
    return {
        "to user": predictor.basis.to_user[places, first:],
        "replaced": np.isin(np.arange(first, stop), replaced).astype(float),
        "log jacobian": np.linalg.slogdet(predictor.basis.from_user[np.ix_(replaced, places)])[1],
    }


def _density_inputs(points: np.ndarray) -> dict[str, Any]:
    """Fit the density. A draw with no coordinates is one under which the tests cannot happen."""
    possible = np.isfinite(points).all(1)
    if possible.sum() < _FEWEST_DRAWS:
        raise DataError(
            "By the earlier fit some of these tests cannot have ended as they did, as when a unit "
            f"fails below its fatigue limit. Share less with {setting('share')}, or leave out "
            f"{setting('earlier')}."
        )
    mixture = fit_student_mixture(points[possible])
    count, size = mixture.centres.shape
    return {
        "whiteners": mixture.whiteners.reshape(-1, size),
        "centres": (mixture.whiteners @ mixture.centres[..., None]).ravel(),
        "parts": np.repeat(np.eye(count), size, 1),
        "log heights": mixture.log_heights + np.log(possible.mean()),
        "shares": mixture.shares,
        "freedom": mixture.freedom,
        "decay": (mixture.freedom + size) / 2,
    }


def _coordinates(
    levels: Mapping[str, np.ndarray],
    given: Mapping[str, np.ndarray],
    to_levels: ToLevels,
    starts: Mapping[str, float],
) -> dict[str, np.ndarray]:
    """Find the coordinates that give some levels, or NaN, by Newton's method with damping."""
    names = list(levels)
    if not names:
        return {}
    wanted = np.column_stack([levels[name] for name in names])

    def misses(points: np.ndarray, rows: np.ndarray) -> np.ndarray:
        coordinates = dict(zip(names, points.T, strict=True))
        found = to_levels(coordinates, {name: level[rows] for name, level in given.items()})
        return np.column_stack([found[name] for name in names]) - wanted[rows]

    points = np.tile([float(starts[name]) for name in names], (len(wanted), 1))
    damping, rows = np.ones(len(wanted)), np.arange(len(wanted))
    for _ in range(_MOST_STEPS):
        now = misses(points[rows], rows)
        unsolved = ~(np.abs(now).max(1) < 1e-9)
        rows, now = rows[unsolved], now[unsolved]
        if not rows.size:
            break
        moved = [misses(points[rows] + step, rows) for step in _STEP * np.eye(len(names))]
        slopes = np.nan_to_num((np.stack(moved, -1) - now[..., None]) / _STEP)
        inverse = np.linalg.inv(slopes + 1e-12 * np.eye(len(names)))
        step = np.vecdot(inverse, now[:, None])
        length = np.linalg.norm(step, axis=1)
        trial = points[rows] - step * (damping[rows] / np.maximum(length, 1.0))[:, None]
        nearer = np.linalg.norm(np.vecdot(inverse, misses(trial, rows)[:, None]), axis=1) < length
        points[rows[nearer]] = trial[nearer]
        damping[rows] = np.where(nearer, np.minimum(2 * damping[rows], 1.0), damping[rows] / 4)
    points[rows] = np.nan
    return dict(zip(names, points.T, strict=True))
