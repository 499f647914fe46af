"""What tests at several mean stresses show of the measure that their stress is in."""

from collections.abc import Iterator

import numpy as np

from pymc_bs._text import setting
from pymc_bs.lives import Exponent, exponent_shown
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.quantities._stress import measures
from pymc_bs.tables import Doubt

# An exponent is outside its range of 0 to 1 if it lies beyond by this and so many standard errors.
_MARGIN, _ERRORS = 0.05, 3.0
# Odds of 9 to 1 settle which measure an unstated stress is in.
_SETTLED = np.log(9)


def _exponent(model: LifeModel) -> Exponent | None:
    """Estimate Walker's exponent on the column as it stands, if the model knows the ratios."""
    stress = model.stress
    if not isinstance(model, Regression) or stress is None or stress.mean_column is None:
        return None
    cycles = stress.cycles(model.table)
    if cycles is None:
        ratios = numbers(column(model.table, stress.mean_column))
    else:
        ratios = cycles.measured("ratio")
    # A maximum is negative only in compression, which is left out.
    with np.errstate(divide="ignore", invalid="ignore"):
        log_stress = np.log(numbers(column(model.table, stress.name)))
    return exponent_shown(model.failures, log_stress, ratios)


def contradiction(model: LifeModel, measure: str) -> str | None:
    """Say so if the tests rule out that their stress is in some measure."""
    shown = _exponent(model)
    if shown is None or model.stress is None:
        return None
    reach = _MARGIN + _ERRORS * shown.error
    if measure == "maximum" and shown.estimate < -reach:
        trend, likely = "falls", "an amplitude or a range"
    elif measure != "maximum" and shown.estimate > reach:
        trend, likely = "rises", "a maximum"
    else:
        return None
    return (
        f"At the same {model.stress.name!r}, life {trend} as the mean stress rises. That is how "
        f"{likely} behaves, and not the {measure}."
    )


def measure_taken(model: LifeModel) -> str | None:
    """Name the measure that the default prior takes an unstated stress to be in."""
    stress = model.stress
    if not isinstance(model, Regression) or stress is None or stress.measure or not stress.rule:
        return None
    constants = model.life.inputs[-1].slopes
    if not model.left_to_data(constants):
        return None
    return "maximum" if model.reference["exponent"] > 0 else "amplitude or range"


def measure_doubts(model: LifeModel) -> Iterator[Doubt]:
    """Say where the measure that was told or taken is not borne out."""
    stress, shown = model.stress, _exponent(model)
    if stress is None or shown is None:
        return
    taken = stress.measure or measure_taken(model)
    if taken is None:
        return
    if (reason := contradiction(model, taken)) is not None:
        verb = "Correct" if stress.measure else "Fit again, and give"
        yield Doubt(name="measure", finding=reason, advice=f"{verb} {setting('stress_is')}.")
    elif stress.measure is None and abs(shown.log_odds_of_maximum) < _SETTLED:
        yield Doubt(
            name="measure",
            finding=f"The tests do not show what {stress.name!r} is, and the default prior takes "
            f"it for the {taken}.",
            advice=f"Say which it is: {measures('stress_is')}.",
        )
