"""Symmetric laws on the real line, which the sinh-elliptical law is built on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Tensor
from pymc_bs.laws._logspace import (
    at_least,
    at_most,
    double,
    exp_or_inf,
    in_doubles,
    log1mexp,
    log_sigmoid,
    magnitude,
)
from pymc_bs.laws._normal import normal_log_tail, normal_tail_quantile
from pymc_bs.laws.special._beta import beta_logit, beta_quantile
from pymc_bs.laws.special._elementary import LOG_2, LOG_ROOT_2PI
from pymc_bs.laws.special._gamma import gamma_logit, gamma_quantile, log_beta, log_gamma
from pymc_bs.laws.special._op import call
from pymc_bs.laws.special._student import (
    FAR,
    student_asinh_quantile,
    student_log_peak,
    student_log_tail,
)


class Kernel(ABC):
    """A law that is symmetric about zero."""

    shapes: ClassVar[tuple[str, ...]] = ()
    kinked: ClassVar[bool] = False

    def peak_power(self, *shapes: Tensor) -> Tensor:
        """Give the power of z by which the log-density falls from zero."""
        return 1.0 if self.kinked else 2.0

    @abstractmethod
    def logpdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log-density."""

    @abstractmethod
    def logcdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        """Give log P(Z <= z). That of the other tail is ``logcdf(-z)``."""

    @abstractmethod
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        """Give the z with these logs of its lower and upper tails."""

    def tail_index(self, *shapes: Tensor) -> Tensor:
        """Give the order from which on the moments are infinite."""
        return double(np.inf)


class LightKernel(Kernel):
    """A kernel whose log-density is below -1e290 once ``|z|`` passes ``limit``."""

    limit: ClassVar[float] = 1e298


class HeavyKernel(Kernel):
    """A kernel whose logs can be ordinary numbers where z overflows.

    Its ``far_`` methods take or give the point ``z exp(excess)``. The excess is zero
    unless ``|z|`` is huge.
    """

    @abstractmethod
    def far_logpdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log-density at ``z exp(excess)``."""

    @abstractmethod
    def far_logcdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log CDF at ``z exp(excess)``."""

    @abstractmethod
    def far_quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        """Give the quantile as z and its excess."""

    @in_doubles
    def logpdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return self.far_logpdf(*_split(z), *shapes)

    @in_doubles
    def logcdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return self.far_logcdf(*_split(z), *shapes)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        z, excess = self.far_quantile(log_p, log_q, *shapes)
        return z * pt.exp(excess)


def _split(z: Tensor) -> tuple[Tensor, Tensor]:
    edge = double(np.exp(FAR))
    far = pt.abs(z) > edge
    excess = pt.log(pt.switch(far, pt.abs(z) / edge, 1.0))
    return pt.switch(far, pt.sign(z) * edge, z), excess


def split_log(u: Tensor) -> tuple[Tensor, Tensor]:
    """Give v and an excess with ``sinh(u) = sinh(v) exp(excess)``, and the same for cosh."""
    far = pt.abs(u) > FAR
    return pt.switch(far, pt.sign(u) * FAR, u), pt.switch(far, pt.abs(u) - FAR, 0.0)


def _logcdf_from_tail(z: Tensor, log_tail: Tensor) -> Tensor:
    return pt.switch(z < 0, log_tail, pt.log1p(-pt.exp(log_tail)))


def _smaller(log_p: Tensor, log_q: Tensor) -> Tensor:
    return pt.switch(log_p < log_q, log_p, log_q)


def _signed(size: Tensor, log_p: Tensor, log_q: Tensor) -> Tensor:
    return pt.switch(log_p < log_q, -size, size)


@dataclass(frozen=True)
class NormalKernel(LightKernel):
    """The standard normal law."""

    limit: ClassVar[float] = 1e149

    @in_doubles
    def logpdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return -0.5 * pt.sqr(z) - LOG_ROOT_2PI

    @in_doubles
    def logcdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return _logcdf_from_tail(z, normal_log_tail(magnitude(z)))

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return _signed(normal_tail_quantile(_smaller(log_p, log_q)), log_p, log_q)


