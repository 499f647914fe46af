"""Priors as data."""

import inspect
from numbers import Real
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt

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

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"{self.distribution}({arguments})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and exactly(self) == exactly(other)

    def __hash__(self) -> int:
        return hash(exactly(self))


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
