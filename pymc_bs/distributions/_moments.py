"""Moments of a distribution, in the manner of ``pm.logp``."""

import warnings
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs._checks import outside_level
from pymc_bs.distributions._birnbaum_saunders import shape_and_median
from pymc_bs.distributions._descriptors import finish
from pymc_bs.distributions.bound._bound_law import BoundLaw, constant_value, parameter
from pymc_bs.distributions.bound._composites import truncate
from pymc_bs.distributions.bound._expectation import Expectation
from pymc_bs.distributions.bound._from_pymc import bound_law_of
from pymc_bs.distributions.bound._own_laws import BoundLife, BoundSinh
from pymc_bs.errors import MomentWarning
from pymc_bs.laws import Tensor, closed_form, double, exists


def moment(dist: Tensor, order: Any) -> Tensor:
    """Give the raw moment E[T^order].

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    order : tensor_like of float
        Any real number for a life; 0, 1, 2, ... for a law on the real line.

    Returns
    -------
    TensorVariable
        Infinite where the integral diverges. NaN where it diverges to both sides, or where the
        quadrature cannot vouch for six digits.

    Warns
    -----
    MomentWarning
        If the parameters are constants for which the moment does not exist.
    """
    form = bound_law_of(dist)
    order = parameter(order)
    known = constant_value(order)
    if not form.positive and (known is None or np.any((known < 0) | (known % 1 != 0))):
        raise ValueError("For a law on the real line the order must be a constant 0, 1, 2, ...")
    return finish(dist, form, _raw(form, order, "moment"))


def mean(dist: Tensor) -> Tensor:
    """Give the mean.

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.

    Returns
    -------
    TensorVariable
        Infinite or NaN, with a warning, as in :func:`moment`.
    """
    form = bound_law_of(dist)
    return finish(dist, form, _raw(form, double(1), "mean"))


def variance(dist: Tensor) -> Tensor:
    """Give the variance.

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.

    Returns
    -------
    TensorVariable
        Infinite where the second moment is, with a warning as in :func:`moment`.
    """
    form = bound_law_of(dist)
    if plain := shape_and_median(form):
        alpha, beta = plain
        return finish(dist, form, pt.sqr(alpha * beta) * (1.0 + 1.25 * pt.sqr(alpha)))
    ((_, log_size),) = _central(form, 2)
    return finish(dist, form, pt.switch(_has(form, 2, "variance"), pt.exp(log_size), np.inf))


def skewness(dist: Tensor) -> Tensor:
    """Give the skewness, the third standardised moment.

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.

    Returns
    -------
    TensorVariable
        NaN where the third moment does not exist, with a warning as in :func:`moment`.
    """
    form = bound_law_of(dist)
    if plain := shape_and_median(form):
        alpha = plain[0]
        square = pt.sqr(plain[0])
        return finish(dist, form, 4.0 * alpha * (11.0 * square + 6.0) / (5.0 * square + 4.0) ** 1.5)
    (_, second), (sign, third) = _central(form, 2, 3)
    value = pt.switch(pt.isinf(third), np.nan, sign * pt.exp(third - 1.5 * second))
    return finish(dist, form, pt.switch(_has(form, 3, "skewness"), value, np.nan))


def kurtosis(dist: Tensor) -> Tensor:
    """Give the excess kurtosis, which is zero for a normal law.

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.

    Returns
    -------
    TensorVariable
        NaN where the fourth moment does not exist, with a warning as in :func:`moment`.
    """
    form = bound_law_of(dist)
    if plain := shape_and_median(form):
        square = pt.sqr(plain[0])
        return finish(
            dist, form, 6.0 * square * (93.0 * square + 40.0) / pt.sqr(5.0 * square + 4.0)
        )
    (_, second), (_, fourth) = _central(form, 2, 4)
    value = pt.switch(pt.isinf(fourth), np.nan, pt.exp(fourth - 2.0 * second) - 3.0)
    return finish(dist, form, pt.switch(_has(form, 4, "kurtosis"), value, np.nan))


