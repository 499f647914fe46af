"""PyMC classes over the laws, censoring and descriptors."""

from pymc_bs.distributions._bambi import bambi_family
from pymc_bs.distributions._birnbaum_saunders import characteristic_function, hazard_turning_point
from pymc_bs.distributions._censored import CensoredLifetimes, lifetimes_of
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
from pymc_bs.distributions._records import present_value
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
from pymc_bs.distributions._sn_curve import SNCurve
from pymc_bs.distributions._weibull_x import NewWeibullX, WeibullLogLogistic
from pymc_bs.distributions.bound._as_life import (
    LONGEST,
    as_life,
    as_life_of_logs,
    as_other_life,
    is_of_logs,
)
from pymc_bs.distributions.bound._bound_law import BoundLaw
from pymc_bs.distributions.bound._from_pymc import bound_law_of, law_name
from pymc_bs.distributions.bound._mixtures import without_axes
from pymc_bs.distributions.bound._solve import solve

__all__ = [
    "LONGEST", "BetaFrechet", "BetaGeneralizedExponential", "BirnbaumSaunders", "BirnbaumSaundersT",
    "BoundLaw", "BurrXII", "Cauchy", "CensoredLifetimes", "Frechet", "GeneralizedBirnbaumSaunders",
    "Kotz", "Laplace", "LogLogistic", "Logistic", "LogisticIII", "NewWeibullX", "Normal",
    "PearsonVII", "PowerExponential", "SNCurve", "SinhElliptical", "SinhNormal", "StudentT",
    "WeibullLogLogistic", "as_life", "as_life_of_logs", "as_other_life", "average_hazard",
    "bambi_family", "bound_law_of", "characteristic_function", "conditional_survival",
    "cumulative_hazard", "hazard", "hazard_turning_point", "is_of_logs", "kurtosis", "law_name",
    "lifetimes_of", "mean", "mean_residual_life", "moment", "moment_generating_function",
    "present_value", "skewness", "solve", "survival", "variance", "without_axes",
]  # fmt: skip
