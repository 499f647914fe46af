"""The lives that a user's PyMC model observes, and their law at any draw and any ``pm.Data``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import listed
from pymc_bs.distributions import LONGEST, BoundLaw, as_life, as_other_life, law_name
from pymc_bs.errors import DataError, FitError, ModelError
from pymc_bs.families import Family, curve_of
from pymc_bs.laws import Tensor
from pymc_bs.lives import LOG_STRESS, Life, RowLaw
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model.data._columns import as_table, column, numbers, refuse
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import Selection
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._entries import entries_of
from pymc_bs.model.own._evaluator import Evaluator
from pymc_bs.model.own._groups import OwnTerm, own_term
from pymc_bs.model.own._observed import law_and_lives, observed_variable
from pymc_bs.model.quantities._stress import Stress

# Names the fitted rows, where the law has covariates that cannot be given new values.
_FITTED = "fitted row"
_TRIAL_DRAWS = 20


class OwnModel(LifeModel):
    """A copy of a PyMC model, seen through one observed ``variable``."""

    upper = entry = weights = None

    def __init__(self, model: Any, posterior: Any, name: str | None, data: Any) -> None:
        self.pymc_model = model
        self.variable = variable = observed_variable(model, name)
        self.response, self.fixed, self.roles = variable.name, {}, Roles()
        form, self.lifetimes = law_and_lives(model, variable)
        self.formula = f"{variable.name} ~ a PyMC model"
        missing = [free.name for free in model.free_RVs if free.name not in posterior]
        if missing:
            raise DataError(
                f"The posterior lacks {listed(missing, most=5)}. Give the idata that this model "
                "gave, with every free variable."
            )
        dims = [dim for dim in model.named_vars_to_dims.get(variable.name, ()) if dim]
        self._row_dims = dims
        self.terms: list[OwnTerm] = []
        self.parameter_names = [*self._parameters(posterior)]
        values = self.values_of(posterior)
        trial = {key: draws[:: len(draws) // _TRIAL_DRAWS or 1] for key, draws in values.items()}

        self._choose_life(form, trial)
        self._read_columns(data, trial)
        if self._separable:
            found = (
                own_term(model, self._arguments, index, trial, self.life.elementwise)
                for index in self._arguments.lookups
                if index in self._columns
            )
            self.terms = [term for term in found if term is not None]
        self._name_curve(trial)
        self.counts_as_fitted, self.start = self.lifetimes.weights, self.centre_of(values)

    @property
    def extended(self) -> bool:
        # Refits use nutpie, which moves no discrete variable.
        return bool(self.pymc_model.discrete_value_vars)

    def _choose_life(self, form: BoundLaw, trial: Values) -> None:
        title = law_name(self.variable.owner.op).removeprefix("CensoredLifetimes").strip("[]")
        known = as_life(form)
        if known is not None:
            self._bind(*known)
            # An infinite scale needs the care that a bound law takes.
            if np.isfinite(self.law(trial).log_scale).all():
                return
        self._bind(*as_other_life(form, title, True))
        law = self.law(trial)
        if np.exp(law.logcdf(-LONGEST)).max() > 1e-4:
            raise ModelError(
                f"The law of {self.response!r} gives weight to negative values, so it is no law of "
                "lives. Truncate it at zero, or observe lives in place of their logs."
            )
        if law.logsf(LONGEST).max() > -30:
            self._bind(*as_other_life(form, title, False))

    def _bind(self, family: Family, life: Life, arguments: list[Tensor]) -> None:
        self.family, self.life = family, life
        self._arguments = Evaluator(self.pymc_model, arguments)
        self._columns: list[str] = []
        self._separable = False

    def _read_columns(self, data: Any, trial: Values) -> None:
        """Take the data with an entry a row as covariates, if they alone set the rows apart."""
        size, present = len(self.lifetimes), self._arguments.present
        whole = self.law(trial).arguments
        self._columns = [
            name
            for name, array in present.items()
            if array.shape[:1] == (size,) and array.ndim <= 2
        ]
        table = (
            as_table({name: present[name] for name in self._columns}, "pm.Data")
            if self._columns
            else pd.DataFrame(index=range(size))
        )
        some, self._separable = np.arange(size)[::-1][: size // 2 + 1], True
        try:
            part = self.law(trial, some).arguments
            self._separable = all(
                a.shape[1] in (1, len(some))
                and np.allclose(a, b[:, some] if b.shape[1] > 1 else b, rtol=1e-5, equal_nan=True)
                for a, b in zip(part, whole, strict=True)
            )
        except (ValueError, IndexError, AssertionError, TypeError):
            self._separable = False
        self._covariates = [*map(str, table.columns)]
        if not self._separable:
            self.frozen_advice = (
                " The law of this model's rows depends on more than its pm.Data, so it predicts "
                "only for the rows that were fitted. Put every covariate and index in pm.Data, "
                "with no free variable for each row."
            )
            laws = np.vstack(
                [np.broadcast_to(argument[:3], (len(argument[:3]), size)) for argument in whole]
            ).T
            _, first, which = np.unique(laws, axis=0, return_index=True, return_inverse=True)
            table, self._covariates = table.assign(**{_FITTED: first[which.ravel()]}), [_FITTED]
        if data is not None:
            given = as_table(data, "data")
            if len(given) != size:
                raise DataError(
                    f"data has {len(given)} rows, and {self.response!r} has {size}. Give one row "
                    "for each life."
                )
            for name, cells in table.items():
                given[name] = cells.to_numpy()
            table = given
        elif self._row_dims and self.pymc_model.coords.get(self._row_dims[0]) is not None:
            table.index = pd.Index(self.pymc_model.coords[self._row_dims[0]])
        self.table = table
        self.selection = Selection(table, table, np.arange(size), np.zeros(size, bool))

    def _name_curve(self, trial: Values) -> None:
        """Treat a curve as a formula model's if its stress is one of the columns, as it stands."""
        self.curve = self.stress = None
        curve = curve_of(self.life)
        if curve is None or not self._separable:
            return
        stresses = np.exp(self.law(trial).argument(LOG_STRESS.name))
        for name in self.numeric_covariates:
            if np.allclose(stresses, self.table[name], rtol=1e-6):
                self.curve, self.stress = curve, Stress(name)

    def _parameters(self, posterior: Any) -> dict[str, np.ndarray]:
        named = [
            variable.name
            for variable in (*self.pymc_model.free_RVs, *self.pymc_model.deterministics)
            if variable.name in posterior
        ]
        rows = [
            dim
            for dim, size in posterior.sizes.items()
            if size == len(self.lifetimes) and dim not in ("chain", "draw")
        ]
        short = [name for name in named if not set(posterior[name].dims) & {*rows, *self._row_dims}]
        found = entries_of(posterior[short], None, []) or entries_of(
            posterior, [variable.name for variable in self.pymc_model.free_RVs], []
        )
        # A constant is no parameter, and has no R-hat.
        return {name: draws for name, draws in found.items() if np.ptp(draws) > 0}

    def values_of(self, posterior: Any) -> dict[str, np.ndarray]:
        arrays = {
            variable.name: posterior[variable.name].transpose("chain", "draw", ...).to_numpy()
            for variable in self.pymc_model.free_RVs
        }
        values = self._parameters(posterior) | {
            name: draws.reshape(-1, *draws.shape[2:]) for name, draws in arrays.items()
        }
        for term in self.terms:
            for name in term.effect_names:
                rows = self.table.iloc[[0] * len(term.factor.levels)].assign(
                    **{term.factor.name: term.factor.levels}
                )
                known = {other.factor.name: "known" for other in self.terms}
                typical = known | {term.factor.name: "typical"}
                in_group = self.law_at(rows, known, values, None, None, {}).log_scale
                at_centre = self.law_at(rows, typical, values, None, None, {}).log_scale
                values[name] = np.broadcast_to(in_group - at_centre, (len(in_group), len(rows)))
        return values

    def centre_of(self, values: Values) -> Values:
        some = {name: draws[:: len(draws) // 200 or 1] for name, draws in values.items()}
        counts = self.lifetimes.weights
        fits = self.unit_log_likelihood(some)[:, counts > 0] @ counts[counts > 0]
        best = {name: draws[[fits.argmax()]] for name, draws in some.items()}
        mean = {
            name: draws.mean(0)[None] if draws.dtype.kind == "f" else best[name]
            for name, draws in values.items()
        }
        # The mean of a curved posterior, or of one with several modes, may fit worse than its
        # draws.
        at_mean = self.unit_log_likelihood(mean)[0, counts > 0] @ counts[counts > 0]
        return mean if at_mean >= np.median(fits) else best

    @property
    def covariates(self) -> list[str]:
        return [
            name
            for name in self._covariates
            if name not in {term.factor.name for term in self.terms}
        ]

    @property
    def numeric_covariates(self) -> list[str]:
        levels = {_FITTED, *self._arguments.lookups}
        return [
            name
            for name in self.covariates
            if name not in levels and self.table[name].dtype.kind != "b"
        ]

    def dependents(self, name: str) -> set[str]:
        data = self._arguments.data.get(name.partition("[")[0], self._arguments.data.get(name))
        pairs = zip(self.life.parameters, self._arguments.outputs, strict=False)
        return {
            parameter.name for parameter, tensor in pairs if data in self._arguments.sources(tensor)
        }

    def top_level_variables(self) -> list[Any]:
        model = self.pymc_model
        if model.potentials or len(set(model.observed_RVs)) > 1:
            raise FitError(
                "The model has potentials or other observed variables, so it is not known what is "
                "prior and what is likelihood. Call pm.stats.compute_log_prior and "
                "arviz_stats.psense_summary on it."
            )
        effects = {name for term in self.terms for name in term.priors}
        return [
            variable
            for variable in model.free_RVs
            if variable.name not in effects
            and not Evaluator(model, variable.owner.inputs[2:]).variables
        ]

    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        if self._separable:
            return self._law(
                values, {name: self._arguments.present[name][rows] for name in self._columns}
            )
        return self._law(values, {}).at(rows)

    def _law(
        self, values: Values, data: Mapping[str, np.ndarray], batched: frozenset[str] = frozenset()
    ) -> RowLaw:
        found = [
            argument.reshape(len(argument), -1).astype(float)
            for argument in self._arguments(values, data, batched)
        ]
        # Users of the law count its draws by the first argument.
        found[0] = np.broadcast_to(found[0], (len(next(iter(values.values()))), found[0].shape[1]))
        return RowLaw(self.life, found)

    def law_at(
        self,
        table: pd.DataFrame,
        choices: Mapping[str, str],
        values: Values,
        varied: Mapping[str, np.ndarray] | None,
        rng: np.random.Generator | None,
        memo: dict[Any, Any],
    ) -> RowLaw:
        if not self._separable:
            return self.law(values, numbers(column(table, _FITTED)).astype(int))
        cells = {name: np.zeros(len(table), int) for name in choices} | {
            name: numbers(column(table, name))
            for name in self._covariates
            if name not in (varied or {}) and choices.get(name, "known") == "known"
        }
        for place, term in enumerate(self.terms):
            if (choice := choices[term.factor.name]) != "known":
                source = None
                if choice == "new":
                    source = rng or np.random.default_rng(place)
                values = {**values, **term.redrawn(values, source)}
                if choice == "new" and rng is not None and term.factor.is_in(table):
                    cells[term.factor.name] = self._new_groups(term, table)
        shape = (len(next(iter(values.values()))), len(table))
        cells |= {name: np.broadcast_to(array, shape) for name, array in (varied or {}).items()}
        data = {}
        for name in self._columns:
            fitted = self._arguments.present[name]
            if fitted.ndim == 1:
                data[name] = cells[name]
            else:
                parts = [cells[f"{name}[{place}]"] for place in range(fitted.shape[1])]
                data[name] = np.stack(np.broadcast_arrays(*parts), -1)
        batched = frozenset(
            name for name in data if data[name].ndim > self._arguments.present[name].ndim
        )
        data |= {name: numbers(column(table, name))[0] for name in self._single(table)}
        return self._law(values, data, batched)

    def _new_groups(self, term: OwnTerm, table: pd.DataFrame) -> np.ndarray:
        codes = pd.factorize(term.factor.labels(table))[0]
        if codes.max() >= len(term.factor.levels):
            raise DataError(
                f"A PyMC model has room for {len(term.factor.levels)} new groups at a time. Name "
                "fewer."
            )
        return codes

    def _single(self, table: pd.DataFrame) -> list[str]:
        return [
            name
            for name, array in self._arguments.present.items()
            if array.ndim == 0 and name in table
        ]

    def check_rows(self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None) -> None:
        for name, array in self._arguments.present.items():
            if (
                name in table
                and name not in self._columns
                and (array.ndim or not self._separable or table[name].nunique() > 1)
            ):
                raise DataError(
                    f"{name!r} has no entry for each row, so new_data can give it only if it is "
                    "one number, with one value."
                )
        for name in self.categories:
            values = column(table, name)
            tested = np.arange(len(self.table)) if name == _FITTED else self.table[name]
            refuse(
                values,
                ~np.isin(numbers(values), tested),
                "is not a tested level",
                "Give one of the values that the model's data hold.",
            )
