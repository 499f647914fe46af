"""A column's heading, taken apart into its name and what it says of the unit."""

import re
from dataclasses import dataclass

import pandas as pd

from pymc_bs.model.quantities._units import folded, same_unit, unit_named
from pymc_bs.tables import units_of

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_NO_UNIT = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "1")
# Words that say only that a column holds some load.
_LOAD_WORDS = frozenset(
    {"stress", "stresses", "strain", "load", "force", "nominal", "s", "sigma", "σ", "spannung"}
)
_QUANTITY_WORDS = {
    "amplitude": "amplitude amplitudes amp ampl alternating sa σa sigmaa spannungsamplitude",
    "range": "range ranges delta δ ds δs δσ deltas schwingbreite",
    "maximum": "maximum max smax σmax sigmamax peak oberspannung",
    "minimum": "minimum min smin σmin sigmamin valley unterspannung",
    "mean": "mean means average sm σm smean sigmam mittelspannung",
    "ratio": "ratio r spannungsverhaltnis",
}
QUANTITIES = tuple(_QUANTITY_WORDS)
_QUANTITY_OF = {word: name for name, words in _QUANTITY_WORDS.items() for word in words.split()}
_KIND_OF = dict.fromkeys(("stress", "stresses", "sigma", "σ", "spannung"), "stress")
_KIND_OF |= {"strain": "strain", "force": "force"}
# Half a range is an amplitude, and from peak to peak is a range.
_HALF_RANGE = re.compile(r"\b(?:half|semi)[\s_-]*(?=range)|(?<=\S)\s*/\s*2$")
_PEAK_TO_PEAK = re.compile(r"\b(?:peak[\s_-]*(?:to)?[\s_-]*peak|p-p|pk-pk)\b")
# Letters that name a quantity only as a subscript, as in "S_a".
_SUBSCRIPTS = {"a": "amplitude", "m": "mean"}
_GAP = re.compile(r"\s+in\s+|[\s_,;:/(\[]+")
_RATIO = re.compile(r"(?<![^\W_])R\s*=\s*([-+\N{MINUS SIGN}\N{EN DASH}]?\d*[.,]?\d+)")


def words_in(text: str) -> list[str]:
    """Split folded text into words and numbers."""
    return re.findall(r"[^\W_]+|%", text)


