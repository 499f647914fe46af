"""The linear predictors at rows that were not fitted, with known, typical or new groups."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.model.formula._predictors import GroupTerm, Predictor, Values, linear_predictor

# Among the values, a factor on the effects of new groups: 0 for a classical point estimate.
SCATTER = "scatter of new groups"


def predictors_at(
    predictors: Sequence[Predictor],
    table: pd.DataFrame,
    choices: Mapping[str, str],
    values: Values,
    varied: Mapping[str, np.ndarray] | None,
    rng: np.random.Generator | None,
    memo: dict[Any, Any],
) -> list[np.ndarray]:
    """Give each predictor as draws by rows, without the effects of whole populations."""
    arguments = []
    for k, predictor in enumerate(predictors):
        effects: list[tuple[np.ndarray, np.ndarray]] = []
        for t, term in enumerate(predictor.groups):
            choice = choices[term.factor.name]
            if choice in ("known", "new"):
                drawn = _effects(term, table, choice, values, rng, seed=(k, t))
                covariates = np.moveaxis(term.covariates(table, varied), -1, 0)
                effects += zip(drawn, covariates, strict=True)
        if varied and any(name in varied for name in predictor.design.columns):
            matrix, offset = _matrix_and_offset(predictor, table, varied)
        else:
            if k not in memo:
                memo[k] = _matrix_and_offset(predictor, table, None)
            matrix, offset = memo[k]
        arguments.append(linear_predictor(predictor.coefficients(values), matrix, effects, offset))
    return arguments


def _matrix_and_offset(
    predictor: Predictor, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None
) -> tuple[np.ndarray, np.ndarray]:
    design = predictor.design
    matrix = design.matrix(table, varied) if predictor.varies else np.ones((1, 1))
    return matrix, design.offset(table, varied)


def population_sds(
    predictors: Sequence[Predictor],
    table: pd.DataFrame,
    choices: Mapping[str, str],
    values: Values,
    varied: Mapping[str, np.ndarray] | None,
) -> dict[int, np.ndarray]:
    """Give the sd of the effects of whole populations, on each predictor that has any."""
    variances: dict[int, Any] = {}
    for k, predictor in enumerate(predictors):
        for term in predictor.groups:
            if choices[term.factor.name] != "population":
                continue
            covariates = np.moveaxis(term.covariates(table, varied), -1, 0)
            pairs = zip(term.sd_names, covariates, strict=True)
            parts = [values[name][:, None] * covariate for name, covariate in pairs]
            variances[k] = variances.get(k, 0.0) + sum(part**2 for part in parts)
            for (i, j), name in term.cor_names.items():
                variances[k] = variances[k] + 2 * values[name][:, None] * parts[i] * parts[j]
    return {k: np.sqrt(np.maximum(variance, 0.0)) for k, variance in variances.items()}


def _effects(
    term: GroupTerm,
    table: pd.DataFrame,
    choice: str,
    values: Values,
    rng: np.random.Generator | None,
    seed: tuple[int, int],
) -> list[np.ndarray]:
    if choice == "known":
        index = term.factor.index(table)
        return [values[name][:, index] for name in term.effect_names]
    index = np.zeros(1, int)
    if rng is not None and term.factor.is_in(table):
        index = pd.factorize(term.factor.labels(table))[0]
    sds = np.column_stack([values[name] * values.get(SCATTER, 1.0) for name in term.sd_names])
    normal = (rng or np.random.default_rng(seed)).standard_normal((*sds.shape, index.max() + 1))
    if term.cor_names:
        correlation = np.tile(np.eye(sds.shape[1]), (len(sds), 1, 1))
        for (i, j), name in term.cor_names.items():
            correlation[:, i, j] = correlation[:, j, i] = values[name]
        # Unlike a Cholesky factor, the symmetric root exists at a correlation of one.
        sizes, axes = np.linalg.eigh(correlation)
        normal = (axes * np.sqrt(np.abs(sizes))[:, None]) @ axes.mT @ normal
    return list(np.moveaxis(sds[..., None] * normal, 1, 0)[..., index])
