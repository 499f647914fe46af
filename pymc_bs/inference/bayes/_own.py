"""Make a fit of the user's own PyMC model, and sample it again without some units."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pytensor.tensor as pt
import xarray as xr

from pymc_bs._checks import resolve_seed
from pymc_bs._compat import groups_of, without_repeats
from pymc_bs._compile import despite_the_cache, first_that_works, in_float64
from pymc_bs.errors import NoFailuresWarning
from pymc_bs.inference._fit import announced
from pymc_bs.inference.bayes._convergence import sampling_problems
from pymc_bs.inference.bayes._fit import BayesFit
from pymc_bs.inference.bayes._samplers import NO_NUTPIE
from pymc_bs.inference.bayes._through_pymc import whole_run
from pymc_bs.model import ROW, PyMCModel, stored_name

if TYPE_CHECKING:
    from pymc_bs.model import OwnModel

_COMPILED: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
_REMOVED = "pymc_bs units removed"


@in_float64()
def from_pymc(
    idata: Any, model: Any, *, var_name: str | None = None, data: Any = None, random_seed: int = 0
) -> BayesFit:
    """Give a PyMC model of your own the predictions, checks, plots and report of a fit.

    Every ``pm.Data`` with one entry a row is a covariate, which ``new_data`` can give new values.
    One that indexes normal effects with an estimated sd names groups, so ``group=`` works on it.

    Parameters
    ----------
    idata : DataTree or InferenceData
        The result of ``pm.sample``.
    model : pymc.Model
        With the data that it was sampled with. It observes the lives through `CensoredLifetimes`,
        ``pm.Censored`` or a continuous law. The fit keeps a copy.
    var_name : str, optional
        The observed variable, if there are several.
    data : pandas.DataFrame or dict, optional
        More columns for the same rows, such as IDs, or those to check ``by``.
    random_seed : int, default 0
        For refits, and for the checks of a report.

    Returns
    -------
    BayesFit
        It cannot be saved, since a model is code, or refitted by another method or family.

    Raises
    ------
    ModelError
        If the variable does not hold one positive life a row.
    DataError
        If ``idata`` is not the posterior of this model and its present data.

    Warns
    -----
    ConvergenceWarning
        If there are divergences, a high R-hat or few effective draws.
    """
    from pymc_bs.model import OwnModel, check_same_data, observed_variable

    if (
        not hasattr(idata, "groups")
        or not hasattr(model, "observed_RVs")
        or "posterior" not in groups_of(idata)
    ):
        raise TypeError("bs.from_pymc takes the result of pm.sample, and then the pm.Model.")
    groups = groups_of(idata)
    copied = _copy(model)
    check_same_data(copied, observed_variable(copied, var_name), groups)
    posterior = groups["posterior"]
    user_model = OwnModel(copied, posterior, var_name, data)
    sizes = {name: int(posterior.sizes[name[:-1]]) for name in ("chains", "draws")}
    statistics = groups.get("sample_stats", xr.Dataset())
    tune = int(statistics.attrs.get("tuning_steps", 1000))
    settings = sizes | {
        "tune": tune,
        "target_accept": None,
        "random_seed": resolve_seed(random_seed),
    }
    drawn = {
        v.name: posterior[v.name].transpose("chain", "draw", ...).to_numpy()
        for v in copied.free_RVs
    }
    problems = sampling_problems(drawn, statistics, None)
    if not user_model.lifetimes.failed:
        problems.insert(0, NoFailuresWarning("No unit failed, so the priors decide the answer."))
    kept = {
        name: group.copy()
        for name, group in groups.items()
        if name in ("posterior", "sample_stats", "prior")
    }
    if user_model.response in groups.get("posterior_predictive", ()):
        array = groups["posterior_predictive"][user_model.response].transpose("chain", "draw", ...)
        renamed = array.rename({array.dims[-1]: ROW}).assign_coords(
            {ROW: np.arange(array.shape[-1])}
        )
        kept["posterior_predictive"] = renamed.to_dataset(name=stored_name(user_model.response))
    face: Any = PyMCModel(user_model)
    return announced(BayesFit(face, problems, kept, settings))


def _copy(model: Any) -> Any:
    """Copy a model, which PyMC does only without its initial values."""
    initial = dict(without_repeats(model).rvs_to_initial_values)
    model.rvs_to_initial_values.update(dict.fromkeys(initial))
    try:
        return model.copy()
    finally:
        model.rvs_to_initial_values.update(initial)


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

    counts = model.counts_as_fitted
    with _copy(model.pymc_model) as reduced:
        variable = reduced[model.response]
        removed = pm.Data(_REMOVED, np.zeros(len(counts)))
        rows = pm.logp(variable, reduced.rvs_to_values[variable], warn_rvs=False)
        unit = rows / np.maximum(counts, 1)
        pm.Potential(f"{_REMOVED} term", -pt.switch(removed > 0, removed * unit, 0.0).sum())
    return reduced, {free.name: model.start[free.name][0] for free in reduced.free_RVs}
