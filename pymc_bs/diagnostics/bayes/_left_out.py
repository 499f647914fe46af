"""Expectations under the posterior without one unit of each row, in memory linear in the rows."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from pymc_bs._checks import whole_number
from pymc_bs.diagnostics.bayes._own_effect import without_own_effect
from pymc_bs.diagnostics.bayes._pointwise import Pointwise
from pymc_bs.diagnostics.bayes._psis import good_k, smoothed_weights
from pymc_bs.diagnostics.bayes._refits import Refit, refit, refit_problems
from pymc_bs.errors import ParetoWarning
from pymc_bs.inference import Posterior, chunks, run_all
from pymc_bs.model import Kind, LifeModel, Values
from pymc_bs.tables import name_rows

# From parameter values and rows to arrays that are draws by those rows, or draws by 1.
Quantities: TypeAlias = Callable[[Values, slice], Sequence[np.ndarray]]

MAX_REFITS = 20

# LOO, influence and PIT need the same refits, so each fit keeps its own, up to this many numbers.
_KEPT_CELLS = 10_000_000
_KEPT: WeakKeyDictionary[Posterior, dict[int, Refit]] = WeakKeyDictionary()
# A pass that took the bounds of the PIT serves LOO and the PIT from then on.
_PASSES: WeakKeyDictionary[Posterior, list[np.ndarray]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Results for one unit of each row. The means of quantities are quantities by rows."""

    elpd: np.ndarray
    fitted: np.ndarray  # the log predictive density with the unit kept
    kl: np.ndarray
    pareto_k: np.ndarray
    refitted: np.ndarray
    mean_with: np.ndarray
    mean_without: np.ndarray
    good_k: float
    problems: list[Warning] = field(default_factory=list)

    @property
    def unreliable(self) -> np.ndarray:
        """Which rows have a high Pareto k and no refit."""
        return (self.pareto_k > self.good_k) & ~self.refitted


def failed_by_bounds(model: LifeModel, values: Values, rows: slice) -> list[np.ndarray]:
    """Give the probabilities of failing by each row's lower and upper bound, given its entry."""
    lives, law = model.lifetimes[rows], model.law(values, rows)
    entered = law.log_survival(lives.entry) if lives.entry.any() else 0.0
    low = -np.expm1(law.log_survival(lives.lower) - entered)
    if (lives.kind <= Kind.RIGHT).all():
        return [low, np.where(lives.kind == Kind.RIGHT, 1.0, low)]
    return [low, -np.expm1(law.log_survival(lives.upper) - entered)]


def leave_out(
    source: Pointwise,
    more: Quantities | None = None,
    *,
    bounds: bool = False,
    max_refits: int,
    n_jobs: int | None,
    progressbar: bool,
) -> LeftOut:
    """Use importance sampling for every row, then refit those where it is least reliable.

    The quantities are the ``bounds`` of the PIT, if they are asked of a fit, and any ``more``.
    """
    max_refits, fit = whole_number(max_refits, "max_refits", 0), source.fit

    def quantities(values: Values, rows: slice) -> list[np.ndarray]:
        first = failed_by_bounds(fit.model, values, rows) if fit and bounds else []
        return [*first, *(more(values, rows) if more else ())]

    if fit and fit in _PASSES and more is None:
        *columns, kept, without = (own.copy() for own in _PASSES[fit])
        kept, without = kept[: 2 * bounds], without[: 2 * bounds]
    else:
        *columns, kept, without = _one_pass(source, quantities)
        if fit and bounds:
            _PASSES[fit] = [own.copy() for own in (*columns, kept[:2], without[:2])]
    elpd, fitted, kl, k = columns
    result = LeftOut(
        elpd, fitted, kl, k, np.zeros(len(k), bool), kept, without, good_k(source.draws)
    )
    if not result.unreliable.any():
        return result

    remedy = "Raise max_refits to refit them exactly."
    if source.fit is None or source.fit.model.extended:
        remedy = (
            "This model cannot be refitted here: sample it again without each of them, or use a "
            "law with heavier tails."
            + " bs.from_pymc(idata, model) gives a fit that can."
            * (source.fit is None)
        )
    elif source.counts.sum() < 2:
        remedy = "There is no other unit to refit to."
    else:
        worst = np.argsort(-k, kind="stable")[: min(max_refits, result.unreliable.sum())]
        problems = {}
        for row, own in _refits(source.fit, worst.tolist(), n_jobs, progressbar).items():
            rows = slice(row, row + 1)
            result.elpd[row], result.refitted[row] = own.elpd, True
            result.kl[row] = max(source.log_likelihood(rows).mean() - own.elpd, 0.0)
            result.mean_without[:, row] = [array.mean() for array in quantities(own.values, rows)]
            problems[name_rows(source.index, np.arange(len(k)) == row)] = own.problems
        result.problems.extend(refit_problems(problems))
    if result.unreliable.any():
        where = name_rows(source.index, result.unreliable)
        result.problems.append(
            ParetoWarning(
                f"Pareto k is above {result.good_k:.2g} in {where}, so the results there are "
                f"unreliable and probably too favourable. {remedy}"
            )
        )
    for problem in result.problems:
        warnings.warn(problem, stacklevel=3)
    return result


