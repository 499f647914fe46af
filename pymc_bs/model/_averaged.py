"""Several models of the same lives, as one whose every draw belongs to one of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.lives import Life, PooledLaw, RowLaw, at_draws
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model.formula._predictors import Values

# Among pooled values, the place of each draw's member. Values without it are the leader's own.
MEMBER = "member"


def pooled_values(draws: Sequence[Values], weights: np.ndarray, count: int) -> Values:
    """Take ``count`` draws from the members' own, in proportion to their weights.

    A member's values are NaN at the others' draws. The order is shuffled, and always the same.
    """
    ends = np.round(np.cumsum(weights) / weights.sum() * count).astype(int)
    owners = np.repeat(np.arange(len(weights)), np.diff(ends, prepend=0))
    pooled = {MEMBER: np.random.default_rng(0).permutation(owners)}
    for member in np.unique(owners):
        places = np.flatnonzero(pooled[MEMBER] == member)
        for name, array in draws[member].items():
            spread = np.full((count, *array.shape[1:]), np.nan)
            spread[places] = array[np.arange(len(places)) * len(array) // len(places)]
            pooled[f"{member} {name}"] = spread
    return pooled


def _values_of_member(values: Values, member: int, places: np.ndarray) -> Values:
    prefix = f"{member} "
    return {
        name.removeprefix(prefix): array[places]
        for name, array in values.items()
        if name.startswith(prefix)
    }


def _demands(life: Life) -> tuple[bool, ...]:
    """Rank a life by how little may be taken for granted of it."""
    without_rule = not (life.proper or life.has_knee)
    return without_rule, not life.proper, life.has_knee, life.scaled_law is None


class AveragedModel(LifeModel):
    """The rows and the names are those of the ``leader``, a place among the ``members``.

    ``life`` is that of the member whose traits serve for all those that are ``used``.
    """

    def __init__(self, members: Sequence[LifeModel], leader: int, used: Sequence[int]) -> None:
        self.members = list(members)
        self._leader = leader
        first = self.leading
        ordered = [first, *(member for member in members if member is not first)]
        self.formula, self.response = first.formula, first.response
        self.family, self.curve, self.fixed = first.family, first.curve, first.fixed
        self.selection, self.roles, self.lifetimes = first.selection, first.roles, first.lifetimes
        self.upper, self.entry, self.weights = first.upper, first.entry, first.weights
        self.parameter_names = [MEMBER]
        self.life = max((first.life, *(members[place].life for place in used)), key=_demands)
        self.has_populations = all(member.has_populations for member in members)
        on_curve = next((member for member in ordered if member.stress is not None), first)
        self.stress, self.quantities = on_curve.stress, on_curve.quantities
        self.table = first.table.copy()
        terms: dict[str, Any] = {}
        for member in ordered:
            for name in member.table.columns.difference(self.table.columns, sort=False):
                self.table[name] = member.table[name].array
            terms = {term.factor.name: term for term in member.terms} | terms
        self.terms = list(first.terms)
        self.terms += [terms[name] for name in terms.keys() - {t.factor.name for t in first.terms}]

    @property
    def leading(self) -> LifeModel:
        return self.members[self._leader]

    @property
    def extended(self) -> bool:
        return any(member.extended for member in self.members)

    @property
    def covariates(self) -> list[str]:
        models = (self.leading, *self.members)
        return list(dict.fromkeys(name for model in models for name in model.covariates))

    @property
    def numeric_covariates(self) -> list[str]:
        models = (self.leading, *self.members)
        return list(dict.fromkeys(name for model in models for name in model.numeric_covariates))

    def _pooled(self, values: Values, law_of: Callable[[int, Values, Any], RowLaw]) -> RowLaw:
        """Join the laws that ``law_of(member, its values, their places)`` gives."""
        if MEMBER not in values:
            return law_of(self._leader, values, slice(None))
        parts, every = [], []
        for member in np.unique(values[MEMBER]):
            places = np.flatnonzero(values[MEMBER] == member)
            parts.append(law_of(member, _values_of_member(values, member, places), places))
            every.append(places)
        return PooledLaw(self.life, [], parts, every)

    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        return self._pooled(values, lambda member, its, _: self.members[member].law(its, rows))

    def law_at(
        self,
        table: pd.DataFrame,
        choices: Mapping[str, str],
        values: Values,
        varied: Mapping[str, np.ndarray] | None,
        rng: np.random.Generator | None,
        memo: dict[Any, Any],
    ) -> RowLaw:
        count = len(next(iter(values.values())))

        def law_of(member: int, its: Values, places: Any) -> RowLaw:
            changes = varied and {name: at_draws(x, places, count) for name, x in varied.items()}
            kept = memo.setdefault(member, {})
            return self.members[member].law_at(table, choices, its, changes, rng, kept)

        return self._pooled(values, law_of)

    def check_rows(self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None) -> None:
        for member in self.members:
            member.check_rows(table, varied)

    def completed(self, table: pd.DataFrame) -> pd.DataFrame:
        for member in self.members:
            table = member.completed(table)
        return table

    def dependents(self, name: str) -> set[str]:
        return set().union(*(member.dependents(name) for member in self.members))

    def values_of(self, posterior: Any) -> dict[str, np.ndarray]:
        return self.leading.values_of(posterior)

    def centre_of(self, values: Values) -> Values:
        return self.leading.centre_of(values)

    def top_level_variables(self) -> list[Any]:
        return self.leading.top_level_variables()
