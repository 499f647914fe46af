"""The families that a model can name."""

from typing import Any

import numpy as np

from pymc_bs import laws
from pymc_bs._text import option, suggest
from pymc_bs.errors import ModelError
from pymc_bs.families._coordinates import (
    MedianOf,
    exponent_from_spread,
    frechet_centre,
    gamma_centre,
    generalized_exponential_alpha,
    inverse_gaussian_centre,
    mean_bs_centre,
    weibull_centre,
)
from pymc_bs.families._family import Family
from pymc_bs.laws import Law
from pymc_bs.lives import PowerOfSpread, SolvedFromSpread


def _kernel_family(
    name: str, title: str, kernel: laws.Kernel, factor: float, **rest: Any
) -> Family:
    law = laws.BirnbaumSaundersLaw(kernel)
    return Family(
        name=name,
        title=title,
        law=law,
        scale="beta",
        spread=PowerOfSpread("alpha", factor=factor),
        **rest,
    )


def _exponent_family(
    name: str, title: str, law: Law, scale: str, exponent: str, **rest: Any
) -> Family:
    spread = exponent_from_spread(law, exponent)
    return Family(
        name=name, title=title, law=law, scale=scale, spread=spread, centre=MedianOf(law), **rest
    )


_POWER = laws.PowerBirnbaumSaundersLaw(laws.NormalKernel())
_BGE = laws.BetaGeneralizedExponentialLaw()

_RECORDS = (
    _kernel_family(
        name="bs",
        title="Birnbaum-Saunders",
        kernel=laws.NormalKernel(),
        factor=1.0,
        near_normal=lambda alpha: alpha < 1,
        chart=(0.02, 30.0),
    ),
    Family(
        name="bs-mean",
        title="Birnbaum-Saunders by mean and precision",
        law=laws.MeanBirnbaumSaundersLaw(),
        scale="mu",
        spread=PowerOfSpread("phi", factor=2.0, power=-2.0),
        centre=mean_bs_centre,
        near_normal=lambda phi: phi > 2,
        scale_title="mean life",
    ),
    _kernel_family(
        name="bs-t",
        title="Birnbaum-Saunders, Student-t kernel",
        kernel=laws.StudentTKernel(),
        factor=1.0,
        others={"nu": (2.3, 1.0)},
        contains={"bs": {"nu": np.inf}, "bs-cauchy": {"nu": 1.0}},
    ),
    Family(
        name="bs-power",
        title="power Birnbaum-Saunders",
        law=_POWER,
        scale="beta",
        # With tails as short as these, the data fix the outer quantiles best.
        spread=exponent_from_spread(_POWER, "lam", tail=0.05),
        others={"alpha": (0.0, 1.0)},
        contains={"bs": {"lam": 0.5}},
    ),
    _kernel_family(
        name="bs-laplace",
        title="Birnbaum-Saunders, Laplace kernel",
        kernel=laws.LaplaceKernel(),
        factor=0.7,
    ),
    _kernel_family(
        name="bs-logistic",
        title="Birnbaum-Saunders, logistic kernel",
        kernel=laws.LogisticKernel(),
        factor=0.55,
    ),
    _kernel_family(
        name="bs-cauchy",
        title="Birnbaum-Saunders, Cauchy kernel",
        kernel=laws.CauchyKernel(),
        factor=0.65,
    ),
    _kernel_family(
        name="bs-power-exponential",
        title="Birnbaum-Saunders, power exponential kernel",
        kernel=laws.PowerExponentialKernel(),
        factor=1.0,
        others={"s": (0.0, 0.5)},
        contains={"bs": {"s": 1.0}},
    ),
    _exponent_family(
        name="wll",
        title="Weibull-log-logistic",
        law=laws.WeibullLogLogisticLaw(),
        scale="alpha",
        exponent="beta",
        others={"lam": (0.0, 1.0), "theta": (0.0, 0.75)},
        contains={"loglogistic": {"lam": 1.0, "theta": 1.0}, "burr": {"theta": 1.0}},
    ),
    _exponent_family(
        name="nwx",
        title="new Weibull-X, log-logistic base",
        law=laws.NewWeibullLogLogisticLaw(),
        scale="alpha",
        exponent="beta",
        others={"delta": (-1.5, 1.0), "theta": (0.0, 0.75), "lam": (0.0, 1.0)},
        may_be_zero=("delta",),
        # Above lam delta = 1 most lives come from the reflected branch, which is another law.
        multimodal=True,
    ),
    Family(
        name="weibull",
        title="Weibull",
        law=laws.WeibullLaw(),
        scale="beta",
        spread=PowerOfSpread("alpha", factor=1.28, power=-1.0),
        centre=weibull_centre,
        chart=(0.35, 60.0),
        scale_title="characteristic life",
    ),
    Family(
        name="lognormal",
        title="lognormal",
        law=laws.LogNormalLaw(),
        scale="median",
        spread=PowerOfSpread("sigma"),
        near_normal=lambda sigma: True,
        chart=(0.02, 1.5),
    ),
    Family(
        name="loglogistic",
        title="log-logistic",
        law=laws.LogLogisticLaw(),
        scale="alpha",
        spread=PowerOfSpread("beta", factor=1.81, power=-1.0),
        chart=(4.05, 100.0),
    ),
    Family(
        name="gamma",
        title="gamma",
        law=laws.GammaLaw(),
        scale="scale",
        spread=PowerOfSpread("alpha", factor=1.0, power=-2.0),
        centre=gamma_centre,
        chart=(0.02, 2000.0),
    ),
    Family(
        name="inverse-gaussian",
        title="inverse Gaussian",
        law=laws.InverseGaussianLaw(),
        scale="mu",
        spread=PowerOfSpread("phi", factor=1.0, power=-2.0),
        centre=inverse_gaussian_centre,
        chart=(0.04, 2000.0),
    ),
    _exponent_family(
        name="burr",
        title="Burr XII",
        law=laws.BurrLaw(),
        scale="alpha",
        exponent="beta",
        others={"lam": (0.0, 1.0)},
        contains={"loglogistic": {"lam": 1.0}},
    ),
    Family(
        name="frechet",
        title="Fréchet",
        law=laws.FrechetLaw(),
        scale="sigma",
        spread=PowerOfSpread("lam", factor=1.28, power=-1.0),
        centre=frechet_centre,
    ),
    _exponent_family(
        name="beta-frechet",
        title="beta-Fréchet",
        law=laws.BetaFrechetLaw(),
        scale="sigma",
        exponent="lam",
        others={"a": (0.0, 1.0), "b": (0.0, 1.0)},
    ),
    Family(
        name="beta-generalized-exponential",
        title="beta generalised exponential",
        law=_BGE,
        scale="scale",
        spread=SolvedFromSpread("alpha", generalized_exponential_alpha),
        others={"a": (0.0, 1.0), "b": (0.0, 1.0)},
        centre=MedianOf(_BGE),
    ),
)

FAMILIES: dict[str, Family] = {family.name: family for family in _RECORDS}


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
