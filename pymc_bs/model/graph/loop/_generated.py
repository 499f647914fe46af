"""Write and compile the kernel of any law from its plain graph."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numba
import pytensor.tensor as pt

from pymc_bs._compile import Program, compiled, define, in_float64, numba_runtime, translate
from pymc_bs.lives import Life
from pymc_bs.model._likelihood import gradient, row_term
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph.loop._driver import BLOCK, DIGEST, KERNEL


@in_float64()
def _program(life: Life, kind: Kind, free: tuple[int, ...]) -> Program:
    names = ["time", "width", *(f"p{place}" for place in range(life.arity))]
    inputs = {name: pt.dscalar(name) for name in names}
    time, width, *logs = inputs.values()
    value = row_term(life, kind, time, width, *logs)
    return translate(inputs, [value, *gradient(value, [logs[place] for place in free])])


def _body(
    program: Program, count: int, varying: tuple[int, ...], free: tuple[int, ...]
) -> Iterator[str]:
    """Give the loop, with what is the same for all rows computed once before it."""
    moving = {"time", "width", *(f"p{place}" for place in varying)}
    inside = ["time = times[i]", "width = widths[i]"]
    for place in range(count):
        if place in varying:
            inside.append(f"p{place} = logs[{place * BLOCK} + i]")
        else:
            yield f"p{place} = logs[{place * BLOCK}]"
    for line in program.lines:
        if moving.intersection(line.reads):
            moving.update(line.targets)
            inside.append(str(line))
        else:
            yield str(line)
    for slot, result in zip((-1, *free), program.results, strict=True):
        inside.append(f"out[{(slot + 1) * BLOCK} + i] = {result}")
    yield "for i in range(size):"
    yield from (f"    {line}" for line in inside)


@cache
def generated_kernel(
    life: Life, kind: Kind, varying: tuple[int, ...], free: tuple[int, ...]
) -> Any:
    """Compile the kernel for one kind of row."""
    program = _program(life, kind, free)
    body = _body(program, life.arity, varying, free)
    source = "(size, times, widths, logs, out):\n    " + "\n    ".join(body)
    ops = {name: op.jitted for name, op in program.ops.items()}
    function = define(source, **numba_runtime(), **ops)
    return compiled(numba.cfunc, KERNEL, function, f"{program.ops}{DIGEST}")
