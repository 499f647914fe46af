"""The verdict, by the rules that docs/report.md lists."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.stats import chi2

from pymc_bs._text import counted, listed, spell, worded
from pymc_bs.errors import (
    BootstrapWarning,
    DataWarning,
    FewFailuresWarning,
    PriorConflictWarning,
    status_of,
)
from pymc_bs.families import WITH_BEND, WITH_KNEE
from pymc_bs.inference import Fit, curve_doubts, estimate_of, prior_remarks, staircase
from pymc_bs.model import LifeModel, Regression, regression_of
from pymc_bs.report._attempt import attempt
from pymc_bs.report._evidence import TAIL, Evidence

STATISTICS = {
    "shortest": "shortest life",
    "longest": "longest life",
    "level": "level of log life",
    "spread": "scatter of log life",
    "skewness": "skewness of log life",
    "run_outs": "number of run-outs",
    "curvature": "bend in the life curve",
    "scatter_trend": "trend in the scatter",
    "fatigue_limit": "gap between failures and run-outs",
}
SIGNIFICANT = 0.05
MUCH_INFLUENCE = 0.8

# A finding's status and text.
_Line: TypeAlias = tuple[str, str]

_FEW_FAILURES = 10
_HEADLINES = {
    "ok": "The checks found nothing against this fit.",
    "caution": "Use these lives with care.",
    "problem": "Do not rely on these lives.",
}


@dataclass(frozen=True)
class Finding:
    """One line of the verdict. ``status`` is "ok", "caution", "problem" or "unchecked"."""

    topic: str
    status: str
    text: str


@dataclass(frozen=True)
class Verdict:
    """All the findings. A check that could not be made counts against the fit."""

    findings: Sequence[Finding]

    @property
    def concerns(self) -> list[Finding]:
        """The findings that are not in the fit's favour."""
        return [finding for finding in self.findings if finding.status != "ok"]

    @property
    def passed(self) -> list[str]:
        """The topics with nothing against them."""
        doubted = {finding.topic for finding in self.concerns}
        return [finding.topic for finding in self.findings if finding.topic not in doubted]

    @property
    def status(self) -> str:
        """The worst of the findings: "ok", "caution" or "problem"."""
        if any(finding.status == "problem" for finding in self.findings):
            return "problem"
        return "caution" if self.concerns else "ok"

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        return _HEADLINES[self.status]


def judge(evidence: Evidence, notes: Sequence[Warning]) -> Verdict:
    """Weigh the evidence. ``notes`` are the warnings from reading the data."""
    rules: dict[str, Callable[[], list[_Line]]] = {
        "Data": lambda: [*_data(evidence, notes)],
        "Convergence": lambda: [*_convergence(evidence)],
        "Fit to the data": lambda: [_fit(evidence)],
        "Influence": lambda: [_influence(evidence)],
        "Priors": lambda: (
            (_brought_in(evidence) or [_priors(evidence)]) if evidence.bayesian else []
        ),
        "Design lives": lambda: [*_lives(evidence)],
    }
    findings = []
    for topic, rule in rules.items():
        outcome = attempt(rule)
        lines = outcome.value if outcome else [("unchecked", outcome.reason)]
        findings += [Finding(topic=topic, status=status, text=text) for status, text in lines]
    return Verdict(findings=findings)


def influential(evidence: Evidence) -> np.ndarray:
    """Mark the rows of which one unit moves the fit much."""
    table = evidence.influence.result()
    if evidence.bayesian:
        return (table["calibration"] >= MUCH_INFLUENCE).to_numpy()
    return (table["cook"] >= cook_limit(evidence)).to_numpy()


def cook_limit(evidence: Evidence) -> float:
    """Give the distance from the estimate to the edge of its 50% confidence region."""
    return float(chi2.median(len(evidence.model.parameter_names)))


def _data(evidence: Evidence, notes: Sequence[Warning]) -> Iterator[_Line]:
    doubts = evidence.doubts.value if evidence.doubts else [evidence.doubts.reason]
    premise = [problem for problem in evidence.fit.problems if isinstance(problem, DataWarning)]
    refitted = *evidence.outliers.result(), *evidence.rival_rules.result()
    for doubt in (*premise, *notes, *doubts, *refitted):
        if status_of(doubt) != "ok":
            yield status_of(doubt), str(doubt)
    failed = evidence.model.lifetimes.failed
    share = f"{failed:.0f} of {counted(evidence.units, 'unit')} failed."
    problems = evidence.fit.problems
    scarce = [str(problem) for problem in problems if isinstance(problem, FewFailuresWarning)]
    if scarce:
        yield "problem", " ".join(scarce)
    elif failed < _FEW_FAILURES:
        text = "With so few failures the checks could miss a wrong model"
        rests = "the priors matter" if evidence.bayesian else "confidence bounds are often too high"
        yield "caution", f"{share} {text}, and {rests}."
    else:
        yield "ok", share


