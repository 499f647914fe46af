"""The likelihood with one random intercept integrated out, by adaptive Gauss-Hermite quadrature.

theta gains the log of the groups' sd. The derivatives are moments of the complete-data ones under
each group's own posterior for its effect (Louis, 1982), which the nodes follow.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from pymc_bs._text import SAMPLE
from pymc_bs.errors import ConvergenceWarning, ModelError
from pymc_bs.inference._draws import chunks
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.lives import LOG, Link, RowLaw
from pymc_bs.model import SCATTER, Lifetimes, Regression, Values, unit_terms

_NODES = 21
_STEPS = 60
# The most that twice the nodes may change the log-likelihood.
_ACCURACY = 0.01


def objective_of(model: Regression) -> Objective:
    """Give the log-likelihood of the model's own data."""
    lives = model.lifetimes
    if not model.terms:
        return Objective(model=model, lifetimes=lives, weights=lives.weights)
    if not integrable(model):
        raise ModelError(
            "Maximum likelihood does not fit group terms other than one (1 | batch) in the main "
            f"formula, under a law with no kink or integral of its own. Use {SAMPLE}, or enter the "
            f"groups as a fixed term such as C({model.terms[0].factor.columns[0]})."
        )
    return Marginal(model=model, lifetimes=lives, weights=lives.weights, nodes=_NODES)


def integrable(model: Regression) -> bool:
    """Say whether maximum likelihood can integrate out a model's group terms."""
    if len(model.terms) != 1 or len(model.main.groups) != 1:
        return False
    intercept_only = model.terms[0].design.names == ["Intercept"]
    return intercept_only and not (model.life.kinked or model.life.integrated)


