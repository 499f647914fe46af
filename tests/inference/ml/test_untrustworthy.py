"""Data with no clear maximum end in a named cause, and never in a standard error."""

import numpy as np
import pytest
from scipy import stats

import pymc_bs as bs
from tests.classical import aluminum, biaxial, fit, highest


def assert_withheld(mle, kinds=("wald", "profile")):
    for interval in kinds:
        assert mle.summary(interval=interval)[["sd", "lower", "upper"]].isna().all(axis=None)
        assert mle.quantile(0.1, interval=interval)[["lower", "upper"]].isna().all(axis=None)
    assert mle.survival(1.0, bound="lower")["lower"].isna().all()
    assert mle.covariance.isna().all(axis=None)
    with pytest.raises(bs.FitError, match="maximum that can be trusted"):
        bs.case_deletion(mle)


def assert_open(mle, name):
    """Check that there is no Wald interval, and that one parameter's profile has an open end."""
    assert_withheld(mle, ["wald"])
    ends = mle.summary(interval="profile").loc[name, ["lower", "upper"]]
    assert np.isfinite(ends["lower"]) and ends["upper"] == np.inf


def test_one_failure_among_five_has_the_right_estimate_and_no_errors():
    with pytest.warns(bs.FewFailuresWarning, match="1 failure is too few"):
        mle = fit(
            "t ~ 1",
            {"t": [50, 100, 100, 100, 100], "e": [1, 0, 0, 0, 0]},
            event="e",
            family="weibull",
        )

    def loglik(theta):
        law = stats.weibull_min(np.exp(theta[1]), 0, np.exp(theta[0]))
        return law.logpdf(50) + 4 * law.logsf(100)

    assert mle.loglik == pytest.approx(highest(loglik, [5.0, 0.0])[1], abs=1e-9)
    assert_withheld(mle)


@pytest.mark.parametrize("family", ["bs", "gamma", "bs-laplace", "wll"])
@pytest.mark.parametrize(
    ("lives", "failed", "cause"),
    [
        ([150, 100, 100, 100, 100], [1, 0, 0, 0, 0], "only one failure"),
        ([7.0] * 8, [1] * 8, "identical life 7"),
    ],
)
def test_no_scatter_is_named(family, lives, failed, cause):
    with pytest.warns(bs.UnboundedLikelihoodWarning, match=cause):
        mle = fit("t ~ 1", {"t": lives, "e": failed}, event="e", family=family)
    assert not mle.converged and np.isnan(mle.aic)
    assert mle.summary()["estimate"].isna().all()
    assert_withheld(mle)


def test_an_exact_line_is_unbounded():
    with pytest.warns(bs.UnboundedLikelihoodWarning, match="fits every failure exactly"):
        mle = fit("t ~ x", {"t": np.exp(0.3 * np.arange(8)), "x": np.arange(8)})
    assert mle.stress_at_life(2.0, 0.1)["estimate"].isna().all()


@pytest.mark.parametrize("family", ["bs", "bs-laplace"])
def test_one_level_without_scatter_is_unbounded_once_it_has_its_own_shape(family):
    data = {"t": [3, 4, 6, 7, 9, 5, 5, 5, 5], "g": list("aaaaabbbb")}
    with pytest.warns(bs.UnboundedLikelihoodWarning, match="collapse"):
        fit("t ~ g", data, formulas={"alpha": "g"}, family=family)


def test_only_run_outs():
    with pytest.warns(bs.NoFailuresWarning):
        model = bs.LifetimeModel("t ~ 1", {"t": [100.0] * 6, "e": [0] * 6}, event="e")
    with pytest.warns(bs.NoFailuresWarning, match="no estimate"):
        mle = bs.fit_ml(model)
    assert not mle.converged
    assert_withheld(mle)
    with pytest.raises(bs.FitError, match="No unit failed"):
        bs.bootstrap(mle, 100)


TIED = {"t": [30, 45, 60, 71, 80, 95] + [100] * 200, "e": [1] * 6 + [0] * 200}


def test_many_tied_run_outs_agree_with_scipy():
    sample = stats.CensoredData.right_censored(TIED["t"], np.equal(TIED["e"], 0))
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    mle = fit("t ~ 1", TIED, event="e", family="weibull")
    np.testing.assert_allclose(mle.summary()["estimate"], [np.log(scale), shape], rtol=1e-5)


def test_heavy_censoring_can_put_birnbaum_saunders_on_a_ridge():
    with pytest.warns(bs.RidgeWarning, match="beta and alpha"):
        mle = fit("t ~ 1", TIED, event="e")
    held = [fit("t ~ 1", TIED, event="e", fixed={"alpha": a}).loglik for a in (1.0, 3.0, 10.0)]
    assert held[0] < held[1] < held[2] < mle.loglik
    assert_open(mle, "alpha")


@pytest.mark.parametrize("family", ["bs", "weibull", "bs-laplace"])
def test_a_level_with_no_failure_is_named(family):
    data = bs.datasets.load("laminate_panel")
    data.loc[data["stress_mpa"] == 270, "failed"] = 0
    with pytest.warns(bs.BoundaryWarning, match="rows 101, 102.*no failures"):
        mle = fit("kilocycles ~ C(stress_mpa)", data, event="failed", family=family)
    assert_open(mle, "Intercept")


def test_a_rare_level_with_no_failure_is_not_lost_among_many_units():
    data = {
        "t": [1, 2, 3, 4, 5, 2],
        "e": [1] * 5 + [0],
        "g": list("aaaaab"),
        "n": [10**6] * 5 + [1],
    }
    with pytest.warns(bs.BoundaryWarning, match="row 6"):
        fit("t ~ g", data, event="e", weights="n")


def test_nu_running_to_infinity_points_to_the_normal_kernel(tmp_path):
    with pytest.warns(bs.BoundaryWarning, match="nu tends to infinity.*family 'bs'"):
        mle = fit("cycles ~ log(work)", bs.datasets.load("biaxial"), family="bs-t")
    assert mle.loglik == pytest.approx(biaxial().loglik, abs=1e-7)
    assert bs.likelihood_ratio_test(biaxial(), mle)["p_value"] == 1
    mle.save(tmp_path / "fit.nc")
    with pytest.warns(bs.BoundaryWarning):
        assert_open(bs.load(tmp_path / "fit.nc"), "nu")


def test_failures_all_in_one_interval_do_not_fix_the_spread():
    with pytest.warns(bs.ConvergenceWarning, match="alpha"):
        assert_withheld(fit("t ~ 1", {"t": [1.0] * 9, "u": [2.0] * 9}, upper="u"), ["wald"])


def test_two_nearly_equal_maxima_are_reported():
    y = np.concatenate([np.linspace(-0.1, 0.1, 10), np.linspace(2.9, 3.11, 10)])
    with pytest.warns(bs.ConvergenceWarning, match="several maxima"):
        mle = fit("t ~ 1", {"t": np.exp(y)}, family="bs-cauchy", fixed={"alpha": 0.1})
    assert_withheld(mle)


def test_cusps_are_reported():
    with pytest.warns(bs.ConvergenceWarning, match="cusp"):
        mle = fit("kilocycles ~ 1", aluminum(), family="bs-power-exponential", fixed={"s": 0.3})
    assert_withheld(mle)


def test_wrong_arguments_are_named():
    with pytest.raises(TypeError, match="LifetimeModel"):
        bs.fit_ml("cycles ~ 1")
    with pytest.raises(ValueError, match="starts"):
        bs.fit_ml(biaxial().model, starts=0)
    with pytest.raises(ValueError, match="'wald' or 'profile'"):
        biaxial().summary(interval="bca")
