"""Spellings of numbers, and columns that only look like numbers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables.columns._lives import parse_lives


def table(*cells, delimiter=";", stress="380"):
    return f"stress{delimiter}life\n" + "".join(f'{stress}{delimiter}"{c}"\n' for c in cells)


@pytest.mark.parametrize(
    "cell",
    [
        *("1,200,000", "1.200.000", "1 200 000", "1\xa0200\xa0000", "1\u202f200\u202f000,0"),
        *("1'200'000", "12,00,000", "1,200,000.00", "1.200.000,00", "+1200000."),
        *("1.2E+06", "1,2E+06", "1,200E+06", "1.2x10^6", "1.2 \xd7 10⁶", "\uff11200000"),
    ],
)
def test_spellings(read, cell):
    assert read(table(cell, "5"))["life"].tolist() == [1_200_000, 5]


def test_raised_digits_and_minus_signs(read):
    assert read(table("10⁷", "\u22121.5"))["life"].tolist() == [1e7, -1.5]


def test_points_in_a_comma_separated_file_are_decimal(read):
    assert read("stress,life\n80,211.629\n90,200.027\n")["life"].tolist() == [211.629, 200.027]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (table("1,234", "0,5"), 1.234),
        (table("1,234", "1234,567"), 1.234),
        (table("1,234", "1,000,000"), 1234),
        (table("1,234", stress="80,3"), 1.234),
        (table("1,234", stress="80.3"), 1234),
        (table("1.234", stress="80,3"), 1234),
        (table("1.234", "2.5", stress="80,3"), 1.234),
    ],
)
def test_evidence_elsewhere_settles_the_mark(read, text, value):
    assert read(text)["life"][0] == value


@pytest.mark.parametrize(("mark", "delimiter"), [",;", ",,", ",\t", ".;", ".\t"])
def test_what_is_left_needs_an_option(read, mark, delimiter):
    text = table("5000", f"1{mark}234", delimiter=delimiter)
    with pytest.raises(DataError) as error:
        read(text)
    for part in (f"'1{mark}234' on line 3", f'decimal="{mark}"', f'--thousands "{mark}"'):
        assert part in str(error.value)
    assert read(text, decimal=mark)["life"][1] == 1.234
    assert read(text, thousands="none")["life"][1] == 1.234
    assert read(text, thousands=mark)["life"][1] == 1234


def test_bare_column_of_three_decimals_is_read_aloud(read):
    with pytest.warns(DataWarning, match="211.629 or 211629.*--thousands"):
        assert read("211.629\n200.027\n")["life"].tolist() == [211.629, 200.027]


def test_contradictions(read):
    with pytest.raises(DataError, match=r"mixes.*line 2.*line 3"):
        read(table("1,200,000", "12,34"))
    with pytest.raises(DataError, match=r"line 2, which contradicts decimal="):
        read(table("80.3", "211.629"), decimal=",")
    with pytest.raises(DataError, match=r"contradicts thousands="):
        read(table("80.3", "1,234"), thousands="none")
    with pytest.raises(DataError, match=r"may be 1\.234 or 1234"):
        read("a;b;life\n1.5;2,5;1,234\n")


def test_run_outs_are_respelled_for_the_model(read):
    column = read(table("34,5", "> 10.000.000", "≥1e7", ">10^7", ""))["life"]
    assert column[:4].tolist() == ["34.5", *[">10000000.0"] * 3]
    values, beyond = parse_lives(column, "life")
    assert_array_equal(values, [34.5, 1e7, 1e7, 1e7, np.nan])
    assert beyond.tolist() == [False, True, True, True, False]


def test_missing_values_among_numbers(read):
    values = read(table("1", "", "NA", "n/a", "-", "inf"))["life"]
    assert_array_equal(values, [1, np.nan, np.nan, np.nan, np.nan, np.inf])


@pytest.mark.parametrize(
    "labels", [["007", "07", "7"], ["NA", "EU", "None"], ["#1", "#2"], ["1" * 20, "1" * 19 + "2"]]
)
def test_labels_stay_as_typed(read, labels):
    text = "batch,life\n" + "".join(f"{label},5\n" for label in labels)
    assert read(text)["batch"].tolist() == labels


def test_true_and_false(read):
    assert read("life,failed\n1,TRUE\n2,false\n")["failed"].tolist() == [True, False]


@pytest.mark.parametrize("cell", ["ca. 80", "#DIV/0!", "#N/A", "1,23,4"])
def test_text_among_numbers_is_neither_missing_nor_silent(read, cell):
    with pytest.warns(DataWarning, match="'life' is kept as text.*line 2"):
        column = read(table(cell, "1", "2"))["life"]
    with pytest.raises(DataError, match="row 1"):
        parse_lives(column, "life")


def test_numbers_with_units_do_not_become_groups_silently(read):
    with pytest.warns(DataWarning, match="'380 MPa' on line 2"):
        assert read(table("1", stress="380 MPa"))["stress"].tolist() == ["380 MPa"]
