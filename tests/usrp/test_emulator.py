# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated radio bites: the stock gr-uhd blocks meet what they would on a B210 or an N310."""
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, uhd

from emulated import (CHANNELS, FREQUENCY, RATE, burst_tags, capture, device, feed, open_sink,
                      open_source)
from graphs import tags_of, wait_until

PROBE = np.exp(2j * np.pi * np.random.default_rng(1).random(1000)) / 2


def send_probes(product, offsets, since=0, repeats=1, stream_args="", tune=None, **settings):
    """Sends PROBE on all channels, `offsets` seconds from now or untimed.

    Returns what is heard from `since` seconds from now on.
    """
    args = device(product, **{"fading": "cables", "ppm": 0, **settings})
    sink = open_sink(args, CHANNELS[product], stream_args)
    source, length = open_source(args, CHANNELS[product]), repeats * len(PROBE)
    if tune is not None:
        sink.set_center_freq(tune, 0)
    now = sink.get_time_now().get_real_secs()
    tags = [tag for index, offset in enumerate(offsets)
            for tag in burst_tags(index * length, length, offset and now + offset)]
    graph = gr.top_block()
    feed(graph, np.tile(PROBE, (CHANNELS[product], repeats * len(offsets))), tags, sink)
    graph.run()
    seconds = max(sink.get_time_now().get_real_secs() - now, *filter(None, offsets), 0) + 0.1
    return capture(source, now + since, seconds - since)


def find_probe(heard):
    """The sample at which the probe starts on each channel, and its complex gain there."""
    spectra = np.fft.fft(heard) * np.fft.fft(PROBE, heard.shape[1]).conj()
    match = np.fft.ifft(spectra) / np.vdot(PROBE, PROBE)
    starts = abs(match).argmax(axis=1)
    return starts, match[range(len(heard)), starts]


@pytest.mark.parametrize("product", CHANNELS)
def test_a_timed_burst_starts_at_its_sample_on_every_channel_each_with_its_own_phase(product):
    starts, gains = find_probe(send_probes(product, [0.2]))
    assert list(starts) == [0.2 * RATE] * CHANNELS[product]
    # +15 dBm, less 40 dB, where full scale is -15 dBm; and 50 samples lost as the front end wakes.
    assert abs(gains) == pytest.approx(10 ** (-10 / 20) * 0.95, rel=0.01)
    assert abs(np.angle(gains[1] / gains[0])) > 0.1


def test_an_untimed_burst_is_misaligned():
    starts, gains = find_probe(send_probes("n310", [None]))
    assert min(abs(gains)) > 0.25
    assert min(np.diff(np.sort(starts))) > 100


def test_a_burst_whose_time_has_passed_is_dropped_and_the_next_is_sent():
    heard = send_probes("b210", [-1.6, 0.2], since=-1.7)
    loud = np.flatnonzero(abs(heard[0]) > 0.1)
    assert (loud[0], loud[-1]) == (950_050, 950_999)


@pytest.mark.parametrize("product, policy, radiated", [
    ("b210", "", True), ("b210", "next_burst", False), ("n310", "next_burst", True)])
def test_the_rest_of_a_late_burst_is_radiated_unless_a_b210_is_told_to_drop_it(product, policy,
                                                                               radiated):
    heard = send_probes(product, [0.1], repeats=20, late_burst=1,
                        stream_args=policy and f"underflow_policy={policy}")
    loud = np.flatnonzero(abs(heard[0]) > 0.1)
    if radiated:  # from the first packet that is 20 ms into it
        assert 60_000 <= loud[0] < 62_100 and loud[-1] == 69_999
    else:
        assert len(loud) == 0


def test_an_offset_beyond_half_the_clock_wraps_and_the_signal_goes_elsewhere():
    sink = open_sink(device("b210", master_clock_rate=20e6), 2)
    sink.set_center_freq(uhd.tune_request(FREQUENCY, 15e6), 0)
    assert sink.get_center_freq(0) == FREQUENCY + 20e6


@pytest.mark.parametrize("offset, gain_db", [(6.4e6, -10), (7.2e6, -30)])
def test_the_filters_cut_a_signal_that_lies_far_from_the_oscillator(offset, gain_db):
    _, gains = find_probe(send_probes("b210", [0.1], tune=uhd.tune_request(FREQUENCY, offset)))
    assert 20 * np.log10(abs(gains[0]) / 0.95) == pytest.approx(gain_db, abs=0.2)


def test_a_b210_with_uhds_own_buffers_keeps_33_ms_for_a_host_that_stalls():
    source = open_source(device("b210", patience=0), 2)
    source.start()
    time.sleep(0.3)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, blocks.head(8, 30_000), sink)
    graph.connect((source, 1), blocks.null_sink(8))
    graph.run()
    assert tags_of(sink, "rx_time")[1][0] / RATE == pytest.approx(0.0327, abs=0.005)


