"""How the tests of an earlier fit differ from new ones: in their law, units and columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pymc_bs._text import setting
from pymc_bs.errors import DataError, ModelError
from pymc_bs.families import STRAIGHT_LINE
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column
from pymc_bs.model.loads._facts import heading_of, life_count, stress_unit, tested_ratios
from pymc_bs.model.quantities._units import factor_between, same_unit

_AMPLITUDES = {"amplitude": 1.0, "range": 2.0}
_MOST_FILLS = 8


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One way to take the new tests in the earlier model's terms.

    Attributes
    ----------
    stress, life : float
        What turns the earlier numbers into the new.
    columns : dict
        For each covariate of the earlier model, the new column that gives it.
    fills : dict
        A value for each that none gives.
    """

    stress: float = 1.0
    life: float = 1.0
    columns: Mapping[str, str] = field(default_factory=dict)
    fills: Mapping[str, Any] = field(default_factory=dict)


class Differences:
    """The likeliest ``reading``, and ``doubts``: others that are as good, each with the reason.

    What is shared must be the same under all of them. So the units need not be known to share a
    slope or a scatter, and must be to share a life.
    """

    def __init__(self, old: Regression, new: Regression) -> None:
        _check_law(old, new)
        self._old, self._new = old, new
        self.notes: list[str] = []
        if new.life.proper and not old.life.proper:
            self.notes.append("Its fatigue limit is left out, since this model has none.")
        self._open: list[tuple[str, str]] = []
        self.stress_columns = _stress_columns(old, new)
        columns = self._columns()
        self._missing = [name for name in old.covariates if name not in columns]
        self.reading = Reading(
            stress=self._stress_factor(),
            life=self._life_factor(),
            columns=columns,
            fills={name: column(old.table, name).iloc[0] for name in self._missing},
        )

    @property
    def doubts(self) -> Iterator[tuple[Reading, str]]:
        """Each other reading, with what would settle it."""
        for name, reason in self._open:
            doubled: dict[str, Any] = {name: 2 * getattr(self.reading, name)}
            yield replace(self.reading, **doubled), reason
        for name in self._missing:
            reason = (
                f"In the earlier fit it depends on {name!r}, and the new table has no such column "
                "with values that were tested then. Add one, or fit the earlier tests again with "
                "that column as a group term."
            )
            for value in column(self._old.table, name).unique()[1:_MOST_FILLS]:
                yield replace(self.reading, fills={**self.reading.fills, name: value}), reason

    def _columns(self) -> dict[str, str]:
        old, new = self._old, self._new
        found = dict([self.stress_columns]) if self.stress_columns else {}
        if old.stress and new.stress and old.stress.mean_column and new.stress.mean_column:
            # A predictor reads no mean stress, so it does not matter if one column holds ratios.
            found[old.stress.mean_column] = new.stress.mean_column
        for name in old.covariates:
            if name in found or name not in new.table:
                continue
            units = [heading_of(model, name).unit for model in (old, new)]
            if units[0] and units[1] and not same_unit(units[0], units[1]):
                raise DataError(
                    f"Column {name!r} is in {units[1]}, and was in {units[0]} in the earlier fit. "
                    "Convert it, and change its heading."
                )
            if self._was_tested(name):
                found[name] = name
        return found

    def _was_tested(self, name: str) -> bool:
        """Say whether the earlier model can take the new table's values of one of its columns."""
        old, cells = self._old, column(self._new.table, name)
        rows = old.table.iloc[np.zeros(len(cells), int)].assign(**{name: cells.array})
        try:
            for design in old.designs:
                design.matrix(rows)
        except DataError:
            return False
        return True

    def _stress_factor(self) -> float:
        if self.stress_columns is None:
            return 1.0
        pairs = list(zip((self._old, self._new), self.stress_columns, strict=True))
        old, new = self.stress_columns
        if old != new:
            self.notes.append(f"Its column {old} is taken to be {new}.")
        units = [stress_unit(model, name, model.quantities) for model, name in pairs]
        factor = factor_between(units[0], units[1]) if units[0] and units[1] else None
        if factor is None and old == new and not all(units):
            self.notes.append(f"Its {old} is taken to be in the same unit as that of these tests.")
        elif factor is None:
            reason = (
                f"It is not known how the earlier {old!r} converts to {new!r}. State the unit of "
                f"each with {setting('stress_unit')}, or give the new column the earlier one's "
                "unit and name."
            )
            self._open.append(("stress", reason))
        elif factor != 1:
            self.notes.append(f"Its stresses are converted from {units[0]} to {units[1]}.")
        return (factor or 1.0) * self._measure_factor(pairs)

    def _measure_factor(self, pairs: list[tuple[Regression, str]]) -> float:
        if self._new.stress is not None and self._new.stress.rule is not None:
            return 1.0  # The rule takes each stress in a measure of its own.
        measures = [
            model.quantities.stress_is or heading_of(model, name).quantity for model, name in pairs
        ]
        ratios = [
            tested_ratios(model, name, measure)
            for (model, name), measure in zip(pairs, measures, strict=True)
        ]
        old, new = (np.unique([] if found is None else found.round(2)) for found in ratios)
        if len(old) == len(new) == 1 and old[0] != new[0]:
            reason = (
                f"The earlier tests were at R = {old[0]:g}, and these are at R = {new[0]:g}. Fit "
                f"both together with {setting('stress_ratio')}."
            )
            self._open.append(("stress", reason))
        if measures[0] == measures[1]:
            return 1.0
        self.notes += [
            f"By its heading, {model.heading(name)} is the {measure}."
            for (model, name), measure in zip(pairs, measures, strict=True)
            if measure and not model.quantities.stress_is
        ]
        if measures[0] is None or measures[1] is None:
            self.notes.append(f"Both stresses are taken to be the {measures[0] or measures[1]}.")
            return 1.0
        amplitudes = dict(_AMPLITUDES)
        if len(old) == len(new) == 1 and old[0] < 1:
            amplitudes["maximum"] = 2 / (1 - float(np.median(ratios[0])))  # type: ignore[arg-type]
        if amplitudes.keys() >= set(measures):
            self.notes.append(f"Its stresses are converted from {measures[0]} to {measures[1]}.")
            return amplitudes[measures[1]] / amplitudes[measures[0]]
        reason = (
            f"The earlier stress is the {measures[0]}, and the new one the {measures[1]}. Give the "
            f"new tests as the {measures[0]} too."
        )
        self._open.append(("stress", reason))
        return 1.0

    def _life_factor(self) -> float:
        models = self._old, self._new
        old, new = (life_count(model, model.quantities) for model in models)
        names = [model.heading(model.response) for model in models]
        units = [heading_of(model, model.response).unit for model in models]
        if old and new and "presumed" not in (old.why, new.why):
            if old.cycles != new.cycles:
                self.notes.append(f"Its lives are multiplied by {old.cycles / new.cycles:.10g}.")
            return old.cycles / new.cycles
        told = any(model.quantities.cycles_per_unit not in (None, 1) for model in models)
        if not told and (names[0] == names[1] or (units[0] and units[0] == units[1])):
            return 1.0
        reason = (
            f"It is not known how the earlier {names[0]!r} converts to {names[1]!r}. Give both "
            f"models {setting('cycles_per_unit')}, or give the new column the earlier one's unit "
            "and name."
        )
        self._open.append(("life", reason))
        return 1.0


