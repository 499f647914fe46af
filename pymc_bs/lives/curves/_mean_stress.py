"""Rules that pool tests at different mean stresses on one curve of an equivalent stress.

Each takes the stress ratio R, and the stress in the measure that its formula is written in.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pymc_bs.lives._arguments import IDENTITY, LOG_STRESS, Input, Parameter
from pymc_bs.lives._chart import Chart, Coordinate, Failures, Levels
from pymc_bs.lives._life import Impossible
from pymc_bs.lives._wrapper import Substitution

EXPONENT = Parameter("walker", link=IDENTITY, unit=0.3)
ULTIMATE = Parameter("U", unit=0.3, is_stress=True)
SENSITIVITY = Parameter("M", link=IDENTITY, unit=0.2)

# Where nothing is known Walker's exponent is a half: the rule of Smith, Watson and Topper.
_USUAL_EXPONENT, _EXPONENT_SD = 0.5, 0.3
_USUAL_SENSITIVITY, _SENSITIVITY_SD = 0.3, 0.3
# A factor on the amplitude is kept above this, so that its log stays finite.
_LEAST_FACTOR = 1e-12


def _log_one_less(xp: Any, ratio: Any) -> Any:
    return xp.log1p(-ratio)


def _mean_over_amplitude(xp: Any, ratio: Any) -> Any:
    return 2 / (1 - ratio) - 1


def _log_of_factor(xp: Any, factor: Any) -> Any:
    return xp.log(xp.where(factor < _LEAST_FACTOR, _LEAST_FACTOR, factor))


_LOG_ONE_LESS = Input(
    "log(1 - R)",
    source="stress_ratio",
    transform=_log_one_less,
    bounds=(-np.inf, 1.0),
    fault="is 1 or more",
    remedy="Give R, the minimum over the maximum stress. Walker's rule needs a tensile maximum.",
)
_RELATIVE_MEAN = Input("mean / amplitude", source="stress_ratio", transform=_mean_over_amplitude)


class Exponent(NamedTuple):
    """The q at which life follows S (1 - R)^q, and its standard error."""

    estimate: float
    error: float

    @property
    def log_odds_of_maximum(self) -> float:
        """The evidence that S is the maximum. In amplitudes or ranges q is smaller by 1."""
        return self.estimate / (_EXPONENT_SD**2 + self.error**2)


def exponent_shown(failures: Failures, log_stress: np.ndarray, relief: np.ndarray) -> Exponent:
    """Estimate the exponent by least squares. ``relief`` is log(1 - R), or falls as that does."""
    loads = np.column_stack([log_stress, relief])
    used = (failures.weights > 0) & np.isfinite(loads).all(1)
    loads = loads[used]
    others = np.column_stack([np.ones(used.sum()), failures.terms[used]])
    root = np.sqrt(failures.weights[used])[:, None]
    wanted = np.column_stack([loads, failures.log_lives[used]]) * root
    solution, _, rank, _ = np.linalg.lstsq(others * root, wanted)
    rest = wanted - others * root @ solution
    x, y = rest[:, :2], rest[:, 2]
    freedom = failures.weights[used].sum() - rank - 2
    if freedom < 1 or np.linalg.matrix_rank(x, tol=1e-8) < 2:
        return Exponent(0.0, np.inf)
    slopes = np.linalg.lstsq(x, y)[0]
    if slopes[0] >= 0:
        return Exponent(0.0, np.inf)
    covariance = np.linalg.inv(x.T @ x) * ((y - x @ slopes) ** 2).sum() / freedom
    gradient = np.array([-slopes[1] / slopes[0], 1.0]) / slopes[0]
    return Exponent(float(slopes[1] / slopes[0]), float(np.sqrt(gradient @ covariance @ gradient)))


@dataclass(frozen=True)
class MeanStressRule(Substitution):
    """The ``inner`` life at the stress that does the same damage."""

    @abstractmethod
    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        """Give the log of the equivalent stress, from the inputs and its own parameters."""

    def survey_rule(self, failures: Failures) -> dict[str, float]:
        """Measure what the default prior of the rule's constant needs to know of the data."""
        return {}

    def usual_levels(self, reference: Mapping[str, float]) -> dict[str, float]:
        """Give the rule's constant, on its link, at the centre of that prior."""
        return {}

    def substitutes(self, xp: Any, named: Mapping[str, Any]) -> dict[str, Any]:
        return {LOG_STRESS.name: self.log_equivalent(xp, named)}

    def _usual_inputs(
        self, inputs: Mapping[str, np.ndarray], reference: Mapping[str, float]
    ) -> dict[str, np.ndarray]:
        return {**inputs, **self.substitutes(np, {**inputs, **self.usual_levels(reference)})}

    def survey(self, failures: Failures) -> dict[str, float]:
        of_rule = self.survey_rule(failures)
        equivalent = failures._replace(inputs=self._usual_inputs(failures.inputs, of_rule))
        return self.inner.survey(equivalent) | of_rule

    def trend(self, inputs: Mapping[str, np.ndarray], reference: Mapping[str, float]) -> Any:
        return self.inner.trend(self._usual_inputs(inputs, reference), reference)

    def levels(self, chart: Chart) -> Levels:
        return super().levels(replace(chart, varying=chart.varying | {LOG_STRESS.name}))


