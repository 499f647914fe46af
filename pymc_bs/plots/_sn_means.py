"""What tests at several mean stresses change in an S-N diagram."""

import numpy as np
import pandas as pd

from pymc_bs.inference import Estimate, prediction_rows
from pymc_bs.lives import LOG_STRESS, RowLaw
from pymc_bs.model import LifeModel, Stress, column, numbers


def range_at_mean(model: LifeModel, stress: Stress, row: pd.DataFrame) -> tuple[float, float]:
    """Give the range of the stresses tested at a row's mean or ratio, or that go with it."""
    if stress.mean_column is None:
        return model.tested_range(stress.name)
    tested, means = (
        numbers(column(model.table, name))[model.lifetimes.weights > 0] for name in stress.columns
    )
    there = tested[means == numbers(column(row, stress.mean_column))[0]]
    if len(np.unique(there)) < 2:
        there = tested[stress.has_law(row.iloc[[0] * len(tested)].assign(**{stress.name: tested}))]
    return (there.min(), there.max()) if there.size else model.tested_range(stress.name)


def as_if_reversed(fit: Estimate, stress: Stress) -> np.ndarray:
    """Give the stress of the fully reversed cycle that does each test's damage, at the estimate."""
    model, top = fit.model, fit.model.tested_range(stress.name)[1]
    reversed_tests = model.table.assign(**{stress.name: top}, **stress.fully_reversed)
    known = {term.factor.name: "typical" for term in model.terms}

    def log_equivalent(table: pd.DataFrame) -> np.ndarray:
        law: RowLaw = prediction_rows(model, table, known).law(fit.point)
        return law.resolved().argument(LOG_STRESS.name)[0]

    # With no mean, every rule's equivalent stress is proportional to the stress.
    return top * np.exp(log_equivalent(model.table) - log_equivalent(reversed_tests))
