"""Descriptors that only the plain Birnbaum-Saunders distribution has."""

from typing import Any

import pytensor.tensor as pt

from pymc_bs.distributions._descriptors import finish
from pymc_bs.distributions.bound._bound_law import BoundLaw, parameter
from pymc_bs.distributions.bound._from_pymc import bound_law_of
from pymc_bs.distributions.bound._own_laws import BoundLife
from pymc_bs.distributions.bound._solve import solve
from pymc_bs.laws import (
    BirnbaumSaundersLaw,
    MeanBirnbaumSaundersLaw,
    NormalKernel,
    Tensor,
    at_least,
    at_most,
)

# Past this z, so many terms of Laplace's continued fraction for Mills's ratio are exact.
_FRACTION_FROM = 8.0
_FRACTION_TERMS = 16


def shape_and_median(form: BoundLaw) -> tuple[Tensor, Tensor] | None:
    """Give alpha and beta of a plain Birnbaum-Saunders law, and None for any other."""
    if isinstance(form, BoundLife) and form.law == BirnbaumSaundersLaw(NormalKernel()):
        return form.shapes[0], form.anchor
    if isinstance(form, BoundLife) and form.law == MeanBirnbaumSaundersLaw():
        (phi,) = form.shapes
        return pt.sqrt(2.0 / phi), form.anchor * phi / (phi + 1.0)
    return None


def _plain(dist: Tensor, what: str) -> tuple[BoundLaw, Tensor, Tensor]:
    form = bound_law_of(dist)
    plain = shape_and_median(form)
    if plain is None:
        raise NotImplementedError(f"The {what} is for BirnbaumSaunders only.")
    return form, *plain


def hazard_turning_point(dist: Tensor) -> Tensor:
    """Give the time at which the Birnbaum-Saunders hazard peaks.

    The hazard rises up to this time, and then falls towards ``1 / (2 alpha**2 beta)``.

    Parameters
    ----------
    dist : distribution
        A ``BirnbaumSaunders`` distribution.

    Returns
    -------
    TensorVariable
    """
    form, alpha, beta = _plain(dist, "hazard's turning point")
    x = solve(_falling, [alpha], alpha)
    return finish(dist, form, beta * pt.exp(x))


def _falling(x: Tensor, alpha: Tensor) -> Tensor:
    """Give a number with the sign of -h'(t) = -h (h + f' / f), at t = beta exp(x)."""
    x = pt.clip(x, -100.0, 100.0)
    t = pt.exp(x)
    z = 2.0 / alpha * pt.sinh(0.5 * x)
    early, late = at_most(z, _FRACTION_FROM), at_least(z, _FRACTION_FROM)
    normal = NormalKernel()
    excess = pt.exp(normal.logpdf(early) - normal.logcdf(-early)) - early
    direct = 1.0 - excess * pt.sqr(t + 1.0) / (alpha * pt.sqrt(t) * (t + 3.0))
    # For a small alpha the two terms above agree to many digits; here they have been cancelled.
    fraction = pt.zeros_like(late)
    for term in range(_FRACTION_TERMS, 1, -1):
        fraction = term / (late + fraction)
    cancelled = 0.25 * pt.sqr(t + 1.0) * fraction / (late + fraction) - 1.0
    return pt.switch(z > _FRACTION_FROM, cancelled, direct)


def characteristic_function(dist: Tensor, s: Any) -> Tensor:
    """Give E[exp(i s T)] for a Birnbaum-Saunders life T.

    Parameters
    ----------
    dist : distribution
        A ``BirnbaumSaunders`` distribution.
    s : tensor_like of float
        The frequencies.

    Returns
    -------
    TensorVariable
        Complex.
    """
    form, alpha, beta = _plain(dist, "characteristic function")
    u = finish(dist, form, 2.0 * parameter(s) * pt.sqr(alpha) * beta)
    # With w = a - i b = sqrt(1 - i u) this is (1 + 1 / w) exp((1 - w) / alpha^2) / 2.
    modulus = pt.sqrt(1.0 + pt.sqr(u))
    a = pt.sqrt(0.5 * (modulus + 1.0))
    b = 0.5 * u / a
    size = 0.5 * pt.exp(-pt.sqr(b / alpha) / (1.0 + a))
    phase = b / pt.sqr(alpha)
    real, imaginary = size * (1.0 + a / modulus), size * b / modulus
    cos, sin = pt.cos(phase), pt.sin(phase)
    return (real * cos - imaginary * sin) + 1j * (real * sin + imaginary * cos)
