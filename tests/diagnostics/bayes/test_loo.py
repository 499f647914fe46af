import arviz_stats
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pymc.backends.arviz import find_constants
from scipy import special, stats

import pymc_bs as bs
from pymc_bs._compat import groups_of, to_idata
from tests.diagnostics.exact import Grid, flat_model, log_likelihood, sample
from tests.simulate import mixed_table

SUPERALLOY = "kilocycles ~ log(pseudo_stress_ksi)"


def test_biaxial_elpd_is_the_exact_one(biaxial):
    fit, grid = biaxial
    exact, result = [grid.elpd(row) for row in range(46)], bs.loo(fit)
    assert sum(exact) == pytest.approx(-318.02, abs=0.01)
    assert result.elpd == pytest.approx(-318.02, abs=0.3)
    np.testing.assert_allclose(result.elpd_i, exact, atol=0.03)


def test_the_result_is_arviz_s_and_works_in_arviz(laminate_fit):
    ours, theirs = bs.loo(laminate_fit), arviz_stats.loo(laminate_fit.idata, pointwise=True)
    assert isinstance(ours, type(theirs))
    for name in ("elpd", "p", "good_k", "n_samples", "n_data_points"):
        assert ours[name] == pytest.approx(theirs[name], abs=2e-3)
    # ArviZ's versions differ in the divisor of the variance.
    assert ours.se == pytest.approx(np.sqrt(125 * theirs.elpd_i.values.var(ddof=1)), abs=2e-3)
    np.testing.assert_allclose(ours.elpd_i, theirs.elpd_i, atol=1e-3)
    assert "elpd_loo" in str(ours)
    assert arviz_stats.compare({"a": ours, "b": theirs})["dse"].max() < 0.01


@pytest.mark.parametrize("count", [4, pytest.param(26, marks=pytest.mark.slow)])
def test_psis_agrees_with_brute_force_refits_on_superalloy(count):
    data = bs.datasets.load("superalloy")
    result = bs.loo(sample(flat_model(SUPERALLOY, data, event="failed"), 2000))
    x = np.log(data.pseudo_stress_ksi)
    for row in np.argsort(-result.influence_pareto_k.values)[:count]:
        refit = sample(flat_model(SUPERALLOY, data.drop(row), event="failed"), seed=row)
        intercept, slope, log_alpha = (refit._inner.values[n] for n in refit.model.parameter_names)
        log_median = intercept + slope * x[row]
        terms = log_likelihood(
            data.kilocycles[row], data.failed[row], log_median, np.exp(log_alpha)
        )
        brute = special.logsumexp(terms) - np.log(len(slope))
        assert result.elpd_i[row] == pytest.approx(brute, abs=0.15)
    grid = Grid(x, data.kilocycles, data.failed)
    exact = [grid.elpd(row) for row in data.index]
    np.testing.assert_allclose(result.elpd_i, exact, atol=0.15)
    assert result.elpd == pytest.approx(sum(exact), abs=0.3)


def test_a_high_k_is_repaired_by_an_exact_refit(planted):
    fit, grid = planted
    with pytest.warns(bs.ParetoWarning, match="row 41.*max_refits"):
        rough = bs.loo(fit, max_refits=0)
    repaired = bs.loo(fit)
    assert rough.warning
    assert not repaired.warning
    assert rough.elpd_i[40] > grid.elpd(40) + 5
    assert repaired.elpd_i[40] == pytest.approx(grid.elpd(40), abs=0.5)
    assert repaired.pareto_k[40] == 0
    assert repaired.influence_pareto_k[40] == rough.pareto_k[40] > 1


def test_refits_are_repeatable_after_loading(planted, tmp_path):
    planted[0].save(tmp_path / "fit.nc")
    assert bs.loo(bs.load(tmp_path / "fit.nc")).elpd == bs.loo(planted[0]).elpd


def test_a_model_that_was_added_to_is_not_refitted(planted_data):
    fit = sample(flat_model("cycles ~ log(work)", planted_data))
    with fit.model.pymc_model as model:
        pm.Potential("more", -(model["Intercept"] ** 2))
    with pytest.warns(bs.ParetoWarning, match="cannot be refitted"):
        assert bs.loo(fit).warning
    with pytest.raises(bs.FitError, match="added"):
        bs.loo_group(fit, "work")
    with pytest.raises(bs.FitError, match="added"):
        bs.prior_sensitivity(fit)


