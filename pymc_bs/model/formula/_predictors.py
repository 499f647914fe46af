"""Each parameter's linear predictor, and the names under which its parts are reported."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymc_bs.errors import ModelError
from pymc_bs.lives import Link, Parameter
from pymc_bs.model.formula._basis import Basis, orthonormalise
from pymc_bs.model.formula._design import Design, Factor
from pymc_bs.model.formula._parse import parse_right_side

# Parameters in the user's units by name. The first axis runs over draws or replicates; the
# effects of a group term have a second, over its groups.
Values: TypeAlias = Mapping[str, np.ndarray]


def linear_predictor(
    coefficients: np.ndarray, matrix: np.ndarray, effects: Iterable[tuple[Any, Any]] = ()
) -> np.ndarray:
    """Give draws by rows from coefficients that are draws by columns.

    ``matrix`` is rows by columns, perhaps with a leading axis over the draws. ``effects`` pairs
    each row's group effect with the covariate that it multiplies.
    """
    total = (
        coefficients @ matrix.T if matrix.ndim == 2 else np.vecdot(matrix, coefficients[:, None])
    )
    return sum((effect * covariate for effect, covariate in effects), total)


@dataclass(frozen=True, eq=False)
class GroupTerm:
    """Correlated normal effects for each group, on the columns of a small design."""

    prefix: str
    design: Design
    factor: Factor
    matrix: np.ndarray
    basis: Basis
    index: np.ndarray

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
        }


@dataclass(frozen=True, eq=False)
class Predictor:
    """One parameter, on its link, as a function of the covariates.

    A shape with no formula is ``plain``: it has an intercept alone, reported under the shape's own
    name and on its own scale. A plain shape that is ``held`` at a value has no coefficient at all.
    """

    parameter: str
    link: Link
    names: list[str]
    design: Design
    matrix: np.ndarray
    basis: Basis
    groups: tuple[GroupTerm, ...]
    plain: bool
    held: float | None

    @property
    def varies(self) -> bool:
        """Whether the parameter can differ between rows."""
        return bool(self.groups) or self.design.names != ["Intercept"]

    @property
    def linked_held(self) -> float:
        """The value at which the parameter is held, on its link."""
        with np.errstate(divide="ignore"):
            return float(self.link.forward(self.held or 0.0))

    def coefficients(self, values: Values) -> np.ndarray:
        """Give the coefficients of ``matrix`` on the link, one row a draw."""
        if self.held is not None:
            return np.full((1, 1), self.linked_held)
        stacked = np.column_stack([values[name] for name in self.names])
        return self.link.forward(stacked) if self.plain else stacked

    def at_rows(self, values: Values, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Give the predictor at fitted rows: draws by rows, or by 1 if it does not vary."""
        if not self.varies:
            return self.coefficients(values)
        effects = (
            (values[name][:, term.index[rows]], covariate)
            for term in self.groups
            for name, covariate in zip(term.effect_names, term.matrix[rows].T, strict=True)
        )
        return linear_predictor(self.coefficients(values), self.matrix[rows], effects)


def build_predictor(
    of: Parameter,
    right_side: str | None,
    table: pd.DataFrame,
    weights: np.ndarray,
    *,
    prefix: str,
    held: float | None,
    with_priors: Collection[str],
) -> Predictor:
    """Build a predictor, ordering its basis so that terms with a user's prior come last."""
    parameter, parsed = of.name, parse_right_side(right_side or "1")
    design = Design(parsed.fixed, table)
    if not design.names:
        raise ModelError(f"The formula for {parameter} has no fixed term. Keep the intercept.")
    names = [prefix + name for name in design.names]
    if right_side is None:
        names = [parameter] if held is None else []
    matrix = design.matrix(table)
    last = tuple(place for place, name in enumerate(names) if name in with_priors)
    basis = orthonormalise(matrix, weights, design.names, design.has_intercept, last)

    groups = []
    for terms, columns in parsed.groups:
        own, factor = Design(terms, table), Factor.learn(columns, table)
        if not own.names:
            raise ModelError(f"Nothing varies by {factor.name!r}. Write (1 | {factor.name}).")
        covariates = own.matrix(table)
        own_basis = orthonormalise(covariates, weights, own.names, own.has_intercept)
        groups.append(GroupTerm(prefix, own, factor, covariates, own_basis, factor.index(table)))
    return Predictor(
        parameter, of.link, names, design, matrix, basis, (*groups,), right_side is None, held
    )
