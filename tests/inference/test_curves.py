"""Fits of S-N curves, against published values and SciPy."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymc_bs as bs
from pymc_bs.inference.simulate._simulator import Simulator
from tests.simulate import case

SCATTER = {"lognormal": "sigma", "bs": "alpha"}


def model(name, curve, family="bs", **options):
    data = case(name) if name in ("steel", "staircase") else bs.datasets.load(name)
    data = data.rename(columns=lambda c: "s" if "stress" in c else "t" if "cycles" in c else c)
    return bs.LifetimeModel(
        "t ~ 1", data, family=family, event="failed", stress="s", curve=curve, **options
    )


@cache
def ml(name, curve, family="lognormal", trend=False):
    return bs.fit_ml(
        model(name, curve, family, formulas={SCATTER[family]: "log(s)"} if trend else {})
    )


@cache
def posterior(name, curve):
    return bs.sample(model(name, curve), random_seed=1, progressbar=False)


@pytest.mark.parametrize(
    ("name", "curve", "trend", "lognormal", "birnbaum_saunders"),
    [
        ("laminate_panel", "basquin", False, -898.3031, -897.7364),
        ("laminate_panel", "stromeyer", False, -889.7737, -889.9043),
        ("laminate_panel", "stromeyer", True, -885.2785, -885.1698),
        ("laminate_panel", "random-limit", False, -885.0803, -885.0659),
        ("laminate_panel", "fatigue-limit", False, -885.0156, -885.0148),
        ("superalloy", "stromeyer", True, -95.2188, -95.5036),
    ],
)
def test_log_likelihoods(name, curve, trend, lognormal, birnbaum_saunders):
    found = [ml(name, curve, family, trend).loglik for family in SCATTER]
    assert found == pytest.approx([lognormal, birnbaum_saunders], abs=1e-4)


@pytest.mark.parametrize(
    ("fit", "values"),
    [
        (("laminate_panel", "stromeyer"), {"k": 5.32422, "limit": 209.685, "sigma": 0.490159}),
        (("laminate_panel", "stromeyer", "lognormal", True), {"limit": 214.218}),
        (
            ("laminate_panel", "fatigue-limit", "bs"),
            {"k": 5.2873, "limit": 210.577, "alpha": 0.028509},
        ),
        (
            ("laminate_panel", "random-limit"),
            {
                "Intercept": 30.2724,
                "k": 5.10012,
                "sigma": 0.289455,
                "limit": np.exp(5.36583),
                "limit_scatter": 0.0314,
            },
        ),
        (("superalloy", "stromeyer", "lognormal", True), {"k": 1.39162, "limit": 75.7076}),
        (
            ("steel", "woehler"),
            {"k": 8.5372, "limit": 307.40, "ND": 833_774, "TN": 2.2852, "TS": 1.105},
        ),
        (("staircase", "woehler"), {"limit": 295.44, "limit_scatter": 0.029132}),
    ],
)
def test_estimates(fit, values):
    table = ml(*fit).summary()
    assert table.estimate[list(values)].to_dict() == pytest.approx(values, rel=5e-5)
    assert ((table.lower < table.estimate) & (table.estimate < table.upper) & (table.sd > 0)).all()


@pytest.mark.parametrize(
    ("name", "trend", "ends"),
    [("laminate_panel", False, [165.0, 232.2]), ("superalloy", True, [50.1, 79.8])],
)
def test_the_profile_of_the_limit(name, trend, ends):
    table = ml(name, "stromeyer", "lognormal", trend).summary(interval="profile")
    assert table.loc["limit", ["lower", "upper"]].tolist() == pytest.approx(ends, abs=0.06)


def test_pascual_and_meekers_lives():
    lives = ml("laminate_panel", "random-limit").quantile(0.05).estimate
    assert lives.tolist() == pytest.approx([6136, 2963, 884, 144, 38], abs=0.6, rel=2e-4)


def test_basquin_is_the_formulas_line(laminate_model):
    ours, theirs = ml("laminate_panel", "basquin", "bs"), bs.fit_ml(laminate_model)
    np.testing.assert_allclose(ours.summary().sd[:3], theirs.summary().sd, rtol=1e-6)
    for interval in ("wald", "profile"):
        tables = [fit.summary(interval=interval).loc["Intercept"] for fit in (ours, theirs)]
        np.testing.assert_allclose(*tables, rtol=1e-5)
    np.testing.assert_allclose(ours.mean_life(), theirs.mean_life(), rtol=1e-5)
    np.testing.assert_allclose(*(fit.stress_at_life(900, 0.1) for fit in (ours, theirs)), rtol=1e-6)
    with pytest.raises(bs.FitError, match="no fatigue limit"):
        ours.stress_at_life(np.inf, 0.1)


def test_dixon_and_mood():
    fit = posterior("staircase", "woehler")
    assert bs.dixon_mood(fit.model)[["mean", "sd"]].tolist() == pytest.approx(
        [296.1, 9.27], abs=0.02
    )
    assert "mean limit of 296.1" in repr(fit)
    assert fit.summary().estimate["limit"] == pytest.approx(295.4, abs=2)
    with pytest.raises(bs.DataError, match="no staircase"):
        bs.dixon_mood(model("steel", "woehler"))


@pytest.mark.parametrize(
    ("name", "curve"),
    [
        ("steel", "woehler"),
        ("steel", "fatigue-limit"),
        ("laminate_panel", "stromeyer"),
        *(
            pytest.param(*pair, marks=pytest.mark.slow)
            for pair in [
                ("steel", "random-limit"),
                ("laminate_panel", "basquin"),
                ("superalloy", "coffin-manson"),
                ("steel", "nishijima"),
                ("laminate_panel", "random-limit"),
            ]
        ),
    ],
)
def test_the_defaults_sample_without_a_problem(name, curve):
    fit = posterior(name, curve)
    assert fit.problems == []
    data = fit.model.data.query("failed == 1")
    assert (
        abs(
            np.log(
                fit.quantile(0.5, data[data.s > data.s.median()]).estimate.to_numpy()
                / data.t[data.s > data.s.median()]
            ).mean()
        )
        < 0.3
    )


def test_an_infinite_life_is_an_ordinary_value(tmp_path):
    posterior("steel", "woehler").save(tmp_path / "fit.nc")
    fit = bs.load(tmp_path / "fit.nc")
    draws = fit.idata.posterior
    never = stats.norm.sf(np.log(305 / draws["limit"]) / draws["limit_scatter"])
    life = fit.quantile(0.5, {"s": 305}).iloc[0]
    assert (life.estimate, life.upper, life.p_infinite) == (np.inf, np.inf, (never > 0.5).mean())
    assert 5e5 < life.lower < 2e6
    assert fit.survival(np.inf, {"s": 305}).estimate[0] == pytest.approx(np.median(never), rel=1e-4)
    limit = draws["limit"] * np.exp(stats.norm.ppf(0.1) * draws["limit_scatter"])
    with pytest.warns(bs.ExtrapolationWarning):
        fit.stress_at_life(np.inf, 1e-4)
    found = fit.stress_at_life(np.inf, 0.1, bound="lower").lower[0]
    assert found == pytest.approx(np.quantile(limit, 0.05), rel=1e-6)
    assert np.isinf(fit.predictive_quantile([0.1, 0.9], {"s": 305}).estimate).tolist() == [
        False,
        True,
    ]
    lives = bs.posterior_predictive(fit, {"s": 305}, random_seed=1).predictions["t"]
    assert float(np.isinf(lives).mean()) == pytest.approx(never.mean(), abs=0.03)
    assert "only as far as the longest test, 10,000,000" in fit.remarks[0]
    with pytest.warns(bs.MomentWarning, match="a limit"):
        assert np.isinf(fit.mean_life({"s": 400}).estimate[0])


@pytest.mark.filterwarnings("ignore::pymc_bs.errors.SmallSampleWarning")
@pytest.mark.parametrize("interval", ["wald", "profile"])
def test_a_classical_bound_on_an_infinite_life_is_that_of_the_share_failed(interval):
    fit = ml("steel", "woehler")
    life = fit.quantile(0.5, {"s": 305}, bound="lower", interval=interval).iloc[0]
    assert np.isinf(life.estimate) and 0.5 < life.p_infinite < 0.75
    share = fit.survival(life.lower, {"s": 305}, bound="lower", interval=interval).lower[0]
    # A Wald bound depends a little on the scale on which it is symmetric.
    assert share == pytest.approx(0.5, abs=0.05 if interval == "wald" else 1e-3)


@pytest.mark.parametrize("kind", ["cases", "parametric", "fractional"])
@pytest.mark.filterwarnings("default::pymc_bs.errors.BootstrapWarning")
def test_the_bootstrap(kind):
    mle = ml("laminate_panel", "fatigue-limit")
    table = bs.bootstrap(mle, 200, kind, 1).summary()
    np.testing.assert_allclose(
        table.sd[["k", "sigma", "TS"]], mle.summary().sd[["k", "sigma", "TS"]], rtol=0.35
    )


def test_a_simulated_unit_that_never_fails_is_a_run_out():
    maximum = ml("steel", "woehler")._inner
    test = Simulator(maximum.model, maximum.model.codes("s"))
    lives = test.simulate(
        maximum.model.law(maximum.values, test.rows), 2000, np.random.default_rng(1)
    )
    assert np.isfinite(lives.lower).all()
    never = ml("steel", "woehler").survival(np.inf, {"s": 340}).estimate[0]
    assert np.isinf(lives.upper[:, 6:9]).mean() == pytest.approx(never, abs=0.003)


def two_materials(seed=1):
    rng = np.random.default_rng(seed)
    material, ratio = np.repeat(["A", "B"], 60), np.tile([-1.0, 0.1], 60)
    limit = np.where(material == "A", 200, 300)
    equivalent = limit * np.tile(np.repeat([0.97, 1.05, 1.2, 1.5, 2.0], 2), 12)
    excess = np.maximum(equivalent * np.exp(-0.04 * rng.standard_normal(120)) - limit, 1e-9)
    lives = 1e5 * (100 / excess) ** 2.5
    columns = {"material": material, "R": ratio, "s": equivalent / (1 - ratio) ** 0.6}
    return pd.DataFrame(columns | {"t": np.minimum(lives, 1e8), "failed": lives < 1e8})


def test_a_limit_for_each_material_with_walkers_stress():
    data = two_materials()
    options = {
        "stress": "s",
        "stress_ratio": "R",
        "curve": "fatigue-limit",
        "formulas": {"limit": "material"},
        "family": "lognormal",
    }
    by_material = bs.LifetimeModel("t ~ 1", data, event="failed", **options)

    def loss(x):
        rise = np.exp((x[0] - np.log(data.t)) / x[1])
        strength = np.exp(x[2] + x[3] * (data.material == "B")) + rise
        z = np.log(data.s * (1 - data.R) ** x[4] / strength) / x[5]
        density = stats.norm.logpdf(z) + np.log(rise / (strength * x[1] * x[5] * data.t))
        return -np.where(data.failed, density, stats.norm.logsf(z)).sum()

    mle = bs.fit_ml(by_material)
    estimate = mle.summary().estimate[by_material.parameter_names].to_numpy()
    assert -loss(estimate) == pytest.approx(mle.loglik)
    assert optimize.minimize(loss, estimate, method="Nelder-Mead").fun > -mle.loglik - 1e-6
    for fit in (mle, bs.sample(by_material, random_seed=1, progressbar=False)):
        assert fit.summary().estimate["walker"] == pytest.approx(0.6, abs=0.03)
        limits = fit.curve_constants().query("constant == 'limit'").set_index("material")
        assert limits.estimate.to_dict() == pytest.approx({"A": 200, "B": 300}, rel=0.03)


@pytest.mark.slow
def test_groups_in_the_life_and_in_the_limit():
    rng, batch = np.random.default_rng(2), np.repeat(np.arange(6), 12)
    stress, limits = (
        np.tile(np.repeat([290.0, 310, 330, 360, 420, 480], 2), 6),
        300 * np.exp(0.05 * rng.standard_normal(6)),
    )
    finite = (
        1e6
        * (stress / 300) ** -8
        * np.exp(0.3 * rng.standard_normal(72) + 0.3 * rng.standard_normal(6)[batch])
    )
    failed = stress > limits[batch] * np.exp(0.03 * rng.standard_normal(72))
    data = {"s": stress, "t": np.where(failed, finite, 1e7), "failed": failed, "batch": batch}
    options = {
        "stress": "s",
        "curve": "woehler",
        "formulas": {"limit": "(1 | batch)"},
        "fixed": {"k": 8},
    }
    fit = bs.sample(
        bs.LifetimeModel("t ~ (1 | batch)", data, event="failed", **options),
        random_seed=1,
        progressbar=False,
    )
    found = fit.curve_constants(group="known").query("constant == 'limit'")
    # Where every unit of a batch failed, the data only put its limit below the tests.
    seen = np.bincount(batch, ~failed) > 0
    assert found.estimate[seen].tolist() == pytest.approx(limits[seen], rel=0.04)
    assert (found.estimate[~seen] < 290).all() and (found.lower < limits).all()
    new, typical = (
        fit.stress_at_life(np.inf, 0.5, bound="lower", group=g).lower[0] for g in ("new", "typical")
    )
    assert new < typical


def test_fixed_values_and_priors_reach_the_curve():
    held = bs.fit_ml(model("laminate_panel", "stromeyer", "lognormal", fixed={"limit": 209.685}))
    assert held.summary().estimate["k"] == pytest.approx(5.32422, rel=1e-5)
    built = model(
        "steel",
        "woehler",
        fixed={"k": 8},
        priors={"limit": bs.Prior("LogNormal", mu=np.log(300), sigma=0.001)},
    )
    assert built.describe_priors().source[["k", "limit", "limit_scatter"]].tolist() == [
        "fixed",
        "user",
        "default",
    ]
    table = bs.sample(built, random_seed=1, progressbar=False).summary()
    assert table.loc["limit", ["estimate", "sd"]].tolist() == pytest.approx([300, 0.3], abs=0.05)


def test_data_that_show_no_limit_say_so():
    rng, stress = np.random.default_rng(1), np.repeat([200.0, 240, 280, 320], 4)
    data = {"s": stress, "t": 1e6 * (stress / 200) ** -6 * np.exp(0.3 * rng.standard_normal(16))}
    for curve in ("woehler", "fatigue-limit"):
        built = bs.LifetimeModel("t ~ 1", data, stress="s", curve=curve)
        # A limit that the data do not hold may sample badly too, and is then said to.
        with pytest.warns((bs.NoLimitWarning, bs.ConvergenceWarning)) as said:
            bs.sample(built, target_accept=0.95, random_seed=1, progressbar=False)
        assert "do not show a fatigue limit" in str(said.pop(bs.NoLimitWarning).message)


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("cycles ~ 1", {"curve": "woehler"}, "needs the column of stresses"),
        ("cycles ~ 1", {"stress": "stress", "curve": "wohler"}, "Did you mean 'woehler'"),
        ("cycles ~ log(stress)", {"stress": "stress"}, "leave it out of the formula"),
        ("cycles ~ 1", {"stress": "signed"}, "'signed' is not a positive stress in rows 1"),
        ("cycles ~ 1", {"stress": "one"}, "one value only"),
        ("cycles ~ 1", {"stress": "stress", "stress_ratio": "one"}, "is 1 or more"),
        (
            "cycles ~ 1",
            {"stress": "stress", "curve": "stromeyer", "fixed": {"limit": 305}},
            "rows 13, 14 and 16",
        ),
        ("cycles ~ 1", {"stress": "stress", "fixed": {"limit": 300}}, "on curve 'basquin'"),
        ("cycles ~ 1", {"stress": "stress", "fixed": {"k": -8}}, "a positive number"),
    ],
)
def test_refused(formula, options, words):
    data = case("steel").assign(signed=lambda table: -table.stress, one=1.0)
    with pytest.raises(bs.DataError, match=words):
        bs.LifetimeModel(formula, data, event="failed", **options)
