# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames, which carry uncoded blocks over the air, for NumPy arrays."""
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._modem import Modem


class Frame(NamedTuple):
    """The blocks of one frame, with their timing and carrier corrected.

    `y` is [nr, samples], as Link.despread and Link.detect take it, and `h` is the preamble's
    estimate of its channel, [nr, nt]. Both are scaled so that the mean of |h|^2 is 1.
    `meta` has time (s), sample, snr_db, carrier_offset_hz, clock_offset_ppm, level_db [nr] and
    channel, which is `h` before that scaling.
    """

    y: np.ndarray
    h: np.ndarray
    meta: dict[str, Any]


def _frames(found: list[tuple[np.ndarray, dict[str, Any]]]) -> list[Frame]:
    return [Frame(y, meta["channel"] / (np.sqrt(np.mean(np.abs(meta["channel"]) ** 2)) or 1), meta)
            for y, meta in found]


class FrameReceiver:
    """Finds frames in a stream that comes in pieces of any size. Framer.receiver() makes one."""

    def __init__(self, framer: "Framer") -> None:
        self._sync = _native.FrameSync(framer.modem.link, framer.modem.settings, framer.blocks)

    def push(self, samples: ArrayLike) -> list[Frame]:
        """Takes the next samples, [nr, count], and returns the frames that they complete."""
        return _frames(self._sync.push(samples))

    def flush(self) -> list[Frame]:
        """The stream ends or breaks here. Returns the frame under way, filled up with zeros."""
        return _frames(self._sync.flush())


class Framer:
    """Turns `blocks` blocks at a time into a burst, and samples into frames.

    A frame has a preamble, and no header or FEC. Of the modem's settings, it follows the bandwidth,
    the sample rate, the peak, the envelope and channel_hz.
    """

    def __init__(self, modem: Modem, blocks: int) -> None:
        if not isinstance(modem, Modem):
            raise TypeError(f"modem = {modem!r:.60}: must be a Modem")
        self._modem, self._blocks = modem, blocks
        self._framer = _native.Framer(modem.link, modem.settings, blocks)

    @property
    def modem(self) -> Modem:
        """The modem that it was made with."""
        return self._modem

    @property
    def blocks(self) -> int:
        """In each frame."""
        return self._blocks

    @property
    def burst_length(self) -> int:
        """Samples per antenna in each burst."""
        return self._framer.burst_length()

    def transmit(self, x: ArrayLike) -> np.ndarray:
        """The burst for one frame of Link.modulate's samples: complex64 [nt, burst_length]."""
        return self._framer.transmit(x)

    def receive(self, samples: ArrayLike) -> list[Frame]:
        """The frames in a whole recording, [nr, samples]."""
        receiver = self.receiver()
        return receiver.push(samples) + receiver.flush()

    def receiver(self) -> FrameReceiver:
        """A receiver for a stream that comes in pieces."""
        return FrameReceiver(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Framer, (self._modem, self._blocks)

    def __repr__(self) -> str:
        return f"Framer({self._modem!r}, blocks={self._blocks})"
