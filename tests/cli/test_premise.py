"""Data that contradict an S-N curve, and gross outliers, on the command."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.report.pages import Page

CASES = Path(__file__).parents[1] / "cases"
SN = ("--life", "cycles", "--stress", "stress", "--method", "ml")
LINE = ("--formula", "cycles ~ 1", "--stress", "stress", "--family", "lognormal", "--method", "ml")
SLIPPED = CASES / "slipped_digit.csv"


def advised(result, flag):
    return flag, re.search(rf'{flag} "([^"]+)"', result.err)[1]


def median_at(table, stress):
    line = stats.linregress(np.log(table["stress"]), np.log(table["cycles"]))
    return np.exp(line.intercept + line.slope * np.log(stress))


@pytest.mark.parametrize("method", ["ml", "bootstrap", "bayes"])
def test_life_that_rises_gets_no_design_life_by_any_method(run, method):
    arguments = ["--formula", "cycles ~ 1", "--stress", "load", "--method", method, "--seed", 1]
    if method == "bootstrap":
        arguments += ["--replicates", 50]
    result = run("fit", CASES / "load_at_failure.csv", *arguments, "--json", "--save", "fit.nc")
    assert (result.json["lives"], result.json["has_problems"]) == ([], True)
    assert "+1.89, with a standard error of 0.18" in result.json["warnings"][0]["message"]
    assert "--method bayes" not in result.err
    for asked in (
        ["predict", "fit.nc"],
        ["ratio", "fit.nc", "--at", "load=500", "--against", "load=600"],
    ):
        later = run(*asked)
        assert (later.status, later.out) == (1, "")
        assert "Error: Life rises" in later.err


@pytest.mark.parametrize("name", ["pooled_no_slope", "no_slope_rival"])
def test_sn_gives_no_number_without_a_slope(run, name):
    result = run("sn", CASES / f"{name}.csv", *SN)
    assert "The data show no slope" in result.err
    assert "No design life is given" in result.out
    assert "B10" not in result.out
    record = run("sn", CASES / f"{name}.csv", *SN, "--json").json
    assert record["lives"] == record["strengths"] == record["equations"] == record["rivals"] == []


def test_the_remedy_for_pooled_tests_works(run):
    file = CASES / "pooled_no_slope.csv"
    where = advised(run("fit", file, *LINE), "--where")
    record = run("fit", file, *LINE, *where, "--p", 0.5, "--at", "stress=300", "--json").json
    right = median_at(pd.read_csv(file).query("stress <= 500"), 300)
    assert record["lives"][0]["estimate"] == pytest.approx(right)


def test_overruling_gives_the_numbers_and_keeps_the_warning(run):
    record = run("sn", CASES / "pooled_no_slope.csv", *SN, "--overrule", "slope", "--json").json
    assert record["lives"]
    assert record["has_problems"]


def test_the_report_says_not_to_rely_on_it(run):
    result = run("sn", CASES / "no_slope_rival.csv", *SN, "--report", "r.html", "--json")
    assert result.json["verdict"] == "problem"
    text = Page(Path("r.html")).text()
    assert "The data show no slope" in text
    assert "unexpected error" not in text
    assert "B10 (10% failed)" not in text


def test_a_dropped_digit_is_named_with_its_effect(run):
    result = run("sn", SLIPPED, *SN, "--report", "r.html")
    assert "Line 9 is a gross outlier" in result.err
    assert "at stress 220 is 400,000 with it and 719,000 without" in result.err
    assert "--family" not in result.out
    assert "other families" not in result.out
    assert "Line 9 is a gross outlier" in Page(Path("r.html")).text("verdict")


def test_a_longer_tail_does_not_hide_it(run):
    assert "Line 9 is" in run("sn", SLIPPED, *SN, "--family", "weibull").err


def test_each_remedy_for_an_outlier_works(run):
    first = run("fit", SLIPPED, *LINE)
    asked = ("--p", 0.5, "--at", "stress=220", "--json")
    for flag in ("--suspend", "--overrule", "--where"):
        result = run("fit", SLIPPED, *LINE, *advised(first, flag), *asked)
        assert "gross outlier" not in result.err
    right = median_at(pd.read_csv(SLIPPED).drop(7), 220)
    assert result.json["lives"][0]["estimate"] == pytest.approx(right)


@pytest.mark.parametrize(
    ("slips", "words"),
    [
        ({(1, "cycles"): 335270}, ["Line 4 (specimen S1) is", "times longer"]),
        ({(11, "stress"): 2600}, ["Line 14 (specimen S11) is", "would fit stress 260"]),
        ({(7, "cycles"): 8899, (16, "cycles"): 118114}, ["Line 10 (", "Line 19 ("]),
        # The same life is right at another stress, so the condition must tell the two apart.
        ({(16, "cycles"): 84773}, ["Line 19 (", "cycles == 84773 and stress == 220"]),
    ],
)
def test_other_slips_are_named_by_their_line(run, slips, words):
    table = pd.read_csv(SLIPPED).replace({8899: 88990})
    table.insert(0, "specimen", [f"S{row}" for row in table.index])
    for cell, value in slips.items():
        table.loc[cell] = value
    Path("t.csv").write_text("Tests of May\n" + table.to_csv(index=False))
    result = run("fit", "t.csv", *LINE)
    assert all(word in result.err for word in words)
    again = run("fit", "t.csv", *LINE, *advised(result, "--where"), "--json")
    assert again.json["counts"]["failures"] == 20 - len(slips)
    assert "gross outlier" not in again.err


@pytest.mark.parametrize(
    "model", [("--curve", "woehler"), ("--batch", "lot", "--curve", "basquin")]
)
def test_an_outlier_is_found_among_run_outs_and_batches(run, model):
    table = pd.read_csv(SLIPPED).assign(failed=1)
    run_outs = pd.DataFrame({"stress": [180, 180, 160], "cycles": 3e6, "failed": 0})
    table = pd.concat([table, run_outs], ignore_index=True)
    table.assign(lot=np.resize(["a", "b", "c"], len(table))).to_csv("t.csv", index=False)
    result = run("sn", "t.csv", *SN, "--event", "failed", "--interval", "wald", *model)
    assert "Line 9 is a gross outlier" in result.err
    assert "with it and" in result.err
