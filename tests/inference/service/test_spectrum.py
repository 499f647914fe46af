"""Lives under a spectrum, against specimens simulated with NumPy alone."""

from functools import cache

import fatpack
import numpy as np
import pandas as pd
import pytest
import rainflow
from scipy import stats

import pymc_bs as bs
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.inference.service import _loaded

pytestmark = pytest.mark.filterwarnings("ignore::pymc_bs.errors.ExtrapolationWarning")

STRESS, COUNT = np.array([350.0, 280.0, 255.0, 200.0]), np.array([1.0, 20.0, 60.0, 400.0])
LOADS = {"stress_mpa": STRESS, "cycles": COUNT}
DATA = bs.datasets.load("laminate_panel")
FIRST, LAST = DATA["kilocycles"].min(), DATA["kilocycles"].max()
TRUTHS = {
    "basquin": {},
    "woehler": {"limit": 262, "limit_scatter": 0.04},
    "stromeyer": {},
    "fatigue-limit": {},
    "random-limit": {"k": 5, "limit": 215, "limit_scatter": 0.03},
    "nishijima": {"bend": 0.01},
    "coffin-manson": {"b_elastic": -0.03, "c_plastic": -0.2},
}


@cache
def fitted(curve):
    options = {
        "stress": "stress_mpa",
        "curve": curve,
        "fixed": TRUTHS[curve],
        "family": "lognormal",
    }
    return bs.fit_ml(bs.LifetimeModel("kilocycles ~ 1", DATA, event="failed", **options))


def simulated(curve, rule, scatter=0.0, size=200_000):
    """Give the Miner life of each of many specimens."""
    fit, rng = fitted(curve), np.random.default_rng(1)
    parameters = fit.summary()["estimate"].to_dict() | TRUTHS[curve]
    x, z = parameters["sigma"] * rng.standard_normal((size, 1)), rng.standard_normal((size, 1))
    limit, k = (
        parameters.get("limit", 0) * np.exp(parameters.get("limit_scatter", 0) * z),
        parameters.get("k"),
    )
    # The median curve is read from the plain predictions, and each specimen's is that one shifted.
    if curve in ("woehler", "random-limit"):
        rise = (STRESS - limit).clip(0) if curve == "random-limit" else STRESS * (limit < STRESS)
        lives = np.exp(parameters["Intercept"] + x) / rise**k
    else:
        levels = np.geomspace(100, 700, 3000)
        rows = Rows(fit._inner.model, pd.DataFrame({"stress_mpa": levels}), {})
        medians = rows.law(fit._inner.point).log_median()[0].clip(max=690)
        of_life = curve in ("basquin", "stromeyer")
        at = np.log(STRESS) - (0 if of_life else x)
        lives = np.exp(np.interp(at, np.log(levels), medians) + (x if of_life else 0))
    if rule != "original":
        if curve == "woehler":
            knee, life, slope = limit, np.exp(parameters["Intercept"] + x) / limit**k, k
        elif curve == "random-limit":
            high, low = (np.exp(parameters["Intercept"]) / np.array([FIRST, LAST])) ** (1 / k)
            slope = np.log(LAST / FIRST) / np.log(
                (parameters["limit"] + high) / (parameters["limit"] + low)
            )
            knee, life = limit + low, LAST * np.exp(x)
        else:
            high, low = fit.stress_at_life([FIRST, LAST], 0.5)["estimate"]
            slope = np.log(LAST / FIRST) / np.log(high / low)
            knee, life = (low, LAST * np.exp(x)) if of_life else (low * np.exp(x), LAST)
        beyond = life * (STRESS / knee) ** -(slope if rule == "elementary" else 2 * slope - 1)
        lives = np.where(knee >= STRESS, np.minimum(lives, beyond), lives)
    return COUNT.sum() / (COUNT / lives).sum(1) * np.exp(scatter * rng.standard_normal(size))


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("curve", TRUTHS)
def test_against_simulated_specimens(curve):
    rules = (
        ["original"]
        if curve in ("basquin", "coffin-manson")
        else ["original", "elementary", "haibach"]
    )
    for rule, scatter in [*((rule, 0.0) for rule in rules), (rules[0], 0.4)]:
        lives = simulated(curve, rule, scatter)
        options = {"rule": rule, "damage_scatter": scatter, "service_life": np.quantile(lives, 0.3)}
        found = fitted(curve).spectrum_life(LOADS, [0.05, 0.5], **options)
        np.testing.assert_allclose(found["estimate"], np.quantile(lives, [0.05, 0.5]), rtol=0.01)
        assert found["p_failure"][0] == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize("curve", TRUTHS)
