# SPDX-License-Identifier: GPL-3.0-or-later
"""A small wideband recording of known packets, mixed in NumPy."""
from collections import namedtuple

import numpy as np
from gnuradio import smcim

RATE, CENTRE = 1.25e6, 868.3e6
OFFSETS = [-200e3, 0, 213456]
CHANNELS = [CENTRE + offset for offset in OFFSETS]
NOISE_DB = -50

Node = namedtuple("Node", "start channel sf nt payload")
NODES = [Node(3000, 0, 7, 1, b"first"), Node(20011, 2, 7, 4, b"\x1b[2Jsecond"),
         Node(40500, 1, 8, 2, b"third"), Node(150000, 0, 7, 2, b"")]


def record(nr=2, nodes=NODES, samples=250000, offsets=OFFSETS, rate=RATE):
    """Each node has an SNR of about 10 dB, and a carrier 3 kHz high."""
    random = np.random.default_rng(1)

    def gaussian(*shape):
        return random.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)

    air = gaussian(nr, samples) * np.sqrt(rate / 125e3)
    for start, channel, sf, nt, payload in nodes:
        burst = smcim.Modem(smcim.Link.preset(f"{nt}x{nr}", sf=sf), 125e3, rate).transmit(payload)
        paths, count = gaussian(nr, nt), burst.shape[1]
        paths *= np.sqrt(10 * count / np.mean(abs(paths) ** 2) / np.sum(abs(burst) ** 2))
        carrier = np.exp(2j * np.pi * (offsets[channel] + 3e3) / rate * np.arange(count))
        air[:, start:start + count] += paths @ burst * carrier
    return (air * 10 ** (NOISE_DB / 20)).astype(np.complex64)


def check(packets, nodes=NODES, channels=CHANNELS, late=lambda node: 0, rate=RATE):
    """`packets` are pairs of payload and meta. `late` gives seconds to add to a node's time."""
    packets = sorted(packets, key=lambda packet: packet[1]["time"])
    assert [(meta["channel_hz"], meta["sf"], meta["nt"], payload) for payload, meta in packets] == [
        (channels[node.channel], node.sf, node.nt, node.payload) for node in nodes]
    for (_, meta), node in zip(packets, nodes):
        assert abs(meta["time"] - node.start / rate - late(node)) < 2e-6
        assert abs(meta["carrier_offset_hz"] - 3e3) < 30
