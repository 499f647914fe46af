"""Posteriors against published and independently recomputed figures."""

import arviz as az
import numba.core.event
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs.families._registry import FAMILIES
from pymc_bs.inference.bayes import _idata
from pymc_bs.lives._row_law import RowLaw
from tests.levels import usual_levels
from tests.simulate import MIXED, bs_lives, mixed_table


def sample(model, **options):
    return bs.sample(model, **{"random_seed": 1, "progressbar": False} | options)


def test_laminate_panel(laminate_fit):
    summary = laminate_fit.summary()
    assert list(summary.index) == ["Intercept", "log(stress_mpa)", "alpha"]
    assert " ".join(summary) == "estimate sd lower upper mean ess_bulk ess_tail r_hat"
    assert summary.estimate["log(stress_mpa)"] == pytest.approx(-16.05, abs=0.04)
    assert summary.estimate["alpha"] == pytest.approx(0.54, abs=0.006)
    assert not laminate_fit.idata.sample_stats["diverging"].any()


def test_biaxial_under_flat_priors():
    flat = dict.fromkeys(["Intercept", "log(work)", "alpha:Intercept"], bs.Prior("Flat"))
    data = bs.datasets.load("biaxial")
    model = bs.LifetimeModel("cycles ~ log(work)", data, formulas={"alpha": "1"}, priors=flat)
    posterior = sample(model, draws=5000).idata.posterior
    draws = [posterior["Intercept"], posterior["log(work)"], np.exp(posterior["alpha:Intercept"])]
    expected = [(12.279, 0.408), (-1.6705, 0.1136), (0.4273, 0.0469)]
    for values, (mean, sd) in zip(draws, expected, strict=True):
        assert float(values.mean()) == pytest.approx(mean, abs=0.03 * sd)
        assert float(values.std()) == pytest.approx(sd, rel=0.03)


def test_aluminum_with_bounded_priors():
    # Over the narrow posterior, flat in log beta differs from flat in beta by 0.04 in the mean.
    priors = {
        "alpha": bs.Prior("Uniform", lower=0.01, upper=5),
        "Intercept": bs.Prior("Uniform", lower=np.log(0.01), upper=np.log(300)),
    }
    data = bs.datasets.load("aluminum").query("stress_psi == 31000")
    fit = sample(bs.LifetimeModel("kilocycles ~ 1", data, priors=priors), draws=5000)
    alpha, beta = fit.idata.posterior["alpha"], np.exp(fit.idata.posterior["Intercept"])
    assert float(alpha.mean()) == pytest.approx(0.17342, abs=0.0004)
    assert float(alpha.std()) == pytest.approx(0.01247, rel=0.03)
    assert float(beta.mean()) == pytest.approx(131.88 - 0.04, abs=0.07)
    assert float(beta.std()) == pytest.approx(2.274, rel=0.03)


def test_user_priors_are_in_the_users_units():
    priors = {
        "Intercept": bs.Prior("Normal", mu=90, sigma=4),
        "log(stress_mpa)": bs.Prior("Normal", mu=-15, sigma=0.5),
    }
    data = bs.datasets.load("laminate_panel")
    model = bs.LifetimeModel(
        "kilocycles ~ stress_mpa + log(stress_mpa)",
        data,
        family="gamma",
        event="failed",
        priors=priors,
    )
    prior = bs.prior_predictive(model, 600, random_seed=1).prior
    assert stats.kstest(prior["Intercept"][0], stats.norm(90, 4).cdf).pvalue > 0.01
    assert stats.kstest(prior["log(stress_mpa)"][0], stats.norm(-15, 0.5).cdf).pvalue > 0.01


def test_printed_default_priors_are_the_sampled_ones(laminate_model):
    prior = bs.prior_predictive(laminate_model, 600, random_seed=2).prior
    printed = laminate_model.describe_priors().prior
    assert printed["log(stress_mpa)"] == "Normal(mu=0, sigma=40.81)"
    assert stats.kstest(prior["log(stress_mpa)"][0], stats.norm(0, 40.81).cdf).pvalue > 0.01
    assert stats.kstest(np.log(prior["alpha"][0]), stats.norm(-0.7, 1.25).cdf).pvalue > 0.01


