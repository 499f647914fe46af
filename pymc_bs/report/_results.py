"""The sections on what came out: design lives, parameters, and the other methods."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pymc_bs import plots
from pymc_bs._text import listed, percent
from pymc_bs.diagnostics import compare_estimates
from pymc_bs.inference import Fit, estimate_of, stress_column
from pymc_bs.presentation import bound_name, cell, figure, life_name, method_of, statistic, unit_of
from pymc_bs.report._blocks import Block, Section, Table, Text, part, picture
from pymc_bs.report._evidence import Evidence
from pymc_bs.report._verdict import Verdict

_SHARES_IN_A_TABLE, _MOST_EFFECTS, _MOST_COMPARED = 4, 4, 15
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


def lives_section(evidence: Evidence, verdict: Verdict) -> Section:
    """Give the design lives, and the picture that they are read from."""
    blocks: list[Block] = []
    if verdict.status == "problem":
        blocks.append(Text("The verdict gives the reasons.", "problem", verdict.headline))
    blocks += part("The table of lives", lambda: _lives(evidence), evidence.lives)
    if not evidence.model.life.proper:
        blocks += part("The table of strengths", lambda: _strengths(evidence))
    return Section("lives", "Design lives", blocks + _curve(evidence))


def _lives(evidence: Evidence) -> Iterator[Block]:
    fit, question = evidence.fit, evidence.question
    lives, width, remarks = evidence.lives.result()
    shares, level = lives["p"].unique(), percent(question.prob)
    example = _design_share(shares)
    sure = "probability" if evidence.bayesian else "confidence"
    yield Text(
        f"The {life_name(example)} life is the life by which {percent(example)} of units have "
        f"failed. With {level} {sure} it is at least the lower bound, if the model is right. "
        + " ".join(remarks)
    )
    longest = evidence.model.longest
    notes = []
    if np.isinf(lives["estimate"]).any():
        notes.append("\N{INFINITY} The curve expects fewer than that share to fail at all.")
    if lives["estimate"].between(longest, np.inf, "neither").any():
        notes.append(f"\N{DAGGER} Longer than any test ran ({cell(longest)}).")
    if rare := [life_name(p) for p in shares if min(p, 1 - p) * evidence.units < 1]:
        notes.append(
            f"The sample is too small to show {' or '.join(rare)} directly: there the result rests "
            "on the tail of the chosen family."
        )
    if lives["lower"].isna().any():
        notes.append("n/a: the fit is not sound enough to give a bound.")
    elif estimate_of(fit).interval_kind(question.interval) in ("wald", "percentile"):
        notes.append("In small samples this kind of bound is often too high.")

    conditions = _conditions(lives, width, len(shares))
    pairs = lives[["estimate", "lower"]].to_numpy().reshape(len(conditions), len(shares), 2)
    for start in range(0, len(shares), _SHARES_IN_A_TABLE):
        some = slice(start, start + _SHARES_IN_A_TABLE)
        rows = [
            condition
            + [
                text
                for life, lower in own[some]
                for text in (
                    "\N{DAGGER} " * bool(longest < life < np.inf) + _life(life),
                    _life(lower),
                )
            ]
            for condition, own in zip(conditions, pairs, strict=True)
        ]
        kind = bound_name(fit, question.interval, "bound")
        yield Table(
            f"Life in {unit_of(fit.model)}, with its one-sided {level} lower {kind}",
            [*lives.columns[:width], *["Estimate", "Lower bound"] * len(shares[some])],
            rows,
            left=range(width),
            strong=range(width + 1, len(rows[0]), 2),
            spans=[("", width)] * bool(width)
            + [(f"{life_name(p)} ({percent(p)} failed)", 2) for p in shares[some]],
            note=" ".join(notes),
        )


def _life(value: float) -> str:
    return "\N{INFINITY}" if np.isinf(value) else figure(value)


def _strengths(evidence: Evidence) -> Iterator[Block]:
    """Near a limit the useful answer is a strength."""
    fit, question, model = evidence.fit, evidence.question, evidence.model
    stress, (lives, width, _) = stress_column(model, None), evidence.lives.result()
    others = lives.iloc[:, :width].drop(columns=stress)
    others = others.drop_duplicates() if len(others.columns) else others[:1]
    options: dict[str, Any] = {"group": question.groups, "interval": question.interval}
    table = fit.stress_at_life(
        [model.longest, np.inf], lives["p"].unique(), others, question.prob, "lower", **options
    )
    yield Table(
        f"Strength in {stress}, with its one-sided {percent(question.prob)} lower "
        f"{bound_name(fit, question.interval, 'bound')}",
        [*others.columns, "Life", "Share failed", "Estimate", "Lower bound"],
        [
            [*map(cell, at), _life(life), percent(p), figure(estimate), figure(lower)]
            for *at, life, p, estimate, lower, _ in table.to_numpy(object)
        ],
        left=range(len(others.columns)),
        strong=(len(others.columns) + 3,),
        note="The strength at an infinite life is the fatigue limit.",
    )


def _design_share(shares: np.ndarray) -> float:
    return 0.1 if 0.1 in shares else float(shares[0])


def _conditions(lives: Any, width: int, step: int) -> list[list[str]]:
    return [[*map(cell, row)] for row in lives.iloc[::step, :width].to_numpy(object)]


def _curve(evidence: Evidence) -> list[Block]:
    fit, question = evidence.fit, evidence.question
    # The lower end of this two-sided band is the one-sided bound.
    prob = round(2 * question.prob - 1, 12) if question.prob > 0.5 else question.prob
    same = (
        question.prob > 0.5
        and estimate_of(fit).interval_kind(question.interval) == estimate_of(fit).intervals[0]
    )
    edge = f" The left edge of a band is the one-sided {percent(question.prob)} lower bound."
    edge *= same and not getattr(fit, "mle", fit).problems
    if not estimate_of(fit).model.numeric_covariates:
        groups = " Each group has its own fitted effect." if estimate_of(fit).model.terms else ""
        return picture(
            "Probability plot",
            f"The share that has failed by each life, as observed and as fitted.{edge}{groups}",
            partial(plots.probability, fit, prob=prob),
        )
    group = {name: "typical" if own == "known" else own for name, own in question.groups.items()}
    shares = question.shares or (0.1, 0.5)
    named = listed("median" if p == 0.5 else life_name(p) for p in shares)
    return picture(
        "S-N diagram",
        f"The tests, with the fitted {named} "
        f"lives.{edge if evidence.model.life.proper else edge.replace('left', 'lower')}",
        partial(plots.sn_curve, fit, shares, prob=prob, group=group or None),
    )


def parameters_section(evidence: Evidence) -> Section:
    """Give the summary, and the effects of any groups."""
    fit: Any = evidence.fit
    question = evidence.question

    def build() -> list[Block]:
        table = fit.summary(question.prob, interval=question.interval)
        rows = [
            [name, *(statistic(column, value) for column, value in row.items())]
            for name, row in table.iterrows()
        ]
        kind = bound_name(fit, question.interval, "interval")
        note = "An estimate is a posterior median. ESS is the effective number of draws."
        return [
            Table(
                f"Parameters, each with its two-sided {percent(question.prob)} {kind}",
                ["Parameter", *(_HEADINGS.get(name, name) for name in table.columns)],
                rows,
                strong=(1,),
                note=note if evidence.bayesian else "SD is the standard error.",
            )
        ]

    blocks = part("The table of parameters", build)
    effects = [name for term in estimate_of(fit).model.terms for name in term.effect_names]
    for name in effects[:_MOST_EFFECTS]:
        blocks += picture(
            f"Group effects, {name}",
            "Each group's departure from the population, on the natural log scale.",
            partial(plots.group_effects, fit, name, question.prob),
        )
    if rest := effects[_MOST_EFFECTS:]:
        blocks.append(Text(f"The effects {', '.join(rest)} are not drawn.", "small"))
    return Section("parameters", "Parameters", blocks)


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
    lives, width, _ = evidence.lives.result()
    question, share = evidence.question, _design_share(lives["p"].unique())
    conditions, _ = question.conditions(evidence.fit)
    header, spans = list(conditions.columns), [("", width)] * bool(width)
    columns: list[Any] = []
    for name, fit in fits.items():
        tables = [
            fit.quantile(share, conditions, question.prob, "lower", interval=kind)
            for kind in estimate_of(fit).intervals
        ]
        names = {"equal-tailed": "Bound", "bca": "BCa"}
        own = [names.get(kind, kind.capitalize()) for kind in estimate_of(fit).intervals]
        values = [table["lower"] for table in tables]
        if fit.method != "bootstrap":
            own, values = ["Estimate", *own], [tables[0]["estimate"], *values]
        header, spans, columns = header + own, [*spans, (name, len(own))], columns + values
    labels = _conditions(tables[0], width, 1)
    return Table(
        f"{life_name(share)} life, with one-sided {percent(question.prob)} lower bounds by method",
        header,
        [[*own, *map(_life, row)] for own, row in zip(labels, np.transpose(columns), strict=True)],
        left=range(width),
        spans=spans,
        note="Wald, profile, percentile and BCa are kinds of confidence bound. Profile and BCa "
        "bounds are the better ones in small samples.",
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
