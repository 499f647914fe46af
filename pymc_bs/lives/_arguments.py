"""What the law of a life takes: parameters, which are estimated, and inputs, which are known."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pymc_bs.lives._chart import Coordinate


class Link(NamedTuple):
    """The map from a parameter's range to its linear predictor, and back.

    Both take NumPy or PyTensor as their first argument.
    """

    name: str
    forward: Callable[[Any, Any], Any]
    inverse: Callable[[Any, Any], Any]
    bounds: tuple[float, float]


def _log(xp: Any, value: Any) -> Any:
    return xp.log(value)


def _exp(xp: Any, linked: Any) -> Any:
    return xp.exp(linked)


def _minus_log_of_minus(xp: Any, value: Any) -> Any:
    return -xp.log(-value)


def _minus_exp_of_minus(xp: Any, linked: Any) -> Any:
    return -xp.exp(-linked)


def _itself(xp: Any, value: Any) -> Any:
    return value


# Named functions let a model be pickled, and its links still compare equal.
LOG = Link("log", forward=_log, inverse=_exp, bounds=(0.0, np.inf))
NEGATIVE = Link(
    "-log of minus",
    forward=_minus_log_of_minus,
    inverse=_minus_exp_of_minus,
    bounds=(-np.inf, 0.0),
)
IDENTITY = Link("value of", forward=_itself, inverse=_itself, bounds=(-np.inf, np.inf))


class Parameter(NamedTuple):
    """Something that can have a linear predictor.

    Attributes
    ----------
    name : str
    link : Link
    unit : float
        A large change on its link. It scales the default priors of slopes and of groups.
    prior : Coordinate, optional
        The default prior of its level, for one that a `Wrapper` adds and samples as it is.
    is_stress, is_life : bool
        Whether it is in the unit of the stress, or in that of the life.
    """

    name: str
    link: Link = LOG
    unit: float = 1.0
    prior: Coordinate | None = None
    is_stress: bool = False
    is_life: bool = False


class Input(NamedTuple):
    """Something known of each row.

    Attributes
    ----------
    name : str
    source : str or None
        What it is read from: the argument of a model that names a column, such as ``"stress"``, or
        else the column itself. Only the `PIVOT` has none.
    transform : callable
        From NumPy or PyTensor, and the column's values, to the input.
    bounds : tuple of float
        The column's values lie strictly between these.
    fault, remedy : str
        What an error says of a value that does not, and what to do.
    slopes : tuple of str
        The parameters that only tests at several values can determine.
    """

    name: str
    source: str | None
    transform: Callable[[Any, Any], Any] = _itself
    bounds: tuple[float, float] = (-np.inf, np.inf)
    fault: str = "is out of range"
    remedy: str = "Correct it."
    slopes: tuple[str, ...] = ()


# The same in every row: the log of the unit of stress in which the main formula is stated.
PIVOT = Input("pivot", source=None)
LOG_STRESS = Input(
    "log stress",
    source="stress",
    transform=_log,
    bounds=(0.0, np.inf),
    fault="is not a positive stress",
    remedy="Give the amplitude, range or maximum, with no sign.",
)
