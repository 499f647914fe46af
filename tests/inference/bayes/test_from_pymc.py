"""A model written by hand answers as its formula twin does, or refuses by name."""

import copy
import pickle

import arviz as az
import arviz_plots as azp
import arviz_stats
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs._compat import PYMC_6, groups_of, to_idata
from tests.report.pages import Page

pytestmark = pytest.mark.heavy

SAMPLER = {"random_seed": 1, "progressbar": False, "nuts_sampler": "nutpie", "cores": 1}
AT = {"stress_mpa": [285.5, 340]}


@pytest.fixture(scope="module")
def laminate():
    data = bs.datasets.load("laminate_panel")
    with pm.Model(coords={"panel": data.index}) as model:
        x = pt.log(pm.Data("stress_mpa", data["stress_mpa"], dims="panel"))
        median = pt.exp(pm.Normal("level", 7, 5) + pm.Normal("slope", 0, 50) * (x - x.mean()))
        law = bs.BirnbaumSaunders.dist(pm.LogNormal("alpha", -0.7, 1.25), median)
        bs.CensoredLifetimes(
            "kilocycles", law, data["kilocycles"], event=data["failed"], dims="panel"
        )
        return bs.from_pymc(pm.sample(**SAMPLER), model)


@pytest.fixture(scope="module")
def kevlar():
    data = bs.datasets.load("kevlar_vessels")
    with pm.Model(coords={"spools": range(1, 9)}) as model:
        x = pt.log(pm.Data("stress_mpa", data["stress_mpa"]) / 27)
        effects = pm.Normal(
            "effect", pm.Normal("level", 6, 6), pm.HalfNormal("sd", 2.5), dims="spools"
        )
        median = pt.exp(
            effects[pm.Data("spool", data["spool"] - 1)] + pm.Normal("slope", 0, 60) * x
        )
        law = bs.BirnbaumSaunders.dist(pm.LogNormal("alpha", -0.7, 1.25), median)
        bs.CensoredLifetimes("hours", law, data["hours"], event=data["failed"])
        return bs.from_pymc(pm.sample(4000, **SAMPLER), model, groups={"spool": "effect"})


def same(table, twin, rel):
    columns = ["estimate", "lower"]
    assert table[columns].to_numpy() == pytest.approx(twin[columns].to_numpy(), rel=rel)


def test_predictions(laminate, laminate_fit):
    for ask in (
        lambda fit: fit.quantile([0.01, 0.1], AT),
        lambda fit: fit.quantile(0.5),
        lambda fit: fit.mean_life(AT),
        lambda fit: fit.remaining_life(100, 0.5, AT),
        lambda fit: fit.stress_at_life(1000, 0.1),
    ):
        same(ask(laminate), ask(laminate_fit), 0.02)


def test_checks(laminate, laminate_fit):
    for check, tolerance in (
        (lambda fit: bs.pit(fit, random_seed=1), 0.01),
        (lambda fit: bs.residuals(fit, "deviance"), 0.03),
        (lambda fit: bs.influence(fit, 0.1, {"stress_mpa": 300})["quantile_change"], 0.003),
        (lambda fit: bs.predictive_check(fit, random_seed=1)["p_value"], 0.07),
    ):
        assert check(laminate).to_numpy() == pytest.approx(
            check(laminate_fit).to_numpy(), abs=tolerance
        )
    assert abs(bs.compare({"own": laminate, "formula": laminate_fit})["elpd_diff"]).max() < 0.3


def cells(page, caption):
    return [
        float(text.strip("†‡ ").replace(",", "")) for row in page.table(caption) for text in row
    ]


def test_the_report(laminate, laminate_fit, tmp_path_factory):
    page, twin = (
        Page.of(fit, tmp_path_factory.mktemp("report")) for fit in (laminate, laminate_fit)
    )
    for caption in ("Life in", "Strength"):
        assert cells(page, caption) == pytest.approx(cells(twin, caption), rel=0.03)
    assert (page.verdict, page.figures.keys()) == (twin.verdict, twin.figures.keys())
    assert "bend" in page.findings("Fit to the data")[0][1]
    assert page.missing == ["The tests of goodness of fit", "Maximum likelihood and the bootstrap"]


