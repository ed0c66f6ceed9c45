# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches a USRP Source and Sink, and tells a burst timer the radio's time."""
import math
import threading
import time
from typing import Any, Optional, Sequence

import numpy as np
import pmt
from gnuradio import gr

_TICK_SECONDS = 0.5
_RATE_TOLERANCE = 1e-6

# A radio reports a fault for every channel and every packet: reports this close are one fault.
_SAME_FAULT_SECONDS = 0.02

_EVENTS = {"burst_ack": "bursts_sent", "time_error": "late_bursts", "underflow": "underflows",
           "underflow_in_packet": "underflows"}
_FAULTS = ("late_bursts", "underflows", "overflows")


def _check_rate(usrp: Any, sample_rate: float, verb: str) -> None:
    actual = usrp.get_samp_rate()
    if not math.isclose(actual, sample_rate, rel_tol=_RATE_TOLERANCE):
        raise ValueError(f"sample_rate = {sample_rate:.9g}: the radio cannot {verb} at that rate, "
                         f"and chose {actual:.9g}. The B210 and the N310 both take 250e3, 500e3, "
                         "1.25e6 and 2.5e6")


class monitor(gr.sync_block):
    """Refuses a sample rate that the radio changed, and counts and logs the radio's faults.

    With a `sink`, connect its async_msgs port to this block's, and name the burst `timer` before
    it. With a `source`, connect its first output to this block's input.
    """

    def __init__(self, sample_rate: float, sink: Any = None, timer: Any = None,
                 source: Any = None) -> None:
        if (sink is None) != (timer is None):
            raise ValueError("sink and timer must be given together")
        super().__init__("usrp_monitor", self._inputs(source), None)
        self._sink, self._timer = sink, timer
        self._counts: dict[str, int] = {}
        if sink is not None:
            _check_rate(sink, sample_rate, "send")
            self._counts.update(bursts_sent=0, late_bursts=0, underflows=0)
        if source is not None:
            _check_rate(source, sample_rate, "receive")
            self._rx_rate = source.get_samp_rate()
            self._counts.update(overflows=0, lost_samples=0)
        self._logged = dict(self._counts)
        self._last_report: dict[str, float] = {}
        self._last_stamp: Optional[tuple[int, int, float]] = None  # item, seconds, fraction
        self._stopped = threading.Event()
        self._log = gr.logger("usrp_monitor")
        for port, handler in (("async_msgs", self._on_report), ("tick", self._on_tick)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def counters(self) -> dict[str, int]:
        """bursts_sent, late_bursts and underflows of a sink; overflows and lost_samples of a
        source."""
        return dict(self._counts)

    def start(self) -> bool:
        self._stopped = threading.Event()
        self._last_stamp = None
        threading.Thread(target=self._keep_ticking, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        if self._sink is not None:
            # The sink reports until it is destroyed, and aborts if a subscriber has gone before it.
            # GNU Radio subscribes this block again at the next start.
            port = pmt.intern("async_msgs")
            self._sink.message_port_unsub(port, pmt.cons(self.to_basic_block().alias_pmt(), port))
        self._log_faults()
        return True

    def work(self, inputs: Sequence[np.ndarray], _: object) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("rx_time")):
            self._on_stamp(tag)
        return len(inputs[0])

    def _inputs(self, source: Any) -> list[type]:
        return [] if source is None else [np.complex64]

    def _keep_ticking(self, stopped: threading.Event) -> None:
        # Messages wait until every block has started, which is when a B210 adjusts its clock.
        while not stopped.is_set():
            self.to_basic_block()._post(pmt.intern("tick"), pmt.PMT_T)
            stopped.wait(_TICK_SECONDS)

    def _on_tick(self, _: object) -> None:
        if self._sink is not None:
            # Erring ahead, by the time that the question took, never makes a burst late.
            asked = time.monotonic()
            device_time = self._sink.get_time_now().get_real_secs()
            self._timer.set("device_time", device_time + time.monotonic() - asked)
        self._log_faults()

    def _log_faults(self) -> None:
        counts = self.counters()
        grown = [name for name in _FAULTS if counts.get(name) != self._logged.get(name)]
        if grown:
            self._log.warn(", ".join(f"{name.replace('_', ' ')}: {counts[name]}" for name in grown))
        self._logged = counts

    def _on_report(self, message: Any) -> None:
        report = pmt.to_python(pmt.cdr(message))
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        when = sum(report["time_spec"]) if "time_spec" in report else time.monotonic()
        for event, name in _EVENTS.items():
            if name not in self._counts or not pmt.list_has(events, pmt.intern(event)):
                continue
            if name == "bursts_sent":
                self._counts[name] += report["channel"] == 0
            else:
                since = abs(when - self._last_report.get(name, -math.inf))
                self._counts[name] += since > _SAME_FAULT_SECONDS
                self._last_report[name] = when

    def _on_stamp(self, tag: Any) -> None:
        """gr-uhd holds back its own overflow messages, but the next rx_time always shows the loss.

        A retune is stamped too, and loses nothing.
        """
        seconds, fraction = pmt.to_python(tag.value)
        if self._last_stamp is not None:
            item, last_seconds, last_fraction = self._last_stamp
            elapsed = (seconds - last_seconds) + (fraction - last_fraction)
            lost = round(elapsed * self._rx_rate) - (tag.offset - item)
            if lost > 0:
                self._counts["overflows"] += 1
                self._counts["lost_samples"] += lost
        self._last_stamp = (tag.offset, seconds, fraction)