def _convergence(evidence: Evidence) -> Iterator[_Line]:
    fit = evidence.fit
    withheld = estimate_of(fit).withheld
    of_the_data = FewFailuresWarning | DataWarning | PriorConflictWarning
    problems = [problem for problem in fit.problems if not isinstance(problem, of_the_data)]
    for problem in problems:
        mild = isinstance(problem, BootstrapWarning) and not withheld
        yield "caution" if mild else "problem", str(problem)
    if evidence.bayesian and not problems:
        table = fit.summary()
        least = table[["ess_bulk", "ess_tail"]].min(axis=None)
        yield (
            "ok",
            f"The sampler converged: no divergences, R-hat at most {table['r_hat'].max():.3f}, and "
            f"at least {least:.0f} effective draws of each parameter.",
        )
    elif not estimate_of(fit).problems:
        refits = " Every bootstrap refit succeeded." if fit.method == "bootstrap" else ""
        yield "ok", f"The maximum of the likelihood was verified.{refits}"


def _fit(evidence: Evidence) -> _Line:
    predictive = evidence.predictive
    tests = evidence.tests
    if evidence.model.lifetimes.failed <= len(evidence.model.parameter_names):
        return "unchecked", "There are too few failures to test the model."
    if not predictive:
        return "unchecked", "The predictive checks could not be made."
    table = predictive.value
    faults = []
    missed = table[table["tail"] < TAIL].set_index("statistic")
    least = tests.value["p_value"].min() if tests else 1.0
    uneven = bool(evidence.uniform) and not evidence.uniform.value
    if len(missed):
        names = listed((f"the {STATISTICS[name]}" for name in missed.index), most=5)
        faults.append(f"The model does not reproduce {names} that the data show.")
    limit = _signs_of_a_limit(evidence, missed)
    faults += limit
    if least < SIGNIFICANT:
        faults.append(f"A test of goodness of fit speaks against the model (p = {least:.3f}).")
    if uneven:
        faults.append("The predicted probabilities of the lives (PIT) are not uniform.")
    if faults:
        remedy = _remedy(evidence.model, missed.index)
        if limit:
            remedy = _curve(evidence.model, WITH_KNEE.name)
        advice = f"Try {remedy}."
        if _data_come_first(evidence):
            advice = "Settle what is said of the data first: another model would only hide it."
        faults.append(f"The lower bounds do not allow for this, and may be too high. {advice}")
        gross = bool(limit) or _far_out(missed) or (uneven and least < TAIL)
        return "problem" if gross else "caution", " ".join(faults)
    text = f"The data look like data simulated from the model in all {len(table)} predictive checks"
    if tests:
        return "ok", f"{text}, and no test rejects it (least p = {least:.2f})."
    return "ok", f"{text}. The tests of goodness of fit could not be made."


def _data_come_first(evidence: Evidence) -> bool:
    """Say whether a misfit has a cause in the data, which a more lenient model would absorb."""
    finding = estimate_of(evidence.fit).slope_finding()
    return bool(evidence.outliers.value) or (finding is not None and finding.grave)


def _signs_of_a_limit(evidence: Evidence, missed: pd.DataFrame) -> list[str]:
    """Say if a model with no limit has data that show one, or were made to find one."""
    model = evidence.model
    signs = []
    if "fatigue_limit" in missed.index and missed["p_value"]["fatigue_limit"] < 0.5:
        signs.append("Units either fail soon or run out, which is the mark of a fatigue limit.")
    if model.life.proper and any(
        staircase(model, name) is not None for name in model.numeric_covariates
    ):
        signs.append(
            "These tests form a staircase, which measures a fatigue limit and not a slope."
        )
    return signs


def _curve(model: LifeModel, name: str) -> str:
    """Say how to ask for a curve."""
    if not isinstance(model, Regression):
        return f'bs.SNCurve.dist("{name}", ...) as the law'
    if model.curve is not None:
        return worded(spell("curve", name))
    stress = model.numeric_covariates[0] if len(model.numeric_covariates) == 1 else "COLUMN"
    return worded(
        f"{spell('curve', name)} with {spell('stress', stress)}, and that column left out of the "
        "formula"
    )


