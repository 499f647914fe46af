"""Choose one S-N curve and one family, by maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pymc_bs._text import listed, spell, worded
from pymc_bs.diagnostics._gross import gross_outliers
from pymc_bs.diagnostics._levels import for_maximum_likelihood
from pymc_bs.diagnostics.compare._ranking import in_family, lost_in_other_families
from pymc_bs.diagnostics.compare._variants import free_by_level, lost_settings, variant
from pymc_bs.errors import DataError
from pymc_bs.families import CURVES, STRAIGHT_LINE, WITH_KNEE, CurveRecord
from pymc_bs.inference import Maximum, find_maximum, staircase
from pymc_bs.model import Regression

# A lead in AICc that counts as clear. For one more parameter it is a test at about 1%.
CLEAR = 4.0
_FAMILIES = ("bs", "lognormal", "weibull", "loglogistic")
_MOST_INTEGRATED = 1000


def corrected_aic(loglik: float, size: int, units: float) -> float:
    """Give the AICc of so many parameters and units, which is infinite if there is none."""
    if np.isnan(loglik) or units <= size + 1:
        return np.inf
    return float(2 * size * units / (units - size - 1) - 2 * loglik)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, and the maximum of its likelihood with any groups integrated out or pooled."""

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
        """The corrected AIC."""
        units = self.model.lifetimes.weights.sum()
        return corrected_aic(self.maximum.loglik, len(self.maximum.theta), units)


@dataclass(frozen=True, eq=False)
class Screening:
    """The candidates that were ``tried``, the one ``chosen``, and the ``reason``.

    ``doubt`` says why the chosen curve's fatigue limit is no design value, if it is none.
    """

    chosen: Candidate
    reason: str
    tried: list[Candidate]
    doubt: str = ""

    @property
    def better(self) -> tuple[str, float] | None:
        """Another curve that beats the chosen one clearly in its own family, and by how much."""
        family = self.chosen.model.family
        best = _best([one for one in self.tried if one.model.family is family])
        lead = self.chosen.aicc - best.aicc
        clear = np.isfinite(lead) and lead > CLEAR and best.curve is not self.chosen.curve
        return (best.curve.name, lead) if clear else None


def screen_curves(
    model: Regression, by: Sequence[str], *, forced: bool, any_family: bool = False
) -> Screening:
    """Keep the model's own curve, unless another is clearly better and it is not ``forced``.

    Levels of the columns ``by`` get their own limit or slope on the same terms, and with
    ``any_family`` the family is chosen so too.
    """
    assert model.curve is not None and model.stress is not None
    if model.earlier is not None:
        only = _fitted(model.curve.name, model)
        reason = "No other is tried, since the earlier fit is a prior for this one."
        return Screening(chosen=only, reason=reason, tried=[only])
    as_given = _variants(model, model.curve, by)
    tried = list(as_given)
    others = sorted(set(CURVES.values()) - {model.curve}, key=lambda curve: curve.turn)
    for curve in others:
        if not curve.flexible:
            tried += _variants(model, curve, by)
    # The quick curves show whether there is a bend. Only then are the others worth their time.
    on_the_line = [candidate for candidate in tried if candidate.curve is STRAIGHT_LINE]
    if not _best(tried).aicc > _simplest(on_the_line or as_given).aicc - CLEAR:
        for curve in others:
            if curve.flexible and not _is_slow(model, curve):
                tried += _variants(model, curve, by)

    chosen, reason = _choice(model, as_given, tried, forced=forced)
    if varying := sorted(chosen.model.formulas.keys() - model.formulas.keys()):
        reason += f" Each level of {listed(by)} clearly has its own {listed(varying)}."
    elif by:
        reason += f" The levels of {listed(by)} differ by a factor on life; the data show no more."
    doubt = "" if forced else _doubt_of_limit(chosen, tried)
    families = _in_other_families(chosen)
    best = _best([chosen, *families])
    # A longer tail would only absorb an outlier, which is to be named instead.
    if best.aicc < chosen.aicc - CLEAR and not gross_outliers(chosen.model)[0]:
        name = best.model.family.name
        reason += f" The {name} family fits better still, by {chosen.aicc - best.aicc:.1f}"
        if any_family and not lost_in_other_families(chosen.model):
            chosen, reason = best, f"{reason}, and is taken."
        else:
            reason += f": try --family {name}."
    if not forced:
        reason += " The bounds do not allow for this choice; those of --method bayes do."
    return Screening(chosen=chosen, reason=reason, tried=tried + families, doubt=doubt)


def _choice(
    model: Regression, as_given: list[Candidate], tried: list[Candidate], *, forced: bool
) -> tuple[Candidate, str]:
    assert model.curve is not None and model.stress is not None
    kept = _simplest(as_given)
    if forced:
        reason = f"The curve {model.curve.name} was asked for, and the bounds take it as right."
        if _best(tried).aicc < kept.aicc - CLEAR:
            reason += f" {_lead(_best(tried), kept)}, so the data speak for that."
        return kept, reason
    knees = [candidate for candidate in tried if candidate.curve is WITH_KNEE]
    if knees and staircase(model, model.stress.name) is not None:
        return _simplest(knees), (
            "These tests form a staircase, which measures a fatigue limit, so the curve is "
            f"{WITH_KNEE.name}."
        )
    if np.isinf(kept.aicc):
        return kept, "The tests are too few to compare curves, so the straight line is kept."
    # A curve whose likelihood is irregular would have no bounds.
    regular = [candidate for candidate in tried if candidate.model.life.irregular is None]
    if _best(regular).aicc > kept.aicc - CLEAR:
        return kept, f"The straight line is kept: no curve beats it by {CLEAR:g} in AICc."
    chosen = _simplest([candidate for candidate in regular if candidate not in as_given])
    return chosen, f"{_lead(chosen, kept)}, where {CLEAR:g} is clear."


def _doubt_of_limit(chosen: Candidate, tried: Sequence[Candidate]) -> str:
    """Say so if a curve with no limit fits about as well as the chosen one, which has one."""
    without = [candidate for candidate in tried if candidate.model.life.proper]
    if chosen.model.life.proper or not without or _best(without).aicc >= chosen.aicc + CLEAR:
        return ""
    return (
        f"The curve {_best(without).name} has no fatigue limit, and is not clearly worse. The "
        "tests do not establish one, so design to the strength at a finite life. To assume a "
        f"limit, fit with {worded(spell('curve', chosen.curve.name))}."
    )


def _best(candidates: Sequence[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.aicc)


def _is_slow(model: Regression, curve: CurveRecord) -> bool:
    many = bool(model.terms) or len(model.lifetimes) > _MOST_INTEGRATED
    return model.life_on(curve).integrated and many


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
    if lost_settings(model, curve):
        return []
    free = free_by_level(model, curve, by)
    found = []
    for varying in (part for size in range(len(free) + 1) for part in combinations(free, size)):
        name = curve.name
        if varying:
            name += f" with its own {listed(varying)} for each {listed(by)}"
        try:
            found.append(_fitted(name, variant(model, curve, varying, by)))
        except DataError:
            # Any other model is only a trial, but a fault of the user's own must be told.
            if curve is model.curve and not varying:
                raise
    return found


def _fitted(name: str, model: Regression) -> Candidate:
    return Candidate(name, model, find_maximum(for_maximum_likelihood(model)))
