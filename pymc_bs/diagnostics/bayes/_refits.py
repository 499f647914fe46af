"""Sample a model again without some of its units, and score those units."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from pymc_bs._text import MORE_DRAWS
from pymc_bs.errors import ConvergenceWarning, template_of
from pymc_bs.inference import (
    NOTABLE,
    Average,
    Posterior,
    bridge,
    chunks,
    draw_own,
    draw_posterior,
    draw_quickly,
    sampling_problems,
    settings_for_nuts,
    unshared_modes,
)
from pymc_bs.model import LifeModel, Regression, Values, pooled_values

# The Monte Carlo error of an elpd that is aimed for, and the most extra fits spent on reaching it.
_ERROR = 0.2
_MOST_STEPS = 8
# A member of an average whose log weight would trail by this much is not refitted.
_FAR_BEHIND = 6.0
_QUICK_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Refit:
    """The draws without some units, those units' log predictive density, and any doubts."""

    values: Values
    elpd: float
    problems: list[str]


def joint_log_likelihood(
    model: LifeModel, values: Values, rows: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Give, for each draw, the log-likelihood of a positive count of units from each row."""
    parts = chunks(len(rows), len(values[model.parameter_names[0]]))
    return np.sum([model.unit_log_likelihood(values, rows[p]) @ counts[p] for p in parts], 0)


def refit(fit: Posterior, rows: np.ndarray, counts: np.ndarray) -> Refit:
    """Leave a count of units out of each row, keeping the priors.

    Their predictive density is the ratio of the normalising constants of the two posteriors.
    """
    if isinstance(fit, Average):
        return _refit_members(fit, rows, counts)
    return _by_importance(fit, rows, counts) or _by_bridges(fit, rows, counts)


def _refit_members(fit: Average, rows: np.ndarray, counts: np.ndarray) -> Refit:
    """Refit the members that may matter. Each weight falls by how well it predicted the units."""
    members = list(fit.members.values())
    log_weights = log_softmax(fit.weighting.log_weights)
    for place, member in enumerate(members):
        included = joint_log_likelihood(member.model, member.values, rows, counts)
        log_weights[place] += logsumexp(-included) - np.log(len(included))
    refits = {
        place: refit(members[place], rows, counts)
        for place in np.flatnonzero(log_weights >= log_weights.max() - _FAR_BEHIND).tolist()
    }
    after = np.full(len(members), -np.inf)
    for place, member_refit in refits.items():
        after[place] = log_softmax(fit.weighting.log_weights)[place] - member_refit.elpd
    weights = softmax(after)
    draws = [refits[place].values if place in refits else {} for place in range(len(members))]
    return Refit(
        values=pooled_values(draws, weights, fit.draw_count),
        elpd=-float(logsumexp(after)),
        problems=[text for at in refits if weights[at] >= NOTABLE for text in refits[at].problems],
    )


def _by_importance(fit: Posterior, rows: np.ndarray, counts: np.ndarray) -> Refit | None:
    """Refit a posterior that importance sampling gave. That gives both constants too."""
    if "importance" not in fit.settings:
        return None
    seed = [fit.settings["random_seed"], int(rows[0])]
    # One unit seldom moves the posterior far, and a whole group may.
    near = fit.settings.get("outline") if counts.sum() == 1 else None
    groups = draw_quickly(_without(fit.model, rows, counts), 1, _QUICK_DRAWS, seed, near)
    if groups is None:
        return None
    whole, reduced = (some["sample_stats"].attrs["log_mass"] for some in (fit.groups, groups))
    return Refit(fit.model.values_of(groups["posterior"]), float(whole - reduced), [])


def _without(model: Any, rows: np.ndarray, counts: np.ndarray) -> Any:
    weights = model.lifetimes.weights.copy()
    weights[rows] -= counts
    return model.with_lifetimes(replace(model.lifetimes, weights=weights))


def _by_bridges(fit: Posterior, rows: np.ndarray, counts: np.ndarray) -> Refit:
    """Refit by NUTS, and bridge the two posteriors.

    The plain estimate, a mean over the refit, rests on a few draws just when the units are
    surprising. If the two are far apart, the bridges pass through posteriors in which the units
    have a fractional weight.
    """
    model, settings = fit.model, settings_for_nuts(fit.settings)
    problems: list[str] = []
    scores = {1.0: joint_log_likelihood(model, fit.values, rows, counts)}

    def sample_at(power: float) -> Values:
        reduced = _without(model, rows, (1 - power) * counts)
        values, doubts = _sample(reduced, settings, [int(rows[0]), len(scores)])
        problems.extend(doubts)
        scores[power] = joint_log_likelihood(model, values, rows, counts)
        return values

    values = sample_at(0.0)
    while True:
        pairs = list(pairwise(sorted(scores)))
        steps, variances = np.transpose(
            [bridge((b - a) * scores[b], (b - a) * scores[a]) for a, b in pairs]
        )
        if variances.sum() <= _ERROR**2:
            break
        if len(pairs) > _MOST_STEPS:
            problems.append(f"Its elpd may be off by more than {_ERROR}. Try {MORE_DRAWS}.")
            break
        a, b = pairs[variances.argmax()]
        # The posterior moves fastest at the end where the log-likelihood is most spread out.
        wide, narrow = (
            np.ptp(np.quantile(scores[end], [0.25, 0.75], method="lower")) for end in (a, b)
        )
        sample_at(a + (b - a) * float(np.fmax(1 / (1 + np.sqrt(wide / narrow)), 1e-3)))
    return Refit(values=values, elpd=float(steps.sum()), problems=problems)


def _sample(model: LifeModel, settings: dict[str, Any], key: list[int]) -> tuple[Values, list[str]]:
    # Among many refits some fail a check by chance, so each gets a second, more careful try.
    settings = settings | {"target_accept": settings["target_accept"] or 0.8}
    careful = {
        "draws": 2 * settings["draws"],
        "tune": 2 * settings["tune"],
        "target_accept": max(settings["target_accept"], 0.99),
    }
    for attempt, changes in enumerate([{}, careful]):
        seed = int(np.random.default_rng([settings["random_seed"], *key, attempt]).integers(2**31))
        tried = settings | changes | {"random_seed": seed}
        draw: Any = draw_posterior if isinstance(model, Regression) else draw_own
        groups = draw(model, tried)
        values = model.values_of(groups["posterior"])
        by_chain = {
            name: values[name].reshape(settings["chains"], -1) for name in model.parameter_names
        }
        problems = sampling_problems(by_chain, groups["sample_stats"], tried["target_accept"])
        problems += unshared_modes(groups["sample_stats"])
        if not problems:
            break
    return values, list(map(template_of, problems))


def refit_problems(problems: dict[str, list[str]]) -> list[Warning]:
    """Give one warning for all the refits, named by what they left out, that cannot be trusted."""
    doubtful = [name for name, doubts in problems.items() if doubts]
    if not doubtful:
        return []
    first = doubtful[0]
    return [
        ConvergenceWarning(
            f"{len(doubtful)} of {len(problems)} refits cannot be trusted. The first is that "
            f"without {first}: {problems[first][0]}"
        )
    ]
