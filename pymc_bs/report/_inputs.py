"""The sections on what went in: the data, the model and the software."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from pymc_bs._text import counted
from pymc_bs.diagnostics import Screening
from pymc_bs.errors import status_of
from pymc_bs.inference import current_versions
from pymc_bs.model import (
    Kind,
    LifeModel,
    Regression,
    column,
    curve_facts,
    held_values,
    shape_formulas,
)
from pymc_bs.presentation import Facts, Table, Text, cell, grouped, method_of, settings_of
from pymc_bs.report._blocks import Block, Section, part
from pymc_bs.report._evidence import Evidence

_MOST_CONDITIONS, _MOST_LISTED = 16, 300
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
    harmless = [Text(str(note), "small") for note in notes if status_of(note) == "ok"]
    return Section("data", "Data", [*part("The data", lambda: _data(evidence.model)), *harmless])


def _data(model: LifeModel) -> Iterator[Block]:
    lives = model.lifetimes
    facts = [
        (
            "Lower bound of the life" if model.upper else "Life",
            f"column {model.heading(model.response)}",
        )
    ]
    facts += [(_ROLES[role], f"column {name}") for role, name in model.roles.columns.items()]
    facts.append(
        ("Size", f"{counted(lives.weights.sum(), 'unit')} in {counted(len(lives), 'row')}")
    )
    if late := lives.weights[lives.entry > 0].sum():
        text = f"{counted(late, 'unit')}, each judged given that it survived to its entry"
        facts.append(("Late entry", text))
    facts += [(f"Groups by {t.factor.name}", str(len(t.factor.levels))) for t in model.terms]
    for name in model.covariates:
        if name in model.numeric_covariates:
            facts.append(
                (
                    f"Range of {model.heading(name)}",
                    " to ".join(map(cell, model.tested_range(name))),
                )
            )
        else:
            facts.append((f"Levels of {name}", str(len(model.subsets(name)))))
    yield Facts(list(dict.fromkeys(facts)))

    names = model.covariates
    groups = model.subsets(names)
    if len(groups) > _MOST_CONDITIONS:
        names, groups = [], model.subsets(None)
    labelled = [([*map(cell, key)], rows) for key, rows in groups.items()]
    if names:
        labelled.append((["all"] + [""] * (len(names) - 1), model.subsets(None)[()]))
    kinds = [k for k, count in enumerate(model.counts.values()) if count or k <= Kind.RIGHT]
    rows = []
    for labels, members in labelled:
        own = lives[members]
        times = np.r_[own.time, own.upper[np.isfinite(own.upper)]]
        counts = [own.weights.sum(), *(own.weights[own.kind == kind].sum() for kind in kinds)]
        rows.append([*labels, *map(grouped, (*counts, times.min(), times.max()))])
    headings = ("Exact failures", *_KINDS[1:]) if len(kinds) > 2 else _KINDS
    yield Table(
        "Units by outcome",
        [
            *map(model.heading, names),
            "Units",
            *(headings[kind] for kind in kinds),
            "Shortest time",
            "Longest time",
        ],
        rows,
        left=range(len(names)),
        note="A run-out had not failed when its test stopped. It counts as a life longer than that."
        if model.counts["run_outs"]
        else "Every unit is taken to have failed.",
    )


def _screened(screening: Screening) -> Table:
    tried = sorted(screening.tried, key=lambda own: own.aicc)
    return Table(
        "The curves and families that were tried, by maximum likelihood",
        ["Model", "Parameters", "AICc", "Behind the best", "Maximum"],
        [
            [
                own.name,
                str(len(own.maximum.theta)),
                f"{own.aicc:.1f}",
                f"{own.aicc - tried[0].aicc:.1f}",
                "unclear" if own.maximum.problems else "clear",
            ]
            for own in tried
            if np.isfinite(own.aicc)
        ],
        left=(0, 4),
        marked=[tried.index(screening.chosen)],
        note="The marked one was chosen. Its bounds do not allow for that choice.",
    )


def model_section(evidence: Evidence, screening: Screening | None) -> Section:
    """State the model, how it was chosen, and its priors."""
    blocks = part("The model", lambda: _model(evidence))
    blocks += [_screened(screening)] if screening and np.isfinite(screening.chosen.aicc) else []
    if not evidence.bayesian:
        return Section("model", "Model", blocks)
    priors = part("The priors", lambda: [_priors(evidence)], evidence.sensitivity)
    return Section("model", "Model and priors", blocks + priors)


def _model(evidence: Evidence) -> Iterator[Block]:
    model = evidence.model
    side = "the life" if model.curve else f"the family's scale, {model.family.scale}"
    facts = [
        ("Formula", model.formula),
        ("Family", f"{model.family.title} ({model.family.name})"),
        *curve_facts(model),
        *[("Right side", f"linear in the natural log of {side}")] * isinstance(model, Regression),
        *shape_formulas(model),
        *held_values(model),
        ("Method", method_of(evidence.fit)),
    ]
    yield Facts(facts if evidence.bayesian else [*facts, ("Priors", "play no part in this method")])
    if model.extended and isinstance(model, Regression):
        yield Text("Variables were added to the PyMC model, and are not shown.", "caution")


def _priors(evidence: Evidence) -> Table:
    found = evidence.sensitivity
    sizes = found.value["prior"].map("{:.3f}".format) if found else {}
    rows = [
        [name, row["prior"], row["source"], sizes.get(name, "n/a")]
        for name, row in evidence.fit.model.describe_priors().iterrows()
    ]
    note = f"The sensitivity is not available. {found.reason}"
    if found:
        note = (
            "The sensitivity is how far a parameter's posterior moves when all the priors are "
            "raised to a power; 0.05 or more is notable."
        )
    return Table(
        "Priors",
        ["Parameter", "Prior", "Source", "Sensitivity"],
        rows,
        left=(0, 1, 2),
        note="Default priors are weak, and scaled to the data. "
        * any(row[2] == "default" for row in rows)
        + note,
    )


def record_section(evidence: Evidence) -> Section:
    """Give what it takes to repeat the work."""
    fit = evidence.fit

    def listed(items: dict[str, object]) -> str:
        return ", ".join(f"{name} {value}" for name, value in items.items())

    settings = listed({k: v for k, v in settings_of(fit).items() if v != []})
    facts = [
        ("Settings of the fit", settings or "none: maximum likelihood draws no random numbers"),
        ("Seed of the checks", str(evidence.seed)),
        ("Fitted with", listed(dict(fit.versions))),
    ]
    if fit.versions != current_versions():
        facts.append(("Checked with", listed(dict(current_versions()))))
    facts.append(("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"))
    return Section("record", "Versions and seeds", [Facts(facts)])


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
                "The rows as the model took them",
                header,
                rows,
                (),
                note=notation(model),
                panels=panels,
            )
        ]

    return Section("listing", "Listing of the data", part("The listing", build))


def notation(model: LifeModel) -> str:
    """Explain how `specimens` writes these data."""
    meanings = {
        "run_outs": " > marks a run-out.",
        "left_censored": " \N{LESS-THAN OR EQUAL TO} marks a failure before an inspection.",
        "interval_censored": " A range is a failure between inspections.",
    }
    counting = (
        "Lines are those of the file."
        if "Line" in dict(model.specimens.columns)
        else "Rows count from 1."
    )
    return counting + "".join(text for k, text in meanings.items() if model.counts[k])


def specimens(model: LifeModel, rows: np.ndarray) -> tuple[list[str], list[list[str]]]:
    """Describe some rows by their name, their conditions and what was seen of their life."""
    lives = model.lifetimes[rows]
    forms = ("{0}", "> {0}", "\N{LESS-THAN OR EQUAL TO} {1}", "{0} to {1}")
    seen = [
        forms[kind].format(grouped(lower), grouped(upper))
        for kind, lower, upper in zip(lives.kind, lives.lower, lives.upper, strict=True)
    ]
    columns: list[tuple[str, Any]] = [
        (name, cells[rows]) for name, cells in model.specimens.columns
    ]
    columns += [
        (model.heading(n), column(model.table, n).iloc[rows]) for n in model.condition_columns
    ]
    columns.append(("Life" if model.upper else model.heading(model.response), seen))
    columns += [(model.entry, lives.entry)] if model.entry else []
    columns += [(model.weights, lives.weights)] if model.weights else []
    header, values = zip(*columns, strict=True)
    return list(header), [[*map(cell, row)] for row in zip(*values, strict=True)]
