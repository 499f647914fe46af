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


_LINE, _HYPERBOLA = "log life = Intercept - k log(S)", "log life = Intercept - k log(S - limit)"
_RECORDS = (
    CurveRecord("basquin", "Basquin's straight line", Basquin, _LINE),
    CurveRecord(
        "fatigue-limit",
        "strength that falls to a limit",
        FatigueLimit,
        f"{_HYPERBOLA}, with the scatter in strength",
    ),
    CurveRecord("stromeyer", "Stromeyer's curve", Stromeyer, _HYPERBOLA),
    CurveRecord(
        "random-limit",
        "random fatigue limit",
        RandomLimit,
        f"{_HYPERBOLA}, with a lognormal limit for each unit",
    ),
    CurveRecord(
        "woehler",
        "Wöhler curve with a knee",
        Woehler,
        f"{_LINE}, for units whose lognormal limit is below S",
    ),
    CurveRecord(
        "coffin-manson",
        "Coffin-Manson curve",
        CoffinManson,
        "S = A_el (2 life)^b_elastic + A_pl (2 life)^c_plastic",
    ),
    CurveRecord(
        "nishijima",
        "Nishijima's hyperbola",
        Nishijima,
        "log(S / limit) (log(S) + (log life - Intercept) / k) = bend",
    ),
)
CURVES = {record.name: record for record in _RECORDS}


def curve_named(name: str) -> CurveRecord:
    """Give a curve's record, or say which there are."""
    if name not in CURVES:
        raise ModelError(f"There is no curve {name!r}. {suggest(name, CURVES, 'curves')}")
    return CURVES[name]
