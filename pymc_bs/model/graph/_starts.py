"""Starting values, dispersed about the rough fit."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from pymc_bs.lives import Coordinate
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.graph._structure import Key


def starting_levels(
    blueprint: Blueprint,
    log_spread: Any,
    shapes: Mapping[str, Any],
    jitter: Callable[[], Any],
    pivot: float,
) -> tuple[list[Any], dict[int, Any]]:
    """Give the levels at a spread and some shapes, the main one measured from the rough fit's.

    Any other coordinate is ``jitter()`` times its reach from its prior's mean. Those follow, by the
    place of their parameter. A parameter with the user's prior starts as it would without.
    """

    def draw(name: str, coordinate: Coordinate) -> Any:
        if not coordinate.reach:
            return coordinate.mean
        return coordinate.mean + coordinate.reach * jitter()

    scales = replace(blueprint.scales, mean=0.0, log_spread=log_spread)
    chart = blueprint.chart({**shapes, **blueprint.held}, draw, scales)
    chart.pivot = pivot
    with np.errstate(all="ignore"):
        found = blueprint.life.levels(chart)
    zeros = np.zeros(np.shape(log_spread))
    levels = [found.by_name[predictor.parameter] + zeros for predictor in blueprint.predictors]
    levels[0] = levels[0] - found.height
    coordinates = {
        blueprint.position(name): value
        for name, (coordinate, value) in chart.drawn.items()
        if coordinate.reach is not None
    }
    return levels, coordinates


def starting_coefficients(
    blueprint: Blueprint, rng: np.random.Generator
) -> tuple[list[np.ndarray], list[Any]]:
    """Give each predictor's coefficients in its basis, and the coordinate of its level."""

    def jitter(size: Any = ()) -> Any:
        return rng.uniform(-0.5, 0.5, size)

    rough, size = blueprint.rough, len(blueprint.rough.coefficients)
    shapes = {name: mean + jitter() for name, (mean, _) in blueprint.family.others.items()}
    log_spread = blueprint.log_spread + jitter()
    levels, drawn = starting_levels(blueprint, log_spread, shapes, jitter, blueprint.pivot)
    pairs = zip(levels, blueprint.predictors, strict=True)
    starts = [predictor.basis.project(level) for level, predictor in pairs]
    starts[0] += rough.coefficients + rough.spread * jitter(size) / np.sqrt(max(size, 1))

    centres = [start[:1].sum() for start in starts]
    for k, value in drawn.items():
        if blueprint.intercept_prior(blueprint.predictors[k]) is None:
            centres[k] = value
    if 0 not in drawn:
        # The main formula is then sampled as the log of a quantile.
        centres[0] = centres[0] - levels[0] + rough.spread * ndtri(blueprint.scales.share)
    return starts, centres


def initial_values(blueprint: Blueprint, rng: np.random.Generator) -> dict[Key, Any]:
    """Give a dispersed starting value for each variable that the graph may have."""
    starts, centres = starting_coefficients(blueprint, rng)
    values: dict[Key, Any] = {}
    for k, (start, predictor) in enumerate(zip(starts, blueprint.predictors, strict=True)):
        if predictor.held is not None:
            continue
        user = predictor.basis.to_user @ start
        chosen = blueprint.chosen(predictor)
        if predictor.design.has_intercept:
            values[k, "centre"] = centres[k]
            values[k, "intercept"] = (
                predictor.link.inverse(np, user[0]) if predictor.plain else user[0]
            )
        values[k, "slopes"] = start[int(predictor.design.has_intercept) : len(start) - len(chosen)]
        if k == 0 and blueprint.scales.slope_unit:
            values[k, "slopes"] = np.arcsinh(values[k, "slopes"] / blueprint.scales.slope_unit)
        values |= {(k, "slope", j): user[place] for j, place in enumerate(chosen)}
        sd = blueprint.defaults(predictor).group_sd
        for t, term in enumerate(predictor.groups):
            for c, unit in enumerate(blueprint.sd_units(term)):
                values[k, t, "sd", c] = sd * unit * rng.uniform(0.1, 0.5)
                values[k, t, "z", c] = rng.uniform(-0.5, 0.5, len(term.factor.levels))
            values |= {(k, t, "cor", *pair): rng.uniform(0.4, 0.6) for pair in term.cor_names}
    return values
