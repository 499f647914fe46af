"""What the default priors decide in an average of curves.

One member's weakly known limit or knee is no fault: that is what the average allows for. So the
checks are those of the plainest member, in which the tests alone should decide everything.
"""

from pymc_bs.inference._fit import Fit, estimate_of
from pymc_bs.inference.average._posterior import Average
from pymc_bs.inference.bayes._prior_influence import decided_by_priors, lack_of_scatter
from pymc_bs.inference.bayes._staircase_prior import staircase_problems
from pymc_bs.model import Regression


def problems_of_tests(fit: Fit) -> list[Warning]:
    """Warn if the tests leave the slope, a level or a staircase's bound to the default priors."""
    average = estimate_of(fit)
    assert isinstance(average, Average)
    plainest = next(iter(average.members.values()))
    model = plainest.model
    assert isinstance(model, Regression)
    return (
        model.cautions + lack_of_scatter(model)
        or staircase_problems(average)
        or decided_by_priors(model, plainest.dataset)
    )
