"""Log-space mathematics, as pure tensor functions."""

from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._censoring import log_interval
from pymc_bs.laws._kernels import (
    CauchyKernel,
    HeavyKernel,
    Kernel,
    KotzKernel,
    LaplaceKernel,
    LogisticIIIKernel,
    LogisticKernel,
    NormalKernel,
    PearsonVIIKernel,
    PowerExponentialKernel,
    StudentTKernel,
)
from pymc_bs.laws._logspace import at_least, at_most, double, log1mexp, log_add, log_sigmoid
from pymc_bs.laws._moments import (
    LOG_OVERFLOW,
    MIDDLE_SPAN,
    TAIL_SPAN,
    closed_form,
    exists,
    grid,
    log_moment,
    middle_rule,
    tail_rule,
)
from pymc_bs.laws._rivals import (
    BetaFrechetLaw,
    BetaGeneralizedExponentialLaw,
    BurrLaw,
    FrechetLaw,
    GammaLaw,
    InverseGaussianLaw,
    LogLogisticLaw,
    LogNormalLaw,
    WeibullLaw,
)
from pymc_bs.laws._sinh import (
    BirnbaumSaundersLaw,
    MeanBirnbaumSaundersLaw,
    PowerBirnbaumSaundersLaw,
    SinhEllipticalLaw,
)
from pymc_bs.laws._weibull_x import (
    NewWeibullLogLogisticLaw,
    WeibullLogLogisticLaw,
    nwx_draw,
    nwx_logcdf,
    nwx_logpdf,
    nwx_logsf,
    nwx_quantile,
)
from pymc_bs.laws.special._op import routine_op
from pymc_bs.laws.special._student import FAR, student_log_peak

__all__ = [
    "FAR", "LOG_OVERFLOW", "MIDDLE_SPAN", "TAIL_SPAN", "BetaFrechetLaw",
    "BetaGeneralizedExponentialLaw", "BirnbaumSaundersLaw", "BurrLaw", "CauchyKernel", "FrechetLaw",
    "GammaLaw", "HeavyKernel", "InverseGaussianLaw", "Kernel", "KotzKernel", "LaplaceKernel", "Law",
    "LogLogisticLaw", "LogNormalLaw", "LogisticIIIKernel", "LogisticKernel",
    "MeanBirnbaumSaundersLaw", "NewWeibullLogLogisticLaw", "NormalKernel", "PearsonVIIKernel",
    "PowerBirnbaumSaundersLaw", "PowerExponentialKernel", "SinhEllipticalLaw", "StudentTKernel",
    "Tensor", "WeibullLaw", "WeibullLogLogisticLaw", "at_least", "at_most", "closed_form", "double",
    "exists", "grid", "log1mexp", "log_add", "log_interval", "log_moment", "log_sigmoid",
    "middle_rule", "nwx_draw", "nwx_logcdf", "nwx_logpdf", "nwx_logsf", "nwx_quantile",
    "routine_op", "student_log_peak", "tail_rule",
]  # fmt: skip
