"""Priors as data."""

import inspect
import math
from numbers import Real
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from scipy.optimize import root
from scipy.special import ndtr, ndtri

from pymc_bs._compile import in_float64
from pymc_bs._text import suggest
from pymc_bs.errors import ModelError

# The laws on the whole line that a change of origin only shifts, with the argument that shifts.
_LOCATIONS = {
    "Normal": "mu",
    "StudentT": "mu",
    "Laplace": "mu",
    "Logistic": "mu",
    "SkewNormal": "mu",
    "Cauchy": "alpha",
    "Flat": None,
}


class Prior:
    """A prior for one parameter of a `LifetimeModel`, in the units of the data.

    Parameters
    ----------
    distribution : str
        The name of a continuous PyMC distribution, such as ``"Normal"`` or ``"HalfNormal"``.
    **parameters : float
        Its arguments, as numbers.

    Examples
    --------
    >>> Prior("Normal", mu=-15, sigma=3)
    Normal(mu=-15, sigma=3)
    """

    def __init__(self, distribution: str, **parameters: float) -> None:
        import pymc as pm

        known = [name for name in pm.distributions.continuous.__all__ if name != "Interpolated"]
        if distribution not in known:
            hint = suggest(distribution, known, "continuous distributions")
            raise ModelError(f"PyMC has no continuous distribution {distribution!r}. {hint}")
        # PyMC would take an unknown argument and silently ignore it.
        arguments = inspect.signature(getattr(pm, distribution).dist).parameters
        accepted = [name for name in arguments if name not in ("args", "kwargs")]
        for name, value in parameters.items():
            if name not in accepted:
                hint = suggest(name, accepted, "arguments")
                raise ModelError(f"A {distribution} prior has no argument {name!r}. {hint}")
            if not isinstance(value, Real) or np.isnan(value):
                raise ModelError(f"{name} of a {distribution} prior must be a number: {value!r}.")
        self.distribution = distribution
        self.parameters = {name: float(value) for name, value in parameters.items()}

    @staticmethod
    def between(low: float, high: float, prob: float = 0.95) -> "Prior":
        """Say that a parameter lies between two values, and is as likely below as above them.

        A model makes it normal for a coefficient, lognormal for a positive parameter, and
        truncated normal for any other. Printing the model shows which.

        Parameters
        ----------
        low, high : float
            The two values, in the units of the data.
        prob : float, default 0.95
            The probability that it lies between them.

        Returns
        -------
        Prior
            For ``priors=``.

        Examples
        --------
        >>> Prior.between(4, 8, prob=0.9)
        between(low=4, high=8, prob=0.9)
        """
        return _Between(*checked_range((low, high), prob))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"{self.distribution}({arguments})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and exactly(self) == exactly(other)

    def __hash__(self) -> int:
        return hash(exactly(self))


class _Between(Prior):
    """A range, which becomes a law once the bounds of its parameter are known."""

    def __init__(self, ends: tuple[float, float], prob: float) -> None:
        self.distribution = "between"
        self.parameters = {"low": ends[0], "high": ends[1], "prob": prob}


def checked_range(between: Any, prob: Any) -> tuple[tuple[float, float], float]:
    """Raise unless these are two numbers in order, and a probability."""
    ends = list(between) if np.iterable(between) else []
    if len(ends) != 2 or not all(isinstance(end, Real) and math.isfinite(end) for end in ends):
        raise ModelError(f"A range is two finite numbers, such as (2e4, 8e4), not {between!r}.")
    if not ends[0] < ends[1]:
        raise ModelError(f"A range goes from the lower value to the higher, not {between!r}.")
    if not (isinstance(prob, Real) and 0 < float(prob) < 1):
        raise ModelError(f"prob must lie between 0 and 1, as in 0.9, not {prob!r}.")
    return (float(ends[0]), float(ends[1])), float(prob)


