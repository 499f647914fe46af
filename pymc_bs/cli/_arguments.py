"""Read and check the text of arguments. It is parsed, and never evaluated."""

import math
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import TypeVar

_Value = TypeVar("_Value")

# The registry imports PyTensor, so its names are repeated here. A test holds the two equal.
FAMILIES = (
    "bs",
    "bs-mean",
    "bs-t",
    "bs-power",
    "bs-laplace",
    "bs-logistic",
    "bs-cauchy",
    "bs-power-exponential",
    "wll",
    "nwx",
    "weibull",
    "lognormal",
    "loglogistic",
    "gamma",
    "inverse-gaussian",
    "burr",
    "frechet",
    "beta-frechet",
    "beta-generalized-exponential",
)
CURVES = (
    "basquin",
    "fatigue-limit",
    "stromeyer",
    "random-limit",
    "woehler",
    "coffin-manson",
    "nishijima",
)
INTERVALS = {
    "bayes": ("equal-tailed",),
    "ml": ("wald", "profile", "calibrated"),
    "bootstrap": ("percentile", "bca", "calibrated"),
}
RESAMPLING = ("cases", "parametric", "fractional")
GROUPS = ("new", "typical", "known", "population")


class ArgumentError(Exception):
    """The command line is wrong, whatever the data may hold."""


def choice(flag: str, value: str | None, known: Sequence[str]) -> None:
    """Raise unless the value is absent or one of the known ones."""
    if value is not None and value not in known:
        if flag == "--family" and value.lower() in ("exponential", "expon", "exp"):
            raise ArgumentError(
                "The exponential law is a Weibull law of shape 1. Pass --family weibull --fixed "
                "alpha=1."
            )
        nearest = get_close_matches(value.lower(), known, n=1)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise ArgumentError(f"{flag} cannot be {value!r}.{hint} Choose from {', '.join(known)}.")


def shares(flag: str, values: Iterable[float | None], example: str) -> None:
    """Raise unless each value that was given lies between 0 and 1."""
    for value in values:
        if value is not None and not 0 < value < 1:
            raise ArgumentError(f"{flag} must lie between 0 and 1, as in {example}, not {value:g}.")


def positive(flag: str, lives: float | Iterable[float] | None) -> None:
    """Raise unless each life that was given is above zero."""
    for life in lives if isinstance(lives, Iterable) else [] if lives is None else [lives]:
        if not life > 0:
            raise ArgumentError(f"{flag} must be a positive life, such as 1e7, not {life:g}.")


def number(flag: str, text: str) -> float:
    """Read one finite number. A comma is refused, since it has three meanings."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentError(
            f"{flag} needs one number, with a decimal point and no comma or unit, not {text!r}."
        )
    return value


def conditions(texts: Sequence[str] | None) -> dict[str, list[str]]:
    """Read ``column=value`` pairs, of which a column may have several."""
    found: dict[str, list[str]] = {}
    for text in texts or []:
        name, value = _parts("--at", text, r"(`[^`]+`|[^=]+?)\s*=(.+)", "stress=300")
        found.setdefault(name.strip("`"), []).append(value)
    return found


def shape_formulas(texts: Sequence[str] | None) -> dict[str, str]:
    """Read ``parameter ~ terms``."""
    flag, example = "--shape-formula", "alpha ~ log(stress)"
    pairs = [_parts(flag, text, r"(\w+)\s*[~=](.+)", example) for text in texts or []]
    return _once_each(flag, [(name, terms) for name, terms in pairs])


def fixed_values(texts: Sequence[str] | None) -> dict[str, float]:
    """Read ``parameter=number``."""
    pairs = [_parts("--fixed", text, r"(.+)=(.+)", "nu=8") for text in texts or []]
    return _once_each("--fixed", [(name, number("--fixed", value)) for name, value in pairs])


def priors(texts: Sequence[str] | None) -> dict[str, tuple[str, dict[str, float]]]:
    """Read ``parameter=Distribution(argument=number, ...)``."""
    flag, example, found = "--prior", "alpha=HalfNormal(sigma=1)", []
    argument = r"\s*\w+\s*=[^(),=]+"
    # A parameter's name may hold brackets and signs of its own, so the law is found from the end.
    pattern = rf"(.+)[=~]\s*(\w+)\s*\(((?:{argument}(?:,{argument})*)?)\s*\)"
    for text in texts or []:
        name, law, inside = _parts(flag, text, pattern, example)
        pairs = [part.split("=") for part in inside.split(",") if part]
        given = [(key.strip(), number(flag, value.strip())) for key, value in pairs]
        found.append((name, (law, _once_each(flag, given))))
    return _once_each(flag, found)


def _parts(flag: str, text: str, pattern: str, example: str) -> list[str]:
    match = re.fullmatch(pattern, text.strip())
    if match is None:
        raise ArgumentError(f'Cannot read {flag} {text!r}. Write it like {flag} "{example}".')
    return [part.strip() for part in match.groups()]


def _once_each(flag: str, pairs: Sequence[tuple[str, _Value]]) -> dict[str, _Value]:
    names = [name for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise ArgumentError(f"{flag} gives {name!r} twice. Keep one.")
    return dict(pairs)
