"""Groups as fixed levels, for a quick fit by maximum likelihood."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pymc_bs.errors import DataError
from pymc_bs.model import Kind, Regression, category_term, column, without_groups


def level_terms(model: Regression, names: Sequence[str]) -> str:
    """Write the terms that give each level of some columns its own coefficient."""
    return " + ".join(category_term(name, column(model.table, name)) for name in names)


def with_fixed_groups(model: Regression) -> Regression:
    """Enter groups as fixed levels, or pool them where the failures could not tell those apart."""
    if not model.terms:
        return model
    pooled = without_groups(model.formula)
    groups = [name for term in model.terms for name in term.factor.columns]
    with suppress(DataError):
        formula = f"{pooled} + {level_terms(model, groups)}"
        fixed = model.changed(formula=formula, priors={}, known=())
        failed = model.lifetimes.kind != Kind.RIGHT
        columns = fixed.main.matrix[failed]
        if np.linalg.matrix_rank(columns) == columns.shape[1] < failed.sum() / 2:
            return fixed
    return model.changed(formula=pooled, priors={}, known=())
