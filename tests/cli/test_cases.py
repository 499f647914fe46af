"""Small files that are easily misread. The values are maximum likelihood by SciPy."""

import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymc_bs as bs

CASES = Path(__file__).parents[1] / "cases"
LINE = '--formula "cycles ~ log(stress)" --at stress=400'
REMARKS = "--formula 'Cycles ~ log(`Stress amplitude (MPa)`)' --at 'Stress amplitude (MPa)=400'"


@pytest.fixture
def fit(run):
    return lambda file, text: run(
        "fit", CASES / file, "--method", "ml", "--interval", "profile", "--json", *shlex.split(text)
    )


def b10_by_scipy(file, failed):
    data = pd.read_csv(CASES / file)
    x, t = np.log(data["stress"] / 400), data["cycles"]

    def loss(point):
        law = stats.fatiguelife(np.exp(point[2]), scale=np.exp(point[0] + point[1] * x))
        return -np.where(failed(data), law.logpdf(t), law.logsf(t)).sum()

    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000}
    top = optimize.minimize(loss, [11.5, -10, -0.5], method="Nelder-Mead", options=options).x
    return stats.fatiguelife.ppf(0.1, np.exp(top[2]), scale=np.exp(top[0]))


@pytest.mark.parametrize(
    ("file", "wrong", "failed"),
    [
        ("run_out_flag.csv", "", lambda data: data["RO"] == 0),
        ("run_out_flag.csv", "--event RO", lambda data: data["RO"] == 0),
        ("tied_at_limit.csv", "", lambda data: data["cycles"] < 1e7),
        ("unused_status.csv", "", lambda data: data["Failure mode"] == 1),
        ("run_out_x.csv", "", lambda data: data["Runout"].isna()),
        ("run_out_x.csv", "--event Runout", lambda data: data["Runout"].isna()),
    ],
)
def test_following_the_message_gives_the_right_life(fit, file, wrong, failed):
    advice = re.search(r'pass (--[\w-]+ (?:"[^"]*"|\d+))', fit(file, f"{LINE} {wrong}").err)[1]
    found = fit(file, f"{LINE} {advice}").json
    assert found["warnings"] == []
    assert found["lives"][0]["estimate"] == pytest.approx(b10_by_scipy(file, failed), rel=1e-5)


def test_remarks(fit):
    assert '--runout "Remarks"' in fit("remarks_blank.csv", REMARKS).err
    found = fit("remarks_blank.csv", f"{REMARKS} --runout Remarks").json
    assert found["lives"][0]["estimate"] == pytest.approx(39084, rel=5e-4)
    error = fit("remarks_grip.csv", f"{REMARKS} --event Remarks").err
    for flag, counts in (("--where", (12, 2)), ("--suspend", (12, 3))):
        advice = re.search(rf'{flag} "[^"]*"', error)[0]
        found = fit("remarks_grip.csv", f"{REMARKS} --event Remarks {advice}").json
        assert (found["counts"]["failures"], found["counts"]["run_outs"]) == counts
        assert "line 6" in found["notes"][0]


@pytest.mark.parametrize(
    ("file", "options", "scale"),
    [
        ("one_sample.csv", "", 971.3),
        ("two_lists.csv", "--runout-lives 'right censored'", 158.0),
        ("star_bounds.csv", "--formula Start~1 --upper End --weights units", 872.3),
    ],
)
def test_the_characteristic_life(fit, run, file, options, scale):
    found = fit(file, f"--family weibull {options}").json
    assert (found["warnings"], found["logarithms"]) == ([], {"Intercept": "life"})
    assert found["constants"][0]["estimate"] == pytest.approx(scale, abs=0.05)
    shown = run("fit", CASES / file, "--family", "weibull", "--method", "ml", *shlex.split(options))
    assert shown.row("Characteristic")[1] == f"{scale:.1f}"


def test_an_empty_lower_bound_is_open_too():
    data = pd.read_csv(CASES / "star_bounds.csv", na_values="*")
    model = bs.LifetimeModel("Start ~ 1", data, upper="End", weights="units", family="weibull")
    assert "characteristic life is 872.3" in repr(bs.fit_ml(model))


@pytest.mark.parametrize(
    ("file", "options", "slope"),
    [("spare_row.csv", "--event failed", -15.167), ("repeated_name.csv", "", -11.929)],
)
def test_untidy_files_are_read_with_a_notice(fit, file, options, slope):
    found = fit(file, f"{LINE} {options}").json
    assert found["parameters"]["log(stress)"]["estimate"] == pytest.approx(slope, abs=5e-4)
    assert len(found["warnings"]) == 1


def test_a_repeated_name_cannot_be_used(fit):
    assert "2 columns called 'travel'" in fit("repeated_name.csv", "--formula cycles~travel").err


def test_sheets_stack_and_each_level_gets_a_life(fit):
    advice = re.search(r"stack them with (.*)\.", fit("two_sheets.xlsx", LINE).err)[1]
    for sheets in (advice, "--sheet 'Batch A,Batch B'"):
        found = fit(
            "two_sheets.xlsx", f"--formula cycles~log(stress)+sheet --at stress=280 {sheets}"
        ).json
        assert [row["at"]["sheet"] for row in found["lives"]] == ["Batch A", "Batch B"]
        (factor,) = found["factors"]
        assert factor["estimate"] == pytest.approx(0.636, abs=5e-4)
        assert factor["lower"] == pytest.approx(
            np.exp(found["parameters"]["sheet[Batch B]"]["lower"])
        )


@pytest.mark.parametrize("file", ["uncalculated.xlsx", "uncalculated.ods"])
def test_unsaved_formulas_are_refused(file):
    with pytest.warns(bs.DataWarning, match="UNCALCULATED"):
        data = bs.read_table(CASES / file)
    for role in ("upper", "event", "runout"):
        with pytest.raises(bs.DataError, match="no saved value"):
            bs.LifetimeModel(f"{data.columns[-2]} ~ 1", data, **{role: data.columns[-1]})


@pytest.mark.parametrize(
    ("file", "old", "new", "values"),
    [
        ("uncalculated.xlsx", "B3&lt;1e7,1,0)</f><v>0", "B3&lt;1e7,1,0)</f><v>1", [1, 1, 0]),
        ("uncalculated.xlsx", ' fullCalcOnLoad="1"', "", [1, 0, 0]),
        ("uncalculated.ods", '+10"/>', '+10"><text:p/></table:table-cell>', [20, np.nan, 60]),
    ],
)
def test_saved_formulas_are_read(tmp_path, file, old, new, values):
    with zipfile.ZipFile(CASES / file) as source, zipfile.ZipFile(tmp_path / file, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old.encode(), new.encode()))
    np.testing.assert_array_equal(bs.read_table(tmp_path / file).iloc[:, -1], values)


def test_a_survival_probability_for_p_is_doubted(fit):
    assert "--p 0.023" in fit("twelve_specimens.csv", f"{LINE} --p 0.977").err
    assert fit("twelve_specimens.csv", f"{LINE} --p 0.023 --p 0.977").err == ""
