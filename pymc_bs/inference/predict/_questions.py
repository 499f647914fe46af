"""The predictions that `Fit` offers, under the names and leading arguments of its methods."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points
from pymc_bs._text import option
from pymc_bs.errors import FitError
from pymc_bs.families import WITH_KNEE
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.inference.predict._rows import GroupChoice, Rows, prediction_rows
from pymc_bs.inference.predict._stress import StressAxis, stress_column
from pymc_bs.model import LifeModel, Values


def _grid(**axes: np.ndarray) -> dict[str, np.ndarray]:
    return {
        n: a.ravel() for n, a in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    }


def quantile(
    model: LifeModel, p: ArrayLike, new_data: Any = None, *, group: GroupChoice = None
) -> Prediction:
    """Ask for the life by which a share has failed."""

    def log_life(rows: Rows, values: Values, p: float) -> np.ndarray:
        return rows.law(values).log_life_at(np.log1p(-p))

    points = {"p": checked_points(p, "p")}
    return Prediction(prediction_rows(model, new_data, group), points, log_life, share=True)


def survival(
    model: LifeModel, t: ArrayLike, new_data: Any = None, *, group: GroupChoice = None
) -> Prediction:
    """Ask for the share that survives, by minus the log of the cumulative hazard."""

    def loglog(rows: Rows, values: Values, t: float) -> np.ndarray:
        law = rows.law(values)
        return -np.log(np.abs(law.at_infinity()[1] if np.isinf(t) else law.log_survival(t)))

    rows = prediction_rows(model, new_data, group)
    points = {"t": checked_points(t, "t", zero=True, infinite=True)}
    return Prediction(rows, points, loglog, lambda x: np.exp(-np.exp(-x)))


def hazard(
    model: LifeModel, t: ArrayLike, new_data: Any = None, *, group: GroupChoice = None
) -> Prediction:
    """Ask for the rate of failure among survivors."""

    def log_hazard(rows: Rows, values: Values, t: float) -> np.ndarray:
        law, y = rows.law(values), np.log(t)
        return law.logpdf(y) - law.logsf(y) - y

    return Prediction(
        prediction_rows(model, new_data, group), {"t": checked_points(t, "t")}, log_hazard
    )


def mean_life(model: LifeModel, new_data: Any = None, *, group: GroupChoice = None) -> Prediction:
    """Ask for the mean life."""
    return Prediction(
        prediction_rows(model, new_data, group),
        {},
        lambda rows, values: rows.law(values).log_moment(1.0),
    )


def remaining_life(
    model: LifeModel,
    age: ArrayLike,
    p: ArrayLike,
    new_data: Any = None,
    *,
    group: GroupChoice = None,
) -> Prediction:
    """Ask for the further life of the survivors to an age."""

    def log_remaining(rows: Rows, values: Values, age: float, p: float) -> np.ndarray:
        law = rows.law(values)
        log_life = law.log_life_at(law.log_survival(age) + np.log1p(-p))
        return log_life + np.log(-np.expm1(np.minimum(np.log(age) - log_life, 0.0)))

    points = _grid(age=checked_points(age, "age", zero=True), p=checked_points(p, "p"))
    return Prediction(prediction_rows(model, new_data, group), points, log_remaining)


def stress_at_life(
    model: LifeModel,
    life: ArrayLike,
    p: ArrayLike,
    new_data: Any = None,
    *,
    stress: str | None = None,
    group: GroupChoice = None,
) -> Prediction:
    """Ask for the stress at which a share has failed by a life."""
    axis = StressAxis(model, stress_column(model, stress))
    rows = prediction_rows(model, new_data, group, solved_for=axis.name)
    points = _grid(life=checked_points(life, "life", infinite=True), p=checked_points(p, "p"))
    if np.isinf(points["life"]).any() and model.life.proper:
        knee = option("curve", f"curve={WITH_KNEE.name!r}", f"--curve {WITH_KNEE.name}")
        raise FitError(
            "In this model every unit fails in the end, so there is no fatigue limit. Ask for "
            f"a finite life, or fit a curve that has a limit, such as {knee}."
        )
    return Prediction(rows, points, axis.solve, axis.stress, solved_for=axis.name)


QUESTIONS: dict[str, Callable[..., Prediction]] = {
    question.__name__: question
    for question in (quantile, survival, hazard, mean_life, remaining_life, stress_at_life)
}
