"""Bytes to text, whichever system saved them."""

import codecs
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950, 850, 852, 866)),
    *("gb18030", "mac-roman", "iso8859-2", "iso8859-15"),
)
_WESTERN = "cp1252"
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, "ignore") or chr(byte) for byte in range(128, 256)}


def read_text(path: Path) -> str:
    """A whole file as text with LF line ends."""
    return decode(read_bytes(path), str(path))[0]


def decode(data: bytes, source: str, expected: Collection[str] = ()) -> tuple[str, str | None]:
    """The text with LF line ends, and the code page if one had to be assumed.

    Of the legacy code pages, the one that spells most of the `expected` labels is taken.
    """
    marked = _marked_encoding(data)
    assumed = None
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{source}: the {marked.upper()} text is damaged at byte {error.start:,}") from None
        assumed = _code_page(data, source, expected)
        text = _decode_as(data, assumed)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source}: holds binary data where text was expected")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, assumed


def _decode_as(data: bytes, page: str) -> str:
    """Decode in a code page. Western text keeps what is valid UTF-8, for rows that were pasted from both."""
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES) if page == _WESTERN else data.decode(page)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 4, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, source: str, expected: Collection[str]) -> str:
    """The code page that spells most of the expected labels. A tie between different ones is refused."""
    foreign = {label for label in expected if not label.isascii()}
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    spelled: dict[str, set[str]] = {}
    for page in (_WESTERN, *_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            cells = re.split(r'[,;\t|\n"]', _decode_as(sample, page))
            spelled[page] = foreign.intersection(map(str.strip, cells))
            if not foreign:
                break
    best = max(spelled, key=lambda page: len(spelled[page]))
    for page, labels in spelled.items():
        if len(labels) == len(spelled[best]) and labels != spelled[best]:
            raise InputError(f"{source}: names different buses in the code pages {best} and {page}; save it as UTF-8")
    return best