def within(prior: Prior, name: str, least: float, most: float) -> Prior:
    """Give the law of a range for a parameter with these bounds, and any other prior as it is."""
    if not isinstance(prior, _Between):
        return prior
    low, high, prob = prior.parameters.values()
    if low <= least or high >= most:
        raise ModelError(
            f"{name!r} lies between {least:g} and {most:g}. Give it a range inside those."
        )
    width = 2 * ndtri((1 + prob) / 2)
    if (least, most) == (0, np.inf):
        return Prior("LogNormal", mu=np.log(low * high) / 2, sigma=np.log(high / low) / width)
    mean, sd = (low + high) / 2, (high - low) / width
    if (least, most) == (-np.inf, np.inf):
        return Prior("Normal", mu=mean, sigma=sd)

    def normal(step: np.ndarray) -> tuple[float, float]:
        return mean + sd * step[0], sd * np.exp(step[1])

    def misses(step: np.ndarray) -> np.ndarray:
        mu, sigma = normal(step)
        start, *ends, stop = ndtr((np.array([least, low, high, most]) - mu) / sigma)
        return (np.array(ends) - start) / (stop - start) - [(1 - prob) / 2, (1 + prob) / 2]

    with np.errstate(all="ignore"):
        found = root(misses, np.zeros(2))
    if not np.abs(found.fun).max() < 1e-6:
        raise ModelError(
            f"The range of {name!r} is too wide for a truncated normal law. Narrow it, or give a "
            "Uniform prior."
        )
    mu, sigma = normal(found.x)
    bounds = {side: end for side, end in (("lower", least), ("upper", most)) if np.isfinite(end)}
    return Prior("TruncatedNormal", mu=mu, sigma=sigma, **bounds)


def exactly(prior: Prior | None) -> tuple[Any, ...]:
    """Give a prior as a tuple with every digit."""
    return () if prior is None else (prior.distribution, *sorted(prior.parameters.items()))


def can_shift(prior: Prior) -> bool:
    """Say whether `declare` can add a shift to this prior."""
    return prior.distribution in _LOCATIONS


def declare(name: str, prior: Prior, shift: Any = None) -> Any:
    """Add a variable to the current model that has this prior once ``shift`` is taken off."""
    import pymc as pm

    # PyTensor 2 would take a plain 3.0 for single precision, and compute with it so.
    parameters = {
        key: np.asarray(value, pytensor.config.floatX) for key, value in prior.parameters.items()
    }
    location = _LOCATIONS.get(prior.distribution)
    if shift is not None and location is not None:
        parameters[location] = parameters.get(location, 0.0) + shift
    return getattr(pm, prior.distribution)(name, **parameters)


@in_float64()
def check_prior(prior: Prior, name: str, low: float, high: float) -> None:
    """Raise unless the prior is valid and keeps its parameter between ``low`` and ``high``."""
    import pymc as pm

    if not isinstance(prior, Prior):
        raise ModelError(f"The prior for {name!r} must be a bs.Prior, as in Prior('Normal', mu=0).")
    try:
        with pm.Model(model=None) as model:
            variable = declare("prior", prior)
        transform = model.rvs_to_transforms[variable]
        points = np.array([-np.inf, 0.0, np.inf])
        if transform is not None:
            moved = transform.backward(pt.as_tensor(points), *variable.owner.inputs)
            points = moved.eval(mode="FAST_COMPILE")
        with np.errstate(all="ignore"):
            density = pm.logp(variable, points[1]).eval(mode="FAST_COMPILE")
        # With finite arguments, a sound prior may just underflow at that point.
        at_an_extreme = np.isinf([*prior.parameters.values()]).any() or np.ptp(points) == 0
        if at_an_extreme and not np.isfinite(density):
            raise ValueError("it has no density with these arguments")
    except (TypeError, ValueError, AssertionError, RuntimeError) as error:
        reason = str(error).splitlines()[0] if str(error) else "invalid arguments"
        raise ModelError(
            f"The prior {prior} for {name!r} is not valid: {reason}. "
            f"See the arguments of pymc.{prior.distribution}."
        ) from None
    if min(points) < low or max(points) > high:
        example = "HalfNormal, LogNormal or TruncatedNormal(lower=0)" if low == 0 else "Uniform"
        raise ModelError(
            f"{name!r} lies between {low:g} and {high:g}, but its prior {prior} does not. "
            f"Use one that does, such as {example}."
        )
