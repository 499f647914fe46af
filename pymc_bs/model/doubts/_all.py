"""Every doubt about how a model reads its table."""

from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.doubts._outcomes import inverted_status, tied_lives
from pymc_bs.model.doubts._pattern import Pattern
from pymc_bs.model.doubts._terms import doubtful_terms, swapped_sides
from pymc_bs.model.doubts._unused_columns import unused_columns


def find_doubts(model: LifeModel) -> list[Warning]:
    """Give the warnings, the gravest first. One fault gets one warning where that can be told."""
    if not isinstance(model, Regression):
        return []
    swapped = list(swapped_sides(model))
    if swapped:
        return [*swapped, *model.selection.doubts]
    pattern = Pattern(model)
    inverted = list(inverted_status(pattern))
    statuses, others = unused_columns(pattern)
    # A column that seems to hold the outcomes already explains tied lives.
    tied = [] if inverted or statuses else list(tied_lives(pattern))
    read = model.selection.doubts
    if inverted:
        read = [doubt for doubt in read if "inverted" not in str(doubt)]
    return [*inverted, *statuses, *tied, *read, *others, *doubtful_terms(model)]