@dataclass(frozen=True)
class Walker(MeanStressRule):
    """Walker's equivalent stress: the maximum times (1 - R) to an estimated power."""

    added_parameters = (EXPONENT,)
    added_inputs = (_LOG_ONE_LESS._replace(slopes=(EXPONENT.name,)),)

    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        return named[LOG_STRESS.name] + named[EXPONENT.name] * named[_LOG_ONE_LESS.name]

    def survey_rule(self, failures: Failures) -> dict[str, float]:
        return {"exponent": _USUAL_EXPONENT}

    def usual_levels(self, reference: Mapping[str, float]) -> dict[str, float]:
        return {EXPONENT.name: reference["exponent"]}

    def added_levels(self, chart: Chart) -> dict[str, Any]:
        usual = chart.reference["exponent"]
        prior = Coordinate(EXPONENT.name, mean=usual, sd=_EXPONENT_SD, reach=0.1)
        return {EXPONENT.name: chart.level(EXPONENT.name, prior)}


@dataclass(frozen=True)
class WalkerOfAnyMeasure(Walker):
    """The same law of a stress that may be the maximum, the amplitude or the range.

    The last two only lower the exponent by 1, so its prior is put where the failures show it.
    """

    def survey_rule(self, failures: Failures) -> dict[str, float]:
        inputs = failures.inputs
        shown = exponent_shown(failures, inputs[LOG_STRESS.name], inputs[_LOG_ONE_LESS.name])
        return {"exponent": _USUAL_EXPONENT - 1 if shown.estimate < 0 else _USUAL_EXPONENT}


@dataclass(frozen=True)
class SmithWatsonTopper(MeanStressRule):
    """The geometric mean of the maximum and the amplitude."""

    added_inputs = (_LOG_ONE_LESS,)

    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        return named[LOG_STRESS.name] + (named[_LOG_ONE_LESS.name] - np.log(2)) / 2


