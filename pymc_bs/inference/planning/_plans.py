"""Plans of tests, and the design value that they are to sharpen."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import suggest
from pymc_bs.errors import DataError
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.inference.predict._rows import Rows, prediction_rows
from pymc_bs.lives import RowLaw
from pymc_bs.model import (
    Columns,
    Kind,
    LifeModel,
    Lifetimes,
    Loads,
    Values,
    as_table,
    column,
    dropping,
    factor_to_life,
    label,
    numbers,
    refuse,
)

SPECIMENS = "specimens"
RUNOUT = "runout_at"
_SPECIMENS = re.compile(r"(?:(?:number|no) of )?specimens|n|count")
_RUNOUT = re.compile(r"run ?out(?: at| limit)?")


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan: so many specimens in each of some conditions, each stopped at its limit."""

    rows: Rows
    counts: np.ndarray
    limits: np.ndarray
    notes: tuple[str, ...] = ()  # how its table was read

    @classmethod
    def read(cls, model: LifeModel, plan: Any, name: str, limit: float | None) -> "Trial":
        """Check a plan. Its groups are the tested ones that it names, or else new."""
        subject = f"the plan {name!r}"
        columns = Columns(model, as_table(plan, subject), model.quantities, subject)
        table = _in_model_terms(model, columns)
        cells = column(table.assign(**{SPECIMENS: table.get(SPECIMENS, 1)}), SPECIMENS)
        counts = numbers(cells)
        refuse(cells, (counts < 0) | (counts % 1 > 0), "is no count", "Give a whole number.")
        if not counts.any():
            raise DataError(f"The plan {name!r} has no specimens.")
        cells = pd.to_numeric(
            pd.Series(table.get(RUNOUT, usual_limit(model, limit)), table.index, name=RUNOUT)
        )
        limits = cells.to_numpy(float)
        endless = np.isinf(limits) & (not model.life.proper)
        refuse(
            cells, ~(limits > 0) | endless, "is no limit", "Give the life at which a test stops."
        )
        choices = {term.factor.name: _whose(term.factor, table) for term in model.terms}
        conditions = table.drop(columns=[SPECIMENS, RUNOUT], errors="ignore")
        if conditions.shape[1] == 0 and not model.covariates:
            rows = Rows(model, conditions, choices)
        else:
            rows = prediction_rows(model, conditions, choices)
        return cls(rows=rows, counts=counts.astype(int), limits=limits, notes=tuple(columns.notes))

    @property
    def units(self) -> np.ndarray:
        """The row of each specimen."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def scaled(self, total: int) -> "Trial":
        """Give the plan in the same proportions, with another number of specimens."""
        edges = np.round(np.cumsum([0, *self.counts]) * total / self.counts.sum())
        return replace(self, counts=np.diff(edges).astype(int))

    def outcomes(self, law: RowLaw, count: int, rng: np.random.Generator) -> Lifetimes:
        """Simulate the tests, as replicates by specimens."""
        size = len(self.units)
        limits = self.limits[self.units]
        lives = np.clip(law.at(self.units).draw(np.zeros(1), rng, (count, size)), 1e-300, 1e300)
        return Lifetimes(
            lower=np.minimum(lives, limits),
            upper=np.where(lives < limits, lives, np.inf),
            entry=np.zeros(size),
            weights=np.ones(size),
        )

    def as_dict(self) -> dict[str, list[Any]]:
        """Give the plan as `plan_tests` takes it."""
        table = self.rows.table.assign(**{SPECIMENS: self.counts, RUNOUT: self.limits})
        return {str(name): cells.tolist() for name, cells in table[self.counts > 0].items()}


def _in_model_terms(model: LifeModel, columns: Columns) -> pd.DataFrame:
    """Give a plan under the model's own headings, and in its measure and units."""
    covariates = columns.take_covariates()
    specimens = columns.take("the specimens", lambda h: _SPECIMENS.fullmatch(" ".join(h.words)))
    limits = columns.take("the limits", lambda h: _RUNOUT.fullmatch(" ".join(h.words)))
    given: dict[str, Any] = {}
    stress = model.stress_name
    if stress and (stress in covariates or any(heading.quantity for heading in columns.left)):
        given |= Loads(columns, stress, covariates, asks="").converted()
    for heading in columns.left:
        hint = suggest(heading.name, [*model.condition_columns, SPECIMENS, RUNOUT], "columns")
        raise DataError(
            f"{columns.opening} has a column {heading.name!r}. {hint} If it does "
            f"not matter, {dropping(heading.name)}."
        )
    for name, heading in covariates.items():
        if name not in given:
            given[name] = columns.covariate(name, heading)
    if specimens is not None:
        given[SPECIMENS] = columns.cells(specimens)
    if limits is not None:
        given[RUNOUT] = pd.to_numeric(columns.cells(limits)) * factor_to_life(columns, limits)
    return pd.DataFrame(given, columns.table.index)


def _whose(factor: Any, table: pd.DataFrame) -> str:
    named = set(factor.labels(table)) if factor.is_in(table) else set()
    tested = named & set(map(label, factor.levels))
    if tested and tested != named:
        raise DataError(
            f"A plan names both tested and new groups of {factor.name!r}. Keep one kind."
        )
    return "known" if tested else "new"


def usual_limit(model: LifeModel, limit: float | None) -> float:
    """Give the limit that was asked for, else that of the longest run-out, else none."""
    if limit is not None:
        return limit
    lives = model.lifetimes
    stopped = lives.time[(lives.kind == Kind.RIGHT) & (lives.weights > 0)]
    if stopped.size:
        return float(stopped.max())
    return np.inf if model.life.proper else model.longest


def log_answer(asked: Prediction, values: Values) -> np.ndarray:
    """Give the log of a prediction's one answer, at each draw."""
    with np.errstate(all="ignore"):
        point = [grid[0] for grid in asked.points.values()]
        answer = asked.answer(asked.rows, values, *point)
        logs = answer if asked.back is np.exp else np.log(asked.back(answer))
    return np.broadcast_to(logs[:, 0], len(next(iter(values.values()))))


def picked(values: Values, draws: np.ndarray | slice) -> dict[str, np.ndarray]:
    """Give some of the draws."""
    return {name: array[draws] for name, array in values.items()}
