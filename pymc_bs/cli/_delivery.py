"""Deliver a new fit's results to the terminal, to JSON and to files."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from pymc_bs._checks import outside_level
from pymc_bs._text import percent
from pymc_bs.cli._answers import (
    model_record,
    records,
    show_answers,
    show_blocks,
    show_counts,
    show_fit,
    show_priors,
    show_problems,
)
from pymc_bs.cli._arguments import given
from pymc_bs.cli._messages import tell, watched
from pymc_bs.cli._output import say, show_table
from pymc_bs.cli._source import Source
from pymc_bs.cli._targets import Target
from pymc_bs.diagnostics import Screening, outlier_warnings, rule_warnings
from pymc_bs.inference import BayesFit, Fit, estimate_of, stress_column
from pymc_bs.model import LifetimeModel, describe_logarithms, logarithms, quantity_facts
from pymc_bs.presentation import (
    USUAL_SHARES,
    Answers,
    Question,
    Rival,
    bound_name,
    constants_blocks,
    equation_blocks,
    equations,
    factor_sentences,
    life_name,
    lives_blocks,
    lower_rivals,
    method_of,
    overall_blocks,
    rival_blocks,
    settings_of,
    statistic,
    strength_blocks,
    unit_of,
)
from pymc_bs.report import write_report

if TYPE_CHECKING:
    from pymc_bs.report import Verdict

_LIFE_KEYS = ("p", "estimate", "lower")


class Delivery:
    """A fit with its answers. ``sn`` adds a ``screening``, whose rivals ``run`` fits."""

    def __init__(
        self,
        fit: Fit,
        question: Question,
        screening: Screening | None,
        run: Callable[[LifetimeModel], Fit],
        *,
        reported: bool,
    ) -> None:
        self.fit = fit
        self.screening = screening
        self._for_design = question.for_design(fit)
        self.question = question if screening is None else self._for_design
        self.answers = Answers(fit, self.question, (0.1,))
        estimate = estimate_of(fit)
        self._refused = estimate.refusal() is not None
        if question.spans and not self._refused and len(estimate.model.numeric_covariates) == 1:
            # A formula's strengths are refused before anything is printed.
            estimate.require_slope(stress_column(estimate.model, None))
        self._outliers = outlier_warnings(estimate)
        for doubt in (*self._outliers, *rule_warnings(estimate)):
            warnings.warn(doubt, stacklevel=outside_level())
        # The report has more shares than the terminal, and a rival may be lower at any of them.
        widest = Answers(fit, self.question, USUAL_SHARES) if reported else self.answers
        self._all_rivals: list[Rival] = []
        if screening is not None and not self._refused:
            self._all_rivals = lower_rivals(widest, screening, run)
        self.rivals = [rival for rival in self._all_rivals if rival.p in self.answers.shares]
        self._with_curve = screening is not None or not self.answers.model.numeric_covariates
        self._with_strengths = screening is not None or question.spans is not None

    def show(self) -> None:
        """Print the results."""
        if self._refused:
            self._show_refusal()
        else:
            self._show_answers()
        if self._outliers:
            say("", "The data hold a gross outlier, which these numbers include. Read the warning.")
        show_problems(self.fit)

    def _show_refusal(self) -> None:
        if self.screening is None:
            _show_parameters(self.fit, self.question)
        else:
            show_counts(self.answers.model)
        stress = self.answers.stress
        say("", f"No design life is given: the data do not show that life falls with {stress}.")

    def _show_answers(self) -> None:
        answers = self.answers
        if self.screening is None:
            _show_parameters(self.fit, self.question)
        else:
            _show_choice(answers, self.screening)
        if self._with_curve:
            show_blocks([*equation_blocks(answers), *constants_blocks(answers)])
        if answers.factors:
            say("", *factor_sentences(answers))
        if self.screening is None:
            _show_lives(answers)
        else:
            show_blocks(lives_blocks(answers))
        if self._with_strengths:
            show_blocks(strength_blocks(answers))
        show_blocks(rival_blocks(answers, self.rivals))
        if answers.remarks:
            say("", *answers.remarks)
        if self.screening is not None:
            show_blocks(overall_blocks(answers))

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
            self._for_design,
            title=f"Life analysis: {source.name}",
            description=source.description,
            notes=notes,
            random_seed=seed,
            progressbar=watched(),
            screening=self.screening,
            rivals=self._all_rivals,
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
        document |= given(remarks=fit.remarks, notes=fit.model.notes)
        if isinstance(fit, BayesFit) and fit.borrowed is not None:
            document["borrowed"] = fit.borrowed.to_dict()
        if self.screening is not None:
            tried = self.screening.tried
            document |= {
                "curve": fit.model.curve,
                "reason": self.screening.reason,
                "screened": [{"name": model.name, "aicc": model.aicc} for model in tried],
                "equations": [] if self._refused else [text for _, text in equations(answers)],
                "rivals": [asdict(rival) for rival in self.rivals],
            }
        if not self._refused:
            return document | self._answer_records()
        if self._with_strengths:
            document["strengths"] = []
        if self._with_curve:
            document["constants"] = []
        return document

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
        if self.screening is not None and answers.overall is not None:
            document["population_lives"] = _life_records(answers.overall)
        return document


def _life_records(answers: Answers) -> list[dict[str, Any]]:
    return records(answers.lives, answers.conditions.shape[1], _LIFE_KEYS)


def _show_choice(answers: Answers, screening: Screening) -> None:
    family = answers.model.family
    show_counts(answers.model)
    say(*(f"{topic + ':':<7} {text}" for topic, text in quantity_facts(answers.model)))
    say(f"Curve:  {screening.chosen.name}. {screening.reason}")
    say(f"Family: {family.name} ({family.title})", f"Method: {method_of(answers.fit)}")
    show_priors(answers.fit)
    say("")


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
