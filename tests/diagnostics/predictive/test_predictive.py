from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pymc_bs as bs
from pymc_bs.diagnostics.predictive._pit import uniform_band
from pymc_bs.diagnostics.predictive._predictive_checks import survival_check
from tests.diagnostics.exact import normal_score, sample
from tests.simulate import MIXED, bs_lives, mixed_table

SCHEMES = ["run-outs", "intervals", "late entry"]


def simulated(scheme, true, seed=0, rows=400):
    rng = np.random.default_rng(seed)
    x = rng.choice([0.0, 0.3], rows)
    if true:
        life = bs_lives(rng, 0.5, 100 * np.exp(-x))
    else:
        life = bs_lives(rng, 0.1, np.where(rng.random(rows) < 0.3, 25, 110) * np.exp(-x))
    entry = rng.uniform(0, 80, rows) * (rng.random(rows) < 0.7) * (scheme == "late entry")
    if scheme == "intervals":
        lower = np.minimum(life // 20 * 20, 160)
        upper = np.where(life > 160, np.inf, lower + 20)
    else:
        limit = np.maximum(rng.uniform(40, 140, rows), entry + 1)
        lower, upper = np.minimum(life, limit), np.where(life > limit, np.inf, life)
    data = pd.DataFrame({"x": x, "lower": lower, "upper": upper, "entry": entry})[life > entry]
    return bs.LifetimeModel(
        "lower ~ x", data.value_counts(sort=False).reset_index(name="n"), **MIXED
    )


@cache
def fitted(scheme, true):
    return sample(simulated(scheme, true))


def share_covered(fit, draws=1000):
    table = survival_check(fit, None, 0.95, draws, 1)[()]
    return table.observed.between(table.lower - 1e-9, table.upper + 1e-9).mean()


def test_half_the_rows_are_run_outs():
    assert fitted("run-outs", True).model.counts["run_outs"] == pytest.approx(200, abs=20)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_true_model_passes(scheme):
    fit = fitted(scheme, True)
    assert stats.kstest(bs.pit(fit, per_unit=True, random_seed=1), "uniform").pvalue > 0.05
    assert share_covered(fit) >= 0.9
    assert bs.predictive_check(fit, random_seed=1).p_value.between(0.01, 0.99).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wrong_model_is_rejected(scheme):
    fit = fitted(scheme, False)
    assert stats.kstest(bs.pit(fit, per_unit=True, random_seed=1), "uniform").pvalue < 0.01
    assert share_covered(fit) < 0.6
    assert not bs.predictive_check(fit, random_seed=1).p_value.between(0.01, 0.99).all()


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
def test_true_models_are_seldom_rejected(scheme, size):
    results = []
    for seed in range(size(40, 8)):
        fit = sample(simulated(scheme, True, seed, rows=150), seed=seed)
        p_values = bs.predictive_check(fit, draws=400, random_seed=seed).p_value
        uniformity = stats.kstest(bs.pit(fit, per_unit=True, random_seed=seed), "uniform").pvalue
        results.append(
            [uniformity < 0.05, 1 - share_covered(fit, 400), *~p_values.between(0.025, 0.975)]
        )
    # Five or fewer of 40, or two of 8, is what a rate of 5% gives 99 times in 100.
    assert (np.sum(results, axis=0) <= size(5, 2)).all()


def test_pit_is_the_exact_leave_one_out_one(biaxial):
    fit, grid = biaxial
    shares = special.ndtr(
        normal_score(fit.model.data.cycles.to_numpy(), grid.log_median, grid.alpha)
    )
    exact = [grid.without(row) @ shares[:, row] for row in range(46)]
    np.testing.assert_allclose(bs.pit(fit), exact, atol=0.005)


def test_plug_in_pit_is_uniform_over_each_row_s_range():
    data = mixed_table().assign(n=lambda table: table.n * 500)
    fit = bs.fit_ml(bs.LifetimeModel("lower ~ x", data, **MIXED))
    level, slope, alpha = fit.summary().estimate
    law = stats.fatiguelife(alpha, scale=np.exp(level + slope * data.x))
    low, high = (
        1 - law.sf(np.maximum(t, data.entry)) / law.sf(data.entry) for t in (data.lower, data.upper)
    )
    rows, units = bs.pit(fit, random_seed=1), bs.pit(fit, per_unit=True, random_seed=1)
    assert rows.between(low - 1e-9, high + 1e-9).all()
    assert units.index.equals(data.index.repeat(data.n))
    wide = (high > low)[units.index]
    places = (units - low[units.index])[wide] / (high - low)[units.index][wide]
    assert stats.kstest(places, "uniform").pvalue > 0.01
    assert rows.equals(bs.pit(fit, random_seed=1))


@pytest.mark.parametrize("size", [30, 500])
def test_the_uniform_band_holds_simultaneously(size):
    grid, lower, upper = uniform_band(size, 0.9)
    samples = np.random.default_rng(5).random((2000, size))
    below = np.array([np.searchsorted(np.sort(sample), grid) / size for sample in samples])
    assert ((below >= lower) & (below <= upper)).all(1).mean() == pytest.approx(0.9, abs=0.025)


def test_p_values_of_extremes_match_their_formula():
    data = bs.datasets.load("mccool_bearings")
    fit = bs.fit_ml(bs.LifetimeModel("hours ~ 1", data))
    level, alpha = fit.summary().estimate
    law = stats.fatiguelife(alpha, scale=np.exp(level))
    table = bs.predictive_check(fit, draws=20_000, random_seed=1).set_index("statistic")
    assert table.observed[["shortest", "longest"]].tolist() == [data.hours.min(), data.hours.max()]
    assert table.observed["spread"] == pytest.approx(np.log(data.hours).std(ddof=0))
    assert table.observed["skewness"] == pytest.approx(stats.skew(np.log(data.hours)))
    assert table.p_value["shortest"] == pytest.approx(law.sf(data.hours.min()) ** 10, abs=0.01)
    assert table.p_value["longest"] == pytest.approx(1 - law.cdf(data.hours.max()) ** 10, abs=0.01)
    assert table.p_value["run_outs"] == 0.5


def test_run_outs_are_binomial_with_counts():
    data = bs.datasets.load("turbine_part_cracks")
    fit = bs.fit_ml(bs.LifetimeModel("lower_days ~ 1", data, upper="upper_days", weights="count"))
    level, alpha = fit.summary().estimate
    law = stats.binom(167, stats.fatiguelife.sf(1932, alpha, scale=np.exp(level)))
    row = bs.predictive_check(fit, "run_outs", draws=4000, random_seed=1).iloc[0]
    assert row.observed == 73
    assert row.p_value == pytest.approx(law.sf(73) + law.pmf(73) / 2, abs=0.025)


def test_checks_by_group_find_the_spools_that_pooling_hides(kevlar_fit):
    data = kevlar_fit.model.data
    with pytest.warns(bs.DataWarning, match="'spool' is not used"):
        pooled = bs.fit_ml(bs.LifetimeModel("hours ~ log(stress_mpa)", data, event="failed"))
    bad, good = (
        bs.predictive_check(fit, "level", "spool", random_seed=1).set_index("spool").p_value
        for fit in (pooled, kevlar_fit)
    )
    assert bad[4] < 0.01
    assert bad[7] > 0.99
    assert good.between(0.05, 0.95).all()


def test_a_statistic_of_one_s_own(laminate_fit):
    custom = {"first": lambda lower, upper: upper.min()}
    ours, theirs = (
        bs.predictive_check(laminate_fit, chosen, "stress_mpa", draws=50, random_seed=1)
        for chosen in ("shortest", custom)
    )
    assert ours.drop(columns="statistic").equals(theirs.drop(columns="statistic"))
    with pytest.raises(bs.DataError, match="NaN"):
        bs.predictive_check(laminate_fit, {"sd": lambda lower, upper: upper.std()}, draws=20)
    with pytest.raises(bs.DataError, match="Did you mean 'spread'"):
        bs.predictive_check(laminate_fit, "spred")


def test_a_bend_and_a_trend_in_the_scatter_are_correlations(laminate_model):
    fit, data = bs.fit_ml(laminate_model), laminate_model.data
    x, y = -np.log(data.stress_mpa), np.log(data.kilocycles)
    residual, bend = (v - np.polyval(np.polyfit(x, v, 1), x) for v in (y, x**2))
    table = bs.predictive_check(fit, random_seed=1).set_index("statistic")
    assert table.observed["curvature"] == pytest.approx(np.corrcoef(bend, residual)[0, 1])
    assert table.observed["scatter_trend"] == pytest.approx(np.corrcoef(x, abs(residual))[0, 1])
    assert table.p_value["curvature"] < 0.01
    assert "curvature" not in set(bs.predictive_check(fit, by="stress_mpa", draws=20).statistic)
    with pytest.raises(bs.DataError, match="three different"):
        bs.predictive_check(fit, "curvature", by="stress_mpa")
