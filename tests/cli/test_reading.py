"""One reader for every file, columns by position, and batches."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pymc_bs import diagnostics
from pymc_bs.cli import _fitting
from pymc_bs.model import regression_of

CASES = Path(__file__).parents[1] / "cases"
LINE = ("--curve", "basquin", "--method", "ml")


def advised(result, flag):
    """The first remedy with this flag, as a shell would pass it."""
    return shlex.split(re.search(rf"""{flag} ("[^"]*"|'[^']*'|[\w@,]*\w)""", result.err)[0])


@pytest.mark.parametrize(
    ("name", "life", "stress", "k", "loglik"),
    [
        ("names_on_two_rows.xlsx", "Cycles to rupture", "Total strain range (%)", 1.763, -83.490),
        ("names_on_two_rows.xlsx", 5, 2, 1.763, -83.490),
        ("names_in_comment.txt", "cycles", "@1", 8.709, -145.352),
    ],
)
def test_names_on_two_rows_or_in_a_comment(run, name, life, stress, k, loglik):
    fit = run("sn", CASES / name, "--life", life, "--stress", stress, *LINE, "--json").json
    assert fit["parameters"]["k"]["estimate"] == pytest.approx(k, abs=1e-3)
    assert fit["loglik"] == pytest.approx(loglik, abs=1e-3)


def test_a_position_is_said_and_a_name_comes_first(run):
    Path("t.csv").write_text("2,N,ok\n300,4e4,1\n300,5e4,1\n200,3e5,1\n200,5e5,0\n250,9e4,1\n")
    fit = ("fit", "t.csv", "--header-row", 1, "--formula", "N ~ 1", "--method", "ml", "--json")
    result = run(*fit, "--stress", 2, "--event", 3, "--at", "@1=250")
    assert "--event 3 is the column 'ok'" in result.err
    assert "--stress 2 is the column named '2'" in result.err
    assert result.json["counts"]["run_outs"] == 1
    assert result.json["lives"][0]["at"] == {"2": 250}
    assert run(*fit, "--where", "3 == 1").json["counts"]["failures"] == 4
    assert run(*fit, "--event", 4).refuses(2, "position from 1 to 3")
    assert run(*fit, "--drop", "@1", "--event", 2).refuses(2, "--drop moves the columns")


def test_one_of_two_columns_of_a_name_is_renamed(run):
    Path("t.csv").write_text("S,N,N\n300,1,4e4\n300,2,5e4\n200,3,3e5\n200,4,5e5\n")
    sn = ("sn", "t.csv", "--life", 3, "--stress", 1, *LINE)
    assert "--rename '3=NEW'" in run(*sn).err
    fit = run(*sn, "--rename", "3=NEW", "--family", "lognormal", "--json").json
    slope = np.log(15e10 / 20e8) / 2 / np.log(1.5)
    assert fit["parameters"]["k"]["estimate"] == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("heading", ["{}", "{} MPa", "S={}"])
def test_a_column_for_each_stress_is_stacked_as_advised(run, heading):
    lives = ["34200;120000;954000", "41000;150000;>2e6", "39000;;1500000", "36000;;"]
    Path("t.csv").write_text("\n".join([";".join(map(heading.format, (380, 340, 300))), *lives]))
    sn = ("sn", "t.csv", "--life", "life", "--stress", "stress", *LINE)
    refused = run(*sn)
    assert refused.status != 0
    wide = run(*sn, *advised(refused, "--stack"), "--json").json
    Path("t.csv").write_text(
        "stress,life\n380,34200\n380,41000\n380,39000\n380,36000\n340,120000\n340,150000\n"
        "300,954000\n300,>2e6\n300,1500000\n"
    )
    long = run(*sn, "--json").json
    assert (wide["counts"], wide["loglik"]) == (long["counts"], pytest.approx(long["loglik"]))


@pytest.mark.parametrize("typed", [["sn"], ["fit"], ["fit", "--formula", "life ~ alloy"]])
def test_refusals_of_a_column_for_each_alloy_name_the_option(run, typed):
    Path("t.csv").write_text("Alloy A,Alloy B\n310,520\n350,610\n290,480\n")
    assert "--stack" in run(typed[0], "t.csv", *typed[1:]).err


def test_a_doubt_on_such_a_table_names_the_option(run):
    Path("t.csv").write_text("A,B\n310,520\n350,610\n290,480\n330,\n305,\n")
    result = run("fit", "t.csv", "--formula", "A ~ 1", "--method", "ml")
    assert result.status == 0
    assert "--stack" in result.err


