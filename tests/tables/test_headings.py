"""Names on several rows or in a comment, rows of units, and columns renamed or dropped."""

import pytest

from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables import units_of
from tests.tables.test_workbooks import xlsx

BODY = "380,34\n340,120\n300,954\n"
CLEAN = {"stress": [380, 340, 300], "cycles": [34, 120, 954]}
SCALES = ["10^3", "x1000", "10³", "Mio", "\N{MULTIPLICATION SIGN} 10⁶", "10^3 cycles", "in Tsd."]


@pytest.mark.parametrize("stress", ["ksi", "%", "N/mm²", "[-]", "-", "", "tonf/sq.in"])
@pytest.mark.parametrize("cycles", SCALES)
def test_a_row_of_units_is_kept_as_typed(read, stress, cycles):
    with pytest.warns(DataWarning, match="line 2 .* units"):
        data = read(f"stress,cycles\n{stress},{cycles}\n{BODY}")
    assert data.to_dict("list") == CLEAN
    stated = {"stress": stress} if stress.strip("[-]") else {}
    assert units_of(data) == {"cycles": cycles} | stated


@pytest.mark.parametrize("row", ["MPa,1000", ",cycles", "-,Schwingspiele", "daN,Schwingspiele"])
def test_one_unit_shows_that_its_neighbour_is_one(read, row):
    with pytest.warns(DataWarning, match="line 2 .* units"):
        assert units_of(read(f"stress,cycles\n{row}\n{BODY}"))["cycles"] == row.split(",")[1]


@pytest.mark.parametrize(
    "text",
    ["S,N\n250,10^6\n380,34\n", "N\n10^3\n2x10^4\n", "N\n10^7\n34000\n", "a,b\n,1000\n5,9\n"],
)
def test_a_power_of_ten_can_be_a_life(read, text):
    assert len(read(text)) == 2


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Stress,,Strain,\nmax,min,max,min", "Stress max,Stress min,Strain max,Strain min"),
        ("No,Stress,Strain,N\n,range,range,", "No,Stress range,Strain range,N"),
        ("No,S,T,Cycles to\n,,,failure", "No,S,T,Cycles to failure"),
        ("Total,Plastic,N to,N to\nstrain,strain,first,last\nrange,range,crack,crack",
         "Total strain range,Plastic strain range,N to first crack,N to last crack"),
    ],
)  # fmt: skip
def test_names_that_need_their_rows_are_joined(read, heading, names):
    with pytest.warns(DataWarning, match="Joined lines 1"):
        data = read(f"{heading}\n1,2,3,4\n5,6,7,8\n")
    assert (list(data), len(data)) == (names.split(","), 2)


def test_names_that_would_do_alone_are_joined_when_told(read):
    text = f"Stress,Cycles to\namplitude,failure\nMPa,10^3\n{BODY}"
    with pytest.warns(DataWarning) as caught:
        assert list(read(text)) == ["amplitude", "failure"]
    assert "header_row=[1, 2]" in str(caught[0].message)
    for lines in ([1, 2], "1-3"):
        with pytest.warns(DataWarning, match="line 3 .* units"):
            data = read(text, header_row=lines)
        assert units_of(data) == {"Stress amplitude": "MPa", "Cycles to failure": "10^3"}


def test_merged_names(read):
    def merge(book):
        for cells in ("A1:A3", "B1:C1", "D1:E1"):
            book["A"].merge_cells(cells)

    rows = [
        ["No", "Stress", None, "Cycles", None],
        [None, "max", "min", "max", "min"],
        [None, "MPa", "ksi", "10³", "-"],
        ["a", 1, 2, 3, 4],
        ["b", 5, 6, 7, 8],
    ]
    with pytest.warns(DataWarning, match="Joined|units"):
        data = read(xlsx(merge, A=rows))
    assert list(data) == ["No", "Stress max", "Stress min", "Cycles max", "Cycles min"]
    assert units_of(data) == {"Stress max": "MPa", "Stress min": "ksi", "Cycles max": "10³"}


