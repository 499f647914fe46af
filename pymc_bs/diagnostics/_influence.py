"""How much each row moves the fit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import checked_points
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS, leave_out
from pymc_bs.diagnostics.bayes._pointwise import pointwise
from pymc_bs.diagnostics.classical._deletion import classical_influence
from pymc_bs.errors import DataError, FitError
from pymc_bs.inference import AveragedFit, BayesFit, Fit, GroupChoice, prediction_rows
from pymc_bs.model import LifeModel, Values


def influence(
    fit: Any,
    p: float = 0.1,
    new_data: Any = None,
    *,
    group: GroupChoice = None,
    parameters: Sequence[str] | None = None,
    var_name: str | None = None,
    max_refits: int = MAX_REFITS,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Measure what changes when one unit of each row is left out.

    Parameters
    ----------
    fit : BayesFit, MLFit, DataTree or InferenceData
        A fit, or the ``idata`` of your own PyMC model. The other arguments are for a posterior.
    p : float, default 0.1
        The share that has failed at the life whose change is reported: 0.1 for the B10 life.
    new_data : pandas.DataFrame or dict, optional
        The one condition at which to take that life. The default is each row's own.
    group : {"known", "typical", "new", "population"} or dict, optional
        As in `Fit.quantile`, for ``new_data``.
    parameters : list of str, optional
        The parameters whose shifts are reported. The default is those of the summary, or for
        ``idata`` the variables with up to 20 entries that do not run over the rows.
    var_name, max_refits, n_jobs, progressbar
        As in `loo`.

    Returns
    -------
    pandas.DataFrame
        One row for each row of the data, with its index. A posterior gives:

        ``kl``
            The Kullback-Leibler divergence from the posterior to that without the unit.
        ``calibration``
            McCulloch's (1989) calibration, (1 + sqrt(1 - exp(-2 kl))) / 2: 0.5 is no
            influence, and 0.8 or more is much.
        ``pareto_k``, ``refitted``
            The diagnostic of importance sampling, and whether a refit replaced it.
        ``elpd``
            The log predictive density of the unit, given the others.
        ``shift:name``
            The change in a parameter's posterior mean on leaving the unit out, in posterior sd.
            For an average these are the leading member's.
        ``quantile_change``
            The relative change in the life at ``p``: 0.05 means 5% longer without the unit. It is
            NaN where that life may be infinite, and
            absent for ``idata``, where a ``pm.Deterministic`` does the same job.

        A maximum-likelihood fit gives the classical measures, led by ``cook``.

    Warns
    -----
    ParetoWarning, ConvergenceWarning
        As in `loo`.
    """
    chose_life = p != 0.1 or new_data is not None or group is not None
    if isinstance(fit, Fit) and not isinstance(fit, BayesFit):
        if chose_life or parameters is not None or var_name is not None:
            raise FitError("Only a posterior takes these arguments. Call bs.influence(fit) alone.")
        return classical_influence(fit)

    source = pointwise(fit, var_name, parameters)
    if source.fit is None and chose_life:
        raise DataError(
            "idata does not say what a life quantile is. Pass bs.from_pymc(idata, model), or add "
            "it to your model as a pm.Deterministic and read its shift."
        )
    log_life = None if source.fit is None else _log_life(source.fit.model, p, new_data, group)

    def quantities(values: Values, rows: slice) -> list[np.ndarray]:
        draws = [values[name][:, None] for name in source.parameters]
        if log_life is not None:
            logs = log_life(values, rows)
            # A life that is infinite in some draw has no mean to move.
            draws.append(np.where(np.isinf(logs), np.nan, logs))
        return draws

    left_out = leave_out(
        source,
        quantities,
        bounds=True,
        max_refits=max_refits,
        n_jobs=n_jobs,
        progressbar=progressbar,
    )
    changes = left_out.mean_without - left_out.mean_with
    if source.fit is None:
        elpd = np.where(source.counts > 0, left_out.elpd, np.nan)
    else:
        elpd = left_out.elpd
        changes = changes[2:]  # past the bounds of the PIT
    columns = {
        "kl": left_out.kl,
        "calibration": (1 + np.sqrt(-np.expm1(-2 * left_out.kl))) / 2,
        "pareto_k": left_out.pareto_k,
        "refitted": left_out.refitted,
        "elpd": elpd,
    }
    for name, change in zip(source.parameters, changes, strict=False):
        draws = source.values[name]
        columns[f"shift:{name}"] = change / (draws.std(ddof=1) if np.ptp(draws) else np.inf)
    if source.fit is not None and source.fit.leading is not source.fit and parameters != []:
        columns |= _shifts_of_leader(fit, parameters, max_refits, n_jobs, progressbar)
    if log_life is not None:
        columns["quantile_change"] = np.expm1(changes[-1])
    return pd.DataFrame(columns, source.index)


def _shifts_of_leader(
    fit: AveragedFit,
    parameters: Sequence[str] | None,
    max_refits: int,
    n_jobs: int | None,
    progressbar: bool,
) -> dict[str, np.ndarray]:
    table = influence(
        fit.members[str(fit.weights.idxmax())],
        parameters=parameters,
        max_refits=max_refits,
        n_jobs=n_jobs,
        progressbar=progressbar,
    )
    return {name: table[name].to_numpy() for name in table if name.startswith("shift:")}


def _log_life(
    model: LifeModel, p: float, new_data: Any, group: GroupChoice
) -> Callable[[Values, slice], np.ndarray]:
    shares = checked_points(p, "p")
    if len(shares) > 1:
        raise ValueError(f"p must be one share, such as 0.1, not {p!r}.")
    log_surviving = np.log1p(-shares[0])
    if new_data is None and group is None:
        return lambda values, rows: model.law(values, rows).log_life_at(log_surviving)
    condition = prediction_rows(model, new_data, group)
    if len(condition) > 1:
        raise DataError(f"new_data must give one condition, not {len(condition)}.")
    return lambda values, rows: condition.law(values).log_life_at(log_surviving)
