"""Choose an S-N curve quickly, by maximum likelihood, and find the models that rival it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pymc_bs._text import listed
from pymc_bs.diagnostics.compare._curves import shared_settings
from pymc_bs.diagnostics.compare._ranking import in_family
from pymc_bs.errors import DataError
from pymc_bs.families import curve_named
from pymc_bs.inference import Maximum, find_maximum, staircase
from pymc_bs.model import Kind, Regression, category_term, column

# A lead in AICc that counts as clear. For one more parameter it is a test at about 1%.
CLEAR = 4.0
# The quick curves show whether there is a bend. Only then are the others worth their time.
_QUICK, _FLEXIBLE = (
    ("woehler", "fatigue-limit", "stromeyer"),
    ("nishijima", "coffin-manson", "random-limit"),
)
_FAMILIES = ("bs", "lognormal", "weibull", "loglogistic")
_MOST_INTEGRATED = 1000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, and the maximum of its likelihood with any groups as fixed levels."""

    name: str
    model: Regression
    maximum: Maximum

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
        level = min(self.chosen.aicc, min(own.aicc for own in self.tried) + CLEAR)
        return [own for own in self.tried if own is not self.chosen and own.aicc < level + CLEAR]


def screen_curves(model: Regression, by: Sequence[str], *, forced: bool) -> Screening:
    """Keep the model's own curve, unless another is clearly better and it is not ``forced``.

    Levels of the columns ``by`` get their own limit or slope on the same terms.
    """
    assert model.curve is not None and model.stress is not None
    first = model.curve.name
    tried = _variants(model, first, by)
    own = list(tried)
    for curves in (("basquin", *_QUICK), _FLEXIBLE):
        for curve in curves:
            slow = curve_named(curve).kind.integrated and len(model.lifetimes) > _MOST_INTEGRATED
            tried += [] if curve == first or slow else _variants(model, curve, by)
        if not forced and min(other.aicc for other in tried) > _simplest(own).aicc - CLEAR:
            break
    best, kept = min(tried, key=lambda other: other.aicc), _simplest(own)
    steps = staircase(model, model.stress.name) is not None
    if forced:
        chosen, reason = kept, f"The curve {first} was asked for."
        if best.aicc < kept.aicc - CLEAR:
            reason += f" {_lead(best, kept)}, so the data speak for that."
    elif steps and (knees := [other for other in tried if other.name.startswith("woehler")]):
        chosen = _simplest(knees)
        reason = (
            "These tests form a staircase, which measures a fatigue limit, so the curve is woehler."
        )
    elif np.isinf(kept.aicc):
        chosen, reason = (
            kept,
            "The tests are too few to compare curves, so the straight line is kept.",
        )
    elif best.aicc > kept.aicc - CLEAR:
        chosen, reason = kept, f"The straight line is kept: no curve beats it by {CLEAR:g} in AICc."
    else:
        chosen = _simplest([other for other in tried if other not in own])
        reason = (
            f"{_lead(chosen, kept)}, where {CLEAR:g} is clear. No other curve is clearly better."
        )
    if varying := sorted(chosen.model.formulas.keys() - model.formulas.keys()):
        reason += f" Each level of {listed(by)} clearly has its own {listed(varying)}."
    elif by:
        reason += f" The levels of {listed(by)} differ by a factor on life; the data show no more."
    families = _in_other_families(chosen)
    if families and (best := min(families, key=lambda own: own.aicc)).aicc < chosen.aicc - CLEAR:
        name = best.model.family.name
        reason += (
            f" The {name} family fits better still, by {chosen.aicc - best.aicc:.1f}: try --family "
            f"{name}."
        )
    return Screening(chosen, reason, tried + families)


def _in_other_families(own: Candidate) -> list[Candidate]:
    families = [
        name for name in _FAMILIES if name != own.model.family.name and np.isfinite(own.aicc)
    ]
    return [_fitted(f"the {name} family", in_family(own.model, name)) for name in families]


def _lead(better: Candidate, worse: Candidate) -> str:
    other = "the straight line" if worse.name == "basquin" else worse.name
    return f"The curve {better.name} beats {other} by {worse.aicc - better.aicc:.1f} in AICc"


def _simplest(candidates: Sequence[Candidate]) -> Candidate:
    """Give the best of the plain candidates, unless one that is less so is clearly better."""

    def handicapped(own: Candidate) -> float:
        assert own.model.curve is not None
        # A flexible curve that has no maximum would be left to its priors.
        flexible = own.model.curve.name in _FLEXIBLE
        steps = len(own.model.formulas) + flexible * (1 + bool(own.maximum.problems))
        return own.aicc + CLEAR * steps

    return min(candidates, key=handicapped)


def _variants(model: Regression, curve: str, by: Sequence[str]) -> list[Candidate]:
    assert model.curve is not None
    own = curve == model.curve.name
    settings = {kind: getattr(model, kind) for kind in ("formulas", "fixed", "priors")}
    # What was said of a slope or a scatter means the same on both lines, and on no other curve.
    lines = {curve, model.curve.name} == {"basquin", "woehler"} and "limit" not in str(settings)
    if not (own or lines or shared_settings(model, curve) == settings):
        return []
    names = {parameter.name for parameter in curve_named(curve).kind.own}
    names -= {name for kind in settings.values() for name in kind}
    terms = _terms(model, by)
    found = []
    for varying in (
        [(), ("limit",), ("k",), ("limit", "k")] if by and curve not in _FLEXIBLE else [()]
    ):
        if names.issuperset(varying):
            name = curve + f" with its own {listed(varying)} for each {listed(by)}" * bool(varying)
            with suppress(*() if own and not varying else (DataError,)):
                formulas = model.formulas | dict.fromkeys(varying, terms)
                found.append(_fitted(name, model.changed(curve=curve, formulas=formulas)))
    return found


def _terms(model: Regression, names: Sequence[str]) -> str:
    return " + ".join(category_term(name, column(model.table, name)) for name in names)


def _fitted(name: str, model: Regression) -> Candidate:
    return Candidate(name, model, find_maximum(_without_groups(model)))


def _without_groups(model: Regression) -> Regression:
    """Enter groups as fixed levels, or pool them where the failures could not tell those apart."""
    if not model.terms:
        return model
    pooled = re.sub(r"\+?\s*\(1 \| (`[^`]*`|\w+)\)", "", model.formula)
    groups = [name for term in model.terms for name in term.factor.columns]
    with suppress(DataError):
        fixed = model.changed(formula=f"{pooled} + {_terms(model, groups)}", priors={})
        failed = model.lifetimes.kind != Kind.RIGHT
        columns = fixed.main.matrix[failed]
        if np.linalg.matrix_rank(columns) == columns.shape[1] < failed.sum() / 2:
            return fixed
    return model.changed(formula=pooled, priors={})
