"""The lifetime distributions that PyMC lacks and the families need."""

from typing import Any

from pymc_bs.distributions.bound._own_laws import bound_life, of_rate
from pymc_bs.distributions.bound._variable import BoundLawDistribution
from pymc_bs.laws import (
    BetaFrechetLaw,
    BetaGeneralizedExponentialLaw,
    BurrLaw,
    FrechetLaw,
    LogLogisticLaw,
    Tensor,
)


class LogLogistic(BoundLawDistribution):
    r"""The log-logistic, or Fisk, distribution.

    The density on :math:`t > 0` is

    .. math::

        f(t) = \frac{\beta (t/\alpha)^\beta}{t (1 + (t/\alpha)^\beta)^2}

    Parameters
    ----------
    alpha : tensor_like of float
        Scale and median, above 0.
    beta : tensor_like of float
        Shape, above 0. The moment of order r exists for ``abs(r) < beta``.
    """

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        given = {"alpha > 0": alpha, "beta > 0": beta}
        return cls._of(bound_life(LogLogisticLaw(), given, "alpha"), **kwargs)


class BurrXII(BoundLawDistribution):
    r"""Burr's type XII distribution.

    The density on :math:`t > 0` is

    .. math::

        f(t) = \frac{\lambda \beta (t/\alpha)^\beta}{t (1 + (t/\alpha)^\beta)^{\lambda + 1}}

    Parameters
    ----------
    alpha : tensor_like of float
        Scale, above 0.
    beta : tensor_like of float
        Inner shape, above 0.
    lam : tensor_like of float
        Outer shape, above 0. The moment of order r exists for ``-beta < r < beta * lam``.
    """

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, lam: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        given = {"alpha > 0": alpha, "beta > 0": beta, "lam > 0": lam}
        return cls._of(bound_life(BurrLaw(), given, "alpha"), **kwargs)


class Frechet(BoundLawDistribution):
    r"""The Fréchet, or inverse Weibull, distribution.

    The density on :math:`t > 0` is

    .. math::

        f(t) = \frac{\lambda}{t} (\sigma/t)^\lambda e^{-(\sigma/t)^\lambda}

    Parameters
    ----------
    sigma : tensor_like of float
        Scale, above 0.
    lam : tensor_like of float
        Shape, above 0. The moment of order r exists for ``r < lam``.
    """

    @classmethod
    def dist(cls, sigma: Tensor, lam: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        given = {"sigma > 0": sigma, "lam > 0": lam}
        return cls._of(bound_life(FrechetLaw(), given, "sigma"), **kwargs)


class BetaFrechet(BoundLawDistribution):
    r"""The beta-Fréchet distribution of Nadarajah and Gupta.

    With :math:`G(t) = e^{-(\sigma/t)^\lambda}`, the density on :math:`t > 0` is

    .. math::

        f(t) = G'(t) \frac{G(t)^{a-1} (1 - G(t))^{b-1}}{B(a, b)}

    Parameters
    ----------
    sigma : tensor_like of float
        Scale, above 0.
    lam : tensor_like of float
        Shape of the base, above 0.
    a, b : tensor_like of float
        Shapes of the beta law, above 0. The moment of order r exists for ``r < lam * b``.
    """

    @classmethod
    def dist(cls, sigma: Tensor, lam: Tensor, a: Tensor, b: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        given = {"sigma > 0": sigma, "lam > 0": lam, "a > 0": a, "b > 0": b}
        return cls._of(bound_life(BetaFrechetLaw(), given, "sigma"), **kwargs)


class BetaGeneralizedExponential(BoundLawDistribution):
    r"""The beta generalised exponential distribution of Barreto-Souza, Santos and Cordeiro.

    With :math:`G(t) = (1 - e^{-\lambda t})^\alpha`, the density on :math:`t > 0` is

    .. math::

        f(t) = G'(t) \frac{G(t)^{a-1} (1 - G(t))^{b-1}}{B(a, b)}

    Parameters
    ----------
    alpha : tensor_like of float
        Shape of the base, above 0.
    lam : tensor_like of float
        Rate, above 0.
    a, b : tensor_like of float
        Shapes of the beta law, above 0.
    """

    @classmethod
    def dist(cls, alpha: Tensor, lam: Tensor, a: Tensor, b: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        given = {"alpha > 0": alpha, "lam > 0": lam, "a > 0": a, "b > 0": b}
        form = bound_life(BetaGeneralizedExponentialLaw(), given, "lam", of_rate)
        return cls._of(form, **kwargs)
