"""Predictions of a lognormal regression, which has them in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs

RNG = np.random.default_rng(3)
DATA = pd.DataFrame(
    {"s": RNG.uniform(200, 400, 60), "heat": RNG.uniform(0, 1, 60), "lab": ["A", "B"] * 30}
)
DATA["t"] = np.exp(30 - 4 * np.log(DATA.s) - DATA.heat + 0.3 * RNG.standard_normal(60))
FIT = bs.fit_ml(bs.LifetimeModel("t ~ log(s) + heat", DATA, family="lognormal"))
LEVEL, SLOPE, HEAT, SIGMA = FIT.summary().estimate


def test_the_column_to_solve_for_is_named():
    rest = np.log(800) - LEVEL - SIGMA * stats.norm.ppf(0.1)
    found = FIT.stress_at_life(800, 0.1, {"heat": 0.5}, stress="s").iloc[0]
    log_stress = (rest - HEAT / 2) / SLOPE
    assert found.estimate == pytest.approx(np.exp(log_stress))
    slopes = np.array([1, log_stress, 0.5, stats.norm.ppf(0.1)]) / SLOPE
    error = stats.norm.ppf(0.975) * np.sqrt(slopes @ FIT.covariance @ slopes)
    assert found.upper == pytest.approx(np.exp(log_stress + error), rel=1e-6)
    with pytest.raises(bs.DataError, match="stress="):
        FIT.stress_at_life(800, 0.1, {"heat": 0.5})


@pytest.mark.parametrize("interval", ["wald", "profile"])
def test_remaining_life(interval):
    law, at = (
        stats.lognorm(SIGMA, scale=np.exp(LEVEL + HEAT / 2) * 300**SLOPE),
        {"s": 300, "heat": 0.5},
    )
    new, used = FIT.remaining_life([0, 700], 0.1, at, interval=interval).itertuples()
    assert used.lower < used.estimate == pytest.approx(law.isf(0.9 * law.sf(700)) - 700)
    assert new.lower == pytest.approx(FIT.quantile(0.1, at, interval=interval).lower[0])


def test_a_model_with_no_intercept_is_least_squares_by_both_methods():
    model = bs.LifetimeModel("t ~ 0 + lab + log(s) + heat", DATA, family="lognormal")
    matrix = np.column_stack([DATA.lab == "A", DATA.lab == "B", np.log(DATA.s), DATA.heat])
    exact = np.linalg.lstsq(matrix, np.log(DATA.t))[0]
    np.testing.assert_allclose(bs.fit_ml(model).summary().estimate[:4], exact, rtol=1e-7)
    table = bs.sample(model, random_seed=1, progressbar=False).summary()[:4]
    assert (abs(table.estimate - exact) < 0.1 * table.sd).all()
