import re

import numpy as np
import pytest

import pymc_bs as bs
from benchmarks.calibration.truths import two_slopes
from pymc_bs.presentation._question import Question
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._verdict import judge
from tests.report.pages import Page
from tests.simulate import case

STRESS = np.repeat([200.0, 230, 260, 300], 15)
X = np.log(STRESS / 245)


def verdict_on(fit, new_data=None):
    question = Question.checked(fit._inner.model, new_data)
    return judge(Evidence(fit, question, 1, False), [])


def concerns(verdict):
    return {finding.topic: finding.text for finding in verdict.concerns}


def simulated(seed, bend=0.0, alpha=0.4, **options):
    noise = 2 * np.arcsinh(alpha / 2 * np.random.default_rng(seed).normal(size=len(X)))
    lives = np.exp(8 - 6 * X + bend * X**2 + noise)
    data = {"s": STRESS, "t": np.minimum(lives, 15000), "failed": lives < 15000}
    return bs.LifetimeModel("t ~ log(s)", data, event="failed", **options)


def test_a_right_model_passes_until_it_is_extrapolated():
    fit = bs.fit_ml(simulated(1))
    assert verdict_on(fit).status == "ok"
    with pytest.warns(bs.ExtrapolationWarning):
        verdict = verdict_on(fit, {"s": 150})
    assert (verdict.status, [finding.topic for finding in verdict.concerns]) == (
        "caution",
        ["Design lives"],
    )


def test_a_sharp_bend_is_a_problem():
    verdict = verdict_on(bs.fit_ml(simulated(1, bend=-60)))
    assert verdict.status == "problem"
    assert "bend" in concerns(verdict)["Fit to the data"]


def test_uneven_scatter_is_found_and_its_remedy_works():
    alpha = 0.3 * np.exp(6 * X)
    verdict = verdict_on(bs.fit_ml(simulated(1, alpha=alpha)))
    assert "alpha ~ log(s)" in concerns(verdict)["Fit to the data"]
    cured = verdict_on(bs.fit_ml(simulated(1, alpha=alpha, formulas={"alpha": "log(s)"})))
    assert "Fit to the data" not in concerns(cured)


def test_a_wrong_family_is_a_problem_and_its_outlier_is_named():
    model = bs.LifetimeModel("strength ~ 1", bs.datasets.load("glass_fibres"))
    verdict = verdict_on(bs.fit_ml(model))
    assert verdict.status == "problem"
    (text,) = (finding.text for finding in verdict.findings if finding.topic == "Influence")
    assert re.search(rf"row {model.data['strength'].argmin() + 1}\b", text)


def test_chains_that_are_too_short_are_a_problem(laminate_model, tmp_path):
    with pytest.warns(bs.ConvergenceWarning):
        fit = bs.sample(laminate_model, 10, chains=1, random_seed=1, progressbar=False)
    page = Page.of(fit, tmp_path)
    assert page.findings("Convergence") == [("Problem", str(problem)) for problem in fit.problems]
    assert "Do not rely on these lives" in page.text("lives")
    assert "at least 100 draws" in page.text("influence")


@pytest.mark.parametrize("lives", [[50, ">99", ">99", ">99"], [">99"] * 4, [99] * 4])
def test_a_likelihood_with_no_clear_maximum_is_a_problem(lives, tmp_path):
    with pytest.warns(bs.LifetimeWarning):
        fit = bs.fit_ml(bs.LifetimeModel("t ~ 1", {"t": lives}))
    page = Page.of(fit, tmp_path)
    assert page.verdict == "problem"
    assert all(page.text().count(str(problem)) == 1 for problem in fit.problems)
    assert page.findings("Fit to the data")[0][0] == "Not checked"
    assert not [row for row in page.table("Parameters, each") if row[3] != "n/a"]


