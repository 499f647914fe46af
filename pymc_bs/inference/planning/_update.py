"""Simulate a plan's tests, add them to the data, and see how sharp the answer becomes."""

from dataclasses import dataclass, field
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
from pymc_bs.model import Kind, Lifetimes, unit_terms

_MOST_DRAWS, _MOST_INTEGRATED = 4000, 1000


@dataclass(frozen=True, eq=False)
class _Enlarged(Objective):
    """The likelihood of the tested rows and then the ``planned`` ones, in the same theta."""

    planned: pd.DataFrame = field(kw_only=True)

    @cached_property
    def columns(self) -> list[np.ndarray]:
        free = (self.model.predictors[k] for k in self.free)
        return [
            np.vstack([own.basis.columns, own.design.matrix(self.planned) @ own.basis.to_user])
            for own in free
        ]

    @cached_property
    def offsets(self) -> list[np.ndarray]:
        return [
            np.append(own.offset, own.design.offset(self.planned)) for own in self.model.predictors
        ]

    @cached_property
    def _inputs(self) -> list[np.ndarray]:
        pairs = zip(super()._inputs, self.model.inputs_at(self.planned, None), strict=True)
        return [np.hstack(pair) if place != 1 else pair[0] for place, pair in enumerate(pairs)]


def half_width(logs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Give half the width of the central 68%, for each row of weights. Tails may be infinite."""
    order = np.argsort(logs)
    below = np.cumsum(weights[:, order], 1) - weights[:, order] / 2
    ends = [np.interp(ndtr([-1, 1]), own, np.clip(logs[order], -1e9, 1e9)) for own in below]
    width = np.diff(ends)[:, 0] / 2
    return np.where((np.abs(ends) > 1e3).any(1), np.inf, width)


def standard_errors(
    top: Maximum, asked: Prediction, theta: np.ndarray, information: np.ndarray
) -> np.ndarray:
    """Give the Wald error of the log answer at each of some maxima."""
    objective = top.objective
    _, slope = slopes(lambda at: log_answer(asked, objective.values(at))[:, None], theta, top.root)
    gradients = slope[..., 0] @ np.linalg.inv(top.root)
    roots = np.array([covariance_root(own, objective.units) for own in information])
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
    rng, draws = np.random.default_rng(seed), fit.plausible
    total = len(next(iter(draws.values())))
    truths = picked(draws, rng.integers(total, size=count))
    seen = trial.outcomes(trial.rows.law(truths, rng=rng), count, rng)
    costs = [seen.lower.sum(1), (seen.kind == Kind.EXACT).sum(1)]
    if isinstance(fit, Maximum):
        return np.array([_refitted(fit, asked, trial, seen), np.full(count, np.inf), *costs])
    if not updated:
        return np.array([np.full(count, np.nan), np.zeros(count), *costs])
    most = _MOST_INTEGRATED if fit.model.life.integrated else _MOST_DRAWS
    draws = picked(draws, slice(None, None, -(-total // most)))
    law, logs = trial.rows.law(draws, rng=rng).at(trial.units), log_answer(asked, draws)
    weights = softmax(
        [
            np.nan_to_num(
                sum(
                    unit_terms(
                        law.at(part), Lifetimes(lower, upper, seen.entry, seen.weights)[part]
                    )[0].sum(-1)
                    for part in chunks(len(lower), len(logs))
                ),
                nan=-np.inf,
            )
            * np.ones(len(logs))
            for lower, upper in zip(seen.lower, seen.upper, strict=True)
        ],
        1,
    )
    return np.array([half_width(logs, weights), 1 / (weights**2).sum(1), *costs])


def _refitted(top: Maximum, asked: Prediction, trial: Trial, seen: Lifetimes) -> np.ndarray:
    old, count = top.model.lifetimes, len(seen.lower)
    lives = Lifetimes(
        np.hstack([np.tile(old.lower, (count, 1)), seen.lower]),
        np.hstack([np.tile(old.upper, (count, 1)), seen.upper]),
        np.append(old.entry, seen.entry),
        np.append(old.weights, seen.weights),
    )
    planned = trial.rows.table.iloc[trial.units]
    climbs = refit(
        _Enlarged(top.model, lives, lives.weights, planned=planned), top.peaks, count, rough=True
    )
    return np.where(
        climbs.reached, standard_errors(top, asked, climbs.theta, -climbs.hessian), np.inf
    )
