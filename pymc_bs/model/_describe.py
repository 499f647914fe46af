"""A model and its priors in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pymc_bs._text import counted, listed
from pymc_bs.lives import LOG, Coordinate
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.formula._predictors import GroupTerm, Predictor
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.loads._facts import describe_count, life_count, stress_unit
from pymc_bs.model.loads._measure import measure_taken
from pymc_bs.model.priors._default_priors import LKJ_ETA
from pymc_bs.model.priors._earlier import Earlier
from pymc_bs.model.priors._known import range_of, subject_of
from pymc_bs.model.quantities._units import unit_named


def describe_counts(counts: dict[str, int]) -> str:
    """Say how many units failed and ran out, and how many are otherwise censored, if any."""
    parts = [f"{counts['failures']} failures", f"{counts['run_outs']} run-outs"]
    parts += [f"{counts[k]} {k.replace('_', '-')}" for k in list(counts)[2:] if counts[k]]
    return ", ".join(parts)


def shape_formulas(model: LifeModel) -> list[tuple[str, str]]:
    """Give the two sides of the formula of each parameter, but for the main one."""
    model = model.leading
    if not isinstance(model, Regression):
        return []
    links = {predictor.parameter: predictor.link.name for predictor in model.predictors}
    return [(f"{links[name]} {name}", model.right_sides[name].strip()) for name in model.formulas]


def curve_facts(model: LifeModel) -> list[tuple[str, str]]:
    """Name a model's curve, state its equation, and say what its quantities are."""
    model = model.leading
    if model.curve is None or model.stress is None:
        return quantity_facts(model)
    equation = f"{model.curve.equation}; S is {model.stress.equivalent}"
    if model.pivot:
        equation += (
            f", and in the log beside {model.life.pivoted} it is over {np.exp(model.pivot):.6g}"
        )
    curve = f"{model.curve.name} ({model.curve.title})"
    return [("Curve", curve), ("Equation", equation), *quantity_facts(model)]


def quantity_facts(model: LifeModel) -> list[tuple[str, str]]:
    """Say what the stress, its mean and the life are taken to be."""
    told, stress = model.quantities, model.stress
    facts = []
    if stress is not None or told.stress_is or told.stress_unit:
        facts.append(("Stress", _describe_stress(model)))
    if stress is not None and stress.rule is not None:
        held = "the mean stress" if stress.ratio is None else "the ratio R"
        facts.append(("Mean", f"{stress.mean_column} is {held}; pooled by {stress.rule.title}"))
    count = life_count(model, told)
    if count is not None and (facts or count.why == "told" or count.cycles != 1):
        facts.append(("Life", describe_count(model, count)))
    return facts


def _describe_stress(model: LifeModel) -> str:
    told = model.quantities
    subject, unit = "the stress", told.stress_unit
    if model.stress_name is not None:
        subject = model.stress_name
        stated = stress_unit(model, subject, told)
        unit = unit or (stated if unit_named(stated or "") else None)
    if unit and unit not in subject:
        subject += f", in {unit},"
    if told.stress_is is not None:
        return f"{subject} is the {told.stress_is}"
    if (taken := measure_taken(model)) is not None:
        return f"{subject} is taken for the {taken}, from how life changes with the ratio"
    return f"{subject} is not stated to be the amplitude, range or maximum"


def logarithms(model: LifeModel) -> dict[str, str]:
    """Say of each coefficient or sd that is on a log scale whose log it is."""
    model = model.leading
    if not isinstance(model, Regression):
        return {}
    found: dict[str, str] = {}
    for predictor in model.predictors:
        if predictor.link != LOG:
            continue
        names = [] if predictor.plain else list(predictor.names)
        names += [name for term in predictor.groups for name in term.sd_names]
        found |= dict.fromkeys(names, "life" if predictor is model.main else predictor.parameter)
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
    if model.life.scaled_law is None and not model.life.has_equation:
        # What the family's scale is of the family's law, it need not be of this one.
        return "scale of life"
    if model.family.scale_title:
        return model.family.scale_title
    return "median life" if model.family.law.symmetric else "scale of life"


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
        *describe_earlier(model),
    ]


def describe_earlier(model: Regression) -> list[str]:
    """Say what is taken from an earlier fit, and how."""
    if model.earlier is None:
        return []
    earlier = model.earlier
    return [
        f"An earlier fit of {counted(earlier.specimens, 'specimen')} gives the prior of "
        f"{listed(model.shared, most=8)}, with a trust of {earlier.trust:g}.",
        *earlier.notes,
    ]