@dataclass(frozen=True)
class Heading:
    """A column's ``name`` as typed, its ``stem``, and the ``remarks`` in brackets or below it."""

    name: str
    stem: str
    remarks: tuple[str, ...]

    @classmethod
    def of(cls, table: pd.DataFrame, name: object) -> "Heading":
        """Read the heading of a column, with the unit that its file had under it."""
        text = str(name)
        stem, remarks = _BRACKETS.sub(" ", text).strip(), _BRACKETS.findall(text)
        # A unit may also end the name, as in "stress_mpa" and "S / N/mm²".
        for gap in re.finditer(r"(?:\s+in\s+|[\s_,/]+)", stem):
            tail = stem[gap.end() :]
            # A lone letter is more often a symbol, as N is.
            unit = _parted(tail)[0]
            if gap.start() and unit_named(unit) and (len(unit) > 1 or unit == "%"):
                stem, remarks = stem[: gap.start()], [tail, *remarks]
                break
        remarks.append(units_of(table).get(text, "").strip("()[] "))
        if "strain" in words_in(folded(stem)) and set(remarks) & set(_NO_UNIT[1:]):
            remarks.append("mm/mm")
        kept: list[str] = []
        for remark in (part for whole in remarks for part in _parted(whole.strip())):
            if remark not in _NO_UNIT and not any(same_unit(remark, other) for other in kept):
                kept.append(remark)
        return cls(text, stem, tuple(kept))

    @property
    def words(self) -> list[str]:
        """The words of the name, with any remark that says which quantity it is."""
        said = [remark for remark in self.remarks if _names_quantity(remark)]
        return words_in(folded(" ".join([self.stem, *said])))

    @property
    def unit(self) -> str | None:
        """The other remarks, as typed. Beside a unit, one that states a condition is left out."""
        others = [remark for remark in self.remarks if not _names_quantity(remark)]
        return " ".join(remark for remark in others if "=" not in remark) or None

    @property
    def quantity(self) -> str | None:
        """What of a cycle the column holds, such as "mean", if every word agrees on that."""
        text = folded(" ".join([self.stem, *self.remarks]))
        if _PEAK_TO_PEAK.search(text):
            return "range"
        stem, halved = _HALF_RANGE.subn("", folded(self.stem))
        if halved:
            whole = Heading(self.name, stem, self.remarks).quantity
            return "amplitude" if whole == "range" else None
        words = self.words
        found: set[str | None] = set()
        for word in words:
            if word in _SUBSCRIPTS and len(words) > 1:
                found.add(_SUBSCRIPTS[word])
            elif word not in _LOAD_WORDS:
                found.add(_QUANTITY_OF.get(word))
        return found.pop() if len(found) == 1 else None

    @property
    def remarks_on_quantity(self) -> bool:
        """Whether a remark, and not only the name, says what of a cycle the column holds."""
        return any(map(_names_quantity, self.remarks))

    @property
    def ratio(self) -> float | None:
        """The stress ratio that it states, as in "Smax (R = 0.1)"."""
        found = _RATIO.search(" ".join([self.stem, *self.remarks]))
        return float(re.sub(r"^[^\d.+]", "-", found[1].replace(",", "."))) if found else None

    @property
    def kind(self) -> str | None:
        """Whether it is a stress, a force, a moment or a strain, by its unit or else its name."""
        if (unit := unit_named(self.unit or "")) is not None:
            # A stress may be a percentage of some strength.
            return None if unit.kind == "strain" and "strain" not in self.words else unit.kind
        kinds = {_KIND_OF[word] for word in self.words if word in _KIND_OF}
        return kinds.pop() if len(kinds) == 1 else None

    @property
    def names_a_load(self) -> bool:
        """Whether it is plainly a load, by its unit or its words."""
        return bool(self.kind or self.quantity or _LOAD_WORDS.intersection(self.words))

    @property
    def may_be_load(self) -> bool:
        """Whether the column has the unit of a load, or speaks of a mean."""
        unit = unit_named(self.unit or "")
        if unit is not None and unit.kind in ("stress", "force"):
            return True
        return any(_QUANTITY_OF.get(word) == "mean" for word in self.words)


def _parted(remark: str) -> list[str]:
    """Part a unit from the measure or ratio beside it, as in "MPa p-p" and "range in ksi"."""
    for gap in _GAP.finditer(remark):
        parts = [part.strip("()[] ") for part in (remark[: gap.start()], remark[gap.end() :])]
        if _RATIO.fullmatch(parts[1]) and any(map(unit_named, before := _parted(parts[0]))):
            return [*before, parts[1]]
        if any(unit_named(unit) and _names_quantity(rest) for unit, rest in (parts, parts[::-1])):
            return parts
    return [remark]


def quantities_in(text: str) -> set[str]:
    """Give what of a cycle some words mention, whatever else they say."""
    plain, spans = _PEAK_TO_PEAK.subn(" ", folded(text))
    named = {_QUANTITY_OF[word] for word in words_in(plain) if word in _QUANTITY_OF}
    return named | {"range"} if spans else named


def _names_quantity(remark: str) -> bool:
    if _PEAK_TO_PEAK.fullmatch(folded(remark)):
        return True
    # "min" in brackets is as likely to be minutes.
    words = [word for word in words_in(folded(remark)) if word != "min"]
    named = [word for word in words if word in _QUANTITY_OF]
    return bool(named) and all(word in _QUANTITY_OF or word in _LOAD_WORDS for word in words)
