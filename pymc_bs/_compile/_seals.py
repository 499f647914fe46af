"""Checksums on Numba's files of machine code, which it would run however damaged they were.

Each file is a pickle, so Numba never reads the seal that follows it.
"""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from pickle import STOP, UnpicklingError
from uuid import uuid4

_MARK = b"\npymc_bs sha256 "
_SIZE = len(_MARK) + 2 * sha256().digest_size


def _seal_of(code: bytes) -> bytes:
    return _MARK + sha256(code).hexdigest().encode()


def replace_whole(path: Path, content: bytes) -> None:
    """Write a file of the cache so that another process never sees half of it."""
    draft = path.with_name(f"{uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def check_seals(folder: Path, key: str) -> None:
    """Raise if the code that is kept under a key is damaged."""
    for path in folder.glob(f"*{key}*.nbc"):
        # Another process may be replacing it.
        with suppress(FileNotFoundError):
            content = path.read_bytes()
            if content.endswith(STOP):
                # Its writer has not sealed it yet, or never did. Nothing vouches for it.
                path.unlink()
            elif content[-_SIZE:] != _seal_of(content[:-_SIZE]):
                raise UnpicklingError("its checksum is wrong")


def add_seals(folder: Path, key: str) -> None:
    """Seal the code that has just been kept under a key."""
    for path in folder.glob(f"*{key}*.nbc"):
        with suppress(FileNotFoundError):
            content = path.read_bytes()
            if content.endswith(STOP):
                replace_whole(path, content + _seal_of(content))
