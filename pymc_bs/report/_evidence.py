"""The checks and the other methods' fits, each computed once for the verdict and its section."""

from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pymc_bs import inference
from pymc_bs.diagnostics import (
    MAX_REFITS,
    goodness_of_fit,
    gross_outliers,
    influence,
    model_for_outliers,
    outlier_warnings,
    pit,
    predictive_check,
    prior_sensitivity,
    rule_warnings,
    screen_curves,
    uniform_band,
)
from pymc_bs.errors import FitError
from pymc_bs.inference import (
    BayesFit,
    Fit,
    MLFit,
    estimate_of,
    find_maximum,
    integrable,
    maximum_of,
    quiet_fit,
)
from pymc_bs.model import Regression, find_doubts
from pymc_bs.presentation import USUAL_SHARES, Answers, Question
from pymc_bs.report._attempt import Attempt, attempt
from pymc_bs.report._consequence import DesignValues, Move, moves_without

# A predictive check fails if less than this share of the replicates lies beyond the data.
TAIL = 0.01
# The probability of the PIT band.
BAND = 0.95
# The most influential rows that are shown, and followed through to the design values.
TOP = 5

# Simulations shrink to a fifth as their units times replicates pass this.
_CELLS = 10_000_000
_MOST_UNITS = 500_000
_MOST_SCREENED = 2000


