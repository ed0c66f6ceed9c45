# SPDX-License-Identifier: GPL-3.0-or-later
"""What a measurement sends, and how a listener tells which burst it has heard.

Each point is some frames and then some packets. All their bits follow from the plan's key, so a
listener with the same plan knows them. A packet starts with its turn and its number. A frame's
first half is a pseudo-random pattern chosen by its number, and its second half one chosen by its
turn. The listener correlates with every pattern, which works up to a BER of about 0.4, so that not
only the good frames are counted. Recordings depend on these bits, so they must never change.
"""
import hashlib
import json
import math
import struct
from dataclasses import dataclass, field
from functools import cached_property
from typing import Iterator, NamedTuple, Optional, Sequence

import numpy as np

from .. import MAX_PAYLOAD, Framer, Modem

ATTEMPTS = 3  # a point is sent again if the computer spoilt it
MAX_POINTS = 10_000
GAP_CHIRPS = 12  # of silence between bursts, in which a receiver learns the noise

_TAG = struct.Struct(">HH")
_COMPARED_BITS = 1024  # of each half of a frame
_FALSE_MATCH = 1e-3  # the chance, at most, that other bits match a pattern of one half
_ONES = np.array([bin(byte).count("1") for byte in range(256)], np.uint8)


class Point(NamedTuple):
    repeat: int  # from 0
    tx_gain: float
    link: int  # from 0


class Turn(NamedTuple):
    """One sending of a point."""
    point: int
    attempt: int = 0

    @property
    def serial(self) -> int:
        return self.point * ATTEMPTS + self.attempt


def _check(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, int) or not low <= value <= high:
        raise ValueError(f"{name} = {value!r:.40}: must be a whole number from {low} to {high}")


def _closest(bits: np.ndarray, patterns: np.ndarray) -> Optional[int]:
    """The row of packed `patterns` that `bits` begin with, if they are closer than chance allows
    by Hoeffding's inequality."""
    count = 8 * patterns.shape[1]
    distances = _ONES[patterns ^ np.packbits(bits[:count])].sum(axis=1, dtype=int)
    margin = math.sqrt(count / 2 * math.log(len(patterns) / _FALSE_MATCH))
    return int(distances.argmin()) if distances.min() < count / 2 - margin else None


