"""The bootstrap of a maximum likelihood fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from pymc_bs._checks import resolve_seed, tail_probabilities, whole_number
from pymc_bs._text import setting
from pymc_bs.errors import DataError
from pymc_bs.inference._fit import Fit, announced, estimate_of
from pymc_bs.inference.bootstrap._replicates import Replicates, strata_codes
from pymc_bs.inference.bootstrap._resample import KINDS, Resampler
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._fit import MLFit, maximum_of
from pymc_bs.inference.ml._newton import Climbs
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.inference.ml._search import drift_of, starting_values
from pymc_bs.inference.predict._constants import common_constants


def bootstrap(
    mle: MLFit,
    n: int = 2000,
    kind: str = "cases",
    random_seed: int | np.random.Generator | None = None,
    *,
    strata: str | Sequence[str] | None = None,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> "BootstrapFit":
    """Refit a model to replicates of its data.

    Parameters
    ----------
    mle : MLFit
        The result of `fit_ml`.
    n : int, default 2000
        The number of replicates.
    kind : {"cases", "parametric", "fractional"}
        ``"cases"`` resamples units, so a row with a count stands for that many. ``"parametric"``
        draws lives from the fit, and censors them as the data were censored. ``"fractional"``
        gives the units Dirichlet weights (Rubin; Xu, Gotwalt, Hong, King and Meeker), so that no
        replicate loses its failures: use it when most units ran out. With a group term, whole
        groups are resampled or weighted, or their effects are drawn afresh.
    random_seed : int or numpy.random.Generator, optional
        Makes the replicates repeatable, whatever the number of workers.
    strata : str or list of str, optional
        Columns, such as the stress level, whose groups keep their size. In a parametric bootstrap
        each group keeps its own run-out limits and inspections.
    n_jobs : int, optional
        The number of joblib workers. By default there is one, unless ``joblib.parallel_config``
        says otherwise.
    progressbar : bool, default True
        Whether to show progress on a terminal or in a notebook.

    Returns
    -------
    BootstrapFit
        The replicates. It inherits any problem of ``mle``. On a ridge or a boundary it gives the
        intervals that the data determine, and with another problem none.

    Warns
    -----
    BootstrapWarning
        If some refits failed or ended on a boundary, or the strata are too small.
    """
    top = maximum_of(mle, "The bootstrap", sound=False, groups=True)
    n = whole_number(n, "n", 2)
    if kind not in KINDS:
        raise ValueError(f"kind must be 'cases', 'parametric' or 'fractional', not {kind!r}.")
    names = [strata] if isinstance(strata, str) else list(strata or [])
    if names and top.model.terms and kind != "parametric":
        raise DataError(
            "Whole groups are resampled, and they have no strata. Leave those out, or use "
            f"{setting('kind', 'parametric', 'resample')}."
        )
    seed = resolve_seed(random_seed)
    codes = strata_codes(top.model, names)
    counts = top.model.lifetimes.weights
    alone = counts[np.bincount(codes, counts)[codes] == 1].sum()
    if kind != "parametric" and names and alone > 0.1 * counts.sum():
        raise DataError(
            f"{alone:g} of the {counts.sum():g} units are alone in their stratum of {names}, so "
            "they would never be resampled and the intervals would be too narrow. Use coarser "
            f"strata, none, or {setting('kind', 'parametric', 'resample')}."
        )
    resampler = Resampler(
        model=top.model, peaks=top.peaks, kind=kind, strata=codes, restarts=1 if top.ridge else 0
    )
    origin = starting_values(top.objective, 1)[0] if top.ridge else top.theta
    record = partial(_record, origin=origin, estimate=top.theta, with_scores=kind == "parametric")
    batches = resampler.run(record, n, seed, "Bootstrap", n_jobs=n_jobs, progressbar=progressbar)
    arrays = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    settings = {"kind": kind, "strata": names, "random_seed": seed}
    problems = top.problems + Replicates(top, (), arrays, settings).refit_problems()
    return announced(BootstrapFit(getattr(mle, "mle", mle), problems, arrays, settings))


def _record(
    objective: Objective,
    climbs: Climbs,
    _rng: np.random.Generator,
    *,
    origin: np.ndarray,
    estimate: np.ndarray,
    with_scores: bool,
) -> dict[str, np.ndarray]:
    """Keep each refit, the way it was drifting if it ended level, and perhaps its score."""
    drift = drift_of(objective, climbs, origin)
    record = {"theta": np.where(climbs.reached[:, None], climbs.theta, np.nan), "drift": drift}
    if with_scores:
        record["score"] = objective.evaluate(np.tile(estimate, (len(drift), 1)), order=1)[1]
    return record


class BootstrapFit(Fit):
    """The replicates of a maximum likelihood fit, as `bootstrap` returns them.

    An ``estimate`` is that of maximum likelihood. ``interval="percentile"`` is the default, and
    ``interval="bca"`` is Efron's bias-corrected and accelerated interval, which is better in small
    samples but needs more replicates. ``interval="calibrated"`` is that of ``mle``.
    See `Fit` for the predictions that all fits share.

    Attributes
    ----------
    mle : MLFit
        The fit that was resampled.
    kind : str
        How the replicates were made.
    n : int
        The number of replicates.
    n_failed : int
        How many have no estimate. They are left out.
    n_boundary : int
        How many have their highest likelihood at a boundary or on a ridge. They are kept, and count
        as infinite for whatever runs away with them.
    random_seed : int
        The seed that reproduces the replicates, whether it was given or drawn.
    """

    method = "bootstrap"
    _inner: Replicates

    def __init__(
        self,
        mle: MLFit,
        problems: Sequence[Warning],
        arrays: dict[str, np.ndarray],
        settings: dict[str, Any],
    ) -> None:
        inner = Replicates(cast(Maximum, estimate_of(mle)), problems, arrays, settings)
        self._wrap(mle.model, inner)
        self.mle = mle
        self.kind = inner.kind
        self.random_seed = int(settings["random_seed"])
        self.n = inner.n
        self.n_failed = inner.n_failed
        self.n_boundary = inner.n_boundary

    @property
    def replicates(self) -> pd.DataFrame:
        """The estimates from each replicate, and NaN for a refit that failed."""
        table = pd.DataFrame(self._inner.table, columns=self.model.parameter_names)
        return table.rename_axis("replicate")

    def summary(self, prob: float = 0.95, *, interval: str | None = None) -> pd.DataFrame:
        """Tabulate the parameters in the units of the data.

        Parameters
        ----------
        prob : float, default 0.95
            The confidence of the interval.
        interval : {"percentile", "bca", "calibrated"}, default "percentile"
            The kind of interval.

        Returns
        -------
        pandas.DataFrame
            One row a parameter: ``estimate, sd, lower, upper, bias, corrected``. ``bias`` is the
            mean of the replicates less the estimate, and ``corrected`` is the estimate less that.
        """
        inner = self._inner
        objective = inner.objective
        tails = tail_probabilities(prob)
        kind = inner.interval_kind(interval)
        estimate, lower, upper = objective.unlink(inner.bounds(objective.linked, tails, kind))
        sd, bias, corrected = inner.moments
        corrected = np.where(objective.out_of_range(corrected), np.nan, corrected)
        columns = {"estimate": corrected if inner.corrects else estimate, "sd": sd}
        columns |= {"lower": lower, "upper": upper, "bias": bias, "corrected": corrected}
        table = pd.DataFrame(columns, self.model.parameter_names)

        names, logs = common_constants(inner)
        if not names:
            return table
        with np.errstate(all="ignore"):
            estimate, lower, upper = np.exp(inner.summarise(logs, tails, kind))
            draws = np.where(inner.withheld, np.nan, np.exp(logs(inner.plausible)))
            (plain,) = np.exp(logs(inner.values))
            constants = {
                "estimate": estimate,
                "sd": draws.std(0, ddof=1),
                "lower": lower,
                "upper": upper,
                "bias": draws.mean(0) - plain,
                "corrected": 2 * plain - draws.mean(0),
            }
        return pd.concat([table, pd.DataFrame(constants, names)])

    def bias_corrected(self) -> Self:
        """Give this fit with the bias taken out of every ``estimate``, predictions included.

        A prediction is corrected on a scale that has no bounds, such as the log of a life, so that
        it stays in its range. The intervals are unchanged.

        Returns
        -------
        BootstrapFit
            A fit with the same replicates.
        """
        inner = self._inner
        other = type(self)(
            self.mle, inner.problems, inner.arrays, inner.settings | {"corrected": True}
        )
        other.versions = self.versions
        return other

    def _described(self) -> tuple[list[str], list[str]]:
        above, below = super()._described()
        counts = f"{self.n} replicates ({self.kind}), {self.n_failed} failed"
        if self._inner.corrects:
            counts += "; bias-corrected"
        return above, [*below, counts]
