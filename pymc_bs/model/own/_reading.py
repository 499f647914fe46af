"""Read a user's model: its rows' covariates, its groups, and what the table then holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.errors import DataError, ModelError
from pymc_bs.model.data._columns import as_table
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._arguments import Arguments
from pymc_bs.model.own._bambi import BambiModel
from pymc_bs.model.own._constants import with_named_design, with_named_indices
from pymc_bs.model.own._covariates import FITTED, Covariates
from pymc_bs.model.own._effects import NoPopulationError
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._groups import (
    coordinate_labels,
    has_estimated_spread,
    picks_of,
    population_of,
    told_picks,
)
from pymc_bs.model.own._law import ChosenLaw
from pymc_bs.model.own._new_rows import NewRows, OwnTerm
from pymc_bs.model.own._reported import declared_variables, is_same_in_all_rows, moved_arguments


def given_table(graph: ModelGraph, response: str, size: int, data: Any) -> pd.DataFrame:
    """Give the user's columns, or none, under the labels of the rows."""
    if data is None:
        labels = graph.model.coords.get(next(iter(graph.dims_of(response)), None))
        return pd.DataFrame(index=range(size) if labels is None else pd.Index(labels))
    given = as_table(data, "data")
    if len(given) != size:
        raise DataError(
            f"data has {len(given)} rows, and {response!r} has {size}. Give one row for each life."
        )
    return given


@dataclass(frozen=True, eq=False, kw_only=True)
class Reader:
    """A model with its draws. ``likelihoods`` names the potentials that hold lives."""

    graph: ModelGraph
    response: str
    law: ChosenLaw
    groups: Mapping[str, Sequence[str]]
    likelihoods: Sequence[str]
    values: Values
    trial: Values

    def rows(self, given: pd.DataFrame, bambi: BambiModel | None) -> NewRows:
        """Find the columns on which the law depends, and the groups among them."""
        graph, trial, size = self.graph, self.trial, len(given)
        tensors, indices = with_named_indices(self.law.arguments, graph, self.groups, size)
        tensors, design = with_named_design(tensors, bambi.parts if bambi else [], size)
        candidates = [*graph.data, *indices, *design, *graph.variables]
        arguments = _arguments_by_row(graph, self.response, tensors, candidates, size, trial)
        for index in self.groups.keys() - arguments.indices.keys():
            raise ModelError(
                f"groups= names {index!r}, which is no index of the law of {self.response!r}. It "
                "must hold a whole number for each row, and pick the effects, as in u[index]. For "
                "nested groups write v[heat] + u[batch], with both indices by row."
            )

        rows = NewRows(self.law.life, arguments, Covariates(given), [], {})
        covariates = rows.covariates
        for name in arguments.columns:
            if name in design:
                covariates.feeds[name] = design[name]
            elif name in arguments.indices:
                self._add_index(name, rows)
            elif not arguments.is_latent(name):
                covariates.add_numbers(name, arguments.fitted(name, trial))
            elif arguments.by_row:
                covariates.add_numbers(name, np.median(self.values[name], 0), is_estimated=True)
        for name in arguments.other_data:
            covariates.set_aside(name)
        if not arguments.by_row:
            covariates.put(FITTED, _first_alike(rows, trial))
        elif any(map(arguments.is_latent, arguments.columns)):
            covariates.put(FITTED, np.arange(size))
        return rows

    def _add_index(self, index: str, rows: NewRows) -> None:
        """Take an index as groups, if it is declared or proved to be, and else as a category."""
        graph, trial, arguments = self.graph, self.trial, rows.arguments
        picks, named = picks_of(index, arguments, trial), self.groups.get(index, [])
        if named:
            picks = told_picks(index, named, picks, graph)
        population = None
        try:
            if picks:
                population = population_of(index, picks, graph, arguments, trial, self.likelihoods)
        except NoPopulationError as error:
            rows.obstacles[index] = f"{index!r} cannot name groups: {error}"
        if named and population is None:
            raise ModelError(
                f"{rows.obstacles[index]} Or leave it out of groups=, to get its tested levels."
            )
        if population and not named:
            is_proved = arguments.by_row and has_estimated_spread(
                population, graph, arguments, trial
            )
            population = population if is_proved else None

        labels = coordinate_labels(picks, named, graph, trial)
        effects = [effect.name for effect in population.effects] if population else []
        codes = arguments.fitted(index, trial)
        rows.covariates.add_levels(index, codes, labels, effects, told=bool(named))
        if population is None:
            return
        moved = moved_arguments(index, population, self.law.life, arguments, trial)
        is_level = is_same_in_all_rows(population, arguments, trial)
        declared = [] if is_level and moved else declared_variables(named, population, graph, trial)
        term = OwnTerm(
            factor=rows.covariates.levels[index].factor,
            population=population,
            moved={} if declared else moved,
            declared=declared,
            by_first_row=not is_level and not declared,
            told=bool(named),
        )
        rows.terms.append(term)


def _arguments_by_row(
    graph: ModelGraph,
    response: str,
    tensors: Sequence[Any],
    candidates: Sequence[str],
    size: int,
    trial: Values,
) -> Arguments:
    """Take as columns the arrays that are as long as the rows, unless that is by chance."""
    rows = graph.dims_of(response)[:1]
    candidates = [
        name
        for name in candidates
        if not (rows and rows[0] and any(graph.dims_of(name))) or graph.dims_of(name)[:1] == rows
    ]
    arguments = Arguments(tensors, candidates, size, trial)
    if arguments.by_row:
        return arguments
    # There may be as many groups as rows, or as many coefficients.
    picked = {name for index in arguments.indices for name in arguments.inputs_picked_by(index)}
    for left_out in (picked, picked | graph.variables.keys()):
        if left_out.intersection(arguments.columns):
            fewer = [name for name in candidates if name not in left_out]
            if (other := Arguments(tensors, fewer, size, trial)).by_row:
                return other
    return arguments


def _first_alike(rows: NewRows, trial: Values) -> np.ndarray:
    """Give for each row the first that has its law, but for the effects of groups."""
    values: Values = {name: draws[:3] for name, draws in trial.items()}
    for term in rows.terms:
        values = term.population.at(values, np.ones(term.population.size))
    size = rows.arguments.size
    laws = np.vstack(
        [np.broadcast_to(array, (len(array), size)) for array in rows.arguments.as_fitted(values)]
    )
    # Matrix products may round two equal rows differently.
    _, first, which = np.unique(laws.T.round(11), axis=0, return_index=True, return_inverse=True)
    return first[which.ravel()]
