# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a command end in good order."""
import math
import signal
import time
from contextlib import ExitStack
from typing import Callable

_ECHO_SECONDS = 0.05  # timeout(1) signals its child, and then at once the whole group


def _endings() -> list[signal.Signals]:
    """SIGHUP comes when the terminal closes. Under nohup it stays ignored."""
    hangs_up = signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * hangs_up


def raise_interrupts(cleanup: ExitStack) -> None:
    """A kill or a closed terminal raises KeyboardInterrupt, as Ctrl-C does."""
    _catch(cleanup, raising=True)


def catch_interrupts(cleanup: ExitStack) -> Callable[[], bool]:
    """The first Ctrl-C, kill or hang-up only makes the result true, so that nothing is torn.

    The second ends the process there and then, as its output may be blocked.
    """
    return _catch(cleanup, raising=False)


def _catch(cleanup: ExitStack, raising: bool) -> Callable[[], bool]:
    first = math.inf

    def handle(number: int, _: object) -> None:
        nonlocal first
        if first == math.inf:
            first = time.monotonic()
            if raising:
                raise KeyboardInterrupt
        elif number != signal.SIGHUP and time.monotonic() > first + _ECHO_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    for number in _endings():
        cleanup.callback(signal.signal, number, signal.signal(number, handle))
    return lambda: first < math.inf
