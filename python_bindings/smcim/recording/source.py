# SPDX-License-Identifier: GPL-3.0-or-later
"""Where bytes come from: a file, a pipe, a compressed file or a member of an archive.

All are read forwards only, so each format's reader serves them all.
"""
import bz2
import gzip
import io
import lzma
import math
import os
import re
import zipfile
import zlib
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, ContextManager, Iterable, Iterator, Optional

from .pipes import Pipes

MAX_XZ_MEMORY = 128 << 20  # xz -9 needs 65 MiB

_STEP = 1 << 16
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b\x08[\0-\x1f]": gzip.open, rb"\xfd7zXZ\0": lzma.open, rb"BZh\d1AY&SY": bz2.open}


class Stream:
    """An open source. Where compressed data is cut or corrupt it ends, and `damaged` is set.

    It also ends once `stopped`, as a few bytes of compressed data can take minutes to get through.
    """

    def __init__(self, file: Any, limit: float = math.inf,
                 stopped: Callable[[], bool] = lambda: False) -> None:
        self._file, self._left, self._stopped = file, limit, stopped
        self._ahead = b""
        self.position = 0
        self.damaged = False

    def peek(self, size: int, least: float = math.inf) -> bytes:
        """The next bytes, which stay unread. There are fewer than `least` only at the end."""
        parts, count = [self._ahead] * bool(self._ahead), len(self._ahead)
        while count < min(size, least) and self._left > 0 and not self._stopped():
            try:  # read1, or a decompressor would lose what it had made before an error
                part = self._file.read1(int(min(size - count, self._left)))
            except _DAMAGE as error:
                if getattr(error, "errno", None):  # the disk's fault, and not the data's
                    raise
                part, self.damaged = b"", True
            self._left = self._left - len(part) if part else 0
            parts.append(part)
            count += len(part)
        self._ahead = b"".join(parts)
        return self._ahead[:size]

    def read(self, size: int, least: float = math.inf) -> bytes:
        data = self.peek(size, least)
        self._ahead = self._ahead[size:]
        self.position += len(data)
        return data

    def read1(self, size: int) -> bytes:
        """Does not wait for more than a pipe has."""
        return self.read(size, 1)

    def skip(self, size: int) -> None:
        end = self.position + size
        self.read(min(size, len(self._ahead)))
        if isinstance(self._file, io.BufferedReader):  # a file on disk
            step = min(end - self.position, os.fstat(self._file.fileno()).st_size)
            self._file.seek(step, os.SEEK_CUR)
            self.position += step
        while self.position < end and self.read(min(end - self.position, _STEP)):
            pass


@dataclass(frozen=True)
class Source:
    label: str  # for messages
    name: str  # without its folder
    open: Callable[[], ContextManager[Stream]]
    beside: Callable[[str], "Source"]  # by name, in any case; FileNotFoundError if there is none
    size: Optional[int] = None  # bytes; unknown for a pipe or a compressed file
    path: Optional[Path] = None  # if it is a file of its own on disk
    piped: bool = False
    damaged: bool = False  # its archive is cut or corrupt
    stalled: Callable[[], bool] = lambda: False  # a pipe that has nothing more for now
    stopped: Callable[[], bool] = lambda: False  # the user wants the command to end

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def find(self, name: str) -> "Source":
        """The file beside it of that name, which may have been compressed or renamed since."""
        for other in later_names(name):
            with suppress(FileNotFoundError):
                found = self.beside(other)
                return (other != name and decompressed(found, found.head(16))) or found
        return self.beside(name)  # for its error


def later_names(name: str) -> list[str]:
    """What a compressor or an editor may have made of a file's name."""
    edited = (".txt", ".json") if name.lower().endswith(".sigmf-meta") else ()
    return [name + suffix for suffix in ("", ".gz", ".xz", ".bz2", *edited)]


def match_name(name: str, names: Iterable[str]) -> str:
    """As one of `names` spells it, if one does: FAT and Windows change the case of names."""
    alike = [other for other in names if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def path_beside(path: Path, name: str) -> Path:
    if not (path.parent / name).exists():
        with suppress(OSError):
            name = match_name(name, os.listdir(path.parent))
    return path.parent / name


def on_disk(path: Path, used: list[Path], pipes: Pipes) -> Source:
    """It, and every file that is found beside it, is added to `used`. A pipe is opened at once."""
    size, stopped = path.stat().st_size, pipes.stopped
    if path.is_dir():
        raise ValueError("this is a folder: name a recording in it")
    used.append(path)

    def beside(name: str) -> Source:
        return on_disk(path_beside(path, name), used, pipes)

    @contextmanager
    def open_file() -> Iterator[Stream]:
        with open(path, "rb") as file:
            yield Stream(file, stopped=stopped)

    if path.is_file():
        return Source(str(path), path.name, open_file, beside, size, path, stopped=stopped)
    pipe = pipes.add(path)
    return Source(str(path), path.name, lambda: nullcontext(Stream(pipe.rewind(), stopped=stopped)),
                  beside, piped=True, stalled=pipe.stalled, stopped=stopped)


def decompressed(source: Source, head: bytes) -> Optional[Source]:
    """What a gzip, xz or bzip2 file holds. None if `head`, its first bytes, is not that of one."""
    openers = [opener for magic, opener in _DECOMPRESSORS.items() if re.match(magic, head)]
    if not openers:
        return None
    opener = openers[0]
    if opener is lzma.open:
        try:
            lzma.LZMADecompressor(memlimit=MAX_XZ_MEMORY).decompress(head, 1)
        except lzma.LZMAError:
            raise ValueError(f"it is damaged, or xz needs more than the limit of "
                             f"{MAX_XZ_MEMORY >> 20} MiB for it") from None

    @contextmanager
    def open_inner() -> Iterator[Stream]:
        with source.open() as outer, opener(outer) as file:
            yield Stream(file, stopped=source.stopped)

    return replace(source, name=re.sub(r"(?i)\.(gz|xz|bz2)$", "", source.name), open=open_inner,
                   size=None, path=None)
