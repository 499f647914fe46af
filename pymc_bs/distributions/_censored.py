"""Exact, censored and late-entering lives as one observed variable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.raise_op import CheckAndRaise

from pymc_bs._compat import undocumented
from pymc_bs.distributions._bounds import read_rows
from pymc_bs.distributions._records import record
from pymc_bs.distributions.bound._bound_law import BoundLaw, Tail, constant_value, parameter
from pymc_bs.distributions.bound._composites import Truncated
from pymc_bs.distributions.bound._from_pymc import bound_law_of, law_name
from pymc_bs.distributions.bound._variable import BoundLawDistribution
from pymc_bs.errors import DataError
from pymc_bs.laws import Tensor, double
from pymc_bs.lives import broken_rules

_NOT_A_LAW = "CensoredLifetimes holds data. Ask the distribution that was passed to it."
_OBSERVED = (
    "Other values were observed for censored rows of CensoredLifetimes, and their upper bounds are "
    "unknown. Build the model with the new bounds, or make both pm.Data and use pm.set_data."
)
_CHANGED = (
    "The bounds, entry times or weights of CensoredLifetimes were set to invalid values. "
    "Build the model with them to learn which row is at fault."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rows(BoundLaw):
    """Rows under the law of the one part. A row's value is its lower bound or exact life."""

    limits: tuple[str, ...] = ("lower", "upper", "entry", "weights")
    holds_data = True
    late: bool

    def core_axes(self) -> list[int]:
        # Draws take nothing from the rows but their entry, so that they can be for other rows.
        of_rows = [
            0 if name == "entry" and self.late else param.ndim
            for name, param in zip(self.limits, self.params, strict=True)
        ]
        return [*self.parts[0].core_axes(), *of_rows]

    def logpdf(self, t: Tensor) -> Tensor:
        """Give each row's log-likelihood."""
        bottom = _bottom(self)
        zeros = pt.zeros_like(t)
        lower, upper, entry, weights = (zeros + _of_rows(column, t) for column in self.params)
        # PyMC rounds what is observed to floatX, and pm.observe may replace it.
        exact = _same(lower, upper)
        moved = ~_same(t, lower)
        lower = pt.switch(moved, t, lower)
        upper = pt.switch(exact, lower, upper)
        start = pt.switch(lower > bottom, lower, pt.maximum(entry, bottom))
        counted = weights > 0
        started = start > bottom
        running = pt.isinf(upper)
        kinds: list[tuple[Tensor, Callable[..., Tensor], tuple[Tensor, ...]]] = [
            (exact, lambda law, t: law.logpdf(t), (lower,)),
            (running & started, lambda law, t: law.logsf(t), (start,)),
            (~running & ~started, lambda law, t: law.logcdf(t), (upper,)),
            (~running & started & ~exact, lambda law, a, b: law.log_interval(a, b), (start, upper)),
        ]
        if self.late:
            kinds.append((entry > bottom, lambda law, t: -law.logsf(t), (entry,)))
        total = zeros
        for chosen, term, columns in kinds:
            known = constant_value(counted & chosen)
            if known is None or known.any():
                rows = pt.flatnonzero(counted & chosen) if known is None else np.flatnonzero(known)
                total = pt.inc_subtensor(total[rows], self._at(rows, term, columns))
        # An impossible life after an impossible entry is -inf - (-inf).
        total = weights * pt.switch(pt.isnan(total), -np.inf, total)
        bad = reduce(pt.or_, broken_rules(pt, bottom, lower, upper, entry, weights).values()).any()
        for wrong, message in ((bad, _CHANGED), ((moved & ~exact).any(), _OBSERVED)):
            known = constant_value(wrong)
            if known is None or known:
                total = CheckAndRaise(DataError, message)(total, ~wrong)
        return total

    def _at(self, rows: Any, term: Callable[..., Tensor], columns: Sequence[Tensor]) -> Tensor:
        """Evaluate a term at the given rows alone."""
        law = self.parts[0].map_rows(lambda param: _of_rows(param, columns[0]))
        if law.rowwise:
            law = law.map_rows(lambda param: param[rows])
            return term(law, *(column[rows] for column in columns))
        harmless = (
            pt.set_subtensor(pt.full_like(column, double(place + 1))[rows], column[rows])
            for place, column in enumerate(columns)
        )
        return term(law, *harmless)[rows]

    def _life(self) -> BoundLaw:
        if not self.late:
            return self.parts[0]
        bounds = self.params[2], double(np.inf)
        return Truncated(parts=self.parts, params=bounds, has_upper=False)

    def draw_from(self, logits: Callable[[], Tensor]) -> Tensor:
        return self._life().draw_from(logits)

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self._life().quantile(log_p, log_q)

    def logcdf(self, t: Tensor) -> Tensor:
        raise TypeError(_NOT_A_LAW)

    def logsf(self, t: Tensor) -> Tensor:
        raise TypeError(_NOT_A_LAW)

    def tails(self) -> tuple[Tail, Tail]:
        raise TypeError(_NOT_A_LAW)


