# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a USRP Source's stream alive, and watches its reference.

After an overflow on several channels, UHD starts the stream again at a time just ahead: 10 ms on a
B210. If the busy computer delivers that command late, the radio drops it, and no sample ever comes.
"""
import threading
import time
from contextlib import suppress
from typing import Any, Optional

import pmt
from gnuradio import gr, uhd

from .._native import output_progress
from ._reference import Reference

_POLL_SECONDS = 0.1
_DEAD_SECONDS = 0.5  # without a sample, though there is room for some
_RETRY_SECONDS = 3.0
_START_AHEAD_SECONDS = 0.1


class StreamWatchdog:
    """Poll it while the flowgraph runs. It leaves alone a stream that has yet to begin."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.restarts = 0
        self._written = 0
        self._patience = _DEAD_SECONDS
        self._polled = time.monotonic()

    def poll(self) -> Optional[str]:
        """A sentence, if it has started the stream again."""
        before, self._polled = self._polled, time.monotonic()
        written, has_room = output_progress(self._source)
        if written != self._written or written == 0 or not has_room:
            self._written, self._patience = written, _DEAD_SECONDS
            return None
        # A long pause between polls means that the whole process stood still.
        self._patience -= min(self._polled - before, _POLL_SECONDS)
        if self._patience > 0:
            return None
        self._patience = _RETRY_SECONDS
        self._restart()
        self.restarts += 1
        return "the radio's stream had stopped, and was started again"

    def _restart(self) -> None:
        modes = uhd.stream_mode_t
        self._source.issue_stream_cmd(uhd.stream_cmd_t(modes.STREAM_MODE_STOP_CONTINUOUS))
        start = uhd.stream_cmd_t(modes.STREAM_MODE_START_CONTINUOUS)
        start.stream_now = False
        start.time_spec = uhd.time_spec(self._source.get_time_now().get_real_secs() +
                                        _START_AHEAD_SECONDS)
        self._source.issue_stream_cmd(start)


class SourceMonitor(gr.basic_block):
    """Polls while the flowgraph runs. Its port ties it to a block whose end is to be its own."""

    def __init__(self, source: Any, reference: Reference) -> None:
        super().__init__("usrp_monitor", None, None)
        self.watchdog, self._reference = StreamWatchdog(source), reference
        self._stopped = threading.Event()
        self._log = gr.logger("usrp_monitor")
        self.message_port_register_in(pmt.intern("tie"))

    def start(self) -> bool:
        while self.delete_head_nowait(pmt.intern("system")) is not None:
            pass  # a "done" of the last run would end this one
        self._stopped.clear()
        self._thread = threading.Thread(target=self._keep_polling, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        self._thread.join()
        return True

    def _keep_polling(self) -> None:
        while not self._stopped.wait(_POLL_SECONDS):
            with suppress(RuntimeError):  # a radio that has gone, which gr-uhd logs
                for news in filter(None, [self.watchdog.poll(), self._reference.poll()]):
                    self._log.warn(news)
