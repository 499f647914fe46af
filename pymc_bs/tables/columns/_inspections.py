"""Find the marks of a status column that tell of a failure found at an inspection.

Such a unit failed before its recorded life, or between two bounds. brms writes that as ``left``
and ``interval``, or as -1 and 2 beside 0 for a failure and 1 for a run-out. The same words and
codes have other meanings elsewhere, so each is read only where the column leaves no other.
"""

from collections.abc import Sequence

from pymc_bs._text import listed, spell
from pymc_bs.errors import DataError
from pymc_bs.tables._words import (
    FAILED_BEFORE,
    FAILED_BETWEEN,
    FAILURE,
    RUN_OUT,
    YES,
    hints_at_failed_before,
    unaccented,
)
from pymc_bs.tables.columns._condition import quoted
from pymc_bs.tables.columns._outcomes import Outcomes

_UNCENSORED = {"none", "exact"}
_BRMS_WORDS = _UNCENSORED | {"left", "right", "interval"}
_BRMS_CODES = {"-1", "0", "1", "2"}


class Inspections:
    """The words of a column that surely mean failed ``before`` or ``between``, and the ``unclear``.

    ``failure`` and ``failed_before`` are the user's values. ``of_run_outs`` says that a mark in the
    column means a run-out, and ``bounded`` that the table has upper bounds.
    """

    def __init__(
        self,
        outcomes: Outcomes,
        *,
        failure: Sequence[object] = (),
        failed_before: Sequence[object] = (),
        of_run_outs: bool = False,
        bounded: bool = False,
    ) -> None:
        self._outcomes = outcomes
        self._bounded = bounded
        outcomes.check_holds(failed_before)
        self._told = outcomes.words_of(failed_before)
        self._failure = outcomes.words_of(failure)
        # Nothing that the user said tells which value is a failure.
        self._is_open = not (self._failure or of_run_outs)
        self.in_brms_words = self._is_in_brms_words()
        self._zero_failed = of_run_outs or "0" in self._failure

        words = outcomes.seen - self._failure - self._told
        self.before = self._told | (words & FAILED_BEFORE)
        self.between = words & FAILED_BETWEEN
        if self.in_brms_words:
            self.before |= words & {"left"}
        if self._has_code_for_intervals():
            self.between |= words & {"2"}
        self.unclear = set(filter(self._is_unclear, words - self.before - self.between))

    def _is_in_brms_words(self) -> bool:
        """Tell brms's words from a record of where a specimen broke, with none for a run-out."""
        seen = self._outcomes.seen
        if not seen <= _BRMS_WORDS or "right" in self._failure:
            return False
        if self._failure:
            return bool(self._failure & _UNCENSORED)
        named = "cens" in unaccented(self._outcomes.name)
        return named or bool(seen & {"interval", "exact"}) or "left" in self._told

    @property
    def uncensored(self) -> list[str]:
        """What marks an exact failure in a column of brms's words."""
        return sorted(self._outcomes.seen & _UNCENSORED) or ["none"]

    def _has_code_for_intervals(self) -> bool:
        seen = self._outcomes.seen
        # With upper bounds, they are checked against the code.
        return self._zero_failed and self._bounded and seen <= _BRMS_CODES and len(seen) > 2

    def _is_unclear(self, word: str) -> bool:
        seen = self._outcomes.seen
        if word == "-1":
            return self._zero_failed or not self._failure
        if word == "2":
            return self._zero_failed and seen <= _BRMS_CODES and len(seen) > 2
        if word in ("left", "l"):
            # Where the right side is a failure, the left is a side too.
            return not self._failure & {"right", "r"}
        return hints_at_failed_before(self._outcomes.typed(word))

    def check(self) -> None:
        """Raise unless every mark has one meaning, and what it needs."""
        outcomes = self._outcomes
        if self.unclear - {"2"}:
            raise self._question(self.unclear - {"2"})
        intervals = self.unclear | self.between
        if intervals and not self._bounded:
            remedy = (
                f"If so, name the column of upper bounds with {spell('upper', '')}. If those "
                f"units ran out, pass {self._suspension(intervals)}."
            )
            raise outcomes.refusal(intervals, "{} may mark a failure between two bounds", remedy)
        if self._is_open and "-1" in self._told and outcomes.seen <= _BRMS_CODES:
            remedy = (
                f"If 0 is a failure and 1 a run-out, as in brms, pass {spell('failure', 0)} too. "
                f"If 1 is a failure and 0 a run-out, pass {spell('failure', 1)}."
            )
            raise outcomes.refusal({"-1"}, "beside {}, the other codes have two readings", remedy)

    def arguments(self) -> str:
        """Give the arguments that read the unclear marks as brms does."""
        outcomes = self._outcomes
        words = sorted(self._told | self.unclear - {"2"})
        text = outcomes.values_option("failed_before", words)
        if self._is_open and "-1" in words and outcomes.seen <= _BRMS_CODES:
            return f"{spell('failure', 0)} and {text}"
        return text

    def _question(self, words: set[str]) -> DataError:
        outcomes = self._outcomes
        meaning = "If they did"
        otherwise = f"If they ran out, pass {self._suspension(words)}."
        if "-1" in words and outcomes.seen <= _BRMS_CODES:
            meaning = "If the codes are those of brms, where 0 is a failure and 1 a run-out"
            if self._is_open:
                otherwise = self._other_codings()
        elif self._is_open and words & {"left", "l"} and not self._has_plain_outcomes():
            otherwise = (
                f"If it is where they broke, pass {spell('failure', '')} with every value that is "
                "a failure."
            )
        remedy = f"{meaning}, pass {self.arguments()}. {otherwise}"
        return outcomes.refusal(
            words, "{} may mark units that failed before their recorded life", remedy
        )

    def _has_plain_outcomes(self) -> bool:
        return bool(self._outcomes.seen & (FAILURE | RUN_OUT | YES | {"f", ""}))

    def _other_codings(self) -> str:
        seen = self._outcomes.seen
        if "1" not in seen:
            return (
                f"If -1 is a failure, pass {spell('failure', -1)}. If it is a run-out, pass "
                f"{spell('failure', 0)} with {self._suspension({'-1'})}."
            )
        text = f"If 1 is a failure, pass {spell('failure', 1)}: -1 is then a run-out"
        if "0" in seen:
            text += f", unless you add {spell('failed_before', -1)}"
        return f"{text}."

    def _suspension(self, words: set[str]) -> str:
        name = quoted(self._outcomes.name)
        tests = [f"{name} == {quoted(self._outcomes.typed(word))}" for word in sorted(words)]
        return spell("suspend", " or ".join(tests))

    def shown(self, words: set[str]) -> str:
        """List some words as they were typed."""
        return listed(map(self._outcomes.typed, sorted(words)), "or")
