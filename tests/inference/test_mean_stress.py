"""The four rules, against SciPy, in each measure and from ratios or means."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import pymc_bs as bs
from tests.simulate import case

pytestmark = pytest.mark.filterwarnings("ignore::pymc_bs.errors.ExtrapolationWarning")

EQUIVALENT = {
    "walker": lambda a, m, q: 2**q * (a + m) ** (1 - q) * a**q,
    "swt": lambda a, m, _: np.sqrt((a + m) * a),
    "goodman": lambda a, m, ultimate: a / (1 - m / ultimate),
    "linear": lambda a, m, sensitivity: a + sensitivity * m,
}
CONSTANTS = {
    "walker": ("walker", 0.7),
    "swt": (None, 0),
    "goodman": ("U", 900),
    "linear": ("M", 0.2),
}
MEANS = [{"stress_ratio": "R"}, {"mean_stress": "mean"}]
MEASURES = ["amplitude", "range", "maximum"]


def cycles(amplitude, mean):
    amplitude, mean = np.atleast_1d(amplitude, mean)
    columns = {"amplitude": amplitude, "range": 2 * amplitude, "maximum": amplitude + mean}
    return pd.DataFrame(columns | {"mean": mean, "R": (mean - amplitude) / (mean + amplitude)})


@cache
def specimens(rule):
    """Three ratios, and compression where the rule allows it."""
    ratios = [-1, 0.1, 0.5] + ([5] if rule in ("goodman", "linear") else [])
    amplitude = np.tile([120.0, 150, 190], 3 * len(ratios))
    ratio = np.repeat(ratios, 9)
    table = cycles(amplitude, amplitude * (1 + ratio) / (1 - ratio)).assign(R=ratio)
    stress = EQUIVALENT[rule](amplitude, table["mean"], CONSTANTS[rule][1])
    lives = 5e5 * (stress / 200) ** -5 * np.random.default_rng(3).lognormal(0, 0.25, len(table))
    stop = np.quantile(lives, 0.9)
    return table.assign(N=np.minimum(lives, stop), failed=lives < stop)


def model(rule, measure, mean, **more):
    table = specimens(rule)[["N", "failed", measure, *mean.values()]]
    options = {"event": "failed", "family": "lognormal", "stress": measure, "stress_is": measure}
    return bs.LifetimeModel("N ~ 1", table, mean_rule=rule, **options, **mean, **more)


@cache
def by_scipy(rule):
    """Give the log-likelihood, the constant, and the B10 life of any cycle."""
    table, (name, start) = specimens(rule), CONSTANTS[rule]

    def location(x, a, m):
        return x[0] - x[1] * np.log(EQUIVALENT[rule](a, m, start * x[3]) / 200)

    def loss(x):
        law = stats.lognorm(np.exp(x[2]), scale=np.exp(location(x, table.amplitude, table["mean"])))
        return -np.where(table.failed, law.logpdf(table.N), law.logsf(table.N)).sum()

    options = {"xatol": 1e-9, "fatol": 1e-11, "maxiter": 5000}
    best = optimize.minimize(loss, [13, 5, -1.4, 1], method="Nelder-Mead", options=options)
    x = best.x
    return (
        -best.fun,
        {name: start * x[3]} if name else {},
        lambda a, m: np.exp(location(x, a, m) + np.exp(x[2]) * stats.norm.ppf(0.1)),
    )


@pytest.mark.parametrize("mean", MEANS, ids=["ratio", "mean"])
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("rule", EQUIVALENT)
def test_every_way_of_writing_the_tests_gives_scipys_answers(rule, measure, mean):
    loglik, constants, b10 = by_scipy(rule)
    fit = bs.fit_ml(model(rule, measure, mean))
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)
    assert fit.summary().estimate[list(constants)].to_dict() == pytest.approx(constants, rel=1e-4)

    at = cycles(140.0, 80.0)
    life = b10(140.0, 80.0)
    assert fit.quantile(0.1, at).estimate[0] == pytest.approx(life, rel=1e-4)
    strength = fit.stress_at_life(life, 0.1, at[list(mean.values())])
    assert strength.estimate[0] == pytest.approx(at[measure][0], rel=1e-4)

    # The last block is wholly in compression.
    a, m, n = np.array([[180.0, 130, 150], [20, 150, -200], [10, 200, 500]])
    damaging = slice(None) if rule in ("goodman", "linear") else slice(2)

    def repeats(factor):
        return 1 / (n[damaging] / b10(factor * a[damaging], factor * m[damaging])).sum()

    found = fit.spectrum_life({"Range": 2 * a, "Mean": m, "cycles": n}, service_life=2e5).iloc[0]
    assert found.repeats == pytest.approx(repeats(1.0), rel=1e-4)
    assert n.sum() * repeats(found.stress_factor) == pytest.approx(2e5, rel=1e-4)


@pytest.mark.parametrize("rule", EQUIVALENT)
def test_the_posterior_is_the_same_in_any_measure(rule):
    found = []
    for measure, mean in zip(MEASURES, [*MEANS, MEANS[0]], strict=True):
        fit = bs.sample(model(rule, measure, mean), random_seed=1, progressbar=False)
        found.append(fit.quantile(0.1, cycles(140.0, 80.0))[["estimate", "lower"]].iloc[0])
        for name, value in by_scipy(rule)[1].items():
            row = fit.summary().loc[name]
            assert abs(row.estimate - value) < 0.4 * row.sd
    np.testing.assert_allclose(found[1:], [found[0]] * 2, rtol=0.03)
    assert found[0].estimate == pytest.approx(by_scipy(rule)[2](140.0, 80.0), rel=0.05)


def test_amplitudes_give_the_posterior_of_maxima_even_if_the_model_is_not_told():
    lives = []
    for stress, value, told, said in [
        ("Smax", 400, None, "taken for the maximum"),
        ("Sa", 180, None, "taken for the amplitude or range"),
        ("Sa", 180, "amplitude", "Sa is the amplitude"),
    ]:
        table = case("ratios_in_amplitude")[["N", "R", stress]]
        written = bs.LifetimeModel("N ~ 1", table, stress=stress, stress_ratio="R", stress_is=told)
        assert said in str(written)
        fit = bs.sample(written, 4000, random_seed=1, progressbar=False)
        assert fit.summary().estimate["k"] == pytest.approx(5, abs=0.6)
        lives.append(fit.quantile(0.1, {stress: value, "R": 0.1}).estimate[0])
    assert lives[1:] == pytest.approx([lives[0]] * 2, rel=0.04)


@pytest.mark.parametrize("rule", EQUIVALENT)
@pytest.mark.parametrize("mean", MEANS, ids=["ratio", "mean"])
def test_the_haigh_diagram_is_of_one_life_with_its_bound(rule, mean):
    fit = bs.fit_ml(model(rule, "maximum", mean))
    ax = bs.plots.haigh(fit, 3e5, interval="profile", ax=Figure().subplots())
    line, bound = (next(x for x in ax.lines if x.get_gid() == gid) for gid in ("fit", "bound"))
    means, amplitudes = line.get_data()
    np.testing.assert_allclose(by_scipy(rule)[2](amplitudes, means), 3e5, rtol=1e-3)
    at = cycles(*(values[::2] for values in bound.get_data()[::-1]))
    lower = fit.quantile(0.1, at, bound="lower", interval="profile").lower
    np.testing.assert_allclose(lower, 3e5, rtol=1e-3)


def test_tests_at_many_means_are_drawn_as_if_fully_reversed():
    fit = bs.fit_ml(model("goodman", "range", MEANS[1]))
    ax = bs.plots.sn_curve(fit, ax=Figure().subplots())
    failures = specimens("goodman").query("failed").sort_values("N")
    expected = 2 * EQUIVALENT["goodman"](
        failures.amplitude, failures["mean"], by_scipy("goodman")[1]["U"]
    )
    marks = next(found for found in ax.collections if found.get_gid() == "failure").get_offsets()
    np.testing.assert_allclose(marks[np.argsort(marks[:, 0]), 1], expected, rtol=1e-4)
    assert ax.get_ylabel() == "range, as if fully reversed"


def test_a_measure_that_is_contradicted_or_left_open_is_doubted():
    table = case("ratios_in_amplitude")[["N", "R", "Sa"]]
    options = {"stress": "Sa", "stress_ratio": "R"}
    with pytest.warns(bs.DataWarning, match="how an amplitude or a range behaves.*Correct"):
        bs.LifetimeModel("N ~ 1", table, stress_is="maximum", **options)
    bs.LifetimeModel("N ~ 1", table, stress_is="maximum", overrule="measure", **options)
    # As in welds, the ratio makes no difference here.
    welds = table.assign(N=table.N * (1 - table.R) ** -2.5)
    with pytest.warns(bs.DataWarning, match="do not show what 'Sa' is"):
        bs.LifetimeModel("N ~ 1", welds, **options)
    bs.LifetimeModel("N ~ 1", welds, stress_is="amplitude", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stress": "S", "mean_stress": "mean"}, "That is how a maximum behaves"),
        ({"stress": "amplitude", "stress_ratio": "mean"}, "too large for stress ratios"),
        ({"stress": "amplitude", "mean_stress": "R"}, "too small for mean stresses"),
    ],
)
def test_columns_in_the_wrong_role_are_doubted(options, words):
    table = specimens("linear").query("R < 1").rename(columns={"maximum": "S"})
    table = table[["N", "failed", *options.values()]]
    told = {"event": "failed", "stress_is": "amplitude", "mean_rule": "linear"}
    with pytest.warns(bs.DataWarning, match=words):
        bs.LifetimeModel("N ~ 1", table, **told, **options)


def test_means_in_compression_suit_only_some_stresses():
    amplitude, mean = np.tile([110.0, 150, 260], 6), np.repeat([0.0, 100, -100], 6)
    amplitude[-6:] += 60
    mean[-1] = -200
    scatter = np.random.default_rng(1).lognormal(0, 0.2, 18)
    lives = 5e5 * (EQUIVALENT["walker"](amplitude, mean, 0.7) / 200) ** -5 * scatter
    told = {"stress": "a", "stress_is": "amplitude", "mean_stress": "m"}
    fit = bs.fit_ml(bs.LifetimeModel("N ~ 1", {"N": lives, "a": amplitude, "m": mean}, **told))
    at = {"a": 150, "m": 50}
    plans = bs.plan_tests(fit, None, 0.1, at, specimens=6, n=4, random_seed=1, progressbar=False)
    plan = pd.DataFrame(plans["plan"]["suggested"])
    assert plan.specimens.sum() == 6
    assert (plan.a + plan.m > 0).all()
    loads = {"range": 300, "cycles": 1}
    with pytest.raises(bs.DataError, match=r"new_data=\{'m': 0\}"):
        fit.spectrum_life(loads)
    found = fit.spectrum_life(loads, new_data={"m": 50})
    assert found.estimate[0] == pytest.approx(fit.quantile(0.1, at).estimate[0])


def test_tests_at_one_amplitude_show_a_slope_through_their_means():
    table = specimens("swt").query("amplitude == 150")[["N", "failed", "amplitude", "mean"]]
    options = {"stress": "amplitude", "stress_is": "amplitude", "mean_stress": "mean"}
    fit = bs.fit_ml(bs.LifetimeModel("N ~ 1", table, event="failed", mean_rule="swt", **options))
    assert fit.summary().estimate["k"] == pytest.approx(5, abs=1)


def test_a_held_rule_needs_tests_at_one_ratio_only():
    table = specimens("goodman").query("R == -1")[["N", "failed", "amplitude", "R"]]
    options = {"event": "failed", "stress": "amplitude", "stress_is": "amplitude"}
    pooled = {"stress_ratio": "R", "mean_rule": "goodman"}
    with pytest.raises(bs.DataError, match="say nothing of U"):
        bs.LifetimeModel("N ~ 1", table, **options, **pooled)
    held = bs.fit_ml(bs.LifetimeModel("N ~ 1", table, **options, **pooled, fixed={"U": 600}))
    plain = bs.fit_ml(bs.LifetimeModel("N ~ 1", table, **options))
    assert held.quantile(0.1, {"amplitude": 120, "R": 0}).estimate[0] == pytest.approx(
        plain.quantile(0.1, {"amplitude": 150}).estimate[0]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stress_ratio": "R"}, r"'R' is above 1, in compression, in rows 28.*mean_rule='goodman'"),
        ({"mean_stress": "mean", "mean_rule": "swt"}, "leaves no tensile stress in rows 28"),
        ({"mean_stress": "mean", "stress_is": None}, "say what 'amplitude' is"),
        ({"stress_ratio": "R", "stress_is": None, "mean_rule": "swt"}, "say what 'amplitude' is"),
        ({"mean_stress": "mean", "stress_is": "maximum"}, "is not above the mean"),
        ({"stress_ratio": "R", "stress_is": "maximum", "mean_rule": "linear"}, "wrong sign"),
        ({"mean_stress": "mean", "stress_ratio": "R"}, "Keep one"),
        ({"mean_rule": "linear"}, "needs the mean of each test"),
        ({"stress_ratio": "R", "mean_rule": "gerber"}, "no mean-stress rule 'gerber'"),
        ({"stress_is": "peak"}, "must be 'amplitude', 'range' or 'maximum'"),
        ({"cycles_per_unit": 0}, "must be a positive number"),
        ({"mean_stress": "mean", "mean_rule": "goodman", "fixed": {"U": 400}}, "U = 400 or more"),
        ({"stress_ratio": "R", "mean_rule": "linear", "fixed": {"M": 0.8}}, "no damage at M"),
    ],
)
def test_refused(options, words):
    given = {"event": "failed", "stress": "amplitude", "stress_is": "amplitude"} | options
    with pytest.raises(bs.DataError, match=words):
        bs.LifetimeModel("N ~ 1", specimens("linear"), **given)


def test_means_at_one_ratio_say_nothing_of_the_rule():
    table = specimens("linear").query("R == 0.1")
    options = {"stress": "range", "stress_is": "range", "mean_rule": "linear"}
    with pytest.raises(bs.DataError, match="say nothing of M"):
        bs.LifetimeModel("N ~ 1", table, event="failed", mean_stress="mean", **options)


def test_a_maximum_in_compression_is_no_strength():
    fit = bs.fit_ml(model("linear", "maximum", MEANS[0]))
    with pytest.raises(bs.DataError, match="amplitudes or ranges"):
        fit.stress_at_life(1e6, 0.1, {"R": 5})


def test_a_saved_fit_keeps_what_it_was_told(tmp_path):
    fit = bs.fit_ml(model("goodman", "range", MEANS[1], cycles_per_unit=50, stress_unit="ksi"))
    fit.save(tmp_path / "fit.nc")
    again = bs.load(tmp_path / "fit.nc")
    assert "range, in ksi, is the range" in str(again.model)
    assert "one unit of N is 50 cycles, as stated" in str(again.model)
    loads = {"Smax (psi)": 250e3, "Smin (psi)": -50e3, "cycles": 100}
    expected = by_scipy("goodman")[2](150.0, 100.0) * 50 / 100
    assert again.spectrum_life(loads).repeats[0] == pytest.approx(expected, rel=1e-4)
