# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a USRP Sink's reports and its frequency, and tells a burst timer the radio's time."""
import math
import threading
import time
from typing import Any, Optional

import pmt
from gnuradio import gr

from ._reference import Reference

_TICK_SECONDS = 0.5
_FREQUENCY_TOLERANCE = 10  # Hz; the radios' digital mixers step by less than 0.1

# A radio reports a fault for every channel and every packet: reports this close are one fault.
_SAME_FAULT_SECONDS = 0.02

_FAULTS = {"time_error": "late_bursts",
           "underflow": "underflows", "underflow_in_packet": "underflows",
           "seq_error": "sequence_errors", "seq_error_in_burst": "sequence_errors"}


def mistuning(usrp: Any, frequency: float) -> Optional[str]:
    """What is wrong, if a channel is not on `frequency`. UHD itself says nothing."""
    channels = max(usrp.input_signature().min_streams(), usrp.output_signature().min_streams())
    for actual in map(usrp.get_center_freq, range(channels)):
        if not abs(actual - frequency) <= _FREQUENCY_TOLERANCE:
            return (f"the radio tuned to {actual / 1e6:.9g} MHz, not {frequency / 1e6:.9g} MHz: "
                    "that is out of its range, or the LO offset is too much for its clock")
    return None


class SinkMonitor(gr.basic_block):
    def __init__(self, sink: Any, timer: Any, frequency: Optional[float],
                 reference: Reference) -> None:
        super().__init__("usrp_monitor", None, None)
        fault = mistuning(sink, frequency) if frequency else None
        if fault is not None:
            raise ValueError(fault)
        self._sink, self._timer, self._reference = sink, timer, reference
        self._counts = dict.fromkeys(["bursts_sent", *_FAULTS.values()], 0)
        self._logged = dict(self._counts)
        self._last_report: dict[str, float] = {}
        self._awaited: Optional[float] = None  # a frequency that the sink has yet to reach
        self._tuning = threading.Lock()
        self._complaint: Optional[str] = None
        self._stopped = threading.Event()
        self._log = gr.logger("usrp_monitor")
        self.message_port_register_out(pmt.intern("clock"))
        for port, handler in (("async_msgs", self._on_report), ("tick", self._on_tick)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def counters(self) -> dict[str, int]:
        return dict(self._counts)

    def expect(self, frequency: Optional[float]) -> None:
        """GRC may tell this block before it tunes the sink, so only a later tick complains."""
        with self._tuning:
            self._awaited = frequency or None
            self._hold_until_tuned()

    def start(self) -> bool:
        while self.delete_head_nowait(pmt.intern("system")) is not None:
            pass  # its own "done" of the last run would end this one
        self._stopped = threading.Event()
        threading.Thread(target=self._keep_ticking, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        # The sink reports until it is destroyed, and aborts if a subscriber has gone before it.
        # GNU Radio subscribes this block again at the next start.
        port = pmt.intern("async_msgs")
        self._sink.message_port_unsub(port, pmt.cons(self.to_basic_block().alias_pmt(), port))
        self._log_faults()
        return True

    def _keep_ticking(self, stopped: threading.Event) -> None:
        # Messages wait until every block has started, which is when a B210 adjusts its clock.
        while not stopped.is_set():
            self.message_port_pub(pmt.intern("clock"), pmt.PMT_T)
            stopped.wait(_TICK_SECONDS)

    def _hold_until_tuned(self) -> Optional[str]:
        fault = None if self._awaited is None else mistuning(self._sink, self._awaited)
        self._timer.set("hold", fault is not None)
        if fault is None:
            self._awaited = None
        return fault

    def _on_tick(self, _: object) -> None:
        try:
            # Erring ahead, by the time that the question took, never makes a burst late.
            asked = time.monotonic()
            device_time = self._sink.get_time_now().get_real_secs()
            self._timer.set("device_time", device_time + time.monotonic() - asked)
            with self._tuning:
                fault = None if self._awaited is None else self._hold_until_tuned()
            if news := self._reference.poll():
                self._log.warn(news)
        except RuntimeError as error:
            fault = f"the radio does not answer: {error}"
        if fault not in (None, self._complaint):
            self._log.error(f"nothing is sent, as {fault}")
        self._complaint = fault
        self._log_faults()

    def _log_faults(self) -> None:
        counts = self.counters()
        grown = [f"{name.replace('_', ' ')}: {count}" for name, count in counts.items()
                 if name != "bursts_sent" and count != self._logged[name]]
        if grown:
            self._log.warn(", ".join(grown))
        self._logged = counts

    def _on_report(self, message: Any) -> None:
        report = pmt.to_python(pmt.cdr(message))
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        when = sum(report["time_spec"]) if "time_spec" in report else time.monotonic()
        if pmt.list_has(events, pmt.intern("burst_ack")) and report["channel"] == 0:
            self._counts["bursts_sent"] += 1
        for event, name in _FAULTS.items():
            if pmt.list_has(events, pmt.intern(event)):
                since = abs(when - self._last_report.get(name, -math.inf))
                self._counts[name] += since > _SAME_FAULT_SECONDS
                self._last_report[name] = when
