# SPDX-License-Identifier: GPL-3.0-or-later
"""Modem, through a channel written here in NumPy that shares nothing with the library's."""
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import smcim
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, signal

MODEM = smcim.Modem(smcim.Link.preset("2x2"), bandwidth=125e3, sample_rate=250e3)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def propagate(modem, burst, h, rng, snr_db, delay=0.0, carrier_hz=0.0, clock_ppm=0.0):
    """Time is warped by a spline through the signal at four times its rate."""
    rate, bandwidth = modem.settings["sample_rate"], modem.settings["bandwidth"]
    fine = signal.resample_poly(h @ burst, 4, 1, axis=1, window=("kaiser", 9))
    spline = interpolate.CubicSpline(np.arange(fine.shape[1]) / 4, fine, axis=1, extrapolate=False)
    n = np.arange(int(delay) + burst.shape[1] + 50)
    y = np.nan_to_num(spline((n - delay) * (1 + clock_ppm / 1e6)))
    power = np.sum(np.abs(burst) ** 2) / burst.shape[1]
    noise = np.sqrt(power * rate / bandwidth / 10 ** (snr_db / 10)) * gaussian(rng, *y.shape)
    return y * np.exp(2j * np.pi * (n * carrier_hz / rate + rng.random())) + noise


@pytest.mark.parametrize("link, bandwidth, rate", [
    (smcim.Link.preset("4x4"), 125e3, 500e3),
    (smcim.Link.preset("1x2", sf=8), 100e3, 240e3),
    (smcim.Link(scheme="stbc-sm-cim", nt=3, nr=2, nc=32, sequence="zc"), 125e3, 333e3),
    (smcim.Link(scheme="estbc-sm-cim", nt=4, nr=2, nc=8, sequence="cpm", sf=6), 125e3, 250e3),
])
def test_a_packet_and_what_is_measured_on_it(link, bandwidth, rate):
    rng = np.random.default_rng(link.nt)
    modem, payload = smcim.Modem(link, bandwidth, rate), rng.bytes(200)
    burst, h = modem.transmit(payload), gaussian(rng, link.nr, link.nt)
    h /= np.sqrt(np.mean(np.abs(h) ** 2))
    assert burst.dtype == np.complex64 and burst.shape == (link.nt, modem.burst_length(200))
    (packet,) = modem.receive(1e-3 * propagate(modem, burst, h, rng, 5, 1234.56, -17e3, -20))

    assert packet.payload == payload
    meta = packet.meta
    assert meta["sample"] == pytest.approx(1234.56, abs=0.5)
    assert meta["time"] == pytest.approx(1234.56 / rate, abs=0.5 / rate)
    assert meta["carrier_offset_hz"] == pytest.approx(-17e3, abs=10)
    assert meta["clock_offset_ppm"] == pytest.approx(-20, abs=4)
    assert meta["snr_db"] == pytest.approx(5, abs=1.5)
    power = np.sum(np.abs(burst) ** 2) / burst.shape[1]
    np.testing.assert_allclose(
        meta["level_db"], 10 * np.log10(1e-6 * power * np.mean(np.abs(h) ** 2, axis=1)), atol=1)
    likeness = abs(np.vdot(h, meta["channel"])) / np.linalg.norm(h)
    assert likeness > 0.98 * np.linalg.norm(meta["channel"])


def test_few_packets_are_lost_two_decibels_above_the_4x4_target():
    rng = np.random.default_rng(7)
    modem, arrived = smcim.Modem(smcim.Link.preset("4x4"), 125e3, 250e3), 0
    for _ in range(30):
        payload, ppm = rng.bytes(32), rng.uniform(-20, 20)
        samples = propagate(modem, modem.transmit(payload), gaussian(rng, 4, 4), rng, -11,
                            rng.uniform(0, 3000), 868 * ppm, ppm)
        arrived += [packet.payload for packet in modem.receive(samples)] == [payload]
    assert arrived >= 27


def test_noise_variance_gives_the_snr_that_it_names():
    power = np.mean(np.sum(np.abs(MODEM.transmit(bytes(range(200)))) ** 2, axis=0))
    in_band = MODEM.noise_variance(-7) * 125e3 / 250e3
    assert 10 * np.log10(power / in_band) == pytest.approx(-7, abs=0.2)


@given(st.lists(st.binary(max_size=40), max_size=3), st.integers(1, 20))
def test_a_stream_may_be_cut_anywhere(payloads, pieces):
    samples = np.hstack([np.zeros((2, 0))] + [MODEM.transmit(payload) for payload in payloads])
    receiver = MODEM.receiver()
    packets = sum((receiver.push(piece) for piece in np.array_split(samples, pieces, axis=1)), [])
    assert [packet.payload for packet in packets] == payloads
    assert receiver.flush() == []
    assert receiver.counters["detected"] == receiver.counters["delivered"] == len(payloads)


def test_the_sender_chooses_the_code_rate_and_networks_stay_apart():
    ours = smcim.Modem(MODEM.link, 125e3, 250e3, fec="3/4").transmit(b"ours")
    theirs = smcim.Modem(MODEM.link, 125e3, 250e3, network_id=9).transmit(b"theirs")
    packets = MODEM.receive(np.hstack([theirs, ours]))
    assert [(packet.payload, packet.meta["fec"]) for packet in packets] == [(b"ours", "3/4")]


def test_threads_and_processes_may_share_a_modem():
    payloads = [bytes([i]) * 20 for i in range(8)]
    copy = pickle.loads(pickle.dumps(MODEM))
    assert repr(copy) == repr(MODEM)
    with ThreadPoolExecutor(4) as pool:
        received = pool.map(lambda payload: copy.receive(copy.transmit(payload)), payloads)
    assert [packet.payload for (packet,) in received] == payloads


def test_anything_that_holds_bytes_is_a_payload():
    for payload in [bytearray(b"ace"), memoryview(b"ace"), np.frombuffer(b"abcde", np.uint8)[::2]]:
        np.testing.assert_array_equal(MODEM.transmit(payload), MODEM.transmit(b"ace"))


@pytest.mark.parametrize("call, error, words", [
    (lambda: MODEM.transmit(bytes(2048)), ValueError, "2048.*2047"),
    (lambda: MODEM.transmit("text"), TypeError, "payload = 'text'"),
    (lambda: MODEM.transmit(5), TypeError, "payload = 5"),
    (lambda: MODEM.transmit(np.arange(3)), TypeError, "uint8"),
    (lambda: MODEM.burst_length(-1), ValueError, "length = -1"),
    (lambda: MODEM.receive(np.zeros((3, 10))), ValueError, r"\(3, 10\).*\(2, samples\)"),
    (lambda: smcim.Modem("2x2"), TypeError, "link = '2x2'"),
    (lambda: smcim.Modem(MODEM.link, 125e3, 249e3), ValueError, "249000.*250000"),
    (lambda: smcim.Modem(MODEM.link, np.nan), ValueError, "bandwidth = -?nan"),
    (lambda: smcim.Modem(MODEM.link, detector="zf"), ValueError, "zf"),
    (lambda: smcim.Modem(MODEM.link, network_id=65536), ValueError, "65536.*65535"),
])
def test_bad_input_is_named_with_what_is_allowed(call, error, words):
    with pytest.raises(error, match=words):
        call()
