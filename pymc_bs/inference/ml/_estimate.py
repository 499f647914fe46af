"""The estimate behind a maximum likelihood fit, and its intervals."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from pymc_bs._text import setting
from pymc_bs.errors import BoundaryWarning, FitError, RidgeWarning, template_of
from pymc_bs.inference._budget import budget
from pymc_bs.inference._draws import draw_quantiles
from pymc_bs.inference._estimate import Estimate, Quantity
from pymc_bs.inference.ml._information import covariance_root
from pymc_bs.inference.ml._marginal import objective_of
from pymc_bs.inference.ml._no_failures import demonstrated
from pymc_bs.inference.ml._objective import Function
from pymc_bs.inference.ml._profile import slopes
from pymc_bs.inference.ml._roots import Roots
from pymc_bs.model import Regression, Values

# On the unbounded scale of a prediction, this is as good as infinite.
_HUGE = 100.0
_DRAWS = 4000
_NO_PROFILE = (
    f"A group's own effect has no profile likelihood. Use {setting('interval', 'wald')}, the "
    f"bootstrap, or {setting('group', 'typical')}."
)


class Maximum(Estimate):
    """``peaks`` holds the estimate, then any other maxima worth knowing.

    ``matrix`` is the information, and ``information`` says whether it is observed or expected.
    """

    method = "ml"
    model: Regression

    def __init__(
        self,
        model: Regression,
        problems: Sequence[Warning],
        peaks: np.ndarray,
        loglik: float,
        matrix: np.ndarray,
        information: str,
    ) -> None:
        super().__init__(model, problems)
        self.peaks = peaks
        self.theta = peaks[0]
        self.loglik = loglik
        self.matrix = matrix
        self.information = information
        self.objective = objective_of(model)
        self.values = self.objective.values(peaks[:1])
        self.intervals = ("wald", "profile")
        if not model.terms:
            self.intervals += ("calibrated",)
        # A ridge or a boundary leaves some answers open, and the others as sound as ever.
        self.ridge = bool(problems) and all(
            isinstance(problem, RidgeWarning | BoundaryWarning) for problem in problems
        )

    def require(self, task: str, *, sound: bool = True) -> Self:
        """Refuse a task if there is no estimate or, for a ``sound`` one, any problem."""
        if self.problems and (sound or np.isnan(self.loglik)):
            raise FitError(
                f"{task} needs a maximum that can be trusted. {template_of(self.problems[0])}"
            )
        return self

    @property
    def point(self) -> Values:
        return self.require("This check", sound=False).values

    @property
    def plausible(self) -> Values:
        normal = np.random.default_rng(0).standard_normal((_DRAWS // 2, len(self.theta)))
        return self.objective.values(
            self.theta + np.vstack([normal, -normal]) @ self.root.T, scattered=True
        )

    @property
    def withheld(self) -> bool:
        return bool(self.problems)

    def withholds(self, interval: str) -> bool:
        return self.withheld and not (self.ridge and interval != "wald")

    @property
    def absent(self) -> bool:
        return bool(np.isnan(self.loglik))

    @property
    def estimates(self) -> np.ndarray:
        """The parameters as they are reported."""
        return np.concatenate([self.values[name] for name in self.model.parameter_names])

    @cached_property
    def roots(self) -> Roots:
        """The profiles."""
        return Roots(self.objective, self.theta, self.matrix, ridge=self.ridge)

    def signed_roots(self, quantity: Quantity, value: float, interval: str) -> np.ndarray:
        if self.is_scattered(quantity):
            raise FitError(_NO_PROFILE)
        return self.roots.at(
            lambda theta: quantity(self.objective.values(theta)),
            value,
            corrected=interval == "calibrated",
        )

    def is_scattered(self, quantity: Quantity) -> bool:
        """Say whether an answer depends on the effect of a group, known or new."""
        if not self.model.terms:
            return False
        plain = quantity(self.objective.values(self.theta[None]))
        scattered = quantity(self.objective.values(self.theta[None], scattered=True))
        return not np.allclose(plain, scattered, rtol=0, atol=1e-12, equal_nan=True)

    @cached_property
    def root(self) -> np.ndarray:
        """A square root of the covariance of theta. Its being NaN withholds every interval."""
        matrix = np.full_like(self.matrix, np.nan) if self.problems else self.matrix
        return covariance_root(matrix, self.objective.units)

    @property
    def reported_root(self) -> np.ndarray:
        """The same for the parameters as they are reported."""
        # A complex step differentiates exactly.
        with np.errstate(invalid="ignore"):
            moved = self.objective.linked(self.theta + 1e-30j * self.root.T)
            return 1e30 * self.objective.unlink(moved).imag.T

    @property
    def scores(self) -> np.ndarray:
        """The score of one unit of each row, as rows by theta."""
        objective = self.objective
        return objective.chain(objective.terms(self.theta[None], 1)[1][:, 0])

    @property
    def draw_count(self) -> int:
        # Each profile has its own parameters, at which all the rows of a chunk get evaluated.
        return 5_000 * min(len(self.theta), 20)

    def summarise(
        self, quantity: Quantity, tails: tuple[float, float], interval: str
    ) -> np.ndarray:
        if not self.absent and self.is_scattered(quantity):
            if interval != "wald":
                raise FitError(_NO_PROFILE)
            estimate = quantity(self.values)
            if self.withheld:
                ends = np.full((2, estimate.shape[1]), np.nan)
            else:
                ends = draw_quantiles(quantity(self.plausible), tails)
            return np.vstack([estimate, ends])
        return self.bounds(lambda theta: quantity(self.objective.values(theta)), tails, interval)

    def bounds(self, function: Function, tails: tuple[float, float], interval: str) -> np.ndarray:
        """Give the estimate of a function of theta, and the ends of its interval."""
        if self.absent:
            return demonstrated(self.objective, function, tails)
        if self.withholds(interval):
            estimate = function(self.theta[None])
            return np.vstack([estimate, np.full((2, estimate.shape[1]), np.nan)])
        root = self.roots.root if self.ridge else self.root
        (estimate,), (slope,) = slopes(function, self.theta[None], root)
        error = np.linalg.norm(slope, axis=0)
        z = ndtri(tails)
        ends = np.flatnonzero(np.isfinite(z))
        z = np.where(np.isfinite(z), z, 0.0)
        distances = np.outer(z, np.ones_like(error))
        answers = np.flatnonzero(np.isfinite(error) & (error > 0))
        if interval != "wald" and answers.size and ends.size:
            chosen = np.tile(answers, len(ends))
            levels = np.repeat(z[ends], len(answers))
            with budget():
                profiled = self.roots.distances(
                    function, chosen, levels, corrected=interval == "calibrated"
                )
            distances[np.ix_(ends, answers)] = profiled.reshape(len(ends), -1)

        # Slopes cannot see that an answer turns infinite, as a mean does when a tail gets heavy.
        reach = root @ root.T / np.linalg.norm(root, axis=1)
        around = function(self.theta + np.abs(z).max() * np.vstack([reach.T, -reach.T]))
        least, most = around.min(0), around.max(0)
        with np.errstate(invalid="ignore"):
            bounds = estimate + distances * error
        bounds = np.where(~np.isfinite(error) & (least > _HUGE), [least, most], bounds)
        bounds = np.where(~np.isfinite(error) & (most < -_HUGE), [least, most], bounds)
        rough = np.isnan(bounds) | (interval == "wald")
        bounds[0, rough[0] & np.isneginf(least)] = -np.inf
        bounds[1, rough[1] & np.isposinf(most)] = np.inf
        return np.vstack([estimate, bounds])

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        arrays = {
            "estimate": ("parameter", self.estimates),
            "loglik": ((), self.loglik),
            "maxima": (("maximum", "coordinate"), self.peaks),
            "information": (("coordinate", "other_coordinate"), self.matrix),
        }
        return {"information": self.information}, {"ml": xr.Dataset(arrays)}
