"""The record that makes a law into a family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pymc_bs.families._curves import CurveRecord
from pymc_bs.families._mean_rules import MeanRule
from pymc_bs.laws import Law, Tensor
from pymc_bs.lives import Life, PowerOfSpread, ScaledLife, ShapePrior, SolvedFromSpread


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """A law with what a regression needs to know about it. Every parameter has the log link.

    Attributes
    ----------
    name, title : str
        What a model calls the family, and what a reader is told.
    law : Law
        The law of the log of life over scale.
    scale : str
        The name of the parameter that the main formula describes.
    spread : PowerOfSpread or SolvedFromSpread
        Gives one shape its starting value, default prior and sampling coordinate.
    others : dict
        Mean and sd of the default normal prior on the log of each other shape.
    centre : callable, optional
        Roughly the log of median life over scale, from the shapes; zero if left out. The
        intercept is sampled with this added, which the data fix whatever the shapes are.
    may_be_zero : tuple of str
        The shapes that can be held at zero.
    contains : dict
        The families that are special cases, each with the values that make it so. The other
        parameters match in order.
    near_normal : callable, optional
        From the shapes, as arrays, to whether log life is nearly normal.
    chart : tuple of float, optional
        For a family with one shape, the span of it that covers the skewness-kurtosis chart.
    scale_title : str, optional
        What engineers call the scale, unless it is the median.
    multimodal : bool
        Whether its posterior often has separate modes.
    """

    name: str
    title: str
    law: Law
    scale: str
    spread: PowerOfSpread | SolvedFromSpread
    others: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    centre: Callable[..., Tensor] | None = None
    may_be_zero: tuple[str, ...] = ()
    contains: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    near_normal: Callable[..., Any] | None = None
    chart: tuple[float, float] | None = None
    scale_title: str | None = None
    multimodal: bool = False

    @cached_property
    def life(self) -> ScaledLife:
        """The law of a life that is the scale times a draw from ``law``."""
        return ScaledLife(
            law=self.law,
            scale=self.scale,
            spread=self.spread,
            others=tuple(ShapePrior(name, *prior) for name, prior in self.others.items()),
            centre=self.centre,
        )

    def life_on(self, curve: CurveRecord | None, rule: MeanRule | None = None) -> Life:
        """Put together a model's life."""
        if curve is None:
            return self.life
        life = curve.kind(self.life)
        return life if rule is None else rule.kind(life)
