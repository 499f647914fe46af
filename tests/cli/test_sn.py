"""``pymc-bs sn`` chooses a curve, says why, and prints numbers that agree with each other."""

import errno
import gc
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from benchmarks.calibration.doubts import sn_test
from pymc_bs.diagnostics import screen_curves
from pymc_bs.families import CURVES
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


def test_a_line_that_is_forced_on_a_limit_is_outbid(run):
    options = ["--event", "failed", "--curve", "basquin", "--method", "ml", "--json"]
    rivals = run("sn", CASES / "steel.csv", *COLUMNS, *options).json["rivals"]
    lives = [rival for rival in rivals if rival["quantity"] == "life"]
    (rival,) = (rival for rival in lives if rival["at"] == {"stress": 295})
    assert rival["design_value"] < 0.8 * rival["chosen_lower"]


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
    assert "specimens P" in page.findings("Influence")[0][1]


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
    model = bs.LifetimeModel(
        "kilocycles ~ 1", data, event="failed", stress="stress_mpa", curve=curve, family=family
    )
    fit = bs.fit_ml(model)
    ((_, text),) = equations(Answers(fit, Question.checked(fit._inner.model), [0.5]))
    code = re.sub(r"(?<=[\d)]) (?=[(Ne])", " * ", text[4:].replace(",", "")).replace("^", "**")
    given = {"S": 310.0, "N": fit.quantile(0.5, {"stress_mpa": 310})["estimate"][0]}
    assert eval(code, given | {"ln": np.log, "exp": np.exp}) == pytest.approx(
        given[text[0]], rel=0.02
    )


def test_wrong_arguments(run, monkeypatch):
    file = CASES / "twelve_specimens.csv"
    assert run("sn", file, "--life", "cycles").refuses(2, "--stress", "'stress', 'cycles'")
    assert run("sn", file, *COLUMNS, "--by", "stress").refuses(2, "two roles")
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
