"""Reading within a size limit, and writing so that neither a failure nor a success loses anybody's work."""

import gzip
import os
import secrets
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mpsgen.base.backups import NOT_OURS, is_ours, report_backup, set_aside
from mpsgen.base.errors import InputError
from mpsgen.base.ledger import checksum, note_written
from mpsgen.base.limits import MAX_INPUT_BYTES

StrPath = str | os.PathLike[str]

_CHUNK = 2**22

_scratch_folders: set[Path] = set()
"""Those in use. What is written there is no output."""


def read_chunks(path: Path, limit: int = MAX_INPUT_BYTES, *, decompress: bool = True) -> Iterator[bytes]:
    """Stream a file, decompressed if it is gzip, and refuse it once it passes `limit` bytes."""
    too_large = InputError(f"{path}: larger than the limit of {limit // 2**20:,} MiB (counted after decompression)")
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            stream = gzip.GzipFile(fileobj=file) if decompress and file.peek(2)[:2] == b"\x1f\x8b" else file
            size = 0
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                if size > limit:
                    raise too_large
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def read_bytes(path: Path, limit: int = MAX_INPUT_BYTES) -> bytes:
    """A whole file, decompressed if it is gzip."""
    return b"".join(read_chunks(path, limit))


@contextmanager
def staged(*paths: Path, obsolete: Iterable[Path] = (), keep_because: str | None = None) -> Iterator[list[Path]]:
    """Yield a temporary path beside each of `paths`; they replace their targets only once all are written.

    The `obsolete` files go at that moment too. Whatever is replaced or goes is kept under a backup name, unless it is
    an unedited output of mpsgen's. With `keep_because`, the reason to report, even that is kept.
    """
    drafts = [path.parent / f".{secrets.token_hex(4)}.{path.name[-100:]}" for path in paths]
    try:
        for path in paths:
            if path.is_dir():
                raise InputError(f"{path}: is a folder, and a file name is needed")
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: is not an ordinary file, so it cannot be replaced")
            path.parent.mkdir(parents=True, exist_ok=True)
        yield drafts
        for draft in drafts:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        _publish(dict(zip(paths, drafts, strict=True)), obsolete, keep_because)
    except OSError as error:
        raise InputError(f"{paths[0]}: cannot be written: {error.strerror or error}") from error
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()


def _publish(drafts: dict[Path, Path], obsolete: Iterable[Path], keep_because: str | None) -> None:
    """Old files go before new ones come, so that a run killed halfway leaves no old plan beside a new result."""
    outputs = {path: checksum(draft) for path, draft in drafts.items() if _scratch_folders.isdisjoint(path.parents)}
    stale = [path for path in obsolete if path.is_file()]
    replaced = [path for path, content in outputs.items() if path.is_file() and checksum(path) != content]
    backups = []
    try:
        for path in (*stale, *replaced):
            if keep_because or not is_ours(path):
                backups.append(set_aside(path, keep_because or NOT_OURS))
        for path in stale:
            path.unlink(missing_ok=True)
        for path, draft in drafts.items():
            draft.replace(path)
            if content := outputs.get(path):
                note_written(path, content)
    finally:
        for backup in backups:
            report_backup(backup)


@contextmanager
def atomic_open(path: Path) -> Iterator[BinaryIO]:
    """Open a file for writing; it appears whole or not at all."""
    with staged(path) as (draft,), draft.open("wb") as file:
        yield file


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A fresh folder that is removed afterwards."""
    import tempfile

    try:
        folder = tempfile.TemporaryDirectory(prefix="mpsgen-", ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(f"no temporary folder can be made: {error.strerror or error}") from error
    with folder as name:
        _scratch_folders.add(Path(name))
        try:
            yield Path(name)
        finally:
            _scratch_folders.discard(Path(name))


def write_text(path: Path, text: str, *, keep_because: str | None = None) -> None:
    """Write UTF-8 text atomically, with the same line ends on every system."""
    with staged(path, keep_because=keep_because) as (draft,):
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))