def test_doubts_about_the_columns_are_in_the_verdict():
    lives = [152, 172, 173, 193, 204, 216, 234, 262, 300, 300]
    data = {"t": lives, "censored": [0] * 5 + [1] * 5}
    with pytest.warns(bs.DataWarning):
        inverted = bs.LifetimeModel("t ~ 1", data, event="censored")
    with pytest.warns(bs.DataWarning):
        forgetful = bs.LifetimeModel("t ~ 1", data)
    for model, words in ((inverted, "invert"), (forgetful, "a status")):
        assert any(words in finding.text for finding in verdict_on(bs.fit_ml(model)).concerns)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (bs.Prior("Normal", mu=-5.2, sigma=0.3), "different ways"),
        (bs.Prior("Uniform", lower=-5.5, upper=0), "cuts off"),
    ],
)
def test_a_prior_that_decides_is_named(prior, words):
    fit = bs.sample(simulated(1, priors={"log(s)": prior}), random_seed=1, target_accept=0.95)
    (finding,) = (one for one in verdict_on(fit).findings if one.topic == "Priors")
    assert words in finding.text


@pytest.mark.slow
def test_a_prior_that_the_tests_contradict_is_a_problem():
    model = simulated(1, priors={"log(s)": bs.Prior("Normal", mu=-3, sigma=0.3)})
    with pytest.warns(bs.PriorConflictWarning):
        verdict = verdict_on(bs.sample(model, random_seed=1, target_accept=0.95))
    assert verdict.status == "problem"
    assert "contradict a prior of your own" in concerns(verdict)["Priors"]


@pytest.mark.slow
# About one clean table in a hundred is doubted when it is built. Its verdict repeats the doubt.
@pytest.mark.filterwarnings("ignore::pymc_bs.errors.DataWarning")
def test_false_alarms_are_rare(size):
    verdicts = [verdict_on(bs.fit_ml(simulated(seed))) for seed in range(size(100, 12))]
    misfits = sum("Fit to the data" in concerns(verdict) for verdict in verdicts)
    problems = sum(verdict.status == "problem" for verdict in verdicts)
    print(
        f"Of {len(verdicts)} right models, {misfits} got a caution on the fit and {problems} a "
        "problem."
    )
    # Three tests at 1% and eight checks at 1% overlap, so about 7 are expected.
    assert misfits <= size(14, 3)
    assert problems <= size(2, 1)


def averaged(tests):
    model = bs.LifetimeModel("cycles ~ 1", tests, event="failed", stress="stress")
    return bs.average_curves(model, random_seed=1, progressbar=False)


def test_a_specimen_counts_by_what_it_does_to_a_bound():
    tests = case("twelve_specimens").assign(failed=1)
    assert verdict_on(averaged(tests)).status == "ok"
    tests.loc[5, "cycles"] //= 10
    faulty = averaged(tests)
    text = concerns(verdict_on(faulty))["Influence"]
    stress, *bounds = re.search(
        r"Without row 6\b.*B10 life at stress = (\d+) would be about ([\d,]+), and not ([\d,]+)",
        text,
    ).groups()
    at = {"stress": float(stress)}
    expected = [
        fit.quantile(0.1, at, bound="lower")["lower"][0]
        for fit in (averaged(tests.drop(5)), faulty)
    ]
    # The report's refit has fewer draws, and keeps the priors that the whole table scaled.
    assert [float(bound.replace(",", "")) for bound in bounds] == pytest.approx(expected, rel=0.2)


def test_a_held_slope_that_the_tests_reject_is_a_problem():
    verdict = verdict_on(bs.fit_ml(simulated(1, fixed={"log(s)": -3.0})))
    assert verdict.status == "problem"
    assert any("against holding log(s) = -3" in finding.text for finding in verdict.concerns)


def test_a_line_on_two_slopes_is_a_problem_and_a_better_curve_is_named():
    rng = np.random.default_rng(2)
    truth = two_slopes(rng)
    stress = np.repeat(np.geomspace(165, 360, 8).round(), 5)
    tests = {"S": stress, "N": np.ceil(truth.life(stress, rng.uniform(size=len(stress))))}
    verdict = verdict_on(bs.fit_ml(bs.LifetimeModel("N ~ 1", tests, stress="S")))
    assert verdict.status == "problem"
    assert re.search(r'Try curve="[\w-]+".*better by \d+', concerns(verdict)["Fit to the data"])
