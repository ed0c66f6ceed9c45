# SPDX-License-Identifier: GPL-3.0-or-later
"""What other programs write into the names of their recordings: centre, sample rate and time."""
import re
from contextlib import suppress
from datetime import datetime, timezone
from typing import NamedTuple, Optional

_STAMP = r"(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)"
_NUMBER = r"(\d{1,12}(?:[.,]\d+)?)"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


class Named(NamedTuple):
    centre: Optional[float] = None  # Hz
    sample_rate: Optional[float] = None
    time: Optional[float] = None  # seconds since 1970, UTC


def utc(*parts: int) -> Optional[float]:
    with suppress(ValueError, OverflowError):
        year, month, day, hour, minute, second = parts
        return datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()
    return None


def _only(pattern: str, name: str) -> Optional[float]:
    """The pattern's groups are a number and its prefix. Two values that differ tell nothing."""
    found = {round(float(digits.replace(",", ".")) * _PREFIXES[prefix], 3)
             for digits, prefix in re.findall(pattern, name.lower())}
    return found.pop() or None if len(found) == 1 else None


def of_wav_file(name: str) -> Named:
    """As in SDRuno_20260201_101500Z_868100kHz.wav. A time without its Z may be local."""
    stamp = re.search(_STAMP + "z", name.lower())
    return Named(_only(_NUMBER + " ?([kmg]?)hz", name),
                 time=utc(*map(int, stamp.groups())) if stamp else None)


def of_raw_file(name: str) -> Named:
    """As in gqrx_20260201_101500_868100000_2000000_fc.raw, whose time is UTC, or in rtl_433's
    g001_868.1M_250k.cu8 and 868.1MHz_250ksps.cu8.

    One such number alone may mean anything, as in mast_10m.cf32, unless its unit is sps.
    """
    if gqrx := re.search(rf"gqrx_{_STAMP}_(\d{{1,12}})_(\d{{1,12}})_fc", name.lower()):
        *stamp, centre_hz, rate_hz = map(int, gqrx.groups())
        return Named(float(centre_hz) or None, float(rate_hz) or None, utc(*stamp))

    def value(unit: str) -> Optional[float]:
        return _only(rf"(?<![a-z\d]){_NUMBER}{unit}(?![a-z\d])", name)

    centre = value("([kmg]?)hz") or value("(m)")
    rate = value("([kmg]?)sps") or (value("(k)") if centre else None)
    return Named(centre, rate) if rate else Named()
