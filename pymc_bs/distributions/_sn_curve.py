"""The S-N curves as a distribution."""

import math
from typing import Any

from pymc_bs._text import listed
from pymc_bs.distributions.bound._bound_law import parameter
from pymc_bs.distributions.bound._curves import BoundCurve
from pymc_bs.distributions.bound._variable import BoundLawDistribution
from pymc_bs.families import USUAL_RULE, curve_named, family_named
from pymc_bs.laws import Tensor


class SNCurve(BoundLawDistribution):
    """The life at a stress, under any S-N curve and family.

    The curves and their parameters are those of `LifetimeModel`. On a curve with a limit some lives
    are infinite, so observe it through `CensoredLifetimes`.

    Parameters
    ----------
    curve : str
        ``"basquin"``, ``"woehler"``, ``"stromeyer"``, ``"random-limit"``, ``"fatigue-limit"``,
        ``"two-slope"``, ``"coffin-manson"`` or ``"nishijima"``.
    stress : tensor_like of float
        Above 0.
    family : str, default "bs"
        The law of life or of strength about the curve.
    stress_ratio : tensor_like of float, optional
        R, below 1. The curve is then of Walker's equivalent stress, and takes ``walker`` too.
    **parameters : tensor_like of float
        ``intercept``, then the curve's own, such as ``k``, ``limit`` and ``limit_scatter``, and the
        family's shapes, such as ``alpha``. Each means what it does in a fit's summary.

    Examples
    --------
    >>> life = bs.SNCurve.dist("stromeyer", [300, 340], intercept=31, k=5.3, limit=210, alpha=0.5)
    """

    @classmethod
    def dist(
        cls,
        curve: str,
        stress: Tensor,
        family: str = "bs",
        stress_ratio: Tensor = None,
        **parameters: Any,
    ) -> Tensor:
        """Create the distribution outside a model."""
        record = family_named(family)
        sources = {"stress": stress, "stress_ratio": stress_ratio}
        life = record.life_on(curve_named(curve), None if stress_ratio is None else USUAL_RULE)
        if "Intercept" in parameters:
            parameters["intercept"] = parameters.pop("Intercept")
        limits = {"intercept": "intercept"}
        for name, link, *_ in life.parameters[1:]:
            limits[name] = _condition(name, link.bounds, may_be_zero=name in record.may_be_zero)
        unknown = parameters.keys() - limits.keys() - {"shape", "size", "rng", "dtype"}
        if wrong := sorted(unknown) or [name for name in limits if name not in parameters]:
            raise TypeError(
                f"The curve {curve!r} in family {family!r} takes {listed(limits)}: "
                f"{listed(wrong)} {'cannot be given' if unknown else 'must be given'}."
            )
        given = {limit: parameters.pop(name) for name, limit in limits.items()}
        for known in life.inputs:
            if known.source is not None:
                given[_condition(known.source, known.bounds)] = sources[known.source]
        bound = BoundCurve(
            life=life,
            law=record.law,
            params=tuple(map(parameter, given.values())),
            limits=tuple(given),
            title=f"{curve}, {family}",
        )
        return cls._of(bound, **parameters)


def _condition(name: str, bounds: tuple[float, float], *, may_be_zero: bool = False) -> str:
    """Write the one finite bound of an argument, if it has any, as a bound law takes it."""
    low, high = bounds
    if math.isfinite(low):
        return f"{name} {'>=' if may_be_zero else '>'} {low:g}"
    if math.isfinite(high):
        return f"{name} < {high:g}"
    return name
