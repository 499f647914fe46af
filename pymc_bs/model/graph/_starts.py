"""Starting values of the sampler, dispersed about the rough fit."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from pymc_bs.model.graph._plan import Key, Plan
from pymc_bs.model.priors._default_priors import default_priors


def starting_coefficients(plan: Plan, rng: np.random.Generator | None = None) -> list[np.ndarray]:
    """Give each predictor's coefficients in its basis, from the rough and perhaps jittered."""
    return _start(plan, rng)[0]


def _start(plan: Plan, rng: np.random.Generator | None) -> tuple[list[np.ndarray], float, float]:
    def jitter(size: Any = ()) -> Any:
        return np.zeros(size) if rng is None else rng.uniform(-0.5, 0.5, size)

    rough = plan.rough
    shapes = {name: mean + jitter() for name, (mean, _) in plan.family.others.items()}
    shapes |= {p.parameter: p.linked_held for p in plan.predictors if p.held is not None}
    spread = np.log(rough.spread) + jitter()
    logs = plan.life.start(0.0, spread, shapes)
    starts = [
        predictor.basis.project(log) for log, predictor in zip(logs, plan.predictors, strict=True)
    ]
    size = len(rough.coefficients)
    starts[0] += rough.coefficients + rough.spread * jitter(size) / np.sqrt(max(size, 1))
    level = starts[0][:1].sum() - logs[0] + rough.spread * ndtri(plan.scales.share)
    return starts, float(level), float(spread)


def initial_values(plan: Plan, rng: np.random.Generator) -> dict[Key, Any]:
    """Give a dispersed starting value for each variable that the graph may have."""
    starts, median, spread = _start(plan, rng)
    values: dict[Key, Any] = {("spread",): spread}
    for k, (start, predictor) in enumerate(zip(starts, plan.predictors, strict=True)):
        if predictor.held is not None:
            continue
        user, chosen = predictor.basis.to_user @ start, plan.chosen(predictor)
        if predictor.design.has_intercept:
            values[k, "centre"] = start[0] if k else median
            values[k, "intercept"] = (
                predictor.link.inverse(np, user[0]) if predictor.plain else user[0]
            )
        values[k, "slopes"] = start[int(predictor.design.has_intercept) : len(start) - len(chosen)]
        if k == 0 and plan.scales.slope_unit:
            values[k, "slopes"] = np.arcsinh(values[k, "slopes"] / plan.scales.slope_unit)
        values |= {(k, "slope", j): user[place] for j, place in enumerate(chosen)}
        sd = default_priors(plan.family, predictor.parameter, plan.scales).group_sd
        for t, term in enumerate(predictor.groups):
            unit = np.linalg.norm(term.basis.to_user, axis=1) ** plan.in_user_units(term)
            for c, scale in enumerate(unit):
                values[k, t, "sd", c] = sd * scale * rng.uniform(0.1, 0.5)
                values[k, t, "z", c] = rng.uniform(-0.5, 0.5, len(term.factor.levels))
            values |= {(k, t, "cor", *pair): rng.uniform(0.4, 0.6) for pair in term.cor_names}
    return values
