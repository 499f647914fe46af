"""From the columns of a table to the arrays of a user's model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.formula._design import Factor

Varied: TypeAlias = Mapping[str, np.ndarray]


class Feed(Protocol):
    """What gives one array of the model its rows."""

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""

    def array(self, table: pd.DataFrame, varied: Varied) -> np.ndarray:
        """Give the array, with a first axis over the draws if one of its columns is ``varied``."""


@dataclass(frozen=True)
class Numbers:
    """A vector that is a column, or a matrix that is several."""

    columns: list[str]
    is_matrix: bool

    def array(self, table: pd.DataFrame, varied: Varied) -> np.ndarray:
        """See `Feed`."""
        parts = [
            varied[name] * np.ones((1, len(table)))
            if name in varied
            else numbers(column(table, name))
            for name in self.columns
        ]
        return np.stack(np.broadcast_arrays(*parts), -1) if self.is_matrix else parts[0]


@dataclass(frozen=True, eq=False)
class Levels:
    """An index. Each level has a code, and may go by a second name among the ``aliases``."""

    factor: Factor
    codes: np.ndarray
    aliases: dict[str, Any]

    @property
    def columns(self) -> list[str]:
        """See `Feed`."""
        return list(self.factor.columns)

    def array(self, table: pd.DataFrame, varied: Varied) -> np.ndarray:
        """See `Feed`."""
        return self.codes[self.factor.index(table)]
