# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the files in a tar or zip archive. Nothing is unpacked: they are read in place."""
import errno
import functools
import io
import struct
import tarfile
import zipfile
from contextlib import contextmanager, nullcontext
from pathlib import Path, PurePosixPath
from typing import Any, Callable, ContextManager, Iterator, NamedTuple

from . import fields
from .source import Source, Stream, match_name

MAX_MEMBERS = 1000
MAX_INDEX_BYTES = 4 << 20

_TOO_LARGE = (f"the archive is past the limit of {MAX_MEMBERS} members or "
              f"{MAX_INDEX_BYTES >> 20} MiB of headers")


class _Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], ContextManager[Stream]]


class _TarIndex:
    """What tarfile reads from. It reads as much as a header tells it to, so it gets a ration."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._ration = stream, MAX_INDEX_BYTES
        self.at_end_mark = False

    def read(self, size: int) -> bytes:
        if not 0 <= size <= self._ration:
            raise OverflowError
        self._ration -= size
        data = self._stream.read(size)
        self.at_end_mark = data == bytes(tarfile.BLOCKSIZE)
        return data

    def tell(self) -> int:
        return self._stream.position

    def seek(self, position: int) -> None:
        if position < self.tell():
            raise tarfile.ReadError
        self._stream.skip(position - self.tell())


@contextmanager
def _open_slice(source: Source, start: int, size: int) -> Iterator[Stream]:
    with source.open() as stream:
        stream.skip(start)
        yield Stream(stream, size)


def _open_bytes(data: bytes) -> ContextManager[Stream]:
    return nullcontext(Stream(io.BytesIO(data)))


def _list_tar(source: Source) -> tuple[list[_Member], bool]:
    """Also whether it is damaged. Metadata is kept, to save decompressing up to it again."""
    members: list[_Member] = []
    room = fields.MAX_BYTES
    with source.open() as stream:
        index: Any = _TarIndex(stream)
        try:
            for count, info in enumerate(tarfile.TarFile(fileobj=index)):
                if count >= MAX_MEMBERS or len(info.pax_headers) > MAX_MEMBERS:
                    raise OverflowError
                if not info.isreg() or info.issparse() or info.size < 0:
                    continue
                opener: Any = functools.partial(_open_slice, source, info.offset_data, info.size)
                if info.name.lower().endswith(".sigmf-meta") and info.size <= room:
                    room -= info.size
                    opener = functools.partial(_open_bytes, stream.read(info.size))
                members.append(_Member(info.name, info.size, opener))
        except (OverflowError, RecursionError):
            raise ValueError(_TOO_LARGE) from None
        except (tarfile.TarError, ValueError, IndexError):
            return members, True  # what came before still counts
        stream.read(1 << 20)  # past the padding, to where a decompressor checks its CRC
        return members, stream.damaged or not index.at_end_mark


class _ZipIndex(io.FileIO):
    """zipfile reads the whole directory at once, however long it claims to be."""

    def read(self, size: int = -1) -> bytes:
        if size > MAX_INDEX_BYTES:
            raise OverflowError
        return super().read(size)


_BAD_ZIP = (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, struct.error)


@contextmanager
def _open_zipped(path: Path, info: zipfile.ZipInfo,
                 stopped: Callable[[], bool]) -> Iterator[Stream]:
    # zipfile cannot bound what the other methods expand to.
    if info.flag_bits & 1 or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("the zip file is encrypted, or packed by another method than Deflate: "
                         "unpack it first")
    with zipfile.ZipFile(path) as archive:
        try:
            file = archive.open(info)
        except (*_BAD_ZIP, OverflowError):
            raise ValueError("the zip file is damaged") from None
        with file:
            yield Stream(file, stopped=stopped)


def _list_zip(source: Source) -> list[_Member]:
    if source.path is None:
        raise ValueError("a zip file is read only as a file of its own: unpack what holds it")
    with _ZipIndex(source.path) as file:
        try:
            infos = zipfile.ZipFile(file).infolist()
        except OverflowError:
            raise ValueError(_TOO_LARGE) from None
        except _BAD_ZIP:
            raise ValueError("the zip file is truncated or damaged: its directory, which is at "
                             "its end, cannot be read") from None
    if len(infos) > MAX_MEMBERS:
        raise ValueError(_TOO_LARGE)
    named = [(info.filename.replace("\\", "/"), info) for info in infos]  # as PowerShell writes
    return [_Member(name, info.file_size,
                    functools.partial(_open_zipped, source.path, info, source.stopped))
            for name, info in named if not name.endswith("/")]


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\3\4", b"PK\5\6"))


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def list_files(source: Source, zipped: bool) -> tuple[list[Source], bool]:
    """In the order of their names, and whether the archive is truncated or damaged."""
    if source.piped:
        raise ValueError("an archive cannot be read from a pipe: name its file")
    members, damaged = (_list_zip(source), False) if zipped else _list_tar(source)
    files: dict[str, Source] = {}

    def beside(folder: PurePosixPath, name: str) -> Source:
        found = files.get(match_name(str(folder / name), files))
        if found is None:
            cut = ", as it is truncated" * damaged
            raise FileNotFoundError(errno.ENOENT, f"the archive has no plain file {name[:80]!r}"
                                    + cut, source.label)
        return found

    for member in members:
        path = PurePosixPath(member.name)
        if not path.name.startswith("._"):  # macOS adds one beside each file
            files[str(path)] = Source(f"{source.label} ({str(path)[-80:]!r})", path.name,
                                      member.open, functools.partial(beside, path.parent),
                                      member.size, damaged=damaged or source.damaged,
                                      stopped=source.stopped)
    return [files[name] for name in sorted(files)], damaged
