"""The arguments of a user's law, at the fitted rows and, where that is sound, at any others."""

from collections.abc import Mapping, Sequence

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import ancestors, toposort

from pymc_bs.laws import Tensor
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator, agree
from pymc_bs.model.own._graph import indexed_by, substituted, takes_length, upstream

# What a graph raises when it is given another number of rows than it was built for.
_WRONG_LENGTH = (ValueError, IndexError, AssertionError, TypeError)
# The extremes of so many columns of a matrix are tried.
_MOST_COLUMNS = 8


class Arguments:
    """The tensors, as a function of the ``columns``: their inputs with an entry for each row.

    ``by_row`` says that each row's law was seen to follow from its own entries alone. Only then
    can there be new rows.
    """

    def __init__(
        self, tensors: Sequence[Tensor], candidates: Sequence[str], size: int, trial: Values
    ) -> None:
        self.whole = Evaluator(tensors)
        self.size = size
        self.columns = [
            name
            for name in candidates
            if name in self.whole.inputs
            and self.whole.inputs[name].ndim in (1, 2)
            and self.fitted(name, trial).shape[-self.whole.inputs[name].ndim] == size
        ]
        self.indices = {
            name: picked
            for name in self.columns
            if not self.is_latent(name) and (picked := self._picked_by(name))
        }
        try:
            self._rows = Evaluator(self._with_fixed_summaries(trial))
            self.by_row = self._rows_stand_alone(trial)
        except _WRONG_LENGTH:
            self.by_row = False
        self._with_rows = list(self.columns)
        if self.by_row:
            # What enters only through a summary, as the lives' own mean may, is no covariate.
            self.columns = [name for name in self.columns if _new(name) in self._rows.inputs]
            self.indices = {n: picked for n, picked in self.indices.items() if n in self.columns}

    def is_latent(self, name: str) -> bool:
        """Say whether a column is estimated, wholly or in part."""
        return not isinstance(self.whole.inputs[name], SharedVariable)

    def fitted(self, name: str, values: Values) -> np.ndarray:
        """Give a column as it was fitted: a latent one has a first axis over the draws."""
        return values[name] if self.is_latent(name) else self.whole.inputs[name].get_value()

    def columns_at(self, values: Values, rows: np.ndarray | slice) -> dict[str, np.ndarray]:
        """Give some of the fitted rows of each column."""
        return {
            name: values[name][:, rows] if self.is_latent(name) else self.fitted(name, values)[rows]
            for name in self.columns
        }

    def at(self, values: Values, data: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        """Give the arguments, as draws by rows, for new values of all the columns."""
        new = {_new(name) if name in self.columns else name: array for name, array in data.items()}
        return _flat(self._rows(values, new))

    def as_fitted(
        self, values: Values, data: Mapping[str, np.ndarray] | None = None
    ) -> list[np.ndarray]:
        """Give the same for all the fitted rows, from the graph as the user wrote it."""
        return _flat(self.whole(values, data))

    def at_rows(self, values: Values, rows: np.ndarray | slice) -> list[np.ndarray]:
        """Give the same for some of the fitted rows."""
        if self.by_row:
            return self.at(values, self.columns_at(values, rows))
        return _some(self.as_fitted(values), rows)

    def _picked_by(self, name: str) -> list[Tensor]:
        column = self.whole.inputs[name]
        array = column.get_value()
        is_whole = array.ndim == 1 and array.dtype.kind != "b" and np.all(array == np.round(array))
        return indexed_by(column, self.whole.outputs) if is_whole else []

    def _with_fixed_summaries(self, trial: Values) -> list[Tensor]:
        """Give the columns new inputs, while a mean, a median or the like keeps the fitted ones.

        A summary is whatever is computed from a column and does not grow with more rows.
        """
        new = {self.whole.inputs[name]: self._input_for(name) for name in self.columns}
        computed = set(new)
        for node in toposort(self.whole.outputs):
            if not takes_length(node) and computed.intersection(node.inputs):
                computed.update(node.outputs)
        tensors = [t for t in computed.difference(new) if isinstance(t.type, pt.TensorType)]
        one = {name: draws[:1] for name, draws in trial.items()}
        data = {name: draws[0] for name, draws in one.items()}
        shapes = {
            t: found.shape for t, found in zip(tensors, Evaluator(tensors)(one, data), strict=True)
        }
        # What has no axis for the rows cannot grow, and may be made with a mask of their length.
        summaries = {t for t in tensors if all(length % self.size for length in shapes[t][1:])}
        needed = set(ancestors(self.whole.outputs, blockers=summaries)) - summaries
        tensors = [t for t in tensors if t in needed]

        # A sum of whole numbers cannot be rebuilt for fractions, so these keep their types.
        longer = {old: now.type.clone(dtype=old.dtype)(now.name) for old, now in new.items()}
        for name, array in self.columns_at(one, np.arange(2 * self.size + 1) % self.size).items():
            data[_new(name)] = array[0] if self.is_latent(name) else array
        grown = Evaluator(substituted(tensors, longer, summaries))(one, data)
        summaries |= {
            t for t, found in zip(tensors, grown, strict=True) if found.shape == shapes[t]
        }
        return substituted(self.whole.outputs, new, summaries)

    def _input_for(self, name: str) -> Tensor:
        column = self.whole.inputs[name]
        # Whole numbers that are no index are a covariate, whose new values may have fractions.
        keeps_type = name in self.indices or column.dtype == "bool"
        dtype = column.dtype if keeps_type else "float64"
        return pt.TensorType(dtype, (None, *column.type.shape[1:]))(_new(name))

    def _rows_stand_alone(self, trial: Values) -> bool:
        """Ask for single rows, the extremes among them, and for all rows backwards."""
        chosen = {0, self.size // 2, self.size - 1}
        for name in self.columns:
            array = self.fitted(name, trial)
            array = (array[0] if self.is_latent(name) else array).reshape(self.size, -1)
            chosen |= {*array[:, :_MOST_COLUMNS].argmin(0), *array[:, :_MOST_COLUMNS].argmax(0)}
        whole = self.as_fitted(trial)
        for rows in (*(np.array([row]) for row in chosen), np.arange(self.size)[::-1]):
            alone = self.at(trial, self.columns_at(trial, rows))
            if any(argument.shape[1] not in (1, len(rows)) for argument in alone):
                return False
            if not agree(alone, _some(whole, rows)):
                return False
        return True

    @property
    def other_data(self) -> list[str]:
        """The data that have no entry for each row."""
        return [n for n in self.whole.inputs if n not in self._with_rows and not self.is_latent(n)]

    @property
    def single_numbers(self) -> list[str]:
        """Those of them that new rows may change."""
        return [n for n in self.other_data if self.by_row and self.whole.inputs[n].ndim == 0]

    def depend_on(self, name: str) -> list[bool]:
        """Say for each argument whether it varies with an input."""
        source = self.whole.inputs.get(name)
        by_value = (upstream([t], lambda node: not takes_length(node)) for t in self.whole.outputs)
        return [source in sources for sources in by_value]

    def inputs_picked_by(self, index: str) -> list[str]:
        """Name the inputs upstream of what an index picks from."""
        sources = set(ancestors(self.indices[index]))
        return [name for name, source in self.whole.inputs.items() if source in sources]


def _new(name: str) -> str:
    return f"{name} in new rows"


def _flat(arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [np.asarray(array, float).reshape(len(array), -1) for array in arrays]


def _some(arguments: Sequence[np.ndarray], rows: np.ndarray | slice) -> list[np.ndarray]:
    return [argument[:, rows] if argument.shape[1] > 1 else argument for argument in arguments]
