"""What holds for every subcommand: no option is dropped, and its advice can be followed."""

import re
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from typer.core import TyperCommand

from pymc_bs._text import flag, listed, options_in, worded

_FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
# These say what is asked of a fit. Any other flag in a fit's own warnings says how it is made.
_OF_THE_QUESTION = frozenset({"--at", "--group", "--p", "--prob", "--interval"})


@dataclass(frozen=True)
class _Speaker:
    """The subcommand that is running, and the flags of each."""

    verb: str
    flags: Mapping[str, Collection[str]]
    saved: bool = False  # whether it works from a saved fit
    repeating: bool = False  # whether that fit's warnings are being repeated

    def owner(self, name: str) -> str | None:
        """Give the subcommand that an advised flag is meant for."""
        if self.repeating and name not in _OF_THE_QUESTION:
            order = ["fit", "sn", self.verb]
        elif self.saved and name in _OF_THE_QUESTION:
            order = [self.verb, "predict"]
        else:
            order = [self.verb, "fit", "sn"]
        return next((verb for verb in (*order, *self.flags) if name in self.flags[verb]), None)


_speaker: ContextVar[_Speaker | None] = ContextVar("speaker", default=None)


class Verb(TyperCommand):
    """A subcommand that says which of two values it took, and words messages for its flags."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse as usual, where the last of two values wins, as a script may intend."""
        typed = list(args)
        rest = super().parse_args(ctx, args)
        for notice in _repeats(typed, self.params):
            print(f"Warning: {notice}", file=sys.stderr)
        return rest

    def invoke(self, ctx: Any) -> Any:
        """Run, as the speaker of every message until `one_run` ends."""
        flags = {
            verb: {name for parameter in command.params for name in parameter.opts}
            for verb, command in ctx.parent.command.commands.items()
        }
        _speaker.set(_Speaker(verb=str(self.name), flags=flags))
        return super().invoke(ctx)


@contextmanager
def one_run() -> Iterator[None]:
    """Forget the subcommand afterwards, since a process may run several."""
    token = _speaker.set(None)
    try:
        yield
    finally:
        _speaker.reset(token)


@contextmanager
def opening_saved_fit() -> Iterator[None]:
    """Mark the warnings within as those of a saved fit, whose remedies need a new one."""
    speaker = _speaker.get()
    if speaker is not None:
        _speaker.set(replace(speaker, saved=True, repeating=True))
    try:
        yield
    finally:
        if speaker is not None:
            _speaker.set(replace(speaker, saved=True))


def followable(template: str) -> str:
    """Write a message for the command, and say where any flag of another subcommand belongs."""
    text = worded(template, command=True)
    speaker = _speaker.get()
    if speaker is None:
        return text
    advised = _FLAG.findall(text)
    if speaker.saved or not advised:
        # "Add a term to the formula" advises an option too, without spelling it.
        implied = map(flag, options_in(template))
        advised += [name for name in implied if name in speaker.flags["fit"]]
    foreign: dict[str, list[str]] = {}
    for name in dict.fromkeys(advised):
        owner = speaker.owner(name)
        if owner not in (None, speaker.verb) and not re.search(rf"(pymc-bs|with) {owner}\b", text):
            foreign.setdefault(str(owner), []).append(name)
    for owner, names in foreign.items():
        text += f" {_where(listed(names), owner, speaker)}"
    return text


def _where(names: str, owner: str, speaker: _Speaker) -> str:
    if owner not in ("fit", "sn"):
        return f"For {names}, use 'pymc-bs {owner}'."
    if speaker.saved:
        return f"For {names}, make the fit again with 'pymc-bs {owner}' and save it."
    if speaker.verb == "sn":
        return (
            f"For {names}, use 'pymc-bs fit' on the same table, with the life on the left of its "
            '--formula, as in "cycles ~ 1", and the same --stress.'
        )
    return f"For {names}, use 'pymc-bs {owner}' on the same table."


def _repeats(typed: Sequence[str], parameters: Sequence[Any]) -> Iterator[str]:
    with_value = {
        name: parameter
        for parameter in parameters
        for name in parameter.opts
        if name.startswith("--") and not parameter.is_flag
    }
    latest: dict[str, str] = {}
    words = iter(typed)
    for word in words:
        if word == "--":
            return
        name, joined, value = word.partition("=")
        if name not in with_value:
            continue
        if not joined:
            value = next(words, "")
        earlier, latest[name] = latest.get(name, value), value
        if not with_value[name].multiple and not _same(earlier, value):
            yield f"{name} takes one value, so {value!r} replaces {earlier!r}."


def _same(one: str, other: str) -> bool:
    """Tell whether two texts are one value, as 1e7 and 10000000 are."""
    try:
        return one == other or float(one) == float(other)
    except ValueError:
        return False
