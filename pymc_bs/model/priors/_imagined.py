"""The part of a failure that the default prior imagines at the times of the run-outs.

Where few units fail, the data fix the share that has failed by the end of the test, and not a life.
A prior that is flat in a log life then favours too much scatter, and too few failures where there
happen to be none. The density of a failure at the end of the test undoes both: it is one over the
scatter, times nearly Jeffreys's prior on that share. Firth (1993) mends counts in the same way.
"""

from dataclasses import replace

import numpy as np

from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._basis import anchor_weights, orthonormalise
from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.priors._rough_fit import RoughFit

# A run-out with less of a failure's information than this lies too far off to say anything.
_SILENT = 1e-8
# What would move the posterior by less than about this many sd is left out.
_NEGLIGIBLE = 0.05


def leverage_of_run_outs(lifetimes: Lifetimes, line: Predictor, rough: RoughFit) -> np.ndarray:
    """Give each run-out's share of the information on the coefficients, and other rows zero."""
    ran_out = (lifetimes.kind == Kind.RIGHT) & (lifetimes.weights > 0)
    information = rough.information
    columns = line.basis.columns
    inverse = np.linalg.pinv((columns.T * information) @ columns, hermitian=True)
    leverage = information * ((columns @ inverse) * columns).sum(1) / max(columns.shape[1], 1)
    return np.where(ran_out & (information > _SILENT * lifetimes.weights), leverage, 0.0)


def with_term(main: Predictor, lifetimes: Lifetimes, term: np.ndarray) -> Predictor:
    """Add a term to a predictor, or to its offset if the other terms already span it."""
    tested = lifetimes.weights > 0
    matrix = np.column_stack([main.basis.columns, np.broadcast_to(term, len(lifetimes))])
    if np.linalg.matrix_rank(matrix[tested], 1e-6) < matrix.shape[1]:
        return replace(main, offset=main.offset + term)
    rest = [*main.design.names, "trend"], main.design.has_intercept
    columns = orthonormalise(matrix, lifetimes.weights, *rest).columns
    return replace(main, basis=orthonormalise(matrix, anchor_weights(columns, lifetimes), *rest))


def among_failures(lifetimes: Lifetimes, terms: np.ndarray) -> np.ndarray:
    """Mark the rows that lie within the failures' range of every term."""
    failed = terms[lifetimes.is_failure]
    low, high = failed.min(0, initial=np.inf), failed.max(0, initial=-np.inf)
    return ((low <= terms) & (terms <= high)).all(1)


def imagined_count(leverage: np.ndarray, failures: float) -> float:
    """Give the part of a failure: twice the run-outs' share of the information, up to one."""
    count = min(2 * float(leverage.sum()), 1.0)
    return count if count > _NEGLIGIBLE * np.sqrt(failures) else 0.0


def imagined_failures(lifetimes: Lifetimes, leverage: np.ndarray, count: float) -> Lifetimes:
    """Share that part out among the run-outs, as failures at their times."""
    times = lifetimes.time
    return Lifetimes(times, times, np.zeros(len(times)), count * leverage / leverage.sum())
