"""A curve's posterior density on NumPy arrays, at many points at once and with nothing to compile.

A point holds the normal score of each coordinate under its default prior.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from pymc_bs.inference.bayes._batch_integral import BatchIntegral
from pymc_bs.lives import Coordinate, RowLaw
from pymc_bs.model import Key, Lifetimes, Regression, Values, unit_terms

_MOST_DIMENSIONS = 16
# Points times rows that are worked on at once, which keeps the arrays in the processor's cache.
_CELLS = 30_000


def has_array_density(model: Regression) -> bool:
    """Say whether a model is a small curve, with default priors and at most one kind of batch."""
    life = model.life
    if model.curve is None or model.priors or model.earlier is not None or model.extended:
        return False
    if life.integrated or not life.elementwise or model.family.multimodal:
        return False
    if any("known" in statement.choices.values() for statement in model.statements):
        return False
    one_intercept = [term.design.names for term in model.main.groups] == [["Intercept"]]
    if model.terms and not (len(model.terms) == 1 and one_intercept):
        return False
    return 0 < len(model.parameter_names) <= _MOST_DIMENSIONS


class Evaluated(NamedTuple):
    """The logs of the factors of the density at some points, and an effect for each batch.

    ``stated`` is the density of the points times the factor of what is known. ``likelihood`` has
    the batches integrated out, and ``imagined`` is what the failure that the prior imagines adds.
    """

    stated: np.ndarray
    likelihood: np.ndarray
    imagined: np.ndarray
    effects: np.ndarray

    @property
    def plain(self) -> np.ndarray:
        """The log of what the evidence is the integral of."""
        return self.stated + self.likelihood


class ArrayDensity:
    """The density of a model for which `has_array_density` holds."""

    def __init__(self, model: Regression, rng: np.random.Generator) -> None:
        self._model = model
        self._blueprint = model.blueprint
        self._batches = BatchIntegral(model, rng) if model.terms else None
        self.size = len(model.parameter_names)
        # The terms of the likelihood that one point costs.
        self.cost = len(model.lifetimes) * (BatchIntegral.PASSES if model.terms else 1)

    def at(self, points: np.ndarray) -> Evaluated:
        """Evaluate at some points, a row each."""
        model = self._model
        with np.errstate(all="ignore"):
            values = self.values(points)[0]
            stated = self._log_stated(points, values)
            step = max(1, _CELLS // len(model.lifetimes))
            parts = [
                self._rows({name: array[start : start + step] for name, array in values.items()})
                for start in range(0, len(points), step)
            ]
            likelihood, imagined, effects = map(np.concatenate, zip(*parts, strict=True))
        usable = np.isfinite(likelihood) & np.isfinite(imagined)
        return Evaluated(
            stated=stated,
            likelihood=np.where(usable, likelihood, -np.inf),
            imagined=np.where(usable, imagined, 0.0),
            effects=effects,
        )

    def without_data(self, points: np.ndarray) -> np.ndarray:
        """Give ``stated`` alone."""
        with np.errstate(all="ignore"):
            return self._log_stated(points, self.values(points)[0])

    def _log_stated(self, points: np.ndarray, values: Values) -> np.ndarray:
        total = -((points**2).sum(1) + self.size * np.log(2 * np.pi)) / 2
        for statement in self._model.statements:
            total = total + statement.log_factor(self._model, values)
        return np.where(np.isnan(total), -np.inf, total)

    def _rows(self, values: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        model = self._model
        law = model.law(values)
        if self._batches is not None:
            return self._batches.over(law, values[model.terms[0].sd_names[0]])
        count = len(next(iter(values.values())))
        imagined = np.zeros(count) if model.imagined is None else _total(law, model.imagined)
        return _total(law, model.lifetimes), imagined, np.empty((count, 0))

    def values(
        self, points: np.ndarray, effects: np.ndarray | None = None
    ) -> tuple[dict[str, np.ndarray], dict[Key, np.ndarray]]:
        """Give the parameters as they are reported, and the free variables of the model's graph."""
        model, blueprint = self._model, self._blueprint
        scores = iter(points.T)
        free: dict[Key, np.ndarray] = {}

        def draw(name: str, coordinate: Coordinate) -> np.ndarray:
            key = blueprint.position(name), "centre"
            free[key] = coordinate.mean + coordinate.sd * next(scores)
            return free[key]

        levels = blueprint.levels_by(draw)
        state: list[Any] = [levels[predictor.parameter] for predictor in model.predictors]
        state += [0.0] * len(model.life.inputs)
        for k in range(len(model.predictors)):
            means, sd = blueprint.data[k, "slope mean"], blueprint.data[k, "slope sd"]
            slopes = [mean + sd * next(scores) for mean in means]
            if slopes:
                free[k, "slopes"] = np.column_stack(slopes)
                state += slopes
        columns = [np.broadcast_to(entry, len(points)) for entry in state]
        if model.terms:
            # The half-normal value with this normal score.
            size = -ndtri_exp(log_ndtr(-next(scores)) - np.log(2))
            free[0, 0, "sd", 0] = blueprint.data[0, 0, "sd"][0] * size
            if effects is None:
                effects = np.zeros((len(points), len(model.terms[0].factor.levels)))
            columns += [effects, free[0, 0, "sd", 0]]
        return blueprint.report(np.column_stack(columns)), free


def _total(law: RowLaw, lifetimes: Lifetimes) -> np.ndarray:
    rows = np.flatnonzero(lifetimes.weights)
    return unit_terms(law.at(rows), lifetimes[rows])[0] @ lifetimes.weights[rows]
