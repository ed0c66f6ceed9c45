# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a SigMF recording: a pair of files, or an archive."""
import json
import os
import re
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Callable, Mapping, Optional, Union

import numpy as np

from .. import Link, Modem, __version__
from . import extension
from .dataset import CHUNK_SAMPLES, MAX_CHANNELS, Chunk
from .datatype import Datatype
from .sigmf import DATA, MAX_CAPTURES, META
from .storage import Archive, Pair

_ARCHIVE = re.compile(r"(?i)(.+?)(?:(?:\.sigmf|\.tar|\.sigmf\.tar)(?:\.(gz|xz|bz2|zip))?"
                      r"|\.t?(gz|xz)|\.(bz2|zip))$")
_UNWRITABLE = re.compile(r"(?i).*(\.sigmf-collection|\.sigmf-(meta|data)\.\w+|\.(zst|7z|rar))")
_PROMPT_CAPTURES = 100  # the metadata is rewritten for each of these, and then for every tenth more


def utc_text(time: float) -> str:
    """Seconds since 1970 as RFC 3339 writes them."""
    return datetime.fromtimestamp(time, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def files_of(path: Path) -> list[Path]:
    """The archive, or else the metadata and the samples, that `path` stands for."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: a recording needs the name of a file, such as air.sigmf-meta")
    if _UNWRITABLE.fullmatch(path.name):
        raise ValueError(f"{path}: a recording is written as .sigmf-meta, .sigmf, .sigmf.gz, "
                         ".sigmf.xz or .sigmf.zip")
    if _ARCHIVE.fullmatch(path.name):
        return [path]
    if path.suffix.lower() not in (META, DATA):
        return [Path(f"{path}{META}"), Path(f"{path}{DATA}")]
    return [path if suffix == path.suffix.lower() else
            path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
            for suffix in (META, DATA)]


class Writer:
    """A context manager. Whatever ends the process, what was written so far is a valid recording.

    An old recording of that name stays until the first sample comes. `fields` are more keys of
    `global`, whose values may change until the end. `note` is then told what was kept.
    """

    def __init__(self, path: Path, link: Link, modem: Modem, channels: int,
                 datatype: Optional[str] = None, fields: Optional[Mapping[str, Any]] = None,
                 note: Callable[[str], None] = lambda text: None) -> None:
        if channels > MAX_CHANNELS:
            raise ValueError(f"{channels} antennas: a recording holds at most {MAX_CHANNELS}")
        self._path, self._note = path, note
        self._datatype = Datatype(datatype or "cf32_le")
        self._width = channels * self._datatype.size
        self._store: Union[Pair, Archive, None] = None
        self._captures: list[dict[str, Any]] = [{"core:sample_start": 0}]
        self._described = 0  # the captures that the metadata on disk has
        self._fields = {
            "core:version": "1.2.0",
            "core:datatype": self._datatype.name,
            "core:sample_rate": modem.settings["sample_rate"],
            "core:num_channels": channels,
            "core:recorder": f"gr-smcim {__version__}",
            "core:extensions": [extension.DECLARATION],
            **extension.describe(link, modem),
            **(fields or {}),
        }

    def __enter__(self) -> "Writer":
        old = [file for file in files_of(self._path) if file.exists()]
        for file in old:  # if it cannot be written, say so now
            os.close(os.open(file, os.O_WRONLY))
        if not old:
            try:
                self._open()
            except OSError as error:
                raise self._failure(error) from None
        return self

    def __exit__(self, _: object, cause: object, __: object) -> None:
        if self._store is None:
            if not isinstance(cause, OSError):
                self._note(f"nothing was recorded, so {self._path} is as it was")
            return
        try:
            self._store.close(self._metadata(self._samples))
        except OSError as error:
            raise self._failure(error) from None
        if getattr(cause, "filename", None) != str(self._path):
            self._note(f"recorded {self._seconds} in {self._path}")

    @property
    def _samples(self) -> int:
        return 0 if self._store is None else self._store.size // self._width

    @property
    def _seconds(self) -> str:
        return f"{self._samples / self._fields['core:sample_rate']:.3f} s"

    def _open(self) -> Union[Pair, Archive]:
        files = files_of(self._path)
        store: Union[Pair, Archive]
        if len(files) == 2:
            store = Pair(files[0], files[1], self._metadata())
        else:
            stem, *methods = _ARCHIVE.findall(self._path.name)[0]
            store = Archive(self._path, stem, "".join(methods).lower(), self._metadata())
        self._store = store
        return store

    def _failure(self, error: OSError) -> OSError:
        kept = f"; the {self._seconds} that were recorded are kept in it" * bool(self._samples)
        return OSError(error.errno, f"{error.strerror}{kept}", str(self._path))

    def begin_capture(self, frequency: Optional[float], lost: int = 0,
                      time: Optional[float] = None) -> None:
        """The next sample has this centre and this UTC, and `lost` are missing since the start."""
        if self._captures[-1]["core:sample_start"] == self._samples:
            self._captures.pop()
            self._described = min(self._described, len(self._captures))
        if len(self._captures) < MAX_CAPTURES:  # later breaks go unmarked
            self._captures.append({"core:sample_start": self._samples,
                                   "core:global_index": self._samples + lost})
            if frequency is not None:
                self._captures[-1]["core:frequency"] = frequency
            if time is not None:
                self._captures[-1]["core:datetime"] = utc_text(time)

    def write(self, samples: np.ndarray) -> None:
        if not samples.size:
            return
        try:
            store = self._store or self._open()
            count = len(self._captures)
            if count > self._described * (1 if count <= _PROMPT_CAPTURES else 1.1):
                store.describe(self._metadata())
                self._described = count
            for start in range(0, samples.shape[1], CHUNK_SAMPLES):
                self._append(store, samples[:, start:start + CHUNK_SAMPLES])
        except OSError as error:
            raise self._failure(error) from None

    def _append(self, store: Union[Pair, Archive], samples: np.ndarray) -> None:
        """If there is no room for all, a part is kept."""
        try:
            store.append(self._datatype.encode(samples))
        except OSError:
            if samples.shape[1] > 1:
                with suppress(OSError):
                    self._append(store, samples[:, :samples.shape[1] // 2])
            raise

    def write_chunk(self, chunk: Chunk, centre: Optional[float] = None,
                    utc: Optional[Callable[[float], float]] = None) -> None:
        """Begins a capture at the start, and at each break.

        `centre` stands in for the chunk's own, and `utc` gives the time from the stream's seconds.
        """
        if chunk.follows_break or self._samples == 0:
            seconds = (self._samples + chunk.lost) / self._fields["core:sample_rate"]
            self.begin_capture(centre if chunk.frequency is None else chunk.frequency, chunk.lost,
                               utc(seconds) if utc else chunk.time)
        self.write(chunk.samples)

    def _metadata(self, sample_count: int = 0) -> bytes:
        document = {"global": {**self._fields, "smcim:sample_count": sample_count},
                    "captures": self._captures, "annotations": []}
        return (json.dumps(document, indent=2) + "\n").encode()
