"""The regression model that users build."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import as_html
from pymc_bs.model._describe import describe, describe_priors, headlines
from pymc_bs.model._regression import Regression
from pymc_bs.model._specification import Specification
from pymc_bs.model.doubts._all import find_doubts, record_overruled
from pymc_bs.model.earlier._carry_over import carry_over
from pymc_bs.model.earlier._past import past_of
from pymc_bs.model.loads._facts import check_units
from pymc_bs.model.priors._earlier import Earlier
from pymc_bs.model.priors._known import Known
from pymc_bs.model.priors._prior import Prior


class _Default(str):
    """A default that can be told from the same text when the user gives it."""

    __slots__ = ()


_UNNAMED = _Default("bs")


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
        upper bound is a run-out, and an empty lower bound, or 0, is left-censoring.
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
        ``"fatigue-limit"``, ``"two-slope"``, ``"coffin-manson"`` or ``"nishijima"``. ``formulas``,
        ``fixed`` and ``priors`` reach its parameters, such as ``k``, ``k2`` and ``limit``.
    stress_is : {"amplitude", "range", "maximum"}, optional
        What the stress is. A spectrum or a plan in other measures is then converted to it.
    stress_unit : str, optional
        The unit of the stress, such as ``"ksi"``, if its heading does not state one.
    cycles_per_unit : float, optional
        The cycles in one unit of the life, unless its heading plainly says, as ``kilocycles`` does.
    stress_ratio, mean_stress : str, optional
        The column of R, the minimum over the maximum stress, or that of the mean stress. The curve
        is then of an equivalent stress. Only Walker's rule on a ratio can do without ``stress_is``.
    mean_rule : {"walker", "swt", "goodman", "linear"}, optional
        The equivalent stress. The default, Walker's, estimates the exponent ``walker``. Goodman's
        estimates the strength ``U``, and the linear one the sensitivity ``M``.
    runout : str, optional
        In place of ``event``: the column in which 1, yes, x or a remark marks a run-out. An empty
        cell, 0 or no is a failure.
    runout_at : float, optional
        The life at which tests were stopped. Every life that reaches it is a run-out.
    runout_lives : str, optional
        A column that lists the lives of the run-outs, where the left side lists the failures.
    failure : value or list, optional
        What means failure in the ``event`` column, such as 2. Any other value is a run-out.
    failed_before : value or list, optional
        What in the ``event`` or ``runout`` column means that the unit had already failed at its
        recorded life, such as ``"left"`` or -1.
    overrule : str or list of str, optional
        The names of doubts that you have checked, as their warnings give them. They no longer
        warn, and the printed model and the report say that they were overruled.
    where, suspend : str or list of str, optional
        Conditions such as ``"R == -1"``, which are parsed and never evaluated. Only the rows that
        meet every ``where`` are fitted, and those that meet a ``suspend`` count as run-outs.
    known : list of Known, optional
        Ranges for lives, strengths or shares that survive, which join the priors.
    earlier : BayesFit, optional
        A fit of other tests, whose posterior becomes a joint prior. If it has groups, that is the
        prior for a new group. Units are converted, and another family or curve is refused.
    share : list of str, optional
        The parameters to take from it, such as ``["k", "alpha"]``. The default is all.
    trust : float, default 0.8
        The probability that the earlier fit applies. The default priors have the rest, and take
        over if the tests contradict it. With 1 they cannot.

    Attributes
    ----------
    formula, family, event, upper, entry, weights, formulas, fixed, priors
        As given.
    stress, curve, stress_is, stress_unit, cycles_per_unit, stress_ratio, mean_stress, mean_rule
        As given, with the curve and the rule that a default chose.
    runout, runout_at, runout_lives
        As given.
    failure, failed_before, where, suspend, overrule
        As given, but as lists. Build a new model to change them.
    known, share, trust
        As given, with the defaults filled in. The last two are None without an earlier fit.
    notes : list of str
        Which rows were left out or counted as run-outs, and why.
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
        If the outcomes look inverted or undeclared, an unused column seems to matter, or the
        formula probably does not say what was meant.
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
        family: str = _UNNAMED,
        event: str | None = None,
        upper: str | None = None,
        entry: str | None = None,
        weights: str | None = None,
        formulas: Mapping[str, str] | None = None,
        fixed: Mapping[str, float] | None = None,
        priors: Mapping[str, Prior] | None = None,
        stress: str | None = None,
        curve: str | None = None,
        stress_is: str | None = None,
        stress_unit: str | None = None,
        cycles_per_unit: float | None = None,
        stress_ratio: str | None = None,
        mean_stress: str | None = None,
        mean_rule: str | None = None,
        runout: str | None = None,
        runout_at: float | None = None,
        runout_lives: str | None = None,
        failure: Any = None,
        where: str | Sequence[str] | None = None,
        suspend: str | Sequence[str] | None = None,
        failed_before: Any = None,
        overrule: str | Sequence[str] | None = None,
        known: Known | Sequence[Known] | None = None,
        earlier: Any = None,
        share: str | Sequence[str] | None = None,
        trust: float | None = None,
    ) -> None:
        past = past_of(earlier, share, trust)
        given = Specification(
            formula=formula,
            family=str(family),
            formulas=dict(formulas or {}),
            fixed=dict(fixed or {}),
            priors=dict(priors or {}),
            stress=stress,
            curve=curve,
            stress_ratio=stress_ratio,
            stress_is=stress_is,
            stress_unit=stress_unit,
            cycles_per_unit=cycles_per_unit,
            mean_stress=mean_stress,
            mean_rule=mean_rule,
            event=event,
            upper=upper,
            entry=entry,
            weights=weights,
            runout=runout,
            runout_at=runout_at,
            runout_lives=runout_lives,
            failure=failure,
            where=where,
            suspend=suspend,
            failed_before=failed_before,
            overrule=overrule,
            known=(known,) if isinstance(known, Known) else tuple(known or ()),
            earlier=None if past is None else Earlier.asked(share, trust),
        )
        regression = Regression(given, data)
        check_units(regression)
        if past is not None:
            regression = carry_over(past, regression)
        self._show(regression)
        self._names_family = family is not _UNNAMED
        for warning in (*find_doubts(regression), *regression.cautions):
            warnings.warn(warning, stacklevel=outside_level())

    def _show(self, regression: Regression) -> None:
        self._regression = regression
        given = regression.specification
        self.formula = given.formula
        self.family = given.family
        self.event = given.event
        self.upper = given.upper
        self.entry = given.entry
        self.weights = given.weights
        self.response = regression.response
        self.formulas = regression.formulas
        self.fixed = regression.fixed
        self.priors = regression.priors
        self.stress = given.stress
        self.curve = given.curve
        self.stress_ratio = given.stress_ratio
        self.stress_is = given.stress_is
        self.stress_unit = given.stress_unit
        self.cycles_per_unit = given.cycles_per_unit
        self.mean_stress = given.mean_stress
        self.mean_rule = given.mean_rule
        self.runout = given.runout
        self.runout_at = given.runout_at
        self.runout_lives = given.runout_lives
        self.failure = given.failure
        self.where = given.where
        self.suspend = given.suspend
        self.failed_before = given.failed_before
        self.overrule = given.overrule
        self.known = list(given.known)
        self.share = regression.shared if given.earlier else None
        self.trust = given.earlier.trust if given.earlier else None
        self.parameter_names = regression.parameter_names
        record_overruled(regression)
        self.notes = list(regression.selection.notes)

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the rows that are fitted."""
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
            "user", "fixed", "earlier" or "known").
        """
        return describe_priors(self._regression.blueprint)

    def __repr__(self) -> str:
        return describe(self._regression)

    def _repr_html_(self) -> str:
        return as_html(headlines(self._regression), self.describe_priors())


def regression_of(model: Any, caller: str) -> Regression:
    """Give what stands behind a model, or say that ``caller`` was given something else."""
    if not isinstance(model, LifetimeModel):
        message = f"{caller} takes a LifetimeModel, not a {type(model).__name__}."
        if hasattr(model, "pymc_model") or hasattr(model, "observed_RVs"):
            message += (
                " It needs a formula, which a PyMC model of your own does not have. State the "
                "model with bs.LifetimeModel, or see what bs.from_pymc offers."
            )
        raise TypeError(message)
    return model._regression  # noqa: SLF001


def names_family(model: LifetimeModel) -> bool:
    """Say whether a model was told its family, and did not just take the default."""
    return getattr(model, "_names_family", True)


def face_of(regression: Regression) -> LifetimeModel:
    """Give a regression its public face."""
    model = LifetimeModel.__new__(LifetimeModel)
    model._show(regression)  # noqa: SLF001
    return model
