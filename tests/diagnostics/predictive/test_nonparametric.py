import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymc_bs as bs
from pymc_bs.diagnostics.predictive._nonparametric import npmle
from pymc_bs.model.data._lifetimes import Lifetimes


def curve_of(data, by=None, **options):
    return bs.nonparametric_survival(bs.LifetimeModel("t ~ 1", data, **options), by)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_with_counts_and_ties_is_scipy_s():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"t": rng.integers(1, 30, 90), "failed": rng.random(90) < 0.6})
    data = data.assign(n=rng.integers(0, 4, 90), lab=rng.choice(["b", "a"], 90))
    table = curve_of(data, "lab", event="failed", weights="n")
    assert table.lab.unique().tolist() == ["a", "b"]
    for lab, curve in table.groupby("lab"):
        units = data.loc[data.index.repeat(data.n * (data.lab == lab))]
        expected = stats.ecdf(stats.CensoredData.right_censored(units.t, ~units.failed)).sf
        interval = expected.confidence_interval(method="log-log")
        assert curve.t.tolist() == curve.start.tolist() == sorted(set(units.t[units.failed]))
        for name, function in (
            ("estimate", expected),
            ("lower", interval.low),
            ("upper", interval.high),
        ):
            np.testing.assert_allclose(curve[name], function.evaluate(curve.t), atol=1e-12)


def test_late_entrants_are_at_risk_only_after_entry():
    rng = np.random.default_rng(1)
    entry = rng.integers(0, 6, 80)
    data = pd.DataFrame(
        {"e": entry, "t": entry + rng.integers(1, 12, 80), "failed": rng.random(80) < 0.7}
    )
    table = curve_of(data, event="failed", entry="e")
    hazards = [
        (data.failed & (data.t == t)).sum() / ((data.e < t) & (data.t >= t)).sum() for t in table.t
    ]
    np.testing.assert_allclose(table.estimate, np.cumprod(1 - np.array(hazards)), atol=1e-12)


def test_shared_inspections_give_the_plain_shares():
    data = bs.datasets.load("turbine_part_cracks").rename(columns={"lower_days": "t"})
    table = curve_of(data, upper="upper_days", weights="count")
    np.testing.assert_allclose(table.estimate, 1 - data["count"][:-1].cumsum() / 167)
    assert table.start.tolist() == data.t[:-1].tolist()


def test_current_status_data_give_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = np.sort(rng.uniform(0.1, 3, 2000))
    failed = rng.exponential(size=2000) < seen
    lives = Lifetimes(
        np.where(failed, 0, seen), np.where(failed, seen, np.inf), 0 * seen, np.ones(2000)
    )
    expected = optimize.isotonic_regression(failed.astype(float)).x
    np.testing.assert_allclose(1 - npmle(lives).at(seen), expected, atol=1e-5)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_turnbull_is_the_maximum_over_all_laws(seed, late):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 9, 60).astype(float)
    upper = lower + rng.choice([0, 1, 2, 4, np.inf], 60)
    upper[(lower == 0) & ~((upper > 0) & np.isfinite(upper))] = 3
    entry = np.floor(lower * rng.random(60)) * late * (rng.random(60) < 0.6)
    counts = rng.integers(1, 4, 60).astype(float)
    # Mass at each whole time and between each two is as general as these data can tell.
    support = np.arange(0.5, 14, 0.5)
    inside = (support <= upper[:, None]) & (
        (support > lower[:, None]) | (support == upper[:, None])
    )

    def log_likelihood(mass):
        return counts @ np.log((inside @ mass) / ((support > entry[:, None]) @ mass))

    size = len(support)
    best = optimize.minimize(
        lambda mass: -log_likelihood(mass),
        np.full(size, 1 / size),
        method="SLSQP",
        bounds=[(1e-12, 1)] * size,
        constraints={"type": "eq", "fun": lambda mass: mass.sum() - 1},
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    curve = npmle(Lifetimes(lower, upper, entry, counts))
    mass = np.zeros(len(support))
    np.add.at(
        mass, np.searchsorted(support, (curve.start + curve.end) / 2), curve.before - curve.survival
    )
    mass[-1] += curve.survival[-1]
    assert log_likelihood(mass) == pytest.approx(-best.fun, abs=1e-3)
    assert log_likelihood(mass) >= -best.fun - 1e-6


def test_overlapping_intervals_have_no_greenwood_interval():
    table = curve_of({"t": [1, 3, 1, 5.0], "u": [2, 4, 4, np.inf]}, upper="u")
    np.testing.assert_allclose(table.estimate, [0.625, 0.25], atol=1e-6)
    assert table[["lower", "upper"]].isna().all(axis=None)


def test_an_empty_risk_set_is_reported():
    with pytest.warns(bs.DataWarning, match="failed by 2"):
        curve_of({"t": [1, 2, 7, 9], "e": [0, 0, 5, 5]}, entry="e")


def test_a_subset_without_failures_has_no_falls():
    data = {"t": [1, 2, 3, 4], "failed": [1, 1, 0, 0], "lab": list("aabb")}
    table = curve_of(data, "lab", event="failed")
    assert table[["lab", "estimate"]].to_numpy().tolist() == [["a", 0.5], ["a", 0.0]]