@dataclass(frozen=True)
class LaplaceKernel(LightKernel):
    """The Laplace law of unit scale."""

    kinked = True

    @in_doubles
    def logpdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return -pt.abs(z) - LOG_2

    @in_doubles
    def logcdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return _logcdf_from_tail(z, -magnitude(z) - LOG_2)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return _signed(-LOG_2 - _smaller(log_p, log_q), log_p, log_q)


def _log_logistic_density(z: Tensor) -> Tensor:
    return z - 2.0 * pt.softplus(z)


@dataclass(frozen=True)
class LogisticKernel(LightKernel):
    """The logistic law of unit scale."""

    @in_doubles
    def logpdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return _log_logistic_density(z)

    @in_doubles
    def logcdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        return log_sigmoid(z)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return log_p - log_q


@dataclass(frozen=True)
class LogisticIIIKernel(LightKernel):
    """The logit of a beta(q, q) variable."""

    shapes: ClassVar[tuple[str, ...]] = ("q",)

    @in_doubles
    def logpdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        (q,) = shapes
        return q * _log_logistic_density(z) - call(log_beta, q, q)

    @in_doubles
    def logcdf(self, z: Tensor, *shapes: Tensor) -> Tensor:
        (q,) = shapes
        return log_sigmoid(call(beta_logit, z, q, q))

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        (q,) = shapes
        return call(beta_quantile, log_p - log_q, q, q)


@dataclass(frozen=True)
class CauchyKernel(HeavyKernel):
    """The Cauchy law of unit scale."""

    def far_logpdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        return -pt.log1p(pt.sqr(z)) - 2.0 * excess - np.log(np.pi)

    def far_logcdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        log_tail = pt.log(pt.arctan2(double(1), magnitude(z))) - excess - np.log(np.pi)
        return _logcdf_from_tail(z, log_tail)

    def far_quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        log_tail = _smaller(log_p, log_q)
        angle = np.pi * pt.exp(at_least(log_tail, -FAR))
        size = pt.cos(angle) / pt.sin(angle)
        return _signed(size, log_p, log_q), at_least(-FAR - log_tail, 0.0)

    def tail_index(self, *shapes: Tensor) -> Tensor:
        return double(1)


@dataclass(frozen=True)
class StudentTKernel(HeavyKernel):
    """Student's t law with nu degrees of freedom."""

    shapes: ClassVar[tuple[str, ...]] = ("nu",)

    def far_logpdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        (nu,) = shapes
        return call(student_log_peak, nu) - (nu + 1.0) * (0.5 * pt.log1p(pt.sqr(z) / nu) + excess)

    def far_logcdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        (nu,) = shapes
        return _logcdf_from_tail(z, call(student_log_tail, magnitude(z), nu) - nu * excess)

    def far_quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        near, excess = split_log(call(student_asinh_quantile, log_p - log_q, *shapes))
        return pt.sinh(near), excess

    def tail_index(self, *shapes: Tensor) -> Tensor:
        return double(shapes[0])


@dataclass(frozen=True)
class PearsonVIIKernel(HeavyKernel):
    """Student's t law with nu = 2 q - 1, scaled by sqrt(r / nu)."""

    shapes: ClassVar[tuple[str, ...]] = ("q", "r")

    def _student(self, q: Tensor, r: Tensor) -> tuple[Tensor, Tensor]:
        nu = self.tail_index(q)
        return nu, pt.sqrt(nu / r)

    def far_logpdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        nu, rate = self._student(*shapes)
        return StudentTKernel().far_logpdf(z * rate, excess, nu) + pt.log(rate)

    def far_logcdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        nu, rate = self._student(*shapes)
        return StudentTKernel().far_logcdf(z * rate, excess, nu)

    def far_quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        nu, rate = self._student(*shapes)
        z, excess = StudentTKernel().far_quantile(log_p, log_q, nu)
        return z / rate, excess

    def tail_index(self, *shapes: Tensor) -> Tensor:
        return 2.0 * double(shapes[0]) - 1.0


