"""``pymc-bs sn`` averages or chooses, says how, and prints numbers that agree with each other."""

import errno
import gc
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from benchmarks.calibration.doubts import sn_test
from pymc_bs.diagnostics import screen_curves
from pymc_bs.families import CURVES
from pymc_bs.inference import _budget
from pymc_bs.presentation._answers import Answers
from pymc_bs.presentation._numbers import rounded
from pymc_bs.presentation._question import Question
from pymc_bs.presentation._sheet import equations
from tests.report.pages import Page

CASES = Path(__file__).parents[1] / "cases"
COLUMNS = ("--life", "cycles", "--stress", "stress")


@pytest.mark.parametrize(
    ("file", "options", "curve", "words"),
    [
        ("steel.csv", ["--event", "failed"], "woehler", "beats the straight line"),
        ("staircase.csv", ["--runout-at", "1e7"], "woehler", "staircase"),
        ("twelve_specimens.csv", [], "basquin", "is kept"),
        ("steel.csv", ["--event", "failed", "--curve", "basquin"], "basquin", "speak for that"),
    ],
)
def test_the_choice(run, file, options, curve, words):
    found = run("sn", CASES / file, *COLUMNS, *options, "--method", "ml", "--json").json
    assert (found["curve"], found["model"]["curve"], words in found["reason"]) == (
        curve,
        curve,
        True,
    )


def test_the_default_is_an_average_that_opens_as_a_posterior(run):
    options = [*COLUMNS, "--event", "failed", "--seed", 1]
    found = run("sn", CASES / "steel.csv", *options, "--save", "f.nc", "--json").json
    weights = {member["name"]: member["weight"] for member in found["members"]}
    assert (found["curve"], found["rivals"], len(weights)) == ("woehler", [], 12)
    assert [one["name"] for one in found["screened"]] == list(weights)
    fit = bs.load("f.nc")
    assert isinstance(fit, bs.BayesFit)
    assert fit.weights.to_dict() == pytest.approx(weights)
    assert found["parameters"]["limit"]["estimate"] == fit.summary()["estimate"]["limit"]
    assert found["p_limit"] > 0.95
    assert found["strengths"][-1]["infinite"] == ["life"]
    again = run("predict", "f.nc", "--at", "stress=295", "--bound", "lower", "--json").json
    (life,) = (one for one in found["lives"] if one["at"] == {"stress": 295})
    assert again["predictions"][0]["lower"] == life["lower"]
    assert again["members"] == found["members"]
    assert "Curve:  an average" in run("predict", "f.nc", "--at", "stress=295").out


def test_a_limit_that_is_not_established_is_no_design_value(run):
    table = ("sn", "--dataset", "laminate_panel", "--seed", 1)
    found = run(*table, "--json").json
    assert all(one["life"] is not None for one in found["strengths"])
    (advice,) = re.findall(r'To assume a limit, fit with .*--curve "([\w-]+)"', found["remarks"][0])
    assumed = run(*table, "--curve", advice, "--method", "ml", "--json").json["strengths"][-1]
    assert assumed["life"] is None
    assert 150 < assumed["lower"] < found["strengths"][-1]["lower"]


def test_maximum_likelihood_says_that_its_bounds_ignore_its_choice(run):
    done = run("sn", CASES / "twelve_specimens.csv", *COLUMNS, "--method", "ml")
    assert "The bounds do not allow for this choice" in done.out


@pytest.mark.parametrize("interval", ["wald", "profile"])
@pytest.mark.filterwarnings("ignore::pymc_bs.errors.SmallSampleWarning")
def test_classical_bounds_on_life_and_on_strength_agree(interval):
    data = pd.read_csv(CASES / "run_outs_below.csv")
    fit = bs.fit_ml(bs.LifetimeModel("N ~ 1", data, event="F", stress="S", curve="fatigue-limit"))
    asked = {"bound": "lower", "interval": interval}
    life = fit.quantile(0.1, {"S": 280}, **asked)["lower"][0]
    assert np.isfinite(life)
    assert fit.stress_at_life(life, 0.1, **asked)["lower"][0] == pytest.approx(280, rel=0.005)


def test_a_search_that_runs_out_of_budget_says_so(monkeypatch):
    data = pd.read_csv(CASES / "twelve_specimens.csv")
    fit = bs.fit_ml(bs.LifetimeModel("cycles ~ 1", data, stress="stress"))
    monkeypatch.setattr(_budget, "_Budget", partial(_budget._Budget, left=1))
    with pytest.warns(bs.ConvergenceWarning, match="ran out of its budget"):
        found = fit.quantile(0.1, {"stress": data["stress"][0]}, interval="profile")
    assert found[["lower", "upper"]].isna().all(axis=None)