def _stress_columns(old: Regression, new: Regression) -> tuple[str, str] | None:
    """Pair the columns of stresses. Among several numeric columns, only the name tells."""
    if old.stress_name is None or new.stress_name is None:
        name = old.stress_name or new.stress_name
        in_both = name in old.numeric_covariates and name in new.numeric_covariates
        return (name, name) if name and in_both else None
    return old.stress_name, new.stress_name


def _check_law(old: Regression, new: Regression) -> None:
    again = "fit the earlier tests again with"
    if old.family.name != new.family.name:
        raise ModelError(
            f"The earlier fit is of family {old.family.name!r}, whose parameters mean other "
            f"things. Pass {setting('family', old.family.name)}. Or {again} family "
            f"{new.family.name!r}."
        )
    curves = [model.curve and model.curve.name for model in (old, new)]
    if curves[0] != curves[1] and not all(m.curve is None or m.curve.straight for m in (old, new)):
        earlier = f"on curve {curves[0]!r}" if curves[0] else "a formula with no curve"
        raise ModelError(
            f"The earlier fit is {earlier}, whose parameters mean other things. Pass "
            f"{setting('curve', curves[0] or STRAIGHT_LINE.name)} with {setting('stress')}. Or "
            f"{again} the curve of these."
        )
    rules = [model.stress and model.stress.rule for model in (old, new)]
    if rules[0] != rules[1]:
        raise ModelError(
            "The two models allow for the mean stress in different ways. Give both the same "
            f"{setting('mean_rule')} and {setting('stress_is')}, with a column of ratios or means."
        )
