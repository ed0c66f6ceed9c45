# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens what GNU Radio's File Meta Sink wrote, with its headers inline or in NAME.hdr.

Each segment has a header: a serialised PMT dictionary of 149 bytes, and another of stream tags.
The few values needed are looked up by key, as pmt.deserialize_str believes every length that it
reads, and parse_file_metadata exits the process on a bad header.
"""
import math
import re
import struct
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Iterator, NamedTuple, Optional

from .dataset import MAX_CHANNELS, Dataset, Segment, Warn
from .datatype import Datatype
from .source import Source, Stream

MAX_HEADER_BYTES = 1 << 20
MAX_EMPTY_SEGMENTS = 1000

_FIXED_BYTES = 149
_START = re.compile(
    rb"(?s)[\x07\x09]\x07\x02\x00.(bytes|strt|cplx|type|size|rx_time|rx_rate|version)")
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}  # by PMT's serial tag
_DATATYPES = {0: "ci8", 1: "ci16_le", 2: "ci32_le", 3: "ci32_le", 5: "cf32_le", 6: "cf64_le"}
_YEAR_2000 = 946_684_800  # an earlier rx_time counts from the radio's start, and is not UTC


class _Header(NamedTuple):
    layout: tuple[Any, ...]  # the type's code, whether it is complex, bytes in an item
    rate: float
    size: int  # bytes of samples; 0 until the segment is finished
    seconds: int
    fraction: float
    frequency: Optional[float]

    @property
    def utc(self) -> Optional[float]:
        return self.seconds + self.fraction if _YEAR_2000 <= self.seconds < 1 << 33 else None

    def since(self, other: "_Header") -> float:
        """Samples from the other's time stamp to this one's."""
        return (self.seconds - other.seconds + (self.fraction - other.fraction)) * self.rate


def is_header(head: bytes) -> bool:
    return _START.match(head) is not None


def _value(data: bytes, key: bytes) -> bytes:
    """From the serial tag of the key's value on; nothing if there is no such key."""
    return data.partition(b"\7\2" + struct.pack(">H", len(key)) + key)[2]


def _number(data: bytes, key: bytes) -> Any:
    value = _value(data, key)
    return struct.unpack_from(_NUMBERS[value[0]], value, 1)[0]


def _read_header(stream: Stream) -> Optional[_Header]:
    """None if it is cut short or damaged."""
    fixed = stream.read(_FIXED_BYTES)
    try:
        extra = _number(fixed, b"strt") - _FIXED_BYTES
        seconds, fraction = struct.unpack_from(">6xQxd", _value(fixed, b"rx_time"))
        layout = _number(fixed, b"type"), _value(fixed, b"cplx")[0] == 0, _number(fixed, b"size")
        rate, size = _number(fixed, b"rx_rate"), _number(fixed, b"bytes")
        if not (is_header(fixed) and len(fixed) == _FIXED_BYTES and 0 <= extra <= MAX_HEADER_BYTES
                and abs(fraction) < 1e9 and 0 <= rate <= 1e12 and size % layout[2] == 0 <= size):
            return None
        tags = stream.read(extra)
        header = _Header(layout, rate, int(size), seconds, fraction, None)
    except (LookupError, TypeError, ArithmeticError, struct.error):
        return None
    try:
        frequency = float(_number(tags, b"rx_freq"))
    except (LookupError, struct.error):
        frequency = math.nan
    if len(tags) < extra:
        return None
    return header._replace(frequency=frequency) if abs(frequency) <= 1e12 else header


def _next_header(stream: Stream) -> Optional[_Header]:
    """The next that has samples. A size of 0 before no other header was never filled in."""
    for _ in range(MAX_EMPTY_SEGMENTS):
        header = _read_header(stream)
        if header is None or header.size or not is_header(stream.peek(16)):
            return header
    return None


@dataclass
class _FileMetaDataset(Dataset):
    detached: Optional[Source] = None

    def segments(self, stream: Stream, warn: Warn) -> Iterator[Segment]:
        with self.detached.open() if self.detached else nullcontext(stream) as headers:
            anchor = last = header = _next_header(headers)  # anchor: the stamp at the last break
            count = lost = 0  # samples since the anchor
            doubted = False
            while header and anchor and last:
                if (header.layout, header.rate) != (anchor.layout, anchor.rate):
                    warn(f"{self.source.label} changes its sample rate or type at byte "
                         f"{stream.position}: the rest is not read")
                    return
                # The sink repeats the last stamp at a tag of another kind, and counts on from it.
                jump = header.since(anchor) - count
                jumped = min(abs(jump), abs(header.since(last)),
                             abs(header.since(last) - last.size // self.width)) > 0.5
                if jumped and (anchor.seconds, anchor.fraction) == (0, 0):  # the sink's own count
                    jumped = False
                    if not doubted and header.since(last) > 0:
                        doubted = True
                        rate = header.rate * (last.size // self.width) / header.since(last)
                        warn(f"{self.source.label} states a sample rate of {header.rate:g}, but "
                             f"its time stamps say {rate:g}, as after a Relative Rate Change: if "
                             f"they are right, give --sample-rate {rate:.9g}")
                if jumped:
                    anchor, count, lost = header, 0, lost + max(round(jump), 0)
                retuned = last.frequency not in (None, header.frequency)
                yield Segment(header.size or None, jumped or retuned, lost, header.frequency,
                              None if count else header.utc)
                count += header.size // self.width
                if not stream.peek(1):
                    break
                last, header = header, _next_header(headers)
            if header is None and self.detached and last:
                warn(f"{self.detached.label} is truncated or damaged: the rest of the samples is "
                     "read as unbroken")
                yield Segment(None, False, lost, last.frequency)
            elif header is None:
                warn(f"{self.source.label} is truncated or damaged in a header before byte "
                     f"{stream.position}: the rest is not read")
            elif self.detached and (header := _next_header(headers)):
                yield Segment(header.size)  # it promises samples that are not there


def open_file_meta(data: Source, detached: Optional[Source] = None) -> Dataset:
    with (detached or data).open() as stream:
        header = _next_header(stream)
        if header is None:
            raise ValueError("the File Meta Sink's first header is truncated or damaged")
        if not detached and header.size and (is_header(stream.peek(16)) or not stream.peek(1)):
            raise ValueError("this has a File Meta Sink's headers and no samples: detached "
                             "headers must be named as the samples are, with .hdr added")
    code, is_complex, item_size = header.layout
    if code not in _DATATYPES:
        raise ValueError(f"the File Meta Sink's type is {code}: it must be byte, short, int, "
                         "float or double")
    # GRC calls only floats complex: integer I and Q come as vectors of two.
    datatype = Datatype(_DATATYPES[code])
    channels, odd = divmod(item_size, datatype.size)
    if odd or not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"the File Meta Sink's items are {'complex' if is_complex else 'real'}, "
                         f"of {item_size} bytes: each must be I and Q of 1 to {MAX_CHANNELS} "
                         "antennas")
    return _FileMetaDataset(data, datatype, int(channels), header.rate or None, header.frequency,
                            header.utc, retunes=True, detached=detached)