@dataclass
class Plan:
    """The links take turns at each gain, so that they meet the same channel."""

    modems: Sequence[Modem]
    gains: Sequence[float]
    repeats: int
    frames: int  # at each point
    packets: int  # likewise
    frame_bits: int  # at least
    payload_length: int
    key: str = ""  # by default a digest of the rest
    _patterns: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        _check("repeat", self.repeats, 1, MAX_POINTS)
        _check("the number of points", self.repeats * len(self.gains) * len(self.modems), 1,
               MAX_POINTS)
        _check("frames", self.frames, 1, 10_000)
        _check("packets", self.packets, 0, 10_000)
        _check("frame_bits", self.frame_bits, 500, 50_000)
        _check("payload_length", self.payload_length, 8, MAX_PAYLOAD)
        if len({modem.settings["sample_rate"] for modem in self.modems}) > 1:
            raise ValueError("the links' sample rates differ: give them one --sample-rate")
        self.framers = [Framer(modem, math.ceil(self.frame_bits / modem.link.bits_per_block))
                        for modem in self.modems]
        self.points = [Point(repeat, gain, link) for repeat in range(self.repeats)
                       for gain in self.gains for link in range(len(self.modems))]
        self.key = self.key or self._digest()

    def _digest(self) -> str:
        """Of all that a row says of the sender, so that other flags give no rows with wrong
        labels."""
        links = [[getattr(modem.link, name) for name in
                  ("scheme", "nt", "nc", "m", "modulation", "sequence", "length")] +
                 [modem.settings[name] for name in ("bandwidth", "fec", "peak", "envelope")]
                 for modem in self.modems]
        text = json.dumps([links, list(map(float, self.gains)), self.repeats, self.frames,
                           self.packets, self.frame_bits, self.payload_length])
        return hashlib.sha256(text.encode()).hexdigest()[:8]

    @property
    def sample_rate(self) -> float:
        return self.modems[0].settings["sample_rate"]

    @property
    def nt(self) -> int:
        return max(modem.link.nt for modem in self.modems)

    @property
    def nr(self) -> int:
        return max(modem.link.nr for modem in self.modems)

    @cached_property
    def chirp_seconds(self) -> float:
        """Of the longest code."""
        return max(modem.link.length / modem.settings["bandwidth"] for modem in self.modems)

    def air_seconds(self, first: int = 0) -> float:
        """Of the points from `first` on."""
        samples = [self.frames * framer.burst_length +
                   self.packets * framer.modem.burst_length(self.payload_length)
                   for framer in self.framers]
        return sum(samples[point.link] for point in self.points[first:]) / self.sample_rate

    def _bytes(self, use: str, index: int, count: int) -> bytes:
        return hashlib.shake_128(f"{self.key} {use} {index}".encode()).digest(count)

    def _bits(self, use: str, index: int, count: int) -> np.ndarray:
        packed = np.frombuffer(self._bytes(use, index, count // 8 + 1), np.uint8)
        return np.unpackbits(packed, count=count)

    def frame_bits_of(self, turn: Turn, number: int) -> np.ndarray:
        """The second half is scrambled by the number too, so that the frames of a point differ."""
        link = self.points[turn.point].link
        count = self.framers[link].blocks * self.modems[link].link.bits_per_block
        rest = count - count // 2
        return np.concatenate([
            self._bits(f"number {link}", number, count // 2),
            self._bits("turn", turn.serial, rest) ^ self._bits("scrambler", number, rest)])

    def payload_of(self, turn: Turn, number: int) -> bytes:
        return _TAG.pack(turn.serial, number) + self._bytes(f"packet {turn.serial}", number,
                                                            self.payload_length - _TAG.size)

    def bursts(self, turn: Turn) -> Iterator[np.ndarray]:
        framer = self.framers[self.points[turn.point].link]
        for number in range(self.frames):
            yield framer.transmit(framer.modem.link.modulate(self.frame_bits_of(turn, number)))
        for number in range(self.packets):
            yield framer.modem.transmit(self.payload_of(turn, number))

    def _is_of(self, link: int, turn: Turn) -> bool:
        return turn.point < len(self.points) and self.points[turn.point].link == link

    def identify_frame(self, link: int, bits: np.ndarray) -> Optional[tuple[Turn, int]]:
        """The turn and the number of the frame whose decided bits these are, if it is one."""
        half = len(bits) // 2
        size = min(half, _COMPARED_BITS) // 8
        if link not in self._patterns:
            numbers, turns = (
                np.frombuffer(b"".join(self._bytes(use, index, size) for index in range(count)),
                              np.uint8).reshape(count, size)
                for use, count in [(f"number {link}", self.frames),
                                   ("turn", len(self.points) * ATTEMPTS)])
            self._patterns[link] = numbers, turns
        numbers, turns = self._patterns[link]
        if (number := _closest(bits, numbers)) is None:
            return None
        serial = _closest(bits[half:] ^ self._bits("scrambler", number, len(bits) - half), turns)
        turn = None if serial is None else Turn(*divmod(serial, ATTEMPTS))
        return (turn, number) if turn is not None and self._is_of(link, turn) else None

    def identify_packet(self, link: int, payload: bytes) -> Optional[tuple[Turn, int]]:
        if len(payload) != self.payload_length:
            return None
        serial, number = _TAG.unpack_from(payload)
        turn = Turn(*divmod(serial, ATTEMPTS))
        known = self._is_of(link, turn) and payload == self.payload_of(turn, number)
        return (turn, number) if known and number < self.packets else None
