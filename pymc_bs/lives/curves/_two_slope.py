"""The bilinear curve of the design codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.lives._arguments import Parameter
from pymc_bs.lives._chart import Coordinate
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._chart import MAIN, CurveChart
from pymc_bs.lives.curves._curve import K
from pymc_bs.lives.curves._of_strength import OfStrength

SECOND_SLOPE = Parameter("k2", unit=0.5)
KNEE = Parameter("knee", is_life=True)
# The corner is rounded this far to each side, in log life. At a sharp one the density of life
# jumps, and so would the likelihood whenever the knee passes a failure.
_ROUNDING = 0.05
_NEWTON_STEPS = 10


@dataclass(frozen=True)
class TwoSlope(OfStrength):
    """Log h falls by 1 / k for each unit of log life up to the life ``knee``, then by 1 / k2.

    As in the codes, the main formula raises the curve and leaves the knee's life where it is.
    """

    curve_parameters = (K, SECOND_SLOPE, KNEE)

    @property
    def has_knee(self) -> bool:
        return True

    @property
    def multiplied(self) -> bool:
        return False

    @property
    def irregular(self) -> str | None:
        return KNEE.name

    def check_held(self, held: Mapping[str, float]) -> None:
        if held.get("k2", np.inf) <= held.get("k", 0.0):
            raise ModelError("k2 must lie above k, as in k = 3 and k2 = 5.")

    def _curve(self, u: Tensor, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        past = u + row.main - row.knee
        x = pt.clip(past / (2 * _ROUNDING) + 0.5, 0.0, 1.0)
        second = pt.exp(-row.k2)
        turned = x * x * (3 - 2 * x)
        within = _ROUNDING * x * x * x * (2 - x)
        along_first = pt.switch(past > _ROUNDING, row.knee - row.main, u - within)
        along_second = pt.switch(past > _ROUNDING, past, within)
        log_h = -along_first / row.k - along_second * second
        return log_h, pt.log((1 - turned) / row.k + turned * second)

    def _inverse(self, log_h: Tensor, row: SimpleNamespace) -> Tensor:
        corner = row.knee - row.main
        fall = -corner / row.k - log_h
        sharp = corner + fall * pt.switch(fall > 0, pt.exp(row.k2), row.k)
        rounded = pt.abs(sharp - corner) < _ROUNDING
        u = pt.switch(rounded, sharp, corner)
        target = pt.switch(rounded, log_h, self._curve(corner, row)[0])
        for _ in range(_NEWTON_STEPS):
            value, log_slope = self._curve(u, row)
            u = u + (value - target) * pt.exp(-log_slope)
        return pt.switch(rounded, u, sharp)

    def knee(
        self, x: Tensor, z: Tensor, first: Tensor, last: Tensor, row: SimpleNamespace
    ) -> tuple[Tensor, Tensor, Tensor]:
        return (row.main - row.knee) / row.k + x, row.knee, row.k

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        row = self.row(np, *law.arguments)
        return {"S_knee": (row.main - row.knee) / row.k} | super().constants(law)

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        xp, at = chart.xp, chart.at
        # The height and the slope are those of a chord across the failures' lives.
        half = xp.exp(at.slope) * (at.high - at.low) / 2 + 0.25
        knee = chart.level("knee", Coordinate("the log of knee", at.life + half, 1.5, reach=1.5))
        before, after = (
            half / 4 * chart.softplus(4 * (end - knee) / half)
            for end in (at.life - half, at.life + half)
        )
        late = (after - before) / (2 * half)

        k, k2 = chart.given("k"), chart.given("k2")
        gain = Coordinate("the log of k2 / k - 1", mean=0.5, sd=1.0, reach=1.0)
        if k is None and k2 is None:
            ratio = chart.softplus(chart.normal("k2", gain))
            k = chart.normal("k", chart.slope) + xp.log(1 - late + late * xp.exp(-ratio))
            k2 = k + ratio
        elif k is None:
            # A smooth minimum keeps k below any k2.
            k = k2 - chart.softplus(8 * (k2 - chart.normal("k", chart.slope))) / 8
        elif k2 is None:
            k2 = k + chart.softplus(chart.normal("k2", gain))

        lift = (xp.exp(-k) - xp.exp(-k2)) * (before + after) / 2
        main = chart.level(
            MAIN,
            chart.strength,
            lambda height: at.life + xp.exp(k) * (height - chart.centre - lift),
        )
        return {MAIN: main, "k": k, "k2": k2, "knee": knee}
