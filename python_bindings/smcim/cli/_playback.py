# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording into the receiver, tuned to the signal by each capture's own centre."""
from collections import Counter
from contextlib import closing
from typing import Callable, Generator, Optional

from .. import Modem, Packet, Receiver
from ..recording.dataset import Chunk, Warn
from . import _crystal


def megahertz(hertz: float) -> str:
    return f"{hertz / 1e6:.9g} MHz"


def reach(modem: Modem) -> float:
    """How far from the centre of the samples a signal may lie, in Hz."""
    return (modem.settings["sample_rate"] - modem.settings["bandwidth"]) / 2


def out_of_reach(modem: Modem, freq: float, centre: float) -> Optional[str]:
    if abs(freq - centre) <= reach(modem):
        return None
    return (f"--freq {megahertz(freq)} is outside the recording, whose centre of "
            f"{megahertz(centre)} leaves room from {megahertz(centre - reach(modem))} to "
            f"{megahertz(centre + reach(modem))}")


class Playback:
    """With no `freq`, or where the centre is not known, the signal is where the modem says."""

    def __init__(self, modem: Modem, freq: Optional[float], warn: Warn, ppm: float = 0) -> None:
        self._modem, self._freq, self._warn, self._ppm = modem, freq, warn, ppm
        self._rate = modem.settings["sample_rate"]
        self._receiver: Optional[Receiver] = None  # while the signal is out of reach
        self._earlier: Counter[str] = Counter()  # the counts of the receivers before this one
        self._samples = self._origin = 0  # so far, and before this receiver's first
        self._lost = 0
        self._skipped = False
        self._tune(None)

    @property
    def seconds(self) -> float:
        """Of signal so far."""
        return self._samples / self._rate

    def channel_hz(self, centre: Optional[float]) -> float:
        """Where the signal seems to lie in samples with that centre."""
        if self._freq is None or centre is None:
            offset: float = self._modem.settings.get("channel_hz", 0.0)
            return offset + _crystal.shift(self._ppm, (self._freq or centre or 0) + offset)
        return self._freq - centre + _crystal.shift(self._ppm, self._freq)

    def counters(self) -> dict[str, int]:
        total = Counter(self._earlier)
        total.update(self._receiver.counters if self._receiver else {})
        return dict(total)

    def listen(self, chunks: Generator[Chunk, None, None], take: Callable[[Packet], None],
               finished: Callable[[], bool], timeout: float,
               observe: Callable[[Chunk], None]) -> None:
        """Ends with the chunks, when `finished`, or after `timeout` seconds without a packet."""
        heard = 0.0
        try:
            with closing(chunks):
                for chunk in chunks:
                    observe(chunk)
                    for packet in self._push(chunk):
                        take(packet)
                        heard = self.seconds
                    if finished() or (self.seconds - heard > timeout and not self._under_way()):
                        break
        finally:
            for packet in self._flush():
                take(packet)

    def _under_way(self) -> bool:
        counters = self.counters()
        return counters["detected"] > sum(counters[name]
                                          for name in ("bad_headers", "bad_crcs", "delivered"))

    def _push(self, chunk: Chunk) -> list[Packet]:
        moved = self.channel_hz(chunk.frequency) != self._channel_hz
        packets = self._flush() if chunk.follows_break or moved else []
        if moved:
            self._tune(chunk.frequency)
        self._lost = chunk.lost
        self._samples += chunk.samples.shape[1]
        return packets + self._placed(self._receiver.push(chunk.samples) if self._receiver else [])

    def _flush(self) -> list[Packet]:
        return self._placed(self._receiver.flush() if self._receiver else [])

    def _placed(self, packets: list[Packet]) -> list[Packet]:
        """Counts their times from the recording's start, lost samples included."""
        for packet in packets:
            packet.meta["sample"] += self._origin
            for key in "time", "end_time":
                packet.meta[key] += (self._origin + self._lost) / self._rate
        return packets

    def _tune(self, centre: Optional[float]) -> None:
        self._earlier = Counter(self.counters())
        self._channel_hz, self._origin = self.channel_hz(centre), self._samples
        self._receiver = None
        if abs(self._channel_hz) <= reach(_crystal.corrected(self._modem, self._ppm, 0)):
            self._receiver = _crystal.corrected(self._modem, self._ppm, self._channel_hz).receiver()
            return
        fault = (self._freq is not None and centre is not None
                 and out_of_reach(self._modem, self._freq, centre))
        if not fault:
            raise ValueError(f"--ppm = {self._ppm:g} puts the signal {self._channel_hz:+.0f} Hz "
                             "from the centre, which is outside the recording")
        if not self._skipped:
            self._skipped = True
            self._warn(f"at {self.seconds:.3f} s, {fault}: such captures are skipped")
