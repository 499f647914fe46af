"""A posterior, and the questions that only a posterior answers."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from pymc_bs._checks import checked_points, resolve_seed, tail_probabilities
from pymc_bs._compat import groups_of, to_idata
from pymc_bs._text import SAMPLE
from pymc_bs.errors import FitError, ModelError
from pymc_bs.inference._draws import chunks, draw_quantiles
from pymc_bs.inference._fit import Fit, estimate_of
from pymc_bs.inference.bayes._arviz import arviz_tree, shown_parameters
from pymc_bs.inference.bayes._borrowing import prior_remarks
from pymc_bs.inference.bayes._convergence import mixing
from pymc_bs.inference.bayes._idata import data_groups, log_likelihood, with_coordinates
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.inference.predict._rows import GroupChoice, answer_table, prediction_rows
from pymc_bs.inference.predict._static import check_static
from pymc_bs.lives import RowLaw
from pymc_bs.model import LifetimeModel, Past, Regression, life_model_of, stored_name


class BayesFit(Fit):
    """The posterior of a `LifetimeModel`, as `sample` returns it.

    An ``estimate`` is a posterior median, and an interval is an equal-tailed credible interval.
    See `Fit` for the predictions that all fits share.

    Attributes
    ----------
    random_seed : int
        The seed that reproduces the draws, whether it was given or drawn.
    """

    method = "bayes"
    _inner: Posterior

    def __init__(
        self,
        model: LifetimeModel,
        problems: Sequence[Warning],
        groups: Mapping[str, Any],
        settings: dict[str, Any],
    ) -> None:
        self._wrap(model, Posterior(life_model_of(model), problems, groups, settings))
        self.random_seed: int = settings["random_seed"]

    @property
    def _own(self) -> Posterior:
        """The posterior whose parameters are shown."""
        return self._inner.leading

    @cached_property
    def idata(self) -> Any:
        """The draws, statistics, data and pointwise log-likelihood, for the installed ArviZ.

        Past 20 million draws times rows, ``log_likelihood`` is computed for the part that is read.
        """
        derived = {"log_likelihood": log_likelihood(self._own.model, self._own.dataset)}
        groups = self._own.groups | {"posterior": with_coordinates(self._own.dataset)}
        return to_idata(groups | derived | data_groups(self._own.model))

    @property
    def var_names(self) -> list[str]:
        """The parameters among the variables of ``idata``, for ArviZ's ``var_names=``."""
        names = (stored_name(name) for name in self._own.model.parameter_names)
        return list(
            dict.fromkeys(
                name if name in self._own.dataset else name.partition("[")[0] for name in names
            )
        )

    @property
    def borrowed(self) -> pd.Series | None:
        """What came of ``earlier=``, or None without it.

        ``weight`` is the probability, after the tests, that the earlier fit applies.
        ``specimens`` is about how many more like these would fix the B10 life as well without it.
        ``conflict_p`` is small if the tests contradict it, and ``log_bayes_factor`` is the log of
        the factor by which they raised the odds on it.
        """
        record = self._own.settings.get("borrowed")
        names = ["weight", "specimens", "conflict_p", "log_bayes_factor"]
        return record and pd.Series({name: record[name] for name in names}, dtype=float)

    @property
    def remarks(self) -> list[str]:
        """What must be said of a fitted limit, of a staircase, and of what was known before."""
        return [*super().remarks, *prior_remarks(self._inner)]

    def _as_past(self) -> Past:
        model = self._own.model
        if not isinstance(model, Regression) or model.extended:
            raise ModelError(
                "An earlier fit must be of a LifetimeModel with nothing added to its pymc_model. "
                "State what this one shows with known= or priors=."
            )
        return Past(model, self._own.values, self.problems)

    def summary(self, prob: float = 0.95, *, interval: str | None = None) -> pd.DataFrame:
        """Tabulate the parameters in the units of the data.

        Parameters
        ----------
        prob : float, default 0.95
            The probability of the interval.
        interval : {"equal-tailed"}, optional
            The one kind that a posterior offers.

        Returns
        -------
        pandas.DataFrame
            One row a parameter: ``estimate, sd, lower, upper, mean, ess_bulk, ess_tail, r_hat``.
        """
        self._own.interval_kind(interval)
        shown = shown_parameters(self._own, self._own.values)
        return self._tabulate(np.column_stack([*shown.values()]), prob).set_axis(list(shown))

    def to_arviz(
        self,
        *,
        predictive: bool = False,
        prior: bool = False,
        random_seed: int | np.random.Generator | None = None,
    ) -> Any:
        """Give a tree for ArviZ's own summaries, LOO, comparisons, power-scaling and plots.

        It holds plain arrays, so after ``to_netcdf`` anyone with ArviZ can open it.

        Parameters
        ----------
        predictive : bool, default False
            Whether to add ``posterior_predictive``: an uncensored life for each unit and draw.
        prior : bool, default False
            Whether to add 1,000 draws of ``prior`` and ``prior_predictive``.
        random_seed : int or numpy.random.Generator, optional
            Makes those draws repeatable.

        Returns
        -------
        DataTree or InferenceData
            ``posterior`` has the rows of `summary`, under the same names. ``log_likelihood``,
            ``observed_data`` and ``constant_data`` have an entry for each unit, labelled by the
            table's index, so a row with a count of three has three. There are also ``log_prior``
            and ``sample_stats``.

        Warns
        -----
        LifetimeWarning
            If draws are asked for, and ArviZ's Kaplan-Meier curve would be wrong for the lives,
            as with late entry. Or if it is not known which parts of the model are priors.
        """
        rng = np.random.default_rng(resolve_seed(random_seed))
        return arviz_tree(self._own, self.model, rng, predictive=predictive, prior=prior)

    def group_effects(self, prob: float = 0.95) -> pd.DataFrame:
        """Tabulate each group's departure from the population, on the log scale.

        Parameters
        ----------
        prob : float, default 0.95
            The probability of the interval.

        Returns
        -------
        pandas.DataFrame
            The columns of `summary`, indexed by ``effect`` (such as ``1|spool``) and ``level``.
        """
        if not self._own.model.terms:
            raise FitError(
                "The model has no group term. Add one, such as + (1 | batch), or for a PyMC model "
                "of your own name its groups in bs.from_pymc."
            )
        tables = {
            name: self._tabulate(self._own.values[name], prob).set_axis(term.factor.levels)
            for term in self._own.model.terms
            for name in term.effect_names
        }
        if not tables:
            raise FitError(
                "Under this law a group's effect is no one number. Compare the groups' lives with "
                "quantile, or see their variables in summary."
            )
        return pd.concat(tables, names=["effect", "level"])

    def predictive_quantile(
        self, p: ArrayLike, new_data: Any = None, *, group: GroupChoice = None
    ) -> pd.DataFrame:
        """Give the life by which one future specimen has failed with probability ``p``.

        This averages over what is unknown about the parameters, so it has no interval. For a life
        that a share of the *population* reaches with stated confidence, use ``quantile`` with
        ``bound="lower"``.

        Parameters
        ----------
        p, new_data, group
            As in `quantile`.

        Returns
        -------
        pandas.DataFrame
            One row for each new row and ``p``: the covariates, ``p, estimate``.
        """
        self._inner.require_slope()
        shares = checked_points(p, "p")
        rows = prediction_rows(self._inner.model, new_data, group)
        check_static(self._inner, rows)
        lives = np.empty((len(rows), len(shares)))
        inner = self._inner.for_new_groups if "new" in rows.choices.values() else self._inner
        for part in chunks(len(rows), inner.draw_count):
            law = rows[part].law(inner.values)
            for place, share in enumerate(shares):
                lives[part, place] = _mixture_quantile(law, share)
        return answer_table(rows, {"p": shares}, {"estimate": lives})

    def _tabulate(self, draws: np.ndarray, prob: float) -> pd.DataFrame:
        estimate, lower, upper = draw_quantiles(draws, (0.5, *tail_probabilities(prob)))
        columns = {"estimate": estimate, "sd": draws.std(0, ddof=1), "lower": lower, "upper": upper}
        by_chain = draws.reshape(self._own.chains, -1, draws.shape[1])
        return pd.DataFrame(columns | {"mean": draws.mean(0)} | mixing(by_chain))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "idata"}

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        # What the user added to idata is kept; the groups that follow from the rest are not.
        groups = groups_of(self.idata) if "idata" in vars(self) else {}
        derived = ("log_likelihood", "observed_data", "constant_data")
        kept = {k: v for k, v in groups.items() if k not in derived}
        for name, original in self._own.groups.items():
            edited = kept.get(name, original)
            added = [variable for variable in edited.data_vars if variable not in original]
            kept[name] = original.assign({variable: edited[variable] for variable in added})
        return self._own.settings, kept


