"""A model warns when its table probably means something else, and each remedy works."""

import ast
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from benchmarks.calibration import doubts as study

CASES = Path(__file__).parents[1] / "cases"
LEAST_FOUND = {
    "a factor of 5 pooled": 0.7,
    "ties at a lower limit": 0.75,
    "a life table's counts ignored": 0.85,
    "read-outs' counts ignored": 0.75,
}


def unused_columns(data):
    with warnings.catch_warnings(record=True, action="always") as caught:
        bs.LifetimeModel("t ~ 1", data)
    return [warning.message for warning in caught if warning.category is bs.DataWarning]


@pytest.mark.parametrize(
    ("name", "values", "option"),
    [
        ("failed", [1, 1, 1, 0], "--event"),
        ("Failed?", [True, False, True, True], "--event"),
        ("failed", [0, 0, 0, 0], "--event"),
        ("status", [1, 2, 2, 1], "--event"),
        ("runout", [0, 0, 0, 1], "--runout"),
        ("Run-out", [None, None, None, "x"], "--runout"),
        ("Ergebnis", ["Bruch", "Bruch", "Bruch", "Durchläufer"], "--event"),
        ("comment", ["", "grip", None, "Run out, no crack"], "--runout"),
        ("x", ["F", "F", "S", "F"], "--event"),
        ("count", [1, 4, 2, 1], "--weights"),
        ("upper_t", [15, 25, 35, np.inf], "--upper"),
        ("failed", [1, 1, 1, 1], None),
        ("status", ["failed"] * 4, None),
        ("runout", [0, 0, 0, 0], None),
        ("failure mode", ["fibre", "matrix", "fibre", "fibre"], None),
        ("coated", [0, 1, 0, 1], None),
        ("count", [1, 1, 1, 1], None),
        ("frequency", [10, 10, 20, 20], None),
        ("Frequency", [5, 1, 10, 2], None),
        ("Hz", [1, 2, 1, 50], None),
        ("State", ["approved", "approved", "provisional", "approved"], None),
        ("State", [1, 2, 2, 1], None),
        ("Status", ["approved", "approved", "provisional", "approved"], None),
        ("Result", ["valid", "valid", "valid", "to review"], None),
        ("x", ["broken", "ok", "broken", "broken"], "--runout"),
        ("weight", [3, 4, 2, 3], None),
    ],
)
def test_forgotten_columns(name, values, option):
    found = unused_columns({"t": [10, 20, 30, 40], name: values})
    assert [option in str(warning) for warning in found] == ([True] if option else [])


def test_a_status_that_agrees_with_the_marks_is_no_omission():
    data = {"t": [10, 20, 30, ">40"], "failed": [1, 1, 1, 0]}
    assert not unused_columns(data)
    assert unused_columns(data | {"failed": [1, 1, 0, 0]})


STRESS = np.repeat([400, 360, 320, 290], 4)
LIVES = np.array(
    [61, 94, 143, 80, 210, 155, 520, 330, 640, 2100, 5003, 5001, 3300, 5400, 5002, 6100]
)
RAN_OUT = LIVES > 5000
LINE = "cycles ~ log(stress)"


