"""A PyMC model as plain tensors, in which each free variable is an input."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph.basic import Apply
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import ancestors, toposort
from pytensor.tensor.shape import SpecifyShape

from pymc_bs._compat import without_repeats
from pymc_bs.distributions import present_value
from pymc_bs.laws import Tensor


class ModelGraph:
    """The parts of a model by name, with no named dimensions and nothing random upstream.

    Attributes
    ----------
    variables : dict
        An input for each free variable, and for each variable that is partly imputed.
    data : dict
        Each ``pm.Data``, and the values of each observed variable that has none.
    """

    def __init__(self, model: pm.Model) -> None:
        self.model = model
        self.variables: dict[str, Tensor] = {}
        self.data: dict[str, Tensor] = {}
        self._stand_ins: dict[Tensor, Tensor] = {}
        self.imputed = [
            whole.name
            for whole in model.deterministics
            if {f"{whole.name}_observed", f"{whole.name}_unobserved"} <= model.named_vars.keys()
        ]
        for given in model.data_vars:
            if isinstance(given, SharedVariable):
                plain = (
                    pytensor.shared(given.get_value(), given.name) if _has_dims(given) else given
                )
                self.data[given.name] = self._stand_in(given, plain)
        for free in (*model.free_RVs, *(model[name] for name in self.imputed)):
            plain = pt.TensorType(free.dtype, free.type.shape)(free.name)
            self.variables[free.name] = self._stand_in(free, plain)
        for observed in model.observed_RVs:
            plain = self.observed_value(observed.name)
            if not any(isinstance(source, SharedVariable) for source in ancestors([plain])):
                plain = pytensor.shared(present_value(plain), observed.name)
                self.data[observed.name] = plain
            self._stand_in(observed, plain)

    def _stand_in(self, original: Tensor, plain: Tensor) -> Tensor:
        if _has_dims(original):
            from pytensor.xtensor import as_xtensor

            self._stand_ins[original] = as_xtensor(plain, dims=original.dims)
        elif plain is not original:
            self._stand_ins[original] = plain
        return plain

    def definition(self, name: str) -> Tensor:
        """Give a variable's distribution, or the expression of a deterministic or a potential."""
        return self._plain(self.model[name])

    def observed_value(self, name: str) -> Tensor:
        """Give what an observed variable was seen to be."""
        value = self.model.rvs_to_values[self.model[name]]
        return self.data[value.name] if value.name in self.data else self._plain(value)

    def _plain(self, tensor: Tensor) -> Tensor:
        others = {old: new for old, new in self._stand_ins.items() if old is not tensor}
        (tensor,) = substituted([tensor], others)
        if not any(map(_has_dims, ancestors([tensor]))):
            return tensor
        # Rewriting works in place, so it gets a copy. The inputs stay as they are.
        (tensor,) = substituted([_without_dims(tensor)], {}, copy=True)
        return rewrite_graph(tensor, include=("lower_xtensor",), clone=False)

    def in_model_terms(self, tensor: Tensor) -> Tensor:
        """Put the model's own variables back in place of the inputs."""
        inputs = self.data | self.variables
        back = {plain: _without_dims(self.model[name]) for name, plain in inputs.items()}
        for observed in self.model.observed_RVs:
            back.pop(self.data.get(observed.name), None)
        return substituted([tensor], back)[0]

    def variables_in(self, tensors: Iterable[Tensor]) -> list[str]:
        """Name the variables on which some tensors depend, in the model's order."""
        sources = set(ancestors(tensors))
        return [name for name, variable in self.variables.items() if variable in sources]

    def dims_of(self, name: str) -> list[str | None]:
        """Name the dimensions of a part of the model, as far as it names them."""
        return list(self.model.named_vars_to_dims.get(name, ()))


def _has_dims(tensor: Tensor) -> bool:
    """Say whether a tensor is one of ``pymc.dims``."""
    return hasattr(tensor.type, "dims")


def _without_dims(tensor: Tensor) -> Tensor:
    return tensor.values if _has_dims(tensor) else tensor


def substituted(
    outputs: Sequence[Tensor],
    replacements: Mapping[Tensor, Tensor],
    kept: Collection[Tensor] = (),
    *,
    copy: bool = False,
) -> list[Tensor]:
    """Rebuild tensors with some of their sources replaced, except upstream of those ``kept``.

    A replacement may have another length or type of number.
    """
    new = dict(replacements)
    for node in toposort(outputs, blockers=[*replacements, *kept]):
        inputs = [new.get(old, old) for old in node.inputs]
        is_resized = bool(inputs) and inputs[0] is not node.inputs[0] and not copy
        if isinstance(node.op, SpecifyShape) and is_resized and node.outputs[0] not in kept:
            # The length that was promised for the old input does not bind the new.
            new.setdefault(node.outputs[0], inputs[0])
        elif copy or any(old is not now for old, now in zip(node.inputs, inputs, strict=True)):
            rebuilt = node.clone_with_new_inputs(inputs, strict=False)
            for old, now in zip(node.outputs, rebuilt.outputs, strict=True):
                if old not in kept:
                    new.setdefault(old, now)
    return [new.get(output, output) for output in outputs]


def upstream(outputs: Iterable[Tensor], follows: Callable[[Apply], bool]) -> set[Tensor]:
    """Give the tensors and their sources, through only the operations that it ``follows``."""
    found, waiting = set(), list(outputs)
    while waiting:
        tensor = waiting.pop()
        if tensor not in found:
            found.add(tensor)
            if tensor.owner is not None and follows(tensor.owner):
                waiting += tensor.owner.inputs
    return found


def takes_length(node: Apply) -> bool:
    """Say whether an operation reads an array's shape, and not its values."""
    return type(node.op).__name__ in ("Shape", "Shape_i")


def indexed_by(index: Tensor, outputs: Sequence[Tensor]) -> list[Tensor]:
    """Give the tensors whose entries an array picks, as in ``effects[index - 1]``."""

    def keeps_levels(node: Apply) -> bool:
        # A comparison or a search turns a quantity into levels, and leaves it a quantity.
        compares = getattr(node.outputs[0], "dtype", "") == "bool"
        searches = type(node.op).__name__ == "SearchsortedOp"
        return not (compares or searches or takes_length(node))

    return [
        node.inputs[0]
        for node in toposort(outputs)
        if type(node.op).__name__ in ("AdvancedSubtensor", "AdvancedSubtensor1")
        and index in upstream(node.inputs[1:], keeps_levels)
    ]


def copy_of(model: Any) -> Any:
    """Copy a model, which PyMC does only without its initial values."""
    initial = dict(without_repeats(model).rvs_to_initial_values)
    model.rvs_to_initial_values.update(dict.fromkeys(initial))
    try:
        with warnings.catch_warnings():
            # PyMC warns against using a GP object with the copy, which nobody is given to do.
            warnings.filterwarnings("ignore", "Detected variables likely created by GP objects")
            return model.copy()
    finally:
        model.rvs_to_initial_values.update(initial)
