# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams the samples of one file, or of one member of an archive."""
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Generator, NamedTuple, Optional

import numpy as np

from .metadata import Metadata

CHUNK_SAMPLES = 1 << 15


class Chunk(NamedTuple):
    """Some samples of a stream, from a file or from a radio."""

    samples: np.ndarray  # complex64 [channels, samples]
    follows_break: bool = False  # they do not continue those before
    lost: int = 0  # at a break: the samples missing since the stream began


@dataclass
class Dataset:
    path: Path
    metadata: Metadata
    start: int = 0  # bytes before it in the file
    size: Optional[int] = None  # bytes; unknown for a pipe

    def chunks(self, warn: Callable[[str], None]) -> Generator[Chunk, None, None]:
        meta = self.metadata
        width = meta.channels * meta.datatype.size
        left = math.inf if self.size is None else self.size - meta.trailing_bytes
        ends = [capture.start for capture in meta.captures[1:]] + [math.inf]
        samples = stray = 0
        with open(self.path, "rb") as file:
            if self.start:
                file.seek(self.start)
            for capture, end in zip(meta.captures, ends):
                left -= capture.header_bytes
                if capture.header_bytes and left > 0:
                    file.seek(capture.header_bytes, 1)
                broken = capture.follows_break
                while samples < end and left > 0:
                    wanted = int(min(min(end - samples, CHUNK_SAMPLES) * width, left))
                    data = file.read(wanted)
                    left = left - wanted if len(data) == wanted else 0
                    count, stray = divmod(len(data), width)
                    samples += count
                    if count:
                        yield Chunk(meta.datatype.decode(data, meta.channels), broken,
                                    capture.lost)
                        broken = False
        if samples < meta.least_samples:
            warn(f"{self.path} is truncated: it has {samples} of {meta.least_samples} samples")
        elif stray:
            warn(f"{self.path} is truncated, or does not hold {meta.channels} channel(s) of "
                 f"{meta.datatype.name}: it ends in the middle of a sample")
