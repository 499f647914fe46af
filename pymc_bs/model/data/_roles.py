"""The arguments that say which rows count, and how their lives were observed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from pymc_bs._text import setting, suggest
from pymc_bs.errors import ModelError
from pymc_bs.tables import DOUBTS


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
                # An empty failed_before says something: see `reads_inspections`.
                object.__setattr__(self, name, plain if plain or name == "failed_before" else None)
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
        if self.failed_before and self.status is None:
            raise ModelError(
                f"{setting('failed_before')} names a value of the event column. Name that column "
                f"with {setting('event')}."
            )
        for name in self.overrule or ():
            if not isinstance(name, str) or name not in DOUBTS:
                raise ModelError(
                    f"{setting('overrule')} takes the name of a doubt, and there is none called "
                    f"{name!r}. {suggest(name, DOUBTS, 'names')}"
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

    @property
    def reads_inspections(self) -> bool:
        """Whether a status may mean "failed before". It may not in a fit saved by 0.2.0."""
        return self.failed_before != []

    def overrules(self, name: str) -> bool:
        """Say whether the user has overruled the doubts of this name."""
        return name in (self.overrule or ())


ROLES = tuple(field.name for field in fields(Roles))
_EXCLUSIVE = (
    ("event", "runout"),
    ("event", "runout_lives"),
    ("runout", "runout_lives"),
    ("upper", "runout_lives"),
    ("upper", "runout_at"),
)
