"""The laws under test, the points at which they are tested, and what counts as agreement."""

import zlib
from functools import cache
from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import pytensor.tensor as pt
import pytest

from pymc_bs._compile._numpy import trace
from pymc_bs.families._registry import FAMILIES
from pymc_bs.laws._kernels import (
    KotzKernel,
    LaplaceKernel,
    PearsonVIIKernel,
    PowerExponentialKernel,
)
from pymc_bs.laws._sinh import SinhEllipticalLaw
from tests.laws.oracles import KERNELS, logs, oracle_of

LAWS = {name: family.law for name, family in FAMILIES.items()} | {
    f"sinh-{oracle.__name__}": SinhEllipticalLaw(kernel()) for kernel, oracle in KERNELS.items()
}
every_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)

METHODS = ("logpdf", "logcdf", "logsf")
EDGE = np.log(1e25)
# A log beyond this may be reported as -inf.
HUGE = 1e290
# Errors are absolute below these sizes of a value, since products on the way underflow.
TINY, TINY_FOR_GRADIENTS = 1e-290, 1e-240


def generator(law):
    return np.random.default_rng(zlib.crc32(repr(law).encode()))


def draw_shapes(law, rng, count, low=0.01, high=50.0):
    """Shapes that are log-uniform, at the ends of their range, or whole numbers."""
    columns = []
    for name in law.shapes:
        ends = (max(low, 0.5), 1e6) if name == "nu" else (low, high)
        spread = np.exp(rng.uniform(*np.log(ends), count))
        column = np.where(rng.random(count) < 0.5, spread, rng.choice([*ends, 1, 2], count))
        if name == "q" and isinstance(law.kernel, KotzKernel | PearsonVIIKernel):
            column = np.where(column == 1, 1, column + 0.5)
        if name == "delta" and isinstance(law, SinhEllipticalLaw):
            column *= rng.choice([-1, 1], count)
        columns.append(column)
    return columns


def tails(logit):
    return -np.logaddexp(0, -logit), -np.logaddexp(0, logit)


@cache
def quantile_of(law):
    function = trace(lambda *inputs: [law.quantile(*inputs)], 2 + len(law.shapes))
    return lambda *inputs: function(*inputs)[0]


@cache
def points(law, count):
    """Rows of x and shapes: half anywhere in the range, half where the law has its mass."""
    rng = generator(law)
    shapes = draw_shapes(law, rng, count)
    size = np.exp(rng.uniform(np.log(1e-4), np.log(EDGE), count))
    size = np.choose(rng.integers(3, size=count), [size, rng.uniform(0, EDGE, count), EDGE])
    inside = quantile_of(law)(*tails(np.sinh(rng.uniform(-4.5, 4.5, count))), *shapes)
    anywhere = (rng.random(count) < 0.5) | ~(abs(inside) < EDGE)
    x = np.where(anywhere, size * rng.choice([-1, 1], count), inside)
    rows = np.column_stack([x, *shapes])
    return rows[~on_shifted_pole(law, rows)]


def on_shifted_pole(law, rows):
    """Rounding in delta + (2 / alpha) sinh(x / sigma) decides the side of a pole or a cusp."""
    sharp = KotzKernel | PowerExponentialKernel | LaplaceKernel
    return delta_cancels(law, rows, 1e-5) & isinstance(getattr(law, "kernel", None), sharp)


def delta_cancels(law, rows, share):
    if not isinstance(law, SinhEllipticalLaw):
        return np.zeros(len(rows), dtype=bool)
    x, alpha, sigma, delta = rows.T[:4]
    return abs(delta + 2 / alpha * np.sinh(np.clip(x / sigma, -99, 99))) < share * abs(delta)


def gradient(value, inputs):
    return pt.grad(value, list(inputs), disconnected_inputs="ignore")


def with_derivatives(value, inputs, order):
    """The value, its gradient and, at order 2, the upper triangle of its Hessian."""
    first = gradient(value, inputs)
    second = [gradient(part, inputs[i:]) for i, part in enumerate(first)] if order == 2 else []
    return [value, *first, *(part for row in second for part in row)]


