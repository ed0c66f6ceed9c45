# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a WAV file of I/Q samples: I left, Q right, and a pair of channels for each antenna.

Python's wave module reads neither floats nor RF64 (EBU Tech 3306), and believes the length.
"""
import re
import struct
from dataclasses import dataclass
from typing import Iterator, Optional

import numpy as np

from . import names
from .dataset import MAX_CHANNELS, Dataset, Segment, Warn
from .datatype import Datatype
from .source import Source, Stream

MAX_CHUNKS = 1000

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_DATATYPES = {(_PCM, 1): "cu8", (_PCM, 2): "ci16_le", (_PCM, 4): "ci32_le",
              (_FLOAT, 4): "cf32_le", (_FLOAT, 8): "cf64_le"}
# A byte of padding, and a chunk's name and size. One that holds no samples is under 16 MiB.
_NEXT_CHUNK = re.compile(rb"(\0?)(?:(?:data|RIFF)....|[A-Za-z0-9_ ]{4}...\0)", re.DOTALL)
_UNKNOWN_SIZE = 0xFFFFFFFF


class _Pcm24(Datatype):
    """SigMF has no name for it, so it is only read."""

    def __init__(self) -> None:
        super().__init__("ci32_le")
        self.name, self.size = "24-bit PCM", 6

    def decode(self, data: bytes, channels: int) -> np.ndarray:
        parts = np.frombuffer(data, np.uint8, len(data) // 3 * 3).reshape(-1, 3)
        return Datatype("ci32_le").decode(np.pad(parts, [(0, 0), (1, 0)]).tobytes(), channels)


@dataclass
class _WavDataset(Dataset):
    start: int = 0  # bytes before the samples
    length: int = 0  # bytes of samples, by the header
    form: bytes = b""  # the start of its fmt chunk

    def segments(self, stream: Stream, warn: Warn) -> Iterator[Segment]:
        """The samples may be spread over many data chunks, as a KiwiSDR writes them.

        A writer that is killed leaves a length 0 or stale, and past 4 GiB it wraps. So what follows
        a data chunk and is no chunk is taken for more samples.
        """
        stream.skip(self.start)
        length: Optional[int] = self.length
        time = self.time
        while length is not None:
            if 0 < length != _UNKNOWN_SIZE:
                yield Segment(length, frequency=self.frequency, time=time)
                time = None
            after = stream.peek(9)
            if length % 2 and after == b"\0":  # the last chunk's padding
                return
            if not _NEXT_CHUNK.match(after):
                yield Segment(frequency=self.frequency, time=time)
                return
            length = self._next_data(stream, warn)

    def _next_data(self, stream: Stream, warn: Warn) -> Optional[int]:
        """Reads up to the next data chunk's samples, and returns their length."""
        while chunk := _NEXT_CHUNK.match(stream.peek(9)):
            stream.skip(len(chunk[1]))
            name, size = struct.unpack("<4sI", stream.read(8))
            if name == b"data":
                return int(size)
            if name == b"fmt " and stream.peek(len(self.form)) != self.form:
                warn(f"{self.source.label} changes its sample rate or type at byte "
                     f"{stream.position}: the rest is not read")
                return None
            stream.skip(4 if name == b"RIFF" else size)  # files that were joined by cat
        if stream.peek(9).strip(b"\0"):
            warn(f"{self.source.label} is truncated or damaged at byte {stream.position}: the rest "
                 "is not read")
        return None


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and b"WAVE".startswith(head[8:12])


def _read_header(stream: Stream) -> tuple[dict[bytes, bytes], int]:
    """The start of each chunk before the samples, and their length in bytes."""
    chunks: dict[bytes, bytes] = {}
    stream.skip(12)
    for _ in range(MAX_CHUNKS):
        name, size = struct.unpack("<4sI", stream.read(8))
        if name == b"data":
            if size == _UNKNOWN_SIZE and b"ds64" in chunks:
                size, = struct.unpack_from("<8xQ", chunks[b"ds64"])
            return chunks, 0 if size >= 1 << 63 else size
        chunks[name] = stream.peek(min(size, 4096))
        stream.skip(size)
        if size % 2 and not stream.peek(1).isalpha():  # not every writer pads to an even length
            stream.skip(1)
    raise ValueError(f"the WAV file has no samples within the limit of {MAX_CHUNKS} chunks")


def _format(chunk: bytes) -> tuple[Datatype, int, int]:
    """The datatype, the antennas and the sample rate."""
    code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == _EXTENSIBLE:
        code, = struct.unpack_from("<H", chunk, 24)
    if channels % 2 or not 2 <= channels <= 2 * MAX_CHANNELS:
        raise ValueError(f"the WAV file has {channels} channel(s): it must have I and Q for each "
                         f"of 1 to {MAX_CHANNELS} antennas, so record the baseband, not the audio")
    kind = code, (bits + 7) // 8
    if kind == (_PCM, 3):
        return _Pcm24(), channels // 2, rate
    if kind not in _DATATYPES:
        raise ValueError(f"the WAV file has format {code} with {bits} bits: it must be PCM of 8 "
                         "to 32 bits, or float")
    return Datatype(_DATATYPES[kind]), channels // 2, rate


def _from_auxi(chunk: bytes) -> tuple[Optional[float], Optional[float]]:
    """The centre and the start: two SYSTEMTIMEs and a frequency, or SDR Console's XML."""
    text = chunk.replace(b"\0", b"")
    if b"<?xml" in text[:8]:
        match = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return float(match[1]) if match else None, None
    if len(chunk) < 36:
        return None, None
    year, month, _, *rest, milliseconds, centre = struct.unpack_from("<8H16xI", chunk)
    time = names.utc(year, month, *rest)
    return centre or None, time and time + milliseconds / 1e3


def open_wav(source: Source) -> Dataset:
    with source.open() as stream:
        try:
            chunks, length = _read_header(stream)
            datatype, antennas, rate = _format(chunks[b"fmt "])
        except (struct.error, KeyError):
            raise ValueError("the WAV file's header is truncated or damaged") from None
    centre, time = _from_auxi(chunks.get(b"auxi", b""))
    named, _, named_time = names.of_wav_file(source.name)
    doubts = []
    if centre and named and named >= 1 << 32:  # more than the header can hold
        centre = named
    elif centre and named and abs(centre - named) > 1e3:
        doubts.append(f"{source.label} is centred on {centre / 1e6:.9g} MHz by its header, but on "
                      f"{named / 1e6:.9g} MHz by its name: the header holds, unless --centre is "
                      "given")
    return _WavDataset(source, datatype, antennas, rate or None, centre or named,
                       time or named_time, doubts=doubts, start=stream.position, length=length,
                       form=chunks[b"fmt "][:16])
