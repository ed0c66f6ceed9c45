# SPDX-License-Identifier: GPL-3.0-or-later
"""A gateway's packets and channels as text, for a terminal or a window."""
import math
from collections import deque
from typing import Any, Iterable, Optional

from ._gateway import ChannelStatus
from ._modem import Packet

_LOAD_SECONDS = 60
_ROW = "{:>14}{:>14}{:>10}{:>8}{:>8}"


def _frequency(hz: float) -> str:
    return f"{hz / 1e3:+.8g} kHz" if abs(hz) < 2e7 else f"{hz / 1e6:.10g} MHz"


def as_text(payload: bytes) -> Optional[str]:
    """The payload, if it is UTF-8 and most of it can be read. It may hold control characters."""
    try:
        text = payload.decode()
    except UnicodeDecodeError:
        return None
    readable = sum(c.isprintable() or c in "\t\r\n" for c in text)
    return text if 2 * readable > len(text) or not text else None


def packet_line(packet: Packet, utc: Optional[str] = None) -> str:
    """Text stands in quotes, with its control characters spelled out. All else is hexadecimal."""
    payload, meta = packet
    text = as_text(payload)
    when = utc or f"{round(meta['time'], 6) + 0:10.6f} s"  # adding 0 turns -0.0 into 0.0
    return (f"{when}  {_frequency(meta['channel_hz'])}  SF {meta['sf']:<2}  nt {meta['nt']}  "
            f"SNR {meta['snr_db']:5.1f} dB  {meta.get('scheme', ''):12}  {len(payload)} bytes  "
            f"{repr(text) if text else payload.hex()}")


class _Channel:
    """Load is air time over time, in the last minute. Overlapping packets can take it past 1."""

    def __init__(self, hz: float) -> None:
        self.status = ChannelStatus(hz, math.nan, 0, 0.0)
        self.load = 0.0
        self.shed = 0  # jobs that the bound on work left undone
        self._past = deque([(0.0, 0.0)])  # seconds, and air time until then

    def update(self, status: ChannelStatus, seconds: float) -> None:
        if seconds >= self._past[-1][0] + 1:
            self._past.append((seconds, status.air_time))
        while len(self._past) > 1 and self._past[1][0] <= seconds - _LOAD_SECONDS:
            self._past.popleft()
        then, air_time = self._past[0]
        self.status = status
        self.load = (status.air_time - air_time) / (seconds - then) if seconds > then else 0.0

    def cells(self) -> list[str]:
        hz, noise_db, packets, _ = self.status
        noise = f"{noise_db:.1f} dBFS" if math.isfinite(noise_db) else "-"
        return [_frequency(hz), noise, str(packets), f"{self.load:.1%}", str(self.shed)]


class ChannelTable:
    """Each channel's noise, packets, load and shed work, and the state of the gateway's budget."""

    def __init__(self, channels: Iterable[float] = ()) -> None:
        self._channels = {hz: _Channel(hz) for hz in channels}
        self.budget: dict[str, Optional[float]] = {"budget_used": None, "work_limit": None}

    def update(self, status: ChannelStatus, seconds: float, shed: int) -> None:
        """`seconds` of signal have been received."""
        hz = status.channel_hz
        self._channels.setdefault(hz, _Channel(hz)).update(status, seconds)
        self._channels[hz].shed = shed

    def take_message(self, message: dict[str, Any]) -> None:
        """One from the block's status port."""
        self.update(ChannelStatus(*(message[name] for name in ChannelStatus._fields)),
                    message["seconds"], message.get("shed", 0))
        self.budget = {name: message.get(name) for name in self.budget}

    def rows(self, room: Optional[int] = None) -> list[str]:
        """A heading and the channels; the busiest, if there is no room for all."""
        channels = list(self._channels.values())
        shown = sorted(channels, key=lambda channel: -channel.load)[:room]
        rows = [_ROW.format(*channel.cells()) for channel in channels if channel in shown]
        if len(shown) < len(channels):
            rows.append(f"and {len(channels) - len(shown)} quieter channels")
        return [_ROW.format("channel", "noise", "packets", "load", "shed"), *rows]

    def line(self) -> str:
        parts = ["{}: {}, {} packets, load {}, shed {}".format(*channel.cells())
                 for channel in self._channels.values()]
        used = self.budget["budget_used"]
        return "; ".join(parts if used is None else [*parts, f"{used:.0%} of the budget used"])

    def fields(self) -> list[dict[str, Any]]:
        """For JSON, which has no NaN."""
        return [{name: value if math.isfinite(value) else None
                 for name, value in {**channel.status._asdict(), "load": channel.load,
                                     "shed": channel.shed}.items()}
                for channel in self._channels.values()]
