from pathlib import Path

import pytest

import pymc_bs as bs


def test_a_ratio(run, saved, laminate_fit):
    command = ("ratio", saved["bayes"], "--at", "stress_mpa=300", "--against", "stress_mpa=330")
    (found,) = run(*command, "--json").json["ratios"]
    expected = laminate_fit.life_ratio(0.1, {"stress_mpa": 300}, {"stress_mpa": 330}).iloc[0]
    assert [found["lower"], found["p_greater"]] == [expected["lower"], 1]
    assert "times that for stress_mpa = 330" in run(*command).out
    assert run(*command[:4]).refuses(2, "--against")


def test_a_spectrum_with_its_report(run, saved):
    Path("loads.csv").write_text("Range;Cycles\n680;1\n560;50\n")
    assert run("spectrum", saved["ml"], "loads.csv").refuses(1, "--curve-in amplitude")
    command = (
        "spectrum",
        saved["ml"],
        "loads.csv",
        "--curve-in",
        "amplitude",
        "--service-life",
        2000,
    )
    found = run(*command, "--json", "--report", "r.html").json
    loads = {"stress_mpa": [340, 280], "cycles": [1, 50]}
    expected = bs.load(saved["ml"]).spectrum_life(loads, bound="lower", interval="calibrated")
    assert found["lives"][0]["lower"] == pytest.approx(expected["lower"][0])
    assert [row["at"] for row in found["damage"]] == [{"stress_mpa": 340}, {"stress_mpa": 280}]
    assert "bounds do not cover it" in Path("r.html").read_text("utf-8")


def test_plans(run, saved):
    Path("plans.csv").write_text("plan,stress_mpa,specimens\nlow,280,10\nboth,280,5\nboth,380,5\n")
    command = ("plan", saved["ml"], "plans.csv", "--at", "stress_mpa=280", "--specimens", 10)
    found = {row["name"]: row for row in run(*command, "--json").json["plans"]}
    assert list(found) == ["low", "both", "suggested"]
    assert found["low"]["sd"] < found["both"]["sd"] < found["both"]["sd_now"]
    assert "Plan both: 5 at stress_mpa = 280" in run(*command).out
