"""The sections on the parameters, and on the other methods."""

from functools import partial
from typing import Any

import numpy as np

from pymc_bs import plots
from pymc_bs._text import percent
from pymc_bs.diagnostics import compare_estimates
from pymc_bs.inference import QUESTIONS, Fit, estimate_of
from pymc_bs.model import logarithms
from pymc_bs.presentation import (
    Decision,
    Table,
    Text,
    bound_name,
    cell,
    life_name,
    method_of,
    rounded,
    statistic,
)
from pymc_bs.report._blocks import Block, Section, part, picture
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._first_page import design_share

_MOST_EFFECTS, _MOST_COMPARED, _MOST_GROUPS = 4, 15, 6
_COMPARED = {
    "bayes": ("equal-tailed",),
    "ml": ("wald", "calibrated"),
    "bootstrap": ("percentile", "bca"),
}
_HEADINGS = {
    "estimate": "Estimate",
    "sd": "SD",
    "lower": "Lower",
    "upper": "Upper",
    "mean": "Mean",
    "ess_bulk": "Bulk ESS",
    "ess_tail": "Tail ESS",
    "r_hat": "R-hat",
    "bias": "Bias",
    "corrected": "Corrected",
}


def parameters_section(evidence: Evidence) -> Section:
    """Give the summary, and the effects of any groups."""
    fit: Any = evidence.fit
    question = evidence.question

    def build() -> list[Block]:
        table, logs = (
            fit.summary(question.prob, interval=question.interval),
            logarithms(evidence.model),
        )
        rows = [
            [
                name,
                f"ln {logs[name]}" if name in logs else "",
                *(statistic(column, value) for column, value in row.items()),
            ]
            for name, row in table.iterrows()
        ]
        kind = bound_name(fit, question.interval, "interval")
        note = "An estimate is a posterior median. ESS is the effective number of draws."
        return [
            Table(
                f"Parameters, each with its two-sided {percent(question.prob)} {kind}",
                ["Parameter", "Scale", *(_HEADINGS.get(name, name) for name in table.columns)],
                rows,
                left=(0, 1),
                strong=(2,),
                note=note if evidence.bayesian else "SD is the standard error.",
            )
        ]

    blocks = part("The table of parameters", build)
    effects = [
        name
        for term in estimate_of(fit).model.terms
        for name in term.effect_names
        if evidence.bayesian
    ]
    for name in effects[:_MOST_EFFECTS]:
        blocks += picture(
            f"Group effects, {name}",
            "Each group's departure from the population, on the natural log scale.",
            partial(plots.group_effects, fit, name, question.prob),
        )
    for name in effects[:_MOST_EFFECTS]:
        if name.startswith("1|"):
            blocks += part("The factors on life", partial(_group_factors, fit, name, question.prob))
    if rest := effects[_MOST_EFFECTS:]:
        blocks.append(Text(f"The effects {', '.join(rest)} are not drawn.", "small"))
    return Section("parameters", "Parameters", blocks)


def _group_factors(fit: Any, name: str, prob: float) -> list[Block]:
    table = np.exp(fit.group_effects(prob).loc[name, ["estimate", "lower", "upper"]])
    table, factor, note = table.sort_values("estimate"), name.removeprefix("1|"), ""
    if len(table) > 2 * _MOST_GROUPS:
        note = f"These are the {_MOST_GROUPS} shortest-lived and longest-lived of {len(table):,}."
        table = table.iloc[[*range(_MOST_GROUPS), *range(-_MOST_GROUPS, 0)]]
    if f"|{factor}" in "".join(
        own for own in estimate_of(fit).model.parameter_names if own != f"sd({name})"
    ):
        note += " The groups also differ in other ways, so this is only their level."
    return [
        Table(
            f"How many times as long each {factor} lasts as a typical one",
            [factor, "Factor on life", f"{percent(prob)} interval"],
            [
                [cell(level), rounded(a), f"{rounded(b)} to {rounded(c)}"]
                for level, a, b, c in table.itertuples()
            ],
            strong=(1,),
            note=note.strip(),
        )
    ]


def decision_section(fit: Fit, decision: Decision) -> Section:
    """Give an answer that was asked for, with what it warned of."""
    warned = [str(own) for own in decision.warned]
    blocks: list[Block] = [*decision.blocks, *(Text(message, "caution") for message in warned)]
    if decision.damage is not None:
        caption = "The shares of the cycles and of the damage, by stress."
        drawn = picture(
            "Damage", caption, partial(plots.damage, fit, **decision.damage), shape="low"
        )
        blocks += [own for own in drawn if not (isinstance(own, Text) and own.text in warned)]
    return Section(decision.anchor, decision.title, blocks)


