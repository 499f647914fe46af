"""The verdict, by the rules that docs/report.md lists."""

from collections.abc import Callable, Iterator, Sequence

from pymc_bs._text import counted, listed
from pymc_bs.errors import (
    BootstrapWarning,
    DataWarning,
    FewFailuresWarning,
    PriorConflictWarning,
    status_of,
)
from pymc_bs.inference import curve_doubts, estimate_of
from pymc_bs.presentation import settings_of
from pymc_bs.report._attempt import attempt
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._findings import Finding, Line, Verdict
from pymc_bs.report._leaning import judge_influence, judge_priors
from pymc_bs.report._misfit import HELD_DOUBTED, HELD_REJECTED, judge_fit

# With fewer failures than the first the checks can show next to nothing.
_TOO_FEW, _FEW = 6, 10


def judge(evidence: Evidence, notes: Sequence[Warning]) -> Verdict:
    """Weigh the evidence. ``notes`` are the warnings from reading the data."""
    rules: dict[str, Callable[[], list[Line]]] = {
        "Data": lambda: [*_data(evidence, notes)],
        "Convergence": lambda: [*_convergence(evidence)],
        "Fit to the data": lambda: [judge_fit(evidence), *_held(evidence)],
        "Influence": lambda: [judge_influence(evidence)],
        "Priors": lambda: judge_priors(evidence) if evidence.bayesian else [],
        "Design lives": lambda: [*_lives(evidence)],
    }
    findings = []
    for topic, rule in rules.items():
        outcome = attempt(rule)
        lines = outcome.value if outcome else [("unchecked", outcome.reason)]
        findings += [Finding(topic=topic, status=status, text=text) for status, text in lines]
    return Verdict(findings=findings)


def _data(evidence: Evidence, notes: Sequence[Warning]) -> Iterator[Line]:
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
    elif failed < _FEW:
        text = "With so few failures the checks could miss a wrong model"
        rests = "the priors matter" if evidence.bayesian else "confidence bounds are often too high"
        yield "caution" if failed < _TOO_FEW else "note", f"{share} {text}, and {rests}."
    else:
        yield "ok", share


def _convergence(evidence: Evidence) -> Iterator[Line]:
    fit = evidence.fit
    withheld = estimate_of(fit).withheld
    of_the_data = FewFailuresWarning | DataWarning | PriorConflictWarning
    problems = [problem for problem in fit.problems if not isinstance(problem, of_the_data)]
    for problem in problems:
        mild = isinstance(problem, BootstrapWarning) and not withheld
        yield "caution" if mild else "problem", str(problem)
    if "importance" in settings_of(fit) and not problems:
        yield "ok", "The importance samples passed their checks of effective size and of Pareto k."
    elif evidence.bayesian and not problems:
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


def _held(evidence: Evidence) -> Iterator[Line]:
    """Say so if the tests reject the values that were held."""
    model = evidence.model.leading
    p = evidence.held.value
    if p is None or p > HELD_DOUBTED:
        return
    held = listed(f"{name} = {value:g}" for name, value in model.fixed.items())
    text = (
        f"The tests speak against holding {held} (p = {p:.1g}), and the bounds take it as right. "
        "Try the fit without that."
    )
    yield "problem" if p < HELD_REJECTED else "caution", text


def _lives(evidence: Evidence) -> Iterator[Line]:
    for doubt in (*evidence.question.doubts, *curve_doubts(estimate_of(evidence.fit))):
        yield "caution", str(doubt)
    if not evidence.lives:
        yield "problem", "No design life could be computed."
    for text in evidence.lives.warned:
        yield "caution", text
