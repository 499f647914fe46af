"""The law of a user's model at rows that were not fitted, for any choice of groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymc_bs.errors import DataError
from pymc_bs.lives import Life, RowLaw, over_groups
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.formula._design import Factor
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._arguments import Arguments
from pymc_bs.model.own._covariates import FITTED, Covariates
from pymc_bs.model.own._feeds import Varied
from pymc_bs.model.own._groups import Population
from pymc_bs.model.own._reported import Declared


@dataclass(frozen=True, eq=False)
class OwnTerm:
    """The groups of an index.

    Their effects are reported as the ``declared`` variables, or as the arguments that they have
    ``moved``. ``by_first_row`` says that the latter would differ at another row.
    """

    factor: Factor
    population: Population
    moved: dict[str, int]
    declared: list[Declared]
    by_first_row: bool
    told: bool

    @property
    def effect_names(self) -> list[str]:
        """The names under which the effects are reported."""
        return [*self.moved, *(name for variable in self.declared for name in variable.names)]

    @property
    def scores_name(self) -> str:
        """Where the values hold the scores of a new group, which thus goes with its draw."""
        return f"scores of a new {self.factor.name}"


def row_law(life: Life, arguments: Sequence[np.ndarray], values: Values) -> RowLaw:
    """Give a law whose first argument has all the draws, by which its users count them."""
    first, *others = arguments
    count = len(next(iter(values.values())))
    return RowLaw(life, [np.broadcast_to(first, (count, first.shape[1])), *others])


@dataclass(frozen=True, eq=False)
class NewRows:
    """What gives the law for a table. ``obstacles`` say why some indices cannot name groups."""

    life: Life
    arguments: Arguments
    covariates: Covariates
    terms: list[OwnTerm]
    obstacles: dict[str, str]

    def law(
        self,
        table: pd.DataFrame,
        choices: Mapping[str, str],
        values: Values,
        varied: Varied,
        rng: np.random.Generator | None,
    ) -> RowLaw:
        """Give the law as `Rows.law` describes."""
        data, whole = {}, []
        for term in self.terms:
            name, population = term.factor.name, term.population
            levels, choice = self.covariates.levels[name], choices[name]
            if choice == "known":
                data[name] = levels.array(table, {})
                continue
            data[name] = np.full(len(table), levels.codes[0])
            if choice == "typical":
                values = population.typical(values)
            elif choice == "population":
                whole.append(population)
            elif rng is None:
                values = population.at(values, values[term.scores_name][:, None])
            else:
                places = _new_groups(term, table, len(levels.codes))
                shape = (len(values[term.scores_name]), places.max() + 1, population.size)
                # Each new group takes the place of a fitted one.
                codes = levels.codes[: shape[1]]
                values = population.at(values, rng.standard_normal(shape), codes.tolist())
                data[name] = codes[places]
        if self.arguments.by_row:
            data |= self._covariates(table, values, varied, data)

        def law_in(scores: np.ndarray) -> RowLaw:
            given, start = values, 0
            for population in whole:
                given = population.at(given, scores[start : start + population.size])
                start += population.size
            if self.arguments.by_row:
                return row_law(self.life, self.arguments.at(given, data), given)
            rows = numbers(column(table, FITTED)).astype(int)
            return row_law(self.life, self._of_fitted_rows(rows, given, data), given)

        size = sum(population.size for population in whole)
        return over_groups(law_in, size) if whole else law_in(np.zeros(0))

    def effects_of(self, term: OwnTerm, values: Values) -> dict[str, np.ndarray]:
        """Give how far each tested group is from the typical one, as draws by groups."""
        name = term.factor.name
        codes = self.covariates.levels[name].codes
        first = np.zeros(len(codes), int)

        def in_each_group(values: Values) -> list[np.ndarray]:
            if not self.arguments.by_row:
                return self._of_fitted_rows(first, values, {name: codes})
            data = self.arguments.columns_at(values, first)
            return self.arguments.at(values, data | {name: codes})

        centre = term.population.typical(values)
        effects: dict[str, np.ndarray] = {}
        for variable in term.declared:
            entries = [term.population.entry_of(code) for code in codes]
            gaps = (variable.by_group(values) - variable.by_group(centre))[:, entries]
            effects |= dict(zip(variable.names, np.moveaxis(gaps, -1, 0), strict=True))
        if term.moved:
            known, typical = in_each_group(values), in_each_group(centre)
            shape = (len(values[term.scores_name]), len(codes))
            for effect, place in term.moved.items():
                effects[effect] = np.broadcast_to(known[place] - typical[place], shape)
        return effects

    def _covariates(
        self, table: pd.DataFrame, values: Values, varied: Varied, groups: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        arguments, data = self.arguments, {}
        for name, feed in self.covariates.feeds.items():
            if name in groups:
                continue
            data[name] = feed.array(table, varied)
            if arguments.is_latent(name) and FITTED in table and not {*feed.columns} & {*varied}:
                # A fitted row keeps the uncertainty of its own value, unless it is given another.
                rows = numbers(column(table, FITTED)).astype(int)
                kept = data[name] == feed.array(self.covariates.table.iloc[rows], {})
                data[name] = np.where(kept, values[name][:, rows], data[name])
        for name in arguments.single_numbers:
            if name in table:
                data[name] = numbers(column(table, name))[0]
        return data

    def _of_fitted_rows(
        self, rows: np.ndarray, values: Values, codes: Mapping[str, np.ndarray]
    ) -> list[np.ndarray]:
        """Put all the fitted rows in each group that is asked for, and take those that are."""
        count, size = len(next(iter(values.values()))), self.arguments.size
        found = [np.empty((count, len(rows))) for _ in self.arguments.whole.outputs]
        asked = np.column_stack([np.zeros(len(rows), int), *codes.values()])
        for group in np.unique(asked, axis=0):
            members = (asked == group).all(1)
            data = {name: np.full(size, code) for name, code in zip(codes, group[1:], strict=True)}
            for result, argument in zip(found, self.arguments.as_fitted(values, data), strict=True):
                result[:, members] = np.broadcast_to(argument, (count, size))[:, rows[members]]
        return found


def _new_groups(term: OwnTerm, table: pd.DataFrame, room: int) -> np.ndarray:
    """Give each new group that a table names a number. Unnamed ones are all the same."""
    if not term.factor.is_in(table):
        return np.zeros(len(table), int)
    places = pd.factorize(term.factor.labels(table))[0]
    if places.max() >= room:
        raise DataError(f"A PyMC model has room for {room} new groups at a time. Name fewer.")
    return places
