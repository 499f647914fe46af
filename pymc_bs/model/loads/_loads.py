"""Turn loads in any measures into a model's stress, with its mean or ratio."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import counted, listed, option
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model.data._columns import column, numbers, refuse
from pymc_bs.model.loads._columns import Columns, dropping, renaming
from pymc_bs.model.loads._facts import heading_of, ratios_of, tested_ratios
from pymc_bs.model.loads._labels import check_label
from pymc_bs.model.quantities._cycles import MEASURES, Cycles, amplitude_of, cycles_of
from pymc_bs.model.quantities._headings import QUANTITIES, Heading
from pymc_bs.model.quantities._stress import Stress, measures

# Columns that describe the same cycles may differ by this share of a cycle, for their rounding.
_ROUNDING = 0.02
_OF_THE_MEAN = ("mean", "minimum", "ratio")


class Loads:
    """The loads among some ``columns``, in the terms of the model's column ``stress``.

    ``covariates`` are the model's columns that the table has. ``asks`` names the argument by which
    this question can be told the tests' measure.
    """

    def __init__(
        self, columns: Columns, stress: str, covariates: dict[str, Heading], asks: str
    ) -> None:
        self._columns = columns
        self._asks = asks
        known = columns.model.stress
        described = known if known is not None and known.name == stress else Stress(stress)
        self._stress = replace(described, measure=columns.told.stress_is)
        self._as_tested = covariates.get(stress)
        self._headings: dict[str, Heading] = {}
        if self._as_tested is not None and self._names_another_measure(self._as_tested):
            self._headings[str(self._as_tested.quantity)] = self._as_tested
            self._as_tested = None
        if self._stress.mean_column in covariates:
            self._headings[self._stress.mean_quantity] = covariates[str(self._stress.mean_column)]
        for quantity in QUANTITIES:
            if quantity not in self._headings and (found := self._take(quantity)):
                self._headings[quantity] = found
        # A formula may have a term in the mean, which then needs no rule.
        self._in_formula = False
        for name, heading in covariates.items():
            if name not in self._stress.columns and heading.quantity in _OF_THE_MEAN:
                self._in_formula = True
                self._headings.setdefault(str(heading.quantity), heading)

        self._values = self._read()
        self._given = {name: self._values[heading] for name, heading in self._headings.items()}
        if self._as_tested is not None and self._stress.measure is not None:
            self._given[self._stress.measure] = self._values[self._as_tested]

    def _take(self, quantity: str) -> Heading | None:
        return self._columns.take(
            f"the {quantity}",
            lambda h: h.name.strip().casefold() == quantity and h.quantity == quantity,
            lambda heading: heading.quantity == quantity,
        )

    def _names_another_measure(self, heading: Heading) -> bool:
        """Say whether a column has the name of the tests', but that is a measure which is not."""
        name, measure = heading.name.strip().casefold(), self._stress.measure
        tested = heading_of(self._columns.model, self._stress.name)
        if heading.remarks_on_quantity and heading.words != tested.words:
            if heading.quantity is None:
                raise DataError(
                    f"In {self._columns.subject}, {heading.name!r} is headed as one measure, and "
                    "its unit names another. Correct one of them in the table itself."
                )
            return heading.quantity != (measure or tested.quantity)
        return name in MEASURES and measure is not None and name != measure

    def _read(self) -> dict[Heading, np.ndarray]:
        ratio = self._headings.get("ratio")
        sizes = [h for h in (self._as_tested, *self._headings.values()) if h not in (None, ratio)]
        values = self._columns.loads(self._stress.name, [h for h in sizes if h is not None])
        if ratio is not None:
            values[ratio] = numbers(self._columns.cells(ratio))
        return values

    @property
    def needs_no_measure(self) -> bool:
        """Whether the table gives the tests' own column, and nothing to set beside it."""
        others = [h for h in self._headings.values() if h.name != self._stress.mean_column]
        named_so = self._stress.name.strip().casefold() in MEASURES
        return self._as_tested is not None and not others and not named_so

    def converted(self, conditions: pd.DataFrame | None = None) -> dict[str, np.ndarray]:
        """Give the model's stress, and its mean or ratio if the table fixes that."""
        stress = self._stress
        self._check_agreement()
        if self._as_tested is not None:
            loads = {stress.name: self._values[self._as_tested]}
        else:
            loads = {stress.name: self._in_measure(conditions)}
        if stress.mean_column is None:
            self._without_rule(loads[stress.name])
        elif (means := self._means(loads[stress.name])) is not None:
            loads[stress.mean_column] = means
        return loads

    def damaging(self, loads: pd.DataFrame) -> np.ndarray:
        """Mark the converted loads that are cycles which do damage, and refuse a wrong sign."""
        stress = self._stress
        has_means = stress.mean_column in loads
        if stress.measure != "maximum" or not has_means:
            negative = loads[stress.name].to_numpy() < 0
            refuse(self._leading, negative, "gives a negative stress", "Give it with no sign.")
        cycles = stress.cycles(loads) if has_means else None
        if cycles is None or stress.rule is None:
            return loads[stress.name].to_numpy() > 0
        damaging = stress.has_law(loads)
        if compressed := (~damaging & (cycles.amplitude > 0)).sum():
            self._columns.notes.append(
                f"Under {stress.rule.title} a cycle with no tensile stress does no damage. That "
                f"holds for {counted(compressed, 'row')} of {len(loads):,}."
            )
        return damaging

    def adds_nothing(self, heading: Heading) -> bool:
        """Say whether another column is only one of the loads again, in some other unit."""
        values = pd.to_numeric(self._columns.cells(heading), errors="coerce").to_numpy(float)
        known = [h for h in self._values if h.words == heading.words]
        return any(_proportional(values, self._values[other]) for other in known)

    def check_label(self, heading: Heading) -> None:
        """Raise if a column of text names another measure than the loads were read in."""
        check_label(self._columns, heading, str(self._leading.name), set(self._headed()))

    @property
    def _leading(self) -> pd.Series:
        """The column to blame for a bad cycle."""
        return self._columns.cells(self._as_tested or next(iter(self._headings.values())))

    def _check_agreement(self) -> None:
        """Raise unless all the columns can be of the same cycles."""
        amplitude, cycles = amplitude_of(self._given), cycles_of(self._given)
        if amplitude is None:
            return
        sign = "Give a range or an amplitude with no sign, and a maximum above the minimum."
        refuse(self._leading, amplitude < 0, "gives a negative stress cycle", sign)
        known = cycles or Cycles(amplitude, np.zeros_like(amplitude))
        if "ratio" in self._headings:
            cells = self._columns.cells(self._headings["ratio"])
            steady = ~np.isfinite(known.mean)
            refuse(cells, steady, "is 1, a steady load,", "Leave out the row.")
        slack = _ROUNDING * (known.amplitude + np.abs(known.mean))
        for quantity, heading in self._headings.items():
            values = self._values[heading]
            if quantity == "ratio":
                gap = values * known.measured("maximum") - known.measured("minimum")
                gap = gap / np.maximum(np.abs(values), 1.0)
            else:
                gap = values - known.measured(quantity)
            refuse(
                self._columns.cells(heading),
                np.abs(gap) > slack,
                f"is not the {quantity} of the cycle that the other columns give",
                f"Correct it, or {dropping(heading.name)}.",
            )

    def _in_measure(self, conditions: pd.DataFrame | None) -> np.ndarray:
        """Work out the tests' measure of stress from the others."""
        stress, given, subject = self._stress, self._given, self._columns.subject
        amplitude = amplitude_of(given)
        if amplitude is None and "maximum" not in given:
            unread = [h.name for h in self._columns.left if h.may_be_load] or ["COLUMN"]
            raise DataError(
                f"{self._columns.opening} needs a column {stress.name!r}, 'range' or 'amplitude'. "
                f"It has {self._columns.shown()}. If one holds the ranges, "
                f"{renaming(unread[0], 'range')}; if the amplitudes, "
                f"{renaming(unread[0], 'amplitude')}; if the same as the tests, "
                f"{renaming(unread[0], stress.name)}."
            )
        measure = self._measure()
        sources = listed(h.name for h in self._headings.values())
        self._columns.notes.append(
            f"{stress.name} is the {measure}, taken from {subject}'s {sources}."
        )
        if measure in given:
            return given[measure]
        if amplitude is not None and measure != "maximum":
            return Cycles(amplitude, np.zeros_like(amplitude)).measured(measure)
        cycles = cycles_of(given) or cycles_of({**given, **self._mean_among(conditions)})
        if cycles is None:
            raise DataError(
                f"To give the tests' {measure}, {subject} needs each row's mean stress. Add a "
                f"column 'mean', or one of ratios, 'R'.{self._perhaps('mean')}"
            )
        if stress.rule is None and measure == "maximum":
            remedy = "The curve says nothing of wholly compressive cycles. Leave them out."
            refuse(self._leading, cycles.measured(measure) <= 0, "leaves no tensile stress", remedy)
        return cycles.measured(measure)

    def _perhaps(self, quantity: str) -> str:
        """Point to a column of loads that was not understood."""
        unread = [heading.name for heading in self._columns.left if heading.may_be_load]
        return f" If {unread[0]!r} holds that, {renaming(unread[0], quantity)}." if unread else ""

    def _mean_among(self, conditions: pd.DataFrame | None) -> dict[str, np.ndarray]:
        """Give the mean or ratio that a question's conditions state, if they state one only."""
        name = self._stress.mean_column
        if conditions is None or name is None or name not in conditions:
            return {}
        values = np.unique(numbers(column(conditions, name)))
        return {self._stress.mean_quantity: values} if len(values) == 1 else {}

    def _measure(self) -> str:
        if self._stress.measure is not None:
            return self._stress.measure
        once = option("stress_is", "the model's stress_is=", "--stress-is on 'pymc-bs fit'")
        ways = f"with {measures(self._asks)}, or once with {once}"
        if not self._asks:
            ways = f"by fitting with {once}"
        raise DataError(
            f"{self._columns.opening} gives the {listed(self._headings)} of each "
            f"cycle. Say what the tests' {self._stress.name!r} is, {ways}."
        )

    def _means(self, stresses: np.ndarray) -> np.ndarray | None:
        """Give the model's mean or ratio, unless the table says nothing of it."""
        wanted = self._stress.mean_quantity
        if wanted in self._given:
            return self._given[wanted]
        if (cycles := cycles_of(self._given)) is not None:
            return cycles.measured(wanted)
        if self._stress.measure is None and self._telling(stresses):
            self._measure()
        return None

    def _telling(self, stresses: np.ndarray) -> dict[str, Heading]:
        """Give the columns that say something of the mean, beside the stresses."""
        if cycles_of(self._given) is not None:
            size = ("maximum",) if self._stress.measure == "maximum" else ("amplitude", "range")
            return {name: h for name, h in self._headings.items() if name not in size}
        return {
            name: heading
            for name, heading in self._headings.items()
            if name in _OF_THE_MEAN or not _proportional(self._values[heading], stresses)
        }

    def _without_rule(self, stresses: np.ndarray) -> None:
        """Refuse or warn of means that a curve with no rule for them cannot take."""
        if self._in_formula:
            return
        telling, ratios = self._telling(stresses), self._ratios()
        if not telling and ratios is None:
            return
        tested = tested_ratios(self._columns.model, self._stress.name, self._stress.measure)
        if ratios is not None and tested is not None and _is_one_ratio(np.r_[ratios, tested]):
            self._columns.notes.append(
                f"The curve has no rule for the mean, and {self._columns.subject} has the stress "
                f"ratio of the tests, {_shown(tested)}."
            )
            return
        one_ratio = all(
            _proportional(self._values[heading], np.ones(1) if name == "ratio" else stresses)
            for name, heading in telling.items()
        )
        subject = self._columns.subject
        refit = option(
            "mean_rule",
            "stress_ratio= or mean_stress=",
            "--stress-ratio or --mean-stress on 'pymc-bs fit'",
        )
        if self._as_tested is not None and not one_ratio:
            first = next(iter(telling.values())).name
            raise DataError(
                f"By {first!r}, the rows of {subject} have different stress ratios, and the curve "
                f"has no rule for the mean stress. Fit it with {refit}. Or, if the mean does not "
                f"matter, {dropping(first)}."
            )
        taken = "every cycle is taken to have the stress ratio of the tests"
        if self._stress.measure == "maximum" and self._as_tested is None:
            opening = f"The means of {subject} only give its maxima"
        else:
            opening = f"{self._columns.opening}'s means are not used"
        facts = "The tests do not state theirs, as a column 'R' would"
        if tested is not None:
            facts = f"The tests have {_shown(tested)}"
        if ratios is not None:
            facts += f", and {subject} has {_shown(ratios)}"
        warnings.warn(
            f"{opening}: {taken}. {facts}. If the mean matters, fit a curve with {refit}.",
            DataWarning,
            stacklevel=outside_level(),
        )

    def _headed(self) -> dict[str, np.ndarray]:
        """Give the quantities, with the tests' own column by its heading if nothing was told."""
        own = self._as_tested
        if own is None or own.quantity is None or self._stress.measure is not None:
            return self._given
        return {own.quantity: self._values[own]} | self._given

    def _ratios(self) -> np.ndarray | None:
        """Give the stress ratios of the rows that are cycles, if the table says what they are."""
        given = self._headed()
        amplitude = amplitude_of(given)
        if amplitude is not None and (amplitude > 0).any():
            given = {name: values[amplitude > 0] for name, values in given.items()}
        table = self._columns.table
        return ratios_of(given, [Heading.of(table, name) for name in table.columns])


def _is_one_ratio(ratios: np.ndarray) -> bool:
    """Compare 1 - R, the range over the maximum, on which the damage depends."""
    return bool(np.ptp(ratios) <= _ROUNDING * np.abs(1 - ratios).min())


def _shown(ratios: np.ndarray) -> str:
    low, high = (f"{round(end, 2) + 0.0:.3g}" for end in (ratios.min(), ratios.max()))
    return f"R = {low}" if low == high else f"R from {low} to {high}"


def _proportional(values: np.ndarray, others: np.ndarray) -> bool:
    others = np.broadcast_to(others, values.shape)
    factor = values @ others / max(others @ others, 1e-300)
    return bool(np.abs(values - factor * others).max() <= _ROUNDING * np.abs(values).max())
