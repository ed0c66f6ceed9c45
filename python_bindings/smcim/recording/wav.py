# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a WAV file of I/Q samples: I left, Q right, and a pair of channels for each antenna.

Python's wave module reads neither floats nor RF64 (EBU Tech 3306), and believes the length.
"""
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Iterator, Optional

import numpy as np

from .dataset import MAX_CHANNELS, Dataset, Segment, Warn
from .datatype import Datatype
from .source import Source, Stream

MAX_CHUNKS = 1000

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_DATATYPES = {(_PCM, 1): "cu8", (_PCM, 2): "ci16_le", (_PCM, 4): "ci32_le",
              (_FLOAT, 4): "cf32_le", (_FLOAT, 8): "cf64_le"}
_CHUNK_AFTER_DATA = re.compile(rb"\0?[A-Za-z0-9_ ]{4}...\0", re.DOTALL)  # of less than 16 MiB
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

    def segments(self, stream: Stream, warn: Warn) -> Iterator[Segment]:
        """A writer that is killed leaves the length 0 or stale, and past 4 GiB it wraps."""
        stream.skip(self.start)
        known = 0 if self.length == _UNKNOWN_SIZE else self.length
        yield Segment(known - known % self.width, frequency=self.frequency, time=self.time)
        if not _CHUNK_AFTER_DATA.match(stream.peek(self.width + 9), known % self.width):
            yield Segment(frequency=self.frequency, time=None if known else self.time)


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


def _utc(*parts: int) -> Optional[float]:
    with suppress(ValueError, OverflowError):
        year, month, day, hour, minute, second = parts
        return datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()
    return None


def _from_auxi(chunk: bytes) -> tuple[Optional[float], Optional[float]]:
    """The centre and the start: two SYSTEMTIMEs and a frequency, or SDR Console's XML."""
    text = chunk.replace(b"\0", b"")
    if b"<?xml" in text[:8]:
        match = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return float(match[1]) if match else None, None
    if len(chunk) < 36:
        return None, None
    year, month, _, *rest, milliseconds, centre = struct.unpack_from("<8H16xI", chunk)
    time = _utc(year, month, *rest)
    return centre or None, time and time + milliseconds / 1e3


def _from_name(name: str) -> tuple[Optional[float], Optional[float]]:
    """As in SDRuno_20260201_101500Z_868100kHz.wav. A time without its Z may be local."""
    found = {float(digits.replace(",", ".")) * 1e3 ** ("", "k", "m", "g").index(prefix)
             for digits, prefix in re.findall(r"(\d+(?:[.,]\d+)?) ?([kmg]?)hz", name.lower())}
    stamp = re.search(r"(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)z", name.lower())
    return (found.pop() if len(found) == 1 else None,
            _utc(*map(int, stamp.groups())) if stamp else None)


def open_wav(source: Source) -> Dataset:
    with source.open() as stream:
        try:
            chunks, length = _read_header(stream)
            datatype, antennas, rate = _format(chunks[b"fmt "])
        except (struct.error, KeyError):
            raise ValueError("the WAV file's header is truncated or damaged") from None
    centre, time = _from_auxi(chunks.get(b"auxi", b""))
    named, named_time = _from_name(source.name)
    doubts = []
    if centre and named and named >= 1 << 32:  # more than the header can hold
        centre = named
    elif centre and named and abs(centre - named) > 1e3:
        doubts.append(f"{source.label} is centred on {centre / 1e6:.9g} MHz by its header, but on "
                      f"{named / 1e6:.9g} MHz by its name: the header holds, unless --centre is "
                      "given")
    return _WavDataset(source, datatype, antennas, rate or None, centre or named,
                       time or named_time, doubts=doubts, start=stream.position, length=length)
