"""What is known, checked against a model and put in terms of its law.

Each end of a range is a row, a life and a share: just that share has failed by that life if the
answer lies at that end. `Life.surplus` says by how much more has. It is nearly linear in the
answer, so the two surpluses place the answer in its range with no search, for any law.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pymc_bs._text import listed, setting, suggest
from pymc_bs.errors import DataError, ModelError, template_of
from pymc_bs.families import WITH_KNEE
from pymc_bs.lives import ENDLESS
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.priors._known import Known, subject_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Statement:
    """The lower and the upper end of a range, with the choice of group for each factor."""

    known: Known
    table: pd.DataFrame
    choices: dict[str, str]
    log_lives: np.ndarray
    shares: np.ndarray

    @property
    def reach(self) -> float:
        """The normal score of the upper end."""
        return float(ndtri((1 + self.known.prob) / 2))

    def scores(self, model: LifeModel, values: Values) -> np.ndarray:
        """Give the answer under each draw, as a normal score of what is known."""
        with np.errstate(all="ignore"):
            return score_between(*self._surpluses(model, values), self.reach)

    def log_factor(self, model: LifeModel, values: Values) -> np.ndarray:
        """Give the log of what this multiplies the prior by, at each draw."""
        return log_density_between(np, *self._surpluses(model, values), self.reach)

    def _surpluses(self, model: LifeModel, values: Values) -> tuple[np.ndarray, np.ndarray]:
        law = model.law_at(self.table, self.choices, values, None, None, {})
        lower, upper = law.surplus(self.log_lives, self.shares).T
        return lower, upper


def log_density_between(xp: Any, lower: Any, upper: Any, reach: Any) -> Any:
    """Give the log-density in the surplus, up to a constant, by NumPy or PyTensor."""
    return -(score_between(lower, upper, reach) ** 2 + xp.log((lower - upper) ** 2)) / 2


def score_between(lower: Any, upper: Any, reach: Any) -> Any:
    """Place an answer by the surplus at each end: at ``-reach`` or ``reach`` if one is zero."""
    return reach * (lower + upper) / (lower - upper)


def read_statements(model: LifeModel, known: Sequence[Known]) -> list[Statement]:
    """Check all that is known."""
    statements: list[Statement] = []
    for one in known:
        if not isinstance(one, Known):
            raise ModelError(
                "known is a list of bs.Known, as in "
                "[bs.Known('quantile', 0.1, {'stress': 300}, between=(2e4, 8e4))]."
            )
        if subject_of(one) in (subject_of(other.known) for other in statements):
            raise ModelError(f"Two things are known of {subject_of(one)}. Keep one.")
        try:
            statements.append(_read(model, one))
        except DataError as error:
            raise ModelError(
                f"In what is known of {subject_of(one)}: {template_of(error)}"
            ) from None
    return statements


def _read(model: LifeModel, known: Known) -> Statement:
    ends = np.array(known.between)
    lives = known.points.get("t", known.points.get("life", ends))
    shares = known.points.get("p", 1 - ends)
    if np.isinf(lives).any() and model.life.proper:
        raise ModelError(
            "In this model every unit fails in the end. Give a finite life, or a curve with a "
            f"limit, such as {setting('curve', WITH_KNEE.name)}."
        )
    columns = {name: [value, value] for name, value in known.condition.items()}
    if known.question == "stress_at_life":
        stress = _stress_column(model, known)
        columns[stress] = list(ends)
    for name in columns.keys() - set(model.condition_columns):
        hint = suggest(name, model.condition_columns, "model's columns")
        raise ModelError(f"The model has no column {name!r}. {hint}")
    if missing := [name for name in model.covariates if name not in columns]:
        raise ModelError(f"Give the condition, with {listed(map(repr, missing))}.")
    table = pd.DataFrame(columns, index=pd.RangeIndex(2))
    model.check_rows(table, None)
    choices = {}
    for term in model.terms:
        choices[term.factor.name] = "known" if term.factor.is_in(table) else "typical"
        if term.factor.is_in(table):
            term.factor.index(table)
    return Statement(
        known=known,
        table=table,
        choices=choices,
        log_lives=np.broadcast_to(np.minimum(np.log(lives), ENDLESS), 2),
        shares=np.broadcast_to(shares, 2),
    )


def _stress_column(model: LifeModel, known: Known) -> str:
    stress = known.stress or model.stress_name
    if stress is None or stress not in model.numeric_covariates:
        hint = suggest(stress or "", model.numeric_covariates, "numeric columns of the model")
        raise ModelError(f"Name the column of the strength with stress=. {hint}")
    if stress in known.condition:
        raise ModelError(f"The range is that of {stress!r}. Leave it out of the condition.")
    return stress
