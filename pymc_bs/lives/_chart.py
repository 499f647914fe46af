"""The terms in which a life states its default priors and its sampling coordinates.

A level is a parameter's linear predictor at the centre of the data. A life derives the levels from
coordinates that the data fix well, each with a normal default prior. It does so once, in
`Life.levels`, and a `Chart` runs that for the PyMC model, starting values or the printed priors.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pymc_bs._compile import trace

# Mean and sd of the default normal prior on the log of the spread, the rough sd of log life.
SPREAD_PRIOR = (-0.7, 1.25)


class Failures(NamedTuple):
    """The rows as a life surveys them. Run-outs have no weight, unless there is nothing else."""

    weights: np.ndarray
    run_outs: np.ndarray  # the weights that were taken away
    log_lives: np.ndarray  # less any offset
    terms: np.ndarray  # the columns of the main formula
    inputs: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class DataScales:
    """What the default priors take from the data. It is saved with a fit.

    Attributes
    ----------
    mean, sd : float
        Of the failures' log times.
    residual_sd : float
        Of log life about the fixed terms.
    log_spread : float
        The centre of the prior on the log of the spread.
    share : float
        The share that has failed at the life which is sampled, and has the prior on the level.
    slope_unit : float
        Where most units ran out, each orthonormal slope is this times the sinh of a normal.
        Otherwise it is zero, and the slopes are normal.
    reference : tuple of float
        The values that `Life.survey` gave.
    imagined : float
        The part of a failure that the prior imagines at the times of the run-outs.
    common_level : bool
        Whether the prior on a curve's strength is as wide, in life, as that on a curve's life. It
        is not in fits of earlier releases.
    """

    mean: float
    sd: float
    residual_sd: float
    log_spread: float = SPREAD_PRIOR[0]
    share: float = 0.5
    slope_unit: float = 0.0
    reference: Sequence[float] = ()
    imagined: float = 0.0
    common_level: bool = False


@dataclass(frozen=True, kw_only=True)
class Defaults:
    """The default priors of one parameter's predictor, on its link."""

    mean: Any  # of the level, where that is sampled as it is
    sd: Any
    slope_sd: float  # of each orthonormal coefficient
    group_sd: float  # the scale of the half-normal on each sd between groups
    information: float  # roughly what one failure says of it, which scales the groups' coordinates


class Coordinate(NamedTuple):
    """Something that is sampled in place of a parameter's level, and its normal default prior.

    Attributes
    ----------
    meaning : str
        What the printed prior says it is on; empty for the level itself. It may hold the fields
        ``{quantile}``, such as "median", and ``{where}``, which says where the level is taken.
    mean, sd
    reach : float, optional
        How far starting values stray from the mean. Without it they follow the rough fit.
    log_of : str
        If it is the log of something that is no parameter, the name of that.
    """

    meaning: str
    mean: Any
    sd: Any
    reach: float | None = None
    log_of: str = ""


@dataclass(frozen=True, kw_only=True)
class Levels:
    """What `Life.levels` gives.

    Attributes
    ----------
    by_name : dict
        The level of each parameter.
    log_median
        Roughly that of the life at the centre of the data. Group effects are centred on it.
    height
        The log life from which the rough fit's intercept is measured, for starting values.
    log_spread
        That of log life, if the uncertainty of the main formula is proportional to it.
    """

    by_name: Mapping[str, Any]
    log_median: Any
    height: Any
    log_spread: Any = None


@dataclass(eq=False, kw_only=True)
class Chart:
    """Where a life gets its coordinates, and what it may know of the model.

    Attributes
    ----------
    xp : module
        NumPy or PyTensor.
    given : callable
        From a parameter's name to its level if that is held, absent or has the user's prior, and
        otherwise None. A second argument is a shift that the sampler may add to it.
    draw : callable
        From a parameter's name and the `Coordinate` that stands in for it to a value.
    default : callable
        From a parameter's name to the mean and sd of its `Defaults`.
    reference : dict
        What `Life.survey` gave.
    pivot
        The value of that input.
    common_level
        That of the `DataScales`, as 0 or 1.
    tails : tuple, optional
        The logs of the shares that fail before and after the life that has the prior on the level,
        unless that is the median.
    varying : set of str
        The parameters that differ between rows, and any input that moves with a parameter.
    without_level : set of str
        The parameters whose formula has no intercept.
    exact : bool
        False where only the rough place of the levels is wanted.
    drawn : dict
        Each coordinate that has been drawn, with its value, by its parameter.
    """

    xp: Any
    given: Callable[..., Any]
    draw: Callable[[str, Coordinate], Any]
    default: Callable[[str], tuple[Any, Any]]
    reference: Mapping[str, Any]
    pivot: Any
    common_level: Any = 1.0
    tails: tuple[Any, Any] | None = None
    varying: frozenset[str] = frozenset()
    without_level: frozenset[str] = frozenset()
    exact: bool = True
    drawn: dict[str, tuple[Coordinate, Any]] = field(default_factory=dict)

    def normal(self, name: str, coordinate: Coordinate) -> Any:
        """Draw the coordinate that stands in for a parameter, and keep it."""
        value = self.draw(name, coordinate)
        self.drawn[name] = coordinate, value
        return value

    def level(
        self, name: str, coordinate: Coordinate, to_level: Callable[[Any], Any] | None = None
    ) -> Any:
        """Give a parameter's level: as it is given, or from its coordinate."""
        given = self.given(name)
        if given is not None:
            return given
        value = self.normal(name, coordinate)
        return value if to_level is None else to_level(value)

    def evaluate(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call an elementwise tensor function, also where the chart holds NumPy's numbers."""
        if self.xp is np:
            return _on_arrays(function, len(arguments))(*arguments)[0]
        return function(*arguments)


@cache
def _on_arrays(function: Callable[..., Any], arity: int) -> Callable[..., list[np.ndarray]]:
    return trace(lambda *tensors: [function(*tensors)], arity)
