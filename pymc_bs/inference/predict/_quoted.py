"""What engineers quote of a fit: its median curve or scale, and factors on life."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._constants import tested_rows
from pymc_bs.inference.predict._rows import Rows, answer_table
from pymc_bs.lives import Constant, median_constants
from pymc_bs.model import LifeModel, Values, column, levels_of, scale_name

_ENDS = ("estimate", "lower", "upper")
_MOST_LEVELS, _MOST_CHECKED = 12, 200


def stress_of(fit: Estimate) -> str | None:
    """Name the stress: a curve's, or else a sole positive covariate with which life falls."""
    model = fit.model
    if model.stress is not None:
        return model.stress.name
    if len(model.numeric_covariates) != 1 or fit.absent:
        return None
    name = model.numeric_covariates[0]
    if model.tested_range(name)[0] <= 0:
        return None
    medians = np.minimum(_medians_along(fit, name), 1e300)
    falls = (np.diff(medians, axis=0) <= 0).all() and (medians[-1] < medians[0]).all()
    return name if falls else None


def _medians_along(fit: Estimate, stress: str) -> np.ndarray:
    rows = tested_rows(fit.model)[:_MOST_CHECKED]
    grid = np.geomspace(*fit.model.tested_range(stress), 5)
    return np.array([rows.law(fit.point, {stress: np.array(at)}).log_median()[0] for at in grid])


def has_equation(fit: Estimate, stress: str) -> bool:
    """Say whether the median follows a curve's own equation, or without a curve Basquin's."""
    if fit.model.curve is not None and fit.model.life.has_equation:
        return not fit.model.dependents(stress)
    return fit.model.life.scaled_law is not None and bool(
        np.allclose(np.diff(_medians_along(fit, stress), 2, axis=0), 0.0, atol=1e-8)
    )


def quoted_constants(
    fit: Estimate, rows: Rows, stress: str | None, tails: tuple[float, float], interval: str
) -> pd.DataFrame:
    """Tabulate the constants of each row's curve, with N0 at the highest tested stress.

    Without a ``stress`` they are the family's scale and shapes. ``TN0`` is a TN that holds at that
    stress alone.
    """
    model = fit.model

    def constants(values: Values) -> dict[str, Constant]:
        if stress is None:
            law = rows.law(values)
            return {
                parameter.name: Constant(law.argument(parameter.name), parameter.link)
                for parameter in model.life.parameters
                if parameter.name not in model.fixed
            }
        top = model.tested_range(stress)[1]
        return median_constants(
            rows.law(values, {stress: np.array(top)}),
            lambda: rows.law(values, {stress: np.array(top / 2)}),
            top,
            even_scatter=model.dependents(stress) <= {model.life.parameters[0].name},
        )

    def quantity(values: Values) -> np.ndarray:
        shape = len(next(iter(values.values()))), len(rows)
        with np.errstate(all="ignore"):
            parts = [np.broadcast_to(part.linked, shape) for part in constants(values).values()]
        return np.stack(parts, -1).reshape(shape[0], -1)

    with np.errstate(all="ignore"):
        links = {name: constant.link for name, constant in constants(fit.point).items()}
        found = fit.summarise(quantity, tails, interval).reshape(3, len(rows), -1)
        for place, link in enumerate(links.values()):
            found[..., place] = link.inverse(np, found[..., place])
    names = np.array(list(links))
    return answer_table(rows, {"constant": names}, dict(zip(_ENDS, found, strict=True)))


def log_life_ratio(rows: Rows, against: Rows, values: Values, p: float) -> np.ndarray:
    """Give the log of the life at a share p in each row, over that in its counterpart."""
    with np.errstate(invalid="ignore"):
        lives = [side.law(values).log_life_at(np.log1p(-p)) for side in (rows, against)]
        # Two infinite lives are equally long.
        ratio = np.where(lives[0] == lives[1], 0.0, lives[0] - lives[1])
    return np.broadcast_to(ratio, (len(ratio), max(len(rows), len(against))))


@dataclass(frozen=True)
class LifeFactor:
    """The median life at a ``level`` over that at ``base``, ``at`` one condition or at all."""

    column: str
    level: object
    base: object
    at: dict[str, object]
    estimate: float
    lower: float
    upper: float


def factors_on_life(fit: Estimate, tails: tuple[float, float], interval: str) -> list[LifeFactor]:
    """Compare each level of each category with the first."""
    if fit.absent:
        return []
    model, found = fit.model, []
    for name in model.categories:
        base, *others = levels_of(column(model.table, name))
        if not 0 < len(others) < _MOST_LEVELS:
            continue
        tested, usual = tested_rows(model)[:_MOST_CHECKED], _usual_condition(model)

        def at(rows: Rows, level: object, name: str = name) -> Rows:
            return replace(rows, table=rows.table.assign(**{name: level}))

        same = replace(tested, table=usual)
        for level in others:
            everywhere = np.hstack(
                [
                    log_life_ratio(at(tested, level), at(tested, base), fit.point, p)
                    for p in (0.1, 0.5)
                ]
            )
            ratio = partial(log_life_ratio, at(same, level), at(same, base), p=0.5)
            ends = fit.summarise(ratio, tails, interval)
            constant = np.isfinite(everywhere).all() and np.ptp(everywhere) < 1e-8
            where = {} if constant else usual.drop(columns=name).to_dict("records")
            with np.errstate(over="ignore"):
                estimate, lower, upper = np.exp(ends[:, 0]).tolist()
            found.append(
                LifeFactor(
                    column=name,
                    level=level,
                    base=base,
                    at=where[0] if where else {},
                    estimate=estimate,
                    lower=lower,
                    upper=upper,
                )
            )
    return found


def _usual_condition(model: LifeModel) -> pd.DataFrame:
    """Give the condition of a failure with a short life, where most quantiles are finite."""
    lives = model.lifetimes
    rows = np.flatnonzero(lives.is_failure if lives.failed else lives.weights > 0)
    row = rows[np.argsort(lives.time[rows], kind="stable")[len(rows) // 3]]
    return pd.DataFrame({name: column(model.table, name).array[[row]] for name in model.covariates})


def describe_scale(fit: Estimate) -> list[str]:
    """State the scale of a single sample, of which the summary has only the log."""
    if fit.model.covariates or fit.absent or "Intercept" not in fit.model.parameter_names:
        return []
    row = quoted_constants(
        fit, tested_rows(fit.model), None, (0.025, 0.975), fit.intervals[0]
    ).iloc[0]
    text = f"The {scale_name(fit.model)} is {row['estimate']:.5g}"
    if np.isfinite(row["lower"]):
        text += f" (95% interval {row['lower']:.5g} to {row['upper']:.5g})"
    return [f"{text}."]
