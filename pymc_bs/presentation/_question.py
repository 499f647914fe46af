"""Which lives to give, for the page and the terminal alike."""

import unicodedata
import warnings
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points, outside_level, tail_probabilities
from pymc_bs._text import percent, setting
from pymc_bs.errors import LifetimeWarning
from pymc_bs.inference import Fit, GroupChoice, Rows, estimate_of, prediction_rows
from pymc_bs.model import LifeModel, as_table

# Of more tested conditions than this, only some are given.
_MOST_CONDITIONS = 12
_SOME = 7
_LIKE_SURVIVAL = 0.8

_GROUPS = {
    "new": "These are for a new, untested {0}: the estimate is that of a middling {0}, and the "
    "bound allows for a poor one. Over every {0} together, a larger share fails by the estimate.",
    "population": "These are over every {0} together, tested or not. In any one {0} the share that "
    "fails may be much larger or smaller.",
    "typical": "These are for a typical {0}, at the centre of the population. They leave out the "
    "scatter from one {0} to the next.",
    "known": "These are for the tested {0} that each row names, and hold for no other.",
}


@dataclass(frozen=True, eq=False)
class Question:
    """The conditions, groups, shares and bound that were asked for."""

    rows: Rows
    chosen: bool  # whether the user gave the conditions
    shares: tuple[float, ...] | None
    prob: float
    interval: str | None
    solved_for: str | None
    spans: tuple[float, ...] | None = None  # the lives at which to give strengths
    design_curve: bool = False  # whether their default spans all the tests
    doubt_of_limit: str = ""  # why the curve's fatigue limit is no design value

    @classmethod
    def checked(
        cls,
        model: LifeModel,
        new_data: Any = None,
        *,
        group: GroupChoice = None,
        p: ArrayLike | None = None,
        prob: float | None = None,
        interval: str | None = None,
        solved_for: str | None = None,
        strength_at: ArrayLike | None = None,
    ) -> Self:
        """Raise any error now, before a fit is made. A group that is not named is a new one."""
        prob = 0.95 if prob is None else prob
        tail_probabilities(prob)
        shares = None if p is None else tuple(np.unique(checked_points(p, "p")).tolist())
        spans = None
        if strength_at is not None:
            spans = tuple(np.unique(checked_points(strength_at, "life", infinite=True)).tolist())
        table = None
        if new_data is not None:
            table = _with_each_level(model, as_table(new_data, "new_data"))
        rows = prediction_rows(model, table, group, solved_for, unnamed="new")
        question = cls(
            rows=rows,
            chosen=new_data is not None,
            shares=shares,
            prob=prob,
            interval=interval,
            solved_for=solved_for,
            spans=spans,
        )
        for doubt in question.doubts:
            warnings.warn(doubt, stacklevel=outside_level())
        return question

    @property
    def doubts(self) -> list[Warning]:
        """Warn if the shares look like survival probabilities. A low one beside them is a band."""
        if not self.shares or self.shares[-1] < _LIKE_SURVIVAL or self.shares[0] < 0.5:
            return []
        high = self.shares[-1]
        return [
            LifetimeWarning(
                f"p is the share that has failed, so {high:g} gives a life that only "
                f"{percent(1 - high)} of units reach. For {percent(high)} survival, pass "
                f"{setting('p', round(1 - high, 12))}."
            )
        ]

    def put_to(self, model: LifeModel) -> Self:
        """Give the same question to another model of the same columns, such as another curve."""
        return replace(self, rows=replace(self.rows, model=model))

    def for_design(self, fit: Fit) -> Self:
        """Give the same question with the bound that holds best, unless a kind was asked for."""
        return replace(self, interval=self.interval or estimate_of(fit).design_interval)

    @property
    def groups(self) -> dict[str, str]:
        """For each grouping factor, which groups are meant."""
        return self.rows.choices

    def conditions(self, fit: Fit) -> tuple[pd.DataFrame, list[str]]:
        """Give a readable number of conditions, and sentences that say what they are."""
        table = self.rows.table
        remarks = group_remarks(self.groups) + fit.remarks
        if self.chosen or len(table) <= _MOST_CONDITIONS:
            return table, remarks
        places = np.linspace(0, len(table) - 1, _SOME).round().astype(int)
        shown = f"{_SOME} of the {len(table)} tested conditions are shown"
        if self.solved_for is None:
            places = np.sort(np.argsort(self._log_b10(fit), kind="stable")[places])
            shown += ", among them the shortest-lived and the longest-lived"
        return table.iloc[places].reset_index(drop=True), [*remarks, f"{shown}."]

    def _log_b10(self, fit: Fit) -> np.ndarray:
        # At one point of the parameters, a new group would be one arbitrary draw.
        central = {
            name: "typical" if choice == "new" else choice for name, choice in self.groups.items()
        }
        law = replace(self.rows, choices=central).law(estimate_of(fit).point)
        return np.broadcast_to(law.log_life_at(np.log(0.9))[0], len(self.rows))


def group_remarks(groups: dict[str, str]) -> list[str]:
    """Say which groups an answer is for."""
    return [_GROUPS[choice].format(name) for name, choice in groups.items()]


def _with_each_level(model: LifeModel, table: pd.DataFrame) -> pd.DataFrame:
    """Repeat the rows for each tested combination of the categories that they leave out."""
    given = {unicodedata.normalize("NFC", str(name)) for name in table.columns}
    missing = [name for name in model.categories if unicodedata.normalize("NFC", name) not in given]
    if not missing:
        return table
    levels = pd.DataFrame(list(model.subsets(missing)), columns=missing)
    return levels.merge(table, how="cross")
