"""Every curve in the records is a law, by differences, quadrature and simulation."""

import numpy as np
import pytensor
import pytest
from scipy import integrate, stats

import pymc_bs as bs
from pymc_bs.families._curves import CURVES
from pymc_bs.families._registry import FAMILIES
from pymc_bs.inference.ml._marginal import objective_of
from pymc_bs.inference.ml._search import starting_values
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._random_limit import RandomLimit
from pymc_bs.model._likelihood import unit_terms
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.graph._starts import starting_levels
from pymc_bs.model.graph.loop._layout import lay_out
from pymc_bs.model.graph.loop._op import Likelihood
from tests.simulate import case

STRESS = np.array([[280.0, 305, 340, 420]])
SHARES = np.array([[1e-6], [0.05], [0.5], [0.9]])
SLOW = [pytest.mark.slow]
PAIRS = [
    pytest.param(curve, family, marks=[] if family in ("bs", "weibull") else SLOW)
    for curve in CURVES
    for family in ("bs", "weibull", "bs-t", "wll", "gamma")
]
each_pair = pytest.mark.parametrize(("curve", "family"), PAIRS)
each_curve = pytest.mark.parametrize("curve", CURVES)


def steel(curve, family="bs", data=None, **options):
    data = case("steel") if data is None else data
    options = options or {"event": "failed"}
    return bs.LifetimeModel(
        "cycles ~ 1", data, family=family, stress="stress", curve=curve, **options
    )


def law_of(curve, family):
    """The curve at the centre of its priors for the steel."""
    blueprint = steel(curve, family)._regression.blueprint
    levels, _ = starting_levels(blueprint, blueprint.log_spread, {}, lambda: 0.8, 0.0)
    levels[0] += blueprint.reference["life"]
    return RowLaw(
        blueprint.life,
        [*(np.full((1, 1), level) for level in levels), np.log(STRESS), np.zeros((1, 1))],
    )


@each_pair
def test_density_tails_and_quantiles_agree(curve, family):
    law = law_of(curve, family)
    y, ever = law.quantile(np.log(SHARES), np.log1p(-SHARES)), np.exp(law.at_infinity()[0])
    finite = np.isfinite(y)
    assert (finite == (ever > SHARES)).all()
    assert finite.sum() >= 10
    y = np.where(finite, y, 13.0)
    np.testing.assert_allclose((np.exp(law.logcdf(y)) / SHARES)[finite], 1, rtol=1e-6)
    np.testing.assert_allclose(np.exp(law.logcdf(y)) + np.exp(law.logsf(y)), 1, atol=1e-6)
    slope = (np.exp(law.logcdf(y + 1e-4)) - np.exp(law.logcdf(y - 1e-4))) / 2e-4
    np.testing.assert_allclose(np.exp(law.logpdf(y)), slope, rtol=1e-4)
    np.testing.assert_allclose(np.exp(law.logcdf(1e12)), ever, atol=1e-6)
    np.testing.assert_allclose(ever + np.exp(law.at_infinity()[1]), 1)


@each_pair
def test_draws_follow_the_law(curve, family):
    law, rng = law_of(curve, family), np.random.default_rng(1)
    for entry in (np.zeros(4), np.full(4, 4e4)):
        lives = law.draw(entry, rng, (600, 4))
        survived, never = np.exp(law.log_survival(entry)), np.exp(law.at_infinity()[1])
        left = np.where(
            np.isinf(lives), never * rng.random(lives.shape), np.exp(law.log_survival(lives))
        )
        assert stats.kstest((left / survived).ravel(), "uniform").pvalue > 0.001


def mixed_steel():
    """Rows of every kind, with late entry and counts."""
    data = case("steel")
    kind, life = np.where(data.failed, np.arange(24) % 3, 3), data.cycles.astype(float)
    return data.assign(
        cycles=life * np.choose(kind, [1, 0, 0.7, 1]),
        upper=life * np.choose(kind, [1, 1.2, 1.1, np.inf]),
        entry=np.where(np.arange(24) % 5 == 0, 0.3 * life, 0),
        n=np.resize([1, 2], 24),
    )


@pytest.mark.parametrize(
    "curve",
    [pytest.param(name, marks=SLOW if name == "random-limit" else []) for name in CURVES],
)
def test_derivatives_and_the_compiled_loop(curve):
    model = steel(curve, data=mixed_steel(), upper="upper", entry="entry", weights="n")._regression
    objective = objective_of(model)
    theta = starting_values(objective, 1)
    steps = 1e-6 * np.eye(theta.shape[1])
    (_, (slope,), (bend,)), up, down = (
        objective.evaluate(at) for at in (theta, theta + steps, theta - steps)
    )
    np.testing.assert_allclose(slope, (up[0] - down[0]) / 2e-6, rtol=1e-4, atol=1e-3)
    np.testing.assert_allclose(bend, (up[1] - down[1]) / 2e-6, rtol=1e-4, atol=1e-2)
    law, free = model.law(objective.values(theta)), objective.free
    point = np.r_[[level.item() for level in law.arguments[: len(free)]], 0, 0, 1]
    op = Likelihood(model.life, tuple(Kind), (0, len(free), len(free) + 1), free)
    outputs = op(point, *lay_out(model.lifetimes, model.predictors, model.inputs))
    rows, gradient = pytensor.function([], outputs, mode=pytensor.compile.Mode("py", None))()
    value, slopes = (
        model.lifetimes.weights * term for term in unit_terms(law, model.lifetimes, free, 1)
    )
    np.testing.assert_allclose(rows, value[0], rtol=1e-9, atol=1e-11)
    np.testing.assert_allclose(gradient[: len(free)], slopes.sum((1, 2)), rtol=1e-7, atol=1e-8)


