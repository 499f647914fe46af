"""Checksums on Numba's files of machine code, which it would run however damaged they were.

Each file is a pickle, so Numba never reads the seal that follows it.
"""

from contextlib import suppress
from pathlib import Path
from pickle import STOP, UnpicklingError
from uuid import uuid4

from pymc_bs._files import has_sound_seal, seal_of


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
            elif not has_sound_seal(content):
                raise UnpicklingError("its checksum is wrong")


def add_seals(folder: Path, key: str) -> None:
    """Seal the code that has just been kept under a key."""
    for path in folder.glob(f"*{key}*.nbc"):
        with suppress(FileNotFoundError):
            content = path.read_bytes()
            if content.endswith(STOP):
                replace_whole(path, content + seal_of(content))
