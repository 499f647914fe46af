"""The new Weibull-X law over bases other than the log-logistic."""

from functools import partial

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from pymc_bs._compile._numpy import trace
from pymc_bs.laws._weibull_x import nwx_draw, nwx_logcdf, nwx_logpdf, nwx_logsf, nwx_quantile
from tests.laws import cases, oracles
from tests.laws.cases import LAWS

SHAPES = [(0.0, 0.7, 2.0), (0.5, 3.0, 1.0), (4.0, 0.4, 0.3), (30.0, 2.0, 5.0), (1e-3, 1.0, 1.0)]


def over(logpdf, logcdf, logsf, *shapes):
    tails = [function(logcdf, logsf, *shapes) for function in (nwx_logcdf, nwx_logsf)]
    return [nwx_logpdf(logpdf, logcdf, logsf, *shapes), *tails]


@pytest.mark.parametrize(("name", "reach"), [("lognormal", 45.0), ("gamma", 8.0)])
def test_values_and_gradients(name, reach):
    base = LAWS[name]

    def build(*inputs):
        x, shape, *shapes = inputs
        values = over(*(getattr(base, method)(x, shape) for method in cases.METHODS), *shapes)
        return [part for value in values for part in cases.with_derivatives(value, inputs, 1)]

    def logs(point):
        x, shape, *shapes = map(mp.mpf, point)
        law = partial(oracles.new_weibull_x, lambda x: oracles.oracle_of(base)(x, shape))
        return oracles.logs(law, [x, *shapes])

    grid = np.linspace(-reach, reach, 9)
    rows = np.array([[x, 1.1, *shapes] for x in grid for shapes in SHAPES[1:]])
    found = np.column_stack(trace(build, 5)(*rows.T)).reshape(len(rows), 3, -1)
    pairs = zip(rows, cases.units(rows), strict=True)
    cases.assert_conforms(found, np.array([cases.differences(logs, *pair) for pair in pairs]), rows)


@pytest.mark.parametrize("shapes", SHAPES)
def test_outside_the_support_of_the_base(shapes):
    found = trace(over, 6)(-np.inf, [-np.inf, 0.0], [0.0, -np.inf], *shapes)
    assert np.array(found).T.tolist() == [[-np.inf, -np.inf, 0.0], [-np.inf, 0.0, -np.inf]]


@pytest.mark.parametrize(
    ("shapes", "density"),
    [
        ((0.0, 0.5, 2.0), np.inf),
        ((0.0, 1.0, 2.0), 2.0),
        ((0.0, 3.0, 2.0), 0.0),
        ((0.5, 1.0, 2.0), 3 / np.e),
    ],
)
def test_density_where_the_support_starts(shapes, density):
    """An exponential base has density 1 at zero."""
    assert np.exp(trace(over, 6)(0.0, -np.inf, 0.0, *shapes)[0]) == pytest.approx(density)


@pytest.mark.parametrize("shapes", SHAPES)
def test_draws_follow_the_cdf(shapes):
    exponential = np.random.default_rng(7).exponential(size=20_000)
    log_p, log_q = trace(nwx_draw, 4)(exponential, *shapes)
    np.testing.assert_allclose(np.logaddexp(log_p, log_q), 0, atol=1e-14)
    delta, theta, lam = shapes
    weibull = stats.weibull_min(theta, scale=1 / lam)
    shares = weibull.sf(delta * np.exp(log_q)) - weibull.sf(delta - log_q)
    assert stats.kstest(shares, "uniform").pvalue > 0.01


@pytest.mark.parametrize("shapes", SHAPES[:3])
def test_quantile_inverts_the_cdf(shapes):
    true = cases.tails(np.sinh(np.linspace(-6, 6, 25)))
    base = trace(nwx_quantile, 5)(*true, *shapes)
    np.testing.assert_allclose(trace(over, 6)(0.0, *base, *shapes)[1:], true, rtol=1e-10)
