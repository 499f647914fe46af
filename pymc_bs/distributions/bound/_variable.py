"""The one mechanism that makes a PyMC distribution of a bound law."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.distribution import Continuous, SymbolicRandomVariable
from pytensor.tensor.random.basic import logistic

from pymc_bs._compat import mend_inlined_constants, undocumented, when_called
from pymc_bs.distributions.bound._bound_law import BoundLaw, constant_value
from pymc_bs.laws import Tensor, double

check_icdf_value = when_called("check_icdf_value")
maybe_resize = when_called("maybe_resize")
normalize_rng_param = when_called("normalize_rng_param")
normalize_size_param = when_called("normalize_size_param")
rv_size_is_none = when_called("rv_size_is_none")

# Why the distributions cannot be used, if so. Fits from a formula import this, and do without them.
_MISSING: list[str] = []


class BoundLawRV(SymbolicRandomVariable):
    """A random variable whose inputs are a generator, a size and the tensors of a bound law."""

    _ndim_supp = 0
    form: BoundLaw

    @classmethod
    def rv_op(cls, form: BoundLaw, *, size: Any = None, rng: Any = None) -> Tensor:
        """Build the variable."""
        outer = [normalize_rng_param(rng), normalize_size_param(size), *form.tensors()]
        inner_rng, size, *tensors = inner = [variable.type() for variable in outer]
        zeros = form.zeros()
        form = form.with_tensors(tensors)
        # The parameters of the noise carry the shape, and refuse a size that does not fit it.
        size = None if rv_size_is_none(outer[1]) else size
        # The inner size is symbolic, so a shape that is known outside must be restated.
        known = logistic.make_node(*outer[:2], zeros, double(1)).outputs[1].type.shape
        generators = [inner_rng]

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
        # PyMC would go on without some of these, as with no transform or a tail that underflows.
        if _MISSING:
            raise ImportError(_MISSING[0])
        mend_inlined_constants()
        cls.register(cls.rv_type)
        return super().dist([form], **kwargs)


def _answers(dispatcher: str) -> Callable[[Any], Any]:
    """Register a function with one of PyMC's dispatchers, or keep the error for when it matters."""

    def register(function: Any) -> Any:
        try:
            undocumented(dispatcher).register(BoundLawRV)(function)
        except ImportError as error:
            _MISSING.append(str(error))
        except (AttributeError, TypeError):
            _MISSING.append(
                f"pymc_bs cannot register its distributions with PyMC's {dispatcher}. Upgrade "
                "pymc_bs, or install an earlier pymc."
            )
        return function

    return register


@_answers("_change_dist_size")
def _law_resize(op: BoundLawRV, rv: Tensor, new_size: Any, expand: bool) -> Tensor:
    _, size, *tensors = rv.owner.inputs
    form = op.form.with_tensors(tensors)
    if expand:
        new_size = (*new_size, *(form.zeros().shape if rv_size_is_none(size) else size))
    return op.rv_op(form, size=new_size)


@_answers("_logprob")
def _law_logp(
    op: BoundLawRV, values: Sequence[Tensor], rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    logp = form.checked(form.logpdf(double(values[0])), log=True)
    return logp if form.holds_data else maybe_resize(logp, size)


@_answers("_logcdf")
def _law_logcdf(
    op: BoundLawRV, value: Tensor, rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    return maybe_resize(form.checked(form.logcdf(double(value)), log=True), size)


@_answers("_logccdf")
def _law_logccdf(
    op: BoundLawRV, value: Tensor, rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    return maybe_resize(form.checked(form.logsf(double(value)), log=True), size)


@_answers("_icdf")
def _law_icdf(
    op: BoundLawRV, value: Tensor, rng: Any, size: Any, *tensors: Tensor, **kwargs: Any
) -> Tensor:
    form = op.form.with_tensors(tensors)
    p = double(value)
    inside = (p > 0) & (p < 1)
    safe = pt.switch(inside, p, 0.5)
    quantile = form.quantile(pt.log(safe), pt.log1p(-safe))
    quantile = pt.switch(inside, quantile, pt.switch(p <= 0, *form.ends()))
    return maybe_resize(form.checked(check_icdf_value(quantile, p)), size)


@_answers("_support_point")
def _law_support_point(op: BoundLawRV, rv: Tensor, rng: Any, size: Any, *tensors: Tensor) -> Tensor:
    # The median exists where the mean may not, but a Kotz density vanishes or has a pole there.
    form = op.form.with_tensors(tensors)
    median, nearby = (form.quantile(double(np.log(p)), double(np.log1p(-p))) for p in (0.5, 0.6))
    point = nearby if form.singular_median else median
    return point + form.zeros() if rv_size_is_none(size) else pt.full(size, point)


@_answers("_default_transform")
def _law_transform(op: BoundLawRV, rv: Tensor) -> Any:
    def bounds(rng: Any, size: Any, *tensors: Tensor) -> tuple[Tensor, Tensor]:
        low, high = op.form.with_tensors(tensors).ends()
        return low if below else None, high if above else None

    low, high = map(constant_value, op.form.with_tensors(rv.owner.inputs[2:]).ends())
    below, above = low is None or np.any(low > -np.inf), high is None or np.any(high < np.inf)
    if not above and low is not None and np.all(low == 0):
        return transforms.log
    return transforms.Interval(bounds_fn=bounds) if below or above else None
