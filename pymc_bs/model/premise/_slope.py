"""The premise of every S-N curve, strength and spectrum: that life falls as the stress rises."""

from dataclasses import dataclass

import numpy as np

from pymc_bs._text import FIXED, listed, option, setting, spell
from pymc_bs.errors import DataWarning
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import label
from pymc_bs.model.loads._facts import heading_of, life_count
from pymc_bs.model.premise._causes import checked_cause
from pymc_bs.model.premise._line import Slope
from pymc_bs.model.premise._tests import RISE, SHOWN, Tests, falls, rises

_NAME = "slope"
_OVERRULE = spell("overrule", _NAME)
_PRIOR = option("priors", "a prior of your own in bs.sample", "a --prior, if you sample")
_LEAVE_OUT = f"Check those tests, and fit the others without them, using {setting('where')}."
# Hardly any S-N curve is flatter than the first, in logs. The second is that of welds.
_FLATTEST = -2.0
_USUAL = -3.0
# Flatter than this, a cycle of twice the stress would do less damage than two cycles.
_PROPORTIONAL = -1.0
# A slope that is steep enough, but not shown, is only doubted if chance gives it this rarely.
_LIKELY = 0.25
# The data doubt a held slope at the first of these chances, and contradict it at the second.
_HELD_DOUBTED = 0.01
_HELD_REFUTED = 1e-4
# The ratio of the highest stress to the lowest, in tests that measure a limit and not a slope.
_NEAR_A_LIMIT = 1.4
_MOST_SUBSETS = 12


@dataclass(frozen=True)
class SlopeFinding:
    """What speaks against the premise. A ``grave`` finding ``refuses``, unless it is overruled."""

    text: str
    grave: bool
    refuses: bool

    @property
    def warning(self) -> DataWarning:
        """The finding, with its weight in a verdict."""
        return DataWarning(self.text, status="problem" if self.grave else "caution")


def slope_finding(model: LifeModel, stress: str, *, with_priors: bool) -> SlopeFinding | None:
    """Check that life falls with a column.

    The user's prior on the slope stands in for data that show none only ``with_priors``. Tests that
    were made to find a fatigue limit need show none. Neither, nor a held slope, excuses a rise.
    """
    if not isinstance(model, Regression) or not model.lifetimes.failed:
        return None
    return _Check(model, stress, with_priors=with_priors).finding()


