"""Exact, censored and late-entering lives as one observed variable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.util import check_dist_not_registered
from pytensor.compile import SharedVariable
from pytensor.raise_op import CheckAndRaise

from pymc_bs.distributions._bounds import read_rows
from pymc_bs.distributions.bound._bound_law import BoundLaw, Tail, constant_value, parameter
from pymc_bs.distributions.bound._composites import Truncated
from pymc_bs.distributions.bound._from_pymc import from_pymc
from pymc_bs.distributions.bound._variable import BoundLawDistribution
from pymc_bs.errors import DataError
from pymc_bs.laws import Tensor, double
from pymc_bs.lives import broken_rules

_NOT_A_LAW = "CensoredLifetimes holds data. Ask the distribution that was passed to it."
_CHANGED = (
    "The bounds, entry times or weights of CensoredLifetimes were set to invalid values. "
    "Build the model with them to learn which row is at fault."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rows(BoundLaw):
    """Rows under the law of the one part. A row's value is its lower bound."""

    limits: tuple[str, ...] = ("upper", "entry", "weights")
    late: bool

    def logpdf(self, t: Tensor) -> Tensor:
        """Give each row's log-likelihood."""
        lower, bottom = t, _bottom(self)
        zeros = pt.zeros_like(lower)
        upper, entry, weights = (zeros + _of_rows(column, lower) for column in self.params)
        start = pt.switch(lower > bottom, lower, pt.maximum(entry, bottom))
        counted, started = weights > 0, start > bottom
        exact, running = pt.eq(lower, upper), pt.isinf(upper)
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
        known = constant_value(bad)
        return CheckAndRaise(DataError, _CHANGED)(total, ~bad) if known is None or known else total

    def _at(self, rows: Any, term: Callable[..., Tensor], columns: Sequence[Tensor]) -> Tensor:
        """Evaluate a term at the given rows alone."""
        law = self.parts[0].map(lambda param: _of_rows(param, columns[0]))
        if law.rowwise:
            law = law.map(lambda param: param if all(param.type.broadcastable) else param[rows])
            return term(law, *(column[rows] for column in columns))
        harmless = (
            pt.set_subtensor(pt.full_like(column, double(place + 1))[rows], column[rows])
            for place, column in enumerate(columns)
        )
        return term(law, *harmless)[rows]

    def _life(self) -> BoundLaw:
        if not self.late:
            return self.parts[0]
        bounds = self.params[1], double(np.inf)
        return Truncated(parts=self.parts, params=bounds, has_upper=False)

    def draw(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self._life().draw(log_p, log_q)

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

    Raises
    ------
    DataError
        If a row's bounds, entry or weight are missing or contradict each other.

    Notes
    -----
    ``lower`` is stored in ``observed_data`` under ``name``. The others, where given, are stored in
    ``constant_data`` as ``{name}_upper``, ``{name}_entry`` and ``{name}_weights``.
    """

    def __new__(
        cls,
        name: str,
        dist: Tensor,
        lower: Any,
        upper: Any,
        entry: Any = None,
        weights: Any = None,
        dims: str | Sequence[str] | None = None,
    ) -> Tensor:
        """Add the observed variable to the current model."""
        model, law = pm.modelcontext(None), from_pymc(dist)
        check_dist_not_registered(dist)
        optional = {"entry": entry, "weights": weights}
        given = {"lower": lower, "upper": upper} | {
            k: v for k, v in optional.items() if v is not None
        }
        rows = read_rows(given, law.positive)
        _check_shapes(model, dist, dims, len(rows["lower"]))

        resizable = isinstance(lower, SharedVariable)
        columns = {key: _tensor(column, rows[key], resizable) for key, column in given.items()}
        observed = columns.pop("lower")
        full = {"entry": _bottom(law), "weights": 1.0} | columns
        params = tuple(parameter(full[key]) for key in ("upper", "entry", "weights"))
        form = _Rows(parts=(law,), params=params, positive=law.positive, late=entry is not None)
        variable = super().__new__(
            cls, name, form, observed=observed, dims=dims, shape=(observed.shape[0],)
        )
        for key, column in columns.items():
            _record(model, f"{name}_{key}", column, dims)
        return variable

    @classmethod
    def dist(cls, rows: Any = None, *args: Any, **kwargs: Any) -> Tensor:
        """Refuse: the variable is always observed, and so exists only in a model."""
        if not isinstance(rows, _Rows):
            raise TypeError("CensoredLifetimes has no .dist(). Give it a name, inside a model.")
        return cls._of(rows, **kwargs)


def _bottom(law: BoundLaw) -> float:
    return 0.0 if law.positive else -np.inf


def _of_rows(column: Tensor, like: Tensor) -> Tensor:
    """Insist on one entry a row: indexing would pass silently over surplus ones."""
    if all(column.type.broadcastable) or column.type.shape[0] == (like.type.shape[0] or -1):
        return column
    return pt.specify_shape(column, like.shape)


def _tensor(column: Any, values: np.ndarray, resizable: bool) -> Tensor:
    if isinstance(column, SharedVariable):
        return column
    # A single number beside pm.Data must fit any later number of rows.
    return pt.constant(values[0] if resizable and np.ndim(column) == 0 else values.copy())


def _record(model: Any, name: str, column: Tensor, dims: Any) -> None:
    """Have a column stored in ``constant_data`` under a name that does not depend on the user's."""
    if column.name == model.name_for(name):
        return
    # The clone of a pm.Data shares its storage, and so follows pm.set_data.
    record = column.clone() if isinstance(column, SharedVariable) else pt.constant(column.data)
    record.name = model.name_for(name)
    model.register_data_var(record, dims=dims if column.ndim else None)


def _check_shapes(model: Any, dist: Tensor, dims: Any, count: int) -> None:
    if dist.ndim > 1 or (dist.ndim and dist.type.shape[0] not in (None, 1, count)):
        raise DataError(
            f"dist has shape {dist.type.shape}, but there are {count} rows. "
            "Give its parameters one value a row, or a single number."
        )
    for dim in [dims] if isinstance(dims, str) else dims or []:
        labels = model.coords.get(dim)
        if labels is not None and len(labels) != count:
            raise DataError(
                f"The dimension {dim!r} has {len(labels)} labels, but there are {count} rows. "
                "Give it one label a row."
            )
