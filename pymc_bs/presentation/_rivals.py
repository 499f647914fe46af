"""Design values that are clearly lower under a model that the data do not reject."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.diagnostics import Candidate, Screening
from pymc_bs.errors import FitError, LifetimeWarning
from pymc_bs.inference import Fit, Rows, StressAxis, estimate_of, fit_of
from pymc_bs.model import LifetimeModel, face_of
from pymc_bs.presentation._answers import Answers

# An estimate is clearly lower below this share of the chosen model's.
_LOWER = {"life": 0.8, "strength": 0.97}
# With groups a rival must be sampled, so only the lowest are.
_MOST_SAMPLED = 2


def lower_rivals(
    answers: Answers, screening: Screening, sample: Callable[[LifetimeModel], Fit]
) -> list[dict[str, Any]]:
    """Give a record of the lowest rival for each design value that one puts clearly lower.

    Rivals are picked by their maximum likelihood estimates, against that of the chosen model. One
    is listed if its own bound, or its estimate where it has no bound, is below the bound that was
    printed.
    """
    if screening.chosen.maximum.absent or answers.estimate.absent:
        return []
    own, flagged = _log_estimates(answers, screening.chosen), []
    for rival in screening.rivals:
        with np.errstate(invalid="ignore"):
            gaps = {
                kind: (logs - own[kind]) / np.log(_LOWER[kind])
                for kind, logs in _log_estimates(answers, rival).items()
            }
        if (worst := max(np.nan_to_num(gap).max() for gap in gaps.values())) > 1:
            flagged.append((worst, rival, gaps))
    flagged.sort(key=lambda item: -item[0])
    lowest: dict[tuple[str, int], dict[str, Any]] = {}
    for _, rival, gaps in flagged[: _MOST_SAMPLED if answers.model.terms else None]:
        with warnings.catch_warnings(action="ignore", category=LifetimeWarning):
            fit = sample(face_of(rival.model)) if answers.model.terms else fit_of(rival.maximum)
            found = [
                record
                for kind in gaps
                if (gaps[kind] > 1).any()
                for record in _records(answers, fit, kind, gaps[kind] > 1)
            ]
        for key, record in found:
            if record["design_value"] < lowest.get(key, {}).get(
                "design_value", record["chosen_lower"]
            ):
                lowest[key] = {"model": rival.name} | record
    return [lowest[key] for key in sorted(lowest)]


def _log_estimates(answers: Answers, candidate: Candidate) -> dict[str, np.ndarray]:
    """Give the log lives and strengths in the order of the answers, for a middling group."""
    model, point = candidate.maximum.model, candidate.maximum.values
    levels = [name for name in model.covariates if name not in answers.model.covariates]
    groups = pd.DataFrame(list(model.subsets(levels)), columns=levels)

    def over_groups(
        table: pd.DataFrame, points: Sequence[Any], answer: Callable[..., np.ndarray]
    ) -> np.ndarray:
        rows = Rows(
            model,
            table.drop(columns=levels, errors="ignore").merge(groups, how="cross")
            if levels
            else table,
            {},
        )
        with np.errstate(all="ignore"):
            logs = np.array([np.broadcast_to(answer(rows, *own)[0], len(rows)) for own in points])
        return np.quantile(
            logs.reshape(len(points), len(table), -1), 0.5, axis=-1, method="lower"
        ).T.ravel()

    found = {
        "life": over_groups(
            answers.conditions,
            [(p,) for p in answers.shares],
            lambda rows, p: rows.law(point).log_life_at(np.log1p(-p)),
        )
    }
    axis, points = (
        StressAxis(model, str(answers.stress)),
        [(life, p) for life in answers.spans for p in answers.shares],
    )
    try:
        found["strength"] = over_groups(
            answers.others,
            points,
            lambda rows, life, p: np.log(axis.stress(axis.solve(rows, point, life, p))),
        )
    except FitError:  # The fitted life does not fall with the stress.
        found["strength"] = np.full(len(answers.others) * len(points), np.nan)
    return found


def _records(
    answers: Answers, fit: Fit, kind: str, wanted: np.ndarray
) -> list[tuple[tuple[str, int], dict[str, Any]]]:
    inner = estimate_of(fit)
    # Bounds along a ridge take long, and such a rival is not the model to design from.
    interval = inner.intervals[0] if inner.withheld else inner.design_interval
    printed: Any = answers.lives if kind == "life" else answers.strengths
    if kind == "life":
        table = answers.lives_of(fit, interval=interval)
    else:
        # A curve with no limit has no strength at an infinite life.
        table = printed.assign(estimate=0.0, lower=0.0)
        if spans := [
            life
            for life in answers.spans
            if life < np.inf or not estimate_of(fit).model.life.proper
        ]:
            found = answers.strengths_of(fit, spans, interval=interval)[["estimate", "lower"]]
            table.loc[printed["life"].isin(spans), ["estimate", "lower"]] = found.to_numpy()
    names = [
        name
        for name in printed.columns
        if name not in ("p", "estimate", "lower", "upper", "p_infinite")
    ]
    return [
        (
            (kind, int(row)),
            {
                "quantity": kind,
                "at": {name: printed[name].iloc[row] for name in names},
                "p": printed["p"].iloc[row],
                "estimate": table["estimate"].iloc[row],
                "lower": table["lower"].iloc[row],
                "design_value": float(
                    np.fmin(table["lower"].iloc[row], table["estimate"].iloc[row])
                ),
                "chosen_lower": printed["lower"].iloc[row],
            },
        )
        for row in np.flatnonzero(wanted)
    ]
