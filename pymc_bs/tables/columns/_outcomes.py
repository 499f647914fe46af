"""Interpret one DataFrame column as failures and run-outs."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from pymc_bs._text import listed, option, spell, suggest, worded
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import as_text
from pymc_bs.tables._words import (
    FAILURE,
    INITIALS,
    MISSING,
    NO,
    RUN_OUT,
    SHEET_ERROR,
    TICKS,
    UNSAVED,
    YES,
    fold,
    names_run_outs,
    says_failure,
    says_run_out,
)
from pymc_bs.tables.columns._condition import quoted
from pymc_bs.tables.columns._doubt import Doubt
from pymc_bs.tables.columns._naming import name_rows, shown

_CODING = (
    "1 means failure and 0 a run-out; true/false, yes/no, failure/run-out, "
    "failed/censored/suspended and F/S are read too."
)


class Outcomes:
    """A column's cells as words. Each way to read them gives True for a failure."""

    def __init__(self, column: pd.Series, name: str) -> None:
        self.name = name
        self._index = column.index
        self._codes, cells = pd.factorize(column.astype(object).where(column.notna(), ""))
        self.cells = cells.tolist()
        self.words = [_word(cell) for cell in self.cells]
        self.seen = set(self.words)
        self._as_events = False

    def rows_with(self, words: set[str] | frozenset[str]) -> np.ndarray:
        """Mark the rows that hold one of some words."""
        return np.array([word in words for word in self.words])[self._codes]

    def typed(self, word: str) -> str:
        """Give the first cell with this word, as a user would type it."""
        cell = self.cells[self.words.index(word)]
        return as_text(float(cell)) if isinstance(cell, float | np.floating) else str(cell).strip()

    def words_of(self, values: Sequence[object]) -> set[str]:
        """Give the words that some values of the user's stand for."""
        return {_word(value) for value in values}

    def check_holds(self, values: Sequence[object]) -> None:
        """Raise if a value that the user named is in no row."""
        self._check_formulas()
        for value in values:
            if _word(value) not in self.seen:
                hint = suggest(value, map(self.typed, dict.fromkeys(self.words)), "values")
                raise DataError(f"Event column {self.name!r} never holds {shown(value)}. {hint}")

    def as_events(self, doubt: Callable[[Doubt], None]) -> np.ndarray:
        """Read 1, yes and words for a failure as failures."""
        self._check_formulas()
        self._as_events = True
        seen = self.seen
        marks = spell("runout", self.name)
        unknown = seen - YES - NO - FAILURE - RUN_OUT - INITIALS - {""}
        if unknown and all(
            re.fullmatch(r"[\d.]+(e\+\d+)?", word) and float(word) > 9 for word in unknown
        ):
            raise self._lives(unknown)
        if "" in seen:
            remedy = f"Fill it in. If only the run-outs are marked, pass {marks} instead."
            if not seen - YES - FAILURE - TICKS - {""} and len(seen) == 2:
                remedy += f" If only the failures are, add {self.failure_option([max(seen)])}."
            raise self.refusal({""}, "the value is missing", remedy)
        if unknown:
            raise self._unknown(unknown, "")
        f_is_false = "f" in seen and bool(seen & {"t", "true", "false"})
        if unclear := _unclear_initials(seen, f_is_false):
            others = ", ".join(repr(word) for word in sorted(seen - {min(unclear)}))
            problem = "{} is ambiguous" + (f" beside {others}" if others else " alone")
            raise self.refusal(unclear, problem, self._which(""))
        if seen == {"f"}:
            doubt(
                Doubt(
                    name="marks",
                    finding=f"Event column {self.name!r} holds only F, read as 'failed'.",
                    advice="If it means 'false', so that no unit failed, write 0 instead.",
                )
            )
        elif seen & (YES | NO) and names_run_outs(self.name):
            # Only the lives can settle this, so a model keeps it only where they do not.
            doubt(
                Doubt(
                    name="inverted",
                    finding=f"The name of event column {self.name!r} suggests that it marks "
                    "run-outs, but 1, true and yes are read as failures.",
                    advice="If it marks run-outs, the data are inverted and the fit is wrong: "
                    f"pass {marks} instead.",
                )
            )
        failures = YES | FAILURE
        return self.rows_with(failures if f_is_false else failures | {"f"})

    def as_coded(self, failure: Sequence[object]) -> np.ndarray:
        """Read some values as failures, and any other as a run-out."""
        self._check_formulas()
        words = self.words_of(failure)
        # Beside a code for run-outs, an empty cell is an outcome that nobody recorded.
        if "" in self.seen - words and self.seen - words - {""}:
            raise self.refusal({""}, "the value is missing", "Fill it in, or remove the row.")
        return self.rows_with(words)

    def as_marks(self, doubt: Callable[[Doubt], None]) -> np.ndarray:
        """Read 1, yes, a tick or a remark as a run-out, and an empty cell, 0 or no as a failure."""
        self._check_formulas()
        texts = {word: self.typed(word) for word in self.seen}
        blank = {word for word in self.seen if texts[word].lower() in MISSING - TICKS}
        plain = blank | NO | FAILURE | {"f"}
        marks = YES | TICKS | {"s"}
        known = {word for word in self.seen - plain if word in marks or says_run_out(texts[word])}
        remarks = self.seen - plain - known
        numbers = {word for word in remarks if re.fullmatch(r"[-\d.]+(e\+\d+)?", word)}
        if numbers and min(map(float, numbers)) > 9:
            raise self._lives(numbers)
        # A remark is a mark only where the failures go without one, or all have the same.
        unclear = numbers | {word for word in remarks if says_failure(texts[word])}
        if not self.seen & plain or (len(known | remarks) > 1 and not blank):
            unclear = remarks
        if unclear:
            raise self._unknown(unclear, f"{spell('event', self.name)} with ")
        if remarks and len(known | remarks) > 1:
            examples = listed((shown(texts[word]) for word in sorted(remarks)), most=3)
            doubt(
                Doubt(
                    name="marks",
                    finding=f"Every remark in column {self.name!r} counts as a run-out, "
                    f"{examples} too.",
                    advice="If one is about a failure, empty that cell.",
                )
            )
        return self.rows_with(plain)

    def may_have_failed_before(self, words: set[str], taken_as: str) -> Doubt:
        """Doubt the way in which the rows with some words are taken."""
        marks = listed((shown(self.typed(word)) for word in sorted(words)), "or")
        rows = name_rows(self._index, self.rows_with(words))
        return Doubt(
            name="failed-before",
            finding=f"Rows with {marks} in column {self.name!r} count as {taken_as} ({rows}).",
            advice="If those units had failed before their recorded life, the fit is wrong: pass "
            f"{self.values_option('failed_before', sorted(words))}.",
        )

    def failure_option(self, words: Sequence[str]) -> str:
        """Give the argument that makes these words failures."""
        return self.values_option("failure", words)

    def values_option(self, name: str, words: Sequence[str]) -> str:
        """Give the argument ``name`` with these words as its values."""
        texts = map(self.typed, words)
        values = [int(text) if text.removeprefix("-").isdecimal() else text for text in texts]
        if len(values) == 1:
            return spell(name, values[0])
        typed = " ".join(worded(spell(name, value), command=True) for value in values)
        return option(name, f"{name}={values} ({typed})", typed)

    def _which(self, lead: str) -> str:
        choices = listed(
            (lead + self.failure_option([word]) for word in sorted(self.seen - {""})[:3]), "or"
        )
        return f"Say which value means failure, as in {choices}."

    def _unknown(self, words: set[str], lead: str) -> DataError:
        problem = "{} is neither a failure nor a run-out"
        first = next(word for word in self.words if word in words)
        found = (
            f" If {shown(self.typed(first))} means that the unit had failed by its recorded life, "
            f"as at an inspection, add {self.values_option('failed_before', [first])}."
        )
        if (
            (len(self.seen) == 2 and "" not in self.seen)
            or words == self.seen
            or not self.seen - words - {"1"}
        ):
            more = found if says_failure(self.typed(first)) else ""
            return self.refusal(words, problem, self._which(lead) + more)
        name = quoted(self.name)
        value = quoted(self.typed(first), always=True)
        remedy = (
            f"Leave such rows out with {spell('where', f'{name} != {value}')}, or count them as "
            f"run-outs with {spell('suspend', f'{name} == {value}')}. If it is a kind of failure, "
            f"pass {lead}{spell('failure', '')} with every value that is one."
        )
        return self.refusal(words, problem, remedy + found)

    def _lives(self, words: set[str]) -> DataError:
        remedy = (
            "If the column lists the lives of the run-outs, pass "
            f"{spell('runout_lives', self.name)} instead."
        )
        return self.refusal(words, "{} is neither a failure nor a run-out", remedy)

    def _check_formulas(self) -> None:
        if failed := {word for word in self.seen if SHEET_ERROR.fullmatch(self.typed(word))}:
            raise self.refusal(failed, "{} is no outcome", UNSAVED)

    def refusal(self, words: set[str], problem: str, remedy: str) -> DataError:
        """Name the rows with some words. The first such cell takes the ``{}`` in ``problem``."""
        mask = self.rows_with(words)
        fault = problem.format(shown(self.cells[self._codes[mask.argmax()]]))
        message = f"Event column {self.name!r}, {name_rows(self._index, mask)}: {fault}. {remedy}"
        if self._as_events:
            message += f" By default {_CODING}"
        return DataError(message)


def _word(cell: object) -> str:
    if isinstance(cell, Real | Decimal | np.bool_):
        return as_text(float(cell) + 0.0)
    text = str(cell).strip()
    if re.fullmatch(r"-?\d+\.0*", text):
        return text.partition(".")[0]
    # A dash is a mark of its own, not an empty cell.
    return fold(text) or text


def _unclear_initials(seen: set[str], f_is_false: bool) -> set[str]:
    initials = seen & INITIALS
    if f_is_false:
        return initials if seen - YES - NO - {"f"} else set()
    if seen & (YES | NO):  # S beside N is Spanish for yes
        return initials
    if not seen & (FAILURE | {"f"}):  # C may be "cracked" and R "ruptured"
        return initials - {"s"}
    return set()
