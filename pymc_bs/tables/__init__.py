"""Read a laboratory's own file into a DataFrame."""

from pymc_bs.tables._columns import name_rows, names_run_outs, parse_events, parse_lives
from pymc_bs.tables._read import read_table
from pymc_bs.tables._words import FAILURE, NO, RUN_OUT, YES, fold, unaccented

__all__ = [
    "FAILURE", "NO", "RUN_OUT", "YES", "fold", "name_rows", "names_run_outs", "parse_events",
    "parse_lives", "read_table", "unaccented",
]  # fmt: skip
