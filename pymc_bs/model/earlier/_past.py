"""What a model needs of an earlier fit, which is made in a room that it cannot enter."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, NamedTuple

from pymc_bs._text import setting
from pymc_bs.errors import ModelError
from pymc_bs.model._regression import Regression
from pymc_bs.model.formula._predictors import Values


class Past(NamedTuple):
    """A model, the draws of its posterior, and its problems. A fit's ``_as_past`` gives it."""

    model: Regression
    values: Values
    problems: Sequence[Warning]
    notes: Sequence[str] = ()


def past_of(earlier: Any, share: Any, trust: Any) -> Past | None:
    """Check the argument ``earlier``, without which the other two mean nothing."""
    if earlier is None:
        if share is not None or trust is not None:
            given = setting("trust" if share is None else "share")
            raise ModelError(f"{given} needs an earlier fit. Give one with {setting('earlier')}.")
        return None
    if not hasattr(earlier, "_as_past"):
        remedy = "Open a saved one with bs.load." if isinstance(earlier, str | PathLike) else ""
        raise ModelError(
            f"earlier is a fit from bs.sample, not a {type(earlier).__name__}. {remedy}".strip()
        )
    return earlier._as_past()  # noqa: SLF001
