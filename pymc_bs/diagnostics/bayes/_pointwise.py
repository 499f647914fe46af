"""A posterior's log-likelihood, one unit a row, from a fit or from a user's ``idata``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._compat import groups_of
from pymc_bs._text import suggest
from pymc_bs.errors import DataError, FitError
from pymc_bs.inference import FEWEST_DRAWS, Fit, Posterior, posterior_of
from pymc_bs.model import Values, entries_of
from pymc_bs.tables import name_rows

_SAMPLE = ("chain", "draw")


@dataclass(frozen=True, eq=False)
class Pointwise:
    """What leaving out a row needs. ``log_likelihood`` gives draws by the rows asked for."""

    log_likelihood: Callable[[slice], np.ndarray]
    counts: np.ndarray
    index: pd.Index
    chains: int
    draws: int
    values: Values
    parameters: list[str]
    fit: Posterior | None
    # Whether the draws come from no chain, and so have no autocorrelation to measure.
    independent: bool = False

    def __post_init__(self) -> None:
        if self.draws < FEWEST_DRAWS:
            raise FitError(
                f"Importance sampling needs at least {FEWEST_DRAWS} draws, and there are "
                f"{self.draws}. Sample again with more."
            )

    @property
    def efficiency(self) -> float:
        """The effective draws for each draw, averaged over the parameters."""
        if self.independent:
            return 1.0
        from arviz_stats.base import array_stats

        by_chain = [self.values[name].reshape(self.chains, -1) for name in self.parameters]
        sizes = [array_stats.ess(draws, method="mean") for draws in by_chain if np.ptp(draws) > 0]
        return float(np.mean(sizes)) / self.draws if sizes else 1.0


def pointwise(
    source: Any, var_name: str | None = None, parameters: Sequence[str] | None = None
) -> Pointwise:
    """Read a Bayesian fit, a ``DataTree`` or an ``InferenceData``."""
    if not isinstance(source, Fit):
        return _of_idata(source, var_name, parameters)
    fit = posterior_of(source, "Leaving out rows")
    model = fit.model
    model.require_all_lives("Leaving out rows")
    if var_name not in (None, model.response):
        raise DataError(f"The fit observes {model.response!r} only. Leave out var_name.")
    return Pointwise(
        log_likelihood=lambda rows: model.unit_log_likelihood(fit.values, rows),
        counts=model.lifetimes.weights,
        index=model.table.index,
        chains=fit.dataset.sizes["chain"],
        independent="importance" in fit.settings,
        draws=fit.draw_count,
        values=fit.values,
        # The members of an average share no parameter.
        parameters=_known(parameters, model.parameter_names) if fit is fit.leading else [],
        fit=fit,
    )


def _known(chosen: Sequence[str] | None, offered: list[str]) -> list[str]:
    if chosen is None:
        return offered
    names = [chosen] if isinstance(chosen, str) else list(chosen)
    for name in names:
        if name not in offered:
            raise DataError(
                f"There is no parameter {name!r}. {suggest(name, offered, 'parameters')}"
            )
    return names


def _of_idata(idata: Any, var_name: str | None, parameters: Sequence[str] | None) -> Pointwise:
    if not hasattr(idata, "groups") or isinstance(idata, pd.DataFrame):
        raise TypeError(
            f"Expected a fit, or the idata of a PyMC model, not a {type(idata).__name__}."
        )
    groups = groups_of(idata)
    if "log_likelihood" not in groups or "posterior" not in groups:
        raise DataError(
            "idata needs the groups posterior and log_likelihood. After sampling, call "
            "pm.compute_log_likelihood(idata) inside the model."
        )
    observed = list(groups["log_likelihood"].data_vars)
    if var_name is None and len(observed) == 1:
        var_name = observed[0]
    if var_name not in observed:
        hint = suggest(var_name or "", observed, "observed variables")
        raise DataError(f"Name the variable to leave out with var_name=. {hint}")

    array = groups["log_likelihood"][var_name]
    dims = [dim for dim in array.dims if dim not in _SAMPLE]
    if not dims:
        raise DataError(f"{var_name!r} has one log-likelihood in all. It needs one for each row.")
    if len(dims) > 1:
        array = array.stack(observation=dims)
    dim = dims[0] if len(dims) == 1 else "observation"
    index = array.get_index(dim)
    draws = array.sizes["chain"] * array.sizes["draw"]
    recorded = groups.get("constant_data", {}).get(f"{var_name}_weights", 1.0)
    counts = np.ones(len(index)) * np.ravel(recorded)

    def unit(rows: slice) -> np.ndarray:
        whole = array.isel({dim: rows}).transpose(*_SAMPLE, dim).to_numpy().reshape(draws, -1)
        bad = np.zeros(len(index), bool)
        bad[rows] = ~np.isfinite(whole).all(0)
        if bad.any():
            raise DataError(
                f"The log-likelihood of {var_name!r} is not finite in {name_rows(index, bad)}. "
                "Check that it was computed with the model and data that were sampled."
            )
        return whole / np.maximum(counts[rows], 1)

    chosen = None if parameters is None else _known(parameters, list(groups["posterior"].data_vars))
    values = entries_of(groups["posterior"], chosen, dims)
    if any(len(entry) != draws for entry in values.values()):
        raise DataError("posterior and log_likelihood hold different draws. Compute it again.")
    return Pointwise(
        log_likelihood=unit,
        counts=counts,
        index=index,
        chains=array.sizes["chain"],
        draws=draws,
        values=values,
        parameters=list(values),
        fit=None,
    )
