import dataclasses
import re
from importlib import resources
from pathlib import Path

import pytest

from pymc_bs import datasets
from pymc_bs.errors import DataError


def test_every_shipped_file_has_a_record():
    files = (resources.files(datasets) / "data").iterdir()
    assert sorted(file.name.removesuffix(".csv") for file in files) == datasets.names()


@pytest.mark.parametrize("name", datasets.names())
def test_record_matches_its_table(name):
    data = datasets.load(name)
    record = datasets.describe(name)
    assert len(data) == record.rows
    assert list(data.columns) == [column.name for column in record.columns]
    assert all(dtype.kind in "if" for dtype in data.dtypes)
    used = set(re.findall(r"[a-z_]+", record.formula)) - {"log"}
    used |= {record.event, record.upper, record.weights} - {None}
    assert used == set(data.columns)
    assert record.attributed_to in str(record)


@pytest.mark.parametrize(
    ("name", "run_outs"), [("laminate_panel", 10), ("superalloy", 4), ("kevlar_vessels", 11)]
)
def test_published_counts_of_run_outs(name, run_outs):
    data = datasets.load(name)
    assert data["failed"].value_counts().to_dict() == {0: run_outs, 1: len(data) - run_outs}


def test_turbine_survivors_have_no_upper_bound():
    data = datasets.load("turbine_part_cracks")
    assert data["count"].sum() == 167
    assert data.loc[data["upper_days"] == float("inf"), "count"].tolist() == [73]


def test_each_load_is_a_fresh_copy_and_records_are_frozen():
    first = datasets.load("biaxial")
    first.loc[0, "cycles"] = 0
    assert datasets.load("biaxial").loc[0, "cycles"] == 3280
    with pytest.raises(dataclasses.FrozenInstanceError):
        datasets.describe("biaxial").formula = "cycles ~ 1"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("aluminium", "aluminum"), ("Kevlar", "kevlar_vessels"), ("turbine", "turbine_part_cracks")],
)
def test_unknown_name_suggests_the_nearest(typed, meant):
    with pytest.raises(DataError, match=f"Did you mean '{meant}'"):
        datasets.load(typed)


def test_manual_credits_every_data_set():
    page = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")
    for record in map(datasets.describe, datasets.names()):
        assert f"`{record.name}`" in page
        assert record.attributed_to in page