class Evidence:
    """What the page says about a fit. Each property is an `Attempt`."""

    def __init__(self, fit: Fit, question: Question, seed: int, progressbar: bool) -> None:
        self.fit = fit
        self.model = estimate_of(fit).model
        self.question = question
        self.seed = seed
        self.bayesian = fit.method == "bayes"
        self.units = int(self.model.lifetimes.weights.sum())
        most_draws = 200 if self.model.life.integrated else 1000
        self.draws = int(np.clip(_CELLS // self.units, 200, most_draws))
        self._progressbar = progressbar
        # An average refits every member, so only the rows that matter most get that.
        self._averaged = self.model.leading is not self.model
        self.max_refits = TOP if self._averaged else MAX_REFITS

    def check_size(self) -> None:
        """Refuse a check that simulates every unit, if there are too many."""
        if self.units > _MOST_UNITS:
            raise FitError(
                f"It simulates each unit, and the report does that for at most {_MOST_UNITS:,}. "
                f"These data have {self.units:,}."
            )

    @cached_property
    def doubts(self) -> Attempt:
        """Doubts about how the columns were understood, as a list of warnings."""
        return attempt(lambda: find_doubts(self.model))

    @cached_property
    def outliers(self) -> Attempt:
        """Any gross outliers, as a list of warnings."""
        return attempt(lambda: outlier_warnings(estimate_of(self.fit)))

    @cached_property
    def rival_rules(self) -> Attempt:
        """A warning, in a list, if another rule for the mean stress fits clearly better."""
        return attempt(lambda: rule_warnings(estimate_of(self.fit)))

    @cached_property
    def answers(self) -> Attempt:
        """The `Answers` to the question."""

        def compute() -> Answers:
            estimate_of(self.fit).require_slope()
            # With no failure, a single parameter still has a bound.
            bound_only = not self.model.lifetimes.failed and len(self.model.parameter_names) <= 1
            if not self.bayesian and not bound_only:
                maximum_of(self.fit, "This check", sound=False, groups=True)
            return Answers(self.fit, self.question, USUAL_SHARES)

        return attempt(compute)

    @cached_property
    def lives(self) -> Attempt:
        """The design lives."""
        return attempt(lambda: self.answers.result().lives)

    @cached_property
    def mle(self) -> Attempt:
        """The maximum likelihood fit of the same model."""
        if not self.bayesian:
            return Attempt(value=getattr(self.fit, "mle", self.fit))
        model = self.model.leading
        if not isinstance(model, Regression):
            return Attempt(
                reason="A PyMC model of your own has no maximum likelihood fit here, no "
                "bootstrap and no test that rests on them."
            )
        if model.terms and not integrable(model):
            return Attempt(
                reason="Maximum likelihood does not fit these group terms, so this model has no "
                "maximum likelihood fit, no bootstrap and no test that rests on them."
            )
        return attempt(lambda: quiet_fit(self.fit.model))

    @cached_property
    def bootstrap(self) -> Attempt:
        """The bootstrap of that fit."""
        if self.fit.method == "bootstrap":
            return Attempt(value=self.fit)
        if self.model.terms:
            kind = "parametric"
            # A replicate with groups costs some thirty times as much.
            count = self.draws // 2
        else:
            # Resampling a few failures among many run-outs would often leave none.
            kind = "fractional" if 2 * self.model.lifetimes.failed < self.units else "cases"
            count = 2 * self.draws
        return self._simulate(
            lambda: inference.bootstrap(
                self._sound_mle(), count, kind, self.seed, progressbar=self._progressbar
            )
        )

    @cached_property
    def tests(self) -> Attempt:
        """The tests of goodness of fit."""
        return self._simulate(
            lambda: goodness_of_fit(
                self._sound_mle(),
                self.draws - 1,
                random_seed=self.seed,
                progressbar=self._progressbar,
            )
        )

    @cached_property
    def predictive(self) -> Attempt:
        """The predictive checks, with ``tail``: the share of replicates beyond the data."""

        def compute() -> pd.DataFrame:
            table = predictive_check(
                self.fit, prob=1 - 2 * TAIL, draws=self.draws, random_seed=self.seed
            )
            # A small gap between failures and run-outs is no fault.
            other = (1 - table["p_value"]).where(table["statistic"] != "fatigue_limit", 1.0)
            return table.assign(tail=np.minimum(table["p_value"], other))

        return self._simulate(compute)

    @cached_property
    def uniform(self) -> Attempt:
        """Whether the PIT stays inside its band."""

        def compute() -> bool:
            if self.bayesian:
                _ = self.influence  # its pass over the rows serves the PIT too
            values = pit(
                self.fit,
                per_unit=True,
                random_seed=self.seed,
                max_refits=self.max_refits,
                progressbar=self._progressbar,
            )
            grid, lower, upper = uniform_band(len(values), BAND)
            below = np.searchsorted(np.sort(values), grid[1:], "right") / len(values)
            return bool(((lower[1:] <= below) & (below <= upper[1:])).all())

        return self._simulate(compute)

    @cached_property
    def influence(self) -> Attempt:
        """The influence of each row."""
        return attempt(
            lambda: influence(
                self.fit,
                # The page shows no shifts, which for an average would take more refits.
                parameters=[] if self._averaged else None,
                max_refits=self.max_refits,
                progressbar=self._progressbar,
            )
        )

    @property
    def most_influential(self) -> np.ndarray:
        """The rows that move the parameters most, in order."""
        measure = self.influence.result()["kl" if self.bayesian else "cook"].to_numpy()
        return np.argsort(-measure, kind="stable")[:TOP]

    @cached_property
    def gross_rows(self) -> list[int]:
        """The rows of any gross outliers."""
        if not self.outliers.value:
            return []
        strays, _ = gross_outliers(model_for_outliers(estimate_of(self.fit)))
        return [stray.place for stray in strays]

    @cached_property
    def design(self) -> Attempt:
        """The `DesignValues` by which influence and priors are judged."""
        return attempt(lambda: DesignValues(self.answers.result()))

    @cached_property
    def moves(self) -> Attempt:
        """The largest `Move` of a design value without one unit of a row, by row."""

        def compute() -> dict[int, Move]:
            fit = estimate_of(self.fit if self.bayesian else self.mle.result())
            counted = self.model.lifetimes.weights > 0
            rows = [int(row) for row in self.most_influential if counted[row]]
            design = self.design.result()
            return dict(moves_without(fit, design, rows, progressbar=self._progressbar))

        return attempt(compute)

    @cached_property
    def held(self) -> Attempt:
        """The p-value of the likelihood ratio against the values that were held, if any were."""

        def compute() -> float | None:
            model = self.model.leading
            if not isinstance(model, Regression) or not model.fixed or not self.mle:
                return None
            free = find_maximum(model.changed(fixed={}, priors={}, known=()))
            failures = model.lifetimes.failed
            # The factor is much as Bartlett's: a few lives may lie close to a curve by chance.
            spare = max(1 - (len(free.theta) + 1) / max(failures, 1), 0.0)
            ratio = 2 * spare * (free.loglik - self.mle.value.loglik)
            return float(chdtrc(len(model.fixed), ratio)) if ratio > 0 else None

        return attempt(compute)

    @cached_property
    def better_curve(self) -> Attempt:
        """The name of a curve that beats the model's own clearly, and its lead in AICc; or None."""

        def compute() -> tuple[str, float] | None:
            model = self.model
            if not isinstance(model, Regression) or model.curve is None:
                return None
            if len(model.lifetimes) > _MOST_SCREENED:
                return None
            return screen_curves(model, [], forced=True).better

        return attempt(compute)

    @cached_property
    def sensitivity(self) -> Attempt:
        """The posterior's sensitivity to the priors."""
        return attempt(lambda: prior_sensitivity(cast(BayesFit, self.fit)))

    def _sound_mle(self) -> MLFit:
        mle = self.mle.result()
        if mle.problems:
            raise FitError("It rests on a maximum likelihood fit, which these data do not support.")
        return mle

    def _simulate(self, compute: Callable[[], object]) -> Attempt:
        def checked() -> object:
            self.check_size()
            return compute()

        return attempt(checked)
