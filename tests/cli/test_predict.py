from pathlib import Path

import pytest

import pymc_bs as bs

AT = {"stress_mpa": [300.0]}


@pytest.mark.parametrize(
    ("typed", "arguments"),
    [
        ("quantile --p 0.01 --p 0.5", ([0.01, 0.5], AT)),
        ("survival --t 0 --t 2000", ([0, 2000], AT)),
        ("hazard --t 2000", (2000, AT)),
        ("mean-life", (AT,)),
        ("remaining-life --p 0.2 --age 1000", (1000, 0.2, AT)),
        ("stress-at-life --life 1000", (1000, 0.1)),
        ("predictive-quantile", (0.1, AT)),
    ],
)
def test_each_prediction_is_pythons(run, saved, laminate_fit, typed, arguments):
    quantity = typed.split()[0]
    command = ["predict", saved["bayes"], *typed.split()]
    if AT in arguments:
        command.append("--at=stress_mpa=300")
    expected = getattr(laminate_fit, quantity.replace("-", "_"))(*arguments).to_dict("records")
    found = run(*command, "--json").json["predictions"]
    for prediction, row in zip(found, expected, strict=True):
        assert prediction.pop("at") | prediction == pytest.approx(row)
    printed = [float(cell) for cell in run(*command).out.splitlines()[-1].split()]
    assert printed == pytest.approx(list(expected[-1].values()), rel=5e-4)


def test_a_one_sided_bound_has_one_end(run, saved):
    typed = ("--bound", "lower", "--prob", 0.9, "--interval", "profile")
    found = run("predict", saved["ml"], *typed, "--json").json
    expected = bs.load(saved["ml"]).quantile(0.1, None, 0.9, "lower", interval="profile")
    assert [row["lower"] for row in found["predictions"]] == pytest.approx(list(expected["lower"]))
    assert set(found["predictions"][0]) == {"at", "p", "estimate", "lower"}
    assert set(found) == {
        *("quantity", "predictions", "groups", "prob", "bound", "interval", "model", "method"),
        *("has_problems", "warnings", "version"),
    }


def test_what_a_fit_cannot_answer_is_refused(run, saved):
    assert run("predict", saved["ml"], "predictive-quantile").refuses(2, "--method bayes")
    assert run("predict", saved["ml"], "--interval", "bca").refuses(2, "wald, profile")
    typed = ("stress-at-life", "--life", 1000, "--at", "stress_mpa=300")
    assert run("predict", saved["ml"], *typed).refuses(2, "solved for")
    Path("cut.nc").write_bytes(saved["ml"].read_bytes()[:2000])
    assert run("predict", "cut.nc").refuses(1, "damaged")
    assert run("fit", saved["ml"]).refuses(2, "pymc-bs predict")


def test_a_saved_fit_still_warns_of_its_forgotten_status(run):
    formula = ("--formula", "kilocycles ~ log(stress_mpa)")
    first = run("fit", "--dataset", "laminate_panel", *formula, "--method", "ml", "--save", "f.nc")
    again = "For --event and --overrule, make the fit again with 'pymc-bs fit' and save it."
    assert run("predict", "f.nc").err == f"{first.err.splitlines()[0]} {again}\n"
    assert "looks like a status" in first.err
