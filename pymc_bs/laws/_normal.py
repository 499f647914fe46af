"""The tail of the normal law and its inverse, as closed graphs."""

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Tensor
from pymc_bs.laws._logspace import at_least, at_most, double
from pymc_bs.laws.special._elementary import LOG_ROOT_2PI

# Past this the second derivative of erfcx is rounding noise, and z erfcx(z) is constant enough.
_FAR = 4096.0


def _log_scaled_tail(z: Tensor) -> Tensor:
    """Give log P(Z > z) + z^2 / 2."""
    return pt.log(pt.erfcx(at_most(z, _FAR) * np.sqrt(0.5)) * (0.5 * _FAR / at_least(z, _FAR)))


def normal_log_tail(z: Tensor) -> Tensor:
    """Give log P(Z > z) for z >= 0."""
    return _log_scaled_tail(z) - 0.5 * pt.sqr(z)


def normal_tail_quantile(log_tail: Tensor) -> Tensor:
    """Give the z >= 0 with this log P(Z > z).

    Hastings's rational approximation is good to 4.5e-4, and each Newton step squares the error.
    """
    floor = double(-1e300)
    finite = at_least(log_tail, floor)
    t = pt.sqrt(-2.0 * finite)
    s = at_most(t, 1e8)
    above = 2.515517 + s * (0.802853 + s * 0.010328)
    z = t - above / (1.0 + s * (1.432788 + s * (0.189269 + s * 0.001308)))
    for _ in range(2):
        scaled = _log_scaled_tail(z)
        z = z + (scaled - 0.5 * pt.sqr(z) - finite) * pt.exp(scaled + LOG_ROOT_2PI)
    return pt.switch(log_tail < floor, np.inf, z)
