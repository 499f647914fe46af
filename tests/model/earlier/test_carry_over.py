"""An earlier fit means the same in the new model's terms, or is refused."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs.families import CURVES
from pymc_bs.inference import estimate_of
from pymc_bs.model import Past, regression_of
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.earlier._repeats import warn_of_repeats
from pymc_bs.model.graph._shared import _coordinates, _level

LINE = "kilocycles ~ log(stress_mpa)"
KSI = 6.894757293168361


class Drawn:
    """Stands for a fit, with draws scattered about the centre of a model's default priors."""

    def __init__(self, model):
        self.model, rng = regression_of(model, "A test"), np.random.default_rng(0)
        blueprint = self.model.blueprint
        self.coordinates = {
            name: one.mean + 0.1 * one.sd * rng.standard_normal(500)
            for name, one in blueprint.coordinates.items()
        }
        levels = blueprint._levels_at(self.coordinates, {})
        self.values = {
            p.names[0]: p.link.inverse(np, levels[p.parameter]) if p.plain else levels[p.parameter]
            for p in self.model.predictors
        }

    def _as_past(self):
        return Past(self.model, self.values, [])


def draws_of(model):
    return regression_of(model, "A test").earlier.draws


def log_cdf(model, values, rows, lives):
    return model.law_at(pd.DataFrame(rows), {}, values, None, None, {}).logcdf(np.log(lives))


@pytest.fixture(scope="module")
def heat():
    return pd.DataFrame(
        {
            "stress_mpa": [280.0, 280, 300, 300, 340, 380],
            "kilocycles": [9100.5, 5200.5, 2100.5, 3300.5, 410.5, 66.5],
        }
    )


@pytest.fixture(scope="module")
def past(laminate_fit):
    return estimate_of(laminate_fit).values


@pytest.mark.parametrize("family", ["bs", "weibull"])
@pytest.mark.parametrize("curve", CURVES)
def test_every_curve_keeps_its_law_in_other_units_and_measures(curve, family, heat):
    data = bs.datasets.load("laminate_panel")
    told = {"curve": curve, "family": family}
    old = Drawn(
        bs.LifetimeModel(
            "kilocycles ~ 1", data, event="failed", stress="stress_mpa", stress_is="range", **told
        )
    )
    tests = {"S": heat.stress_mpa / 2 / KSI, "cycles": 1000 * heat.kilocycles}
    told |= {"stress": "S", "stress_unit": "ksi", "stress_is": "amplitude"}
    new = bs.LifetimeModel("cycles ~ 1", tests, earlier=old, **told)
    assert "converted from mpa to ksi" in str(new).lower()
    regression = regression_of(new, "A test")
    np.testing.assert_allclose(
        log_cdf(regression, draws_of(new), tests, tests["cycles"].to_numpy()),
        log_cdf(old.model, old.values, heat, heat.kilocycles.to_numpy()),
        rtol=1e-6,
        atol=1e-9,
    )
    # Every draw has coordinates in the new model, so none of the density is lost.
    blueprint = regression.blueprint
    levels = {p.parameter: _level(p, draws_of(new)) for p in regression.predictors}
    starts = {name: one.mean for name, one in blueprint.coordinates.items()}
    found = _coordinates(levels, {}, blueprint._levels_at, starts)
    for name, level in blueprint._levels_at(found, {}).items():
        np.testing.assert_allclose(level, levels[name], atol=1e-8)


def test_a_line_is_the_same_as_a_formula_and_as_a_curve(laminate_fit, past, heat):
    curve = bs.LifetimeModel("kilocycles ~ 1", heat, stress="stress_mpa", earlier=laminate_fit)
    np.testing.assert_allclose(draws_of(curve)["k"], -past["log(stress_mpa)"])
    np.testing.assert_allclose(draws_of(curve)["Intercept"], past["Intercept"])
    old = Drawn(bs.LifetimeModel("kilocycles ~ 1", heat, stress="stress_mpa"))
    formula = bs.LifetimeModel("kilocycles ~ log10(stress_mpa / 300)", 1.01 * heat, earlier=old)
    slope = draws_of(formula)["log10(stress_mpa / 300)"]
    np.testing.assert_allclose(slope, -np.log(10) * old.values["k"])
    np.testing.assert_allclose(
        draws_of(formula)["Intercept"], old.values["Intercept"] - old.values["k"] * np.log(300)
    )


def test_groups_give_the_prior_of_a_new_one_unless_the_new_model_has_them_too(kevlar_fit):
    tests = {"stress_mpa": [25, 25, 30, 30], "hours": [900.0, 4100, 13, 61]}
    one = bs.LifetimeModel("hours ~ log(stress_mpa)", tests, earlier=kevlar_fit)
    assert "one new spool" in str(one)
    old = estimate_of(kevlar_fit).values
    effects = (draws_of(one)["Intercept"] - old["Intercept"]) / old["sd(1|spool)"]
    assert effects.std() == pytest.approx(1, abs=0.05)
    tests["spool"] = list("xyxy")
    several = bs.LifetimeModel(kevlar_fit.model.formula, tests, earlier=kevlar_fit)
    for name in several.parameter_names:
        np.testing.assert_allclose(draws_of(several)[name], old[name])


