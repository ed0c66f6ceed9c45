# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/air-format.md. Only the mapping of blocks is the library's."""
import zlib
from fractions import Fraction
from math import ceil

import numpy as np

RATES = ["none", "1/3", "1/2", "5/9", "3/5", "2/3", "3/4"]
TURNS = ["000000000000", "010010101110", "110120201220", "020123210313"]


def to_bits(value, width):
    return [value >> i & 1 for i in reversed(range(width))]


def encode(bits, coded, n):
    outputs = [bits] * 3
    if coded:
        outputs = [np.convolve(bits, to_bits(taps, 4)) % 2 for taps in (0o15, 0o17, 0o13)]
    steps = len(outputs[0])
    return [outputs[i % 3][k] for k in range(steps)
            for i in range((k + 1) * n // steps - k * n // steps)]


def interleave_and_whiten(coded, b):
    blocks = len(coded) // b
    air = np.zeros((blocks, b), np.uint8)
    r = 1
    for round_ in range(b):
        order = [0] * blocks
        for i in range(blocks):
            r = (1664525 * r + 1013904223) % 2**32
            j = r * (i + 1) >> 32
            order[i] = order[j]
            order[j] = i
        for i, block in enumerate(order):
            air[block, (round_ + block) % b] = coded[round_ * blocks + i]
    w = [int(bit) for bit in "100101010000000"]
    for _ in coded:
        w.append(w[-14] ^ w[-15])
    return air.ravel() ^ np.array(w[15:], np.uint8)


class Transmitter:
    def __init__(self, link):
        self.link = link
        self.nt = link.settings["nt"]
        self.intervals = 1 if link.settings["scheme"] == "sm-cim" else 2
        self.block_chips = self.intervals * link.codebook.shape[1]
        self.chirp = min(max(1 << (link.codebook.shape[1] - 1).bit_length(), 32), 4096)

    def header_blocks(self):
        antenna_bits = self.nt > self.intervals
        return max(ceil(78 / self.link.bits_per_block), ceil(8 * self.chirp / self.block_chips),
                   ceil((8 + antenna_bits) / self.intervals))

    def segments(self, payload, fec, network_id):
        """The bits on the air."""
        b = self.link.bits_per_block
        count = max(1, ceil(len(payload) / 64))
        parts = [(1 << 14 | RATES.index(fec) << 11 | len(payload)).to_bytes(2, "big")]
        parts += [payload[i * len(payload) // count:(i + 1) * len(payload) // count]
                  for i in range(count)]
        crc = zlib.crc32(network_id.to_bytes(2, "big"))
        for i, part in enumerate(parts):
            crc = zlib.crc32(part, crc)
            bits = to_bits(int.from_bytes(part, "big"), 8 * len(part))
            bits += to_bits(crc, 12 if i == 0 else 32 if i == count else 16)
            coded = i == 0 or fec != "none"
            rate = 1 if fec == "none" else Fraction(fec)
            blocks = ceil((len(bits) + 3 * coded) / (rate * b)) if i else self.header_blocks()
            yield interleave_and_whiten(encode(bits, coded, blocks * b), b)

    def preamble(self):
        n = np.arange(self.chirp)
        edge = np.exp(2j * np.pi * (n**2 / (2 * self.chirp) - n / 2))
        if self.link.settings["sequence"] == "zc" and self.link.settings["zc_root"] == 1:
            edge = edge.conj()
        share = min(self.nt, 4)
        senders = [int(turn) * self.nt // share for turn in TURNS[share - 1]]
        senders += 2 * list(range(self.nt)) * (self.nt > 4)
        chips = np.zeros((self.nt, len(senders), self.chirp), complex)
        for i, antenna in enumerate(senders):
            chips[antenna, i] = edge.conj() if 2 <= i <= 9 else edge
        return chips.reshape(self.nt, -1)

    def chips(self, segments):
        data = self.link.modulate(np.concatenate(segments))
        block = np.arange(data.shape[1]) // self.block_chips
        symmetry = 4 if self.link.settings["modulation"] == "qam" else self.link.settings["m"]
        turns = np.outer(np.arange(self.nt), 1 - 5 * block % 12 / 16) / (symmetry * self.nt)
        return np.hstack([self.preamble(), data * np.exp(2j * np.pi * turns)])

    def samples(self, segments, oversampling):
        """The burst for A = 1."""
        chips = self.chips(segments)
        time = np.arange(ceil((chips.shape[1] + 36) * oversampling)) / oversampling - 6
        padded = np.pad(chips, [(0, 0), (0, 60)])
        nearby = [np.floor(time).astype(int) + k for k in range(-5, 7)]
        return sum(padded[:, k] * pulse(time - k) for k in nearby)


def constant_envelope(chips, oversampling):
    """The burst for A = 1, from chips that have one antenna on at a time."""
    sent = np.pad(chips.sum(axis=0), (7, 32), constant_values=1)
    steps = np.angle(sent[1:] / sent[:-1] * np.exp(1e-5j)) - 1e-5  # from -pi, and short of pi
    time = np.arange(ceil((chips.shape[1] + 36) * oversampling)) / oversampling + 1.5
    k, u = time.astype(int), time % 1
    phase = np.angle(sent[k]) + steps[k - 1] * (u - 0.5) + (steps[k] - steps[k - 1]) * u**2 / 2

    amplitudes = np.zeros((len(chips), len(time)))
    for amplitude, row in zip(amplitudes, chips):
        edges = 7 + np.flatnonzero(np.diff(abs(row) > 0.5, prepend=False, append=False))
        for on, off in edges.reshape(-1, 2):
            v = np.clip(np.minimum(time - on, off - time) / 2, 0, 1)
            amplitude += 3 * v**2 - 2 * v**3
    return amplitudes * np.exp(1j * phase)


def pulse(t, roll_off=0.25):
    """The root raised cosine, in a form that has no 0 / 0."""
    value = (1 - roll_off) * np.sinc((1 - roll_off) * t) + roll_off * sum(
        np.sinc(roll_off * t + quarter) * np.cos(np.pi * (t + quarter)) for quarter in (.25, -.25))
    return value * (np.abs(t) < 6)
