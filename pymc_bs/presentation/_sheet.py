"""The engineer's answers as tables and sentences."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import percent
from pymc_bs.families import curve_named
from pymc_bs.model import LifeModel, Regression, scale_name
from pymc_bs.presentation._answers import Answers
from pymc_bs.presentation._blocks import Table, Text
from pymc_bs.presentation._numbers import cell, grouped, life_name, rounded
from pymc_bs.presentation._words import bound_name, unit_of
from pymc_bs.tables import units_of

_SHARES_IN_A_TABLE, _MOST_RIVALS = 4, 6
_LONGER, _BEYOND = "\N{DAGGER}", "\N{DOUBLE DAGGER}"
_MEANINGS = {
    "k": "k",
    "limit": "Fatigue limit",
    "ND": "ND (knee)",
    "TN": "TN",
    "TN0": "TN at {S0}",
    "TS": "TS",
    "N0": "N at {S0}",
}


def lives_blocks(answers: Answers) -> Iterator[Table]:
    """Tabulate the design lives."""
    lives, model, notes = answers.lives, answers.model, []
    late = lives["estimate"].between(model.longest, np.inf, "neither")
    if np.isinf(lives["estimate"]).any():
        notes.append("\N{INFINITY} The curve expects fewer than that share to fail at all.")
    if late.any():
        notes.append(f"{_LONGER} Longer than any test ran ({grouped(model.longest)}).")
    units = model.lifetimes.weights.sum()
    if rare := [life_name(p) for p in answers.shares if min(p, 1 - p) * units < 1]:
        notes.append(
            f"The sample is too small to show {' or '.join(rare)}, which rests on the family's "
            "tail."
        )
    if lives["lower"].isna().any():
        notes.append("n/a: the fit is not sound enough to give a bound.")
    elif answers.interval in ("wald", "percentile") and not answers.estimate.absent:
        notes.append("In small samples this kind of bound is often too high.")
    names = [f"{life_name(p)} ({percent(p)} failed)" for p in answers.shares]
    width = answers.conditions.shape[1]
    yield from _by_share(
        answers,
        f"Life in {unit_of(model)}",
        lives,
        width,
        names,
        late.map({True: f"{_LONGER} ", False: ""}),
        notes,
    )


def strength_blocks(answers: Answers) -> Iterator[Table]:
    """Tabulate the strengths, if the model has a stress."""
    table, model, notes = answers.strengths, answers.model, []
    if table is None or answers.stress is None:
        return
    low, high = model.tested_range(answers.stress)
    outside = ~table["estimate"].between(low, high)
    if np.isinf(table["life"]).any():
        notes.append("The strength at \N{INFINITY} is the fatigue limit.")
    if outside.any():
        notes.append(f"{_BEYOND} Outside the tested stresses ({cell(low)} to {cell(high)}).")
    names = [f"{percent(p)} failed" for p in answers.shares]
    table = table.assign(life=table["life"].map(_span)).rename(
        columns={"life": f"Life in {unit_of(model)}"}
    )
    unit = units_of(model.selection.source).get(answers.stress)
    caption = f"Strength in {unit}" if unit else f"Strength, as {answers.stress}"
    yield from _by_share(
        answers,
        caption,
        table,
        answers.others.shape[1] + 1,
        names,
        outside.map({True: f"{_BEYOND} ", False: ""}),
        notes,
    )


def _whose(answers: Answers) -> str:
    words = {"new": "for one new", "typical": "for a typical", "population": "over every"}
    return "".join(
        f", {words[own]} {name}" for name, own in answers.question.groups.items() if own in words
    )


def overall_blocks(answers: Answers) -> Iterator[Text | Table]:
    """Tabulate the lives over all groups, to stand beside those of a new one."""
    if (overall := answers.overall) is not None:
        names = " and ".join(name for name, own in answers.question.groups.items() if own == "new")
        yield from lives_blocks(overall)
        yield Text(f"Use this table for the share of all units that fail, whatever their {names}.")


def _span(life: float) -> str:
    return rounded(life) if np.isinf(life) else f"{life:,.12g}"


def _by_share(
    answers: Answers,
    subject: str,
    table: pd.DataFrame,
    width: int,
    names: list[str],
    marks: pd.Series,
    notes: list[str],
) -> Iterator[Table]:
    """Lay out a row for each condition, with an estimate and a bound for each share."""
    count = len(answers.shares)
    labels = [[*map(cell, row)] for row in table.iloc[::count, :width].to_numpy(object)]
    pairs = [
        (mark + rounded(estimate), rounded(lower, down=True))
        for mark, estimate, lower in zip(marks, table["estimate"], table["lower"], strict=True)
    ]
    cells = np.array(pairs, object).reshape(len(labels), count, 2)
    kind = bound_name(answers.fit, answers.interval, "bound")
    for start in range(0, count, _SHARES_IN_A_TABLE):
        some = slice(start, start + _SHARES_IN_A_TABLE)
        rows = [[*label, *own[some].ravel()] for label, own in zip(labels, cells, strict=True)]
        yield Table(
            f"{subject}{_whose(answers)}, with its one-sided {percent(answers.question.prob)} "
            f"lower {kind}",
            [
                *(answers.model.heading(str(name)) for name in table.columns[:width]),
                *["Estimate", "Lower bound"] * len(names[some]),
            ],
            rows,
            left=range(width),
            strong=range(width + 1, len(rows[0]), 2),
            spans=[("", width)] * bool(width) + [(name, 2) for name in names[some]],
            note=" ".join(notes),
        )


def _curves(answers: Answers) -> list[tuple[str, pd.DataFrame]]:
    """Split the constants by condition, and name each."""
    table: Any = answers.constants
    size = table["constant"].nunique()
    parts = [table.iloc[start : start + size] for start in range(0, len(table), size)]
    return [(_condition(part.iloc[0, :-4].to_dict()), part.set_index("constant")) for part in parts]


def _condition(at: dict[Any, Any]) -> str:
    return ", ".join(f"{name} = {cell(value)}" for name, value in at.items())


def equations(answers: Answers) -> list[tuple[str, str]]:
    """Write the median curve of each condition with its numbers, or else the fitted formula."""
    model, fit = answers.model, answers.estimate
    if fit.absent or not model.numeric_covariates:
        return []
    if answers.constants is None or answers.stress is None:
        if not isinstance(model, Regression):
            return []
        names = model.main.design.names
        terms = [
            f"{own:+.6g}" + f" {name}" * (name != "Intercept")
            for name, own in zip(names, model.main.coefficients(fit.point)[0], strict=True)
        ]
        text = " ".join(terms).lstrip("+").replace(" +", " + ").replace(" -", " - ")
        return (
            []
            if model.curve or model.main.design.has_offset
            else [("", f"ln({scale_name(model)}) = {text}")]
        )
    form, top = (
        (model.curve or curve_named("basquin")).median,
        model.tested_range(answers.stress)[1],
    )
    return [
        (
            name,
            form.format_map(
                {"S0": cell(top)} | {k: rounded(v, 4) for k, v in own["estimate"].items()}
            ).replace("^--", "^"),
        )
        for name, own in _curves(answers)
    ]


def equation_blocks(answers: Answers) -> Iterator[Text]:
    """State the equation, and what its letters mean."""
    model, stress = answers.model, answers.stress
    for name, text in equations(answers):
        yield Text(text, "equation", name and f"{name}:")
    if answers.constants is not None and stress is not None:
        finite = ", among the units that can fail" * ("ND" in set(answers.constants["constant"]))
        yield Text(
            f"N is the median life in {unit_of(model)}{finite}{_typical(model)}. S is "
            f"{model.heading(stress)}.",
            "small",
        )


def _typical(model: LifeModel) -> str:
    return "".join(f", for a typical {term.factor.name}" for term in model.terms[:1])


def constants_blocks(answers: Answers) -> Iterator[Table]:
    """Tabulate the constants of the curve, or the parameters of a law."""
    model, stress = answers.model, answers.stress
    if answers.constants is None:
        return
    meanings = {name: name for name in answers.constants["constant"]} | {
        model.family.scale: scale_name(model).capitalize()
    }
    if stress is not None:
        meanings |= {
            name: text.format(S0=cell(model.tested_range(stress)[1]))
            for name, text in _MEANINGS.items()
        }
    curves, rows = _curves(answers), []
    for constant in sorted(
        curves[0][1].index, key=lambda name: [*_MEANINGS, name].index(name) if stress else 0
    ):
        ends = [
            own.loc[constant, ["estimate", "lower", "upper"]].to_numpy(float) for _, own in curves
        ]
        shared = np.allclose(ends, ends[0], rtol=1e-6, equal_nan=True)
        for (name, _), (estimate, lower, upper) in list(zip(curves, ends, strict=True))[
            : 1 if shared else None
        ]:
            rows.append(
                [
                    meanings[constant] + f", {name}" * (not shared),
                    rounded(estimate, 4),
                    _interval(lower, upper),
                ]
            )
    note = "TN and TS are the 90% over the 10% life and strength." * bool(stress)
    note += " The limit is the median one." * ("limit" in curves[0][1].index)
    caption = "Constants of the curve" if stress else f"Parameters of the law{_typical(model)}"
    yield Table(
        caption,
        ["", "Estimate", f"{percent(answers.question.prob)} interval"],
        rows,
        strong=(1,),
        note=note,
    )


def _interval(lower: float, upper: float) -> str:
    return "n/a" if np.isnan([lower, upper]).all() else f"{rounded(lower)} to {rounded(upper)}"


def factor_sentences(answers: Answers) -> list[str]:
    """Say how long each level of a category lasts, beside the first."""
    return [
        f"{own.column} {cell(own.level)} lasts {rounded(own.estimate)} times as long as "
        f"{cell(own.base)}"
        + f" in the median, at {_condition(own.at)}" * bool(own.at)
        + f" ({percent(answers.question.prob)} interval {_interval(own.lower, own.upper)})."
        for own in answers.factors
    ]


def rival_blocks(answers: Answers, rivals: Sequence[dict[str, Any]]) -> Iterator[Table]:
    """Tabulate the design values that a rival model puts lower."""
    rows = []
    for own in sorted(rivals, key=lambda own: own["design_value"] / own["chosen_lower"])[
        :_MOST_RIVALS
    ]:
        at = dict(own["at"])
        subject = f"{life_name(own['p'])} life"
        if own["quantity"] == "strength":
            span = at.pop("life")
            subject = f"{percent(own['p'])} " + (
                "fatigue limit" if np.isinf(span) else f"strength at {_span(span)}"
            )
        values = (
            [rounded(own["estimate"]), rounded(own["lower"], down=True)]
            if own["estimate"]
            else ["no limit", ""]
        )
        rows.append(
            [
                ", ".join(filter(None, [subject, _condition(at)])),
                rounded(own["chosen_lower"], down=True),
                own["model"],
                *values,
            ]
        )
    if rows:
        more = f" These are the lowest {_MOST_RIVALS} of {len(rivals)}." * (
            len(rivals) > _MOST_RIVALS
        )
        yield Table(
            "Lower values under other models that the data do not reject",
            ["Design value", "Bound above", "Other model", "Its estimate", "Its lower bound"],
            rows,
            left=(0, 2),
            strong=(4,),
            note=f"These tests cannot decide between the models. Design to the lower value, "
            f"or test more there.{more}",
        )
