# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a SigMF recording on disk, as a pair or an archive, so that it opens at every moment.

Nothing is buffered or left for the end, as the process may be killed or the disk may fill.
"""
import io
import os
import shutil
import tarfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any

from .sigmf import DATA, META

_SPARE_BYTES = 1 << 15  # for an archive's metadata to grow into: about 200 captures
_MAX_STEM_BYTES = 200  # with it, a pax header fits one block, whatever size it states
_YEAR_1981 = 347_155_200  # zip has no earlier dates, and a board without a clock starts in 1970
_END_MARK = bytes(2 * tarfile.BLOCKSIZE)


def _put(file: io.FileIO, data: bytes, at: int) -> None:
    view = memoryview(data)
    while view:
        done = os.pwrite(file.fileno(), view, at)
        view, at = view[done:], at + done


class Pair:
    """A .sigmf-meta file and a .sigmf-data file."""

    def __init__(self, meta_path: Path, data_path: Path, metadata: bytes) -> None:
        self.size = 0  # bytes of samples
        self._data, self._meta = io.FileIO(data_path, "w"), io.FileIO(meta_path, "w")
        self.describe(metadata)

    def describe(self, metadata: bytes) -> None:
        """The file first grows by blanks, so on a full disk the old text stays whole."""
        length = os.fstat(self._meta.fileno()).st_size
        _put(self._meta, b" " * (len(metadata) - length), length)
        _put(self._meta, metadata.ljust(length), 0)
        self._meta.truncate(len(metadata))

    def append(self, data: bytes) -> None:
        _put(self._data, data, self.size)
        self.size += len(data)

    def close(self, metadata: bytes) -> None:
        with self._data, self._meta:
            self._data.truncate(self.size)
            self.describe(metadata)


class Archive:
    """A tar file of the metadata, with room to grow, and then the samples.

    With a `method` of compression it is still a plain tar file until it is closed. Readers know it
    by its first bytes, so it opens under its name all the same.
    """

    def __init__(self, path: Path, stem: str, method: str, metadata: bytes) -> None:
        self.size = 0  # bytes of samples
        self._path, self._method, self._time = path.resolve(), method, time.time()
        stem = os.fsencode(stem)[:_MAX_STEM_BYTES].decode(errors="ignore")
        self._name = f"{stem}/{stem}"
        self._room = _in_blocks(len(metadata) + _SPARE_BYTES)
        first = self._header(META, self._room)
        self._meta_at, self._header_at = len(first), len(first) + self._room
        self._data_at = self._header_at + len(self._header(DATA, 0))
        self._file = io.FileIO(path, "w+")
        _put(self._file, first + metadata.ljust(self._room), 0)
        self._resize(0)

    def _member(self, suffix: str, size: int) -> tarfile.TarInfo:
        member = tarfile.TarInfo(self._name + suffix)
        member.size, member.mtime = size, int(self._time)
        # With a pax header from the start, there is room for a size past ustar's 8 GiB.
        member.pax_headers = {"mtime": str(self._time)}
        return member

    def _header(self, suffix: str, size: int) -> bytes:
        return self._member(suffix, size).tobuf(tarfile.PAX_FORMAT)

    def _resize(self, size: int) -> None:
        """A file that is lengthened gains zeros, which are tar's padding and its end mark."""
        self._file.truncate(self._data_at + _in_blocks(size) + len(_END_MARK))
        _put(self._file, self._header(DATA, size), self._header_at)

    def describe(self, metadata: bytes) -> None:
        if len(metadata) <= self._room:
            _put(self._file, metadata.ljust(self._room), self._meta_at)

    def append(self, data: bytes) -> None:
        self._resize(self.size + len(data))
        _put(self._file, data, self._data_at + self.size)
        self.size += len(data)

    def close(self, metadata: bytes) -> None:
        with self._file:
            self._settle()
            self.describe(metadata)
            if len(metadata) > self._room:
                self._describe_again(metadata)
            if self._method:
                self._compress(metadata)

    def _settle(self) -> None:
        """Takes away what a write that failed has left."""
        self._file.truncate(self._data_at + self.size)
        self._resize(self.size)

    def _describe_again(self, metadata: bytes) -> None:
        """Metadata that has outgrown its room follows the samples. In tar, the later one holds."""
        padded = metadata.ljust(_in_blocks(len(metadata)))
        member = self._header(META, len(padded)) + padded + _END_MARK
        try:
            _put(self._file, member, self._data_at + _in_blocks(self.size))
        except OSError:
            self._settle()
            raise

    def _compress(self, metadata: bytes) -> None:
        """Into a new file, which takes this one's place once it is whole."""
        packed = NamedTemporaryFile(dir=self._path.parent, prefix="smcim-", suffix=".part",
                                    delete=False)
        try:
            with packed, open(self._path, "rb") as samples:
                samples.seek(self._data_at)
                self._pack(packed, [(self._member(META, len(metadata)), io.BytesIO(metadata)),
                                    (self._member(DATA, self.size), samples)])
                packed.flush()
                os.fsync(packed.fileno())
            with suppress(OSError):  # FAT has no modes
                shutil.copymode(self._path, packed.name)
            os.replace(packed.name, self._path)
        finally:
            Path(packed.name).unlink(missing_ok=True)

    def _pack(self, target: IO[bytes], members: list[tuple[tarfile.TarInfo, IO[bytes]]]) -> None:
        """Noise hardly packs, so speed comes first."""
        if self._method == "zip":
            with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
                for member, file in members:
                    with zipped.open(member.name, "w", force_zip64=True) as inner:
                        for done in range(0, member.size, 1 << 20):
                            inner.write(file.read(min(member.size - done, 1 << 20)))
                    zipped.getinfo(member.name).date_time = time.localtime(
                        max(self._time, _YEAR_1981))[:6]
            return
        options: Any = {"preset" if self._method == "xz" else "compresslevel": 1,
                        "mode": f"w:{self._method}"}
        with tarfile.open(self._path, fileobj=target, **options) as archive:
            for member, file in members:
                archive.addfile(member, file)


def _in_blocks(size: int) -> int:
    return size + -size % tarfile.BLOCKSIZE
