"""Recognise a unit, in a row of units or at the end of a heading. Nothing here converts one."""

import re
from statistics import median

from pymc_bs.tables._cells import Cell, Row, as_text
from pymc_bs.tables._numbers import is_number, read_number
from pymc_bs.tables._words import MISSING, unaccented

# A unit is a product or quotient of these, as `_plain` spells them.
_POWER = r"10 ?(?:\^|\*\*) ?[+-]?\d+"
_MULTIPLIER = (
    rf"(?:x ?)?(?:{_POWER}|1(?:[ ,.']?000)+|1?e[+-]?\d+)|x ?10+|'000s?|1?000s"
    r"|(?:thousand|million)s?|tausend|millionen|mio|mill?|tsd"
)
_COUNT = r"cycles?|cyc|revs?|revolutions|reversals|zyklen|lastwechsel|lw|count"
_TIME = r"m?s|sec|seconds|min|minutes|h|hrs?|hours|d|days|weeks|months|yrs?|years"
_SYMBOL = (
    r"[kmgh]?pa|ksi|psi|m?bar|(?:[km]|da)?nm?|lbf?|kips?|kg?f?|kp|[kmcμu]?m|in|%|‰"
    r"|[μu](?:ε|strain)|microstrain|°[cf]?|deg ?[cf]?|k?hz|rpm|[km]?j|units?"
)
_SCALED_COUNT = rf"(?:k|kilo|m|mega)-?(?:{_COUNT})"
_FACTOR = rf"(?:{_MULTIPLIER}|{_SCALED_COUNT}|{_COUNT}|{_TIME}|(?:{_SYMBOL})(?:\^?-?[123])?)\.?"
_UNIT = re.compile(rf"(?:1/|/ ?)?{_FACTOR}(?:(?: of | ?[ /*·] ?){_FACTOR}){{0,3}}")
_OF_LIFE = re.compile(rf"(?<![\w/])(?:{_MULTIPLIER}|{_SCALED_COUNT}|{_COUNT}|{_TIME})(?!\w)")
_MULTIPLIED = re.compile(rf"(?<!\w)(?:{_MULTIPLIER}|{_SCALED_COUNT})(?!\w)")
# These are as likely to be names: S, N, min, cycles, hours.
_ALSO_A_NAME = re.compile(rf"[a-z]|in|bar|units?|{_COUNT}|{_TIME}")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
# More cycles than any test runs.
_ENDLESS = 1e10


def _plain(text: str) -> str:
    marked = _RAISED.sub(lambda digits: f"^{digits[0]}", text)
    signs = {"\N{MULTIPLICATION SIGN}": "x", "\N{MINUS SIGN}": "-"}
    return unaccented(marked).translate(str.maketrans(signs)).strip()


def unit_text(cell: Cell) -> str:
    """Give a unit as it was typed, without its brackets, or "" for a mark that there is none."""
    text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", as_text(cell)).strip()
    return "" if text.lower() in MISSING | {"1"} else text


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit or a multiplier, such as ``N/mm²`` or ``10^3 cycles``."""
    return bool(_UNIT.fullmatch(_plain(text)))


def is_plainly_unit(text: str) -> bool:
    """Tell whether a text is a unit that nobody would use for a name."""
    return is_unit(text) and not _ALSO_A_NAME.fullmatch(_plain(text))


def is_unit_of_life(unit: str) -> bool:
    """Tell a count, a time or a multiplier from the unit of a load or a temperature."""
    return bool(_OF_LIFE.search(_plain(unit)))


def has_multiplier(unit: str) -> bool:
    """Tell whether a unit counts in thousands or the like."""
    return bool(_MULTIPLIED.search(_plain(unit)))


def split_unit(heading: str) -> tuple[str, str]:
    """Part a heading into its name and what may be its unit: brackets, or a plain unit last."""
    if inside := [text.strip() for text in _BRACKETS.findall(heading)]:
        units = [text for text in inside if is_unit(text)] or inside[-1:]
        return _BRACKETS.sub("", heading).strip(), unit_text(" ".join(units))
    for gap in re.finditer(r"^|(?:[\s_,/]+in)?[\s_,/]+", heading):
        name, rest = heading[: gap.start()], heading[gap.end() :]
        # "Cycles x1000" and "S/MPa" begin with a name, though all of each would do as a unit.
        begins_with_name = re.match(rf"(?!n/mm)(?:{_ALSO_A_NAME.pattern})[ /]", _plain(rest))
        if is_plainly_unit(rest) and not begins_with_name:
            return name, rest
    return heading, ""


def is_units(row: Row, below: list[Row], numeric: set[int], single: bool) -> bool:
    """Tell whether a row holds units where the rows ``below`` hold numbers."""
    texts = {i: as_text(row.cells[i]) for i in numeric if i < len(row.cells)}
    stated = {i: text for i, text in texts.items() if text.lower() not in MISSING}
    words = [text for text in stated.values() if not is_number(text)]
    numbers = {i: text for i, text in stated.items() if is_number(text)}
    if any(text != "1" and not is_unit(text) for text in numbers.values()):
        return False
    labels = [as_text(row.cells[i]) for i in row.filled if i not in numeric]
    # A multiplier shows that the words beside it are units, whether or not they are known.
    multipliers = [_is_multiplier(text, i, below) for i, text in numbers.items()]
    if multipliers and all(multipliers) and not any(map(unit_text, labels)):
        return True
    if not words:
        return all(cell in ("", "-") for cell in row.cells)

    words = [text for text in words if not re.fullmatch("[01]/[01]", text)]
    plain = [text for text in words if _BRACKETS.fullmatch(text) or is_plainly_unit(text)]
    plain = [text for text in plain if not re.fullmatch(_SCALED_COUNT, _plain(text))]
    known = [text for text in words if text in plain or is_unit(text)]
    # "specimen, cycles" are names, and so is "hours" under a title. Only a symbol is a unit there.
    if single or any(map(str.isalpha, labels)):
        symbols = [text for text in known if text in plain or len(text) <= 3]
        return bool(symbols) and 2 * len(symbols if single else known) > len(words)
    return 2 * len(known) > len(words) or (bool(plain) and 2 * len(known) == len(words))


def _is_multiplier(text: str, place: int, below: list[Row]) -> bool:
    """Tell a bare ``10^3`` that heads a column from the first of its values."""
    power = read_number(text)
    if power is None or not re.fullmatch(_POWER, _plain(text)):
        return False
    cells = [row.cells[place] for row in below if place < len(row.cells)]
    if any(re.search(_POWER, _plain(as_text(cell))) for cell in cells):
        return False
    values = [number.point or number.comma or 0 for number in map(read_number, cells) if number]
    return bool(values) and median(values) * (power.point or 0) < _ENDLESS
