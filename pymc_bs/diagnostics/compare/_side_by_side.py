"""The estimates of several methods in one table."""

import pandas as pd

from pymc_bs.errors import FitError
from pymc_bs.inference import BootstrapFit, Fit, announced, estimate_of

_COLUMNS = ["estimate", "sd", "lower", "upper"]


def compare_estimates(*fits: Fit, prob: float = 0.95) -> pd.DataFrame:
    """Set the estimates of one model by several methods side by side.

    Parameters
    ----------
    *fits : Fit
        Results of `sample`, `fit_ml` and `bootstrap` for the same family and lives.
    prob : float, default 0.95
        The probability of the intervals.

    Returns
    -------
    pandas.DataFrame
        ``estimate, sd, lower, upper``, indexed by ``parameter`` and ``method``. ``posterior`` is
        the median with its credible interval, and ``ml`` has the Wald interval. ``bootstrap`` is
        the mean of the replicates with the percentile interval, and ``corrected bootstrap`` is the
        bias-corrected estimate with the BCa interval. A second fit by one method is numbered.

    Warns
    -----
    LifetimeWarning
        Each problem of the fits, again.
    """
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise TypeError("Give the fits one by one, as in bs.compare_estimates(fit, mle, boot).")
    first = estimate_of(fits[0]).model
    tables = {}
    for place, fit in enumerate(fits):
        model = estimate_of(fit).model
        if model.family is not first.family or not model.lifetimes.equals(first.lifetimes):
            raise FitError(
                f"Fit {place + 1} has another family or other lives than the first, so their "
                "parameters do not correspond. To choose between models, use bs.compare."
            )
        repeat = sum(other.method == fit.method for other in fits[: place + 1])
        suffix = f" {repeat}" if repeat > 1 else ""
        table = announced(fit).summary(prob)
        if isinstance(fit, BootstrapFit):
            mean = fit.mle.summary(prob)["estimate"] + table["bias"]
            tables[f"bootstrap{suffix}"] = table.assign(estimate=mean)
            corrected = fit.bias_corrected().summary(prob, interval="bca")
            tables[f"corrected bootstrap{suffix}"] = corrected
        else:
            method = "posterior" if fit.method == "bayes" else fit.method
            tables[f"{method}{suffix}"] = table
    names = dict.fromkeys(name for table in tables.values() for name in table.index)
    order = [(name, key) for name in names for key, table in tables.items() if name in table.index]
    joined = pd.concat({key: table[_COLUMNS] for key, table in tables.items()}).swaplevel()
    return joined.loc[order].rename_axis(["parameter", "method"])
