"""Wording that several rooms share."""

import difflib
import html
import shlex
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Unicode noncharacters, which no text holds, set an option apart inside a message.
_EDGE, _PART = "\ufdd0", "\ufdd1"


def option(name: str, python: str, command: str) -> str:
    """Name an option in the message of one of our errors or warnings, in both its spellings."""
    return f"{_EDGE}{name}{_PART}{python}{_PART}{command}{_EDGE}"


def flag(name: str) -> str:
    """Give the command's spelling of an argument."""
    return f"--{name.replace('_', '-')}"


def setting(name: str, value: object = "", typed_as: str | None = None) -> str:
    """Give the option ``name=value``. ``typed_as`` is its name on the command, if that differs."""
    python = f"{name}={value!r}" if value != "" else f"{name}="
    return option(name, python, f"{flag(typed_as or name)} {value}".strip())


def spell(name: str, value: str | float) -> str:
    """Give an option that Python users see both ways: ``decimal="," (--decimal ",")``."""
    if value == "":
        return option(name, f"{name}= ({flag(name)})", flag(name))
    shown = f'"{value}"' if isinstance(value, str) else value
    # A shell would act on these inside double quotes.
    typed = shlex.quote(value) if isinstance(value, str) and set(value) & set('"$`') else shown
    return option(name, f"{name}={shown} ({flag(name)} {typed})", f"{flag(name)} {typed}")


SAMPLE = option("method", "bs.sample", "--method bayes")
FIXED = setting("fixed")
PRIORS = option("priors", "priors=", "--prior")
QUANTILE = option("quantity", "quantile()", "'quantile'")
MORE_DRAWS = option("draws", "more draws", "more --draws")


def options_in(template: str) -> tuple[str, ...]:
    """List the options that a message names."""
    return tuple(part.split(_PART)[0] for part in template.split(_EDGE)[1::2])


def worded(template: str, *, command: bool = False) -> str:
    """Write a message out for Python, or for the command."""
    parts = template.split(_EDGE)
    for place in range(1, len(parts), 2):
        spellings = parts[place].split(_PART)[-2:]
        parts[place] = spellings[-1] if command else spellings[0]
    return "".join(parts)


def listed(names: Iterable[object], word: str = "and", most: int | None = None) -> str:
    """Join names as in "a, b and c", counting those past the first ``most``."""
    texts = [str(name) for name in names]
    if most is not None and len(texts) > most:
        texts[most:] = [f"{len(texts) - most} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}"


def suggest(name: object, known: Iterable[object], what: str) -> str:
    """Give the sentences that point from an unknown name to the known ones."""
    names = [str(candidate) for candidate in known]
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.5)
    shown = ", ".join(map(repr, names[:30])) + (", ..." if len(names) > 30 else "")
    hint = f"Did you mean {folded[nearest[0]]!r}? " if nearest else ""
    return f"{hint}The {what} are {shown}." if names else f"There are no {what}."


def percent(share: float) -> str:
    """Write a share as a percentage."""
    return f"{100 * share:.10g}%"


def rough_percent(share: float) -> str:
    """Write a probability in whole percents, never rounding it to a certainty."""
    if 0.99 < share < 1:
        return "over 99%"
    return "under 1%" if share < 0.01 else f"{share:.0%}"


def counted(count: float, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count:.0f} {noun}{'' if count == 1 else 's'}"


def backticked(name: str) -> str:
    """Write a column's name as a formula takes it."""
    return name if name.isidentifier() else f"`{name}`"


def as_html(above: Sequence[str], table: "pd.DataFrame", below: Sequence[str] = ()) -> str:
    """Set a DataFrame between lines of text, of which the first is a title, for a notebook."""
    title, *lines = map(html.escape, above)
    grid = table.to_html(float_format="{:.5g}".format, border=0)
    notes = "".join(f"<p>{html.escape(line)}</p>" for line in below)
    head = "<br>".join([f"<b>{title}</b>", *lines])
    return f"<div><p>{head}</p>{grid}{notes}</div>"