def test_unknown_units_bar_only_what_depends_on_them(laminate_fit, past, heat):
    tests = {"load": heat.stress_mpa / 7, "life": heat.kilocycles}
    with pytest.raises(
        bs.ModelError, match=r"'Intercept' cannot be shared.*stress_unit"
    ) as refusal:
        bs.LifetimeModel("life ~ log(load)", tests, earlier=laminate_fit)
    assert "share=['log(load)', 'alpha']" in str(refusal.value)
    model = bs.LifetimeModel(
        "life ~ log(load)", tests, earlier=laminate_fit, share=["log(load)", "alpha"]
    )
    np.testing.assert_allclose(draws_of(model)["log(load)"], past["log(stress_mpa)"])
    assert model.describe_priors().source.to_list() == ["default", "earlier", "earlier"]
    with pytest.raises(bs.ModelError, match="cycles_per_unit"):
        bs.LifetimeModel("life ~ log(load)", tests, earlier=laminate_fit, stress_unit="ksi")


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        (LINE, {"family": "weibull"}, "family='bs'"),
        ("kilocycles ~ 1", {"stress": "stress_mpa", "curve": "stromeyer"}, "formula with no curve"),
        ("kilocycles ~ 1", {"stress": "stress_mpa", "curve": "woehler"}, r"share=\['k', 'alpha'\]"),
        ("kilocycles ~ stress_mpa", {}, "cannot state how life varies"),
        (f"{LINE} + I(stress_mpa ** 2)", {}, "did not estimate"),
        (LINE, {"fixed": {"log(stress_mpa)": -15}}, "does not hold 'log.stress_mpa.'"),
        (LINE, {"share": ["Intercept"]}, "without 'log.stress_mpa.'"),
        (LINE, {"share": ["k"]}, "no parameter 'k'"),
        (LINE, {"share": []}, "empty"),
        (LINE, {"share": "alpha", "priors": {"alpha": bs.Prior.between(0.2, 1)}}, "Choose one"),
        (LINE, {"trust": 80}, "at most 1"),
        (LINE, {"earlier": "old.nc"}, "bs.load"),
        (LINE, {"earlier": None, "trust": 0.5}, "needs an earlier fit"),
    ],
)
def test_what_cannot_be_carried_over_is_refused(formula, options, message, laminate_fit, heat):
    with pytest.raises(bs.ModelError, match=message):
        bs.LifetimeModel(formula, heat, **{"earlier": laminate_fit} | options)


def test_only_a_posterior_serves_and_only_a_posterior_uses_it(laminate_model, laminate_fit, heat):
    with pytest.raises(bs.ModelError, match="must be a posterior"):
        bs.LifetimeModel(LINE, heat, earlier=bs.fit_ml(laminate_model))
    model = bs.LifetimeModel(LINE, heat, earlier=laminate_fit)
    with pytest.warns(bs.LifetimeWarning, match="makes no use of"):
        bs.fit_ml(model)
    with pytest.raises(bs.ModelError, match="own family"):
        bs.rank_families(model)


def test_the_same_tests_are_not_counted_twice_in_silence(laminate_fit, heat):
    again = pd.concat([laminate_fit.model.data[20:60:10], heat.assign(failed=1)])
    with pytest.warns(bs.DataWarning, match="4 of these failures .* count twice"):
        bs.LifetimeModel(LINE, again, event="failed", earlier=laminate_fit)


@pytest.mark.parametrize("digits", [1, 2, 3, 4])
@pytest.mark.parametrize("sizes", [(6, 6), (60, 6), (60, 60), (1000, 200)])
def test_rounded_lives_that_agree_by_chance_are_no_repeats(digits, sizes):
    rng = np.random.default_rng(digits)

    def lives(count):
        times = np.array([float(f"{t:.{digits}g}") for t in rng.lognormal(11, 0.7, count)])
        return Lifetimes(times, times, np.zeros(count), np.ones(count))

    with warnings.catch_warnings(record=True, action="always") as raised:
        for _ in range(30):
            warn_of_repeats(*map(lives, sizes), 1.0)
    assert not raised


def test_a_table_of_several_new_groups_is_not_taken_for_one_in_silence(kevlar_fit):
    two = pd.DataFrame({"stress_mpa": [25.5, 27.6, 29.7] * 2, "spool": list("xxxyyy")})
    two["hours"] = [2100.5, 310.5, 41.5, 5200.5, 990.5, 110.5]
    options = {"family": kevlar_fit.model.family, "earlier": kevlar_fit}
    with pytest.warns(bs.DataWarning, match="'spool' names 2 groups"):
        bs.LifetimeModel("hours ~ log(stress_mpa)", two, **options)
    assert bs.LifetimeModel("hours ~ log(stress_mpa) + (1 | spool)", two, **options).notes == []
