"""The same model on another curve, or with parameters that differ between materials."""

from collections.abc import Sequence
from typing import Any

from pymc_bs.diagnostics._levels import level_terms
from pymc_bs.families import CurveRecord, curve_named
from pymc_bs.model import Regression


def shared_settings(model: Regression, curve: str) -> dict[str, dict[str, Any]]:
    """Give the formulas, fixed values and priors that mean the same on another curve."""
    main = model.main
    # The family's shapes, and what a mean-stress rule adds.
    kept = {parameter.name for parameter in model.life.parameters[1:]}
    kept -= {parameter.name for parameter in model.life.curve_parameters}
    other = model.life_on(curve_named(curve))
    offered = kept | {parameter.name for parameter in other.curve_parameters}
    same = {*kept, *main.names, *main.design.held} - {model.family.spread.shape, "Intercept"}
    same |= {name for term in main.groups for name in (*term.sd_names, *term.cor_names.values())}
    return {
        "formulas": {name: text for name, text in model.formulas.items() if name in offered},
        "fixed": {name: value for name, value in model.fixed.items() if name in same},
        "priors": {name: prior for name, prior in model.priors.items() if name in same},
    }


def lost_settings(model: Regression, curve: CurveRecord) -> list[str]:
    """Name what was said of the model that would not mean the same on a curve."""
    assert model.curve is not None
    if curve is model.curve:
        return []
    # What was said of a slope or a scatter means the same on both lines, and on no other curve.
    if curve.straight and model.curve.straight:
        lacking = set(model.life.argument_names) - set(model.life_on(curve).argument_names)
        if lacking.isdisjoint(model.stated_parameters):
            return []
    lost = {
        name
        for kind, kept in shared_settings(model, curve.name).items()
        for name in getattr(model, kind).keys() - kept.keys()
    }
    if curve.basquin_slope and model.curve.basquin_slope:
        slope = next(one for one in model.predictors if one.parameter == model.life.pivoted)
        lost -= {slope.parameter, *slope.names}
    return sorted(lost)


def free_by_level(model: Regression, curve: CurveRecord, by: Sequence[str]) -> list[str]:
    """Name the parameters of a curve that the levels of some columns could each have."""
    said = {*model.formulas, *model.fixed, *model.priors}
    return [name for name in curve.by_level if name not in said] if by else []


def variant(
    model: Regression, curve: CurveRecord, varying: Sequence[str], by: Sequence[str]
) -> Regression:
    """Give the model on a curve, with some parameters ``varying`` between the levels of ``by``."""
    formulas = model.formulas | dict.fromkeys(varying, level_terms(model, by))
    return model.changed(curve=curve.name, formulas=formulas)
