"""What is known, and an earlier fit, on the command."""

from pathlib import Path

import pytest

import pymc_bs as bs
from pymc_bs.cli._arguments import known

COLUMNS = ("--life", "kilocycles", "--stress", "stress_mpa")


@pytest.fixture
def heat(run):
    lives = (2100.5, 3300.5, 1450.5, 990.5, 1800.5, 4100.5)
    Path("heat.csv").write_text("stress_mpa,kilocycles\n" + "".join(f"300,{t}\n" for t in lives))
    return "heat.csv"


def test_a_new_heat_at_one_stress_takes_its_slope_from_a_saved_fit(run, saved, heat):
    earlier = ("--earlier", saved["bayes"], "--share", "k", "--share", "alpha", "--trust", 0.9)
    outputs = ("--save", "new.nc", "--report", "new.html", "--seed", 1)
    found = run("sn", heat, *COLUMNS, *earlier, *outputs, "--json").json
    assert (found["model"]["share"], found["model"]["trust"]) == (["k", "alpha"], 0.9)
    assert found["parameters"]["k"]["estimate"] == pytest.approx(16, abs=0.5)
    assert found["borrowed"] == bs.load("new.nc").borrowed.to_dict()
    assert found["verdict"] == "caution"
    assert "An earlier fit of 125 specimens" in Path("new.html").read_text("utf-8")
    assert "of the weight" in run("predict", "new.nc", "quantile", "--p", 0.1).out


def test_the_earlier_fit_is_neither_overwritten_nor_dropped_in_silence(run, saved, heat):
    earlier = ("--earlier", saved["bayes"])
    assert run("sn", heat, *COLUMNS, *earlier, "--save", saved["bayes"]).refuses(2, "--earlier")
    assert "--family bs" in run("sn", heat, *COLUMNS, *earlier, "--family", "weibull").err
    by_ml = run("fit", "--dataset", "biaxial", *earlier, "--method", "ml")
    assert "makes no use of --earlier" in by_ml.err


def test_a_plan_starts_from_an_earlier_fit_alone(run, saved):
    asked = ("--at", "stress_mpa=300", "--specimens", 6, "--share", "alpha")
    (plan,) = run("plan", "--earlier", saved["bayes"], *asked, "--json").json["plans"]
    assert plan["sd"] < plan["sd_alone"]
    assert "is now unknown" in run("plan", "--earlier", saved["bayes"], *asked).out
    assert run("plan", saved["bayes"], *asked).refuses(2, "--earlier")


def test_ranges_are_read_as_python_states_them(run):
    texts = [
        "quantile(0.1, `Stress, max (MPa)`=300, lot=007) between 2e4 and 8e4 with 0.9",
        "stress-at-life(inf, 0.5, load=?) between 280 and 320",
    ]
    at = {"Stress, max (MPa)": 300, "lot": "007"}
    assert [bs.Known(*leading, **named) for leading, named in known(texts)] == [
        bs.Known("quantile", 0.1, at, between=(2e4, 8e4), prob=0.9),
        bs.Known("stress_at_life", float("inf"), 0.5, between=(280, 320), stress="load"),
    ]
    assert run("fit", "--dataset", "biaxial", "--known", "B10 is 100").refuses(2, "between 2e4")
    ranges = ("--known", "quantile(0.1, work=50) between 200 and 400")
    ranges += ("--prior", "alpha=between(low=0.2, high=0.8)")
    model = run("fit", "--dataset", "biaxial", *ranges, "--seed", 1, "--json").json["model"]
    assert model["known"][0]["at"] == {"work": 50}
    assert model["priors"]["alpha"].startswith("LogNormal")
