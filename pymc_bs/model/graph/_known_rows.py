"""What is known as inputs of the graph: each argument of the law, as weights on theta."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.graph._structure import Key
from pymc_bs.model.priors._statements import Statement


def known_inputs(
    statements: Sequence[Statement],
    predictors: Sequence[Predictor],
    inputs: Sequence[Sequence[np.ndarray]],
) -> dict[Key, Any]:
    """Give the inputs for each end, a row a statement. ``inputs`` are the law's, for each."""
    weights = [_weights(*pair, predictors) for pair in zip(statements, inputs, strict=True)]
    data: dict[Key, Any] = {
        ("known", "reach"): [statement.reach for statement in statements],
        ("known", "power"): 1.0,
    }
    for end in range(2):
        shares = np.array([statement.shares[end] for statement in statements])
        data["known", end, "log life"] = [statement.log_lives[end] for statement in statements]
        data["known", end, "log p"] = np.log(shares)
        data["known", end, "log q"] = np.log1p(-shares)
        for k, rows in enumerate(np.stack(weights, 1)[:, :, end]):
            data["known", end, k] = rows
    return data


def _weights(
    statement: Statement, inputs: Sequence[np.ndarray], predictors: Sequence[Predictor]
) -> np.ndarray:
    """Give arguments by ends by the entries of theta that follow the intercepts."""
    table = statement.table
    blocks: list[tuple[int, np.ndarray]] = []
    for k, predictor in enumerate(predictors):
        columns = predictor.design.matrix(table) @ predictor.basis.to_user
        blocks.append((k, columns[:, int(predictor.design.has_intercept) :]))
    for k, predictor in enumerate(predictors):
        for term in predictor.groups:
            member = np.zeros((2, len(term.factor.levels)))
            if statement.choices[term.factor.name] == "known":
                member[[0, 1], term.factor.index(table)] = 1.0
            covariates = term.covariates(table) @ term.basis.to_user
            blocks += [(k, member * covariate[:, None]) for covariate in covariates.T]
    offsets = [predictor.design.offset(table) for predictor in predictors]
    offsets += [np.broadcast_to(values[0], 2) for values in inputs]
    return np.array(
        [
            np.column_stack([*(block * (owner == k) for owner, block in blocks), offset])
            for k, offset in enumerate(offsets)
        ]
    )
