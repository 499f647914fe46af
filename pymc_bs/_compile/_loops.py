"""Gather the statements of a graph of arrays into the loops of one Numba function."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np

from pymc_bs._compile._arrays import write_out
from pymc_bs._compile._cache import compiled, define, source_digest
from pymc_bs._compile._source import Line, needed, numba_runtime
from pymc_bs._compile._statements import Statements, position

_Loop = tuple[int, int, tuple[int, ...]]  # stage, depth and axes, which is the order to run in
_ELEMENT, _INTEGER = re.compile(r"\bv\d+_\d+\b"), re.compile(r"\b(?:[nb]|routine\d+_)\d+_\b")


@dataclass
class Loops:
    """A graph as source, which can be pickled. The lengths of its arrays are left open."""

    statements: Statements
    lengths: str  # Python that works out the integers that the body needs
    integers: list[str]
    body: list[str]
    added_to: int  # how many buffers are inputs, outputs or sums; the rest pass between loops

    @cached_property
    def _function(self) -> Any:
        import numba

        ops = self.statements.ops
        source = "(floats, integers, table, calls):\n    " + "\n    ".join(self.body)
        function = define(source, **numba_runtime(), **{k: op.jitted for k, op in ops.items()})
        signature = (numba.float64[::1], numba.int64[::1], numba.int64[::1], numba.boolean)
        digest = f"{ops}{source_digest('laws')}"
        return compiled(numba.njit, signature, function, digest, nogil=True)

    def bind(
        self, arrays: Sequence[np.ndarray]
    ) -> tuple[Callable[[bool], None], np.ndarray, list[np.ndarray]]:
        """Give the function for these inputs, with memory that belongs to one thread.

        Its argument says whether to call the C functions. It reads the first array, where the
        inputs lie end to end, and writes the second: the outputs, flat, and then all as one.
        It raises ``ValueError`` for inputs that would take the loops outside their arrays.
        """
        made = self.statements
        scope = self._checked_lengths(arrays)
        sizes = [prod(scope[f"n{axis}_"] for axis in axes) for axes in made.buffers.values()]
        edges = np.cumsum([0, *sizes]).tolist()
        scope |= dict(zip(made.buffers, edges, strict=False))
        work = np.zeros(edges[-1])
        whole = work.view(np.int64)
        for array, start in zip(arrays, edges, strict=False):
            memory = whole if array.dtype.kind == "i" else work
            memory[start : start + array.size] = array.ravel()
        ends = edges[len(arrays) : len(arrays) + len(made.outputs) + 1]
        fixed = [work.ctypes.data, ends[0], edges[self.added_to]]
        table = np.array([*fixed, *(scope[name] for name in self.integers)], np.int64)
        outputs = [*(work[a:b] for a, b in pairwise(ends)), work[ends[0] : ends[-1]]]
        return partial(self._function, work, whole, table), work[: ends[0]], outputs

    def _checked_lengths(self, arrays: Sequence[np.ndarray]) -> dict[str, Any]:
        made = self.statements
        if [(array.ndim, array.dtype.name) for array in arrays] != made.input_types:
            raise ValueError("The number, ranks or types of the inputs do not fit the graph.")
        scope = {"np": np, **made.routines, **{f"a{k}": array for k, array in enumerate(arrays)}}
        exec(self.lengths, scope)
        lengths = [scope[f"n{axis}_"] for axis in range(len(made.equal))]
        if (
            lengths != [lengths[same] for same in made.equal]
            or min(lengths, default=0) < 0
            or not all(scope[name] for name in made.conditions)
        ):
            raise ValueError("The lengths of the inputs do not fit the graph.")
        for place, axis in made.indexed:
            if not np.all((arrays[place] >= 0) & (arrays[place] < lengths[axis])):
                raise ValueError(f"An index lies outside its array of {lengths[axis]} entries.")
        return scope


def as_loops(inputs: Sequence[Any], outputs: Sequence[Any]) -> Loops:
    """Translate a graph, or raise ``NotImplementedError``."""
    made = write_out(inputs, outputs)
    lengths = needed(
        made.lines, [line.targets[0] for line in made.lines if line.reduction == "length"]
    )
    if any(line.reduction in ("sum", "store") or "work[" in line.expression for line in lengths):
        raise NotImplementedError("Some lengths are not known before the loops.")
    lines = [line for line in needed(made.lines, made.outputs) if line.reduction != "length"]
    written = [name for line in lines if line.reduction == "store" for name in line.targets]
    kept = dict.fromkeys([*made.inputs, *made.outputs, *written])
    made.buffers = {name: made.buffers[name] for name in kept}
    made.lines = []

    body = [f"{line.targets[0]} = 0.0" for line in lines if line.reduction == "sum"]
    body += _schedule(made, lines)
    integers = sorted({name for text in body for name in _INTEGER.findall(text)})
    head = [
        "work, whole, given = pointer(floats), pointer(integers), pointer(table)",
        "address = given[0]",
        "for i in range(given[1], given[2]): work[i] = 0.0",
        *(f"{name} = given[{place}]" for place, name in enumerate(integers, 3)),
    ]
    return Loops(
        statements=made,
        lengths="\n".join(map(str, lengths)),
        integers=integers,
        body=head + body,
        added_to=len(kept),
    )


def _schedule(made: Statements, lines: list[Line]) -> Iterator[str]:
    """Give the loops in order. An element that a later loop needs goes through a new buffer."""
    loops: dict[_Loop, list[Line]] = defaultdict(list)
    home: dict[str, tuple[_Loop, Line]] = {}
    for line in lines:
        axes = tuple(sorted({made.first(axis) for axis in line.axes}))
        loops[loop := (line.stage, len(axes), axes)].append(line)
        if axes and not line.reduction:
            home |= dict.fromkeys(line.targets, (loop, line))

    def fetched(name: str) -> str:
        (*_, axes), line = home[name]
        is_load = line.expression.startswith(("work[", "whole["))
        if is_load and not any(read in home for read in line.reads):
            return line.expression
        if name not in stores:
            made.buffers[buffer := f"b{1000000 + len(stores)}_"] = axes
            stores[name] = f"work[{position(buffer, axes)}]"
        return f"{stores[name]} != 0" if line.expression.startswith("bool(") else stores[name]

    stores: dict[str, str] = {}
    borrowed = {
        loop: {n: fetched(n) for x in inside for n in x.reads if n in home and home[n][0] != loop}
        for loop, inside in loops.items()
    }
    for number, loop in enumerate(sorted(loops)):
        texts = [f"{name} = {text}" for name, text in borrowed[loop].items()]
        for line in loops[loop]:
            texts.append(line.expression if line.reduction else str(line))
            texts += [f"{stores[name]} = {name}" for name in line.targets if name in stores]
        for depth, axis in enumerate(loop[2]):
            yield f"{'    ' * depth}for i{axis}_{number} in range(n{axis}_):"
        for text in texts:
            yield "    " * loop[1] + _in_loop(text, number, made, home)


def _in_loop(text: str, number: int, made: Statements, local: Container[str]) -> str:
    """Give each loop names of its own, since Numba is slow over a name that is assigned twice."""
    text = re.sub(r"\bi(\d+)_", lambda found: f"i{made.first(int(found[1]))}_{number}", text)
    return _ELEMENT.sub(
        lambda found: f"{found[0]}_{number}" if found[0] in local else found[0], text
    )
