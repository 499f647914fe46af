"""Choose an S-N curve quickly, by maximum likelihood, and find the models that rival it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pymc_bs._text import listed
from pymc_bs.diagnostics._gross import gross_outliers
from pymc_bs.diagnostics._levels import level_terms, with_fixed_groups
from pymc_bs.diagnostics.compare._ranking import in_family
from pymc_bs.diagnostics.compare._variants import shared_settings
from pymc_bs.errors import DataError
from pymc_bs.families import CURVES, STRAIGHT_LINE, WITH_KNEE, CurveRecord
from pymc_bs.inference import Maximum, find_maximum, staircase
from pymc_bs.model import Regression

# A lead in AICc that counts as clear. For one more parameter it is a test at about 1%.
CLEAR = 4.0
_FAMILIES = ("bs", "lognormal", "weibull", "loglogistic")
_MOST_INTEGRATED = 1000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, and the maximum of its likelihood with any groups as fixed levels."""

    name: str
    model: Regression
    maximum: Maximum

    @property
    def curve(self) -> CurveRecord:
        """The model's curve."""
        assert self.model.curve is not None
        return self.model.curve

    @property
    def aicc(self) -> float:
        """The corrected AIC, which is infinite if there is none."""
        size, units = len(self.maximum.theta), self.model.lifetimes.weights.sum()
        if np.isnan(self.maximum.loglik) or units <= size + 1:
            return np.inf
        return float(2 * size * units / (units - size - 1) - 2 * self.maximum.loglik)


@dataclass(frozen=True, eq=False)
class Screening:
    """The candidates that were ``tried``, the one ``chosen``, and the ``reason``."""

    chosen: Candidate
    reason: str
    tried: list[Candidate]

    @property
    def rivals(self) -> list[Candidate]:
        """The other curves and families that the data do not reject."""
        # A curve that was forced may itself be rejected, and is then no yardstick.
        level = min(self.chosen.aicc, min(candidate.aicc for candidate in self.tried) + CLEAR)
        return [
            candidate
            for candidate in self.tried
            if candidate is not self.chosen and candidate.aicc < level + CLEAR
        ]


def screen_curves(model: Regression, by: Sequence[str], *, forced: bool) -> Screening:
    """Keep the model's own curve, unless another is clearly better and it is not ``forced``.

    Levels of the columns ``by`` get their own limit or slope on the same terms.
    """
    assert model.curve is not None and model.stress is not None
    if model.earlier is not None:
        only = Candidate(model.curve.name, model, find_maximum(with_fixed_groups(model)))
        reason = "No other is tried, since the earlier fit is a prior for this one."
        return Screening(chosen=only, reason=reason, tried=[only])
    as_given = _variants(model, model.curve, by)
    kept, tried = _simplest(as_given), list(as_given)
    others = sorted(set(CURVES.values()) - {model.curve}, key=lambda curve: curve.turn)
    for curve in others:
        if not curve.flexible:
            tried += _variants(model, curve, by)
    # The quick curves show whether there is a bend. Only then are the others worth their time.
    if forced or not _best(tried).aicc > kept.aicc - CLEAR:
        for curve in others:
            if curve.flexible and not _is_slow(model, curve):
                tried += _variants(model, curve, by)

    best = _best(tried)
    knees = [candidate for candidate in tried if candidate.curve is WITH_KNEE]
    chosen = kept
    if forced:
        reason = f"The curve {model.curve.name} was asked for."
        if best.aicc < kept.aicc - CLEAR:
            reason += f" {_lead(best, kept)}, so the data speak for that."
    elif knees and staircase(model, model.stress.name) is not None:
        chosen = _simplest(knees)
        reason = (
            "These tests form a staircase, which measures a fatigue limit, so the curve is "
            f"{WITH_KNEE.name}."
        )
    elif np.isinf(kept.aicc):
        reason = "The tests are too few to compare curves, so the straight line is kept."
    elif best.aicc > kept.aicc - CLEAR:
        reason = f"The straight line is kept: no curve beats it by {CLEAR:g} in AICc."
    else:
        chosen = _simplest([candidate for candidate in tried if candidate not in as_given])
        reason = (
            f"{_lead(chosen, kept)}, where {CLEAR:g} is clear. No other curve is clearly better."
        )
    if varying := sorted(chosen.model.formulas.keys() - model.formulas.keys()):
        reason += f" Each level of {listed(by)} clearly has its own {listed(varying)}."
    elif by:
        reason += f" The levels of {listed(by)} differ by a factor on life; the data show no more."
    families = _in_other_families(chosen)
    best = _best([chosen, *families])
    # A longer tail would only absorb an outlier, which is to be named instead.
    if best.aicc < chosen.aicc - CLEAR and not gross_outliers(chosen.model)[0]:
        name = best.model.family.name
        reason += (
            f" The {name} family fits better still, by {chosen.aicc - best.aicc:.1f}: try --family "
            f"{name}."
        )
    return Screening(chosen=chosen, reason=reason, tried=tried + families)


