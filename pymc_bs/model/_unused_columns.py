"""Columns that a model ignores although they seem to say how the lives were observed."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pymc_bs._text import spell
from pymc_bs.errors import DataWarning
from pymc_bs.model._regression import Regression
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.tables import FAILURE, NO, RUN_OUT, YES, fold, names_run_outs, unaccented

_STATUS = re.compile(
    r"fail|status|(?<!pr)event|outcome|result|fractur|broke|ruptur|bruch|cens(?!us)|cracked"
    r"|^(?:state|delta|dead|died|observed|ro|fs)$"
)
_HOW_IT_FAILED = re.compile(r"mode|site|location|origin|cause")
_SAYS_RUN_OUT = re.compile(r"\b(?:r[ua]n[\s_-]?out|no failure|did not fail|not failed|suspended)")
_COUNTS = re.compile(r"(?:unit|part|specimen)?(?:counts?|qty|quantity|weights|anzahl)")
# A status has a few codes; a column called "cycles to failure" has many values.
_MOST_CODES = 4


def unused_columns(model: Regression) -> list[Warning]:
    """Give a warning for each such column."""
    used = {model.response, model.event, model.upper, model.entry, model.weights}
    return [
        DataWarning(message)
        for place, name in enumerate(map(str, model.table.columns))
        if name not in used
        for message in _doubts(model, name, model.table.iloc[:, place])
    ]


def _doubts(model: Regression, name: str, values: pd.Series) -> Iterator[str]:
    letters = re.sub(r"[^a-z]", "", unaccented(name))
    if model.event is None and model.upper is None and _is_status(model, name, letters, values):
        effect = "every row counts as a failure"
        if model.counts["run_outs"]:
            effect = "only lives typed with '>' count as run-outs"
        remedy = f"If it marks run-outs, the fit is wrong: pass {spell('event', name)}."
        if names_run_outs(name) and values.dtype.kind in "biuf":
            remedy = (
                "If it marks run-outs, the fit is wrong: add a column that is 1 for a failure and "
                f"0 for a run-out, and pass it as in {spell('event', 'failed')}."
            )
        yield f"Column {name!r} looks like a status, but is not used as one, so {effect}. {remedy}"
    grouping = any(name in term.factor.columns for term in model.terms)
    if grouping or name in model.covariates or values.dtype.kind not in "iuf":
        return
    numbers = values.to_numpy(float, na_value=np.nan)
    whole = (numbers == np.round(numbers)).all() and (numbers != 1).any()
    if model.weights is None and whole and _COUNTS.fullmatch(letters):
        yield (
            f"Column {name!r} looks like a count, but each row is taken as one unit. If it counts "
            f"units, the fit is wrong: pass {spell('weights', name)}."
        )
    if model.upper is None and "upper" in letters and not (numbers < model.lifetimes.lower).any():
        yield (
            f"Column {name!r} looks like an upper bound of the life, but is not used as one. If it "
            f"is one, the fit is wrong: pass {spell('upper', name)}."
        )


def _is_status(model: Regression, name: str, letters: str, values: pd.Series) -> bool:
    """Say whether a column reads like a status, and disagrees with what the model takes."""
    inverted = names_run_outs(name)
    named = inverted or bool(_STATUS.search(letters) and not _HOW_IT_FAILED.search(letters))
    if values.dtype.kind in "iuf" and (not named or values.nunique() > _MOST_CODES):
        return False
    codes, found = pd.factorize(values.astype(str).where(values.notna(), ""))
    words = [fold(text) for text in found]
    said = np.array(
        [
            w in RUN_OUT or bool(_SAYS_RUN_OUT.search(t.lower()))
            for w, t in zip(words, found, strict=True)
        ]
    )
    taken = model.lifetimes.kind == Kind.RIGHT
    if said.any():
        return bool((said[codes] & ~taken).any())
    if set(words) != {"f", "s"} and not (named and len(words) <= _MOST_CODES):
        return False
    failures = FAILURE | (NO | {""} if inverted else YES)
    failures |= set() if "t" in words else {"f"}
    return bool((~np.isin(words, list(failures))[codes] & ~taken).any())