def mean_residual_life(dist: Tensor, age: Any) -> Tensor:
    """Give the mean further life of a unit of a given age, E[T - age | T > age].

    Parameters
    ----------
    dist : distribution
        A univariate continuous distribution, ours or PyMC's.
    age : tensor_like of float
        The time survived so far.

    Returns
    -------
    TensorVariable
        Infinite or NaN, with a warning, as in :func:`moment`.
    """
    form = bound_law_of(dist)
    age = parameter(age)
    logsf = form.logsf(age)
    rate = pt.exp(form.log_hazard(age))
    # Where the further life is lost in the rounding of the age, the law is all but exponential:
    # the hazard one mean life later gives the mean to second order.
    far = (logsf < -1e5) & (rate * pt.abs(age) > 1e4)
    step = 1.0 / pt.switch(far, rate, 1.0)
    limit = pt.exp(-form.log_hazard(pt.switch(far, age + step, age)))
    start = pt.switch(far, 0.0, age)
    _, log_size = Expectation(truncate(form, start), far).power(double(1), start)
    finite = _warned(form.tails()[1].order() > 1, "mean residual life")
    value = pt.switch(finite, pt.switch(far, limit, pt.exp(log_size)), np.inf)
    return finish(dist, form, pt.switch(pt.isinf(logsf), np.nan, value))


def moment_generating_function(dist: Tensor, s: Any) -> Tensor:
    """Give E[exp(s Y)] for a sinh-normal or sinh-elliptical variable Y.

    Parameters
    ----------
    dist : distribution
        A ``SinhNormal`` or ``SinhElliptical`` distribution.
    s : tensor_like of float
        The argument.

    Returns
    -------
    TensorVariable
        Infinite or NaN, with a warning, as in :func:`moment`.
    """
    form = bound_law_of(dist)
    if not isinstance(form, BoundSinh):
        raise NotImplementedError(
            "The moment generating function is for SinhNormal and SinhElliptical only."
        )
    return finish(dist, form, _raw(form.exponential(), parameter(s), "moment generating function"))


def _raw(form: BoundLaw, order: Tensor, what: str) -> Tensor:
    low, high = (tail.order() for tail in form.tails())
    known = constant_value(order)
    is_mean = known is not None and bool(np.all(known == 1))
    formula = closed_form(form.law, is_mean) if isinstance(form, BoundLife) else None
    if formula and isinstance(form, BoundLife):
        value = pt.exp(order * form.log_scale + formula(order, *form.shapes))
    else:
        sign, log_size = Expectation(form, order + form.zeros()).power(order)
        value = sign * pt.exp(log_size)
    value = pt.switch(pt.eq(order, 0), 1.0, value)
    if form.positive:
        return pt.switch(_warned(exists(order, -low, high), what), value, np.inf)
    below, above = exists(order, 0.0, low), exists(order, 0.0, high)
    odd = pt.switch(below, np.inf, pt.switch(above, -np.inf, np.nan))
    diverged = pt.switch(pt.eq(order % 2, 1), odd, np.inf)
    return pt.switch(_warned(below & above, what), value, diverged)


def _central(form: BoundLaw, *orders: int) -> list[tuple[Tensor, Tensor]]:
    """Integrate about the mean, since raw moments cancel when the spread is small."""
    expectation = Expectation(form, form.zeros())
    sign, log_size = expectation.power(double(1))
    return [expectation.power(double(order), sign * pt.exp(log_size)) for order in orders]


def _has(form: BoundLaw, order: int, what: str) -> Tensor:
    low, high = (tail.order() for tail in form.tails())
    return _warned((high > order) if form.positive else (high > order) & (low > order), what)


def _warned(finite: Tensor, what: str) -> Tensor:
    known = constant_value(finite)
    if known is not None and not np.all(known):
        which = "some of these" if np.any(known) else "these"
        warnings.warn(
            f"The {what} does not exist for {which} parameters, "
            "since the tail is too heavy. Describe the law by its quantiles, with pm.icdf.",
            MomentWarning,
            stacklevel=outside_level(),
        )
    return finite
