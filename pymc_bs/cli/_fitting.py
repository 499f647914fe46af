"""Fit a model, and deliver the results to the terminal, to JSON and to files."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs import inference
from pymc_bs._text import percent
from pymc_bs.cli._answers import (
    model_record,
    records,
    show_answers,
    show_blocks,
    show_counts,
    show_fit,
    show_problems,
)
from pymc_bs.cli._messages import tell, watched
from pymc_bs.cli._output import say, show_table
from pymc_bs.cli._source import Source, given
from pymc_bs.cli._targets import Target
from pymc_bs.diagnostics import Screening
from pymc_bs.errors import FitError, template_of
from pymc_bs.inference import Fit, announced, estimate_of, quiet_fit, sample
from pymc_bs.model import LifetimeModel, describe_logarithms, logarithms
from pymc_bs.presentation import (
    USUAL_SHARES,
    Answers,
    Question,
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


def fit_model(
    model: LifetimeModel,
    method: str,
    sampling: Mapping[str, Any],
    resampling: Mapping[str, Any],
    seed: int | None,
) -> Fit:
    """Fit by the method that was chosen."""
    if method == "bayes":
        if watched():
            tell("Compiling and sampling. The first run of a kind of model takes longest.")
        return sample(model, random_seed=seed, progressbar=watched(), **sampling)
    mle = quiet_fit(model)
    bounded = (
        method == "ml"
        and not estimate_of(mle).model.lifetimes.failed
        and len(model.parameter_names) == 1
    )
    if np.isnan(mle.loglik) and not bounded:
        reasons = " ".join(map(template_of, mle.problems))
        raise FitError(f"Maximum likelihood gives no estimate. {reasons}")
    if method == "ml":
        return announced(mle)
    return inference.bootstrap(mle, random_seed=seed, progressbar=watched(), **resampling)


class Delivery:
    """A fit with its answers. ``sn`` adds a ``screening``, whose rivals ``run`` fits."""

    def __init__(
        self,
        fit: Fit,
        question: Question,
        screening: Screening | None,
        run: Callable[[LifetimeModel], Fit],
        reported: bool,
    ) -> None:
        self._for_design = question.for_design(fit)
        question = question if screening is None else self._for_design
        self.fit, self.question, self.screening = fit, question, screening
        self.answers = Answers(fit, question, (0.1,))
        # The report has more shares than the terminal, and a rival may be lower at any of them.
        widest = Answers(fit, question, USUAL_SHARES) if reported else self.answers
        self._all_rivals = [] if screening is None else lower_rivals(widest, screening, run)
        self.rivals = [own for own in self._all_rivals if own["p"] in self.answers.shares]
        self._with_curve = screening is not None or not self.answers.model.numeric_covariates
        self._with_strengths = screening is not None or question.spans is not None

    def show(self) -> None:
        """Print the results."""
        answers = self.answers
        if self.screening is None:
            show_fit(self.fit)
            _show_summary(
                self.fit,
                self.question,
                self.fit.summary(self.question.prob, interval=self.question.interval),
            )
        else:
            show_counts(answers.model)
            say(f"Curve:  {self.screening.chosen.name}. {self.screening.reason}")
            say(
                f"Family: {answers.model.family.name} ({answers.model.family.title})",
                f"Method: {method_of(self.fit)}",
                "",
            )
        if self._with_curve:
            show_blocks([*equation_blocks(answers), *constants_blocks(answers)])
        say(*[""] * bool(answers.factors), *factor_sentences(answers))
        if self.screening is None:
            _show_lives(answers)
        else:
            show_blocks(lives_blocks(answers))
        show_blocks(strength_blocks(answers) if self._with_strengths else [])
        show_blocks(rival_blocks(answers, self.rivals))
        say(*[""] * bool(answers.remarks), *answers.remarks)
        show_blocks([] if self.screening is None else overall_blocks(answers))
        show_problems(self.fit)

    def write(
        self, targets: Mapping[str, Target], source: Source, notes: list[Warning], seed: int | None
    ) -> Any:
        """Write the files that were asked for, and give the report's verdict if there is one."""
        if "save" in targets:
            with targets["save"].writing() as path:
                self.fit.save(path, overwrite=True)
        if "report" not in targets:
            return None
        from pymc_bs.report import render

        if watched():
            tell("Checking the fit for the report.")
        title = f"Life analysis: {source.name}"
        page, verdict = render(
            self.fit,
            self._for_design,
            title,
            source.description,
            notes,
            seed,
            watched(),
            self.screening,
            self._all_rivals,
        )
        with targets["report"].writing() as path:
            write_report(path, page)
        return verdict

    def record(self) -> dict[str, Any]:
        """Give the results for JSON."""
        fit, question, answers = self.fit, self.question, self.answers
        mle, ends = getattr(fit, "mle", fit), ("p", "estimate", "lower")
        found = {
            "parameters": fit.summary(question.prob, interval=question.interval).to_dict("index"),
            "lives": records(answers.lives, answers.conditions.shape[1], ends),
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
        } | given(
            remarks=fit.remarks, notes=fit.model.notes, factors=[*map(asdict, answers.factors)]
        )
        if self._with_curve and (table := answers.constants) is not None:
            found["constants"] = records(table, table.shape[1] - 4, table.columns[-4:])
            found["logarithms"] = logarithms(answers.model)
        if self._with_strengths and answers.strengths is not None:
            found["strengths"] = records(
                answers.strengths, answers.others.shape[1], ("life", *ends)
            )
        if self.screening is not None:
            found |= {
                "curve": fit.model.curve,
                "reason": self.screening.reason,
                "screened": [{"name": own.name, "aicc": own.aicc} for own in self.screening.tried],
                "equations": [text for _, text in equations(answers)],
                "rivals": self.rivals,
            }
            if (overall := answers.overall) is not None:
                found["population_lives"] = records(
                    overall.lives, overall.conditions.shape[1], ends
                )
        return found


def _show_lives(answers: Answers) -> None:
    shares, level = answers.shares, percent(answers.question.prob)
    headings = {"p": "share failed", "estimate": "life", "lower": "lower bound"}
    name = "Life"
    if len(shares) == 1:
        name = f"{life_name(shares[0])} life ({percent(shares[0])} failed)"
        headings = {"estimate": life_name(shares[0]), "lower": "lower bound"}
    kind = bound_name(answers.fit, answers.interval, "bound")
    say("", f"{name} in {unit_of(answers.model)}, with its one-sided {level} lower {kind}")
    show_answers(answers.lives, answers.conditions.shape[1], headings)


def _show_summary(fit: Fit, question: Question, summary: pd.DataFrame) -> None:
    estimate = "posterior medians" if fit.method == "bayes" else "estimates"
    kind = bound_name(fit, question.interval, "interval")
    say("", f"Parameters: {estimate}, each with its {percent(question.prob)} {kind}")
    rows = [
        [name, *(statistic(column, value) for column, value in row.items())]
        for name, row in summary.iterrows()
    ]
    show_table(["", *summary.columns], rows, left=[0])
    say(*describe_logarithms(estimate_of(fit).model))
