"""How many cycles one unit of a life, or of a count, stands for."""

import re
from dataclasses import dataclass, field

import numpy as np

from pymc_bs.model.quantities._headings import Heading, words_in
from pymc_bs.model.quantities._units import POWER, folded, power_of

_CYCLES = frozenset({
    "cycle", "cycles", "cyc", "revolutions", "lastwechsel", "lw", "lastspiele", "lastspielzahl",
    "schwingspiele", "schwingspielzahl", "zyklen", "ciclos", "cicli",
})  # fmt: skip
# These count something, and the rest of the heading must say what.
_COUNTS = frozenset({"n", "nf", "ni", "count", "counts", "occurrences", "anzahl", "haufigkeit"})
_THOUSANDS = re.compile(r"k|kilo|thousands?|tsd|tausend")
_MILLIONS = re.compile(r"mega|millions?|mio|millionen")
_PREFIXED = re.compile(r"(?:(?P<thousands>k|kilo)|m|mega)(?:cycles?|cyc)")
_REVERSALS = re.compile(r"(?<![\w.])(?:reversals?|2 ?\*? ?n ?f?|half[ -]?cycles?)(?!\w)")
# Words that say nothing of the unit.
_EMPTY = frozenset({
    "to", "of", "at", "in", "the", "number", "no", "total", "applied", "load", "fatigue", "life",
    "lifetime", "lives", "endurance", "failure", "fracture", "f", "i", "time", "x",
})  # fmt: skip
_OTHER_UNITS = re.compile(
    r"(?:kilo)?(?:hour|day|week|month|year|second|minute|mile|metre|meter|flight|block)s?"
    r"|h|hrs?|s|secs?|mins?|d|yrs?|km"
)
_PERIOD = re.compile(
    rf"(?<![a-z])(?:per|in(?=[\s_]+\d))[\s_]+(?:[\d,.]+[\s_]*)?(?:{_OTHER_UNITS.pattern})\b"
    r"|(?:(?<![a-z])per[\s_]+|^1?/|/(?=[a-z]))[a-z]+",
    re.IGNORECASE,
)
# A factor that could not be read: "x 250", "10^-3", or "106" with a lost superscript.
_ODD_FACTOR = re.compile(r"(?<![a-z])[x*/]\s*\d|\^|\de[-+]?\d|^\W*\d+s?\W*(?:cycles)?\W*$|hundred")
# Whole numbers that reach this are not thousands or millions of cycles, in any usual test.
_MANY = 10_000
# Fractions that all stay below this are hardly cycles.
_FEW = 100
# Nor are those typed to a few places, which as thousands stay within any usual test.
_MOST_THOUSANDS, _PLACES = 100_000, 3


@dataclass(frozen=True)
class Count:
    """The ``cycles`` in one unit, and ``why``: "told", "heading", "numbers" or "presumed"."""

    cycles: float
    why: str


@dataclass
class _Part:
    """What one part of a heading says: its name, a remark in brackets, or a unit below it."""

    powers: set[float] = field(default_factory=set)
    prefixes: set[float] = field(default_factory=set)
    odd_factor: bool = False
    reversals: bool = False
    cycles: bool = False
    counts: bool = False
    unknown: list[str] = field(default_factory=list)


def _read(text: str) -> _Part:
    # "Cyclesx1000" and "Nx10^3" lack the space.
    text = re.sub(r"(?<=[a-z])(?=[x*/]\s*1)", " ", folded(text).replace("_", " "))
    part = _Part(powers={power_of(match) for match in POWER.finditer(text)})
    text, found = _REVERSALS.subn(" ", POWER.sub(" ", text))
    part.reversals = bool(found)
    part.odd_factor = bool(_ODD_FACTOR.search(text))
    for word in words_in(text):
        if prefixed := _PREFIXED.fullmatch(word):
            part.prefixes.add(1e3 if prefixed["thousands"] else 1e6)
            part.cycles = True
        elif _THOUSANDS.fullmatch(word):
            part.powers.add(1e3)
        elif _MILLIONS.fullmatch(word):
            part.powers.add(1e6)
        elif word in _CYCLES:
            part.cycles = True
        elif word in _COUNTS:
            part.counts = True
        elif word not in _EMPTY:
            part.unknown.append(word)
    return part