def methods_section(evidence: Evidence) -> Section:
    """Set the posterior, maximum likelihood and the bootstrap side by side."""
    mle, resampled, title = evidence.mle, evidence.bootstrap, "Other methods"
    if not mle or np.isnan(mle.value.loglik):
        reason = mle.reason or " ".join(map(str, mle.value.problems))
        lead = "Maximum likelihood and the bootstrap: not available."
        return Section("methods", title, [Text(reason, "missing", lead)])
    fits: dict[str, Fit] = {"Posterior": evidence.fit} if evidence.bayesian else {}
    fits["Maximum likelihood"] = mle.value
    if resampled:
        fits["Bootstrap"] = resampled.value
    text = "The same model by each method. Maximum likelihood and the bootstrap use no priors."
    if not evidence.bayesian:
        text = "The same model by maximum likelihood and the bootstrap. No posterior was sampled."
    blocks: list[Block] = [Text(text)]
    if not resampled:
        blocks.append(Text(resampled.reason, "missing", "The bootstrap: not available."))
    blocks += part("Lives by method", lambda: [_lives_by_method(evidence, fits)])
    blocks += part(
        "Parameters by method", lambda: [_parameters_by_method(evidence, fits)], resampled
    )
    return Section("methods", title, blocks)


def _lives_by_method(evidence: Evidence, fits: dict[str, Fit]) -> Table:
    answers, question = evidence.answers.result(), evidence.question
    share, conditions, width = (
        design_share(answers.shares),
        answers.conditions,
        answers.conditions.shape[1],
    )
    header, spans = [*map(answers.model.heading, conditions.columns)], [("", width)] * bool(width)
    columns: list[Any] = []
    for name, fit in fits.items():
        inner = estimate_of(fit)
        slow = inner.model.life.integrated or (inner.withheld and not inner.model.life.proper)
        kinds = [
            kind
            for kind in inner.intervals
            if kind in _COMPARED[fit.method]
            and (kind != "calibrated" or (inner.design_interval == kind and not slow))
        ]
        asked = QUESTIONS["quantile"](inner.model, share, conditions, group=question.groups)
        tables = [asked.table(inner, question.prob, "lower", kind, warn=False) for kind in kinds]
        own = [
            {"equal-tailed": "Bound", "bca": "BCa"}.get(kind, kind.capitalize()) for kind in kinds
        ]
        values = [table["lower"] for table in tables]
        if fit.method != "bootstrap":
            own, values = ["Estimate", *own], [tables[0]["estimate"], *values]
        header, spans, columns = header + own, [*spans, (name, len(own))], columns + values
    labels = [[*map(cell, row)] for row in conditions.to_numpy(object)]
    return Table(
        f"{life_name(share)} life, with one-sided {percent(question.prob)} lower bounds by method",
        header,
        [
            [*own, *map(rounded, row)]
            for own, row in zip(labels, np.transpose(columns), strict=True)
        ],
        left=range(width),
        spans=spans,
        note="These are kinds of confidence bound. In small samples Wald and percentile bounds "
        "are too high, and the calibrated one holds best.",
    )


def _parameters_by_method(evidence: Evidence, fits: dict[str, Fit]) -> Table:
    prob = evidence.question.prob
    table = compare_estimates(*fits.values(), prob=prob)
    names = evidence.model.parameter_names
    rows, previous = [], None
    for (name, method), row in table.loc[names[:_MOST_COMPARED]].iterrows():
        cells = [statistic(column, value) for column, value in row.items()]
        rows.append(
            ["" if name == previous else name, method.replace("ml", "maximum likelihood"), *cells]
        )
        previous = name
    notes = ["Maximum likelihood has the Wald interval."]
    if "Bootstrap" in fits:
        notes.append(
            f"The {method_of(fits['Bootstrap'])}, gives the mean of the replicates with the "
            "percentile interval, and the bias-corrected estimate with the BCa interval."
        )
    if len(names) > _MOST_COMPARED:
        notes.append(f"These are the first {_MOST_COMPARED} of {len(names)} parameters.")
    return Table(
        f"Parameters with two-sided {percent(prob)} intervals by method",
        ["Parameter", "Method", *(_HEADINGS[name] for name in table.columns)],
        rows,
        left=(0, 1),
        note=" ".join(notes),
    )