@dataclass(frozen=True)
class Goodman(MeanStressRule):
    """The amplitude over 1 - mean / U, where U is a strength above every tested mean."""

    added_parameters = (ULTIMATE,)
    added_inputs = (_RELATIVE_MEAN._replace(slopes=(ULTIMATE.name,)),)

    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        log_amplitude = named[LOG_STRESS.name]
        used_up = named[_RELATIVE_MEAN.name] * xp.exp(log_amplitude - named[ULTIMATE.name])
        return log_amplitude - _log_of_factor(xp, 1 - used_up)

    def survey_rule(self, failures: Failures) -> dict[str, float]:
        amplitude = np.exp(failures.inputs[LOG_STRESS.name])
        tension = np.maximum(amplitude * failures.inputs[_RELATIVE_MEAN.name], 0.0)
        return {
            "highest mean": float(tension.max()),
            "log peak": float(np.log((amplitude + tension).max())),
        }

    def usual_levels(self, reference: Mapping[str, float]) -> dict[str, float]:
        return {ULTIMATE.name: np.log(reference["highest mean"] + np.exp(reference["log peak"]))}

    def added_levels(self, chart: Chart) -> dict[str, Any]:
        xp, highest = chart.xp, chart.reference["highest mean"]
        meaning = "the log of U less the highest tested mean"
        prior = Coordinate(meaning, mean=chart.reference["log peak"], sd=1.25, reach=0.3)
        level = chart.level(ULTIMATE.name, prior, lambda gap: xp.log(highest + xp.exp(gap)))
        return {ULTIMATE.name: level}

    def impossible(
        self, held: Mapping[str, float], inputs: Mapping[str, np.ndarray]
    ) -> Impossible | None:
        if ULTIMATE.name not in held:
            return None
        means = np.exp(inputs[LOG_STRESS.name]) * inputs[_RELATIVE_MEAN.name]
        return Impossible(
            input=_RELATIVE_MEAN,
            rows=means >= held[ULTIMATE.name],
            fault=f"gives a mean stress of U = {held[ULTIMATE.name]:g} or more",
            remedy="Hold U above every mean, in the unit of the stress, or leave it free.",
        )

    def static_failure(self, named: Mapping[str, np.ndarray]) -> Impossible | None:
        ultimate = np.exp(named[ULTIMATE.name])
        means = np.exp(named[LOG_STRESS.name]) * named[_RELATIVE_MEAN.name]
        return Impossible(
            input=_RELATIVE_MEAN,
            # A mean of just U comes back from its ratio a little smaller.
            rows=means >= ultimate * (1 - 1e-9),
            fault=f"gives a mean stress of Goodman's U = {ultimate.min():.4g} or more",
            remedy="By that rule the part fails statically, so it has no fatigue life or strength. "
            "Ask for a lower mean.",
        )


@dataclass(frozen=True)
class LinearMean(MeanStressRule):
    """The amplitude plus M times the mean, where M is the mean-stress sensitivity."""

    added_parameters = (SENSITIVITY,)
    added_inputs = (_RELATIVE_MEAN._replace(slopes=(SENSITIVITY.name,)),)

    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        factor = 1 + named[SENSITIVITY.name] * named[_RELATIVE_MEAN.name]
        return named[LOG_STRESS.name] + _log_of_factor(xp, factor)

    def survey_rule(self, failures: Failures) -> dict[str, float]:
        # A failure in deep compression caps M, since it must have taken some damage.
        deepest = -failures.inputs[_RELATIVE_MEAN.name][failures.weights > 0].min()
        return {"sensitivity": min(_USUAL_SENSITIVITY, 0.5 / max(float(deepest), 1.0))}

    def usual_levels(self, reference: Mapping[str, float]) -> dict[str, float]:
        return {SENSITIVITY.name: reference["sensitivity"]}

    def added_levels(self, chart: Chart) -> dict[str, Any]:
        usual = chart.reference["sensitivity"]
        prior = Coordinate(SENSITIVITY.name, mean=usual, sd=_SENSITIVITY_SD, reach=0.03)
        return {SENSITIVITY.name: chart.level(SENSITIVITY.name, prior)}

    def impossible(
        self, held: Mapping[str, float], inputs: Mapping[str, np.ndarray]
    ) -> Impossible | None:
        if SENSITIVITY.name not in held:
            return None
        return Impossible(
            input=_RELATIVE_MEAN,
            rows=1 + held[SENSITIVITY.name] * inputs[_RELATIVE_MEAN.name] <= 0,
            fault=f"gives a failure no damage at M = {held[SENSITIVITY.name]:g}",
            remedy="Hold M nearer to 0, or leave it free.",
        )
