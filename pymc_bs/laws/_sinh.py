"""The sinh-elliptical law, and the Birnbaum-Saunders laws that are its special cases."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._kernels import HeavyKernel, Kernel, LightKernel, NormalKernel, split_log
from pymc_bs.laws._logspace import double, in_doubles


class _Settings(NamedTuple):
    """``delta + gain sinh(rate (x - shift))`` follows the kernel. None stands for zero."""

    gain: Tensor
    rate: Tensor
    kernel_shapes: tuple[Tensor, ...] = ()
    delta: Tensor = None
    shift: Tensor = None

    def angle(self, x: Tensor) -> Tensor:
        return self.rate * (x if self.shift is None else x - self.shift)

    def z(self, angle: Tensor, excess: Tensor = None) -> Tensor:
        z = self.gain * pt.sinh(angle)
        return z if self.delta is None else z + self.offset(excess)

    def offset(self, excess: Tensor) -> Tensor:
        return self.delta if excess is None else self.delta * pt.exp(-excess)

    def beyond(self, angle: Tensor, kernel: LightKernel) -> Tensor:
        """Tell where the kernel's logs, or their derivatives, would overflow."""
        log_edge = np.log(2 * kernel.limit) - pt.log(self.gain)
        return pt.abs(angle) > pt.clip(log_edge, 1.0, 700.0)


class _SinhLaw(Law):
    """The one formula. A subclass says how its shapes enter."""

    kernel: Kernel
    _sinh_shapes: ClassVar[tuple[str, ...]]
    symmetric = True

    @property
    def kinked(self) -> bool:
        return self.kernel.kinked

    def peak_power(self, *shapes: Tensor) -> Tensor:
        return self.kernel.peak_power(*shapes[len(self._sinh_shapes) :])

    @property
    def shapes(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*self._sinh_shapes, *self.kernel.shapes)

    @abstractmethod
    def _settings(self, *shapes: Tensor) -> _Settings: ...

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        law = self._settings(*shapes)
        kernel = self.kernel
        angle = law.angle(x)
        constant = pt.log(law.gain * law.rate)
        if isinstance(kernel, HeavyKernel):
            angle, excess = split_log(angle)
            inner = kernel.far_logpdf(law.z(angle, excess), excess, *law.kernel_shapes)
            return inner + pt.log(pt.cosh(angle)) + excess + constant
        assert isinstance(kernel, LightKernel)
        beyond = law.beyond(angle, kernel)
        angle = pt.switch(beyond, 0.0, angle)
        inner = kernel.logpdf(law.z(angle), *law.kernel_shapes)
        return pt.switch(beyond, -np.inf, inner + pt.log(pt.cosh(angle)) + constant)

    def _log_tail(self, x: Tensor, shapes: tuple[Tensor, ...], lower: bool) -> Tensor:
        law = self._settings(*shapes)
        kernel = self.kernel
        angle = law.angle(x)
        if isinstance(kernel, HeavyKernel):
            angle, excess = split_log(angle)
            z = law.z(angle, excess)
            return kernel.far_logcdf(z if lower else -z, excess, *law.kernel_shapes)
        assert isinstance(kernel, LightKernel)
        beyond = law.beyond(angle, kernel)
        z = law.z(pt.switch(beyond, 0.0, angle))
        limit = pt.switch(angle < 0 if lower else angle > 0, -np.inf, 0.0)
        return pt.switch(beyond, limit, kernel.logcdf(z if lower else -z, *law.kernel_shapes))

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return self._log_tail(x, shapes, lower=True)

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return self._log_tail(x, shapes, lower=False)

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        law = self._settings(*shapes)
        kernel = self.kernel
        if isinstance(kernel, HeavyKernel):
            z, excess = kernel.far_quantile(log_p, log_q, *law.kernel_shapes)
        else:
            z = kernel.quantile(log_p, log_q, *law.kernel_shapes)
            excess = None
        angle = pt.arcsinh((z if law.delta is None else z - law.offset(excess)) / law.gain)
        if excess is not None:
            angle = angle + pt.switch(z < 0, -excess, excess)
        return angle / law.rate if law.shift is None else angle / law.rate + law.shift

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        law = self._settings(*shapes)
        order = self.kernel.tail_index(*law.kernel_shapes) * law.rate
        return -order, order


@dataclass(frozen=True)
class SinhEllipticalLaw(_SinhLaw):
    """The law of x = y - mu under which ``delta + (2 / alpha) sinh(x / sigma)`` has the kernel."""

    kernel: Kernel = field(default_factory=NormalKernel)
    _sinh_shapes: ClassVar[tuple[str, ...]] = ("alpha", "sigma", "delta")
    symmetric = False

    def _settings(self, *shapes: Tensor) -> _Settings:
        alpha, sigma, delta = shapes[:3]
        return _Settings(gain=2.0 / alpha, rate=1.0 / sigma, kernel_shapes=shapes[3:], delta=delta)


@dataclass(frozen=True)
class BirnbaumSaundersLaw(_SinhLaw):
    """The Birnbaum-Saunders law with any kernel, after Díaz-García and Leiva. Scale: the median."""

    kernel: Kernel = field(default_factory=NormalKernel)
    _sinh_shapes: ClassVar[tuple[str, ...]] = ("alpha",)

    def _settings(self, *shapes: Tensor) -> _Settings:
        return _Settings(gain=2.0 / shapes[0], rate=double(0.5), kernel_shapes=shapes[1:])


@dataclass(frozen=True)
class PowerBirnbaumSaundersLaw(_SinhLaw):
    """Meintanis's law, with the power lam in place of the square root. Scale: the median."""

    kernel: Kernel = field(default_factory=NormalKernel)
    _sinh_shapes: ClassVar[tuple[str, ...]] = ("alpha", "lam")

    def _settings(self, *shapes: Tensor) -> _Settings:
        return _Settings(gain=2.0 / shapes[0], rate=shapes[1], kernel_shapes=shapes[2:])


@dataclass(frozen=True)
class MeanBirnbaumSaundersLaw(_SinhLaw):
    """The Birnbaum-Saunders law with precision phi = 2 / alpha^2. Scale: the mean."""

    kernel = NormalKernel()
    _sinh_shapes: ClassVar[tuple[str, ...]] = ("phi",)

    def _settings(self, *shapes: Tensor) -> _Settings:
        (phi,) = shapes
        return _Settings(gain=pt.sqrt(2.0 * phi), rate=double(0.5), shift=-pt.log1p(1.0 / phi))