def _mixture_quantile(law: RowLaw, p: float) -> np.ndarray:
    """Solve for the life at which the mean CDF of the draws is p."""
    by_draw = law.log_life_at(np.log1p(-p))

    def excess(log_life: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if p <= 0.5:
            return np.exp(law.at(rows).logcdf(log_life)).mean(0) / p - 1
        return 1 - np.exp(law.at(rows).logsf(log_life)).mean(0) / (1 - p)

    bracket = np.clip([by_draw.min(0) - 1e-6, by_draw.max(0) + 1e-6], -700.0, 700.0)
    root = find_root(
        excess, tuple(bracket), args=(np.arange(by_draw.shape[1]),), tolerances={"xatol": 1e-12}
    )
    with np.errstate(over="ignore"):
        return np.where(excess(bracket[1], np.arange(by_draw.shape[1])) < 0, np.inf, np.exp(root.x))


def posterior_of(fit: Any, what: str) -> Posterior:
    """Give the draws behind a fit, or say that ``what`` needs a Bayesian one."""
    if not isinstance(fit, Fit):
        raise TypeError(f"{what} takes a fit from bs.sample, not a {type(fit).__name__}.")
    if not isinstance(inner := estimate_of(fit), Posterior):
        raise FitError(f"{what} needs a posterior. Fit the model with {SAMPLE}.")
    return inner