@each_curve
@pytest.mark.parametrize("formulas", [{}, {"k": "lab"}], ids=["plain", "by lab"])
def test_units_do_not_matter(curve, formulas):
    data = bs.datasets.load("laminate_panel").set_axis(["stress", "cycles", "failed"], axis=1)
    formulas = {"c_plastic": "lab"} if formulas and curve == "coffin-manson" else formulas
    found = []
    for stress, life in ((1.0, 1.0), (1e6, 1e-3)):
        scaled = data.assign(
            stress=data.stress * stress, cycles=data.cycles * life, lab=list("ab") * 62 + ["a"]
        )
        model = steel(curve, data=scaled, event="failed", formulas=formulas)._regression
        objective = objective_of(model)
        theta = starting_values(objective, 4)
        law = model.law(objective.values(theta))
        # The starts, the likelihood there, and the law in the user's terms.
        found.append(
            [objective.evaluate(theta)[0] + 115 * np.log(life), law.logsf(np.log(1000 * life))]
        )
    for ours, theirs in zip(*found, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)


def test_the_mean_of_a_curve_with_no_limit():
    law = law_of("coffin-manson", "bs").at([3])
    mean = integrate.quad(
        lambda y: np.exp(y + law.logpdf(y)).item(), 0, 40, points=[9, 11, 13, 15]
    )[0]
    assert np.exp(law.log_moment(1.0)).item() == pytest.approx(mean, rel=1e-6)


def by_quadrature(method, y, stress, b0, k, limit, scatter, sigma):
    """Integrate over the log of the limit, between the quantiles of both laws."""
    life, of_limit = stats.norm(0, sigma), stats.norm(np.log(limit), scatter)
    scores = np.linspace(-12, 12, 13)
    with np.errstate(invalid="ignore"):
        edges = np.r_[
            np.log(limit) + scatter * scores, np.log(stress - np.exp((b0 - y + sigma * scores) / k))
        ]
    edges = np.unique(np.minimum(edges[np.isfinite(edges)], np.log(stress)))

    def integrand(v):
        return getattr(life, method)(y - b0 + k * np.log(stress - np.exp(v))) * of_limit.pdf(v)

    with np.errstate(all="ignore"):
        parts = integrate.tanhsinh(
            integrand, edges[:-1], edges[1:], rtol=1e-10, atol=1e-300
        ).integral
    return np.log(parts.sum() + (of_limit.sf(np.log(stress)) if method == "sf" else 0))


@pytest.mark.parametrize("sigma", [0.01, 0.05, 0.29, 1.0])
@pytest.mark.parametrize(
    ("constants", "stresses"),
    [
        ((30.27, 5.1, 214.0, 0.0314), (215, 270, 380)),
        ((0.095, 1.79, 0.0029, 0.14), (0.0025, 0.0031, 0.0036, 0.02)),
    ],
    ids=["composite", "alloy"],
)
def test_the_random_limit_integral(constants, stresses, sigma):
    life, (b0, *rest) = RandomLimit(FAMILIES["lognormal"].life), constants
    for stress in stresses:
        law = RowLaw(life, [np.array([x]) for x in (b0, *np.log([*rest, sigma, stress]), 0.0)])
        shares = np.exp(law.at_infinity()[0]) * np.array([1e-9, 1e-3, 0.3, 0.9, 0.999])
        for y in law.quantile(np.log(shares), np.log1p(-shares)):
            for method in ("pdf", "cdf", "sf"):
                exact = by_quadrature(method, y, stress, *constants, sigma)
                assert getattr(law, f"log{method}")(y).item() == pytest.approx(exact, abs=1e-6)


def test_a_row_far_outside_the_window_keeps_a_finite_gradient():
    life = RandomLimit(FAMILIES["lognormal"].life)
    law = RowLaw(
        life, [np.array([[x]]) for x in (30.27, *np.log([5.1, 214, 0.003, 0.01, 300]), 0.0)]
    )
    times = np.exp([-20.0, 2, 40, 2, 40])
    lives = Lifetimes(times, np.r_[times[:3], np.inf, np.inf], np.zeros(5), np.ones(5))
    assert all(np.isfinite(term).all() for term in unit_terms(law, lives, tuple(range(5)), 1))
