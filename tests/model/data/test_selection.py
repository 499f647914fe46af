"""The ways to say which rows count, and which of them ran out."""

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs

DATA = pd.DataFrame(
    {
        "t": [120, 340, 275, 610, 455, 980],
        "Stress (MPa)": [400, 400, 350, 350, 300, 300],
        "R": [-1, 0.1, -1, 0.1, -1, 0.1],
        "in or out": ["A 1", "B", "a 1", "B", "it's", None],
    }
)


def run_outs(data, **options):
    model = bs.LifetimeModel("t ~ 1", data, **options)
    return np.flatnonzero(np.isinf(model._regression.lifetimes.upper)).tolist()


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("R == -1", [0, 2, 4]),
        ("R=0.10", [1, 3, 5]),
        ("Stress (MPa) <= 350 and R != -1", [3, 5]),
        ("`Stress (MPa)` in (300, 400) AND not (t > 400 or R < 0)", [1]),
        ("in or out == A 1", [0, 2]),
        ("in or out not in ['B', '']", [0, 2, 4]),
        ('in or out contains "\'"', [4]),
        (["t >= 275", "t < 9.8e2"], [1, 2, 3, 4]),
    ],
)
def test_conditions(condition, rows):
    model = bs.LifetimeModel("t ~ 1", DATA, where=condition)
    assert model.data.index.tolist() == rows
    assert "left out" in repr(model)


@pytest.mark.parametrize(
    "condition",
    [
        "",
        "R",
        "R == ",
        "(R == -1",
        "t > a",
        "__import__('os').getpid() > 0",
        "t < 1 < 2",
        "not " * 99,
    ],
)
def test_a_condition_is_parsed_and_never_evaluated(condition):
    with pytest.raises(bs.DataError, match="condition"):
        bs.LifetimeModel("t ~ 1", DATA, where=[condition])


def test_a_mistyped_value_is_not_passed_over():
    with pytest.warns(bs.DataWarning, match="never holds 'C'"):
        bs.LifetimeModel("t ~ 1", DATA, where="in or out != C")
    with pytest.raises(bs.DataError, match=r"No row meets.*never holds"):
        bs.LifetimeModel("t ~ 1", DATA, where="R == 1")


def test_errors_count_rows_as_they_were_given():
    with pytest.raises(bs.DataError, match=r"negative in row 6 \(-1"):
        bs.LifetimeModel("t ~ 1", DATA.replace(980, -1), where="R > 0")


@pytest.mark.parametrize("mark", [1, 1.0, True, "yes", "x", "X", "RO", "stopped", "未破断", "→"])
@pytest.mark.parametrize("plain", [None, "", 0, "no", "-", "failure"])
def test_marks_of_run_outs(mark, plain):
    data = {"t": DATA["t"], "m": pd.Series([plain] * 5 + [mark], dtype=object)}
    assert run_outs(data, runout="m") == [5]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([None] * 4 + ["broke in grip", "run-out"], "suspend="),
        ([None] * 5 + ["Bruch an der Einspannung"], "where="),
        ([1, 1, 1, 1, 2, 2], "failure="),
        (["rotto"] * 2 + ["aperto"] * 2 + ["integro"] * 2, "failure="),
        (["murtui"] * 4 + ["ehjä"] * 2, "failure="),
        ([None] * 4 + [1500, 1500], "runout_lives="),
        ([None] * 5 + ["#UNCALCULATED!"], "save it"),
    ],
)
def test_what_is_no_mark_is_refused(cells, words):
    with pytest.raises(bs.DataError, match=words):
        run_outs({"t": DATA["t"], "m": cells}, runout="m")


def test_different_remarks_are_pointed_out():
    with pytest.warns(bs.DataWarning, match="'see photo' too"):
        run_outs({"t": DATA["t"], "m": [None] * 3 + ["see photo", None, "run-out"]}, runout="m")


def test_codes():
    data = {"t": DATA["t"], "mode": ["fibre", "Matrix", "fibre", "none", "matrix", "none"]}
    assert run_outs(data, event="mode", failure=["fibre", "matrix"]) == [3, 5]
    with pytest.raises(bs.DataError, match="Did you mean 'fibre'"):
        run_outs(data, event="mode", failure="fiber")
    with pytest.raises(bs.DataError, match="row 2: the value is missing"):
        run_outs({"t": DATA["t"], "s": [2, None, 2, 2, 2, 1]}, event="s", failure=2)


def test_a_limit_in_another_unit_is_doubted():
    assert run_outs(DATA, runout_at=600) == [3, 5]
    for limit in (1e7, 985):
        with pytest.warns(bs.DataWarning, match="said to stop"):
            run_outs(DATA, runout_at=limit)


def test_two_lists_share_their_rows_covariates():
    data = {"s": [400, 350, 300, 250], "t": [60, 210, 900, None], "u": [None, None, 2000, 2000]}
    model = bs.LifetimeModel("t ~ log(s)", data, runout_lives="u")
    assert model.data[["s", "t"]].to_numpy().tolist()[2:] == [[300, 900], [300, 2000], [250, 2000]]
    assert model.counts["run_outs"] == 2


@pytest.mark.parametrize("ids", [[1, 2, 3, 4, 5, 6], ["P1", "P2", "P3", "P4", "P5", "P6"]])
def test_spare_rows_go_but_a_test_with_no_life_is_refused(ids):
    data = pd.DataFrame({"Nr.": ids, "s": [4, 3, None, 2, 1, None], "t": [1, 4, None, 9, 30, None]})
    with pytest.warns(bs.DataWarning, match="rows 3 and 6"):
        assert len(bs.LifetimeModel("t ~ s", data).data) == 4
    with pytest.raises(bs.DataError, match="missing in rows 3 and 6") as error:
        bs.LifetimeModel("t ~ s", data.fillna({"s": 1}))
    assert "t != ''" in str(error.value)
    assert len(bs.LifetimeModel("t ~ s", data.fillna({"s": 1}), where="t != ''").data) == 4


@pytest.mark.parametrize(
    "options",
    [{"event": "R", "runout": "R"}, {"failure": 2}, {"runout_at": "1e7"}, {"runout_at": 0}],
)
def test_arguments_that_contradict(options):
    with pytest.raises(bs.ModelError):
        run_outs(DATA, **options)


def test_a_saved_fit_keeps_its_selection_lines_and_units(tmp_path):
    file = tmp_path / "tests.csv"
    file.write_text(
        "Series 1\n\ns,t,lab\nMPa,h,\n4,120,A\n4,90,B\n3,340,A\n\n2,990,A\n2,610,A\n1,2000,A\n"
    )
    with pytest.warns(bs.DataWarning, match="units"):
        data = bs.read_table(file)
    fit = bs.fit_ml(bs.LifetimeModel("t ~ s", data, where="lab == A", suspend="t > 1500"))
    fit.save(tmp_path / "fit.nc")
    again = bs.load(tmp_path / "fit.nc")
    assert (again.loglik, again.model.notes) == (fit.loglik, fit.model.notes)
    ((heading, lines),) = again._inner.model.specimens.columns
    assert (heading, lines.tolist()) == ("Line", [5, 7, 9, 10, 11])
    assert again._inner.model.heading("s") == "s (MPa)"
    moved = bs.LifetimeModel("t ~ s", data.sort_values("t", ignore_index=True))
    assert moved._regression.specimens.columns[0][0] == "Row"
