"""Run nutpie on a model's graph, compiling each structure of model once."""

import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import nutpie
import xarray as xr

from pymc_bs._compat import groups_of, low_rank_adaptation, undocumented
from pymc_bs._compile import on_arrays
from pymc_bs.errors import FitError
from pymc_bs.inference.bayes._density import density_of
from pymc_bs.inference.bayes._tempered import across_modes
from pymc_bs.model import Blueprint, Key, Structure, initial_values

# Below this many rows a gradient is so quick that threads only queue for the interpreter.
_ROWS_FOR_THREADS = 3000
_STARTS = 100


class Target:
    """The compiled log-density of one structure of model, as a function of its data too."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._density = density_of(blueprint)
        self._forward = [on_arrays(program, ["x"]) for program in self._density.forward]

    def sample(
        self,
        blueprint: Blueprint,
        rng: np.random.Generator,
        cores: int | None,
        *,
        tempered: bool,
        **options: Any,
    ) -> tuple[np.ndarray, dict[Key, np.ndarray], Any]:
        """Give the state and the free variables, as chains by draws, and the statistics."""
        keys, data, example = self._density.keys, blueprint.data, initial_values(blueprint, rng)
        arrays = [np.full(np.shape(example[key]), 0.5) for key in keys]
        size, lock = sum(own.size for own in arrays), threading.Lock()
        bind = partial(
            self._density.graph.bind, arrays + [data[key] for key in self._density.needed]
        )

        def new_logp() -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
            run, given, outputs = bind()
            inside, value, gradient = given[:size], outputs[0].item, outputs[-1][1 : 1 + size]

            def logp(point: np.ndarray) -> tuple[float, np.ndarray]:
                inside[:] = point
                run(True)
                return value(), gradient

            return logp

        logp = new_logp()

        def start(seed: int) -> np.ndarray:
            with lock:
                return self._start(blueprint, np.random.default_rng(seed), logp)

        # An error is raised here as itself, not from inside the sampler.
        start(0)
        if cores is None:
            rows = len(blueprint.lifetimes) * (200 if blueprint.life.integrated else 1)
            cores = min(os.cpu_count() or 1, options["chains"]) if rows >= _ROWS_FOR_THREADS else 1
        if tempered:
            starts = np.array([start(seed) for seed in rng.integers(2**62, size=_STARTS)])
            sizes = (options[name] for name in ("chains", "draws", "thin"))
            points, found = across_modes(lambda point: logp(point)[0], starts, rng, *sizes)
            statistics = xr.Dataset({name: (("chain", "draw"), x) for name, x in found.items()})
        else:
            points, statistics = _nuts(new_logp, start, size, rng, cores, **options)
        run, given, outputs = bind()
        shown = outputs[1 + len(keys) : -1]
        draws = [np.empty((*points.shape[:2], len(own))) for own in shown]
        for place in np.ndindex(points.shape[:2]):
            given[:size] = points[place]
            run(False)
            for kept, own in zip(draws, shown, strict=True):
                kept[place] = own
        free = {
            key: own.reshape(points.shape[:2] + np.shape(example[key]))
            for key, own in zip(keys, draws, strict=False)
        }
        return draws[-1], free, statistics

    def _start(
        self, blueprint: Blueprint, rng: np.random.Generator, logp: Callable[..., Any]
    ) -> np.ndarray:
        for _ in range(_STARTS):
            values = initial_values(blueprint, rng)
            pairs = zip(self._density.keys, self._forward, strict=True)
            parts = [forward(np.ravel(values[key]))[0] for key, forward in pairs]
            # Where the data point outside a prior's support, start well inside it.
            point = np.concatenate(parts)
            point = np.where(np.isfinite(point), point, rng.uniform(-1, 1, len(point)))
            value, gradient = logp(point)
            if np.isfinite(value) and np.isfinite(gradient).all():
                return point
        raise FitError(
            "The data have no probability at any starting point. Check that the priors and fixed "
            "values are in the units of the data."
        )


def _nuts(
    new_logp: Callable[[], Any],
    start: Callable[[int], np.ndarray],
    size: int,
    rng: np.random.Generator,
    cores: int,
    **options: Any,
) -> tuple[np.ndarray, Any]:
    target = undocumented("from_pyfunc")(
        size,
        new_logp,
        lambda *_: lambda point: {"point": point.copy()},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=start,
    )
    thin = options.pop("thin")
    options["draws"] *= thin
    if options.pop("low_rank"):
        options |= low_rank_adaptation()
    running = nutpie.sample(
        target,
        seed=int(rng.integers(2**62)),
        cores=cores,
        save_warmup=False,
        blocking=False,
        **options,
    )
    try:
        groups = groups_of(running.wait())
    except KeyboardInterrupt:
        # nutpie would hand back the part that it has as if it were a fit.
        running.cancel()
        raise

    points, statistics = (
        groups["posterior"]["point"].to_numpy()[:, ::thin],
        groups["sample_stats"],
    )
    if thin > 1:
        # A divergence counts wherever it was.
        diverging = statistics["diverging"].to_numpy().reshape(*points.shape[:2], thin).any(-1)
        statistics = statistics.isel(draw=slice(None, None, thin)).assign(
            diverging=(("chain", "draw"), diverging)
        )
    return points, statistics


_COMPILED: dict[Structure, Target] = {}
_COMPILING = threading.Lock()


def target_of(blueprint: Blueprint) -> Target:
    """Give the compiled log-density for this blueprint's structure."""
    structure = blueprint.structure
    with _COMPILING:
        if structure not in _COMPILED:
            _COMPILED[structure] = Target(blueprint)
    return _COMPILED[structure]