def test_units_do_not_matter(laminate_fit):
    data = laminate_fit.model.data
    data = data.assign(cycles=1e9 * data.kilocycles, stress=1e-6 * data.stress_mpa)
    other = sample(bs.LifetimeModel("cycles ~ log(stress)", data, event="failed"))
    theirs = other.quantile(0.1, {"stress": [3e-4]}).iloc[0, -3:] / 1e9
    ours = laminate_fit.quantile(0.1, {"stress_mpa": [300]}).iloc[0, -3:]
    np.testing.assert_allclose(theirs, ours, rtol=0.015)
    # The sampler sees the same problem, moved along one axis.
    for key, value in other.model._regression.blueprint.data.items():
        if key[-1] in ("dense", "sd", "slope sd"):
            np.testing.assert_allclose(
                value, laminate_fit.model._regression.blueprint.data[key], atol=1e-9
            )


def test_arviz_takes_idata_as_it_is(laminate_fit):
    assert {"Intercept", "log(stress_mpa)", "alpha"} <= set(az.summary(laminate_fit.idata).index)
    loo = az.loo(laminate_fit.idata)
    # Three parameters cost about three units against the maximum of -897.74.
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(-900.7, abs=0.4)


def test_pointwise_log_likelihood_of_mixed_rows():
    table = mixed_table()
    fit = sample(bs.LifetimeModel("lower ~ x", table, **MIXED))
    draw = fit.idata.posterior.isel(chain=1, draw=7)
    scale = np.exp(float(draw["Intercept"]) + float(draw["x"]) * table.x)
    law = stats.fatiguelife(float(draw["alpha"]), scale=scale)
    mass = law.sf(np.maximum(table.lower, table.entry)) - law.sf(table.upper)
    unit = np.where(table.lower == table.upper, law.pdf(table.lower), mass) / law.sf(table.entry)
    found = fit.idata.log_likelihood["lower"].isel(chain=1, draw=7)
    np.testing.assert_allclose(found, table.n * np.log(unit), rtol=1e-9)
    lives = bs.posterior_predictive(fit, random_seed=1).posterior_predictive["lower"]
    assert (lives > table.entry.to_numpy()).all()


def test_a_large_log_likelihood_is_computed_as_it_is_read(laminate_fit, monkeypatch):
    monkeypatch.setattr(_idata, "STORED_CELLS", 10)
    lazy = _idata.log_likelihood(laminate_fit._inner.model, laminate_fit._inner.dataset)[
        "kilocycles"
    ]
    stored = laminate_fit.idata.log_likelihood["kilocycles"]
    for part in ({"row": [3, 120]}, {"chain": 2, "draw": slice(5, 9)}, {"row": 4, "draw": 0}):
        np.testing.assert_allclose(lazy.isel(part), stored.isel(part), rtol=1e-12)
    assert not lazy.variable._in_memory


def test_the_seed_fixes_the_draws_whatever_the_cores(laminate_fit):
    assert sample(laminate_fit.model, cores=2).summary().equals(laminate_fit.summary())
    assert not sample(laminate_fit.model, random_seed=2).summary().equals(laminate_fit.summary())


def test_new_data_of_the_same_structure_compile_nothing(laminate_fit, kevlar_fit):
    superalloy = bs.datasets.load("superalloy")
    grouped = kevlar_fit.model.data.query("spool < 7").rename(columns={"spool": "lot"})
    with numba.core.event.install_recorder("numba:compile") as recorder:
        sample(bs.LifetimeModel("kilocycles ~ log(pseudo_stress_ksi)", superalloy, event="failed"))
        sample(bs.LifetimeModel("hours ~ log(stress_mpa) + (1 | lot)", grouped, event="failed"))
    assert recorder.buffer == []


def test_identical_lives_name_the_cause():
    with pytest.warns(bs.LifetimeWarning) as caught:
        sample(bs.LifetimeModel("t ~ 1", {"t": [5.0] * 3}), draws=100)
    assert "no scatter" in str(caught[0].message)


def test_bad_runs_say_what_to_try(laminate_model):
    with pytest.warns(bs.ConvergenceWarning) as caught:
        fit = sample(laminate_model, draws=40, tune=30, target_accept=0.02)
    text = " ".join(str(warning.message) for warning in caught)
    for advice in ("target_accept=0.99", "R-hat", "effective draws"):
        assert advice in text
    assert "ConvergenceWarning" in repr(fit)