@pytest.mark.parametrize("delimiter", ["\t", ";", "    "])
@pytest.mark.parametrize(
    "comments",
    [
        "# rig 4, second batch\n# stress, cycles",
        "% stress | cycles\n% R = 0.1, 10 Hz",
        "# Columns: stress cycles\n#",
        "// stress cycles\n// tested by Kim",
    ],
)
def test_names_in_a_comment(read, comments, delimiter):
    with pytest.warns(DataWarning, match=r"comment on line \d \('stress \| cycles'\)"):
        assert read(f"{comments}\n{BODY.replace(',', delimiter)}").to_dict("list") == CLEAN


def test_the_line_of_a_comment_can_be_given(read):
    text = "# stress, cycles\n# MPa, 10^3\n# rig four, second batch\n" + BODY.replace(",", "\t")
    with pytest.warns(DataWarning, match="units"):
        assert units_of(read(text, header_row=1)) == {"stress": "MPa", "cycles": "10^3"}


@pytest.mark.parametrize("name", ["#", "# of cycles", "#cycles", "% strain"])
def test_a_sign_can_begin_a_name(read, name):
    assert list(read(f"{name};S\n1;380\n2;340\n")) == [name, "S"]


def test_rows_that_begin_with_a_sign_are_kept(read):
    assert read("#;S\n#1;380\n#2;340\n3;300\n")["S"].tolist() == CLEAN["stress"]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("N (x1000)", "x1000"),
        ("N [furlongs]", "furlongs"),
        ("Lastwechsel in Mio", "Mio"),
        ("N/10^3", "10^3"),
        ("kcycles", "kcycles"),
        ("N min", None),
    ],
)
def test_a_unit_in_the_old_name_is_kept(read, heading, unit):
    for old in (heading, 2, "2", "@2"):
        data = read(f"stress,{heading}\n{BODY}", rename={old: "cycles"})
        assert data.to_dict("list") == CLEAN
        assert units_of(data).get("cycles") == unit


def test_units_follow_their_columns(read):
    text = "S,S,N (x1000)\nMPa,ksi,cycles\n380,55,34\n340,49,120\n"
    with pytest.warns(DataWarning, match="units"):
        data = read(text, rename={1: "stress", 3: "life"}, drop=[2])
    assert units_of(data) == {"stress": "MPa", "life": "x1000 cycles"}


def test_names_can_be_swapped_and_a_name_comes_before_a_position(read):
    data = read(f"cycles,stress\n{BODY}", rename={"cycles": "stress", "stress": "cycles"})
    assert data.to_dict("list") == CLEAN
    assert list(read("2;1\n380;34\n", header_row=1, drop="2")) == ["1"]
    assert list(read("2;1\n380;34\n", header_row=1, drop=2)) == ["2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drop": ["n"]}, "Did you mean 'N'"),
        ({"drop": [0]}, "position from 1 to 2"),
        ({"drop": [1, 2]}, "Every column"),
        ({"rename": {1: "N"}}, "two columns called 'N'"),
        ({"rename": {1: "S (MPa)"}}, "does not convert"),
        ({"rename": {2: "a", "N": "b"}}, "twice"),
        ({"rename": ["N"]}, "must map"),
        ({"header_row": [0, 1]}, "header_row must be"),
    ],
)
def test_edits_that_cannot_be_meant(read, options, message):
    with pytest.raises(DataError, match=message):
        read(f"S (ksi),N\n{BODY}", **options)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([["S", "N"], ["MPa", "-"]], [["S", "N"], ["ksi", "-"]]),
        ([["S", "N"], ["MPa", "10^3"]], [["S", "N"], ["MPa", "-"]]),
        ([["S", "N"]], [["S", "N"], [None, "Mio"]]),
        ([["S (MPa)", "N"]], [["S (ksi)", "N"]]),
    ],
)
@pytest.mark.parametrize("rename", [None, {"N": "cycles"}])
def test_sheets_in_different_units_are_refused(read, first, second, rename):
    rows = [[380, 34], [340, 120]]
    with pytest.raises(DataError, match="Convert one"):
        read(xlsx(A=first + rows, B=second + rows), sheet="all", rename=rename)


def test_renaming_matches_the_columns_of_sheets(read):
    book = xlsx(A=[["stress", "cycles"], [380, 34]], B=[["N", "stress"], [120, 340], [954, 300]])
    assert read(book, sheet="all", rename={"N": "cycles"}, drop="sheet").to_dict("list") == CLEAN
    with pytest.raises(DataError, match="according to the sheet"):
        read(book, sheet="all", rename={1: "S"})
