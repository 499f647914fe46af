"""Every doubt about how a model reads its table."""

from collections.abc import Iterable

from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.doubts._counts import unused_counts
from pymc_bs.model.doubts._outcomes import early_marks, inverted_status, status_is_borne_out
from pymc_bs.model.doubts._pattern import Pattern
from pymc_bs.model.doubts._repeats import repeated_specimens
from pymc_bs.model.doubts._residuals import explaining_columns
from pymc_bs.model.doubts._terms import doubtful_terms, swapped_sides
from pymc_bs.model.doubts._ties import tied_lives
from pymc_bs.model.doubts._unused_columns import (
    unused_columns,
    unused_outcomes,
    unused_upper_bounds,
)
from pymc_bs.model.loads._measure import measure_doubts, unit_doubts
from pymc_bs.tables import Doubt, overruled_note


def find_doubts(model: LifeModel) -> list[Warning]:
    """Give the warnings that the user has not overruled, the gravest first."""
    model = model.leading
    if not isinstance(model, Regression):
        return []
    return [doubt.warning() for doubt in _standing(model, _doubts(model))]


def record_overruled(model: Regression) -> None:
    """Add what was seen to the note that the selection keeps of each overruled name."""
    if not model.roles.overrule:
        return
    doubts = _doubts(model)
    notes = model.selection.notes
    for name in model.roles.overrule:
        if overruled_note(name) in notes:
            findings = " ".join(doubt.finding for doubt in doubts if doubt.name == name)
            notes[notes.index(overruled_note(name))] = overruled_note(name, findings)


def _standing(model: Regression, doubts: Iterable[Doubt]) -> list[Doubt]:
    return [doubt for doubt in doubts if not model.roles.overrules(doubt.name)]


def _doubts(model: Regression) -> list[Doubt]:
    """Give one doubt for one fault, where that can be told. An overruled one hides no other."""
    read = model.selection.doubts
    swapped = list(swapped_sides(model))
    if _standing(model, swapped):
        return [*swapped, *read]

    seen = Pattern(model)
    inverted = list(inverted_status(model))
    if inverted or status_is_borne_out(seen):
        # The lives have settled what the column's name could only suggest.
        read = [doubt for doubt in read if doubt.name != "inverted"]
    if not any(doubt.name == "failed-before" for doubt in read):
        read = [*early_marks(seen), *read]

    columns = unused_columns(seen)
    outcomes = list(unused_outcomes(seen, columns))
    # Outcomes that seem to be misread already explain tied lives.
    early = [doubt for doubt in read if doubt.name == "failed-before"]
    tied = [] if _standing(model, [*inverted, *outcomes, *early]) else list(tied_lives(seen))

    misread: list[Doubt] = []
    conditions = []
    for values in seen.free(columns):
        found = [*unused_counts(seen, values), *unused_upper_bounds(seen, values)]
        misread += found
        if not _standing(model, found):
            conditions.append(values)
    # While the outcomes are in doubt, so are the residuals.
    pooled = [] if _standing(model, outcomes) else list(explaining_columns(seen, conditions))

    others = [*repeated_specimens(seen, columns), *doubtful_terms(model), *measure_doubts(model)]
    others += unit_doubts(model)
    return [*swapped, *inverted, *outcomes, *tied, *read, *misread, *pooled, *others]
