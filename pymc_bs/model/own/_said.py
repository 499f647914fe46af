"""Say what was taken from a user's model."""

from typing import TYPE_CHECKING

import numpy as np

from pymc_bs._text import listed
from pymc_bs.model.own._covariates import FITTED

if TYPE_CHECKING:
    from pymc_bs.model.own._new_rows import NewRows
    from pymc_bs.model.own._told import Told

FROZEN = (
    "The law of this model's rows does not follow from each row's own pm.Data alone, so it "
    "predicts only for the rows that were fitted. Put every covariate and index in pm.Data."
)


def lives_taken(response: str, told: "Told") -> str:
    """Say on what scale the lives were read."""
    count = told.quantities.get("cycles_per_unit")
    unit = f" One unit is {count:,.10g} cycles." if count else ""
    if told.log_base is None:
        return f"Lives: {response!r}, as observed.{unit}"
    logs = "natural logs" if told.log_base == np.e else "logs to base 10"
    return (
        f"Lives: {response!r} holds their {logs}. All answers, and the elpd, are for lives.{unit}"
    )


def columns_taken(
    rows: "NewRows", numeric: list[str], categories: list[str], stress: str | None, told: "Told"
) -> list[str]:
    """Say which columns are covariates, categories and groups."""
    arguments, table, lines = rows.arguments, rows.covariates.table, []
    if not arguments.by_row:
        lines.append(FROZEN)
    if numeric:
        lines.append(f"Covariates: {listed(numeric, most=8)}.")
    if stress is not None:
        measure, unit = (told.quantities.get(name) for name in ("stress_is", "stress_unit"))
        facts = [stress, measure and f"the {measure}", unit and f"in {unit}"]
        lines.append(f"Stress: {', '.join(filter(None, facts))}.")
    if latent := [n for n in arguments.columns if arguments.by_row and arguments.is_latent(n)]:
        lines.append(
            f"Estimated for each row: {listed(latent)}. A new row gives a value of its own, and a "
            f"{FITTED!r} keeps its draws."
        )
    for name in categories:
        if name != FITTED:
            levels = listed(sorted(table[name].unique().tolist(), key=str), most=8)
            lines.append(f"Category: {name}, with the fixed levels {levels}.")
    for term in rows.terms:
        effects = listed(effect.name for effect in term.population.effects)
        lines.append(
            f"Groups, as {'declared' if term.told else 'inferred'}: {term.factor.name}, with the "
            f"levels {listed(term.factor.levels, most=8)}, and the effects {effects}."
        )
        if term.by_first_row:
            lines.append(
                f"The effect of a {term.factor.name} depends on the covariates, and group_effects "
                "gives it at those of the first row. Declare the groups to get each variable."
            )
    return lines
