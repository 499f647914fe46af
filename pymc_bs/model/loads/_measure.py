"""What tests at several mean stresses show of the measure that their stress is in."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from pymc_bs._text import setting
from pymc_bs.lives import Exponent, exponent_shown
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.loads._facts import count_against_heading, heading_of
from pymc_bs.model.quantities._cycles import MEASURES
from pymc_bs.model.quantities._stress import measures
from pymc_bs.model.quantities._units import unit_named
from pymc_bs.tables import Doubt

# An exponent is outside its range of 0 to 1 if it lies beyond by this and so many standard errors.
_MARGIN, _ERRORS = 0.05, 3.0
# Odds of 9 to 1 settle which measure an unstated stress is in.
_SETTLED = np.log(9)
# Few tests have a ratio beyond the first, or no mean above the second as a share of the stress.
_LARGE_RATIO, _SLIGHT_MEAN = 20.0, 0.03
_ARGUMENTS = {"mean": "mean_stress", "ratio": "stress_ratio"}


def _exponent(model: LifeModel) -> Exponent | None:
    """Estimate Walker's exponent on the column as it stands, if the model has means or ratios."""
    model, stress = model.leading, model.stress
    if not isinstance(model, Regression) or stress is None or stress.mean_column is None:
        return None
    stresses, others = (numbers(column(model.table, name)) for name in stress.columns)
    # Cycles in compression have no logs, and are left out.
    with np.errstate(divide="ignore", invalid="ignore"):
        # A ratio cannot be worked out from a mean while the measure is in question.
        relief = -others / stresses if stress.ratio is None else np.log1p(-others)
        return exponent_shown(model.failures, np.log(stresses), relief)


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
    model, stress = model.leading, model.stress
    if not isinstance(model, Regression) or stress is None or stress.measure or not stress.rule:
        return None
    constants = model.life.inputs[-1].slopes
    if not model.left_to_data(constants):
        return None
    return "maximum" if model.reference["exponent"] > 0 else "amplitude or range"


def against_heading(model: LifeModel, name: str, measure: str) -> str | None:
    """Say so if the heading of the tests' stress plainly names another measure."""
    headed = heading_of(model, name).quantity
    # A "stress ratio" may be the stress over a strength, and a minimum the peak in compression.
    if headed not in (*MEASURES, "mean") or headed == measure:
        return None
    finding = f"Column {name!r} is headed as the {headed}, but is said to be the {measure}."
    if {headed, measure} != {"amplitude", "maximum"}:
        return finding
    cycles = None if model.stress is None else model.stress.cycles(model.table)
    if cycles is not None and not cycles.mean.any():
        return None
    return f"{finding} They are the same only in fully reversed tests."


def measure_doubts(model: LifeModel) -> Iterator[Doubt]:
    """Doubt what was told or taken of the stress and its mean. One reason is enough."""
    signs = _swapped_mean_and_ratio, _mean_headed_otherwise, _not_borne_out, _headed_otherwise
    return islice(chain.from_iterable(sign(model) for sign in signs), 1)


def unit_doubts(model: LifeModel) -> Iterator[Doubt]:
    """Doubt what was told of the unit of the life."""
    if reason := count_against_heading(model, model.quantities.cycles_per_unit):
        advice = f"Correct {setting('cycles_per_unit')}, or leave it out."
        yield Doubt(name="unit", finding=reason, advice=advice)


def _mean_headed_otherwise(model: LifeModel) -> Iterator[Doubt]:
    stress = model.stress
    if stress is None or stress.mean_column is None:
        return
    heading, role = heading_of(model, stress.mean_column), stress.mean_quantity
    unit = unit_named(heading.unit or "")
    if heading.quantity not in (None, role):
        fault, likely = f"is headed as the {heading.quantity}", str(heading.quantity)
    elif role == "ratio" and unit is not None and unit.kind != "strain":
        fault, likely = f"is in {heading.unit}", "mean"
    else:
        return
    advice = f"Work out each test's {role}, and name that column instead."
    if likely in _ARGUMENTS:
        advice = f"If it holds {likely}s, name it with {setting(_ARGUMENTS[likely])} instead."
    yield Doubt(
        name="measure",
        finding=f"Column {heading.name!r} {fault}, but is said to be the {role} of each cycle.",
        advice=advice,
    )


def _headed_otherwise(model: LifeModel) -> Iterator[Doubt]:
    name, measure = model.stress_name, model.quantities.stress_is
    if name and measure and (reason := against_heading(model, name, measure)):
        yield Doubt(name="measure", finding=reason, advice=f"Correct {setting('stress_is')}.")


def _swapped_mean_and_ratio(model: LifeModel) -> Iterator[Doubt]:
    stress = model.stress
    if stress is None or stress.mean_column is None:
        return
    stresses, others = (np.abs(numbers(column(model.table, name))) for name in stress.columns)
    if stress.ratio is not None and (others > _LARGE_RATIO).mean() > 0.25:
        fault, likely, argument = "too large for stress ratios", "means", "mean_stress"
    elif stress.mean is not None and 0 < others.max() < _SLIGHT_MEAN * np.median(stresses):
        fault, likely, argument = "too small for mean stresses", "ratios", "stress_ratio"
    else:
        return
    yield Doubt(
        name="measure",
        finding=f"The values of {stress.mean_column!r} are {fault}.",
        advice=f"If they are {likely}, name the column with {setting(argument)} instead.",
    )


def _not_borne_out(model: LifeModel) -> Iterator[Doubt]:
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
