# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a command that listens end in good order."""
import signal
import threading
from contextlib import ExitStack


def catch_interrupts(cleanup: ExitStack) -> threading.Event:
    """The first Ctrl-C or kill ends reception between two chunks, so that nothing is torn."""
    interrupted = threading.Event()

    def handle(number: int, _: object) -> None:
        interrupted.set()
        signal.signal(number, signal.default_int_handler)

    for number in (signal.SIGINT, signal.SIGTERM):
        cleanup.callback(signal.signal, number, signal.signal(number, handle))
    return interrupted
