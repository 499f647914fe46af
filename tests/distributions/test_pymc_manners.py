"""`CensoredLifetimes` and `SNCurve` under PyMC's own ways of changing and using a model."""

import logging

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph.traversal import ancestors
from scipy import stats

import pymc_bs as bs
from pymc_bs._compat import groups_of
from pymc_bs.families import CURVES

LAW = stats.fatiguelife(0.5, scale=40)
QUICK = {"mode": "FAST_COMPILE"}


def logp(model):
    return model.compile_fn(model.logp(), inputs=model.value_vars, **QUICK)(model.initial_point())


def observing(lower, **columns):
    with pm.Model() as model:
        columns = {k: v() if callable(v) else v for k, v in ({"lower": lower} | columns).items()}
        bs.CensoredLifetimes("life", bs.BirnbaumSaunders.dist(0.5, 40), **columns)
    return model


@pytest.mark.parametrize("as_data", [False, True])
def test_single_precision(as_data):
    lives = np.array([30.3, 50.1])
    with pytensor.config.change_flags(floatX="float32"):
        model = observing((lambda: pm.Data("t", lives)) if as_data else lives, upper=lives)
        assert logp(model) == pytest.approx(LAW.logpdf(lives).sum(), rel=1e-5)


def test_observe_replaces_exact_lives_and_refuses_to_move_a_run_out():
    model = observing([30.0, 50.0, 70.0], event=[1, 1, 0])
    expected = LAW.logpdf([20, 90]).sum() + LAW.logsf(70)
    assert logp(pm.observe(model, {"life": [20.0, 90.0, 70.0]})) == pytest.approx(expected)
    with pytest.raises(bs.DataError, match="censored rows"):
        logp(pm.observe(model, {"life": [20.0, 90.0, 60.0]}))


@pytest.mark.parametrize(
    "event", [[1, 0], [True, False], pd.Series(["failed", "run-out"])], ids=str
)
def test_events(event):
    assert logp(observing([30, 50], event=event)) == pytest.approx(LAW.logpdf(30) + LAW.logsf(50))


def test_events_that_are_unclear():
    with pytest.raises(bs.DataError, match="row 2: 2 is neither"):
        observing([30, 50], event=[1, 2])
    with pytest.warns(bs.DataWarning, match="invert"):
        observing([30, 50], event=pd.Series([1, 0], name="censored"))
    with pytest.raises(TypeError, match="either upper"):
        observing([30, 50])


@pytest.mark.parametrize("change", [pm.Model.copy, lambda model: pm.do(model, {"other": 2.0})])
def test_a_changed_model_records_its_own_data(change):
    model = observing(
        [30, 50], event=lambda: pm.Data("e", [1, 1]), weights=lambda: pm.Data("n", [1, 2])
    )
    with model:
        pm.Data("other", 1.0)
    with change(model) as copy:
        pm.set_data({"n": [3, 4], "e": [1, 0]})
        stored = pm.sample_prior_predictive(2, compile_kwargs=dict(QUICK)).constant_data
    assert stored["life_weights"].to_numpy().tolist() == [3, 4]
    assert stored["life_upper"].to_numpy().tolist() == [30, np.inf]
    assert logp(copy) == pytest.approx(3 * LAW.logpdf(30) + 4 * LAW.logsf(50))
    assert model["life_weights"].data.tolist() == [1, 2]


@pytest.mark.parametrize("dims", [None, "unit"])
@pytest.mark.parametrize("as_data", [False, True])
def test_predictions_for_another_number_of_rows(dims, as_data):
    with pm.Model(coords={"unit": range(3)}):
        x, lives = pm.Data("x", [0.0, 1, 2], dims=dims), np.array([10.0, 20, 50])
        dist = bs.BirnbaumSaunders.dist(0.01, pt.exp(pm.Normal("b", 2, 1e-3) + x))
        lower = pm.Data("t", lives) if as_data else lives
        bs.CensoredLifetimes("life", dist, lower, event=[1, 1, 0], weights=[1, 2, 1], dims=dims)
        drawn = pm.sample_prior_predictive(20, random_seed=1, compile_kwargs=dict(QUICK))
        pm.set_data({"x": np.arange(5.0)}, coords={"unit": range(5)} if dims else None)
        options = {"predictions": True, "progressbar": False, "compile_kwargs": dict(QUICK)}
        new = pm.sample_posterior_predictive(
            groups_of(drawn)["prior"][["b"]], random_seed=1, **options
        )
    assert new.predictions["life"].mean(("chain", "draw")).to_numpy() == pytest.approx(
        np.exp(2 + np.arange(5)), rel=0.02
    )


