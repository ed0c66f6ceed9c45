# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a receiver block on a USRP. Its samples stay in C, and Python sees only the packets."""
import argparse
import math
import queue
import threading
import time
from contextlib import suppress
from typing import Any, Callable, Optional, Sequence

import pmt
from gnuradio import gr

from .. import Modem, Packet, _native, packet_rx
from ..recording.dataset import Chunk
from . import _radio

_POLL_SECONDS = 0.05
_OVERFLOW_SECONDS = 5.0  # between two lines about overflows, at least
_RECORD_BYTES = 1 << 28  # that may wait for the disk; beyond them, the recording alone has a gap
_MAX_WAITING = 1 << 14  # messages, while the output is blocked
_ENDINGS = ("bad_headers", "bad_crcs", "delivered")  # of a packet that was detected


class _Inbox(gr.basic_block):
    """Its messages wait here, so that a blocked output holds nothing up, or are `dropped`."""

    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.dropped = 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._keep)

    def _keep(self, message: Any) -> None:
        if self._messages.qsize() < _MAX_WAITING:
            self._messages.put(message)
        else:
            self.dropped += 1

    def take_all(self) -> list[Any]:
        return [self._messages.get() for _ in range(self._messages.qsize())]


class Listener:
    """Opens the radio that the flags name, for a `sink` block that gives PDUs at "out".

    `bandwidth` is the span round the centre that the sink uses, in Hz. With `use_gps`, a locked
    GPS receiver in the radio gives its clock and its time. The oscillator keeps clear of the
    frequencies in `plan`.
    """

    def __init__(self, args: argparse.Namespace, sink: Any, antennas: int, sample_rate: float,
                 bandwidth: float, use_gps: bool = False, plan: Sequence[float] = ()) -> None:
        self._args, self._sink, self._antennas, self._rate = args, sink, antennas, sample_rate
        self._radio = _radio.Radio(args, False, antennas, sample_rate, bandwidth, use_gps, plan)
        self._monitor = _native.stream_monitor(antennas, sample_rate)
        self._monitor.set_log_level("error")  # the command has its own words
        self._pdus, self._reports = _Inbox(), _Inbox()
        with _radio.one_line_errors(args):
            self._utc_offset = self._radio.host_offset()
        self._recorded = self._gaps = 0  # samples
        self._dropped = 0  # packets, as last reported
        self._counted = self._told = self._monitor.counters()  # the latest, and as last reported
        self._told_at = -math.inf  # seconds of the stream

    @classmethod
    def for_modem(cls, args: argparse.Namespace, modem: Modem) -> "Listener":
        settings = modem.settings
        return cls(args, packet_rx(modem.link, **settings), modem.link.nr, settings["sample_rate"],
                   settings["bandwidth"] + 2 * abs(settings.get("channel_hz", 0)))

    @property
    def seconds(self) -> float:
        """Of the stream so far, lost samples included."""
        counts = self._monitor.counters()
        return (counts["samples"] + counts["lost_samples"]) / self._rate

    @property
    def time_source(self) -> str:
        return self._radio.time_source

    def radio_status(self) -> dict[str, Any]:
        return {"time_source": self.time_source, **self._radio.status()}

    def utc(self, seconds: float) -> float:
        """The POSIX time of a packet's meta["time"], by the clock that `time_source` names."""
        return self._tap.origin + self._utc_offset + seconds

    def counters(self) -> dict[str, int]:
        """The sink's, and overflows, lost_samples and clipped_samples."""
        counts = {**self._sink.counters(), **self._monitor.counters()}
        del counts["samples"]
        return counts

    def listen(self, take: Callable[[Packet], None], finished: Callable[[], bool],
               note: Callable[[str], None], timeout: float = math.inf,
               record: Optional[Callable[[Chunk], None]] = None,
               clipping: Optional[Callable[[int, int], None]] = None,
               status: Optional[Callable[[dict[str, Any]], None]] = None) -> Optional[str]:
        """Ends when `finished`, after `timeout` seconds without a packet, or when the radio fails,
        and then returns why it failed. All that was received has been handed over by then.

        `take` gets each packet, whose time counts from the first sample, and `record` all samples.
        `clipping` gets how many of the latest samples were clipped, and how many there were.
        `status` gets the dicts from the sink's port of that name.
        """
        self._take, self._note, self._record, self._clipping = take, note, record, clipping
        self._status = status
        capacity = 0 if record is None else _RECORD_BYTES // (8 * self._antennas)
        self._tap = _native.Tap(self._antennas, self._rate, capacity)
        graph = gr.top_block(f"smcim {self._args.command}")
        for block in self._sink, self._monitor, self._tap:
            _radio.connect(graph, self._radio.block, block, self._antennas)
        graph.msg_connect(self._sink, "out", self._pdus, "in")
        if status is not None:
            graph.msg_connect(self._sink, "status", self._reports, "in")
        with _radio.running(graph):
            failure = self._follow(finished, timeout)
            self._radio.block.end()
            ending = threading.Thread(target=graph.wait, daemon=True)
            ending.start()
            ending.join(_radio.SILENCE_SECONDS)
        self._hand_over()
        self._tell_of_overflows()
        if record is not None and self._tap.left_out:
            note(f"warning: the recording lacks {self._tap.left_out} samples, as the disk was too "
                 "slow")
        return failure

    def _follow(self, finished: Callable[[], bool], timeout: float) -> Optional[str]:
        """Counts silent polls, not time, so that a suspended command does not blame the radio."""
        heard = last_packet = 0.0
        silent_polls = delivered = 0
        while not finished():
            failure = self._radio.failure()
            for text in self._radio.take_notes():
                self._note(text)
            if failure is not None:
                return failure
            before, heard = heard, self.seconds if self._tap.origin is not None else 0
            silent_polls = silent_polls + 1 if heard == before else 0
            if silent_polls * _POLL_SECONDS > _radio.SILENCE_SECONDS:
                return "the radio has stopped sending samples"
            if heard > 0:
                self._read_clocks(first=before == 0)
                if before == 0:
                    self._note(f"listening on {self._args.freq / 1e6:.9g} MHz; Ctrl-C stops")
                self._hand_over()
                # By the sink's own count and the time after it: Python may have been held up.
                if (count := self._sink.counter("delivered")) > delivered:
                    delivered, last_packet = count, self.seconds
                elif heard - last_packet > timeout and not self._under_way():
                    break
            time.sleep(_POLL_SECONDS)
        return None

    def _read_clocks(self, first: bool) -> None:
        """A B210 adjusts its clock as the stream starts. Later, only the host's drifts from it."""
        if first or not self._radio.on_gps:
            with suppress(RuntimeError):  # the next poll reports it
                self._utc_offset = self._radio.utc_offset()

    def _tell_of_overflows(self) -> None:
        counts, before = self._counted, self._told
        if news := counts["overflows"] - before["overflows"]:
            self._told, self._told_at = counts, self.seconds
            lost = (counts["lost_samples"] - before["lost_samples"]) / self._rate
            self._note("warning: samples were lost, as the computer did not keep up with the "
                       f"radio: {lost:.3f} s in {news} overflow(s), {counts['overflows']} in all")

    def _under_way(self) -> bool:
        counts = self._sink.counters()
        return counts.get("detected", 0) > sum(counts.get(name, 0) for name in _ENDINGS)

    def _hand_over(self) -> None:
        counts, before = self._monitor.counters(), self._counted
        self._counted = counts
        if self.seconds >= self._told_at + _OVERFLOW_SECONDS:
            self._tell_of_overflows()
        if self._clipping is not None:
            self._clipping(counts["clipped_samples"] - before["clipped_samples"],
                           (counts["samples"] - before["samples"]) * self._antennas)
        for pdu in self._pdus.take_all():
            self._take(self._unpack(pdu))
        if news := self._pdus.dropped - self._dropped:
            self._dropped += news
            self._note(f"warning: {news} packet(s) were dropped, as the output was not read")
        if self._status is not None:
            for report in self._reports.take_all():
                self._status(pmt.to_python(report))
        heard = counts["samples"] + counts["lost_samples"]
        while self._record is not None and self._recorded + self._gaps < heard:
            run = self._tap.take()
            if run is None:
                break
            position, samples = run
            before_gaps, self._gaps = self._gaps, position - self._recorded
            self._recorded += samples.shape[1]
            self._record(Chunk(samples, self._gaps > before_gaps, self._gaps))

    def _unpack(self, pdu: Any) -> Packet:
        meta = dict(reversed(pmt.to_python(pmt.car(pdu)).items()))
        for key in "time", "end_time":
            meta[key] -= self._tap.origin
        meta["uncovered"] = bool(meta["uncovered"])
        meta["channel"] = meta["channel"].reshape(self._antennas, -1)
        return Packet(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), meta)
