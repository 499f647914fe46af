"""A new kind of life is written in one place, and gets every fit and answer by that alone."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from scipy import optimize, special, stats

import pymc_bs as bs
from pymc_bs.families import CURVES, FAMILIES, Family
from pymc_bs.laws import log1mexp, log_sigmoid
from pymc_bs.lives import Coordinate, Input, Link, Parameter, RowLaw, Substitution, Wrapper
from tests.simulate import case

LOGIT = Link(
    "logit",
    forward=lambda xp, share: xp.log(share / (1 - share)),
    inverse=lambda xp, logit: 1 / (1 + xp.exp(-logit)),
    bounds=(0.0, 1.0),
)


@dataclass(frozen=True)
class Cured(Wrapper):
    """A share of the units never fails, and the rest have the inner life."""

    added_parameters = (Parameter("cure", LOGIT, prior=Coordinate("", -1.0, 1.5, reach=1.0)),)
    proper = False

    def _parts(self, arguments):
        logit = self.named(arguments)["cure"]
        return log_sigmoid(-logit), log_sigmoid(logit), self.inner_arguments(pt, arguments)

    def at_infinity(self, *arguments):
        return self._parts(arguments)[:2]

    def logpdf(self, y, *arguments):
        ever, _, inner = self._parts(arguments)
        return ever + self.inner.logpdf(y, *inner)

    def logcdf(self, y, *arguments):
        ever, _, inner = self._parts(arguments)
        return ever + self.inner.logcdf(y, *inner)

    def logsf(self, y, *arguments):
        return log1mexp(self.logcdf(y, *arguments))

    def quantile(self, log_p, log_q, *arguments):
        ever, _, inner = self._parts(arguments)
        among = pt.switch(log_p < ever, log_p - ever, -1.0)
        return pt.switch(log_p < ever, self.inner.quantile(among, log1mexp(among), *inner), np.inf)


@dataclass(frozen=True)
class Heated(Substitution):
    """Arrhenius's law, which reads a column and estimates an energy."""

    added_parameters = (Parameter("energy", prior=Coordinate("", 0.0, 1.0, reach=0.5)),)
    added_inputs = (
        Input(
            "coldness",
            source="kelvin",
            transform=lambda xp, kelvin: 1000 / kelvin - 3,
            bounds=(0.0, np.inf),
            fault="is not above absolute zero",
            remedy="Give it in kelvin.",
            slopes=("energy",),
        ),
    )

    def substitutes(self, xp, named):
        main = self.parameters[0].name
        return {main: named[main] + xp.exp(named["energy"]) * named["coldness"]}


@pytest.fixture(scope="module", autouse=True)
def families():
    def wrapped(name, wrapper):
        class Wrapped(Family):
            def life_on(self, curve, rule):
                return wrapper(super().life_on(curve, rule))

        lognormal = {
            each.name: getattr(FAMILIES["lognormal"], each.name) for each in fields(Family)
        }
        return Wrapped(**lognormal | {"name": name})

    with pytest.MonkeyPatch.context() as patch:
        for name, wrapper in {"cured": Cured, "heated": Heated}.items():
            patch.setitem(FAMILIES, name, wrapped(name, wrapper))
        yield


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    lives = np.where(rng.random(120) < 0.3, np.inf, rng.lognormal(5, 0.5, 120))
    return pd.DataFrame({"t": np.minimum(lives, 400), "failed": lives < 400, "lot": [0, 1] * 60})


@pytest.fixture(scope="module")
def model(table, families):
    return bs.LifetimeModel("t ~ 1", table, event="failed", family="cured")


@pytest.fixture(scope="module")
def posterior(model):
    return bs.sample(model, random_seed=1, progressbar=False)


def loglik(table, mu, logit, log_sigma):
    """By SciPy, with the rows along a last axis."""
    law, cure = stats.lognorm(np.exp(log_sigma), scale=np.exp(mu)), special.expit(logit)
    t = table.t.to_numpy()
    rows = np.where(table.failed, (1 - cure) * law.pdf(t), cure + (1 - cure) * law.sf(t))
    return np.log(rows).sum(-1)


