"""Measure a model's rows for its default priors."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from pymc_bs.lives import DataScales, Life
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.priors._default_priors import data_scales
from pymc_bs.model.priors._imagined import (
    among_failures,
    imagined_count,
    leverage_of_run_outs,
    with_term,
)
from pymc_bs.model.priors._known import Known
from pymc_bs.model.priors._rough_fit import RoughFit, rough_fit


class _Model(Protocol):
    """What is read here of the regression that is being built."""

    lifetimes: Lifetimes
    predictors: list[Predictor]
    main: Predictor
    reference: dict[str, float]
    known: Sequence[Known]

    @property
    def life(self) -> Life: ...

    @property
    def named_inputs(self) -> dict[str, np.ndarray]: ...

    @property
    def rough(self) -> RoughFit: ...

    def left_to_data(self, names: Iterable[str]) -> list[str]: ...


def without_run_outs(lifetimes: Lifetimes) -> Lifetimes:
    """Leave out the run-outs, unless there is nothing else."""
    weights = lifetimes.weights * (lifetimes.kind != Kind.RIGHT)
    return replace(lifetimes, weights=weights) if weights.any() else lifetimes


def rough_line(model: _Model) -> tuple[Lifetimes, Predictor]:
    """Give the rows and the predictor of the rough fit."""
    if model.life.scaled_law is not None:
        return model.lifetimes, model.main
    # Under any other law a run-out may be one that never fails, of which a line knows nothing.
    offset = model.main.offset + _trend(model)
    return without_run_outs(model.lifetimes), replace(model.main, offset=offset)


def imagined_leverage(model: _Model) -> np.ndarray:
    """Give the run-outs' leverage where the prior may imagine a failure, and elsewhere zero."""
    main, lifetimes = model.main, model.lifetimes
    level = main.names[:1] if main.design.has_intercept else main.names
    has_both = lifetimes.failed and lifetimes.weights[lifetimes.kind == Kind.RIGHT].any()
    if not (has_both and model.life.proper and model.left_to_data(level)):
        return np.zeros(len(lifetimes))
    trend = _trend(model)
    if model.life.scaled_law is not None:
        leverage = leverage_of_run_outs(lifetimes, main, model.rough)
    else:
        # A curve's trend counts as one more term, so that a line is the same written either way.
        line = with_term(main, lifetimes, trend)
        leverage = leverage_of_run_outs(lifetimes, line, rough_fit(lifetimes, line))
    if not _slopes_are_told(model):
        return leverage
    # The leverage is for free slopes. Those that are told may put a run-out far short of its life,
    # and a failure imagined there would be an outlier.
    terms = np.column_stack([main.matrix, main.offset + trend])
    return leverage * among_failures(lifetimes, terms)


def measured_scales(model: _Model, leverage: np.ndarray) -> DataScales:
    """Give all that the default priors take from the data."""
    lifetimes, line = rough_line(model)
    # A curve's trend is an offset of the rough fit, but its slope was fitted to the failures too.
    sloped = np.ptp(_trend(model)[lifetimes.weights > 0]) > 0
    scales = data_scales(lifetimes, line, model.rough, further_slopes=int(sloped))
    if model.life.scaled_law is None:
        scales = replace(scales, share=0.5, slope_unit=0.0)
    return replace(
        scales,
        log_spread=scales.log_spread - model.life.log_spread_ratio(model.reference),
        reference=tuple(model.reference.values()),
        imagined=imagined_count(leverage, model.lifetimes.failed),
        common_level=True,
    )


def _trend(model: _Model) -> np.ndarray:
    trend = model.life.trend(model.named_inputs, model.reference)
    return np.broadcast_to(trend, len(model.lifetimes))


def _slopes_are_told(model: _Model) -> bool:
    of_median = [one for one in model.predictors if one.parameter not in model.life.shapes]
    names = [name for one in of_median for name in (one.parameter, *one.names, *one.design.held)]
    return bool(model.known) or model.left_to_data(names) != names
