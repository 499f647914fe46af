"""Whether an average of curves establishes a fatigue limit."""

from pymc_bs._text import rough_percent, spell, worded
from pymc_bs.inference.average._posterior import Average
from pymc_bs.inference.predict._constants import limit_doubts, remark_on_limit

# The probability from which a fatigue limit counts as established.
ESTABLISHED = 0.95


def establishes_limit(fit: Average) -> bool:
    """Say whether every member assumes a limit, or else the tests leave no doubt of one."""
    best = fit.best_with_limit
    if best is None or limit_doubts(best):
        return False
    return _assumed(fit) or (fit.p_limit >= ESTABLISHED and not _why_no_probability(fit))


def describe_limit(fit: Average) -> list[str]:
    """Give the probability of a limit, and unless that is established, how to assume one."""
    best = fit.best_with_limit
    if best is None:
        return []
    share = rough_percent(fit.p_limit)
    if _assumed(fit):
        text = "Every member assumes a fatigue limit"
    elif reason := _why_no_probability(fit):
        text = f"The members with a fatigue limit have {share} of the weight, but {reason}"
    else:
        text = f"The probability that there is a fatigue limit is {share}"
    if establishes_limit(fit):
        return [f"{text}.", *remark_on_limit(fit.model)]
    if fit.p_limit >= ESTABLISHED and limit_doubts(best):
        levels = " for some of the conditions" if best.model.categories else ""
        text += f". It may lie far below the tests{levels}"
    text += ". The tests do not establish one, so design to the strength at a finite life."
    if best.model.curve is not None:
        text += f" To assume a limit, fit with {worded(spell('curve', best.model.curve.name))}."
    return [text]


def _assumed(fit: Average) -> bool:
    return not any(member.life.proper for member in fit.model.members)


def _why_no_probability(fit: Average) -> str:
    """Say why the weight of the members with a limit is no probability of one, if it is none."""
    if fit.weighting.by != "evidence":
        return "a stacking weight is no probability"
    without = [member.curve for member in fit.model.members if member.life.proper]
    if all(curve is None or curve.straight for curve in without):
        return "none of the others is a curve that bends, so any bend counts as a limit"
    return ""
