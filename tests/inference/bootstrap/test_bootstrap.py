import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs.inference.bootstrap._resample import Resampler
from tests.classical import aluminum, biaxial, fit, laminate, mixed_fit, turbine

KINDS = ["cases", "parametric", "fractional"]


def lognormal():
    y = np.log(bs.datasets.load("repair_times")["hours"].to_numpy())
    return y, fit("t ~ 1", {"t": np.exp(y)}, family="lognormal")


@pytest.mark.parametrize("interval", ["percentile", "bca"])
def test_case_intervals_agree_with_scipy(interval):
    y, mle = lognormal()
    table = bs.bootstrap(mle, 20_000, random_seed=1).summary(0.9, interval=interval)
    for name, statistic in (("Intercept", np.mean), ("sigma", np.std)):
        other = stats.bootstrap(
            (y,), statistic, n_resamples=50_000, confidence_level=0.9, method=interval, rng=2
        )
        sd = other.standard_error
        assert table.loc[name, "sd"] == pytest.approx(sd, rel=0.02)
        ends = table.loc[name, ["lower", "upper"]]
        np.testing.assert_allclose(ends, other.confidence_interval, atol=0.08 * sd)


def test_the_parametric_bootstrap_of_a_lognormal_is_chi_squared():
    y, mle = lognormal()
    boot, n, sd = bs.bootstrap(mle, 20_000, "parametric", 1), len(y), y.std()
    assert stats.kstest(n * (boot.replicates["sigma"] / sd) ** 2, stats.chi2(n - 1).cdf)[1] > 0.01
    row = boot.summary(0.9, interval="bca").loc["sigma"]
    bias = sd * (stats.chi(n - 1).mean() / np.sqrt(n) - 1)
    np.testing.assert_allclose(row[["bias", "corrected"]], [bias, sd - bias], atol=0.003)
    exact = sd * np.sqrt(n / stats.chi2.ppf([0.95, 0.05], n - 1))
    np.testing.assert_allclose(row[["lower", "upper"]], exact, rtol=0.012)

    z = stats.norm.ppf(0.1)
    corrected = boot.bias_corrected().quantile(0.1)["estimate"].item()
    assert np.log(corrected) == pytest.approx(y.mean() + z * (sd - bias), abs=0.005)
    assert boot.quantile(0.1)["estimate"].item() == mle.quantile(0.1)["estimate"].item()


def test_fractional_weights_have_the_dirichlet_variance():
    y, mle = lognormal()
    sd = bs.bootstrap(mle, 10_000, "fractional", 1).summary().loc["Intercept", "sd"]
    assert sd == pytest.approx(y.std() / np.sqrt(len(y) + 1), rel=0.025)


