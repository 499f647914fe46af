"""Expectations under the posterior without one unit of each row, in memory linear in the rows."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from pymc_bs._checks import outside_level, whole_number
from pymc_bs.diagnostics.bayes._group_effect import without_group_effect
from pymc_bs.diagnostics.bayes._pointwise import Pointwise
from pymc_bs.diagnostics.bayes._refits import Refit, refit, refit_problems
from pymc_bs.errors import ParetoWarning
from pymc_bs.inference import Posterior, chunks, good_k, run_all, smoothed_weights
from pymc_bs.model import Kind, LifeModel, Values
from pymc_bs.tables import name_rows

# From parameter values and rows to arrays that are draws by those rows, or draws by 1.
Quantities: TypeAlias = Callable[[Values, slice], Sequence[np.ndarray]]

MAX_REFITS = 20
_K_FOR_A_BOUND = 0.6

# LOO, influence and PIT need the same refits, so each fit keeps its own, up to this many numbers.
_KEPT_CELLS = 10_000_000
_KEPT: WeakKeyDictionary[Posterior, dict[int, Refit]] = WeakKeyDictionary()
# A pass that took the bounds of the PIT serves LOO and the PIT from then on.
_PASSES: WeakKeyDictionary[Posterior, "_Pass"] = WeakKeyDictionary()


class _Pass(NamedTuple):
    """What importance sampling alone gives of a `LeftOut`."""

    elpd: np.ndarray
    fitted: np.ndarray
    kl: np.ndarray
    pareto_k: np.ndarray
    mean_with: np.ndarray
    mean_without: np.ndarray

    def copy(self, quantities: int) -> "_Pass":
        """Give a copy with the means of so many of the first quantities."""
        cut = self._replace(
            mean_with=self.mean_with[:quantities], mean_without=self.mean_without[:quantities]
        )
        return _Pass(*(array.copy() for array in cut))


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
    lives = model.lifetimes[rows]
    law = model.law(values, rows)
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
    max_refits = whole_number(max_refits, "max_refits", 0)
    fit = source.fit

    def quantities(values: Values, rows: slice) -> list[np.ndarray]:
        arrays = []
        if fit is not None and bounds:
            arrays += failed_by_bounds(fit.model, values, rows)
        if more is not None:
            arrays += more(values, rows)
        return arrays

    if fit is not None and fit in _PASSES and more is None:
        sampled = _PASSES[fit].copy(quantities=2 if bounds else 0)
    else:
        sampled = _one_pass(source, quantities)
        if fit is not None and bounds:
            _PASSES[fit] = sampled.copy(quantities=2)
    k = sampled.pareto_k
    result = LeftOut(
        **sampled._asdict(), refitted=np.zeros(len(k), bool), good_k=good_k(source.draws)
    )
    if not result.unreliable.any():
        return result

    remedy = "Raise max_refits to refit them exactly."
    if fit is None or fit.model.extended:
        remedy = (
            "This model cannot be refitted here: sample it again without each of them, or use a "
            "law with heavier tails."
        )
        if fit is None:
            remedy += " bs.from_pymc(idata, model) gives a fit that can."
    elif source.counts.sum() < 2:
        remedy = "There is no other unit to refit to."
    else:
        worst = np.argsort(-k, kind="stable")[: min(max_refits, result.unreliable.sum())]
        problems = {}
        for row, exact in _refits(fit, worst.tolist(), n_jobs, progressbar).items():
            rows = slice(row, row + 1)
            result.elpd[row] = exact.elpd
            result.refitted[row] = True
            result.kl[row] = max(source.log_likelihood(rows).mean() - exact.elpd, 0.0)
            result.mean_without[:, row] = [array.mean() for array in quantities(exact.values, rows)]
            problems[name_rows(source.index, np.arange(len(k)) == row)] = exact.problems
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
        warnings.warn(problem, stacklevel=outside_level())
    return result


def _one_pass(source: Pointwise, quantities: Quantities) -> _Pass:
    efficiency = source.efficiency
    pending: list[Future[_Pass]] = []
    # A second thread smooths one chunk while the model, which may not be safe in threads, gives
    # the next.
    with ThreadPoolExecutor(1) as pool:
        for rows in chunks(len(source.counts), source.draws):
            log_likelihood = source.log_likelihood(rows)
            arrays = quantities(source.values, rows)
            wait(pending[-1:])
            pending.append(pool.submit(_reweight, source, rows, log_likelihood, efficiency, arrays))
    columns = zip(*(chunk.result() for chunk in pending), strict=True)
    result = _Pass(*(np.concatenate(column, -1) for column in columns))
    if source.fit is None:
        return result

    high = np.flatnonzero(result.pareto_k > good_k(source.draws))
    for row, integrated, values in without_group_effect(source.fit, high):
        rows = slice(row, row + 1)
        retry = _reweight(source, rows, integrated[:, None], efficiency, quantities(values, rows))
        if retry.pareto_k < result.pareto_k[row]:
            result.elpd[rows] = retry.elpd
            result.pareto_k[rows] = retry.pareto_k
            result.mean_without[:, rows] = retry.mean_without
            result.kl[rows] = np.maximum(source.log_likelihood(rows).mean() - retry.elpd, 0.0)
    return result


def _reweight(
    source: Pointwise,
    rows: slice,
    log_likelihood: np.ndarray,
    efficiency: float,
    arrays: Sequence[np.ndarray],
) -> _Pass:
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
    without = np.where(counted, without, kept)
    return _Pass(elpd=elpd, fitted=fitted, kl=kl, pareto_k=k, mean_with=kept, mean_without=without)


def draws_without(
    fit: Posterior, rows: list[int], *, progressbar: bool
) -> Iterator[tuple[int, Values, np.ndarray | None]]:
    """Give draws without one unit of each row: the fit's own with weights, or else a refit's."""
    log_likelihood = fit.model.unit_log_likelihood(fit.values, np.array(rows))
    weights, k = smoothed_weights(-np.ascontiguousarray(log_likelihood.T), 1.0)
    # A bound lies in the tail of the draws, which needs a lower k than their mean does.
    unreliable = [row for row, shape in zip(rows, k, strict=True) if shape > _K_FOR_A_BOUND]
    can_refit = not fit.model.extended and fit.model.lifetimes.weights.sum() > 1
    refits = _refits(fit, unreliable if can_refit else [], None, progressbar)
    for row, of_row in zip(rows, weights, strict=True):
        yield (row, refits[row].values, None) if row in refits else (row, fit.values, of_row)


def _refits(
    fit: Posterior, rows: list[int], n_jobs: int | None, progressbar: bool
) -> dict[int, Refit]:
    """Refit without one unit of each of some rows in turn, unless that has been done."""
    kept = _KEPT.setdefault(fit, {})
    missing = [row for row in rows if row not in kept]
    tasks = [(fit, np.array([row]), np.ones(1)) for row in missing]
    shown = progressbar and bool(tasks)
    made = run_all(refit, tasks, "Refitting", n_jobs=n_jobs, progressbar=shown)
    refits = kept | dict(zip(missing, made, strict=True))
    cells = sum(draws.size for exact in refits.values() for draws in exact.values.values())
    if cells <= _KEPT_CELLS:
        kept.update(refits)
    return {row: refits[row] for row in rows}
