"""Ranges, for one parameter and for an answer."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import pymc_bs as bs
from pymc_bs.families import CURVES
from pymc_bs.inference import estimate_of
from pymc_bs.model import regression_of
from tests.model.earlier.test_carry_over import Drawn

LINE = "kilocycles ~ log(stress_mpa)"
AT = {"stress_mpa": 300}


def laminate(formula=LINE, **options):
    return bs.LifetimeModel(formula, bs.datasets.load("laminate_panel"), event="failed", **options)


def test_a_range_holds_its_probability_whatever_the_bounds_of_its_parameter():
    ranges = {"Intercept": (3, 9), "alpha": (0.02, 0.3), "b_elastic": (-0.15, -0.01)}
    priors = {name: bs.Prior.between(*ends, prob=0.8) for name, ends in ranges.items()}
    curve = {"stress": "stress_mpa", "curve": "coffin-manson"}
    taken = laminate("kilocycles ~ 1", priors=priors, **curve).priors
    assert [law.distribution for law in taken.values()] == [
        "Normal",
        "LogNormal",
        "TruncatedNormal",
    ]
    (a, b), (c, d), (e, f, top) = (law.parameters.values() for law in taken.values())
    laws = (
        stats.norm(a, b),
        stats.lognorm(d, scale=np.exp(c)),
        stats.truncnorm(-99, (top - e) / f, e, f),
    )
    for law, ends in zip(laws, ranges.values(), strict=True):
        assert law.cdf(ends) == pytest.approx([0.1, 0.9], abs=1e-6)
    with pytest.raises(bs.ModelError, match="inside"):
        laminate(priors={"alpha": bs.Prior.between(0, 1)})


@pytest.mark.parametrize("curve", CURVES)
def test_each_draw_is_placed_on_the_side_of_a_range_where_its_answer_lies(curve):
    told = {"stress": "stress_mpa", "curve": curve}
    plain = laminate("kilocycles ~ 1", **told)
    drawn = Drawn(plain)
    values = {name: (("chain", "draw"), draws[None, :200]) for name, draws in drawn.values.items()}
    fit = bs.BayesFit(plain, [], {"posterior": xr.Dataset(values)}, {"random_seed": 0})
    life = 1e4 if drawn.model.life.proper else np.inf
    questions = [("quantile", 0.1, {"stress_mpa": 340}), ("stress_at_life", life, 0.3)]
    questions.append(("survival", 300.0, {"stress_mpa": 340}))
    for question in questions:
        answers = fit.draws(*question).to_numpy().ravel()
        ends = np.quantile(answers[(answers > 0) & (answers < 1e9) & (answers != 1)], [0.31, 0.69])
        model = laminate("kilocycles ~ 1", known=bs.Known(*question, between=ends), **told)
        regression = regression_of(model, "A test")
        (statement,) = regression.statements
        scores = statement.scores(regression, estimate_of(fit).values) / statement.reach
        finite = np.isfinite(scores)
        assert finite.mean() > 0.9
        inside = (answers > ends[0]) & (answers < ends[1])
        np.testing.assert_array_equal(np.abs(scores[finite]) < 1, inside[finite])


def test_what_is_known_is_shown_among_the_priors():
    model = laminate(known=[bs.Known("quantile", 0.1, AT, between=(500, 2000), prob=0.9)])
    row = model.describe_priors().loc["the B10 life at stress_mpa = 300"]
    assert row.to_list() == ["between 500 and 2000 with probability 0.9", "known"]


@pytest.mark.parametrize(
    ("arguments", "between", "message"),
    [
        (("life", 0.1, AT), (1, 2), "quantile"),
        (("quantile", AT), (1, 2), "Give p"),
        (("quantile", 10, AT), (1, 2), "share that has failed"),
        (("quantile", 0.1, AT), (2, 1), "lower value to the higher"),
        (("quantile", 0.1, AT), (1, np.inf), "two finite numbers"),
        (("quantile", 0.1), (1, 2), "with 'stress_mpa'"),
        (("quantile", 0.1, {"stress": 300}), (1, 2), "Did you mean 'stress_mpa'"),
        (("quantile", 0.1, {"stress_mpa": [300, 320]}), (1, 2), "one condition"),
        (("quantile", 0.1, {"stress_mpa": -1}), (1, 2), "undefined"),
        (("survival", 100, AT), (90, 99), "between 0 and 1"),
        (("stress_at_life", np.inf, 0.5), (200, 250), "curve='woehler'"),
        (("stress_at_life", 1e4, 0.5, AT), (200, 250), "Leave it out"),
    ],
)
def test_what_makes_no_sense_is_refused(arguments, between, message):
    with pytest.raises(bs.ModelError, match=message):
        laminate(known=[bs.Known(*arguments, between=between)])
