"""Bad data are refused with the column, the row and the remedy; odd but sound data are not."""

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs


def table(**changes):
    columns = {"life": [10.0, 20, 30, 45], "stress": [4.0, 3, 2, 1], "failed": [1, 1, 1, 0]}
    return pd.DataFrame(columns | changes)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"life": [1, 0, 3, 4]}, {}, r"'life' is zero in row 2.*must be positive"),
        ({"life": [1, 2, -3, 4]}, {}, r"'life' is negative in row 3.*not its log"),
        ({"life": [1, 2, 3, None]}, {}, r"'life' is missing in row 4.*remove the row"),
        ({"life": [1, 2, np.inf, 4]}, {}, r"'life' is infinite in row 3.*run-out"),
        ({"life": [1, "broke", 3, 4]}, {}, r"'life'.*row 2"),
        ({"life": [">5", 2, 3, 4]}, {"event": "failed"}, r"'life' marks a run-out.*row 1"),
        (
            {"up": [10, 19, 30, 50]},
            {"upper": "up"},
            r"'up' is below the lower bound 'life' in row 2",
        ),
        ({"up": [10, 20, None, None]}, {"upper": "up", "event": "failed"}, r"disagrees.*row 3"),
        ({"start": [0, 21, 0, 0]}, {"entry": "start"}, r"'start' is after the life in row 2"),
        ({"start": [0, -1, 0, 0]}, {"entry": "start"}, r"'start' is negative in row 2"),
        ({"failed": [1, 2, 1, 2]}, {"event": "failed"}, r"'failed'.*1 means (a )?failure"),
        ({"n": [1, -1, 1, 1]}, {"weights": "n"}, r"'n' is negative in row 2.*count"),
        ({"n": [1, 0.5, 1, 1]}, {"weights": "n"}, r"'n' is not a whole number in row 2"),
        ({"n": [0, 0, 0, 0]}, {"weights": "n"}, r"'n' is zero in every row"),
        ({}, {"event": "faild"}, r"no column 'faild'. Did you mean 'failed'"),
        ({"stress": [4, None, 2, 1]}, {}, r"'stress' is missing in row 2"),
        ({"stress": [4, 3, 0, 1]}, {}, r"'stress' makes log\(stress\) undefined in row 3"),
        ({"stress": [4, 3, "2O", 1]}, {}, r"'stress' is not a finite number in row 3 \('2O'\)"),
        ({"stress": [4, 4, 4, 4]}, {}, r"'log\(stress\)' is constant.*collinear"),
    ],
)
def test_bad_cells(changes, options, message):
    with pytest.raises(bs.DataError, match=message):
        bs.LifetimeModel("life ~ log(stress)", table(**changes), **options)


def test_data_error_is_a_value_error():
    with pytest.raises(ValueError, match="no rows"):
        bs.LifetimeModel("life ~ 1", table().iloc[:0])


def test_collinear_terms_are_named():
    with pytest.raises(bs.DataError, match="'ksi' is collinear with 'stress'"):
        bs.LifetimeModel("life ~ stress + ksi", table().assign(ksi=lambda t: 0.145 * t.stress + 2))


def test_more_terms_than_rows():
    formula = "life ~ stress + log(stress) + sqrt(stress) + exp(stress) + I(1 / stress)"
    with pytest.raises(bs.DataError, match="collinear"):
        bs.LifetimeModel(formula, table())


def test_a_typo_does_not_turn_numbers_into_categories():
    with pytest.raises(bs.DataError, match=r"mostly numbers, but text in row 3.*C\(stress\)"):
        bs.LifetimeModel("life ~ stress", table(stress=["4", "3", "2O", "1"]))


def test_repeated_column():
    with pytest.raises(bs.DataError, match="2 columns called 'life'"):
        bs.LifetimeModel("life ~ 1", table().set_axis(["life", "life", "failed"], axis=1))


def test_repeated_index_and_zero_count_are_ordinary():
    counted = table(n=[2, 0, 1, 1]).set_axis([7] * 4)
    full = bs.LifetimeModel("life ~ stress", counted, event="failed", weights="n")
    expanded = bs.LifetimeModel("life ~ stress", table().iloc[[0, 0, 2, 3]], event="failed")
    assert full.counts == expanded.counts
    assert full.describe_priors().equals(expanded.describe_priors())


def test_words_and_marks_for_run_outs():
    worded = table(failed=["Failure", "failure", "FAILURE", "run-out"])
    marked = table(life=["10", "20", "30", ">4.5e1"])
    expected = {"failures": 3, "run_outs": 1, "left_censored": 0, "interval_censored": 0}
    assert bs.LifetimeModel("life ~ 1", worded, event="failed").counts == expected
    assert bs.LifetimeModel("life ~ 1", marked).counts == expected


def test_no_failures_warns_that_the_prior_decides():
    with pytest.warns(bs.NoFailuresWarning, match="prior decides"):
        bs.LifetimeModel("life ~ 1", table(failed=[0] * 4), event="failed")


def test_the_model_keeps_its_own_copy():
    data = table()
    model = bs.LifetimeModel("life ~ stress", data, event="failed")
    data.loc[0, "life"] = 999
    assert model.data.equals(table())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "weibul"}, "Did you mean 'weibull'"),
        ({"fixed": {"nu": 4}}, "cannot name 'nu'"),
        ({"fixed": {"alpha": 0}}, "positive number"),
        ({"formulas": {"beta": "stress"}}, "main formula"),
        ({"formulas": {"alpha": "stress"}, "fixed": {"alpha": 1}}, "both fixed"),
        ({"priors": {"alhpa": bs.Prior("HalfNormal")}}, "Did you mean 'alpha'"),
        ({"priors": {"alpha": bs.Prior("Normal")}}, "lies between 0 and inf"),
        ({"priors": {"alpha": bs.Prior("Uniform", lower=-1, upper=1)}}, "lies between 0"),
        ({"priors": {"alpha": bs.Prior("HalfNormal", sigma=-1)}}, "not valid"),
        ({"priors": {"stress": bs.Prior("Gamma", alpha=1)}}, "not valid"),
        ({"priors": {"stress": 3}}, "must be a bs.Prior"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bs.ModelError, match=message):
        bs.LifetimeModel("life ~ stress", table(), **options)


def test_a_prior_names_a_distribution_and_numbers():
    with pytest.raises(bs.ModelError, match="Did you mean 'Normal'"):
        bs.Prior("normal")
    with pytest.raises(bs.ModelError, match="no argument 'sd'"):
        bs.Prior("Normal", sd=3)
    with pytest.raises(bs.ModelError, match="must be a number"):
        bs.Prior("Normal", mu="3")
