"""Columns that are stored in ``constant_data`` under names of our own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.op import Op
from pytensor.tensor import TensorVariable

from pymc_bs.laws import Tensor, double


class _Record(TensorVariable):
    """A view of other data. PyMC reads it as it does a constant, and a copied model rewires it."""

    @property
    def data(self) -> np.ndarray:
        return _resized(*map(present_value, self.owner.inputs))

    def get_value(self) -> np.ndarray:
        """Give the same to PyMC's printer, which takes all data but constants to be shared."""
        return self.data


def _resized(column: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Give the column, or NaN if its dimension was resized for predictions and it was not."""
    return column.copy() if length < 0 or column.size == length else np.full(length, np.nan)


class _Recorded(Op):
    __props__ = ()

    def make_node(self, column: Tensor, length: Tensor) -> Apply:
        kind = column.type.clone(shape=(None,) * column.ndim)
        return Apply(self, [column, pt.as_tensor(length)], [_Record(kind, None)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = _resized(*inputs)


def present_value(tensor: Tensor) -> np.ndarray:
    """Evaluate an expression of constants and ``pm.Data``."""
    return pytensor.function([], tensor, mode=Mode("py", None))()


def record(model: pm.Model, name: str, column: Tensor, dims: str | Sequence[str] | None) -> None:
    """Have a column stored under a name that does not depend on the user's."""
    if column.name == model.name_for(name):
        return
    if not column.ndim:
        dims = None
    elif isinstance(dims, str):
        dims = [dims]
    length = model.dim_lengths[dims[0]] if dims and dims[0] else -1
    constant = isinstance(column, Constant) and not dims
    stored = pt.constant(column.data) if constant else _Recorded()(double(column), length)
    stored.name = model.name_for(name)
    model.register_data_var(stored, dims=dims)
