"""What a file's name and first bytes say about its format."""

from pathlib import Path

from mpsgen.base.files import read_chunks

ZIP_MARK = b"PK\x03\x04"
"""An xlsx workbook is a zip too."""
OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
"""Begins an xls workbook, and any that has a password."""


def without_gz(path: Path) -> Path:
    """The path that the file would have if it were not compressed."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def read_head(path: Path) -> str:
    """The start of a file, in which ASCII patterns can be sought whatever its encoding and line ends."""
    start = next(read_chunks(path), b"").replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return start.decode("latin-1").replace("\r", "\n")
