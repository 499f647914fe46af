"""One case for each class and kernel, with both tails written out again in mpmath."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath as mp
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode

import pymc_bs as bs

PLAIN = Mode("py", None)
# pm.draw and the model's functions need the rewrites that inline random variables.
QUICK = "FAST_COMPILE"


def run(*outputs):
    """Evaluate graphs as they were written, with nothing to compile."""
    with np.errstate(all="ignore"):
        values = pytensor.function([], list(outputs), mode=PLAIN)()
    return values[0] if len(outputs) == 1 else values


def symbolic(values):
    """Hide numbers from the code that looks for constants."""
    return [pytensor.shared(np.asarray(value, dtype=float)) for value in values]


def doubles(*values):
    return [pt.constant(np.float64(value)) for value in values]


def incomplete_beta(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


def student_tail(z, nu):
    return incomplete_beta(nu / 2, 0.5, nu / (nu + z * z)) / 2


def kotz_tail(z, q, r, s):
    return mp.gammainc((2 * q - 1) / (2 * s), r * z ** (2 * s), regularized=True) / 2


# P(Z > z) for z >= 0.
KERNELS = {
    "Normal": ({}, lambda z: mp.ncdf(-z)),
    "StudentT": ({"nu": 9.5}, student_tail),
    "Cauchy": ({}, lambda z: mp.acot(z) / mp.pi),
    "Laplace": ({}, lambda z: mp.exp(-z) / 2),
    "Logistic": ({}, lambda z: 1 / (1 + mp.exp(z))),
    "PowerExponential": ({"s": 0.7}, lambda z, s: kotz_tail(z, 1, 0.5, s)),
    "Kotz": ({"q": 1.6, "r": 0.8, "s": 1.2}, kotz_tail),
    "PearsonVII": (
        {"q": 6.0, "r": 3.0},
        lambda z, q, r: student_tail(z * mp.sqrt((2 * q - 1) / r), 2 * q - 1),
    ),
    "LogisticIII": ({"q": 2.5}, lambda z, q: incomplete_beta(q, q, 1 / (1 + mp.exp(z)))),
}


def kernel_tails(kernel, z, *shapes):
    tail = KERNELS[kernel][1](abs(z), *shapes)
    return (tail, 1 - tail) if z < 0 else (1 - tail, tail)


def power_bs(kernel, t, alpha, beta, lam, *shapes):
    return kernel_tails(kernel, ((t / beta) ** lam - (beta / t) ** lam) / alpha, *shapes)


def sinh(kernel, y, alpha, mu, sigma, delta, *shapes):
    return kernel_tails(kernel, delta + 2 / alpha * mp.sinh((y - mu) / sigma), *shapes)


def from_hazard(h):
    return -mp.expm1(-h), mp.exp(-h)


def beta_over(log_g, a, b):
    return incomplete_beta(a, b, mp.exp(log_g)), incomplete_beta(b, a, -mp.expm1(log_g))


def new_weibull_x(base, delta, theta, lam):
    """The difference of the definition, with digits enough for it."""
    failed, survival = base
    with mp.workdps(mp.mp.dps + 700):
        survival = 1 - failed if failed < 0.5 else survival
        first = (lam * delta * survival) ** theta
        second = (lam * (delta - mp.log(survival))) ** theta
        return mp.exp(-first) - mp.exp(-second), mp.exp(-second) - mp.expm1(-first)


@dataclass
class Case:
    cls: type
    params: dict[str, float]
    tails: Callable
    # Turns the parameters into the arguments of the class, where they are not the same.
    arguments: Callable = dict
    real: bool = False
    far: tuple[float, float] = (1e-12, 1e12)

    def kwargs(self, **changes):
        return self.arguments(**(self.params | changes))

    def dist(self, shape=None, **changes):
        return self.cls.dist(**self.kwargs(**changes), shape=shape)

    def exact(self, t, **changes):
        return self.tails(mp.mpf(t), *map(mp.mpf, (self.params | changes).values()))

    def log_tails(self, t, **changes):
        p, q = self.exact(t, **changes)
        return (mp.log(p), mp.log1p(-p)) if p < q else (mp.log1p(-q), mp.log(q))

    @mp.workdps(90)
    def logs(self, t):
        """Give logp, logcdf and logccdf; the density is the slope of the smaller tail."""
        logs = self.log_tails(t)
        side = int(logs[1] < logs[0])
        step = abs(mp.mpf(t)) * mp.mpf(10) ** -30
        slope = (self.log_tails(t + step)[side] - self.log_tails(t - step)[side]) / (2 * step)
        return [float(value) for value in (logs[side] + mp.log(abs(slope)), *logs)]


def _with_kernel(cls, params, tails, kernel, **more):
    shapes = KERNELS[kernel][0]

    def arguments(**given):
        of_kernel = {name: given.pop(name) for name in shapes}
        return given | {"kernel": getattr(bs.kernels, kernel)(**of_kernel)}

    return Case(cls, params | shapes, lambda *a: tails(kernel, *a), arguments, **more)


def _over(base, params, tails, delta=0.7, **more):
    def arguments(**given):
        of_base = {name: given.pop(name) for name in params}
        return given | {"base": base.dist(**of_base)}

    return Case(
        bs.NewWeibullX,
        params | {"delta": delta, "theta": 1.6, "lam": 0.9},
        lambda *a: new_weibull_x(tails(*a[:-3]), *a[-3:]),
        arguments,
        **more,
    )


_SINH = {"alpha": 1.3, "mu": 0.4, "sigma": 1.7, "delta": -0.6}
_POWER = {"alpha": 0.6, "beta": 2.0, "lam": 0.8}

CASES = {
    "bs": Case(
        bs.BirnbaumSaunders, {"alpha": 0.6, "beta": 2.0}, lambda *a: power_bs("Normal", *a, 0.5)
    ),
    "bs-mean": Case(
        bs.BirnbaumSaunders,
        {"mu": 2.0, "phi": 5.0},
        lambda t, mu, phi: power_bs("Normal", t, mp.sqrt(2 / phi), mu * phi / (phi + 1), 0.5),
    ),
    "bs-t": Case(
        bs.BirnbaumSaundersT,
        {"nu": 11.0, "alpha": 0.6, "beta": 2.0},
        lambda t, nu, alpha, beta: power_bs("StudentT", t, alpha, beta, 0.5, nu),
    ),
    **{
        f"gbs-{kernel}": _with_kernel(bs.GeneralizedBirnbaumSaunders, _POWER, power_bs, kernel)
        for kernel in KERNELS
    },
    "sinh-normal": Case(
        bs.SinhNormal, _SINH, lambda *a: sinh("Normal", *a), real=True, far=(-30.0, 30.0)
    ),
    "sinh-t": _with_kernel(bs.SinhElliptical, _SINH, sinh, "StudentT", real=True, far=(-2e3, 2e3)),
    "nwx-weibull": _over(
        pm.Weibull, {"alpha": 1.5, "beta": 2.0}, lambda t, k, scale: from_hazard((t / scale) ** k)
    ),
    "nwx-normal": _over(
        pm.Normal,
        {"mu": 0.4, "sigma": 1.5},
        lambda y, mu, sigma: kernel_tails("Normal", (y - mu) / sigma),
        real=True,
        far=(-70.0, 1e4),
    ),
    "nwx-gumbel": _over(
        pm.Gumbel,
        {"mu": 0.4, "beta": 1.5},
        lambda y, mu, beta: from_hazard(mp.exp((mu - y) / beta))[::-1],
        real=True,
        far=(-8.0, 300.0),
    ),
    "wll": Case(
        bs.WeibullLogLogistic,
        {"alpha": 2.0, "beta": 1.5, "lam": 0.9, "theta": 2.2},
        lambda t, alpha, beta, lam, theta: from_hazard(
            (lam * mp.log1p((t / alpha) ** beta)) ** theta
        ),
    ),
    "loglogistic": Case(
        bs.LogLogistic,
        {"alpha": 2.0, "beta": 5.5},
        lambda t, alpha, beta: from_hazard(mp.log1p((t / alpha) ** beta)),
    ),
    "burr": Case(
        bs.BurrXII,
        {"alpha": 2.0, "beta": 3.0, "lam": 1.7},
        lambda t, alpha, beta, lam: from_hazard(lam * mp.log1p((t / alpha) ** beta)),
    ),
    "frechet": Case(
        bs.Frechet,
        {"sigma": 2.0, "lam": 4.6},
        lambda t, sigma, lam: from_hazard((sigma / t) ** lam)[::-1],
    ),
    "beta-frechet": Case(
        bs.BetaFrechet,
        {"sigma": 2.0, "lam": 2.5, "a": 0.7, "b": 2.2},
        lambda t, sigma, lam, a, b: beta_over(-((sigma / t) ** lam), a, b),
    ),
    "bge": Case(
        bs.BetaGeneralizedExponential,
        {"alpha": 2.5, "lam": 0.6, "a": 0.7, "b": 2.2},
        lambda t, alpha, lam, a, b: beta_over(
            alpha * (mp.log1p(-mp.exp(-lam * t)) if t > 1 else mp.log(-mp.expm1(-lam * t))), a, b
        ),
    ),
}


def cases(quick=CASES, without=()):
    """Parametrize a test by every case, of which all but the quick ones are in the slow tier."""
    return pytest.mark.parametrize(
        "case",
        [
            pytest.param(case, id=name, marks=() if name in quick else pytest.mark.slow)
            for name, case in CASES.items()
            if name not in without
        ],
    )


ONE_A_CLASS = {case.cls: name for name, case in reversed(CASES.items())}.values()
