"""Every registered law, and the non-central law with every kernel, against mpmath."""

import pickle
from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import tanhsinh

from pymc_bs._compile._numpy import trace
from pymc_bs.laws import _kernels
from pymc_bs.laws._rivals import WeibullLaw
from pymc_bs.laws._sinh import SinhEllipticalLaw
from tests.laws import cases
from tests.laws.cases import assert_below, assert_conforms, every_law
from tests.laws.oracles import KERNELS, logs, oracle_of


def sizes(default, slow):
    return pytest.mark.parametrize("count", [default, pytest.param(slow, marks=pytest.mark.slow)])


@every_law
def test_law_has_an_oracle(law):
    _, below, above = oracle_of(law)(mp.mpf(0.3), *[mp.mpf(1.5)] * len(law.shapes))
    assert float(below + above) == pytest.approx(1, abs=1e-13)


def test_law_without_an_oracle_is_refused():
    class Newcomer(WeibullLaw):
        pass

    with pytest.raises(LookupError, match="no mpmath oracle"):
        oracle_of(Newcomer())


def test_every_kernel_has_an_oracle():
    classes = [value for value in vars(_kernels).values() if isinstance(value, type)]
    found = {c for c in classes if issubclass(c, _kernels.Kernel) and not c.__abstractmethods__}
    assert found == set(KERNELS)


@every_law
def test_law_hashes_and_pickles(law):
    assert {law: "found"}[pickle.loads(pickle.dumps(law))] == "found"


@sizes(80, 3000)
@every_law
def test_values_and_gradients(law, count, record_property):
    rows = cases.points(law, count)
    found, true = cases.traced(law, 2)(rows), cases.reference(law, count)
    record_property("worst", [float(error.max()) for error in cases.errors(found, true, rows)])
    assert_conforms(found, true, rows)


@sizes(12, 400)
@every_law
def test_second_derivatives(law, count):
    rows = cases.points(law, count)
    found, true = cases.traced(law, 2)(rows), cases.reference(law, count, 2)
    unit, n = cases.units(rows), rows.shape[1]
    steps = [unit[:, i] * unit[:, j] for i, j in combinations_with_replacement(range(n), 2)]
    steps = np.column_stack([np.ones(len(rows)), unit, *steps])[:, None]
    inside = true[..., 0] > -1e250
    found, true = (np.where(inside[..., None], a, 0.0) * steps for a in (found, true))
    # An entry is measured against the largest derivative at its point.
    scale = np.maximum(abs(true[..., 1:]).max(-1), 1e-3 * np.minimum(abs(true[..., 0]), 1))
    error = abs(found - true)[..., 1 + n :].max(-1) / np.maximum(scale, 1e-150)
    assert_below(error, 1e-7, rows)


@every_law
def test_derivatives_are_finite(law):
    rows = cases.points(law, 10_000)
    found = cases.traced(law, 2)(rows)
    value, n = found[..., 0], rows.shape[1]
    assert not np.isnan(value).any()
    assert (value[:, 1:] <= 0).all()
    # A discarded -inf must not poison the gradient of the terms that are kept.
    assert np.isfinite(found[(value > -cases.HUGE) | np.isinf(value)][:, 1 : 1 + n]).all()
    assert np.isfinite(found[value > -1e250]).all()


@every_law
def test_exactly_at_the_scale(law):
    """This is the median of every symmetric law, where their two branches meet."""
    rows = cases.points(law, 12).copy()
    rows[:, 0] = 0.0
    if "delta" in law.shapes and isinstance(law, SinhEllipticalLaw):
        rows[:, 3] = 0.0
    found = cases.traced(law, 2)(rows)
    assert np.isfinite(found[..., 1:]).all()
    assert np.isfinite(found[:, 1:, 0][cases.exact(law, rows)[:, 1:, 0] > -cases.HUGE]).all()

    kernel = getattr(law, "kernel", None)
    if isinstance(kernel, _kernels.KotzKernel):
        # With any other q the density is zero or infinite here.
        rows[:, -3] = 1.0
    if isinstance(kernel, _kernels.KotzKernel | _kernels.PowerExponentialKernel):
        # A smaller s makes a cusp, at which a central difference says nothing.
        rows[:, -1] = np.maximum(rows[:, -1], 0.5)
    found, true = cases.traced(law, 2)(rows), cases.exact(law, rows)
    if isinstance(kernel, _kernels.KotzKernel):
        # The density jumps with q.
        true[:, 0, -3] = found[:, 0, rows.shape[1] - 2]
    assert_conforms(found, true, rows)


@every_law
def test_absurd_shapes_give_no_nan(law):
    """A sampler in warm-up, or an optimiser on a ridge, leaves the guaranteed range."""
    rng = cases.generator(law)
    shapes = cases.draw_shapes(law, rng, 3000, low=1e-6, high=1e6)
    x = np.sinh(rng.uniform(-7, 7, 3000))
    _, logcdf, logsf = cases.traced(law, 2)(np.column_stack([x, *shapes]))[..., 0].T
    np.testing.assert_allclose(np.logaddexp(logcdf, logsf), 0, atol=1e-9)


