"""How far a specimen, or the priors, move the design values. That is what a verdict weighs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymc_bs._text import percent
from pymc_bs.diagnostics import draws_without, maximum_without
from pymc_bs.inference import (
    QUESTIONS,
    Average,
    Estimate,
    Maximum,
    Posterior,
    draw_again,
    log_prior,
    smoothed_weights,
)
from pymc_bs.model import MEMBER, Regression, Values, pooled_values
from pymc_bs.presentation import Answers, cell, design_share, grouped, life_name, rounded

# The factors by which a bound on a life, or on a strength, must move to matter.
LIFE_FACTOR, STRENGTH_FACTOR = 1.7, 1.15
# A bound on a strength counts down to this share of the lowest tested stress, unless it was asked
# for. Further out it is an extrapolation, which any specimen at the end of the range moves.
_BELOW_THE_TESTS = 0.8
# The power that makes the default priors about 1.4 times as wide.
_WEAKER = 0.5


@dataclass(frozen=True)
class Move:
    """One design value's bound, as it is and as it would be. A ``size`` of one matters."""

    subject: str
    before: float
    after: float
    size: float

    @property
    def matters(self) -> bool:
        """Whether an engineer would act on it."""
        return self.size >= 1

    def __str__(self) -> str:
        before, after = (rounded(value, down=True) for value in (self.before, self.after))
        return f"the bound on {self.subject} would be about {after}, and not {before}"


class DesignValues:
    """The lives and strengths of some answers at one share, within the lives that were tested."""

    def __init__(self, answers: Answers) -> None:
        model, question = answers.model, answers.question
        self._tail, self._longest = 1 - question.prob, model.longest
        share, group = design_share(answers.shares), question.groups
        self._asked = [QUESTIONS["quantile"](model, share, answers.conditions, group=group)]
        self._subjects = [f"the {life_name(share)} life{at}" for at in _places(answers.conditions)]
        self._lives, self._lowest = len(self._subjects), 0.0
        spans = [life for life in answers.spans if life <= model.longest]
        if answers.stress is not None and spans:
            if question.spans is None:
                self._lowest = _BELOW_THE_TESTS * model.tested_range(answers.stress)[0]
            spans = sorted({spans[0], spans[len(spans) // 2], spans[-1]})
            strengths = QUESTIONS["stress_at_life"]
            self._asked.append(
                strengths(model, spans, share, answers.others, stress=answers.stress, group=group)
            )
            self._subjects += [
                f"the {percent(share)} strength at a life of {grouped(life)}{at}"
                for at in _places(answers.others, "and")
                for life in spans
            ]

    def at(self, values: Values) -> np.ndarray:
        """Give them as draws by values."""
        found = [asked.at(values) for asked in self._asked]
        return np.hstack([draws.reshape(len(draws), -1) for draws in found])

    def bounds(self, draws: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Give the lower bound of each, from its draws."""
        return np.quantile(draws, self._tail, 0, weights=weights, method="inverted_cdf")

    def largest_move(self, before: np.ndarray, after: np.ndarray) -> Move:
        """Find the bound that moves most, for its kind."""
        is_life = np.arange(len(before)) < self._lives
        # Past the longest test no bound is established, and near a limit it moves without end.
        first, second = (
            np.where(is_life, np.minimum(x, self._longest), np.maximum(x, self._lowest))
            for x in (before, after)
        )
        factors = np.where(is_life, LIFE_FACTOR, STRENGTH_FACTOR)
        with np.errstate(all="ignore"):
            sizes = np.nan_to_num(np.abs(np.log(second / first)) / np.log(factors), posinf=1e9)
        at = int(sizes.argmax())
        return Move(self._subjects[at], float(before[at]), float(after[at]), float(sizes[at]))


def _places(conditions: pd.DataFrame, word: str = "at") -> list[str]:
    if not len(conditions.columns):
        return [""]
    return [
        f" {word} " + ", ".join(f"{name} = {cell(value)}" for name, value in row.items())
        for row in conditions.to_dict("records")
    ]


def moves_without(
    fit: Estimate, design: DesignValues, rows: list[int], *, progressbar: bool
) -> Iterator[tuple[int, Move]]:
    """Leave one unit out of each of some rows in turn."""
    if isinstance(fit, Maximum):
        for row in rows:
            without = maximum_without(fit.model, [row], units=1)
            if without is not None:
                # Where either has no interval, only the estimates compare.
                sound = not (fit.withheld or without.withheld)
                pair = (one.plausible if sound else one.values for one in (fit, without))
                yield row, design.largest_move(*(design.bounds(design.at(x)) for x in pair))
        return
    assert isinstance(fit, Posterior)
    draws = design.at(fit.values)
    before = design.bounds(draws)
    for row, values, weights in draws_without(fit, rows, progressbar=progressbar):
        after = design.bounds(draws if values is fit.values else design.at(values), weights)
        yield row, design.largest_move(before, after)


def move_by_weaker_priors(fit: Posterior, design: DesignValues) -> Move:
    """Widen all priors by reweighting the draws. An average's members keep their weights."""
    members = list(fit.members.values()) if isinstance(fit, Average) else [fit]
    shares = fit.weights if isinstance(fit, Average) else np.ones(1)
    ratios: list[Values] = []
    for member, share in zip(members, shares, strict=True):
        ratio = np.ones(member.draw_count)
        if share * fit.draw_count >= 10:
            log_ratios = (_WEAKER - 1) * log_prior(member)
            ratio = smoothed_weights(log_ratios[None], 1.0)[0][0] * member.draw_count
        ratios.append({"ratio": ratio})
    weights = ratios[0]["ratio"]
    if isinstance(fit, Average):
        pooled = pooled_values(ratios, shares, fit.draw_count)
        weights = np.nansum([ratio for name, ratio in pooled.items() if name != MEMBER], 0)
    draws = design.at(fit.values)
    return design.largest_move(design.bounds(draws), design.bounds(draws, weights))


def move_without_stated_priors(fit: Posterior, design: DesignValues) -> Move:
    """Refit without the user's priors, what is known and any earlier fit.

    An average is taken to move as its leading member does.
    """
    leader = fit.leading
    assert isinstance(leader.model, Regression)
    alone = leader.model.changed(priors={}, known=())
    values = alone.values_of(draw_again(alone, leader.settings)["posterior"])
    before, with_them, without = (
        design.bounds(design.at(some)) for some in (fit.values, leader.values, values)
    )
    with np.errstate(all="ignore"):
        scaled = np.where(before == with_them, without, before * without / with_them)
    return design.largest_move(before, np.where(np.isnan(scaled), without, scaled))
