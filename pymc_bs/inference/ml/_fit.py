"""Maximum likelihood."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pymc_bs._checks import outside_level, tail_probabilities, whole_number
from pymc_bs._text import SAMPLE, setting
from pymc_bs.errors import ConvergenceWarning, FitError, LifetimeWarning
from pymc_bs.inference._fit import Fit, announced, estimate_of
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._maximum import find_maximum
from pymc_bs.inference.predict._constants import common_constants
from pymc_bs.model import LifetimeModel, PyMCModel, face_of, regression_of


def fit_ml(model: LifetimeModel, *, starts: int | None = None) -> "MLFit":
    """Fit a model by maximum likelihood. Its priors play no part.

    Parameters
    ----------
    model : LifetimeModel
        A model with no group term, or with one ``(1 | batch)``, which is integrated out.
    starts : int, optional
        The number of starting values. The default is from 4 to 64: more for small data sets and
        for families with several shapes. They are not random, so a fit is always the same.

    Returns
    -------
    MLFit
        The fit. If it raised a warning, its standard errors and Wald intervals are NaN.

    Warns
    -----
    RidgeWarning, BoundaryWarning, UnboundedLikelihoodWarning, ConvergenceWarning
        If the likelihood has no single clear maximum.
    FewFailuresWarning
        If there are no more failures than parameters.

    Examples
    --------
    >>> import pymc_bs as bs
    >>> model = bs.LifetimeModel("cycles ~ log(work)", bs.datasets.load("biaxial"))
    >>> round(bs.fit_ml(model).loglik, 3)
    -314.985
    """
    fit = quiet_fit(model, starts)
    if fit.model.known or fit.model.share:
        warnings.warn(
            f"Maximum likelihood makes no use of {setting('known')} or {setting('earlier')}. For "
            f"that, use {SAMPLE}.",
            LifetimeWarning,
            stacklevel=outside_level(),
        )
    return announced(fit)


def quiet_fit(model: LifetimeModel, starts: int | None = None) -> "MLFit":
    """Fit a model, leaving its problems unraised."""
    regression = regression_of(model, "bs.fit_ml")
    if starts is not None:
        starts = whole_number(starts, "starts", 1)
    return fit_of(find_maximum(regression, starts), model)


def fit_of(maximum: Maximum, model: LifetimeModel | None = None) -> "MLFit":
    """Give a maximum its public face."""
    model = model or face_of(maximum.model)
    return MLFit(
        model, maximum.problems, maximum.peaks, maximum.loglik, maximum.matrix, maximum.information
    )


def maximum_of(fit: object, task: str, *, sound: bool = True, groups: bool = False) -> Maximum:
    """Give the maximum behind a fit. It must have an estimate and, if ``sound``, no problem.

    Few tasks allow ``groups``, since most rest on units that are independent.
    """
    if isinstance(fit, Fit) and isinstance(fit.model, PyMCModel):
        raise FitError(
            f"{task} needs a fit by maximum likelihood, which a PyMC model of your own cannot "
            "have. State the model as a formula, with bs.LifetimeModel."
        )
    mle = getattr(fit, "mle", fit)
    inner = estimate_of(mle) if isinstance(mle, MLFit) else None
    if not isinstance(inner, Maximum):
        kind = FitError if isinstance(fit, Fit) else TypeError
        raise kind(f"{task} needs the result of bs.fit_ml(model), not a {type(fit).__name__}.")
    if inner.model.terms and not groups:
        raise FitError(
            f"{task} takes the units as independent, and so no model with group terms. Use "
            f"{SAMPLE}."
        )
    return inner.require(task, sound=sound)


class MLFit(Fit):
    """A maximum likelihood fit, as `fit_ml` returns it.

    ``interval="wald"``, the default, is symmetric on a scale that has no bounds: the log of a
    shape, life or hazard, and the log of the cumulative hazard for a survival.
    ``interval="profile"`` inverts the likelihood-ratio test. ``interval="calibrated"`` corrects
    that test to higher order, and is the one that holds in small samples.

    On a ridge or a boundary only those two are given, with open ends for what the data leave open.
    A fit with other ``problems`` gives NaN for every standard error and interval.
    See `Fit` for the predictions that all fits share.

    Attributes
    ----------
    loglik : float
        The log-likelihood at the estimate, on the scale of the life. NaN if there is no estimate.
    converged : bool
        Whether the estimate is a verified maximum, on no ridge or boundary.
    information : str
        Which information gives the standard errors: ``"observed"``, or ``"expected"`` where the
        density has a kink.
    """

    method = "ml"
    _inner: Maximum

    def __init__(
        self,
        model: LifetimeModel,
        problems: Sequence[Warning],
        peaks: np.ndarray,
        loglik: float,
        matrix: np.ndarray,
        information: str,
    ) -> None:
        regression = regression_of(model, "MLFit")
        self._wrap(model, Maximum(regression, problems, peaks, loglik, matrix, information))
        self.loglik = loglik
        self.information = information
        self.converged = not (
            np.isnan(loglik) or any(isinstance(p, ConvergenceWarning) for p in problems)
        )

    @property
    def aic(self) -> float:
        """Akaike's criterion, ``2 k - 2 loglik`` for k estimated parameters."""
        return 2 * len(self._inner.theta) - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """Hurvich and Tsai's corrected AIC. It is infinite unless the n units exceed k + 1."""
        k = len(self._inner.theta)
        spare = self._units - k - 1
        return self.aic + (2 * k * (k + 1) / spare if spare > 0 else np.inf)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, ``k log n - 2 loglik``, where n counts censored units too."""
        return float(len(self._inner.theta) * np.log(self._units) - 2 * self.loglik)

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion, ``2 k log log n - 2 loglik``."""
        if self._units < 2:
            return np.nan
        return float(2 * len(self._inner.theta) * np.log(np.log(self._units)) - 2 * self.loglik)

    @property
    def covariance(self) -> pd.DataFrame:
        """The inverse of the information, for the parameters as `summary` reports them."""
        names = self._inner.model.parameter_names
        root = self._inner.reported_root
        return pd.DataFrame(root @ root.T, names, names)

    def summary(self, prob: float = 0.95, *, interval: str | None = None) -> pd.DataFrame:
        """Tabulate the parameters in the units of the data.

        Parameters
        ----------
        prob : float, default 0.95
            The confidence of the interval.
        interval : {"wald", "profile", "calibrated"}, default "wald"
            The kind of interval.

        Returns
        -------
        pandas.DataFrame
            One row a parameter: ``estimate, sd, lower, upper``. ``sd`` is the standard error.
        """
        inner = self._inner
        tails = tail_probabilities(prob)
        kind = inner.interval_kind(interval)
        linked = inner.bounds(inner.objective.linked, tails, kind)
        linked = np.broadcast_to(linked, (3, len(inner.theta)))
        estimate, lower, upper = inner.objective.unlink(linked)
        sd = np.linalg.norm(inner.reported_root, axis=1)
        columns = {"estimate": estimate, "sd": sd, "lower": lower, "upper": upper}
        table = pd.DataFrame(columns, self.model.parameter_names)

        names, logs = common_constants(inner)
        if not names:
            return table
        estimate, lower, upper = np.exp(inner.summarise(logs, tails, kind))
        middle, _, one_error_above = inner.summarise(logs, (0.0, float(ndtr(1.0))), "wald")
        sd = estimate * (one_error_above - middle)
        constants = {"estimate": estimate, "sd": sd, "lower": lower, "upper": upper}
        return pd.concat([table, pd.DataFrame(constants, names)])

    def _described(self) -> tuple[list[str], list[str]]:
        above, below = super()._described()
        return above, [*below, f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}"]

    @property
    def _units(self) -> float:
        return float(self._inner.model.lifetimes.weights.sum())