def doubts_of(formula, data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = bs.LifetimeModel(formula, data, **options)
    return model, [str(warning.message) for warning in caught if warning.category is bs.DataWarning]


def remedy(message):
    """The keyword arguments in a message's first remedy, read as a user would read them."""
    advice = re.search(r"pass (.*?)(?:\. |\.$)", message)[1]
    pairs = re.findall(r"(\w+)=(\"[^\"]*\"|\[.*?\]|[-\d.e+]+)", advice)
    return {name: ast.literal_eval(text) for name, text in pairs}


@pytest.mark.parametrize(
    ("failure", "run_out"),
    [
        *[(1, 0), (0, 1), (1, 2), (2, 1), (True, False), (False, True), ("ja", "nein")],
        *[
            (None, "x"),
            ("x", None),
            (None, "ei murtunut"),
            ("破断", "未破断"),
            ("A", "B"),
            (0, "*"),
        ],
    ],
)
def test_a_status_is_found_by_its_numbers_and_its_remedy_works(failure, run_out):
    data = {
        "stress": STRESS,
        "cycles": LIVES,
        "Tulos": [run_out if r else failure for r in RAN_OUT],
    }
    _, (message,) = doubts_of(LINE, data)
    model, more = doubts_of(LINE, data, **remedy(message))
    assert (more, model.counts["run_outs"]) == ([], 5)
    assert np.isinf(model._regression.lifetimes.upper[RAN_OUT]).all()


@pytest.mark.parametrize(
    ("failure", "run_out", "options"),
    [
        (0, 1, {"event": "c"}),
        ("no", "yes", {"event": "c"}),
        (1, 0, {"runout": "c"}),
        (2, 1, {"event": "c", "failure": 1}),
        ("x", None, {"runout": "c"}),
    ],
)
def test_an_inverted_status_is_found_and_its_remedy_works(failure, run_out, options):
    data = {"stress": STRESS, "cycles": LIVES, "c": [run_out if r else failure for r in RAN_OUT]}
    _, (message,) = doubts_of(LINE, data, **options)
    model, more = doubts_of(LINE, data, **remedy(message))
    assert ("inverted" in message, more, model.counts["failures"]) == (True, [], 11)


def test_an_inverted_field_record_with_counts_is_found():
    data = {"t": [95, 180, 260, 370, 1000], "c": [0, 0, 0, 0, 1], "n": [1, 2, 1, 1, 995]}
    assert "inverted" in doubts_of("t ~ 1", data, event="c", weights="n")[1][0]


def test_a_name_that_suggests_run_outs_counts_only_where_the_lives_cannot_tell():
    data = {"stress": STRESS, "cycles": LIVES, "censor": 1 * ~RAN_OUT}
    assert 'overrule="inverted"' in doubts_of(LINE, data, event="censor")[1][0]
    assert doubts_of(LINE, data, event="censor", failure=1)[1] == []
    stopped = data | {"cycles": np.minimum(LIVES, 5000)}
    assert doubts_of(LINE, stopped, event="censor")[1] == []


@pytest.mark.parametrize(
    "stops", [[1e4] * 2, [10000.0, 10000.3, 10001.2], [7350.0] * 3, [2e4] * 9], ids=str
)
@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_tied_lives_are_found_and_both_remedies_work(stops, unit):
    data = {"t": unit * np.array([612, 948, 1430, 2170, 3310, 1560, 5240, *stops])}
    _, (message,) = doubts_of("t ~ 1", data)
    model, more = doubts_of("t ~ 1", data, **remedy(message))
    assert (more, model.counts["run_outs"]) == ([], len(stops))
    model, more = doubts_of("t ~ 1", data, runout_at=np.inf)
    assert (more, "no test was stopped" in model.notes[0]) == ([], True)


def test_coarse_lives_may_tie():
    assert doubts_of("t ~ 1", {"t": [3, 4, 4, 5, 5, 5, 6, 6, 7, 7]})[1] == []


@pytest.mark.parametrize("name", ["Frequency", "Häufigkeit", "kpl", "数量"])
def test_counts_are_found_by_their_numbers(name):
    data = pd.read_csv(CASES / "unused_count.csv").rename(columns={"Frequency": name})
    _, (message,) = doubts_of("hours ~ 1", data, event="state")
    assert remedy(message) == {"weights": name}


@pytest.mark.parametrize("name", ["right censored", "Durchläufer", "keskeytetyt"])
def test_a_second_list_is_found_whichever_is_longer(name):
    data = pd.read_csv(CASES / "two_lists.csv").rename(columns={"right censored": name})
    _, (message,) = doubts_of("failures ~ 1", data)
    assert remedy(message) == {"runout_lives": name}
    with pytest.raises(bs.DataError, match="missing in rows 6 and 7") as error:
        bs.LifetimeModel("failures ~ 1", data.reindex(range(7)).fillna({name: 200}))
    assert remedy(str(error.value)) == {"runout_lives": name}


@pytest.mark.parametrize("levels", [(-1, 0.1), ("surface", "inclusion"), (None, "corroded")])
def test_a_column_that_explains_the_residuals_is_named(levels):
    data = pd.read_csv(CASES / "mixed_ratios.csv")
    data["R"] = np.where(data["R"] < 0, *np.array(levels, object))
    data = data.infer_objects()
    _, (message,) = doubts_of(LINE, data)
    model, more = doubts_of(LINE, data, where=re.search('where="(.*?)"', message)[1])
    assert ("'R'" in message, more, len(model.data)) == (True, [], 9)
    if None not in levels:
        assert doubts_of(f"{LINE} {re.search(r'Add (.*?) to', message)[1]}", data)[1] == []


def test_columns_that_follow_from_the_life_or_the_stress_explain_nothing():
    data = bs.datasets.load("laminate_panel").sort_values(["stress_mpa", "kilocycles"])
    hz = np.where(data["stress_mpa"] < 300, 30, 10)
    data = data.assign(
        no=range(125), hz=hz, hours=data["kilocycles"] / hz, kN=data["stress_mpa"] / 7
    )
    data["log"] = np.log10(data["kilocycles"]).round(1)
    assert doubts_of("kilocycles ~ log(stress_mpa)", data, event="failed")[1] == []


@pytest.mark.parametrize("twin", ["lot a", "Lot\xa0A", "LotA", "Lot A "])
@pytest.mark.parametrize("term", ["lot", "(1 | lot)"])
def test_labels_that_differ_in_case_or_spacing(twin, term):
    data = {"t": LIVES[:8], "lot": ["Lot A", "Lot B", twin, "Lot B"] * 2}
    assert "case or spacing" in doubts_of(f"t ~ {term}", data)[1][0]


def test_swapped_sides():
    data = {"a": STRESS, "b": LIVES}
    assert "swapped" in doubts_of("a ~ log(b)", data)[1][0]
    assert "swapped" in doubts_of("a ~ 1", data, stress="b")[1][0]


@pytest.mark.parametrize("name", bs.datasets.names())
def test_our_data_sets_are_clean(name):
    record = bs.datasets.describe(name)
    roles = {"event": record.event, "upper": record.upper, "weights": record.weights}
    assert doubts_of(record.formula, bs.datasets.load(name), **roles)[1] == []


@pytest.mark.slow
def test_false_alarms_are_rare_and_misreadings_are_found(size):
    count = size(500, 40)
    for name, make in study.CLEAN.items():
        assert len(study.warned(make, count)) < size(0.02, 0.08) * count, name
    for name, make in study.MISREAD.items():
        assert len(study.warned(make, count)) >= LEAST_FOUND.get(name, 0.95) * count, name


def test_a_few_tables_of_each_kind():
    false_alarms = sum(len(study.warned(make, 8)) for make in study.CLEAN.values())
    assert false_alarms < 0.02 * 8 * len(study.CLEAN)
    for name, make in study.MISREAD.items():
        assert len(study.warned(make, 4)) >= int(4 * LEAST_FOUND.get(name, 1)), name


def two_limits():
    return pd.read_csv(CASES / "two_limits.csv")


@pytest.mark.parametrize("unit", [1, 1e-3, 1e-6])
@pytest.mark.parametrize("late", [[0] * 4, [13, 102, 7, 260]])
@pytest.mark.parametrize("name", ["cycles", "Life (N)"])
def test_ties_at_a_lower_limit_are_found_and_the_remedy_works(unit, late, name):
    data = two_limits()
    data.loc[8:11, "cycles"] += late
    data[name] = data.pop("cycles") * unit
    formula = f"`{name}` ~ log(stress) + series"
    _, (message,) = doubts_of(formula, data, family="lognormal")
    model, more = doubts_of(formula, data, family="lognormal", **remedy(message))
    assert (more, model.counts["run_outs"]) == ([], 4)
    assert bs.fit_ml(model).summary().iloc[1, 0] == pytest.approx(-3.959, abs=5e-4)


def test_each_of_two_limits_gets_its_own_remedy():
    data = two_limits()
    data.loc[20:21, "cycles"] = 10_000_000
    _, messages = doubts_of(f"{LINE} + series", data)
    remedies = remedy(messages[0]) | remedy(messages[1])
    model, more = doubts_of(f"{LINE} + series", data, **remedies)
    assert (more, model.counts["run_outs"]) == ([], 6)


def test_a_tie_at_the_shortest_life_may_be_an_inspection():
    data = pd.read_csv(CASES / "left_labels.csv")[["hours"]]
    assert any("type them as <200" in message for message in doubts_of("hours ~ 1", data)[1])


def test_a_life_table_is_quiet_with_its_counts_and_doubted_without():
    data = pd.read_csv(CASES / "life_table.csv").rename(columns={"units": "Frequency"})
    _, (message,) = doubts_of("year ~ 1", data, event="status")
    model, more = doubts_of("year ~ 1", data, event="status", family="weibull", **remedy(message))
    assert more == []
    assert bs.fit_ml(model).summary().loc["alpha"].iloc[0] == pytest.approx(2.3142, abs=5e-5)
    units = data.loc[data.index.repeat(data["Frequency"]), ["year", "status"]]
    assert doubts_of("year ~ 1", units, event="status")[1] == []


@pytest.mark.parametrize("hertz", [[1, 1, 1, 2], [1, 2, 5, 10], [4, 10, 10, 20]])
def test_run_outs_that_were_tested_faster_are_no_pile_of_survivors(hertz):
    frequency = np.where(RAN_OUT, 80, np.resize(hertz, 16))
    data = {"stress": STRESS, "cycles": 1013 * LIVES, "e": ~RAN_OUT, "Frequency": frequency}
    assert doubts_of(LINE, data, event="e")[1] == []


def test_a_state_of_review_is_no_status():
    assert doubts_of(LINE, pd.read_csv(CASES / "review_state.csv"))[1] == []


@pytest.mark.parametrize(
    ("name", "ids", "doubted"),
    [
        ("Specimen", [*range(1, 16), 7], True),
        ("Proben-Nr.", [*range(101, 116), 115], True),
        ("ID", [*(f"A{n}" for n in range(15)), "a3 "], True),
        ("Teil", [*(f"W-{n:02}" for n in range(15)), "W-04"], True),
        ("Specimen", [*range(1, 14), 1, 2, 3], False),
        ("Sample", ["A", "B"] * 8, False),
        ("Batch ID", np.arange(16) % 8, False),
        ("Specimen hardness", [*range(300, 315), 307], False),
        ("Date", [*(f"2024-01-{n:02}" for n in range(1, 16)), "2024-01-07"], False),
    ],
)
def test_one_specimen_on_two_rows(name, ids, doubted):
    data = {name: ids, "stress": STRESS, "cycles": LIVES, "e": ~RAN_OUT}
    messages = doubts_of(LINE, data, event="e")[1]
    assert any('overrule="specimens"' in message for message in messages) == doubted


def test_run_outs_that_were_tested_again():
    data = pd.read_csv(CASES / "retested.csv")
    _, (message,) = doubts_of(LINE, data, event="failed")
    assert "'P04'" in message
    assert doubts_of(LINE, data.drop_duplicates("specimen"), event="failed")[1] == []


def test_failures_just_short_of_an_exact_stop_are_no_tie():
    lives = np.append(np.random.default_rng(0).uniform(500, 1500, 60), [999.7, 999.9])
    assert doubts_of("t ~ 1", {"t": np.minimum(lives, 1e3), "e": lives < 1e3}, event="e")[1] == []


@pytest.mark.parametrize("size", [40, 200])
def test_stops_at_random_ages_are_no_inversion(size):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        x = rng.uniform(-0.5, 0.5, size)
        lives, ages = np.exp(x) * rng.weibull(5, size), rng.exponential(0.7, size)
        data = {"t": np.minimum(lives, ages), "e": lives < ages, "x": x}
        assert doubts_of("t ~ x", data, event="e")[1] == [], seed


def test_pooled_series_with_stresses_of_their_own():
    stress = np.repeat([170, 200, 240, 290, 340, 125, 145, 175, 210, 250], 2)
    ratio = np.repeat([-1, 0.1], 10)
    scatter = np.random.default_rng(1).lognormal(0, 0.3, 20)
    lives = 1e6 * (stress / 200) ** -6.0 * scatter
    table = pd.DataFrame({"Sa": stress, "R": ratio, "N": lives.round()})
    bs.LifetimeModel("N ~ 1", table, stress="Sa")
    pooled = table.assign(N=np.where(ratio > 0, lives / 6.5, lives).round())
    with pytest.warns(bs.DataWarning, match='life differs with it.*stress_ratio="R"'):
        bs.LifetimeModel("N ~ 1", pooled, stress="Sa")


def test_a_second_column_of_counts_is_no_status():
    table = {"hours": [100, 200, 300, 400], "failed": [3, 12, 25, 14], "withdrawn": [1, 0, 2, 43]}
    with pytest.warns(bs.DataWarning, match="may count the run-outs.*one row for its failures"):
        bs.LifetimeModel("hours ~ 1", table, weights="failed")