def test_one_block_is_the_quantile(curve):
    fit, ends = fitted(curve), ["estimate", "lower", "upper"]
    found = fit.spectrum_life({"stress_mpa": 275, "cycles": 7}, [0.01, 0.5], rule="original")
    np.testing.assert_allclose(
        found[ends], fit.quantile([0.01, 0.5], {"stress_mpa": 275})[ends], 1e-4
    )


def test_the_closed_form_of_a_line():
    fit = fitted("basquin")
    level, k, sigma = fit.summary()["estimate"][:3]
    damage = COUNT * STRESS**k / np.exp(level + sigma * stats.norm.ppf(0.1))
    found = fit.spectrum_life(LOADS, damage_sum=0.5, service_life=100).iloc[0]
    assert found["estimate"] == pytest.approx(0.5 * COUNT.sum() / damage.sum())
    # The life is in kilocycles, and the spectrum in cycles.
    assert found["repeats"] == pytest.approx(1000 * 0.5 / damage.sum())
    assert found["stress_factor"] == pytest.approx((found["estimate"] / 100) ** (1 / k))
    np.testing.assert_allclose(fit.spectrum_damage(LOADS)["damage_share"], damage / damage.sum())


def test_a_posterior_gives_each_draws_life(laminate_fit):
    lives = laminate_fit.draws("quantile", 0.1, {"stress_mpa": STRESS}).to_numpy()[..., 0]
    expected = np.log(COUNT.sum() / (COUNT / lives).sum(-1))
    found = laminate_fit.spectrum_life(LOADS).loc[0, ["estimate", "lower", "upper"]].to_numpy(float)
    np.testing.assert_allclose(np.log(found), np.quantile(expected, [0.5, 0.025, 0.975]))


def test_over_all_groups(kevlar_fit):
    block, ends = {"stress_mpa": 25, "hours": 3}, ["estimate", "lower", "upper"]
    found = kevlar_fit.spectrum_life(block, group="population")[ends]
    np.testing.assert_allclose(
        found, kevlar_fit.quantile(0.1, {"stress_mpa": 25}, group="population")[ends], 1e-3
    )
    with pytest.raises(bs.DataError, match="act on one spool"):
        kevlar_fit.spectrum_life(block | {"spool": 3}, group="new")
    repeated = kevlar_fit.spectrum_life(block | {"spool": 3}, new_data={"spool": 3})
    np.testing.assert_allclose(
        repeated[ends], kevlar_fit.quantile(0.1, {"stress_mpa": 25, "spool": 3})[ends]
    )
    with pytest.raises(bs.DataError, match="cycles_per_unit"):
        kevlar_fit.spectrum_life({"stress_mpa": 25, "cycles": 3}, group="new")


@pytest.mark.parametrize(
    ("curve", "rule"),
    [("woehler", "original"), ("fatigue-limit", "haibach"), ("stromeyer", "original")],
)
def test_condensing_changes_little(curve, rule, monkeypatch):
    loads = {"stress_mpa": np.random.default_rng(2).rayleigh(85, 1500), "cycles": np.ones(1500)}
    condensed = fitted(curve).spectrum_life(loads, [0.01, 0.5], rule=rule)
    monkeypatch.setattr(_loaded, "_MOST_BLOCKS", 10_000)
    whole = fitted(curve).spectrum_life(loads, [0.01, 0.5], rule=rule)
    np.testing.assert_allclose(condensed[["estimate", "lower"]], whole[["estimate", "lower"]], 0.01)