def quantile_cases(law, count):
    rng = cases.generator(law)
    shapes = cases.draw_shapes(law, rng, count)
    logit = np.where(rng.random(count) < 0.3, np.log(1e12), np.sinh(rng.uniform(0, 4, count)))
    return logit * rng.choice([-1, 1], count), shapes


@sizes(24, 600)
@every_law
def test_quantile_and_its_gradient(law, count):
    def build(logit, *shapes):
        x = law.quantile(*cases.tensor_tails(logit), *shapes)
        return cases.with_derivatives(x, [logit, *shapes], 1)

    logit, shapes = quantile_cases(law, count)
    x, *slopes = trace(build, 1 + len(shapes))(logit, *shapes)
    rows = np.column_stack([x, *shapes])
    keep = (abs(x) < cases.EDGE) & (abs(x) > 1e-12) & ~cases.on_shifted_pole(law, rows)
    assert keep.sum() > count / 4
    rows, logit, slopes = rows[keep], logit[keep], np.column_stack(slopes)[keep]

    true = cases.exact(law, rows)
    true_logit, rate, *partials = (true[:, 1] - true[:, 2]).T
    # x is right if it has the right odds, or is within rounding of the x that has.
    slack = 1e-14 * np.maximum(abs(rows[:, 0]), 1) * rate
    assert_below(np.maximum(abs(true_logit - logit) - slack, 0), 1e-10, rows)
    implicit = np.column_stack([np.ones_like(rate), *(-p for p in partials)]) / rate[:, None]
    unit = cases.units(rows)
    scale = np.maximum(abs(implicit * unit), 1e-3 * abs(implicit * unit).max(1, keepdims=True))
    assert_below(abs(slopes - implicit) * unit / scale, 1e-8, rows)


@every_law
def test_quantile_inverts_the_cdf_everywhere(law):
    """Including shares of exp(-10,000), which a remaining life at a great age asks for."""
    rng = cases.generator(law)
    shapes = cases.draw_shapes(law, rng, 5000)
    logit = np.sinh(rng.uniform(-10, 10, 5000))
    x = cases.quantile_of(law)(*cases.tails(logit), *shapes)
    assert not np.isnan(x).any()
    keep = abs(x) < 1e100
    x, logit, shapes = x[keep], logit[keep], [shape[keep] for shape in shapes]
    step, slack = 1e-12 * np.maximum(abs(x), 1), 1e-10 * np.maximum(abs(logit), 1)
    for sign in (-1, 1):
        rows = np.column_stack([x + sign * step, *shapes])
        _, logcdf, logsf = cases.traced(law, 2)(rows)[..., 0].T
        assert_below(sign * (logit - (logcdf - logsf)) / slack, 1, rows)


@every_law
def test_quantile_at_the_ends_and_the_median(law):
    shapes = [1.5] * len(law.shapes)
    ends = cases.quantile_of(law)([-np.inf, 0], [0, -np.inf], *shapes)
    assert ends.tolist() == [-np.inf, np.inf]

    def build(log_p, log_q, *shapes):
        return cases.with_derivatives(law.quantile(log_p, log_q, *shapes), shapes, 2)

    median, *slopes = trace(build, 2 + len(shapes))(np.log(0.5), np.log(0.5), *shapes)
    assert np.isfinite(slopes).all()
    assert float(logs(oracle_of(law), [float(median), *shapes])[1]) == pytest.approx(
        np.log(0.5), abs=1e-13
    )


@every_law
def test_density_integrates_to_one(law):
    shapes = [s[:, None] for s in cases.draw_shapes(law, cases.generator(law), 6, 0.4, 4.0)]
    if isinstance(getattr(law, "kernel", None), _kernels.KotzKernel):
        # Floats around a shifted pole are too far apart to hold its mass.
        shapes[-3] = np.maximum(shapes[-3], 1.0)
    edges = cases.quantile_of(law)(*cases.tails(np.sinh(np.arange(-8, 9) * 0.55)), *shapes)
    logpdf = trace(lambda *inputs: [law.logpdf(*inputs)], 1 + len(shapes))
    pieces = tanhsinh(
        lambda *inputs: np.exp(logpdf(*inputs)[0]),
        edges[:, :-1],
        edges[:, 1:],
        args=tuple(shapes),
        atol=1e-14,
        rtol=1e-13,
        minlevel=4,
    )
    np.testing.assert_allclose(pieces.integral.sum(1), 1, rtol=1e-10)


@every_law
def test_moment_range_is_the_rate_of_the_tails(law):
    shapes = cases.draw_shapes(law, cases.generator(law), 40, 0.7, 1.4)
    if "theta" in law.shapes:
        shapes[law.shapes.index("theta")] = np.resize([0.3, 1.0, 2.0], 40)
    if "nu" in law.shapes:
        shapes[law.shapes.index("nu")] = np.linspace(0.5, 30, 40)
    low, high = trace(law.moment_range, len(shapes))(*shapes)
    for x, method, order in ((-1e12, 1, -low), (1e12, 2, high)):
        rows = np.column_stack([np.full(40, x), *shapes])
        rate = -cases.traced(law, 2)(rows)[:, method, 0] / abs(x)
        np.testing.assert_allclose(np.where(rate > 1e6, np.inf, rate), order, atol=1e-6)
