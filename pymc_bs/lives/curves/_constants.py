"""What engineers quote of a law's dependence on the stress."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pymc_bs.lives._arguments import IDENTITY, LOG, LOG_STRESS, NEGATIVE, Link
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._curve import Curve
from pymc_bs.lives.curves._mean_stress import EXPONENT, SENSITIVITY, ULTIMATE

# What a table calls the constants, in its order. S0 is the stress at which they were taken.
CONSTANT_TITLES = {
    "k": "k",
    "k2": "k2",
    "knee": "Life at the knee",
    "S_knee": "Strength at the knee",
    "limit": "Fatigue limit",
    "ND": "ND (knee)",
    "TN": "TN",
    "TN0": "TN at {S0}",
    "TS": "TS",
    "N0": "N at {S0}",
    EXPONENT.name: "Walker's exponent",
    ULTIMATE.name: "Goodman's strength U",
    SENSITIVITY.name: "Mean-stress sensitivity M",
}
_OF_MEDIAN_CURVE = ("k", "k2", "knee", "limit", "bend")
_STRESSES = ("limit", "S_knee", "A_el", "A_pl")
# A curve that has one of these needs no life at a stress to place it.
_PLACING = ("ND", "S_knee", "A_el")


class Constant(NamedTuple):
    """A constant on the scale on which its interval is found, and the link to that scale."""

    linked: np.ndarray
    link: Link = LOG


def derived_constants(law: RowLaw) -> dict[str, np.ndarray]:
    """Give the logs of what is quoted beside a curve's parameters, such as ND and TN."""
    plain = law.resolved()
    return plain.life.constants(plain) if isinstance(plain.life, Curve) else {}


def median_constants(
    law: RowLaw, at_half: Callable[[], RowLaw], stress: float, *, even_scatter: bool
) -> dict[str, Constant]:
    """Give the constants of the median curve, with N0 and TN0 at the ``stress`` of ``law``.

    A law with no equation of its own is taken as the line through it and the law ``at_half`` that
    stress. Its scatter is ``even_scatter`` if only its scale depends on the stress.
    """
    found = {}
    if law.life.has_equation:
        found = {name: Constant(log) for name, log in _of_equation(law, stress).items()}
    if found.keys().isdisjoint(_PLACING):
        found["N0"] = Constant(law.log_median())
    if not law.life.has_equation:
        # The slope of a formula may have either sign, so it is no log.
        found["k"] = Constant((at_half().log_median() - found["N0"].linked) / np.log(2), IDENTITY)
    if "TN" not in found:
        everywhere = even_scatter and not law.life.has_equation
        found["TN" if everywhere else "TN0"] = Constant(law.log_scatter_band())
    for parameter in law.life.parameters:
        if parameter in (EXPONENT, ULTIMATE, SENSITIVITY):
            found[parameter.name] = Constant(law.argument(parameter.name), parameter.link)
    return found


def _of_equation(law: RowLaw, stress: float) -> dict[str, np.ndarray]:
    """Give the logs of a curve's constants, in terms of the rows' stress and not an equivalent."""
    plain = law.resolved()
    curve = plain.life
    assert isinstance(curve, Curve)
    logs = {}
    for parameter in curve.curve_parameters:
        if parameter.name in _OF_MEDIAN_CURVE:
            logs[parameter.name] = plain.argument(parameter.name)
        elif parameter.link == NEGATIVE:
            logs[f"-{parameter.name[0]}"] = -plain.argument(parameter.name)
    logs |= curve.constants(plain)
    shift = np.log(stress) - plain.argument(LOG_STRESS.name)
    if curve.of_strength:
        shift = shift + curve.family_law(plain).log_median()
    return {name: log + shift if name in _STRESSES else log for name, log in logs.items()}
