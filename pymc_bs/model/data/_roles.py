"""The arguments that say which rows count, and how their lives were observed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from pymc_bs._text import setting
from pymc_bs.errors import ModelError


@dataclass(frozen=True, kw_only=True)
class Roles:
    """As in `LifetimeModel`. What may be one value or several is a list."""

    event: str | None = None
    upper: str | None = None
    entry: str | None = None
    weights: str | None = None
    runout: str | None = None
    runout_at: float | None = None
    runout_lives: str | None = None
    failure: Sequence[Any] | None = None
    where: Sequence[str] | None = None
    suspend: Sequence[str] | None = None
    failed_before: Sequence[Any] | None = None
    overrule: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name in ("failure", "where", "suspend", "failed_before", "overrule"):
            given = getattr(self, name)
            if given is not None:
                values = given if isinstance(given, list | tuple | set) else [given]
                plain = [
                    value.item() if isinstance(value, np.generic) else value for value in values
                ]
                object.__setattr__(self, name, plain or None)
        if self.runout_at is not None:
            is_number = isinstance(self.runout_at, Real) and not isinstance(self.runout_at, bool)
            if not (is_number and self.runout_at > 0):
                raise ModelError(
                    f"{setting('runout_at')} is the life at which tests were stopped, such as 1e7, "
                    f"not {self.runout_at!r}."
                )
            object.__setattr__(self, "runout_at", float(self.runout_at))
        if self.failure is not None and self.event is None:
            raise ModelError(
                f"{setting('failure')} names a value of the event column. Name that column with "
                f"{setting('event')}."
            )
        for one, other in _EXCLUSIVE:
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ModelError(
                    f"{setting(one)} and {setting(other)} each say which units ran out. Keep one."
                )

    @property
    def columns(self) -> dict[str, str]:
        """The columns that have a role."""
        names = ("event", "runout", "runout_lives", "upper", "entry", "weights")
        return {role: getattr(self, role) for role in names if getattr(self, role) is not None}

    @property
    def status(self) -> str | None:
        """The column that tells failures from run-outs."""
        return self.runout if self.event is None else self.event


ROLES = tuple(field.name for field in fields(Roles))
_EXCLUSIVE = (
    ("event", "runout"),
    ("event", "runout_lives"),
    ("runout", "runout_lives"),
    ("upper", "runout_lives"),
    ("upper", "runout_at"),
)
