"""Interval probabilities, from hair-thin to vast and from one tail to the other."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest

from pymc_bs._compile._numpy import trace
from pymc_bs.laws._censoring import log_interval
from pymc_bs.laws._kernels import KotzKernel, PowerExponentialKernel
from tests.laws import cases
from tests.laws.cases import LAWS, assert_below, every_law
from tests.laws.oracles import oracle_of


def interval(law, lower, width, *shapes):
    methods = [lambda x, name=name: getattr(law, name)(x, *shapes) for name in cases.METHODS]
    return log_interval(*methods, lower, width)


@cache
def traced(law):
    def build(*inputs):
        return cases.with_derivatives(interval(law, *inputs), inputs, 1)

    function = trace(build, 2 + len(law.shapes))
    return lambda rows: np.column_stack(function(*rows.T))


def units(rows):
    unit = cases.units(rows)
    unit[:, 1] = np.minimum(unit[:, 1], 1.0)
    return unit


def exact(law, rows):
    oracle = oracle_of(law)

    def log_share(point):
        lower, width, *shapes = map(mp.mpf, point)
        with mp.extradps(30):
            start, end = oracle(lower, *shapes), oracle(lower + width, *shapes)
            return [mp.log(end[1] - start[1] if end[1] < start[2] else start[2] - end[2])]

    pairs = zip(rows, units(rows), strict=True)
    with np.errstate(all="ignore"):
        return np.array([cases.differences(log_share, row, unit)[0] for row, unit in pairs])


def errors(found, true, rows):
    """Errors of the values, and of the gradients against the largest of their entries."""
    inside = true[:, 0] > -cases.HUGE
    assert (found[~inside, 0] < -cases.HUGE).all()
    found, true = (np.where(inside[:, None], a, 0.0) for a in (found, true))
    value = abs(found - true)[:, 0] / np.maximum(abs(true[:, 0]), 1)
    scale = np.maximum(abs(true[:, 1:] * units(rows)).max(1), 1)
    return value, abs((found - true)[:, 1:] * units(rows)).max(1) / scale


def intervals(law, count):
    rows = cases.points(law, count)
    if isinstance(getattr(law, "kernel", None), KotzKernel | PowerExponentialKernel):
        # These kernels can have a plateau at their median: see test_interval_on_a_plateau.
        rows = rows[abs(cases.traced(law, 2)(rows)[:, 1, 0] - np.log(0.5)) > 1e-4]
    widths = 10 ** cases.generator(law).uniform(-14, 2, len(rows))
    return np.insert(rows, 1, widths, axis=1)


@pytest.mark.parametrize("count", [20, pytest.param(600, marks=pytest.mark.slow)])
@every_law
def test_intervals(law, count, record_property):
    rows = intervals(law, count)
    value, slope = errors(traced(law)(rows), exact(law, rows), rows)
    record_property("worst", [float(value.max()), float(slope.max())])
    # The documented shortfall where z is the difference of two numbers 1,000 times as large.
    cancels = cases.delta_cancels(law, np.delete(rows, 1, axis=1), 1e-3)
    assert_below(value[~cancels], 1e-10, rows[~cancels])
    assert_below(value, 2e-9, rows)
    assert_below(slope, 1e-8, rows)


@pytest.mark.parametrize("lower", [-6.0, -1.0, -1e-3, 0.0, 0.7, 6.0])
def test_no_seam_between_the_rule_and_the_difference(lower):
    law = LAWS["bs"]
    rows = np.array([[lower, width, 0.3] for width in np.geomspace(1e-9, 1, 60)])
    value, slope = errors(traced(law)(rows), exact(law, rows), rows)
    assert_below(value, 1e-11, rows)
    assert_below(slope, 1e-9, rows)


def test_interval_on_a_plateau():
    """The documented shortfall: no digits in the CDFs, and too wide for one step of the rule."""
    law = LAWS["bs-power-exponential"]
    rows = np.array([[-20.0, width, 1.0, 0.01] for width in (0.01, 1.0, 10.0, 40.0)])
    error = abs(traced(law)(rows) - exact(law, rows))[:, 0]
    assert (error < [1e-12, 1e-4, 0.2, 2.0]).all()


def test_narrow_interval_across_a_kink():
    """The documented shortfall, for shares between 1e-9 and 1e-6."""
    law = LAWS["bs-laplace"]
    widths = np.geomspace(1e-13, 1, 80)
    rows = np.array([[-part * w, w, 0.5] for w in widths for part in (0.0, 0.05, 0.3, 0.5, 1.0)])
    true = exact(law, rows)
    value, _ = errors(traced(law)(rows), true, rows)
    between = (true[:, 0] > np.log(1e-9)) & (true[:, 0] < np.log(1e-6))
    assert_below(value[~between], 1e-10, rows[~between])
    assert_below(value[between], 2e-9, rows[between])


def test_interval_that_starts_beyond_the_range_of_floats():
    law = LAWS["weibull"]
    rows = np.array([[0.0, 50.0, 50.0], [-50.0, 100.0, 50.0]])
    found = traced(law)(rows)
    np.testing.assert_allclose(found, exact(law, rows), atol=1e-13)


def test_nan_is_not_swallowed():
    rows = np.array([[np.nan, 1.0, 0.5], [0.0, np.nan, 0.5], [0.0, 1.0, np.nan]])
    for name in ("bs", "weibull", "gamma"):
        assert np.isnan(traced(LAWS[name])(rows)[:, 0]).all()
