"""The one disk cache, of machine code and of graphs: PyTensor's folder, under keys of our own.

Numba by itself watches only the file that defines a function, so a kernel would keep its old code
after a change to what it inlines.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from pickle import PicklingError
from typing import Any, TypeVar
from uuid import uuid4

import cloudpickle
from pytensor import config

from pymc_bs._compat import undocumented

_PACKAGE = Path(__file__).parents[1]
_Made = TypeVar("_Made")


@cache
def source_digest(*folders: str) -> str:
    """Hash the source in some folders of the package, and that of this room."""
    files = [f for folder in ("_compile", *folders) for f in (_PACKAGE / folder).rglob("*.py")]
    return sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:24]


def remembered(key: str | None, make: Callable[[], _Made]) -> _Made:
    """Give what ``make`` gave an earlier process under this key, or make it and keep it.

    The key must change with all the source that it rests on. With none, nothing is kept.
    """
    if key is None or not config.numba__cache:
        return make()
    name = sha256(f"{key}{_versions()}".encode()).hexdigest()
    path = Path(config.compiledir) / "pymc_bs" / name
    # Whatever is wrong with a kept file, it can be made again.
    with suppress(Exception):
        return cloudpickle.loads(path.read_bytes())
    made = make()
    with suppress(OSError, PicklingError, RecursionError, TypeError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Another process must never see half a file.
        draft = path.with_suffix(f".{uuid4().hex}")
        draft.write_bytes(cloudpickle.dumps(made))
        draft.replace(path)
    return made


@cache
def _versions() -> list[str]:
    return [version(name) for name in ("pymc", "pytensor", "numpy", "scipy", "numba")]


def define(source: str, **scope: Any) -> Callable[..., Any]:
    """Give the function ``def generated{source}``, which may use the names in ``scope``."""
    scope["__name__"] = __name__
    exec(f"def generated{source}", scope)
    scope["generated"].source = source
    return scope["generated"]


def compiled(compiler: Any, signature: Any, function: Any, digest: str, **options: Any) -> Any:
    """Compile by ``numba.njit`` or ``numba.cfunc``, or load what an earlier process compiled.

    ``digest`` must change with everything that the function inlines. With PyTensor's
    ``numba__cache`` off, or its cache gone, the code is kept in memory alone.
    """
    try:
        keys = undocumented("CACHED_SRC_FUNCTIONS") if config.numba__cache else None
    except (ImportError, AttributeError):
        keys = None
    if keys is not None:
        described = (function.__qualname__, getattr(function, "source", ""), signature, digest)
        keys[function] = sha256(repr(described).encode()).hexdigest()
    return compiler(signature, cache=keys is not None, error_model="numpy", **options)(function)
