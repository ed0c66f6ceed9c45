# SPDX-License-Identifier: GPL-3.0-or-later
"""The gateway, for NumPy arrays and as a block."""
from typing import Any, Iterable, NamedTuple, Optional, Union

from numpy.typing import ArrayLike

from . import _native
from ._modem import Packet, Receiver
from ._native import block, channel_plan


class ChannelStatus(NamedTuple):
    """One channel so far.

    noise_db: the noise floor in the bandwidth, in dB of full scale; NaN at first.
    air_time: the sum of the lengths of the packets delivered, in seconds.
    """

    channel_hz: float
    noise_db: float
    packets: int
    air_time: float


class GatewayReceiver(Receiver):
    """Receives a wideband stream in pieces of any size. Gateway.receiver() makes one.

    It has a Receiver's push, flush and counters, which are over all channels and add `duplicates`.
    """

    def __init__(self, gateway: "Gateway") -> None:
        self._receiver = _native.GatewayReceiver(gateway.settings)

    @property
    def channels(self) -> list[ChannelStatus]:
        """The state of each channel."""
        return [ChannelStatus(*row[:-1]) for row in self._receiver.channels()]

    @property
    def shed(self) -> list[int]:
        """For each channel, the jobs that the bound on work has left undone."""
        return [row[-1] for row in self._receiver.channels()]

    @property
    def work_limit(self) -> float:
        """The bound on work, in reference cores: as given, or what the default came to."""
        return self._receiver.budget()[0]

    @property
    def budget_used(self) -> float:
        """The share of the budget that was spent in the last second or so, from 0 to 1."""
        return self._receiver.budget()[1]


def _as_list(name: str, values: Any) -> list[Any]:
    if isinstance(values, (str, bytes)):
        raise TypeError(f"{name} = {values!r:.60}: must be a number, or a list of them")
    try:
        return list(values)
    except TypeError:
        return [values]


class Gateway:
    """Hears many channels, spreading factors and kinds of node in one wideband stream.

    nr: receive antennas.
    sample_rate: Hz. Any rate that holds the channels, up to 1024 times the bandwidth.
    channels: up to 64 frequencies in Hz, or the name of a channel_plan().
    sf: spreading factors, each from 5 to 12.
    nt: the antennas of each kind of node, from 1 to 4. A node uses the preset "{nt}x{nr}",
        or that preset with the scheme "sm-cim".
    bandwidth: Hz, of every channel.
    centre_hz: the stream's centre. By default 0, so that the channels are offsets from it;
        for a named plan, by default the plan's middle.
    threads: by default one for every four channels, as CPUs allow. They change no packet.

    Further keywords are those of a Modem's receiver: network_id, detector, nulling, excision,
    cancellation, fast_fading, max_bursts (for each channel), look_back and work_limit (for all).

    A packet's `meta` is a Modem's, and also has channel_hz (as given), sf, nt and scheme.
    """

    def __init__(self, nr: int, sample_rate: float, channels: Union[str, Iterable[float]],
                 sf: Union[int, Iterable[int]] = range(7, 13),
                 nt: Union[int, Iterable[int]] = (1, 2, 4), bandwidth: float = 125e3, *,
                 centre_hz: Optional[float] = None, threads: Optional[int] = None,
                 **receiver: Any) -> None:
        if isinstance(channels, str):
            plan = channels = channel_plan(channels)
            centre_hz = (plan[0] + plan[-1]) / 2 if centre_hz is None else centre_hz
        for name, value in ("nr", nr), ("sample_rate", sample_rate), ("bandwidth", bandwidth):
            if value is None:
                raise TypeError(f"{name} = None: must be a number")
        self._settings = {
            "nr": nr, "sample_rate": sample_rate, "channels": _as_list("channels", channels),
            "sf": _as_list("sf", sf), "nt": _as_list("nt", nt), "bandwidth": bandwidth,
            "centre_hz": 0.0 if centre_hz is None else centre_hz, "threads": threads, **receiver}
        _native.check_gateway(self._settings)

    @property
    def settings(self) -> dict[str, Any]:
        """Gateway(**gateway.settings) is the same gateway."""
        return {name: list(value) if isinstance(value, list) else value
                for name, value in self._settings.items() if value is not None}

    def receive(self, samples: ArrayLike) -> list[Packet]:
        """The packets in a whole recording, [nr, samples]."""
        receiver = self.receiver()
        return receiver.push(samples) + receiver.flush()

    def receiver(self) -> GatewayReceiver:
        """A receiver for a stream that comes in pieces."""
        return GatewayReceiver(self)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        return f"Gateway({settings})"


def gateway_rx(*arguments: Any, **keywords: Any) -> block:
    """nr wideband streams to PDUs. It takes the arguments of Gateway."""
    return _native.gateway_rx(Gateway(*arguments, **keywords).settings)
