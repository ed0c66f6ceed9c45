# SPDX-License-Identifier: GPL-3.0-or-later
"""The constant envelope: against the specification, beside LoRa's spectrum, and where it fits."""
import numpy as np
import pytest
from air_format import Transmitter, constant_envelope
from gnuradio import smcim
from scipy import signal

PAYLOAD = np.random.default_rng(1).bytes(32)


def switched(preset, sf=7):
    return smcim.Link.preset(preset, sf=sf, scheme="sm-cim")


@pytest.mark.parametrize("link, oversampling", [
    (switched("1x1", 5), 2), (switched("4x4", 6), 4), (switched("2x2", 5), 2.56),
    (smcim.Link(nt=8, nc=8, m=8, sf=5, sequence="zc"), 16)])
def test_it_follows_the_specification(link, oversampling):
    modem = smcim.Modem(link, 1e5, oversampling * 1e5, "1/2", peak=0.5, envelope="constant")
    specified = Transmitter(link)
    chips = specified.chips(list(specified.segments(PAYLOAD, "1/2", 0)))
    np.testing.assert_allclose(modem.transmit(PAYLOAD) / 0.5,
                               constant_envelope(chips, oversampling), atol=1e-3)


def spectrum(samples):
    """At 16 samples a chip: the 99% bandwidth, and the power in a channel 1.6 bandwidths away."""
    hertz, power = signal.welch(samples, 16, "blackmanharris", 1900, detrend=False,
                                return_onesided=False)
    power, order = power.sum(axis=0) / power.sum(), np.argsort(abs(hertz))
    width = 2 * np.interp(0.99, np.cumsum(power[order]), abs(hertz[order]))
    return width, power[abs(abs(hertz) - 1.6) < 0.5].sum()


@pytest.mark.parametrize("preset, sf, unused",
                         [("4x4", 7, 0.05), ("1x1", 7, 0.001), ("4x4", 5, 0.08)])
def test_one_amplifier_at_its_peak_is_cleaner_than_lora(preset, sf, unused):
    rng = np.random.default_rng(sf)
    burst = smcim.Modem(switched(preset, sf), 1, 16, envelope="constant").transmit(rng.bytes(100))
    power = abs(burst / 0.9) ** 2
    assert power.max() <= 1 and np.count_nonzero(burst, axis=0).max() == 1
    assert power.sum(axis=0)[6 * 16:-30 * 16].mean() > 1 - unused

    chip = (np.arange(16 << sf) + 0.5) / 16 + rng.integers(2**sf, size=(150, 1))
    lora = np.exp(2j * np.pi * np.cumsum(chip / 2**sf % 1 - 0.5) / 16)
    (width, next_channel), (loras_width, loras_next) = spectrum(burst), spectrum(lora[None])
    assert width < 1.02 * loras_width and next_channel < loras_next / 4


@pytest.mark.parametrize("settings, amplifiers", [
    (dict(scheme="stbc-sm-cim", nt=4), 2), (dict(scheme="stbc-sm-cim", nt=2, m=16), 2),
    (dict(sequence="cpm"), 1), (dict(sequence="zc", length=139, nt=16), 1),
    (dict(nc=2, codebook=np.exp(1j * np.outer([1, -1], np.arange(64)))), 1)])
def test_a_receiver_that_is_not_told_reads_it(settings, amplifiers):
    link, rng = smcim.Link(sf=5, **settings), np.random.default_rng(2)
    burst = smcim.Modem(link, envelope="constant").transmit(PAYLOAD)
    assert np.count_nonzero(burst, axis=0).max() == amplifiers
    power = np.sum(abs(burst) ** 2, axis=0)
    assert power.max() <= 0.81 and np.median(power) == pytest.approx(0.81, rel=1e-3)
    paths = rng.normal(size=(link.nr, 2 * link.nt)).view(complex)
    assert [packet.payload for packet in smcim.Modem(link).receive(paths @ burst)] == [PAYLOAD]


@pytest.mark.parametrize("settings, words", [
    (dict(scheme="estbc-sm-cim"), 'two codes.*choose scheme "sm-cim"'),
    (dict(modulation="qam", m=16), 'amplitude; choose modulation "psk"'),
    (dict(sequence="zc", zc_root=37), "dB would be lost; choose chirps"),
    (dict(sequence="cpm", cpm_oversampling=1), "cpm_oversampling 2 or more"),
    (dict(sequence="zc", length=16), "16 chips.*31 or more"),
    (dict(nc=2, codebook=[np.ones(64), np.tile([0.2, 1.4], 32)]), "code 1 varies in magnitude")])
def test_what_it_would_spoil_is_refused_with_advice(settings, words):
    with pytest.raises(ValueError, match=words):
        smcim.Modem(smcim.Link(**settings), envelope="constant")


@pytest.mark.parametrize("scheme, amplifiers", [("sm-cim", 1), ("stbc-sm-cim", 2)])
def test_frames_have_it_too(scheme, amplifiers):
    link, rng = smcim.Link(scheme=scheme, nt=4, nr=2, sf=6), np.random.default_rng(3)
    bits = rng.integers(2, size=60 * link.bits_per_block)
    burst = smcim.Framer(smcim.Modem(link, envelope="constant"), 60).transmit(link.modulate(bits))
    power = np.sum(abs(burst) ** 2, axis=0)
    assert np.count_nonzero(burst, axis=0).max() == amplifiers
    assert power.max() <= 0.81 and np.median(power) == pytest.approx(0.81, rel=1e-3)
    paths = rng.normal(size=(2, 8)).view(complex)
    heard = np.pad(paths @ burst, [(0, 0), (999, 0)])
    (frame,) = smcim.Framer(smcim.Modem(link), 60).receive(heard)
    np.testing.assert_array_equal(link.detect(frame.y, frame.h), bits)


def test_no_input_takes_a_frame_over_the_peak():
    framer = smcim.Framer(smcim.Modem(smcim.Link(sf=5), peak=0.5, envelope="constant"), 4)
    chips = np.random.default_rng(4).choice([0, 1e-30, 0.3j, -1, 1e30, np.inf, np.nan], (2, 128))
    assert abs(framer.transmit(chips)).max() <= 0.5