@pytest.fixture
def line(run):
    run("sn", CASES / "line.csv", "--life", 2, "--stress", 1, *LINE, "--save", "line.nc")
    return "line.nc"


def test_spectrum_takes_the_sheet_that_it_advises(run, line):
    spectrum = ("spectrum", line, CASES / "loads_two_sheets.xlsx")
    (life,) = run(*spectrum, *advised(run(*spectrum), "--sheet"), "--json").json["lives"]
    assert life["estimate"] == pytest.approx(394_107, abs=1)


def test_spectrum_renames_and_drops(run, line):
    Path("loads.txt").write_text("280|20|a\n220|300|b\n170|4000|c\n")
    typed = ("--header-row", 0, "--rename", "1=stress", "--rename", "2=cycles", "--drop", 3)
    (life,) = run("spectrum", line, "loads.txt", *typed, "--json").json["lives"]
    assert life["estimate"] == pytest.approx(394_107, abs=1)


def test_plan_reads_as_the_others_do(run, line):
    Path("plans.csv").write_text("PLAN;S;specimens\nlow;160;2\nhigh;300;3\n")
    plan = ("plan", line, "--at", "stress=200", "--rename", "S=stress")
    plans = run(*plan, "plans.csv", "--json").json["plans"]
    assert {row["name"]: row["specimens"] for row in plans} == {"low": 2, "high": 3}
    assert run(*plan, "--specimens", 3).refuses(2, "Leave out --rename")


class Reached(BaseException):
    """The model that would have been fitted."""


@pytest.fixture
def plates(run, monkeypatch):
    """Give `sn` on plates that three labs number anew, stopped where its long work begins."""
    table = pd.DataFrame(
        [(lab, plate, stress) for lab in "ABC" for plate in (1, 2) for stress in (250, 300, 400)],
        columns=["Lab", "Plate", "S"],
    )
    scatter = np.random.default_rng(1).lognormal(0, 0.3, len(table))
    table = table.assign(N=(4e5 * (table.S / 300) ** -5 * scatter).round())
    table.assign(Serial=table.Lab + table.Plate.astype(str), Rig=table.Lab.str.lower()).to_csv(
        "t.csv", index=False
    )

    def stop(model, *_, **__):
        raise Reached(model)

    monkeypatch.setattr(diagnostics, "average_curves", stop)
    monkeypatch.setattr(_fitting, "fit_model", stop)
    return ("sn", "t.csv", "--life", "N", "--stress", "S")


@pytest.mark.parametrize(
    ("typed", "groups", "said"),
    [
        ("--batch Plate --batch Lab", {"Plate": 2, "Lab": 3}, '--batch "Lab/Plate" if each Lab'),
        ("--batch Plate --batch Lab --batch Lab/Plate", {"Lab": 3, "Lab:Plate": 6}, None),
        ("--batch 1/2", {"Lab": 3, "Lab:Plate": 6}, None),
        ("--batch Plate+Lab", {"Plate": 2, "Lab": 3}, None),
        ("--batch Serial --batch Lab", {"Serial": 6, "Lab": 3}, "Each Serial lies within one Lab"),
        ("--by Lab --batch Lab/Plate", {"Lab:Plate": 6}, None),
    ],
)
def test_every_batch_is_used(run, capfd, plates, typed, groups, said):
    with pytest.raises(Reached) as reached:
        run(*plates, *typed.split())
    terms = regression_of(*reached.value.args, "A test").terms
    assert {term.factor.name: len(term.factor.levels) for term in terms} == groups
    err = capfd.readouterr().err
    assert said in err if said else "taken as crossed" not in err


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("--by Lab --at Lab=A", "--at must give 'S'"),
        ("--by Lab --at S=300 --at Lab=Z", "never saw"),
        ("--batch Lab --at S=300 --at Lab=Z", "never saw"),
        ("--batch Lab/Plate --at S=300 --at Plate=1", "names a group only with 'Lab'"),
        ("--batch Lab --batch Rig", "the same batches"),
        ("--batch Lab/Plate --method ml", "--method bayes"),
    ],
)
def test_faults_are_found_before_the_screening(run, plates, typed, words):
    result = run(*plates, *typed.split())
    assert result.status != 0
    assert words in result.err


@pytest.mark.parametrize("typed", ["--at S=300", "--at S=300 --at Plate=1 --at Lab=Z"])
def test_faults_are_found_before_the_fit(run, plates, typed):
    assert run("fit", "t.csv", "--formula", "N ~ log(S) + Plate + Lab", *typed.split()).status == 1
