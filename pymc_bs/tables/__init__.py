"""Read a laboratory's own file into a DataFrame."""

from pymc_bs.tables._cells import as_text
from pymc_bs.tables._edits import places_of
from pymc_bs.tables._origin import SHEET, kept_origin, lines_of, units_of
from pymc_bs.tables._read import read_table
from pymc_bs.tables._wide import stacking_advice
from pymc_bs.tables._words import (
    FAILURE,
    INITIALS,
    NO,
    TICKS,
    YES,
    likeness,
    names_run_outs,
    says_run_out,
    unaccented,
)
from pymc_bs.tables.columns._condition import Condition, quoted
from pymc_bs.tables.columns._doubt import DOUBTS, Doubt, how_to_overrule, overruled_note
from pymc_bs.tables.columns._inspections import Inspections
from pymc_bs.tables.columns._lives import parse_lives, parse_marked_lives
from pymc_bs.tables.columns._naming import POSITION, has_labels, name_rows, row_numbers
from pymc_bs.tables.columns._outcomes import Outcomes

__all__ = [
    "DOUBTS",
    "FAILURE",
    "INITIALS",
    "NO",
    "POSITION",
    "SHEET",
    "TICKS",
    "YES",
    "Condition",
    "Doubt",
    "Inspections",
    "Outcomes",
    "as_text",
    "has_labels",
    "how_to_overrule",
    "kept_origin",
    "likeness",
    "lines_of",
    "name_rows",
    "names_run_outs",
    "overruled_note",
    "parse_lives",
    "parse_marked_lives",
    "places_of",
    "quoted",
    "read_table",
    "row_numbers",
    "says_run_out",
    "stacking_advice",
    "unaccented",
    "units_of",
]
