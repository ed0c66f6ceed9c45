# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem, for NumPy arrays."""
import functools
import operator
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._native import MAX_PAYLOAD, Link


class Packet(NamedTuple):
    """A packet whose CRC holds.

    `meta` has time (s), sample, snr_db, carrier_offset_hz, clock_offset_ppm, level_db [nr],
    channel [nr, nt], fec, interference_db, uncovered, doppler_hz, drift_hz_per_s and
    antenna_lag [nr].
    """

    payload: bytes
    meta: dict[str, Any]


class Receiver:
    """Receives a stream in pieces of any size. Modem.receiver() makes one."""

    def __init__(self, modem: "Modem") -> None:
        self._receiver = _native.Receiver(modem.link, modem.settings)

    def push(self, samples: ArrayLike) -> list[Packet]:
        """Takes the next samples, [nr, count], and returns the packets that they complete."""
        return [Packet(*packet) for packet in self._receiver.push(samples)]

    def flush(self) -> list[Packet]:
        """The stream ends or breaks here. Returns what can still be decoded."""
        return [Packet(*packet) for packet in self._receiver.flush()]

    @property
    def counters(self) -> dict[str, int]:
        """The counts of bursts and packets so far, by name: docs/packets.md lists them."""
        return self._receiver.counters()

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}={count}" for name, count in self.counters.items())
        return f"<{type(self).__name__}: {counts}>"


def _to_bytes(payload: Any) -> bytes:
    try:
        view = memoryview(payload)
    except TypeError:
        view = None
    if view is None or view.itemsize != 1:
        raise TypeError(f"payload = {payload!r:.60}: must be bytes, or an array of uint8")
    return view.tobytes()


class Modem:
    """Turns payloads into bursts, and samples into packets. Threads may share one.

    bandwidth, sample_rate: Hz. The rate is from 2 to 1024 times the bandwidth; by default 4.
    fec: "auto" (the default), "none", or a code rate such as "1/2". Receivers learn it.
    detector: "ml" (the default) or "lc".
    peak: no sample's magnitude exceeds it; by default 0.9.
    network_id: 0 (the default) to 65535. Both ends must agree.
    envelope: "rrc" (the default), or "constant", which sends every chip at `peak`. Receivers
        need not be told.

    For the receiver alone:
    channel_hz: where the signal lies, in Hz from the centre of the samples; by default 0.
    nulling, excision, cancellation, fast_fading: False turns that method off.
    max_bursts: the most packets under way at once; by default 32.
    look_back: seconds of signal kept for a second try; by default 512 preamble chirps.
    work_limit: the most CPU that any input may cost, in reference cores; by default 1.
    """

    def __init__(self, link: Link, bandwidth: float = 125e3, sample_rate: Optional[float] = None,
                 fec: Optional[str] = None, detector: Optional[str] = None,
                 peak: Optional[float] = None, network_id: Optional[int] = None, *,
                 channel_hz: Optional[float] = None, nulling: Optional[bool] = None,
                 excision: Optional[bool] = None, cancellation: Optional[bool] = None,
                 fast_fading: Optional[bool] = None, max_bursts: Optional[int] = None,
                 look_back: Optional[float] = None, envelope: Optional[str] = None,
                 work_limit: Optional[float] = None) -> None:
        if not isinstance(link, Link):
            raise TypeError(f"link = {link!r:.60}: must be a Link")
        self._link = link
        receiving = {"channel_hz": channel_hz, "nulling": nulling, "excision": excision,
                     "cancellation": cancellation, "fast_fading": fast_fading,
                     "max_bursts": max_bursts, "look_back": look_back, "work_limit": work_limit}
        settings = _native.modem_settings(bandwidth, sample_rate, {
            "fec": fec, "detector": detector, "peak": peak, "network_id": network_id,
            "envelope": envelope, **receiving})
        self._settings = {name: value for name, value in settings.items()
                          if name not in receiving or receiving[name] is not None}
        self._transmitter = _native.Transmitter(link, self._settings)

    @property
    def link(self) -> Link:
        """The link that it was made with."""
        return self._link

    @property
    def settings(self) -> dict[str, Any]:
        """Modem(modem.link, **modem.settings) is the same modem.

        Settings for the receiver alone are listed only if they were given.
        """
        return dict(self._settings)

    def transmit(self, payload: bytes) -> np.ndarray:
        """The burst for up to MAX_PAYLOAD bytes: complex64 [nt, samples], as sent to a radio."""
        return self._transmitter.transmit(_to_bytes(payload))

    def receive(self, samples: ArrayLike) -> list[Packet]:
        """The packets in a whole recording, [nr, samples]."""
        receiver = self.receiver()
        return receiver.push(samples) + receiver.flush()

    def receiver(self) -> Receiver:
        """A receiver for a stream that comes in pieces."""
        return Receiver(self)

    def burst_length(self, length: int) -> int:
        """Samples per antenna in the burst for `length` bytes."""
        if not 0 <= operator.index(length) <= MAX_PAYLOAD:
            raise ValueError(f"length = {length}: must be from 0 to {MAX_PAYLOAD}")
        return self._transmitter.burst_length(length)

    def noise_variance(self, snr_db: float) -> float:
        """The noise per sample that gives this in-band SNR at each antenna, if mean |h|^2 is 1."""
        oversampling = self._settings["sample_rate"] / self._settings["bandwidth"]
        return self._power * oversampling / 10 ** (snr_db / 10)

    @functools.cached_property
    def _power(self) -> float:
        burst = self.transmit(bytes(32))
        return float(np.sum(np.abs(burst) ** 2, dtype=float)) / burst.shape[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Modem, **self._settings), (self._link,)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._settings.items())
        return f"Modem({self._link!r}, {settings})"
