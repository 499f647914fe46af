"""The law of one group's entries in a variable, as a function of standard normal scores."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pymc as pm
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri

from pymc_bs.distributions import as_life_of_logs, bound_law_of, law_name, without_axes
from pymc_bs.lives import Life, RowLaw
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator, agree
from pymc_bs.model.own._graph import ModelGraph


@dataclass(frozen=True)
class Pick:
    """A variable of which each row takes one entry along ``axis``: ``entries[code]``."""

    variable: str
    axis: int
    entries: dict[int, int]


class NoPopulationError(Exception):
    """Why some effects are not independent draws from one law, and how to make them so."""

    def __init__(self, reason: str, remedy: str = "Draw the effects independently.") -> None:
        super().__init__(f"{reason}. {remedy}")


@dataclass(frozen=True, eq=False)
class Effect:
    """A free variable with an entry a group along ``axis``: for a code, ``entries[code]``.

    One group takes ``size`` scores. ``from_scores`` has them and the law's ``parameters``, each
    with a first axis over the draws. Of a parameter's last axes, ``cores`` are the law's own.
    """

    name: str
    shape: tuple[int, ...]
    axis: int
    entries: dict[int, int]
    size: int
    parameters: Evaluator
    cores: list[int]
    from_scores: Callable[..., np.ndarray]

    @classmethod
    def of(cls, graph: ModelGraph, pick: Pick, trial: Values) -> "Effect":
        """Read a variable's law."""
        name, axis = pick.variable, pick.axis
        variable, shape = graph.definition(name), trial[name].shape[1:]
        op, size = variable.owner.op, int(np.prod(shape)) // shape[axis]
        by_row = len(shape) == 2 and axis == 0
        from_scores: Callable[..., np.ndarray]
        if isinstance(op, pm.Normal.rv_type):
            tensors, cores, from_scores = op.dist_params(variable.owner), [0, 0], _normal
        elif isinstance(op, pm.MvNormal.rv_type) and by_row:
            tensors, cores, from_scores = op.dist_params(variable.owner), [1, 2], _joint_normal
        elif isinstance(op, pm.MvStudentT.rv_type) and by_row:
            tensors, cores, from_scores = op.dist_params(variable.owner), [0, 1, 2], _joint_t
            size += 1
        elif getattr(op, "ndim_supp", 0) > 0:
            raise NoPopulationError(
                f"{name!r} is {law_name(op)} across the groups, so they are not independent"
            )
        else:
            try:
                form = without_axes(bound_law_of(variable, repr(name)))
            except TypeError as error:
                raise NoPopulationError(str(error).rstrip(".")) from None
            if "Flat" in law_name(op):
                raise NoPopulationError(f"{name!r} has a flat prior, which has no draws")
            # The quantile function of any law is at hand as that of a log life.
            _, life, tensors = as_life_of_logs(form, law_name(op))
            cores, from_scores = [0] * len(tensors), partial(_by_quantile, life)
        return cls(name, shape, axis, pick.entries, size, Evaluator(tensors), cores, from_scores)

    def has_one_law(self, values: Values) -> bool:
        """Say whether all groups have the same parameters."""
        by_group = self._by_group(values)
        return agree(by_group, [parameter[:, :1] for parameter in by_group])

    def _by_group(self, values: Values) -> list[np.ndarray]:
        """Give each parameter as draws by groups by the rest."""
        batch = self.shape[:1] if any(self.cores) else self.shape
        found = []
        for array, core in zip(self.parameters(values), self.cores, strict=True):
            own = array.shape[array.ndim - core :]
            padding = [1] * (1 + len(batch) + core - array.ndim)
            padded = array.reshape(len(array), *padding, *array.shape[1:])
            spread = np.broadcast_to(padded, (len(array), *batch, *own))
            found.append(np.moveaxis(spread, 1 + self.axis, 1))
        return found

    def at(self, values: Values, scores: np.ndarray, codes: Sequence[int] = ()) -> np.ndarray:
        """Give the variable with the groups of some ``scores``: draws by groups by scores.

        One group fills all entries. Several take the entries of the levels with some ``codes``.
        """
        places = [self.entries.get(code) for code in codes] if len(codes) > 1 else [0]
        parameters = [
            array[:, [place or 0 for place in places]] for array in self._by_group(values)
        ]
        rest = self.shape[: self.axis] + self.shape[self.axis + 1 :]
        if not any(self.cores):
            parameters = [array.reshape(len(array), len(places), -1) for array in parameters]
        entries = self.from_scores(scores, *parameters)
        entries = entries.reshape(*entries.shape[:2], *rest)
        if len(places) > 1:
            owners = {place: group for group, place in enumerate(places)}
            entries = entries[:, [owners.get(place, 0) for place in range(self.shape[self.axis])]]
        whole = (len(values[self.name]), self.shape[self.axis], *rest)
        return np.moveaxis(np.broadcast_to(entries, whole), 1, 1 + self.axis)

    def new_scores(self, draws: np.ndarray, repeats: int) -> np.ndarray:
        """Give the scores of a new group for each of some ``draws``, laid end to end repeatedly.

        They are stratified, over all draws and over the repeats of each. The variable's own draws
        seed them, so that two fits share a new group just if they share the variable.
        """
        seed = hashlib.sha256(np.ascontiguousarray(draws[:20], "<f8").tobytes()).digest()
        rng, count = np.random.default_rng(list(seed)), len(draws)
        shape = (repeats, count, self.size)
        within = rng.permuted(np.broadcast_to(np.arange(count)[:, None], shape), axis=1)
        strata = np.arange(repeats)[:, None, None] + (within + 0.5) / count
        return ndtri(rng.permuted(strata, axis=0) / repeats).reshape(-1, self.size)


def _normal(scores: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    return mean + sd * scores


def _joint_normal(scores: np.ndarray, mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    # Unlike a Cholesky factor, the symmetric root exists at a correlation of one.
    sizes, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(np.abs(sizes))[..., None, :]) @ axes.mT
    return mean + (root @ scores[..., None])[..., 0]


def _joint_t(scores: np.ndarray, nu: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    precision = stats.chi2.ppf(ndtr(scores[..., -1]), nu) / nu
    normal = _joint_normal(scores[..., :-1], np.zeros(1), scale)
    return mean + normal / np.sqrt(precision)[..., None]


def _by_quantile(life: Life, scores: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
    return RowLaw(life, parameters).quantile(log_ndtr(scores), log_ndtr(-scores))
