"""Any doubt can be overruled by its name, and that is recorded."""

import re

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs.model import find_doubts
from tests.model.test_doubts import CASES, LINE, LIVES, RAN_OUT, STRESS, doubts_of, two_limits

TESTS = {"stress": STRESS, "cycles": LIVES}
FEW = {"t": [120, 340, 275, 610, 455, 980]}
DOUBTED = {
    "inverted": (LINE, TESTS | {"c": 1 * RAN_OUT}, {"event": "c"}),
    "status": ("t ~ 1", FEW | {"failed": [1, 0, 1, 1, 1, 1]}, {}),
    "marks": ("t ~ 1", FEW | {"e": ["F"] * 6}, {"event": "e"}),
    "failed-before": ("t ~ 1", FEW | {"e": [-1, 1, 1, 1, 1, 0]}, {"event": "e", "failure": 1}),
    "ties": (f"{LINE} + series", two_limits(), {}),
    "runout-at": ("t ~ 1", FEW, {"runout_at": 1e7}),
    "counts": ("t ~ 1", FEW | {"count": [1, 2, 1, 1, 3, 1]}, {}),
    "upper": ("t ~ 1", FEW | {"upper": [200, 400, 300, 700, 500, np.inf]}, {}),
    "pooled": (LINE, pd.read_csv(CASES / "mixed_ratios.csv"), {}),
    "specimens": ("t ~ 1", FEW | {"ID": [1, 2, 3, 4, 5, 3]}, {}),
    "labels": ("t ~ lot", FEW | {"lot": ["a", "A", "b"] * 2}, {}),
    "swapped": ("stress ~ log(cycles)", TESTS, {}),
    "groups": ("t ~ (1 | g)", FEW | {"g": list("abcdef")}, {}),
    "condition": ("t ~ 1", FEW, {"where": "t != 5"}),
    "empty-rows": ("t ~ 1", {"t": [*FEW["t"], None], "ID": range(7)}, {}),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_a_warning_ends_with_the_way_to_overrule_it(name):
    formula, data, options = DOUBTED[name]
    plain, (message,) = doubts_of(formula, data, **options)
    assert re.search(r'overrule="([\w-]+)" \(--overrule "\1"\)\.$', message)[1] == name
    model, more = doubts_of(formula, data, overrule=name, **options)
    assert not any(f'overrule="{name}"' in message for message in more)
    assert (model.counts, model.overrule) == (plain.counts, [name])
    assert f"Overruled by the user: the doubt '{name}'" in model.notes[0]
    assert model.notes[0] in repr(model)


def test_an_overruled_doubt_hides_no_other():
    data = {"t": [612, 948, 1430, 2170, 3310, 1e4, 1e4, 1e4], "failed": [1, 0, 1, 1, 1, 1, 1, 1]}
    assert 'overrule="status"' in doubts_of("t ~ 1", data)[1][0]
    assert 'overrule="ties"' in doubts_of("t ~ 1", data, overrule="status")[1][0]
    assert doubts_of("t ~ 1", data, overrule=["status", "ties"])[1] == []


@pytest.mark.parametrize("name", ["outlier", "slope", "measure"])
def test_doubts_about_a_fit_have_names_too(name):
    assert name in bs.LifetimeModel("t ~ 1", FEW, overrule=name).notes[0]


@pytest.mark.parametrize("name", ["tie", "", 3, True, [["ties"]]])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(bs.ModelError, match="The names are 'inverted'"):
        bs.LifetimeModel("t ~ 1", FEW, overrule=name)


def test_it_is_saved_with_the_fit(tmp_path):
    fit = bs.fit_ml(bs.LifetimeModel(f"{LINE} + series", two_limits(), overrule="ties"))
    fit.save(tmp_path / "fit.nc")
    again = bs.load(tmp_path / "fit.nc")
    assert (again.model.overrule, again.model.notes) == (["ties"], fit.model.notes)
    assert find_doubts(again.model._regression) == []
