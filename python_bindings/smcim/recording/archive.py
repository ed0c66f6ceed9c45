# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the recordings in a .sigmf archive. Nothing is unpacked: they are read in place."""
import io
import tarfile
from pathlib import Path, PurePosixPath
from typing import Optional

from . import metadata
from .dataset import Dataset

MAX_MEMBERS = 1000
MAX_INDEX_BYTES = 4 << 20

_COMPRESSED = (b"\x1f\x8b", b"\xfd7zXZ", b"BZh", b"PK\x03\x04", b"\x28\xb5\x2f\xfd")


class _RationedFile(io.FileIO):
    """tarfile reads as much as a header tells it to, so it gets a ration."""

    ration = MAX_INDEX_BYTES

    def read(self, size: Optional[int] = -1) -> bytes:
        if size is None or not 0 <= size <= self.ration:
            raise OverflowError
        self.ration -= size
        return super().read(size)


def _list_files(path: Path) -> dict[PurePosixPath, tarfile.TarInfo]:
    members: list[tarfile.TarInfo] = []
    with _RationedFile(path) as file:
        compressed = file.read(8).startswith(_COMPRESSED)
        file.seek(0)
        try:
            for member in tarfile.TarFile(fileobj=file):
                members.append(member)
                if len(members) > MAX_MEMBERS or len(member.pax_headers) > MAX_MEMBERS:
                    raise OverflowError
        except (OverflowError, RecursionError):
            raise ValueError(f"the archive is past the limit of {MAX_MEMBERS} members or "
                             f"{MAX_INDEX_BYTES >> 20} MiB of headers") from None
        except (tarfile.TarError, ValueError, IndexError, OSError):
            if not members:  # otherwise it is cut short, and what came before still counts
                raise ValueError("the archive is compressed: unpack it first" if compressed
                                 else "not a tar file, which a SigMF archive is") from None
    return {PurePosixPath(member.name): member for member in members
            if member.isreg() and not member.issparse() and member.size >= 0}


def find_datasets(path: Path) -> list[Dataset]:
    """One for each recording, in the order of their names."""
    files = _list_files(path)
    # tar on macOS adds a ._NAME beside each file.
    names = sorted(name for name in files
                   if name.suffix == ".sigmf-meta" and not name.name.startswith("._"))
    if not 1 <= len(names) <= metadata.MAX_CHANNELS:
        raise ValueError(f"the archive has {len(names)} .sigmf-meta files: it must have one, or "
                         f"one for each of up to {metadata.MAX_CHANNELS} antennas")
    metadata.check_size(sum(files[name].size for name in names))
    datasets = []
    for name in names:
        with open(path, "rb") as file:
            file.seek(files[name].offset_data)
            meta = metadata.parse(file.read(files[name].size))
        data = name.with_name(meta.dataset) if meta.dataset else name.with_suffix(".sigmf-data")
        if data not in files:
            raise ValueError(f"the archive has no plain file {data.name[:80]!r}")
        stored = (files[data].size - meta.trailing_bytes
                  - sum(capture.header_bytes for capture in meta.captures))
        meta.least_samples = max(meta.least_samples,
                                 stored // (meta.channels * meta.datatype.size))
        datasets.append(Dataset(path, meta, files[data].offset_data, files[data].size))
    return datasets
