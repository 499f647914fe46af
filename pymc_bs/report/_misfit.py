"""Whether the model fits the data, and what to try if it does not."""

from collections.abc import Collection

import pandas as pd

from pymc_bs._text import listed, spell, worded
from pymc_bs.families import WITH_BEND, WITH_KNEE
from pymc_bs.inference import estimate_of, staircase
from pymc_bs.model import LifeModel, Regression
from pymc_bs.report._evidence import TAIL, Evidence
from pymc_bs.report._findings import Line

STATISTICS = {
    "shortest": "shortest life",
    "longest": "longest life",
    "level": "level of log life",
    "spread": "scatter of log life",
    "skewness": "skewness of log life",
    "run_outs": "number of run-outs",
    "curvature": "bend in the life curve",
    "scatter_trend": "trend in the scatter",
    "fatigue_limit": "gap between failures and run-outs",
}
SIGNIFICANT = 0.05
# Among a dozen checks one is often significant by chance. A caution takes a tail or a p this small.
_CLEAR_TAIL, _CLEAR_P = 0.005, 0.01
# The lead in AICc of another curve that makes such a misfit a problem.
_DECISIVE = 20.0
# The p-values of a likelihood ratio at which held values are doubted, and rejected.
HELD_DOUBTED, HELD_REJECTED = 0.01, 1e-4


def judge_fit(evidence: Evidence) -> Line:
    """Weigh the predictive checks, the tests of goodness of fit and the PIT."""
    predictive = evidence.predictive
    tests = evidence.tests
    if evidence.model.lifetimes.failed <= len(evidence.model.leading.parameter_names):
        return "unchecked", "There are too few failures to test the model."
    if not predictive:
        return "unchecked", "The predictive checks could not be made."
    table = predictive.value
    faults = []
    missed = table[table["tail"] < TAIL].set_index("statistic")
    least = tests.value["p_value"].min() if tests else 1.0
    uneven = bool(evidence.uniform) and not evidence.uniform.value
    if len(missed):
        names = listed((f"the {STATISTICS[name]}" for name in missed.index), most=5)
        faults.append(f"The model does not reproduce {names} that the data show.")
    limit = _signs_of_a_limit(evidence, missed)
    faults += limit
    if least < SIGNIFICANT:
        faults.append(f"A test of goodness of fit speaks against the model (p = {least:.3f}).")
    if uneven:
        faults.append("The predicted probabilities of the lives (PIT) are not uniform.")
    clear = bool(limit) or least < _CLEAR_P or (missed["tail"] < _CLEAR_TAIL).any()
    if faults and not (clear or (uneven and len(faults) > 1)):
        return "note", " ".join([*faults, "Among so many checks that may well be chance."])
    if faults:
        remedy = _remedy(evidence.model, missed.index)
        if limit:
            remedy = _curve(evidence.model, WITH_KNEE.name)
        advice, lead = f"Try {remedy}.", 0.0
        if _data_come_first(evidence):
            advice = "Settle what is said of the data first: another model would only hide it."
        elif evidence.held.value is not None and evidence.held.value <= HELD_DOUBTED:
            advice = f"Try without holding {listed(evidence.model.leading.fixed)}."
        elif not limit and evidence.better_curve.value:
            name, lead = evidence.better_curve.value
            advice = f"Try {_curve(evidence.model, name)}, which is better by {lead:.1f} in AICc."
        faults.append(f"The lower bounds do not allow for this, and may be too high. {advice}")
        gross = bool(limit) or lead > _DECISIVE or _far_out(missed) or (uneven and least < TAIL)
        return "problem" if gross else "caution", " ".join(faults)
    text = f"The data look like data simulated from the model in all {len(table)} predictive checks"
    if tests:
        return "ok", f"{text}, and no test rejects it (least p = {least:.2f})."
    return "ok", f"{text}. The tests of goodness of fit could not be made."


def _data_come_first(evidence: Evidence) -> bool:
    """Say whether a misfit has a cause in the data, which a more lenient model would absorb."""
    finding = estimate_of(evidence.fit).slope_finding()
    return bool(evidence.outliers.value) or (finding is not None and finding.grave)


def _signs_of_a_limit(evidence: Evidence, missed: pd.DataFrame) -> list[str]:
    """Say if a model with no limit has data that show one, or were made to find one."""
    model = evidence.model
    signs = []
    if "fatigue_limit" in missed.index and missed["p_value"]["fatigue_limit"] < 0.5:
        signs.append("Units either fail soon or run out, which is the mark of a fatigue limit.")
    if model.life.proper and any(
        staircase(model, name) is not None for name in model.numeric_covariates
    ):
        signs.append(
            "These tests form a staircase, which measures a fatigue limit and not a slope."
        )
    return signs


def _curve(model: LifeModel, name: str) -> str:
    """Say how to ask for a curve."""
    model = model.leading
    if not isinstance(model, Regression):
        return f'bs.SNCurve.dist("{name}", ...) as the law'
    if model.curve is not None:
        return worded(spell("curve", name))
    stress = model.numeric_covariates[0] if len(model.numeric_covariates) == 1 else "COLUMN"
    return worded(
        f"{spell('curve', name)} with {spell('stress', stress)}, and that column left out of the "
        "formula"
    )


def _far_out(missed: pd.DataFrame) -> bool:
    """Say whether a statistic is twice as far from its median as the end of its range is."""
    # Extremes and counts have ranges that are skewed, or have no width.
    table = missed.drop(["shortest", "longest", "run_outs", "fatigue_limit"], errors="ignore")
    end = table["upper"].where(table["observed"] > table["expected"], table["lower"])
    gap = (table["observed"] - table["expected"]).abs()
    reach = (end - table["expected"]).abs()
    return bool((gap > 2 * reach).any())


def _remedy(model: LifeModel, missed: Collection[str]) -> str:
    if model.leading is not model:
        return "other families, or a term for what differs between the tests, such as a batch"
    if not isinstance(model, Regression):
        return "another law or other terms"
    slopes = [name for name in model.predictors[0].design.names if name != "Intercept"]
    simple = len(slopes) == 1 and model.numeric_covariates
    remedies = []
    if model.curve is not None:
        return (
            "other families or curves: pymc-bs compare ranks them, as do bs.rank_families and "
            "bs.rank_curves"
        )
    if "curvature" in missed and simple:
        remedies.append(_curve(model, WITH_BEND.name))
    if "curvature" in missed:
        example = f", such as I({slopes[0]} ** 2)" if simple else ""
        remedies.append(f"a curved term{example}")
    if "scatter_trend" in missed:
        shape = model.family.spread.shape
        example = f", such as {shape} ~ {slopes[0]}" if simple else ""
        remedies.append(f"a formula for the scatter{example}")
    return "; or ".join(remedies) or "other families or terms"
