import logging
import warnings
from pathlib import Path

import numpy as np
import pytest

import pymc_bs as bs
from pymc_bs.cli import _fitting
from tests.simulate import case

FORMULA = "kilocycles ~ log(stress_mpa)"
LAMINATE = ("fit", "--dataset", "laminate_panel")
ML = (*LAMINATE, "--method", "ml")
FILE = ("fit", "tests.csv", "--method", "ml")


def lives(document, key):
    return [row[key] for row in document["lives"]]


def test_the_default_is_the_posterior_that_python_gives(run, laminate_fit):
    result = run(*LAMINATE, "--formula", FORMULA, "--event", "failed", "--seed", 1, "--json")
    found = result.json
    expected = laminate_fit.quantile(0.1, bound="lower")
    assert result.err == ""
    assert found["parameters"] == laminate_fit.summary().to_dict("index")
    assert lives(found, "lower") == pytest.approx(list(expected["lower"]))
    assert lives(found, "at") == [{"stress_mpa": s} for s in (270, 280, 300, 340, 380)]
    assert (found["has_problems"], found["warnings"]) == (False, [])


def test_the_keys_of_the_json(run):
    found = run(*ML, "--json").json
    assert set(found) == {
        *("parameters", "lives", "groups", "prob", "interval", "counts", "model", "method"),
        *("settings", "loglik", "aic", "has_problems", "verdict", "warnings", "version"),
    }
    assert set(found["lives"][0]) == {"at", "p", "estimate", "lower"}
    assert found["loglik"] == pytest.approx(-897.73642, abs=1e-5)


