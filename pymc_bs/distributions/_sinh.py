"""The Birnbaum-Saunders and sinh-elliptical distributions."""

from typing import Any

from pymc_bs.distributions._kernels import Kernel, Normal, StudentT, unpack
from pymc_bs.distributions.bound._own_laws import BoundSinh, arrange, bound_life
from pymc_bs.distributions.bound._variable import BoundLawDistribution
from pymc_bs.laws import (
    BirnbaumSaundersLaw,
    MeanBirnbaumSaundersLaw,
    PowerBirnbaumSaundersLaw,
    SinhEllipticalLaw,
    Tensor,
)

_NORMAL = Normal()


class BirnbaumSaunders(BoundLawDistribution):
    r"""The fatigue-life distribution of Birnbaum and Saunders.

    With :math:`\varphi` the standard normal density, the density on :math:`t > 0` is

    .. math::

        f(t) = \varphi(z) \frac{\sqrt{t/\beta} + \sqrt{\beta/t}}{2 \alpha t}, \qquad
        z = \frac{\sqrt{t/\beta} - \sqrt{\beta/t}}{\alpha}

    Give either ``alpha`` and ``beta``, or ``mu`` and ``phi``.

    Parameters
    ----------
    alpha : tensor_like of float, optional
        Shape, above 0. When small it is near the coefficient of variation.
    beta : tensor_like of float, optional
        Median, above 0.
    mu : tensor_like of float, optional
        Mean, above 0: ``beta (1 + alpha**2 / 2)``.
    phi : tensor_like of float, optional
        Precision, above 0: ``2 / alpha**2``.
    """

    @classmethod
    def dist(
        cls,
        alpha: Tensor = None,
        beta: Tensor = None,
        mu: Tensor = None,
        phi: Tensor = None,
        **kwargs: Any,
    ) -> Tensor:
        """Create the distribution outside a model."""
        match [value is not None for value in (alpha, beta, mu, phi)]:
            case [True, True, False, False]:
                given = {"alpha > 0": alpha, "beta > 0": beta}
                return cls._of(bound_life(BirnbaumSaundersLaw(), given, "beta"), **kwargs)
            case [False, False, True, True]:
                given = {"mu > 0": mu, "phi > 0": phi}
                return cls._of(bound_life(MeanBirnbaumSaundersLaw(), given, "mu"), **kwargs)
        raise ValueError("Incompatible parameterization. Give alpha and beta, or mu and phi.")


class BirnbaumSaundersT(BoundLawDistribution):
    r"""The Birnbaum-Saunders distribution with a Student-t kernel, which resists outliers.

    With :math:`k_\nu` the density of Student's t, the density on :math:`t > 0` is

    .. math::

        f(t) = k_\nu(z) \frac{\sqrt{t/\beta} + \sqrt{\beta/t}}{2 \alpha t}, \qquad
        z = \frac{\sqrt{t/\beta} - \sqrt{\beta/t}}{\alpha}

    Parameters
    ----------
    nu : tensor_like of float
        Degrees of freedom, above 0. The moment of order r exists for ``nu > 2 abs(r)``.
    alpha : tensor_like of float
        Shape, above 0.
    beta : tensor_like of float
        Median, above 0.
    """

    @classmethod
    def dist(cls, nu: Tensor, alpha: Tensor, beta: Tensor, **kwargs: Any) -> Tensor:
        """Create the distribution outside a model."""
        kernel, shapes = unpack(StudentT(nu))
        given = shapes | {"alpha > 0": alpha, "beta > 0": beta}
        return cls._of(bound_life(BirnbaumSaundersLaw(kernel), given, "beta"), **kwargs)


