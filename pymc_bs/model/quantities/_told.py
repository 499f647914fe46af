"""What the user has said that the stress and the life are."""

import math
from dataclasses import dataclass
from numbers import Real

from pymc_bs._text import listed, setting
from pymc_bs.errors import DataError, ModelError
from pymc_bs.model.quantities._cycles import MEASURES
from pymc_bs.model.quantities._units import same_unit


@dataclass(frozen=True, kw_only=True)
class Quantities:
    """The arguments of these names to `LifetimeModel`. None is what was not said."""

    stress_is: str | None = None
    stress_unit: str | None = None
    cycles_per_unit: float | None = None

    def __post_init__(self) -> None:
        if self.stress_is not in (None, *MEASURES):
            raise ModelError(
                f"{setting('stress_is')} must be {listed(map(repr, MEASURES), 'or')}, not "
                f"{self.stress_is!r}."
            )
        unit = self.stress_unit
        if unit is not None and not (isinstance(unit, str) and unit.strip()):
            raise ModelError(f"{setting('stress_unit')} is a unit, such as 'MPa', not {unit!r}.")
        count = self.cycles_per_unit
        if count is not None:
            is_number = isinstance(count, Real) and not isinstance(count, bool)
            if not (is_number and 0 < count < math.inf):
                raise ModelError(
                    f"{setting('cycles_per_unit')} must be a positive number, such as 1000 for "
                    f"lives in kilocycles, not {count!r}."
                )
            object.__setattr__(self, "cycles_per_unit", float(count))

    def completed(
        self, *, curve_in: str | None, stress_unit: str | None, cycles_per_unit: float | None
    ) -> "Quantities":
        """Add what one question says, which must not contradict what the model was told."""
        if curve_in not in (None, *MEASURES):
            raise ValueError(
                f"curve_in must be {listed(map(repr, MEASURES), 'or')}, not {curve_in!r}."
            )
        asked = Quantities(
            stress_is=curve_in, stress_unit=stress_unit, cycles_per_unit=cycles_per_unit
        )
        if self.stress_is and curve_in and curve_in != self.stress_is:
            raise _contradiction(f"its stress is the {self.stress_is}", "curve_in", curve_in)
        if self.stress_unit and stress_unit and not same_unit(self.stress_unit, stress_unit):
            raise _contradiction(f"its stress is in {self.stress_unit}", "stress_unit", stress_unit)
        if self.cycles_per_unit and asked.cycles_per_unit not in (None, self.cycles_per_unit):
            fact = f"one unit of its life is {self.cycles_per_unit:,.10g} cycles"
            raise _contradiction(fact, "cycles_per_unit", cycles_per_unit)
        return Quantities(
            stress_is=self.stress_is or asked.stress_is,
            stress_unit=self.stress_unit or asked.stress_unit,
            cycles_per_unit=self.cycles_per_unit or asked.cycles_per_unit,
        )


def _contradiction(fact: str, argument: str, value: object) -> DataError:
    return DataError(
        f"The fit was told that {fact}. Leave out {setting(argument, value)}, which also describes "
        "the tests and not the spectrum."
    )
