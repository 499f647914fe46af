"""What the user declares of a model is checked, and what is not declared is never guessed."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import interpolate, stats

import pymc_bs as bs
from pymc_bs._compat import groups_of, to_idata
from tests.model.own.pretend import prior_as_posterior
from tests.model.own.zoo import BATCH, COORDS, STRESS, ZOO, line, on_line, scale

pytestmark = pytest.mark.heavy

LIVES = np.exp(7 - 5 * np.log(STRESS / 300) + np.random.default_rng(1).normal(0, 0.5, 24))


def observe(log_median, name="t"):
    return bs.BirnbaumSaunders(name, 0.5, pt.exp(log_median), observed=LIVES)


def built(log_median, coords=COORDS):
    with pm.Model(coords=coords) as model:
        observe(log_median())
    return (model, *prior_as_posterior(model))


def median(fit, at, **options):
    return np.log(fit.quantile(0.5, at, **options)["estimate"][0])


@pytest.fixture(scope="module")
def numbered():
    return built(lambda: ZOO["centred"]().tensor, {"batches": [1, 2, 3, 4]})


def test_groups_numbered_from_one(numbered):
    model, idata, d = numbered
    third = np.median(on_line(d, 300, d["u"][:, 2]))
    at, table = {"s": 300, "batch": 3}, pd.DataFrame({"batch": BATCH + 1})
    told = bs.from_pymc(idata, model, data=table, groups={"batch": "u"})
    assert median(told, at) == pytest.approx(third)
    assert told.group_effects().index.get_level_values("level").tolist() == [1, 2, 3, 4]
    assert "Groups, as declared: batch, with the levels 1, 2, 3 and 4" in repr(told)

    with pytest.warns(bs.DataWarning, match=r"goes by your column.*groups=\{'batch': 'u'\}") as got:
        untold = bs.from_pymc(idata, model, data=table)
    assert [warning.filename for warning in got] == [__file__]
    assert median(untold, at) == pytest.approx(third)
    assert untold.model.data["batch"].equals(table["batch"])
    with pytest.warns(bs.DataWarning, match="goes by the model's codes"):
        coded = bs.from_pymc(idata, model)
    assert median(coded, at | {"batch": 2}) == pytest.approx(third)


def test_a_sorted_posterior_is_read_by_its_labels(numbered):
    model, idata, d = numbered
    posterior = groups_of(idata)["posterior"].sortby("batches", ascending=False)
    fit = bs.from_pymc(to_idata({"posterior": posterior}), model, groups={"batch": "u"})
    expected = np.median(on_line(d, 300, d["u"][:, 0]))
    assert median(fit, {"s": 300, "batch": 1}) == pytest.approx(expected)


def test_small_values_on_the_whole_line_may_be_logs():
    with pm.Model() as model:
        law = pm.Normal.dist(pm.Normal("mu", 7, 0.1), 0.5)
        pm.Censored("y", law, None, 8, observed=np.minimum(np.log(LIVES), 8))
    idata, _ = prior_as_posterior(model)
    with pytest.warns(bs.DataWarning, match="log_lives=True.*log_lives=False"):
        bs.from_pymc(idata, model)
    for logs, expected in ((False, np.log(7)), (True, 7)):
        assert median(bs.from_pymc(idata, model, log_lives=logs), None) == pytest.approx(
            expected, 0.01
        )


def test_run_outs_in_a_potential_of_one_vector():
    with pm.Model() as model:
        beta, alpha = pt.exp(pm.Normal("theta", [7, -0.7], 0.1))
        bs.BirnbaumSaunders("t", alpha, beta, observed=LIVES)
        pm.Potential("rest", 5 * pt.log(survives(alpha, beta)))
    with pytest.raises(bs.FitError, match="'rest' may hold lives"):
        bs.pit(bs.from_pymc(prior_as_posterior(model)[0], model))


def test_a_column_of_the_same_name_is_kept(numbered):
    model, idata, _ = numbered
    with pytest.warns(bs.DataWarning, match=r"yours is 's \(data\)'"):
        fit = bs.from_pymc(idata, model, data={"s": STRESS / 6.9}, groups={"batch": "u"})
    assert fit.model.data["s"].tolist() == (STRESS / 6.9).tolist()


@pytest.mark.parametrize(
    ("name", "groups", "words"),
    [
        ("sum_to_zero", {"batch": "u"}, "not independent"),
        ("bounded_by_a_potential", {"batch": "u"}, "'bound' changes the law of 'u'"),
        ("covariate_of_the_groups", {"batch": "u"}, "differs from group to group"),
        ("slope_given_level", {"batch": "level"}, r"groups=\{'batch': \['level', 'slope'\]\}"),
        ("as_many_coefficients_as_groups", {"batch": "b"}, "It picks 'z'"),
        ("centred", {"batch": "v"}, "which the model lacks"),
        ("centred", {"s": "u"}, "no index of the law"),
        ("centred", {"lot": "u"}, "no pm.Data"),
    ],
)
def test_groups_that_are_none(name, groups, words):
    model, idata, _ = built(lambda: ZOO[name]().tensor)
    with pytest.raises(bs.ModelError, match=words):
        bs.from_pymc(idata, model, groups=groups)


def test_new_groups_of_different_effects_are_independent():
    with pm.Model() as model:
        index, sd = pm.Data("batch", BATCH), scale()
        shared = pm.Normal("u", 0, sd, shape=4)
        observe(7 + shared[index], "wear")
        observe(6 + shared[index], "pitting")
        observe(7 + pm.Normal("v", 0, sd, shape=4)[index], "crack")
    idata, _ = prior_as_posterior(model)
    wear, pitting, crack = (
        np.log(bs.from_pymc(idata, model, var_name=mode).draws("quantile", 0.5, group="new"))
        for mode in ("wear", "pitting", "crack")
    )
    correlations = np.corrcoef([lives.to_numpy().ravel() for lives in (wear, pitting, crack)])[0]
    assert correlations[1:] == pytest.approx([1, 0], abs=0.08)


def test_differently_named_new_groups_and_the_order_of_the_summary():
    model, idata, d = built(lambda: ZOO["lkj_non_centred"]().tensor)
    fit = bs.from_pymc(idata, model, groups={"batch": "u"})
    rows = {"s": [300] * 3, "batch": ["p", "q", "p"]}
    drawn = bs.posterior_predictive(fit, rows, group="new", random_seed=1).predictions["t"]
    covariance = np.cov(np.log(drawn.to_numpy().reshape(-1, 3)).T)
    assert covariance[0, 2] - covariance[0, 1] == pytest.approx(np.mean(d["chol"][:, 0] ** 2), 0.15)
    effects = fit.group_effects()["mean"]
    assert effects["u[slope]"].to_numpy() == pytest.approx(d["u"][:, :, 1].mean(0))
    order = [name.partition("[")[0] for name in fit.summary().index]
    assert order[-8:] == ["z"] * 8
    assert order.index("a") < order.index("u")


def test_a_spectrum_is_converted_to_what_the_fit_was_told(numbered):
    model, idata, d = numbered
    told = {"stress_is": "amplitude", "cycles_per_unit": 1000, "groups": {"batch": "u"}}
    fit = bs.from_pymc(idata, model, **told)
    assert "Stress: s, the amplitude." in repr(fit)
    spectrum = {"range": [480, 600], "cycles": [9, 1]}
    damage = 0.9 * np.exp(-on_line(d, 240)) + 0.1 * np.exp(-on_line(d, 300))
    found = fit.spectrum_life(spectrum, 0.5, group="typical")["estimate"][0]
    assert found == pytest.approx(np.median(1 / damage), 1e-4)


def test_heavy_tailed_groups_have_no_mean_and_no_spectrum():
    model, idata, _ = built(lambda: ZOO["student_effects"]().tensor)
    fit = bs.from_pymc(idata, model, cycles_per_unit=1)
    with pytest.warns(bs.MomentWarning):
        assert fit.mean_life({"s": 300}, group="population")["estimate"][0] == np.inf
    with pytest.raises(bs.FitError, match="by normal effects"):
        fit.spectrum_life({"s": [240, 300], "cycles": [9, 1]}, 0.1, group="population")


def test_rows_that_depend_on_each_other_allow_only_the_fitted_ones():
    def drifting():
        return 7 + pm.Normal("b", 0, 0.1) * pt.cumsum(pm.Data("x", np.linspace(0, 1, 24)))

    model, idata, d = built(drifting)
    fit = bs.from_pymc(idata, model)
    assert median(fit, {"x": 1.0}) == pytest.approx(np.median(7 + 12 * d["b"]))
    for at in ({"x": 0.123}, {"fitted row": 3, "x": 1.0}):
        with pytest.raises(bs.DataError, match="only for the rows that were fitted"):
            fit.quantile(0.5, at)


def test_groups_beside_covariates_in_plain_arrays():
    def plain():
        slope = pm.Normal("b", -5, 0.5) * np.log(STRESS / 300)
        return pm.Normal("a", 7, 0.3) + slope + pm.Normal("u", 0, scale(), dims="batches")[BATCH]

    model, idata, d = built(plain)
    fit = bs.from_pymc(idata, model, data={"s": STRESS}, groups={"batch": "u"})
    assert median(fit, {"s": 240}, group="typical") == pytest.approx(np.median(on_line(d, 240)))
    expected = np.median(on_line(d, 240, d["u"][:, 3]))
    assert median(fit, {"s": 240, "batch": "z"}) == pytest.approx(expected)


def test_a_basis_needs_its_stress_named():
    knots = np.r_[[200] * 3, 290, [380] * 3]
    basis = interpolate.BSpline.design_matrix(STRESS.astype(float), knots, 2).toarray()
    model, idata, d = built(lambda: pm.Data("B", basis) @ pm.Normal("w", [9, 8, 7, 6], 0.1))
    with pytest.raises(bs.DataError, match="Name the stress"):
        bs.plots.sn_curve(bs.from_pymc(idata, model))
    fit = bs.from_pymc(idata, model, data={"stress": STRESS}, stress="stress")
    ax = bs.plots.sn_curve(fit, p=0.5)
    (curve,) = (drawn for drawn in ax.lines if drawn.get_gid() == "fit")
    assert (ax.get_ylabel(), curve.get_ydata().tolist()) == ("stress", [200, 240, 300, 380])
    assert np.log(curve.get_xdata()) == pytest.approx(np.median(d["w"] @ basis[:4].T, 0))
    plt.close(ax.figure)
    with pytest.raises(bs.DataError, match="No fitted row has the 'stress'"):
        fit.quantile(0.5, {"stress": 250})
    with pytest.raises(bs.DataError, match=r"Put 'stress' in pm\.Data"):
        fit.stress_at_life(1000, 0.5, {"B": basis[:1]})


@pytest.mark.parametrize("proper", [True, False])
def test_a_signed_covariate_is_drawn(proper):
    with pm.Model() as model:
        beta = pt.exp(7 + pm.Normal("b", -5, 0.3) * pm.Data("x", np.log(STRESS / 300)))
        scales = pt.stack([beta, 2 * beta if proper else beta + np.inf], -1)
        law = pm.Mixture.dist([0.95, 0.05], bs.BirnbaumSaunders.dist(0.5, scales))
        bs.CensoredLifetimes("t", law, LIVES, event=LIVES < 5000)
    idata, d = prior_as_posterior(model)
    fit = bs.from_pymc(idata, model)
    first = np.exp(7 + d["b"] * 0.1)
    parts = [stats.fatiguelife.sf(500, 0.5, scale=k * first) for k in (1, 2 if proper else 1e300)]
    expected = np.median(0.95 * parts[0] + 0.05 * parts[1])
    assert fit.survival(500, {"x": 0.1})["estimate"][0] == pytest.approx(expected, 1e-5)
    if proper:
        mean = np.median(1.05 * first * (1 + 0.5**2 / 2))
        assert fit.mean_life({"x": 0.1})["estimate"][0] == pytest.approx(mean, 1e-6)
    ax = bs.plots.sn_curve(fit, p=0.5)
    assert ax.get_yscale() == "linear"
    plt.close(ax.figure)


@pytest.mark.parametrize("kind", ["imputed", "latent", "observed"])
def test_estimated_covariates(kind):
    measured = np.linspace(-1, 1, 24)
    with pm.Model() as model, warnings.catch_warnings(action="ignore", category=UserWarning):
        if kind == "latent":
            x = pm.Normal("x", measured, 0.3)
            pm.Normal("reading", x, 0.1, observed=measured)
        else:
            seen = np.where((np.arange(24) == 5) & (kind == "imputed"), np.nan, measured)
            x = pm.Normal("x", pm.Normal("centre"), 1, observed=seen)
        observe(line()[0] + pm.Normal("c", 1, 0.1) * x)
    idata, d = prior_as_posterior(model)
    fit = bs.from_pymc(idata, model, var_name="t" if kind == "latent" else None, stress="s")
    expected = on_line(d, 250, 0.5 * d["c"])
    assert median(fit, {"s": 250, "x": 0.5}) == pytest.approx(np.median(expected))
    assert fit.stress_at_life(np.exp(np.median(expected)), 0.5, {"x": 0.5})["estimate"][
        0
    ] == pytest.approx(250, 1e-4)
    if kind != "observed":
        fifth = d["x"][:, 5]
        found = fit.quantile(0.5).set_index("fitted row").loc[5, "upper"]
        assert np.log(found) == pytest.approx(np.quantile(on_line(d, 240, fifth * d["c"]), 0.975))


def split(run_outs):
    with pm.Model() as model:
        alpha, beta = pm.LogNormal("alpha", -0.7, 0.1), pm.LogNormal("beta", 7, 0.1)
        bs.BirnbaumSaunders("t", alpha, beta, observed=LIVES)
        run_outs(alpha, beta)
    return model, prior_as_posterior(model)[0]


def survives(alpha, beta):
    return bs.survival(bs.BirnbaumSaunders.dist(alpha, beta), 2000.0)


@pytest.mark.parametrize(
    "run_outs",
    [
        lambda a, b: pm.Potential("rest", 5 * pt.log(survives(a, b))),
        lambda a, b: pm.Bernoulli("rest", survives(a, b), observed=np.ones(5)),
        lambda a, b: pm.Censored(
            "rest", bs.BirnbaumSaunders.dist(a, b), None, 2000, observed=np.full(5, 2000.0)
        ),
        lambda a, b: bs.BirnbaumSaunders(
            "rest", a, b, default_transform=pm.distributions.transforms.Interval(1, None)
        ),
        lambda a, b: pm.TruncatedNormal("rest", pt.log(b), a, lower=7),
    ],
    ids=["potential", "bernoulli", "censored", "imputed", "imputed logs"],
)
def test_run_outs_held_elsewhere_stop_the_checks(run_outs, tmp_path):
    model, idata = split(run_outs)
    fit = bs.from_pymc(idata, model, var_name="t")
    assert fit.quantile(0.5)["estimate"][0] == pytest.approx(np.exp(7), 0.02)
    assert "no checks of fit" in repr(fit)
    for check in (
        *(
            bs.predictive_check,
            bs.nonparametric_survival,
            bs.pit,
            bs.loo,
            bs.influence,
            bs.residuals,
        ),
        *(bs.plots.probability, bs.plots.survival, bs.prior_sensitivity, bs.BayesFit.to_arviz),
        lambda fit: bs.compare({"one": fit, "two": fit}),
        lambda fit: bs.report(fit, tmp_path / "report.html"),
    ):
        with pytest.raises(bs.FitError, match=r"'rest' may hold lives.*CensoredLifetimes"):
            check(fit)
    plt.close("all")


@pytest.mark.parametrize(
    ("prior", "told"),
    [
        (lambda a, b: -pt.log(a) - pt.log(b), ()),
        (lambda a, b: pt.switch(a < b, 0, -np.inf), ()),
        (lambda a, b: -(pt.log(a * b) ** 2) / 100, "rest"),
    ],
)
def test_a_potential_that_is_a_prior_stops_nothing(prior, told):
    model, idata = split(lambda a, b: pm.Potential("rest", prior(a, b)))
    assert len(bs.residuals(bs.from_pymc(idata, model, prior_potentials=told))) == 24


@pytest.mark.parametrize(
    ("law", "base", "exact"),
    [
        (
            lambda m: bs.SinhNormal.dist(0.5, m),
            True,
            lambda m: stats.fatiguelife(0.5, 0, np.exp(m)),
        ),
        (lambda m: pm.Normal.dist(m, 0.2), 10, lambda m: stats.lognorm(0.2 * np.log(10), 0, 10**m)),
        (lambda m: pm.Logistic.dist(m, 0.25), True, lambda m: stats.fisk(4, 0, np.exp(m))),
        (lambda m: pm.Gumbel.dist(m, 0.5), True, lambda m: stats.invweibull(2, 0, np.exp(m))),
    ],
    ids=["sinh", "base 10", "logistic", "gumbel"],
)
def test_log_lives(law, base, exact):
    log = np.log10 if base == 10 else np.log
    with pm.Model() as model:
        lower, upper = np.array([0, 0.3, 0.8, 1.5]), np.array([0.4, 0.3, 1.2, np.inf])
        with np.errstate(divide="ignore"):
            bs.CensoredLifetimes("y", law(pm.Normal("m", 0, 0.1)), log(lower), log(upper))
    idata, d = prior_as_posterior(model)
    with pytest.raises(bs.ModelError, match="log_lives=True"):
        bs.from_pymc(idata, model)
    fit, lives = bs.from_pymc(idata, model, log_lives=base), exact(d["m"][:, None])
    assert fit.quantile(0.1)["estimate"][0] == pytest.approx(np.median(lives.ppf(0.1)), 1e-6)
    expected = np.where(lower == upper, lives.pdf(upper), lives.cdf(upper) - lives.cdf(lower))
    found = fit.idata.log_likelihood["y"].to_numpy().reshape(-1, 4)
    np.testing.assert_allclose(found, np.log(expected), rtol=1e-6)