def test_the_text_gives_counts_parameters_and_a_one_sided_bound(run, laminate_model, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    result = run(*ML)
    assert "115 failures, 10 run-outs" in result.out
    assert "one-sided 95% lower confidence bound (Wald)" in result.out
    assert result.row("log(stress_mpa)")[:2] == ["-16.049", "0.373"]
    two_sided = bs.fit_ml(laminate_model).quantile(0.1, {"stress_mpa": 300}, prob=0.9)
    assert result.row("300") == ["1255", f"{two_sided['lower'][0]:.0f}"]


def test_the_question_reaches_the_fit(run, laminate_model):
    at = ("--at", "stress_mpa=310", "--at", "stress_mpa=290.5")
    found = run(*ML, *at, "--p", 0.01, "--p", 0.5, "--prob", 0.9, "--interval", "profile", "--json")
    expected = bs.fit_ml(laminate_model).quantile(
        [0.01, 0.5], {"stress_mpa": [310, 290.5]}, 0.9, "lower", interval="profile"
    )
    assert lives(found.json, "lower") == pytest.approx(list(expected["lower"]))


def test_shape_formulas_and_fixed_values(run):
    spread = run(*ML, "--shape-formula", "alpha ~ log(stress_mpa)", "--json").json
    assert spread["loglik"] == pytest.approx(-894.47758, abs=1e-5)
    heavy = run(*ML, "--family", "bs-t", "--fixed", "nu=4", "--json").json
    assert heavy["loglik"] == pytest.approx(-901.90227, abs=1e-5)


def test_priors_and_sampler_settings_reach_the_sampler(run, monkeypatch, laminate_fit):
    calls = []
    monkeypatch.setattr(_fitting, "sample", lambda m, **k: calls.append((m, k)) or laminate_fit)
    typed = ("--draws", 50, "--tune", 60, "--chains", 2, "--target-accept", 0.9, "--seed", 0)
    assert run(*LAMINATE, *typed, "--prior", "alpha=HalfNormal(sigma=2)").status == 0
    ((model, settings),) = calls
    assert model.priors == {"alpha": bs.Prior("HalfNormal", sigma=2)}
    wanted = {"draws": 50, "tune": 60, "chains": 2, "target_accept": 0.9, "random_seed": 0}
    assert settings == wanted | {"progressbar": False}


def test_the_bootstrap_is_pythons(run, laminate_model):
    typed = ("--replicates", 100, "--resample", "fractional", "--strata", "stress_mpa", "--seed", 3)
    found = run(*LAMINATE, "--method", "bootstrap", *typed, "--json").json
    expected = bs.bootstrap(bs.fit_ml(laminate_model), 100, "fractional", 3, strata="stress_mpa")
    assert found["parameters"] == expected.summary().to_dict("index")


def test_a_data_set_brings_its_usual_model(run):
    found = run("fit", "--dataset", "turbine_part_cracks", "--method", "ml", "--json").json
    assert found["loglik"] == pytest.approx(-315.89928, abs=1e-5)
    assert (sum(found["counts"].values()), lives(found, "at")) == (167, [{}])


def test_many_conditions_are_thinned_but_keep_their_ends(run):
    result = run("fit", "--dataset", "biaxial", "--method", "ml", "--json")
    work = bs.datasets.load("biaxial")["work"]
    shown = [at["work"] for at in lives(result.json, "at")]
    assert (len(shown), shown[0], shown[-1]) == (7, work.min(), work.max())


def test_groups_are_new_unless_they_are_named(run, monkeypatch, kevlar_fit):
    monkeypatch.setattr(_fitting, "sample", lambda *_, **__: kevlar_fit)
    command = ("fit", "--dataset", "kevlar_vessels", "--at", "stress_mpa=25")
    assert "new, untested spool" in run(*command).out
    for typed, group in (
        ((), "new"),
        (("--group", "typical"), "typical"),
        (("--at", "spool=7"), "known"),
    ):
        found = run(*command, *typed, "--json").json
        at = {"stress_mpa": 25, "spool": 7}
        expected = kevlar_fit.quantile(0.1, at, bound="lower", group=group)
        assert found["groups"] == {"spool": group}
        assert lives(found, "lower") == pytest.approx(list(expected["lower"]))


def test_late_entry_and_the_readers_options(run):
    Path("tests.csv").write_bytes(
        "Tests\nżycie|from\n1.200|0\n1.500|1.000\n2.100|0\n2.900|2.000\n3.300|0\n".encode("cp1250")
    )
    reading = ("--encoding", "cp1250", "--delimiter", "|", "--header-row", 2)
    marks = ("--decimal", ",", "--thousands", ".")
    found = run(*FILE, "--formula", "życie ~ 1", "--entry", "from", *reading, *marks, "--json").json
    data = {"t": [1200, 1500, 2100, 2900, 3300], "e": [0, 1000, 0, 2000, 0]}
    expected = bs.fit_ml(bs.LifetimeModel("t ~ 1", data, entry="e"))
    assert found["loglik"] == pytest.approx(expected.loglik)
    assert run(*FILE, "--sheet", "B").refuses(1, '--sheet "B"')


def test_a_bare_column_needs_no_formula(run):
    Path("tests.csv").write_text("152\n172\n173\n193\n204\n>250\n")
    assert "5 failures, 1 run-outs" in run(*FILE).out


def test_names_are_not_markup(run):
    data = bs.datasets.load("laminate_panel")
    labs = np.resize(["A", "B", "b", "b/red", "c:smile:\x1b[2J"], len(data))
    data.assign(lab=labs).to_csv("tests.csv", index=False)
    result = run(*FILE, "--formula", f"{FORMULA} + lab", "--event", "failed")
    for level in ("B", "b", "b/red", r"c:smile:\x1b[2J"):
        assert f"[{level}]" in result.out
    assert "\x1b" not in result.out


@pytest.mark.parametrize(
    ("typed", "status", "words"),
    [
        (("--formula", "kilocycles ~ log(stress)", "--event", "failed"), 1, "'stress_mpa'?"),
        (("--event", "stress_mpa"), 1, "1 means failure"),
        (("--at", "stres=300"), 2, "'stress_mpa'?"),
        (("--at", "stress_mpa=300,5"), 2, "no comma"),
        (("--at", "stress_mpa=-3"), 1, "undefined"),
        (("--group", "new"), 1, "no group term"),
        (("--fixed", "nu=4"), 1, "--fixed cannot name 'nu'"),
        (("--prior", "alpha=Normal(sd=1)"), 1, "no argument 'sd'"),
    ],
)
def test_a_wrong_model_is_refused_before_sampling(run, monkeypatch, typed, status, words):
    monkeypatch.setattr(_fitting, "sample", pytest.fail)
    assert run(*LAMINATE, *typed).refuses(status, words)


def test_no_estimate_is_an_error(run):
    Path("tests.csv").write_text("t,failed\n100,0\n100,0\n200,0\n")
    result = run(*FILE, "--formula", "t ~ 1", "--event", "failed", "--json")
    assert (result.status, result.out) == (1, "")
    assert "no estimate" in result.err.splitlines()[-1]


def test_an_unsound_fit_says_so_in_both_forms(run):
    Path("tests.csv").write_text("t\n50\n>100\n>100\n>100\n>100\n")
    found = run(*FILE, "--json").json
    assert (found["has_problems"], lives(found, "lower")) == (True, [None])
    assert "FewFailuresWarning" in [warning["category"] for warning in found["warnings"]]
    assert "This fit has problems" in run(*FILE).out


def test_our_warnings_come_once_and_others_not_at_all(run, monkeypatch, caplog):
    def noisy(model, quiet_fit=_fitting.quiet_fit):
        warnings.warn("could not link to a BLAS installation", UserWarning, stacklevel=1)
        logging.getLogger("elsewhere").warning("a major refactor")
        return quiet_fit(model)

    monkeypatch.setattr(_fitting, "quiet_fit", noisy)
    rows = bs.datasets.load("laminate_panel").to_csv(index=False).splitlines()
    Path("tests.csv").write_text("\n".join([rows[0], "(MPa),(kcycles),(-)", *rows[1:]]))
    result = run(*FILE, "--formula", FORMULA, "--at", "stress_mpa=200", "--draws", 9, "--json")
    messages = [warning["message"] for warning in result.json["warnings"]]
    assert result.err.splitlines() == [f"Warning: {message}" for message in messages]
    expected = ("units", "no use of --draws", 'pass --event "failed"', "outside the tested range")
    assert all(words in message for words, message in zip(expected, messages, strict=True))
    assert not caplog.records


def test_a_curve_and_its_infinite_lives(run):
    case("steel").to_csv("tests.csv", index=False)
    curve = (
        "--formula",
        "cycles ~ 1",
        "--event",
        "failed",
        "--stress",
        "stress",
        "--family",
        "lognormal",
    )
    found = run(
        *FILE,
        *curve,
        "--curve",
        "woehler",
        "--at",
        "stress=305",
        "--p",
        0.5,
        "--save",
        "f.nc",
        "--json",
    ).json
    assert found["parameters"]["ND"]["estimate"] == pytest.approx(833_774, abs=1)
    assert (lives(found, "estimate"), lives(found, "infinite")) == ([None], [["estimate"]])
    assert found["model"]["curve"] == "woehler"
    limit = run("predict", "f.nc", "stress-at-life", "--life", "inf", "--p", 0.5, "--json").json
    assert limit["predictions"][0]["estimate"] == pytest.approx(307.40, abs=0.01)
    both = ("--curve", "basquin", "--curve", "woehler", "--method", "ml", "--json")
    assert run("compare", "tests.csv", *curve, *both).json["ranking"][0]["name"] == "woehler"
