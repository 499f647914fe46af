"""What to do with groups, for a quick fit by maximum likelihood."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pymc_bs.errors import DataError
from pymc_bs.inference import integrable
from pymc_bs.model import Kind, Regression, category_term, column, without_groups

_MOST_LEVELS = 40


def level_terms(model: Regression, names: Sequence[str]) -> str:
    """Write the terms that give each level of some columns its own coefficient."""
    return " + ".join(category_term(name, column(model.table, name)) for name in names)


def for_maximum_likelihood(model: Regression) -> Regression:
    """Keep the groups if they can be integrated out, and otherwise pool them."""
    return model if not model.terms or integrable(model) else _pooled(model)


def with_fixed_groups(model: Regression) -> Regression:
    """Enter a few groups as fixed levels. Pool many, or any that the failures cannot tell apart."""
    if not model.terms:
        return model
    if sum(len(term.factor.levels) for term in model.terms) <= _MOST_LEVELS:
        groups = [name for term in model.terms for name in term.factor.columns]
        formula = f"{without_groups(model.formula)} + {level_terms(model, groups)}"
        with suppress(DataError):
            fixed = model.changed(formula=formula, priors={}, known=())
            columns = fixed.main.matrix[model.lifetimes.kind != Kind.RIGHT]
            if np.linalg.matrix_rank(columns) == columns.shape[1] < len(columns) / 2:
                return fixed
    return _pooled(model)


def _pooled(model: Regression) -> Regression:
    return model.changed(formula=without_groups(model.formula), priors={}, known=())
