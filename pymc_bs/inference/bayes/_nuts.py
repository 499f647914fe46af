"""Run nutpie on a model's graph, compiling each structure of model once."""

import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import nutpie
import xarray as xr

from pymc_bs._compat import groups_of, low_rank_adaptation, undocumented
from pymc_bs.errors import FitError
from pymc_bs.inference.bayes._density import density_of
from pymc_bs.inference.bayes._tempered import across_modes
from pymc_bs.model import Key, Plan, initial_values

# Below this many rows a gradient is so quick that threads only queue for the interpreter.
_ROWS_FOR_THREADS = 3000
_STARTS = 100


class Target:
    """The compiled log-density of one structure of model, as a function of a plan's data too."""

    def __init__(self, plan: Plan) -> None:
        density = density_of(plan)
        self._keys, self._inputs = density.keys, density.needed
        self._studentised = density.studentised
        self._transforms = [
            [way.link("py") for way in ways] or [np.atleast_2d] * 2 for ways in density.transforms
        ]
        function = density.graph.link("numba")
        # Numba's own function spares PyTensor's checks, and lets chains run in threads.
        self._function = getattr(function.vm, "jit_fn", function)
        getattr(self._function, "targetoptions", {})["nogil"] = True

    def sample(
        self,
        plan: Plan,
        rng: np.random.Generator,
        cores: int | None,
        *,
        tempered: bool,
        **options: Any,
    ) -> tuple[np.ndarray, dict[Key, np.ndarray], Any]:
        """Give the state and the free variables, as chains by draws, and the statistics."""
        data, example = plan.data, initial_values(plan, rng)
        edges = np.cumsum([0, *(np.size(example[key]) for key in self._keys)])
        arguments = (edges, *(data[key] for key in self._inputs))
        function, lock = self._function, threading.Lock()
        if not hasattr(function, "targetoptions"):
            cores = 1  # PyTensor's wrapper is not safe in threads.

        def logp(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient, _ = function(point, *arguments)
            return float(value), gradient

        def start(seed: int) -> np.ndarray:
            with lock:
                return self._start(plan, np.random.default_rng(seed), logp)

        # An error is raised here as itself, not from inside the sampler.
        start(0)
        if cores is None:
            rows = len(plan.lifetimes) * (200 if plan.life.integrated else 1)
            cores = min(os.cpu_count() or 1, options["chains"]) if rows >= _ROWS_FOR_THREADS else 1
        if tempered:
            starts = np.array([start(seed) for seed in rng.integers(2**62, size=_STARTS)])
            sizes = (options[name] for name in ("chains", "draws", "thin"))
            points, found = across_modes(lambda point: logp(point)[0], starts, rng, *sizes)
            statistics = xr.Dataset({name: (("chain", "draw"), x) for name, x in found.items()})
        else:
            points, statistics = _nuts(logp, start, int(edges[-1]), rng, cores, **options)
        states = np.array([[function(point, *arguments)[2] for point in chain] for chain in points])
        free = {}
        for place, (key, (_, backward)) in enumerate(
            zip(self._keys, self._transforms, strict=True)
        ):
            part = points[..., edges[place] : edges[place + 1]]
            free[key] = backward(part.ravel())[0].reshape(points.shape[:2] + np.shape(example[key]))
        for key in self._studentised:
            stretch = np.exp(states[..., -1] if free[key].ndim == 2 else states[..., -1:])
            free[key] = data[*key, "rough"] + stretch * (free[key] - data[*key, "rough"])
        return states, free, statistics

    def _start(self, plan: Plan, rng: np.random.Generator, logp: Callable[..., Any]) -> np.ndarray:
        for _ in range(_STARTS):
            values = initial_values(plan, rng)
            with np.errstate(all="ignore"):
                parts = [
                    forward(np.ravel(values[key]))[0]
                    for key, (forward, _) in zip(self._keys, self._transforms, strict=True)
                ]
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
    logp: Callable[..., Any],
    start: Callable[[int], np.ndarray],
    size: int,
    rng: np.random.Generator,
    cores: int,
    **options: Any,
) -> tuple[np.ndarray, Any]:
    target = undocumented("from_pyfunc")(
        size,
        lambda: logp,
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


_COMPILED: dict[Key, Target] = {}
_COMPILING = threading.Lock()


def target_of(plan: Plan) -> Target:
    """Give the compiled log-density for this plan's structure."""
    structure = plan.structure
    with _COMPILING:
        if structure not in _COMPILED:
            _COMPILED[structure] = Target(plan)
    return _COMPILED[structure]
