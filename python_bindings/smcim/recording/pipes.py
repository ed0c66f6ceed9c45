# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the pipes of one recording, which a single program may open and fill in any order."""
import io
import os
import select
from pathlib import Path
from typing import Callable

MAX_HEADER = 1 << 20
MAX_LEAD = 64 << 20  # bytes by which one pipe may run ahead of the one that is waited for
MAX_LEAD_WAITS = 200  # of _STALL_MS each, once a pipe is that far ahead

_STALL_MS = 50


class Pipes:
    """While one pipe is waited for, the others are emptied, or their writer would block on them."""

    def __init__(self, stopped: Callable[[], bool]) -> None:
        self.stopped = stopped
        self._pipes: dict[Path, "Pipe"] = {}

    def add(self, path: Path) -> "Pipe":
        if path not in self._pipes:
            self._pipes[path] = Pipe(path, self)
        return self._pipes[path]

    def wait_for(self, wanted: "Pipe") -> None:
        """Returns when it has bytes or has ended, or when no pipe has had any for a moment."""
        while not wanted.ready and not self.stopped():
            with_room = {pipe.file.fileno(): pipe for pipe in self._pipes.values()
                         if not pipe.ended and len(pipe.waiting) < MAX_LEAD}
            poll = select.poll()
            for descriptor in with_room:
                poll.register(descriptor, select.POLLIN)
            events = poll.poll(_STALL_MS)
            if not events:
                return
            # The others are read only if they must be, so that they do not run ahead for nothing.
            readable = [with_room[descriptor] for descriptor, _ in events]
            for pipe in [wanted] if wanted in readable else readable:
                pipe.fill()

    def far_ahead(self) -> list[Path]:
        return [path for path, pipe in self._pipes.items() if len(pipe.waiting) >= MAX_LEAD]


class Pipe:
    """Keeps its first bytes, so that it can be read again after its header was."""

    def __init__(self, path: Path, group: Pipes) -> None:
        self._path, self._group = path, group
        self.file = io.FileIO(os.open(path, os.O_RDONLY | os.O_NONBLOCK))  # no writer may come
        self.waiting = bytearray()
        self.ended = False
        self._given = bytearray()
        self._position = 0

    @property
    def ready(self) -> bool:
        return bool(self.waiting) or self.ended

    def fill(self) -> None:
        data = self.file.read(1 << 20)
        self.waiting += data or b""
        self.ended = data == b""

    def rewind(self) -> "Pipe":
        if self._position > len(self._given):
            raise ValueError(f"its header is past a pipe's limit of {MAX_HEADER >> 20} MiB")
        self.waiting[:0] = self._given
        self._given, self._position = bytearray(), 0
        return self

    def stalled(self) -> bool:
        self._group.wait_for(self)
        return not self.ready

    def read1(self, size: int) -> bytes:
        waits = 0
        while self.stalled() and not self._group.stopped():
            ahead = self._group.far_ahead()
            waits += bool(ahead)
            if waits > MAX_LEAD_WAITS:
                raise ValueError(f"{self._path} gives nothing, and {ahead[0]} is {MAX_LEAD >> 20} "
                                 "MiB ahead of it: write to all the antennas' pipes in turn")
        data = bytes(self.waiting[:size])
        del self.waiting[:size]
        self._position += len(data)
        if self._position <= MAX_HEADER:
            self._given += data
        return data

    def __del__(self) -> None:
        if hasattr(self, "file"):
            self.file.close()
