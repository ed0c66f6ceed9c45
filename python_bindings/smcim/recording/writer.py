# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a SigMF recording: a pair of files, or an archive."""
import base64
import json
import tarfile
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Optional

import numpy as np

from .. import Link, Modem, __version__
from .dataset import CHUNK_SAMPLES
from .datatype import Datatype
from .metadata import EXTENSION, MAX_CAPTURES, MAX_CHANNELS

# With MAX_CAPTURES, this keeps the metadata within what the reader takes.
MAX_CODEBOOK_SAMPLES = 1 << 18


def files_of(path: Path) -> list[Path]:
    """The archive, or else the metadata and the samples, that `path` stands for."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: a recording needs the name of a file, such as air.sigmf-meta")
    if path.suffix == ".sigmf":
        return [path]
    base = path.with_suffix("") if path.suffix in (".sigmf-meta", ".sigmf-data") else path
    return [Path(f"{base}.sigmf-meta"), Path(f"{base}.sigmf-data")]


def _describe_link(link: Link) -> dict[str, Any]:
    settings = dict(link.settings)
    codes = settings.pop("codebook", None)
    if codes is None:
        return {"smcim:link": settings}
    if codes.size > MAX_CODEBOOK_SAMPLES:
        raise ValueError(f"the codebook has {codes.size} samples: a recording holds at most "
                         f"{MAX_CODEBOOK_SAMPLES}")
    return {"smcim:link": settings,
            "smcim:codebook": base64.b64encode(codes.astype("<c8").tobytes()).decode()}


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
        settings = dict(modem.settings)
        self._fields = {
            "core:version": "1.2.0",
            "core:datatype": self._datatype.name,
            "core:sample_rate": settings.pop("sample_rate"),
            "core:num_channels": channels,
            "core:recorder": f"gr-smcim {__version__}",
            "core:extensions": [EXTENSION],
            "smcim:modem": settings,
            **_describe_link(link),
        }

    def __enter__(self) -> "Writer":
        with ExitStack() as stack:
            pair = files_of(self._path)
            if len(pair) == 1:
                archive = stack.enter_context(tarfile.open(self._path, "w"))
                folder = stack.enter_context(TemporaryDirectory(dir=self._path.parent))
                pair = files_of(Path(folder, f"{self._path.stem}.sigmf-meta"))
                for file in reversed(pair):  # the metadata goes first, to survive a truncation
                    stack.callback(archive.add, file, f"{file.stem}/{file.name}")
            self._meta_path = pair[0]
            self._write_metadata()  # now too, in case the process is killed
            stack.callback(self._write_metadata)
            self._data = stack.enter_context(open(pair[1], "wb"))
            self._finish = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._finish.close()

    def begin_capture(self, frequency: Optional[float], lost: int = 0) -> None:
        """The next sample is at this frequency, with `lost` samples missing since the start."""
        if self._captures[-1]["core:sample_start"] == self._samples:
            self._captures.pop()
        if len(self._captures) < MAX_CAPTURES:  # later breaks go unmarked
            self._captures.append({"core:sample_start": self._samples,
                                   "core:global_index": self._samples + lost})
            if frequency is not None:
                self._captures[-1]["core:frequency"] = frequency

    def write(self, samples: np.ndarray) -> None:
        for start in range(0, samples.shape[1], CHUNK_SAMPLES):
            chunk = samples[:, start:start + CHUNK_SAMPLES]
            self._data.write(self._datatype.encode(chunk))
            self._samples += chunk.shape[1]

    def _write_metadata(self) -> None:
        document = {"global": {**self._fields, "smcim:sample_count": self._samples},
                    "captures": self._captures, "annotations": []}
        self._meta_path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