class _Check:
    def __init__(self, model: Regression, stress: str, *, with_priors: bool) -> None:
        self.model = model
        self.stress = stress
        self.tests = Tests.of(model, stress)
        self.on_curve = model.stress is not None and model.stress.name == stress
        self.withheld = "design life" if self.on_curve else "strength or life under a spectrum"
        self.overruled = model.roles.overrules(_NAME)
        self.curve_slopes = {
            name
            for known in model.life.inputs
            if model.input_columns.get(known.name) == stress
            for name in known.slopes
        }
        self.names = self._slope_names()
        has_prior = with_priors and not {*model.priors, *model.shared}.isdisjoint(self.names)
        self.stated = has_prior or all(name in model.fixed for name in self.names)

    def _slope_names(self) -> list[str]:
        """Name the parameters that say how steeply life falls."""
        model = self.model
        if self.on_curve:
            predictors = [p for p in model.predictors if p.parameter in self.curve_slopes]
            return [name for p in predictors for name in p.names or [p.parameter]]
        design = model.main.design
        if self.stress not in design.numeric:
            return []
        held = design.matrix(model.table, {self.stress: np.array(self.tests.stress.max())})
        moves = (held != model.main.matrix).any(0)
        return [name for name, moved in zip(design.names, moves, strict=True) if moved]

    def finding(self) -> SlopeFinding | None:
        slope = self.tests.slope()
        if slope is None:
            return None
        if rises(slope):
            return None if self._is_no_stress() else self._rise(slope, "")
        parts = self._parts()
        for where, part in parts.items():
            if rises(part, RISE / len(parts)):
                return self._rise(part, where)
        return self._weak_fall(slope, parts) or self._too_flat(slope, parts)

    def _weak_fall(self, slope: Slope, parts: dict[str, Slope]) -> SlopeFinding | None:
        where = ""
        if falls(slope) and parts and self._has_own_slopes():
            where, slope = max(parts.items(), key=lambda part: part[1].p_falling)
        if falls(slope) or self._seeks_a_limit():
            return None
        if self.stated:
            return self._against_held(slope)
        steep = slope.estimate < _FLATTEST or not self.tests.logged
        if steep and slope.p_falling < _LIKELY:
            return self._doubt(
                f"The tests barely show that life falls with {self.stress!r}{where}: "
                f"{self._figures(slope)}. Strengths, and lives at untested stresses, rest on "
                f"little. Test over a wider range{self._or_state_it()}."
            )
        return self._no_slope(slope, where)

    def _too_flat(self, whole: Slope, parts: dict[str, Slope]) -> SlopeFinding | None:
        """Doubt a slope that is shown to be below 1, however surely life falls."""
        if not self.tests.logged or self._seeks_a_limit():
            return None
        for where, slope in ({"": whole} | parts).items():
            chance = SHOWN / len(parts) if where else SHOWN
            if slope.p_if(_PROPORTIONAL) < chance and self._is_fatigue():
                cause = _LEAVE_OUT if where else "Check the column, and whether tests are pooled."
                return self._doubt(
                    f"Life falls too slowly with {self.stress!r}{where} for fatigue: "
                    f"{self._figures(slope)}. That shows a Wöhler slope k below 1, where 3 or more "
                    f"is usual, so strengths and lives at other stresses may be far out. {cause}"
                )
        return None

    def _is_fatigue(self) -> bool:
        """Say whether the model was told so, or has two of: a curve, cycles and a load."""
        model = self.model
        if self.on_curve and model.stress and (model.stress.measure or model.stress.rule):
            return True
        count = life_count(model, model.quantities)
        if count is None:
            return False
        is_load = heading_of(model, self.stress).names_a_load
        return self.on_curve + (count.why != "presumed") + is_load >= 2

    def _seeks_a_limit(self) -> bool:
        """Say whether the tests crowd about the model's fatigue limit, as a staircase does."""
        stresses = self.tests.stress
        mixed = self.tests.lives.failed < self.tests.lives.weights.sum()
        near = stresses.max() <= _NEAR_A_LIMIT * stresses.min()
        return bool(self.on_curve and not self.model.life.proper and mixed and near)

    def _has_own_slopes(self) -> bool:
        """Say whether each combination of the categories must show its slope by itself."""
        model = self.model
        return all(model.dependents(name) & self.curve_slopes for name in model.categories)

    def _is_no_stress(self) -> bool:
        """Say whether a formula's column is one with which life may well rise, such as a size."""
        if self.on_curve:
            return False
        others = [name for name in self.model.numeric_covariates if name != self.stress]
        if not self.tests.logged or self.model.stress is not None:
            return True
        return any(falls(Tests.of(self.model, name).slope()) for name in others)

    def _parts(self) -> dict[str, Slope]:
        """Give the slope for each material or condition, since one may hide among the others."""
        names = self.model.categories
        subsets = self.model.subsets(names) if names else {}
        parts = {}
        for levels, rows in subsets.items() if len(subsets) <= _MOST_SUBSETS else ():
            if slope := self.tests[np.isin(self.tests.places, rows)].slope():
                pairs = zip(names, levels, strict=True)
                where = listed(f"{name} is {label(level)}" for name, level in pairs)
                parts[f" where {where}"] = slope
        return parts

    def _figures(self, slope: Slope) -> str:
        along = f"log {self.stress}" if self.tests.logged else self.stress
        return (
            f"the slope of log life on {along} is {slope.estimate:+.3g}, with a standard error of "
            f"{slope.error:.2g}"
        )

    def _or_state_it(self) -> str:
        return (
            f", or, if a code or earlier tests give the slope, state {listed(self.names, most=3)} "
            f"with {FIXED} or {_PRIOR}"
        )

    def _cause(self) -> str | None:
        return checked_cause(self.model, self.stress, self.tests)

    def _rise(self, slope: Slope, where: str) -> SlopeFinding | None:
        if self.overruled and not self.on_curve:
            return None
        cause = (_LEAVE_OUT if where else self._cause()) or (
            "Check that the column holds the stress that was applied throughout each test. The "
            "load at failure of a stepped or ramped test rises with life, as does a strength."
        )
        if self.on_curve:
            # No curve can follow such data, so there is no right answer to unlock.
            ending = "No method, prior or held slope mends this, and it cannot be overruled."
        else:
            ending = f"If the column is no stress, and life should rise with it, pass {_OVERRULE}."
        text = (
            f"Life rises with {self.stress!r}{where}: {self._figures(slope)}. An S-N curve needs "
            f"it to fall, so no {self.withheld} is given. {cause} {ending}"
        )
        return SlopeFinding(text, grave=True, refuses=True)

    def _no_slope(self, slope: Slope, where: str) -> SlopeFinding:
        cause = _LEAVE_OUT if where else self._cause()
        if cause is None and not self.on_curve and len(self.names) > 1:
            cause = (
                "The formula lets the slope vary, and life may not fall steadily. Fit the tests in "
                f"which it does, using {setting('where')}."
            )
        elif cause is None and self.tests.logged and slope.p_if(_USUAL) < SHOWN:
            cause = (
                "They are flatter than any usual S-N curve. Check the column, and whether unlike "
                "materials or kinds of test are pooled."
            )
        elif cause is None:
            low, high = self.model.tested_range(self.stress)
            cause = (
                f"The range {low:g} to {high:g} is too narrow for the scatter and the number of "
                f"failures. Test over a wider one{self._or_state_it()}."
            )
        fact = f"The data show no slope of life with {self.stress!r}{where}"
        return self._refusal(f"{fact}: {self._figures(slope)}.", cause)

    def _against_held(self, slope: Slope) -> SlopeFinding | None:
        """Hold a curve's stated slope against data that show none."""
        if not self.on_curve:
            return None
        name = self.model.life.pivoted
        held = self.model.fixed.get(name or "")
        chance = slope.p_if(_USUAL if held is None else -held)
        if chance > _HELD_DOUBTED:
            return None
        stated = "any usual one" if held is None else f"{name} = {held:g}"
        fact = (
            f"The data show no slope of life with {self.stress!r}, and speak against {stated}: "
            f"{self._figures(slope)}."
        )
        cause = self._cause() or "Check the column, and whether unlike tests are pooled."
        if held is None or chance > _HELD_REFUTED:
            return self._doubt(f"{fact} {cause}")
        return self._refusal(fact, cause)

    def _doubt(self, text: str) -> SlopeFinding | None:
        if self.overruled:
            return None
        text += f" If you have checked this, pass {_OVERRULE}."
        return SlopeFinding(text, grave=False, refuses=False)

    def _refusal(self, fact: str, cause: str) -> SlopeFinding:
        if self.overruled:
            text = f"{fact} This was overruled, so answers are given that the data do not support."
            return SlopeFinding(f"{text} {cause}", grave=True, refuses=False)
        text = (
            f"{fact} So no {self.withheld} is given, by any method. {cause} With {_OVERRULE} the "
            "numbers are shown, but they are not fit for design, and this warning stays."
        )
        return SlopeFinding(text, grave=True, refuses=True)
