# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a command that listens end in good order."""
import math
import signal
import time
from contextlib import ExitStack
from typing import Callable

_ECHO_SECONDS = 0.05  # timeout(1) signals its child, and then at once the whole group


def catch_interrupts(cleanup: ExitStack) -> Callable[[], bool]:
    """The first Ctrl-C or kill only makes the result true, so that nothing is torn.

    The second ends the process there and then, as its output may be blocked.
    """
    first = math.inf

    def handle(number: int, _: object) -> None:
        nonlocal first
        first = min(first, time.monotonic())
        if time.monotonic() > first + _ECHO_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    for number in (signal.SIGINT, signal.SIGTERM):
        cleanup.callback(signal.signal, number, signal.signal(number, handle))
    return lambda: first < math.inf
