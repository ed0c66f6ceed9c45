# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording into a gateway, across its gaps and retunes."""
import bisect
from collections import Counter
from contextlib import closing
from typing import Callable, Generator, Optional

from .. import ChannelStatus, Gateway, GatewayReceiver, Packet
from ..recording.dataset import Chunk
from . import _crystal
from ._gateway_report import GatewayReport

_MAX_EPOCHS = 1 << 16
_SAME_SECONDS = 1e-6


class _Calendar:
    """The UTC of each sample, where each capture may have a time stamp of its own."""

    def __init__(self) -> None:
        self._starts: list[int] = []  # samples
        self._epochs: list[float] = []  # from each of those on: the UTC of the stream's time 0

    def add(self, sample: int, epoch: float) -> None:
        if not self._epochs or abs(epoch - self._epochs[-1]) > _SAME_SECONDS:
            self._starts.append(sample)
            self._epochs.append(epoch)
        if len(self._epochs) > _MAX_EPOCHS:
            del self._starts[:_MAX_EPOCHS // 2], self._epochs[:_MAX_EPOCHS // 2]

    def utc(self, sample: float, seconds: float) -> Optional[float]:
        """The stream's `seconds`, by the stamp of the capture that holds `sample`."""
        index = bisect.bisect(self._starts, sample) - 1
        return None if index < 0 else self._epochs[index] + seconds


class Replay:
    """A retune moves the channels within the stream, so it takes a new receiver."""

    def __init__(self, gateway: Gateway, report: GatewayReport, centre: float, ppm: float) -> None:
        """`centre` is the recording's, or 0 if the channels are offsets from it."""
        self._settings, self._report = gateway.settings, report
        self._centre, self._ppm = centre, ppm
        self._rate = self._settings["sample_rate"]
        self._receiver: Optional[GatewayReceiver] = gateway.receiver()
        self._samples = self._lost = self._overflows = 0
        self._first = 0  # the receiver's first sample
        self._calendar = _Calendar()
        self._counted: Counter[str] = Counter()  # by earlier receivers,
        self._heard: dict[float, tuple[ChannelStatus, int]] = {}  # and on each channel

    @property
    def seconds(self) -> float:
        return self._samples / self._rate

    @property
    def counters(self) -> dict[str, int]:
        total = self._counted.copy()
        total.update(self._receiver.counters if self._receiver else {})
        return {**total, "overflows": self._overflows, "lost_samples": self._lost}

    def run(self, chunks: Generator[Chunk, None, None], duration: float,
            stopped: Callable[[], bool]) -> None:
        try:
            with closing(chunks):
                while self.seconds < duration and not stopped() and (chunk := next(chunks, None)):
                    self._take(chunk)
                    self._report.refresh(self.seconds, self.counters)
        finally:
            self._flush()

    def _take(self, chunk: Chunk) -> None:
        if chunk.follows_break:
            self._flush()
            self._overflows += chunk.lost > self._lost
            self._lost = chunk.lost
        if self._centre and chunk.frequency not in (None, self._centre):
            self._retune(chunk.frequency or 0)
        if chunk.time is not None:
            self._calendar.add(self._samples,
                               chunk.time - (self._samples + self._lost) / self._rate)
        self._report.levels.add(chunk.samples)
        self._samples += chunk.samples.shape[1]
        if self._receiver:
            self._pass_on(self._receiver.push(chunk.samples))

    def _flush(self) -> None:
        if self._receiver:
            self._pass_on(self._receiver.flush())

    def _retune(self, centre: float) -> None:
        self._flush()
        self._counted.update(self._receiver.counters if self._receiver else {})
        self._heard.update({status.channel_hz: (status, shed) for status, shed in self._channels()})
        self._receiver, self._centre, self._first = None, centre, self._samples
        centre_hz = centre - _crystal.shift(self._ppm, centre)
        reach = self._rate / 2 - 0.625 * self._settings["bandwidth"]
        channels = [hz for hz in self._settings["channels"] if abs(hz - centre_hz) <= reach]
        if len(channels) < len(self._settings["channels"]):
            self._report.warn(f"from {self.seconds:.3f} s the centre is {centre / 1e6:.10g} MHz, "
                              f"and only {len(channels)} of the channels are in the recording")
        if channels:
            changes = {"channels": channels, "centre_hz": centre_hz}
            self._receiver = Gateway(**{**self._settings, **changes}).receiver()

    def _channels(self) -> list[tuple[ChannelStatus, int]]:
        """Each with the work that was shed on it."""
        if not self._receiver:
            return []
        totals = []
        for status, shed in zip(self._receiver.channels, self._receiver.shed):
            before, shed_before = self._heard.get(status.channel_hz, (ChannelStatus(0, 0, 0, 0), 0))
            totals.append((status._replace(packets=status.packets + before.packets,
                                           air_time=status.air_time + before.air_time),
                           shed + shed_before))
        return totals

    def _pass_on(self, packets: list[Packet]) -> None:
        for packet in packets:
            meta = packet.meta
            meta["sample"] += self._first
            for key in "time", "end_time":
                meta[key] += (self._first + self._lost) / self._rate
            # A trigger may have cut into the preamble, so the capture is the one four chirps on.
            inside = meta["sample"] + (4 << meta["sf"]) * self._rate / self._settings["bandwidth"]
            self._report.take(packet, self._calendar.utc(inside, meta["time"]))
        for status, shed in self._channels():
            self._report.table.update(status, self.seconds, shed)
        if self._receiver:
            self._report.table.budget = {"budget_used": self._receiver.budget_used,
                                         "work_limit": self._receiver.work_limit}
