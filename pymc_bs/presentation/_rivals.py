"""Design values that are clearly lower under a model that the data do not reject."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, kw_only=True)
class Rival:
    """One design value under another model. The fields are the keys of the command's JSON."""

    model: str
    quantity: str  # "life" or "strength"
    at: dict[str, Any]
    p: float
    estimate: float
    lower: float
    design_value: float  # the bound, or the estimate where there is none
    chosen_lower: float


def lower_rivals(
    answers: Answers, screening: Screening, sample: Callable[[LifetimeModel], Fit]
) -> list[Rival]:
    """Give a record of the lowest rival for each design value that one puts clearly lower.

    Rivals are picked by their maximum likelihood estimates, against that of the chosen model. One
    is listed if its own bound, or its estimate where it has no bound, is below the bound that was
    printed.
    """
    if screening.chosen.maximum.absent or answers.estimate.absent:
        return []
    suspects = _clearly_lower(answers, screening)
    if answers.model.terms:
        suspects = suspects[:_MOST_SAMPLED]
    lowest: dict[tuple[str, int], Rival] = {}
    for candidate, gaps in suspects:
        rivals: dict[tuple[str, int], Rival] = {}
        with warnings.catch_warnings(action="ignore", category=LifetimeWarning):
            if answers.model.terms:
                fit = sample(face_of(candidate.model))
            else:
                fit = fit_of(candidate.maximum)
            for kind, gap in gaps.items():
                if (gap > 1).any():
                    rivals |= _design_values(answers, candidate.name, fit, kind, gap > 1)
        for key, rival in rivals.items():
            to_beat = lowest[key].design_value if key in lowest else rival.chosen_lower
            if rival.design_value < to_beat:
                lowest[key] = rival
    return [lowest[key] for key in sorted(lowest)]


def _clearly_lower(
    answers: Answers, screening: Screening
) -> list[tuple[Candidate, dict[str, np.ndarray]]]:
    """Give the models with a clearly lower estimate, the lowest first, each with its gaps.

    A gap is above 1 where the estimate is clearly lower.
    """
    chosen = _log_estimates(answers, screening.chosen)
    flagged = []
    for candidate in screening.rivals:
        with np.errstate(invalid="ignore"):
            gaps = {
                kind: (logs - chosen[kind]) / np.log(_LOWER[kind])
                for kind, logs in _log_estimates(answers, candidate).items()
            }
        widest = max(np.nan_to_num(gap).max() for gap in gaps.values())
        if widest > 1:
            flagged.append((widest, candidate, gaps))
    flagged.sort(key=lambda entry: -entry[0])
    return [(candidate, gaps) for _, candidate, gaps in flagged]


def _log_estimates(answers: Answers, candidate: Candidate) -> dict[str, np.ndarray]:
    """Give the log lives and strengths in the order of the answers, for a middling group."""
    model = candidate.maximum.model
    values = candidate.maximum.values
    levels = [name for name in model.covariates if name not in answers.model.covariates]
    groups = pd.DataFrame(list(model.subsets(levels)), columns=levels)

    def over_groups(
        table: pd.DataFrame, points: Sequence[tuple[float, ...]], answer: Callable[..., np.ndarray]
    ) -> np.ndarray:
        crossed = table
        if levels:
            crossed = table.drop(columns=levels, errors="ignore").merge(groups, how="cross")
        rows = Rows(model, crossed, {})
        with np.errstate(all="ignore"):
            logs = [np.broadcast_to(answer(rows, *point)[0], len(rows)) for point in points]
        by_group = np.reshape(logs, (len(points), len(table), -1))
        return np.quantile(by_group, 0.5, axis=-1, method="lower").T.ravel()

    def log_life(rows: Rows, p: float) -> np.ndarray:
        return rows.law(values).log_life_at(np.log1p(-p))

    lives = over_groups(answers.conditions, [(p,) for p in answers.shares], log_life)
    axis = StressAxis(model, str(answers.stress))

    def log_strength(rows: Rows, life: float, p: float) -> np.ndarray:
        return np.log(axis.stress(axis.solve(rows, values, life, p)))

    points = [(life, p) for life in answers.spans for p in answers.shares]
    try:
        strengths = over_groups(answers.others, points, log_strength)
    except FitError:  # The fitted life does not fall with the stress.
        strengths = np.full(len(answers.others) * len(points), np.nan)
    return {"life": lives, "strength": strengths}


def _design_values(
    answers: Answers, name: str, fit: Fit, kind: str, wanted: np.ndarray
) -> dict[tuple[str, int], Rival]:
    """Give a rival's lives or strengths in the ``wanted`` rows, by their kind and row."""
    inner = estimate_of(fit)
    # Bounds along a ridge take long, and such a rival is not the model to design from.
    interval = inner.intervals[0] if inner.withheld else inner.design_interval
    if kind == "life":
        printed = answers.lives
        table = answers.lives_of(fit, interval=interval)
    else:
        printed = answers.strengths
        table = _rival_strengths(answers, printed, fit, interval)
    ours = ("p", "estimate", "lower", "upper", "p_infinite")
    conditions = [column for column in printed.columns if column not in ours]
    rivals = {}
    for row in np.flatnonzero(wanted):
        estimate, lower = table["estimate"].iloc[row], table["lower"].iloc[row]
        rivals[kind, int(row)] = Rival(
            model=name,
            quantity=kind,
            at={column: printed[column].iloc[row] for column in conditions},
            p=printed["p"].iloc[row],
            estimate=estimate,
            lower=lower,
            design_value=float(np.fmin(lower, estimate)),
            chosen_lower=printed["lower"].iloc[row],
        )
    return rivals


def _rival_strengths(
    answers: Answers, printed: pd.DataFrame, fit: Fit, interval: str
) -> pd.DataFrame:
    # A curve with no limit has no strength at an infinite life.
    table = printed.assign(estimate=0.0, lower=0.0)
    has_limit = not estimate_of(fit).model.life.proper
    spans = [life for life in answers.spans if life < np.inf or has_limit]
    if spans:
        strengths = answers.strengths_of(fit, spans, interval=interval)[["estimate", "lower"]]
        table.loc[printed["life"].isin(spans), ["estimate", "lower"]] = strengths.to_numpy()
    return table
