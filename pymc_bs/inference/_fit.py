"""The questions that every kind of fit answers."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pymc_bs._checks import checked_points, tail_probabilities
from pymc_bs._text import QUANTILE, option
from pymc_bs.errors import FitError, MomentWarning
from pymc_bs.inference._draws import chunks
from pymc_bs.inference._estimate import Estimate, current_versions
from pymc_bs.inference.predict._constants import constants_table, limit_doubts, remarks_on
from pymc_bs.inference.predict._endless import chance_of_infinity, inverted_bounds
from pymc_bs.inference.predict._quoted import describe_scale
from pymc_bs.inference.predict._rows import (
    GroupChoice,
    Rows,
    answer_table,
    prediction_rows,
    warn_beyond_tests,
)
from pymc_bs.inference.predict._stress import StressAxis, stress_column
from pymc_bs.inference.storage._file import write_fit
from pymc_bs.model import LifetimeModel, Values, describe_counts, describe_logarithms

_Fit = TypeVar("_Fit", bound="Fit")


def _grid(**axes: np.ndarray) -> dict[str, np.ndarray]:
    return {
        n: a.ravel() for n, a in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    }


class Fit(ABC):
    """What `sample`, `fit_ml`, `bootstrap` and `load` return.

    Attributes
    ----------
    model : LifetimeModel
        The model that was fitted.
    method : str
        ``"bayes"``, ``"ml"`` or ``"bootstrap"``.
    problems : list of Warning
        Every reason to distrust the fit. They are also raised as warnings, when it is made or
        loaded.
    versions : dict
        The versions of Python and of the packages that made the fit.
    """

    method: ClassVar[str]
    _inner: Estimate

    def __init__(self, model: LifetimeModel, problems: Sequence[Warning]) -> None:
        self.model, self.problems = model, list(problems)
        self.versions = dict(current_versions())

    def _wrap(self, model: LifetimeModel, inner: Estimate) -> None:
        Fit.__init__(self, model, ())
        self._inner, self.problems = inner, inner.problems

    @abstractmethod
    def summary(self, prob: float = 0.95, *, interval: str | None = None) -> pd.DataFrame:
        """Tabulate the parameters in the units of the data.

        Parameters
        ----------
        prob : float, default 0.95
            The probability of the interval.
        interval : str, optional
            The kind of interval, where the method has more than one.

        Returns
        -------
        pandas.DataFrame
            One row a parameter: ``estimate, sd, lower, upper``, then the method's own columns.
        """

    def quantile(
        self,
        p: ArrayLike,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the life by which a share ``p`` has failed.

        Parameters
        ----------
        p : float or list of float
            The share that has **failed**: 0.1 gives the B10 life.
        new_data : pandas.DataFrame or dict, optional
            The covariates to predict at. The default is each distinct condition that was tested.
        prob : float, default 0.95
            The probability of the interval or bound.
        bound : {"two-sided", "lower", "upper"}
            With ``"lower"``, ``lower`` is a one-sided bound and ``upper`` is left open.
        group : {"known", "typical", "new"} or dict, optional
            In a model with group terms: a tested group, one with no effect, or an untested one
            drawn from the population. A dict chooses for each factor. It can be left out when
            ``new_data`` names tested groups.
        interval : str, optional
            The kind of interval, where the method has more than one.

        Returns
        -------
        pandas.DataFrame
            One row for each new row and ``p``: the covariates, ``p, estimate, lower, upper``.
            On a curve with a limit these may be infinite, and ``p_infinite`` is the probability
            that the life is.

        Warns
        -----
        ExtrapolationWarning
            If a covariate lies outside the tested range.
        """
        inner, shares = self._inner, checked_points(p, "p")
        rows = prediction_rows(inner.model, new_data, group)
        inverted = inverted_bounds if self.method == "ml" and not inner.model.life.proper else None
        table = self._predict(
            rows,
            {"p": shares},
            lambda rows, values, p: rows.law(values).log_life_at(np.log1p(-p)),
            (prob, bound, interval),
            summarise=inverted,
        )
        if not inner.model.life.proper:
            table["p_infinite"] = chance_of_infinity(inner, rows, shares).ravel()
        return table

    def survival(
        self,
        t: ArrayLike,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the share that survives a time.

        Parameters
        ----------
        t : float or list of float
            Times, in the unit of the life. At ``np.inf`` it is the share that never fails.
        new_data, prob, bound, group, interval
            As in `quantile`.

        Returns
        -------
        pandas.DataFrame
            One row for each new row and ``t``: the covariates, ``t, estimate, lower, upper``.
        """
        return self._predict(
            prediction_rows(self._inner.model, new_data, group),
            {"t": checked_points(t, "t", zero=True, infinite=True)},
            lambda rows, values, t: (
                -np.log(
                    np.abs(
                        rows.law(values).at_infinity()[1]
                        if np.isinf(t)
                        else rows.law(values).log_survival(t)
                    )
                )
            ),
            (prob, bound, interval),
            back=lambda x: np.exp(-np.exp(-x)),
        )

    def hazard(
        self,
        t: ArrayLike,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the rate of failure among the units that survive a time.

        Parameters
        ----------
        t : float or list of float
            Times, in the unit of the life. The rate is per that unit.
        new_data, prob, bound, group, interval
            As in `quantile`.

        Returns
        -------
        pandas.DataFrame
            One row for each new row and ``t``: the covariates, ``t, estimate, lower, upper``.
        """

        def log_hazard(rows: Rows, values: Values, t: float) -> np.ndarray:
            law, y = rows.law(values), np.log(t)
            return law.logpdf(y) - law.logsf(y) - y

        rows = prediction_rows(self._inner.model, new_data, group)
        return self._predict(
            rows, {"t": checked_points(t, "t")}, log_hazard, (prob, bound, interval)
        )

    def mean_life(
        self,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the mean life.

        Parameters
        ----------
        new_data, prob, bound, group, interval
            As in `quantile`.

        Returns
        -------
        pandas.DataFrame
            One row for each new row: the covariates, ``estimate, lower, upper``.

        Warns
        -----
        MomentWarning
            If the law's tail is so heavy that the estimate or a bound is infinite.
        """

        def log_mean(rows: Rows, values: Values) -> np.ndarray:
            return rows.law(values).log_moment(1.0)

        rows = prediction_rows(self._inner.model, new_data, group)
        table = self._predict(rows, {}, log_mean, (prob, bound, interval))
        if np.isinf(table["estimate" if bound == "lower" else "upper"]).any():
            subject = (
                f"family {self.model.family!r}"
                if rows.model.life.proper
                else "a curve with a limit"
            )
            warnings.warn(
                f"The mean life of {subject} does not exist at some parameter values that the fit "
                f"allows, and is reported as infinite. Use {QUANTILE} instead.",
                MomentWarning,
                stacklevel=2,
            )
        return table

    def remaining_life(
        self,
        age: ArrayLike,
        p: ArrayLike,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the further time by which a share ``p`` of the survivors to ``age`` has failed.

        Parameters
        ----------
        age : float or list of float
            The time already survived. It is not part of the result.
        p, new_data, prob, bound, group, interval
            As in `quantile`.

        Returns
        -------
        pandas.DataFrame
            One row for each new row, ``age`` and ``p``, with ``estimate, lower, upper``.
        """

        def log_remaining(rows: Rows, values: Values, age: float, p: float) -> np.ndarray:
            law = rows.law(values)
            log_life = law.log_life_at(law.log_survival(age) + np.log1p(-p))
            return log_life + np.log(-np.expm1(np.minimum(np.log(age) - log_life, 0.0)))

        points = _grid(age=checked_points(age, "age", zero=True), p=checked_points(p, "p"))
        rows = prediction_rows(self._inner.model, new_data, group)
        return self._predict(rows, points, log_remaining, (prob, bound, interval))

    def stress_at_life(
        self,
        life: ArrayLike,
        p: ArrayLike,
        new_data: Any = None,
        prob: float = 0.95,
        bound: str = "two-sided",
        *,
        stress: str | None = None,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give the stress at which a share ``p`` has failed by a given life.

        Parameters
        ----------
        life : float or list of float
            The life that is required. At ``np.inf`` the answer is the fatigue limit.
        p, prob, bound, group, interval
            As in `quantile`.
        new_data : pandas.DataFrame or dict, optional
            The other covariates, if there are any.
        stress : str, optional
            The column to solve for. It is needed when the formula has several numeric ones.

        Returns
        -------
        pandas.DataFrame
            One row for each new row, ``life`` and ``p``, with ``estimate, lower, upper`` in the
            unit of the stress column.

        Raises
        ------
        FitError
            If the life does not rise or fall steadily with the stress over the tested range.
        """
        axis = StressAxis(self._inner.model, stress_column(self._inner.model, stress))
        rows = prediction_rows(self._inner.model, new_data, group, solved_for=axis.name)
        points = _grid(life=checked_points(life, "life", infinite=True), p=checked_points(p, "p"))
        if np.isinf(points["life"]).any() and rows.model.life.proper:
            raise FitError(
                "In this model every unit fails in the end, so there is no fatigue limit. Ask for "
                "a finite life, or fit a curve that has a limit, such as "
                f"{option('curve', 'curve=' + repr('woehler'), '--curve woehler')}."
            )
        table = self._predict(rows, points, axis.solve, (prob, bound, interval), axis.stress)
        warn_beyond_tests(self._inner.model, axis.name, table["estimate"].to_numpy(), table.index)
        return table

    def curve_constants(
        self,
        new_data: Any = None,
        prob: float = 0.95,
        *,
        group: GroupChoice = None,
        interval: str | None = None,
    ) -> pd.DataFrame:
        """Give a curve's constants, such as ``k``, ``limit`` and ``ND``, for each condition.

        `summary` has those that are the same in every row. This gives them where a formula makes
        them differ, as for a limit of each material.

        Parameters
        ----------
        new_data : pandas.DataFrame or dict, optional
            The covariates, but for the stress. The default is each tested combination.
        prob, group, interval
            As in `quantile`.

        Returns
        -------
        pandas.DataFrame
            One row for each new row and ``constant``, with ``estimate, lower, upper``.
        """
        return constants_table(
            self._inner,
            new_data,
            tail_probabilities(prob),
            group,
            self._inner.interval_kind(interval),
        )

    @property
    def remarks(self) -> list[str]:
        """What must be said of a fitted limit, and Dixon and Mood's figures for a staircase."""
        return remarks_on(self._inner)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the fit, its data and its model to one netCDF file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. It appears whole or not at all.
        overwrite : bool, default False
            Whether to replace any file, with no warning. Otherwise an earlier saved fit is replaced
            with a warning, and any other file raises ``FileExistsError``.
        """
        write_fit(self._inner, self._stored(), self.versions, path, overwrite)

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._inner.stored()

    def __repr__(self) -> str:
        model = self.model
        return "\n".join(
            [
                f"{type(self).__name__}: {model.formula}, family {model.family}"
                + (f", curve {model.curve}" if model.curve else ""),
                describe_counts(model.counts),
                *model.notes,
                self.summary().to_string(float_format="{:.5g}".format),
                *describe_logarithms(self._inner.model),
                *describe_scale(self._inner),
                *(f"{type(problem).__name__}: {problem}" for problem in self.problems),
                *map(str, limit_doubts(self._inner)),
                *self.remarks,
            ]
        )

    def _predict(
        self,
        rows: Rows,
        points: Mapping[str, np.ndarray],
        answer: Callable[..., np.ndarray],
        settings: tuple[float, str, str | None],
        back: Callable[[np.ndarray], np.ndarray] = np.exp,
        summarise: Callable[..., np.ndarray] | None = None,
    ) -> pd.DataFrame:
        """Summarise ``answer(rows, values, *point)``, then apply the rising function ``back``."""
        tails, kind = tail_probabilities(*settings[:2]), self._inner.interval_kind(settings[2])
        grid = list(zip(*points.values(), strict=True)) or [()]
        results = np.empty((3, len(rows), len(grid)))
        for part in chunks(len(rows), self._inner.draw_count):
            some = rows[part]
            for place, point in enumerate(grid):

                def quantity(values: Values, some: Rows = some, point: Any = point) -> np.ndarray:
                    with np.errstate(divide="ignore"):
                        result = answer(some, values, *point)
                    return np.broadcast_to(result, (len(result), len(some)))

                if summarise is None or self._inner.absent:
                    results[:, part, place] = self._inner.summarise(quantity, tails, kind)
                else:
                    results[:, part, place] = summarise(self._inner, some, *point, tails, kind)
        if tails[0] == 0:
            results[1] = -np.inf
        if tails[1] == 1:
            results[2] = np.inf
        with np.errstate(over="ignore"):
            columns = dict(zip(("estimate", "lower", "upper"), back(results), strict=True))
        return answer_table(rows, points, columns)


def estimate_of(fit: Any) -> Estimate:
    """Give what stands behind a fit."""
    if not isinstance(fit, Fit):
        raise TypeError(
            f"Expected a fit from bs.sample, bs.fit_ml or bs.bootstrap, not a {type(fit).__name__}."
        )
    return fit._inner  # noqa: SLF001


def announced(fit: _Fit) -> _Fit:
    """Raise a fit's problems as warnings, at the caller of the function that made it."""
    for problem in (*fit.problems, *limit_doubts(estimate_of(fit))):
        warnings.warn(problem, stacklevel=3)
    return fit
