"""A bound law as a `Life` with tensors for its arguments, which is what a fit works with."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import BoundLaw, constant_value
from pymc_bs.distributions.bound._curves import BoundCurve
from pymc_bs.distributions.bound._mixtures import Mixture
from pymc_bs.distributions.bound._own_laws import BoundKernel, BoundLife, BoundSinh
from pymc_bs.families import FAMILIES, Family
from pymc_bs.laws import BirnbaumSaundersLaw, Law, LogNormalLaw, NormalKernel, Tensor, double
from pymc_bs.lives import IDENTITY, Chart, Levels, Life, Parameter, RowLaw


@dataclass(frozen=True, eq=False)
class _OtherLife(Life):
    """Any law, such as a mixture. Its arguments are a log factor on life, then its own tensors."""

    form: BoundLaw
    proper: bool = True
    elementwise = False

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        others = (
            Parameter(f"parameter {place + 1}", IDENTITY)
            for place in range(len(self.form.tensors()))
        )
        return (Parameter("scale"), *others)

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        x = y - arguments[0]
        return self.form.with_tensors(arguments[1:]).logpdf(pt.exp(x)) + x

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.form.with_tensors(arguments[1:]).logcdf(pt.exp(y - arguments[0]))

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.form.with_tensors(arguments[1:]).logsf(pt.exp(y - arguments[0]))

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        if self.proper:
            return super().at_infinity(*arguments)
        end = arguments[0] + LONGEST
        return self.logcdf(end, *arguments), self.logsf(end, *arguments)

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return arguments[0] + pt.log(
            pt.maximum(self.form.with_tensors(arguments[1:]).quantile(log_p, log_q), 0.0)
        )

    @cached_property
    def _components(self) -> list["_OtherLife"]:
        return [replace(self, form=part) for part in self.form.parts]

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray | None:
        # A mixture's quantile function bends too sharply for quadrature, and its parts' do not.
        if not isinstance(self.form, Mixture) or not self.proper:
            return None
        factor, *rest = arguments
        weights, terms = rest[-len(self._components) :], []
        for life, weight in zip(self._components, weights, strict=True):
            count = len(life.form.tensors())
            moment = RowLaw(life, [factor, *rest[:count]]).log_moment(order)
            rest = rest[count:]
            with np.errstate(divide="ignore", invalid="ignore"):
                terms.append(np.where(weight > 0, np.log(weight) + moment, -np.inf))
        return reduce(np.logaddexp, terms)

    def levels(self, chart: Chart) -> Levels:
        raise NotImplementedError("Only the user's own model samples this law.")


@dataclass(frozen=True, eq=False)
class _LifeOfLogs(_OtherLife):
    """The same for a law of log lives. ``unit`` is the natural log of their base."""

    unit: float = 1.0

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        form = self.form.with_tensors(arguments[1:])
        return form.logpdf((y - arguments[0]) / self.unit) - np.log(self.unit)

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.form.with_tensors(arguments[1:]).logcdf((y - arguments[0]) / self.unit)

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.form.with_tensors(arguments[1:]).logsf((y - arguments[0]) / self.unit)

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        form = self.form.with_tensors(arguments[1:])
        return arguments[0] + self.unit * form.quantile(log_p, log_q)


# The log of a life that is as good as infinite.
LONGEST = 690.0


def is_of_logs(form: BoundLaw) -> bool:
    """Say whether a law is one that serves for log lives."""
    return isinstance(form, BoundSinh) or any(map(is_of_logs, form.parts))


def as_life(form: BoundLaw) -> tuple[Family, Life, list[Tensor]] | None:
    """Give the family, the law and its arguments, if it is a family's or a curve's."""
    if not isinstance(form, BoundCurve | BoundLife):
        return None
    family = next((family for family in FAMILIES.values() if family.law == form.law), None)
    if family is None:
        return None
    if isinstance(form, BoundCurve):
        return family, form.life, form.arguments
    return family, family.life, [form.log_scale, *map(pt.log, form.shapes)]


def as_other_life(form: BoundLaw, title: str, proper: bool) -> tuple[Family, Life, list[Tensor]]:
    """Give the same for any law. Its family has a name, and nothing else of its own."""
    family = replace(FAMILIES["lognormal"], name=title, title=title, scale="scale")
    return family, _OtherLife(form, proper), [double(0), *form.tensors()]


def as_life_of_logs(
    form: BoundLaw, title: str, base: float = np.e
) -> tuple[Family, Life, list[Tensor]]:
    """Give the same for ``base`` to the power of a variable, under its family if it has one."""
    unit = float(np.log(base))
    log_factor = double(0)
    if isinstance(form, BoundSinh | BoundKernel):
        log_factor = unit * form.anchor
        law, shapes = _law_of_exponential(form, unit)
        for family in FAMILIES.values():
            if family.law == law:
                return family, family.life, [log_factor, *map(pt.log, shapes)]
        params = list(form.params)
        params[form.order[0]] = double(0)
        form = replace(form, params=tuple(params))
    family = replace(FAMILIES["lognormal"], name=f"log-{title}", title=title, scale="scale")
    return family, _LifeOfLogs(form, True, unit), [log_factor, *form.tensors()]


def _law_of_exponential(
    form: BoundSinh | BoundKernel, unit: float
) -> tuple[Law | None, list[Tensor]]:
    """Give the law and shapes of the lives whose logs are normal or log-BS."""
    if isinstance(form, BoundKernel):
        is_normal = form.law == NormalKernel()
        return (LogNormalLaw(), [unit * form.params[-1]]) if is_normal else (None, [])
    shapes = dict(zip(form.law.shapes, form.shapes, strict=True))
    sigma, delta = (constant_value(shapes.pop(name)) for name in ("sigma", "delta"))
    if sigma is None or delta is None or np.any(delta) or not np.allclose(unit * sigma, 2, 1e-12):
        return None, []
    return BirnbaumSaundersLaw(form.law.kernel), list(shapes.values())
