# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim tx` sends: a file or a pipe, cut into parts or lines as it comes."""
import codecs
import os
import select
import stat
from typing import Callable, Iterator, Optional

from .. import MAX_PAYLOAD
from . import CommandError

_PREVIEW_BYTES = 1 << 17
_IDLE_SECONDS = 0.2
_TOP_UP_SECONDS = 0.05  # for a pipe to fill a part, so that all but the last are of one size


class Input:
    """`held` are bytes that come first. Without a descriptor, they are all."""

    def __init__(self, descriptor: Optional[int], held: bytes = b"") -> None:
        self.while_idle: Callable[[], None] = lambda: None  # as long as a pipe is empty
        self._descriptor, self._held = descriptor, bytearray(held)

    def _read(self, patience: float) -> bool:
        """Whether bytes, or the end, came within `patience` seconds."""
        if self._descriptor is None or not select.select([self._descriptor], [], [], patience)[0]:
            return False
        data = os.read(self._descriptor, 1 << 16)
        self._held += data
        if not data:
            self._descriptor = None
        return True

    def _wait(self) -> None:
        while self._descriptor is not None and not self._read(_IDLE_SECONDS):
            self.while_idle()

    def _take(self, size: int) -> bytes:
        data = bytes(self._held[:size])
        del self._held[:size]
        return data

    def preview(self) -> tuple["Input", Optional[float]]:
        """Waits for the first bytes, and gives a copy of those that are at hand.

        With it comes how many times as long the whole input is, unless a pipe goes on.
        """
        self._wait()
        while len(self._held) < _PREVIEW_BYTES and self._read(0):
            pass
        copy = Input(None, bytes(self._held))
        if self._descriptor is None:
            return copy, 1.0
        status = os.fstat(self._descriptor)
        if not stat.S_ISREG(status.st_mode):
            return copy, None
        left = status.st_size - os.lseek(self._descriptor, 0, os.SEEK_CUR)
        return copy, 1 + max(left, 0) / len(self._held)

    def parts(self, size: int) -> Iterator[bytes]:
        """Each has `size` bytes, unless the input ends or stalls."""
        while True:
            if not self._held:
                self._wait()
            while len(self._held) < size and self._read(_TOP_UP_SECONDS):
                pass
            if not self._held:
                return
            yield self._take(size)

    def lines(self) -> Iterator[bytes]:
        """Without their ends, which may be those of Windows, and without a byte order mark."""
        number = 0
        while self._held or self._descriptor is not None:
            end = self._held.find(b"\n") + 1
            if not end and self._descriptor is not None and len(self._held) <= 2 * MAX_PAYLOAD:
                self._wait()
                continue
            line = self._take(end or len(self._held)).removesuffix(b"\n").removesuffix(b"\r")
            number += 1
            if number == 1:
                if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                    raise CommandError("the input is UTF-16, which --lines cannot cut: save it as "
                                       "UTF-8")
                line = line.removeprefix(codecs.BOM_UTF8)
            if len(line) > MAX_PAYLOAD:
                raise CommandError(f"line {number} has more than the {MAX_PAYLOAD} bytes that a "
                                   "packet holds: send it as a file, without --lines")
            yield line
