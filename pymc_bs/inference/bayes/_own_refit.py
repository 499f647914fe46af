"""Sample the user's own PyMC model again, without some of its units."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pytensor.tensor as pt

from pymc_bs._compat import groups_of
from pymc_bs._compile import despite_the_cache, first_that_works
from pymc_bs.inference.bayes._samplers import NO_NUTPIE
from pymc_bs.inference.bayes._through_pymc import whole_run

if TYPE_CHECKING:
    from pymc_bs.model import OwnModel

_COMPILED: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
_REMOVED = "pymc_bs units removed"


def draw_own(model: "OwnModel", settings: Mapping[str, Any]) -> dict[str, Any]:
    """Sample the user's model with the counts of ``model``, which may be fewer than its own."""
    removed = {_REMOVED: model.counts_as_fitted - model.lifetimes.weights}
    options = {name: settings[name] for name in ("draws", "tune", "chains", "target_accept")}

    def by_nutpie() -> dict[str, Any]:
        import nutpie

        if model.pymc_model not in _COMPILED:
            reduced, starts = _with_removable_units(model)
            _COMPILED[model.pymc_model] = nutpie.compile_pymc_model(
                reduced, initial_points=starts, jitter_rvs=set()
            )
        return groups_of(
            nutpie.sample(
                _COMPILED[model.pymc_model].with_data(**removed),
                seed=settings["random_seed"],
                cores=1,
                progress_bar=False,
                save_warmup=False,
                **options,
            )
        )

    def by_pymc() -> dict[str, Any]:
        import pymc as pm

        reduced, starts = _with_removable_units(model)
        pm.set_data(removed, model=reduced)
        return whole_run(
            reduced,
            nuts_sampler="pymc",
            init="adapt_diag",
            initvals=starts,
            random_seed=settings["random_seed"],
            cores=1,
            quiet=True,
            compute_convergence_checks=False,
            **options,
        )

    return first_that_works(
        lambda: despite_the_cache(by_nutpie), (lambda: despite_the_cache(by_pymc), NO_NUTPIE)
    )


def _with_removable_units(model: "OwnModel") -> tuple[Any, dict[str, np.ndarray]]:
    """Give a copy of the PyMC model with data that take units out of it, and a starting point."""
    import pymc as pm

    from pymc_bs.model import ModelGraph, copy_of

    counts = model.counts_as_fitted
    with copy_of(model.pymc_model) as reduced:
        graph = ModelGraph(reduced)
        removed = pm.Data(_REMOVED, np.zeros(len(counts)))
        rows = pm.logp(graph.definition(model.response), graph.observed_value(model.response))
        unit = graph.in_model_terms(rows) / np.maximum(counts, 1)
        pm.Potential(f"{_REMOVED} term", -pt.switch(removed > 0, removed * unit, 0.0).sum())
    return reduced, {free.name: model.start[free.name][0] for free in reduced.free_RVs}
