"""The sections on the parameters, and on the other methods."""

from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from pymc_bs import plots
from pymc_bs._text import percent
from pymc_bs.diagnostics import compare_estimates
from pymc_bs.inference import QUESTIONS, AveragedFit, BayesFit, Fit, estimate_of
from pymc_bs.model import logarithms
from pymc_bs.presentation import (
    Decision,
    Question,
    Table,
    Text,
    bound_name,
    cell,
    design_share,
    life_name,
    method_of,
    rounded,
    statistic,
)
from pymc_bs.report._blocks import Block, Section, part, picture
from pymc_bs.report._evidence import Evidence

_MOST_EFFECTS = 4
_MOST_COMPARED = 15
_MOST_GROUPS = 6
_COMPARED = {
    "bayes": ("equal-tailed",),
    "ml": ("wald", "calibrated"),
    "bootstrap": ("percentile", "bca"),
}
_BOUNDS = {"equal-tailed": "Bound", "bca": "BCa"}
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
    blocks = part("The table of parameters", lambda: [_parameters(evidence)])
    if evidence.bayesian:
        blocks += _group_effects(cast(BayesFit, evidence.fit), evidence.question.prob)
    return Section(anchor="parameters", title="Parameters", blocks=blocks)


def _parameters(evidence: Evidence) -> Table:
    question = evidence.question
    table = evidence.fit.summary(question.prob, interval=question.interval)
    logs = logarithms(evidence.model)
    rows = []
    for name, row in table.iterrows():
        scale = f"ln {logs[name]}" if name in logs else ""
        rows.append([name, scale, *(statistic(column, value) for column, value in row.items())])
    kind = bound_name(evidence.fit, question.interval, "interval")
    if evidence.bayesian:
        note = "An estimate is a posterior median. ESS is the effective number of draws."
    else:
        note = "SD is the standard error."
    return Table(
        caption=f"Parameters, each with its two-sided {percent(question.prob)} {kind}",
        header=["Parameter", "Scale", *(_HEADINGS.get(name, name) for name in table.columns)],
        rows=rows,
        left=(0, 1),
        strong=(2,),
        note=note,
    )


def _group_effects(fit: BayesFit, prob: float) -> list[Block]:
    effects = [name for term in estimate_of(fit).leading.model.terms for name in term.effect_names]
    blocks: list[Block] = []
    for name in effects[:_MOST_EFFECTS]:
        blocks += picture(
            f"Group effects, {name}",
            "Each group's departure from the population, on the natural log scale.",
            partial(plots.group_effects, fit, name, prob),
        )
    for name in effects[:_MOST_EFFECTS]:
        if name.startswith("1|"):
            blocks += part("The factors on life", partial(_group_factors, fit, name, prob))
    if rest := effects[_MOST_EFFECTS:]:
        blocks.append(Text(f"The effects {', '.join(rest)} are not drawn.", tone="small"))
    return blocks


def _group_factors(fit: BayesFit, name: str, prob: float) -> list[Block]:
    table = np.exp(fit.group_effects(prob).loc[name, ["estimate", "lower", "upper"]])
    table = table.sort_values("estimate")
    factor = name.removeprefix("1|")
    note = ""
    if len(table) > 2 * _MOST_GROUPS:
        note = f"These are the {_MOST_GROUPS} shortest-lived and longest-lived of {len(table):,}."
        table = table.iloc[[*range(_MOST_GROUPS), *range(-_MOST_GROUPS, 0)]]
    others = [other for other in fit.model.parameter_names if other != f"sd({name})"]
    if any(f"|{factor}" in other for other in others):
        note += " The groups also differ in other ways, so this is only their level."
    return [
        Table(
            caption=f"How many times as long each {factor} lasts as a typical one",
            header=[factor, "Factor on life", f"{percent(prob)} interval"],
            rows=[
                [cell(level), rounded(estimate), f"{rounded(lower)} to {rounded(upper)}"]
                for level, estimate, lower, upper in table.itertuples()
            ],
            strong=(1,),
            note=note.strip(),
        )
    ]


def mean_stress_sections(evidence: Evidence) -> list[Section]:
    """Give the Haigh diagram, if the model has a rule for the mean stress."""
    stress = evidence.model.stress
    if stress is None or stress.rule is None or not evidence.answers:
        return []
    answers = evidence.answers.value
    share = design_share(answers.shares)
    blocks = picture(
        "Haigh diagram",
        f"The cycles at which {percent(share)} have failed by each life, under "
        f"{stress.rule.title}. The bound takes that rule as right.",
        partial(
            plots.haigh,
            evidence.fit,
            answers.model.round_lives if evidence.question.design_curve else answers.spans,
            share,
            answers.conditions[:1],
            evidence.question.prob,
            group=evidence.question.groups or None,
            interval=evidence.question.interval,
        ),
    )
    return [Section(anchor="mean-stress", title="Mean stress", blocks=blocks)]


