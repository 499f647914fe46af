"""The large-sample value of tests: their Fisher information, added to what the draws show."""

import numpy as np

from pymc_bs.inference.planning._plans import Trial, log_answer, picked
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.model import LifeModel, Values

_STEP = 1e-3
_ROOTS, _MASSES = np.polynomial.legendre.leggauss(32)


class Information:
    """At each of some ``truths``, in coordinates in which the draws have a unit covariance."""

    def __init__(self, draws: Values, truths: np.ndarray, asked: Prediction, trial: Trial) -> None:
        values = _stepped(draws, truths, trial.rows.model)
        shape = len(truths), -1
        logs = log_answer(asked, values).reshape(shape)
        law, limits = trial.rows.law(values), trial.limits
        with np.errstate(all="ignore"):
            self._slopes = (logs[:, 1:] - logs[:, :1]) / _STEP
            own = trial.rows.law(picked(draws, truths))
            failing = -np.expm1(own.log_survival(limits)) * np.ones((len(truths), len(limits)))
            # The substitution crowds the nodes into the tails, where the scores are large.
            share = np.sin(np.pi / 4 * (_ROOTS + 1))[:, None, None] ** 2
            mass = (np.pi / 4 * _MASSES * np.cos(np.pi / 2 * _ROOTS))[:, None, None] * failing
            y = own.log_life_at(np.log1p(-share * failing))
            terms = law.logpdf(np.repeat(y, logs.shape[1], 1))
            terms = np.concatenate(
                [terms, law.log_survival(limits)[None] + 0 * np.nan_to_num(terms[:1])]
            )
            terms = terms.reshape(len(terms), *shape, len(limits))
            scores = np.nan_to_num((terms[:, :, 1:] - terms[:, :, :1]) / _STEP, posinf=0, neginf=0)
            self.cycles = np.nansum(mass * np.exp(np.minimum(y, np.log(limits))), 0)
        self.cycles = (self.cycles + (1 - failing) * np.nan_to_num(limits, posinf=0.0)).mean(0)
        mass = np.concatenate([mass, 1 - failing[None]])
        self._each = np.einsum("ntr,ntir,ntjr->rtij", mass, scores, scores)

    def sds(self, counts: np.ndarray) -> np.ndarray:
        """Give the sd of the log answer after each of some plans, as plans by truths."""
        total = np.einsum("pr,rtij->ptij", counts, self._each) + np.eye(self._each.shape[-1])
        usable = np.isfinite(self._slopes).all(1)
        slopes = self._slopes[usable]
        solved = np.linalg.solve(total[:, usable], slopes[..., None])[..., 0]
        return np.sqrt((solved * slopes).sum(-1))


def _stepped(draws: Values, truths: np.ndarray, model: LifeModel) -> Values:
    """Give each truth, and then a small step from it along each principal axis of the draws."""
    matrix = np.column_stack([own.reshape(len(own), -1) for own in draws.values()])
    # The law's own parameters are nearer normal by their logs. Coefficients are linear as they are.
    plain = {own.name for own in model.life.parameters}
    bounded = np.concatenate([np.full(own[0].size, name in plain) for name, own in draws.items()])
    sign = np.sign(matrix[0])
    bounded &= np.abs(np.sign(matrix).mean(0)) == 1
    matrix[:, bounded] = np.log(np.abs(matrix[:, bounded]))
    _, sizes, axes = np.linalg.svd(matrix - matrix.mean(0), full_matrices=False)
    steps = np.vstack(
        [np.zeros(axes.shape[1]), _STEP * sizes[:, None] * axes / np.sqrt(len(matrix))]
    )
    moved = (matrix[truths, None] + steps).reshape(-1, matrix.shape[1])
    moved[:, bounded] = sign[bounded] * np.exp(moved[:, bounded])
    parts = np.split(moved, np.cumsum([own[0].size for own in draws.values()])[:-1], 1)
    return {
        name: part.reshape(-1, *own.shape[1:])
        for (name, own), part in zip(draws.items(), parts, strict=True)
    }


def best_counts(found: Information, specimens: float, cycles: float) -> np.ndarray:
    """Add specimens one at a time, where each buys the most, until a budget is spent."""
    counts, steps = np.zeros(len(found.cycles), int), np.eye(len(found.cycles), dtype=int)
    price = 1 / specimens + found.cycles / cycles
    while (
        counts.sum() < specimens and (open_ := found.cycles <= cycles - counts @ found.cycles).any()
    ):
        now, *after = np.log(found.sds(np.vstack([counts, counts + steps]))).mean(1)
        counts[np.argmax(np.where(open_, (now - np.array(after)) / price, -np.inf))] += 1
    return counts
