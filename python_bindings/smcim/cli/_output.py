# SPDX-License-Identifier: GPL-3.0-or-later
"""Where `smcim rx` writes what it has received."""
import codecs
import os
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO, Optional

from . import CommandError, _streams

MAX_ZEROS = 1 << 28  # in all: one false header could otherwise ask for terabytes


class Output:
    """A file, standard output, or nothing. An old file stays until there is something to write."""

    def __init__(self, name: Optional[str], stdout: BinaryIO, cleanup: ExitStack) -> None:
        self.name, self._cleanup = name, cleanup
        self.zeros = 0  # that stand in for lost bytes
        self.closed_up = False  # a hole was not filled
        self._file = stdout if name == "-" else None
        self._decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")
        if name == "-":
            _streams.require("stdout")
        elif name is not None:  # say so now, and not once the sender has begun
            path = Path(name)
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise CommandError(f"{name}: no file can be written there")

    def write(self, data: bytes, last: bool = False, hole: int = 0) -> None:
        """`hole` bytes were lost before these, which keep their place but on a terminal."""
        if self.name is None:
            return
        with _streams.naming("standard output" if self.name == "-" else self.name):
            if self._file is None:
                self._file = open(self.name, "wb")
                self._cleanup.callback(self._close, self._file)
            if self._file.isatty():
                text = self._decoder.decode(data, last)
                data = "".join(c if c in "\n\t" else _streams.printable(c) for c in text).encode()
            elif self.zeros + hole > MAX_ZEROS:
                self.closed_up = True
            else:
                self.zeros += hole
                for done in range(0, hole, 1 << 20):
                    self._file.write(bytes(min(hole - done, 1 << 20)))
            self._file.write(data)
            self._file.flush()

    @staticmethod
    def _close(file: BinaryIO) -> None:
        with suppress(OSError):  # each write is flushed, so this error has been raised already
            file.close()
