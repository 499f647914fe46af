"""Tables with one column of lives for each condition."""

import pytest

from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables import lines_of, parse_lives, units_of

LIVES = "34200;120000\n41000;>1e7\n39000\n"


@pytest.fixture
def stack(read):
    def stack(text, **options):
        with pytest.warns(DataWarning, match="Stacked|units"):
            return read(text, stack="level", **options)

    return stack


@pytest.mark.parametrize(
    ("heading", "levels", "units"),
    [
        ("380;340", [380, 340], {}),
        ("Lives;\n380,5;340", [380.5, 340], {}),
        ("380 MPa;340 MPa", [380, 340], {"level": "MPa"}),
        ("380;340\nMPa;MPa", [380, 340], {"level": "MPa"}),
        ("S=380;S = 340", [380, 340], {}),
        ("0.4%;0.3%\n10^2;10^2", [0.4, 0.3], {"level": "%", "life": "10^2"}),
        ("Alloy A (h);Alloy B (h)", ["Alloy A", "Alloy B"], {"life": "h"}),
        ("Alloy 1;Alloy 2", ["Alloy 1", "Alloy 2"], {}),
        ("316L;304L", ["316L", "304L"], {}),
    ],
)
def test_headings_become_a_column(stack, heading, levels, units):
    data = stack(f"{heading}\n{LIVES}")
    assert data["level"].tolist() == [levels[0]] * 3 + [levels[1]] * 2
    lives, beyond = parse_lives(data["life"], "life")
    assert lives.tolist() == [34200, 41000, 39000, 120000, 1e7]
    assert beyond.tolist() == [False] * 4 + [True]
    assert units_of(data) == units
    assert (lines_of(data) - heading.count("\n")).tolist() == [2, 3, 4, 2, 3]


def test_row_numbers_and_labels_are_no_lives(stack):
    data = stack("No;rig;380;340\n1;a;342;1200\n2;b;410;\n")
    assert data.values.tolist() == [[1, "a", 380, 342], [2, "b", 380, 410], [1, "a", 340, 1200]]


def test_a_column_unlike_the_others_is_asked_about(read, stack):
    text = "Stress;N1;N2\n380;342;410\n340;1200;\n"
    with pytest.raises(DataError, match='stack_columns="@2,@3"'):
        read(text, stack="level")
    data = stack(text, stack_columns="@2,@3")
    assert data[["Stress", "life"]].values.tolist() == [[380, 342], [340, 1200], [380, 410]]


@pytest.mark.parametrize(
    "text",
    [
        f"Level A;Level B\n380;340\n{LIVES}",
        f"Steel;bars\n380;340\n{LIVES}",
        "Lives\n380    340\n34200  120000\n       150000\n",
    ],
)
def test_doubtful_headings_are_settled_by_the_line_that_is_advised(read, stack, text):
    with pytest.raises(DataError, match="header_row=2"):
        read(text, stack="level")
    assert set(stack(text, header_row=2)["level"]) == {380, 340}


@pytest.mark.parametrize("heading", ["380 MPa;50 ksi", "A (h);B (min)", "S=380;T=340"])
def test_columns_of_different_things_are_refused(read, heading):
    with pytest.raises(DataError, match="cannot be stacked"):
        read(f"{heading}\n{LIVES}", stack="level")
