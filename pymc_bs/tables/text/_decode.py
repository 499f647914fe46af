"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import normalise, shorten

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx)."


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text with plain line ends. A guessed code page is added to `notes`."""
    if data.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\x89HDF", b"PAR1\x15")):
        raise DataError(f"This is not a text file or a workbook. {_SAVE_AS}")
    chosen = encoding or _unicode_form(data)
    guessed = chosen is None
    chosen = chosen or _code_page(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise DataError(
            f"Unknown encoding {chosen!r}. Give one such as {spell('encoding', 'cp1252')}."
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise DataError(
            f"The bytes {data[error.start : error.end]!r} on line {line} are not {chosen}. "
            f"Correct them or name the encoding, for example {spell('encoding', 'cp1252')}."
        ) from None
    # DOS programs end a file with Ctrl-Z, and loggers pad it with zeros.
    text = normalise(text).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise DataError(
            f"Line {line} holds the control character {control[0]!r}, so this is not a text file "
            f"or it is damaged. {_SAVE_AS} "
            f"If it is text, name its encoding, for example {spell('encoding', 'utf-16')}."
        )
    if re.match(r'\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*"|\{\\rtf)', text, re.IGNORECASE):
        raise DataError(f"This file holds HTML, XML, JSON or RTF, not a plain table. {_SAVE_AS}")
    if guessed:
        for number, content in enumerate(text.split("\n"), 1):
            if not content.isascii():
                notes.append(
                    f"The file is not Unicode and was read as {chosen}, which makes line {number} "
                    f"{shorten(content)!r}. Confirm that with {spell('encoding', chosen)} "
                    "or name another encoding."
                )
                break
    return text


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # A table is mostly digits, and in UTF-16 each has a zero byte on the same side.
    head = data.rstrip(b"\0")[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Mostly valid UTF-8 is damaged UTF-8; a code page would garble every accent in it.
        text = data.decode("utf-8", "replace")
        damaged = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) <= 3 * damaged:
            return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    # A few accents among digits are too little for statistics, and Western is the likeliest.
    # Other scripts show as longer runs of high bytes, or as bytes that cp1252 lacks.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    # Kana tell Shift JIS from the Korean and Chinese pages, which accept the same bytes.
    japanese = data.decode("cp932", "replace")
    if "\ufffd" not in japanese and re.search("[\u3041-\u30fa]", japanese):
        return "cp932"
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", data[:200_000])
    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