def _far_out(missed: pd.DataFrame) -> bool:
    """Say whether a statistic is twice as far from its median as the end of its range is."""
    # Extremes and counts have ranges that are skewed, or have no width.
    table = missed.drop(["shortest", "longest", "run_outs", "fatigue_limit"], errors="ignore")
    end = table["upper"].where(table["observed"] > table["expected"], table["lower"])
    gap = (table["observed"] - table["expected"]).abs()
    reach = (end - table["expected"]).abs()
    return bool((gap > 2 * reach).any())


def _remedy(model: LifeModel, missed: Collection[str]) -> str:
    if not isinstance(model, Regression):
        return "another law or other terms"
    slopes = [name for name in model.predictors[0].design.names if name != "Intercept"]
    simple = len(slopes) == 1 and model.numeric_covariates
    remedies = []
    if model.curve is not None:
        return (
            "other families or curves: pymc-bs compare ranks them, as do bs.rank_families and "
            "bs.rank_curves"
        )
    if "curvature" in missed and simple:
        remedies.append(_curve(model, WITH_BEND.name))
    if "curvature" in missed:
        example = f", such as I({slopes[0]} ** 2)" if simple else ""
        remedies.append(f"a curved term{example}")
    if "scatter_trend" in missed:
        shape = model.family.spread.shape
        example = f", such as {shape} ~ {slopes[0]}" if simple else ""
        remedies.append(f"a formula for the scatter{example}")
    return "; or ".join(remedies) or "other families or terms"


def _influence(evidence: Evidence) -> _Line:
    if not evidence.influence:
        return "unchecked", "The influence of single specimens could not be found."
    much = influential(evidence)
    if much.any():
        rows = evidence.model.specimens.named(much)
        return (
            "caution",
            f"The fit leans on {rows} of the data. Check the test records; influence alone is no "
            "reason to drop a specimen.",
        )
    if evidence.influence.warned:
        return "caution", " ".join(evidence.influence.warned)
    return "ok", "No single specimen moves the fit much."


def _brought_in(evidence: Evidence) -> list[_Line]:
    """Judge what is known, an earlier fit, and any prior that the tests contradict."""
    fit = evidence.fit
    remarks = prior_remarks(estimate_of(fit))
    conflicts = [str(one) for one in fit.problems if isinstance(one, PriorConflictWarning)]
    if conflicts:
        return [("problem", " ".join(conflicts))]
    if not remarks:
        return []
    advice = "The tests do not contradict this, but be ready to defend it."
    return [("caution", " ".join([*remarks, advice]))]


def _priors(evidence: Evidence) -> _Line:
    sensitivity = evidence.sensitivity
    mle = evidence.mle
    if not sensitivity:
        return "unchecked", sensitivity.reason
    table = sensitivity.value
    conflicting = list(table.index[table["diagnosis"] == "prior-data conflict"])
    leaning = list(table.index[table["diagnosis"] == "prior matters"])
    pressed = [name for name in evidence.fit.model.priors if _meets_a_limit(evidence.fit, name)]
    sentences = []
    if conflicting:
        names = listed(conflicting, most=5)
        sentences.append(f"The priors and the data pull different ways on {names}.")
    if leaning:
        names = listed(leaning, most=5)
        sentences.append(f"The priors matter for {names}, where the data say little.")
    if pressed:
        sentences.append(
            f"A limit of the prior cuts off the posterior of {listed(pressed, most=5)}."
        )
    if mle and mle.value.problems:
        sentences.append("Without the priors, the data do not determine every parameter.")
    if sentences:
        return "caution", " ".join([*sentences, "Be ready to defend the priors."])
    return ("ok", "Strengthening or weakening the priors barely moves the parameters.")


def _meets_a_limit(fit: Fit, name: str) -> bool:
    """Say whether draws crowd a prior's lower or upper limit, which power scaling cannot see."""
    given = fit.model.priors[name].parameters
    draws = estimate_of(fit).values[name]
    limits = [given[end] for end in ("lower", "upper") if end in given]
    predictors = regression_of(fit.model, "A report").predictors
    coefficient = any(name in predictor.names for predictor in predictors if not predictor.plain)
    # Zero is the natural end of a shape or an sd, and no choice of the user's.
    if not coefficient:
        limits = [limit for limit in limits if limit != 0]
    return any((abs(draws - limit) < draws.std() / 4).mean() > TAIL for limit in limits)


def _lives(evidence: Evidence) -> Iterator[_Line]:
    for doubt in (*evidence.question.doubts, *curve_doubts(estimate_of(evidence.fit))):
        yield "caution", str(doubt)
    if not evidence.lives:
        yield "problem", "No design life could be computed."
    for text in evidence.lives.warned:
        yield "caution", text
