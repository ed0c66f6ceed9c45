# SPDX-License-Identifier: GPL-3.0-or-later
"""The library against the specification, and both against the stored vectors."""
import json
from pathlib import Path

import numpy as np
import pytest
from air_format import RATES, Transmitter
from gnuradio import smcim
from hypothesis import given
from hypothesis import strategies as st

VECTORS = json.loads((Path(__file__).parents[1] / "data/air_format_1.json").read_text())
STRIDE = 997


def assert_alike(burst, expected):
    """Up to the amplitude, and the transmitter's 512 phases of a chip."""
    assert burst.shape == expected.shape
    gain = np.linalg.norm(expected) / np.linalg.norm(burst)
    np.testing.assert_allclose(gain * burst, expected, atol=0.01)


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["link"]["scheme"])
def test_stored_vectors(vector):
    link = smcim.Link(**vector["link"])
    settings = vector["modem"]
    payload = bytes.fromhex(vector["payload"])
    stored = np.array(vector["real"]) + 1j * np.array(vector["imaginary"])
    burst = smcim.Modem(link, **settings).transmit(payload)
    assert burst.shape[1] == vector["samples"]
    assert_alike(burst[:, ::STRIDE], stored)

    specified = Transmitter(link)
    segments = list(specified.segments(payload, settings["fec"], settings["network_id"]))
    assert ["".join(map(str, bits)) for bits in segments] == vector["segments"]
    samples = specified.samples(segments, settings["sample_rate"] / settings["bandwidth"])
    np.testing.assert_allclose(samples[:, ::STRIDE], stored, atol=1e-4)


@given(st.sampled_from([vector["link"] for vector in VECTORS]), st.sampled_from(RATES),
       st.integers(0, 65535), st.integers(0, 200), st.sampled_from([2, 2.375, 4]))
def test_library_follows_the_specification(settings, fec, network_id, length, oversampling):
    link = smcim.Link(**settings)
    modem = smcim.Modem(link, bandwidth=1e5, sample_rate=oversampling * 1e5, fec=fec,
                        network_id=network_id)
    payload = np.random.default_rng(network_id).bytes(length)
    specified = Transmitter(link)
    samples = specified.samples(list(specified.segments(payload, fec, network_id)), oversampling)
    assert_alike(modem.transmit(payload), samples)

    heard = np.fft.fft(samples, link.settings["nr"] * 8, axis=0)[:link.settings["nr"]]
    assert [packet.payload for packet in modem.receive(heard)] == [payload]
