"""A model warns of a column that it ignores and probably should not."""

import warnings

import numpy as np
import pytest

import pymc_bs as bs


def unused_columns(data):
    with warnings.catch_warnings(record=True, action="always") as caught:
        bs.LifetimeModel("t ~ 1", data)
    return [warning.message for warning in caught if warning.category is bs.DataWarning]


@pytest.mark.parametrize(
    ("name", "values", "option"),
    [
        ("failed", [1, 1, 1, 0], "--event"),
        ("Failed?", [True, False, True, True], "--event"),
        ("failed", [0, 0, 0, 0], "--event"),
        ("status", [1, 2, 2, 1], "--event"),
        ("runout", [0, 0, 0, 1], "add a column"),
        ("Run-out", [None, None, None, "x"], "--event"),
        ("Ergebnis", ["Bruch", "Bruch", "Bruch", "Durchläufer"], "--event"),
        ("comment", ["", "grip", None, "Run out, no crack"], "--event"),
        ("x", ["F", "F", "S", "F"], "--event"),
        ("count", [1, 4, 2, 1], "--weights"),
        ("upper_t", [15, 25, 35, np.inf], "--upper"),
        ("failed", [1, 1, 1, 1], None),
        ("status", ["failed"] * 4, None),
        ("runout", [0, 0, 0, 0], None),
        ("failure mode", ["fibre", "matrix", "fibre", "fibre"], None),
        ("coated", [0, 1, 0, 1], None),
        ("count", [1, 1, 1, 1], None),
        ("frequency", [10, 10, 20, 20], None),
    ],
)
def test_forgotten_columns(name, values, option):
    found = unused_columns({"t": [10, 20, 30, 40], name: values})
    assert [option in str(warning) for warning in found] == [True] * bool(option)


def test_a_status_that_agrees_with_the_marks_is_no_omission():
    data = {"t": [10, 20, 30, ">40"], "failed": [1, 1, 1, 0]}
    assert not unused_columns(data)
    assert unused_columns(data | {"failed": [1, 1, 0, 0]})