@pytest.mark.parametrize("family", ["bs", "bs-laplace", "weibull"])
def test_a_replicate_is_the_fit_of_its_resample(family):
    mle, data = biaxial(family), bs.datasets.load("biaxial")
    rng = np.random.default_rng(np.random.SeedSequence(3).spawn(1)[0])
    counts = (
        Resampler(mle._inner.model, mle._inner.peaks, "cases", np.zeros(46, int))
        .replicates(5, rng)
        .weights
    )
    for count, row in zip(
        counts, bs.bootstrap(mle, 5, random_seed=3).replicates.to_numpy(), strict=True
    ):
        resample = data.loc[data.index.repeat(count.astype(int))]
        # A resample repeats lives, and says by its limit that the longest did fail.
        refit = fit("cycles ~ log(work)", resample, family=family, runout_at=np.inf)
        np.testing.assert_allclose(row, refit.summary()["estimate"], atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_counts_are_resampled_as_units(kind):
    table = bs.bootstrap(turbine("weibull"), 300, kind, 1).summary()
    np.testing.assert_allclose(table["sd"], turbine("weibull").summary()["sd"], rtol=0.15)


def test_the_parametric_bootstrap_keeps_censoring_and_late_entry():
    rng = np.random.default_rng(0)
    lives, entry = rng.lognormal(0, 1, 600), rng.uniform(0, 1, 600)
    data = pd.DataFrame({"t": np.minimum(lives, 1.5), "e": lives < 1.5, "entry": entry})
    mle = fit("t ~ 1", data[lives > entry], event="e", entry="entry", family="weibull")
    table = bs.bootstrap(mle, 400, "parametric", 1).summary()
    np.testing.assert_allclose(table["sd"], mle.summary()["sd"], rtol=0.12)
    assert (table["bias"].abs() < 0.25 * table["sd"]).all()


LEVELS = {"t": [3, 4, 6, 7, 9, 5, 8, 11, 4.5, 6.5, 20, 26], "g": list("aaaaaaaaaabb")}


def test_lost_levels_are_counted_and_strata_or_weights_avoid_them():
    mle = fit("t ~ g", LEVELS)
    with pytest.warns(bs.BootstrapWarning, match=r"\d+ of 1000 refits failed"):
        boot = bs.bootstrap(mle, 1000, random_seed=1)
    assert boot.n_failed == boot.replicates.isna().all(axis=1).sum()
    assert boot.n_failed / 1000 == pytest.approx((10 / 12) ** 12, abs=0.03)
    assert bs.bootstrap(mle, 200, random_seed=1, strata="g").n_failed == 0
    assert bs.bootstrap(mle, 200, "fractional", 1).n_failed == 0


def test_too_many_failed_refits_give_no_intervals():
    mle = fit("t ~ g", LEVELS | {"g": list("aaaaaaaaaaab")})
    with pytest.warns(bs.BootstrapWarning, match="too many"):
        boot = bs.bootstrap(mle, 200, random_seed=1)
    assert boot.summary().drop(columns="estimate").isna().all(axis=None)
    assert boot.quantile(0.1)[["lower", "upper"]].isna().all(axis=None)


def test_a_level_that_loses_its_failure_has_no_upper_bound():
    data = {"t": [*LEVELS["t"], *[30] * 8], "g": ["a"] * 11 + ["b"] * 9, "e": [1] * 12 + [0] * 8}
    with pytest.warns(bs.BootstrapWarning, match="boundary"):
        boot = bs.bootstrap(fit("t ~ g", data, event="e"), 400, random_seed=1, strata="g")
    assert boot.n_boundary / 400 == pytest.approx((8 / 9) ** 9, abs=0.07)
    assert np.isinf(boot.summary()["upper"]).tolist() == [False, True, False]
    assert np.isinf(boot.quantile(0.1)["upper"]).tolist() == [False, True]


def test_replicates_with_infinite_nu_are_kept():
    with pytest.warns(bs.BootstrapWarning, match="boundary"):
        boot = bs.bootstrap(fit("kilocycles ~ 1", aluminum(), family="bs-t"), 200, random_seed=1)
    assert boot.n_failed == 0 and boot.summary().loc["nu", "upper"] == np.inf
    assert np.isfinite(boot.summary().loc["alpha"]).all()
    assert np.isfinite(boot.quantile(0.1, interval="bca", prob=0.8)).all(axis=None)


def test_a_doubtful_fit_passes_its_problem_on():
    with pytest.warns(bs.FewFailuresWarning):
        mle = fit("t ~ 1", {"t": [1.0, 2.0]}, family="lognormal")
    with pytest.warns(bs.FewFailuresWarning):
        boot = bs.bootstrap(mle, 50, "fractional", 1)
    assert boot.summary()[["sd", "lower", "upper"]].isna().all(axis=None)


def test_small_strata_are_reported():
    mle = fit("t ~ 1", {"t": LEVELS["t"], "pair": np.arange(12) // 2})
    with pytest.warns(bs.BootstrapWarning, match="29% too small"):
        bs.bootstrap(mle, 50, random_seed=1, strata="pair")


def test_too_few_replicates_for_a_tail_are_reported():
    with pytest.warns(bs.BootstrapWarning, match="too few"):
        bs.bootstrap(biaxial(), 100, random_seed=1).summary(0.999)


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_the_same_replicates_on_any_workers(kind):
    serial = bs.bootstrap(biaxial(), 1100, kind)
    with joblib.parallel_config("threading"):
        spread = bs.bootstrap(biaxial(), 1100, kind, serial.random_seed, n_jobs=2)
    pd.testing.assert_frame_equal(serial.replicates, spread.replicates, check_exact=True)
    assert not serial.replicates.duplicated().any()


@pytest.mark.slow
def test_worker_processes_give_the_same_replicates():
    one, two = (bs.bootstrap(laminate(), 1100, "parametric", 1, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.replicates, two.replicates, check_exact=True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_bootstrap_answers_as_before(kind, tmp_path):
    boot = bs.bootstrap(laminate(), 200, kind, 1, strata="stress_mpa").bias_corrected()
    boot.save(tmp_path / "fit.nc")
    loaded = bs.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(boot) and loaded.mle.loglik == boot.mle.loglik
    tables = (f.quantile(0.1, prob=0.8, interval="bca") for f in (boot, loaded))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_estimates_side_by_side():
    mle = biaxial()
    boot = bs.bootstrap(mle, 2000, random_seed=1)
    table = bs.compare_estimates(mle, boot).loc["alpha"]
    assert list(table.index) == ["ml", "bootstrap", "corrected bootstrap"]
    mean = boot.replicates["alpha"].mean()
    np.testing.assert_allclose(table["estimate"], [0.410355, mean, 2 * 0.410355 - mean], atol=1e-6)
    with pytest.raises(bs.FitError, match="another family"):
        bs.compare_estimates(mle, biaxial("weibull"))


def test_wrong_arguments_are_named():
    with pytest.raises(TypeError, match="fit_ml"):
        bs.bootstrap(biaxial().model, 100)
    with pytest.raises(ValueError, match="'fractional'"):
        bs.bootstrap(biaxial(), 100, "weights")
    with pytest.raises(ValueError, match="whole number"):
        bs.bootstrap(biaxial(), 0.5)
    with pytest.raises(bs.DataError, match="no column 'batch'"):
        bs.bootstrap(biaxial(), 100, strata="batch")
    with pytest.raises(bs.DataError, match="alone in their stratum"):
        bs.bootstrap(mixed_fit(), 100, strata="x")
