"""One condition's life or strength over another's."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points, outside_level
from pymc_bs._text import percent
from pymc_bs.errors import DataError, FitError, LifetimeWarning
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.inference.predict._questions import stress_at_life
from pymc_bs.inference.predict._quoted import log_life_ratio
from pymc_bs.inference.predict._rows import GroupChoice, Rows, group_choices, prediction_rows
from pymc_bs.inference.predict._static import check_static
from pymc_bs.model import LifeModel, Values, as_table

_AGAINST = " (against)"
_OFTEN = 0.025


@dataclass(frozen=True, eq=False)
class _Pairs(Rows):
    """The table's last ``width`` columns are the conditions to compare with."""

    width: int = field(kw_only=True)
    others: dict[str, str] = field(kw_only=True)

    @cached_property
    def sides(self) -> tuple[Rows, Rows]:
        split = self.table.shape[1] - self.width
        first, second = self.table.iloc[:, :split], self.table.iloc[:, split:]
        second = second.rename(columns=lambda name: name.removesuffix(_AGAINST))
        return Rows(self.model, first, self.choices), Rows(self.model, second, self.others)


def _paired(first: Rows, second: Rows) -> _Pairs:
    if 1 not in (len(first), len(second)) and len(first) != len(second):
        raise DataError(
            f"There are {len(first)} conditions, and {len(second)} to compare them with. Give one, "
            "or as many."
        )
    places = np.arange(max(len(first), len(second)))
    asked, other = (
        rows.table.iloc[places % len(rows)].reset_index(drop=True) for rows in (first, second)
    )
    table = pd.concat([asked, other.add_suffix(_AGAINST)], axis=1)
    return _Pairs(first.model, table, first.choices, width=other.shape[1], others=second.choices)


def _choices(model: LifeModel, group: GroupChoice, data: Any) -> dict[str, str]:
    # Both sides get the same new group, whose level of life then cancels.
    return group_choices(model, group, as_table(data, "new_data"), unnamed="new")


def life_ratio(
    model: LifeModel, p: ArrayLike, new_data: Any, against: Any, *, group: GroupChoice = None
) -> Prediction:
    """Ask for the ratio of two lives."""
    sides = (
        prediction_rows(model, data, _choices(model, group, data)) for data in (new_data, against)
    )

    def log_ratio(rows: _Pairs, values: Values, p: float) -> np.ndarray:
        return log_life_ratio(*rows.sides, values, p)

    return Prediction(_paired(*sides), {"p": checked_points(p, "p")}, log_ratio)


def strength_ratio(
    model: LifeModel,
    life: ArrayLike,
    p: ArrayLike,
    new_data: Any,
    against: Any,
    *,
    stress: str | None = None,
    group: GroupChoice = None,
) -> Prediction:
    """Ask for the ratio of two strengths."""
    first, second = (
        stress_at_life(model, life, p, data, stress=stress, group=_choices(model, group, data))
        for data in (new_data, against)
    )
    if first.back(np.array(-np.inf)) < 0:
        raise FitError("A ratio of strengths needs a stress that was positive in every test.")

    def log_ratio(rows: _Pairs, values: Values, life: float, p: float) -> np.ndarray:
        asked, other = (
            np.log(first.back(first.answer(side, values, life, p))) for side in rows.sides
        )
        with np.errstate(invalid="ignore"):
            return np.where(asked == other, 0.0, asked - other)

    return replace(first, rows=_paired(first.rows, second.rows), answer=log_ratio, back=np.exp)


def ratio_table(
    fit: Estimate, asked: Prediction, prob: float, bound: str, interval: str | None
) -> pd.DataFrame:
    """Tabulate a ratio, and from a posterior the probability that it exceeds 1."""
    fit.require_slope(asked.solved_for)
    check_static(fit, asked.rows, asked.solved_for)
    table = asked.table(fit, prob, bound, interval)
    if fit.method == "bayes":
        table["p_greater"] = (
            (asked.draws(fit, "ratio") > 1).mean(["chain", "draw"]).to_numpy().ravel()
        )
    if "life" in asked.points or fit.model.life.proper or fit.absent:
        return table
    assert isinstance(asked.rows, _Pairs)
    values = fit.point if fit.withheld else fit.plausible
    ever = np.minimum(*(side.law(values).at_infinity()[0] for side in asked.rows.sides))
    chances = (ever[..., None] <= np.log(asked.points["p"])).mean(0)
    table["p_infinite"] = np.broadcast_to(chances, (len(asked.rows), chances.shape[1])).ravel()
    if chances.max() > _OFTEN:
        warnings.warn(
            f"With probability {percent(round(chances.max(), 2))} one of the two lives is "
            "infinite, so their ratio says little. Compare the strengths, or the lives at a "
            "higher stress.",
            LifetimeWarning,
            stacklevel=outside_level(),
        )
    return table


RATIOS = {"life_ratio": life_ratio, "strength_ratio": strength_ratio}
