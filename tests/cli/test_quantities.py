"""What the command is told of the stress and the life, and what it says that it took."""

from pathlib import Path

import pytest

from tests.inference.test_mean_stress import by_scipy, specimens

LIFE = "--life", "N", "--event", "failed", "--family", "lognormal", "--curve", "basquin"
ML = "--method", "ml", "--interval", "profile"


def write(rule, *columns):
    specimens(rule)[["N", "failed", *columns]].to_csv("tests.csv", index=False)


@pytest.mark.parametrize(
    ("rule", "measure", "flag", "mean", "title"),
    [
        ("walker", "range", "--stress-ratio", "R", "Walker's exponent"),
        ("goodman", "maximum", "--stress-ratio", "R", "Goodman's strength U"),
        ("linear", "amplitude", "--mean-stress", "mean", "Mean-stress sensitivity M"),
    ],
)
def test_sn_says_what_it_took_and_its_equation_holds(run, rule, measure, flag, mean, title):
    write(rule, measure, mean)
    told = "--stress", measure, "--stress-is", measure, flag, mean, "--mean-rule", rule
    result = run("sn", "tests.csv", *LIFE, *told, *ML, "--cycles-per-unit", 20)
    assert f"Stress: {measure} is the {measure}" in result.out
    assert "one unit of N is 20 cycles, as stated" in result.out
    (constant,) = by_scipy(rule)[1].values()
    line = next(line for line in result.out.splitlines() if line.startswith(title))
    assert float(line.removeprefix(title).split()[0]) == pytest.approx(constant, rel=1e-3)

    # The first equation is of fully reversed cycles, here of an amplitude of 160.
    at = "--at", f"{measure}={320 if measure == 'range' else 160}"
    at += "--at", f"{mean}={-1 if mean == 'R' else 0}"
    found = run("sn", "tests.csv", *LIFE, *told, *ML, *at, "--p", 0.5, "--json").json
    constants = {row["constant"]: row["estimate"] for row in found["constants"]}
    ratio = found["lives"][0]["at"][measure] / specimens(rule)[measure].max()
    median = constants["N0"] * ratio ** -constants["k"]
    assert found["lives"][0]["estimate"] == pytest.approx(median)


def test_the_report_has_the_haigh_diagram(run):
    write("linear", "amplitude", "mean")
    told = "--stress", "amplitude", "--stress-is", "amplitude", "--mean-stress", "mean"
    run(
        "sn",
        "tests.csv",
        *LIFE,
        *told,
        "--mean-rule",
        "linear",
        *ML,
        "--strength-at",
        3e5,
        "--report",
        "r.html",
    )
    page = Path("r.html").read_text(encoding="utf-8")
    section = page.partition('id="mean-stress"')[2].partition("</section>")[0]
    assert "Haigh diagram" in section
    assert "<img" in section
    assert "Mean-stress sensitivity M" in page


def test_a_rule_that_the_tests_reject_is_doubted(run):
    write("linear", "amplitude", "mean")
    fit = "fit", "tests.csv", "--formula", "N ~ 1", "--event", "failed", "--family", "lognormal"
    told = "--stress", "amplitude", "--stress-is", "amplitude", "--mean-stress", "mean", *ML
    held = run(*fit, *told, "--mean-rule", "goodman", "--fixed", "U=700")
    assert "The tests speak against Goodman's rule" in held.err
    assert '--mean-rule "linear"' in held.err
    assert run(*fit, *told, "--mean-rule", "linear").err == ""
    assert run(*fit, *told, "--mean-rule", "goodman", "--overrule", "rule").err == ""


def test_each_remedy_for_a_spectrum_can_be_followed(run):
    write("walker", "maximum", "R")
    Path("loads.csv").write_text(
        "Schwingweite (ksi),Offset (ksi),Pressure (MPa),n\n40,10,1,5\n36,20,3,50\n", "utf-8"
    )
    fit = "fit", "tests.csv", "--formula", "N ~ 1", "--event", "failed", "--family", "lognormal"
    run(*fit, "--stress", "maximum", "--stress-ratio", "R", *ML, "--save", "fit.nc")
    typed = ["spectrum", "fit.nc", "loads.csv", "--interval", "profile", "--json"]
    for advice, remedy in [
        ("--rename 'Schwingweite (ksi)=range'", ["--rename", "Schwingweite (ksi)=range"]),
        ("--stress-unit MPa", ["--stress-unit", "MPa"]),
        ("--curve-in maximum", ["--curve-in", "maximum"]),
        ("--rename 'Offset (ksi)=mean'", ["--rename", "Offset (ksi)=mean"]),
        ("--drop 'Pressure (MPa)'", ["--drop", "Pressure (MPa)"]),
    ]:
        assert run(*typed).refuses(1, advice)
        typed += remedy
    found = run(*typed).json
    b10, ksi = by_scipy("walker")[2], 6.894757
    damage = 5 / b10(20 * ksi, 10 * ksi) + 50 / b10(18 * ksi, 20 * ksi)
    assert found["lives"][0]["repeats"] == pytest.approx(1 / damage, rel=1e-4)
    assert "by a factor of 6.89476" in " ".join(found["notes"])
