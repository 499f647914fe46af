"""The questions that every kind of fit answers."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from os import PathLike
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pymc_bs._checks import outside_level, tail_probabilities
from pymc_bs._text import QUANTILE, SAMPLE, as_html, suggest
from pymc_bs.errors import ModelError, MomentWarning
from pymc_bs.inference._decisions import Decisions
from pymc_bs.inference._estimate import Estimate, current_versions
from pymc_bs.inference.predict._constants import constants_table, curve_doubts, remarks_on
from pymc_bs.inference.predict._endless import chance_of_infinity
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.inference.predict._questions import QUESTIONS
from pymc_bs.inference.predict._quoted import describe_scale
from pymc_bs.inference.predict._ratios import RATIOS
from pymc_bs.inference.predict._rows import GroupChoice, warn_beyond_tests
from pymc_bs.inference.predict._static import check_static
from pymc_bs.inference.predict._stress import stress_column
from pymc_bs.inference.storage._file import write_fit
from pymc_bs.model import LifetimeModel, Past, describe_counts, describe_logarithms

_Fit = TypeVar("_Fit", bound="Fit")


class Fit(Decisions, ABC):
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
        self.model = model
        self.problems = list(problems)
        self.versions = dict(current_versions())

    def _wrap(self, model: LifetimeModel, inner: Estimate) -> None:
        Fit.__init__(self, model, ())
        self._inner = inner
        # A finding about the data leaves the estimate, its errors and its checks as they are.
        finding = inner.slope_finding()
        self.problems = [finding.warning] if finding and finding.grave else []
        self.problems += inner.problems

    def _asked(self, question: str, *arguments: Any, group: GroupChoice) -> Prediction:
        """Put a question about lives, if the fit can answer it."""
        self._inner.require_slope()
        asked = QUESTIONS[question](self._inner.model, *arguments, group=group)
        check_static(self._inner, asked.rows)
        return asked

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
        group : {"known", "typical", "new", "population"} or dict, optional
            In a model with group terms: a tested group, one with no effect, an untested one
            drawn from the population, or all groups together. A dict chooses for each factor. It
            can be left out when ``new_data`` names tested groups.
        interval : str, optional
            The kind of interval, where the method has more than one.

        Returns
        -------
        pandas.DataFrame
            One row for each new row and ``p``: the covariates, ``p, estimate, lower, upper``.
            On a curve with a limit these may be infinite, and ``p_infinite`` is the probability
            that the life is.

        Raises
        ------
        FitError
            If the model has an S-N curve, and the data do not show that life falls with the
            stress. Every other prediction is then refused too.

        Warns
        -----
        ExtrapolationWarning
            If a covariate lies outside the tested range.
        """
        inner = self._inner
        asked = self._asked("quantile", p, new_data, group=group)
        table = asked.table(inner, prob, bound, interval)
        if not inner.model.life.proper:
            table["p_infinite"] = chance_of_infinity(inner, asked.rows, asked.points["p"]).ravel()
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
        asked = self._asked("survival", t, new_data, group=group)
        return asked.table(self._inner, prob, bound, interval)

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
        asked = self._asked("hazard", t, new_data, group=group)
        return asked.table(self._inner, prob, bound, interval)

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
        asked = self._asked("mean_life", new_data, group=group)
        table = asked.table(self._inner, prob, bound, interval)
        if np.isinf(table["estimate" if bound == "lower" else "upper"]).any():
            if self._inner.model.life.limit is None:
                subject = f"family {self.model.family!r}"
            else:
                subject = "a curve with a limit"
            warnings.warn(
                f"The mean life of {subject} does not exist at some parameter values that the fit "
                f"allows, and is reported as infinite. Use {QUANTILE} instead.",
                MomentWarning,
                stacklevel=outside_level(),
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
        asked = self._asked("remaining_life", age, p, new_data, group=group)
        return asked.table(self._inner, prob, bound, interval)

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
            If the data do not show that life falls with the stress, or the fitted life does not
            change steadily with it over the tested range.
        """
        model = self._inner.model
        self._inner.require_slope(stress_column(model, stress))
        asked = QUESTIONS["stress_at_life"](model, life, p, new_data, stress=stress, group=group)
        check_static(self._inner, asked.rows, asked.solved_for)
        table = asked.table(self._inner, prob, bound, interval)
        warn_beyond_tests(
            model, stress_column(model, stress), table["estimate"].to_numpy(), table.index
        )
        return table

    def draws(self, prediction: str, *arguments: Any, **options: Any) -> Any:
        """Give a prediction at each draw, for ArviZ or for arithmetic of your own.

        The draws are those of the posterior or the bootstrap. For maximum likelihood they are 4,000
        from the normal approximation. A draw has the same parameters at every call.

        Parameters
        ----------
        prediction : str
            The name of a method, such as ``"quantile"`` or ``"stress_at_life"``.
        *arguments, **options
            Its arguments, but for ``prob``, ``bound`` and ``interval``.

        Returns
        -------
        xarray.DataArray
            With the dimensions ``chain``, ``draw`` and ``row``, then one for each argument such as
            ``p``. The covariates are coordinates along ``row``.
        """
        known: dict[str, Any] = QUESTIONS | RATIOS
        if prediction not in known:
            raise ValueError(
                f"There is no prediction {prediction!r}. "
                f"{suggest(prediction, known, 'predictions')}"
            )
        asked = known[prediction](self._inner.model, *arguments, **options)
        self._inner.require_slope(asked.solved_for)
        check_static(self._inner, asked.rows, asked.solved_for)
        return asked.draws(self._inner, prediction)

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
            self._inner.leading,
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

        A PyMC model of your own is not in the file. Give it to `load`.

        Parameters
        ----------
        path : str or path
            The file. It appears whole or not at all.
        overwrite : bool, default False
            Whether to replace any file, with no warning. Otherwise an earlier saved fit is replaced
            with a warning, and any other file raises ``FileExistsError``.
        """
        write_fit(self._inner, self._stored(), self.versions, path, overwrite)

    def _as_past(self) -> Past:
        """Give what a model needs to take this fit as ``earlier``."""
        raise ModelError(f"An earlier fit must be a posterior. Fit its tests again with {SAMPLE}.")

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._inner.stored()

    def _described(self) -> tuple[list[str], list[str]]:
        """Give the lines above the summary, and those below it."""
        model = self.model
        title = f"{type(self).__name__}: {model.formula}, family {model.family}"
        if model.curve:
            title += f", curve {model.curve}"
        above = [title, describe_counts(model.counts), *model.notes]
        return above, [
            *describe_logarithms(self._inner.model.leading),
            *describe_scale(self._inner.leading),
            *(f"{type(problem).__name__}: {problem}" for problem in self.problems),
            *map(str, curve_doubts(self._inner)),
            *self.remarks,
        ]

    def __repr__(self) -> str:
        above, below = self._described()
        return "\n".join([*above, self.summary().to_string(float_format="{:.5g}".format), *below])

    def _repr_html_(self) -> str:
        above, below = self._described()
        return as_html(above, self.summary(), below)


def estimate_of(fit: object) -> Estimate:
    """Give what stands behind a fit."""
    if not isinstance(fit, Fit):
        raise TypeError(
            f"Expected a fit from bs.sample, bs.fit_ml or bs.bootstrap, not a {type(fit).__name__}."
        )
    return fit._inner  # noqa: SLF001


def announced(fit: _Fit) -> _Fit:
    """Raise a fit's problems as warnings, at the caller of the function that made it."""
    for problem in (*fit.problems, *curve_doubts(estimate_of(fit))):
        warnings.warn(problem, stacklevel=outside_level())
    return fit
