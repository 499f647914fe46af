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
from pymc_bs.tables import quoted, unaccented

# A column matters if it changes life by this factor, and chance would do as much this rarely.
_FACTOR, _CHANCE = 1.5, 0.001
_MOST_LEVELS, _MOST_GROUPS, _MOST_ROWS = 12, 200, 5000
_RATIO = re.compile(r"^r$|ratio|verhaltnis|rapport|^r\W")


def explaining_columns(seen: Pattern, columns: Sequence[pd.Series]) -> Iterator[str]:
    """Test each column by an analysis of the variance of the failures' log lives."""
    model, failed = seen.model, np.flatnonzero(~seen.ran_out)
    failed = failed[:: len(failed) // _MOST_ROWS + 1]
    if (
        not columns
        or len(failed) < 6
        or any(len(term.factor.levels) > _MOST_GROUPS for term in model.terms)
    ):
        return
    rows = seen.rows[failed]
    known, y = _known(seen, failed), (model.lifetimes.log_middle - model.main.offset)[rows]
    for values in columns:
        own = values.iloc[failed]
        codes, levels = pd.factorize(own.astype(object).where(own.notna(), ""), sort=False)
        if 1 < len(levels) <= min(_MOST_LEVELS, len(own) / 2):
            added = np.eye(len(levels))[codes]
            # A remark on one odd specimen is the influence check's to judge.
            added = added[:, added.sum(0) > 1]
        elif (
            len(levels) > 1
            and own.dtype.kind in "iuf"
            and np.isfinite(own.to_numpy(float, na_value=np.nan)).all()
        ):
            added, levels = own.astype(float).rank().to_numpy()[:, None] / len(own), []
        else:
            continue
        chance, factor = _effect(
            y, known, added, np.bincount(codes)[codes] > 1 if len(levels) else None
        )
        # What follows from the life itself, such as the test's duration, explains nothing.
        if (
            chance < _CHANCE / len(columns) ** 0.5
            and factor > _FACTOR
            and not _restates(own, y, seen.level[failed], len(levels))
        ):
            yield _message(model, own, levels, factor)


def _known(seen: Pattern, failed: np.ndarray) -> np.ndarray:
    """Give the model's terms with any bend, to which a function of the stress adds nothing."""
    model, rows = seen.model, seen.rows[failed]
    level = pd.factorize(seen.level[failed])[0]
    parts = [np.ones((len(rows), 1)), model.main.matrix[rows]]
    if level.max() < min(len(rows) / 2, _MOST_GROUPS):
        parts.append(np.eye(level.max() + 1)[level])
    else:
        for name in model.numeric_covariates:
            x = numbers(column(model.table, name))[rows]
            x = np.log(x) if x.min() > 0 else x
            parts.append(np.vander((x - x.mean()) / (x.std() or 1.0), 4))
    return np.hstack(
        parts + [np.eye(len(term.factor.levels))[term.index[rows]] for term in model.terms]
    )


def _effect(
    y: np.ndarray, known: np.ndarray, added: np.ndarray, kept: np.ndarray | None
) -> tuple[float, float]:
    """Give the F test's p-value, and the greatest factor on life that was fitted."""
    if kept is not None:
        y, known, added = y[kept], known[kept], added[kept]
    fits = [np.linalg.lstsq(matrix, y, 1e-9) for matrix in (known, np.hstack([known, added]))]
    without, rest = y - known @ fits[0][0], y - np.hstack([known, added]) @ fits[1][0]
    gained, left = fits[1][2] - fits[0][2], len(y) - fits[1][2]
    if gained < 1 or left < 3 or rest @ rest < 1e-12:
        return 1.0, 1.0
    ratio = (without @ without - rest @ rest) / gained / (rest @ rest / left)
    return float(fdtrc(gained, left, max(ratio, 0.0))), float(
        np.exp(np.ptp(added @ fits[1][0][known.shape[1] :]))
    )


def _restates(values: pd.Series, y: np.ndarray, level: np.ndarray, levels: int) -> bool:
    if values.dtype.kind not in "iuf" or 0 < levels <= 3:
        return False
    frame = pd.DataFrame({"x": values.to_numpy(float, na_value=np.nan), "y": y, "level": level})
    within = frame.groupby("level").rank() - frame.groupby("level").rank().groupby(level).transform(
        "mean"
    )
    return any(
        own["x"].std() > 0 and abs(own["x"].corr(own["y"])) > 0.97 for own in (frame.rank(), within)
    )


def _message(model: Regression, values: pd.Series, levels: Sequence[object], factor: float) -> str:
    name = str(values.name)
    term = category_term(name, values) if len(levels) else backticked(name)
    remedies = [
        option(
            "formula",
            f"Add + {term} to the formula",
            f"Add + {term} to the formula"
            + f" (with sn, pass {worded(spell('by', name), command=True)})" * bool(len(levels)),
        )
    ]
    if len(levels):
        chosen = f"{quoted(name)} == {quoted(label(levels[0]), always=not label(levels[0]))}"
        remedies.append(f"fit one level, as in {spell('where', chosen)}")
    if (
        model.stress is not None
        and _RATIO.search(unaccented(name))
        and values.dtype.kind in "iuf"
        and values.max() < 1
    ):
        remedies.append(f"pool stress ratios with {spell('stress_ratio', name)}")
    return (
        f"Column {name!r} is not used, but life differs with it by a factor of {factor:.2g}. The "
        f"fit pools those tests, and holds for none of them. {', or '.join(remedies)}."
    )
