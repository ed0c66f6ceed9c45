# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated band full of nodes, to try a gateway without a radio."""
import math
from typing import Any, Sequence

import numpy as np
from gnuradio import gr

from ._gateway import Gateway
from ._modem import Modem, Packet
from ._native import Channel, Link

_PIECE = 1 << 15
_CRYSTAL_PPM = 15
_CARRIER_IN_BANDWIDTHS = 868e6 / 125e3


class _Burst:
    """A packet on its way through its own channel."""

    def __init__(self, start: int, samples: np.ndarray, channel: Channel) -> None:
        self.start, self.end = start, start + samples.shape[1]
        self._samples, self._channel = samples, channel

    def add_to(self, air: np.ndarray, now: int) -> None:
        first = max(now, self.start)
        piece = self._samples[:, first - self.start:now + air.shape[1] - self.start]
        air[:, first - now:first - now + piece.shape[1]] += self._channel(piece, more=True)


class Crowd:
    """What a gateway's antennas would hear of nodes that send at random (pure ALOHA).

    Each packet has its own channel, kind of node, SF, Rayleigh fading, carrier offset and level.
    Each SF is half as common as the one before, so that all take about the same air time.

    rate: packets a second, over all channels. It may be changed between reads.
    snr_db: the least and the greatest SNR at SF 7. Each step in SF lowers both by 2.5 dB, as for
        nodes that are further away.
    length: bytes in a payload.
    noise_db: the noise in one bandwidth, in dB of full scale.
    """

    def __init__(self, gateway: Gateway, rate: float = 30, snr_db: Sequence[float] = (0, 20),
                 length: int = 16, noise_db: float = -60, seed: int = 1) -> None:
        self.rate = rate
        self._gateway = settings = gateway.settings
        self._snr_db, self._length, self._noise = snr_db, length, 10 ** (noise_db / 10)
        self._oversampling = settings["sample_rate"] / settings["bandwidth"]
        self._modems = {
            (sf, nt): Modem(Link.preset(f"{nt}x{settings['nr']}", sf=sf), settings["bandwidth"],
                            settings["sample_rate"], network_id=settings.get("network_id"))
            for sf in settings["sf"] for nt in settings["nt"]}
        self._random = np.random.default_rng(seed)
        self._receiver_noise = Channel(1, settings["nr"], fading="awgn", seed=seed,
                                       noise_variance=self._noise * self._oversampling)
        self._now = 0
        self._bursts: list[_Burst] = []
        self._sent: list[Packet] = []

    @property
    def on_air(self) -> int:
        """How many packets have begun and not ended."""
        return len(self._bursts)

    def take_sent(self) -> list[Packet]:
        """The packets begun since the last call. `meta` has time, channel_hz, sf, nt and snr_db."""
        sent, self._sent = self._sent, []
        return sent

    def read(self, count: int) -> np.ndarray:
        """The next samples: complex64 [nr, count]."""
        if not 0 <= self.rate < math.inf:
            raise ValueError(f"rate = {self.rate}: must be 0 or more packets a second")
        air = self._receiver_noise(np.zeros((1, count), np.complex64), more=True)
        packets = self._random.poisson(self.rate * count / self._gateway["sample_rate"])
        for start in np.sort(self._random.random(packets)):
            self._bursts.append(self._begin(self._now + int(start * count)))
        for burst in self._bursts:
            burst.add_to(air, self._now)
        self._now += count
        self._bursts = [burst for burst in self._bursts if burst.end > self._now]
        return air

    def _begin(self, start: int) -> _Burst:
        random, gateway = self._random, self._gateway
        shares = 0.5 ** np.array(gateway["sf"])
        sf = int(random.choice(gateway["sf"], p=shares / shares.sum()))
        meta: dict[str, Any] = {
            "time": start / gateway["sample_rate"], "sf": sf,
            "channel_hz": float(random.choice(gateway["channels"])),
            "nt": int(random.choice(gateway["nt"])),
            "snr_db": random.uniform(min(self._snr_db), max(self._snr_db)) - 2.5 * (sf - 7)}
        payload = random.bytes(self._length)
        self._sent.append(Packet(payload, meta))

        samples = self._modems[sf, meta["nt"]].transmit(payload)
        power = np.vdot(samples, samples).real / samples.shape[1]
        gain_db = meta["snr_db"] + 10 * math.log10(self._noise / power)
        offset = (1e-6 * random.uniform(-_CRYSTAL_PPM, _CRYSTAL_PPM) * _CARRIER_IN_BANDWIDTHS
                  * gateway["bandwidth"])
        channel = Channel(meta["nt"], gateway["nr"], sample_rate=gateway["sample_rate"],
                          seed=int(random.integers(1 << 32)), rx_gain_db=[gain_db] * gateway["nr"],
                          carrier_offset_hz=meta["channel_hz"] - gateway["centre_hz"] + offset)
        return _Burst(start, samples, channel)


class crowd_source(gr.sync_block):
    """A Crowd as a source block, with an output for each antenna. It takes Crowd's arguments."""

    def __init__(self, gateway: Gateway, *arguments: Any, **keywords: Any) -> None:
        super().__init__("crowd_source", None, [np.complex64] * gateway.settings["nr"])
        self._crowd = Crowd(gateway, *arguments, **keywords)
        self.set_output_multiple(_PIECE)

    def set_rate(self, rate: float) -> None:
        """Packets a second, from now on."""
        self._crowd.rate = rate

    def work(self, _: object, outputs: Sequence[np.ndarray]) -> int:
        """Called by GNU Radio."""
        for output, samples in zip(outputs, self._crowd.read(_PIECE)):
            output[:_PIECE] = samples
        self._crowd.take_sent()
        return _PIECE
