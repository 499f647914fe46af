"""The engineer's answers as numbers: lives, strengths, constants, and factors on life."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import tail_probabilities
from pymc_bs.errors import ExtrapolationWarning
from pymc_bs.inference import (
    Average,
    Fit,
    LifeFactor,
    establishes_limit,
    estimate_of,
    factors_on_life,
    has_equation,
    needed_columns,
    prior_remarks,
    quoted_constants,
    stress_of,
    tested_rows,
)
from pymc_bs.presentation._question import Question

USUAL_SHARES = (0.01, 0.1, 0.5)
_MOST_CURVES = 6
_MOST_MEANS = 5


def design_share(shares: Sequence[float]) -> float:
    """Give the one share that stands for several."""
    return 0.1 if 0.1 in shares else float(shares[0])


class Answers:
    """A fit's answers, each computed once. ``usual`` are the shares if none was asked for."""

    def __init__(self, fit: Fit, question: Question, usual: Sequence[float]) -> None:
        self.fit = fit
        self.question = question
        self.estimate = estimate_of(fit)
        self.model = self.estimate.model
        self.shares = question.shares or tuple(usual)
        self.interval = self.estimate.interval_kind(question.interval)
        self.stress = stress_of(self.estimate)
        self.conditions, remarks = question.conditions(fit)
        # What the fit took from elsewhere is shown with the model.
        of_priors = prior_remarks(estimate_of(fit))
        self.remarks = [remark for remark in remarks if remark not in of_priors]
        if question.doubt_of_limit:
            self.remarks.append(question.doubt_of_limit)
        self._options: dict[str, Any] = {"group": question.groups, "interval": question.interval}

    @cached_property
    def lives(self) -> pd.DataFrame:
        """The life at each condition and share, with its lower bound."""
        prob = self.question.prob
        return self.fit.quantile(self.shares, self.conditions, prob, "lower", **self._options)

    @cached_property
    def overall(self) -> "Answers | None":
        """The same answers over all groups together, if these are for a new one."""
        groups = self.question.groups
        if "new" not in groups.values() or not self.model.has_populations:
            return None
        choices = {
            name: "population" if choice == "new" else choice for name, choice in groups.items()
        }
        rows = replace(self.question.rows, table=self.conditions, choices=choices)
        return Answers(self.fit, replace(self.question, rows=rows, chosen=True), self.shares)

    @cached_property
    def others(self) -> pd.DataFrame:
        """The conditions without their stress, but for any that have no strength."""
        needed = needed_columns(self.model, self.question.groups)
        table = self.conditions[[name for name in needed if name != self.stress]]
        stress = self.model.stress
        if stress is not None and stress.has_strength(table).any():
            table = table[stress.has_strength(table)]
        if stress is not None and stress.mean_column is not None and not self.question.chosen:
            table = _at_few_means(table, stress.mean_column, stress.fully_reversed)
        return _distinct(table).reset_index(drop=True)

    @cached_property
    def spans(self) -> tuple[float, ...]:
        """The lives to give strengths at: by default round ones among the tests, and a limit."""
        if self.question.spans:
            return self.question.spans
        # A classical bound costs a search, so it gets fewer.
        whole_curve = self.question.design_curve and self.fit.method == "bayes"
        spans = self.model.design_lives if whole_curve else self.model.round_lives
        return (*spans, np.inf) if self.has_limit else tuple(spans)

    @property
    def has_limit(self) -> bool:
        """Whether a fatigue limit is a design value: one that was assumed, or is established."""
        if isinstance(self.estimate, Average):
            return establishes_limit(self.estimate)
        return not (self.model.life.proper or self.question.doubt_of_limit)

    @cached_property
    def strengths(self) -> pd.DataFrame | None:
        """The stress for each life and share, with its lower bound, if the model has a stress."""
        if self.stress is None:
            return None
        with warnings.catch_warnings():
            # The table marks them, and a limit lies below the tests as a rule.
            if self.question.spans is None:
                warnings.simplefilter("ignore", ExtrapolationWarning)
            settings = self._options | {"stress": self.stress}
            return self.fit.stress_at_life(
                self.spans, self.shares, self.others, self.question.prob, "lower", **settings
            )

    @cached_property
    def constants(self) -> pd.DataFrame | None:
        """The constants of a typical group's median curve, or the parameters of a law."""
        estimate = self.estimate.leading
        model = estimate.model
        stress = self.stress
        if estimate.absent or not model.life.elementwise:
            return None
        if model.numeric_covariates and not (stress and has_equation(estimate, stress)):
            return None
        rows = tested_rows(model)
        names = [name for name in model.covariates if name != stress]
        held = {} if model.stress is None else model.stress.equation_at
        others = _distinct(self.others[names].assign(**held))[:_MOST_CURVES]
        tails = tail_probabilities(self.question.prob)
        return quoted_constants(estimate, replace(rows, table=others), stress, tails, self.interval)

    @cached_property
    def factors(self) -> list[LifeFactor]:
        """How long each level of a category lasts, beside the first."""
        return factors_on_life(self.estimate, tail_probabilities(self.question.prob), self.interval)


def _at_few_means(table: pd.DataFrame, name: str, fully_reversed: dict[str, float]) -> pd.DataFrame:
    """Keep the extreme and the middle means or ratios in a column, and any of no mean."""
    table = table.sort_values(name, kind="stable")
    means = table[name].unique()
    if len(means) <= _MOST_MEANS:
        return table
    return table[table[name].isin([*means[[0, len(means) // 2, -1]], fully_reversed[name]])]


def _distinct(table: pd.DataFrame) -> pd.DataFrame:
    """Drop repeated rows. With no columns all are alike, though pandas would keep them."""
    return table.drop_duplicates() if len(table.columns) else table[:1]
