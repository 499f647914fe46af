"""Read and check the text of arguments. It is parsed, and never evaluated."""

import math
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pymc_bs._files import is_netcdf
from pymc_bs._text import flag as flag_of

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
INTERVALS = {
    "bayes": ("equal-tailed",),
    "ml": ("wald", "profile", "calibrated"),
    "bootstrap": ("percentile", "bca", "calibrated"),
}
RESAMPLING = ("cases", "parametric", "fractional")
GROUPS = ("new", "typical", "known", "population")
KNOWN = "quantile(0.1, stress=300) between 2e4 and 8e4 with 0.9"


class ArgumentError(Exception):
    """The command line is wrong, whatever the data may hold."""


def given(**options: Any) -> dict[str, Any]:
    """Keep the options that were typed."""
    return {name: value for name, value in options.items() if value not in (None, [], {})}


def flags(names: Iterable[str]) -> str:
    """Name options as they are typed."""
    return ", ".join(map(flag_of, names))


def existing(text: str) -> Path:
    """Give the path of an input, which may be a pipe."""
    path = Path(text).expanduser()
    if not path.exists():
        raise ArgumentError(f"There is no file {text}.")
    if path.is_dir():
        raise ArgumentError(f"{text} is a folder. Give the name of a file.")
    return path


def saved_fit(file: str) -> Path:
    """Give the path of a saved fit."""
    path = existing(file)
    if not is_netcdf(path):
        raise ArgumentError(f"{file} is not a saved fit. Write one with 'pymc-bs fit --save'.")
    return path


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


def shares(flag: str, values: float | Iterable[float] | None, example: str) -> None:
    """Raise unless each value that was given lies between 0 and 1."""
    for value in _as_list(values):
        if not 0 < value < 1:
            raise ArgumentError(f"{flag} must lie between 0 and 1, as in {example}, not {value:g}.")


def positive(flag: str, lives: float | Iterable[float] | None) -> None:
    """Raise unless each life that was given is above zero."""
    for life in _as_list(lives):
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
    values: dict[str, list[str]] = {}
    for text in texts or []:
        name, value = _parts("--at", text, r"(`[^`]+`|[^=]+?)\s*=(.+)", "stress=300")
        values.setdefault(name.strip("`"), []).append(value)
    return values


def new_names(texts: Sequence[str]) -> dict[str, str]:
    """Read ``old=new``. The old name may hold a sign of its own, as ``S=300`` does."""
    pairs = [_parts("--rename", text, r"(.+)=(.+)", "Nf=cycles") for text in dict.fromkeys(texts)]
    return _once_each("--rename", [(old, new) for old, new in pairs])


def shape_formulas(texts: Sequence[str] | None) -> dict[str, str]:
    """Read ``parameter ~ terms``."""
    flag = "--shape-formula"
    pairs = [_parts(flag, text, r"(\w+)\s*[~=](.+)", "alpha ~ log(stress)") for text in texts or []]
    return _once_each(flag, [(name, terms) for name, terms in pairs])


def fixed_values(texts: Sequence[str] | None) -> dict[str, float]:
    """Read ``parameter=number``."""
    pairs = [_parts("--fixed", text, r"(.+)=(.+)", "nu=8") for text in texts or []]
    return _once_each("--fixed", [(name, number("--fixed", value)) for name, value in pairs])


def priors(texts: Sequence[str] | None) -> dict[str, tuple[str, dict[str, float]]]:
    """Read ``parameter=Distribution(argument=number, ...)``."""
    flag = "--prior"
    argument = r"\s*\w+\s*=[^(),=]+"
    # A parameter's name may hold brackets and signs of its own, so the law is found from the end.
    pattern = rf"(.+)[=~]\s*(\w+)\s*\(((?:{argument}(?:,{argument})*)?)\s*\)"
    laws = []
    for text in texts or []:
        name, law, inside = _parts(flag, text, pattern, "alpha=HalfNormal(sigma=1)")
        pairs = [part.split("=") for part in inside.split(",") if part]
        numbers = [(key.strip(), number(flag, value.strip())) for key, value in pairs]
        laws.append((name, (law, _once_each(flag, numbers))))
    return _once_each(flag, laws)


def known(texts: Sequence[str] | None) -> list[tuple[list[Any], dict[str, Any]]]:
    """Read each range into the leading and the named arguments of `Known`."""
    flag = "--known"
    pattern = r"([\w-]+)\s*\((.*)\)\s*between\s+(\S+)\s+and\s+(\S+)((?:\s+with\s+\S+)?)"
    found = []
    for text in texts or []:
        question, inside, low, high, prob = _parts(flag, text, pattern, KNOWN)
        named: dict[str, Any] = {"between": (number(flag, low), number(flag, high))}
        if prob:
            named["prob"] = number(flag, prob.split()[-1])
        points, pairs = [], []
        for part in map(str.strip, re.findall(r"(?:`[^`]*`|[^,])+", inside)):
            name, sign, value = (piece.strip() for piece in part.rpartition("="))
            if not sign:
                points.append(math.inf if part == "inf" else number(flag, part))
            elif value == "?":
                named["stress"] = name.strip("`")
            else:
                pairs.append((name.strip("`"), _number_or_label(value)))
        found.append(([question.replace("-", "_"), *points, _once_each(flag, pairs)], named))
    return found


def _number_or_label(text: str) -> float | str:
    # A level such as "007" is a label, though Python would read it as a number.
    is_number = re.fullmatch(r"[-+]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", text)
    return float(text) if is_number else text


def _as_list(values: float | Iterable[float] | None) -> list[float]:
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) else [values]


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