def test_a_file_is_played_once_on_top_of_what_is_heard(tmp_path):
    scene = np.array([PROBE, 1j * PROBE[::-1]], np.complex64).repeat(3, axis=1)
    scene.T.tofile(tmp_path / "scene")
    source = open_source(device("b210", play=tmp_path / "scene"), 2)
    heard = capture(source, source.get_time_now().get_real_secs() - 1.5, 0.01)
    np.testing.assert_allclose(heard, np.pad(scene, [(0, 0), (0, 2000)]), atol=1e-3)


def test_an_interferer_is_heard_at_its_frequency_and_level():
    def tone(dbm):
        source = open_source(device("n310", interferer="tone", interferer_dbm=dbm,
                                    interferer_hz=-30e3), 4)
        heard = capture(source, source.get_time_now().get_real_secs() - 1.5, 0.01)
        power = (abs(np.fft.fft(heard) / heard.shape[1]) ** 2).mean(axis=0)
        return np.fft.fftfreq(len(power), 1 / RATE)[power.argmax()], 10 * np.log10(power.max())

    (frequency, level), (_, weaker) = tone(-45), tone(-65)
    assert frequency == pytest.approx(-30e3) and level - weaker == pytest.approx(20, abs=0.1)
    assert level == pytest.approx(-30, abs=6), "full scale is -15 dBm, and each antenna fades"


def test_what_is_sent_meets_a_mimo_channel_and_a_carrier_offset():
    heard = send_probes("b210", [0.1], fading="rayleigh", ppm=5)[:, 50_100:50_900]
    tone = abs(np.fft.fft(heard * PROBE[100:900].conj(), 1 << 16)).sum(axis=0)
    assert tone.argmax() * RATE / len(tone) == pytest.approx(5e-6 * FREQUENCY, abs=20)
    assert abs(np.log(np.std(heard[0]) / np.std(heard[1]))) > 0.05


@pytest.mark.parametrize("product, clock, exact, impossible", [
    ("b210", 20e6, [250e3, 500e3, 1.25e6, 4e6], [3e6, 20e6 / 129, 20e6 / 258, 20e3]),
    ("n310", 125e6, [250e3, 500e3, 1.25e6, 2.5e6, 6.25e6, 12.5e6], [2e6, 4e6, 10e6, 20e6, 100e3]),
])
def test_an_impossible_rate_is_coerced(product, clock, exact, impossible):
    args = device(product, master_clock_rate=clock)
    for usrp in open_sink(args, 2), open_source(args, 2):
        for rate in exact + impossible:
            usrp.set_samp_rate(rate)
            assert (abs(usrp.get_samp_rate() - rate) < 1e-3) == (rate in exact)


@pytest.mark.parametrize("product, rx_gain, tx_gain, wrong_spec",
                         [("b210", 76, 89.75, "A:0 A:1"), ("n310", 75, 65, "A:A A:B")])
def test_gains_antennas_and_front_ends_are_the_radios_own(product, rx_gain, tx_gain, wrong_spec):
    sink, source = open_sink(device(product), 2), open_source(device(product), 2)
    for usrp, most in (source, rx_gain), (sink, tx_gain):
        usrp.set_gain(100, 1)
        assert usrp.get_gain(1) == most
        with pytest.raises(RuntimeError, match="subdev spec"):
            usrp.set_subdev_spec(wrong_spec)
    source.set_antenna("TX/RX", 0)
    with pytest.raises(RuntimeError, match="RX2"):
        sink.set_antenna("RX2", 0)
    with pytest.raises(RuntimeError, match="out of range"):
        open_source(device(product), CHANNELS[product] + 1)


@pytest.mark.parametrize("product, clock", [("b210", 40e6), ("n310", 100e6)])
def test_an_impossible_master_clock_is_refused(product, clock):
    with pytest.raises(RuntimeError, match="master_clock_rate"):
        open_source(device(product, master_clock_rate=clock), 2)


def test_a_b210_refuses_two_channels_one_way_and_one_the_other():
    sink, source = open_sink(device("b210", serial=1), 2), open_source(device("b210", serial=1), 1)
    sink.start()
    with pytest.raises(RuntimeError, match="two channels one way"):
        source.start()


def test_it_tells_its_name_and_serial():
    info = open_source(device("n310"), 1).get_usrp_info(0)
    assert (info["mboard_id"], info["mboard_serial"]) == ("emulated n310", "EMULATED")


def test_a_source_and_a_sink_share_a_clock_whose_pps_advances():
    sink, source = open_sink(device("b210"), 2), open_source(device("b210"), 2)
    source.set_time_now(uhd.time_spec(1e6))
    assert 1e6 <= sink.get_time_now().get_real_secs() < 1e6 + 60
    edge = source.get_time_last_pps().get_real_secs()
    wait_until(lambda: source.get_time_last_pps().get_real_secs() >= edge + 0.999)
