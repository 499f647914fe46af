"""Outcomes and doubts on the command, with each remedy followed as it is printed."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).parents[1] / "cases"
WEIBULL = "--formula hours~1 --family weibull"
TWO_LIMITS = "--formula cycles~log(stress)+series --family lognormal --at stress=150"


@pytest.fixture
def fit(run):
    return lambda file, text: run(
        "fit", CASES / file, "--method", "ml", "--interval", "profile", *shlex.split(text)
    )


def flags_after(words, message):
    advice = re.search(rf"{words} (--.*?)\.(?: |$)", message)[1]
    return re.sub(r" (?:and|with) --", " --", advice)


def check_left_labels(found):
    assert (found["warnings"], found["counts"]["left_censored"]) == ([], 9)
    assert found["parameters"]["alpha"]["estimate"] == pytest.approx(1.417, abs=5e-4)
    assert found["lives"][0]["estimate"] == pytest.approx(64.0, abs=0.05)
    assert "left-censored" in found["notes"][0]


@pytest.mark.parametrize("more", ["", "--failure none", "--failed-before left"])
def test_words_for_failed_before(fit, more):
    check_left_labels(fit("left_labels.csv", f"{WEIBULL} --json --event censoring {more}").json)


@pytest.mark.parametrize("given", ["", "--event c", "--runout c", "--event c --failure 0"])
def test_codes_for_failed_before(fit, tmp_path, given):
    table = pd.read_csv(CASES / "left_labels.csv")
    table["c"] = table.pop("censoring").map({"left": -1, "none": 0, "right": 1})
    file = tmp_path / "codes.csv"
    table.to_csv(file, index=False)
    advice = flags_after("pass", fit(file, f"{WEIBULL} {given}").err)
    check_left_labels(fit(file, f"{WEIBULL} --json {given} {advice}").json)


def test_a_lower_limit(fit):
    advice = flags_after("pass", fit("two_limits.csv", TWO_LIMITS).err)
    found = fit("two_limits.csv", f"{TWO_LIMITS} --json {advice}").json
    assert found["warnings"] == []
    assert found["parameters"]["log(stress)"]["estimate"] == pytest.approx(-3.959, abs=5e-4)


def test_an_overruled_doubt_is_printed_and_reported_but_spoils_no_verdict(fit, tmp_path):
    advice = flags_after("say so with", fit("two_limits.csv", TWO_LIMITS).err)
    shown = fit("two_limits.csv", f"{TWO_LIMITS} {advice} --report page.html")
    assert (shown.status, "tied" in shown.err) == (0, False)
    assert "Overruled by the user: the doubt 'ties'" in shown.out
    assert "Read the warnings" not in shown.out
    assert "Data:" not in shown.out.partition("The report's verdict")[2]
    assert "Overruled by the user" in (tmp_path / "page.html").read_text()
    assert "'ties'" in fit("two_limits.csv", f"{TWO_LIMITS} --overrule tie").err


def test_a_shape_under_a_textbooks_name(fit):
    error = fit("known_shape.csv", f"{WEIBULL} --fixed beta=2.5").err
    shape = re.search(r"shape of this family is called '(\w+)'", error)[1]
    found = fit("known_shape.csv", f"{WEIBULL} --json --fixed {shape}=2.5").json
    hours = pd.read_csv(CASES / "known_shape.csv")["hours"]
    assert found["constants"][0]["estimate"] == pytest.approx((hours**2.5).mean() ** 0.4, rel=1e-6)


def test_lives_typed_with_a_sign_among_decimal_commas(fit, tmp_path):
    table = pd.read_csv(CASES / "left_labels.csv")
    signs = table["censoring"].map({"left": "<", "none": "", "right": ">"})
    rows = [f"{sign}{hours},0;A" for sign, hours in zip(signs, table["hours"], strict=True)]
    file = tmp_path / "typed.csv"
    file.write_text("\n".join(["hours;lot", *rows]))
    check_left_labels(fit(file, f"{WEIBULL} --json").json)


def test_the_note_of_an_overruled_doubt_says_what_was_seen(fit):
    (note,) = fit("two_limits.csv", f"{TWO_LIMITS} --json --overrule ties").json["notes"]
    assert "4 lives are tied at 2,000,000" in note