def test_a_count_leaves_out_one_unit(mixed_fit):
    table = mixed_table()
    units = table.loc[table.index.repeat(table.n)].drop(columns="n")
    model = bs.LifetimeModel("lower ~ x", units, upper="upper", entry="entry")
    expanded = bs.BayesFit(model, [], mixed_fit._inner.groups, mixed_fit._inner.settings)
    counted, listed = bs.loo(mixed_fit), bs.loo(expanded)
    for name in ("elpd", "se", "p", "n_data_points"):
        assert counted[name] == pytest.approx(listed[name], rel=1e-10)
    np.testing.assert_allclose(counted.elpd_i, listed.elpd_i)
    assert counted.elpd_i["row"].values.tolist() == units.index.tolist()


def test_the_idata_of_a_model_of_one_s_own(mixed_fit):
    table = mixed_table()
    posterior = mixed_fit._inner.dataset[["Intercept", "x", "alpha"]].isel(draw=slice(100))
    with pm.Model() as model:
        level, slope, alpha = pm.Flat("Intercept"), pm.Flat("x"), pm.HalfFlat("alpha")
        law = bs.BirnbaumSaunders.dist(alpha, pm.math.exp(level + slope * table.x.to_numpy()))
        bs.CensoredLifetimes("life", law, table.lower, table.upper, table.entry, table.n)
        constants = xr.Dataset(
            {name: ("row", cells) for name, cells in find_constants(model).items()}
        )
        idata = to_idata({"posterior": posterior, "constant_data": constants})
        pm.compute_log_likelihood(idata, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"})
    fit = bs.BayesFit(mixed_fit.model, [], {"posterior": posterior}, mixed_fit._inner.settings)
    assert bs.loo(idata).elpd == pytest.approx(bs.loo(fit).elpd, rel=1e-9)
    theirs, ours = bs.influence(idata), bs.influence(fit)
    columns = ["kl", "pareto_k", "shift:Intercept", "shift:x", "shift:alpha"]
    np.testing.assert_allclose(theirs[columns], ours[columns], atol=1e-6)


def test_idata_with_a_high_k_warns(planted):
    with pytest.warns(bs.ParetoWarning, match="row 41"):
        assert bs.loo(planted[0].idata).warning


def test_idata_with_several_variables_or_dimensions(laminate_fit):
    groups = groups_of(laminate_fit.idata)
    square = groups["log_likelihood"]["kilocycles"].to_numpy().reshape(4, -1, 5, 25)
    variables = {
        "a": (("chain", "draw", "i", "j"), square),
        "b": (("chain", "draw"), square[..., 0, 0]),
    }
    idata = to_idata({"posterior": groups["posterior"], "log_likelihood": xr.Dataset(variables)})
    assert bs.loo(idata, var_name="a").elpd == pytest.approx(bs.loo(laminate_fit).elpd, abs=0.01)
    with pytest.raises(bs.DataError, match="var_name"):
        bs.loo(idata)
    with pytest.raises(bs.DataError, match="one for each row"):
        bs.loo(idata, var_name="b")


def test_what_cannot_be_cross_validated_is_refused(laminate_fit, laminate_model):
    with pytest.raises(bs.DataError, match="compute_log_likelihood"):
        bs.loo(to_idata({"posterior": laminate_fit._inner.dataset}))
    with pytest.raises(bs.FitError, match=r"bs\.sample"):
        bs.loo(bs.fit_ml(laminate_model))
    with pytest.raises(TypeError, match="LifetimeModel"):
        bs.loo(laminate_model)
    with pytest.raises(ValueError, match="max_refits"):
        bs.loo(laminate_fit, max_refits=-1)
    with pytest.raises(bs.DataError, match="by="):
        bs.loo_group(laminate_fit)


def test_groups_are_scored_by_their_exact_joint_density():
    data = bs.datasets.load("biaxial").assign(lab=np.resize(["b", "c", "a"], 46))
    data["cycles"] *= np.where(data.lab == "a", 2, 1)
    with pytest.warns(bs.DataWarning, match="'lab' is not used"):
        model = flat_model("cycles ~ log(work)", data)
    fit = sample(model)
    result, grid = bs.loo_group(fit, "lab"), Grid(np.log(data.work), data.cycles, points=51)
    exact = [grid.elpd(np.flatnonzero(data.lab == lab)) for lab in "abc"]
    assert result.elpd_i["group"].values.tolist() == ["a", "b", "c"]
    np.testing.assert_allclose(result.elpd_i, exact, atol=0.4)
    assert result.se == pytest.approx(np.sqrt(3) * np.std(exact, ddof=1), rel=0.03)
    assert "3-fold" in str(result)


def test_a_group_that_a_coefficient_depends_on_is_refused():
    model = bs.LifetimeModel("kilocycles ~ log(stress_psi)", bs.datasets.load("aluminum"))
    with pytest.raises(bs.ModelError, match="Without stress_psi 21000"):
        bs.loo_group(sample(model), "stress_psi")


@pytest.mark.slow
def test_a_new_spool_is_predicted_from_the_population(kevlar_fit):
    data = kevlar_fit.model.data
    result, spool = bs.loo_group(kevlar_fit), data[data.spool == 4]
    rest = bs.LifetimeModel(kevlar_fit.model.formula, data[data.spool != 4], event="failed")
    draws = sample(rest)._inner.values
    effects = np.linspace(-8, 8, 161)
    medians = draws["Intercept"][:, None] + np.outer(
        draws["log(stress_mpa)"], np.log(spool.stress_mpa)
    )
    life, failed, sd = spool.hours.to_numpy(), spool.failed.to_numpy(), draws["sd(1|spool)"]
    terms = [
        log_likelihood(life, failed, medians + effect, draws["alpha"][:, None]).sum(1)
        - (effect / sd) ** 2 / 2
        - np.log(sd * np.sqrt(2 * np.pi))
        for effect in effects
    ]
    exact = special.logsumexp(terms) + np.log(0.1 / len(sd))
    assert result.elpd_i.sel(group="4") == pytest.approx(exact, abs=0.3)

    with pytest.warns(bs.DataWarning, match="'spool' is not used"):
        pooled = sample(bs.LifetimeModel("hours ~ log(stress_mpa)", data, event="failed"))
    table = bs.compare({"pooled": pooled, "spools": kevlar_fit}, by="spool")
    assert table.index.tolist() == ["spools", "pooled"]
    assert table.loc["spools", "elpd"] == result.elpd


def test_small_groups_need_no_refit():
    # With the scatter and the sd of groups given, lognormal lives are jointly normal.
    rng, batch = np.random.default_rng(3), np.repeat(np.arange(45), np.resize([1, 2, 3], 45))
    y = rng.normal(size=45)[batch] + 0.2 * rng.normal(size=len(batch))
    y[4] += 1.2
    priors = {
        "Intercept": bs.Prior("Normal", mu=0, sigma=2),
        "sd(1|batch)": bs.Prior("Uniform", lower=0.999, upper=1.001),
    }
    data = {"life": np.exp(y), "batch": batch}
    model = bs.LifetimeModel(
        "life ~ (1 | batch)", data, family="lognormal", fixed={"sigma": 0.2}, priors=priors
    )
    fit = sample(model, 1000)
    precision = np.linalg.inv(4 + np.equal.outer(batch, batch) + 0.04 * np.eye(len(y)))
    sd = np.diag(precision) ** -0.5
    z = precision @ y * sd
    exact = stats.norm.logpdf(z) - np.log(sd) - y

    with pytest.warns(bs.ParetoWarning):
        plain = bs.loo(fit.idata)
    # A row near the limit of 0.7 may fall on either side of it, as the tail's length differs.
    high = plain.pareto_k.values > 0.8
    result, table = bs.loo(fit, max_refits=0), bs.influence(fit, 0.5, max_refits=0)
    assert high.sum() > 10
    assert np.abs(plain.elpd_i - exact)[high].max() > 0.5
    np.testing.assert_allclose(result.elpd_i[high], exact[high], atol=0.03)
    np.testing.assert_array_equal(table["elpd"], result.elpd_i)
    np.testing.assert_allclose(bs.pit(fit, max_refits=0)[high], special.ndtr(z[high]), atol=0.02)
    moved = 0.04 * z / sd - z * sd
    np.testing.assert_allclose(np.log1p(table["quantile_change"])[high], moved[high], atol=0.06)


def test_one_pass_serves_influence_pit_and_loo(laminate_fit, monkeypatch):
    inner = laminate_fit._inner
    fit, twin = (bs.BayesFit(laminate_fit.model, [], inner.groups, inner.settings) for _ in "ab")
    elpd, values = bs.loo(twin).elpd, bs.pit(twin, random_seed=1)
    bs.influence(fit)
    monkeypatch.delattr("pymc_bs.diagnostics.bayes._left_out._one_pass")
    assert bs.loo(fit).elpd == elpd
    np.testing.assert_allclose(bs.pit(fit, random_seed=1), values)
