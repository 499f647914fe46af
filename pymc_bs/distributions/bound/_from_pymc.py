"""Read any continuous PyMC distribution as a bound law, with our own tails where we can."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.distribution import SymbolicRandomVariable
from pytensor.graph.replace import vectorize_graph
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.random.type import RandomType
from pytensor.tensor.type_other import NoneConst

from pymc_bs import laws
from pymc_bs._compat import when_called
from pymc_bs.distributions.bound._bound_law import BoundLaw, Point, Tail, constant_value, parameter
from pymc_bs.distributions.bound._composites import (
    Shifted,
    interval_by_density,
    truncate,
    within_reach,
)
from pymc_bs.distributions.bound._mixtures import AxisMixture, Mixture
from pymc_bs.distributions.bound._own_laws import BoundKernel, arrange, bound_life, of_log_scale
from pymc_bs.distributions.bound._variable import BoundLawRV
from pymc_bs.laws import Tensor, double, log1mexp

_default_transform = when_called("_default_transform")
_logccdf = when_called("_logccdf")
_logcdf = when_called("_logcdf")
_logprob = when_called("_logprob")
normalize_rng_param = when_called("normalize_rng_param")
rv_size_is_none = when_called("rv_size_is_none")


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundPyMCLaw(BoundLaw):
    """A law known only through PyMC's functions. ``derived`` ones come from the Op's own graph."""

    op: Any
    slots: tuple[str, ...]
    derived: bool

    @property
    def rowwise(self) -> bool:
        return not self.derived

    def _inputs(self, t: Tensor) -> list[Any]:
        params = iter(self.params)
        inputs = []
        for place, slot in enumerate(self.slots):
            if slot == "rng":
                inputs.append(normalize_rng_param(None))
            elif slot == "size":
                inputs.append(
                    self._size(self.op.input_types[place], t) if self.derived else NoneConst
                )
            else:
                param = next(params)
                inputs.append(
                    param.astype(self.op.input_types[place].dtype) if self.derived else param
                )
        return inputs

    def _size(self, size_type: Any, t: Tensor) -> Any:
        if not hasattr(size_type, "shape"):
            return NoneConst
        (length,) = size_type.shape
        shape = (1,) * length + tuple((t + self.zeros()).shape)
        return pt.as_tensor(shape[len(shape) - length :], dtype="int64", ndim=1)

    def _ask(
        self, dispatcher: Callable[..., Tensor], derive: Callable[..., Tensor], t: Tensor
    ) -> Tensor:
        try:
            return dispatcher(self.op, (t,) if dispatcher is _logprob else t, *self._inputs(t))
        except NotImplementedError:
            if not self.derived:
                raise
        kinds = [
            kind
            for kind, slot in zip(self.op.input_types, self.slots, strict=True)
            if slot == "param"
        ]
        pairs = list(zip(kinds, self.params, strict=True))
        if all(kind.clone(dtype=param.dtype).is_super(param.type) for kind, param in pairs):
            rv = self.op.make_node(*self._inputs(t)).default_output()
            return derive(rv, t + self.zeros(), warn_rvs=False)
        # The Op's graph is fixed to its parameters' shapes, so each element is a batch of one.
        one = t.type.clone(shape=())()
        stand_ins = [kind.clone(dtype="float64")() for kind in kinds]
        value = BoundPyMCLaw._ask(replace(self, params=tuple(stand_ins)), dispatcher, derive, one)
        batches = {
            stand_in: pt.shape_padright(param + pt.zeros_like(t), stand_in.ndim)
            for stand_in, param in zip(stand_ins, self.params, strict=True)
        }
        batched = vectorize_graph(value, batches | {one: t + self.zeros()})
        return batched[(..., *[0] * value.ndim)]

    def _total(
        self, t: Tensor, inside: Callable[..., Tensor], below: float, above: float
    ) -> Tensor:
        low = 0.0 if self.positive else -np.inf
        outside = (t <= low) | (t >= np.inf)
        value = inside(pt.switch(outside, 0.5, t))
        return pt.switch(outside, pt.switch(t > low, above, below), value)

    def logpdf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda t: self._ask(_logprob, pm.logp, t), -np.inf, -np.inf)

    def logcdf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda t: self._ask(_logcdf, pm.logcdf, t), -np.inf, 0.0)

    def logsf(self, t: Tensor) -> Tensor:
        try:
            return self._total(t, lambda t: self._ask(_logccdf, pm.logccdf, t), 0.0, -np.inf)
        except NotImplementedError:
            logcdf = self.logcdf(t)
        ended = logcdf >= 0
        return pt.switch(ended, -np.inf, log1mexp(pt.switch(ended, -1.0, logcdf)))

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        return interval_by_density(self, lower, upper)

    def log_hazard(self, t: Tensor) -> Tensor:
        return self.logpdf(t) - self.logsf(t)

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        return within_reach(self, log_p, log_q)

    def ends(self) -> tuple[Tensor, Tensor]:
        if self.derived:
            return super().ends()
        inputs = self._inputs(double(0))
        transform = _default_transform(self.op, self.op.make_node(*inputs).default_output())
        if transform is transforms.logodds:
            return double(0), double(1)
        if not isinstance(transform, transforms.Interval):
            return super().ends()
        low, high = transform.args_fn(*inputs)
        return double(-np.inf if low is None else low), double(np.inf if high is None else high)

    def tails(self) -> tuple[Tail, Tail]:
        # Unknown. The quadrature finds a heavy tail out, and then gives NaN.
        return (Tail.of_order(np.inf),) * 2


def bound_law_of(dist: Any, role: str = "dist") -> BoundLaw:
    """Give the bound law of a univariate continuous distribution."""
    op = getattr(getattr(dist, "owner", None), "op", None)
    if not isinstance(op, RandomVariable | SymbolicRandomVariable):
        raise TypeError(
            f"{role} must be a distribution, such as pm.Weibull.dist(2, 1), not {dist!r}. "
            "Wrap a transformed variable in pm.CustomDist.dist."
        )
    if op.ndim_supp > 0 or not dist.dtype.startswith("float"):
        raise TypeError(f"{role} must be univariate and continuous, and {law_name(op)} is not.")
    inputs = dist.owner.inputs
    if isinstance(op, BoundLawRV):
        return op.form.with_tensors(inputs[2:])
    if isinstance(op, pm.Truncated.rv_type):
        return truncate(bound_law_of(_untruncated(dist), role), *inputs[-2:])
    if isinstance(op, pm.Mixture.rv_type):
        return _mixture(
            inputs[1], [bound_law_of(component, role) for component in inputs[2:]], inputs[2]
        )
    if type(op) in _KNOWN:
        return _KNOWN[type(op)](*map(parameter, op.dist_params(dist.owner)))
    return _unknown(dist, role)


def shaped_like(dist: Tensor, form: BoundLaw) -> Tensor:
    """Give zeros in the shape of a distribution, without depending on its draws."""
    zeros = form.zeros()
    if zeros.type.broadcastable == dist.type.broadcastable:
        return zeros
    return zeros + pt.zeros(_size(dist))


def _size(dist: Tensor) -> tuple[Tensor, ...]:
    op, inputs = dist.owner.op, dist.owner.inputs
    if isinstance(op, pm.Truncated.rv_type):
        return _size(_untruncated(dist))
    if isinstance(op, pm.Mixture.rv_type):
        return _size(inputs[2])[: -1 if len(inputs) == 3 else None]
    size = op.size_param(dist.owner)
    if rv_size_is_none(size):
        return (1,) * dist.ndim
    return tuple(1 if one else n for one, n in zip(dist.type.broadcastable, size, strict=True))


def _untruncated(dist: Tensor) -> Tensor:
    return dist.owner.op.base_rv_op.make_node(*dist.owner.inputs[:-2]).default_output()


def _mixture(weights: Tensor, parts: list[BoundLaw], first: Tensor) -> BoundLaw:
    if len(parts) == 1:
        (part,) = parts
        count = weights.type.shape[-1] or first.type.shape[-1]
        if not part.rowwise:
            raise TypeError("Give the components of this mixture as a list.")
        pairs = zip(part.tensors(), part.core_axes(), strict=True)
        part = part.with_tensors(t if t.ndim > core else t[None] for t, core in pairs)
        return AxisMixture(
            parts=(part,), params=(parameter(weights),), count=count, positive=part.positive
        )
    return Mixture(
        parts=tuple(parts),
        params=tuple(parameter(weights)[..., place] for place in range(len(parts))),
        limits=("w >= 0",) * len(parts),
        positive=all(part.positive for part in parts),
    )


def _unknown(dist: Tensor, role: str) -> BoundLaw:
    op, node = dist.owner.op, dist.owner
    size = op.size_param(node) if getattr(op, "extended_signature", "") is not None else None
    if size is None or any(op.ndims_params):
        raise TypeError(
            f"{role} must be continuous with scalar parameters, and {law_name(op)} is not."
        )
    slots = tuple(
        "rng" if isinstance(v.type, RandomType) else "size" if v is size else "param"
        for v in node.inputs
    )
    params = tuple(map(parameter, op.dist_params(node)))
    transform = _default_transform(op, dist)
    positive = transform in (transforms.log, transforms.logodds) or isinstance(op, pm.Pareto)
    if isinstance(transform, transforms.Interval) and not positive:
        low = transform.args_fn(*node.inputs)[0]
        low = None if low is None else constant_value(low)
        positive = low is not None and bool(np.all(low >= 0))
    return BoundPyMCLaw(
        op=op,
        slots=slots,
        derived=getattr(op, "inline_logprob", False),
        params=params,
        limits=("parameter",) * len(params),
        positive=positive,
    )


def law_name(op: Any) -> str:
    """Give the name that PyMC prints for a distribution."""
    return getattr(op, "_print_name", (str(op),))[0]


def _located(kernel: laws.Kernel, scale: str) -> Callable[..., BoundLaw]:
    limits = (*(f"{shape} > 0" for shape in kernel.shapes), "mu", f"{scale} > 0")
    return lambda *params: BoundKernel(
        law=kernel, **arrange(dict(zip(limits, params, strict=True)), "mu", kernel.shapes)
    )


def _wald(mu: Tensor, lam: Tensor, shift: Tensor) -> BoundLaw:
    form = bound_life(laws.InverseGaussianLaw(), {"mu > 0": mu, "phi > 0": lam / mu}, "mu")
    known = constant_value(shift)
    return Shifted(parts=(form,), params=(shift,)) if known is None or known.any() else form


_KNOWN: dict[type, Callable[..., BoundLaw]] = {
    pm.Weibull.rv_type: lambda alpha, beta: bound_life(
        laws.WeibullLaw(), {"alpha > 0": alpha, "beta > 0": beta}, "beta"
    ),
    pm.Exponential.rv_type: lambda scale: bound_life(
        laws.WeibullLaw(), {"alpha": 1.0, "scale > 0": scale}, "scale"
    ),
    pm.LogNormal.rv_type: lambda mu, sigma: bound_life(
        laws.LogNormalLaw(), {"mu": mu, "sigma > 0": sigma}, "mu", of_log_scale
    ),
    pm.Gamma.rv_type: lambda alpha, scale: bound_life(
        laws.GammaLaw(), {"alpha > 0": alpha, "scale > 0": scale}, "scale"
    ),
    pm.Wald.rv_type: _wald,
    pm.Normal.rv_type: _located(laws.NormalKernel(), "sigma"),
    pm.TruncatedNormal.rv_type: lambda mu, sigma, lower, upper: truncate(
        _located(laws.NormalKernel(), "sigma")(mu, sigma), lower, upper
    ),
    pm.StudentT.rv_type: _located(laws.StudentTKernel(), "sigma"),
    pm.Cauchy.rv_type: _located(laws.CauchyKernel(), "beta"),
    pm.Laplace.rv_type: _located(laws.LaplaceKernel(), "b"),
    pm.Logistic.rv_type: _located(laws.LogisticKernel(), "s"),
}
