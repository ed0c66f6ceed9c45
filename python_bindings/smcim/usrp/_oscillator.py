# SPDX-License-Identifier: GPL-3.0-or-later
"""Where to put a radio's local oscillator (LO), so that its leakage and DC hit no channel.

All frequencies are in Hz from the stream's centre. `room` is how far the LO can go before the
radio's filters cut the signal. A receiver's DC also shows at the LO's alias, its offset modulo the
sample rate: only 41 dB down where the decimation is odd, and so has no half-band filter.
"""
import math
from typing import Sequence

_USUAL_SHARE = 0.75  # of the sample rate
_STOP_BAND_SHARE = 0.6  # from here on, a half-band filter removes the DC
_RASTER = 200e3  # between the channels of EU868 and US915


def _alias(offset: float, sample_rate: float) -> float:
    return math.remainder(offset, sample_rate)


def beside_one_channel(sample_rate: float, bandwidth: float, room: float) -> float:
    """Midway between two channels of the raster that the signal is taken to lie on."""
    usual = _USUAL_SHARE * sample_rate
    nearest = int(min(usual, room) // _RASTER)
    gaps = [(step + 0.5) * _RASTER for step in range(max(nearest - 4, 0), nearest + 5)]
    gaps = [gap for gap in gaps if bandwidth / 2 < gap <= room]
    return min(gaps, default=max(min(usual, room), 0), key=lambda gap: (
        gap < _STOP_BAND_SHARE * sample_rate, abs(_alias(gap, sample_rate)) < 0.6 * bandwidth,
        abs(gap - usual)))


def clear_of_plan(sample_rate: float, channels: Sequence[float], room: float) -> float:
    """Outside the plan, with its alias, if the filters allow. Otherwise midway between two
    channels, as near the centre as can be."""
    ordered = sorted(channels)
    low, high = ordered[0] - _RASTER, ordered[-1] + _RASTER
    outside = [offset for offset in (sample_rate * step / 100 for step in range(1, 76))
               if high <= offset <= room and not low < _alias(offset, sample_rate) < high]
    if outside:
        return outside[-1]
    gaps = [(first + second) / 2 for first, second in zip(ordered, ordered[1:])]

    def clearance(offset: float) -> int:
        """In whole kHz, so that rounding decides nothing."""
        distance = min(abs(_alias(offset - channel, sample_rate)) for channel in ordered)
        return round(min(distance, _RASTER / 2) / 1e3)

    return max((offset for offset in [0, max(room, 0), *gaps] if abs(offset) <= max(room, 0)),
               key=lambda offset: (clearance(offset), -abs(offset)))
