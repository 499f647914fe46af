import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables.columns._lives import parse_lives
from pymc_bs.tables.columns._naming import name_rows
from pymc_bs.tables.columns._outcomes import Outcomes


def parse_events(column, name):
    return Outcomes(column, name).as_events(
        lambda doubt: warnings.warn(doubt.warning(), stacklevel=1)
    )


@pytest.mark.parametrize("dtype", ["float64", "Int64", "Float64", "object", "category", "string"])
def test_lives_of_any_dtype(dtype):
    values, beyond = parse_lives(pd.Series([3, None, -1], dtype=dtype), "life")
    assert_array_equal(values, [3, np.nan, -1])
    assert not beyond.any()


def test_lives_typed_as_run_outs():
    cells = [">1e7", " >= 2.5 ", "≥3", "4", Decimal("5.5"), "Inf", "", "NA", pd.NA]
    values, beyond = parse_lives(pd.Series(cells), "life")
    assert_array_equal(values, [1e7, 2.5, 3, 4, 5.5, np.inf, np.nan, np.nan, np.nan])
    assert beyond.tolist() == [True] * 3 + [False] * 6


def test_lives_are_a_copy():
    column = pd.Series([1.0])
    parse_lives(column, "life")[0][0] = 2
    assert column[0] == 1


@pytest.mark.parametrize(
    "cell", ["broke", "1,234", "1_000", "<5", ">", True, pd.Timestamp(0), pd.Timedelta(1), 1j]
)
def test_lives_that_are_not_numbers(cell):
    with pytest.raises(DataError, match=r"'life'.*row 2"):
        parse_lives(pd.Series([1.0, cell], dtype=object), "life")
    with pytest.raises(DataError, match=r"'life'.*row 1"):
        parse_lives(pd.Series([cell]), "life")


@pytest.mark.parametrize(
    "cells",
    [
        [1, 0],
        [1.0, 0.0],
        ["1.0", " 0"],
        [True, False],
        ["TRUE", "false"],
        ["T", "F"],
        ["F", "s"],
        ["f", "C"],
        ["Y", "n"],
        ["Yes", "NO"],
        ["Failure", "Run-Out"],
        ["failed", "run out"],
        ["fail", "R/O"],
        ["FAILED", "Suspended"],
        ["failed", "censored"],
        ["Bruch", "Durchläufer"],
    ],
    ids=str,
)
@pytest.mark.parametrize("dtype", [None, "category"])
def test_event_spellings(cells, dtype):
    events = parse_events(pd.Series(cells, dtype=dtype), "status")
    assert events.dtype == bool
    assert events.tolist() == [True, False]


@pytest.mark.parametrize(
    "cells",
    [
        [1, 2],
        [1, -1],
        ["1", "-1"],
        [1, 0.1],
        [1, None],
        ["yes", " "],
        ["T", "F", "S"],
        ["S", "N"],
        ["C", "R"],
        ["F", 1],
        ["failed", "grip"],
    ],
    ids=str,
)
def test_unclear_events_say_that_one_means_failure(cells):
    with pytest.raises(DataError, match=r"'status', row.*1 means failure"):
        parse_events(pd.Series(cells), "status")


def test_f_alone_is_a_failure_with_a_warning():
    with pytest.warns(DataWarning, match="only F"):
        assert parse_events(pd.Series(["F", "f"]), "status").all()


@pytest.mark.parametrize(
    "name", ["censored", "is_cens", "Run-out?", "RunOut", "not failed", "state (0=failed, 1=susp)"]
)
def test_flag_named_for_run_outs_warns(name):
    with pytest.warns(DataWarning, match="invert"):
        assert parse_events(pd.Series([1, 0]), name).tolist() == [True, False]
    assert parse_events(pd.Series(["failed", "censored"]), name).tolist() == [True, False]


@pytest.mark.parametrize("name", ["uncensored", "not_censored", "state (1=failed, 0=censored)"])
def test_flag_named_for_failures_does_not_warn(name):
    assert parse_events(pd.Series([1, 0]), name).tolist() == [True, False]


@pytest.mark.parametrize(
    ("index", "marked", "expected"),
    [
        (pd.RangeIndex(20), [2], "row 3"),
        (pd.Index([0, 1, 2]), [0, 2], "rows 1 and 3"),
        (pd.RangeIndex(20), range(15), "rows 1, 2, 3 and 12 more"),
        (pd.Index(["a", "b"]), [1], "row 2 (index 'b')"),
        (pd.Index([7, 7]), [1], "row 2 (index 7)"),
        (pd.MultiIndex.from_tuples([("a", 1)]), [0], "row 1 (index ('a', 1))"),
    ],
)
def test_name_rows(index, marked, expected):
    assert name_rows(index, np.isin(np.arange(len(index)), marked)) == expected
