"""The one disk cache, of machine code and of graphs: PyTensor's folder, under keys of our own.

Numba by itself watches only the file that defines a function, so a kernel would keep its old code
after a change to what it inlines. Whatever is wrong with the cache, things are made again.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from pickle import PicklingError, UnpicklingError
from traceback import walk_tb
from typing import Any, TypeVar

import cloudpickle
from pytensor import config

from pymc_bs._cache_folder import REFUSED
from pymc_bs._compat import NUMBA_CACHE_MODULE, keeps_machine_code, undocumented
from pymc_bs._compile._fallback import Setback, first_that_works, note
from pymc_bs._compile._seals import add_seals, check_seals, replace_whole

_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = sha256().digest_size
_Made = TypeVar("_Made")

_NO_LOCATOR = Setback(
    what="PyTensor's cache of machine code is out of reach", instead="each process compiles afresh"
)
_ignoring: ContextVar[bool] = ContextVar("ignoring", default=False)


def cache_setback(what: str) -> Setback:
    """Describe a fault of the cache. Its remedy serves for a damaged and an unwritable one."""
    folder = os.environ.get(REFUSED, config.base_compiledir)
    return Setback(
        what=what,
        instead="the code was compiled again",
        remedy=(
            f"If this comes back, delete {folder}, or name an empty folder that you can "
            "write to in the environment variable PYTENSOR_FLAGS=base_compiledir=FOLDER."
        ),
    )


def _damaged() -> Setback:
    return cache_setback("A file in the cache of compiled code was damaged")


def _unusable() -> Setback:
    return cache_setback("The cache of compiled code cannot be used")


@cache
def source_digest(*folders: str) -> str:
    """Hash the source in some folders of the package, and that of this room."""
    files = [f for folder in ("_compile", *folders) for f in (_PACKAGE / folder).rglob("*.py")]
    return sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:24]


def remembered(key: str | None, make: Callable[[], _Made]) -> _Made:
    """Give what ``make`` gave an earlier process under this key, or make it and keep it.

    The key must change with all the source that it rests on. With none, nothing is kept.
    """
    if key is None or not keeps_machine_code(config):
        return make()
    name = sha256(f"{key}{_versions()}".encode()).hexdigest()
    path = Path(config.compiledir) / "pymc_bs" / name

    def make_and_keep() -> _Made:
        made = make()
        _keep(path, made)
        return made

    if _ignoring.get() or not os.path.isfile(path):
        return make_and_keep()
    return first_that_works(lambda: _read(path), (make_and_keep, _damaged()))


@contextmanager
def ignoring_what_is_kept() -> Iterator[None]:
    """Have `remembered` make everything again, and replace what it had kept."""
    token = _ignoring.set(True)
    try:
        yield
    finally:
        _ignoring.reset(token)


def _checksum(path: Path, pickled: bytes) -> bytes:
    return sha256(path.name.encode() + pickled).digest()


def _read(path: Path) -> Any:
    content = path.read_bytes()
    checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    # A flipped byte can leave a pickle that loads, with another number in it.
    if checksum != _checksum(path, pickled):
        raise UnpicklingError("its checksum is wrong")
    return cloudpickle.loads(pickled)


def _keep(path: Path, made: object) -> None:
    try:
        pickled = cloudpickle.dumps(made)
    except (PicklingError, RecursionError, TypeError):
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_whole(path, _checksum(path, pickled) + pickled)
    except OSError as error:
        note(_unusable().because(error))
    if REFUSED in os.environ:
        # PyTensor was given a scratch folder, which will not outlast the process.
        note(_unusable().because(PermissionError("its folder cannot be written to")))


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
    """Compile by ``numba.njit`` or ``numba.cfunc`` now, or load what an earlier process compiled.

    ``digest`` must change with everything that the function inlines. The result's ``content_key``
    names its code. With PyTensor's ``numba__cache`` off, the code is kept in memory alone.
    """
    described = (function.__qualname__, getattr(function, "source", ""), signature, digest)
    key = sha256(repr(described).encode()).hexdigest()
    folder = Path(config.base_compiledir, "numba")

    def build(*, on_disk: bool) -> Any:
        code = compiler(signature, cache=on_disk, error_model="numpy", **options)(function)
        code.content_key = key
        return code

    def in_memory() -> Any:
        return build(on_disk=False)

    def from_disk() -> Any:
        check_seals(folder, key)
        code = build(on_disk=True)
        add_seals(folder, key)
        return code

    def after_discarding() -> Any:
        files = list(folder.glob(f"*{key}*"))
        if not files:
            raise OSError(f"Nothing can be kept in {config.base_compiledir}")
        for file in files:
            file.unlink(missing_ok=True)
        return from_disk()

    def by_cache() -> Any:
        undocumented("CACHED_SRC_FUNCTIONS")[function] = key
        return first_that_works(from_disk, (after_discarding, _damaged()), (in_memory, _unusable()))

    if not keeps_machine_code(config):
        return in_memory()
    return first_that_works(by_cache, (in_memory, folder_fault() or _NO_LOCATOR))


def folder_fault() -> Setback | None:
    """Give the setback if PyTensor cannot make its folder for Numba, which stops that back end."""
    try:
        Path(config.base_compiledir, "numba").mkdir(parents=True, exist_ok=True)
    except OSError:
        return _unusable()
    return None


def despite_the_cache(compute: Callable[[], _Made]) -> _Made:
    """Run something that PyTensor compiles. If Numba's cache stops it, run it again without."""
    try:
        return compute()
    except Exception as error:
        failure = _raised_by_the_cache(error)
        if failure is None:
            raise
    with config.change_flags(numba__cache=False):
        result = compute()
    note(_unusable().because(failure))
    return result


def _raised_by_the_cache(error: BaseException | None) -> BaseException | None:
    while error is not None:
        modules = {frame.f_globals.get("__name__") for frame, _ in walk_tb(error.__traceback__)}
        if NUMBA_CACHE_MODULE in modules:
            return error
        error = error.__context__
    return None
