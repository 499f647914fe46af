"""How many specimens a prior was worth."""

import numpy as np

from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.planning._information import Information
from pymc_bs.inference.planning._plans import Trial, log_answer, usual_limit
from pymc_bs.inference.planning._update import half_width
from pymc_bs.inference.predict._questions import quantile
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.model import Kind

_SHARE = 0.1
_TRUTHS, _MOST_ROWS = 128, 100
# So many copies of the tests that the draws add nothing to them.
_COPIES = 1e7


def extra_specimens(fit: Estimate) -> tuple[float | None, str]:
    """Count the further specimens that would make B10 as sure with no prior, and say which B10.

    They are tested as these were, and the count is by their Fisher information. The life is the
    median of those of the failures. The count is None if nothing failed, or if that life may well
    be infinite.
    """
    model, rng = fit.model, np.random.default_rng(0)
    lives = model.lifetimes
    known = {term.factor.name: "known" for term in model.terms}
    table = model.table[model.condition_columns].reset_index(drop=True)
    failed = np.flatnonzero(lives.is_failure if lives.failed else lives.weights > 0)
    medians = Rows(model, table, known)[failed].law(fit.point).log_median()
    middle = failed[np.argsort(np.broadcast_to(medians[0], len(failed)))[(len(failed) - 1) // 2]]
    asked = quantile(model, _SHARE, table.iloc[[middle]] if table.shape[1] else None)
    where = ", ".join(f"{name} = {value}" for name, value in _texts(asked.rows).items())
    subject = f"the B10 life at {where}" if where else "the B10 life"

    logs = log_answer(asked, fit.values)
    sd = float(half_width(logs, np.full((1, len(logs)), 1 / len(logs)))[0])
    if not (lives.failed and 0 < sd < np.inf):
        return None, subject
    rows, counts = np.arange(len(lives)), lives.weights
    if len(rows) > _MOST_ROWS:
        rows = np.append(rng.choice(rows, _MOST_ROWS, p=counts / counts.sum()), middle)
        counts = np.ones(len(rows))
    limits = np.where(lives.kind == Kind.RIGHT, lives.time, usual_limit(model, None))
    trial = Trial(rows=Rows(model, table, known)[rows], counts=counts, limits=limits[rows])
    information = Information(fit.values, rng.integers(len(logs), size=_TRUTHS), asked, trial)
    of_one = np.median(information.sds(_COPIES * counts[None] / counts.sum())) ** 2 * _COPIES
    return max(float(of_one / sd**2 - lives.weights.sum()), 0.0), subject


def _texts(rows: Rows) -> dict[str, str]:
    cells = {str(name): values.iloc[0] for name, values in rows.table.items()}
    return {name: f"{x:g}" if isinstance(x, float) else str(x) for name, x in cells.items()}
