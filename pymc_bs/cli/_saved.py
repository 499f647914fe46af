"""Put a question to a saved fit, and deliver the answer."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pymc_bs._files import is_netcdf
from pymc_bs.cli import _arguments as arguments
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._messages import plain_warnings, watched
from pymc_bs.cli._output import say, show_json
from pymc_bs.cli._source import existing, given
from pymc_bs.cli._targets import checked_targets


def saved_fit(file: str) -> Path:
    """Give the path of a saved fit."""
    if not is_netcdf(path := existing(file)):
        raise ArgumentError(f"{file} is not a saved fit. Write one with 'pymc-bs fit --save'.")
    return path


def answer(kind: str, typed: Mapping[str, Any], ask: Callable[[Any], dict[str, Any]]) -> None:
    """Run a command with the options ``typed``. ``ask`` gives its own, from the model."""
    arguments.choice("--group", typed["group"], arguments.GROUPS)
    shares = typed["p"] if isinstance(typed["p"], list) else [typed["p"]]
    arguments.shares("--p", shares, "0.1 for the B10 life")
    arguments.shares("--prob", [typed.get("prob")], "0.95")
    path, at = saved_fit(typed["file"]), arguments.conditions(typed["at"])
    targets = checked_targets(
        None, typed["report"], typed["overwrite"], typed.get("source") or typed["file"]
    )
    with plain_warnings() as warned:
        from pymc_bs.cli import _answers as answers
        from pymc_bs.inference import estimate_of, group_choices, load
        from pymc_bs.presentation import Question, decide, group_remarks

        fit = load(path)
        model = estimate_of(fit).model
        arguments.choice(
            "For this fit, --interval", typed.get("interval"), arguments.INTERVALS[fit.method]
        )
        table = answers.new_data(model, at)
        groups = group_choices(model, typed["group"], table, unnamed="new")
        asked = given(**{name: typed.get(name) for name in ("p", "prob", "interval", "stress")})
        asked |= {"new_data": table, "group": typed["group"] if kind == "ratio" else groups}
        decision = decide(fit, kind, asked | ask(model))
        if targets:
            from pymc_bs.report import render, write_report

            question = Question.checked(
                model, None, None, None, typed.get("prob"), typed.get("interval")
            )
            title = f"Life analysis: {path.name}"
            page, _ = render(
                fit, question.for_design(fit), title, "", [], None, watched(), decisions=[decision]
            )
            with targets["report"].writing() as target:
                write_report(target, page)
        if typed["json"]:
            found = {name: _records(answers.records, own) for name, own in decision.tables.items()}
            said = {"model": answers.model_record(fit), "method": fit.method, "groups": groups}
            show_json(found | said | {"has_problems": bool(fit.problems), "warnings": warned})
            return
        answers.show_fit(fit)
        say(*[""] * (kind == "ratio"))
        answers.show_blocks(decision.blocks)
        say(*([] if kind == "ratio" else group_remarks(groups)))
        answers.show_problems(fit)


def _records(records: Callable[..., Any], table: Any) -> Any:
    """Put the user's columns, which come before the first of ours, under "at"."""
    names = list(table.columns)
    width = min(names.index(own) for own in ("life", "p", "cycle_share", "name") if own in names)
    return records(table, width, [name for name in names[width:] if name != "p_infinite"])
