"""Symmetric kernels for ``GeneralizedBirnbaumSaunders`` and ``SinhElliptical``.

A kernel's parameters may be numbers, arrays or random variables.
"""

from pymc_bs.distributions import (
    Cauchy,
    Kotz,
    Laplace,
    Logistic,
    LogisticIII,
    Normal,
    PearsonVII,
    PowerExponential,
    StudentT,
)

__all__ = [
    "Cauchy",
    "Kotz",
    "Laplace",
    "Logistic",
    "LogisticIII",
    "Normal",
    "PearsonVII",
    "PowerExponential",
    "StudentT",
]