def decision_section(fit: Fit, decision: Decision) -> Section:
    """Give an answer that was asked for, with what it warned of."""
    warned = [str(warning) for warning in decision.warned]
    blocks: list[Block] = [*decision.blocks, *(Text(message, tone="caution") for message in warned)]
    if decision.damage is not None:
        caption = "The shares of the cycles and of the damage, by stress."
        drawn = picture(
            "Damage", caption, partial(plots.damage, fit, **decision.damage), shape="low"
        )
        blocks += [
            block for block in drawn if not (isinstance(block, Text) and block.text in warned)
        ]
    return Section(anchor=decision.anchor, title=decision.title, blocks=blocks)


def methods_section(evidence: Evidence) -> Section:
    """Set the posterior, maximum likelihood and the bootstrap side by side."""
    title = "Other methods"
    mle = evidence.mle
    resampled = evidence.bootstrap
    if not mle or np.isnan(mle.value.loglik):
        reason = mle.reason or " ".join(map(str, mle.value.problems))
        lead = "Maximum likelihood and the bootstrap: not available."
        return Section(
            anchor="methods", title=title, blocks=[Text(reason, tone="missing", lead=lead)]
        )
    fits: dict[str, Fit] = {"Posterior": evidence.fit} if evidence.bayesian else {}
    fits["Maximum likelihood"] = mle.value
    if resampled:
        fits["Bootstrap"] = resampled.value
    text = "The same model by each method. Maximum likelihood and the bootstrap use no priors."
    if isinstance(evidence.fit, AveragedFit):
        text = (
            "The posterior's lives are those of the average. All else is of its leading member "
            "alone, and so does not allow for the choice of model."
        )
    if not evidence.bayesian:
        text = "The same model by maximum likelihood and the bootstrap. No posterior was sampled."
    blocks: list[Block] = [Text(text)]
    if not resampled:
        blocks.append(Text(resampled.reason, tone="missing", lead="The bootstrap: not available."))
    blocks += part("Lives by method", lambda: [_lives_by_method(evidence, fits)])
    blocks += part(
        "Parameters by method", lambda: [_parameters_by_method(evidence, fits)], resampled
    )
    return Section(anchor="methods", title=title, blocks=blocks)


def _lives_by_method(evidence: Evidence, fits: dict[str, Fit]) -> Table:
    answers = evidence.answers.result()
    share = design_share(answers.shares)
    conditions = answers.conditions
    width = conditions.shape[1]
    header = [answers.model.heading(name) for name in conditions.columns]
    spans = [("", width)] if width else []
    columns: list[pd.Series] = []
    for name, fit in fits.items():
        lives = _lives_of(fit, evidence.question, share, conditions)
        header += lives.keys()
        columns += lives.values()
        spans.append((name, len(lives)))
    rows = [
        [*map(cell, condition), *map(rounded, row)]
        for condition, row in zip(conditions.to_numpy(object), np.transpose(columns), strict=True)
    ]
    level = percent(evidence.question.prob)
    return Table(
        caption=f"{life_name(share)} life, with one-sided {level} lower bounds by method",
        header=header,
        rows=rows,
        left=range(width),
        spans=spans,
        note="These are kinds of confidence bound. In small samples Wald and percentile bounds "
        "are too high, and the calibrated one holds best.",
    )


def _lives_of(
    fit: Fit, question: Question, share: float, conditions: pd.DataFrame
) -> dict[str, pd.Series]:
    """Give one method's estimate and its kinds of bound, under their headings."""
    inner = estimate_of(fit)
    slow = inner.model.life.integrated or (inner.withheld and not inner.model.life.proper)
    kinds = [kind for kind in inner.intervals if kind in _COMPARED[fit.method]]
    if slow or inner.design_interval != "calibrated":
        kinds = [kind for kind in kinds if kind != "calibrated"]
    asked = QUESTIONS["quantile"](inner.model, share, conditions, group=question.groups)
    tables = [asked.table(inner, question.prob, "lower", kind, warn=False) for kind in kinds]
    lives = {} if fit.method == "bootstrap" else {"Estimate": tables[0]["estimate"]}
    for kind, table in zip(kinds, tables, strict=True):
        lives[_BOUNDS.get(kind, kind.capitalize())] = table["lower"]
    return lives


def _parameters_by_method(evidence: Evidence, fits: dict[str, Fit]) -> Table:
    prob = evidence.question.prob
    table = compare_estimates(*fits.values(), prob=prob)
    names = evidence.model.leading.parameter_names
    rows = []
    previous = None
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
        caption=f"Parameters with two-sided {percent(prob)} intervals by method",
        header=["Parameter", "Method", *(_HEADINGS[name] for name in table.columns)],
        rows=rows,
        left=(0, 1),
        note=" ".join(notes),
    )
