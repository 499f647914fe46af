"""How much the priors matter."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from pymc_bs.diagnostics.bayes._refits import joint_log_likelihood
from pymc_bs.errors import FitError, PriorConflictWarning
from pymc_bs.inference import FEWEST_DRAWS, BayesFit, Posterior, log_prior, posterior_of
from pymc_bs.model import Regression

# The powers and the threshold of Kallioinen et al. (2024).
_POWERS = (0.99, 1.01)
_THRESHOLD = 0.05


def prior_sensitivity(fit: BayesFit) -> pd.DataFrame:
    """Measure how each parameter responds when the prior, or the likelihood, is strengthened.

    This is ArviZ's power scaling (Kallioinen, Paananen, Bürkner and Vehtari, 2024), which needs no
    refit. The priors of the parameters are scaled; the law of the group effects is part of the
    model, and is not. A flat or uniform prior is the same at every power, so it shows no
    sensitivity even where its bounds matter.

    Parameters
    ----------
    fit : BayesFit
        The posterior. Of an average, its leading member is checked.

    Returns
    -------
    pandas.DataFrame
        One row a parameter, with the sensitivities ``prior`` and ``likelihood``, of which 0.05 or
        more is notable, and a ``diagnosis``: "prior-data conflict" if both are, "prior matters"
        if only the first is, and otherwise "ok". What is known, or an earlier fit, is meant to
        count beside the data, and `sample` tests it for a conflict. Where that finds none, the
        diagnosis is at most "prior matters".
    """
    posterior = posterior_of(fit, "Prior sensitivity").leading
    model = posterior.model
    model.require_all_lives("Prior sensitivity")
    if model.extended:
        raise FitError(
            "Variables were added to pymc_model, so it is not known which are priors. Call "
            "pm.stats.compute_log_prior and arviz_stats.psense_summary on your model."
        )
    if posterior.draw_count < FEWEST_DRAWS:
        raise FitError(
            f"Power scaling needs at least {FEWEST_DRAWS} draws. Sample again with more."
        )
    rows = np.flatnonzero(model.lifetimes.weights > 0)
    likelihood = joint_log_likelihood(model, posterior.values, rows, model.lifetimes.weights[rows])
    parts = {"prior": log_prior(posterior), "likelihood": likelihood}
    table = pd.DataFrame({name: _sensitivity(posterior, part) for name, part in parts.items()})
    notable = table >= _THRESHOLD
    conflicting = notable.all(axis=1) & (not _found_to_agree(posterior))
    table["diagnosis"] = np.select(
        [conflicting, notable["prior"]], ["prior-data conflict", "prior matters"], "ok"
    )
    return table.set_axis(model.parameter_names)


def _found_to_agree(fit: Posterior) -> bool:
    model = fit.model
    informed = isinstance(model, Regression) and bool(model.known or model.earlier)
    return informed and not any(isinstance(one, PriorConflictWarning) for one in fit.problems)


def _sensitivity(fit: Posterior, log_density: np.ndarray) -> list[float]:
    from arviz_stats.base import array_stats

    names = fit.model.parameter_names
    if np.ptp(log_density) < 1e-9:
        return [0.0] * len(names)
    lower, upper = (_weights(np.array(log_density), power)[None] for power in _POWERS)
    return [
        float(array_stats.power_scale_sense(fit.values[name][None], lower, upper, *_POWERS))
        for name in names
    ]


def _weights(log_density: np.ndarray, power: float) -> np.ndarray:
    from arviz_stats.base import array_stats

    try:
        return np.exp(array_stats.power_scale_lw(log_density, alpha=power))
    except ValueError:
        # The largest weights are tied, as when every unit ran out, so there is no tail to smooth.
        return softmax((power - 1) * log_density)
