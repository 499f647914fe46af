"""A posterior as a tree on which ArviZ's own functions agree with ours.

ArviZ knows no counts, so the tree has one entry a unit where the table has one a row.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pymc_bs._checks import outside_level
from pymc_bs._compat import for_every_arviz
from pymc_bs.errors import FitError, LifetimeWarning
from pymc_bs.inference.bayes._idata import log_likelihood, with_coordinates
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.bayes._prior import log_priors, regression_prior, user_prior
from pymc_bs.inference.bayes._replicates import replicate_lives
from pymc_bs.inference.bayes._status import suits_kaplan_meier
from pymc_bs.inference.predict._constants import common_constants
from pymc_bs.model import ROW, Kind, LifeModel, Regression, Values, stored_name

_PRIOR_DRAWS = 1000


def arviz_tree(
    fit: Posterior, face: Any, rng: np.random.Generator, *, predictive: bool, prior: bool
) -> Any:
    """Give the tree that `BayesFit.to_arviz` describes."""
    model = fit.model
    model.require_all_lives("ArviZ's pointwise log-likelihood")
    rows = np.repeat(np.arange(len(model.lifetimes)), model.lifetimes.weights.astype(int))
    sample = {name: fit.dataset[name].to_numpy() for name in ("chain", "draw")}
    by_unit = {"log_likelihood": log_likelihood(model, fit.dataset, rows), **_data(model, rows)}
    groups = {
        "posterior": _by_draw(shown_parameters(fit, fit.values), sample),
        **_log_prior(fit, sample),
    }
    if "sample_stats" in fit.groups:
        groups["sample_stats"] = with_coordinates(fit.groups["sample_stats"])
    if predictive:
        by_unit["posterior_predictive"] = _replicates(model, fit.values, rows, sample, rng)
    if prior:
        if isinstance(model, Regression):
            drawn = regression_prior(model, face.pymc_model, _PRIOR_DRAWS, rng)
        else:
            drawn = user_prior(face.pymc_model, _PRIOR_DRAWS, rng)
        values, one_chain = model.values_of(drawn), {"chain": [0], "draw": range(_PRIOR_DRAWS)}
        groups["prior"] = _by_draw(shown_parameters(fit, values), one_chain)
        by_unit["prior_predictive"] = _replicates(model, values, rows, one_chain, rng)
    if (predictive or prior) and not suits_kaplan_meier(model.lifetimes):
        warnings.warn(
            "ArviZ's Kaplan-Meier curve knows no late entry or overlapping inspections, so its "
            "plots of these lives against the draws would be wrong. Use bs.plots.survival and "
            "bs.predictive_check.",
            LifetimeWarning,
            stacklevel=outside_level(),
        )
    labels = {ROW: _unit_labels(model.table.index, rows)}
    groups |= {name: dataset.assign_coords(labels) for name, dataset in by_unit.items()}
    return for_every_arviz(groups)


def shown_parameters(fit: Posterior, values: Values) -> dict[str, np.ndarray]:
    """Give the rows of the summary at some draws: the parameters, then a curve's constants."""
    shown = {name: values[name] for name in fit.model.parameter_names}
    constants, logs = common_constants(fit)
    if constants:
        with np.errstate(over="ignore"):
            shown |= dict(zip(constants, np.exp(logs(values)).T, strict=True))
    return shown


def _data(model: LifeModel, rows: np.ndarray) -> dict[str, xr.Dataset]:
    lives, name = model.lifetimes[rows], stored_name(model.response)
    failed = lives.kind != Kind.RIGHT
    constants = {
        f"{name}_{part}": (ROW, getattr(lives, part)) for part in ("lower", "upper", "entry")
    }
    # ArviZ looks for the status under the response's name, and warns if there is none.
    if suits_kaplan_meier(model.lifetimes):
        constants[name] = (ROW, failed.astype(int))
    return {
        "observed_data": xr.Dataset({name: (ROW, np.where(failed, lives.upper, lives.lower))}),
        "constant_data": xr.Dataset(constants),
    }


def _log_prior(fit: Posterior, sample: Mapping[str, Any]) -> dict[str, xr.Dataset]:
    try:
        if isinstance(fit.model, Regression) and fit.model.extended:
            raise FitError(
                "Variables were added to pymc_model, so it is not known which are priors."
            )
        densities = log_priors(fit)
    except FitError as reason:
        warnings.warn(
            f"The tree has no log_prior. {reason}", LifetimeWarning, stacklevel=outside_level()
        )
        return {}
    return {"log_prior": _by_draw(densities, sample)}


def _by_draw(arrays: Mapping[str, np.ndarray], sample: Mapping[str, Any]) -> xr.Dataset:
    shape = [len(labels) for labels in sample.values()]
    return xr.Dataset(
        {
            stored_name(name): (("chain", "draw"), np.array(draws).reshape(shape))
            for name, draws in arrays.items()
        },
        sample,
    )


def _replicates(
    model: LifeModel,
    values: Values,
    rows: np.ndarray,
    sample: Mapping[str, Any],
    rng: np.random.Generator,
) -> xr.Dataset:
    lives = replicate_lives(model, values, rng, rows)
    shaped = lives.reshape(*map(len, sample.values()), len(rows))
    return xr.Dataset({stored_name(model.response): (("chain", "draw", ROW), shaped)}, sample)


def _unit_labels(index: pd.Index, rows: np.ndarray) -> np.ndarray:
    """Label each unit by its row, with a number after a label that several units share."""
    labels = index[rows]
    if labels.is_unique and not isinstance(labels, pd.MultiIndex) and labels.dtype.kind in "iufM":
        return labels.to_numpy()
    texts = pd.Series([", ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in labels])
    numbered = texts + " #" + (texts.groupby(texts).cumcount() + 1).astype(str)
    return numbered.where(texts.duplicated(keep=False), texts).to_numpy(str)
