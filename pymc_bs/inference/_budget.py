"""A limit on the work that the search for a classical bound may take.

On a ridge a profile can be followed for minutes, and to no purpose. The work is counted, and not
timed, so that the answer does not depend on the machine.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from pymc_bs._checks import outside_level
from pymc_bs._text import SAMPLE
from pymc_bs.errors import ConvergenceWarning

# In Newton steps and evaluations of the law. A regular bound takes a few hundred to two thousand.
_WORK = 8000


@dataclass
class _Budget:
    left: int = _WORK
    ran_out: bool = False


class OutOfBudgetError(Exception):
    """Stops a search, whose caller keeps the bounds that it has found."""


_ACTIVE: ContextVar[_Budget | None] = ContextVar("budget", default=None)


@contextmanager
def budget() -> Iterator[None]:
    """Let the searches within share one budget, and warn if it runs out."""
    if _ACTIVE.get() is not None:
        yield
        return
    active = _Budget()
    token = _ACTIVE.set(active)
    try:
        yield
    finally:
        _ACTIVE.reset(token)
    if active.ran_out:
        warnings.warn(
            "The search for some bounds ran out of its budget, as happens where the likelihood is "
            f"nearly flat. They are given as NaN. Use {SAMPLE}, which needs no search.",
            ConvergenceWarning,
            stacklevel=outside_level(),
        )


def spend() -> None:
    """Count one unit of work, if a search is under way."""
    if (active := _ACTIVE.get()) is not None:
        active.left -= 1


def take_a_step() -> None:
    """Count a step of a search, or raise `OutOfBudgetError` if nothing is left."""
    spend()
    if (active := _ACTIVE.get()) is not None and active.left < 0:
        active.ran_out = True
        raise OutOfBudgetError


def ran_out() -> bool:
    """Say whether a search under the present budget was stopped."""
    active = _ACTIVE.get()
    return active is not None and active.ran_out
