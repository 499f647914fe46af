"""The columns that give each test's cycle of stress."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import listed, setting
from pymc_bs.errors import DataError, ModelError
from pymc_bs.families import (
    MEAN_RULES,
    RULE_OF_ANY_MEASURE,
    USUAL_RULE,
    MeanRule,
    mean_rule_named,
)
from pymc_bs.model.data._columns import column, numbers, refuse
from pymc_bs.model.quantities._cycles import MEASURES, Cycles, cycles_of

# A search over the stress may leave no cycle, or no tension. This share of a cycle stands for that.
_SLIVER = 1e-12


@dataclass(frozen=True)
class Stress:
    """The column of stresses in some ``measure``, and that of their ``ratio`` or ``mean``."""

    name: str
    measure: str | None = None
    ratio: str | None = None
    mean: str | None = None
    rule: MeanRule | None = None

    @classmethod
    def checked(
        cls,
        name: str,
        *,
        measure: str | None,
        ratio: str | None,
        mean: str | None,
        rule: str | None,
    ) -> "Stress":
        """Raise unless these arguments of a model say enough, and say it once."""
        if ratio is not None and mean is not None:
            raise ModelError(
                f"{setting('stress_ratio')} and {setting('mean_stress')} each give the mean of a "
                "cycle. Keep one."
            )
        if ratio is None and mean is None:
            if rule is not None:
                raise ModelError(
                    f"{setting('mean_rule')} needs the mean of each test. Name its column with "
                    f"{setting('mean_stress')}, or that of R with {setting('stress_ratio')}."
                )
            return cls(name, measure)
        if name in (ratio, mean):
            raise ModelError(f"Column {name!r} cannot give both the stress and its mean or ratio.")
        record = USUAL_RULE if rule is None else mean_rule_named(rule)
        if measure is None:
            if mean is not None or record.name != RULE_OF_ANY_MEASURE.name:
                raise ModelError(
                    f"To allow for the mean stress, say what {name!r} is: {measures('stress_is')}."
                )
            record = RULE_OF_ANY_MEASURE
        return cls(name, measure, ratio, mean, record)

    @property
    def mean_column(self) -> str | None:
        """The column of ratios or of means."""
        return self.mean if self.ratio is None else self.ratio

    @property
    def mean_quantity(self) -> str:
        """What that column holds."""
        return "mean" if self.ratio is None else "ratio"

    @property
    def sources(self) -> dict[str, str]:
        """The column behind each source of a life's inputs."""
        if self.mean_column is None:
            return {"stress": self.name}
        return {"stress": self.name, "stress_ratio": self.mean_column}

    @property
    def columns(self) -> list[str]:
        """The columns alone."""
        return list(self.sources.values())

    @property
    def equivalent(self) -> str:
        """What S stands for in the curve's equation."""
        if self.rule is None:
            return self.name
        return self.rule.equivalent.format(stress=self.name, ratio=self.ratio)

    @property
    def fully_reversed(self) -> dict[str, float]:
        """The value of the column of means or ratios in a cycle about zero."""
        if self.mean_column is None:
            return {}
        return {self.mean_column: 0.0 if self.ratio is None else -1.0}

    @property
    def equation_at(self) -> dict[str, float]:
        """The same, if the curve's equation holds for the stress itself at no other mean."""
        at_any_ratio = self.rule is None or (self.ratio is not None and self.rule.proportional)
        return {} if at_any_ratio else self.fully_reversed

    def cycles(self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None) -> Cycles | None:
        """Give the rows' cycles, if the model knows enough. ``varied`` replaces columns."""
        if self.measure is None or self.mean_column is None:
            return None
        varied = varied or {}
        values = [
            varied[name] if name in varied else numbers(column(table, name))
            for name in self.columns
        ]
        return cycles_of(dict(zip((self.measure, self.mean_quantity), values, strict=True)))

    def has_law(self, table: pd.DataFrame) -> np.ndarray:
        """Mark the rows whose stress and mean make a cycle that does damage under the rule."""
        cycles = self.cycles(table)
        if cycles is None or self.rule is None:
            return np.ones(len(table), bool)
        tensile = cycles.measured("maximum") > 0
        return (cycles.amplitude > 0) & (tensile | self.rule.in_compression)

    def has_strength(self, table: pd.DataFrame) -> np.ndarray:
        """Mark the conditions in which a higher stress is a larger cycle."""
        if self.measure != "maximum" or self.ratio is None:
            return np.ones(len(table), bool)
        return numbers(column(table, self.ratio)) < 1

    def for_rule(self, table: pd.DataFrame, varied: Mapping[str, Any] | None) -> dict[str, Any]:
        """Give the sources as the rule takes them, unless it takes the columns as they stand."""
        if self.rule is None or self.rule.measure is None:
            return {}
        self._check(table, varied or {})
        cycles = self.cycles(table, varied)
        assert cycles is not None
        size = np.maximum(np.abs(cycles.amplitude) + np.abs(cycles.mean), 1e-280)
        amplitude = np.maximum(cycles.amplitude, _SLIVER * size)
        if self.rule.in_compression:
            maximum = amplitude + cycles.mean
        else:
            maximum = np.maximum(cycles.measured("maximum"), _SLIVER * size)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = 1 - 2 * amplitude / maximum
        stress = maximum if self.rule.measure == "maximum" else amplitude
        return {"stress": stress, "stress_ratio": ratio}

    def _check(self, table: pd.DataFrame, varied: Mapping[str, Any]) -> None:
        assert self.rule is not None and self.mean_column is not None
        if self.ratio is not None and self.ratio not in varied:
            self._check_ratios(column(table, self.ratio))
        if self.name in varied:
            return
        means = column(table, self.mean_column)
        stresses, cycles = column(table, self.name), self.cycles(table)
        assert cycles is not None
        if self.measure != "maximum":
            fault, remedy = "is not a positive stress", f"Give the {self.measure}, with no sign."
        elif self.ratio is None:
            fault = f"is not above the mean {self.mean!r}"
            remedy = f"If it is the amplitude or the range, say so with {setting('stress_is')}."
        else:
            fault = f"has the wrong sign for {self.ratio!r}"
            remedy = "The maximum is positive where R is below 1, and negative where it is above."
        refuse(stresses, cycles.amplitude <= 0, fault, remedy)
        refuse(means, ~self.has_law(table), "leaves no tensile stress", self._of_compression)

    def _check_ratios(self, cells: pd.Series) -> None:
        assert self.rule is not None
        endless = np.isinf(pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan))
        remedy = f"Give the means in a column, and name it with {setting('mean_stress')}."
        refuse(cells, endless, "is infinite", remedy)
        ratios = numbers(cells)
        refuse(cells, ratios == 1, "is 1, a steady load,", "Give R, the minimum over the maximum.")
        if not self.rule.in_compression:
            refuse(cells, ratios > 1, "is above 1, in compression,", self._of_compression)

    @property
    def _of_compression(self) -> str:
        assert self.rule is not None
        others = (setting("mean_rule", n) for n, rule in MEAN_RULES.items() if rule.in_compression)
        return (
            f"Under {self.rule.title} such a cycle does no damage. Leave it out, or fit with "
            f"{listed(others, 'or')}."
        )

    def check_strengths(self, table: pd.DataFrame) -> None:
        """Raise if a strength is asked for where the stress does not measure a cycle's size."""
        if not self.has_strength(table).all():
            raise DataError(
                f"Where {self.ratio!r} is above 1 the maximum falls as the cycle grows, so it "
                "gives no strength. Fit the same tests in amplitudes or ranges."
            )


def measures(argument: str) -> str:
    """List the ways to give an argument that says what the stress is."""
    return listed((setting(argument, measure) for measure in MEASURES), "or")
