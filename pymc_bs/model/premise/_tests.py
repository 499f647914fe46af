"""A model's tests as a plain regression sees them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.premise._line import Slope, slope_of

# A fall is shown if chance would give one as clear this rarely. Beyond that, the one-sided 95%
# bound on a strength is open. A rise is claimed only on better evidence.
SHOWN = 0.05
RISE = 0.01
_MOST_GROUPS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class Tests:
    """The rows that hold units, by their ``places`` in the model's table.

    ``along`` is the stress, as its log if it is ``logged``, or zeros if there is none. It is in the
    measure that a mean-stress rule takes, which is ``conversion`` times the column. ``terms`` are
    the formula's other columns. ``loose`` ones need not each have a free coefficient in the model:
    the levels of groups, and the law's other inputs.
    """

    places: np.ndarray
    lives: Lifetimes
    offset: np.ndarray
    stress: np.ndarray
    conversion: np.ndarray
    logged: bool
    terms: np.ndarray
    loose: np.ndarray

    @classmethod
    def of(cls, model: Regression, stress: str | None) -> Self:
        """Take a model's tests, with whatever its formula says of the stress left out."""
        table, main = model.table, model.main
        places = np.flatnonzero(model.lifetimes.weights > 0)
        values = np.zeros(len(table)) if stress is None else numbers(column(table, stress))
        conversion = np.ones(len(table))
        if model.stress is not None and model.stress.name == stress and values.all():
            conversion = model.stress.for_rule(table, None).get("stress", values) / values
        terms, offset = main.matrix, main.offset
        if stress in main.design.numeric:
            held = {stress: np.array(values[places].max())}
            terms, offset = main.design.matrix(table, held), main.design.offset(table, held)
        loose = [np.zeros((len(table), 0))]
        for name, source in model.input_columns.items():
            if source != stress:
                loose.append(np.broadcast_to(model.named_inputs[name], len(table))[:, None])
        for term in model.terms:
            if len(term.factor.levels) <= _MOST_GROUPS:
                loose.append(np.eye(len(term.factor.levels))[term.index])
        return cls(
            places=places,
            lives=model.lifetimes[places],
            offset=np.broadcast_to(offset, len(table))[places],
            stress=values[places],
            conversion=conversion[places],
            logged=bool((values * conversion)[places].min() > 0),
            terms=terms[places],
            loose=np.hstack(loose)[places],
        )

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: np.ndarray) -> Self:
        names = ("places", "lives", "offset", "stress", "conversion", "terms", "loose")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @property
    def along(self) -> np.ndarray:
        """See the class."""
        return np.log(self.stress * self.conversion) if self.logged else self.stress

    def with_levels(self, codes: np.ndarray) -> Self:
        """Give the same with a life of its own for each level of a category."""
        return replace(self, terms=np.hstack([self.terms, np.eye(codes.max() + 1)[codes]]))

    def slope(self) -> Slope | None:
        """Give the slope with the loose columns, or without them if only that shows one.

        Where each batch was tested at one stress, the slope lies between the batches.
        """
        within = slope_of(self.lives, self.offset, self.along, np.hstack([self.terms, self.loose]))
        if not self.loose.size or falls(within) or rises(within):
            return within
        pooled = slope_of(self.lives, self.offset, self.along, self.terms)
        return pooled if within is None or falls(pooled) else within


def falls(slope: Slope | None, chance: float = SHOWN) -> bool:
    """Say whether life is shown to fall."""
    return slope is not None and slope.p_falling < chance


def rises(slope: Slope | None, chance: float = RISE) -> bool:
    """Say whether life is shown to rise."""
    return slope is not None and slope.p_rising < chance
