"""Rules that pool tests at different mean stresses on one curve of an equivalent stress."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymc_bs.lives._arguments import IDENTITY, LOG_STRESS, Input, Parameter
from pymc_bs.lives._chart import Chart, Coordinate, Failures, Levels
from pymc_bs.lives._wrapper import Substitution


@dataclass(frozen=True)
class MeanStressRule(Substitution):
    """The ``inner`` life at the stress that does the same damage."""

    @abstractmethod
    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        """Give the log of the equivalent stress, from the inputs and its own parameters."""

    def substitutes(self, xp: Any, named: Mapping[str, Any]) -> dict[str, Any]:
        return {LOG_STRESS.name: self.log_equivalent(xp, named)}

    def _usual_inputs(self, inputs: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Give the inputs with the equivalent stress at the centre of the rule's priors."""
        usual = {each.name: each.prior.mean for each in self.added_parameters if each.prior}
        return {**inputs, **self.substitutes(np, {**inputs, **usual})}

    def survey(self, failures: Failures) -> dict[str, float]:
        return self.inner.survey(failures._replace(inputs=self._usual_inputs(failures.inputs)))

    def trend(self, inputs: Mapping[str, np.ndarray], reference: Mapping[str, float]) -> Any:
        return self.inner.trend(self._usual_inputs(inputs), reference)

    def levels(self, chart: Chart) -> Levels:
        return super().levels(replace(chart, varying=chart.varying | {LOG_STRESS.name}))


def _log_one_less(xp: Any, ratio: Any) -> Any:
    return xp.log1p(-ratio)


# Where nothing is known the exponent is a half: the rule of Smith, Watson and Topper.
_EXPONENT = Parameter(
    "walker", link=IDENTITY, unit=0.3, prior=Coordinate("walker", mean=0.5, sd=0.3, reach=0.1)
)
_RATIO = Input(
    "log(1 - R)",
    source="stress_ratio",
    transform=_log_one_less,
    bounds=(-np.inf, 1.0),
    fault="is 1 or more",
    remedy="Give R, the minimum over the maximum stress. Walker's rule needs a tensile maximum.",
    slopes=(_EXPONENT.name,),
)


@dataclass(frozen=True)
class Walker(MeanStressRule):
    """Walker's equivalent stress: the maximum times (1 - R) to an estimated power."""

    added_parameters = (_EXPONENT,)
    added_inputs = (_RATIO,)

    def log_equivalent(self, xp: Any, named: Mapping[str, Any]) -> Any:
        return named[LOG_STRESS.name] + named[_EXPONENT.name] * named[_RATIO.name]

    def describe_stress(self, columns: Mapping[str, str]) -> str:
        return f"{self.inner.describe_stress(columns)} (1 - {columns['stress_ratio']})^walker"
