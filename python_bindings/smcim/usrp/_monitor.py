# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches a USRP Source and Sink. No sample passes through Python."""
import math
from typing import Any, Optional

from gnuradio import gr

from .._native import stream_monitor
from ._reference import Reference
from ._sink_monitor import SinkMonitor
from ._source_monitor import SourceMonitor

_RATE_TOLERANCE = 1e-6


def check_rate(usrp: Any, sample_rate: float, verb: str) -> None:
    """UHD takes the nearest rate that it can, with only a warning."""
    actual = usrp.get_samp_rate()
    if not math.isclose(actual, sample_rate, rel_tol=_RATE_TOLERANCE):
        raise ValueError(f"sample_rate = {sample_rate:.9g}: the radio cannot {verb} at that rate, "
                         f"and chose {actual:.9g}. The B210 and the N310 both take 250e3, 500e3, "
                         "1.25e6 and 2.5e6")


def _locked_reference(usrp: Any) -> Reference:
    reference = Reference(usrp)
    if reference.wait() is not None:
        gr.logger("usrp_monitor").warn(f"the radio is not locked: {reference.fault}")
    return reference


class monitor(gr.hier_block2):
    """Refuses a sample rate or frequency that the radio changed, and counts and logs its faults.
    It waits for the lock to an external reference or GPS, and starts a dead stream again.

    With a `sink`, connect its async_msgs port to this block's, and name the burst `timer` before
    it. Nothing is sent unless the sink is on `frequency` (Hz), if that is given. With a `source`,
    connect its first `channels` outputs to this block's inputs.
    """

    def __init__(self, sample_rate: float, sink: Any = None, timer: Any = None, source: Any = None,
                 frequency: Optional[float] = None, channels: int = 1) -> None:
        if (sink is None) != (timer is None):
            raise ValueError("sink and timer must be given together")
        for usrp, verb in (sink, "send"), (source, "receive"):
            if usrp is not None:
                check_rate(usrp, sample_rate, verb)
        self._stream = None if source is None else stream_monitor(channels, source.get_samp_rate())
        inputs = 0 if source is None else channels
        super().__init__("usrp_monitor", gr.io_signature(inputs, inputs, gr.sizeof_gr_complex),
                         gr.io_signature(0, 0, 0))
        for port in range(inputs):
            self.connect((self, port), (self._stream, port))
        self._references = [_locked_reference(usrp) for usrp in (sink, source) if usrp is not None]
        self._source = None if source is None else SourceMonitor(source, self._references[-1])
        if self._source is not None:
            self.msg_connect(self._stream, "tie", self._source, "tie")
        self._sink = (None if sink is None else
                      SinkMonitor(sink, timer, frequency, self._references[0]))
        self.message_port_register_hier_in("async_msgs")
        if self._sink is not None:
            self.msg_connect(self, "async_msgs", self._sink, "async_msgs")
            # This edge keeps it in the flowgraph even if async_msgs is left open.
            self.msg_connect(self._sink, "clock", self._sink, "tick")

    def counters(self) -> dict[str, int]:
        """bursts_sent, late_bursts, underflows and sequence_errors of a sink; overflows,
        lost_samples, clipped_samples and restarts of a source; lock_losses on a reference."""
        counts = {} if self._sink is None else self._sink.counters()
        if self._stream is not None and self._source is not None:
            counts.update(self._stream.counters(), restarts=self._source.watchdog.restarts)
            del counts["samples"]
        if any(reference.watched for reference in self._references):
            counts["lock_losses"] = max(reference.losses for reference in self._references)
        return counts

    def set_frequency(self, frequency: Optional[float]) -> None:
        """Call it when the sink is retuned. Bursts wait until the sink is found to be there."""
        if self._sink is not None:
            self._sink.expect(frequency)