def test_groups(kevlar, kevlar_fit, tmp_path):
    at = {"stress_mpa": 25.5}
    same(kevlar.quantile(0.1, at | {"spool": 3}), kevlar_fit.quantile(0.1, at | {"spool": 3}), 0.08)
    for group, rel in (("typical", 0.15), ("population", 0.15), ("new", 0.3)):
        # Further out in the tail of a new group, the Monte Carlo error is 15% or more.
        same(*(fit.quantile(0.1, at, group=group, prob=0.8) for fit in (kevlar, kevlar_fit)), rel)
    effects, twin = (fit.group_effects()["estimate"].to_numpy() for fit in (kevlar, kevlar_fit))
    assert effects == pytest.approx(twin, abs=0.1)
    with pytest.raises(bs.DataError, match="spool"):
        kevlar.quantile(0.1, at | {"spool": -1})
    page = Page.of(kevlar, tmp_path)
    assert (page.verdict, "new, untested spool" in page.text("lives")) == ("caution", True)
    assert "Group effects, 1|spool" in page.figures


NOT_DRAWN = {"group_effects", "haigh", "prior_posterior", "prior_sn_curve"}


@pytest.mark.parametrize("name", sorted(set(bs.plots.__all__) - NOT_DRAWN))
def test_every_plot(laminate, name):
    ax = plt.figure().subplots()
    loads = [{"stress_mpa": [300, 340], "cycles": [9, 1]}] if name == "damage" else []
    assert getattr(bs.plots, name)(laminate, *loads, ax=ax).has_data()
    plt.close(ax.figure)


def test_what_it_cannot_do(laminate):
    for task, words in ((bs.goodness_of_fit, "goodness-of-fit test"), (bs.bootstrap, "bootstrap")):
        with pytest.raises(bs.FitError, match=f"{words} needs .* PyMC model of your own"):
            task(laminate)
    with pytest.raises(bs.DataError, match="needs a curve with stress_ratio="):
        bs.plots.haigh(laminate)
    for task in (bs.fit_ml, bs.rank_families):
        with pytest.raises(TypeError, match="PyMC model of your own"):
            task(laminate.model)
    for task in (bs.plots.prior_posterior, bs.plots.prior_sn_curve):
        with pytest.raises(TypeError, match="PyMC model of your own"):
            task(laminate)
    with laminate.model.pymc_model.copy() as model:
        pm.set_data({"stress_mpa": np.full(125, 300)})
        stored = to_idata(
            {
                "posterior": groups_of(laminate.idata)["posterior"],
                "constant_data": laminate.model.data.to_xarray(),
            }
        )
        with pytest.raises(bs.DataError, match="set the data back"):
            bs.from_pymc(stored, model)


def pretend(model, **draws):
    """Make a fit of independent draws, which need be no posterior for a test of arithmetic."""
    rng = np.random.default_rng(1)
    posterior = {
        k: v * np.exp(rng.normal(0, 0.01, (4, 1000, *np.shape(v)))) for k, v in draws.items()
    }
    return bs.from_pymc(
        az.convert_to_datatree(posterior) if PYMC_6 else az.from_dict(posterior), model
    )


LIVES = np.array([12.0, 25, 31, 44, 60, 60])


def test_pm_censored_with_a_matrix_and_a_single_number():
    with pm.Model() as model:
        x, heat = pm.Data("X", np.c_[np.arange(6.0), [0, 1] * 3]), pm.Data("heat", 1.0)
        scale = 30 * pt.exp((x - x.mean(0)) @ pm.Normal("b", shape=2)) / heat
        pm.Censored("t", pm.Weibull.dist(pm.HalfNormal("k"), scale), 12, 60, observed=LIVES)
    fit = pretend(model, b=np.array([0.2, -0.5]), k=2.0)
    assert [*fit.model.counts.values()] == [3, 2, 1, 0]
    found = fit.quantile(0.1, {"X": [[4.5, 1]], "heat": [2]})["estimate"][0]
    assert found == pytest.approx(
        stats.weibull_min.ppf(0.1, 2, scale=15 * np.exp(0.4 - 0.25)), rel=0.005
    )
    assert fit.var_names == ["b", "k"]


