"""Fit a model by the method that was chosen."""

import numpy as np

from pymc_bs import inference
from pymc_bs.cli._messages import tell, watched
from pymc_bs.cli._records import Resampling, Sampling
from pymc_bs.errors import FitError, template_of
from pymc_bs.inference import Fit, announced, estimate_of, quiet_fit, sample
from pymc_bs.model import LifetimeModel


def fit_model(
    model: LifetimeModel, method: str, sampling: Sampling, resampling: Resampling, seed: int | None
) -> Fit:
    """Give the fit, or raise if maximum likelihood has neither an estimate nor a bound."""
    if method == "bayes":
        if watched():
            tell("Compiling and sampling. The first run of a kind of model takes longest.")
        return sample(model, random_seed=seed, progressbar=watched(), **sampling.keywords())
    mle = quiet_fit(model)
    bounded = (
        method == "ml"
        and not estimate_of(mle).model.lifetimes.failed
        and len(model.parameter_names) == 1
    )
    if np.isnan(mle.loglik) and not bounded:
        reasons = " ".join(map(template_of, mle.problems))
        raise FitError(f"Maximum likelihood gives no estimate. {reasons}")
    if method == "ml":
        return announced(mle)
    return inference.bootstrap(
        mle, random_seed=seed, progressbar=watched(), **resampling.keywords()
    )
