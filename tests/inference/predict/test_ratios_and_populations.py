import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs
from tests.classical import fit

ENDS = ["estimate", "lower", "upper"]


def test_a_ratio_of_levels_is_the_exponential_of_their_coefficient():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"s": np.tile([300, 400], 20), "batch": np.repeat(["A", "B"], 20)})
    data["t"] = (data.s / 300) ** -6 * 0.6 ** (data.batch == "B") * rng.lognormal(0, 0.3, 40)
    mle = fit("t ~ log(s) + batch", data)
    for kind in ("wald", "calibrated"):
        expected = np.exp(mle.summary(interval=kind).loc["batch[B]", ENDS].to_numpy(float))
        found = mle.life_ratio(
            [0.1, 0.5], {"s": 350, "batch": "B"}, {"s": 350, "batch": "A"}, interval=kind
        )
        np.testing.assert_allclose(found[ENDS], [expected] * 2, rtol=1e-4)
    slope, level = mle.summary()["estimate"][1:3]
    strengths = mle.strength_ratio(0.4, 0.1, {"batch": "B"}, {"batch": "A"})
    assert strengths["estimate"][0] == pytest.approx(np.exp(-level / slope))


def test_a_posterior_ratio_of_two_groups(kevlar_fit):
    at = {"stress_mpa": 25}
    found = kevlar_fit.life_ratio(0.1, at | {"spool": [1, 4]}, at | {"spool": 8})
    lives = kevlar_fit.draws("quantile", 0.1, at | {"spool": [1, 4, 8]}).to_numpy().reshape(-1, 3)
    ratios = lives[:, :2] / lives[:, 2:]
    np.testing.assert_allclose(found[ENDS], np.quantile(ratios, [0.5, 0.025, 0.975], 0).T, 1e-4)
    np.testing.assert_allclose(found["p_greater"], (ratios > 1).mean(0))


def test_a_lognormal_population_is_lognormal():
    data = bs.datasets.load("kevlar_vessels")
    mle = fit("hours ~ log(stress_mpa) + (1 | spool)", data, event="failed", family="lognormal")
    level, slope, sigma, sd = mle.summary()["estimate"]
    law = stats.lognorm(np.hypot(sigma, sd), scale=np.exp(level) * 25**slope)
    options = {"new_data": {"stress_mpa": 25}, "group": "population"}
    np.testing.assert_allclose(
        mle.quantile([0.01, 0.9], **options)["estimate"], law.ppf([0.01, 0.9]), 1e-5
    )
    assert mle.hazard(500, **options)["estimate"][0] == pytest.approx(
        law.pdf(500) / law.sf(500), 1e-5
    )
    assert mle.mean_life(**options)["estimate"][0] == pytest.approx(law.mean())
    assert mle.stress_at_life(law.ppf(0.1), 0.1, group="population")["estimate"][
        0
    ] == pytest.approx(25)


def test_the_population_has_each_draws_quantile_over_groups(kevlar_fit):
    found = (
        kevlar_fit.draws("quantile", 0.1, {"stress_mpa": 25}, group="population").to_numpy().ravel()
    )
    values, z = kevlar_fit._inner.values, stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    for draw in (0, 1500, 3999):
        level, slope, alpha, sd = (values[name][draw] for name in kevlar_fit.model.parameter_names)
        scale = np.exp(level + sd * z) * 25**slope
        assert stats.fatiguelife.cdf(found[draw], alpha, scale=scale).mean() == pytest.approx(
            0.1, 1e-3
        )
