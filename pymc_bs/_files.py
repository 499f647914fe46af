"""Write a file whole or not at all, and know a saved fit without importing PyMC."""

import hashlib
import mmap
import os
import re
import struct
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FORMAT = "pymc_bs fit"
_HDF5 = b"\x89HDF\r\n\x1a\n"
_SEAL = b"\npymc_bs sha256 "
_SEAL_SIZE = len(_SEAL) + 64
# The start of one of HDF5's global heaps, which hold the text. A heap and each of its objects have
# a heading with an index, or this signature, and then a size.
_HEAP = re.compile(b"GCOL\x01\0\0\0")
_HEADING = struct.Struct("<H6xQ")


def is_netcdf(path: Path) -> bool:
    """Say whether a file is of the kind that ``fit.save`` writes."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HDF5)) == _HDF5


def seal_of(content: bytes | memoryview) -> bytes:
    """Give the checksum that follows a file's own bytes, where their reader does not look."""
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def has_sound_seal(content: bytes) -> bool:
    """Say whether some bytes end in the seal of all that comes before it."""
    return content[-_SEAL_SIZE:] == seal_of(memoryview(content)[:-_SEAL_SIZE])


def is_damaged(content: bytes) -> bool:
    """Say whether a saved fit's bytes are unfit for HDF5, which can loop for ever on damage."""
    if content[-_SEAL_SIZE:].startswith(_SEAL):
        return not has_sound_seal(content)
    # The files of earlier releases have no seal.
    return _has_endless_heap(content)


def _has_endless_heap(content: bytes | mmap.mmap) -> bool:
    starts = [heap.start() for heap in _HEAP.finditer(content)]
    return any(_is_endless(content, start) for start in starts)


def _is_endless(content: bytes | mmap.mmap, start: int) -> bool:
    """Walk a global heap as HDF5 does, which never gets past an object of no size."""
    size = int.from_bytes(content[start + 8 : start + 16], "little")
    end = min(start + size, len(content))
    place = start + _HEADING.size
    while place + _HEADING.size <= end:
        index, size = _HEADING.unpack_from(content, place)
        if index == 0 and size == 0:
            return True
        # Index 0 is the free space, whose size includes its heading. Others are padded to 8 bytes.
        place += size if index == 0 else _HEADING.size + (size + 7) // 8 * 8
    return False


def is_saved_fit(path: Path) -> bool:
    """Say whether ``fit.save`` wrote a file, without the imports that loading it takes."""
    if not is_netcdf(path):
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content[-_SEAL_SIZE:].startswith(_SEAL):
            return True
        if _has_endless_heap(content):
            return False
    import h5py

    try:
        with h5py.File(path) as file:
            return str(file.attrs.get("format")) == FORMAT
    except (OSError, KeyError, RuntimeError, TypeError, ValueError):
        return False


def check_writable(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """Raise unless a new file can go here. Call it before long work that ends in the file."""
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it first.")
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder. Give the name of a file.")
    if target.exists() and not overwrite:
        raise FileExistsError(
            f"{target} already exists. Choose another name, or replace it with overwrite=True "
            "(--overwrite on the command line)."
        )
    return target


@contextmanager
def atomic_file(path: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Give a scratch path beside the file, which takes its place if the block ends well."""
    target = check_writable(path, overwrite)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
