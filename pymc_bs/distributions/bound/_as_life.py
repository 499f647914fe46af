"""A bound law as a `Life` with tensors for its arguments, which is what a fit works with."""

from dataclasses import dataclass, replace

import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import BoundLaw
from pymc_bs.distributions.bound._curves import BoundCurve
from pymc_bs.distributions.bound._own_laws import BoundLife, BoundSinh
from pymc_bs.families import FAMILIES, Family
from pymc_bs.laws import Tensor, double
from pymc_bs.lives import IDENTITY, Chart, Levels, Life, Parameter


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

    def levels(self, chart: Chart) -> Levels:
        raise NotImplementedError("Only the user's own model samples this law.")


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
