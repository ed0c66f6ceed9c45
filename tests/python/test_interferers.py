# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channel's interferers, each against its closed form."""
import numpy as np
import pytest
from gnuradio import smcim
from scipy import signal, special

RATE = 500e3
KINDS = ["tone", "fsk", "lora", "noise"]


def channel(*interferers, nr=1, **settings):
    return smcim.Channel(1, nr, interferers=interferers, **settings)


def waveform(count, **interferer):
    return channel({"direction": [1], **interferer})(np.zeros(count))[0].astype(complex)


def frequency(x):
    """In Hz, between each sample and the next."""
    return np.angle(x[1:] * x[:-1].conj()) * RATE / (2 * np.pi)


def test_a_tone_has_its_level_frequency_drift_and_direction_whatever_the_signals_offsets():
    tone = {"level_db": 14, "frequency_hz": -31e3, "drift_hz_per_s": 900, "direction": [1, 2j]}
    y = channel(tone, nr=2, interferer_db=6, carrier_offset_hz=5e3, rx_gain_db=[0, -20])(
        np.zeros(100000))
    t = np.arange(100000) / RATE
    np.testing.assert_allclose(y, np.outer([10, 2j], np.exp(2j * np.pi * (450 * t - 31e3) * t)),
                               atol=1e-4)


def test_fsk_keeps_its_phase_and_sends_random_bits_at_its_baud():
    x = waveform(200000, kind="fsk", frequency_hz=7e3, deviation_hz=4e3, baud=9600)
    shift = (frequency(x) - 7e3) / 4e3
    assert abs(x) == pytest.approx(1, abs=1e-5) and abs(shift).max() < 1.001
    (within,) = np.nonzero(abs(shift) < 0.999)  # a bit ends between these two samples
    ends = (within + 0.5 + shift[within] * np.sign(shift[within - 1]) / 2) * 9600 / RATE
    assert abs(np.exp(2j * np.pi * ends).mean()) > 0.9999
    assert len(ends) == pytest.approx(0.4 * 9600 / 2, rel=0.08)


