"""Run NUTS on a function of a vector: nutpie's, or PyMC's where that fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from pymc_bs._compat import Differentiable, groups_of, low_rank_adaptation, undocumented
from pymc_bs._compile import Setback, first_that_works
from pymc_bs.inference.bayes._through_pymc import whole_run

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]

NO_NUTPIE = Setback(what="nutpie cannot run", instead="PyMC's own sampler drew the posterior")
# PyMC's statistics under nutpie's names.
_STATISTICS = {
    "energy": "energy",
    "energy_error": "energy_error",
    "index_in_trajectory": "index_in_trajectory",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "step_size_bar": "step_size_bar",
    "lp": "logp",
    "tree_depth": "depth",
    "reached_max_treedepth": "maxdepth_reached",
    "acceptance_rate": "mean_tree_accept",
}


@dataclass(frozen=True, kw_only=True)
class Run:
    """What to draw. Of ``draws * thin`` draws in a chain, ``draws`` are kept."""

    draws: int
    tune: int
    chains: int
    thin: int
    target_accept: float | None
    low_rank: bool
    progress_bar: bool


def nuts(
    new_logp: Callable[[], LogDensity],
    start: Callable[[int], np.ndarray],
    size: int,
    run: Run,
    seed: int,
    cores: int,
) -> tuple[np.ndarray, xr.Dataset]:
    """Give points as chains by draws by coordinates, and their statistics.

    ``new_logp`` gives a function for one thread, and ``start`` a starting point for a seed.
    """
    points, statistics = first_that_works(
        partial(_by_nutpie, new_logp, start, size, run, seed, cores),
        (lambda: _by_pymc(new_logp(), start, size, run, seed), NO_NUTPIE),
    )
    if run.thin == 1:
        return points, statistics
    # A divergence counts wherever it was.
    diverging = statistics["diverging"].to_numpy().reshape(run.chains, run.draws, run.thin).any(-1)
    kept = statistics.isel(draw=slice(None, None, run.thin))
    return points[:, :: run.thin], kept.assign(diverging=(("chain", "draw"), diverging))


def _by_nutpie(
    new_logp: Callable[[], LogDensity],
    start: Callable[[int], np.ndarray],
    size: int,
    run: Run,
    seed: int,
    cores: int,
) -> tuple[np.ndarray, xr.Dataset]:
    import nutpie

    target = undocumented("from_pyfunc")(
        size,
        new_logp,
        lambda *_: lambda point: {"point": point.copy()},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=start,
    )
    running = nutpie.sample(
        target,
        draws=run.draws * run.thin,
        tune=run.tune,
        chains=run.chains,
        target_accept=run.target_accept,
        progress_bar=run.progress_bar,
        seed=seed,
        cores=cores,
        save_warmup=False,
        blocking=False,
        **(low_rank_adaptation() if run.low_rank else {}),
    )
    try:
        groups = groups_of(running.wait())
    except KeyboardInterrupt:
        # nutpie would hand back the part that it has as if it were a fit.
        running.cancel()
        raise
    points = groups["posterior"]["point"].to_numpy()
    statistics = groups["sample_stats"]
    shape = (run.chains, run.draws * run.thin, size)
    # Without its divergences, any run would pass for a sound one.
    if points.shape != shape or np.isnan(points).any() or "diverging" not in statistics:
        raise RuntimeError("Its result lacks some draws, or their divergences.")
    return points, statistics


class _Opaque(Differentiable, Op):
    """A log-density and its gradient, as an Op."""

    def __init__(self, logp: LogDensity) -> None:
        self._logp = logp

    def make_node(self, point: Any) -> Apply:
        return Apply(self, [point], [pt.dscalar(), point.type()])

    def perform(self, node: Apply, inputs: Sequence[np.ndarray], storage: Any) -> None:
        value, gradient = self._logp(inputs[0])
        storage[0][0] = np.asarray(value)
        storage[1][0] = gradient.copy()

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0] * outputs[1]]


def _by_pymc(
    logp: LogDensity, start: Callable[[int], np.ndarray], size: int, run: Run, seed: int
) -> tuple[np.ndarray, xr.Dataset]:
    import pymc as pm

    rng = np.random.default_rng(seed)
    starts = [{"point": start(chain_seed)} for chain_seed in rng.integers(2**62, size=run.chains)]
    # All the work is in the one Op, so there is nothing for PyTensor to compile.
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        with pm.Model(model=None) as model:
            pm.Potential("density", _Opaque(logp)(pm.Flat("point", shape=size))[0])
        groups = whole_run(
            model,
            draws=run.draws * run.thin,
            tune=run.tune,
            chains=run.chains,
            target_accept=run.target_accept,
            nuts_sampler="pymc",
            init="adapt_diag",
            initvals=starts,
            cores=1,
            random_seed=rng,
            progressbar=run.progress_bar,
            quiet=not run.progress_bar,
            compute_convergence_checks=False,
        )
    found = groups["sample_stats"]
    statistics = {ours: found[theirs] for theirs, ours in _STATISTICS.items() if theirs in found}
    statistics["diverging"] = found["diverging"]
    return groups["posterior"]["point"].to_numpy(), xr.Dataset(statistics)
