"""Write out all that a value holds, as the key of what is made from it.

A key that lists by hand what a graph depends on will miss something. So a graph is built from one
value and nothing else, and its key is that whole value with the package's source.
"""

from dataclasses import fields, is_dataclass
from enum import Enum
from types import FunctionType

from pymc_bs._compile._cache import source_digest


class _UnknownSourceError(Exception):
    """Some part is code that the digest of the package does not cover."""


def fingerprint(*parts: object) -> str | None:
    """Give text that is the same in every process, and differs whenever the parts do.

    It is None, so that nothing is kept on disk, if they hold a class or function from elsewhere.
    """
    try:
        return f"{_written(parts)} {source_digest('.')}"
    except _UnknownSourceError:
        return None


def _written(value: object) -> str:
    if value is None or type(value) in (bool, int, float, str):
        return repr(value)
    if type(value) is tuple:
        return f"({', '.join(map(_written, value))})"
    if type(value) is dict:
        return f"dict{_written(tuple(value.items()))}"
    if isinstance(value, FunctionType):
        return _name_of(value)
    return _name_of(type(value)) + _written(_contents(value))


def _contents(value: object) -> tuple[object, ...]:
    if isinstance(value, Enum):
        return (value.name,)
    if isinstance(value, tuple):
        return tuple(value)
    if is_dataclass(value):
        return tuple(getattr(value, field.name) for field in fields(value))
    return tuple(vars(value).items())


def _name_of(code: type | FunctionType) -> str:
    # A lambda or a local function has no name of its own, and may close over anything.
    if not code.__module__.startswith("pymc_bs.") or "<" in code.__qualname__:
        raise _UnknownSourceError
    return f"{code.__module__}.{code.__qualname__}"
