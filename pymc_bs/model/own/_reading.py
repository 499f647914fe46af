"""Read a user's model: its rows' covariates, its groups, and what the table then holds."""

from collections.abc import Mapping, Sequence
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
from pymc_bs.model.own._evaluator import agree
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._groups import (
    Population,
    coordinate_labels,
    picks_of,
    proven_population,
    told_population,
)
from pymc_bs.model.own._law import ChosenLaw
from pymc_bs.model.own._new_rows import NewRows, OwnTerm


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


def read_rows(
    graph: ModelGraph,
    response: str,
    law: ChosenLaw,
    given: pd.DataFrame,
    groups: Mapping[str, Sequence[str]],
    bambi: BambiModel | None,
    values: Values,
    trial: Values,
) -> NewRows:
    """Find the columns on which the law depends, and the groups among them."""
    size = len(given)
    tensors, indices = with_named_indices(law.arguments, graph, groups, size)
    tensors, design = with_named_design(tensors, bambi.parts if bambi else [], size)
    candidates = [*graph.data, *indices, *design, *graph.variables]
    arguments = _arguments_by_row(graph, response, tensors, candidates, size, trial)
    for index in groups.keys() - arguments.indices.keys():
        raise ModelError(
            f"groups= names {index!r}, which is no index of the law of {response!r}. It must hold "
            "a whole number for each row, and pick the effects, as in u[index]."
        )

    covariates, terms = Covariates(given), []
    for name in arguments.columns:
        if name in design:
            covariates.feeds[name] = design[name]
        elif arguments.is_latent(name):
            if arguments.by_row:
                covariates.add_numbers(name, np.median(values[name], 0), is_estimated=True)
        elif name not in arguments.indices:
            covariates.add_numbers(name, arguments.fitted(name, trial))
        else:
            picks, told = picks_of(name, arguments, trial), name in groups
            population = None
            if told:
                population = told_population(name, groups[name], picks, graph, arguments, trial)
            elif arguments.by_row:
                population = proven_population(name, picks, graph, arguments, trial)
            labels = coordinate_labels(picks, groups.get(name, []), graph, trial)
            effects = [effect.name for effect in population.effects] if population else []
            covariates.add_levels(name, arguments.fitted(name, trial), labels, effects, told=told)
            if population is not None:
                moved = _reported(name, population, law, arguments, trial)
                terms.append(OwnTerm(covariates.levels[name].factor, population, moved, told))
    for name in arguments.other_data:
        covariates.set_aside(name)

    rows = NewRows(law.life, arguments, covariates, terms)
    if not arguments.by_row:
        covariates.put(FITTED, _first_alike(rows, trial))
    elif any(map(arguments.is_latent, arguments.columns)):
        covariates.put(FITTED, np.arange(size))
    return rows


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


def _reported(
    index: str, population: Population, law: ChosenLaw, arguments: Arguments, trial: Values
) -> dict[str, int]:
    """Name a group's effect on each of the law's named parameters that it moves."""
    typical = arguments.as_fitted(population.typical(trial))
    pairs = zip(law.life.parameters, arguments.as_fitted(trial), typical, strict=False)
    return {
        f"{parameter.name}:1|{index}" if place else f"1|{index}": place
        for place, (parameter, known, centre) in enumerate(pairs)
        if not parameter.name.startswith("parameter ") and not agree([known], [centre])
    }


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
