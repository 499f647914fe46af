"""Whether an average of curves establishes a fatigue limit."""

from pymc_bs._text import rough_percent, spell, worded
from pymc_bs.inference.average._posterior import Average
from pymc_bs.inference.predict._constants import limit_doubts, remark_on_limit

# The probability from which a fatigue limit counts as established.
ESTABLISHED = 0.95


def establishes_limit(fit: Average) -> bool:
    """Say whether there is all but surely a limit, and one that is not far below the tests."""
    best = fit.best_with_limit
    return best is not None and fit.p_limit >= ESTABLISHED and not limit_doubts(best)


def describe_limit(fit: Average) -> list[str]:
    """Give the probability of a limit, and unless that is established, how to assume one."""
    best = fit.best_with_limit
    if best is None:
        return []
    chance = f"The probability that there is a fatigue limit is {rough_percent(fit.p_limit)}"
    if establishes_limit(fit):
        return [f"{chance}.", *remark_on_limit(fit.model)]
    if fit.p_limit >= ESTABLISHED:
        chance += ", but it may lie far below the tests"
    text = f"{chance}. The tests do not establish one, so design to the strength at a finite life."
    if best.model.curve is not None:
        text += f" To assume a limit, fit with {worded(spell('curve', best.model.curve.name))}."
    return [text]
