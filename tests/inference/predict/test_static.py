"""A mean stress of Goodman's U or more leaves no fatigue life to give."""

import pytest

import pymc_bs as bs
from tests.inference.test_mean_stress import model

pytestmark = pytest.mark.filterwarnings("ignore::pymc_bs.errors.ExtrapolationWarning")


@pytest.mark.parametrize("fixed", [{}, {"U": 900}], ids=str)
@pytest.mark.parametrize("measure", ["amplitude", "maximum"])
def test_every_question_refuses_it(measure, fixed):
    fit = bs.fit_ml(model("goodman", measure, {"mean_stress": "mean"}, fixed=fixed))
    top = fixed.get("U", 1500)
    high, low = ({measure: 100 + m * (measure == "maximum"), "mean": m} for m in (top, 100))
    for ask in (
        lambda at: fit.quantile(0.1, at),
        lambda at: fit.survival(1e5, at),
        lambda at: fit.draws("quantile", 0.1, at),
        lambda at: fit.life_ratio(0.1, low, at),
        lambda at: fit.spectrum_life(at | {"cycles": 1}, interval="wald", bound="two-sided"),
        lambda at: fit.stress_at_life(1e5, 0.1, {"mean": at["mean"] * 1.01}),
    ):
        ask(low)
        with pytest.raises(bs.DataError, match="fails statically"):
            ask(high)


def test_so_does_a_ratio_that_gives_such_a_mean():
    fit = bs.fit_ml(model("goodman", "amplitude", {"stress_ratio": "R"}))
    fit.stress_at_life(1e5, 0.1, {"R": 0.9})
    with pytest.raises(bs.DataError, match=r"in row 2\. By that rule the part fails statically"):
        fit.quantile(0.1, {"amplitude": [100, 100], "R": [0, 0.9]})
