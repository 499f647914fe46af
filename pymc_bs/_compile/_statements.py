"""Statements on the elements of arrays, with the buffers that they read and write.

An axis is a number. ``i3_`` is the index along axis 3 and ``n3_`` its length. All arrays lie in one
vector, ``work``, which ``whole`` shows as integers, and ``b5_`` is where the sixth of them starts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pymc_bs._compile._source import Line

Axes = tuple[int | None, ...]  # None for an axis that broadcasts


class Value(NamedTuple):
    """An array, as what is known of one of its elements."""

    name: str  # of the element at the indices of its axes
    axes: Axes = ()
    entries: tuple[str, ...] | None = None  # of a vector that was built from single numbers
    buffer: str = ""  # what holds it, if anything does
    start: str = ""


@dataclass
class Statements:
    """A graph's lines, and the axes of its buffers, of which the inputs and outputs come first."""

    lines: list[Line] = field(default_factory=list)
    buffers: dict[str, tuple[int, ...]] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    equal: list[int] = field(default_factory=list)  # for each axis, an earlier one of its length
    ops: dict[str, Any] = field(default_factory=dict)
    routines: dict[str, Any] = field(default_factory=dict)
    # The loops test no bounds, so these are tested before: the rank and type of each input,
    # conditions on the lengths, and which input indexes which axis.
    input_types: list[tuple[int, str]] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    indexed: set[tuple[int, int]] = field(default_factory=set)

    def first(self, axis: int) -> int:
        """Give the first axis that is known to have the same length."""
        return axis if self.equal[axis] == axis else self.first(self.equal[axis])


def position(start: str, axes: Sequence[int | None], given: Sequence[str] = ()) -> str:
    """Write where an element lies. The indices of the leading axes may be ``given``."""
    text = ""
    for place, axis in enumerate(axes):
        if axis is not None:
            index = given[place] if place < len(given) else f"i{axis}_"
            text = f"({text}) * n{axis}_ + {index}" if text else index
    return f"{start} + {text}" if text else start


def real(axes: Axes) -> tuple[int, ...]:
    """Give the axes that do not broadcast."""
    return tuple(axis for axis in axes if axis is not None)


def length_of(axis: int | None) -> str:
    """Write the length of an axis."""
    return "(1.0)" if axis is None else f"n{axis}_"


class Writer:
    """Adds lines, and keeps track of the axes and the stage of each name."""

    def __init__(self) -> None:
        self.made = Statements()
        self._ready: dict[str, int] = {}
        self._over: dict[str, tuple[int, ...]] = {}
        self._known: dict[str, tuple[str, ...]] = {}

    def _line(
        self,
        targets: Sequence[str],
        text: str,
        reads: Sequence[str],
        axes: Axes = (),
        kind: str = "",
    ) -> None:
        """Add a line. What it gives by a ``kind`` of reduction is ready only after its loop."""
        over = {*real(axes), *(axis for name in reads for axis in self._over.get(name, ()))}
        stage = max((self._ready.get(name, 0) for name in reads), default=0)
        line = Line(
            targets=tuple(targets),
            expression=text,
            reads=tuple(reads),
            reduction=kind,
            axes=tuple(sorted(over)),
            stage=stage,
        )
        self.made.lines.append(line)
        for name in targets:
            self._ready[name] = max(self._ready.get(name, 0), stage + 1 if kind else stage)
            self._over[name] = () if kind else line.axes

    def _assign(
        self, text: str, reads: Sequence[str], axes: Axes = (), count: int = 1
    ) -> tuple[str, ...]:
        if text not in self._known:
            self._known[text] = tuple(f"v{len(self._known)}_{k}" for k in range(count))
            self._line(self._known[text], text, reads, axes)
        return self._known[text]

    def _axis(self, length: str, reads: Sequence[str] = ()) -> int:
        self.made.equal.append(axis := len(self.made.equal))
        self._line([f"n{axis}_"], f"int({length})", reads, kind="length")
        self._ready[f"n{axis}_"] = 0
        return axis

    def _require(self, condition: str, reads: Sequence[str] = ()) -> None:
        """Note what must hold of the lengths, for the loops to stay within their arrays."""
        self.made.conditions.append(name := f"holds{len(self.made.conditions)}_")
        self._line([name], condition, reads, kind="length")

    def _shared(self, *axes: int | None) -> int | None:
        """Give the axis that some broadcast to, and note that they have one length."""
        firsts = [self.made.first(axis) for axis in real(axes)]
        for axis in firsts:
            self.made.equal[axis] = min(firsts)
        return min(firsts, default=None)

    def _buffer(self, axes: Axes) -> str:
        self.made.buffers[name := f"b{len(self.made.buffers)}_"] = real(axes)
        return name

    def _add(self, buffer: str, where: str, name: str, axes: Axes = (), *reads: str) -> None:
        self._line([buffer], f"work[{where}] += {name}", [name, *reads], axes, "store")

    def _load(self, buffer: str, axes: Axes, start: str = "") -> Value:
        (name,) = self._assign(f"work[{position(start or buffer, axes)}]", [buffer], axes)
        return Value(name, axes, buffer=buffer, start=start or buffer)

    def copied(self, value: Value, axes: Axes | None = None) -> Value:
        """Put a value in a new buffer, summed over the axes that are not among ``axes``."""
        axes = value.axes if axes is None else axes
        buffer = self._buffer(axes)
        self._add(buffer, position(buffer, axes), value.name, value.axes)
        return self._load(buffer, axes)

    def _held(self, value: Value) -> Value:
        return value if value.buffer else self.copied(value)

    def _narrowed(self, value: Value, broadcastable: Sequence[bool]) -> Value:
        """Let go of the axes whose length is known to be one."""
        axes = tuple(
            None if one else axis for axis, one in zip(value.axes, broadcastable, strict=True)
        )
        if axes == value.axes:
            return value
        for axis in sorted({*real(value.axes)} - {*real(axes)}):
            self._require(f"{length_of(axis)} == 1")
        value = self._held(value)
        return self._load(value.buffer, axes, value.start)