@cache
def traced(law, order):
    """A function from rows of points to an array indexed by point, method and derivative."""

    def build(*inputs):
        values = [getattr(law, method)(*inputs) for method in METHODS]
        return [part for value in values for part in with_derivatives(value, inputs, order)]

    function = trace(build, 1 + len(law.shapes))
    return lambda rows: np.stack(function(*rows.T), axis=1).reshape(len(rows), len(METHODS), -1)


def units(rows):
    """The change in each argument that derivatives are measured by: relative for the shapes."""
    scale = np.where(rows == 0, 1.0, abs(rows))
    scale[:, 0] = 1.0
    return scale


def differences(function, point, unit, order=1):
    """Values and derivatives by central differences, with digits to spare."""
    with mp.workdps(30):
        rough = [abs(value) for value in function(point) if abs(value) < 1e308]
    with mp.workdps(75 + int(mp.log10(1 + max(rough, default=0)))):
        steps = [mp.mpf(2) ** -80 * size for size in unit]

        def at(sign, *moved):
            shifted = [mp.mpf(x) + sign * moved.count(i) * steps[i] for i, x in enumerate(point)]
            return np.array(function(shifted))

        centre = at(0)
        sides = [(at(1, i), at(-1, i)) for i in range(len(point))]
        parts = [
            centre,
            *((up - down) / (2 * h) for (up, down), h in zip(sides, steps, strict=True)),
        ]
        bends = [up + down - 2 * centre for up, down in sides]
        if order == 2:
            for i, j in combinations_with_replacement(range(len(point)), 2):
                both = 4 * bends[i] if i == j else at(1, i, j) + at(-1, i, j) - 2 * centre
                parts.append((both - bends[i] - bends[j]) / (2 * steps[i] * steps[j]))
        return np.array(parts).T.astype(float)


def exact(law, rows, order=1):
    """What ``traced`` should give."""
    oracle = oracle_of(law)
    with np.errstate(all="ignore"):
        return np.array(
            [
                differences(lambda point: logs(oracle, point), row, unit, order)
                for row, unit in zip(rows, units(rows), strict=True)
            ]
        )


@cache
def reference(law, count, order=1):
    return exact(law, points(law, count), order)


def errors(found, true, rows):
    """Errors of the values and of the gradients, each indexed by point and method.

    They are relative. A log-density passes through zero, so its error is absolute below 1. A
    gradient does too, so its error is absolute once a unit step moves the value by under 1e-3 of
    what the value's own error is measured against.
    """
    count = rows.shape[1]
    value = true[..., 0]
    scale = np.maximum(abs(value), [1.0, TINY, TINY])
    floor = 1e-3 * np.clip(scale, TINY_FOR_GRADIENTS, 1.0)[..., None] / units(rows)[:, None]
    with np.errstate(all="ignore"):
        value_error = abs(found[..., 0] - value) / scale
        first = true[..., 1 : 1 + count]
        slope_error = (abs(found[..., 1 : 1 + count] - first) / np.maximum(abs(first), floor)).max(
            -1
        )
    beyond = value < -HUGE
    value_error[beyond] = np.where(found[..., 0][beyond] < -HUGE, 0.0, np.inf)
    slope_error[beyond] = 0.0
    return value_error, slope_error


def assert_below(error, tolerance, rows):
    error = np.where(np.isnan(error), np.inf, error)
    worst = np.unravel_index(error.argmax(), error.shape)
    row, *index = map(int, worst)
    assert error[worst] <= tolerance, f"error {error[worst]:.2g} in {index} at {rows[row].tolist()}"


def assert_conforms(found, true, rows):
    value_error, slope_error = errors(found, true, rows)
    assert_below(value_error, 1e-10, rows)
    assert_below(slope_error, 1e-8, rows)


def tensor_tails(logit):
    return -pt.softplus(-logit), -pt.softplus(logit)
