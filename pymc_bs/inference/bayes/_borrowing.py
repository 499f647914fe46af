"""Check what is known, and what an earlier fit says, against the tests. Say what it was worth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from pymc_bs._text import counted, listed, rough_percent, setting
from pymc_bs.errors import PriorConflictWarning, PriorWarning
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.bayes._draw import draw_posterior
from pymc_bs.inference.bayes._importance import draw_again
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.planning._worth import extra_specimens
from pymc_bs.model import Regression, describe_earlier, describe_known, range_of, subject_of

# A conflict is so small a p-value, or tests that cut the odds on the earlier fit so many times.
_CONFLICT, _ODDS = 0.01, 3.0
# With less weight than this an earlier fit no longer shapes a bound.
_LEFT = 0.02


def borrowed(fit: Posterior, weighing: Mapping[str, float]) -> dict[str, Any]:
    """Give the record of an earlier fit's part, from the attributes of the statistics."""
    specimens, where = extra_specimens(fit)
    record = {
        "weight": weighing["earlier_weight"],
        "log_bayes_factor": weighing["earlier_log_bayes_factor"],
        "conflict_p": weighing["earlier_conflict"],
        "specimens": specimens,
        "worth_at": where,
    }
    return record | {"specimens": None} if _in_conflict(record) else record


def _in_conflict(record: Mapping[str, Any]) -> bool:
    return bool(record["conflict_p"] < _CONFLICT or record["log_bayes_factor"] < -np.log(_ODDS))


def earlier_problems(model: Regression, record: Mapping[str, Any] | None) -> list[Warning]:
    """Warn of an earlier fit that had problems, or that the tests contradict."""
    if model.earlier is None:
        return []
    problems: list[Warning] = []
    if model.earlier.problems:
        problems.append(
            PriorWarning(
                f"The earlier fit had problems ({listed(model.earlier.problems)}), and this one "
                "rests on it. Read its warnings."
            )
        )
    if record is None or not _in_conflict(record):
        return problems
    p = record["conflict_p"]
    evidence = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    if p >= _CONFLICT:
        evidence = f"the odds on it fall {np.exp(-record['log_bayes_factor']):.2g} times"
    if record["weight"] < _LEFT:
        outcome = "It has lost its weight, so the answers rest on these tests alone."
    elif model.earlier.trust == 1:
        outcome = f"With {setting('trust', 1)} it still shapes the answers, which may be unsafe."
    else:
        outcome = f"It keeps {record['weight']:.0%} of the weight, so the answers may be unsafe."
    conflict = PriorConflictWarning(
        f"The tests conflict with the earlier fit ({evidence}). {outcome} Check that both are of "
        f"the same material, loading and units. Share less with {setting('share')}, or leave out "
        f"{setting('earlier')}."
    )
    return [*problems, conflict]


def known_problems(model: Regression, settings: Mapping[str, Any]) -> list[Warning]:
    """Warn of what is said to be known, if a fit without any of it points elsewhere."""
    if not model.statements:
        return []
    if "importance" in settings:
        alone = draw_again(model.changed(known=()), settings)["posterior"]
    else:
        alone = draw_posterior(model, settings, inputs={("known", "power"): 0.0})["posterior"]
    problems: list[Warning] = []
    for statement in model.statements:
        above = np.nanmean(ndtr(statement.scores(model, model.values_of(alone))))
        if min(above, 1 - above) < _CONFLICT / 2:
            known = statement.known
            problems.append(
                PriorConflictWarning(
                    f"By the tests, {subject_of(known)} lies {'above' if above > 0.5 else 'below'} "
                    f"what is said to be known: {range_of(known)}. That still shapes the answers, "
                    "which may be unsafe. Check its units and its source, or take it out of "
                    f"{setting('known')}."
                )
            )
    return problems


def prior_remarks(fit: Estimate) -> list[str]:
    """Say what the fit took from elsewhere, and what came of it."""
    model = fit.model.leading
    if not isinstance(fit, Posterior) or not isinstance(model, Regression):
        return []
    remarks = [*describe_known(model), *describe_earlier(model)]
    if record := fit.settings.get("borrowed"):
        weight = rough_percent(record["weight"])
        text = f"After the tests the earlier fit has {weight} of the weight."
        if record["specimens"] is not None:
            worth = "less than one more specimen"
            if record["specimens"] >= 1:
                worth = f"about {counted(round(record['specimens']), 'more specimen')}"
            text += f" For {record['worth_at']} it was worth {worth} like these."
        remarks.append(text)
    return remarks