@pytest.mark.parametrize("sampler", ["pymc", pytest.param("nutpie", marks=pytest.mark.slow)])
def test_other_arguments_go_to_pymc(laminate_fit, sampler):
    options = {"nuts_sampler": sampler, "initvals": {"centre(alpha)": -0.5}}
    fit = sample(laminate_fit.model, chains=2, cores=1, **options)
    assert not any(name.endswith("__") for name in fit.idata.posterior.data_vars)
    difference = (fit.summary().estimate - laminate_fit.summary().estimate) / fit.summary().sd
    assert difference.abs().max() < 0.15


def test_pymc_functions_take_the_model_and_the_draws(laminate_fit):
    model = laminate_fit.model.pymc_model
    few = laminate_fit.idata.isel(draw=slice(5))
    options = {"model": model, "progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    found = pm.compute_log_likelihood(few, extend_inferencedata=False, **options)
    np.testing.assert_allclose(found["kilocycles"], few.log_likelihood["kilocycles"], rtol=1e-10)
    lives = pm.sample_posterior_predictive(few, random_seed=1, **options).posterior_predictive
    ratio = np.log(lives["kilocycles"] / laminate_fit.model.data.kilocycles.to_numpy())
    assert abs(float(ratio.mean())) < 0.1
    # PyMC 5 has now listed the observed variable twice.
    assert (len(laminate_fit.model.pymc_model.observed_RVs), model.potentials) == (1, [])


@pytest.mark.slow
def test_what_a_user_adds_to_the_pymc_model_is_sampled():
    model = bs.LifetimeModel("cycles ~ log(work)", bs.datasets.load("biaxial"))
    with model.pymc_model as extended:
        pm.Potential("belief", pm.logp(pm.Normal.dist(0.8, 0.01), extended["alpha"]))
    assert sample(model).summary().estimate["alpha"] == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("family", "name", "formula"),
    [
        ("bs-power", "biaxial", "cycles ~ log(work)"),
        ("wll", "carbon_fibres", "strength_gpa ~ 1"),
        ("wll", "glass_fibres", "strength ~ 1"),
    ],
)
def test_weakly_identified_families_sample_well(family, name, formula):
    fit = sample(bs.LifetimeModel(formula, bs.datasets.load(name), family=family))
    assert not fit.idata.sample_stats["diverging"].any()
    assert fit.summary().ess_bulk.min() >= 1000


def test_mean_and_precision_design_of_bastos():
    rng = np.random.default_rng(4)
    x, z = rng.uniform(size=(2, 1000))
    mu, phi = np.exp(2 - x), np.exp(3 + z)
    data = {"t": bs_lives(rng, np.sqrt(2 / phi), mu * phi / (phi + 1)), "x": x, "z": z}
    summary = sample(
        bs.LifetimeModel("t ~ x", data, family="bs-mean", formulas={"phi": "z"})
    ).summary()
    assert ((summary.estimate - [2, -1, 3, 1]).abs() < 3 * summary.sd).all()
    # A row informs log mu by about phi / 2 and log phi by 1 / 2; a uniform has variance 1 / 12.
    expected = np.sqrt(np.array([4, 12, 4, 12]) * 2 / [phi.mean(), phi.mean(), 1, 1] / 1000)
    np.testing.assert_allclose(summary.sd, expected, rtol=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_fits_groups(family):
    rng = np.random.default_rng(5)
    batch, x = np.arange(160) % 8, rng.uniform(size=160)
    life = FAMILIES[family].life
    noise = RowLaw(life, usual_levels(life, 0.0, -1.0)).draw(np.zeros(1), rng, 160)
    t = noise * np.exp(3 - 2 * x + 0.5 * rng.standard_normal(8)[batch])
    data = pd.DataFrame({"t": np.minimum(t, 20), "failed": t < 20, "x": x, "batch": batch})
    # A model this large cannot be tempered, so its second mode is ruled out as the warning advises.
    shapes = FAMILIES[family].may_be_zero if FAMILIES[family].multimodal else ()
    model = bs.LifetimeModel(
        "t ~ x + (1 | batch)", data, family=family, event="failed", fixed=dict.fromkeys(shapes, 0)
    )
    slope = sample(model, target_accept=0.99).summary().loc["x"]
    assert abs(slope.estimate + 2) < 3.5 * slope.sd < 0.7