def test_covariates_that_are_constants_allow_only_the_fitted_rows():
    with pm.Model() as model:
        scale = pm.HalfNormal("scale") * np.repeat([1, 2], 3)
        bs.BirnbaumSaunders("t", 0.5, scale, observed=LIVES)
    fit = pretend(model, scale=20.0)
    assert fit.quantile(0.5)["estimate"].to_numpy() == pytest.approx([20, 40], rel=0.005)
    with pytest.raises(bs.DataError, match=r"every covariate and index in pm\.Data"):
        fit.quantile(0.5, {"x": 3})


def test_fixed_levels_are_no_groups_and_scaled_ones_are():
    def fit(scaled):
        with pm.Model() as model:
            z, sd = pm.Normal("z", shape=3), pm.HalfNormal("sd")
            effect = z[pm.Data("lot", [0, 0, 1, 1, 2, 2])] * (sd if scaled else 1)
            bs.BirnbaumSaunders("t", sd, 30 * pt.exp(effect), observed=LIVES)
        return pretend(model, z=np.array([-1, 0.5, 1]), sd=0.5)

    with pytest.raises(bs.DataError, match="no group term"):
        fit(False).quantile(0.5, group="new")
    new = fit(True).quantile(0.5, group="new").iloc[0]
    assert np.log(new["upper"] / 30) == pytest.approx(1.96 * 0.5, abs=0.12)


def test_a_share_that_never_fails():
    with pm.Model() as model:
        weak = pm.Beta("weak", 1, 1)
        law = pm.Mixture.dist(
            [weak, 1 - weak],
            bs.BirnbaumSaunders.dist(0.5, pt.stack([pm.HalfNormal("beta"), np.inf])),
        )
        bs.CensoredLifetimes("t", law, LIVES, event=LIVES < 60)
    fit = pretend(model, weak=0.6, beta=30.0)
    assert fit.quantile([0.3, 0.7])["estimate"].to_numpy() == pytest.approx([30, np.inf], rel=0.005)
    assert fit.survival(np.inf)["estimate"][0] == pytest.approx(0.4, abs=0.002)
    assert bs.pit(fit)[0] == pytest.approx(0.6 * stats.fatiguelife.cdf(12, 0.5, scale=30), rel=0.02)


def test_a_curve_has_its_constants():
    data = bs.datasets.load("laminate_panel")
    with pm.Model() as model:
        parameters = {name: pm.Flat(name) for name in ("intercept", "k", "limit", "alpha")}
        law = bs.SNCurve.dist("fatigue-limit", pm.Data("s", data["stress_mpa"]), **parameters)
        bs.CensoredLifetimes("t", law, data["kilocycles"], event=data["failed"])
    fit = pretend(model, intercept=31.3, k=5.29, limit=210.0, alpha=0.0285)
    limit = fit.curve_constants().set_index("constant")["estimate"]["limit"]
    assert (limit, fit.survival(np.inf, {"s": 270})["estimate"][0]) == pytest.approx(
        [210, 0], abs=0.5
    )
    assert (fit.model.curve, "TS" in fit.summary().index) == ("fatigue-limit", True)


@pytest.mark.parametrize(
    "law", [lambda mu: bs.SinhNormal.dist(0.5, mu), lambda mu: pm.Normal.dist(mu, 2)]
)
def test_a_law_of_logs_is_refused(law):
    with pm.Model() as model:
        bs.CensoredLifetimes("y", law(pm.Flat("mu")), np.log(LIVES), np.log(LIVES))
    with pytest.raises(bs.ModelError, match="logs"):
        pretend(model, mu=3.5)


def test_exact_refits_agree_with_quadrature():
    lives, counts = np.array([20.0, 24, 27, 31, 300]), np.array([2, 1, 3, 1, 1])
    with pm.Model() as model:
        law = pm.LogNormal.dist(pm.Normal("mu", 3, 2), 0.3)
        bs.CensoredLifetimes("t", law, lives, lives, weights=counts)
        found = bs.influence(bs.from_pymc(pm.sample(**SAMPLER), model))
    precision = 1 / 4 + 7 / 0.09
    mean = (3 / 4 + counts[:4] @ np.log(lives[:4]) / 0.09) / precision
    exact = stats.lognorm.logpdf(300, np.sqrt(0.09 + 1 / precision), scale=np.exp(mean))
    assert (found["refitted"][4], found["elpd"][4]) == (True, pytest.approx(exact, abs=0.3))


