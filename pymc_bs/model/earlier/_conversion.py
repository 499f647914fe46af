"""Express the draws of an earlier fit as parameters of a new model.

The earlier predictors are evaluated at the new rows, and the new coefficients are solved for. So
it does not matter how the terms are named, coded or centred, and a shape that they lack shows.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pymc_bs._text import listed
from pymc_bs.errors import ModelError
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.earlier._differences import Differences, Reading
from pymc_bs.model.formula._new_rows import predictors_at
from pymc_bs.model.formula._predictors import GroupTerm, Predictor, Values
from pymc_bs.model.priors._earlier import shares_the_curve, sharing

_MOST_CONDITIONS = 200
# Each numeric column is also tried a little to one side, so that two levels cannot hide a bend.
_PROBE = 0.05
_EXACT = 1e-7


def groups_left_behind(old: Regression, new: Regression) -> list[GroupTerm]:
    """List the earlier group terms that the new model lacks. The new tests are one more group."""
    return [term for term in old.terms if not set(term.sd_names) <= set(new.parameter_names)]


class Conversion:
    """The draws of an earlier model, in the terms of a new one under some reading."""

    def __init__(
        self, old: Regression, values: Values, new: Regression, differences: Differences
    ) -> None:
        self._old, self._values, self._new = old, values, new
        self._stresses = differences.stress_columns
        used = [*new.covariates, *differences.reading.columns.values()]
        self._table = _probes(new, list(dict.fromkeys(used)))
        self._count = len(next(iter(values.values())))

    def draws(self, reading: Reading) -> dict[str, np.ndarray]:
        """Give those of the shared parameters."""
        new, linked = self._new, self._linked(reading)
        whole = shares_the_curve(new.predictors, new.shared)
        found: dict[str, np.ndarray] = {}
        for predictor in new.predictors:
            of_median = whole and predictor.parameter not in new.life.shapes
            if of_median or set(predictor.names) & set(new.shared):
                found |= self._coefficients(predictor, linked)
        found |= {name: self._values[name] for term in self._old.terms for name in term.sd_names}
        return {name: found.get(name, np.zeros(self._count)) for name in new.shared}

    def shape_levels(self, reading: Reading) -> dict[str, np.ndarray]:
        """Give the mean, on its link, of each shape whose level is not shared."""
        linked = self._linked(reading)
        return {
            predictor.parameter: linked[predictor.parameter].mean(1)
            for predictor in self._new.predictors
            if predictor.parameter in self._new.life.shapes
            and not set(predictor.names[:1]) & set(self._new.shared)
        }

    def _linked(self, reading: Reading) -> dict[str, np.ndarray]:
        """Give the earlier predictors in the new units, as draws by rows."""
        old, new = self._old, self._new
        linked = self._as_fitted(reading, self._table)
        main, slope = old.main.parameter, old.life.pivoted
        for parameter in old.life.parameters:
            if parameter.is_stress:
                linked[parameter.name] = linked[parameter.name] + np.log(reading.stress)
            if parameter.is_life:
                linked[parameter.name] = linked[parameter.name] + np.log(reading.life)
        if slope is not None:
            # The log stress at which the main formula is the log life, in each model's own unit.
            turn = new.pivot if new.stress else np.log(self._stress())
            shift = old.pivot + np.log(reading.stress) - turn
            linked[main] = linked[main] + np.exp(linked[slope]) * shift
        elif new.life.pivoted is not None and self._stresses is not None:
            higher = self._table.assign(**{self._stresses[1]: self._stress() * np.exp(_PROBE)})
            fall = (linked[main] - self._as_fitted(reading, higher)[main]) / _PROBE
            if not (fall > 0).all():
                raise ModelError(
                    "In the earlier fit life does not surely fall with the stress, as it does on a "
                    "curve. Write the new model as a formula too."
                )
            linked[new.life.pivoted] = np.log(fall)
            linked[main] = linked[main] + fall * (np.log(self._stress()) - new.pivot)
        return linked | {main: linked[main] + np.log(reading.life)}

    def _stress(self) -> np.ndarray:
        if self._stresses is None:
            raise ModelError(
                "The earlier fit has a curve, and it is not known which column of the new formula "
                "is the stress. Give the new model the same curve."
            )
        return numbers(column(self._table, self._stresses[1]))

    def _as_fitted(self, reading: Reading, table: pd.DataFrame) -> dict[str, np.ndarray]:
        old = self._old
        columns = {name: column(table, given).array for name, given in reading.columns.items()}
        rows = pd.DataFrame({**columns, **reading.fills}, index=pd.RangeIndex(len(table)))
        if self._stresses is not None:
            rows[self._stresses[0]] = numbers(rows[self._stresses[0]]) / reading.stress
        fresh = groups_left_behind(old, self._new)
        predictors = [
            replace(predictor, groups=tuple(term for term in predictor.groups if term in fresh))
            for predictor in old.predictors
        ]
        choices = {term.factor.name: "new" for term in fresh}
        found = predictors_at(predictors, rows, choices, self._values, None, None, {})
        return {
            predictor.parameter: np.broadcast_to(linked, (self._count, len(rows)))
            for predictor, linked in zip(predictors, found, strict=True)
        }

    def _coefficients(
        self, predictor: Predictor, linked: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        if predictor.parameter not in linked:
            return {}
        wanted, design = linked[predictor.parameter], predictor.design
        if predictor.held is not None:
            columns, wanted = np.zeros((len(self._table), 0)), wanted - predictor.linked_held
        else:
            columns = design.matrix(self._table) @ predictor.basis.to_user
            wanted = wanted - design.offset(self._table)
        solved = wanted @ np.linalg.pinv(columns).T
        if np.abs(solved @ columns.T - wanted).max() > _EXACT * (1 + np.abs(wanted).max()):
            raise ModelError(self._mismatch(predictor))
        if predictor.held is not None:
            return {}
        user = solved @ predictor.basis.to_user.T
        user = predictor.link.inverse(np, user) if predictor.plain else user
        return dict(zip(predictor.names, user.T, strict=True))

    def _mismatch(self, predictor: Predictor) -> str:
        old = self._old
        own = {predictor.parameter, *predictor.design.held}
        held = [n for n, x in self._new.fixed.items() if n in own and old.fixed.get(n) != x]
        if held:
            return (
                f"The earlier fit does not hold {listed(map(repr, held))} at the same value, so "
                "its other estimates do not go with that. Free it, hold it in both models, or "
                f"share only the scatter with {sharing([self._new.family.spread.shape])}."
            )
        subject = "life" if predictor is self._new.main else predictor.parameter
        return (
            f"The new model cannot state how {subject} varies in the earlier fit, {old.formula!r}. "
            "Give both the same terms, or share none of its coefficients."
        )


def _probes(model: Regression, names: list[str]) -> pd.DataFrame:
    """Give the distinct tested conditions, and the same with each numeric column moved."""
    tested = model.tested_conditions(names)
    if len(tested) > _MOST_CONDITIONS:
        # Every level of a category must stay.
        drawn = tested.sample(frac=1, random_state=0).reset_index(drop=True)
        kept = drawn.index < _MOST_CONDITIONS
        if model.categories:
            kept |= drawn.groupby(model.categories, observed=True).cumcount().to_numpy() < 4
        tested = drawn[kept]
    moved = []
    for name in model.numeric_covariates:
        values = numbers(column(tested, name))
        # Toward the others, where every term is defined. One value alone has only the curve.
        step = _PROBE * (values.mean() - values if np.ptp(values) else values)
        moved.append(tested.assign(**{name: values + step}))
    return pd.concat([tested, *moved], ignore_index=True)