def test_the_output_of_cycle_counters():
    fit, signal = fitted("basquin"), 130 * np.random.default_rng(0).standard_normal(400)
    ranges, counts = np.transpose(rainflow.count_cycles(signal))
    expected = fit.spectrum_life({"stress_mpa": ranges / 2, "cycles": counts})["repeats"][0]

    def repeats(output, curve_in="amplitude"):
        return fit.spectrum_life(output, curve_in=curve_in)["repeats"][0]

    assert repeats(rainflow.count_cycles(signal)) == pytest.approx(expected, rel=1e-3)
    with pytest.warns(bs.DataWarning, match="means are not used"):
        assert repeats(rainflow.extract_cycles(signal)) == pytest.approx(expected, rel=1e-3)
    found = fatpack.find_rainflow_ranges(signal, k=2**14)
    direct = fit.spectrum_life({"stress_mpa": found, "cycles": 1 + 0 * found})["repeats"][0]
    assert repeats(found, "range") == pytest.approx(direct)
    assert repeats(fatpack.find_range_count(found, 3000), "range") == pytest.approx(
        direct, rel=0.01
    )
    with pytest.warns(bs.DataWarning, match="means are not used"):
        both = fatpack.find_rainflow_ranges(signal, k=2**14, return_means=True)
        assert repeats(both, "range") == pytest.approx(direct)
    with pytest.raises(bs.DataError, match="curve_in='amplitude'"):
        fit.spectrum_life(found)


def test_means_give_walkers_ratio():
    rng = np.random.default_rng(4)
    data = pd.DataFrame({"s": np.tile([300, 400, 500], 20), "R": np.repeat([-1, 0.1], 30)})
    data["cycles"] = 1e6 * (data.s * (1 - data.R) ** 0.6 / 400) ** -6 * rng.lognormal(0, 0.2, 60)
    fit = bs.fit_ml(bs.LifetimeModel("cycles ~ 1", data, stress="s", stress_ratio="R"))
    found = fit.spectrum_life({"range": 600, "mean": 100, "cycles": 1}, curve_in="maximum")
    assert found["estimate"][0] == pytest.approx(
        fit.quantile(0.1, {"s": 400, "R": -0.5})["estimate"][0]
    )


@pytest.mark.parametrize(
    ("loads", "options", "words"),
    [
        (LOADS, {}, "rule='haibach'"),
        ({"stress_mpa": [300, -5], "cycles": [1, 1]}, {"rule": "haibach"}, "row 2"),
        ({"stress_mpa": [300, 290], "cycles": [1, None]}, {"rule": "haibach"}, "row 2"),
        ({"stress_mpa": [300]}, {"rule": "haibach"}, "called 'cycles'"),
        ((STRESS, COUNT), {"rule": "haibach", "curve_in": "range"}, "Cannot tell"),
        (LOADS, {"rule": "haibach", "curve_in": "range"}, "nothing to convert"),
    ],
)
def test_bad_input(loads, options, words):
    with pytest.raises(bs.DataError, match=words):
        fitted("woehler").spectrum_life(loads, **options)


def test_damage_from_untested_stresses_warns():
    with pytest.warns(bs.ExtrapolationWarning, match="of the damage comes from outside"):
        fitted("basquin").spectrum_life({"stress_mpa": [300, 200], "cycles": [1, 1e4]})


def test_the_picture_shows_the_shares():
    from matplotlib.figure import Figure

    ax = bs.plots.damage(fitted("woehler"), LOADS, rule="haibach", ax=Figure().subplots())
    shares = fitted("woehler").spectrum_damage(LOADS, rule="haibach")["damage_share"]
    np.testing.assert_allclose([bar.get_height() for bar in ax.containers[0]], 100 * shares[::-1])
    assert shares.sum() == pytest.approx(1)
