"""The one mechanism that makes a PyMC distribution of a bound law."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.dist_math import check_icdf_value
from pymc.distributions.distribution import Continuous, SymbolicRandomVariable
from pymc.distributions.shape_utils import maybe_resize, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.basic import logistic
from pytensor.tensor.random.utils import normalize_size_param

from pymc_bs._compat import undocumented
from pymc_bs.distributions.bound._bound_law import BoundLaw, constant_value
from pymc_bs.laws import Tensor, double

_change_dist_size = undocumented("_change_dist_size")
_default_transform = undocumented("_default_transform")
_support_point = undocumented("_support_point")
_icdf = undocumented("_icdf")
_logccdf = undocumented("_logccdf")
_logcdf = undocumented("_logcdf")
_logprob = undocumented("_logprob")


class BoundLawRV(SymbolicRandomVariable):
    """A random variable whose inputs are a generator, a size and the tensors of a bound law."""

    _ndim_supp = 0
    form: BoundLaw

    @classmethod
    def rv_op(cls, form: BoundLaw, *, size: Any = None, rng: Any = None) -> Tensor:
        """Build the variable."""
        outer = [normalize_rng_param(rng), normalize_size_param(size), *form.tensors()]
        inner_rng, size, *tensors = inner = [variable.type() for variable in outer]
        zeros, form = form.zeros(), form.with_tensors(tensors)
        # The parameters of the noise carry the shape, and refuse a size that does not fit it.
        size = None if rv_size_is_none(outer[1]) else size
        # The inner size is symbolic, so a shape that is known outside must be restated.
        known, generators = (
            logistic.make_node(*outer[:2], zeros, double(1)).outputs[1].type.shape,
            [inner_rng],
        )

        def logits() -> Tensor:
            generator, logit = logistic.make_node(
                generators[-1], size, form.zeros(), double(1)
            ).outputs
            generators.append(generator)
            return double(pt.specify_shape(logit, known))

        draws = form.draw_from(logits)
        valid = reduce(pt.and_, (condition for condition, _ in form.conditions()), np.True_)
        draws = pt.switch(valid, draws, np.nan).astype(pytensor.config.floatX)
        cores = (
            ",".join(f"c{place}x{axis}" for axis in range(count))
            for place, count in enumerate(form.core_axes())
        )
        signature = f"[rng],[size]{''.join(f',({core})' for core in cores)}->[rng],()"
        op = cls(inputs=inner, outputs=[generators[-1], draws], extended_signature=signature)
        op.form = form
        if title := form.title:
            name = f"{cls.name}[{title}]"
            op._print_name = name, f"\\operatorname{{{name}}}"
        return op(*outer)

    def rebuild_rv(self, *tensors: Tensor, **kwargs: Any) -> Tensor:
        """Build the same law with other parameters or another size."""
        return self.rv_op(self.form.with_tensors(tensors), **kwargs)


class BoundLawDistribution(Continuous):
    """Base of our distributions. A subclass only turns its arguments into a bound law."""

    rv_type: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        body = {
            "name": cls.__name__,
            "_print_name": (cls.__name__, f"\\operatorname{{{cls.__name__}}}"),
            # Pickle finds the class by this path.
            "__module__": cls.__module__,
            "__qualname__": f"{cls.__qualname__}.rv_type",
        }
        cls.rv_type = type(f"{cls.__name__}RV", (BoundLawRV,), body)
        cls.rv_op = cls.rv_type.rv_op

    @classmethod
    def _of(cls, form: BoundLaw, **kwargs: Any) -> Tensor:
        cls.register(cls.rv_type)
        return super().dist([form], **kwargs)


@_change_dist_size.register(BoundLawRV)
def _own_resize(op: BoundLawRV, rv: Tensor, new_size: Any, expand: bool) -> Tensor:
    _, size, *tensors = rv.owner.inputs
    form = op.form.with_tensors(tensors)
    if expand:
        new_size = (*new_size, *(form.zeros().shape if rv_size_is_none(size) else size))
    return op.rv_op(form, size=new_size)


@_logprob.register(BoundLawRV)
def _own_logp(
    op: BoundLawRV, values: Sequence[Tensor], rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    logp = form.checked(form.logpdf(double(values[0])), log=True)
    return logp if form.holds_data else maybe_resize(logp, size)


@_logcdf.register(BoundLawRV)
def _own_logcdf(
    op: BoundLawRV, value: Tensor, rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    return maybe_resize(form.checked(form.logcdf(double(value)), log=True), size)


@_logccdf.register(BoundLawRV)
def _own_logccdf(
    op: BoundLawRV, value: Tensor, rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    return maybe_resize(form.checked(form.logsf(double(value)), log=True), size)


@_icdf.register(BoundLawRV)
def _own_icdf(
    op: BoundLawRV, value: Tensor, rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form, p = op.form.with_tensors(tensors), double(value)
    inside = (p > 0) & (p < 1)
    safe = pt.switch(inside, p, 0.5)
    quantile = form.quantile(pt.log(safe), pt.log1p(-safe))
    quantile = pt.switch(inside, quantile, pt.switch(p <= 0, *form.ends()))
    return maybe_resize(form.checked(check_icdf_value(quantile, p)), size)


@_support_point.register(BoundLawRV)
def _own_support_point(op: BoundLawRV, rv: Tensor, rng: Any, size: Any, *tensors: Tensor) -> Tensor:
    # The median exists where the mean may not, but a Kotz density vanishes or has a pole there.
    form = op.form.with_tensors(tensors)
    median, nearby = (form.quantile(double(np.log(p)), double(np.log1p(-p))) for p in (0.5, 0.6))
    point = nearby if form.singular_median else median
    return point + form.zeros() if rv_size_is_none(size) else pt.full(size, point)


@_default_transform.register(BoundLawRV)
def _own_transform(op: BoundLawRV, rv: Tensor) -> Any:
    def bounds(rng: Any, size: Any, *tensors: Tensor) -> tuple[Tensor, Tensor]:
        low, high = op.form.with_tensors(tensors).ends()
        return low if below else None, high if above else None

    low, high = map(constant_value, op.form.with_tensors(rv.owner.inputs[2:]).ends())
    below, above = low is None or np.any(low > -np.inf), high is None or np.any(high < np.inf)
    if not above and low is not None and np.all(low == 0):
        return transforms.log
    return transforms.Interval(bounds_fn=bounds) if below or above else None