def _best(candidates: Sequence[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.aicc)


def _is_slow(model: Regression, curve: CurveRecord) -> bool:
    return model.life_on(curve).integrated and len(model.lifetimes) > _MOST_INTEGRATED


def _in_other_families(chosen: Candidate) -> list[Candidate]:
    if not np.isfinite(chosen.aicc):
        return []
    families = [name for name in _FAMILIES if name != chosen.model.family.name]
    return [_fitted(f"the {name} family", in_family(chosen.model, name)) for name in families]


def _lead(better: Candidate, worse: Candidate) -> str:
    other = "the straight line" if worse.name == STRAIGHT_LINE.name else worse.name
    return f"The curve {better.name} beats {other} by {worse.aicc - better.aicc:.1f} in AICc"


def _simplest(candidates: Sequence[Candidate]) -> Candidate:
    """Give the best of the plain candidates, unless one that is less so is clearly better."""

    def handicapped(candidate: Candidate) -> float:
        steps = len(candidate.model.formulas)
        if candidate.curve.flexible:
            # One that has no maximum would be left to its priors.
            steps += 2 if candidate.maximum.problems else 1
        return candidate.aicc + CLEAR * steps

    return min(candidates, key=handicapped)


def _variants(model: Regression, curve: CurveRecord, by: Sequence[str]) -> list[Candidate]:
    """Fit a curve, and the same with parameters that differ between the levels of ``by``."""
    if not _takes_settings(model, curve):
        return []
    said = {*model.formulas, *model.fixed, *model.priors}
    free = [name for name in curve.by_level if name not in said] if by else []
    found = []
    for varying in (part for size in range(len(free) + 1) for part in combinations(free, size)):
        name = curve.name
        if varying:
            name += f" with its own {listed(varying)} for each {listed(by)}"
        formulas = model.formulas | dict.fromkeys(varying, level_terms(model, by))
        try:
            found.append(_fitted(name, model.changed(curve=curve.name, formulas=formulas)))
        except DataError:
            # Any other model is only a trial, but a fault of the user's own must be told.
            if curve is model.curve and not varying:
                raise
    return found


def _takes_settings(model: Regression, curve: CurveRecord) -> bool:
    """Say whether the formulas, fixed values and priors mean the same on a curve."""
    assert model.curve is not None
    if curve is model.curve:
        return True
    # What was said of a slope or a scatter means the same on both lines, and on no other curve.
    if curve.straight and model.curve.straight:
        lacking = set(model.life.argument_names) - set(model.life_on(curve).argument_names)
        if lacking.isdisjoint(model.stated_parameters):
            return True
    settings = {"formulas": model.formulas, "fixed": model.fixed, "priors": model.priors}
    return shared_settings(model, curve.name) == settings


def _fitted(name: str, model: Regression) -> Candidate:
    return Candidate(name, model, find_maximum(with_fixed_groups(model)))
