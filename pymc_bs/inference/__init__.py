"""Fits by Bayes, maximum likelihood and the bootstrap, and their answers."""

from pymc_bs.inference._draws import chunks, draw_quantiles
from pymc_bs.inference._estimate import Estimate, current_versions
from pymc_bs.inference._fit import Fit, announced, estimate_of
from pymc_bs.inference._load import load
from pymc_bs.inference._parallel import run_all
from pymc_bs.inference._psis import FEWEST_DRAWS, good_k, smoothed_weights
from pymc_bs.inference._staircase import dixon_mood, staircase
from pymc_bs.inference.average._checks import problems_of_tests
from pymc_bs.inference.average._fit import AveragedFit
from pymc_bs.inference.average._limit import establishes_limit
from pymc_bs.inference.average._members import Members
from pymc_bs.inference.average._posterior import NOTABLE, Average, Weighting
from pymc_bs.inference.bayes._borrowing import prior_remarks
from pymc_bs.inference.bayes._convergence import sampling_problems
from pymc_bs.inference.bayes._draw import draw_posterior
from pymc_bs.inference.bayes._evidence import Evidence, bridge
from pymc_bs.inference.bayes._fit import BayesFit, posterior_of
from pymc_bs.inference.bayes._importance import draw_again, draw_quickly, settings_for_nuts
from pymc_bs.inference.bayes._marginal_likelihood import evidence_of
from pymc_bs.inference.bayes._modes import unshared_modes
from pymc_bs.inference.bayes._own import from_pymc
from pymc_bs.inference.bayes._own_refit import draw_own
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.bayes._predictive import posterior_predictive, prior_predictive
from pymc_bs.inference.bayes._prior import log_prior, regression_prior
from pymc_bs.inference.bayes._sample import sample
from pymc_bs.inference.bootstrap._fit import BootstrapFit, bootstrap
from pymc_bs.inference.bootstrap._replicates import Replicates
from pymc_bs.inference.bootstrap._resample import Resampler
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._fit import MLFit, fit_ml, fit_of, maximum_of, quiet_fit
from pymc_bs.inference.ml._marginal import integrable
from pymc_bs.inference.ml._maximum import find_maximum
from pymc_bs.inference.ml._newton import Climbs
from pymc_bs.inference.ml._objective import CELLS, Objective
from pymc_bs.inference.ml._one_sample import fit_least_squares, fit_modified_moments
from pymc_bs.inference.ml._search import drift_of, limits, refit
from pymc_bs.inference.planning._planner import plan_tests
from pymc_bs.inference.predict._constants import curve_doubts, tested_rows
from pymc_bs.inference.predict._questions import QUESTIONS
from pymc_bs.inference.predict._quoted import (
    LifeFactor,
    factors_on_life,
    has_equation,
    quoted_constants,
    stress_of,
)
from pymc_bs.inference.predict._rows import (
    GroupChoice,
    Rows,
    group_choices,
    needed_columns,
    prediction_rows,
)
from pymc_bs.inference.predict._stress import StressAxis, stress_column
from pymc_bs.inference.simulate._censor_like import expand_counts, members_of
from pymc_bs.inference.simulate._simulator import Simulator

__all__ = [
    "CELLS", "FEWEST_DRAWS", "NOTABLE", "QUESTIONS", "Average", "AveragedFit", "BayesFit",
    "BootstrapFit", "Climbs", "Estimate", "Evidence", "Fit", "GroupChoice", "LifeFactor", "MLFit",
    "Maximum", "Members", "Objective", "Posterior", "Replicates", "Resampler", "Rows", "Simulator",
    "StressAxis", "Weighting", "announced", "bootstrap", "bridge", "chunks", "current_versions",
    "curve_doubts", "dixon_mood", "draw_again", "draw_own", "draw_posterior", "draw_quantiles",
    "draw_quickly", "drift_of", "establishes_limit", "estimate_of", "evidence_of", "expand_counts",
    "factors_on_life", "find_maximum", "fit_least_squares", "fit_ml", "fit_modified_moments",
    "fit_of", "from_pymc", "good_k", "group_choices", "has_equation", "integrable", "limits",
    "load", "log_prior", "maximum_of", "members_of", "needed_columns", "plan_tests", "posterior_of",
    "posterior_predictive", "prediction_rows", "prior_predictive", "prior_remarks",
    "problems_of_tests", "quiet_fit", "quoted_constants", "refit", "regression_prior", "run_all",
    "sample", "sampling_problems", "settings_for_nuts", "smoothed_weights", "staircase",
    "stress_column", "stress_of", "tested_rows", "unshared_modes",
]  # fmt: skip
