"""Terms that the data allow, but that probably do not say what was meant."""

import re
from collections.abc import Iterator

import numpy as np

from pymc_bs._text import listed, option
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, label, levels_of, numbers
from pymc_bs.model.formula._predictors import GroupTerm
from pymc_bs.tables import Doubt, likeness, unaccented

# A covariate is far from zero if its mean is this many sd away.
_FAR = 3.0
_LIFE = re.compile(r"cycl|ciclo|cicli|zykl|lastw|life|^nf?$|hours")
_STRESS = re.compile(r"stress|strain|spannung|contrainte|tensi|load|amplitud|mpa|ksi|^s[ar]?$")


def doubtful_terms(model: Regression) -> Iterator[Doubt]:
    """Doubt the group terms and labels that look like slips."""
    for term in model.terms:
        yield from _of_term(model, term)
    yield from _alike_labels(model)


def _alike_labels(model: Regression) -> Iterator[Doubt]:
    for name in model.condition_columns:
        values = column(model.table, name)
        if values.dtype.kind in "biuf":
            continue
        spellings: dict[str, list[str]] = {}
        for level in map(label, levels_of(values)):
            spellings.setdefault(likeness(level), []).append(repr(level))
        alike = [listed(labels) for labels in spellings.values() if len(labels) > 1]
        if alike:
            yield Doubt(
                name="labels",
                finding=f"In column {name!r}, the labels {'; '.join(alike[:3])} differ only in "
                "case or spacing, but count as different levels.",
                advice="If they mean the same, spell them alike in the table.",
            )


def swapped_sides(model: Regression) -> Iterator[Doubt]:
    """Doubt a covariate that behaves like the life, beside a left side like the stress."""
    left = model.lifetimes.time
    if np.ptp(left) == 0 or len(left) <= 3:
        return
    for name in model.numeric_covariates:
        right = numbers(column(model.table, name))
        if right.min() <= 0 or np.ptp(right) == 0:
            continue
        x, y = np.log(right), np.log(left)
        if x.std() < 1.5 * y.std() or np.corrcoef(x, y)[0, 1] > -0.2:
            continue
        # Stresses are set at a few levels, and lives scatter over decades.
        levels = len(np.unique(left)) < 0.7 * len(np.unique(right))
        cycles = (
            right.max() > 1e5 > 10 * left.max()
            and x.std() > 3 * y.std()
            and len(np.unique(right)) > len(right) / 2
        )
        named = _LIFE.search(unaccented(name)) and _STRESS.search(unaccented(model.response))
        if levels or cycles or named:
            flags = option(
                "life",
                f"put {name!r} on the left of the formula, and {model.response!r} on the right",
                f"give {name!r} as the life, and {model.response!r} as the stress",
            )
            yield Doubt(
                name="swapped",
                finding=f"The life and the stress look swapped: {model.response!r} is taken as "
                f"the life, but {name!r} scatters like one.",
                advice=f"If so, the fit is wrong: {flags}.",
                status="problem",
            )


def _of_term(model: Regression, term: GroupTerm) -> Iterator[Doubt]:
    counts = model.lifetimes.weights
    group = term.factor.name
    if np.bincount(term.index, counts).max() <= 1:
        yield Doubt(
            name="groups",
            finding=f"Each {group} holds one unit, so the data cannot tell the scatter between "
            "groups from that within them, and the priors divide it.",
            advice="Remove the group term, or group by a column that several specimens share.",
        )
    mean = counts @ term.matrix / counts.sum()
    sd = np.sqrt(counts @ (term.matrix - mean) ** 2 / counts.sum())
    far = np.abs(mean) > _FAR * sd
    if far.any() and not term.design.has_intercept:
        name = term.design.names[far.argmax()]
        yield Doubt(
            name="groups",
            finding=f"The slopes of (0 + {name} | {group}) turn about the point where {name} is "
            "zero, far from the tests.",
            advice="That hides the scatter of the slopes, and depends on the unit. For "
            f"uncorrelated effects, write the one term (1 + {name} || {group}).",
        )
