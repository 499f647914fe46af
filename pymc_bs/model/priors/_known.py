"""Knowledge in the user's terms: a range for a life, a strength or a share that survives."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from pymc_bs._text import percent, suggest
from pymc_bs.errors import ModelError
from pymc_bs.model.priors._prior import checked_range

# Each question's leading arguments, as the method of a fit names them.
_ARGUMENTS = {"quantile": ("p",), "survival": ("t",), "stress_at_life": ("life", "p")}
_EXAMPLES = {
    "quantile": "0.1, {'stress': 300}, between=(2e4, 8e4)",
    "survival": "1e5, {'stress': 300}, between=(0.9, 0.99)",
    "stress_at_life": "1e7, 0.5, between=(280, 320)",
}


class Known:
    """Says that an answer lies between two values, before the tests are seen.

    Give a list of these to `LifetimeModel` as ``known=``. Each counts as evidence of its own, so
    do not state one thing twice, nor what you learnt from the same tests.

    Parameters
    ----------
    question : {"quantile", "survival", "stress_at_life"}
        The method of a fit that would give the answer.
    *arguments
        Its leading arguments: the share ``p``, the time ``t``, or ``life`` and ``p``. Then one
        condition, as a dict, if the model has covariates. It is for a typical group unless it
        names one.
    between : tuple of float
        The two values, in the units of the data. The answer is as likely below as above them.
    prob : float, default 0.95
        The probability that it lies between them.
    stress : str, optional
        The column of a strength, if the formula has several numeric ones.

    Examples
    --------
    >>> Known("quantile", 0.1, {"stress": 300}, between=(2e4, 8e4))
    Known('quantile', 0.1, {'stress': 300}, between=(20000.0, 80000.0), prob=0.95)
    """

    def __init__(
        self,
        question: str,
        *arguments: Any,
        between: Sequence[float],
        prob: float = 0.95,
        stress: str | None = None,
    ) -> None:
        if question not in _ARGUMENTS:
            hint = suggest(question, _ARGUMENTS, "answers that can be known")
            raise ModelError(f"Nothing can be known of {question!r}. {hint}")
        names = _ARGUMENTS[question]
        points, rest = arguments[: len(names)], arguments[len(names) :]
        all_numbers = len(points) == len(names) and all(isinstance(x, Real) for x in points)
        if not all_numbers or len(rest) > 1 or not isinstance(next(iter(rest), {}), Mapping):
            raise ModelError(
                f"Give {' and '.join(names)}, one number each, and then any condition, as in "
                f"Known({question!r}, {_EXAMPLES[question]})."
            )
        if stress is not None and question != "stress_at_life":
            raise ModelError("stress= names the column of a strength. Leave it out.")
        self.question = question
        self.points = dict(zip(names, map(float, points), strict=True))
        self.condition = {name: _one(name, value) for name, value in dict(*rest).items()}
        self.between, self.prob = checked_range(between, prob)
        self.stress = stress
        self._check()

    def _check(self) -> None:
        for name, value in self.points.items():
            if name == "p" and not 0 < value < 1:
                raise ModelError(f"p is the share that has failed, such as 0.1, not {value:g}.")
            if not value > 0:
                raise ModelError(f"{name} must be a positive life, not {value:g}.")
        low, high = self.between
        if self.question == "survival" and not 0 < low < high < 1:
            raise ModelError(
                "A share that survives lies strictly between 0 and 1, as in (0.9, 0.999), not "
                f"({low:g}, {high:g})."
            )
        if self.question == "quantile" and low <= 0:
            raise ModelError(f"A life is positive, so its range cannot start at {low:g}.")

    def __repr__(self) -> str:
        parts = [self.question, *self.points.values(), *filter(None, [self.condition])]
        stress = "" if self.stress is None else f", stress={self.stress!r}"
        return (
            f"Known({', '.join(map(repr, parts))}, between={self.between}, "
            f"prob={self.prob}{stress})"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Known) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.question, self.between))


def _one(name: str, value: Any) -> Any:
    """Give a condition's value as plain data, which a file can hold."""
    cells = np.ravel(value).tolist()
    if len(cells) != 1 or not isinstance(cells[0], str | int | float):
        raise ModelError(f"What is known is of one condition. Give one value of {name!r}.")
    return cells[0]


def subject_of(known: Known) -> str:
    """Name the answer, as in "the B10 life at stress = 300"."""
    points = known.points
    if known.question == "quantile":
        subject = f"the B{100 * points['p']:.10g} life"
    elif known.question == "survival":
        subject = f"the share that survives {points['t']:g}"
    elif math.isinf(points["life"]):
        subject = f"the {percent(points['p'])} fatigue limit"
    else:
        subject = f"the {percent(points['p'])} strength for a life of {points['life']:g}"
    pairs = known.condition.items()
    where = ", ".join(f"{name} = {x if isinstance(x, str) else f'{x:g}'}" for name, x in pairs)
    return f"{subject} at {where}" if where else subject


def range_of(known: Known) -> str:
    """Say where it lies."""
    low, high = known.between
    return f"between {low:g} and {high:g} with probability {known.prob:g}"


def known_as_data(known: Known) -> dict[str, Any]:
    """Give it for JSON, which has no infinity."""
    points = {name: None if math.isinf(x) else x for name, x in known.points.items()}
    rest = {"between": list(known.between), "prob": known.prob, "stress": known.stress}
    return {"question": known.question, **points, "at": known.condition, **rest}


def known_from_data(data: Mapping[str, Any]) -> Known:
    """Read that back."""
    points = [math.inf if data[n] is None else data[n] for n in _ARGUMENTS[data["question"]]]
    rest = {name: data[name] for name in ("between", "prob", "stress")}
    return Known(data["question"], *points, data["at"], **rest)
