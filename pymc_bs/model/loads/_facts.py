"""What a model takes its stress and its life to be."""

import numpy as np
import pandas as pd

from pymc_bs._text import setting
from pymc_bs.errors import DataError
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model.quantities._counts import Count, count_of_life, plain_count, says_whole_cycles
from pymc_bs.model.quantities._cycles import cycles_of
from pymc_bs.model.quantities._headings import Heading
from pymc_bs.model.quantities._told import Quantities
from pymc_bs.model.quantities._units import same_unit, unit_named
from pymc_bs.tables import units_of

_WHY = {
    "told": "as stated",
    "heading": "by its heading",
    "numbers": "by its heading and its size",
    "presumed": "which is presumed",
}


def heading_of(model: LifeModel, name: str) -> Heading:
    """Give the heading of one of the tests' columns."""
    return Heading.of(model.selection.source, name)


def stress_unit(model: LifeModel, name: str, told: Quantities) -> str | None:
    """Give the unit of the tests' stress, as it was told or else as their file states it."""
    stated = heading_of(model, name).unit
    is_known = stated is not None and unit_named(stated) is not None
    if told.stress_unit and is_known and not same_unit(told.stress_unit, str(stated)):
        raise DataError(
            f"Column {name!r} is in {stated} by its heading. Leave out "
            f"{setting('stress_unit', told.stress_unit)}, which converts nothing, or correct the "
            "heading."
        )
    return told.stress_unit or stated


def life_count(model: LifeModel, told: Quantities) -> Count | None:
    """Give the cycles in one unit of the life, or None if that has to be asked."""
    return count_of_life(heading_of(model, model.response), _lives(model), told.cycles_per_unit)


def _lives(model: LifeModel) -> np.ndarray:
    lives = np.concatenate([model.lifetimes.lower, model.lifetimes.upper])
    return lives[np.isfinite(lives)]


def count_against_heading(model: LifeModel, told: float | None) -> str | None:
    """Say so if the heading of the life plainly gives one unit of it other cycles than ``told``."""
    if told is None:
        return None
    heading, headed = heading_of(model, model.response), life_count(model, Quantities())
    if headed is None or headed.cycles == told:
        return None
    # A heading often lacks its multiplier, so without one the lives must bear it out.
    if headed.cycles == 1 and not says_whole_cycles(heading, _lives(model)):
        return None
    return (
        f"By its heading, one unit of {model.heading(model.response)!r} is "
        f"{_in_cycles(headed.cycles)}, but it is said to be {_in_cycles(told)}."
    )


def _in_cycles(count: float) -> str:
    return f"{count:,.10g} cycle{'' if count == 1 else 's'}"


def tested_ratios(model: LifeModel, stress: str, measure: str | None) -> np.ndarray | None:
    """Give the tests' stress ratios, if other columns or a heading state them."""
    own = heading_of(model, stress)
    given: dict[str, np.ndarray] = {}
    for name, cells in model.table.items():
        heading = heading_of(model, str(name))
        quantity = (measure or own.quantity) if name == stress else heading.quantity
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        alike = quantity == "ratio" or not heading.unit or same_unit(heading.unit, own.unit or "")
        if quantity and alike and np.isfinite(values).all():
            given[quantity] = values
    return ratios_of(given, [own, heading_of(model, model.response)])


def ratios_of(given: dict[str, np.ndarray], headings: list[Heading]) -> np.ndarray | None:
    """Give the stress ratios that some quantities fix, or else that some headings state."""
    if "ratio" in given:
        return given["ratio"]
    if (cycles := cycles_of(given)) is not None:
        return cycles.measured("ratio")
    stated = [heading.ratio for heading in headings if heading.ratio is not None]
    return np.array(stated) if stated else None


def describe_count(model: LifeModel, count: Count) -> str:
    """Say what one unit of the life is, and on what grounds."""
    name = model.heading(model.response)
    if count.cycles == 1:
        return f"{name} is in cycles, {_WHY[count.why]}"
    return f"one unit of {name} is {count.cycles:,.10g} cycles, {_WHY[count.why]}"


def check_units(model: LifeModel) -> None:
    """Raise if columns that are set against each other state different units."""
    roles, stress = model.roles, model.stress
    life = heading_of(model, model.response)
    for name in filter(None, (roles.upper, roles.entry, roles.runout_lives)):
        other = heading_of(model, name)
        counts = {plain_count(heading) for heading in (life, other)}
        if (None not in counts and len(counts) > 1) or (None in counts and _differ(life, other)):
            raise _mixed(model, life, other)
    if stress is not None:
        unit = stress_unit(model, stress.name, model.quantities)
        mean = None if stress.mean is None else heading_of(model, stress.mean)
        if mean is not None and unit and mean.unit and not same_unit(unit, mean.unit):
            raise _mixed(model, heading_of(model, stress.name), mean)


def check_new_units(model: LifeModel, table: pd.DataFrame) -> None:
    """Raise if a file of conditions gives a column in another unit than the tests'."""
    for name, unit in units_of(table).items():
        if name not in model.numeric_covariates:
            continue
        heading, own = Heading.of(table, name), heading_of(model, name)
        given, tested = heading.unit, own.unit
        measure = model.quantities.stress_is if name == model.stress_name else None
        if heading.remarks_on_quantity and heading.words != own.words:
            known = measure or own.quantity
            if known is None or heading.quantity != known:
                raise DataError(
                    f"The conditions give {name!r} in {unit}, which is not known to be the measure "
                    "of the tests. Give the column as they do, and leave the measure out."
                )
        if model.stress is not None and name in (model.stress.name, model.stress.mean):
            tested = stress_unit(model, model.stress.name, model.quantities)
        if given and tested and not same_unit(given, tested):
            raise DataError(
                f"The conditions give {name!r} in {unit}, and the tests are in {tested}. Convert "
                "the column, and change its unit."
            )


def states_a_unit(text: str) -> bool:
    """Say whether a cell names a unit of load or of cycles, or says how much of a cycle it is."""
    as_count = plain_count(Heading(text, "", (text,)))
    return bool(unit_named(text)) or as_count not in (None, 1) or text.casefold() == "half"


def _differ(first: Heading, second: Heading) -> bool:
    """Say whether two times each have a unit of one word, and these do not begin alike."""
    units = [heading.unit or "" for heading in (first, second)]
    # "h", "hr" and "hours" are one unit.
    return all(unit.isalpha() for unit in units) and units[0][0].lower() != units[1][0].lower()


def _mixed(model: LifeModel, first: Heading, second: Heading) -> DataError:
    return DataError(
        f"Columns {model.heading(first.name)!r} and {model.heading(second.name)!r} are in "
        "different units. Convert one to the unit of the other, and change its heading."
    )
