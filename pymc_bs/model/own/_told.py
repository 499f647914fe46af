"""What the user says of a PyMC model, which its graph cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pymc_bs.model.quantities._told import Quantities


@dataclass(frozen=True, kw_only=True)
class Told:
    """The arguments of `from_pymc` that a saved fit keeps.

    ``log_base`` is None for plain lives, and ``scale_known`` says whether that was stated.
    """

    var_name: str | None = None
    groups: dict[str, list[str]] = field(default_factory=dict)
    log_base: float | None = None
    scale_known: bool = False
    stress: str | None = None
    prior_potentials: list[str] = field(default_factory=list)
    quantities: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        *,
        var_name: str | None,
        groups: Any,
        log_lives: Any,
        stress: str | None,
        prior_potentials: Any,
        quantities: Quantities,
    ) -> "Told":
        """Take the arguments in any of the forms that a user may give."""
        if not isinstance(groups, Mapping | None):
            raise TypeError(
                "groups must map each index to the effects that it picks, as in "
                f"groups={{'batch': 'u'}}, not {groups!r}."
            )
        if log_lives not in (None, False, True, 10):
            raise ValueError(
                f"log_lives must be True for natural logs, or 10 for base 10, not {log_lives!r}."
            )
        return cls(
            var_name=var_name,
            groups={index: _names(effects, "groups") for index, effects in (groups or {}).items()},
            log_base={True: float(np.e), 10: 10.0}.get(log_lives),
            scale_known=log_lives is not None,
            stress=stress,
            prior_potentials=_names(prior_potentials or [], "prior_potentials"),
            quantities=asdict(quantities),
        )


def _names(given: Any, argument: str) -> list[str]:
    names = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"{argument} takes the names of variables, as text, not {name!r}.")
    return names