def _parts(heading: Heading) -> list[_Part]:
    return [_read(text) for text in (heading.stem, *heading.remarks)]


def without_period(heading: Heading) -> Heading:
    """Take "per year" off a heading of counts: it says only how long one repeat lasts."""
    stem, *remarks = (_PERIOD.sub(" ", text) for text in (heading.stem, *heading.remarks))
    return Heading(heading.name, stem, tuple(remarks))


def names_a_count(heading: Heading) -> bool:
    """Say whether a column's name is that of a number of cycles, and no more."""
    name = _read(heading.stem)
    return (name.cycles or name.counts or name.reversals) and not name.unknown


def plain_count(heading: Heading) -> float | None:
    """Give the cycles in one unit, if every word of a heading is part of a unit of cycles."""
    parts = _parts(heading)
    factors = {factor for part in parts for factor in part.powers | part.prefixes}
    reversals = any(part.reversals for part in parts)
    counted = reversals or factors or any(part.cycles or part.counts for part in parts)
    if not counted or len(factors) > 1 or any(part.unknown for part in parts):
        return None
    return max(factors, default=1.0) * (0.5 if reversals else 1.0)


def says_whole_cycles(heading: Heading, lives: np.ndarray) -> bool:
    """Say whether a heading names cycles, over whole numbers too large to be thousands."""
    named = any(part.cycles for part in _parts(heading))
    return bool(named and (lives % 1 == 0).all() and lives.max() >= _MOST_THOUSANDS)


def _are_scaled(lives: np.ndarray) -> bool:
    """Say whether lives have fractions that no counter gives, though it may count a half."""
    if lives.max() < _FEW:
        return bool((lives % 1).any())
    typed = np.allclose(lives, lives.round(_PLACES), rtol=1e-12, atol=0)
    return bool(typed and (lives % 0.5).any() and lives.max() < _MOST_THOUSANDS)


def count_of_life(heading: Heading, lives: np.ndarray, told: float | None) -> Count | None:
    """Give the cycles in one unit of a life, or None if that has to be asked."""
    if told is not None:
        return Count(told, "told")
    if (plain := plain_count(heading)) is not None:
        # A bare "N" over fractions is more likely to be of thousands or millions.
        return Count(plain, "presumed" if plain == 1 and _are_scaled(lives) else "heading")
    parts = _parts(heading)
    name, *remarks = parts
    unknown = [word for part in parts for word in part.unknown]
    # A number among other words may be anything, as in "run-out at 1e6".
    if any(part.odd_factor or (part.unknown and part.powers) for part in parts):
        return None
    if any(part.unknown and part.reversals for part in remarks):
        return None
    if any(map(_OTHER_UNITS.fullmatch, unknown)):
        return None

    unread = [word for part in remarks for word in part.unknown]
    factors = {factor for part in parts for factor in part.powers | part.prefixes}
    reversals = any(part.reversals for part in parts)
    of_cycles = any(part.cycles for part in parts)
    # A remark with a number in it, such as "R = 0.1", is no unit. Any other may be one.
    may_be_unit = bool(unread) and not any(re.search(r"\d", word) for word in unread)
    if len(factors) > 1 or (may_be_unit and not of_cycles):
        return None
    if factors or reversals:
        return Count(max(factors, default=1.0) * (0.5 if reversals else 1.0), "heading")
    if not (of_cycles or any(part.counts for part in parts)):
        return None if unread or "time" in heading.words else Count(1.0, "presumed")
    if (lives % 1 == 0).all() and lives.max() >= _MANY:
        return Count(1.0, "numbers")
    if unread:
        return None
    plainly_below = any(part.cycles for part in remarks)
    return Count(1.0, "heading" if plainly_below or not name.unknown else "presumed")