def describe_known(model: Regression) -> list[str]:
    """Say what is taken as known."""
    return [
        f"It is taken as known that {subject_of(one.known)} lies {range_of(one.known)}."
        for one in model.statements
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
    rows += [(subject_of(one.known), range_of(one.known), "known") for one in blueprint.statements]
    return pd.DataFrame(rows, columns=["on", "prior", "source"]).set_index("on")


def _priors_of(blueprint: Blueprint, predictor: Predictor) -> Iterator[tuple[str, str, str]]:
    prefix = "" if predictor is blueprint.predictors[0] else f"{predictor.parameter}:"
    for name, value in predictor.design.held.items():
        yield prefix + name, f"{value:g}", "fixed"
    if predictor.held is not None:
        yield predictor.parameter, f"{predictor.held:g}", "fixed"
    defaults = {}
    for place, name in enumerate(predictor.names):
        if predictor.design.names[place] != "Intercept":
            defaults[name] = _slope_prior(blueprint, predictor, place)
        elif predictor.parameter in blueprint.coordinates:
            coordinate = blueprint.coordinates[predictor.parameter]
            defaults[name] = _level_prior(blueprint, predictor, coordinate)
        else:
            defaults[name] = ""
    for term in predictor.groups:
        defaults |= _group_priors(blueprint, predictor, term)
    if blueprint.imagined is not None and predictor is blueprint.predictors[0]:
        first = next(name for name in predictor.names if name not in blueprint.priors)
        count = f"{blueprint.scales.imagined:.2g}"
        failures = "one failure" if count == "1" else f"{count} of a failure"
        defaults[first] += f", with {failures} imagined among the run-outs"
    for name, text in defaults.items():
        if name in blueprint.priors:
            yield name, repr(blueprint.priors[name]), "user"
        elif blueprint.earlier is not None and name in blueprint.earlier.draws:
            yield name, _shared_prior(blueprint.earlier, name, text), "earlier"
        else:
            yield name, text, "default"


def _shared_prior(earlier: Earlier, name: str, default: str) -> str:
    low, middle, high = np.quantile(earlier.draws[name], [0.025, 0.5, 0.975])
    text = f"{middle:.4g} (95% from {low:.4g} to {high:.4g})"
    if len(earlier.draws) > 1:
        text += ", jointly"
    if earlier.trust < 1:
        text += f"; or, with weight {1 - earlier.trust:.3g}, {default}"
    return text


def _level_prior(blueprint: Blueprint, predictor: Predictor, coordinate: Coordinate) -> str:
    numbers = f"mu={coordinate.mean:.4g}, sigma={coordinate.sd:.4g}"
    counts = blueprint.lifetimes.weights
    where = " at the mean of the terms"
    if not np.allclose(predictor.basis.share * counts.sum(), counts):
        where += " among the failures"
    if coordinate.log_of:
        return f"LogNormal({numbers}) on {coordinate.meaning}"
    if coordinate.meaning:
        share = blueprint.scales.share
        quantile = "median" if share == 0.5 else f"B{100 * share:.2g}"
        if predictor.design.has_offset:
            where = f", less the offset,{where}"
        return f"Normal({numbers}) on {coordinate.meaning.format(quantile=quantile, where=where)}"
    if not predictor.plain:
        return f"Normal({numbers}){where}"
    if predictor.link == LOG:
        return f"LogNormal({numbers})"
    return f"Normal({numbers}) on the {predictor.link.name} {predictor.parameter}"


def _slope_prior(blueprint: Blueprint, predictor: Predictor, place: int) -> str:
    defaults = blueprint.defaults(predictor)
    sd = defaults.slope_sd if predictor.design.has_intercept else defaults.sd
    to_user = np.linalg.norm(predictor.basis.to_user[place])
    text = f"Normal(mu=0, sigma={sd * to_user:.4g})"
    if predictor is blueprint.predictors[0] and blueprint.scales.slope_unit:
        text = f"{blueprint.scales.slope_unit * to_user:.4g} sinh(Normal(mu=0, sigma={sd:g}))"
        if len(predictor.names) > 2:
            text += " on the orthonormalised terms"
    level = blueprint.level(predictor)
    if level:
        text += f" about a constant log {predictor.parameter} of {level:.4g}"
    return text


def _group_priors(blueprint: Blueprint, predictor: Predictor, term: GroupTerm) -> dict[str, str]:
    if blueprint.in_user_units(term) or not term.cor_names:
        units, note = np.linalg.norm(term.basis.to_user, axis=1), ""
    else:
        units, note = np.ones(len(term.sd_names)), " with the terms centred and scaled"
    scale = blueprint.defaults(predictor).group_sd
    texts = {
        name: f"HalfNormal(sigma={scale * unit:.4g}){note}"
        for name, unit in zip(term.sd_names, units, strict=True)
    }
    return texts | dict.fromkeys(term.cor_names.values(), f"LKJ(eta={LKJ_ETA:g}){note}")
