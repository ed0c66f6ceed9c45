# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a SigMF recording: a pair of files, or an archive."""
import json
import re
import tarfile
import zipfile
from contextlib import ExitStack
from datetime import datetime, timezone
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Callable, Optional

import numpy as np

from .. import Link, Modem, __version__
from . import extension
from .dataset import CHUNK_SAMPLES, MAX_CHANNELS, Chunk
from .datatype import Datatype
from .sigmf import DATA, MAX_CAPTURES, META

_ARCHIVE = re.compile(r"(?i)(.+?)(?:(?:\.sigmf|\.tar|\.sigmf\.tar)(?:\.(gz|xz|bz2|zip))?"
                      r"|\.t?(gz|xz)|\.(bz2|zip))$")
_UNWRITABLE = re.compile(r"(?i).*(\.sigmf-collection|\.sigmf-(meta|data)\.\w+|\.(zst|7z|rar))")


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


def _open_archive(path: Path, stack: ExitStack) -> tuple[str, Callable[[Path, str], Any]]:
    """The recording's name in it, and what adds a file. Noise hardly packs: speed comes first."""
    stem, *suffixes = _ARCHIVE.findall(path.name)[0]
    method = "".join(suffixes).lower()
    if method == "zip":
        return stem, stack.enter_context(
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)).write
    effort: Any = {"preset" if method == "xz" else "compresslevel": 1} if method else {}
    return stem, stack.enter_context(tarfile.open(path, f"w:{method}", **effort)).add


class Writer:
    """A context manager. However it is left, what was written so far is a valid recording."""

    def __init__(self, path: Path, link: Link, modem: Modem, channels: int,
                 datatype: Optional[str] = None) -> None:
        if channels > MAX_CHANNELS:
            raise ValueError(f"{channels} antennas: a recording holds at most {MAX_CHANNELS}")
        self._path = path
        self._datatype = Datatype(datatype or "cf32_le")
        self._samples = 0
        self._captures: list[dict[str, Any]] = [{"core:sample_start": 0}]
        self._fields = {
            "core:version": "1.2.0",
            "core:datatype": self._datatype.name,
            "core:sample_rate": modem.settings["sample_rate"],
            "core:num_channels": channels,
            "core:recorder": f"gr-smcim {__version__}",
            "core:extensions": [extension.DECLARATION],
            **extension.describe(link, modem),
        }

    def __enter__(self) -> "Writer":
        with ExitStack() as stack:
            pair = files_of(self._path)
            if len(pair) == 1:
                stem, add = _open_archive(self._path, stack)
                folder = stack.enter_context(TemporaryDirectory(dir=self._path.parent))
                pair = files_of(Path(folder, stem + META))
                for file in reversed(pair):  # the metadata goes first, to survive a truncation
                    stack.callback(add, file, f"{stem}/{file.name}")
            self._meta_path = pair[0]
            self._write_metadata()  # now too, in case the process is killed
            stack.callback(self._write_metadata)
            self._data = stack.enter_context(open(pair[1], "wb"))
            self._finish = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._finish.close()

    def begin_capture(self, frequency: Optional[float], lost: int = 0,
                      time: Optional[float] = None) -> None:
        """The next sample has this centre and this UTC, and `lost` are missing since the start."""
        if self._captures[-1]["core:sample_start"] == self._samples:
            self._captures.pop()
        if len(self._captures) < MAX_CAPTURES:  # later breaks go unmarked
            self._captures.append({"core:sample_start": self._samples,
                                   "core:global_index": self._samples + lost})
            if frequency is not None:
                self._captures[-1]["core:frequency"] = frequency
            if time is not None:
                self._captures[-1]["core:datetime"] = utc_text(time)

    def write(self, samples: np.ndarray) -> None:
        for start in range(0, samples.shape[1], CHUNK_SAMPLES):
            chunk = samples[:, start:start + CHUNK_SAMPLES]
            self._data.write(self._datatype.encode(chunk))
            self._samples += chunk.shape[1]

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

    def _write_metadata(self) -> None:
        document = {"global": {**self._fields, "smcim:sample_count": self._samples},
                    "captures": self._captures, "annotations": []}
        self._meta_path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