@pytest.mark.parametrize("sf, bandwidth", [(7, 125e3), (9, 250e3)])
def test_lora_dechirps_to_one_bin_a_symbol(sf, bandwidth):
    size, step = 2**sf, round(RATE / bandwidth)
    x = waveform(41 * size * step, kind="lora", sf=sf, bandwidth_hz=bandwidth)
    assert abs(frequency(x)).max() == pytest.approx(bandwidth / 2, rel=0.01)
    down = np.exp(-1j * np.pi * np.arange(size) * (np.arange(size) / size - 1))

    def peaks(start, symbols):
        chips = x[start:start + symbols * size * step:step].reshape(symbols, size)
        return abs(np.fft.fft(chips * down, 8 * size)) / size

    start = max(range(size * step), key=lambda start: peaks(start, 2).max(1).sum())
    found = peaks(start, 40)
    assert found.max(1).min() > np.cos(np.pi / 2 / step) - 0.03  # timing: half a sample
    assert len(set(found.argmax(1) // 8)) > 30


@pytest.mark.parametrize("bandwidth", [20e3, 125e3, RATE])
def test_noise_is_gaussian_and_flat_within_its_band(bandwidth):
    centre = 60e3 * (bandwidth < RATE)
    x = waveform(500000, kind="noise", bandwidth_hz=bandwidth, frequency_hz=centre)
    assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.02)
    assert np.mean(abs(x) ** 4) == pytest.approx(2, abs=0.1)
    hz, density = signal.welch(x, RATE, nperseg=1024, detrend=False, return_onesided=False)
    distance = abs(hz - centre) / bandwidth
    assert density[distance < 0.4] * bandwidth == pytest.approx(1, abs=0.2)
    assert (density[distance > 0.8] * bandwidth < 1e-6).all()


@pytest.mark.parametrize("kind", KINDS)
def test_pulses_count_from_the_signals_arrival(kind):
    def heard(**times):
        return channel({"kind": kind, **times}, delay=100.5)(np.zeros(5000))[0] != 0

    age = np.arange(5101) - 100.5 - 1000
    assert (heard(start=2e-3) == (age >= 0)).all()
    assert (heard(start=2e-3, duration=1e-3) == ((age >= 0) & (age < 500))).all()
    pulsed = heard(start=2e-3, duration=1e-3, period=3e-3)
    assert (pulsed == ((age >= 0) & (age % 1500 < 500))).all()


def test_each_stream_draws_its_frequency_start_and_pulse_phase():
    streams = channel({"frequency_hz": 1e3, "spread_hz": 500, "start": 0, "start_spread": 1e-3})
    pulses = channel({"duration": 2e-4, "period": 1e-3})
    found = [streams(np.zeros(510))[0] for _ in range(400)]
    for values in ([(frequency(x[-2:])[0] - 500) / 1e3 for x in found],
                   [np.argmax(x != 0) / 500 for x in found]):
        assert np.sort(values) == pytest.approx(np.linspace(0, 1, 400), abs=0.09)
    on = np.array([pulses(np.zeros(500))[0] != 0 for _ in range(400)])
    assert (on.sum(1) == 100).all() and on.mean(0) == pytest.approx(0.2, abs=0.08)


def test_directions_are_rayleigh_and_apart_from_each_other_and_the_signals():
    both = channel({"frequency_hz": RATE / 4}, {"frequency_hz": RATE / 2, "level_db": 6}, nr=2,
                   rx_correlation=0.5)
    gains = np.array([np.fft.fft(both(np.ones(4)))[:, :3].T.ravel() / 4 for _ in range(4000)])
    gains[:, 4:] /= 10 ** (6 / 20)
    np.testing.assert_allclose(gains.T @ gains.conj() / 4000,
                               np.kron(np.eye(3), [[1, 0.5], [0.5, 1]]), atol=0.06)
    assert np.mean(abs(gains) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.01)


def test_a_direction_fades_with_jakes_spectrum():
    moving = channel({"doppler_hz": 100}, nr=16)
    gains = np.vstack([moving(np.zeros(5001))[:, ::500] for _ in range(100)])
    np.testing.assert_allclose((gains * gains[:, :1].conj()).mean(0),
                               special.j0(2 * np.pi * 100 * np.arange(11) * 1e-3), atol=0.08)


def test_interferers_leave_the_fading_and_noise_alone_and_their_level_may_change():
    settings = {"nr": 2, "noise_variance": 1, "phase_noise_hz": 50, "doppler_hz": 100}
    interferers, x = [{"kind": kind} for kind in KINDS], np.ones(1000)
    clean = channel(**settings)(x)
    added = channel(*interferers, **settings)(x) - clean
    live = channel(*interferers, **settings, interferer_db=-np.inf)
    np.testing.assert_array_equal(live(x[:333], more=True), clean[:, :333])
    live.interferer_db = 20
    np.testing.assert_allclose(live(x[333:]), (clean + 10 * added)[:, 333:], atol=1e-4)


@pytest.mark.parametrize("interferer, words", [
    ({"kind": "wifi"}, r"interferers\[1\]: kind = \"wifi\": must be one of tone, fsk, lora, noise"),
    ({"level": 3}, "no setting 'level'"), ({"level_db": np.nan}, "level_db = nan"),
    ({"frequency_hz": 3e5}, "frequency_hz = 300000"), ({"kind": "lora", "sf": 13}, "sf = 13"),
    ({"frequency_hz": 2e5, "spread_hz": 1e5}, "spread_hz = 100000: must be from 0 to 50000"),
    ({"kind": "noise", "bandwidth_hz": 1e6}, "bandwidth_hz"), ({"kind": "fsk", "baud": 0}, "baud"),
    ({"period": 1}, "needs a duration"), ({"duration": 1}, "needs a start or a period"),
    ({"duration": 2, "period": 1}, "duration = 2"), ({"start_spread": 1}, "needs a start"),
    ({"direction": [1, 1]}, r"\(1,\)"), ({"direction": [1], "doppler_hz": 1}, "with a direction"),
    ({"direction": [np.inf]}, "direction entry"), ({"doppler_hz": -1}, "doppler_hz = -1"),
    ("tone", "a list of dicts")])
def test_a_bad_interferer_is_named(interferer, words):
    with pytest.raises((ValueError, TypeError), match=words):
        channel({}, interferer)
