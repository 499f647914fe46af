"""Deliver a new fit's results to the terminal, to JSON and to files."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pymc_bs._checks import outside_level
from pymc_bs._text import percent
from pymc_bs.cli._answers import (
    average_record,
    model_record,
    records,
    show_answers,
    show_average,
    show_blocks,
    show_counts,
    show_facts,
    show_fit,
    show_priors,
    show_problems,
)
from pymc_bs.cli._arguments import given
from pymc_bs.cli._messages import tell, watched
from pymc_bs.cli._output import say, show_table
from pymc_bs.cli._source import Source
from pymc_bs.cli._targets import Target
from pymc_bs.diagnostics import (
    Screening,
    corrected_aic,
    joint_log_likelihood,
    outlier_warnings,
    rule_warnings,
)
from pymc_bs.inference import AveragedFit, BayesFit, Fit, estimate_of, posterior_of, stress_column
from pymc_bs.model import describe_logarithms, logarithms, quantity_facts
from pymc_bs.presentation import (
    Answers,
    Question,
    bound_name,
    constants_blocks,
    equation_blocks,
    equations,
    factor_sentences,
    leading_name,
    life_name,
    lives_blocks,
    method_of,
    overall_blocks,
    settings_of,
    statistic,
    strength_blocks,
    unit_of,
    weights_sentence,
    weights_table,
)
from pymc_bs.report import write_report

if TYPE_CHECKING:
    from pymc_bs.report import Verdict

_LIFE_KEYS = ("p", "estimate", "lower")
_DRAWS_FOR_AICC = 1000


class Delivery:
    """A fit with its answers. From ``sn`` it is an average, or comes with a ``screening``."""

    def __init__(self, fit: Fit, question: Question, screening: Screening | None) -> None:
        self.fit = fit
        self.screening = screening
        self._is_sn = screening is not None or isinstance(fit, AveragedFit)
        if self._is_sn:
            doubt = "" if screening is None else screening.doubt
            question = replace(question.for_design(fit), design_curve=True, doubt_of_limit=doubt)
        self.question = question
        self.answers = Answers(fit, question, (0.1,))
        estimate = estimate_of(fit)
        self._refused = estimate.refusal() is not None
        if question.spans and not self._refused and len(estimate.model.numeric_covariates) == 1:
            # A formula's strengths are refused before anything is printed.
            estimate.require_slope(stress_column(estimate.model, None))
        self._outliers = outlier_warnings(estimate)
        for warning in (*self._outliers, *rule_warnings(estimate)):
            warnings.warn(warning, stacklevel=outside_level())
        self._with_curve = self._is_sn or not self.answers.model.numeric_covariates
        self._with_strengths = self._is_sn or question.spans is not None

    def show(self) -> None:
        """Print the results."""
        if self._refused:
            self._show_refusal()
        elif self._is_sn:
            self._show_design_curve()
        else:
            self._show_answers()
        if self._outliers:
            say("", "The data hold a gross outlier, which these numbers include. Read the warning.")
        show_problems(self.fit)

    def _show_refusal(self) -> None:
        if self._is_sn:
            show_counts(self.answers.model)
        else:
            _show_parameters(self.fit, self.question)
        stress = self.answers.stress
        say("", f"No design life is given: the data do not show that life falls with {stress}.")

    def _show_answers(self) -> None:
        answers = self.answers
        _show_parameters(self.fit, self.question)
        if self._with_curve:
            show_blocks([*equation_blocks(answers), *constants_blocks(answers)])
        if answers.factors:
            say("", *factor_sentences(answers))
        _show_lives(answers)
        if self._with_strengths:
            show_blocks(strength_blocks(answers))
        if answers.remarks:
            say("", *answers.remarks)

    def _show_design_curve(self) -> None:
        answers, fit = self.answers, self.fit
        _show_choice(answers, self._reason)
        say("", "The design curve is the lower bound on the strength at each life.")
        show_blocks([*strength_blocks(answers), *lives_blocks(answers)])
        if answers.factors:
            say("", *factor_sentences(answers))
        if answers.remarks:
            say("", *answers.remarks)
        show_blocks(overall_blocks(answers))
        if isinstance(fit, AveragedFit):
            show_blocks([weights_table(fit)])
            say("", f"The median curve of the leading member alone, {leading_name(fit)}:")
        else:
            say("")
        show_blocks([*equation_blocks(answers), *constants_blocks(answers)])

    @property
    def _reason(self) -> str:
        """Why the curve is what it is."""
        if self.screening is not None:
            return self.screening.reason
        return weights_sentence(cast(AveragedFit, self.fit))

    def write(
        self, targets: Mapping[str, Target], source: Source, notes: list[Warning], seed: int | None
    ) -> "Verdict | None":
        """Write the files that were asked for, and give the report's verdict if there is one."""
        if "save" in targets:
            with targets["save"].writing() as path:
                self.fit.save(path, overwrite=True)
        if "report" not in targets:
            return None
        from pymc_bs.report import render

        if watched():
            tell("Checking the fit for the report.")
        page, verdict = render(
            self.fit,
            self.question.for_design(self.fit),
            title=f"Life analysis: {source.name}",
            description=source.description,
            notes=notes,
            random_seed=seed,
            progressbar=watched(),
            screening=self.screening,
        )
        with targets["report"].writing() as path:
            write_report(path, page)
        return verdict

    def record(self) -> dict[str, Any]:
        """Give the results for JSON."""
        fit = self.fit
        question = self.question
        answers = self.answers
        mle = getattr(fit, "mle", fit)
        document = {
            "parameters": fit.summary(question.prob, interval=question.interval).to_dict("index"),
            "lives": [] if self._refused else _life_records(answers),
            "groups": question.groups,
            "prob": question.prob,
            "interval": answers.interval,
            "counts": fit.model.counts,
            "model": model_record(fit),
            "method": fit.method,
            "settings": settings_of(fit),
            "loglik": getattr(mle, "loglik", None),
            "aic": getattr(mle, "aic", None),
            "has_problems": bool(fit.problems),
        }
        remarks = fit.remarks + ([question.doubt_of_limit] if question.doubt_of_limit else [])
        document |= given(remarks=remarks, notes=fit.model.notes)
        if isinstance(fit, BayesFit) and fit.borrowed is not None:
            document["borrowed"] = fit.borrowed.to_dict()
        if self._is_sn:
            document |= self._curve_records()
        if not self._refused:
            return document | self._answer_records()
        if self._with_strengths:
            document["strengths"] = []
        if self._with_curve:
            document["constants"] = []
        return document

    def _curve_records(self) -> dict[str, Any]:
        fit = self.fit
        document: dict[str, Any] = {
            "curve": fit.model.curve,
            "reason": self._reason,
            "equations": [] if self._refused else [text for _, text in equations(self.answers)],
            "rivals": [],
        }
        if self.screening is not None:
            scores = [(candidate.name, candidate.aicc) for candidate in self.screening.tried]
        else:
            assert isinstance(fit, AveragedFit)
            scores = [(name, _aicc_of_draws(member)) for name, member in fit.members.items()]
            document |= average_record(fit)
        return document | {"screened": [{"name": name, "aicc": aicc} for name, aicc in scores]}

    def _answer_records(self) -> dict[str, Any]:
        answers = self.answers
        document = given(factors=[asdict(factor) for factor in answers.factors])
        if self._with_curve and answers.constants is not None:
            table = answers.constants
            document["constants"] = records(table, table.shape[1] - 4, table.columns[-4:])
            document["logarithms"] = logarithms(answers.model)
        if self._with_strengths and answers.strengths is not None:
            width = answers.others.shape[1]
            document["strengths"] = records(answers.strengths, width, ("life", *_LIFE_KEYS))
        if self._is_sn and answers.overall is not None:
            document["population_lives"] = _life_records(answers.overall)
        return document


