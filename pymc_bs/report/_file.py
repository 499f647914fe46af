"""Write a report, and know one again. The command calls this before it imports PyMC."""

import hashlib
from pathlib import Path

from pymc_bs._files import atomic_file

_START = b"<!DOCTYPE html>\n<!-- pymc_bs report, sha256 "
_END = b" -->\n"
_OTHER_FORMATS = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".xlsx", ".pptx", ".png", ".jpg")


def _heading(body: bytes) -> bytes:
    return _START + hashlib.sha256(body).hexdigest().encode() + _END


def check_suffix(path: Path) -> None:
    """Refuse a name that promises another format, which nothing would then open."""
    if path.suffix.lower() in _OTHER_FORMATS:
        remedy = f"Name it {path.with_suffix('.html')}"
        if path.suffix.lower() == ".pdf":
            remedy += ", then print it to PDF from a browser"
        raise ValueError(f"A report is an HTML page, not {path.suffix}. {remedy}.")


def write_report(path: Path, page: str) -> None:
    """Write the page, over any file that is there, under a checksum of it."""
    body = page.encode(errors="replace")
    with atomic_file(path, overwrite=True) as scratch:
        scratch.write_bytes(_heading(body) + body)


def is_report(path: Path) -> bool:
    """Say whether a file is a report as it was written. An edited one holds someone's work."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        heading = file.read(len(_heading(b"")))
        return heading.startswith(_START) and heading == _heading(file.read())
