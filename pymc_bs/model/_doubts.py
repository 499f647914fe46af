"""Group terms that the data allow, but that probably do not say what was meant."""

from collections.abc import Iterator

import numpy as np

from pymc_bs.errors import DataWarning
from pymc_bs.model._regression import Regression
from pymc_bs.model._unused_columns import unused_columns
from pymc_bs.model.formula._predictors import GroupTerm

# A covariate is far from zero if its mean is this many sd away.
_FAR = 3.0


def doubts(model: Regression) -> list[Warning]:
    """Give every warning about how a model reads its table."""
    found = [message for term in model.terms for message in _of_term(model, term)]
    return [*unused_columns(model), *map(DataWarning, found)]


def _of_term(model: Regression, term: GroupTerm) -> Iterator[str]:
    counts, group = model.lifetimes.weights, term.factor.name
    if np.bincount(term.index, counts).max() <= 1:
        yield (
            f"Each {group} holds one unit, so the data cannot tell the scatter between groups from "
            "that within them, and the priors divide it. Remove the group term, or group by a "
            "column that several specimens share."
        )
    mean = counts @ term.matrix / counts.sum()
    sd = np.sqrt(counts @ (term.matrix - mean) ** 2 / counts.sum())
    if not term.design.has_intercept:
        for name in np.array(term.design.names)[np.abs(mean) > _FAR * sd][:1]:
            yield (
                f"The slopes of (0 + {name} | {group}) turn about the point where {name} is zero, "
                "far from the tests. That hides the scatter of the slopes, and depends on the "
                f"unit. For uncorrelated effects, write the one term (1 + {name} || {group})."
            )
