"""Life must fall with stress, or a curve gives no design life."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymc_bs as bs
from benchmarks.calibration import premise as study
from pymc_bs.families import CURVES
from pymc_bs.model import Lifetimes, regression_of, slope_finding
from pymc_bs.model.premise._line import slope_of

CASES = Path(__file__).parents[1] / "cases"
RISING = pd.read_csv(CASES / "load_at_failure.csv").rename(columns={"load": "stress"})
FLAT = pd.read_csv(CASES / "no_slope_rival.csv")
NARROW = pd.DataFrame(
    {
        "stress": [300] * 4 + [305] * 4,
        "cycles": 1e3 * np.array([80, 150, 95, 210, 190, 70, 120, 160]),
    }
)


def curve(table, formula="cycles ~ 1", **arguments):
    with warnings.catch_warnings(action="ignore", category=bs.DataWarning):
        return bs.LifetimeModel(formula, table, stress="stress", **arguments)


def finding(table, formula="cycles ~ 1", with_priors=False, **arguments):
    model = regression_of(curve(table, formula, **arguments), "The test")
    return slope_finding(model, "stress", with_priors=with_priors)


def sound(seed=0, **design):
    return study.line(np.random.default_rng(seed), **design)[0].drop(columns="failed")


def test_without_censoring_the_slope_is_that_of_least_squares():
    lives, x = FLAT["cycles"].to_numpy(float), np.log(FLAT["stress"].to_numpy())
    slope = slope_of(Lifetimes(lives, lives, 0 * x, 1 + 0 * x), 0 * x, x, np.zeros((len(x), 0)))
    right = stats.linregress(x, np.log(lives), alternative="less")
    assert (slope.estimate, slope.error, slope.p_falling) == pytest.approx(
        (right.slope, right.stderr, right.pvalue), rel=1e-4
    )


def test_the_slope_allows_for_every_kind_of_row():
    rng = np.random.default_rng(3)
    x, z = rng.normal(size=(2, 60))
    lives = np.exp(5 - x + 0.5 * z + 0.7 * rng.normal(size=60))
    kind, counts = np.arange(60) % 4, rng.integers(1, 4, 60) * 1.0
    lower = lives * np.array([1, 0.8, 0, 0.7])[kind]
    upper = lives * np.array([1, np.inf, 1.3, 1.2])[kind]
    entry = lower * 0.6 * (np.arange(60) % 3 == 0)

    def loss(point):
        law = stats.lognorm(np.exp(point[3]), scale=np.exp(point[0] + point[1] * x + point[2] * z))
        seen = np.where(kind == 0, law.pdf(lives), law.cdf(upper) - law.cdf(lower))
        return -counts @ np.log(seen / law.sf(entry))

    right = optimize.minimize(loss, [5, -1, 0.5, 0]).x[1]
    slope = slope_of(Lifetimes(lower, upper, entry, counts), 0 * x, x, z[:, None])
    assert slope.estimate == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize("name", CURVES)
def test_a_rise_is_refused_on_every_curve(name):
    found = finding(RISING, curve=name)
    assert found.refuses
    assert "Life rises with 'stress'" in found.text
    assert "+1.89, with a standard error of 0.18" in found.text


@pytest.mark.parametrize(
    "arguments",
    [
        {"fixed": {"k": 3}},
        {"priors": {"k": bs.Prior("LogNormal", mu=1, sigma=0.1)}},
        {"overrule": "slope"},
    ],
)
def test_nothing_excuses_a_rise(arguments):
    assert finding(RISING, with_priors=True, **arguments).refuses


def test_a_stated_slope_stands_in_for_a_range_that_is_too_narrow():
    assert "too narrow" in finding(NARROW).text
    assert finding(NARROW, fixed={"k": 3}) is None
    prior = {"k": bs.Prior("LogNormal", mu=1, sigma=0.1)}
    assert finding(NARROW, priors=prior, with_priors=True) is None
    assert finding(NARROW, priors=prior, with_priors=False).refuses


def test_a_held_slope_that_the_data_contradict_is_refused():
    found = finding(sound(k=0, each=10), fixed={"k": 5})
    assert found.refuses
    assert "against k = 5" in found.text


def test_a_material_cannot_hide_among_others():
    steep = sound(each=10).assign(metal="A")
    rising = pd.concat([steep, sound(1, k=-3, each=3).assign(metal="B")])
    assert "rises with 'stress' where metal is B" in finding(rising, "cycles ~ metal").text
    flat = pd.concat([steep, sound(1, k=-0.3, each=3).assign(metal="B")])
    found = finding(flat, "cycles ~ metal", formulas={"k": "metal"})
    assert "no slope of life with 'stress' where metal is B" in found.text


def test_terms_groups_and_ratios_are_allowed_for():
    low = sound(levels=(200, 230)).assign(kind="A", R=0.5)
    high = sound(1, levels=(400, 460)).assign(kind="B", R=-1.0)
    table = pd.concat([low, high.assign(cycles=high["cycles"] * 3000)])
    assert "within each level of 'kind'" in finding(table).text
    assert finding(table, "cycles ~ kind") is None
    assert finding(table, "cycles ~ (1 | kind)") is None
    assert finding(table, stress_ratio="R") is None


def test_batches_that_each_have_one_stress_show_the_slope_between_them():
    table = sound().assign(batch=lambda t: t["stress"].astype(str) + "b")
    assert finding(table, "cycles ~ (1 | batch)") is None


def test_outcomes_show_a_slope_where_the_failures_do_not():
    table = pd.DataFrame(
        {
            "stress": [320, 320, 320, 300, 300, 280],
            "cycles": [9e5, 7e5, 1e7, 6e5, 1e7, 1e7],
            "failed": [1, 1, 0, 1, 0, 0],
            "n": [3, 3, 1, 2, 4, 6],
        }
    )
    assert finding(table, event="failed", weights="n") is None


def test_a_slipped_stress_is_given_as_the_cause():
    table = sound()
    table.loc[2, "stress"] /= 10
    assert "Life does fall without row 3" in finding(table).text


@pytest.mark.parametrize(
    "name",
    [
        "6 at two levels, k 8",
        "20, of which 14 run out",
        "staircase of 15, step 0.5 sd",
        "15 within 5% of a limit",
    ],
)
def test_sound_designs_pass(name):
    assert study.alarms(study.SOUND[name], 25) == {"refused": 0, "doubted": 0, "outlier": 0}


def test_every_prediction_is_refused_and_the_summary_stays(tmp_path):
    with pytest.warns(bs.DataWarning, match="no slope"):
        fit = bs.fit_ml(curve(pd.read_csv(CASES / "pooled_no_slope.csv")))
    fit.save(tmp_path / "fit.nc")
    with pytest.warns(bs.DataWarning, match="no slope"):
        loaded = bs.load(tmp_path / "fit.nc")
    with pytest.warns(bs.DataWarning, match="no slope"):
        resampled = bs.bootstrap(fit, 20, "parametric", 1, progressbar=False)
    at, loads = {"stress": 300}, {"stress": [300, 400], "cycles": [10, 1]}
    for each in (fit, loaded, resampled):
        assert [type(problem) for problem in each.problems] == [bs.DataWarning]
        for method, *arguments in [
            (each.quantile, 0.1),
            (each.survival, 1e5),
            (each.hazard, 1e5),
            (each.mean_life,),
            (each.remaining_life, 1e3, 0.1),
            (each.stress_at_life, 1e5, 0.1),
            (each.draws, "quantile", 0.1),
            (each.life_ratio, 0.1, at, {"stress": 400}),
            (each.spectrum_life, loads, 0.1),
            (each.spectrum_damage, loads),
            (bs.plan_tests, each, None, 0.1, at),
        ]:
            with pytest.raises(bs.FitError, match="two kinds of test"):
                method(*arguments)
    assert np.isfinite(fit.summary().to_numpy()).all()
    assert "no slope" in repr(fit)
    assert len(bs.residuals(fit)) == 28


def test_a_formula_gives_lives_but_no_strengths():
    fit = bs.fit_ml(bs.LifetimeModel("cycles ~ log(stress)", RISING, family="lognormal"))
    right = stats.linregress(np.log(RISING["stress"]), np.log(RISING["cycles"]))
    median = np.exp(right.intercept + right.slope * np.log(500))
    assert fit.quantile(0.5, {"stress": 500})["estimate"].item() == pytest.approx(median)
    with pytest.raises(bs.FitError, match=r"Life rises.*overrule"):
        fit.stress_at_life(median, 0.5)
    with pytest.raises(bs.FitError, match="Life rises"):
        fit.spectrum_life({"stress": [500, 600], "cycles": [10, 1]}, 0.1)
    told = bs.LifetimeModel("cycles ~ log(stress)", RISING, family="lognormal", overrule="slope")
    assert bs.fit_ml(told).stress_at_life(median, 0.5)["estimate"].item() == pytest.approx(500)


def test_a_formula_still_solves_for_a_size_with_which_life_rises():
    table = sound().assign(size=[1.0, 2, 3, 4, 5] * 4)
    table["cycles"] *= table["size"] ** 2
    fit = bs.fit_ml(bs.LifetimeModel("cycles ~ log(stress) + log(size)", table))
    size = fit.stress_at_life(9e5, 0.5, {"stress": 300}, stress="size")["estimate"].item()
    assert size == pytest.approx(3, rel=0.1)


def test_a_ranking_says_so_once_and_gives_no_lives():
    with pytest.warns(bs.DataWarning, match="no slope") as caught:
        ranking = bs.rank_curves(
            curve(pd.read_csv(CASES / "pooled_no_slope.csv")), ["basquin"], method="ml"
        )
    assert sum(warning.category is bs.DataWarning for warning in caught) == 1
    assert ranking.lives.empty
    assert "no rank mends that" in ranking.conclusion


def test_a_slope_below_one_is_doubted_however_clear_it_is():
    flat = sound(k=0.5, sd=0.03)
    found = finding(flat)
    assert ("k below 1" in found.text, found.refuses) == (True, False)
    assert finding(flat, overrule="slope") is None
    assert finding(sound(k=1.2, sd=0.03)) is None
    with pytest.warns(bs.DataWarning, match="k below 1"):
        bs.fit_ml(curve(flat))


@pytest.mark.parametrize("own", [{}, {"formulas": {"k": "mat"}}], ids=["shared", "own"])
def test_so_is_that_of_one_material(own):
    table = pd.concat([sound().assign(mat="A"), sound(1, k=0.5, sd=0.05).assign(mat="B")])
    assert "too slowly with 'stress' where mat is B" in finding(table, "cycles ~ mat", **own).text


def test_lives_that_are_not_of_fatigue_may_fall_slowly():
    flat = sound(k=0.5, sd=0.03)
    assert finding(flat.rename(columns={"cycles": "hours"}), "hours ~ 1") is None
    volts = {"life": flat["cycles"], "volts": flat["stress"]}
    assert not bs.fit_ml(bs.LifetimeModel("life ~ 1", volts, stress="volts")).problems
