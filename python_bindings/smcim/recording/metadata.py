# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and checks the JSON of a .sigmf-meta file."""
import base64
import json
import math
import reprlib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np

from .datatype import Datatype

MAX_BYTES = 8 << 20
MAX_CHANNELS = 16
MAX_CAPTURES = 40_000
EXTENSION = {"name": "smcim", "version": "1.0.0", "optional": True}

_MAX_INDEX = 2 ** 62


@dataclass
class Capture:
    """Where a run of samples begins."""

    start: int = 0  # samples before it in the file
    header_bytes: int = 0
    follows_break: bool = False  # samples were lost, or the radio was retuned
    lost: int = 0  # samples missing before it, in all


@dataclass
class Metadata:
    """What the receiver needs to know about a file of samples."""

    datatype: Datatype
    channels: int = 1
    sample_rate: Optional[float] = None
    frequency: Optional[float] = None  # at the start
    captures: list[Capture] = field(default_factory=lambda: [Capture()])
    trailing_bytes: int = 0
    least_samples: int = 0  # a file with fewer was cut short
    dataset: Optional[str] = None  # the file's name, if not the usual one
    link: dict[str, Any] = field(default_factory=dict)
    modem: dict[str, Any] = field(default_factory=dict)


def _refuse(key: str, value: object, allowed: str) -> ValueError:
    return ValueError(f"{key} = {reprlib.repr(value)}: must be {allowed}")


def _number(fields: dict[str, Any], key: str, low: float, high: float) -> Optional[float]:
    value = fields.get(key)
    if value is None:
        return None
    try:
        number = float(value)  # some writers put numbers in quotes
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not low <= number <= high:
        raise _refuse(key, value, f"a number from {low:g} to {high:g}")
    return number


def _count(fields: dict[str, Any], key: str, default: int = 0, low: int = 0,
           high: int = _MAX_INDEX) -> int:
    number = _number(fields, key, low, high)
    if number is None:
        return default
    if not number.is_integer():
        raise _refuse(key, fields[key], "a whole number")
    return int(number)


def _object(fields: dict[str, Any], key: str) -> dict[str, Any]:
    value = fields.get(key, {})
    if not isinstance(value, dict):
        raise _refuse(key, value, "an object")
    return value


def _objects(fields: dict[str, Any], key: str) -> list[dict[str, Any]]:
    value = fields.get(key) or []
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise _refuse(key, value, "an array of objects")
    return value


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the metadata is larger than the limit of {MAX_BYTES >> 20} MiB")


def _load(text: bytes) -> dict[str, Any]:
    check_size(len(text))
    # Bytes of a legacy code page can only stand in descriptions, which are not used.
    decoded = text.decode(json.detect_encoding(text), "replace")
    try:
        document = json.loads(decoded, strict=False)
    except RecursionError:
        raise ValueError("the metadata is not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        advice = "; save it as UTF-8" if "\ufffd" in decoded else ""
        raise ValueError(f"the metadata is not valid JSON: {error}{advice}") from None
    if not isinstance(document, dict) or "global" not in document:
        raise ValueError('the metadata is not SigMF: it has no "global" object')
    return document


def _captures(entries: list[dict[str, Any]], origin: int) -> list[Capture]:
    if len(entries) > MAX_CAPTURES:
        raise ValueError(f"there are {len(entries)} captures: the limit is {MAX_CAPTURES}")
    captures = [Capture()]
    lost, frequency = 0, None
    for entry in entries:
        start = _count(entry, "core:sample_start", origin) - origin
        if start < captures[-1].start:
            raise _refuse("core:sample_start", start + origin, "in rising order in the captures")
        before = (lost, frequency)
        lost = _count(entry, "core:global_index", start + lost) - start
        frequency = entry.get("core:frequency", frequency)
        captures.append(Capture(start, _count(entry, "core:header_bytes"),
                                start > 0 and (lost, frequency) != before, max(lost, 0)))
    return captures


def _frequency(entries: list[dict[str, Any]]) -> Optional[float]:
    """Reception does not need it, so one that is no number is not refused."""
    with suppress(IndexError, ValueError):
        return _number(entries[0], "core:frequency", -1e12, 1e12)
    return None


def _dataset(fields: dict[str, Any]) -> Optional[str]:
    name = fields.get("core:dataset")
    if name is not None and not (isinstance(name, str) and name.isprintable() and name.strip(".")
                                 and "/" not in name and len(name) < 256):
        raise _refuse("core:dataset", name, "the name of a file in the same folder")
    return name


def _as_meant(value: object) -> object:
    """A setting as it may be typed: a number in quotes, or a name in capitals."""
    if not isinstance(value, str):
        return value
    for kind in int, float:
        with suppress(ValueError):
            return kind(value)
    return value.strip().lower()


def _settings(fields: dict[str, Any], key: str) -> dict[str, Any]:
    settings = _object(fields, key)
    for name, value in settings.items():
        if isinstance(value, (list, dict)) or len(f"{name}{value}") > 80:
            raise _refuse(f"{reprlib.repr(name)} in {key}", value, "a number or a short name")
    return {name: _as_meant(value) for name, value in settings.items()}


def _link(fields: dict[str, Any]) -> dict[str, Any]:
    settings, text = _settings(fields, "smcim:link"), fields.get("smcim:codebook")
    if text is None:
        return settings
    try:
        codes = np.frombuffer(base64.b64decode(text), "<c8")
        return {**settings, "codebook": codes.reshape(settings["nc"], settings["length"])}
    except (KeyError, TypeError, ValueError):
        raise _refuse("smcim:codebook", text, "nc codes of cf32_le, in base64") from None


def _check_extension(fields: dict[str, Any]) -> None:
    declared = fields.get("core:extensions")  # an object before SigMF 1.0
    for extension in declared if isinstance(declared, list) else []:
        if isinstance(extension, dict) and extension.get("name") == EXTENSION["name"]:
            version = extension.get("version")
            if str(version).split(".")[0] != "1":
                raise _refuse("the version of the smcim extension", version, "1.x")


def parse(text: bytes) -> Metadata:
    """Raises ValueError with the name of the field at fault."""
    document = _load(text)
    fields = _object(document, "global")
    if "core:datatype" not in fields:
        raise ValueError("the metadata has no core:datatype")
    if fields.get("core:metadata_only") is True:
        raise ValueError("core:metadata_only = true: the recording has no samples")
    _check_extension(fields)

    # Writers differ on whether the indices of a file that is one of a series count from its start.
    entries = _objects(document, "captures")
    first = _count(entries[0], "core:sample_start") if entries else 0
    offset = _count(fields, "core:offset")
    origin = offset if first >= offset else 0
    captures = _captures(entries, origin)
    ends = [_count(note, "core:sample_start") + _count(note, "core:sample_count") - origin
            for note in _objects(document, "annotations")[-100:]]  # they are sorted
    return Metadata(
        datatype=Datatype(fields["core:datatype"]),
        channels=_count(fields, "core:num_channels", 1, 1, MAX_CHANNELS),
        sample_rate=_number(fields, "core:sample_rate", 1, 1e12),
        frequency=_frequency(entries),
        captures=captures,
        trailing_bytes=_count(fields, "core:trailing_bytes"),
        least_samples=max(_count(fields, "smcim:sample_count"), captures[-1].start, *ends),
        dataset=_dataset(fields),
        link=_link(fields),
        modem=_settings(fields, "smcim:modem"))
