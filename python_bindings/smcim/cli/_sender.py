# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets through a USRP, with the same blocks as the example flowgraphs."""
import argparse
import time
from typing import Callable, Iterable, Optional

import pmt
from gnuradio import gr

from .. import Modem, burst_timer, packet_tx
from . import _duty_cycle, _radio

_POLL_SECONDS = 0.02
_REPORT_SECONDS = 2  # for the last burst to start, and for the radio's report to come


class _Failure(Exception):
    pass


class Sender:
    def __init__(self, args: argparse.Namespace, modem: Modem, note: Callable[[str], None]) -> None:
        settings, channels = dict(modem.settings), modem.link.nt
        del settings["detector"]
        self._modem, self._rate, self._gap = modem, settings["sample_rate"], args.gap
        self._transmitter = packet_tx(modem.link, **settings)
        self._percent, self._note = args.duty_cycle, note
        pace = {name: value for name in ("lead", "duty_cycle")
                if (value := getattr(args, name)) is not None}
        self._timer = burst_timer(channels, self._rate, gap=args.gap, **pace)
        self._radio = _radio.Radio(args, True, channels, self._rate, settings["bandwidth"])
        self.monitor = _radio.usrp.monitor(self._rate, sink=self._radio.usrp, timer=self._timer)
        self._graph = gr.top_block("smcim tx")
        _radio.connect(self._graph, self._transmitter, self._timer, channels)
        _radio.connect(self._graph, self._timer, self._radio.block, channels)
        self._graph.msg_connect(self._radio.block, "async_msgs", self.monitor, "async_msgs")

    def send(self, payloads: Iterable[bytes]) -> Optional[str]:
        """Takes payloads no faster than the radio sends them, and returns when all have left, or
        with the reason why the radio failed."""
        try:
            self._send(payloads)
        except _Failure as failure:
            return str(failure)
        return None

    def check(self) -> None:
        """Ends `send` if the radio has failed. For a source of payloads to call while it waits."""
        failure = self._radio.failure()
        for text in self._radio.take_notes():
            self._note(text)
        if failure is not None:
            raise _Failure(failure)

    def _send(self, payloads: Iterable[bytes]) -> None:
        posted, longest = 0, 0.0
        with _radio.running(self._graph):
            self.check()
            for payload in payloads:
                self._transmitter._post(pmt.intern("in"),
                                        pmt.init_u8vector(len(payload), list(payload)))
                posted += 1
                longest = max(longest, self._modem.burst_length(len(payload)) / self._rate)
                self._wait_for_bursts(posted - 1, longest)
            self._wait_for_bursts(posted, longest)
            # A burst with a fault may never be confirmed.
            self._wait(lambda: self.monitor.counters()["bursts_sent"] >= posted,
                       longest + _REPORT_SECONDS)

    def _wait_for_bursts(self, count: int, air_time: float) -> None:
        silence = max(self._gap, _duty_cycle.silence_after(air_time, self._percent))
        if not self._wait(lambda: self._timer.counter("bursts") >= count,
                          1.1 * (air_time + silence) + _radio.SILENCE_SECONDS):
            raise _Failure("the radio has stopped taking samples")

    def _wait(self, done: Callable[[], bool], seconds: float) -> bool:
        """Counts polls, not time, so that a suspended command does not blame the radio."""
        for _ in range(int(seconds / _POLL_SECONDS) + 1):
            self.check()
            if done():
                return True
            time.sleep(_POLL_SECONDS)
        return False