def _one_pass(source: Pointwise, quantities: Quantities) -> list[np.ndarray]:
    efficiency = source.efficiency
    pending: list[Future[Any]] = []
    # A second thread smooths one chunk while the model, which may not be safe in threads, gives
    # the next.
    with ThreadPoolExecutor(1) as pool:
        for rows in chunks(len(source.counts), source.draws):
            given = source.log_likelihood(rows), efficiency, quantities(source.values, rows)
            wait(pending[-1:])
            pending.append(pool.submit(_reweight, source, rows, *given))
    parts = zip(*(own.result() for own in pending), strict=True)
    elpd, fitted, kl, k, kept, without = (np.concatenate(part, -1) for part in parts)
    high = np.flatnonzero(k > good_k(source.draws))
    for row, integrated, values in without_own_effect(source.fit, high) if source.fit else ():
        rows = slice(row, row + 1)
        given = integrated[:, None], efficiency, quantities(values, rows)
        own_elpd, _, _, own_k, _, own_without = _reweight(source, rows, *given)
        if own_k < k[row]:
            elpd[rows], k[rows], without[:, rows] = own_elpd, own_k, own_without
            kl[rows] = np.maximum(source.log_likelihood(rows).mean() - own_elpd, 0.0)
    return [elpd, fitted, kl, k, kept, without]


def _reweight(
    source: Pointwise,
    rows: slice,
    log_likelihood: np.ndarray,
    efficiency: float,
    arrays: Sequence[np.ndarray],
) -> tuple[np.ndarray, ...]:
    log_likelihood = np.ascontiguousarray(log_likelihood.T)
    # A row with no units is already left out.
    counted = source.counts[rows] > 0
    ratios = -log_likelihood
    ratios[~counted] = 0.0
    weights, k = smoothed_weights(ratios, efficiency)

    peak = np.maximum(log_likelihood.max(1), -1e300)
    density = np.exp(log_likelihood - peak[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        elpd = peak + np.log(np.vecdot(weights, density))
        fitted = peak + np.log(density.mean(1))
        # Past this span the product of a weight and a density underflows.
        for row in np.flatnonzero(counted & (peak - log_likelihood.min(1) > 600)):
            elpd[row] = -np.logaddexp.reduce(ratios[row]) + np.log(source.draws)
        # A divergence is never negative; rounding can make a tiny one so.
        kl = np.where(counted, np.maximum(log_likelihood.mean(1) - elpd, 0.0), 0.0)

    kept, without = np.empty((2, len(arrays), len(k)))
    shared = [place for place, array in enumerate(arrays) if array.shape[1] == 1]
    if shared:
        without[shared] = (weights @ np.hstack([arrays[place] for place in shared])).T
    for place, array in enumerate(arrays):
        kept[place] = array.mean(0)
        if array.shape[1] > 1:
            without[place] = np.einsum("rd,dr->r", weights, array)
    return elpd, fitted, kl, k, kept, np.where(counted, without, kept)


def _refits(
    fit: Posterior, rows: list[int], n_jobs: int | None, progressbar: bool
) -> dict[int, Refit]:
    kept, model = _KEPT.setdefault(fit, {}), fit.model
    missing = [row for row in rows if row not in kept]
    tasks = [
        (model, fit.settings, one, np.ones(1), model.unit_log_likelihood(fit.values, one)[:, 0])
        for one in np.reshape(missing, (-1, 1))
    ]
    shown = progressbar and bool(tasks)
    made = run_all(refit, tasks, "Refitting", n_jobs=n_jobs, progressbar=shown)
    refits = kept | dict(zip(missing, made, strict=True))
    if sum(a.size for own in refits.values() for a in own.values.values()) <= _KEPT_CELLS:
        kept.update(refits)
    return {row: refits[row] for row in rows}
