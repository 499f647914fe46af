"""The engineer's answers as tables and sentences."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pymc_bs._text import percent
from pymc_bs.families import STRAIGHT_LINE
from pymc_bs.lives import CONSTANT_TITLES
from pymc_bs.model import LifeModel, Regression, scale_name
from pymc_bs.presentation._answers import Answers
from pymc_bs.presentation._blocks import Table, Text
from pymc_bs.presentation._numbers import cell, grouped, life_name, rounded
from pymc_bs.presentation._words import bound_name, unit_of
from pymc_bs.tables import units_of

_SHARES_IN_A_TABLE = 4
_LONGER = "\N{DAGGER}"
_BEYOND = "\N{DOUBLE DAGGER}"


def lives_blocks(answers: Answers) -> Iterator[Table]:
    """Tabulate the design lives."""
    lives = answers.lives
    model = answers.model
    notes = []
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
    yield from _by_share(
        answers,
        lives,
        subject=f"Life in {unit_of(model)}",
        width=answers.conditions.shape[1],
        names=[f"{life_name(p)} ({percent(p)} failed)" for p in answers.shares],
        marks=late.map({True: f"{_LONGER} ", False: ""}),
        notes=notes,
    )


def strength_blocks(answers: Answers) -> Iterator[Table]:
    """Tabulate the strengths, if the model has a stress."""
    table = answers.strengths
    model = answers.model
    notes = []
    if table is None or answers.stress is None:
        return
    low, high = model.tested_range(answers.stress)
    outside = ~table["estimate"].between(low, high)
    if np.isinf(table["life"]).any():
        notes.append("The strength at \N{INFINITY} is the fatigue limit.")
    if (table["lower"] == 0).any():
        notes.append("A bound of 0 says that the tests establish none.")
    if outside.any():
        notes.append(f"{_BEYOND} Outside the tested stresses ({cell(low)} to {cell(high)}).")
    if model.stress is not None and not model.stress.has_strength(answers.conditions).all():
        notes.append("Where R is above 1 a maximum is no strength, so none is given.")
    table = table.assign(life=table["life"].map(_span))
    table = table.rename(columns={"life": f"Life in {unit_of(model)}"})
    unit = model.quantities.stress_unit or units_of(model.selection.source).get(answers.stress)
    subject = f"Strength in {unit}" if unit else f"Strength, as {answers.stress}"
    if (model.quantities.stress_is or "") not in subject.casefold():
        subject += f" (the {model.quantities.stress_is})"
    yield from _by_share(
        answers,
        table,
        subject=subject,
        width=answers.others.shape[1] + 1,
        names=[f"{percent(p)} failed" for p in answers.shares],
        marks=outside.map({True: f"{_BEYOND} ", False: ""}),
        notes=notes,
    )


def _whose(answers: Answers) -> str:
    words = {"new": "for one new", "typical": "for a typical", "population": "over every"}
    return "".join(
        f", {words[choice]} {name}"
        for name, choice in answers.question.groups.items()
        if choice in words
    )


def overall_blocks(answers: Answers) -> Iterator[Text | Table]:
    """Tabulate the lives over all groups, to stand beside those of a new one."""
    if answers.overall is not None:
        groups = answers.question.groups
        names = " and ".join(name for name, choice in groups.items() if choice == "new")
        yield from lives_blocks(answers.overall)
        yield Text(f"Use this table for the share of all units that fail, whatever their {names}.")


def _span(life: float) -> str:
    return rounded(life) if np.isinf(life) else f"{life:,.12g}"


def _by_share(
    answers: Answers,
    table: pd.DataFrame,
    *,
    subject: str,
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
    level = percent(answers.question.prob)
    conditions = [answers.model.heading(str(name)) for name in table.columns[:width]]
    for start in range(0, count, _SHARES_IN_A_TABLE):
        some = slice(start, start + _SHARES_IN_A_TABLE)
        rows = [[*label, *row[some].ravel()] for label, row in zip(labels, cells, strict=True)]
        spans = [("", width)] if width else []
        spans += [(name, 2) for name in names[some]]
        yield Table(
            caption=f"{subject}{_whose(answers)}, with its one-sided {level} lower {kind}",
            header=conditions + ["Estimate", "Lower bound"] * len(names[some]),
            rows=rows,
            left=range(width),
            strong=range(width + 1, len(rows[0]), 2),
            spans=spans,
            note=" ".join(notes),
        )


def _curves(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Split the constants by condition, and name each."""
    size = table["constant"].nunique()
    parts = [table.iloc[start : start + size] for start in range(0, len(table), size)]
    return [(_condition(part.iloc[0, :-4].to_dict()), part.set_index("constant")) for part in parts]