class GeneralizedBirnbaumSaunders(BoundLawDistribution):
    r"""The Birnbaum-Saunders distribution with any symmetric kernel and any power.

    The kernels are those of Díaz-García and Leiva, and the power is Meintanis's. With :math:`k`
    the kernel's density, the density on :math:`t > 0` is

    .. math::

        f(t) = k(z) \frac{\lambda ((t/\beta)^\lambda + (\beta/t)^\lambda)}{\alpha t}, \qquad
        z = \frac{(t/\beta)^\lambda - (\beta/t)^\lambda}{\alpha}

    Parameters
    ----------
    alpha : tensor_like of float
        Shape, above 0.
    beta : tensor_like of float
        Median, above 0.
    lam : tensor_like of float, default 0.5
        Power, above 0.
    kernel : kernel, default ``kernels.Normal()``
        One of :mod:`pymc_bs.kernels`.
    """

    @classmethod
    def dist(
        cls, alpha: Tensor, beta: Tensor, lam: Tensor = 0.5, kernel: Kernel = _NORMAL, **kwargs: Any
    ) -> Tensor:
        """Create the distribution outside a model."""
        law, shapes = unpack(kernel)
        given = {"alpha > 0": alpha, "beta > 0": beta, "lam > 0": lam} | shapes
        return cls._of(bound_life(PowerBirnbaumSaundersLaw(law), given, "beta"), **kwargs)


class SinhNormal(BoundLawDistribution):
    r"""The sinh-normal distribution of Rieck and Nedelman: by default, that of a log BS life.

    With :math:`\varphi` the standard normal density, the density on the real line is

    .. math::

        f(y) = \varphi(z) \frac{2}{\alpha \sigma} \cosh\frac{y - \mu}{\sigma}, \qquad
        z = \delta + \frac{2}{\alpha} \sinh\frac{y - \mu}{\sigma}

    Parameters
    ----------
    alpha : tensor_like of float
        Shape, above 0. With ``delta = 0`` there are two modes for ``alpha > 2``.
    mu : tensor_like of float, default 0
        Location.
    sigma : tensor_like of float, default 2
        Scale, above 0.
    delta : tensor_like of float, default 0
        Non-centrality. A positive value moves the mass down.
    """

    @classmethod
    def dist(
        cls, alpha: Tensor, mu: Tensor = 0, sigma: Tensor = 2, delta: Tensor = 0, **kwargs: Any
    ) -> Tensor:
        """Create the distribution outside a model."""
        return cls._of(_sinh_form(alpha, mu, sigma, delta, _NORMAL), **kwargs)


class SinhElliptical(BoundLawDistribution):
    r"""The sinh-normal distribution with any symmetric kernel.

    With :math:`k` the kernel's density, the density on the real line is

    .. math::

        f(y) = k(z) \frac{2}{\alpha \sigma} \cosh\frac{y - \mu}{\sigma}, \qquad
        z = \delta + \frac{2}{\alpha} \sinh\frac{y - \mu}{\sigma}

    Parameters
    ----------
    alpha : tensor_like of float
        Shape, above 0.
    mu : tensor_like of float, default 0
        Location.
    sigma : tensor_like of float, default 2
        Scale, above 0.
    delta : tensor_like of float, default 0
        Non-centrality. A positive value moves the mass down.
    kernel : kernel, default ``kernels.Normal()``
        One of :mod:`pymc_bs.kernels`.
    """

    @classmethod
    def dist(
        cls,
        alpha: Tensor,
        mu: Tensor = 0,
        sigma: Tensor = 2,
        delta: Tensor = 0,
        kernel: Kernel = _NORMAL,
        **kwargs: Any,
    ) -> Tensor:
        """Create the distribution outside a model."""
        return cls._of(_sinh_form(alpha, mu, sigma, delta, kernel), **kwargs)


def _sinh_form(
    alpha: Tensor, mu: Tensor, sigma: Tensor, delta: Tensor, kernel: Kernel
) -> BoundSinh:
    kernel_law, shapes = unpack(kernel)
    law = SinhEllipticalLaw(kernel_law)
    given = {"alpha > 0": alpha, "mu": mu, "sigma > 0": sigma, "delta": delta} | shapes
    return BoundSinh(law=law, **arrange(given, "mu", law.shapes))
