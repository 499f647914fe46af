"""The lifetime laws that the Birnbaum-Saunders and Weibull-X laws are compared with."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._kernels import LogisticKernel, NormalKernel
from pymc_bs.laws._logspace import (
    at_most,
    double,
    exp_or_inf,
    in_doubles,
    log_cumulative_hazard,
    log_failed,
    log_sigmoid,
    log_softplus,
    log_softplus_inverse,
    unbounded,
)
from pymc_bs.laws.special._beta import beta_logit, beta_quantile
from pymc_bs.laws.special._elementary import LOG_HUGE, LOG_ROOT_2PI
from pymc_bs.laws.special._gamma import gamma_logit, gamma_quantile, log_beta, log_gamma
from pymc_bs.laws.special._inverse_gaussian import (
    inverse_gaussian_logit,
    inverse_gaussian_quantile,
)
from pymc_bs.laws.special._op import call


@dataclass(frozen=True)
class WeibullLaw(Law):
    """The law with survival ``exp(-exp(alpha x))``."""

    shapes = ("alpha",)

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        (alpha,) = shapes
        return pt.log(alpha) + alpha * x - exp_or_inf(alpha * x)

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return log_failed(shapes[0] * x)

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return -exp_or_inf(shapes[0] * x)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return log_cumulative_hazard(log_p, log_q) / shapes[0]

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return -shapes[0], double(np.inf)


@dataclass(frozen=True)
class FrechetLaw(Law):
    """The law with CDF ``exp(-exp(-lam x))``: that of the reciprocal of a Weibull life."""

    shapes = ("lam",)

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return WeibullLaw().logpdf(-x, *shapes)

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return WeibullLaw().logsf(-x, *shapes)

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return WeibullLaw().logcdf(-x, *shapes)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return -WeibullLaw().quantile(log_q, log_p, *shapes)

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return double(-np.inf), shapes[0]


@dataclass(frozen=True)
class LogNormalLaw(Law):
    """The normal law with standard deviation sigma. Scale: the median."""

    shapes = ("sigma",)

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return NormalKernel().logpdf(x / shapes[0]) - pt.log(shapes[0])

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return NormalKernel().logcdf(x / shapes[0])

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return NormalKernel().logcdf(-x / shapes[0])

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return NormalKernel().quantile(log_p, log_q) * shapes[0]

    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return unbounded()


class LogitLaw(Law):
    """A law whose two tails come from its log odds of failure."""

    @abstractmethod
    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor: ...

    @abstractmethod
    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor: ...

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return log_sigmoid(self._logit(x, *shapes))

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return log_sigmoid(-self._logit(x, *shapes))

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return self._at_logit(log_p - log_q, *shapes)


@dataclass(frozen=True)
class LogLogisticLaw(LogitLaw):
    """The law with log odds of failure ``beta x``. Scale: the median."""

    shapes = ("beta",)

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return LogisticKernel().logpdf(shapes[0] * x) + pt.log(shapes[0])

    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return shapes[0] * x

    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor:
        return logit / shapes[0]

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return -shapes[0], shapes[0]


@dataclass(frozen=True)
class BurrLaw(Law):
    """Burr's type XII law, with survival ``(1 + exp(beta x))^-lam``."""

    shapes = ("beta", "lam")

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        beta, lam = shapes
        return pt.log(beta * lam) + log_sigmoid(beta * x) + self.logsf(x, *shapes)

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        beta, lam = shapes
        return log_failed(pt.log(lam) + log_softplus(beta * x))

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        beta, lam = shapes
        return -lam * pt.softplus(beta * x)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        beta, lam = shapes
        return log_softplus_inverse(log_cumulative_hazard(log_p, log_q) - pt.log(lam)) / beta

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        beta, lam = shapes
        return -beta, beta * lam


@dataclass(frozen=True)
class GammaLaw(LogitLaw):
    """The gamma law of shape alpha. Scale: the reciprocal of the rate."""

    shapes = ("alpha",)

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        (alpha,) = shapes
        return alpha * x - exp_or_inf(x) - call(log_gamma, alpha)

    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return call(gamma_logit, x, *shapes)

    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor:
        return call(gamma_quantile, logit, *shapes)

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return -shapes[0], double(np.inf)


