"""Laws that collapse into one another, published values, and agreement with SciPy."""

import mpmath as mp
import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

from pymc_bs._compile._numpy import trace
from pymc_bs.laws import _kernels as k
from pymc_bs.laws._sinh import BirnbaumSaundersLaw, SinhEllipticalLaw
from tests.laws import cases, oracles
from tests.laws.cases import LAWS

X = np.sinh(np.linspace(-4.7, 4.7, 41))


def values(law, x, *shapes):
    function = trace(
        lambda *inputs: [getattr(law, name)(*inputs) for name in cases.METHODS], 1 + len(shapes)
    )
    return np.array(function(x, *shapes))


def bs(kernel):
    return BirnbaumSaundersLaw(kernel())


@pytest.mark.parametrize(
    ("general", "shapes", "special", "special_shapes"),
    [
        (SinhEllipticalLaw(k.NormalKernel()), (0.4, 2, 0), LAWS["bs"], (0.4,)),
        (LAWS["bs-power"], (0.4, 0.5), LAWS["bs"], (0.4,)),
        (LAWS["bs-t"], (0.4, 1), LAWS["bs-cauchy"], (0.4,)),
        (LAWS["bs-power-exponential"], (0.4, 1), LAWS["bs"], (0.4,)),
        (LAWS["bs-power-exponential"], (0.4, 0.5), LAWS["bs-laplace"], (0.8,)),
        (bs(k.KotzKernel), (0.4, 1, 0.5, 1.7), LAWS["bs-power-exponential"], (0.4, 1.7)),
        (bs(k.PearsonVIIKernel), (0.4, 3, 5), LAWS["bs-t"], (0.4, 5)),
        (bs(k.LogisticIIIKernel), (0.4, 1), LAWS["bs-logistic"], (0.4,)),
        (LAWS["nwx"], (2, 0, 0.7, 3), LAWS["wll"], (2, 3, 0.7)),
        (LAWS["wll"], (2, 3, 1), LAWS["burr"], (2, 3)),
        (LAWS["wll"], (2, 1, 1), LAWS["loglogistic"], (2,)),
        (LAWS["gamma"], (1,), LAWS["weibull"], (1,)),
        (LAWS["beta-frechet"], (2, 1, 1), LAWS["frechet"], (2,)),
        (LAWS["beta-generalized-exponential"], (1, 1, 1), LAWS["weibull"], (1,)),
    ],
)
def test_collapses(general, shapes, special, special_shapes):
    np.testing.assert_allclose(
        values(general, X, *shapes), values(special, X, *special_shapes), rtol=1e-11, atol=1e-290
    )


def test_zero_delta_keeps_the_other_derivatives():
    rows = np.column_stack(np.broadcast_arrays(X, 2.0, 0.0, 0.7, 3.0))
    found = cases.traced(LAWS["nwx"], 2)(rows)
    true = cases.traced(LAWS["wll"], 2)(rows[:, [0, 1, 4, 3]])
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found[..., [1, 2, 5, 4]], true[..., 1:5], rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("kernel", oracles.KERNELS)
def test_reciprocal_life_has_the_same_law(kernel):
    law = bs(kernel)
    x, *shapes = cases.points(law, 300).T
    np.testing.assert_allclose(
        values(law, -x, *shapes)[[0, 2, 1]], values(law, x, *shapes), rtol=1e-12, atol=1e-14
    )


def test_leivas_point_values():
    density = np.exp(values(LAWS["bs"], np.log(3), [0.5, 1])[0]) / 3
    np.testing.assert_allclose(density, [0.02133878, 0.07883672], atol=5e-9)
    assert np.exp(values(LAWS["bs"], np.log(0.75), 1)[1]) == pytest.approx(0.386415, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "shapes", "life"),
    [
        ("bs", (0.6,), stats.fatiguelife(0.6)),
        ("bs-mean", (8,), stats.fatiguelife(0.5, scale=8 / 9)),
        ("weibull", (1.7,), stats.weibull_min(1.7)),
        ("lognormal", (0.6,), stats.lognorm(0.6)),
        ("loglogistic", (1.7,), stats.fisk(1.7)),
        ("gamma", (1.7,), stats.gamma(1.7)),
        ("inverse-gaussian", (4,), stats.invgauss(0.25, scale=4)),
        ("burr", (1.7, 0.6), stats.burr12(1.7, 0.6)),
        ("frechet", (1.7,), stats.invweibull(1.7)),
        ("beta-generalized-exponential", (1.7, 1, 1), stats.exponweib(1.7, 1)),
    ],
)
def test_parameters_mean_what_scipy_means(name, shapes, life):
    t = life.ppf([0.01, 0.3, 0.6, 0.99])
    true = [life.logpdf(t) + np.log(t), life.logcdf(t), life.logsf(t)]
    np.testing.assert_allclose(values(LAWS[name], np.log(t), *shapes), true, rtol=1e-10)


@pytest.mark.parametrize("kernel_class", oracles.KERNELS)
def test_kernel_on_its_own(kernel_class):
    kernel, oracle = kernel_class(), oracles.KERNELS[kernel_class]
    shapes = [1.3, 0.7, 0.4][: len(kernel.shapes)]
    z = np.array([-1e100, -1e9, -3.0, -1e-3, 0.4, 8.0, 1e60])
    if isinstance(kernel, k.HeavyKernel):
        z = np.append(z, -1e300)

    def build(z):
        lower, upper = kernel.logcdf(z, *shapes), kernel.logcdf(-z, *shapes)
        return [kernel.logpdf(z, *shapes), lower, upper, kernel.quantile(lower, upper, *shapes)]

    *found, back = trace(build, 1)(z)
    with mp.workdps(60):
        true = np.array([oracles.logs(oracle, [point, *shapes]) for point in z], dtype=float)
    inside = true.T > -cases.HUGE
    np.testing.assert_allclose(np.array(found)[inside], true.T[inside], rtol=1e-12)
    np.testing.assert_allclose(back[inside.all(0)], z[inside.all(0)], rtol=1e-9)


@pytest.mark.parametrize("nu", [0.5, 4.0, 19.5, 20.5, 1e3, 1e6])
def test_student_gradient_in_nu_is_relatively_exact(nu):
    """It is of order nu^-2, so an absolute tolerance would not see it."""
    kernel, z = k.StudentTKernel(), np.array([-1e9, -60, -3.01, -2.99, -1, -1e-3, 0.5, 5])
    found = trace(lambda z, nu: [pt.grad(f(z, nu), nu) for f in (kernel.logpdf, kernel.logcdf)], 2)
    true = [
        cases.differences(lambda point: oracles.logs(oracles.student, point), [at, nu], [1, nu])
        for at in z
    ]
    np.testing.assert_allclose(found(z, nu), np.array(true)[:, :2, 2].T, rtol=1e-8)


def test_single_precision_constants_are_promoted():
    law = LAWS["wll"]
    shapes = [pt.constant(np.float32(value)) for value in (0.5, 3.0, 1.5)]
    found = law.logpdf(pt.constant(np.int8(2)), *shapes).eval(mode="FAST_COMPILE")
    assert found == pytest.approx(values(law, 2, 0.5, 3.0, 1.5)[0], rel=1e-14)
