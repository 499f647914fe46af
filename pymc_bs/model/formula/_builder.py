"""Build the predictors of one model from their formulas."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymc_bs.errors import ModelError
from pymc_bs.lives import Parameter
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._basis import Basis, anchor_weights, orthonormalise, standardise
from pymc_bs.model.formula._design import Design, Factor
from pymc_bs.model.formula._parse import Grouping, parse_right_side
from pymc_bs.model.formula._predictors import GroupTerm, Predictor


@dataclass(frozen=True, eq=False)
class Builder:
    """What the predictors share.

    ``saved`` are the parameters of a saved fit. Its bases are weighted by the counts alone unless
    it was ``anchored`` at the failures.
    """

    table: pd.DataFrame
    lifetimes: Lifetimes
    fixed: Mapping[str, float]
    with_priors: Collection[str]
    shared: Collection[str] = ()
    saved: Sequence[str] = ()
    anchored: bool = True

    def predictor(self, of: Parameter, right_side: str | None, prefix: str) -> Predictor:
        """Build a predictor whose basis ends with shared terms, then those with a user's prior."""
        parsed = parse_right_side(right_side or "1")
        plain = right_side is None
        held = {n.removeprefix(prefix): v for n, v in self.fixed.items() if n.startswith(prefix)}
        recalls = [n.removeprefix(prefix) for n in self.saved if n.startswith(prefix)]
        if recalls:
            recalls += held
        design = Design(parsed.fixed, self.table, parsed.offsets, {} if plain else held, recalls)
        if not design.names and not design.has_offset:
            raise ModelError(f"The formula for {of.name} has no fixed term. Keep the intercept.")
        names, value = [prefix + name for name in design.names], None
        if plain:
            value = self.fixed.get(of.name)
            names = [of.name] if value is None else []
        matrix = design.matrix(self.table)
        last = tuple(
            place
            for chosen in (set(self.shared) - set(self.with_priors), self.with_priors)
            for place, name in enumerate(names)
            if name in chosen
        )
        factors = Counter(grouping.by for grouping in parsed.groups)
        groups = tuple(
            self._term(grouping, prefix, alone=factors[grouping.by] == 1)
            for grouping in parsed.groups
        )
        return Predictor(
            parameter=of.name,
            link=of.link,
            unit=of.unit,
            names=names,
            design=design,
            matrix=matrix,
            basis=self._basis(design, matrix, last),
            groups=groups,
            plain=plain,
            held=value,
            offset=design.offset(self.table),
        )

    def _basis(self, design: Design, matrix: np.ndarray, last: tuple[int, ...] = ()) -> Basis:
        rest = design.names, design.has_intercept, last
        basis = orthonormalise(matrix, self.lifetimes.weights, *rest)
        if self.anchored:
            weights = anchor_weights(basis.columns, self.lifetimes)
            if (weights != self.lifetimes.weights).any():
                return orthonormalise(matrix, weights, *rest)
        return basis

    def _term(self, grouping: Grouping, prefix: str, alone: bool) -> GroupTerm:
        factor = Factor.learn(grouping.by, self.table)
        pattern = re.compile(rf"{re.escape(prefix)}sd\((.*)\|{re.escape(factor.name)}\)", re.DOTALL)
        parts = [found[1] for found in map(pattern.fullmatch, self.saved) if found and alone]
        recalls = ["Intercept" if part == "1" else part for part in parts]
        design = Design(grouping.varying, self.table, recalls=recalls)
        if not design.names:
            raise ModelError(f"Nothing varies by {factor.name!r}. Write (1 | {factor.name}).")
        matrix = design.matrix(self.table)
        basis = self._basis(design, matrix)
        centre = np.zeros(len(design.names))
        if not grouping.correlated:
            if design.has_intercept:
                centre[1:] = basis.share @ matrix[:, 1:]
            basis = standardise(matrix - centre, basis.share)
        return GroupTerm(
            prefix=prefix,
            design=design,
            factor=factor,
            matrix=matrix - centre,
            basis=basis,
            index=factor.index(self.table),
            centre=centre,
            correlated=grouping.correlated,
        )
