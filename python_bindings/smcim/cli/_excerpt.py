# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a bounded part of a stream, to look into if no packet comes: its start, and its loudest."""
from collections import deque

import numpy as np

from ..recording.dataset import Chunk

WINDOW_SAMPLES = 1 << 21  # over all antennas

_MAX_CHUNKS = 256  # in a window: many breaks make short ones
_RISE = 1.01  # in power; that of a chunk of noise varies by 0.6%


class Window:
    """Chunks that follow each other at one centre."""

    def __init__(self, chunks: list[Chunk]) -> None:
        self.centre = chunks[-1].frequency
        self.parts = [chunk.samples for chunk in chunks if chunk.frequency == self.centre]
        self.size = sum(part.size for part in self.parts)
        self.open = True

    def add(self, chunk: Chunk) -> None:
        self.open &= (chunk.frequency == self.centre and len(self.parts) < _MAX_CHUNKS
                      and self.size + chunk.samples.size <= WINDOW_SAMPLES)
        if self.open:
            self.parts.append(chunk.samples)
            self.size += chunk.samples.size


class Excerpt:
    def __init__(self) -> None:
        self.samples = 0  # of each antenna, in the whole stream
        self._windows: list[Window] = []
        self._before: deque[Chunk] = deque(maxlen=1)  # a burst may begin at a chunk's very end
        self._loudest = 0.0

    @property
    def windows(self) -> list[Window]:
        """None if the samples never change, and one if that holds all the rest."""
        return self._windows[:1] if self._windows and self._windows[0].open else self._windows

    @np.errstate(all="ignore")
    def add(self, chunk: Chunk) -> None:
        self.samples += chunk.samples.shape[1]
        for window in self._windows:
            window.add(chunk)
        if self._windows or np.any(chunk.samples != chunk.samples[:, :1]):
            power = float(np.vdot(chunk.samples.T, chunk.samples.T).real) / chunk.samples.size
            latest = self._windows[-1] if self._windows else None
            has_room = latest and latest.open and latest.size <= WINDOW_SAMPLES // 2
            if latest is None or (_RISE * self._loudest < power < np.inf and not has_room):
                self._windows[1:] = [Window([*self._before, chunk])]
            if power < np.inf:
                self._loudest = max(self._loudest, power)
        self._before.append(chunk)
