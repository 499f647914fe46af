"""Say when the bound from a staircase test is made by the default prior on its scatter."""

import warnings

import numpy as np

from pymc_bs._text import FIXED, PRIORS
from pymc_bs.errors import ExtrapolationWarning, FitError, PriorWarning
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference._staircase import staircase, strength_bound
from pymc_bs.inference.predict._questions import stress_at_life
from pymc_bs.model import Kind, Regression

_SHARE, _PROB = 0.1, 0.95
# The outcomes may support a bound that is lower by this share.
_CLOSE = 0.05


def staircase_problems(fit: Estimate) -> list[Warning]:
    """Set the bound on the 10% strength beside that from the failures and run-outs alone.

    On a curve whose limit has a scatter of its own, only those outcomes say anything of it.
    """
    model = fit.model.leading
    if not isinstance(model, Regression) or model.stress is None or model.curve is None:
        return []
    scatter, stress = model.life.limit_scatter, model.stress.name
    if scatter is None or not model.left_to_data([scatter]) or model.statements:
        return []
    if model.condition_columns != [stress] or staircase(model, stress) is None:
        return []
    life = float(model.lifetimes.time[model.lifetimes.kind == Kind.RIGHT].max())
    try:
        with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
            table = stress_at_life(fit.model, life, _SHARE).table(fit, _PROB, "lower", None)
    except FitError:
        return []
    bound, alone = float(table["lower"][0]), strength_bound(model, stress, _SHARE, _PROB)
    if not np.isfinite(bound) or alone >= (1 - _CLOSE) * bound:
        return []
    figure = f"support {alone:.4g}" if alone > 0 else "support none above zero"
    return [
        PriorWarning(
            f"In this staircase the default prior on {scatter} makes the 95% bound on the 10% "
            f"strength, {bound:.4g}. The failures and run-outs alone {figure}. Test more "
            f"specimens, well below and above the mean, or state a {scatter} that you can defend "
            f"with {PRIORS} or {FIXED}."
        )
    ]
