"""The pooled draws behind an average of fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import softmax

from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.model import MEMBER, AveragedModel, SlopeFinding, Values, pooled_values

# A member with less weight than this has no say in a doubt.
NOTABLE = 0.05


@dataclass(frozen=True, kw_only=True)
class Weighting:
    """How the members were weighed. It is saved as it is, and each list has an entry a member.

    ``by`` is "evidence" or "stacking". ``scores`` are the log evidences, or the elpds, with their
    ``errors``. ``notes`` say what was left out.
    """

    by: str
    log_weights: list[float]
    scores: list[float]
    errors: list[float]
    priors: list[float] | None
    random_seed: int
    notes: list[str] = field(default_factory=list)

    @property
    def weights(self) -> np.ndarray:
        """The weights, which sum to one."""
        return softmax(self.log_weights)


class Average(Posterior):
    """Its ``values`` are pooled. Its ``groups`` and ``point`` are those of the leading member."""

    model: AveragedModel

    def __init__(
        self, members: Mapping[str, Posterior], weighting: Weighting, problems: Sequence[Warning]
    ) -> None:
        self.members, self.weighting = dict(members), weighting
        self.weights = weighting.weights
        fits, leader = list(members.values()), int(np.argmax(self.weights))
        self._leading = fits[leader]
        self.groups, self.dataset = self._leading.groups, self._leading.dataset
        self.settings = self._leading.settings | {"random_seed": weighting.random_seed}
        self.chains = self._leading.chains
        self.values = pooled_values(
            [fit.values for fit in fits], self.weights, self._leading.draw_count
        )
        used = np.unique(self.values[MEMBER]).tolist()
        Estimate.__init__(self, AveragedModel([fit.model for fit in fits], leader, used), problems)

    @property
    def leading(self) -> Posterior:  # type: ignore[override]
        return self._leading

    @property
    def point(self) -> Values:  # type: ignore[override]
        return self._leading.point

    @property
    def absent(self) -> bool:
        return False

    @property
    def p_limit(self) -> float:
        """The weight of the members in which some units never fail."""
        return min(float(self.weights[self._has_limit].sum()), 1.0)

    @property
    def _has_limit(self) -> np.ndarray:
        return np.array([not fit.model.life.proper for fit in self.members.values()])

    @property
    def best_with_limit(self) -> Posterior | None:
        """The heaviest of those."""
        if not self._has_limit.any():
            return None
        log_weights = np.where(self._has_limit, self.weighting.log_weights, -np.inf)
        return list(self.members.values())[int(np.argmax(log_weights))]

    def slope_finding(self, stress: str | None = None) -> SlopeFinding | None:
        finding = self._leading.slope_finding(stress or self.model.stress_name)
        if stress is None and self.model.stress is None:
            return None
        if finding is None or self.p_limit < NOTABLE or self.best_with_limit is None:
            return finding
        # Tests that crowd about a limit need show no slope.
        return None if self.best_with_limit.slope_finding(stress) is None else finding

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._leading.stored()
