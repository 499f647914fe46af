"""Draw lives from the prior and from the posterior."""

from typing import Any

import numpy as np
import xarray as xr

from pymc_bs._checks import resolve_seed
from pymc_bs._compat import groups_of, to_idata
from pymc_bs.errors import FitError
from pymc_bs.inference.bayes._fit import BayesFit, posterior_of
from pymc_bs.inference.bayes._idata import data_groups
from pymc_bs.inference.bayes._prior import regression_prior
from pymc_bs.inference.bayes._replicates import replicate_lives
from pymc_bs.inference.bayes._status import with_guarded_status
from pymc_bs.inference.predict._rows import GroupChoice, prediction_rows
from pymc_bs.model import (
    ROW,
    LifeModel,
    LifetimeModel,
    regression_of,
    stored_name,
)


def _labelled(model: LifeModel, lives: np.ndarray, parameters: xr.Dataset) -> xr.Dataset:
    coords = {
        "chain": parameters["chain"],
        "draw": parameters["draw"],
        ROW: np.arange(lives.shape[1]),
    }
    array = xr.DataArray(lives.reshape(*map(len, coords.values())), coords, list(coords))
    return array.to_dataset(name=stored_name(model.response))


def prior_predictive(
    model: LifetimeModel, draws: int = 500, *, random_seed: int | np.random.Generator | None = None
) -> Any:
    """Draw parameters from the prior, and an uncensored life for each row from them.

    Parameters
    ----------
    model : LifetimeModel
        The model.
    draws : int, default 500
        The number of draws.
    random_seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.

    Returns
    -------
    DataTree or InferenceData
        The groups ``prior``, ``prior_predictive``, ``observed_data`` and ``constant_data``.
    """
    regression = regression_of(model, "bs.prior_predictive")
    rng = np.random.default_rng(resolve_seed(random_seed))
    parameters = regression_prior(regression, model.pymc_model, draws, rng)
    lives = _labelled(
        regression, replicate_lives(regression, regression.values_of(parameters), rng), parameters
    )
    return to_idata({"prior": parameters, "prior_predictive": lives} | data_groups(regression))


def posterior_predictive(
    fit: BayesFit,
    new_data: Any = None,
    *,
    group: GroupChoice = None,
    random_seed: int | np.random.Generator | None = None,
) -> Any:
    """Draw an uncensored life for each row, one for each posterior draw.

    Parameters
    ----------
    fit : BayesFit
        The posterior.
    new_data : pandas.DataFrame or dict, optional
        The covariates of new units. The default is the fitted rows, whose lives are drawn past
        their entry times.
    group : {"known", "typical", "new", "population"} or dict, optional
        As in `Fit.quantile`. New groups with different names get independent effects.
    random_seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.

    Returns
    -------
    DataTree or InferenceData
        ``fit.idata`` with the group ``posterior_predictive`` added, or ``predictions`` for new
        data. ``fit.idata`` itself is left as it was. For ArviZ's plots use `BayesFit.to_arviz`,
        which allows for counts and inspections.
    """
    if not isinstance(fit, BayesFit):
        raise FitError("Predictive draws need a posterior. Fit the model with bs.sample.")
    posterior = posterior_of(fit, "A predictive draw")
    model, rng = posterior.model, np.random.default_rng(resolve_seed(random_seed))
    rows = prediction_rows(model, model.table if new_data is None else new_data, group)
    entry = model.lifetimes.entry if new_data is None else np.zeros(1)
    lives = rows.law(posterior.values, rng=rng).draw(entry, rng, (posterior.draw_count, len(rows)))
    groups = groups_of(fit.idata)
    if new_data is None:
        groups["constant_data"] = with_guarded_status(groups["constant_data"], model)
    name = "posterior_predictive" if new_data is None else "predictions"
    return to_idata(groups | {name: _labelled(model, lives, posterior.dataset)})
