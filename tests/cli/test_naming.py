"""Messages point to the right column, line and flag."""

import re
import shlex
from pathlib import Path

import pytest

from tests.model.test_pooled import grid

FIT = "fit", "t.csv", "--formula", "N ~ 1", "--method", "ml"
LIVES = [612, 948, 1430, 2170, 3310, 1560, 5240]


def test_a_needed_column_is_no_misspelling_of_another(run):
    grid((0, 100), 2)[["Sa", "Sm", "N"]].to_csv("t.csv", index=False)
    run(*FIT, "--stress", "Sa", "--stress-is", "amplitude", "--mean-stress", "Sm", "--save", "m.nc")
    error = run("predict", "m.nc", "--at", "Sa=150").err
    assert ("no column 'Sm'" in error, "Did you mean" in error) == (True, False)
    assert "Did you mean 'Sm'" in run("predict", "m.nc", "--at", "Sa=150", "--at", "sm=0").err


def test_a_doubt_names_lines_of_the_file(run):
    rows = [f"{life},A" for life in [10000] * 3 + LIVES]
    Path("t.csv").write_text("\n".join(["Title", "", "N,lot", *rows]))
    assert "count as failed (lines 4, 5 and 6)" in run(*FIT).err


@pytest.mark.parametrize(
    ("role", "marks"),
    [
        ("--runout", [""] * 5 + ["run-out"]),
        ("--event", ["failed"] * 5 + ["run-out"]),
        ("--event", ["failed"] * 6),
    ],
)
def test_an_unknown_mark_may_be_a_failure_before_the_life(run, role, marks):
    marks = ["cracked at first inspection", *marks]
    rows = [f"{life},{mark}" for life, mark in zip(LIVES, marks, strict=True)]
    Path("t.csv").write_text("\n".join(["N,end", *rows]))
    remedy = re.search('--failed-before ".*?"', run(*FIT, role, "end").err)[0]
    result = run(*FIT, role, "end", *shlex.split(remedy))
    assert "(left-censored): line 2" in result.out + result.err
