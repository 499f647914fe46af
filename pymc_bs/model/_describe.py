"""A model and its priors in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pymc_bs._text import listed
from pymc_bs.lives import Curve
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.priors._default_priors import LKJ_ETA


def describe_counts(counts: dict[str, int]) -> str:
    """Say how many units failed and ran out, and how many are otherwise censored, if any."""
    parts = [f"{counts['failures']} failures", f"{counts['run_outs']} run-outs"]
    parts += [f"{counts[k]} {k.replace('_', '-')}" for k in list(counts)[2:] if counts[k]]
    return ", ".join(parts)


def shape_formulas(model: LifeModel) -> list[tuple[str, str]]:
    """Give the two sides of the formula of each parameter, but for the main one."""
    if not isinstance(model, Regression):
        return []
    links = {own.parameter: own.link.name for own in model.predictors}
    return [(f"{links[name]} {name}", model.right_sides[name].strip()) for name in model.formulas]


def curve_facts(model: LifeModel) -> list[tuple[str, str]]:
    """Name a model's curve, and state its equation."""
    if model.curve is None or model.stress is None:
        return []
    stress, ratio = (
        model.stress,
        f" (1 - {model.stress.ratio})^walker" if model.stress.ratio else "",
    )
    equation = f"{model.curve.equation}; S is {stress.name}{ratio}"
    if stress.pivot:
        equation += f", and in the log beside k it is over {np.exp(stress.pivot):.6g}"
    return [("Curve", f"{model.curve.name} ({model.curve.title})"), ("Equation", equation)]


def logarithms(model: LifeModel) -> dict[str, str]:
    """Say of each coefficient or sd that is on a log scale whose log it is."""
    found: dict[str, str] = {}
    for own in model.predictors if isinstance(model, Regression) else ():
        names = [
            *own.names * (not own.plain),
            *(name for term in own.groups for name in term.sd_names),
        ]
        if own.link.name == "log":
            found |= dict.fromkeys(
                names, "life" if own.parameter == model.family.scale else own.parameter
            )
    return found


def describe_logarithms(model: LifeModel) -> list[str]:
    """Give a sentence for each parameter that has estimates on its log."""
    logs = logarithms(model)
    return [
        f"On the scale of the natural log of {subject}: "
        f"{listed((n for n in logs if logs[n] == subject), most=6)}."
        for subject in dict.fromkeys(logs.values())
    ]


def scale_name(model: LifeModel) -> str:
    """Name the family's scale as an engineer would."""
    return model.family.scale_title or (
        "median life" if model.family.law.symmetric else "scale of life"
    )


def held_values(model: LifeModel) -> list[tuple[str, str]]:
    """Name what is fixed, and say at which value."""
    return [(name, f"fixed at {value:g}") for name, value in model.fixed.items()]


def headlines(model: Regression) -> list[str]:
    """Give the lines that a printed model has above its priors."""
    family = model.family
    role = "multiplies the life" if model.curve else f"is log {family.scale}"
    return [
        f"LifetimeModel: {model.formula}",
        f"Family: {family.name} ({family.title}); the right side {role}",
        *(f"{topic}: {text}" for topic, text in curve_facts(model)),
        *(f"  {left} ~ {right}" for left, right in shape_formulas(model)),
        f"Data: {len(model.lifetimes)} rows; {describe_counts(model.counts)}",
        *(f"  {note}" for note in model.selection.notes),
    ]


def describe(model: Regression) -> str:
    """Give the text that printing a model shows."""
    priors = describe_priors(model.blueprint)
    width = max(map(len, priors.index))
    rows = (f"  {on:<{width}}  {row.prior} [{row.source}]" for on, row in priors.iterrows())
    return "\n".join([*headlines(model), "Priors:", *rows])


def describe_priors(blueprint: Blueprint) -> pd.DataFrame:
    """List what each prior is on, the prior, and where it came from."""
    rows = [row for predictor in blueprint.predictors for row in _priors_of(blueprint, predictor)]
    return pd.DataFrame(rows, columns=["on", "prior", "source"]).set_index("on")


def _priors_of(blueprint: Blueprint, predictor: Predictor) -> Iterator[tuple[str, str, str]]:
    family, parameter = blueprint.family, predictor.parameter
    defaults = blueprint.defaults(predictor)
    prefix = f"{parameter}:" * (predictor is not blueprint.predictors[0])
    for name, value in predictor.design.held.items():
        yield prefix + name, f"{value:g}", "fixed"
    counts = blueprint.lifetimes.weights
    where = " at the mean of the terms"
    where += (
        "" if np.allclose(predictor.basis.share * counts.sum(), counts) else " among the failures"
    )
    if predictor.held is not None:
        yield parameter, f"{predictor.held:g}", "fixed"
    slope_sd = defaults.slope_sd if predictor.design.has_intercept else defaults.sd
    slope_sds = slope_sd * np.linalg.norm(predictor.basis.to_user, axis=1)
    for place, name in enumerate(predictor.names):
        spread = f"mu={defaults.mean:.4g}, sigma={defaults.sd:.4g}"
        text = f"Normal({spread})"
        if predictor.design.names[place] != "Intercept":
            mean = 0.0 if predictor.design.has_intercept else blueprint.level(predictor)
            text = f"Normal(mu=0, sigma={slope_sds[place]:.4g})"
            if parameter == family.scale and blueprint.scales.slope_unit:
                unit = blueprint.scales.slope_unit * slope_sds[place] / slope_sd
                text = f"{unit:.4g} sinh(Normal(mu=0, sigma={slope_sd:g}))"
                text += " on the orthonormalised terms" * (len(predictor.names) > 2)
            text += f" about a constant log {parameter} of {mean:.4g}" if mean else ""
        elif isinstance(blueprint.life, Curve) and not blueprint.is_shape(predictor):
            chart = blueprint.chart(0.0, lambda: 0.0, usual=True)
            with np.errstate(all="ignore"):
                blueprint.life.levels(chart, 0.0)
            own = chart.drawn.get(parameter if prefix else chart.MAIN, [None])[0]
            text = f"Normal(mu={own.mean:.4g}, sigma={own.sd:.4g}) on {own.meaning}" if own else ""
        elif parameter == family.scale:
            life = (
                "median"
                if blueprint.scales.share == 0.5
                else f"B{100 * blueprint.scales.share:.2g}"
            )
            text += (
                f" on the log of the {life} "
                f"life{', less the offset,' * predictor.design.has_offset}{where}"
            )
        elif parameter == family.spread.shape and family.spread.solved:
            text = (
                f"LogNormal({spread}) on the spread of log "
                f"{'strength' if getattr(blueprint.life, 'of_strength', False) else 'life'}, which "
                f"gives {parameter}"
            )
        elif predictor.plain:
            text = f"LogNormal({spread})"
        else:
            text += where
        yield _row(blueprint, name, text)
    for term in predictor.groups:
        own_units = blueprint.in_user_units(term) or not term.cor_names
        note = "" if own_units else " with the terms centred and scaled"
        for name, unit in zip(
            term.sd_names, np.linalg.norm(term.basis.to_user, axis=1), strict=True
        ):
            yield _row(
                blueprint,
                name,
                f"HalfNormal(sigma={defaults.group_sd * unit**own_units:.4g}){note}",
            )
        for name in term.cor_names.values():
            yield _row(blueprint, name, f"LKJ(eta={LKJ_ETA:g}){note}")


def _row(blueprint: Blueprint, name: str, default: str) -> tuple[str, str, str]:
    return (
        (name, repr(blueprint.priors[name]), "user")
        if name in blueprint.priors
        else (name, default, "default")
    )