def test_a_labs_sheet(run):
    data = pd.read_csv(CASES / "batches.csv")
    rows = [f"P{n:02};{s};{t};{b}" for n, (b, s, t) in enumerate(data.to_numpy(), 1)]
    Path("lab.csv").write_text(
        "\n".join(["Probe;Spannung σ;N f;Werk stoff", ";MPa;Zyklen;", *rows]), "utf-8"
    )
    columns = ["--life", "N f", "--stress", "Spannung σ", "--by", "Werk stoff"]
    done = run("sn", "lab.csv", *columns, "--seed", 1, "--strength-at", "2e5", "--report", "r.html")
    assert float(done.row("k")[0]) == pytest.approx(5.17, abs=0.1)
    assert re.search(
        r"B lasts 0\.6\d+ times as long as A \(95% interval 0\.4\d+ to 0\.[89]", done.out
    )
    page = Page(Path("r.html"))
    assert [status for status, _ in page.findings("Data")] == ["Passed"]
    assert "Spannung σ (MPa)" in page.figures["S-N diagram"]
    assert [row[:2] for row in page.table("Strength in MPa")] == [
        ["A", "200,000"],
        ["B", "200,000"],
    ]
    assert page.table("The rows as")[0][:2] == ["P01", "3"]
    assert page.table("The rows that move")[0][0].startswith("P")


def test_materials_that_differ_in_slope_get_their_own(run):
    data = pd.read_csv(CASES / "batches.csv")
    data["cycles"] *= np.where(data["batch"] == "B", (data["stress"] / 400) ** -5, 1)
    data.to_csv("two.csv", index=False)
    found = run("sn", "two.csv", *COLUMNS, "--by", "batch", "--method", "ml", "--json").json
    slopes = [row["estimate"] for row in found["constants"] if row["constant"] == "k"]
    assert slopes == pytest.approx([5, 10], abs=0.6)
    assert found["factors"][0]["at"]


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.filterwarnings(
    "ignore::pymc_bs.errors.RidgeWarning", "ignore::pymc_bs.errors.NoLimitWarning"
)
def test_the_printed_equation_is_the_median_curve(curve):
    data = bs.datasets.load("laminate_panel")
    family = "bs" if curve in ("random-limit", "woehler") else "weibull"
    told = {"curve": curve, "family": family}
    if curve == "two-slope":
        told["fixed"] = {"knee": 5000.0}
    model = bs.LifetimeModel("kilocycles ~ 1", data, event="failed", stress="stress_mpa", **told)
    fit = bs.fit_ml(model)
    ((_, text),) = equations(Answers(fit, Question.checked(fit._inner.model), [0.5]))
    text = text.partition(" up to the knee")[0]
    code = re.sub(r"(?<=[\d)]) (?=[(Ne])", " * ", text[4:].replace(",", "")).replace("^", "**")
    given = {"S": 310.0, "N": fit.quantile(0.5, {"stress_mpa": 310})["estimate"][0]}
    assert eval(code, given | {"ln": np.log, "exp": np.exp}) == pytest.approx(
        given[text[0]], rel=0.02
    )


def test_wrong_arguments(run, monkeypatch):
    file = CASES / "twelve_specimens.csv"
    assert run("sn", file, "--life", "cycles").refuses(2, "--stress", "'stress', 'cycles'")
    assert run("sn", file, *COLUMNS, "--by", "stress").refuses(2, "two roles")
    assert run("sn", file, *COLUMNS, "--fixed", "k2=5").refuses(1, "--curve", "two-slope")
    assert run("sn", file, *COLUMNS, "--report", "r.PDF").refuses(2, "r.html", "print it")

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    done = run("fit", file, "--formula", "cycles ~ log(stress)", "--method", "ml", "--save", "f.nc")
    assert done.status == 2
    assert done.err.endswith("\nError: Cannot write f.nc: No space left on device.\n")
    assert not list(Path().iterdir())
    # The error has kept the unwritten bytes, and collecting them must not crash Python.
    gc.collect()


@pytest.mark.parametrize(
    ("value", "near", "down"),
    [
        (1234567, "1,230,000", "1,230,000"),
        (999.96, "1,000", "999"),
        (0.04567, "0.0457", "0.0456"),
        (0.3, "0.300", "0.300"),
    ],
)
def test_lives_keep_three_digits_and_bounds_round_down(value, near, down):
    assert (rounded(value), rounded(value, down=True)) == (near, down)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pymc_bs.errors.DataWarning")
def test_a_straight_line_is_nearly_always_kept(size):
    chosen = []
    for seed in range(size(200, 10)):
        data = sn_test(np.random.default_rng(seed), 0.2 * (seed % 2))
        model = bs.LifetimeModel("cycles ~ 1", data, event="failed", stress="stress")
        chosen.append(screen_curves(model._regression, [], forced=False).chosen.name)
    print(pd.Series(chosen).value_counts())
    assert chosen.count("basquin") >= 0.9 * len(chosen)
