"""Where the command predicts, and its predictions as a table or as JSON."""

import unicodedata
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import listed, suggest
from pymc_bs.cli._arguments import ArgumentError, number
from pymc_bs.cli._output import say, show_table
from pymc_bs.cli._positions import column_named
from pymc_bs.errors import status_of
from pymc_bs.inference import AveragedFit, Fit, estimate_of, prior_remarks
from pymc_bs.model import (
    LifeModel,
    curve_facts,
    describe_counts,
    find_doubts,
    held_values,
    quantity_facts,
    regression_of,
    shape_formulas,
)
from pymc_bs.presentation import Table, Text, cell, figure, method_of, weights_sentence


def new_data(
    model: LifeModel, at: Mapping[str, list[str]], solved_for: str | None = None
) -> pd.DataFrame | None:
    """Give the conditions of --at, or None for the tested ones."""
    if not at:
        return None
    table = combinations(model, at, solved_for)
    factors = [term.factor for term in model.terms]
    used = {name for factor in factors if factor.is_in(table) for name in factor.columns}
    for factor in factors:
        for name in set(factor.columns).intersection(table.columns) - used - set(model.covariates):
            lacking = listed(repr(other) for other in factor.columns if other not in table)
            raise ArgumentError(f"--at gives {name!r}, which names a group only with {lacking}.")
    return table


def combinations(
    model: LifeModel, at: Mapping[str, list[str]], solved_for: str | None = None
) -> pd.DataFrame:
    """Give every combination of the values of --at."""
    known = {unicodedata.normalize("NFC", name): name for name in model.condition_columns}
    columns: dict[str, list[float | str]] = {}
    for typed, texts in at.items():
        name = known.get(unicodedata.normalize("NFC", fitted_column(model, "--at", typed)))
        if name is None:
            hint = suggest(typed, known, "columns on its right side")
            raise ArgumentError(f"--at names {typed!r}, which the formula does not use. {hint}")
        if name == solved_for:
            raise ArgumentError(f"{name!r} is what is solved for, so --at cannot give it.")
        numeric = name in model.numeric_covariates
        values = [number(f"--at {name}", text) if numeric else text for text in texts]
        columns.setdefault(name, []).extend(values)
    return pd.DataFrame(product(*columns.values()), columns=list(columns))


def fitted_column(model: LifeModel, flag: str, typed: str) -> str:
    """Give the column of the model's own table that an option names, perhaps by its position."""
    return column_named(flag, typed, list(model.selection.source.columns))


def show_model(model: LifeModel) -> None:
    """Print the model and the counts."""
    say(f"Model:  {model.formula}")
    say(*(f"        {left} ~ {right}" for left, right in shape_formulas(model)))
    held = "".join(f", {name} {value}" for name, value in held_values(model))
    say(f"Family: {model.family.name} ({model.family.title}){held}")
    show_facts(curve_facts(model))
    show_counts(model)


