"""Decide which posteriors are tempered, and warn where a mode may have been missed."""

from collections.abc import Mapping
from typing import Any

from pymc_bs._text import MORE_DRAWS, option
from pymc_bs.errors import ConvergenceWarning
from pymc_bs.inference.bayes._tempered import MOST_DIMENSIONS, UNREACHED
from pymc_bs.model import Regression

_MOST_UNREACHED = 0.02


def can_temper(model: Regression) -> bool:
    """Say whether the posterior may have several modes, and few enough dimensions to find them."""
    return _may_have_modes(model) and _dimensions(model) <= MOST_DIMENSIONS


def _may_have_modes(model: Regression) -> bool:
    family = model.family
    if not family.multimodal or model.fixed.keys() >= family.others.keys():
        return False
    # Held at any other value, or bounded by a prior, the shape still leaves both branches.
    return not any(model.fixed.get(shape) == 0 for shape in family.may_be_zero)


def _dimensions(model: Regression) -> int:
    effects = sum(len(term.factor.levels) * len(term.sd_names) for term in model.terms)
    return len(model.parameter_names) + effects


def unshared_modes(statistics: Any) -> list[Warning]:
    """Warn if one tempered chain found a part of the posterior that another did not."""
    share = float(statistics[UNREACHED].max()) if UNREACHED in statistics else 0.0
    if share <= _MOST_UNREACHED:
        return []
    message = (
        f"The chains found different modes: {share:.0%} of one chain's draws lie where another "
        f"could not go, so the modes' shares are not to be trusted. Try {MORE_DRAWS}, which also "
        "lengthens the search for modes."
    )
    return [ConvergenceWarning(message)]


def unsought_modes(model: Regression, settings: Mapping[str, Any]) -> list[Warning]:
    """Warn if the posterior may have several modes, and was not tempered."""
    if "tempered" in settings or not _may_have_modes(model):
        return []
    message = (
        f"The posterior of family {model.family.name!r} can have separate modes, and this sampler "
        "may have stayed in one, which R-hat need not show. "
    )
    if _dimensions(model) > MOST_DIMENSIONS:
        message += (
            f"Tempering finds them for up to {MOST_DIMENSIONS} parameters and group effects, and "
            f"this model has {_dimensions(model)}."
        )
    elif model.extended:
        message += "Tempering finds them, but not with additions to pymc_model."
    else:
        selectors = option(
            "target_accept", "target_accept and any arguments of pymc.sample", "--target-accept"
        )
        message += f"Tempering finds them if you leave out {selectors}."
    for shape in model.family.may_be_zero:
        held = option("fixed", f"fixed={{{shape!r}: 0}}", f"--fixed {shape}=0")
        message += f" With {held} the law has one branch, and the doubt does not arise."
    return [ConvergenceWarning(message)]
