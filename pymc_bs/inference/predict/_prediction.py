"""A question put to a fit, and its answer as a table or as labelled draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pymc_bs._checks import tail_probabilities
from pymc_bs.errors import FitError, template_of
from pymc_bs.inference._draws import chunks
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._endless import inverted_bounds, near_a_pole
from pymc_bs.inference.predict._rows import Rows, answer_table
from pymc_bs.model import ROW, Values

_OF_LIKELIHOOD = ("wald", "profile", "calibrated")


@dataclass(frozen=True, eq=False)
class Prediction:
    """``answer(rows, values, *point)`` on an unbounded scale, which the rising ``back`` undoes.

    ``share`` says that the answer is the life at the point's ``p``, which may have a pole.
    ``solved_for`` names the column of which the answer is a value, if it is one.
    """

    rows: Rows
    points: Mapping[str, np.ndarray]
    answer: Callable[..., np.ndarray]
    back: Callable[[np.ndarray], np.ndarray] = np.exp
    share: bool = False
    solved_for: str | None = None

    @property
    def _grid(self) -> list[tuple[Any, ...]]:
        return list(zip(*self.points.values(), strict=True)) or [()]

    def _quantity(self, rows: Rows, point: tuple[Any, ...], values: Values) -> np.ndarray:
        with np.errstate(divide="ignore"):
            result = self.answer(rows, values, *point)
        return np.broadcast_to(result, (len(next(iter(values.values()))), len(rows)))

    def table(
        self, fit: Estimate, prob: float, bound: str, interval: str | None, *, warn: bool = True
    ) -> pd.DataFrame:
        """Give the estimate and the interval for each row and point."""
        tails, kind = tail_probabilities(prob, bound), fit.interval_kind(interval)
        if bound != "two-sided" and warn:
            fit.warn_if_optimistic(kind)
        # With groups the bounds come from draws, which need no help at a pole.
        inverts = (
            self.share
            and kind in _OF_LIKELIHOOD
            and not (fit.absent or fit.model.life.proper or (fit.model.terms and kind == "wald"))
        )
        if "new" in self.rows.choices.values():
            fit = fit.for_new_groups
        results = np.empty((3, len(self.rows), len(self._grid)))
        for part in chunks(len(self.rows), fit.draw_count):
            for place, point in enumerate(self._grid):
                some = self.rows[part]
                polar = np.full(len(some), inverts)
                if inverts and kind != "wald":
                    polar = near_a_pole(fit, some, point[0], tails)
                found = results[:, part, place]
                if polar.any():
                    found[:, polar] = inverted_bounds(fit, some[polar], point[0], tails, kind)
                if not polar.all():
                    regular = some[~polar] if polar.any() else some
                    quantity = partial(self._quantity, regular, point)
                    found[:, ~polar] = fit.summarise(quantity, tails, kind)
        if tails[0] == 0:
            results[1] = -np.inf
        if tails[1] == 1:
            results[2] = np.inf
        with np.errstate(over="ignore"):
            columns = dict(zip(("estimate", "lower", "upper"), self.back(results), strict=True))
        return answer_table(self.rows, self.points, columns)

    def at(self, values: Values) -> np.ndarray:
        """Give the answer as draws by rows by points."""
        count, rows = len(next(iter(values.values()))), self.rows
        results = np.empty((count, len(rows), len(self._grid)))
        for part in chunks(len(rows), count):
            for place, point in enumerate(self._grid):
                results[:, part, place] = self._quantity(rows[part], point, values)
        with np.errstate(over="ignore"):
            return self.back(results)

    def draws(self, fit: Estimate, name: str) -> xr.DataArray:
        """Give the answer at each draw, by row and by each kind of point."""
        if fit.withheld:
            raise FitError(
                f"This fit has no draws that can be trusted. {template_of(fit.problems[0])}"
            )
        values, rows = fit.plausible, self.rows
        count = len(next(iter(values.values())))
        coords: dict[str, Any] = {
            "chain": np.arange(fit.chains),
            "draw": np.arange(count // fit.chains),
            ROW: np.arange(len(rows)),
        }
        coords |= {axis: pd.unique(points) for axis, points in self.points.items()}
        shaped = self.at(values).reshape([len(points) for points in coords.values()])
        labels = {
            f"{column} (new_data)" if column in coords else str(column): (ROW, cells.to_numpy())
            for column, cells in rows.table.items()
        }
        return xr.DataArray(shaped, coords, list(coords), name).assign_coords(labels)
