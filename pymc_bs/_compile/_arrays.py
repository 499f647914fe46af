"""Write a graph of arrays as statements on their elements, each with the axes that it runs over.

PyTensor compiles every Op as a function of its own, which takes ten times as long as one function
of plain loops. This knows only the Ops of a model's priors and effects, and raises
``NotImplementedError`` at any other.

An Op that is a C function takes part by ``call_plan(*inputs)``. That gives the function's address
and leading arguments, ``integer_count`` in all, and the lengths of its outputs and of its scratch
space. Its other arguments are pointers to the inputs and then to those, which are zero.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Constant
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.elemwise import Elemwise

from pymc_bs._compat import undocumented
from pymc_bs._compile._numpy import constant_of
from pymc_bs._compile._source import ZERO, expression_of, literal
from pymc_bs._compile._statements import Axes, Statements, Value, Writer, length_of, position, real

_UNCHANGED = ("ScalarFromTensor", "TensorFromScalar", "SpecifyShape", "DisconnectedGrad")


def write_out(inputs: Sequence[Any], outputs: Sequence[Any]) -> Statements:
    """Translate a graph. Its checks of parameters are left out."""
    writer = _Translator()
    given = [writer.given(place, variable) for place, variable in enumerate(inputs)]
    for value in writer.graph(dict(zip(inputs, given, strict=True)), outputs):
        writer.made.outputs.append(writer.copied(value).buffer)
    for axes in writer.shapes:
        firsts = [writer.made.first(axis) for axis in real(axes)]
        if len(set(firsts)) < len(firsts):
            raise NotImplementedError("An array has the same axis twice.")
    return writer.made


def _sources(variable: Any) -> list[Any]:
    node = variable.owner
    if node is None:
        return []
    return node.inputs[:1] if isinstance(node.op, CheckAndRaise) else node.inputs


class _Translator(Writer):
    def __init__(self) -> None:
        super().__init__()
        self.shapes: set[Axes] = set()
        # The names that are zero wherever some branch of a switch is not taken.
        self._gated: set[str] = set()

    def given(self, place: int, variable: Any) -> Value:
        axes = tuple(self._axis(f"a{place}.shape[{k}]") for k in range(variable.ndim))
        self.made.inputs.append(buffer := self._buffer(axes))
        if any(variable.type.broadcastable) or variable.dtype not in ("float64", "int64"):
            raise NotImplementedError(f"The input {variable} is of type {variable.type}.")
        self.made.input_types.append((variable.ndim, variable.dtype))
        memory = "whole" if variable.dtype == "int64" else "work"
        (name,) = self._assign(f"{memory}[{position(buffer, axes)}]", [buffer], axes)
        return Value(name, axes, buffer=buffer, start=buffer)

    def graph(self, values: dict[Any, Value], outputs: Sequence[Any]) -> list[Value]:
        for variable in undocumented("general_toposort")(
            outputs, lambda later: [] if later in values else _sources(later)
        ):
            if isinstance(variable, Constant):
                values[variable] = self._constant(np.asarray(variable.data))
            elif variable not in values:
                node = variable.owner
                found = self._node(node, *(values[source] for source in _sources(variable)))
                found = [found] if isinstance(found, Value) else found
                for output, value in zip(node.outputs, found, strict=True):
                    values[output] = self._narrowed(value, getattr(output, "broadcastable", ()))
            self.shapes.add(values[variable].axes)
        return [values[output] for output in outputs]

    def _node(self, node: Any, *inputs: Value) -> Any:
        op = node.op
        kind = type(op).__name__
        if isinstance(op, Elemwise):
            return self._elementwise(node, inputs)
        if isinstance(op, OpFromGraph):
            return self.graph(dict(zip(op.inner_inputs, inputs, strict=True)), op.inner_outputs)
        if isinstance(op, CheckAndRaise) or kind in _UNCHANGED:
            return inputs[0]
        if hasattr(op, "call_plan"):
            return self._routine(node, inputs)
        if not hasattr(self, f"_{kind}"):
            raise NotImplementedError(f"{op} has no translation.")
        return getattr(self, f"_{kind}")(node, *inputs)

    def _constant(self, data: np.ndarray) -> Value:
        if data.size == 1 and data.dtype != object:
            return Value(literal(data.item()), (None,) * data.ndim)
        if data.ndim != 1:
            raise NotImplementedError(f"The constant {data} is no vector.")
        return self._MakeVector(None, *(Value(literal(entry)) for entry in data.tolist()))

    def _entries(self, value: Value) -> tuple[str, ...]:
        if value.entries is None and value.axes != (None,):
            raise NotImplementedError("Some lengths are not known before the loops.")
        return (value.name,) if value.entries is None else value.entries

    def _elementwise(self, node: Any, inputs: Sequence[Value]) -> list[Value]:
        axes = tuple(
            self._shared(*aligned) for aligned in zip(*(x.axes for x in inputs), strict=True)
        )
        names = [value.name for value in inputs]
        text = expression_of(node, names, self.made.ops)
        if text.startswith("switch(") and names[0] in ("True", "False"):
            text = names[1] if names[0] == "True" else names[2]
        if text in names or text == ZERO:
            same = (x for x in inputs if x.name == text and x.axes == axes)
            return [next(same, Value(text, axes))]
        if all(name[0] in "(TF" for name in names) and not text.startswith("op"):
            return [Value(literal(constant_of(text)), axes)]
        if node.outputs[0].dtype == "bool":
            text = f"bool({text})"
        gates = self._gates(node, names)
        for gate in gates:
            text = f"switch({gate} == 0.0, 0.0, {text})"
        results = self._assign(text, names, (), len(node.outputs))
        if gates or self._passes_on_zero(node, names):
            self._gated.update(results)
        return [Value(name, axes) for name in results]

    def _gates(self, node: Any, names: list[str]) -> list[str]:
        """Give the factors whose zero must make the result zero, even times infinity or NaN.

        The gradient of a branch that is not taken is such a product. PyTensor rewrites it likewise.
        """
        kind = type(node.op.scalar_op).__name__
        factors = {"Mul": names, "TrueDiv": names[:1]}.get(kind, [])
        return [name for name in factors if name in self._gated]

    def _passes_on_zero(self, node: Any, names: list[str]) -> bool:
        kind = type(node.op.scalar_op).__name__
        if kind == "Switch":
            return any(name == ZERO or name in self._gated for name in names[1:])
        return kind in ("Add", "Sub", "Neg") and self._gated.issuperset(set(names) - {ZERO})

    def _routine(self, node: Any, inputs: Sequence[Value]) -> list[Value]:
        self.made.routines[name := f"routine{len(self.made.routines)}"] = node.op
        held = [self._held(value) for value in inputs]
        arrays = [
            f"a{self.made.inputs.index(x.start)}"
            if x.start in self.made.inputs
            else f"np.empty([{', '.join(f'int({length_of(axis)})' for axis in x.axes)}])"
            for x in held
        ]
        lengths = [length_of(axis) for x in held for axis in x.axes]
        self._line([f"{name}_"], f"{name}.call_plan({', '.join(arrays)})", lengths, kind="length")
        axes = [self._axis(f"{name}_[1][{k}]", [f"{name}_"]) for k in range(len(node.outputs) + 1)]
        buffers = [self._buffer((axis,)) for axis in axes]
        integers = [f"{name}_{k}_" for k in range(node.op.integer_count)]
        for k, integer in enumerate(integers):
            self._line([integer], f"{name}_[0][{k}]", [f"{name}_"], kind="length")
        pointers = [f"address + 8 * ({start})" for start in (*(x.start for x in held), *buffers)]
        text = f"if calls: call({integers[0]}, ({', '.join(integers[1:] + pointers)}))"
        self._line(buffers, text, [*integers, *(x.buffer for x in held)], kind="store")
        return [
            self._load(buffer, (axis,)) for buffer, axis in zip(buffers, axes[:-1], strict=False)
        ]

    # The other Ops, by their names.

    def _DimShuffle(self, node: Any, x: Value) -> Value:
        axes = tuple(None if place == "x" else x.axes[place] for place in node.op.new_order)
        if len(real(axes)) < len(real(x.axes)):
            raise NotImplementedError(f"{node.op} drops an axis of unknown length.")
        return (
            x._replace(axes=axes, entries=None)
            if real(axes) == real(x.axes)
            else Value(x.name, axes)
        )

    def _Shape(self, node: Any, x: Value) -> Value:
        return self._MakeVector(node, *(Value(length_of(axis)) for axis in x.axes))

    def _Shape_i(self, node: Any, x: Value) -> Value:
        return Value(length_of(x.axes[node.op.i]))

    def _MakeVector(self, node: Any, *parts: Value) -> Value:
        names = tuple(part.name for part in parts)
        if len(names) == 1:
            return Value(names[0], (None,))
        buffer = self._buffer(axes := (self._axis(str(len(names))),))
        for place, name in enumerate(names):
            self._add(buffer, f"{buffer} + {place}", name)
        return self._load(buffer, axes)._replace(entries=names)

    def _Alloc(self, node: Any, x: Value, *lengths: Value) -> Value:
        padded = (None,) * (len(lengths) - len(x.axes)) + x.axes
        axes = (
            self._axis(length.name, [length.name]) if axis is None and not one else axis
            for axis, length, one in zip(
                padded, lengths, node.outputs[0].broadcastable, strict=True
            )
        )
        return Value(x.name, tuple(axes))

    def _Prod(self, node: Any, x: Value) -> Value:
        names = self._entries(x)
        return Value(self._assign(" * ".join(names), names)[0] if names else "(1.0)")

    def _Sum(self, node: Any, x: Value) -> Value:
        summed = range(len(x.axes)) if node.op.axis is None else node.op.axis
        axes = tuple(axis for place, axis in enumerate(x.axes) if place not in summed)
        if x.name == ZERO or real(axes) == real(x.axes):
            return Value(x.name, axes)
        if x.entries:
            return Value(self._assign(" + ".join(x.entries), x.entries)[0])
        if real(axes):
            return self.copied(x, axes)
        name = f"s{len(self.made.lines)}_"
        self._line([name], f"{name} = add({name}, 1.0 * {x.name})", [x.name], x.axes, "sum")
        return Value(name, axes)

    def _Subtensor(self, node: Any, x: Value, *indices: Value) -> Value:
        fixed = all(index.name.startswith("(") for index in indices)
        if not fixed or any(isinstance(entry, slice) for entry in node.op.idx_list):
            raise NotImplementedError(f"{node.op} is no fixed index.")
        places = [int(constant_of(index.name)) for index in indices]
        if x.entries is not None:
            return Value(x.entries[places[0]])
        if min(places) < 0 or (x.axes[0] is not None and node.outputs[0].dtype != "float64"):
            raise NotImplementedError(f"{node.op} counts from the end, or picks an integer.")
        if not real(x.axes[: len(places)]):
            return Value(x.name, x.axes[len(places) :])
        for place, axis in zip(places, x.axes, strict=False):
            self._require(f"{place} < {length_of(axis)}")
        x = self._held(x)
        rest = x.axes[len(places) :]
        start = position(x.start, x.axes, [*map(str, places), *["0"] * len(rest)])
        return self._load(x.buffer, rest, start)

    def _AdvancedSubtensor(self, node: Any, x: Value, *indices: Value) -> Value:
        index = self._only_index(x, indices)
        x = self._held(x)
        text = f"work[{x.start} + int({index.name})]"
        return Value(self._assign(text, [x.buffer, index.name])[0], index.axes)

    def _AdvancedIncSubtensor(self, node: Any, x: Value, y: Value, *indices: Value) -> Value:
        if node.op.set_instead_of_inc or getattr(node.op, "ignore_duplicates", False):
            raise NotImplementedError(f"{node.op} is no plain increment.")
        index = self._only_index(x, indices)
        buffer = self._buffer(x.axes)
        if x.name != ZERO:
            self._add(buffer, position(buffer, x.axes), x.name, x.axes)
        axes = (self._shared(*index.axes, *y.axes),)
        self._add(buffer, f"{buffer} + int({index.name})", y.name, axes, index.name)
        return self._load(buffer, x.axes)

    def _Join(self, node: Any, *inputs: Value) -> Value:
        # The axis, where it is an input, is the one that is no vector.
        parts = _vectors(node, inputs)
        lengths = [length_of(part.axes[0]) for part in parts]
        buffer = self._buffer(axes := (self._axis(" + ".join(lengths), lengths),))
        for place, part in enumerate(parts):
            start = " + ".join([buffer, *(f"int({length})" for length in lengths[:place])])
            for k, name in enumerate(part.entries or [part.name]):
                over = () if part.entries else part.axes
                self._add(buffer, position(f"{start} + {k}", over), name, over)
        return self._load(buffer, axes)

    def _Split(self, node: Any, *inputs: Value) -> list[Value]:
        x, lengths = _vectors(node, inputs)
        x = self._held(x)
        parts = []
        start = x.start
        for length in self._entries(lengths):
            axis = self._axis(length, [length])
            parts.append(self._load(x.buffer, (axis,), start))
            start = f"{start} + n{axis}_"
        total = " + ".join(length_of(part.axes[0]) for part in parts)
        self._require(f"{total} == {length_of(x.axes[0])}")
        return parts

    def _only_index(self, x: Value, indices: Sequence[Value]) -> Value:
        if [len(value.axes) for value in (x, *indices)] != [1, 1] or x.axes[0] is None:
            raise NotImplementedError("Only a vector is indexed, by a vector of places.")
        (index,) = indices
        if index.buffer not in self.made.inputs:
            raise NotImplementedError("Only an input can be checked as an index before the loops.")
        self.made.indexed.add((self.made.inputs.index(index.buffer), x.axes[0]))
        return index


def _vectors(node: Any, inputs: Sequence[Value]) -> list[Value]:
    if node.outputs[0].ndim != 1:
        raise NotImplementedError(f"{node.op} is not of vectors.")
    return [value for value in inputs if value.axes]
