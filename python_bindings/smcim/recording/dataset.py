# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams the samples of one file. Each format says where its segments of samples lie."""
import math
from dataclasses import dataclass, field
from typing import Any, Callable, Generator, Iterator, NamedTuple, Optional

import numpy as np

from .datatype import Datatype
from .source import Source, Stream

CHUNK_SAMPLES = 1 << 15
MAX_CHANNELS = 16

_SPECIMEN_BYTES = 1 << 17

Warn = Callable[[str], None]


class Chunk(NamedTuple):
    """Some samples of a stream, from a file or from a radio."""

    samples: np.ndarray  # complex64 [channels, samples]
    follows_break: bool = False  # samples were lost before these, or the radio was retuned
    lost: int = 0  # the samples missing since the stream began
    frequency: Optional[float] = None  # Hz, of the centre
    time: Optional[float] = None  # of the first sample: seconds since 1970, UTC


class Segment(NamedTuple):
    """A run of samples in a file. All but `size` is as in its first Chunk."""

    size: Optional[int] = None  # bytes; None: up to the file's end
    follows_break: bool = False
    lost: int = 0
    frequency: Optional[float] = None
    time: Optional[float] = None


@dataclass
class Dataset:
    """A raw file, which is one segment. The other formats derive from it."""

    source: Source
    datatype: Datatype
    channels: int = 1
    sample_rate: Optional[float] = None
    frequency: Optional[float] = None  # at the start
    time: Optional[float] = None  # at the start
    retunes: bool = False  # the frequency may change later
    least_samples: int = 0  # a file with fewer was cut short
    link: dict[str, Any] = field(default_factory=dict)
    modem: dict[str, Any] = field(default_factory=dict)
    measurement: Optional[dict[str, Any]] = None  # what `smcim measure` sent
    doubts: list[str] = field(default_factory=list)  # warnings from opening it
    specimen: bytes = b""  # once they are read: some samples as stored, that are not all alike

    @property
    def width(self) -> int:
        """Bytes in a sample of all channels."""
        return self.channels * self.datatype.size

    def segments(self, stream: Stream, warn: Warn) -> Iterator[Segment]:
        """Reads up to each segment's first sample. The caller then reads the segment."""
        yield Segment()

    def chunks(self, warn: Warn) -> Generator[Chunk, None, None]:
        """A chunk has a time only where the file states one."""
        for doubt in self.doubts:
            warn(doubt)
        for head, data in self._pieces(warn):
            if len(self.specimen) < _SPECIMEN_BYTES and data[16:] != data[:-16]:
                self.specimen += data[:len(data) // 16 * 16]
            if len(data) >= self.width:
                yield Chunk(self.datatype.decode(data, self.channels), head.follows_break,
                            head.lost, head.frequency, head.time)

    def _pieces(self, warn: Warn) -> Iterator[tuple[Segment, bytes]]:
        """Cuts long segments, and joins short ones that continue each other.

        What a pipe gave before it stalled is not held back.
        """
        full = CHUNK_SAMPLES * self.width
        piece, head = bytearray(), Segment()
        read = promised = 0  # bytes
        with self.source.open() as stream:
            for segment in self.segments(stream, warn):
                if (segment.follows_break or segment.time is not None
                        or segment.frequency != head.frequency):
                    if piece:
                        yield head, piece
                    elif head.follows_break:  # a segment with no samples passes its break on
                        segment = segment._replace(follows_break=True)
                    piece, head = bytearray(), segment
                left = math.inf if segment.size is None else segment.size
                promised = read + (segment.size or 0)
                while left and (data := stream.read1(int(min(full - len(piece), left)))):
                    left, read = left - len(data), read + len(data)
                    piece += data
                    whole = len(piece) - len(piece) % self.width
                    if whole == full or (whole and self.source.stalled()):
                        yield head, piece[:whole]
                        piece, head = piece[whole:], head._replace(follows_break=False, time=None)
                if left:  # the file has ended, maybe before the size that its archive states
                    promised = max(promised, read + (self.source.size or 0) - stream.position)
                    break
        yield head, piece
        self._check_end(read, promised, stream.damaged or self.source.damaged, warn)

    def _check_end(self, read: int, promised: int, damaged: bool, warn: Warn) -> None:
        samples, stray = divmod(read, self.width)
        expected = max(self.least_samples, promised // self.width)
        if samples < expected:
            warn(f"{self.source.label} is truncated: it has {samples} of {expected} samples")
        elif damaged:
            warn(f"{self.source.label} is truncated or damaged: {samples} samples were read")
        elif stray:
            warn(f"{self.source.label} is truncated, or does not hold {self.channels} channel(s) "
                 f"of {self.datatype.name}: it ends in the middle of a sample")
