"""From a formula and a table to a likelihood."""

from typing import TYPE_CHECKING

import lazy_loader

from pymc_bs.lives import DataScales
from pymc_bs.model._averaged import MEMBER, AveragedModel, pooled_values
from pymc_bs.model._describe import (
    curve_facts,
    describe_counts,
    describe_earlier,
    describe_known,
    describe_logarithms,
    held_values,
    logarithms,
    quantity_facts,
    scale_name,
    shape_formulas,
)
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._likelihood import unit_log_likelihood, unit_terms
from pymc_bs.model._model import LifetimeModel, face_of, names_family, regression_of
from pymc_bs.model._regression import Regression, build_graph, open_graph
from pymc_bs.model._specification import Saved, Specification
from pymc_bs.model.data._columns import (
    as_table,
    category_term,
    column,
    complete,
    label,
    levels_of,
    numbers,
    refuse,
)
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.data._reading import read_lifetimes
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import select
from pymc_bs.model.data._subsets import By, by_columns, stacked
from pymc_bs.model.doubts._all import find_doubts
from pymc_bs.model.earlier._new_heat import new_heat
from pymc_bs.model.earlier._past import Past, past_of
from pymc_bs.model.formula._basis import unspanned
from pymc_bs.model.formula._design import Design
from pymc_bs.model.formula._new_rows import SCATTER
from pymc_bs.model.formula._parse import without_groups
from pymc_bs.model.formula._predictors import Values, linear_predictor
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.graph._names import (
    ROW,
    graph_dimension,
    group_dimension,
    stored_name,
    variable_names,
)
from pymc_bs.model.graph._shared import log_weights
from pymc_bs.model.graph._starts import initial_values, starting_levels
from pymc_bs.model.graph._structure import Key, Structure
from pymc_bs.model.loads._columns import Columns, dropping, renaming
from pymc_bs.model.loads._facts import check_new_units, states_a_unit, stress_unit
from pymc_bs.model.loads._loads import Loads
from pymc_bs.model.loads._measure import against_heading, contradiction
from pymc_bs.model.loads._times import factor_to_life, take_counts
from pymc_bs.model.own._entries import entries_of
from pymc_bs.model.own._face import PyMCModel, life_model_of
from pymc_bs.model.own._told import Told
from pymc_bs.model.premise._naming import condition_for, rows_named
from pymc_bs.model.premise._slope import SlopeFinding, slope_finding
from pymc_bs.model.premise._strays import Stray, find_strays
from pymc_bs.model.priors._earlier import Earlier
from pymc_bs.model.priors._known import (
    Known,
    known_from_data,
    range_of,
    subject_of,
)
from pymc_bs.model.priors._prior import Prior
from pymc_bs.model.quantities._cycles import Cycles
from pymc_bs.model.quantities._headings import Heading
from pymc_bs.model.quantities._stress import Stress, measures
from pymc_bs.model.quantities._told import Quantities

if TYPE_CHECKING:
    from pymc_bs.model.own._belonging import same_density
    from pymc_bs.model.own._graph import ModelGraph, copy_of
    from pymc_bs.model.own._own_model import OwnModel

# These import PyMC, which maximum likelihood and a saved fit do without.
_LATER = {
    "own._belonging": ["same_density"],
    "own._graph": ["ModelGraph", "copy_of"],
    "own._own_model": ["OwnModel"],
}
__getattr__ = lazy_loader.attach(__name__, submod_attrs=_LATER)[0]

__all__ = [
    "MEMBER",
    "ROW",
    "SCATTER",
    "AveragedModel",
    "Blueprint",
    "By",
    "Columns",
    "Cycles",
    "DataScales",
    "Design",
    "Earlier",
    "Heading",
    "Key",
    "Kind",
    "Known",
    "LifeModel",
    "LifetimeModel",
    "Lifetimes",
    "Loads",
    "ModelGraph",
    "OwnModel",
    "Past",
    "Prior",
    "PyMCModel",
    "Quantities",
    "Regression",
    "Roles",
    "Saved",
    "SlopeFinding",
    "Specification",
    "Stray",
    "Stress",
    "Structure",
    "Told",
    "Values",
    "against_heading",
    "as_table",
    "build_graph",
    "by_columns",
    "category_term",
    "check_new_units",
    "column",
    "complete",
    "condition_for",
    "contradiction",
    "copy_of",
    "curve_facts",
    "describe_counts",
    "describe_earlier",
    "describe_known",
    "describe_logarithms",
    "dropping",
    "entries_of",
    "face_of",
    "factor_to_life",
    "find_doubts",
    "find_strays",
    "graph_dimension",
    "group_dimension",
    "held_values",
    "initial_values",
    "known_from_data",
    "label",
    "levels_of",
    "life_model_of",
    "linear_predictor",
    "log_weights",
    "logarithms",
    "measures",
    "names_family",
    "new_heat",
    "numbers",
    "open_graph",
    "past_of",
    "pooled_values",
    "quantity_facts",
    "range_of",
    "read_lifetimes",
    "refuse",
    "regression_of",
    "renaming",
    "rows_named",
    "same_density",
    "scale_name",
    "select",
    "shape_formulas",
    "slope_finding",
    "stacked",
    "starting_levels",
    "states_a_unit",
    "stored_name",
    "stress_unit",
    "subject_of",
    "take_counts",
    "unit_log_likelihood",
    "unit_terms",
    "unspanned",
    "variable_names",
    "without_groups",
]
