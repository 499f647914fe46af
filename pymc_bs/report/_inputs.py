"""The sections on what went in: the data, the model and the software."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import cast

import numpy as np

from pymc_bs import plots
from pymc_bs._text import counted
from pymc_bs.diagnostics import Screening
from pymc_bs.errors import status_of
from pymc_bs.inference import AveragedFit, BayesFit, current_versions, estimate_of, prior_remarks
from pymc_bs.model import (
    Kind,
    LifeModel,
    Regression,
    column,
    curve_facts,
    held_values,
    shape_formulas,
)
from pymc_bs.presentation import (
    Facts,
    Table,
    Text,
    cell,
    grouped,
    method_of,
    scores_table,
    settings_of,
)
from pymc_bs.report._blocks import Block, Section, part, picture
from pymc_bs.report._evidence import Evidence

_MOST_CONDITIONS = 16
_MOST_LISTED = 300
_KINDS = ("Failures", "Run-outs", "Failed before an inspection", "Failed between inspections")
_ROLES = {
    "event": "Failure or run-out",
    "runout": "Mark of a run-out",
    "runout_lives": "Lives of run-outs",
    "upper": "Upper bound of the life",
    "entry": "Age at entry",
    "weights": "Units in a row",
}


def data_section(evidence: Evidence, notes: Sequence[Warning]) -> Section:
    """Count the units, and say how they were read and observed."""

    def build() -> list[Block]:
        return [_data_facts(evidence.model), _outcomes(evidence.model)]

    harmless = [Text(str(note), tone="small") for note in notes if status_of(note) == "ok"]
    return Section(anchor="data", title="Data", blocks=[*part("The data", build), *harmless])


def _data_facts(model: LifeModel) -> Facts:
    lives = model.lifetimes
    response = "Lower bound of the life" if model.upper else "Life"
    facts = [(response, f"column {model.heading(model.response)}")]
    facts += [(_ROLES[role], f"column {name}") for role, name in model.roles.columns.items()]
    size = f"{counted(lives.weights.sum(), 'unit')} in {counted(len(lives), 'row')}"
    facts.append(("Size", size))
    if late := lives.weights[lives.entry > 0].sum():
        text = f"{counted(late, 'unit')}, each judged given that it survived to its entry"
        facts.append(("Late entry", text))
    for term in model.terms:
        facts.append((f"Groups by {term.factor.name}", str(len(term.factor.levels))))
    for name in model.covariates:
        if name in model.numeric_covariates:
            low, high = model.tested_range(name)
            facts.append((f"Range of {model.heading(name)}", f"{cell(low)} to {cell(high)}"))
        else:
            facts.append((f"Levels of {name}", str(len(model.subsets(name)))))
    return Facts(list(dict.fromkeys(facts)))


def _outcomes(model: LifeModel) -> Table:
    names = model.covariates
    groups = model.subsets(names)
    if len(groups) > _MOST_CONDITIONS:
        names = []
        groups = model.subsets(None)
    labelled = [([*map(cell, key)], rows) for key, rows in groups.items()]
    if names:
        labelled.append((["all"] + [""] * (len(names) - 1), model.subsets(None)[()]))
    kinds = [
        kind for kind, count in enumerate(model.counts.values()) if count or kind <= Kind.RIGHT
    ]
    rows = []
    for labels, members in labelled:
        lives = model.lifetimes[members]
        times = np.r_[lives.time, lives.upper[np.isfinite(lives.upper)]]
        counts = [lives.weights.sum(), *(lives.weights[lives.kind == kind].sum() for kind in kinds)]
        rows.append([*labels, *map(grouped, (*counts, times.min(), times.max()))])
    headings = ("Exact failures", *_KINDS[1:]) if len(kinds) > 2 else _KINDS
    outcomes = [headings[kind] for kind in kinds]
    if model.counts["run_outs"]:
        note = (
            "A run-out had not failed when its test stopped. It counts as a life longer than that."
        )
    else:
        note = "Every unit is taken to have failed."
    return Table(
        caption="Units by outcome",
        header=[*map(model.heading, names), "Units", *outcomes, "Shortest time", "Longest time"],
        rows=rows,
        left=range(len(names)),
        note=note,
    )


def _screened(screening: Screening) -> Table:
    tried = sorted(screening.tried, key=lambda candidate: candidate.aicc)
    return Table(
        caption="The curves and families that were tried, by maximum likelihood",
        header=["Model", "Parameters", "AICc", "Behind the best", "Maximum"],
        rows=[
            [
                candidate.name,
                str(len(candidate.maximum.theta)),
                f"{candidate.aicc:.1f}",
                f"{candidate.aicc - tried[0].aicc:.1f}",
                "unclear" if candidate.maximum.problems else "clear",
            ]
            for candidate in tried
            if np.isfinite(candidate.aicc)
        ],
        left=(0, 4),
        marked=[tried.index(screening.chosen)],
        note="The marked one was chosen. Its bounds do not allow for that choice.",
    )


def model_section(evidence: Evidence, screening: Screening | None) -> Section:
    """State the model, how it was chosen, and its priors."""
    blocks = part("The model", lambda: _model(evidence))
    if screening is not None and np.isfinite(screening.chosen.aicc):
        blocks.append(_screened(screening))
    if isinstance(evidence.fit, AveragedFit):
        blocks.insert(0, scores_table(evidence.fit))
    if not evidence.bayesian:
        return Section(anchor="model", title="Model", blocks=blocks)
    priors = part("The priors", lambda: [_priors(evidence)], evidence.sensitivity)
    if remarks := prior_remarks(estimate_of(evidence.fit)):
        caption = "What was believed of each parameter before the tests, and what is after them."
        draw = partial(plots.prior_posterior, cast(BayesFit, evidence.fit))
        priors += [Text(" ".join(remarks)), *picture("Prior and posterior", caption, draw)]
    return Section(anchor="model", title="Model and priors", blocks=blocks + priors)


def _model(evidence: Evidence) -> Iterator[Block]:
    model = evidence.model.leading
    facts = [
        ("Formula", model.formula),
        ("Family", f"{model.family.title} ({model.family.name})"),
        *curve_facts(model),
    ]
    if isinstance(model, Regression):
        side = "the life" if model.curve else f"the family's scale, {model.family.scale}"
        facts.append(("Right side", f"linear in the natural log of {side}"))
    facts += [*shape_formulas(model), *held_values(model), ("Method", method_of(evidence.fit))]
    if not evidence.bayesian:
        facts.append(("Priors", "play no part in this method"))
    yield Facts(facts)
    if model.extended and isinstance(model, Regression):
        yield Text("Variables were added to the PyMC model, and are not shown.", tone="caution")


def _priors(evidence: Evidence) -> Table:
    sensitivity = evidence.sensitivity
    if sensitivity:
        sizes = sensitivity.value["prior"].map("{:.3f}".format)
        note = (
            "The sensitivity is how far a parameter's posterior moves when all the priors are "
            "raised to a power; 0.05 or more is notable."
        )
    else:
        sizes = {}
        note = f"The sensitivity is not available. {sensitivity.reason}"
    priors = evidence.fit.model.describe_priors()
    rows = [
        [name, row["prior"], row["source"], sizes.get(name, "n/a")]
        for name, row in priors.iterrows()
    ]
    if any(source == "default" for _, _, source, _ in rows):
        note = f"Default priors are weak, and scaled to the data. {note}"
    return Table(
        caption="Priors",
        header=["Parameter", "Prior", "Source", "Sensitivity"],
        rows=rows,
        left=(0, 1, 2),
        note=note,
    )


def record_section(evidence: Evidence) -> Section:
    """Give what it takes to repeat the work."""
    fit = evidence.fit

    def listed(items: Mapping[str, object]) -> str:
        return ", ".join(f"{name} {value}" for name, value in items.items())

    settings = listed({name: value for name, value in settings_of(fit).items() if value != []})
    facts = [
        ("Settings of the fit", settings or "none: maximum likelihood draws no random numbers"),
        ("Seed of the checks", str(evidence.seed)),
        ("Fitted with", listed(fit.versions)),
    ]
    if fit.versions != current_versions():
        facts.append(("Checked with", listed(current_versions())))
    facts.append(("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"))
    return Section(anchor="record", title="Versions and seeds", blocks=[Facts(facts)])


def listing_section(evidence: Evidence) -> Section:
    """List the rows as the model understood them."""
    model = evidence.model

    def build() -> list[Block]:
        size = len(model.lifetimes)
        if size > _MOST_LISTED:
            return [Text(f"The {size} rows are too many to list. A saved fit holds them all.")]
        header, rows = specimens(model, np.arange(size))
        width = sum(max(map(len, cells)) + 3 for cells in zip(header, *rows, strict=True))
        panels = int(np.clip(min(125 // width, size // 8), 1, 4))
        return [
            Table(
                caption="The rows as the model took them",
                header=header,
                rows=rows,
                left=(),
                note=notation(model),
                panels=panels,
            )
        ]

    return Section(anchor="listing", title="Listing of the data", blocks=part("The listing", build))


def notation(model: LifeModel) -> str:
    """Explain how `specimens` writes these data."""
    meanings = {
        "run_outs": " > marks a run-out.",
        "left_censored": " \N{LESS-THAN OR EQUAL TO} marks a failure before an inspection.",
        "interval_censored": " A range is a failure between inspections.",
    }
    if "Line" in dict(model.specimens.columns):
        counting = "Lines are those of the file."
    else:
        counting = "Rows count from 1."
    return counting + "".join(text for kind, text in meanings.items() if model.counts[kind])


def specimens(model: LifeModel, rows: np.ndarray) -> tuple[list[str], list[list[str]]]:
    """Describe some rows by their name, their conditions and what was seen of their life."""
    lives = model.lifetimes[rows]
    forms = ("{0}", "> {0}", "\N{LESS-THAN OR EQUAL TO} {1}", "{0} to {1}")
    seen = [
        forms[kind].format(grouped(lower), grouped(upper))
        for kind, lower, upper in zip(lives.kind, lives.lower, lives.upper, strict=True)
    ]
    columns: list[tuple[str, Iterable[object]]] = []
    for name, cells in model.specimens.columns:
        columns.append((name, cells[rows]))
    for name in model.condition_columns:
        columns.append((model.heading(name), column(model.table, name).iloc[rows]))
    columns.append(("Life" if model.upper else model.heading(model.response), seen))
    if model.entry:
        columns.append((model.entry, lives.entry))
    if model.weights:
        columns.append((model.weights, lives.weights))
    header, values = zip(*columns, strict=True)
    return list(header), [[*map(cell, row)] for row in zip(*values, strict=True)]