def _condition(at: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {cell(value)}" for name, value in at.items())


def equations(answers: Answers) -> list[tuple[str, str]]:
    """Write the median curve of each condition with its numbers, or else the fitted formula."""
    model = answers.model.leading
    if answers.estimate.absent or not model.numeric_covariates:
        return []
    if answers.constants is None or answers.stress is None:
        return _fitted_formula(answers)
    form = (model.curve or STRAIGHT_LINE).median
    top = model.tested_range(answers.stress)[1]
    written = []
    for condition, constants in _curves(answers.constants):
        numbers = {name: rounded(value, 4) for name, value in constants["estimate"].items()}
        equation = form.format_map({"S0": cell(top)} | numbers)
        written.append((condition, equation.replace("^--", "^")))
    return written


def _fitted_formula(answers: Answers) -> list[tuple[str, str]]:
    model = answers.model.leading
    if not isinstance(model, Regression) or model.curve or model.main.design.has_offset:
        return []
    coefficients = model.main.coefficients(answers.estimate.point)[0]
    terms = [
        f"{value:+.6g}" if name == "Intercept" else f"{value:+.6g} {name}"
        for name, value in zip(model.main.design.names, coefficients, strict=True)
    ]
    text = " ".join(terms).lstrip("+").replace(" +", " + ").replace(" -", " - ")
    return [("", f"ln({scale_name(model)}) = {text}")]


def equation_blocks(answers: Answers) -> Iterator[Text]:
    """State the equation, and what its letters mean."""
    model = answers.model.leading
    for condition, text in equations(answers):
        yield Text(text, tone="equation", lead=f"{condition}:" if condition else "")
    if answers.constants is not None and answers.stress is not None:
        life = f"the median life in {unit_of(model)}"
        if "ND" in set(answers.constants["constant"]):
            life += ", among the units that can fail"
        yield Text(
            f"N is {life}{_typical(model)}. S is {model.heading(answers.stress)}."
            + _other_means(model),
            tone="small",
        )


def _other_means(model: LifeModel) -> str:
    stress = model.stress
    if stress is None or stress.rule is None:
        return ""
    return f" By {stress.rule.title}, cycles last alike if they agree in {stress.equivalent}."


def _typical(model: LifeModel) -> str:
    return f", for a typical {model.terms[0].factor.name}" if model.terms else ""


def constants_blocks(answers: Answers) -> Iterator[Table]:
    """Tabulate the constants of the curve, or the parameters of a law."""
    model = answers.model.leading
    stress = answers.stress
    if answers.constants is None:
        return
    curves = _curves(answers.constants)
    constants = list(curves[0][1].index)
    meanings = {name: name for name in answers.constants["constant"]}
    meanings[model.family.scale] = scale_name(model).capitalize()
    if stress is not None:
        top = cell(model.tested_range(stress)[1])
        meanings |= {name: text.format(S0=top) for name, text in CONSTANT_TITLES.items()}
        # The familiar constants come first.
        constants.sort(key=lambda name: [*CONSTANT_TITLES, name].index(name))
    rows = [row for name in constants for row in _constant_rows(name, meanings[name], curves)]
    note = "TN and TS are the 90% over the 10% life and strength." if stress else ""
    if model.life.limit in constants:
        note += " The limit is the median one."
        if not answers.has_limit:
            note += " This curve assumes it, and it is no design value."
    caption = "Constants of the curve" if stress else f"Parameters of the law{_typical(model)}"
    if model.stress is not None and model.stress.equation_at:
        caption += ", in fully reversed cycles"
    yield Table(
        caption=caption,
        header=["", "Estimate", f"{percent(answers.question.prob)} interval"],
        rows=rows,
        strong=(1,),
        note=note,
    )


def _constant_rows(
    name: str, meaning: str, curves: list[tuple[str, pd.DataFrame]]
) -> list[list[str]]:
    """Give a constant's row for each curve, or one row if all share it."""
    ends = [table.loc[name, ["estimate", "lower", "upper"]].to_numpy(float) for _, table in curves]
    labels = [f"{meaning}, {condition}" for condition, _ in curves]
    if np.allclose(ends, ends[0], rtol=1e-6, equal_nan=True):
        labels, ends = [meaning], ends[:1]
    return [
        [label, rounded(estimate, 4), _interval(lower, upper)]
        for label, (estimate, lower, upper) in zip(labels, ends, strict=True)
    ]


def _interval(lower: float, upper: float) -> str:
    return "n/a" if np.isnan([lower, upper]).all() else f"{rounded(lower)} to {rounded(upper)}"


def factor_sentences(answers: Answers) -> list[str]:
    """Say how long each level of a category lasts, beside the first."""
    sentences = []
    for factor in answers.factors:
        text = (
            f"{factor.column} {cell(factor.level)} lasts {rounded(factor.estimate)} times as long "
            f"as {cell(factor.base)}"
        )
        if factor.at:
            text += f" in the median, at {_condition(factor.at)}"
        interval = _interval(factor.lower, factor.upper)
        sentences.append(f"{text} ({percent(answers.question.prob)} interval {interval}).")
    if any(factor.at for factor in answers.factors):
        sentences.append("Elsewhere the factor differs, and the curves may cross.")
    return sentences
