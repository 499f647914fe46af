"""Units that had failed by their recorded life, however the table says so."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs
from tests.model.test_doubts import doubts_of, remedy

TABLE = pd.read_csv(Path(__file__).parents[2] / "cases" / "left_labels.csv")
HOURS, KIND = TABLE["hours"], TABLE["censoring"]


def marked(left, none, right, name="c"):
    return pd.DataFrame({"t": HOURS, name: KIND.map({"left": left, "none": none, "right": right})})


def model_of(data, **options):
    return bs.LifetimeModel("t ~ 1", data, family="weibull", **options)


def by_bounds():
    low = HOURS.where(KIND != "left", 0)
    return model_of({"t": low, "u": HOURS.where(KIND != "right")}, upper="u")


def check(model):
    assert model._regression.lifetimes.equals(by_bounds()._regression.lifetimes)
    assert "left-censored): rows 1, 2, 7 and 6 more" in " ".join(model.notes)


def test_the_fit_is_scipys():
    parts = {"uncensored": "none", "left": "left", "right": "right"}
    seen = stats.CensoredData(**{part: HOURS[KIND.eq(word)] for part, word in parts.items()})
    shape, _, scale = stats.weibull_min.fit(seen, floc=0)
    fit = bs.fit_ml(bs.LifetimeModel("hours ~ 1", TABLE, family="weibull", event="censoring"))
    assert fit.summary().loc["alpha"].iloc[0] == pytest.approx(shape, rel=1e-4)
    b10 = stats.weibull_min.ppf(0.1, shape, scale=scale)
    assert (shape, b10) == pytest.approx((1.417, 64.0), rel=1e-3)
    assert fit.quantile(0.1, interval="profile")["estimate"][0] == pytest.approx(b10, rel=1e-4)


@pytest.mark.parametrize(
    ("marks", "options"),
    [
        (("left", "none", "right", "cens"), {"event": "cens"}),
        (("left", "none", "right", "cens"), {"runout": "cens"}),
        (("Left", "None ", "RIGHT"), {"event": "c", "failure": "none"}),
        (("left", "exact", "right"), {"event": "c"}),
        (("Failed before", "failed", "run-out"), {"event": "c"}),
        (("left-censored", "failed", "right-censored"), {"event": "c", "failure": "failed"}),
        (("left censored", None, "x"), {"runout": "c"}),
        ((3, 1, 0), {"event": "c", "failed_before": 3}),
        ((-1, 1, 0), {"event": "c", "failure": 1, "failed_before": "-1"}),
        (("vor", "bei", "nach"), {"event": "c", "failure": ["vor", "bei"], "failed_before": "vor"}),
    ],
)
def test_marks_with_one_meaning_are_read(marks, options):
    check(model_of(marked(*marks), **options))


@pytest.mark.parametrize(
    ("marks", "options"),
    [
        ((-1, 0, 1), {"event": "c"}),
        ((-1.0, 0.0, 1.0), {"runout": "c"}),
        (("-1.0", "0.0", "1.0"), {"event": "c", "failure": 0}),
        ((-1, 0, 1), {"event": "c", "failed_before": -1}),
        (("left", "none", "right"), {"event": "c"}),
        (("left", "none", "right"), {"runout": "c"}),
        (("left", "failed", "suspended"), {"event": "c", "failure": "failed"}),
        (("L", "F", "S"), {"event": "c"}),
        (("found broken", None, "run-out"), {"runout": "c"}),
        (("failed before the first look", "failed", "ro"), {"event": "c", "failure": "failed"}),
    ],
)
def test_marks_with_two_are_asked_about_and_the_remedy_works(marks, options):
    with pytest.raises(bs.DataError, match="'c', rows 1, 2, 7") as error:
        model_of(marked(*marks), **options)
    check(model_of(marked(*marks), **options | remedy(str(error.value))))


@pytest.mark.parametrize(
    ("marks", "options"),
    [
        (("left", "none", "right"), {}),
        ((-1, 0, 1), {}),
        (("failed before", "failed", "run-out"), {}),
        ((-1, 1, 0), {"event": "c", "failure": 1}),
        (("B", "A", "C"), {"event": "c", "failure": "A"}),
        (("left", "none", "right"), {"event": "c", "failure": ["none", "left"]}),
    ],
)
def test_marks_that_are_passed_over_are_doubted_and_the_remedy_works(marks, options):
    _, (message,) = doubts_of("t ~ 1", marked(*marks), **options)
    check(model_of(marked(*marks), **options | remedy(message)))


@pytest.mark.parametrize(
    ("marks", "options", "run_outs"),
    [
        ((1, 1, -1), {"failure": 1}, 1),
        ((0, 0, -1), {"failure": 0, "suspend": "c == -1"}, 1),
        ((1, 1, 2), {"failure": 1}, 1),
        ((0, 0, 2), {"failure": 0}, 1),
        (("left", "right", "none"), {"failure": ["left", "right"]}, 1),
        (("failed", "failed", "no failure before the end"), {"failure": "failed"}, 1),
    ],
)
def test_other_codings_keep_their_meaning(marks, options, run_outs):
    counts = model_of(marked(*marks), event="c", overrule="ties", **options).counts
    assert (counts["run_outs"], counts["left_censored"]) == (run_outs, 0)


@pytest.mark.parametrize("sign", ["<", "<= ", "≤"])
def test_lives_typed_with_a_sign(sign):
    typed = KIND.map({"left": sign, "none": "", "right": ">"}) + HOURS.astype(str)
    check(model_of({"t": typed}))
    check(model_of({"t": typed, "e": KIND != "right"}, event="e", where="t > 100"))
    check(model_of({"t": typed, "u": HOURS.where(KIND == "none")}, upper="u"))
    lists = {"t": typed.where(KIND != "right"), "u": HOURS.where(KIND == "right")}
    check(model_of(lists, runout_lives="u"))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ({"t": ["<2", 3, 4], "e": [0, 1, 1]}, {"event": "e"}, "given as a run-out, in row 1"),
        ({"t": ["<2", 3, 4]}, {"suspend": "t < 3"}, "given as a run-out, in row 1"),
        ({"t": ["<0", 3, 4]}, {}, "is zero in row 1"),
        ({"t": ["<-2", 3, 4]}, {}, "is negative in row 1"),
        ({"t": ["<inf", 3, 4]}, {}, "is infinite in row 1"),
        ({"t": ["<2", 3, 4], "u": [5, 3, 4]}, {"upper": "u"}, "differs from 't'"),
        ({"t": [">2", 3, 4], "e": ["failed before", "F", "S"]}, {"event": "e"}, "marks a run-out"),
        ({"t": [2, 3, 4]}, {"failed_before": "left"}, "Name that column"),
        ({"t": [2, 3, 4], "e": [1, 1, 0]}, {"event": "e", "failed_before": 3}, "never holds 3"),
    ],
)
def test_contradictions_are_refused(data, options, words):
    with pytest.raises(bs.DataError, match=words):
        model_of(data, **options)


@pytest.mark.parametrize("spare", [np.nan, 0, "same"])
@pytest.mark.parametrize(
    ("marks", "options"),
    [(("left", "none", "right", "interval"), {}), ((-1, 0, 1, 2), {"failure": 0})],
)
def test_intervals_as_brms_writes_them(spare, marks, options):
    lives = np.array([200, 310, 600, 250, 420.0])
    kinds = np.array(marks)[[0, 1, 2, 3, 1]]
    second = np.where(kinds == marks[3], 400, lives if spare == "same" else spare)
    data = {"t": lives, "u": second, "c": kinds}
    if options:
        options = options | {"failed_before": -1}
    with pytest.raises(bs.DataError, match=r"row 4.*upper="):
        model_of(data, event="c", **options)
    seen = model_of(data, event="c", upper="u", **options)._regression.lifetimes
    assert seen.lower.tolist() == [0, 310, 600, 250, 420]
    assert seen.upper.tolist() == [200, 310, np.inf, 400, 420]
    with pytest.raises(bs.DataError, match=r"no later bound.*row 4"):
        model_of(
            data | {"u": [spare if spare != "same" else None] * 5}, event="c", upper="u", **options
        )


def test_units_that_were_each_looked_at_once():
    data = {"t": [100, 200, 300, 400, 500, 600], "c": [1, 1, -1, 1, -1, -1]}
    with pytest.raises(bs.DataError) as error:
        model_of(data, event="c")
    counts = model_of(data, event="c", **remedy(str(error.value))).counts
    assert (counts["run_outs"], counts["left_censored"]) == (3, 3)


def test_all_that_follows_is_as_with_upper_bounds(tmp_path):
    models = (model_of(marked("left", "none", "right"), event="c", failure="none"), by_bounds())
    one, other = (
        bs.bootstrap(bs.fit_ml(m), n=200, kind="parametric", random_seed=1) for m in models
    )
    pd.testing.assert_frame_equal(one.summary(), other.summary())
    one.save(tmp_path / "fit.nc")
    check(bs.load(tmp_path / "fit.nc").model)


def test_an_empty_list_keeps_the_reading_of_earlier_releases_with_a_doubt():
    data = marked("left", "none", "right")
    model, (message,) = doubts_of("t ~ 1", data, event="c", failure="none", failed_before=[])
    assert (model.counts["run_outs"], remedy(message)) == (10, {"failed_before": "left"})