def test_arviz_works_as_it_stands(laminate_fit, laminate):
    for fit in (laminate_fit, laminate):
        assert len(az.summary(fit.idata, var_names=fit.var_names)) == 3
        az.plot_rank(fit.idata)
        azp.plot_rank(fit.idata)
        drawn = bs.posterior_predictive(fit, random_seed=1)
        tree = drawn if PYMC_6 else drawn.to_datatree()
        curve = arviz_stats.kaplan_meier(tree, "kilocycles")["kilocycles"]
        assert curve.to_numpy()[1].min() > 0.02
        azp.plot_ppc_censored(tree, num_samples=5, extrapolation_factor=None)
    scores = {"own": bs.loo(laminate), "formula": bs.loo(laminate_fit)}
    for compare in (az.compare, arviz_stats.compare):
        assert len(compare(scores)) == 2
    az.plot_khat(scores["own"])
    for twin in (copy.deepcopy(scores["own"]), pickle.loads(pickle.dumps(scores["own"]))):
        assert (twin.elpd, twin.elpd_i.size, "elpd_loo" in str(twin)) == (
            scores["own"].elpd,
            125,
            True,
        )
    plt.close("all")


def test_a_variable_added_to_the_posterior_is_saved(laminate_fit, tmp_path):
    fit = pickle.loads(pickle.dumps(laminate_fit))
    fit.idata.posterior["k"] = -fit.idata.posterior["log(stress_mpa)"]
    fit.save(tmp_path / "fit.nc")
    assert float(bs.load(tmp_path / "fit.nc").idata.posterior["k"].mean()) == pytest.approx(
        16, abs=0.2
    )


def test_labelled_draws(laminate_fit):
    mle = bs.fit_ml(laminate_fit.model)
    for fit in (laminate_fit, mle, bs.bootstrap(mle, 400, random_seed=1)):
        draws = fit.draws("remaining_life", [0, 100], [0.1, 0.5, 0.9], AT)
        assert draws.dims == ("chain", "draw", "row", "age", "p")
        assert draws["stress_mpa"].to_numpy().tolist() == AT["stress_mpa"]
        table = fit.remaining_life([0, 100], [0.1, 0.5, 0.9], AT)
        lower = draws.quantile(0.025, ("chain", "draw")).to_numpy().ravel()
        assert lower == pytest.approx(table["lower"].to_numpy(), rel=0.02)
    assert len(az.summary(laminate_fit.draws("stress_at_life", 1000, 0.1).to_dataset())) == 1


def test_notebooks_get_escaped_html():
    model = bs.LifetimeModel("`<b>` ~ 1", {"<b>": LIVES[:5]})
    for thing in (model, bs.fit_ml(model)):
        assert "&lt;b&gt;" in thing._repr_html_()
        assert "<table" in thing._repr_html_()


@pytest.mark.parametrize("factors", [1.0, np.repeat([1.0, 2.0], 3)], ids=["scalar", "rows"])
def test_a_law_that_pymc_derives(factors):
    def shifted(beta, gamma, size):
        return gamma + bs.BirnbaumSaunders.dist(0.5, beta, size=size)

    with pm.Model() as model:
        parameters = pm.HalfNormal("beta") * factors, pm.HalfNormal("gamma")
        law = pm.CustomDist.dist(*parameters, dist=shifted)
        bs.CensoredLifetimes("t", law, LIVES, event=LIVES < 60)
    fit, exact = (
        pretend(model, beta=20.0, gamma=2.0),
        stats.fatiguelife(0.5, 2, 20 * np.unique(factors)),
    )
    assert fit.quantile(0.1)["estimate"].to_numpy() == pytest.approx(exact.ppf(0.1), rel=0.005)
    assert fit.survival(25)["estimate"].to_numpy() == pytest.approx(exact.sf(25), abs=0.005)
