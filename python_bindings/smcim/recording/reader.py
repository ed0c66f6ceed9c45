# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording in any of its forms, and streams the antennas of all its files together."""
from pathlib import Path
from typing import Callable, Generator, Optional, Sequence

import numpy as np

from . import archive, metadata
from .dataset import Chunk, Dataset
from .datatype import Datatype

_ARCHIVES = (".sigmf", ".tar", ".gz", ".tgz", ".xz", ".bz2", ".zip", ".zst")
_OTHER_NAMES = {"sc16": "ci16", "cs16": "ci16", "sc8": "ci8", "cs8": "ci8", "fc64": "cf64"}


def _size(path: Path) -> Optional[int]:
    size = path.stat().st_size
    return size if path.is_file() else None


def _open_pair(meta_path: Path) -> Dataset:
    with open(meta_path, "rb") as file:
        meta = metadata.parse(file.read(metadata.MAX_BYTES + 1))
    path = (meta_path.with_name(meta.dataset) if meta.dataset
            else meta_path.with_suffix(".sigmf-data"))
    return Dataset(path, meta, size=_size(path))


def _open_raw(path: Path, datatype: Optional[str]) -> Dataset:
    suffix = path.suffix[1:].lower()
    try:
        usual = Datatype(_OTHER_NAMES.get(suffix, suffix))
    except ValueError:
        usual = Datatype("cf32_le")  # what a File Sink writes
    return Dataset(path, metadata.Metadata(Datatype(datatype) if datatype else usual),
                   size=_size(path))


def _open(path: Path, datatype: Optional[str]) -> list[Dataset]:
    if str(path) == "-":
        return [_open_raw(Path("/dev/stdin"), datatype)]
    if path.suffix == ".sigmf-collection":
        raise ValueError("name the collection's recordings instead, one for each antenna")
    if path.suffix.lower() in _ARCHIVES:
        return archive.find_datasets(path)
    if path.suffix == ".sigmf-data" and datatype and not path.with_suffix(".sigmf-meta").exists():
        return [_open_raw(path, datatype)]
    if path.suffix in (".sigmf-meta", ".sigmf-data"):
        return [_open_pair(path.with_suffix(".sigmf-meta"))]
    by_base_name = Path(f"{path}.sigmf-meta")
    if not path.is_file() and by_base_name.exists():
        return [_open_pair(by_base_name)]
    if path.is_dir():
        raise ValueError("this is a folder: name a recording in it")
    return [_open_raw(path, datatype)]


class Recording:
    """One multi-channel recording, or several files that each hold an antenna."""

    def __init__(self, paths: Sequence[Path], datatype: Optional[str] = None) -> None:
        """`datatype` is that of raw files, where their names do not tell it."""
        self._datasets: list[Dataset] = []
        for path in paths:
            if path.suffix == ".sigmf-data" and path.with_suffix(".sigmf-meta") in paths:
                continue  # a shell pattern such as air.* names both files of a pair
            try:
                self._datasets += _open(path, datatype)
            except ValueError as error:
                raise ValueError(f"{path}: {error}") from None
            if len(self._datasets) > metadata.MAX_CHANNELS:
                raise ValueError(f"more files than the limit of {metadata.MAX_CHANNELS} antennas")

        metas = [dataset.metadata for dataset in self._datasets]
        if len(metas) > 1 and any(meta.channels > 1 for meta in metas):
            raise ValueError(f"{len(metas)} recordings were given: several are read as one "
                             "antenna each, but not all of these have one channel")
        for meta in metas:
            if datatype and meta.datatype.name != Datatype(datatype).name:
                raise ValueError(f"the datatype is given as {datatype}, but the metadata says "
                                 f"{meta.datatype.name}")
        rates = sorted({meta.sample_rate for meta in metas if meta.sample_rate})
        if len(rates) > 1:
            raise ValueError(f"the files' sample rates differ: {rates[0]:g} and {rates[-1]:g}")
        self.files = [dataset.path for dataset in self._datasets] + list(paths)
        self.files += [path.with_suffix(".sigmf-meta") for path in self.files
                       if path.suffix == ".sigmf-data"]
        self.channels = sum(meta.channels for meta in metas)
        self.sample_rate = rates[0] if rates else None
        self.frequency = metas[0].frequency
        self.link, self.modem = metas[0].link, metas[0].modem

    def chunks(self, warn: Callable[[str], None]) -> Generator[Chunk, None, None]:
        """A file that ends before the others goes on as a dead antenna."""
        streams = [dataset.chunks(warn) for dataset in self._datasets]
        if len(streams) == 1:
            yield from streams[0]
            return
        held = [next(stream, None) for stream in streams]
        ended: set[int] = set()
        while live := [chunk for chunk in held if chunk is not None]:
            count = min(chunk.samples.shape[1] for chunk in live)
            samples = np.zeros((self.channels, count), np.complex64)
            for antenna, chunk in enumerate(held):
                if chunk is not None:
                    samples[antenna] = chunk.samples[0, :count]
                    rest = chunk.samples[:, count:]
                    held[antenna] = Chunk(rest)
                    if not rest.size:
                        held[antenna] = next(streams[antenna], None)
                elif antenna not in ended:
                    ended.add(antenna)
                    warn(f"{self._datasets[antenna].path} is truncated: it ends before the others")
            yield Chunk(samples, any(chunk.follows_break for chunk in live),
                        max(chunk.lost for chunk in live))
