"""Units of stress, force and strain, and the factors between them."""

import math
import re
from typing import NamedTuple

from scipy import constants

from pymc_bs.tables import unaccented

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# A power of ten in any of its spellings, perhaps after a sign for "times" or "over".
POWER = re.compile(
    r"(?:(?<![a-z])[x*/]\s*|(?<![\w.,=^-]))"
    r"(?:(?:10\s*(?:\^|\*\*)\s*|1(?:[.,]0+)?e\+?)(?P<exponent>\d+)|1(?P<zeros>(?:[,.' ]?000)+))"
    r"s?(?![\d,.]\d|\d)"
)


class Unit(NamedTuple):
    """What a unit measures, and its size in SI."""

    kind: str
    size: float


_SIZES = {
    "stress": {
        "pa": 1.0,
        "n/m^2": 1.0,
        "kpa": 1e3,
        "mpa": 1e6,
        "n/mm^2": 1e6,
        "mn/m^2": 1e6,
        "gpa": 1e9,
        "kn/mm^2": 1e9,
        "dan/mm^2": 1e7,
        "kn/cm^2": 1e7,
        "kgf/mm^2": constants.kgf * 1e6,
        "bar": constants.bar,
        "psi": constants.psi,
        "ksi": constants.psi * 1e3,
        "kpsi": constants.psi * 1e3,
    },
    "force": {
        "n": 1.0,
        "dan": 10.0,
        "kn": 1e3,
        "mn": 1e6,
        "lbf": constants.lbf,
        "kip": constants.lbf * 1e3,
    },
    "moment": {"nm": 1.0, "knm": 1e3, "nmm": 1e-3},
    "strain": {
        "mm/mm": 1.0,
        "m/m": 1.0,
        "%": 1e-2,
        "‰": 1e-3,
        "mm/m": 1e-3,
        "μm/m": 1e-6,
        "με": 1e-6,
        "microstrain": 1e-6,
    },
}
_UNITS = {name: Unit(kind, size) for kind, sizes in _SIZES.items() for name, size in sizes.items()}


def folded(text: str) -> str:
    """Give text in lower case with no accents, and with powers written as ``^3``."""
    raised = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    return unaccented(raised).replace("\N{MULTIPLICATION SIGN}", " x").strip()


def power_of(match: re.Match[str]) -> float:
    """Give the number that `POWER` has found."""
    exponent = int(match["exponent"]) if match["exponent"] else match["zeros"].count("0")
    return 10.0 ** min(exponent, 300)


def _bare(text: str) -> str:
    letters = re.sub(r"[\s()\[\]·.]", "", re.sub(r"^\W*in\s", "", folded(text)))
    return re.sub(r"(?<=m)2$", "^2", letters)


def unit_named(text: str) -> Unit | None:
    """Read a unit such as ``MPa``, ``N/mm²`` or ``10^3 psi``, if it is one of ours."""
    text = folded(text)
    times = 1.0
    if power := POWER.search(text):
        times, text = power_of(power), POWER.sub(" ", text, count=1)
    unit = _UNITS.get(_bare(text))
    return None if unit is None else Unit(unit.kind, times * unit.size)


def factor_between(given: str, wanted: str) -> float | None:
    """Give what turns numbers in one unit into another, if that is known."""
    if _bare(given) == _bare(wanted):
        return 1.0
    first, second = unit_named(given), unit_named(wanted)
    if first is None or second is None or first.kind != second.kind:
        return None
    return first.size / second.size


def same_unit(first: str, second: str) -> bool:
    """Say whether two texts name one unit."""
    return math.isclose(factor_between(first, second) or 0.0, 1.0)