def _life_records(answers: Answers) -> list[dict[str, Any]]:
    return records(answers.lives, answers.conditions.shape[1], _LIFE_KEYS)


def _show_choice(answers: Answers, reason: str) -> None:
    fit, model = answers.fit, answers.model
    show_counts(model)
    show_facts(quantity_facts(model))
    if isinstance(fit, AveragedFit):
        show_average(fit)
    else:
        say(f"Curve:  {fit.model.curve}. {reason}")
        say(f"Family: {model.family.name} ({model.family.title})")
    say(f"Method: {method_of(fit)}")
    show_priors(fit)


def _aicc_of_draws(member: BayesFit) -> float:
    """Give the AICc at the best of some draws, with each group's effect as a parameter."""
    posterior = posterior_of(member, "The AICc").thinned(_DRAWS_FOR_AICC)
    model, counts = posterior.model, posterior.model.lifetimes.weights
    rows = np.flatnonzero(counts)
    best = joint_log_likelihood(model, posterior.values, rows, counts[rows]).max()
    size = len(model.parameter_names) + sum(len(term.factor.levels) - 2 for term in model.terms)
    return corrected_aic(best, size, counts.sum())


def _show_parameters(fit: Fit, question: Question) -> None:
    show_fit(fit)
    summary = fit.summary(question.prob, interval=question.interval)
    estimate = "posterior medians" if fit.method == "bayes" else "estimates"
    kind = bound_name(fit, question.interval, "interval")
    say("", f"Parameters: {estimate}, each with its {percent(question.prob)} {kind}")
    rows = [
        [name, *(statistic(column, value) for column, value in row.items())]
        for name, row in summary.iterrows()
    ]
    show_table(["", *summary.columns], rows, left=[0])
    say(*describe_logarithms(estimate_of(fit).model))


def _show_lives(answers: Answers) -> None:
    if len(answers.shares) == 1:
        (share,) = answers.shares
        name = f"{life_name(share)} life ({percent(share)} failed)"
        headings = {"estimate": life_name(share), "lower": "lower bound"}
    else:
        name = "Life"
        headings = {"p": "share failed", "estimate": "life", "lower": "lower bound"}
    level = percent(answers.question.prob)
    kind = bound_name(answers.fit, answers.interval, "bound")
    say("", f"{name} in {unit_of(answers.model)}, with its one-sided {level} lower {kind}")
    show_answers(answers.lives, answers.conditions.shape[1], headings)
