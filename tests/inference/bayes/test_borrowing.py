"""What is known, and an earlier fit, against quadrature and against pooling."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pymc_bs as bs
from pymc_bs.inference import draw_posterior, estimate_of
from pymc_bs.inference.bayes._draw import without_data
from pymc_bs.model import regression_of
from tests.simulate import bs_lives

MU, LOG_SIGMA = np.meshgrid(np.linspace(4, 16, 2401), np.linspace(-4, 2.5, 521))
LINE, AT = "cycles ~ log(stress)", {"stress": 300}


def sample(model, **options):
    return bs.sample(model, random_seed=1, progressbar=False, **options)


def lognormal(y, **options):
    return bs.LifetimeModel("t ~ 1", {"t": np.exp(y)}, family="lognormal", **options)


def default_terms(y):
    """The likelihood times the default prior on the level, and that on the scatter, on the grid."""
    scales = regression_of(lognormal(y), "A test").scales
    log = sum(stats.norm.logpdf(one, MU, np.exp(LOG_SIGMA)) for one in y)
    level = stats.norm.pdf(MU, scales.mean, 5 * max(scales.sd, 1))
    return np.exp(log) * level, stats.norm.pdf(LOG_SIGMA, scales.log_spread, 1.25)


def assert_b10_follows(fit, density):
    b10 = MU + stats.norm.ppf(0.1) * np.exp(LOG_SIGMA)
    row = fit.quantile(0.1, prob=0.9).iloc[0]
    below = [density[b10 < np.log(row[end])].sum() for end in ("lower", "estimate", "upper")]
    assert np.array(below) / density.sum() == pytest.approx([0.05, 0.5, 0.95], abs=0.025)


def line_tests(count, seed, life=1.0):
    stress = np.resize([250.0, 300, 360], count)
    medians = 1e5 * life * (stress / 300) ** -6
    return pd.DataFrame(
        {"stress": stress, "cycles": bs_lives(np.random.default_rng(seed), 0.4, medians)}
    )


def assert_same_posterior(first, second):
    """Each has some 3,000 effective draws, and so has the prior: an error of 0.06 sd at an end."""
    one, other = first.summary(0.9), second.summary(0.9)
    for end in ("lower", "estimate", "upper"):
        assert ((one[end] - other[end]).abs() / other["sd"]).max() < 0.2


@pytest.fixture(scope="module")
def sixty():
    return sample(bs.LifetimeModel(LINE, line_tests(60, 0)))


@pytest.fixture(scope="module")
def six(sixty):
    return sample(bs.LifetimeModel(LINE, line_tests(6, 1), earlier=sixty))


def test_a_known_life_or_share_gives_the_posterior_of_quadrature():
    y = np.array([9.6, 10.1, 10.3, 11.0])
    likelihood, scatter = default_terms(y)
    sigma, reach = np.exp(LOG_SIGMA), stats.norm.ppf(0.95)
    life = bs.Known("quantile", 0.1, between=np.exp([9.5, 10.1]), prob=0.9)
    factor = stats.norm.pdf(MU + stats.norm.ppf(0.1) * sigma, 9.8, 0.3 / reach)
    assert_b10_follows(sample(lognormal(y, known=[life])), likelihood * scatter * factor)

    share = bs.Known("survival", np.exp(9.5), between=stats.norm.cdf([1, 3]), prob=0.9)
    model = lognormal(y, known=[share])
    factor = stats.norm.pdf((MU - 9.5) / sigma, 2, 1 / reach) / sigma
    assert_b10_follows(sample(model), likelihood * scatter * factor)
    # The prior has the stated probability, and the scatter keeps its own.
    prior = bs.prior_predictive(model, 4000, random_seed=1).prior
    scores = ((prior["Intercept"] - 9.5) / prior["sigma"]).to_numpy()
    assert [(scores < 1).mean(), (scores > 3).mean()] == pytest.approx([0.05, 0.05], abs=0.02)
    assert float(np.log(prior["sigma"]).mean()) == pytest.approx(-0.7, abs=0.25)


def test_knowledge_in_the_wrong_unit_is_a_conflict():
    known = bs.Known("quantile", 0.1, between=(20, 40))
    with pytest.warns(bs.PriorConflictWarning, match="B10 life lies above"):
        sample(lognormal(10 + 0.4 * stats.norm.ppf(np.arange(0.5, 12) / 12), known=[known]))


@pytest.mark.parametrize("spread", [0.4, 0.7])
def test_the_weight_of_an_earlier_scatter_is_that_of_quadrature(spread):
    old, new = (stats.norm.ppf(np.arange(0.5, n) / n) for n in (30, 6))
    old, new = 9 + 0.4 * old, 10 + spread * new
    likelihood, scatter = default_terms(old)
    earlier = (likelihood * scatter).sum(1, keepdims=True)
    earlier /= np.trapezoid(earlier[:, 0], LOG_SIGMA[:, 0])
    likelihood, scatter = default_terms(new)
    parts = 0.7 * earlier * likelihood, 0.3 * scatter * likelihood
    fit = sample(lognormal(new, earlier=sample(lognormal(old)), share="sigma", trust=0.7))
    assert fit.borrowed["weight"] == pytest.approx(parts[0].sum() / sum(parts).sum(), abs=0.025)
    assert_b10_follows(fit, sum(parts))


@pytest.mark.slow
def test_a_life_can_be_known_under_an_integrated_law():
    data = bs.datasets.load("laminate_panel")[2::12]
    told = {"event": "failed", "stress": "stress_mpa", "curve": "random-limit"}
    known = bs.Known("quantile", 0.1, {"stress_mpa": 300}, between=(950, 1050))
    with pytest.warns(bs.NoLimitWarning):
        fit = sample(bs.LifetimeModel("kilocycles ~ 1", data, known=known, **told))
    row = fit.quantile(0.1, {"stress_mpa": 300}).iloc[0]
    assert [row["lower"], row["upper"]] == pytest.approx([950, 1050], rel=0.01)


def test_full_trust_in_everything_is_pooling_for_a_line(sixty):
    new = line_tests(6, 1)
    fit = sample(bs.LifetimeModel(LINE, new, earlier=sixty, trust=1))
    assert_same_posterior(fit, sample(bs.LifetimeModel(LINE, pd.concat([sixty.model.data, new]))))
    assert fit.borrowed["weight"] == 1
    assert fit.borrowed["specimens"] == pytest.approx(60, abs=10)


@pytest.mark.heavy
def test_full_trust_in_everything_is_pooling_for_a_curve_with_a_limit():
    data = bs.datasets.load("laminate_panel").sample(66, random_state=3)

    def model(rows, **options):
        told = {"event": "failed", "stress": "stress_mpa", "curve": "fatigue-limit"}
        return bs.LifetimeModel("kilocycles ~ 1", rows, **told, **options)

    old = sample(model(data[:60]))
    assert_same_posterior(sample(model(data[60:], earlier=old, trust=1)), sample(model(data)))

    # Single constants are shared as they are, although others stand in for them in the sampler.
    some = regression_of(model(data[60:], earlier=old, share=["k", "alpha"], trust=1), "A test")
    settings = {"draws": 1000, "tune": 1000, "chains": 4, "target_accept": 0.95, "random_seed": 1}
    prior = draw_posterior(some, settings, inputs=without_data(some))
    assert prior["sample_stats"].attrs["earlier_log_bayes_factor"] == pytest.approx(0, abs=0.1)
    k = estimate_of(old).values["k"]
    below = [
        float((prior["posterior"]["k"] < end).mean()) for end in np.quantile(k, [0.1, 0.5, 0.9])
    ]
    assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.04)


def test_tests_that_contradict_the_past_leave_it_and_say_so(sixty):
    new = line_tests(6, 1, life=0.2)
    with pytest.warns(bs.PriorConflictWarning, match="lost its weight"):
        fit = sample(bs.LifetimeModel(LINE, new, earlier=sixty))
    alone = sample(bs.LifetimeModel(LINE, new))
    lives = [one.quantile(0.5, AT).estimate[0] for one in (fit, alone)]
    assert lives[0] == pytest.approx(lives[1], rel=0.03)
    with pytest.warns(bs.PriorConflictWarning, match="trust=1 it still shapes"):
        sample(bs.LifetimeModel(LINE, new, earlier=sixty, trust=1))


def test_a_gross_conflict_has_a_small_p_value_and_no_worth(sixty):
    with pytest.warns(bs.PriorConflictWarning, match="p < 0.001"):
        fit = sample(bs.LifetimeModel(LINE, line_tests(6, 1, life=1e-7), earlier=sixty))
    assert fit.borrowed["conflict_p"] < 0.001
    assert np.isnan(fit.borrowed["specimens"])


def test_power_scaling_calls_no_conflict_where_the_heats_agree(six):
    assert set(bs.prior_sensitivity(six)["diagnosis"]) <= {"ok", "prior matters"}


def test_a_fit_of_one_heat_among_several_gives_its_life_to_more_tests_only_if_told(tmp_path):
    heats = [line_tests(9, seed, life).assign(heat=seed) for seed, life in enumerate([1, 2, 0.6])]
    several = sample(bs.LifetimeModel(f"{LINE} + (1 | heat)", pd.concat(heats)))
    sample(bs.LifetimeModel(LINE, line_tests(6, 5), earlier=several)).save(tmp_path / "one.nc")
    one, new = bs.load(tmp_path / "one.nc"), line_tests(6, 6)
    with pytest.raises(bs.ModelError, match="is of one heat"):
        bs.LifetimeModel(LINE, new, earlier=one)
    with pytest.raises(bs.ModelError, match="is of one heat"):
        bs.plan_tests(earlier=one, new_data=AT, specimens=6)
    same = str(bs.LifetimeModel(LINE, new, earlier=one, share=one.model.parameter_names))
    assert "of 33 specimens" in same
    assert "of the same heat" in same
    assert "same heat" not in str(bs.LifetimeModel(LINE, new, earlier=one, share="alpha"))


def test_a_saved_fit_carries_its_prior(six, tmp_path):
    six.save(tmp_path / "six.nc")
    loaded = bs.load(tmp_path / "six.nc")
    assert (str(loaded), str(loaded.model)) == (str(six), str(six.model))
    assert "of the weight" in str(loaded)
    pd.testing.assert_frame_equal(sample(loaded.model).summary(), six.summary())


def test_the_prior_is_drawn_and_counted_whole(six, sixty):
    ax = bs.plots.prior_posterior(six, "alpha", ax=Figure().subplots())
    prior, posterior = (patch.get_data() for patch in ax.patches)
    assert posterior.values @ np.diff(posterior.edges) == pytest.approx(1, abs=0.02)
    assert 0.8 < prior.values @ np.diff(prior.edges) < 0.92

    ax = bs.plots.prior_sn_curve(six, ax=Figure().subplots())
    drawn = {line.get_gid(): line.get_xdata() for line in ax.lines}
    for name, fit in (("prior", sixty), ("posterior", six)):
        assert drawn[name][0] == pytest.approx(fit.quantile(0.1).estimate[0], rel=0.03)
    ax = bs.plots.prior_posterior(six, ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == six.model.parameter_names

    assert np.isfinite(six.to_arviz().log_prior["prior(earlier)"]).all()


def test_a_plan_for_a_new_heat_foretells_its_fit(sixty):
    plan = {"stress": [250, 300, 360], "specimens": 2}
    asked = {"new_data": AT, "n": 50, "random_seed": 1, "progressbar": False}
    share = ["log(stress)", "alpha"]
    row = bs.plan_tests(plans=plan, earlier=sixty, share=share, wanted_sd=0.1, **asked).iloc[0]
    # For a lognormal law the variance of log B10 is that of a mean, and z**2 / 2n for the scatter.
    alpha, tail = sixty.summary().estimate["alpha"], stats.norm.ppf(0.1) ** 2 / 2
    assert row["sd"] == pytest.approx(alpha * np.sqrt(1 / 6 + tail / 64), rel=0.06)
    assert row["sd_alone"] == pytest.approx(alpha * np.sqrt((1 + tail) / 6), rel=0.06)
    assert row["sd_now"] == np.inf
    assert row["specimens_needed"] == pytest.approx(1 / ((0.1 / alpha) ** 2 - tail / 78), abs=3)
    same = bs.plan_tests(sixty, plan, **asked).iloc[0]
    assert bs.plan_tests(plans=plan, earlier=sixty, **asked).iloc[0]["sd"] == pytest.approx(
        same["sd"]
    )


def test_a_new_spool_is_planned_for_with_the_scatter_between_spools(kevlar_fit):
    at = {"stress_mpa": 27.6}
    table = bs.plan_tests(
        earlier=kevlar_fit, new_data=at, specimens=4, n=50, random_seed=1, progressbar=False
    )
    lives = np.log(kevlar_fit.draws("quantile", 0.1, at, group="new"))
    assert table["sd_now"].iloc[0] == pytest.approx(
        np.ptp(np.quantile(lives, [0.16, 0.84])) / 2, rel=0.1
    )
    assert table["sd"].iloc[0] < table["sd_alone"].iloc[0] < table["sd_now"].iloc[0]
