"""Averages of posteriors: weights against quadrature, and answers against the members'."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import pymc_bs as bs
from benchmarks.calibration.truths import simulated
from pymc_bs.inference.bayes._importance import ImportanceSampler
from tests.simulate import case

AT = {"stress": [190.0, 250.0]}
LOADS = {"stress": [300, 220, 180], "cycles": [10, 100, 1000]}
QUIET = {"random_seed": 1, "progressbar": False}


def model_of(data, formula="cycles ~ 1", **arguments):
    event = "failed" if "failed" in data else None
    return bs.LifetimeModel(formula, data, event=event, stress="stress", **arguments)


@pytest.fixture(scope="module")
def bent():
    return simulated("two slopes", 3)[1]


@pytest.fixture(scope="module")
def average(bent):
    return bs.average_curves(model_of(bent, stress_is="amplitude"), **QUIET)


def log_integral(logs, *axes):
    return logsumexp(logs) + sum(np.log(axis[1] - axis[0]) for axis in axes)


def line_on_a_grid(data, family):
    """Integrate a line under the priors that the manual states, with SciPy alone."""
    x, y = np.log(data["stress"].to_numpy()), np.log(data["cycles"].to_numpy())
    slope = np.log(-np.polyfit(x, y, 1)[0])
    axes = [np.linspace(-1, 1, 81) + y.mean(), np.linspace(-1, 1, 81) + slope]
    axes.append(np.linspace(-2.5, 1, 71))
    level, log_k, log_spread = (axis[..., None] for axis in np.meshgrid(*axes, indexing="ij"))
    median, spread = np.exp(level - np.exp(log_k) * (x - x.mean())), np.exp(log_spread)
    law = stats.lognorm(spread, scale=median)
    if family == "weibull":
        shape = 1.28 / spread
        law = stats.weibull_min(shape, scale=median / np.log(2) ** (1 / shape))
    priors = stats.norm.logpdf(level, y.mean(), 5) + stats.norm.logpdf(log_k, slope, 1.25)
    priors += stats.norm.logpdf(log_spread, -0.7, 1.25)
    return log_integral(law.logpdf(data["cycles"]).sum(-1) + priors[..., 0], *axes)


def test_the_evidence_of_a_quick_member_is_that_of_quadrature():
    data, families = case("twelve_specimens"), ["lognormal", "weibull"]
    found = bs.average_curves(model_of(data), ["basquin"], families, **QUIET)
    expected = [line_on_a_grid(data, family) for family in families]
    assert found.scores["log_evidence"].tolist() == pytest.approx(expected, abs=0.1)
    odds = np.log(found.weights.iloc[1] / found.weights.iloc[0])
    assert odds == pytest.approx(np.log(2) + expected[1] - expected[0], abs=0.1)


def test_the_evidence_of_any_posterior_is_that_of_quadrature():
    lives = np.array([310.0, 420, 455, 530, 610, 700, 845, 900, 900, 900])
    data = pd.DataFrame({"t": lives, "failed": lives < 900})
    mu, sigma = np.linspace(4, 9, 301), np.linspace(0.02, 4, 400)
    law = stats.lognorm(sigma[:, None], scale=np.exp(mu)[:, None, None])
    likelihood = np.where(data["failed"], law.logpdf(lives), law.logsf(lives)).sum(-1)
    likelihood += stats.halfnorm.logpdf(sigma)
    fits, expected = [], []
    for centre in (6.0, 8.0):
        priors = {
            "Intercept": bs.Prior("Normal", mu=centre, sigma=1),
            "sigma": bs.Prior("HalfNormal", sigma=1),
        }
        model = bs.LifetimeModel("t ~ 1", data, event="failed", family="lognormal", priors=priors)
        fits.append(bs.sample(model, **QUIET))
        prior = stats.norm.logpdf(mu, centre)[:, None]
        expected.append(log_integral(likelihood + prior, mu, sigma))
    found = bs.average(fits, prior_weights=[1, 3])
    assert found.scores["log_evidence"].tolist() == pytest.approx(expected, abs=0.1)
    assert found.scores["prior_weight"].tolist() == [0.25, 0.75]


LONG_RUNS = [
    *((curve, "cycles ~ 1") for curve in ("two-slope", "woehler", "fatigue-limit", "basquin")),
    ("basquin", "cycles ~ (1 | batch)"),
]


@pytest.mark.heavy
@pytest.mark.parametrize(("curve", "formula"), LONG_RUNS)
def test_a_quick_member_agrees_with_a_long_run(curve, formula):
    data = simulated("a steel" if curve == "woehler" else "a bend", 4)[1]
    if "batch" in formula:
        data = simulated("a line", 4)[1]
        data["batch"] = [f"b{row % 6}" for row in range(len(data))]
    model = model_of(data, formula, curve=curve)
    quick = bs.average_curves(model, [curve], ["bs"], draws=2000, **QUIET)
    long = bs.sample(model, 3000, target_accept=0.99, **QUIET)
    bridged = bs.average([long, long]).scores["log_evidence"].iloc[0]
    assert quick.scores["log_evidence"].iloc[0] == pytest.approx(bridged, abs=0.1)
    ours, theirs = (fit.summary().loc[model.parameter_names] for fit in (quick, long))
    assert (abs(ours["estimate"] - theirs["estimate"]) < 0.1 * theirs["sd"]).all()
    assert (abs(ours["lower"] - theirs["lower"]) < 0.25 * theirs["sd"]).all()


@pytest.mark.heavy
def test_a_member_whose_sample_fails_its_checks_gets_a_long_run(monkeypatch):
    data = case("twelve_specimens")
    monkeypatch.setattr(ImportanceSampler, "reach", lambda self, effective: False)
    found = bs.average_curves(model_of(data), ["basquin"], ["lognormal"], n_jobs=1, **QUIET)
    assert "pareto_k" not in found.idata["sample_stats"].attrs
    assert found.scores["log_evidence"].iloc[0] == pytest.approx(
        line_on_a_grid(data, "lognormal"), abs=0.1
    )


def test_the_units_change_nothing(bent, average):
    scaled = bent.assign(stress=bent["stress"] / 6.895, cycles=bent["cycles"] / 1000)
    other = bs.average_curves(model_of(scaled), **QUIET)
    assert other.weights.tolist() == pytest.approx(average.weights.tolist(), abs=0.01)
    assert 6.895 * other.stress_at_life(1e3, 0.1)["lower"][0] == pytest.approx(
        average.stress_at_life(1e6, 0.1)["lower"][0], rel=0.01
    )


def test_a_bound_is_a_quantile_of_the_members_by_weight(average):
    found = average.quantile(0.1, AT, bound="lower")
    below = 0.0
    for name, weight in average.weights.items():
        draws = average.members[name].draws("quantile", 0.1, AT).to_numpy().reshape(-1, 2)
        below += weight * (draws < found["lower"].to_numpy()).mean(0)
    assert below == pytest.approx(0.05, abs=0.012)
    limited = [name for name in average.members if name.startswith(("woehler", "fatigue", "nish"))]
    assert average.p_limit == pytest.approx(average.weights[limited].sum())


def test_the_bounds_on_life_and_on_strength_agree(average):
    strength = average.stress_at_life(1e6, 0.1, bound="lower")["lower"][0]
    life = average.quantile(0.1, {"stress": strength}, bound="lower")["lower"][0]
    assert life == pytest.approx(1e6, rel=0.01)


def test_what_concerns_parameters_is_the_leading_members(average):
    leader = average.members[average.weights.idxmax()]
    assert isinstance(average, bs.BayesFit)
    assert average.model.curve == leader.model.curve == "two-slope"
    assert average.summary().equals(leader.summary())
    assert "do not establish one" in average.remarks[0]


def test_one_block_of_a_spectrum_is_a_life(average):
    found = average.spectrum_life({"stress": [300], "cycles": [1]})
    expected = average.quantile(0.1, {"stress": 300})
    assert found["lower"][0] == pytest.approx(expected["lower"][0], rel=0.01)
    assert any("elementary" in note for note in found.attrs["notes"])
    rules = ("elementary", "haibach", "original")
    lives = [average.spectrum_life(LOADS, rule=rule)["estimate"][0] for rule in rules]
    assert lives == sorted(set(lives))


def test_ratios_and_plans_use_the_pooled_draws(average):
    draws = average.draws("quantile", 0.1, {"stress": [250, 300]}).to_numpy().reshape(-1, 2)
    ratio = average.life_ratio(0.1, {"stress": 250}, {"stress": 300})
    assert ratio["estimate"][0] == pytest.approx(np.median(draws[:, 0] / draws[:, 1]), rel=0.01)
    plans = {"six": {"stress": [250], "specimens": [6], "runout_at": 1e7}}
    plan = bs.plan_tests(average, plans, 0.1, {"stress": 250}, n=40, n_jobs=1, **QUIET).loc["six"]
    low, high = np.quantile(np.log(draws[:, 0]), [0.16, 0.84])
    assert plan["sd"] < plan["sd_now"] == pytest.approx((high - low) / 2, rel=0.05)


def test_it_is_saved_whole(average, tmp_path):
    average.save(tmp_path / "average.nc")
    again = bs.load(tmp_path / "average.nc")
    assert again.scores.equals(average.scores)
    assert again.quantile(0.1, AT).equals(average.quantile(0.1, AT))
    assert str(again) == str(average)
    name = "woehler (weibull)"
    assert again.members[name].summary().equals(average.members[name].summary())


def test_as_an_earlier_fit_it_says_that_it_is_its_leader(average):
    heat = pd.DataFrame({"stress": [200.0, 250, 300], "cycles": [910_000, 350_000, 120_000]})
    model = model_of(heat, curve="two-slope", stress_is="amplitude", earlier=average)
    assert "Only its leading member is used, two-slope (bs)" in " ".join(str(model).split())


def test_stacking_is_that_of_the_ranking(average):
    fits = {name: average.members[name] for name in ("two-slope (bs)", "fatigue-limit (bs)")}
    found = bs.average(fits, "stacking", progressbar=False)
    expected = bs.compare(fits, progressbar=False)["weight"][list(fits)]
    assert found.weights.tolist() == pytest.approx(expected.tolist(), abs=1e-3)


def test_the_weights_follow_a_family_that_fits_far_better():
    rng = np.random.default_rng(1)
    stress = np.repeat([250.0, 300, 360], 40)
    cycles = np.ceil(3e5 * (stress / 300) ** -5 * rng.weibull(1.5, len(stress)))
    data = pd.DataFrame({"stress": stress, "cycles": cycles})
    weights = bs.average_curves(model_of(data), **QUIET).weights
    assert weights[weights.index.str.endswith("(weibull)")].sum() > 0.99
    named = bs.average_curves(model_of(data, family="bs"), ["basquin", "two-slope"], **QUIET)
    assert list(named.members) == ["basquin (bs)", "two-slope (bs)"]


def test_a_held_slope_keeps_only_the_curves_that_have_it(bent):
    found = bs.average_curves(model_of(bent, fixed={"k": 5}), **QUIET)
    assert {fit.model.curve for fit in found.members.values()} == {
        "basquin",
        "woehler",
        "two-slope",
    }
    assert all(fit.model.fixed == {"k": 5} for fit in found.members.values())
    assert any("leaves out fatigue-limit" in remark for remark in found.remarks)


def test_what_cannot_be_averaged(bent, average):
    line = average.members["basquin (bs)"]

    def line_of(data):
        return bs.average_curves(model_of(data), "basquin", "bs", **QUIET).members["basquin (bs)"]

    with pytest.raises(bs.DataError, match="two fits or more"):
        bs.average([line])
    with pytest.raises(bs.FitError, match="needs posteriors"):
        bs.average([line, bs.fit_ml(line.model)])
    with pytest.raises(bs.FitError, match="an average itself"):
        bs.average([line, average])
    with pytest.raises(bs.DataError, match="different data"):
        bs.average([line, line_of(bent[1:])])
    with pytest.raises(bs.DataError, match=r"'stress' is .* in row 1"):
        bs.average([line, line_of(bent.assign(stress=2 * bent["stress"]))])
    with pytest.raises(ValueError, match="2 positive numbers"):
        bs.average([line, line], prior_weights=[1, 0])
    with pytest.raises(bs.ModelError, match="column of stresses"):
        bs.average_curves(bs.LifetimeModel("cycles ~ log(stress)", bent, event="failed"))


def test_prior_weights_go_by_their_names(average):
    fits = {"line": average.members["basquin (bs)"], "bent": average.members["two-slope (bs)"]}
    for given in ({"bent": 1, "line": 3}, pd.Series({"bent": 1, "line": 3})):
        assert bs.average(fits, prior_weights=given).scores["prior_weight"].tolist() == [0.75, 0.25]
    with pytest.raises(ValueError, match="must name the fits"):
        bs.average(fits, prior_weights={"line": 1, "curve": 1})


def test_a_bend_is_no_limit_unless_it_beats_a_bend_without_one(average):
    pair = [average.members[name] for name in ("basquin (bs)", "fatigue-limit (bs)")]
    for weights, reason in (("evidence", "any bend counts"), ("stacking", "no probability")):
        found = bs.average(pair, weights, progressbar=False)
        assert found.p_limit > 0.95
        assert reason in found.remarks[0]
        assert "do not establish" in found.remarks[0]


def test_a_staircase_is_bounded_by_its_outcomes():
    data = case("staircase")
    data["failed"] = data["cycles"] < 1e7
    found = bs.average_curves(model_of(data), **QUIET)
    assert any("form a staircase" in remark for remark in found.remarks)
    fits = found, found.members["woehler (bs)"]
    with pytest.warns(bs.ExtrapolationWarning):
        ours, knee = (fit.stress_at_life(1e7, 0.05, bound="lower")["lower"][0] for fit in fits)
    assert ours == pytest.approx(knee, rel=0.05)
