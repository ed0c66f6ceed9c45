# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault that the emulated radio can be given has the size and the place that were asked."""
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import gr, uhd

from emulated import FREQUENCY, RATE, burst_tags, capture, device, feed, open_sink, open_source

LENGTH = 5000
TONES = [20e3, -30e3]  # of the two TX ports


def spectrum(lo=RATE, tx_lo=RATE, tx_rate=RATE, rx_rate=RATE, rx_shift=0, port="RX2",
             **settings):
    """Each TX port sends a tone, 6 dB under full scale. Gives dBFS(rx, Hz), and the samples."""
    args = device("b210", **{"fading": "cables", "ppm": 0, "dc_dbfs": -200, **settings})
    sink, source = open_sink(args, 2), open_source(args, 2)
    sink.set_samp_rate(tx_rate)
    source.set_samp_rate(rx_rate)
    for channel in range(2):
        sink.set_center_freq(uhd.tune_request(FREQUENCY, tx_lo), channel)
        source.set_center_freq(uhd.tune_request(FREQUENCY + rx_shift, lo), channel)
        source.set_antenna(port, channel)
    count = int(0.03 * tx_rate)
    sent_at, heard_at = (usrp.get_time_now().get_real_secs() - 1.4 for usrp in (sink, source))
    graph = gr.top_block()
    feed(graph, np.exp(2j * np.pi * np.outer(TONES, np.arange(count)) / tx_rate) / 2,
         burst_tags(0, count, sent_at + 0.9), sink)
    graph.run()
    heard = capture(source, heard_at + 0.91, LENGTH / RATE)

    def level(rx, hz):
        mixed = heard[rx] * np.exp(-2j * np.pi * hz / rx_rate * np.arange(LENGTH))
        return 20 * np.log10(abs(np.average(mixed, weights=np.hanning(LENGTH))))
    return level, heard


@pytest.mark.parametrize("fault, paths", [
    ({}, [[-16, None], [None, -16]]), ({"wiring": "1:0"}, [[None, -16], [-16, None]]),
    ({"dead_antenna": 1}, [[-16, None], [None, None]]),
    ({"dead_tx": 0}, [[None, None], [None, -16]]),
    ({"port_gain": "0:-12"}, [[-16, None], [None, -28]]),
    ({"saturation_dbm": 4}, [[-21, None], [None, -21]]),
    ({"lose": 1}, [[None, None], [None, None]])])
def test_each_path_has_its_level(fault, paths):
    """+9 dBm, less 40 dB, where full scale is -15 dBm."""
    level, _ = spectrum(**fault)
    for rx, tx in np.ndindex(2, 2):
        found = level(rx, TONES[tx])
        assert found < -80 if paths[rx][tx] is None else abs(found - paths[rx][tx]) < 0.1


@pytest.mark.parametrize("lo", [0, 50e3])
def test_dc_lies_at_the_oscillator_and_the_image_is_mirrored_about_it(lo):
    level, _ = spectrum(lo, dc_dbfs=-25, image_db=-30)
    assert [level(0, lo), level(0, 2 * lo - TONES[0])] == pytest.approx([-25, -46], abs=0.1)


@pytest.mark.parametrize("clock, alias_db", [(15.5e6, -25 - 41.8), (16e6, None)])
def test_dc_beyond_the_band_aliases_only_where_the_decimation_is_odd(clock, alias_db):
    level, _ = spectrum(0.75 * RATE, dc_dbfs=-25, master_clock_rate=clock)
    found = level(0, -0.25 * RATE)
    assert found < -90 if alias_db is None else abs(found - alias_db) < 0.5


@pytest.mark.parametrize("tx_rate, rx_rate", [(RATE, 2e6), (2e6, RATE)])
def test_a_receiver_at_another_rate_and_centre_hears_the_tone_and_the_senders_oscillator(tx_rate,
                                                                                         rx_rate):
    level, heard = spectrum(lo=2e6, tx_lo=150e3, tx_rate=tx_rate, rx_rate=rx_rate, rx_shift=40e3)
    wanted, leak = level(0, TONES[0] - 40e3), level(0, 110e3)
    assert [wanted, leak] == pytest.approx([-16, -10 - 32], abs=0.1)
    rest = np.mean(abs(heard[0]) ** 2) - 10 ** (wanted / 10) - 10 ** (leak / 10)
    assert abs(rest) < 1e-3 * 10 ** (wanted / 10)


def test_phase_noise_has_its_linewidth():
    _, heard = spectrum(phase_noise_hz=100, loss=33)
    steps = np.angle(heard[0, 1:] / heard[0, :-1])
    assert np.var(steps) * RATE / (2 * np.pi) == pytest.approx(100, rel=0.1)


def test_a_shared_port_hears_its_own_burst_through_the_switch_and_it_clips():
    _, heard = spectrum(port="TX/RX", loss=100)
    assert abs(heard).min() >= 1


@pytest.mark.parametrize("fault", [{"wiring": "0"}, {"wiring": "0:7"}, {"dead_antenna": 2},
                                   {"loss": "much"}, {"ppm": "1:2"}, {"reference": "yes"},
                                   {"overflow_every": 0}])
def test_a_bad_argument_is_named(fault):
    with pytest.raises(RuntimeError, match=f"{next(iter(fault))}=.*: must be"):
        open_source(device("b210", **fault), 2).start()


@pytest.mark.parametrize("imports", ["smcim.usrp, gnuradio.uhd", "uhd, gnuradio.smcim.usrp"])
def test_it_is_found_with_nothing_set(imports, monkeypatch):
    monkeypatch.delenv("UHD_MODULE_PATH", raising=False)
    subprocess.run([sys.executable, "-c", f"""import gnuradio.{imports}
gnuradio.uhd.usrp_source("type=emulated", gnuradio.uhd.stream_args("fc32"))"""], check=True)
