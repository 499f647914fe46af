"""Run one part of the report, so that its failure or warnings go on the page."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pymc_bs._checks import outside_level
from pymc_bs.errors import DataError, FitError, LifetimeWarning, concerns_the_answer


@dataclass(frozen=True, eq=False)
class Attempt:
    """A value, or else the reason why there is none, and what was warned of on the way."""

    value: Any = None
    reason: str = ""
    warned: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.reason

    def result(self) -> Any:
        """Give the value, or fail the part that needs it for the same reason."""
        if self.reason:
            raise FitError(self.reason)
        return self.value


def attempt(compute: Callable[[], Any]) -> Attempt:
    """Call a function. Warnings of other libraries, or about speed, are passed on."""
    value = None
    reason = ""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LifetimeWarning)
        # The browser sets the text of a figure, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        try:
            value = compute()
        except (DataError, FitError) as error:
            reason = str(error)
        except Exception as error:  # One part must not take the rest with it.
            reason = f"An unexpected error stopped it ({type(error).__name__}: {error})."
    ours: dict[str, None] = {}
    for warning in caught:
        if concerns_the_answer(warning.message):
            ours[str(warning.message)] = None
        else:
            warnings.warn(warning.message, stacklevel=outside_level())
    return Attempt(value=value, reason=reason, warned=tuple(ours))
