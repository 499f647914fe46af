"""Warnings and notices, which go to standard error."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pymc_bs.cli._verbs import followable
from pymc_bs.errors import EngineWarning, LifetimeWarning, template_of


def in_flags(problem: object) -> str:
    """Give the message of an error or warning, with its options as they are typed."""
    return followable(template_of(problem))


def printable(text: str) -> str:
    """Show control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def tell(message: str) -> None:
    """Print one line on standard error."""
    sys.stdout.flush()
    print(printable(message), file=sys.stderr, flush=True)


def watched() -> bool:
    """Say whether someone is there to see progress."""
    return sys.stderr.isatty()


class Warned(list[dict[str, str]]):
    """A record of each warning for JSON, with the warnings as they were ``raised``."""

    def __init__(self) -> None:
        self.raised: list[Warning] = []


@contextmanager
def plain_warnings() -> Iterator[Warned]:
    """Print and list each warning of ours once, and hold back those of the libraries below."""
    seen = Warned()
    said: set[tuple[type[Warning], str]] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        record = {"category": category.__name__, "message": in_flags(message)}
        if category is EngineWarning and any(type(told) is category for told in seen.raised):
            # One break shows in every fit that a command makes.
            return
        if issubclass(category, LifetimeWarning) and (category, str(message)) not in said:
            said.add((category, str(message)))
            seen.append(record)
            seen.raised.append(category(message) if isinstance(message, str) else message)
            tell(f"Warning: {record['message']}")

    disabled = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", LifetimeWarning)
            warnings.showwarning = show
            yield seen
    finally:
        logging.disable(disabled)
