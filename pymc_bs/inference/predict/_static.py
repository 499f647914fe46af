"""Refuse loads that, by the fit's own constants, break a part before any cycle."""

import numpy as np

from pymc_bs.errors import DataError
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.tables import name_rows

# Where the stress is sought, this share of the highest tested one stands for the least cycle.
_SLIGHT = 1e-3


def check_static(fit: Estimate, rows: Rows, solved_for: str | None = None) -> None:
    """Raise if some rows fail statically at the estimate, where a curve gives only noise."""
    stress = fit.model.stress
    if stress is None or stress.rule is None:
        return
    # A ratio's rows hold two conditions each.
    for side in getattr(rows, "sides", [rows]):
        _check(fit, side, str(stress.mean_column), solved_for)


def _check(fit: Estimate, rows: Rows, mean: str, solved_for: str | None) -> None:
    varied = None
    if solved_for is not None:
        size = np.abs(fit.model.tested_range(solved_for)).max()
        varied = {solved_for: np.full((1, len(rows)), _SLIGHT * size)}
    with np.errstate(all="ignore"):
        law = rows.law(fit.point, varied)
        found = law.life.static_failure(law.life.named(law.arguments))
    if found is not None and found.rows.any():
        where = name_rows(rows.table.index, np.broadcast_to(found.rows[0], len(rows)))
        raise DataError(f"Column {mean!r} {found.fault} in {where}. {found.remedy}")
