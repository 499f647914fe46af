"""Checks, rankings, pictures and pages of curves, and of lines that should have been curves."""

import matplotlib.figure
import numpy as np
import pytest
from scipy import stats

import pymc_bs as bs
from tests.inference.test_curves import ml, model, posterior
from tests.report.pages import Page
from tests.report.test_verdict import concerns, verdict_on
from tests.simulate import case


@pytest.mark.parametrize(
    ("name", "words"), [("steel", "mark of a fatigue limit"), ("staircase", "form a staircase")]
)
def test_a_line_through_a_limit_is_a_problem_and_its_remedy_works(name, words):
    line = bs.LifetimeModel("cycles ~ log(stress)", case(name), event="failed")
    verdict = verdict_on(bs.fit_ml(line))
    assert verdict.status == "problem"
    for text in (words, 'curve="woehler"', 'stress="stress"'):
        assert text in concerns(verdict)["Fit to the data"]
    assert "Fit to the data" not in concerns(verdict_on(posterior(name, "woehler")))


def test_the_checks_of_a_curve():
    fit, mle = posterior("steel", "woehler"), ml("steel", "woehler", "bs")
    assert mle.loglik - 7 < bs.loo(fit).elpd < mle.loglik - 2
    table = bs.influence(fit)
    assert np.isfinite(table.kl).all() and np.isfinite(table.quantile_change[:3]).all()
    for checked in (fit, mle):
        assert stats.kstest(bs.pit(checked, random_seed=1), "uniform").pvalue > 0.05
        assert bs.predictive_check(checked, random_seed=1).p_value.between(0.01, 0.99).all()
    assert np.isfinite(bs.influence(mle).cook).all()
    assert bs.homogeneity_test(mle).df.tolist() == [1]
    assert len(bs.prior_sensitivity(fit)) == 5
    held = bs.fit_ml(model("steel", "woehler", fixed={"k": 8}))
    assert bs.likelihood_ratio_test(held, mle).statistic == pytest.approx(
        2 * (mle.loglik - held.loglik)
    )


@pytest.mark.parametrize(
    "check",
    [
        bs.leverage,
        bs.outlier_test,
        lambda fit: bs.residuals(fit, "deviance"),
        lambda fit: bs.local_influence(fit, "response"),
    ],
)
def test_what_needs_a_pure_change_of_scale_refuses(check):
    with pytest.raises(bs.FitError, match="pure change of scale"):
        check(ml("steel", "woehler"))


def test_curves_are_ranked_with_their_design_values():
    names = ["basquin", "stromeyer", "fatigue-limit", "random-limit"]
    ranking = bs.rank_curves(model("laminate_panel", "basquin", "lognormal"), names, method="ml")
    assert ranking.table.index.tolist() == ["fatigue-limit", "random-limit", "stromeyer", "basquin"]
    assert ranking.table.verdict[["random-limit", "basquin"]].tolist() == ["cannot tell", "worse"]
    best = ml("laminate_panel", "fatigue-limit")
    np.testing.assert_allclose(ranking.lives["fatigue-limit"], best.quantile(0.1).estimate)
    assert "basquin" not in ranking.strengths
    assert "cannot tell it from random-limit" in ranking.conclusion
    assert "by up to a factor of 1." in ranking.conclusion


def test_families_are_ranked_on_the_same_curve():
    ranking = bs.rank_families(
        model("steel", "woehler", fixed={"k": 8}), ["bs", "lognormal"], method="ml"
    )
    assert [fit.model.fixed for fit in ranking.fits.values()] == [{"k": 8}] * 2


def test_the_diagram_has_the_plateau_and_the_shares_that_were_asked_for():
    fit, ax = ml("steel", "woehler"), matplotlib.figure.Figure().subplots()
    bs.plots.sn_curve(fit, [0.05, 0.9], ax=ax)
    ends = [line.get_ydata()[-1] for line in ax.lines if line.get_gid() == "fit"]
    assert ends == pytest.approx(
        fit.stress_at_life(np.inf, [0.05, 0.9]).estimate.tolist(), rel=1e-6
    )


@pytest.mark.parametrize(
    "name", ["probability", "density", "hazard", "survival", "skewness_kurtosis"]
)
def test_other_plots_stay_finite(name):
    ax = getattr(bs.plots, name)(
        posterior("steel", "woehler"), ax=matplotlib.figure.Figure().subplots()
    )
    assert np.abs(ax.get_xlim()).max() < 1e10


def test_the_report_gives_strengths_and_infinite_lives(tmp_path):
    page = Page.of(posterior("steel", "woehler"), tmp_path)
    assert "\N{INFINITY}" in page.table("Life in")[0]
    lives = [row[0] for row in page.table("Strength")]
    assert lives == ["100,000", "1,000,000", "10,000,000", "\N{INFINITY}"]
    assert "only as far as the longest test" in page.text("lives")
