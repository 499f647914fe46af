"""Starting values, dispersed about the rough fit."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from pymc_bs.lives import Curve
from pymc_bs.model.graph._blueprint import Blueprint, Key


def starting_levels(
    blueprint: Blueprint,
    log_spread: Any,
    shapes: Mapping[str, Any],
    jitter: Callable[[], Any],
    pivot: float,
) -> tuple[list[Any], dict[Key, Any]]:
    """Give the levels, the main one measured from the rough fit's, and a curve's coordinates."""
    held = {own.parameter: own.linked_held for own in blueprint.predictors if own.held is not None}
    levels = blueprint.life.start(0.0 * log_spread, log_spread, {**shapes, **held})
    if not isinstance(blueprint.life, Curve):
        return levels, {}
    chart = blueprint.chart(-levels[0], jitter)
    with np.errstate(all="ignore"):
        own = [level + 0.0 * log_spread for level in blueprint.life.levels(chart, pivot)]
    levels[: len(own)] = [own[0] - chart.at.life, *own[1:]]
    drawn = {
        (blueprint.position(blueprint.charted(name).parameter), "centre"): v
        for name, (_, v) in chart.drawn.items()
    }
    return levels, drawn


def starting_coefficients(
    blueprint: Blueprint, rng: np.random.Generator
) -> tuple[list[np.ndarray], dict[Key, Any]]:
    """Give each predictor's coefficients in its basis, and the other coordinates."""

    def jitter(size: Any = ()) -> Any:
        return rng.uniform(-0.5, 0.5, size)

    rough, size = blueprint.rough, len(blueprint.rough.coefficients)
    shapes = {name: mean + jitter() for name, (mean, _) in blueprint.family.others.items()}
    spread, pivot = (
        blueprint.log_spread + jitter(),
        blueprint.inputs[1].item() if blueprint.inputs else 0.0,
    )
    levels, drawn = starting_levels(blueprint, spread, shapes, jitter, pivot)
    starts = [
        own.basis.project(level) for level, own in zip(levels, blueprint.predictors, strict=True)
    ]
    starts[0] += rough.coefficients + rough.spread * jitter(size) / np.sqrt(max(size, 1))
    quantile = starts[0][:1].sum() - levels[0] + rough.spread * ndtri(blueprint.scales.share)
    return starts, {("spread",): spread, (0, "centre"): quantile} | drawn


def initial_values(blueprint: Blueprint, rng: np.random.Generator) -> dict[Key, Any]:
    """Give a dispersed starting value for each variable that the graph may have."""
    starts, values = starting_coefficients(blueprint, rng)
    for k, (start, predictor) in enumerate(zip(starts, blueprint.predictors, strict=True)):
        if predictor.held is not None:
            continue
        user, chosen = predictor.basis.to_user @ start, blueprint.chosen(predictor)
        if predictor.design.has_intercept:
            if blueprint.inputs and blueprint.intercept_prior(predictor):
                values[k, "centre"] = start[0]
            values.setdefault((k, "centre"), start[0])
            values[k, "intercept"] = (
                predictor.link.inverse(np, user[0]) if predictor.plain else user[0]
            )
        values[k, "slopes"] = start[int(predictor.design.has_intercept) : len(start) - len(chosen)]
        if k == 0 and blueprint.scales.slope_unit:
            values[k, "slopes"] = np.arcsinh(values[k, "slopes"] / blueprint.scales.slope_unit)
        values |= {(k, "slope", j): user[place] for j, place in enumerate(chosen)}
        sd = blueprint.defaults(predictor).group_sd
        for t, term in enumerate(predictor.groups):
            unit = np.linalg.norm(term.basis.to_user, axis=1) ** blueprint.in_user_units(term)
            for c, scale in enumerate(unit):
                values[k, t, "sd", c] = sd * scale * rng.uniform(0.1, 0.5)
                values[k, t, "z", c] = rng.uniform(-0.5, 0.5, len(term.factor.levels))
            values |= {(k, t, "cor", *pair): rng.uniform(0.4, 0.6) for pair in term.cor_names}
    return values