class CensoredLifetimes(BoundLawDistribution):
    r"""Observed lives, each known to lie between two bounds.

    A row adds to the log-likelihood

    .. math::

        w \left(\log P(\text{lower} < T \le \text{upper}) - \log S(\text{entry})\right)

    with the density in place of the probability where the bounds are equal. This is one observed
    variable, with one log-likelihood entry a row. Its predictive draws are uncensored lives past
    ``entry``, one a row whatever the weight.

    Parameters
    ----------
    name : str
        Name of the variable.
    dist : unnamed distribution
        The law of the lives: a continuous ``.dist()``, either scalar or with one entry a row.
    lower, upper : array_like, Series or pm.Data
        Equal for a failure at a known time. A run-out has ``upper = inf``. A unit that failed at
        some time before ``upper`` has ``lower = 0``, or ``-inf`` under a law on the real line;
        with late entry it failed after ``entry``.
    entry : array_like, Series or pm.Data, optional
        The age at which observation began, for units that would be missing had they failed sooner.
    weights : array_like, Series or pm.Data, optional
        The number of units in each row: 0, 1, 2, ...
    dims : str, optional
        Name of the dimension of the rows.
    event : array_like, Series or pm.Data, optional
        In place of ``upper``: 1 or true for a failure at ``lower``, and 0 or false for a run-out.

    Raises
    ------
    DataError
        If a row's bounds, entry or weight are missing or contradict each other.

    Notes
    -----
    ``lower`` is stored in ``observed_data`` under ``name``. The others, where given, are stored in
    ``constant_data`` as ``{name}_upper``, ``{name}_entry`` and ``{name}_weights``.
    ``pm.observe`` can replace the exact lives, and raises if it changes a censored row.
    """

    def __new__(
        cls,
        name: str,
        dist: Tensor,
        lower: Any,
        upper: Any = None,
        entry: Any = None,
        weights: Any = None,
        dims: str | Sequence[str] | None = None,
        *,
        event: Any = None,
    ) -> Tensor:
        """Add the observed variable to the current model."""
        model = pm.modelcontext(None)
        law = bound_law_of(dist)
        undocumented("check_dist_not_registered")(dist)
        if (upper is None) == (event is None):
            raise TypeError(
                "Give either upper, the lives' upper bounds, or event, which is 1 for a failure."
            )
        given = {"lower": lower, "upper": upper, "event": event, "entry": entry, "weights": weights}
        given = {
            key: column for key, column in given.items() if column is not None or key == "lower"
        }
        rows = read_rows(given, law.positive)
        _check_shapes(model, dist, dims, len(rows["lower"]))

        resizable = isinstance(lower, SharedVariable)
        columns = {key: _tensor(column, rows[key], resizable) for key, column in given.items()}
        observed = columns.pop("lower")
        if event is not None:
            failed = columns.pop("event")
            # An event that is set to another code later must not pass for a run-out.
            columns["upper"] = pt.switch(
                pt.eq(failed, 1),
                double(observed),
                pt.switch(pt.eq(failed, 0), double(np.inf), np.nan),
            )
        full = {"lower": observed, "entry": _bottom(law), "weights": 1.0} | columns
        params = tuple(parameter(full[key]) for key in _Rows.limits)
        form = _Rows(
            parts=(law,),
            params=params,
            positive=law.positive,
            late=entry is not None,
            title=law_name(dist.owner.op),
        )
        # As in PyMC's own variables, the draws follow the parameters or the dims when those are
        # resized.
        zeros = law.zeros()
        like = observed if all(zeros.type.broadcastable) else zeros
        shape = None if dims is not None and like is observed else (like.shape[0],)
        variable = super().__new__(cls, name, form, observed=observed, dims=dims, shape=shape)
        for key, column in columns.items():
            record(model, f"{name}_{key}", column, dims)
        return variable

    @classmethod
    def dist(cls, rows: Any = None, *args: Any, **kwargs: Any) -> Tensor:
        """Refuse: the variable is always observed, and so exists only in a model."""
        if not isinstance(rows, _Rows):
            raise TypeError("CensoredLifetimes has no .dist(). Give it a name, inside a model.")
        return cls._of(rows, **kwargs)


def lifetimes_of(variable: Tensor) -> tuple[BoundLaw, tuple[Tensor, ...]] | None:
    """Give the law of a `CensoredLifetimes` with its bounds, entry and weights, or else None."""
    if not isinstance(variable.owner.op, CensoredLifetimes.rv_type):
        return None
    rows = bound_law_of(variable)
    return rows.parts[0], rows.params


def _same(one: Tensor, other: Tensor) -> Tensor:
    return pt.eq(one.astype(pytensor.config.floatX), other.astype(pytensor.config.floatX))


def _bottom(law: BoundLaw) -> float:
    return 0.0 if law.positive else -np.inf


def _of_rows(column: Tensor, like: Tensor) -> Tensor:
    """Insist on one entry a row: indexing would pass silently over surplus ones."""
    known_rows = like.type.shape[0]
    if all(column.type.broadcastable) or (known_rows and column.type.shape[0] == known_rows):
        return column
    return pt.specify_shape(column, (like.shape[0], *[None] * (column.ndim - 1)))


def _tensor(column: Any, values: np.ndarray, resizable: bool) -> Tensor:
    if isinstance(column, SharedVariable):
        return column
    # A single number beside pm.Data must fit any later number of rows.
    return pt.constant(values[0] if resizable and np.ndim(column) == 0 else values.copy())


def _check_shapes(
    model: pm.Model, dist: Tensor, dims: str | Sequence[str] | None, count: int
) -> None:
    if dist.ndim > 1 or (dist.ndim and dist.type.shape[0] not in (None, 1, count)):
        raise DataError(
            f"dist has shape {dist.type.shape}, but there are {count} rows. "
            "Give its parameters one value a row, or a single number."
        )
    if isinstance(dims, str):
        dims = [dims]
    for dim in dims or []:
        labels = model.coords.get(dim)
        if labels is not None and len(labels) != count:
            raise DataError(
                f"The dimension {dim!r} has {len(labels)} labels, but there are {count} rows. "
                "Give it one label a row."
            )
