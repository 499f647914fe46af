"""The Weibull-X distributions."""

from typing import Any

from pymc_bs._compat import undocumented
from pymc_bs.distributions.bound._bound_law import parameter
from pymc_bs.distributions.bound._composites import BoundNewWeibullX
from pymc_bs.distributions.bound._from_pymc import bound_law_of, shaped_like
from pymc_bs.distributions.bound._own_laws import bound_life
from pymc_bs.distributions.bound._variable import BoundLawDistribution
from pymc_bs.laws import Tensor, WeibullLogLogisticLaw


class NewWeibullX(BoundLawDistribution):
    r"""Barros's new Weibull-X distribution over any continuous base.

    Let the base have density :math:`g` and survival :math:`S`, and let a Weibull law have survival
    :math:`W(v) = e^{-(\lambda v)^\theta}` and density :math:`w`. On the support of the base,

    .. math::

        F(x) = W(\delta S(x)) - W(\delta - \log S(x)), \qquad
        f(x) = g(x) \left(\delta w(\delta S(x)) + \frac{w(\delta - \log S(x))}{S(x)}\right)

    Parameters
    ----------
    base : unnamed distribution
        A univariate continuous ``.dist()`` that has a ``logcdf``.
    delta : tensor_like of float
        At least 0. At 0 this is the Weibull-X law of Alzaatreh, Lee and Famoye.
    theta : tensor_like of float
        Shape of the Weibull law, above 0.
    lam : tensor_like of float
        Rate of the Weibull law, above 0.
    """

    @classmethod
    def dist(cls, base: Tensor, delta: Tensor, theta: Tensor, lam: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        part = bound_law_of(base, "base")
        undocumented("check_dist_not_registered")(base)
        delta, theta, lam = map(parameter, (delta, theta, lam))
        if part.zeros().type.broadcastable != base.type.broadcastable:
            # The base was given a shape that its parameters do not carry.
            delta = delta + shaped_like(base, part)
        form = BoundNewWeibullX(parts=(part,), params=(delta, theta, lam), positive=part.positive)
        return cls._of(form, **kwargs)


class WeibullLogLogistic(BoundLawDistribution):
    r"""The Weibull-X distribution over a log-logistic base.

    With :math:`L = \log(1 + (t/\alpha)^\beta)`, survival and density on :math:`t > 0` are

    .. math::

        S(t) = e^{-(\lambda L)^\theta}, \qquad
        f(t) = \frac{\beta \theta \lambda (\lambda L)^{\theta - 1}}
                    {t (1 + (\alpha/t)^\beta)} S(t)

    Parameters
    ----------
    alpha : tensor_like of float
        Scale of the base, above 0.
    beta : tensor_like of float
        Shape of the base, above 0.
    lam : tensor_like of float
        Rate of the Weibull law, above 0.
    theta : tensor_like of float
        Shape of the Weibull law, above 0. At 1 this is Burr XII; below 1 there is no mean.
    """

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, lam: Tensor, theta: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        given = {"alpha > 0": alpha, "beta > 0": beta, "lam > 0": lam, "theta > 0": theta}
        return cls._of(bound_life(WeibullLogLogisticLaw(), given, "alpha"), **kwargs)
