"""Survival and hazard of a distribution, in the manner of ``pm.logp``."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import FAR_TAIL, BoundLaw, parameter
from pymc_bs.distributions.bound._from_pymc import bound_law_of, shaped_like
from pymc_bs.laws import Tensor, at_least, at_most


def finish(dist: Tensor, form: BoundLaw, value: Tensor) -> Tensor:
    """Give a descriptor the distribution's shape and its check of the parameters."""
    return form.checked(value + shaped_like(dist, form))


def _met(form: BoundLaw, t: Tensor) -> Tensor:
    """Give the cumulative hazard. The sum over a mixture loses a small one in its rounding."""
    if not form.parts:
        return -form.logsf(t)
    logcdf = form.logcdf(t)
    return -pt.switch(logcdf < -1.0, pt.log1p(-pt.exp(at_most(logcdf, -1.0))), form.logsf(t))


def survival(dist: Tensor, t: Any) -> Tensor:
    """Give the share of units that survive a time, P(T > t).

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    t : tensor_like of float
        The times.

    Returns
    -------
    TensorVariable
    """
    form = bound_law_of(dist)
    return finish(dist, form, pt.exp(form.logsf(parameter(t))))


def hazard(dist: Tensor, t: Any) -> Tensor:
    """Give the failure rate among the survivors, f(t) / S(t).

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    t : tensor_like of float
        The times.

    Returns
    -------
    TensorVariable
        Zero below the support, which for a life is t > 0. NaN where even the log of the survival
        is -inf.
    """
    form = bound_law_of(dist)
    t = parameter(t)
    rate = pt.switch(pt.isinf(form.logsf(t)), np.nan, pt.exp(form.log_hazard(t)))
    return finish(dist, form, rate)


def cumulative_hazard(dist: Tensor, t: Any) -> Tensor:
    """Give the hazard integrated up to a time, -log S(t).

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    t : tensor_like of float
        The times.

    Returns
    -------
    TensorVariable
    """
    form = bound_law_of(dist)
    return finish(dist, form, _met(form, parameter(t)))


def average_hazard(dist: Tensor, t: Any) -> Tensor:
    """Give the mean of the hazard between zero and a time, -log S(t) / t.

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    t : tensor_like of float
        The times.

    Returns
    -------
    TensorVariable
        NaN unless t > 0. For a law on the real line the hazard met before zero is left out.
    """
    form = bound_law_of(dist)
    t = parameter(t)
    safe = pt.switch(t > 0, t, 1.0)
    met = _met(form, safe) - (0.0 if form.positive else _met(form, parameter(0)))
    return finish(dist, form, pt.switch(t > 0, met / safe, np.nan))


def conditional_survival(dist: Tensor, t: Any, age: Any) -> Tensor:
    """Give the chance that a unit of a given age lasts a further time, S(age + t) / S(age).

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    t : tensor_like of float
        The further time, counted from ``age``.
    age : tensor_like of float
        The time survived so far.

    Returns
    -------
    TensorVariable
        NaN where even the log of the survival at ``age`` is -inf.
    """
    form = bound_law_of(dist)
    t = at_least(parameter(t), 0.0)
    age = parameter(age)
    reached = form.logsf(age)
    # Far out the two logs cancel, but then the hazard hardly changes over any t that matters.
    short = (reached < -FAR_TAIL) & (t < 1e-3 * pt.abs(age)) & ~pt.isinf(reached)
    span = pt.switch(short, t, 0.0)
    axes = (-1,) + (1,) * short.ndim
    nodes, weights = (a.reshape(axes) for a in np.polynomial.legendre.leggauss(4))
    rates = pt.exp(form.log_hazard(age + span * (nodes + 1) / 2))
    met = pt.switch(short, span * (weights * rates).sum(axis=0) / 2, reached - form.logsf(age + t))
    return finish(dist, form, pt.exp(-met))
