"""Bounds from few failures, from none, and on a ridge."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pymc_bs as bs
from benchmarks.calibration import classical
from tests.classical import bs_lives, fit

CASES = Path(__file__).parents[2] / "cases"


def test_calibrated_bounds_match_the_exact_ones_of_a_lognormal_regression():
    data = pd.read_csv(CASES / "twelve_specimens.csv")
    stress, life = data.select_dtypes("number").columns[-2:]
    mle = fit(f"{life} ~ log({stress})", data, family="lognormal")
    x = np.column_stack([np.ones(12), np.log(data[stress])])
    beta, (squares,) = np.linalg.lstsq(x, np.log(data[life]))[:2]
    sd, inverse = np.sqrt(squares / 10), np.linalg.inv(x.T @ x)
    for level in data[stress].unique():
        row = np.array([1, np.log(level)])
        lever = np.sqrt(row @ inverse @ row)
        factor = lever * stats.nct.ppf(0.95, 10, stats.norm.ppf(0.9) / lever)
        found = mle.quantile(0.1, {stress: level}, bound="lower", interval="calibrated")
        assert found["lower"][0] == pytest.approx(np.exp(row @ beta - factor * sd), rel=0.02)
    ends = mle.summary(interval="calibrated")[["lower", "upper"]].to_numpy()
    half = stats.t.ppf(0.975, 10) * sd * np.sqrt(inverse[1, 1])
    np.testing.assert_allclose(ends[1] - beta[1], [-half, half], rtol=0.03)
    np.testing.assert_allclose(ends[2] ** 2, squares / stats.chi2.ppf([0.975, 0.025], 10), 0.05)


def test_calibrated_weibull_bounds_have_the_exact_conditional_level():
    # Lawless (1975): given the sample's configuration, the level is one integral over the shape.
    shape, levels = np.geomspace(0.05, 40, 1000), []
    for lives in np.random.default_rng(0).weibull(2, (20, 10)):
        mle = fit("t ~ 1", {"t": lives}, family="weibull")
        y = np.log(lives / mle.quantile(0.1, bound="lower", interval="calibrated")["lower"][0])
        log_sum = special.logsumexp(shape[:, None] * y, axis=1)
        mass = special.softmax(9 * np.log(shape) + shape * y.sum() - 10 * log_sum)
        levels.append(mass @ special.gammainc(10, -np.log(0.9) * np.exp(log_sum)))
    np.testing.assert_allclose(levels, 0.95, atol=0.01)
    assert np.mean(levels) == pytest.approx(0.95, abs=0.002)


def test_an_optimistic_bound_warns_once_and_its_remedy_does_not():
    mle = fit("t ~ 1", {"t": bs_lives(np.random.default_rng(1), 0.5, 10)})
    boot = bs.bootstrap(mle, 200, random_seed=1)
    for result in (mle, boot):
        calibrated = result.quantile(0.1, bound="lower", interval="calibrated")["lower"][0]
        with pytest.warns(bs.SmallSampleWarning, match="calibrated"):
            assert result.quantile(0.1, bound="lower")["lower"][0] > calibrated
        result.quantile(0.01, bound="lower")


def test_the_classical_bound_when_nothing_failed():
    data = {"hours": [1500, 2000], "failed": [0, 0], "count": [5, 3]}
    options = {"event": "failed", "weights": "count", "family": "weibull", "fixed": {"alpha": 2}}
    with pytest.warns(bs.NoFailuresWarning):
        mle = fit("hours ~ 1", data, **options)
    found = mle.quantile(0.1, bound="lower").iloc[0]
    exact = np.sqrt((5 * 1500**2 + 3 * 2000**2) * np.log(0.9) / np.log(0.05))
    assert found["lower"] == pytest.approx(exact)
    assert round(exact) == 904
    assert np.isnan(found["estimate"])


def test_a_ridge_leaves_b10_determined():
    with pytest.warns(bs.RidgeWarning):
        mle = fit("strength_gpa ~ 1", bs.datasets.load("carbon_fibres"), family="wll")
    assert mle.quantile(0.1)["lower"].isna().all()
    for kind in ("profile", "calibrated"):
        ends = mle.quantile(0.1, interval=kind).loc[0, ["lower", "upper"]].to_numpy(float)
        np.testing.assert_allclose(ends, [1.15, 1.57], rtol=0.04)


def test_a_level_without_failures_leaves_the_others_their_intervals():
    lives = bs_lives(np.random.default_rng(2), 0.4, 12)
    data = pd.DataFrame({"t": [*lives, 2, 2, 2], "failed": [1] * 12 + [0] * 3})
    data["steel"] = ["a"] * 12 + ["b"] * 3
    with pytest.warns(bs.LifetimeWarning):
        both = fit("t ~ steel", data, event="failed")
    sound, open_ended = both.quantile(0.1, interval="profile").to_dict("records")
    alone = fit("t ~ 1", data[:12]).quantile(0.1, interval="profile").iloc[0]
    assert [sound["lower"], sound["upper"]] == pytest.approx([alone["lower"], alone["upper"]], 1e-3)
    assert 0.5 < open_ended["lower"] < 2
    assert open_ended["upper"] == np.inf


@pytest.mark.slow
def test_calibrated_bounds_hold(size):
    samples = size(500, 60)
    table = classical.coverage(samples, size(slice(None), slice(3, None, 8)))
    error = 100 * np.sqrt(0.95 * 0.05 / samples)
    assert (abs(table["calibrated"] - 95) < 3 * error).all(), table
