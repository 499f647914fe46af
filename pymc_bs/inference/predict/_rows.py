"""The rows that a prediction is for, and whose group effects they get."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pymc_bs._checks import outside_level
from pymc_bs._text import option, setting, suggest
from pymc_bs.errors import DataError, ExtrapolationWarning
from pymc_bs.inference._budget import spend
from pymc_bs.lives import RowLaw
from pymc_bs.model import LifeModel, Values, as_table, check_new_units, column, numbers
from pymc_bs.tables import name_rows

GroupChoice: TypeAlias = str | Mapping[str, str] | None

_CHOICES = ("known", "typical", "new", "population")


@dataclass(frozen=True, eq=False)
class Rows:
    """New rows, with a choice from ``_CHOICES`` for each grouping factor."""

    model: LifeModel
    table: pd.DataFrame
    choices: dict[str, str]
    _memo: dict[Any, Any] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, part: slice | np.ndarray) -> "Rows":
        return replace(self, table=self.table.iloc[part])

    def law(
        self,
        values: Values,
        varied: Mapping[str, np.ndarray] | None = None,
        rng: np.random.Generator | None = None,
    ) -> RowLaw:
        """Give the rows' law under each draw of the parameters.

        ``varied`` replaces a column by an array of draws by rows. Without ``rng``, new groups get
        the same effects at every call and in every row, so that curves are smooth and repeatable.
        With it, each differently named new group gets its own.
        """
        spend()
        return self.model.law_at(self.table, self.choices, values, varied, rng, self._memo)

    def reserve(self, law: RowLaw, life: float | np.ndarray, p: float) -> np.ndarray:
        """Give something that is positive where less than a share p has failed by a life."""
        past = stress_past if np.isfinite(life).all() else score_past
        return -law.by_part(lambda part, y: past(part, y, p), np.log(life))

    @property
    def has_plain_quantiles(self) -> bool:
        """Whether a quantile of life is always finite, and needs no search."""
        return self.model.life.scaled_law is not None and "population" not in self.choices.values()


def score_past(law: RowLaw, y: np.ndarray, p: float) -> np.ndarray:
    """Give the normal score of the share that has failed by a log life, less that of p."""
    return law.normal_score(np.exp(y)) - ndtri(p)


def stress_past(law: RowLaw, y: np.ndarray, p: float) -> np.ndarray:
    """Give the log of the stress over the strength if that has a closed form, or else the score."""
    plain = type(law) is RowLaw and not law.life.integrated
    return law.surplus(y, p) if plain else score_past(law, y, p)


def prediction_rows(
    model: LifeModel,
    new_data: Any,
    group: GroupChoice,
    solved_for: str | None = None,
    unnamed: str | None = None,
) -> Rows:
    """Check new data, or with none take each distinct condition that was tested."""
    table = None if new_data is None else model.completed(as_table(new_data, "new_data"))
    choices = group_choices(model, group, table, unnamed)
    needed = [name for name in needed_columns(model, choices) if name != solved_for]
    if table is None:
        table = model.tested_conditions(needed)
    for name in needed:
        try:
            column(table, name)
        except DataError as error:
            subject = option("new_data", "new_data", "--at")
            # A column that is needed as well is no misspelling of this one.
            spare = [other for other in table.columns if other not in needed]
            hint = f" {suggest(name, spare, 'other columns')}" if spare else ""
            fault = f" {error}" if name in table else f" There is no column {name!r}.{hint}"
            raise DataError(
                f"{subject} must give {', '.join(map(repr, needed))}.{model.frozen_advice or fault}"
            ) from None

    check_new_units(model, table)
    rows = Rows(model, table, choices)
    # Errors name rows by their place in the whole table, so they are raised before it is split.
    varied = None if solved_for is None else {solved_for: np.ones(1)}
    model.check_rows(table, varied)
    for term in model.terms:
        if choices[term.factor.name] == "known":
            term.factor.index(table)
    beyond = [
        _beyond_tests(model, name, numbers(column(table, name)), table.index)
        for name in model.numeric_covariates
        if name != solved_for
    ]
    _warn_of([finding for finding in beyond if finding])
    return rows


def needed_columns(model: LifeModel, choices: Mapping[str, str]) -> list[str]:
    """List the columns that a prediction for these groups needs."""
    known = [term.factor for term in model.terms if choices[term.factor.name] == "known"]
    return list(dict.fromkeys(model.covariates + [c for factor in known for c in factor.columns]))


def group_choices(
    model: LifeModel, group: GroupChoice, table: pd.DataFrame | None, unnamed: str | None = None
) -> dict[str, str]:
    """Choose for each factor: as told, else the groups that the table names, else ``unnamed``."""
    terms = {term.factor.name: term for term in model.terms}
    given = dict(group) if isinstance(group, Mapping) else dict.fromkeys(terms, group)
    for choice in given.values() if isinstance(group, Mapping) else [group]:
        if choice not in (*_CHOICES, None):
            raise ValueError(
                f"group must be 'known', 'typical' or 'new', or 'population' "
                f"for all groups together, not {choice!r}."
            )
    if isinstance(group, str) and group != "known" and not terms:
        model.check_no_groups_meant(group)
    if group == "new" and not terms:
        raise DataError("The model has no group term, so it cannot predict for a new group.")
    for name in given.keys() - terms.keys():
        raise DataError(f"The model has no groups by {name!r}. {suggest(name, terms, 'factors')}")
    for name, term in terms.items():
        if given.get(name) is None and (table is None or not term.factor.is_in(table)):
            default = unnamed or (model.default_group(name) if table is None else None)
            if default is None:
                known, typical, new, whole = (setting("group", choice) for choice in _CHOICES)
                raise DataError(
                    f"Say which {name} to predict for: name a tested one in new_data, or pass "
                    f"{known} for the tested ones, {typical} for one at the centre of the "
                    f"population, {new} for an untested one, or {whole} for all together."
                )
            given[name] = default
    return {name: given.get(name) or "known" for name in terms}


def warn_beyond_tests(model: LifeModel, name: str, values: np.ndarray, index: pd.Index) -> None:
    """Warn if any value lies outside the tested range of its column."""
    if finding := _beyond_tests(model, name, values, index):
        _warn_of([finding])


def _beyond_tests(model: LifeModel, name: str, values: np.ndarray, index: pd.Index) -> str:
    low, high = model.tested_range(name)
    slack = 1e-9 * (high - low)
    outside = (values < low - slack) | (values > high + slack)
    if not outside.any():
        return ""
    least, most = (f"{end:g}" for end in (values[outside].min(), values[outside].max()))
    return (
        f"{name} is {least if least == most else f'{least} to {most}'} in "
        f"{name_rows(index, outside)}, outside the tested range of {low:g} to {high:g}."
    )


def _warn_of(findings: list[str]) -> None:
    """Give one warning for one question, however many of its columns are beyond the tests."""
    if findings:
        warnings.warn(
            f"{' '.join(findings)} The interval assumes that the formula holds there too.",
            ExtrapolationWarning,
            stacklevel=outside_level(),
        )


def answer_table(
    rows: Rows, points: Mapping[str, np.ndarray], answers: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Put each row's covariates and each point beside answers that are rows by points."""
    count = max(map(len, points.values()), default=1)
    table = rows.table.iloc[np.repeat(np.arange(len(rows)), count)].reset_index(drop=True)
    added = {name: np.tile(values, len(rows)) for name, values in points.items()}
    added |= {name: values.ravel() for name, values in answers.items()}
    return table.rename(columns={name: f"{name} (new_data)" for name in added}).assign(**added)
