"""Spread independent refits over workers."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import track

_Result = TypeVar("_Result")


def run_all(
    function: Callable[..., _Result],
    tasks: Sequence[tuple[Any, ...]],
    description: str,
    *,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> list[_Result]:
    """Call a function on each tuple of arguments through joblib, and give the results in order.

    With ``n_jobs=None`` the caller's ``joblib.parallel_config`` decides, and otherwise it is
    serial. Each task must carry its own seed, so that the results do not depend on the workers.
    """
    import joblib

    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    run = joblib.Parallel(n_jobs=n_jobs, return_as="generator" if streams else "list")
    results = run(joblib.delayed(function)(*task) for task in tasks)
    return list(with_progress(results, description, len(tasks), progressbar))


def with_progress(
    items: Iterable[_Result], description: str, total: int, progressbar: bool
) -> Iterable[_Result]:
    """Pass items on, and show on a terminal or in a notebook how many have been taken."""
    console = Console(stderr=True)
    hidden = not progressbar or not (console.is_terminal or console.is_jupyter)
    return track(items, description, total=total, console=console, disable=hidden)
