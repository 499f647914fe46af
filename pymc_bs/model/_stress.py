"""The stress of each row, which a curve takes as inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.lives import USUAL_WALKER, Curve, Reference
from pymc_bs.model.data._columns import column, numbers, refuse
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._predictors import Predictor

# The slope of a usual S-N line, its sd among materials, and the range that a start is kept in.
_USUAL_SLOPE, _SLOPE_SD, _SLOPES = 8.0, 10.0, (1.0, 50.0)


@dataclass(frozen=True)
class Stress:
    """The column of stresses, perhaps that of their ratios, and the curve's pivot."""

    name: str
    ratio: str | None
    pivot: float = 0.0

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""
        return [self.name] if self.ratio is None else [self.name, self.ratio]

    def inputs(
        self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None
    ) -> list[np.ndarray]:
        """Give the inputs of a `Curve`. ``varied`` is as in `Design.matrix`."""
        varied = varied or {}
        values = {c: varied[c] if c in varied else numbers(column(table, c)) for c in self.columns}
        if self.name not in varied:
            remedy = "Give the amplitude, range or maximum, with no sign."
            refuse(
                column(table, self.name), values[self.name] <= 0, "is not a positive stress", remedy
            )
        if self.ratio is not None and self.ratio not in varied:
            remedy = (
                "Give R, the minimum over the maximum stress. Walker's rule needs a tensile "
                "maximum."
            )
            refuse(column(table, self.ratio), values[self.ratio] >= 1, "is 1 or more", remedy)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = [np.log(values[self.name]), np.full(1, self.pivot)]
            logs += [] if self.ratio is None else [np.log1p(-values[self.ratio])]
        return [np.atleast_2d(own) for own in logs]


def _equivalent(inputs: Sequence[np.ndarray]) -> np.ndarray:
    return (inputs[0] + sum(USUAL_WALKER * own for own in inputs[2:]))[0]


def _failures(lifetimes: Lifetimes) -> Lifetimes:
    """Leave out the run-outs, of which a line knows nothing, unless there is nothing else."""
    weights = lifetimes.weights * (lifetimes.kind != Kind.RIGHT)
    return replace(lifetimes, weights=weights) if weights.any() else lifetimes


def reference_of(lifetimes: Lifetimes, main: Predictor, inputs: Sequence[np.ndarray]) -> Reference:
    """Find where the failures lie, and the slope of a line through them."""
    weights, s, y = (
        _failures(lifetimes).weights,
        _equivalent(inputs),
        lifetimes.log_middle - main.offset,
    )
    share, root = weights / weights.sum(), np.sqrt(weights)
    mean, lowest = share @ s, s[weights > 0].min()
    sd = max(np.sqrt(share @ (s - mean) ** 2), 0.01)
    others = np.column_stack([np.ones(len(s)), main.basis.columns]) * root[:, None]
    both = np.column_stack([s, y]) * root[:, None]
    x, rest = (both - others @ np.linalg.lstsq(others, both)[0]).T
    # For a scatter of 0.5, the usual slope counts as one more observation.
    doubt = (0.5 / _SLOPE_SD) ** 2
    slope = np.clip((doubt * _USUAL_SLOPE - x @ rest) / (doubt + x @ x), *_SLOPES)
    low = max(mean - sd, lowest)
    return Reference(
        *map(float, (mean, low, 2 * max(mean, low + 0.005) - low, lowest, share @ y, np.log(slope)))
    )


def usual_pivot(curve: Curve, reference: Reference) -> float:
    """Give the log of the failures' stress less a usual limit, about which k moves the least."""
    return float(
        reference.stress
        + np.log1p(-curve.usual_limit * np.exp(reference.lowest - reference.stress))
    )


def straightened(
    lifetimes: Lifetimes, main: Predictor, inputs: Sequence[np.ndarray], reference: Reference
) -> tuple[Lifetimes, Predictor]:
    """Give the failures, and the main predictor with the line through them as its offset."""
    line = -np.exp(reference.slope) * (_equivalent(inputs) - reference.stress)
    return _failures(lifetimes), replace(main, offset=main.offset + line)
