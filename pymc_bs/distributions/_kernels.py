"""The kernels as users give them: a symmetric law with its parameters."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pymc_bs import laws
from pymc_bs.laws import Tensor


@dataclass(frozen=True, eq=False)
class Kernel:
    """The base class of the kernels, for type checks. It is not meant to be subclassed."""

    _law: ClassVar[laws.Kernel]
    _limits: ClassVar[tuple[str, ...]] = ()


@dataclass(frozen=True, eq=False)
class Normal(Kernel):
    r"""The standard normal kernel, :math:`k(z) = e^{-z^2/2} / \sqrt{2\pi}`, on the real line."""

    _law = laws.NormalKernel()


@dataclass(frozen=True, eq=False)
class StudentT(Kernel):
    r"""Student's t kernel, :math:`k(z) \propto (1 + z^2/\nu)^{-(\nu+1)/2}`, on the real line.

    Parameters
    ----------
    nu : tensor_like of float
        Degrees of freedom, above 0.
    """

    nu: Tensor
    _law = laws.StudentTKernel()
    _limits = ("nu > 0",)


@dataclass(frozen=True, eq=False)
class Cauchy(Kernel):
    r"""The Cauchy kernel, :math:`k(z) = 1 / (\pi (1 + z^2))`, on the real line."""

    _law = laws.CauchyKernel()


@dataclass(frozen=True, eq=False)
class Laplace(Kernel):
    r"""The Laplace kernel, :math:`k(z) = e^{-|z|} / 2`, on the real line."""

    _law = laws.LaplaceKernel()


@dataclass(frozen=True, eq=False)
class Logistic(Kernel):
    r"""The logistic kernel, :math:`k(z) = e^z / (1 + e^z)^2`, on the real line."""

    _law = laws.LogisticKernel()


@dataclass(frozen=True, eq=False)
class PowerExponential(Kernel):
    r"""The power exponential kernel, :math:`k(z) \propto e^{-|z|^{2s}/2}`, on the real line.

    Parameters
    ----------
    s : tensor_like of float
        Shape, above 0. At 1 the kernel is normal; below 1 its tails are heavier.
    """

    s: Tensor
    _law = laws.PowerExponentialKernel()
    _limits = ("s > 0",)


@dataclass(frozen=True, eq=False)
class Kotz(Kernel):
    r"""The Kotz kernel, :math:`k(z) \propto |z|^{2q-2} e^{-r |z|^{2s}}`, on the real line.

    Parameters
    ----------
    q : tensor_like of float
        Shape at the centre, above 1/2. The density has a pole there below 1, and a zero above.
    r : tensor_like of float
        Rate, above 0. It is confounded with ``alpha``: a model cannot estimate both.
    s : tensor_like of float
        Shape of the tails, above 0.
    """

    q: Tensor
    r: Tensor
    s: Tensor
    _law = laws.KotzKernel()
    _limits = ("q > 0.5", "r > 0", "s > 0")


@dataclass(frozen=True, eq=False)
class PearsonVII(Kernel):
    r"""Pearson's type VII kernel, :math:`k(z) \propto (1 + z^2/r)^{-q}`, on the real line.

    Parameters
    ----------
    q : tensor_like of float
        Shape, above 1/2. The tails are Student's with ``2 q - 1`` degrees of freedom.
    r : tensor_like of float
        Squared scale, above 0. It is confounded with ``alpha``: a model cannot estimate both.
    """

    q: Tensor
    r: Tensor
    _law = laws.PearsonVIIKernel()
    _limits = ("q > 0.5", "r > 0")


@dataclass(frozen=True, eq=False)
class LogisticIII(Kernel):
    r"""The logistic III kernel, :math:`k(z) \propto e^{qz} / (1 + e^z)^{2q}`, on the real line.

    Parameters
    ----------
    q : tensor_like of float
        Shape, above 0. At 1 the kernel is logistic.
    """

    q: Tensor
    _law = laws.LogisticIIIKernel()
    _limits = ("q > 0",)


def unpack(kernel: Any) -> tuple[laws.Kernel, dict[str, Tensor]]:
    """Give a kernel's law, and its parameters keyed by their limits."""
    if not isinstance(kernel, Kernel) or type(kernel) is Kernel:
        raise TypeError(
            f"kernel must be made by pymc_bs.kernels, such as kernels.StudentT(4), not {kernel!r}."
        )
    return kernel._law, {limit: getattr(kernel, limit.split()[0]) for limit in kernel._limits}  # noqa: SLF001
