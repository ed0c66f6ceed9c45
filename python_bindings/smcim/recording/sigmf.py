# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a SigMF recording (a .sigmf-meta file and its samples), or a collection of them."""
import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Callable, Iterator, Optional

from . import extension, fields
from .dataset import MAX_CHANNELS, Dataset, Segment, Warn
from .datatype import Datatype
from .fields import count, mapping, mappings, refuse
from .source import Source, Stream

MAX_CAPTURES = 40_000
META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"


@dataclass
class _Capture:
    start: int = 0  # samples before it in the file
    header_bytes: int = 0
    segment: Segment = Segment()


@dataclass
class _SigmfDataset(Dataset):
    captures: list[_Capture] = field(default_factory=list)
    trailing_bytes: int = 0

    def segments(self, stream: Stream, warn: Warn) -> Iterator[Segment]:
        ends = [capture.start for capture in self.captures[1:]]
        for capture, end in zip(self.captures, [*ends, None]):
            stream.skip(capture.header_bytes)
            size = None if end is None else (end - capture.start) * self.width
            if self.trailing_bytes and self.source.size is not None:
                left = max(self.source.size - self.trailing_bytes - stream.position, 0)
                size = left if size is None else min(size, left)
            yield capture.segment._replace(size=size)


def stem(name: str) -> str:
    """Notepad may have added .txt to the name, or someone made it .json."""
    return re.sub(r"(?i)(\.sigmf-(meta|data))?(\.txt|\.json)?$", "", name, count=1)


def _frequency(entry: dict[str, Any]) -> Optional[float]:
    """A signal at the centre is received without it, so one that is no number is not refused."""
    with suppress(ValueError):
        return fields.number(entry, "core:frequency", -1e12, 1e12)
    return None


def _time(entry: dict[str, Any]) -> Optional[float]:
    match = re.fullmatch(r"(.{10}).(\d\d:\d\d):(\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?",
                         str(entry.get("core:datetime")).strip().upper())
    with suppress(ValueError):
        if match:  # the seconds apart: they may have any number of digits, and be 60
            minute = datetime.strptime(match[1] + match[2] + (match[4] or "Z"), "%Y-%m-%d%H:%M%z")
            return minute.timestamp() + float(match[3]) if 1970 <= minute.year < 3000 else None
    return None


def _captures(entries: list[dict[str, Any]], origin: int, offset: int) -> list[_Capture]:
    """`origin` is the index that the captures give to the file's first sample."""
    if len(entries) > MAX_CAPTURES:
        raise ValueError(f"there are {len(entries)} captures: the limit is {MAX_CAPTURES}")
    captures: list[_Capture] = []
    skew: Optional[int] = None  # core:global_index less the index in the file
    lost, frequency = 0, None
    for entry in entries or [{}]:
        start = count(entry, "core:sample_start", origin) - origin
        if start < (captures[-1].start if captures else 0):
            raise refuse("core:sample_start", start + origin, "in rising order in the captures")
        jump = 0
        if entry.get("core:global_index") is not None:
            before, skew = skew, count(entry, "core:global_index") - start
            if before is None:  # the stream's count may start with the file's, or with the series'
                before = offset if skew >= offset else 0
            jump = skew - before if captures and start else 0
        lost += max(jump, 0)
        centre = _frequency(entry)
        retuned = None not in (centre, frequency) and centre != frequency and start > 0
        frequency = frequency if centre is None else centre
        if start and not captures:  # samples that no capture describes
            captures.append(_Capture(segment=Segment(frequency=frequency)))
        captures.append(_Capture(start, count(entry, "core:header_bytes"),
                                 Segment(None, bool(jump) or retuned, lost, frequency,
                                         _time(entry))))
    return captures


def _text(source: Source) -> bytes:
    fields.check_size(source.size or 0)
    return source.head(fields.MAX_BYTES + 1)


def open_pair(meta: Source, data: Optional[Source] = None) -> Dataset:
    """Raises ValueError with the name of the field at fault."""
    document = fields.load(_text(meta), "global")
    top = mapping(document, "global")
    if "core:datatype" not in top:
        raise ValueError("the metadata has no core:datatype")
    if top.get("core:metadata_only") is True:
        raise ValueError("core:metadata_only = true: the recording has no samples")
    extension.check_declared(top)

    # Writers differ on whether the indices of a file that is one of a series count from its start.
    entries = mappings(document, "captures")
    first = count(entries[0], "core:sample_start") if entries else 0
    offset = count(top, "core:offset")
    origin = offset if first >= offset or not entries else 0
    captures = _captures(entries, origin, offset)
    ends = [count(note, "core:sample_start") + count(note, "core:sample_count") - origin
            for note in mappings(document, "annotations")[-100:]]  # they are sorted
    opening = [capture.segment for capture in captures if capture.start == 0][-1]

    if top.get("core:dataset") is not None:
        data = meta.find(fields.file_name("core:dataset", top["core:dataset"]))
    return _SigmfDataset(
        source=data or meta.find(stem(meta.name) + DATA),
        datatype=Datatype(top["core:datatype"]),
        channels=count(top, "core:num_channels", 1, 1, MAX_CHANNELS),
        sample_rate=fields.number(top, "core:sample_rate", 1, 1e12),
        frequency=opening.frequency, time=opening.time,
        retunes=len({capture.segment.frequency for capture in captures}) > 1,
        least_samples=max(count(top, "smcim:sample_count"), captures[-1].start, *ends),
        link=extension.link_settings(top), modem=extension.modem_settings(top),
        measurement=mapping(top, "smcim:measurement") or None,
        captures=captures, trailing_bytes=count(top, "core:trailing_bytes"))


def _hash_holds(text: bytes, digest: object) -> bool:
    """Also after a change of line ends or of encoding, as Git and editors make on Windows."""
    lines = fields.decode(text).encode(errors="replace").replace(b"\r\n", b"\n")
    forms = text, lines, lines.replace(b"\n", b"\r\n")
    return any(hashlib.sha512(form).hexdigest() == str(digest).strip().lower() for form in forms)


def open_collection(source: Source, find: Callable[[str], Source]) -> list[Dataset]:
    """Its streams in order. `find` gives the metadata file of a name."""
    top = mapping(fields.load(_text(source), "collection"), "collection")
    extension.check_declared(top)
    streams = top.get("core:streams")
    if not isinstance(streams, list) or not 1 <= len(streams) <= MAX_CHANNELS:
        raise refuse("core:streams", streams, f"an array of 1 to {MAX_CHANNELS} recordings")
    datasets: list[Dataset] = []
    for stream in streams:
        if isinstance(stream, list):  # the older form
            stream = dict(zip(("name", "hash"), stream))
        if not isinstance(stream, dict):
            raise refuse("a stream in core:streams", stream, "an object with a name")
        name = fields.file_name("a name in core:streams", stream.get("name"))
        meta = find(name if name.lower().endswith(META) else name + META)
        try:
            dataset = open_pair(meta)
        except ValueError as error:
            raise ValueError(f"{meta.name}: {error}") from None
        if any(other.source.label == dataset.source.label for other in datasets):
            raise ValueError(f"core:streams has {name!r} twice")
        if stream.get("hash") and not _hash_holds(_text(meta), stream["hash"]):
            dataset.doubts.append(f"{meta.label} has changed since the collection was made: its "
                                  "SHA-512 differs")
        datasets.append(dataset)
    return datasets
