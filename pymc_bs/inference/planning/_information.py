"""The large-sample value of tests: their Fisher information, added to what the draws show."""

from collections.abc import Collection

import numpy as np

from pymc_bs.inference.ml._expectation import Rule, expected_products, failures_at_nodes
from pymc_bs.inference.planning._plans import Trial, log_answer, picked
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.lives import RowLaw
from pymc_bs.model import LifeModel, Values

_STEP = 1e-3
# The share of its information that stands for none at all.
_NOTHING = 1e-10
_ROOTS, _MASSES = np.polynomial.legendre.leggauss(32)
# The substitution crowds the nodes into the tails, where the scores are large.
_RULE = Rule(
    shares=np.sin(np.pi / 4 * (_ROOTS + 1))[:, None, None] ** 2,
    masses=(np.pi / 4 * _MASSES * np.cos(np.pi / 2 * _ROOTS))[:, None, None],
)


class Information:
    """At each of some ``truths``, in coordinates in which the draws have a unit covariance."""

    def __init__(self, draws: Values, truths: np.ndarray, asked: Prediction, trial: Trial) -> None:
        values, self._steps = _stepped(draws, truths, trial.rows.model.leading)
        self._owners = np.repeat(list(draws), [array[0].size for array in draws.values()])
        logs = log_answer(asked, values).reshape(len(truths), -1)
        limits = trial.limits
        with np.errstate(all="ignore"):
            self._slopes = (logs[:, 1:] - logs[:, :1]) / _STEP
            failures = failures_at_nodes(trial.rows.law(picked(draws, truths)), _RULE, limit=limits)
            surviving = np.broadcast_to(1 - failures.chance, (len(truths), len(limits)))
            scores = _scores(trial.rows.law(values), failures.log_lives, limits, logs.shape)
            lives = np.exp(np.minimum(failures.log_lives, np.log(limits)))
            of_failures = np.nansum(failures.masses * lives, 0)
        of_run_outs = surviving * np.nan_to_num(limits, posinf=0.0)
        self.cycles = (of_failures + of_run_outs).mean(0)
        masses = np.empty(scores.shape[1:])
        masses[:-1] = failures.masses
        masses[-1] = surviving
        # The information in one specimen, as coordinates by coordinates by truths by conditions.
        self._of_a_specimen = expected_products(masses, scores, scores)

    def sds(self, counts: np.ndarray, shared: Collection[str] | None = None) -> np.ndarray:
        """Give the sd of the log answer after each of some plans, as plans by truths.

        With ``shared``, the draws are taken to say nothing of the other parameters.
        """
        added = np.einsum("pr,ijtr->ptij", counts, self._of_a_specimen)
        before = np.eye(added.shape[-1])
        if shared is not None:
            seen = np.linalg.qr(self._steps[:, np.isin(self._owners, list(shared))])[0]
            before = seen @ seen.T + _NOTHING * before
        total = added + before
        usable = np.isfinite(self._slopes).all(1)
        slopes = self._slopes[usable]
        solved = np.linalg.solve(total[:, usable], slopes[..., None])[..., 0]
        return np.sqrt((solved * slopes).sum(-1))


def _scores(
    stepped: RowLaw, log_lives: np.ndarray, limits: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray:
    """Give the scores of the failures and then a run-out, by differences along the steps.

    ``shape`` is truths by steps. The result is coordinates by nodes by truths by conditions.
    """
    truths, steps = shape
    terms = np.empty((len(log_lives) + 1, truths * steps, len(limits)))
    terms[:-1] = stepped.logpdf(np.repeat(log_lives, steps, 1))
    terms[-1] = stepped.log_survival(limits)
    by_step = np.moveaxis(terms.reshape(len(terms), truths, steps, len(limits)), 2, 0)
    return np.nan_to_num((by_step[1:] - by_step[:1]) / _STEP, posinf=0, neginf=0)


def _stepped(draws: Values, truths: np.ndarray, model: LifeModel) -> tuple[Values, np.ndarray]:
    """Give each truth, then a small step from it along each principal axis; and those steps."""
    matrix = np.column_stack([array.reshape(len(array), -1) for array in draws.values()])
    widths = [array[0].size for array in draws.values()]
    # The law's own parameters are nearer normal by their logs. Coefficients are linear as they are.
    plain = {parameter.name for parameter in model.life.parameters}
    bounded = np.repeat([name in plain for name in draws], widths)
    sign = np.sign(matrix[0])
    bounded &= np.abs(np.sign(matrix).mean(0)) == 1
    matrix[:, bounded] = np.log(np.abs(matrix[:, bounded]))
    _, sizes, axes = np.linalg.svd(matrix - matrix.mean(0), full_matrices=False)
    steps = np.vstack(
        [np.zeros(axes.shape[1]), _STEP * sizes[:, None] * axes / np.sqrt(len(matrix))]
    )
    moved = (matrix[truths, None] + steps).reshape(-1, matrix.shape[1])
    moved[:, bounded] = sign[bounded] * np.exp(moved[:, bounded])
    parts = np.split(moved, np.cumsum(widths)[:-1], 1)
    values = {
        name: part.reshape(-1, *draws[name].shape[1:])
        for name, part in zip(draws, parts, strict=True)
    }
    return values, steps[1:]


def best_counts(
    information: Information, specimens: float, cycles: float, shared: Collection[str] | None = None
) -> np.ndarray:
    """Add specimens one at a time, where each buys the most, until a budget is spent."""
    costs = information.cycles
    counts = np.zeros(len(costs), int)
    one_more = np.eye(len(costs), dtype=int)
    price = 1 / specimens + costs / cycles
    while counts.sum() < specimens:
        affordable = costs <= cycles - counts @ costs
        if not affordable.any():
            break
        log_sds = np.log(information.sds(np.vstack([counts, counts + one_more]), shared)).mean(1)
        gains = log_sds[0] - log_sds[1:]
        counts[np.argmax(np.where(affordable, gains / price, -np.inf))] += 1
    return counts
