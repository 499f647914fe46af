"""Coordinates of a curve that the data fix, and that its default priors are stated in.

A curve's own constants have correlations of 0.999 and more. Its height and slope among the
failures, and its limit as a share of that height, have little, and no units.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple


class Reference(NamedTuple):
    """Where the failures lie, all as logs. The entries are numbers, or tensors that hold them."""

    stress: Any  # the mean
    low: Any  # one sd below it, but not below the lowest
    high: Any
    lowest: Any
    life: Any  # the mean
    slope: Any  # of log life on log stress, with its sign dropped


class Coordinate(NamedTuple):
    """A normal default prior on ``meaning``. Starting values stray ``reach`` from its mean."""

    meaning: str
    mean: Any
    sd: float
    reach: float


@dataclass(eq=False)
class Chart:
    """What a curve draws its coordinates from: a PyMC model, starting values or a description.

    A level is a parameter's linear predictor at the centre of the data. ``xp`` is NumPy or
    PyTensor, and ``centre`` is the log of the family's median over its scale. ``given`` gives
    the level of a parameter that is fixed or has the user's prior, and otherwise None. ``draw``
    gives the coordinate that stands in for a parameter.
    """

    MAIN: ClassVar[str] = "Intercept"

    xp: Any
    at: Reference
    centre: Any
    varying: Collection[str]
    given: Callable[[str], Any]
    draw: Callable[[str, Coordinate], Any]
    drawn: dict[str, tuple[Coordinate, Any]] = field(default_factory=dict)

    def normal(self, name: str, coordinate: Coordinate) -> Any:
        """Draw a coordinate, and keep it."""
        self.drawn[name] = coordinate, self.draw(name, coordinate)
        return self.drawn[name][1]

    @property
    def rise(self) -> Any:
        """Roughly how far the log life lies above that of the failures, by the height drawn."""
        gains = {self.life.meaning: 1.0, self.strength.meaning: self.xp.exp(self.at.slope)}
        return sum(
            gains[own.meaning] * (value - own.mean)
            for own, value in self.drawn.values()
            if own.meaning in gains
        )

    def level(
        self, name: str, coordinate: Coordinate, to_level: Callable[[Any], Any] = lambda x: x
    ) -> Any:
        """Give a parameter's level: as it is given, or from its coordinate."""
        given = self.given(name)
        return to_level(self.normal(name, coordinate)) if given is None else given

    def softplus(self, x: Any) -> Any:
        """Give log(1 + exp(x))."""
        return self.xp.logaddexp(0.0, x)

    def log_difference(self, larger: Any, smaller: Any) -> Any:
        """Give log(exp(larger) - exp(smaller))."""
        return larger + self.xp.log(-self.xp.expm1(smaller - larger))

    @property
    def life(self) -> Coordinate:
        """The height of a curve of life."""
        return Coordinate("the log of the median life among the failures", self.at.life, 5.0, 0.2)

    @property
    def strength(self) -> Coordinate:
        """The height of a curve of strength."""
        meaning = "the log of the median strength at the failures' mean log life"
        return Coordinate(meaning, self.at.stress, 1.0, 0.01)

    @property
    def slope(self) -> Coordinate:
        """The steepness of the curve, which is k for a straight one."""
        return Coordinate(
            "the log of the curve's own slope among the failures", self.at.slope, 1.25, 0.2
        )

    def share(self, of: str) -> Coordinate:
        """Give the bend: the limit as a share of a stress that it must lie below."""
        return Coordinate(f"the logit of the limit over {of}", 0.5, 1.5, 1.5)

    def strength_and_limit(self, centre: Any) -> tuple[Any, Any]:
        """Give the logs of the strength at the failures' mean log life, and of a limit below it."""
        limit, height = self.given("limit"), self.at.stress
        if self.given(self.MAIN) is None:
            height = self.normal(self.MAIN, self.strength) - centre
        if limit is None:
            return height, height - self.softplus(
                -self.normal("limit", self.share("that strength"))
            )
        # A smooth maximum keeps the strength above any limit.
        return limit + self.softplus(30 * (height - limit)) / 30, limit

    def hyperbola(self, life_centre: Any, strength_centre: Any) -> dict[str, Any]:
        """Give the levels of log life = Intercept - k log(stress - limit)."""
        height, limit = self.strength_and_limit(strength_centre)
        excess = self.log_difference(height, limit)
        k = self.level("k", self.slope, lambda slope: slope + excess - height)
        main = self.or_given(self.MAIN, self.at.life - life_centre + self.xp.exp(k) * excess)
        return {self.MAIN: main, "k": k, "limit": limit}

    def or_given(self, name: str, level: Any) -> Any:
        """Give a level that follows from other coordinates, unless it is given."""
        given = self.given(name)
        return level if given is None else given
