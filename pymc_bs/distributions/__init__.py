"""PyMC classes over the laws, censoring and descriptors."""

from pymc_bs.distributions._birnbaum_saunders import characteristic_function, hazard_turning_point
from pymc_bs.distributions._censored import CensoredLifetimes
from pymc_bs.distributions._descriptors import (
    average_hazard,
    conditional_survival,
    cumulative_hazard,
    hazard,
    survival,
)
from pymc_bs.distributions._kernels import (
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
from pymc_bs.distributions._moments import (
    kurtosis,
    mean,
    mean_residual_life,
    moment,
    moment_generating_function,
    skewness,
    variance,
)
from pymc_bs.distributions._rivals import (
    BetaFrechet,
    BetaGeneralizedExponential,
    BurrXII,
    Frechet,
    LogLogistic,
)
from pymc_bs.distributions._sinh import (
    BirnbaumSaunders,
    BirnbaumSaundersT,
    GeneralizedBirnbaumSaunders,
    SinhElliptical,
    SinhNormal,
)
from pymc_bs.distributions._weibull_x import NewWeibullX, WeibullLogLogistic
from pymc_bs.distributions.bound._solve import solve

__all__ = [
    "BetaFrechet", "BetaGeneralizedExponential", "BirnbaumSaunders", "BirnbaumSaundersT", "BurrXII",
    "Cauchy", "CensoredLifetimes", "Frechet", "GeneralizedBirnbaumSaunders", "Kotz", "Laplace",
    "LogLogistic", "Logistic", "LogisticIII", "NewWeibullX", "Normal", "PearsonVII",
    "PowerExponential", "SinhElliptical", "SinhNormal", "StudentT", "WeibullLogLogistic",
    "average_hazard", "characteristic_function", "conditional_survival", "cumulative_hazard",
    "hazard", "hazard_turning_point", "kurtosis", "mean", "mean_residual_life", "moment",
    "moment_generating_function", "skewness", "solve", "survival", "variance",
]  # fmt: skip
