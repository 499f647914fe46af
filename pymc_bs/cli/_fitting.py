"""``pymc-bs fit``: the work, once the arguments are known to be good."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs import inference
from pymc_bs._text import percent
from pymc_bs.cli._answers import model_record, records, show_answers, show_fit, show_problems
from pymc_bs.cli._messages import tell, watched
from pymc_bs.cli._output import say, show_json, show_table
from pymc_bs.cli._source import Source, given
from pymc_bs.cli._targets import Target
from pymc_bs.errors import FitError, template_of
from pymc_bs.inference import Fit, announced, estimate_of, quiet_fit, sample
from pymc_bs.model import LifetimeModel
from pymc_bs.presentation import Question, bound_name, life_name, settings_of, statistic, unit_of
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
    if np.isnan(mle.loglik):
        reasons = " ".join(map(template_of, mle.problems))
        raise FitError(f"Maximum likelihood gives no estimate. {reasons}")
    if method == "ml":
        return announced(mle)
    return inference.bootstrap(mle, random_seed=seed, progressbar=watched(), **resampling)


def deliver(
    fit: Fit,
    question: Question,
    source: Source,
    targets: Mapping[str, Target],
    notes: list[str],
    seed: int | None,
    warned: list[dict[str, str]] | None,
) -> None:
    """Print the results and write the files. With ``warned``, the results are JSON."""
    summary = fit.summary(question.prob, interval=question.interval)
    lives, conditions, remarks = question.lives(fit, (0.1,))
    if warned is None:
        show_fit(fit)
        _show_summary(fit, question, summary)
        _show_lives(fit, question, lives, conditions)
        say(*remarks)
        show_problems(fit)

    if "save" in targets:
        with targets["save"].writing() as path:
            fit.save(path, overwrite=True)
    verdict = None
    if "report" in targets:
        from pymc_bs.report import render

        if watched():
            tell("Checking the fit for the report.")
        title = f"Life analysis: {source.name}"
        page, verdict = render(fit, question, title, source.description, notes, seed, watched())
        with targets["report"].writing() as path:
            write_report(path, page)
        if warned is None:
            say("", f"The report's verdict: {verdict.headline}")
            say(*(f"  {finding.topic}: {finding.text}" for finding in verdict.concerns))

    if warned is not None:
        mle = getattr(fit, "mle", fit)
        show_json(
            {
                "parameters": summary.to_dict("index"),
                "lives": records(lives, conditions, ("p", "estimate", "lower")),
                "groups": question.groups,
                "prob": question.prob,
                "interval": estimate_of(fit).interval_kind(question.interval),
                "counts": fit.model.counts,
                "model": model_record(estimate_of(fit).model),
                "method": fit.method,
                "settings": settings_of(fit),
                "loglik": getattr(mle, "loglik", None),
                "aic": getattr(mle, "aic", None),
                "has_problems": bool(fit.problems),
                "verdict": verdict and verdict.status,
                "warnings": warned,
            }
            | given(remarks=fit.remarks)
        )


def _show_summary(fit: Fit, question: Question, summary: pd.DataFrame) -> None:
    estimate = "posterior medians" if fit.method == "bayes" else "estimates"
    kind = bound_name(fit, question.interval, "interval")
    say("", f"Parameters: {estimate}, each with its {percent(question.prob)} {kind}")
    rows = [
        [name, *(statistic(column, value) for column, value in row.items())]
        for name, row in summary.iterrows()
    ]
    show_table(["", *summary.columns], rows, left=[0])


def _show_lives(fit: Fit, question: Question, lives: pd.DataFrame, conditions: int) -> None:
    shares, level = lives["p"].unique(), percent(question.prob)
    headings = {"p": "share failed", "estimate": "life", "lower": "lower bound"}
    name = "Life"
    if len(shares) == 1:
        name = f"{life_name(shares[0])} life ({percent(shares[0])} failed)"
        headings = {"estimate": life_name(shares[0]), "lower": "lower bound"}
    kind = bound_name(fit, question.interval, "bound")
    say("", f"{name} in {unit_of(fit.model)}, with its one-sided {level} lower {kind}")
    show_answers(lives, conditions, headings)
