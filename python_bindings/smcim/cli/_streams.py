# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard streams, any of which may be closed, full or gone."""
import io
import os
import sys
from contextlib import contextmanager, suppress
from typing import BinaryIO, Iterator

_NAMES = ("stdin", "stdout", "stderr")
_closed: set[str] = set()


def printable(text: str) -> str:
    """Spells out all that a terminal could take for a command."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(command: str, text: str) -> None:
    """A line on standard error. That nobody can read it is no reason to stop."""
    try:
        print(f"smcim {command}: {printable(text)}", file=sys.stderr, flush=True)
    except OSError:
        discard(2)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """The error of a read or a write does not say which file it was."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or name
        raise


def discard(descriptor: int) -> None:
    """Puts /dev/null in a stream's place, so that Python's last flush does not fail on it."""
    null = os.open(os.devnull, os.O_RDWR)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


def replace_closed() -> None:
    """Or the next file that is opened, such as a recording, would get what is printed."""
    for descriptor, name in enumerate(_NAMES):
        if getattr(sys, name) is None:
            _closed.add(name)
            with suppress(OSError):
                os.fstat(descriptor)
                descriptor = os.open(os.devnull, os.O_RDWR)  # a library has taken its number
            discard(descriptor)
            setattr(sys, name, open(descriptor, "w" if descriptor else "r", closefd=False))


def require(name: str) -> None:
    """For a command whose data go through "stdin" or "stdout"."""
    if name in _closed:
        raise OSError(f"standard {'input' if name == 'stdin' else 'output'} is closed")


class _Output(io.BufferedWriter):
    def __del__(self) -> None:
        """A write that failed has been told of. From 3.13 on, Python would add a traceback."""
        try:
            self.close()
        except OSError:
            pass


def take_stdout() -> BinaryIO:
    """GNU Radio logs to standard output: sends that to standard error, and keeps the real one."""
    sys.stdout.flush()
    kept = _Output(io.FileIO(os.dup(sys.stdout.fileno() if "stdout" in _closed else 1), "wb"))
    os.dup2(2, 1)
    return kept
