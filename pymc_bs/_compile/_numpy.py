"""Run an elementwise graph on NumPy arrays, with nothing to compile."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy import special

from pymc_bs._compile._cache import remembered
from pymc_bs._compile._fallback import Setback, first_that_works
from pymc_bs._compile._plain import by_pytensor, python_mode
from pymc_bs._compile._source import Program, in_float64, translate

# Temporaries of this many elements stay in the processor's cache.
_BLOCK = 4096
_UNTRANSLATED = Setback(what="A law cannot be translated to NumPy", instead="PyTensor evaluates it")


def log1mexp(x: Any) -> Any:
    """Give log(1 - exp(x)) for x <= 0, accurate at both ends."""
    return np.where(x < -np.log(2), np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


_RUNTIME = {
    "np": np,
    "switch": np.where,
    "softplus": lambda x: np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x))),
    "sigmoid": special.expit,
    "log1mexp": log1mexp,
    "trigamma": lambda x: special.zeta(2, x),
    **{
        name: getattr(special, name)
        for name in ("erf", "erfc", "erfcx", "erfinv", "erfcinv", "gammaln", "psi", "polygamma")
    },
}


@in_float64()
def trace(
    build: Callable[..., Sequence[Any]], arity: int, key: str | None = None
) -> Callable[..., list[np.ndarray]]:
    """Turn an elementwise tensor function into a NumPy function.

    Parameters
    ----------
    build : callable
        Takes ``arity`` scalar tensors and returns a list of scalar tensors. It may differentiate.
    arity : int
        The number of arguments.
    key : str, optional
        Under which to keep the translation on disk, as in `remembered`.

    Returns
    -------
    callable
        Takes arrays and returns a list of float arrays, each of their broadcast shape.
    """
    inputs = [f"a{i}" for i in range(arity)]

    def translated() -> Program:
        scalars = {name: pt.dscalar(name) for name in inputs}
        return translate(scalars, [pt.as_tensor(output) for output in build(*scalars.values())])

    return first_that_works(
        lambda: on_arrays(remembered(key, translated), inputs),
        # A fit asks for many of these functions, and compiling each would take longer than it.
        (lambda: by_pytensor(build, arity, python_mode()), _UNTRANSLATED),
    )


def constant_of(expression: str) -> Any:
    """Evaluate translated source that has only numbers in it."""
    # As NumPy's own numbers, they give infinity or NaN where Python's would raise.
    expression = re.sub(r"(?<![\w)])\((?=-?\d)", "np.float64(", expression)
    with np.errstate(all="ignore"):
        return np.asarray(eval(expression, dict(_RUNTIME))).item()


def on_arrays(program: Program, inputs: Sequence[str]) -> Callable[..., list[np.ndarray]]:
    """Give the NumPy function of a translated graph, from its inputs in this order."""
    body = [*_statements(program), f"return [{', '.join(program.results)}]"]
    scope: dict[str, Any] = _RUNTIME | {name: op.vectorized for name, op in program.ops.items()}
    scope |= program.nodes | {
        # A value that is the same at every node was never spread over them.
        "sum_over_nodes": lambda x: np.sum(x, -1, keepdims=True) * (program.width / x.shape[-1]),
        "max_over_nodes": lambda x: np.max(x, -1, keepdims=True),
    }
    exec(f"def run({', '.join(inputs)}):\n    " + "\n    ".join(body), scope)

    def over_nodes(*arrays: np.ndarray) -> list[np.ndarray]:
        results = scope["run"](*(array[..., None] for array in arrays))
        return [np.atleast_1d(result)[..., 0] for result in results]

    run = over_nodes if program.nodes else scope["run"]
    block = 4 * _BLOCK // program.width if program.nodes else _BLOCK

    def function(*arguments: Any) -> list[np.ndarray]:
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        results = [np.empty(shape) for _ in program.results]
        # Both sides of a switch are computed, so the unused one may overflow.
        with np.errstate(all="ignore"):
            _fill(run, arrays, results, block)
        return results

    return function


def _statements(program: Program) -> Iterator[str]:
    """Give the lines, dropping each temporary after its last use so that its memory is reused."""
    last = {name: line for line in program.lines for name in (*line.targets, *line.reads)}
    temporaries = {name for line in program.lines for name in line.targets} - {*program.results}
    for line in program.lines:
        yield str(line)
        for name in temporaries.intersection((*line.targets, *line.reads)):
            if last[name] is line:
                yield f"del {name}"


def _fill(
    run: Callable[..., Any], arrays: list[np.ndarray], results: list[np.ndarray], block: int
) -> None:
    """Write the results block by block, so that memory does not grow with the graph."""
    shape, size = results[0].shape, results[0].size
    if size <= block:
        for result, value in zip(results, run(*arrays), strict=True):
            result[...] = value
        return
    step = block * shape[0] // size
    for start in range(0, shape[0], max(step, 1)):
        part, whole = (slice(start, start + step), slice(None)) if step else (start, 0)
        _fill(
            run,
            [a if a.ndim < len(shape) else a[part if len(a) > 1 else whole] for a in arrays],
            [result[part] for result in results],
            block,
        )
