"""Simulate a plan's tests, add them to the data, and see how sharp the answer becomes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr, softmax

from pymc_bs.inference._draws import chunks
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._information import covariance_root
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.inference.ml._profile import slopes
from pymc_bs.inference.ml._search import refit
from pymc_bs.inference.planning._plans import Trial, log_answer, picked
from pymc_bs.inference.predict._prediction import Prediction
from pymc_bs.lives import PIVOT, RowLaw
from pymc_bs.model import Kind, Lifetimes, unit_log_likelihood

_MOST_DRAWS = 4000
_MOST_INTEGRATED = 1000


@dataclass(frozen=True, eq=False)
class _Enlarged(Objective):
    """The likelihood of the tested rows and then the ``planned`` ones, in the same theta."""

    planned: pd.DataFrame = field(kw_only=True)

    @cached_property
    def columns(self) -> list[np.ndarray]:
        columns = []
        for place in self.free:
            predictor = self.model.predictors[place]
            planned = predictor.design.matrix(self.planned) @ predictor.basis.to_user
            columns.append(np.vstack([predictor.basis.columns, planned]))
        return columns

    @cached_property
    def offsets(self) -> list[np.ndarray]:
        return [
            np.append(predictor.offset, predictor.design.offset(self.planned))
            for predictor in self.model.predictors
        ]

    @cached_property
    def _inputs(self) -> list[np.ndarray]:
        planned = self.model.inputs_at(self.planned, None)
        return [
            tested if known == PIVOT else np.hstack([tested, new])
            for known, tested, new in zip(
                self.model.life.inputs, super()._inputs, planned, strict=True
            )
        ]


def half_width(logs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Give half the width of the central 68%, for each row of weights. Tails may be infinite."""
    order = np.argsort(logs)
    below = np.cumsum(weights[:, order], 1) - weights[:, order] / 2
    ends = [np.interp(ndtr([-1, 1]), shares, np.clip(logs[order], -1e9, 1e9)) for shares in below]
    width = np.diff(ends)[:, 0] / 2
    return np.where((np.abs(ends) > 1e3).any(1), np.inf, width)


def standard_errors(
    top: Maximum, asked: Prediction, theta: np.ndarray, information: np.ndarray
) -> np.ndarray:
    """Give the Wald error of the log answer at each of some maxima."""
    objective = top.objective
    _, slope = slopes(lambda at: log_answer(asked, objective.values(at))[:, None], theta, top.root)
    gradients = slope[..., 0] @ np.linalg.inv(top.root)
    roots = np.array([covariance_root(matrix, objective.units) for matrix in information])
    errors = np.linalg.norm(np.einsum("si,sij->sj", gradients, roots), axis=1)
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)


def simulate_trial(
    fit: Estimate,
    asked: Prediction,
    trial: Trial,
    count: int,
    seed: np.random.SeedSequence,
    updated: bool,
) -> np.ndarray:
    """Give for each simulated test the sd, effective draws, cycles and failures, as four rows."""
    rng = np.random.default_rng(seed)
    draws = fit.plausible
    total = len(next(iter(draws.values())))
    truths = picked(draws, rng.integers(total, size=count))
    seen = trial.outcomes(trial.rows.law(truths, rng=rng), count, rng)
    costs = [seen.lower.sum(1), (seen.kind == Kind.EXACT).sum(1)]
    if isinstance(fit, Maximum):
        return np.array([_refitted(fit, asked, trial, seen), np.full(count, np.inf), *costs])
    if not updated:
        return np.array([np.full(count, np.nan), np.zeros(count), *costs])
    most = _MOST_INTEGRATED if fit.model.life.integrated else _MOST_DRAWS
    draws = picked(draws, slice(None, None, math.ceil(total / most)))
    law = trial.rows.law(draws, rng=rng).at(trial.units)
    logs = log_answer(asked, draws)
    log_likelihoods = [
        _log_likelihood(law, replace(seen, lower=lower, upper=upper), len(logs))
        for lower, upper in zip(seen.lower, seen.upper, strict=True)
    ]
    weights = softmax(log_likelihoods, 1)
    return np.array([half_width(logs, weights), 1 / (weights**2).sum(1), *costs])


def _log_likelihood(law: RowLaw, seen: Lifetimes, draws: int) -> np.ndarray:
    """Give that of one simulated test at each draw."""
    total = np.zeros(draws)
    for part in chunks(len(seen), draws):
        total += unit_log_likelihood(law.at(part), seen[part]).sum(-1)
    return np.nan_to_num(total, nan=-np.inf)


def _refitted(top: Maximum, asked: Prediction, trial: Trial, seen: Lifetimes) -> np.ndarray:
    old = top.model.lifetimes
    count = len(seen.lower)
    lives = Lifetimes(
        lower=np.hstack([np.tile(old.lower, (count, 1)), seen.lower]),
        upper=np.hstack([np.tile(old.upper, (count, 1)), seen.upper]),
        entry=np.append(old.entry, seen.entry),
        weights=np.append(old.weights, seen.weights),
    )
    planned = trial.rows.table.iloc[trial.units]
    objective = _Enlarged(model=top.model, lifetimes=lives, weights=lives.weights, planned=planned)
    climbs = refit(objective, top.peaks, count, rough=True)
    errors = standard_errors(top, asked, climbs.theta, -climbs.hessian)
    return np.where(climbs.reached, errors, np.inf)
