# SPDX-License-Identifier: GPL-3.0-or-later
"""interference_rejector: what is left of an interferer, and of a signal beside it."""
import numpy as np
import pytest
from gnuradio import gr, smcim

import graphs

SIGNAL_HZ, SAMPLES = 15625, 100000


def heard(nr, interferer):
    """A tone too weak to be taken for interference, in noise, under one 40 dB over that."""
    channel = smcim.Channel(1, nr, fading="awgn", noise_variance=1, carrier_offset_hz=SIGNAL_HZ,
                            interferers=[{"level_db": 40, **interferer}])
    return channel(np.full(SAMPLES, 0.05))


def reject(samples, most_items=10**7, **settings):
    graph = gr.top_block()
    rejector = smcim.interference_rejector(smcim.Link.preset(f"1x{len(samples)}"), **settings)
    graphs.feed(graph, samples, rejector)
    sinks = graphs.tap(graph, rejector, len(samples))
    graphs.run(graph, most_items)
    return graphs.rows_of(sinks)


def signal_share_db(rows):
    """The weak tone's part of the power, at 250 kS/s, once the rejector has settled."""
    rows = rows[:, 10000:]
    tone = rows @ np.exp(-2j * np.pi * SIGNAL_HZ / 250e3 * np.arange(rows.shape[1])) / rows.shape[1]
    return 10 * np.log10(np.mean(abs(tone) ** 2) / np.mean(abs(rows) ** 2))


@pytest.mark.parametrize("nr, interferer, method", [
    (4, {"kind": "noise", "bandwidth_hz": 20e3, "frequency_hz": -30e3}, "nulling"),
    (1, {"frequency_hz": -30e3, "direction": [1]}, "excision")])
def test_a_method_takes_the_interferer_and_leaves_the_signal(nr, interferer, method):
    samples, neither = heard(nr, interferer), {"nulling": False, "excision": False}
    clean = signal_share_db(reject(heard(nr, {"level_db": -np.inf}), **neither))
    assert signal_share_db(reject(samples, **neither)) < clean - 30
    assert signal_share_db(reject(samples, **{**neither, method: True})) > clean - 4


def test_cuts_change_nothing():
    samples = heard(3, {"kind": "lora"})
    whole = reject(samples)
    assert SAMPLES / 2 - 6 * 256 < whole.shape[1] <= SAMPLES / 2
    np.testing.assert_array_equal(reject(samples, most_items=77), whole)


def test_its_channel_can_be_changed():
    samples, graph = heard(1, {"kind": "lora"}), gr.top_block()
    rejector = smcim.interference_rejector(smcim.Link.preset("1x1"), detector="lc")
    rejector.set("channel_hz", 40e3)
    with pytest.raises(ValueError, match="channel_hz"):
        rejector.set("channel_hz", 1e6)
    graphs.feed(graph, samples, rejector)
    sinks = graphs.tap(graph, rejector, 1)
    graphs.run(graph)
    np.testing.assert_array_equal(graphs.rows_of(sinks), reject(samples, channel_hz=40e3))
