"""An average of fits."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import percent, rough_percent
from pymc_bs.inference.average._limit import describe_limit
from pymc_bs.inference.average._posterior import Average, Weighting
from pymc_bs.inference.average._stored import encode_members
from pymc_bs.inference.bayes._fit import BayesFit, posterior_of
from pymc_bs.inference.storage._file import write_fit
from pymc_bs.model import Past

# A printed average names the members with this much weight.
_NAMED = 0.01


class AveragedFit(BayesFit):
    """One answer from several posteriors, as `average` and `average_curves` return it.

    Each of its draws comes from one member, chosen by weight. So lives, strengths, ratios, spectra,
    plans and predictive checks all allow for not knowing which member is right. What concerns
    parameters is that of the leading member, the heaviest: ``model``, ``idata``, `summary`,
    `curve_constants`, `group_effects` and `to_arviz`.

    Attributes
    ----------
    members : dict
        Each member's `BayesFit`, by name.
    """

    _inner: Average

    def __init__(
        self, members: Mapping[str, BayesFit], weighting: Weighting, problems: Sequence[Warning]
    ) -> None:
        self.members = dict(members)
        posteriors = {name: posterior_of(fit, "An average") for name, fit in members.items()}
        leader = list(members.values())[int(np.argmax(weighting.log_weights))]
        self._wrap(leader.model, Average(posteriors, weighting, problems))
        self.random_seed = weighting.random_seed

    @property
    def weights(self) -> pd.Series:
        """Each member's weight, in the order of ``members``. They sum to one."""
        return pd.Series(self._inner.weights, list(self.members), name="weight")

    @property
    def scores(self) -> pd.DataFrame:
        """What the weights come from, a row for each member.

        By evidence these are ``prior_weight``, ``log_evidence`` and its Monte Carlo ``error``. By
        stacking they are ``elpd`` and its standard error ``se``.
        """
        how = self._inner.weighting
        columns: dict[str, Any] = {"elpd": how.scores, "se": how.errors}
        if how.by == "evidence":
            columns = {"prior_weight": how.priors, "log_evidence": how.scores, "error": how.errors}
        return pd.DataFrame(columns, list(self.members)).assign(weight=self.weights)

    @property
    def p_limit(self) -> float:
        """The weight of the members with a fatigue limit.

        It is the probability of a limit if the weights are by evidence, and some member bends
        without one. ``remarks`` says so otherwise.
        """
        return self._inner.p_limit

    @property
    def remarks(self) -> list[str]:
        """What must be said of a fatigue limit, of the members, and of what was known before."""
        inner = self._inner
        return [*describe_limit(inner), *inner.weighting.notes, *super().remarks]

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the average with all its members, as `Fit.save` does."""
        members = encode_members(self._inner)
        write_fit(self._inner, self._stored(), self.versions, path, overwrite, members)

    def _as_past(self) -> Past:
        name, weight = self.weights.idxmax(), rough_percent(self.weights.max())
        note = (
            f"The earlier fit is an average. Only its leading member is used, {name} with {weight} "
            "of the weight, and it is taken as right."
        )
        return super()._as_past()._replace(notes=[note])

    def _described(self) -> tuple[list[str], list[str]]:
        (title, *above), below = super()._described()
        weights = self.weights.sort_values(ascending=False, kind="stable")
        named = weights[weights >= _NAMED]
        lines = [f"{type(self).__name__} of {len(weights)} members, by {self._inner.weighting.by}"]
        lines += [f"  {percent(round(weight, 2)):>4} {name}" for name, weight in named.items()]
        return [*lines, *above, f"The leading member:{title.partition(':')[2]}"], below
