# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that is not told the envelope subtracts a strong packet from over a weak one."""
import numpy as np
import pytest
from gnuradio import smcim


def synthesised(burst):
    """No dips, the phase in 7 bits, and a carrier that starts 2 kHz off and settles in 0.3 ms."""
    burst = burst[:, 22:-122]
    antenna, sent = abs(burst).argmax(axis=0), burst.sum(axis=0)
    for edge in np.flatnonzero(abs(sent[:-1]) < 1e-3):
        antenna[edge], sent[edge] = antenna[edge + 1], sent[edge + 1] / abs(sent[edge + 1])
        sent[edge] += sent[edge - 1] / abs(sent[edge - 1]) if edge else 0
    turns = np.round(np.angle(sent) / (2 * np.pi) * 128) / 128
    turns -= 0.6 * np.exp(-np.arange(len(turns)) / 150)
    return 0.9 * (np.arange(len(burst))[:, None] == antenna) * np.exp(2j * np.pi * turns)


def as_sent(burst):
    return burst


# Taken for the pulse, a constant envelope would be left only 13 dB down.
@pytest.mark.parametrize("preset, settings, length, envelope, hardware, strong_db", [
    ("1x1", {}, 32, "rrc", as_sent, 30),
    ("1x1", {}, 150, "constant", as_sent, 30),
    ("4x4", dict(sf=5), 32, "constant", as_sent, 30),
    ("4x1", dict(scheme="stbc-sm-cim"), 32, "constant", as_sent, 30),
    ("2x1", dict(scheme="sm-cim", sequence="zc"), 32, "constant", as_sent, 30),
    ("4x1", dict(scheme="sm-cim"), 32, "constant", synthesised, 25)])
def test_what_is_left_lies_under_the_noise(preset, settings, length, envelope, hardware, strong_db):
    link, rng = smcim.Link.preset(preset, **settings), np.random.default_rng(length)
    chirp, payloads = 4 * link.length, [rng.bytes(length), rng.bytes(length)]
    strong = hardware(smcim.Modem(link, envelope=envelope).transmit(payloads[0]))
    weak = smcim.Modem(link).transmit(payloads[1])
    count = weak.shape[1] + 60 * chirp
    samples = np.sqrt(2) * rng.normal(size=(link.nr, 2 * count)).view(complex)
    for burst, start, level_db, hertz in (strong, 44.3, strong_db, 9e3), (weak, 40, 3, -5e3):
        paths = np.exp(2j * np.pi * rng.random((link.nr, link.nt)))
        gain = np.sqrt(10 ** (level_db / 10) * burst.shape[1] / np.sum(abs(burst) ** 2))
        n = np.arange(burst.shape[1])
        carrier = np.exp(2j * np.pi * hertz / 500e3 * n)
        samples[:, int(start * chirp) + n] += gain * paths @ burst * carrier

    heard = {packet.payload: packet.meta for packet in smcim.Modem(link).receive(samples)}
    assert set(heard) == set(payloads)
    assert heard[payloads[1]]["snr_db"] - heard[payloads[1]]["interference_db"] > 3 - 3
