"""What a plot takes from a fit, and whose group effects its curves get."""

import pandas as pd

from pymc_bs.inference import (
    Estimate,
    Fit,
    GroupChoice,
    estimate_of,
    group_choices,
    maximum_of,
    needed_columns,
)
from pymc_bs.model import LifeModel


def choose_groups(
    model: LifeModel, given: pd.DataFrame | None, group: GroupChoice
) -> tuple[GroupChoice, list[str], str]:
    """Give the choice for each factor, the columns that a prediction then needs, and a caption."""
    choices = group_choices(model, group, given, "typical")
    words = ", ".join(f"{choice} {name}" for name, choice in choices.items() if choice != "known")
    return choices, needed_columns(model, choices), words


def fitted(fit: Fit) -> Estimate:
    """Give what stands behind a fit, which must have an estimate."""
    if estimate_of(fit).method != "bayes":
        maximum_of(fit, "This check", sound=False, groups=True)
    return estimate_of(fit)
