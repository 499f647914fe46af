"""Numbers that check a fit."""

from pymc_bs.diagnostics._gross import (
    gross_outliers,
    maximum_without,
    model_for_outliers,
    outlier_warnings,
)
from pymc_bs.diagnostics._influence import influence
from pymc_bs.diagnostics._rules import rule_warnings
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS, draws_without
from pymc_bs.diagnostics.bayes._loo import loo, loo_group
from pymc_bs.diagnostics.bayes._refits import joint_log_likelihood
from pymc_bs.diagnostics.bayes._sensitivity import prior_sensitivity
from pymc_bs.diagnostics.classical._deletion import case_deletion, leverage
from pymc_bs.diagnostics.classical._goodness import goodness_of_fit
from pymc_bs.diagnostics.classical._likelihood_ratio import homogeneity_test, likelihood_ratio_test
from pymc_bs.diagnostics.classical._local_influence import local_influence
from pymc_bs.diagnostics.classical._outliers import outlier_test
from pymc_bs.diagnostics.classical._residuals import residual_envelope, residuals
from pymc_bs.diagnostics.compare._average import average
from pymc_bs.diagnostics.compare._average_curves import average_curves
from pymc_bs.diagnostics.compare._compare import MARKED_PROBLEMS, compare
from pymc_bs.diagnostics.compare._curves import CurveRanking, rank_curves
from pymc_bs.diagnostics.compare._ranking import FamilyRanking, rank_families
from pymc_bs.diagnostics.compare._screen import Screening, corrected_aic, screen_curves
from pymc_bs.diagnostics.compare._side_by_side import compare_estimates
from pymc_bs.diagnostics.predictive._conditions import at_one_condition, by_median_life
from pymc_bs.diagnostics.predictive._nonparametric import (
    StepCurve,
    nonparametric_survival,
    npmle,
    warn_if_cut_short,
)
from pymc_bs.diagnostics.predictive._pit import pit, uniform_band
from pymc_bs.diagnostics.predictive._predictive_checks import predictive_check, survival_check
from pymc_bs.diagnostics.predictive._shape import CHARTED, family_curve, law_shape, sample_shape

__all__ = [
    "CHARTED", "MARKED_PROBLEMS", "MAX_REFITS", "CurveRanking", "FamilyRanking", "Screening",
    "StepCurve", "at_one_condition", "average", "average_curves", "by_median_life", "case_deletion",
    "compare", "compare_estimates", "corrected_aic", "draws_without", "family_curve",
    "goodness_of_fit", "gross_outliers", "homogeneity_test", "influence", "joint_log_likelihood",
    "law_shape", "leverage", "likelihood_ratio_test", "local_influence", "loo", "loo_group",
    "maximum_without", "model_for_outliers", "nonparametric_survival", "npmle", "outlier_test",
    "outlier_warnings", "pit", "predictive_check", "prior_sensitivity", "rank_curves",
    "rank_families", "residual_envelope", "residuals", "rule_warnings", "sample_shape",
    "screen_curves", "survival_check", "uniform_band", "warn_if_cut_short",
]  # fmt: skip
