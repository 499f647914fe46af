"""Coordinates of a curve that the data fix, and that its default priors are stated in.

A curve's own constants have correlations of 0.999 and more. Its height and slope among the
failures, and its limit as a share of that height, have little, and no units.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from pymc_bs.lives._arguments import LOG_STRESS
from pymc_bs.lives._chart import Chart, Coordinate, Failures

# What a curve calls the parameter of the main formula, whatever the family does.
MAIN = "main"
# The slope of a usual S-N line, its sd among materials, and the range that a start is kept in.
_USUAL_SLOPE, _SLOPE_SD, _SLOPES = 8.0, 10.0, (1.0, 50.0)
_LEVEL_SD = 5.0  # in log life


class Reference(NamedTuple):
    """Where the failures lie, all as logs. The entries are numbers, or tensors that hold them."""

    stress: Any  # the mean
    low: Any  # one sd below it, but not below the lowest
    high: Any
    lowest: Any
    life: Any  # the mean
    slope: Any  # of log life on log stress, with its sign dropped

    @classmethod
    def among(cls, reference: Mapping[str, Any]) -> Self:
        """Pick a curve's entries from all that a life has surveyed."""
        return cls(*(reference[name] for name in cls._fields))


def reference_of(failures: Failures) -> Reference:
    """Find where the failures lie, and the slope of a line through them."""
    weights, s, y = failures.weights, failures.inputs[LOG_STRESS.name], failures.log_lives
    share, root = weights / weights.sum(), np.sqrt(weights)
    mean = share @ s
    lowest = s[weights > 0].min()
    sd = max(np.sqrt(share @ (s - mean) ** 2), 0.01)
    others = np.column_stack([np.ones(len(s)), failures.terms]) * root[:, None]
    both = np.column_stack([s, y]) * root[:, None]
    x, rest = (both - others @ np.linalg.lstsq(others, both)[0]).T
    # For a scatter of 0.5, the usual slope counts as one more observation.
    doubt = (0.5 / _SLOPE_SD) ** 2
    slope = np.clip((doubt * _USUAL_SLOPE - x @ rest) / (doubt + x @ x), *_SLOPES)
    if failures.run_outs @ ((s >= lowest) & (y >= share @ y)) > weights.sum():
        # Where most units outlast the test, those that fail lie on a line that is much too flat.
        slope = max(slope, _USUAL_SLOPE)
    low = max(mean - sd, lowest)
    return Reference(
        stress=float(mean),
        low=float(low),
        high=float(2 * max(mean, low + 0.005) - low),
        lowest=float(lowest),
        life=float(share @ y),
        slope=float(np.log(slope)),
    )


class CurveChart:
    """A `Chart` with the coordinates that curves share.

    ``main`` is the family's name for `MAIN`, and ``centre`` the log of its median over its scale.
    """

    def __init__(self, chart: Chart, main: str, centre: Any) -> None:
        self._chart, self._main = chart, main
        self.centre = centre
        self.xp = chart.xp
        self.varying = chart.varying
        self.at = Reference.among(chart.reference)

    def _name(self, name: str) -> str:
        return self._main if name == MAIN else name

    def given(self, name: str) -> Any:
        """See `Chart.given`."""
        return self._chart.given(self._name(name))

    def normal(self, name: str, coordinate: Coordinate) -> Any:
        """See `Chart.normal`."""
        return self._chart.normal(self._name(name), coordinate)

    def level(
        self, name: str, coordinate: Coordinate, to_level: Callable[[Any], Any] | None = None
    ) -> Any:
        """See `Chart.level`."""
        return self._chart.level(self._name(name), coordinate, to_level)

    def or_given(self, name: str, level: Any) -> Any:
        """Give a level that follows from other coordinates, unless it is given."""
        given = self.given(name)
        return level if given is None else given

    def softplus(self, x: Any) -> Any:
        """Give log(1 + exp(x))."""
        return self.xp.logaddexp(0.0, x)

    def log_difference(self, larger: Any, smaller: Any) -> Any:
        """Give log(exp(larger) - exp(smaller))."""
        return larger + self.xp.log(-self.xp.expm1(smaller - larger))

    @property
    def life(self) -> Coordinate:
        """The height of a curve of life."""
        meaning = "the log of the median life among the failures"
        return Coordinate(meaning, mean=self.at.life, sd=_LEVEL_SD, reach=0.2)

    @property
    def strength(self) -> Coordinate:
        """The height of a curve of strength."""
        meaning = "the log of the median strength at the failures' mean log life"
        # Evidence would otherwise favour whichever kind of curve has the narrower prior.
        sd = self.xp.exp(self._chart.common_level * (np.log(_LEVEL_SD) - self.at.slope))
        return Coordinate(meaning, mean=self.at.stress, sd=sd, reach=0.01)

    @property
    def slope(self) -> Coordinate:
        """The steepness of the curve, which is k for a straight one."""
        meaning = "the log of the curve's own slope among the failures"
        return Coordinate(meaning, mean=self.at.slope, sd=1.25, reach=0.2)

    def share(self, of: str) -> Coordinate:
        """Give the bend: the limit as a share of a stress that it must lie below."""
        return Coordinate(f"the logit of the limit over {of}", mean=0.5, sd=1.5, reach=1.5)

    @property
    def rise(self) -> Any:
        """Roughly how far the log life lies above that of the failures, by the height drawn."""
        gains = {self.life.meaning: 1.0, self.strength.meaning: self.xp.exp(self.at.slope)}
        return sum(
            gains[coordinate.meaning] * (value - coordinate.mean)
            for coordinate, value in self._chart.drawn.values()
            if coordinate.meaning in gains
        )

    def strength_and_limit(self, centre: Any) -> tuple[Any, Any]:
        """Give the logs of the strength at the failures' mean log life, and of a limit below it."""
        limit = self.given("limit")
        height = self.at.stress
        if self.given(MAIN) is None:
            height = self.normal(MAIN, self.strength) - centre
        if limit is None:
            logit = self.normal("limit", self.share("that strength"))
            return height, height - self.softplus(-logit)
        # A smooth maximum keeps the strength above any limit.
        return limit + self.softplus(30 * (height - limit)) / 30, limit

    def hyperbola(self, life_centre: Any, strength_centre: Any) -> dict[str, Any]:
        """Give the levels of log life = Intercept - k log(stress - limit)."""
        height, limit = self.strength_and_limit(strength_centre)
        excess = self.log_difference(height, limit)
        k = self.level("k", self.slope, lambda slope: slope + excess - height)
        main = self.or_given(MAIN, self.at.life - life_centre + self.xp.exp(k) * excess)
        return {MAIN: main, "k": k, "limit": limit}
