"""Predicted precision, against simulated tests that are really refitted."""

import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs

QUIET = {"random_seed": 1, "progressbar": False}
AT = {"s": 340}
PLAN = {"s": [295, 310, 400], "specimens": [6, 6, 6], "runout_at": 1e7}


def specimens(rng, stress, level, k, sigma, limit=1.0, scatter=0.0):
    life = np.exp(level + sigma * rng.standard_normal(len(stress))) * stress**-k
    life[stress < limit * np.exp(scatter * rng.standard_normal(len(stress)))] = np.inf
    return pd.DataFrame({"s": stress, "t": np.minimum(life, 1e7), "failed": life < 1e7})


def fitted(data, curve, method, **options):
    model = bs.LifetimeModel(
        "t ~ 1", data, event="failed", stress="s", curve=curve, family="lognormal"
    )
    return bs.fit_ml(model, starts=4) if method == "ml" else bs.sample(model, **QUIET | options)


def first(curve):
    stress = np.repeat([285.0, 300, 315, 360, 420], 5 if curve == "basquin" else 8)
    limit = (300, 0.04) if curve == "woehler" else ()
    return specimens(np.random.default_rng(4), stress, np.log(1e6 * 300.0**7), 7, 0.35, *limit)


def delivered(curve, method, plan, count, life=None):
    """Give the predicted sd, and the median of those of refits."""
    rng, fit, sds = np.random.default_rng(7), fitted(first(curve), curve, method), []
    predicted = bs.plan_tests(fit, plan, 0.1, None if life else AT, life=life, **QUIET)["sd"].iloc[
        0
    ]
    draws, stress = fit._inner.plausible, np.repeat(plan["s"], plan["specimens"]).astype(float)
    names = ["Intercept", "k", "sigma"]
    if curve == "woehler":
        names += ["limit", "limit_scatter"]
    for draw in rng.integers(4000, size=count):
        new = specimens(rng, stress, *(draws[name][draw] for name in names))
        with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
            again = fitted(
                pd.concat([first(curve), new], ignore_index=True), curve, method, chains=1
            )
            row = (
                again.stress_at_life(life, 0.1, prob=0.6827)
                if life
                else again.quantile(0.1, AT, 0.6827)
            )
        sds.append(np.log(row["upper"][0] / row["lower"][0]) / 2)
    return predicted, np.median(np.nan_to_num(sds, nan=np.inf))


@pytest.mark.parametrize(("curve", "life"), [("basquin", None), ("woehler", np.inf)])
def test_a_classical_fit(curve, life):
    predicted, found = delivered(curve, "ml", PLAN, 60, life)
    assert predicted == pytest.approx(found, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("times", [1, 15])
@pytest.mark.parametrize(
    ("curve", "life"), [("basquin", None), ("woehler", None), ("woehler", np.inf)]
)
def test_a_posterior(curve, life, times, size):
    plan = PLAN | {"specimens": [6 * times] * 3}
    predicted, found = delivered(curve, "bayes", plan, size(60, 25), life)
    print(curve, life, times, predicted, found)
    assert predicted == pytest.approx(found, rel=0.1)


@pytest.fixture(scope="module")
def line():
    return fitted(first("basquin"), "basquin", "ml")


def test_workers_do_not_change_the_result(laminate_fit):
    plan, at = {"stress_mpa": [280, 380], "specimens": 4}, {"stress_mpa": 300}
    alone = bs.plan_tests(laminate_fit, plan, 0.1, at, n=100, **QUIET)
    with joblib.parallel_config(backend="threading"):
        assert alone.equals(bs.plan_tests(laminate_fit, plan, 0.1, at, n=100, n_jobs=2, **QUIET))


def test_a_suggestion_keeps_its_budget_and_beats_a_poor_plan(line):
    poor = {"poor": {"s": 420, "specimens": 10}}
    found = bs.plan_tests(line, poor, 0.1, {"s": 290}, specimens=10, **QUIET)
    assert found["specimens"].tolist() == [10, 10]
    assert found["sd"]["suggested"] < 0.95 * found["sd"]["poor"]
    cheap = bs.plan_tests(line, None, 0.1, {"s": 290}, cycles=5e6, **QUIET).iloc[0]
    assert 4e6 < cheap["cycles"] < 5.3e6
    assert bs.plan_tests(line, cheap["plan"], 0.1, {"s": 290}, **QUIET)["sd"].iloc[0] == cheap["sd"]


def test_the_specimens_that_a_precision_needs(line):
    same = {"s": [285, 300, 315, 360, 420], "specimens": 1}
    now = bs.plan_tests(line, same, 0.1, AT, n=2, **QUIET)["sd_now"].iloc[0]
    found = bs.plan_tests(line, same, 0.1, AT, wanted_sd=now / 2, n=200, **QUIET)
    # Half the error takes four times the 25 tests.
    assert found["specimens_needed"].iloc[0] == pytest.approx(75, rel=0.15)


def test_new_groups_tell_more_of_the_population_than_a_known_one(kevlar_fit):
    at = {"stress_mpa": 25}
    plans = {"known": at | {"spool": 1, "specimens": 4}, "new": at | {"spool": list("abcd")}}
    found = bs.plan_tests(kevlar_fit, plans, 0.5, at, group="typical", n=100, **QUIET)
    assert found["gain"]["known"] < 0.03 < 0.08 < found["gain"]["new"]


def test_bad_plans(line):
    with pytest.raises(bs.DataError, match="specimens"):
        bs.plan_tests(line, {"s": 300, "specimen": 4}, 0.1, AT)
    with pytest.raises(bs.DataError, match="row 2"):
        bs.plan_tests(line, {"s": [300, 310], "specimens": [4, 0.5]}, 0.1, AT)
    with pytest.raises(bs.DataError, match="one design value"):
        bs.plan_tests(line, PLAN)
