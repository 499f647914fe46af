"""The lives that a user's PyMC model observes, and their law at any draw and any ``pm.Data``."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import listed, suggest
from pymc_bs.errors import DataError, DataWarning, FitError
from pymc_bs.families import curve_of
from pymc_bs.lives import LOG_STRESS, RowLaw
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import Selection
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.loads._measure import against_heading
from pymc_bs.model.own._bambi import BambiModel
from pymc_bs.model.own._belonging import (
    check_belonging,
    check_same_data,
    free_draws,
    in_model_order,
    log_density,
    tried,
)
from pymc_bs.model.own._covariates import FITTED
from pymc_bs.model.own._evaluator import Evaluator
from pymc_bs.model.own._feeds import Numbers
from pymc_bs.model.own._graph import ModelGraph, copy_of
from pymc_bs.model.own._law import choose_law
from pymc_bs.model.own._new_rows import OwnTerm, row_law
from pymc_bs.model.own._observed import law_and_lives, response_of
from pymc_bs.model.own._parameters import Parameters
from pymc_bs.model.own._reading import Reader, given_table
from pymc_bs.model.own._said import FROZEN, columns_taken, lives_taken
from pymc_bs.model.own._told import Told
from pymc_bs.model.own._unseen import Unseen
from pymc_bs.model.quantities._stress import Stress
from pymc_bs.model.quantities._told import Quantities

# Draws are repeated with other new groups until there are so many, or until they fill 160 MB.
_NEW_GROUPS, _MOST_CELLS = 32_000, 20_000_000


class OwnModel(LifeModel):
    """A copy of a PyMC or Bambi model, seen through one observed variable.

    ``groups`` are those of the sampler's output. ``posterior`` has their draws as the copy needs
    them, and ``density`` is its log-density at some of them.
    """

    upper = entry = weights = None
    terms: Sequence[OwnTerm]

    def __init__(self, model: Any, groups: Mapping[str, Any], told: Told, data: Any) -> None:
        bambi = BambiModel(model) if hasattr(model, "backend") else None
        self.pymc_model = bambi.pymc_model if bambi else copy_of(model)
        posterior = in_model_order(self.pymc_model, groups["posterior"])
        self.posterior = bambi.as_sampled(posterior) if bambi else posterior
        self.graph = graph = ModelGraph(self.pymc_model)
        self.told, self.fixed, self.roles = told, {}, Roles()
        self.quantities = Quantities(**told.quantities)
        self.response = response_of(self.pymc_model, told.var_name)
        self.formula = f"{self.response} ~ a {'Bambi' if bambi else 'PyMC'} model"
        check_same_data(graph, self.response, groups)
        form, self.lifetimes = law_and_lives(graph, self.response, told.log_base)

        self._imputed = Evaluator([graph.definition(name) for name in graph.imputed])
        values = self._variables_of(self.posterior)
        self.density = log_density(self.pymc_model, values)
        sampled = {**groups, "posterior": self.posterior}
        belonging = check_belonging(self.pymc_model, sampled, self.density)

        trial = {name: tried(draws) for name, draws in values.items()}
        law = choose_law(graph, self.response, form, told.log_base, trial)
        self.family, self.life = law.family, law.life
        self._law_doubts = law.doubts(self.response, form, self.lifetimes, told, trial)
        unseen = Unseen(graph, self.response, law.arguments, told.prior_potentials, trial)
        self.unseen = unseen.advice
        self.given = given_table(graph, self.response, len(self.lifetimes), data)
        given = _with_columns_of(bambi, self.given, keep_index=data is not None)
        reader = Reader(
            graph=graph,
            response=self.response,
            law=law,
            groups=(bambi.groups if bambi else {}) | told.groups,
            likelihoods=unseen.only_lives(),
            values=values,
            trial=trial,
        )
        self._rows = reader.rows(given, bambi)
        self.terms, self.table = self._rows.terms, self._rows.covariates.table
        self._categories = {
            FITTED,
            *self._rows.arguments.indices,
            *(bambi.categories if bambi else ()),
        }
        self._name_stress(trial)
        self._parameters = self._choose_parameters()
        self.parameter_names = self._parameters.names

        taken = columns_taken(
            self._rows, self.numeric_covariates, self.categories, self.stress_name, told
        )
        notes = [lives_taken(self.response, told), *taken, belonging]
        if self.unseen:
            notes.append(f"There are no checks of fit, since {self.unseen}")
        size = len(self.table)
        self.selection = Selection(
            self.table, self.table, np.arange(size), np.zeros(size, bool), notes
        )
        self.counts_as_fitted = self.lifetimes.weights
        self.start = self.centre_of(values)

    @property
    def doubts(self) -> list[Warning]:
        """What may have been read otherwise than the user means it."""
        doubts, measure = self._law_doubts + self._rows.covariates.doubts, self.quantities.stress_is
        stress = self.stress_name
        if stress and measure and (reason := against_heading(self, stress, measure)):
            doubts.append(DataWarning(f"{reason} Correct stress_is=, or rename the column."))
        return doubts

    @property
    def table_as_given(self) -> pd.DataFrame:
        """The table, with each of the user's columns under its own name."""
        return self._rows.covariates.as_given()

    @property
    def extended(self) -> bool:
        # Refits use nutpie, which moves no discrete variable.
        return bool(self.pymc_model.discrete_value_vars)

    def _name_stress(self, trial: Values) -> None:
        """Treat a curve as a formula model's if its stress is one of the columns, as it stands."""
        self.curve = self.stress = None
        if (told := self.told.stress) is not None:
            known = [str(n) for n, cells in self.table.items() if cells.dtype.kind in "iuf"]
            if told not in known or told in self._categories:
                raise DataError(
                    f"stress= names {told!r}, which is no covariate of the model and no numeric "
                    f"column of data. {suggest(told, known, 'numeric columns')}"
                )
            numbers(column(self.table, told))
        if (curve := curve_of(self.life)) is None:
            return
        stresses = np.exp(self.law(trial).argument(LOG_STRESS.name))
        for name in self.numeric_covariates:
            if told in (None, name) and np.allclose(stresses, self.table[name], rtol=1e-6):
                self.curve, self.stress = curve, Stress(name)

    def _choose_parameters(self) -> Parameters:
        arguments, size = self._rows.arguments, len(self.lifetimes)
        of_rows = [name for name in arguments.columns if arguments.is_latent(name)]
        for part in self.pymc_model.deterministics:
            if part.name in self.posterior and self.posterior[part.name].shape[2:3] == (size,):
                of_rows.append(part.name)
        effects = [effect.name for term in self.terms for effect in term.population.effects]
        row_dims = self.graph.dims_of(self.response)
        return Parameters(self.graph, self.posterior, row_dims, of_rows, effects)

    def _variables_of(self, posterior: Any) -> dict[str, np.ndarray]:
        values = free_draws(self.pymc_model, posterior)
        if self.graph.imputed:
            values |= dict(zip(self.graph.imputed, self._imputed(values), strict=True))
        return values

    def values_of(self, posterior: Any) -> dict[str, np.ndarray]:
        values = self._parameters.values_of(posterior) | self._variables_of(posterior)
        for term in self.terms:
            values[term.scores_name] = term.population.new_scores(values)
            values |= self._rows.effects_of(term, values)
        return values

    def with_many_new_groups(self, values: Values) -> Values:
        count = len(next(iter(values.values())))
        room = _MOST_CELLS // sum(draws.size for draws in values.values())
        repeats = max(1, min(-(-_NEW_GROUPS // count), room))
        scores = {t.scores_name: t.population.new_scores(values, repeats) for t in self.terms}
        return {name: np.concatenate([draws] * repeats) for name, draws in values.items()} | scores

    def centre_of(self, values: Values) -> Values:
        some = {name: draws[:: len(draws) // 200 or 1] for name, draws in values.items()}
        counts = self.lifetimes.weights
        fits = self.unit_log_likelihood(some)[:, counts > 0] @ counts[counts > 0]
        best = {name: draws[[fits.argmax()]] for name, draws in some.items()}
        mean = {
            name: draws.mean(0)[None] if draws.dtype.kind == "f" else best[name]
            for name, draws in values.items()
        }
        # The mean of a curved posterior, or of one with several modes, may fit worse than its
        # draws.
        at_mean = self.unit_log_likelihood(mean)[0, counts > 0] @ counts[counts > 0]
        return mean if at_mean >= np.median(fits) else best

    @property
    def covariates(self) -> list[str]:
        if not self._rows.arguments.by_row:
            return [FITTED]
        groups = {term.factor.name for term in self.terms}
        names = (name for feed in self._rows.covariates.feeds.values() for name in feed.columns)
        return [name for name in dict.fromkeys(names) if name not in groups]

    @property
    def numeric_covariates(self) -> list[str]:
        return [
            name
            for name in self.covariates
            if name not in self._categories and self.table[name].dtype.kind in "iuf"
        ]

    @property
    def derived_columns(self) -> list[str]:
        if not self._rows.arguments.by_row:
            return [FITTED]
        feeds = self._rows.covariates.feeds.values()
        return [n for f in feeds if isinstance(f, Numbers) and f.is_matrix for n in f.columns]

    @property
    def stress_name(self) -> str | None:
        if self.told.stress is not None:
            return self.told.stress
        return None if self.stress is None and self.derived_columns else super().stress_name

    @property
    def frozen_advice(self) -> str:  # type: ignore[override]
        return "" if self._rows.arguments.by_row else f" {FROZEN}"

    @cached_property
    def has_populations(self) -> bool:  # type: ignore[override]
        whole = {term.factor.name: "population" for term in self.terms}
        try:
            self._rows.law(self.table.iloc[:1], whole, self.start, {}, None)
        except FitError:
            return False
        return True

    def default_group(self, factor: str) -> str | None:
        # Whether an index is found to name groups must not decide whether a question is answered.
        return "known" if any(t.factor.name == factor and not t.told for t in self.terms) else None

    def check_no_groups_meant(self, choice: str) -> None:
        if self._rows.obstacles:
            reasons = " ".join(self._rows.obstacles.values())
            raise DataError(f"The model has no group term, so no {choice!r} group. {reasons}")
        if self._rows.arguments.indices or self.derived_columns or FITTED in self.table:
            raise DataError(
                f"The model has no group term that is known, so there is no {choice!r} group. If "
                "it has group effects, name them and their index in bs.from_pymc, as in "
                "groups={'batch': 'u'}."
            )

    def dependents(self, name: str) -> set[str]:
        feeds = self._rows.covariates.feeds
        return {
            parameter.name
            for array in [name, *(array for array in feeds if name in feeds[array].columns)]
            for parameter, depends in zip(
                self.life.parameters, self._rows.arguments.depend_on(array), strict=False
            )
            if depends
        }

    def top_level_variables(self) -> list[Any]:
        if self.pymc_model.potentials:
            raise FitError(
                "The model has potentials, so it is not known what is prior and what is "
                "likelihood. Call pm.stats.compute_log_prior and arviz_stats.psense_summary on it."
            )
        effects = {effect.name for term in self.terms for effect in term.population.effects}
        variables = []
        for free in self.pymc_model.free_RVs:
            variable = self.graph.definition(free.name)
            if free.name not in effects and not self.graph.variables_in([variable]):
                variable.name = free.name
                variables.append(variable)
        return variables

    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        return row_law(self.life, self._rows.arguments.at_rows(values, rows), values)

    def law_at(
        self,
        table: pd.DataFrame,
        choices: Mapping[str, str],
        values: Values,
        varied: Mapping[str, np.ndarray] | None,
        rng: np.random.Generator | None,
        memo: dict[Any, Any],
    ) -> RowLaw:
        return self._rows.law(table, choices, values, varied or {}, rng)

    def tested_conditions(self, needed: list[str]) -> pd.DataFrame:
        if FITTED in self.table and FITTED not in needed:
            needed = [FITTED, *needed]
        return super().tested_conditions(needed)

    def completed(self, table: pd.DataFrame) -> pd.DataFrame:
        covariates = self._rows.covariates
        table = covariates.with_one_name(table)
        missing = [name for name in self.covariates if name not in table]
        groups = [term.factor.name for term in self.terms]
        if FITTED in table and FITTED in self.table:
            covariates.check_levels(table, FITTED)
            rows = self.table.iloc[numbers(column(table, FITTED)).astype(int)]
            table = table.assign(**{name: rows[name].to_numpy() for name in missing})
            if not self._rows.arguments.by_row:
                fixed = [n for feed in covariates.feeds.values() for n in feed.columns]
                alike = table.assign(**{FITTED: rows[FITTED].to_numpy()})
                keys = [FITTED, *(name for name in fixed if name in table and name not in groups)]
                covariates.looked_up(alike, list(dict.fromkeys(keys)), [], FROZEN)
            return table
        keys = [name for name in table if name in self.table]
        keys = [name for name in keys if name not in (*self.covariates, *groups)]
        if missing and keys and set(missing) <= set(self.derived_columns):
            advice = self.frozen_advice.strip() or f"Give {listed(missing, most=3)} for new rows."
            return covariates.looked_up(table, keys, missing, advice)
        return table

    def check_rows(self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None) -> None:
        arguments = self._rows.arguments
        for name in set(varied or ()).difference(self.covariates):
            raise DataError(
                f"The model holds what was made of {name!r}, and not how, so it cannot be solved "
                f"for it. Put {name!r} in pm.Data, and compute the rest from it in the model."
            )
        for name in arguments.other_data:
            if name in table and (
                name not in arguments.single_numbers or table[name].nunique() > 1
            ):
                raise DataError(
                    f"{name!r} has no entry for each row, so new_data can give it only if it is "
                    "one number, with one value."
                )
        for name in self.categories:
            self._rows.covariates.check_levels(table, name)


def _with_columns_of(
    bambi: BambiModel | None, given: pd.DataFrame, *, keep_index: bool
) -> pd.DataFrame:
    """Give Bambi's own table, with any further columns of the user's."""
    if bambi is None:
        return given
    if len(bambi.data) != len(given):
        raise DataError("Bambi has left out some rows. Remove them from its data, and fit again.")
    table = bambi.data.set_axis(given.index) if keep_index else bambi.data
    further = {name: cells.to_numpy() for name, cells in given.items() if name not in table}
    return table.assign(**further)