class _GammaKernel(HeavyKernel):
    """A law under which ``r |z|^(2 s)`` is a gamma variable of shape c.

    The log of ``|z|`` does not exist at zero, so that point has its own branch.
    """

    @abstractmethod
    def _gamma(self, *shapes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Give c, log r and s."""

    @abstractmethod
    def _log_power(self, log_size: Tensor, centre: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log of the density's factor ``|z|^(2 q - 2)``."""

    def _log_constant(self, *shapes: Tensor) -> Tensor:
        c, log_r, s = self._gamma(*shapes)
        return pt.log(s) + c * log_r - call(log_gamma, c)

    def _peak(self, *shapes: Tensor) -> Tensor:
        """Give the density at zero, or zero if that is infinite."""
        regular = pt.eq(self._log_power(double(0), np.True_, *shapes), 0)
        return pt.exp(pt.switch(regular, at_most(self._log_constant(*shapes), 600.0), -np.inf))

    def _logs(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Give whether z is zero, and otherwise the logs of ``|z|`` and of the gamma variable."""
        _, log_r, s = self._gamma(*shapes)
        centre = pt.eq(z, 0)
        log_size = pt.log(pt.switch(centre, 1.0, pt.abs(z))) + excess
        return centre, log_size, log_r + 2.0 * s * log_size

    def far_logpdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        centre, log_size, t = self._logs(z, excess, *shapes)
        _, log_r, s = self._gamma(*shapes)
        # Zero, but with the curvature that the normal case has there.
        flat = pt.switch(pt.eq(s, 1), pt.exp(log_r), 0.0) * pt.sqr(z)
        log_power = self._log_power(log_size, centre, *shapes)
        return self._log_constant(*shapes) + log_power - pt.switch(centre, flat, exp_or_inf(t))

    def far_logcdf(self, z: Tensor, excess: Tensor, *shapes: Tensor) -> Tensor:
        centre, _, t = self._logs(z, excess, *shapes)
        log_outside = log_sigmoid(-call(gamma_logit, t, self._gamma(*shapes)[0]))
        linear = pt.log1p(-2.0 * self._peak(*shapes) * pt.switch(centre, z, 0.0))
        return _logcdf_from_tail(z, pt.switch(centre, linear, log_outside) - LOG_2)

    def far_quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        c, log_r, s = self._gamma(*shapes)
        centre = pt.eq(log_p, log_q)
        gap = pt.switch(centre, 1.0, pt.abs(log_p - log_q))
        t = call(gamma_quantile, gap + log1mexp(-gap) - LOG_2, c)
        log_size = pt.switch(centre, 0.0, (t - log_r) / (2.0 * s))
        z = _signed(pt.exp(at_most(log_size, FAR)), log_p, log_q)
        peak = self._peak(*shapes)
        linear = pt.switch(centre, log_p - log_q, 0.0) / pt.switch(peak > 1e-150, 4.0 * peak, 1.0)
        return pt.switch(centre, linear, z), at_least(log_size - FAR, 0.0)


@dataclass(frozen=True)
class KotzKernel(_GammaKernel):
    """The law with density proportional to ``|z|^(2 q - 2) exp(-r |z|^(2 s))``."""

    shapes: ClassVar[tuple[str, ...]] = ("q", "r", "s")

    def _gamma(self, *shapes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        q, r, s = shapes
        return (q - 0.5) / s, pt.log(r), s

    def _log_power(self, log_size: Tensor, centre: Tensor, *shapes: Tensor) -> Tensor:
        q = shapes[0]
        limit = pt.switch(q > 1, -np.inf, pt.switch(q < 1, np.inf, 0.0))
        return pt.switch(centre, limit, 2.0 * (q - 1.0) * log_size)


@dataclass(frozen=True)
class PowerExponentialKernel(_GammaKernel):
    """The law with density proportional to ``exp(-|z|^(2 s) / 2)``."""

    shapes: ClassVar[tuple[str, ...]] = ("s",)
    kinked = True

    def peak_power(self, *shapes: Tensor) -> Tensor:
        return 2 * shapes[0]

    def _gamma(self, *shapes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        (s,) = shapes
        return 0.5 / s, double(-LOG_2), s

    def _log_power(self, log_size: Tensor, centre: Tensor, *shapes: Tensor) -> Tensor:
        return double(0)
