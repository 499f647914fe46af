"""Each parameter's linear predictor, and the names under which its parts are reported."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymc_bs.lives import Link
from pymc_bs.model.formula._basis import Basis
from pymc_bs.model.formula._design import Design, Factor

# Parameters in the user's units by name. The first axis runs over draws or replicates; the
# effects of a group term have a second, over its groups.
Values: TypeAlias = Mapping[str, np.ndarray]


def linear_predictor(
    coefficients: np.ndarray,
    matrix: np.ndarray,
    effects: Iterable[tuple[Any, Any]] = (),
    offset: Any = None,
) -> np.ndarray:
    """Give draws by rows from coefficients that are draws by columns.

    ``matrix`` is rows by columns, perhaps with a leading axis over the draws. ``effects`` pairs
    each row's group effect with the covariate that it multiplies.
    """
    total = (
        coefficients @ matrix.T if matrix.ndim == 2 else np.vecdot(matrix, coefficients[:, None])
    )
    if np.any(offset):
        total = total + offset
    return sum((effect * covariate for effect, covariate in effects), total)


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupTerm:
    """Normal effects for each group, on the columns of a small design less their ``centre``."""

    prefix: str
    design: Design
    factor: Factor
    matrix: np.ndarray
    basis: Basis
    index: np.ndarray
    centre: np.ndarray
    correlated: bool

    def covariates(
        self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None
    ) -> np.ndarray:
        """Evaluate what the effects multiply, as `Design.matrix` does."""
        return self.design.matrix(table, varied) - self.centre

    @property
    def _parts(self) -> list[str]:
        return ["1" if name == "Intercept" else name for name in self.design.names]

    @property
    def effect_names(self) -> list[str]:
        """The names of the effects, such as ``1|spool``."""
        return [f"{self.prefix}{part}|{self.factor.name}" for part in self._parts]

    @property
    def sd_names(self) -> list[str]:
        """The names of their standard deviations."""
        return [f"{self.prefix}sd({part}|{self.factor.name})" for part in self._parts]

    @property
    def cor_names(self) -> dict[tuple[int, int], str]:
        """The names of their correlations, by pair of columns."""
        return {
            (i, j): f"{self.prefix}cor({first},{second}|{self.factor.name})"
            for (i, first), (j, second) in combinations(enumerate(self._parts), 2)
            if self.correlated
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Predictor:
    """One parameter, on its link, as a function of the covariates.

    A shape with no formula is ``plain``: it has an intercept alone, reported under the shape's own
    name and on its own scale. A plain shape that is ``held`` at a value has no coefficient at all.
    """

    parameter: str
    link: Link
    unit: float
    names: list[str]
    design: Design
    matrix: np.ndarray
    basis: Basis
    groups: tuple[GroupTerm, ...]
    plain: bool
    held: float | None
    offset: np.ndarray

    @property
    def varies(self) -> bool:
        """Whether the parameter can differ between rows."""
        return bool(self.groups) or self.design.names != ["Intercept"] or self.design.has_offset

    @property
    def linked_held(self) -> float:
        """The value at which the parameter is held, on its link, or NaN if it is not."""
        if self.held is None:
            return np.nan
        with np.errstate(divide="ignore"):
            return float(self.link.forward(np, np.float64(self.held)))

    def coefficients(self, values: Values) -> np.ndarray:
        """Give the coefficients of ``matrix`` on the link, one row a draw."""
        if self.held is not None:
            return np.full((1, 1), self.linked_held)
        if not self.names:
            return np.zeros((len(next(iter(values.values()))), 0))
        stacked = np.column_stack([values[name] for name in self.names])
        return self.link.forward(np, stacked) if self.plain else stacked

    def at_rows(self, values: Values, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Give the predictor at fitted rows: draws by rows, or by 1 if it does not vary."""
        if not self.varies:
            return self.coefficients(values)
        effects = [
            (values[name][:, term.index[rows]], covariate)
            for term in self.groups
            for name, covariate in zip(term.effect_names, term.matrix[rows].T, strict=True)
        ]
        return linear_predictor(
            self.coefficients(values), self.matrix[rows], effects, self.offset[rows]
        )
