"""Take a slower way where the quick one fails, and say so once."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

from pymc_bs._checks import outside_level
from pymc_bs.errors import DataError, EngineWarning, FitError, LifetimeWarning

_Result = TypeVar("_Result")

# No other way would end differently. A warning is raised only if the user made it an error.
_FINAL = (DataError, FitError, LifetimeWarning, MemoryError)
_LONGEST_REASON = 200
_UPGRADE = (
    "If PyMC, PyTensor, nutpie, Numba, SciPy or xarray was upgraded, upgrade pymc_bs too, or go "
    "back to the earlier release. Otherwise delete PyTensor's cache, by default ~/.pytensor."
)


@dataclass(frozen=True, kw_only=True)
class Setback:
    """What went wrong, what was done ``instead``, and what the user can do about it."""

    what: str
    instead: str
    remedy: str = _UPGRADE
    reason: str = ""

    def because(self, error: BaseException) -> "Setback":
        """Give the same setback with the error behind it."""
        first_line = str(error).strip().partition("\n")[0][:_LONGEST_REASON]
        first_sentence = first_line.partition(". ")[0].rstrip(".")
        return replace(self, reason=f"{type(error).__name__}: {first_sentence}")

    def __str__(self) -> str:
        return f"{self.what} ({self.reason}), so {self.instead}."


_gathered: ContextVar[list[Setback] | None] = ContextVar("gathered", default=None)
_remedies_told: set[str] = set()


def first_that_works(
    quick: Callable[[], _Result], *slower: tuple[Callable[[], _Result], Setback]
) -> _Result:
    """Try each way in turn, and note the setback that goes with the one that worked.

    If none does, the last one's error is raised and nothing is noted.
    """
    try:
        return quick()
    except _FINAL:
        raise
    except Exception as error:
        if not slower:
            raise
        failure = error
    (next_way, setback), *rest = slower

    def next_way_noted() -> _Result:
        result = next_way()
        note(setback.because(failure))
        return result

    return first_that_works(next_way_noted, *rest)


def note(setback: Setback) -> None:
    """Keep a setback for the warning of the fit under way.

    Outside `one_warning`, as in a prediction or a refit, each remedy is told once in a process.
    """
    gathered = _gathered.get()
    if gathered is not None:
        gathered.append(setback)
    elif setback.remedy not in _remedies_told:
        warnings.warn(_warning([setback]), stacklevel=outside_level())


@contextmanager
def held_back() -> Iterator[list[Setback]]:
    """List the setbacks of a block, and tell of none."""
    setbacks: list[Setback] = []
    token = _gathered.set(setbacks)
    try:
        yield setbacks
    finally:
        _gathered.reset(token)


@contextmanager
def one_warning() -> Iterator[None]:
    """Tell of all the setbacks of a block in one warning, if it ends well."""
    if _gathered.get() is not None:
        # An outer block, such as a ranking of several fits, will tell.
        yield
        return
    with held_back() as setbacks:
        yield
    if setbacks:
        warnings.warn(_warning(setbacks), stacklevel=outside_level())


def _warning(setbacks: Iterable[Setback]) -> EngineWarning:
    # One break shows in many places. The first has its cause, and the last what became of it.
    by_remedy: dict[str, Setback] = {}
    for setback in setbacks:
        first = by_remedy.get(setback.remedy, setback)
        by_remedy[setback.remedy] = replace(setback, reason=first.reason)
    _remedies_told.update(by_remedy)
    sentences = [*map(str, by_remedy.values()), "That costs time, not accuracy.", *by_remedy]
    return EngineWarning(" ".join(sentences))
