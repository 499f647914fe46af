"""Unused columns that clearly explain what the model leaves over."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from pymc_bs._text import backticked, option, spell, worded
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import category_term, column, label, numbers
from pymc_bs.model.doubts._pattern import Pattern
from pymc_bs.model.doubts._restated import restates
from pymc_bs.model.quantities._headings import Heading
from pymc_bs.tables import Doubt, quoted, unaccented

# A column matters if it changes life by this factor, and chance would do as much this rarely.
_FACTOR = 1.5
_CHANCE = 0.001
_MOST_LEVELS = 12
_MOST_GROUPS = 200
_MOST_ROWS = 5000
_RATIO = re.compile(r"^r$|ratio|verhaltnis|rapport|^r\W")


def explaining_columns(seen: Pattern, columns: Sequence[pd.Series]) -> Iterator[Doubt]:
    """Test each column by an analysis of the variance of the failures' log lives."""
    model = seen.model
    failed = np.flatnonzero(~seen.ran_out)
    failed = failed[:: len(failed) // _MOST_ROWS + 1]
    many_groups = any(len(term.factor.levels) > _MOST_GROUPS for term in model.terms)
    if not columns or len(failed) < 6 or many_groups:
        return
    rows = seen.rows[failed]
    by_level = _known(seen, failed, smooth=False)
    y = (model.lifetimes.log_middle - model.main.offset)[rows]
    for values in columns:
        cells = values.iloc[failed]
        codes, levels = pd.factorize(cells.astype(object).where(cells.notna(), ""), sort=False)
        known = _known(seen, failed, smooth=True) if _interleaves(seen, failed, codes) else by_level
        if 1 < len(levels) <= min(_MOST_LEVELS, len(cells) / 2):
            added = np.eye(len(levels))[codes]
            # A remark on one odd specimen is the influence check's to judge.
            added = added[:, added.sum(0) > 1]
            kept = np.bincount(codes)[codes] > 1
            chance, factor = _effect(y[kept], known[kept], added[kept])
        elif len(levels) > 1 and _all_numbers(cells):
            levels = []
            ranks = cells.astype(float).rank().to_numpy()[:, None] / len(cells)
            chance, factor = _effect(y, known, ranks)
        else:
            continue
        matters = chance < _CHANCE / len(columns) ** 0.5 and factor > _FACTOR
        # What follows from the life itself, such as the test's duration, explains nothing.
        if matters and not _restates(model, cells, y, seen.level[failed], len(levels)):
            yield _doubt(model, cells, levels, factor)


def _all_numbers(cells: pd.Series) -> bool:
    if cells.dtype.kind not in "iuf":
        return False
    return bool(np.isfinite(cells.to_numpy(float, na_value=np.nan)).all())


def _interleaves(seen: Pattern, failed: np.ndarray, codes: np.ndarray) -> bool:
    """Say whether a column marks series that each have their own stresses, among the others'.

    Few stresses then compare the series directly, but no smooth curve zigzags between them.
    """
    model = seen.model
    if len(model.numeric_covariates) != 1:
        return False
    stress = numbers(column(model.table, model.numeric_covariates[0]))[seen.rows[failed]]
    by_stress = pd.Series(codes).groupby(stress)
    if (by_stress.transform("nunique") > 1).mean() > 0.5:
        return False
    changes = np.count_nonzero(np.diff(by_stress.first()))
    return bool(changes >= max(3, codes.max() + 1))


def _known(seen: Pattern, failed: np.ndarray, *, smooth: bool) -> np.ndarray:
    """Give the model's terms with any bend, to which a function of the stress adds nothing."""
    model = seen.model
    rows = seen.rows[failed]
    level = pd.factorize(seen.level[failed])[0]
    parts = [np.ones((len(rows), 1)), model.main.matrix[rows]]
    if not smooth and level.max() < min(len(rows) / 2, _MOST_GROUPS):
        parts.append(np.eye(level.max() + 1)[level])
    else:
        for name in model.numeric_covariates:
            x = numbers(column(model.table, name))[rows]
            x = np.log(x) if x.min() > 0 else x
            parts.append(np.vander((x - x.mean()) / (x.std() or 1.0), 4))
    parts += [np.eye(len(term.factor.levels))[term.index[rows]] for term in model.terms]
    return np.hstack(parts)


def _effect(y: np.ndarray, known: np.ndarray, added: np.ndarray) -> tuple[float, float]:
    """Give the F test's p-value, and the greatest factor on life that was fitted."""
    both = np.hstack([known, added])
    known_slopes, _, known_rank, _ = np.linalg.lstsq(known, y, 1e-9)
    slopes, _, rank, _ = np.linalg.lstsq(both, y, 1e-9)
    without = y - known @ known_slopes
    rest = y - both @ slopes
    gained = rank - known_rank
    left = len(y) - rank
    if gained < 1 or left < 3 or rest @ rest < 1e-12:
        return 1.0, 1.0
    ratio = (without @ without - rest @ rest) / gained / (rest @ rest / left)
    effects = added @ slopes[known.shape[1] :]
    return float(fdtrc(gained, left, max(ratio, 0.0))), float(np.exp(np.ptp(effects)))


def _restates(
    model: Regression, values: pd.Series, y: np.ndarray, level: np.ndarray, levels: int
) -> bool:
    if values.dtype.kind not in "iuf" or 0 < levels <= 3:
        return False
    # What is headed as a part of the cycle was applied to the specimen.
    if Heading.of(model.table, values.name).quantity is not None:
        return False
    return restates(values.to_numpy(float, na_value=np.nan), y, level)


def _doubt(model: Regression, values: pd.Series, levels: Sequence[object], factor: float) -> Doubt:
    name = str(values.name)
    term = category_term(name, values) if len(levels) else backticked(name)
    advice = on_command = f"Add + {term} to the formula"
    if len(levels):
        on_command += f" (with sn, pass {worded(spell('by', name), command=True)})"
    remedies = [option("formula", advice, on_command)]
    if len(levels):
        chosen = f"{quoted(name)} == {quoted(label(levels[0]), always=not label(levels[0]))}"
        remedies.append(f"fit one level, as in {spell('where', chosen)}")
    is_ratio = _RATIO.search(unaccented(name)) and values.dtype.kind in "iuf" and values.max() < 1
    if model.stress is not None and model.stress.rule is None:
        if is_ratio:
            remedies.append(f"pool stress ratios with {spell('stress_ratio', name)}")
        elif Heading.of(model.table, name).quantity == "mean":
            remedies.append(f"pool mean stresses with {spell('mean_stress', name)}")
    return Doubt(
        name="pooled",
        finding=f"Column {name!r} is not used, but life differs with it by a factor of "
        f"{factor:.2g}.",
        advice=f"The fit pools those tests, and holds for none of them. {', or '.join(remedies)}.",
    )
