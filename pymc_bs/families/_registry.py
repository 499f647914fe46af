"""The families that a model can name."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs import laws
from pymc_bs._text import option, suggest
from pymc_bs.errors import ModelError
from pymc_bs.families._coordinates import (
    exponent_from_spread,
    generalized_exponential_alpha,
    median_of,
)
from pymc_bs.families._family import Family
from pymc_bs.laws import Law
from pymc_bs.lives import PowerOfSpread, SolvedFromSpread


def _kernel_family(
    name: str, title: str, kernel: laws.Kernel, factor: float, **rest: Any
) -> Family:
    law = laws.BirnbaumSaundersLaw(kernel)
    return Family(name, title, law, "beta", PowerOfSpread("alpha", factor), **rest)


def _exponent_family(
    name: str, title: str, law: Law, scale: str, exponent: str, **rest: Any
) -> Family:
    spread = exponent_from_spread(law, exponent)
    return Family(name, title, law, scale, spread, centre=median_of(law), **rest)


_POWER = laws.PowerBirnbaumSaundersLaw(laws.NormalKernel())
_BGE = laws.BetaGeneralizedExponentialLaw()

_RECORDS = (
    _kernel_family(
        "bs",
        "Birnbaum-Saunders",
        laws.NormalKernel(),
        1.0,
        near_normal=lambda alpha: alpha < 1,
        chart=(0.02, 30.0),
    ),
    Family(
        "bs-mean",
        "Birnbaum-Saunders by mean and precision",
        laws.MeanBirnbaumSaundersLaw(),
        "mu",
        PowerOfSpread("phi", 2.0, -2.0),
        centre=lambda phi: -pt.log1p(1 / phi),
        near_normal=lambda phi: phi > 2,
        scale_title="mean life",
    ),
    _kernel_family(
        "bs-t",
        "Birnbaum-Saunders, Student-t kernel",
        laws.StudentTKernel(),
        1.0,
        others={"nu": (2.3, 1.0)},
        contains={"bs": {"nu": np.inf}, "bs-cauchy": {"nu": 1.0}},
    ),
    Family(
        "bs-power",
        "power Birnbaum-Saunders",
        _POWER,
        "beta",
        # With tails as short as these, the data fix the outer quantiles best.
        exponent_from_spread(_POWER, "lam", tail=0.05),
        {"alpha": (0.0, 1.0)},
        contains={"bs": {"lam": 0.5}},
    ),
    _kernel_family("bs-laplace", "Birnbaum-Saunders, Laplace kernel", laws.LaplaceKernel(), 0.7),
    _kernel_family(
        "bs-logistic", "Birnbaum-Saunders, logistic kernel", laws.LogisticKernel(), 0.55
    ),
    _kernel_family("bs-cauchy", "Birnbaum-Saunders, Cauchy kernel", laws.CauchyKernel(), 0.65),
    _kernel_family(
        "bs-power-exponential",
        "Birnbaum-Saunders, power exponential kernel",
        laws.PowerExponentialKernel(),
        1.0,
        others={"s": (0.0, 0.5)},
        contains={"bs": {"s": 1.0}},
    ),
    _exponent_family(
        "wll",
        "Weibull-log-logistic",
        laws.WeibullLogLogisticLaw(),
        "alpha",
        "beta",
        others={"lam": (0.0, 1.0), "theta": (0.0, 0.75)},
        contains={"loglogistic": {"lam": 1.0, "theta": 1.0}, "burr": {"theta": 1.0}},
    ),
    _exponent_family(
        "nwx",
        "new Weibull-X, log-logistic base",
        laws.NewWeibullLogLogisticLaw(),
        "alpha",
        "beta",
        others={"delta": (-1.5, 1.0), "theta": (0.0, 0.75), "lam": (0.0, 1.0)},
        may_be_zero=("delta",),
        # Above lam delta = 1 most lives come from the reflected branch, which is another law.
        multimodal=True,
    ),
    Family(
        "weibull",
        "Weibull",
        laws.WeibullLaw(),
        "beta",
        PowerOfSpread("alpha", 1.28, -1.0),
        centre=lambda alpha: -0.37 / alpha,
        chart=(0.35, 60.0),
        scale_title="characteristic life",
    ),
    Family(
        "lognormal",
        "lognormal",
        laws.LogNormalLaw(),
        "median",
        PowerOfSpread("sigma"),
        near_normal=lambda sigma: True,
        chart=(0.02, 1.5),
    ),
    Family(
        "loglogistic",
        "log-logistic",
        laws.LogLogisticLaw(),
        "alpha",
        PowerOfSpread("beta", 1.81, -1.0),
        chart=(4.05, 100.0),
    ),
    Family(
        "gamma",
        "gamma",
        laws.GammaLaw(),
        "scale",
        PowerOfSpread("alpha", 1.0, -2.0),
        centre=lambda alpha: pt.log(alpha) - 1 / (3 * alpha),
        chart=(0.02, 2000.0),
    ),
    Family(
        "inverse-gaussian",
        "inverse Gaussian",
        laws.InverseGaussianLaw(),
        "mu",
        PowerOfSpread("phi", 1.0, -2.0),
        centre=lambda phi: -pt.log1p(0.5 / phi),
        chart=(0.04, 2000.0),
    ),
    _exponent_family(
        "burr",
        "Burr XII",
        laws.BurrLaw(),
        "alpha",
        "beta",
        others={"lam": (0.0, 1.0)},
        contains={"loglogistic": {"lam": 1.0}},
    ),
    Family(
        "frechet",
        "Fréchet",
        laws.FrechetLaw(),
        "sigma",
        PowerOfSpread("lam", 1.28, -1.0),
        centre=lambda lam: 0.37 / lam,
    ),
    _exponent_family(
        "beta-frechet",
        "beta-Fréchet",
        laws.BetaFrechetLaw(),
        "sigma",
        "lam",
        others={"a": (0.0, 1.0), "b": (0.0, 1.0)},
    ),
    Family(
        "beta-generalized-exponential",
        "beta generalised exponential",
        _BGE,
        "scale",
        SolvedFromSpread("alpha", generalized_exponential_alpha),
        {"a": (0.0, 1.0), "b": (0.0, 1.0)},
        median_of(_BGE),
    ),
)

FAMILIES = {family.name: family for family in _RECORDS}


def family_named(name: str) -> Family:
    """Give a family's record, or say which there are."""
    if str(name).lower() in ("exponential", "expon", "exp"):
        remedy = option(
            "fixed", 'family="weibull", fixed={"alpha": 1}', "--family weibull --fixed alpha=1"
        )
        raise ModelError(f"The exponential law is a Weibull law of shape 1. Pass {remedy}.")
    if name not in FAMILIES:
        raise ModelError(f"There is no family {name!r}. {suggest(name, FAMILIES, 'families')}")
    return FAMILIES[name]
