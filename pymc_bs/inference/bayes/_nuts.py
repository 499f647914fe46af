"""Sample a model's graph, compiling each structure of model once and checking it at each use."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pymc_bs._compile import (
    Program,
    Setback,
    cache_setback,
    first_that_works,
    held_back,
    ignoring_what_is_kept,
    note,
    on_arrays,
)
from pymc_bs.errors import FitError
from pymc_bs.inference.bayes._agreement import Disagreement, check_agreement
from pymc_bs.inference.bayes._density import Density, density_of, plain_density_of
from pymc_bs.inference.bayes._samplers import LogDensity, Run, nuts
from pymc_bs.inference.bayes._tempered import across_modes
from pymc_bs.model import Blueprint, Key, Regression, Structure, initial_values

# Below this many rows a gradient is so quick that threads only queue for the interpreter.
_ROWS_FOR_THREADS = 3000
_STARTS = 100
_UNCOMPILED = Setback(
    what="The model cannot be compiled our quick way", instead="plain PyTensor evaluated it"
)


class _Evaluator(NamedTuple):
    """A density with memory for one thread: ``run`` reads ``point`` and writes all the rest."""

    run: Callable[[bool], None]
    point: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    variables: list[np.ndarray]
    state: np.ndarray
    likelihood: np.ndarray


class Target:
    """The compiled log-density of one structure of model, on the data of one model."""

    def __init__(
        self, density: Density, blueprint: Blueprint, inputs: Mapping[Key, Any] | None = None
    ) -> None:
        self.density = density
        self._blueprint = blueprint
        self._inputs = dict(inputs or {})
        self._forward = [
            on_arrays(forward, ["x"]) if isinstance(forward, Program) else forward
            for forward in density.forward
        ]
        example = initial_values(blueprint, np.random.default_rng(0))
        self._shapes = [np.shape(example[key]) for key in density.keys]
        variables = [np.full(shape, 0.5) for shape in self._shapes]
        self._size = sum(variable.size for variable in variables)
        data = blueprint.data | {key: np.array(value) for key, value in self._inputs.items()}
        self._arrays = variables + [data[key] for key in density.needed]
        self._evaluator = self._new_evaluator()

    def with_inputs(self, inputs: Mapping[Key, Any]) -> "Target":
        """Give the same with other values for some of the blueprint's data."""
        return Target(self.density, self._blueprint, {**self._inputs, **inputs}) if inputs else self

    def log_density(self) -> LogDensity:
        """Give the function from a point to the log-density and its gradient."""
        return _log_density(self._evaluator)

    def at(self, points: np.ndarray) -> np.ndarray:
        """Give the log-density and the log-likelihood at some points, as two rows."""
        evaluator, found = self._evaluator, np.empty((2, len(points)))
        for place, point in enumerate(points):
            evaluator.point[:] = point
            evaluator.run(True)
            found[:, place] = evaluator.value.item(), evaluator.likelihood.item()
        return np.where(np.isnan(found), -np.inf, found)

    def starts(self, count: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Give some starting points."""
        return [self._start(rng, self.log_density()) for _ in range(count)]

    def point_of(self, values: Mapping[Key, Any]) -> np.ndarray:
        """Give the point at which the free variables have some values."""

        def miss(point: np.ndarray) -> np.ndarray:
            return wanted - self._transformed(self.on_model_scale(point[None, None])[1])

        # A studentised coordinate is linear in its variable, so one secant finds it.
        wanted = self._transformed(values)
        first = miss(wanted)
        change = first - miss(wanted + first)
        return wanted + np.divide(first**2, change, out=0 * first, where=np.abs(change) > 1e-9)

    def on_sampler_scale(self, key: Key, draws: np.ndarray) -> np.ndarray:
        """Transform one variable's draws, and give them as chains by draws by entries."""
        forward = self._forward[self.density.keys.index(key)]
        return forward(draws.ravel())[0].reshape(*draws.shape[:2], -1)

    def _transformed(self, values: Mapping[Key, Any]) -> np.ndarray:
        pairs = zip(self.density.keys, self._forward, strict=True)
        return np.concatenate([forward(np.ravel(values[key]))[0] for key, forward in pairs])

    def _new_evaluator(self) -> _Evaluator:
        run, given, outputs = self.density.graph.bind(self._arrays)
        *variables, state, likelihood, everything = outputs[1 + len(self._shapes) :]
        return _Evaluator(
            run=run,
            point=given[: self._size],
            value=outputs[0],
            gradient=everything[1 : 1 + self._size],
            variables=variables,
            state=state,
            likelihood=likelihood,
        )

    def likelihoods(self) -> Iterator[tuple[np.ndarray, float]]:
        """Give the state and the log-likelihood at starting points, drawn apart from any fit's."""
        evaluator = self._evaluator
        for point in self._candidates(np.random.default_rng(0)):
            evaluator.point[:] = point
            evaluator.run(True)
            yield evaluator.state.copy(), evaluator.likelihood.item()

    def sample(
        self, run: Run, rng: np.random.Generator, cores: int | None, *, tempered: bool
    ) -> tuple[np.ndarray, xr.Dataset]:
        """Give the points, as chains by draws by coordinates, and the statistics."""
        blueprint = self._blueprint
        # The draws that a seed gives depend on these numbers being taken first.
        initial_values(blueprint, rng)
        logp = _log_density(self._evaluator)
        lock = threading.Lock()

        def start(seed: int) -> np.ndarray:
            with lock:
                return self._start(np.random.default_rng(seed), logp)

        # An error is raised here as itself, not from inside the sampler.
        start(0)
        if cores is None:
            rows = len(blueprint.lifetimes) * (200 if blueprint.life.integrated else 1)
            cores = min(os.cpu_count() or 1, run.chains) if rows >= _ROWS_FOR_THREADS else 1
        if tempered:
            starts = np.array([start(seed) for seed in rng.integers(2**62, size=_STARTS)])
            sizes = (run.chains, run.draws, run.thin)
            points, found = across_modes(lambda point: logp(point)[0], starts, rng, *sizes)
            statistics = xr.Dataset({name: (("chain", "draw"), x) for name, x in found.items()})
        else:
            points, statistics = nuts(
                lambda: _log_density(self._new_evaluator()),
                start,
                self._size,
                run,
                seed=int(rng.integers(2**62)),
                cores=cores,
            )
        return points, statistics

    def on_model_scale(self, points: np.ndarray) -> tuple[np.ndarray, dict[Key, np.ndarray]]:
        """Give the state and the free variables at those."""
        evaluator = self._evaluator
        shown = [*evaluator.variables, evaluator.state]
        draws = [np.empty((*points.shape[:2], len(output))) for output in shown]
        for place in np.ndindex(points.shape[:2]):
            evaluator.point[:] = points[place]
            evaluator.run(False)
            for kept, output in zip(draws, shown, strict=True):
                kept[place] = output
        *variables, states = draws
        free = {
            key: variable.reshape(points.shape[:2] + shape)
            for key, variable, shape in zip(self.density.keys, variables, self._shapes, strict=True)
        }
        return states, free

    def _candidates(self, rng: np.random.Generator) -> Iterator[np.ndarray]:
        for _ in range(_STARTS):
            point = self._transformed(initial_values(self._blueprint, rng))
            # Where the data point outside a prior's support, start well inside it.
            yield np.where(np.isfinite(point), point, rng.uniform(-1, 1, len(point)))

    def _start(self, rng: np.random.Generator, logp: LogDensity) -> np.ndarray:
        # A prior may vanish where its transform does not say so, as a shifted Wald does.
        further = (point + rng.normal(0, 2, len(point)) for point in self._candidates(rng))
        for point in chain(self._candidates(rng), further):
            value, gradient = logp(point)
            if np.isfinite(value) and np.isfinite(gradient).all():
                return point
        raise FitError(
            "The data have no probability at any starting point. Check that the priors and fixed "
            "values are in the units of the data."
        )


def _log_density(evaluator: _Evaluator) -> LogDensity:
    # Looked up once, as the sampler calls this for every step.
    run, inside, gradient = evaluator.run, evaluator.point, evaluator.gradient
    value = evaluator.value.item

    def logp(point: np.ndarray) -> tuple[float, np.ndarray]:
        inside[:] = point
        run(True)
        return value(), gradient

    return logp


class _Compiled(NamedTuple):
    """A density, and why it is a slow one if it is."""

    density: Density
    setbacks: list[Setback]


_COMPILED: dict[Structure, _Compiled] = {}
_COMPILING = threading.Lock()


def target_of(model: Regression) -> Target:
    """Give the model's log-density, in the quickest form that agrees with the NumPy likelihood."""
    blueprint = model.blueprint
    structure = blueprint.structure

    def checked(density: Density) -> Target:
        target = Target(density, blueprint)
        check_agreement(model, target.likelihoods())
        return target

    def as_kept() -> Target:
        if structure not in _COMPILED:
            return checked(density_of(structure))
        target = checked(_COMPILED[structure].density)
        for setback in _COMPILED[structure].setbacks:
            note(setback)
        return target

    def afresh() -> Target:
        with ignoring_what_is_kept():
            return checked(density_of(structure))

    def plain() -> Target:
        try:
            return checked(plain_density_of(structure))
        except Disagreement as error:
            raise error.as_fit_error() from None

    stale = cache_setback("The compiled model that was kept did not serve for this one")
    with _COMPILING, held_back() as setbacks:
        target = first_that_works(as_kept, (afresh, stale), (plain, _UNCOMPILED))
        # A plain density slows every later fit too, unlike a cache that has been mended.
        is_plain = any(setback.what == _UNCOMPILED.what for setback in setbacks)
        lasting = [s for s in setbacks if is_plain and s.remedy == _UNCOMPILED.remedy]
        _COMPILED[structure] = _Compiled(target.density, lasting)
    for setback in setbacks:
        note(setback)
    return target