def maximum(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxfev": 20_000, "maxiter": 20_000}
    found = optimize.minimize(lambda x: -function(*x), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def b10(mu, logit, log_sigma):
    return np.exp(mu + np.exp(log_sigma) * special.ndtri(0.1 / special.expit(-logit)))


def test_its_parameter_and_prior_are_printed(model):
    assert model.parameter_names == ["Intercept", "cure", "sigma"]
    assert model.describe_priors().prior["cure"] == "Normal(mu=-1, sigma=1.5) on the logit cure"


def test_maximum_likelihood_and_predictions(model, table):
    fit = bs.fit_ml(model)
    (mu, logit, log_sigma), top = maximum(lambda *x: loglik(table, *x), [5, 0, -1])
    assert fit.loglik == pytest.approx(top, abs=1e-7)
    cure = special.expit(logit)
    np.testing.assert_allclose(fit.summary().estimate, [mu, cure, np.exp(log_sigma)], rtol=1e-5)
    lives = fit.quantile([0.1, 0.95])
    np.testing.assert_allclose(lives.estimate, [b10(mu, logit, log_sigma), np.inf], rtol=1e-5)
    assert lives.lower[0] < lives.estimate[0] < lives.upper[0]
    assert fit.survival(np.inf).estimate.item() == pytest.approx(cure, rel=1e-5)
    # The scale is the median only of the units that can fail.
    assert "The scale of life is" in repr(fit)


def test_the_posterior_is_that_of_a_grid(model, posterior, table):
    axes = np.linspace(4.6, 5.4, 41), np.linspace(-2.6, 0.4, 41), np.linspace(-1.3, -0.1, 41)
    mu, logit, log_sigma = np.meshgrid(*axes, indexing="ij")
    log = loglik(table, mu[..., None], logit[..., None], log_sigma[..., None])
    priors = model._regression.blueprint.coordinates
    for name, values in {"median": mu, "cure": logit, "sigma": log_sigma}.items():
        log += stats.norm.logpdf(values, priors[name].mean, priors[name].sd)
    weights = special.softmax(log).ravel()
    summary = posterior.summary()
    exact = {"Intercept": mu, "cure": special.expit(logit), "sigma": np.exp(log_sigma)}
    for name, values in exact.items():
        mean = weights @ values.ravel()
        sd = np.sqrt(weights @ (values.ravel() - mean) ** 2)
        assert summary["mean"][name] == pytest.approx(mean, abs=0.1 * sd)
        assert summary["sd"][name] == pytest.approx(sd, rel=0.07)
    bound = posterior.quantile(0.1, bound="lower").lower.item()
    assert weights @ (b10(mu, logit, log_sigma).ravel() < bound) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("kind", ["cases", "parametric"])
def test_the_bootstrap_agrees_with_the_information(model, kind):
    fit = bs.fit_ml(model)
    resampled = bs.bootstrap(fit, 400, kind=kind, random_seed=1, progressbar=False)
    np.testing.assert_allclose(resampled.summary().sd, fit.summary().sd, rtol=0.2)


def test_it_is_checked_simulated_and_saved(model, posterior, tmp_path):
    fit = bs.fit_ml(model)
    assert bs.loo(posterior).elpd == pytest.approx(-fit.aic / 2, abs=0.5)
    lives = bs.posterior_predictive(posterior, random_seed=1).posterior_predictive["t"]
    never = float(np.isinf(lives).mean())
    assert never == pytest.approx(posterior.summary()["mean"]["cure"], abs=0.005)
    posterior.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(
        bs.load(tmp_path / "fit.nc").quantile(0.1), posterior.quantile(0.1)
    )


def test_its_parameter_takes_a_formula_a_value_and_a_prior(table):
    def build(**options):
        return bs.LifetimeModel("t ~ 1", table, event="failed", family="cured", **options)

    lot = table.lot.to_numpy()
    _, top = maximum(lambda mu, a, b, s: loglik(table, mu, a + b * lot, s), [5, 0, 0.1, -1])
    assert bs.fit_ml(build(formulas={"cure": "lot"})).loglik == pytest.approx(top, abs=1e-7)
    _, top = maximum(lambda mu, s: loglik(table, mu, special.logit(0.2), s), [5, -1])
    assert bs.fit_ml(build(fixed={"cure": 0.2})).loglik == pytest.approx(top, abs=1e-7)
    with pytest.raises(bs.ModelError, match="a number between 0 and 1"):
        build(fixed={"cure": 20})
    sure = build(priors={"cure": bs.Prior("Beta", alpha=2000, beta=8000)})
    fit = bs.sample(sure, random_seed=1, progressbar=False)
    assert fit.summary().estimate["cure"] == pytest.approx(0.2, abs=0.003)


def test_it_wraps_a_curve_under_a_mean_stress_rule():
    rng = np.random.default_rng(2)
    stress, ratio = rng.choice([300, 400, 500], 150), rng.choice([-1, 0.1], 150)
    x = np.log(stress * (1 - ratio) ** 0.5 / 400)
    lives = np.where(rng.random(150) < 0.25, np.inf, np.exp(12 - 5 * x + rng.normal(0, 0.3, 150)))
    table = pd.DataFrame(
        {"t": np.minimum(lives, 1e7), "failed": lives < 1e7, "S": stress, "R": ratio}
    )
    model = bs.LifetimeModel(
        "t ~ 1", table, event="failed", family="cured", stress="S", stress_ratio="R"
    )
    assert model.parameter_names == ["Intercept", "k", "walker", "cure", "sigma"]

    def on_curve(level, k, walker, logit, log_sigma):
        mu = level - k * np.log(stress * (1 - ratio) ** walker / 400)
        return loglik(table, mu, logit, log_sigma)

    (_, k, walker, logit, _), top = maximum(on_curve, [12, 5, 0.5, -1, -1])
    assert bs.fit_ml(model).loglik == pytest.approx(top, abs=1e-6)
    fit = bs.sample(model, random_seed=1, progressbar=False)
    summary = fit.summary().loc[["k", "walker", "cure"]]
    assert (np.abs(summary.estimate - [k, walker, special.expit(logit)]) < 0.25 * summary.sd).all()
    strength = fit.stress_at_life(3e4, 0.1, {"R": [-1]}).estimate.item()
    assert fit.quantile(0.1, {"S": [strength], "R": [-1]}).estimate.item() == pytest.approx(
        3e4, rel=0.01
    )
    with pytest.raises(bs.FitError, match="does not say what smaller cycles do"):
        fit.spectrum_life({"S": [400], "R": [-1], "t": [1]}, rule="haibach")


def test_a_wrapper_reads_an_input_of_its_own():
    table = case("steel").query("failed == 1").reset_index(drop=True)
    table["kelvin"] = np.resize([300.0, 350, 400], len(table))
    table["cycles"] *= np.exp(2 * (1000 / table.kelvin - 3))
    heated = bs.fit_ml(bs.LifetimeModel("cycles ~ 1", table, stress="stress", family="heated"))
    formula = "cycles ~ log(stress) + I(1000 / kelvin - 3)"
    plain = bs.fit_ml(bs.LifetimeModel(formula, table, family="lognormal"))
    at = {"stress": [380], "kelvin": [320]}
    assert heated.loglik == pytest.approx(plain.loglik, abs=1e-7)
    pd.testing.assert_frame_equal(heated.quantile(0.1, at), plain.quantile(0.1, at), rtol=1e-5)
    with pytest.raises(bs.DataError, match=r"kelvin.*absolute zero.*Give it in kelvin"):
        heated.quantile(0.1, {"stress": [380], "kelvin": [-20]})
    with pytest.raises(bs.DataError, match="say nothing of energy"):
        bs.LifetimeModel("cycles ~ 1", table.assign(kelvin=300), stress="stress", family="heated")


@dataclass(frozen=True)
class Weakest(Wrapper):
    """The first to fail of some number of units."""

    added_parameters = (Parameter("units", prior=Coordinate("", 0.0, 1.0, reach=0.5)),)

    def logsf(self, y, *arguments):
        units = pt.exp(self.named(arguments)["units"])
        return units * self.inner.logsf(y, *self.inner_arguments(pt, arguments))

    def logcdf(self, y, *arguments):
        return log1mexp(self.logsf(y, *arguments))

    logpdf = quantile = None


class WeakestWithLimit(Weakest):
    def at_infinity(self, *arguments):
        units = pt.exp(self.named(arguments)["units"])
        never = units * self.inner.at_infinity(*self.inner_arguments(pt, arguments))[1]
        return log1mexp(never), never


def test_a_wrapper_must_say_what_never_fails_under_a_limit():
    with pytest.raises(TypeError, match=r"Weakest of Woehler.*at_infinity"):
        Weakest(FAMILIES["bs"].life_on(CURVES["woehler"]))


def test_a_wrapper_of_a_law_with_no_inverse_has_quantiles_and_draws():
    curve = FAMILIES["lognormal"].life_on(CURVES["random-limit"])
    stresses = np.log([[205.0, 270, 380]])
    values = [np.full((1, 1), x) for x in (30.27, *np.log([5.1, 214, 0.03, 0.29]))]
    one = RowLaw(curve, [*values, stresses, np.zeros((1, 1))])
    arguments = [*values[:4], np.log([[3.0]]), *one.arguments[4:]]
    three = RowLaw(WeakestWithLimit(curve), arguments)
    medians = three.log_median()
    assert np.isinf(medians[0, 0])
    np.testing.assert_allclose(medians, one.log_life_at(np.log(0.5) / 3), rtol=1e-8)
    lives = three.at([1]).draw(np.zeros(1), np.random.default_rng(1), (400, 1))
    assert (
        stats.kstest(np.exp(3 * one.at([1]).log_survival(lives)).ravel(), "uniform").pvalue > 0.01
    )


def test_two_arguments_cannot_share_a_name():
    with pytest.raises(ValueError, match="share a name"):
        Cured(Cured(FAMILIES["bs"].life))
