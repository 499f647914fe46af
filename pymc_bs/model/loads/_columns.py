"""Find a model's columns in another table, such as a spectrum, and bring them to its units."""

import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import listed, option, setting
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.loads._facts import heading_of, stress_unit
from pymc_bs.model.quantities._headings import Heading
from pymc_bs.model.quantities._told import Quantities
from pymc_bs.model.quantities._units import factor_between, same_unit, unit_named

# Tests that state no unit may be taken to be in the first of these, if no other suits them better.
_USUAL_UNITS = ("MPa", "ksi", "psi", "Pa", "GPa")
# Hardly any fatigue test reaches so many ksi.
_BEYOND_KSI = 200.0


def renaming(old: str, new: str) -> str:
    """Word the remedy of giving a column another name."""
    return option("rename", f"call it {new!r}", f"pass --rename '{old}={new}'")


def dropping(name: str) -> str:
    """Word the remedy of leaving a column out."""
    return option("drop", f"leave {name!r} out", f"pass --drop '{name}'")


class Columns:
    """The columns of a ``table``, each to be taken once. ``notes`` say what was made of them.

    ``subject`` names the table in messages, as in "the spectrum".
    """

    def __init__(
        self, model: LifeModel, table: pd.DataFrame, told: Quantities, subject: str
    ) -> None:
        self.model = model
        self.table = table
        self.told = told
        self.subject = subject
        self.notes: list[str] = []
        self.left = [Heading.of(table, name) for name in table.columns]

    def cells(self, heading: Heading) -> pd.Series:
        """Give a column as it was typed."""
        return column(self.table, heading.name, in_formula=False)

    @property
    def opening(self) -> str:
        """The subject, to start a sentence."""
        return self.subject[0].upper() + self.subject[1:]

    def shown(self) -> str:
        """List every column."""
        return listed(map(repr, self.table.columns))

    def take(self, what: str, *tests: Callable[[Heading], object]) -> Heading | None:
        """Take the column that passes the first test that any does. Two such are an error."""
        for passes in tests:
            found = [heading for heading in self.left if passes(heading)]
            if len(found) > 1:
                raise DataError(
                    f"In {self.subject}, {listed(repr(heading.name) for heading in found)} each "
                    f"give {what}. Keep one: {dropping(found[-1].name)}."
                )
            if found:
                self.left.remove(found[0])
                return found[0]
        return None

    def take_covariates(self) -> dict[str, Heading]:
        """Take the model's columns: by their names, and then whatever their case and unit."""
        names = self.model.condition_columns
        found = {name: self.take(repr(name), _is_called(name)) for name in names}
        words = {name: heading_of(self.model, name).words for name in names}
        for name in names:
            if found[name] is None and list(words.values()).count(words[name]) == 1:
                found[name] = self.take(repr(name), _has_words(words[name]))
        return {name: heading for name, heading in found.items() if heading is not None}

    def covariate(self, name: str, heading: Heading) -> pd.Series | np.ndarray:
        """Give a column that is not a load, in the unit of the model's."""
        wanted = heading_of(self.model, name).unit
        if name not in self.model.numeric_covariates or not (wanted and heading.unit):
            return self.cells(heading)
        return numbers(self.cells(heading)) * self._factor(heading, name, wanted)

    def loads(self, stress: str, headings: list[Heading]) -> dict[Heading, np.ndarray]:
        """Give some columns of stresses, in the unit of the tests' ``stress``."""
        values = {heading: numbers(self.cells(heading)) for heading in headings}
        stated = [heading for heading in headings if heading.unit]
        wanted = stress_unit(self.model, stress, self.told)
        self._check_kinds(stress, headings)
        if stated and wanted is None:
            largest = max(np.abs(values[heading]).max() for heading in stated)
            wanted = self._usual_unit(stress, stated[0], largest)
        for heading in stated:
            factor = self._factor(heading, stress, str(wanted))
            values[heading] = values[heading] * factor
            if factor != 1 and len(stated) < len(headings):
                bare = next(other.name for other in headings if not other.unit)
                raise DataError(
                    f"In {self.subject}, {heading.name!r} is in {heading.unit} and the tests are "
                    f"in {wanted}, but {bare!r} states no unit. If it is in {heading.unit} too, "
                    f"{renaming(bare, f'{bare} ({heading.unit})')}."
                )
        return values

    def _check_kinds(self, stress: str, headings: list[Heading]) -> None:
        """Raise if a column holds a force or a strain, say, where the tests have a stress."""
        tested = heading_of(self.model, stress)
        if self.told.stress_unit is not None:
            tested = replace(tested, remarks=(self.told.stress_unit,))
        for heading in headings:
            # Where both have units, those decide: a lab may well call its load a stress.
            decided = heading.words == tested.words or (heading.unit and tested.unit)
            if heading.kind and tested.kind and heading.kind != tested.kind and not decided:
                raise DataError(
                    f"In {self.subject}, {heading.name!r} is a {heading.kind}, and the tests' "
                    f"{stress!r} is a {tested.kind}. Convert its numbers in the table itself, "
                    f"and head it {heading.quantity or stress!r} there, with their new unit."
                )

    def _usual_unit(self, stress: str, heading: Heading, largest: float) -> str:
        """Give the unit of tests that state none, if it is the usual one and the numbers agree."""
        usual, top = _USUAL_UNITS[0], np.abs(self.model.tested_range(stress)).max()
        if same_unit(str(heading.unit), usual) and largest > 0:
            sizes = [largest * (factor_between(usual, unit) or 1.0) for unit in _USUAL_UNITS]
            if np.abs(np.log(np.array(sizes) / top)).argmin() == 0:
                taken = (
                    f"The tests state no unit for {stress}, and by their size are taken to be in "
                    f"{heading.unit}, as {self.subject} is."
                )
                self.notes.append(taken)
                if top < _BEYOND_KSI:
                    warnings.warn(
                        f"{taken} They could be in ksi. Say which with {setting('stress_unit')}.",
                        DataWarning,
                        stacklevel=outside_level(),
                    )
                return usual
        raise DataError(
            f"In {self.subject}, {heading.name!r} is in {heading.unit}, and the tests state no "
            f"unit for {stress!r}. Say theirs with {setting('stress_unit')}, as in "
            f"{setting('stress_unit', usual if heading.kind == 'stress' else heading.unit)}."
        )

    def _factor(self, heading: Heading, name: str, wanted: str) -> float:
        given = str(heading.unit)
        factor = factor_between(given, wanted)
        if factor is None:
            # Renaming converts nothing, leaves a row of units as it is, and may lose a measure.
            remedy = f"Convert its numbers in the table itself, and write {wanted!r} for {given!r}."
            if unit_named(wanted) and not unit_named(given) and not heading.quantity:
                remedy += (
                    f" If {given!r} also says how a cycle is measured, write '{wanted} range' or "
                    f"'{wanted} amplitude'."
                )
            if unit_named(given) and not unit_named(wanted):
                remedy = f"Say the tests' unit with {setting('stress_unit')}."
            raise DataError(
                f"In {self.subject}, {heading.name!r} is in {given!r}, which cannot be converted "
                f"to the {wanted!r} of the tests' {name!r}. {remedy}"
            )
        if factor != 1:
            self.notes.append(
                f"{heading.name} is converted from {given} to {wanted}, by a factor of "
                f"{factor:.6g}."
            )
        return factor


def _is_called(name: str) -> Callable[[Heading], bool]:
    wanted = unicodedata.normalize("NFC", name)
    return lambda heading: unicodedata.normalize("NFC", heading.name) == wanted


def _has_words(words: list[str]) -> Callable[[Heading], bool]:
    return lambda heading: bool(words) and heading.words == words
