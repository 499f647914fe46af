"""Put a question to a saved fit, and deliver the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli._arguments import given, saved_fit
from pymc_bs.cli._messages import plain_warnings, watched
from pymc_bs.cli._output import say, show_json
from pymc_bs.cli._records import AnswerOutput
from pymc_bs.cli._targets import Target, checked_targets
from pymc_bs.cli._verbs import opening_saved_fit

if TYPE_CHECKING:
    import pandas as pd

    from pymc_bs.inference import Fit
    from pymc_bs.model import LifeModel
    from pymc_bs.presentation import Decision


@dataclass(frozen=True, kw_only=True)
class Query:
    """The options that every decision has. None has a default, so none can be left out."""

    file: str
    source: str | None  # a table that the subcommand reads, which no output may replace
    at: list[str] | None
    p: float | list[float] | None
    stress: str | None
    group: str | None
    prob: float | None
    interval: str | None
    output: AnswerOutput


def opened(path: Path) -> "Fit":
    """Load a fit, and repeat its warnings so that their advice can be followed."""
    from pymc_bs.inference import load

    with opening_saved_fit():
        return load(path)


def answer(kind: str, query: Query, ask: Callable[["LifeModel"], dict[str, Any]]) -> None:
    """Make a decision of one kind. ``ask`` gives that kind's further arguments, from the model."""
    arguments.choice("--group", query.group, arguments.GROUPS)
    arguments.shares("--p", query.p, "0.1 for the B10 life")
    arguments.shares("--prob", query.prob, "0.95")
    path = saved_fit(query.file)
    conditions = arguments.conditions(query.at)
    targets = checked_targets(
        save=None,
        report=query.output.report,
        overwrite=query.output.overwrite,
        data=query.source or query.file,
    )
    with plain_warnings() as warned:
        from pymc_bs.cli import _answers as answers
        from pymc_bs.inference import estimate_of, group_choices
        from pymc_bs.presentation import decide, group_remarks

        fit = opened(path)
        model = estimate_of(fit).model
        intervals = arguments.INTERVALS[fit.method]
        arguments.choice("For this fit, --interval", query.interval, intervals)
        table = answers.new_data(model, conditions)
        groups = group_choices(model, query.group, table, unnamed="new")
        stress = query.stress and answers.fitted_column(model, "--stress", query.stress)
        asked = given(p=query.p, prob=query.prob, interval=query.interval, stress=stress)
        asked["new_data"] = table
        asked["group"] = query.group if kind == "ratio" else groups
        decision = decide(fit, kind, asked | ask(model))
        if "report" in targets:
            _write_report(targets["report"], fit, query, decision, f"Life analysis: {path.name}")
        if query.output.json:
            show_json(
                {
                    **{name: _records(numbers) for name, numbers in decision.tables.items()},
                    "model": answers.model_record(fit),
                    **answers.average_record(fit),
                    "method": fit.method,
                    "groups": groups,
                    **given(notes=list(decision.notes)),
                    "has_problems": bool(fit.problems),
                    "warnings": warned,
                }
            )
            return
        answers.show_fit(fit)
        if kind == "ratio":
            say("")
            answers.show_blocks(decision.blocks)
        else:
            answers.show_blocks(decision.blocks)
            say(*group_remarks(groups))
        answers.show_problems(fit)


def _write_report(
    target: Target, fit: "Fit", query: Query, decision: "Decision", title: str
) -> None:
    from pymc_bs.inference import estimate_of
    from pymc_bs.presentation import Question
    from pymc_bs.report import render, write_report

    question = Question.checked(estimate_of(fit).model, prob=query.prob, interval=query.interval)
    page, _ = render(
        fit, question.for_design(fit), title=title, progressbar=watched(), decisions=[decision]
    )
    with target.writing() as path:
        write_report(path, page)


def _records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Put the user's columns, which come before the first of ours, under "at"."""
    from pymc_bs.cli._answers import records

    names = list(table.columns)
    width = min(names.index(ours) for ours in ("life", "p", "cycle_share", "name") if ours in names)
    return records(table, width, [name for name in names[width:] if name != "p_infinite"])
