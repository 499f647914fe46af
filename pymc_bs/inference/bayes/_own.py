"""Make a fit of the user's own PyMC model."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from pymc_bs._checks import outside_level, resolve_seed
from pymc_bs._compat import groups_of
from pymc_bs._compile import in_float64
from pymc_bs.errors import NoFailuresWarning
from pymc_bs.inference._fit import announced
from pymc_bs.inference.bayes._convergence import sampling_problems
from pymc_bs.inference.bayes._fit import BayesFit
from pymc_bs.model import ROW, PyMCModel, Quantities, Told, stored_name

if TYPE_CHECKING:
    from pymc_bs.model import OwnModel


def from_pymc(
    idata: Any,
    model: Any,
    *,
    var_name: str | None = None,
    data: Any = None,
    groups: Mapping[str, str | Sequence[str]] | None = None,
    log_lives: bool | int | None = None,
    stress: str | None = None,
    stress_is: str | None = None,
    stress_unit: str | None = None,
    cycles_per_unit: float | None = None,
    prior_potentials: str | Sequence[str] = (),
    random_seed: int = 0,
) -> BayesFit:
    """Give a PyMC model of your own the predictions, checks, plots and report of a posterior.

    Every ``pm.Data`` with one entry a row is a covariate, which ``new_data`` can give new values.
    The printed fit says what was taken for the lives, covariates, categories and groups, and
    whether the draws could be checked against the model.

    Parameters
    ----------
    idata : DataTree or InferenceData
        The result of ``pm.sample``, or of Bambi's ``fit``.
    model : pymc.Model or bambi.Model
        With the data that it was sampled with. It observes the lives through `CensoredLifetimes`,
        ``pm.Censored`` or a continuous law. The fit keeps a copy.
    var_name : str, optional
        The observed variable, if there are several.
    data : pandas.DataFrame or dict, optional
        More columns for the same rows, such as IDs, or those to check ``by``.
    groups : dict, optional
        For each index, the variable or variables that hold its groups' effects, as in
        ``{"batch": "u"}``. The groups then go by the labels of that variable's coordinate. An
        index that is left out names groups only if the model proves it.
    log_lives : bool or 10, optional
        True if the variable holds the natural logs of the lives, 10 if their logs to base 10, and
        False if the lives. All answers are for lives. Unstated, it is taken to hold the lives.
    stress : str, optional
        The covariate, or the column of ``data``, that is the stress.
    stress_is, stress_unit, cycles_per_unit : optional
        What the stress and the life are, as for `LifetimeModel`. A spectrum is converted to them.
    prior_potentials : str or list of str, optional
        The potentials that hold no lives. Any other that may hold some stops the checks of fit.
    random_seed : int, default 0
        For refits, and for the checks of a report.

    Returns
    -------
    BayesFit
        It cannot be refitted by another method or family. Once saved, it is opened with
        ``bs.load(path, model=model)``.

    Raises
    ------
    ModelError
        If the variable does not hold one life a row, or ``groups`` does not fit the model.
    DataError
        If ``idata`` is not the posterior of this model and its present data.

    Warns
    -----
    ConvergenceWarning
        If there are divergences, a high R-hat or few effective draws.
    DataWarning
        If a name could mean two things, as with groups 1 to 8 whose codes are 0 to 7. Or if
        the variable could hold logs, and ``log_lives`` does not say.
    """
    if not (hasattr(idata, "groups") and is_a_model(model) and "posterior" in groups_of(idata)):
        raise TypeError("bs.from_pymc takes the result of pm.sample, and then the pm.Model.")
    told = Told.checked(
        var_name=var_name,
        groups=groups,
        log_lives=log_lives,
        stress=stress,
        prior_potentials=prior_potentials,
        quantities=Quantities(
            stress_is=stress_is, stress_unit=stress_unit, cycles_per_unit=cycles_per_unit
        ),
    )
    sampled = groups_of(idata)
    user_model = read_model(model, sampled, told, data)
    posterior, statistics = user_model.posterior, sampled.get("sample_stats", xr.Dataset())
    settings = {
        "chains": int(posterior.sizes["chain"]),
        "draws": int(posterior.sizes["draw"]),
        "tune": int(statistics.attrs.get("tuning_steps", 1000)),
        "target_accept": None,
        "random_seed": resolve_seed(random_seed),
    }
    drawn = {
        free.name: posterior[free.name].transpose("chain", "draw", ...).to_numpy()
        for free in user_model.pymc_model.free_RVs
    }
    problems = sampling_problems(drawn, statistics, None)
    if not user_model.lifetimes.failed:
        problems.insert(0, NoFailuresWarning("No unit failed, so the priors decide the answer."))
    face: Any = PyMCModel(user_model)
    return announced(BayesFit(face, problems, _kept(user_model, sampled), settings))


def is_a_model(model: Any) -> bool:
    """Say whether something is a model of PyMC's or of Bambi's."""
    return hasattr(model, "observed_RVs") or hasattr(model, "center_predictors")


@in_float64()
def read_model(model: Any, sampled: Mapping[str, Any], told: Told, data: Any) -> "OwnModel":
    """Check a model against its draws, and warn of what may have been misread."""
    from pymc_bs.model import OwnModel

    user_model = OwnModel(model, sampled, told, data)
    for doubt in user_model.doubts:
        warnings.warn(doubt, stacklevel=outside_level())
    return user_model


def _kept(model: "OwnModel", sampled: Mapping[str, Any]) -> dict[str, Any]:
    """Give the groups that the fit keeps, with any predictive draws as lives by ``row``."""
    kept = {"posterior": model.posterior.copy()}
    kept |= {name: sampled[name].copy() for name in ("sample_stats", "prior") if name in sampled}
    if model.response in sampled.get("posterior_predictive", ()):
        array = sampled["posterior_predictive"][model.response].transpose("chain", "draw", ...)
        if model.told.log_base is not None:
            array = model.told.log_base**array
        lives = array.rename({array.dims[-1]: ROW}).assign_coords({ROW: np.arange(array.shape[-1])})
        kept["posterior_predictive"] = lives.to_dataset(name=stored_name(model.response))
    return kept
