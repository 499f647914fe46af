"""The S-N curves that a model can name."""

from dataclasses import dataclass

from pymc_bs._text import suggest
from pymc_bs.errors import ModelError
from pymc_bs.lives import (
    Basquin,
    CoffinManson,
    Curve,
    FatigueLimit,
    Nishijima,
    RandomLimit,
    Stromeyer,
    Woehler,
)


@dataclass(frozen=True)
class CurveRecord:
    """What a model calls a curve, what a reader is told of it, and its law."""

    name: str
    title: str
    kind: type[Curve]
    equation: str
    median: str  # the median curve, with a field for each quoted constant, and N0 at the stress S0


_LINE, _HYPERBOLA = "log life = Intercept - k log(S)", "log life = Intercept - k log(S - limit)"
_STRAIGHT = "N = {N0} (S / {S0})^-{k}"
_BENT = "N = {N0} ((S - {limit}) / ({S0} - {limit}))^-{k}"
_RECORDS = (
    CurveRecord("basquin", "Basquin's straight line", Basquin, _LINE, _STRAIGHT),
    CurveRecord(
        "fatigue-limit",
        "strength that falls to a limit",
        FatigueLimit,
        f"{_HYPERBOLA}, with the scatter in strength",
        _BENT,
    ),
    CurveRecord("stromeyer", "Stromeyer's curve", Stromeyer, _HYPERBOLA, _BENT),
    CurveRecord(
        "random-limit",
        "random fatigue limit",
        RandomLimit,
        f"{_HYPERBOLA}, with a lognormal limit for each unit",
        _BENT,
    ),
    CurveRecord(
        "woehler",
        "Wöhler curve with a knee",
        Woehler,
        f"{_LINE}, for units whose lognormal limit is below S",
        "N = {ND} (S / {limit})^-{k}",
    ),
    CurveRecord(
        "coffin-manson",
        "Coffin-Manson curve",
        CoffinManson,
        "S = A_el (2 life)^b_elastic + A_pl (2 life)^c_plastic",
        "S = {A_el} (2 N)^-{-b} + {A_pl} (2 N)^-{-c}",
    ),
    CurveRecord(
        "nishijima",
        "Nishijima's hyperbola",
        Nishijima,
        "log(S / limit) (log(S) + (log life - Intercept) / k) = bend",
        "N = {N0} (S / {S0})^-{k} exp({k} * {bend} (1 / ln(S / {limit}) - 1 / ln({S0} / {limit})))",
    ),
)
CURVES = {record.name: record for record in _RECORDS}


def curve_named(name: str) -> CurveRecord:
    """Give a curve's record, or say which there are."""
    if name not in CURVES:
        raise ModelError(f"There is no curve {name!r}. {suggest(name, CURVES, 'curves')}")
    return CURVES[name]