@dataclass(frozen=True, eq=False)
class Marginal(Objective):
    """``copies`` may count how often each group is in each data set."""

    copies: np.ndarray | None = None

    @cached_property
    def _index(self) -> np.ndarray:
        index = self.model.terms[0].index
        return index if self.rows is None else index[self.rows]

    @cached_property
    def _members(self) -> sparse.csr_array:
        rows = np.arange(len(self._index))
        groups = len(self.model.terms[0].factor.levels)
        return sparse.csr_array((self.weights, (self._index, rows)), (groups, len(rows)))

    def _by_group(self, terms: np.ndarray) -> np.ndarray:
        terms = np.where(self.weights > 0, terms, 0.0)
        sums = self._members @ terms.reshape(-1, terms.shape[-1]).T
        return sums.T.reshape(*terms.shape[:-1], -1)

    @cached_property
    def units(self) -> np.ndarray:
        return np.append(super().units, 1.0)

    @cached_property
    def links(self) -> list[Link]:
        return [*super().links, LOG]

    def linked(self, theta: np.ndarray) -> np.ndarray:
        return np.hstack([super().linked(theta), theta[:, -1:]])

    def completed(self, theta: np.ndarray, reach: np.ndarray) -> np.ndarray:
        rough = self.model.rough
        between = np.sqrt(max(rough.pooled_spread**2 - rough.spread**2, rough.spread**2 / 9))
        return np.column_stack([theta, np.log(between) + reach])

    def values(self, theta: np.ndarray, *, scattered: bool = False) -> Values:
        def effects() -> np.ndarray:
            parts = [
                self._modes(self.law(theta[part]), self.lifetimes, theta[part, -1:])
                for part in chunks(len(theta), len(self.lifetimes))
            ]
            mode, sd = map(np.vstack, zip(*parts, strict=True))
            if not scattered:
                return mode
            return mode + sd * np.random.default_rng(1).standard_normal(sd.shape)

        known = {**super().values(theta), SCATTER: np.full(len(theta), float(scattered))}
        return _WithEffects(known, self.model.terms[0].effect_names[0], effects)

    def inaccuracy(self, theta: np.ndarray) -> Warning | None:
        usual, finer = (
            objective.evaluate(theta[None], order=0)[0][0]
            for objective in (self, replace(self, nodes=2 * self.nodes))
        )
        error = abs(usual - finer)
        if error <= _ACCURACY:
            return None
        return ConvergenceWarning(
            f"The integral over the groups is uncertain by {error:.2g} in the "
            "log-likelihood, since some group's effect is far from normal. No standard errors or "
            f"intervals are given. Use {SAMPLE}."
        )

    def _modes(
        self, law: RowLaw, data: Lifetimes, log_sd: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the mode of each group's effect, and the sd that the curvature there implies."""
        precision = np.exp(-2 * np.maximum(log_sd, -40.0))
        mode = np.zeros((len(log_sd), self._members.shape[0]))
        reach = np.full_like(mode, 2 * self.units[0])
        step = mode
        with np.errstate(all="ignore"):
            for _ in range(_STEPS):
                moved = law.with_log_scale(law.log_scale + mode[:, self._index])
                _, slope, bend = unit_terms(moved, data, (0,), 2)
                curvature = np.maximum(-self._by_group(bend[0, 0]), 0.0) + precision
                newton = np.nan_to_num((self._by_group(slope[0]) - mode * precision) / curvature)
                reach = np.where(newton * step < 0, np.abs(step) / 2, 2 * reach)
                step = np.clip(newton, -reach, reach)
                mode = mode + step
                if not (np.abs(step) * np.sqrt(curvature) > 1e-3).any():
                    break
            return mode, 1 / np.sqrt(curvature)

    def _sums(self, theta: np.ndarray, sets: np.ndarray, order: int) -> list[np.ndarray]:
        data = self.lifetimes
        size = theta.shape[1]
        log_sd = theta[:, -1:]
        if data.lower.ndim > 1:
            data = replace(data, lower=data.lower[sets], upper=data.upper[sets])
        law = self.law(theta)
        z, mass = np.polynomial.hermite_e.hermegauss(self.nodes)
        mode, sd = self._modes(law, data, log_sd)
        # From here on the axes are the node, the member of the batch, and the row or group.
        effect = mode + sd * z[:, None, None]
        moved = law.with_log_scale(law.log_scale + effect[..., self._index])
        terms = unit_terms(moved, data, self.free if order else (), order)
        square = (effect * np.exp(-log_sd)) ** 2
        log_weights = (z**2 / 2 + np.log(mass / mass.sum()))[:, None, None]
        logs = self._by_group(terms[0]) - square / 2 + np.log(sd) - log_sd + log_weights
        logs = np.where(np.isnan(logs), -np.inf, logs)
        copies = np.ones_like(mode) if self.copies is None else self.copies[sets]
        totals = logsumexp(logs, 0)
        results = [(copies * totals).sum(-1)]
        if not order:
            return results

        posterior = np.nan_to_num(np.exp(logs - totals))
        counted = posterior[..., self._index] > 0
        slopes = np.where(counted, terms[1], 0.0)
        columns = [
            slope * column
            for slope, basis in zip(slopes, self.columns, strict=True)
            for column in basis.T
        ]
        scores = np.array([*map(self._by_group, columns), square - 1])
        mean = (posterior * scores).sum(1)
        results.append((copies * mean).sum(-1).T)
        if order > 1:
            centred = scores - mean[:, None]
            hessian = np.einsum("ikbg,jkbg->bij", centred * posterior * copies, centred)
            hessian[:, -1, -1] -= 2 * (posterior * copies * square).sum((0, 2))
            weights = (posterior * copies)[..., self._index] * self.weights
            bends = (weights * np.where(counted & (self.weights > 0), terms[2], 0.0)).sum(2)
            results.append(hessian + self.sandwiched(bends, size))
        return results


class _WithEffects(Mapping[str, np.ndarray]):
    """Parameters with the effects of the groups, which are found only if they are asked for."""

    def __init__(
        self, known: dict[str, np.ndarray], name: str, effects: Callable[[], np.ndarray]
    ) -> None:
        self._known = known
        self._name = name
        self._effects = cache(effects)

    def __getitem__(self, name: str) -> np.ndarray:
        return self._effects() if name == self._name else self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._known, self._name])

    def __len__(self) -> int:
        return len(self._known) + 1

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
