"""What the design values lean on: single specimens, and priors. Each counts by its consequence."""

from typing import cast

import numpy as np
from scipy.stats import chi2

from pymc_bs._text import listed
from pymc_bs.errors import DataError, PriorConflictWarning
from pymc_bs.inference import Fit, Posterior, estimate_of, prior_remarks
from pymc_bs.model import Regression, regression_of
from pymc_bs.report._consequence import move_by_weaker_priors, move_without_stated_priors
from pymc_bs.report._evidence import TAIL, Evidence
from pymc_bs.report._findings import Line

MUCH_INFLUENCE = 0.8
_NO_REASON = "influence alone is no reason to drop a specimen"


def influential(evidence: Evidence) -> np.ndarray:
    """Mark the rows of which one unit moves the parameters much."""
    table = evidence.influence.result()
    if evidence.bayesian:
        return (table["calibration"] >= MUCH_INFLUENCE).to_numpy()
    return (table["cook"] >= cook_limit(evidence)).to_numpy()


def cook_limit(evidence: Evidence) -> float:
    """Give the distance from the estimate to the edge of its 50% confidence region."""
    return float(chi2.median(len(evidence.model.parameter_names)))


def judge_influence(evidence: Evidence) -> Line:
    """Caution if leaving out one specimen moves a design value enough to matter."""
    if not evidence.influence:
        return "unchecked", "The influence of single specimens could not be found."
    specimens, much = evidence.model.specimens, influential(evidence)
    if not evidence.moves:
        return "unchecked", "What single specimens do to the design values could not be found."
    moves = evidence.moves.value
    mattering = [row for row in moves if moves[row].matters]
    if mattering:
        row = max(mattering, key=lambda row: moves[row].size)
        text = f"Without {specimens.named(np.arange(len(much)) == row)}, {moves[row]}."
        if row in evidence.gross_rows:
            return "problem", f"{text} It is a gross outlier: settle that first."
        return "caution", f"{text} Check the test record; {_NO_REASON}."
    if much.any():
        return "note", (
            f"The parameters lean on {specimens.named(much)}, but no design value moves enough "
            "to matter."
        )
    return "ok", "No single specimen moves a design value enough to matter."


def judge_priors(evidence: Evidence) -> list[Line]:
    """Caution if what the user stated, or else the defaults, move a design value that much."""
    fit = evidence.fit
    if conflicts := [str(one) for one in fit.problems if isinstance(one, PriorConflictWarning)]:
        return [("problem", " ".join(conflicts))]
    if not evidence.sensitivity:
        return [("unchecked", evidence.sensitivity.reason)]
    posterior, design = cast(Posterior, estimate_of(fit)), evidence.design.result()
    model = posterior.leading.model
    said = [*prior_remarks(posterior), *_on_parameters(evidence)]
    defend = "Be ready to defend the priors."
    if isinstance(model, Regression) and (model.priors or model.known or model.earlier):
        try:
            move = move_without_stated_priors(posterior, design)
        except DataError:
            alone = "Without what you stated, these tests give no design value."
            return [("caution", " ".join([alone, *said, defend]))]
        if move.matters:
            return [("caution", " ".join([f"Without what you stated, {move}.", *said, defend]))]
    move = move_by_weaker_priors(posterior, design)
    if move.matters:
        return [("caution", " ".join([f"Under somewhat wider priors, {move}.", *said, defend]))]
    if said:
        return [("note", " ".join([*said, "No design value moves enough to matter."]))]
    return [("ok", "Weakening the priors moves no design value enough to matter.")]


def _on_parameters(evidence: Evidence) -> list[str]:
    table = evidence.sensitivity.value
    conflicting = list(table.index[table["diagnosis"] == "prior-data conflict"])
    leaning = list(table.index[table["diagnosis"] == "prior matters"])
    pressed = [name for name in evidence.fit.model.priors if _meets_a_limit(evidence.fit, name)]
    sentences = []
    if conflicting:
        names = listed(conflicting, most=5)
        sentences.append(f"The priors and the data pull different ways on {names}.")
    if leaning:
        names = listed(leaning, most=5)
        sentences.append(f"The priors matter for {names}, where the data say little.")
    if pressed:
        names = listed(pressed, most=5)
        sentences.append(f"A limit of the prior cuts off the posterior of {names}.")
    return sentences


def _meets_a_limit(fit: Fit, name: str) -> bool:
    """Say whether draws crowd a prior's lower or upper limit, which power scaling cannot see."""
    given = fit.model.priors[name].parameters
    draws = estimate_of(fit).leading.values[name]
    limits = [given[end] for end in ("lower", "upper") if end in given]
    predictors = regression_of(fit.model, "A report").predictors
    coefficient = any(name in predictor.names for predictor in predictors if not predictor.plain)
    # Zero is the natural end of a shape or an sd, and no choice of the user's.
    if not coefficient:
        limits = [limit for limit in limits if limit != 0]
    return any((abs(draws - limit) < draws.std() / 4).mean() > TAIL for limit in limits)