def show_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Print each text after its topic."""
    say(*(f"{topic + ':':<7} {text}" for topic, text in facts))


def show_counts(model: LifeModel) -> None:
    """Print the counts, and the columns that they come from."""
    roles = ", ".join(f"{role}: {name}" for role, name in model.roles.columns.items())
    say(f"Data:   {describe_counts(model.counts)}" + (f" ({roles})" if roles else ""))
    say(*(f"        {note}" for note in model.selection.notes))


def show_fit(fit: Fit) -> None:
    """Print what was fitted, and how."""
    model = estimate_of(fit).model
    if isinstance(fit, AveragedFit):
        say(f"Model:  {fit.model.formula}")
        show_average(fit)
        show_facts(quantity_facts(model))
        show_counts(model)
    else:
        show_model(model)
    say(f"Method: {method_of(fit)}")
    show_priors(fit)


def show_average(fit: AveragedFit) -> None:
    """Print what was averaged."""
    families = dict.fromkeys(member.model.family for member in fit.members.values())
    say(f"Curve:  an average. {weights_sentence(fit)}", f"Family: {listed(families)}")


def show_priors(fit: Fit) -> None:
    """Print what the fit took from elsewhere, and what came of it."""
    remarks = prior_remarks(estimate_of(fit))
    say(*(f"{'' if place else 'Prior:':<7} {text}" for place, text in enumerate(remarks)))


def show_problems(fit: Fit) -> None:
    """Say on standard output too that there were problems, in case only that is kept."""
    if any(status_of(doubt) != "ok" for doubt in find_doubts(estimate_of(fit).model)):
        say("", "The table may not mean what the model takes it to. Read the warnings first.")
    if fit.problems:
        kinds = ", ".join(dict.fromkeys(type(problem).__name__ for problem in fit.problems))
        say("", f"This fit has problems ({kinds}). Read the warnings before you use its numbers.")


def show_answers(table: pd.DataFrame, conditions: int, headings: Mapping[str, str]) -> None:
    """Print the leading columns of conditions, then those in ``headings``."""
    if "p_infinite" in table:
        headings = {**headings, "p_infinite": "P(infinite)"}
        table = table.assign(p_infinite=table["p_infinite"].map("{:.3f}".format))
    answers = table[list(headings)].to_dict("records")
    rows = []
    for at, answer in zip(_conditions(table, conditions), answers, strict=True):
        row = [cell(value) for value in at.values()]
        for name, value in answer.items():
            row.append(figure(value) if name in ("estimate", "lower", "upper") else cell(value))
        rows.append(row)
    show_table([*table.columns[:conditions], *headings.values()], rows, left=[])


def show_blocks(blocks: Iterable[Text | Table]) -> None:
    """Print paragraphs and tables."""
    for block in blocks:
        if isinstance(block, Text):
            say(f"{block.lead} {block.text}".strip())
            continue
        say("", block.caption)
        show_table(_one_line_header(block), block.rows, block.left)
        if block.note:
            say(block.note)


def _one_line_header(table: Table) -> list[str]:
    """Head each column of estimates with the heading that spans it on the page."""
    if not table.spans:
        return list(table.header)
    spans = [text for text, width in table.spans for _ in range(width)]
    return [
        span if span and name == "Estimate" else name
        for span, name in zip(spans, table.header, strict=True)
    ]


def records(table: pd.DataFrame, conditions: int, names: Iterable[str]) -> list[dict[str, Any]]:
    """Give the rows for JSON. The user's columns go under "at", apart from our own keys."""
    keys = list(names)
    if "p_infinite" in table:
        keys.append("p_infinite")
    rows = []
    answers = table[keys].to_dict("records")
    for at, answer in zip(_conditions(table, conditions), answers, strict=True):
        # JSON has no infinity, so this key tells such a null from a value that is unavailable.
        infinite = [name for name, value in answer.items() if value == np.inf]
        if infinite or "p_infinite" in answer:
            answer["infinite"] = infinite
        rows.append({"at": at} | answer)
    return rows


def model_record(fit: Fit) -> dict[str, Any]:
    """Give the model for JSON."""
    model = regression_of(fit.model, "The command")
    priors = {name: repr(prior) for name, prior in model.priors.items()}
    record = model.specification.as_data() | {"priors": priors}
    if model.earlier is not None:
        record |= {"share": model.shared, "trust": model.earlier.trust}
    return record


def average_record(fit: Fit) -> dict[str, Any]:
    """Give the keys of JSON that an average adds."""
    if not isinstance(fit, AveragedFit):
        return {}
    members = [
        {"name": name, "curve": member.model.curve, "family": member.model.family}
        | fit.scores.loc[name].to_dict()
        for name, member in fit.members.items()
    ]
    return {"members": members, "p_limit": fit.p_limit}


def _conditions(table: pd.DataFrame, count: int) -> list[dict[str, Any]]:
    return table.iloc[:, :count].to_dict("records") or [{}] * len(table)
