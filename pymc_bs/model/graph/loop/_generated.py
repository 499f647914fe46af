"""Write and compile the kernel of any law from its plain graph."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numba
import pytensor.tensor as pt

from pymc_bs._compile import (
    Line,
    Program,
    compiled,
    define,
    in_float64,
    numba_runtime,
    remembered,
    translate,
)
from pymc_bs.lives import Life
from pymc_bs.model._likelihood import gradient, row_term
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph.loop._driver import BLOCK, DIGEST, KERNEL

# A longer loop takes the compiler more time to vectorise than a small fit can save.
_MOST_VECTORISED = 500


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
    moving |= program.nodes.keys()
    lines = []
    for line in program.lines:
        if moving.intersection(line.reads):
            moving.update(line.targets)
            lines.append(line)
        else:
            yield str(line).replace("sum_over_nodes", f"{program.width} * ")
    # A call to a routine keeps the loop scalar, and the C library is then the quicker.
    calls = any(line.expression.split("(")[0] in program.ops for line in lines)
    if program.nodes or calls or len(lines) > _MOST_VECTORISED:
        kept, statements = _over_nodes(program, lines, vectorised=not calls)
    else:
        kept = set()
        statements = [line.vectorised for line in lines]
    yield from (f"{name}_at = np.empty({program.width})" for name in sorted(kept))
    inside += statements
    for slot, result in zip((-1, *free), program.results, strict=True):
        inside.append(f"out[{(slot + 1) * BLOCK} + i] = {result}")
    yield "for i in range(size):"
    yield from (f"    {line}" for line in inside)


def _over_nodes(
    program: Program, lines: list[Line], *, vectorised: bool
) -> tuple[set[str], list[str]]:
    """Gather what varies over the nodes into loops, one before each round of reductions.

    Gives the names that a later loop needs from an earlier one, and the statements.
    """
    stage = defaultdict[str, int](int)
    vectors = set(program.nodes)
    plain = defaultdict[int, list[Line]](list)
    looped = defaultdict[int, list[Line]](list)
    for line in lines:
        at = max(stage[name] for name in line.reads)
        if vectors.isdisjoint(line.reads):
            plain[at].append(line)
        elif line.reduction:
            looped[at].append(line)
            at += 1
        else:
            looped[at].append(line)
            vectors.update(line.targets)
        stage.update(dict.fromkeys(line.targets, at))
    reads = {
        at: {n for line in loop for n in line.reads if n in vectors} for at, loop in looped.items()
    }
    kept = {name for at, names in reads.items() for name in names if stage[name] < at} - {
        *program.nodes
    }
    statements = []
    for at in range(max(stage.values(), default=0) + 1):
        statements += [
            str(line).replace("sum_over_nodes", f"{program.width} * ") for line in plain[at]
        ]
        if not looped[at]:
            continue
        body = [
            f"{n} = {n}_at[j]" for n in sorted(reads[at]) if stage[n] < at or n in program.nodes
        ]
        after = []
        for line in looped[at]:
            (target, *_), (read, *_) = line.targets, line.reads
            if line.reduction:
                statements.append(f"{target} = {'0.0' if line.reduction == 'sum' else '-np.inf'}")
                # A reduction in the loop would fix the order of its passes.
                form = f"{target} + {{}}" if line.reduction == "sum" else f"max({target}, {{}})"
                after.append(f"{target} = {form.format(f'{read}_at[j]')}")
                kept.add(read)
                body.append(f"{read}_at[j] = {read}")
            else:
                body.append(line.vectorised if vectorised else str(line))
            body += [f"{name}_at[j] = {name}" for name in line.targets if name in kept]
        for texts in filter(None, (body, after)):
            statements += [f"for j in range({program.width}):", *(f"    {text}" for text in texts)]
    return kept, statements


@cache
def generated_kernel(
    life: Life, kind: Kind, varying: tuple[int, ...], free: tuple[int, ...]
) -> Any:
    """Compile the kernel for one kind of row."""
    program = remembered(life.key("kernel", kind, free), partial(_program, life, kind, free))
    body = _body(program, life.arity, varying, free)
    source = "(size, times, widths, logs, out):\n    " + "\n    ".join(body)
    ops = {name: op.jitted for name, op in program.ops.items()}
    nodes = {f"{name}_at": values for name, values in program.nodes.items()}
    function = define(source, **numba_runtime(), **ops, **nodes)
    return compiled(
        numba.cfunc,
        KERNEL,
        function,
        f"{program.ops}{[values.tolist() for values in nodes.values()]}{DIGEST}",
        # Dividing is the slowest step, and a divisor is often the same for every row.
        fastmath={"contract", "arcp"},
    )
