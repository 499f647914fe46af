"""The regression model that users build."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pymc_bs.model._describe import describe, describe_priors
from pymc_bs.model._doubts import doubts
from pymc_bs.model._regression import Regression
from pymc_bs.model._specification import Specification
from pymc_bs.model.priors._prior import Prior


class LifetimeModel:
    """A regression of life on covariates, with censoring, late entry and groups.

    Parameters
    ----------
    formula : str
        Such as ``"cycles ~ log(stress) + (1 | batch)"``. The left side is the column of lives,
        not their log. The right side is linear in the log of the family's scale, which for the
        Birnbaum-Saunders families is the median.
    data : pandas or polars DataFrame, or dict of columns
        The tests. The model keeps a copy.
    family : str, default "bs"
        The law of the life, such as ``"bs"``, ``"bs-t"``, ``"weibull"`` or ``"lognormal"``.
    event : str, optional
        The column that is 1 or true for a failure, and 0 or false for a run-out.
    upper : str, optional
        The column of upper bounds. The left side is then the lower bound; an empty or infinite
        upper bound is a run-out, and a lower bound of 0 is left-censoring.
    entry : str, optional
        The column of ages at which observation began.
    weights : str, optional
        The column that counts the units in each row.
    formulas : dict, optional
        A right side for the log of any other parameter, such as ``{"alpha": "log(stress)"}``.
    fixed : dict, optional
        Parameters or coefficients to hold at a value, such as ``{"nu": 8}`` or
        ``{"log(stress)": -3}``.
    priors : dict, optional
        A `Prior` for any name in the summary, in the units of the data. Printing the model shows
        the defaults of the others.
    stress : str, optional
        The column of stresses or strains of an S-N curve. The right side then leaves it out, as in
        ``"cycles ~ 1"``, and multiplies the curve's life.
    curve : str, optional
        ``"basquin"`` (the default), ``"woehler"``, ``"stromeyer"``, ``"random-limit"``,
        ``"fatigue-limit"``, ``"coffin-manson"`` or ``"nishijima"``. ``formulas``, ``fixed`` and
        ``priors`` reach its parameters, such as ``k``, ``limit`` and ``limit_scatter``.
    stress_ratio : str, optional
        The column of R, the minimum over the maximum stress. ``stress`` is then the maximum, and
        the curve is of Walker's equivalent stress, with the estimated exponent ``walker``.

    Attributes
    ----------
    formula, family, event, upper, entry, weights, formulas, fixed, priors
        As given.
    stress, curve, stress_ratio
        As given. Build a new model to change them.
    response : str
        The column of lives.
    parameter_names : list of str
        The estimated parameters, which lead a summary.

    Raises
    ------
    DataError
        If the data or the model cannot be used. The message names the column, row and remedy.

    Warns
    -----
    DataWarning
        If an unused column looks like a status, a count or an upper bound, or a group term
        probably does not say what was meant.
    NoFailuresWarning
        If no unit failed.

    Examples
    --------
    >>> import pymc_bs as bs
    >>> data = bs.datasets.load("laminate_panel")
    >>> bs.LifetimeModel("kilocycles ~ log(stress_mpa)", data, event="failed").parameter_names
    ['Intercept', 'log(stress_mpa)', 'alpha']
    """

    def __init__(
        self,
        formula: str,
        data: pd.DataFrame | Mapping[str, Any],
        *,
        family: str = "bs",
        event: str | None = None,
        upper: str | None = None,
        entry: str | None = None,
        weights: str | None = None,
        formulas: Mapping[str, str] | None = None,
        fixed: Mapping[str, float] | None = None,
        priors: Mapping[str, Prior] | None = None,
        stress: str | None = None,
        curve: str | None = None,
        stress_ratio: str | None = None,
    ) -> None:
        mappings = dict(formulas or {}), dict(fixed or {}), dict(priors or {})
        given = Specification(
            formula, family, event, upper, entry, weights, *mappings, stress, curve, stress_ratio
        )
        self._show(Regression(given, data))
        for warning in (*doubts(self._regression), *self._regression.cautions):
            warnings.warn(warning, stacklevel=2)

    def _show(self, regression: Regression) -> None:
        self._regression, given = regression, regression.specification
        self.formula, self.family, self.event, self.upper = (
            given.formula,
            given.family,
            given.event,
            given.upper,
        )
        self.entry, self.weights, self.response = given.entry, given.weights, regression.response
        self.formulas, self.fixed, self.priors = (
            regression.formulas,
            regression.fixed,
            regression.priors,
        )
        self.stress, self.curve, self.stress_ratio = given.stress, given.curve, given.stress_ratio
        self.parameter_names = regression.parameter_names

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the table that the model was built from."""
        return self._regression.table.copy()

    @property
    def counts(self) -> dict[str, int]:
        """The units that are failures, run-outs, left-censored and interval-censored."""
        return self._regression.counts

    @property
    def pymc_model(self) -> Any:
        """The model as an ordinary ``pymc.Model``, with one observed variable."""
        return self._regression.pymc_model

    def describe_priors(self) -> pd.DataFrame:
        """List the prior of every parameter.

        Returns
        -------
        pandas.DataFrame
            Indexed by what the prior is on, with the columns ``prior`` and ``source`` ("default",
            "user" or "fixed").
        """
        return describe_priors(self._regression.plan)

    def __repr__(self) -> str:
        return describe(self._regression)


def regression_of(model: Any, caller: str) -> Regression:
    """Give what stands behind a model, or say that ``caller`` was given something else."""
    if not isinstance(model, LifetimeModel):
        raise TypeError(f"{caller} takes a LifetimeModel, not a {type(model).__name__}.")
    return model._regression  # noqa: SLF001


def face_of(regression: Regression) -> LifetimeModel:
    """Give a regression its public face."""
    model = LifetimeModel.__new__(LifetimeModel)
    model._show(regression)  # noqa: SLF001
    return model