@pytest.mark.parametrize(
    "law",
    [
        lambda scale, shape: bs.BirnbaumSaunders.dist(shape, scale),
        lambda scale, shape: bs.BirnbaumSaundersT.dist(4, shape, scale),
        lambda scale, shape: bs.WeibullLogLogistic.dist(scale, shape, shape, shape),
        lambda scale, shape: bs.LogLogistic.dist(scale, shape),
        lambda scale, shape: bs.BurrXII.dist(scale, shape, shape),
        lambda scale, shape: bs.Frechet.dist(scale, shape),
        lambda scale, shape: pm.Weibull.dist(shape, scale),
        lambda scale, shape: pm.LogNormal.dist(pt.log(scale), shape),
        lambda scale, shape: bs.NewWeibullX.dist(bs.LogLogistic.dist(scale, shape), 1, shape, 1),
    ],
)
def test_a_run_out_with_an_infinite_scale_adds_nothing(law):
    with pm.Model() as model:
        shape = pm.Flat("shape")
        bs.CensoredLifetimes("life", law(np.inf, shape), [30.0], np.inf)
    value = model.logp()
    found = model.compile_fn([value, pt.grad(value, model.value_vars[0])], **QUICK)({"shape": 1.5})
    assert found == [0, 0]


def test_a_vectorised_mixture_does_not_grow():
    def build(count):
        scales, weights = np.geomspace(20, 90, count), np.full(count, 1 / count)
        with pm.Model() as model:
            mixture = pm.Mixture.dist(
                weights, bs.BirnbaumSaunders.dist(0.5, np.outer([1, 1, 2], scales))
            )
            bs.CensoredLifetimes("life", mixture, [30, 50, 10], [30, np.inf, 60])
        law = stats.fatiguelife(0.5, scale=scales)
        terms = law.pdf(30), law.sf(50), law.cdf(30) - law.cdf(5)
        assert logp(model) == pytest.approx(np.log(np.dot(terms, weights)).sum())
        return len(list(ancestors([model.logp()])))

    assert build(15) == build(3)


def test_the_printed_form_shows_the_law():
    assert "CensoredLifetimes[BirnbaumSaunders](" in observing([30], upper=[30]).str_repr()


@pytest.mark.heavy
def test_advi(caplog):
    lives = LAW.rvs(60, random_state=1)
    with pm.Model(), caplog.at_level(logging.ERROR):
        dist = bs.BirnbaumSaunders.dist(pm.HalfNormal("alpha"), pm.LogNormal("beta", 3.5, 1))
        bs.CensoredLifetimes("life", dist, np.minimum(lives, 60), event=lives < 60)
        found = pm.fit(
            8000, random_seed=1, progressbar=False, obj_optimizer=pm.adam(learning_rate=0.01)
        )
    assert not caplog.records
    assert np.exp(found.mean.eval()) == pytest.approx([0.5, 40], rel=0.15)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.filterwarnings(
    "ignore::pymc_bs.errors.RidgeWarning", "ignore::pymc_bs.errors.NoLimitWarning"
)
def test_a_curve_is_the_formula_models_law(curve):
    data = bs.datasets.load("laminate_panel")
    fixed = {"knee": 1500.0} if curve == "two-slope" else {}
    told = {"event": "failed", "stress": "stress_mpa", "curve": curve, "fixed": fixed}
    fit = bs.fit_ml(bs.LifetimeModel("kilocycles ~ 1", data, **told))
    given = fit.summary()["estimate"][fit.model.parameter_names].to_dict() | fixed
    with pm.Model() as model:
        dist = bs.SNCurve.dist(curve, data["stress_mpa"], **given)
        bs.CensoredLifetimes("life", dist, data["kilocycles"], event=data["failed"])
    assert logp(model) == pytest.approx(fit.loglik)
    draws = pm.draw(bs.SNCurve.dist(curve, 275.0, size=2000, **given), random_seed=1, **QUICK)
    expected = fit.survival(5000, {"stress_mpa": 275})["estimate"][0]
    assert (draws > 5000).mean() == pytest.approx(expected, abs=0.03)


def test_a_curve_names_its_parameters():
    with pytest.raises(TypeError, match="limit and alpha must be given"):
        bs.SNCurve.dist("stromeyer", 300, intercept=30, k=5)
    with pytest.raises(TypeError, match="limit cannot be given"):
        bs.SNCurve.dist("basquin", 300, intercept=30, k=5, alpha=1, limit=2)


def test_a_model_with_dims_can_be_printed():
    with pm.Model(coords={"unit": range(3)}) as model:
        law = bs.BirnbaumSaunders.dist(pm.HalfNormal("alpha"), 2.0)
        bs.CensoredLifetimes("life", law, [1.0, 2.0, 3.0], event=[1, 1, 0], dims="unit")
    for formatting in ("plain", "latex"):
        assert "alpha" in model.str_repr(formatting=formatting)
