"""What a plot takes from a fit: its estimate, its group effects, and words for its labels."""

from collections.abc import Iterable

import pandas as pd

from pymc_bs._text import percent
from pymc_bs.inference import (
    Estimate,
    Fit,
    GroupChoice,
    estimate_of,
    group_choices,
    maximum_of,
    needed_columns,
)
from pymc_bs.model import LifeModel, label


def fitted(fit: Fit) -> Estimate:
    """Give what stands behind a fit, which must have an estimate."""
    if estimate_of(fit).method != "bayes":
        maximum_of(fit, "This check", sound=False, groups=True)
    return estimate_of(fit)


def choose_groups(
    model: LifeModel, given: pd.DataFrame | None, group: GroupChoice
) -> tuple[GroupChoice, list[str], str]:
    """Give the choice for each factor, the columns that a prediction then needs, and a caption."""
    choices = group_choices(model, group, given, "typical")
    words = ", ".join(f"{choice} {name}" for name, choice in choices.items() if choice != "known")
    return choices, needed_columns(model, choices), words


def named(columns: Iterable[str], levels: Iterable[object]) -> str:
    """Describe a condition, as in ``stress = 300, spool = 2``."""
    pairs = zip(columns, levels, strict=True)
    return ", ".join(f"{name} = {_level_text(level)}" for name, level in pairs)


def _level_text(level: object) -> str:
    if isinstance(level, float) and not level.is_integer():
        return f"{level:.6g}"
    return label(level)


def life_label(model: LifeModel) -> str:
    """Name the life by its column and unit, or by both columns if it has bounds."""
    if model.upper:
        return f"life ({model.response} to {model.upper})"
    return model.heading(model.response)


def interval_name(fit: Fit, prob: float) -> str:
    """Say what kind of interval a fit gives."""
    if estimate_of(fit).withheld:
        return "no interval: see fit.problems"
    kind = "credible" if fit.method == "bayes" else "confidence"
    return f"{percent(prob)} {kind} interval"