@dataclass(frozen=True)
class InverseGaussianLaw(LogitLaw):
    """The inverse Gaussian law with phi = lam / mu. Scale: the mean."""

    shapes = ("phi",)

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        (phi,) = shapes
        beyond = pt.abs(x) > LOG_HUGE
        spread = 2.0 * phi * pt.sqr(pt.sinh(0.5 * pt.switch(beyond, 0.0, x)))
        return pt.switch(beyond, -np.inf, 0.5 * (pt.log(phi) - x) - spread - LOG_ROOT_2PI)

    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return call(inverse_gaussian_logit, x, *shapes)

    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor:
        return call(inverse_gaussian_quantile, logit, *shapes)

    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return unbounded()


class _BetaLaw(LogitLaw):
    """A law under which a base CDF G is a beta(a, b) variable, written in m = log(-log G)."""

    @abstractmethod
    def _m(self, x: Tensor, shape: Tensor) -> Tensor: ...

    @abstractmethod
    def _x(self, m: Tensor, shape: Tensor) -> Tensor: ...

    @abstractmethod
    def _log_slope(self, x: Tensor, shape: Tensor) -> Tensor:
        """Give the log of -dm/dx."""

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        shape, a, b = shapes
        m = self._m(x, shape)
        beyond = pt.isinf(m)
        m = pt.switch(beyond, 0.0, m)
        log_rest = log_failed(m)
        # Zero to rounding in the far right tail, where both terms are large.
        log_ratio = pt.switch(m < -40.0, 0.0, m - log_rest)
        inside = b * log_rest - exp_or_inf(m + pt.log(a)) + log_ratio + self._log_slope(x, shape)
        return pt.switch(beyond, -np.inf, inside - call(log_beta, a, b))

    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor:
        shape, a, b = shapes
        m = self._m(x, shape)
        return call(beta_logit, -exp_or_inf(m) - log_failed(m), a, b)

    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor:
        shape, a, b = shapes
        return self._x(log_softplus(-call(beta_quantile, logit, a, b)), shape)


@dataclass(frozen=True)
class BetaFrechetLaw(_BetaLaw):
    """The beta law over a Fréchet base of shape lam, after Nadarajah and Gupta."""

    shapes = ("lam", "a", "b")

    def _m(self, x: Tensor, shape: Tensor) -> Tensor:
        return -shape * x

    def _x(self, m: Tensor, shape: Tensor) -> Tensor:
        return -m / shape

    def _log_slope(self, x: Tensor, shape: Tensor) -> Tensor:
        return pt.log(shape)

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        lam, _, b = shapes
        return double(-np.inf), lam * b


# Past this x, -log(1 - exp(-exp(x))) is exp(-exp(x)) to rounding.
_LATE = 3.75


def _flip(x: Tensor) -> Tensor:
    """Turn log(-log(1 - G)) into log(-log G). The function is its own inverse."""
    return pt.switch(x > _LATE, -exp_or_inf(x), pt.log(-log_failed(at_most(x, _LATE))))


@dataclass(frozen=True)
class BetaGeneralizedExponentialLaw(_BetaLaw):
    """The beta law over the base ``(1 - exp(-exp(x)))^alpha``. Scale: 1 / lam.

    It is due to Barreto-Souza, Santos and Cordeiro.
    """

    shapes = ("alpha", "a", "b")

    def _m(self, x: Tensor, shape: Tensor) -> Tensor:
        return pt.log(shape) + _flip(x)

    def _x(self, m: Tensor, shape: Tensor) -> Tensor:
        return _flip(m - pt.log(shape))

    def _log_slope(self, x: Tensor, shape: Tensor) -> Tensor:
        early = at_most(x, _LATE)
        log_base = log_failed(early)
        return x - pt.switch(x > _LATE, 0.0, pt.exp(early) + log_base + pt.log(-log_base))

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        alpha, a, _ = shapes
        return -alpha * a, double(np.inf)
