# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers whose channel, or whose radio, moves while they run."""
import numpy as np
import pmt
import pytest
from gnuradio import gr, smcim

import graphs

RATE, CHANNELS = 500e3, [868.0e6, 868.2e6]
LINK = smcim.Link.preset("1x1")
BURST = smcim.Modem(LINK).transmit(b"moved")


def heard_at(hz):
    signal = np.pad(BURST, [(0, 0), (3000, 3000)])
    return smcim.Channel(1, 1, fading="awgn", noise_variance=0.01, carrier_offset_hz=hz)(signal)


def receive(block, samples, tags=()):
    graph = gr.top_block()
    graphs.feed(graph, samples, block, tags)
    store = graphs.collect(graph, block)
    graphs.run(graph)
    return graphs.metas_of(store)


def test_the_packet_receivers_channel_can_be_changed_and_a_packet_tells_both_its_ends():
    block = smcim.packet_rx(LINK)
    block.set("channel_hz", -150e3)
    with pytest.raises(ValueError, match="channel_hz = 200000"):
        block.set("channel_hz", 200e3)
    meta, = receive(block, heard_at(-150e3), [graphs.rx_time(0, 50)])
    loud = 3000 + np.flatnonzero(abs(BURST[0]) > 0.1)
    assert [meta["time"], meta["end_time"]] == pytest.approx(
        [50 + 3000 / RATE, 50 + loud[-1] / RATE], abs=3 / 125e3)


@pytest.mark.parametrize("channels, centre, tagged, named", [
    (CHANNELS, 868.1e6, [868.1e6, 868.3e6], [868.0e6, 868.2e6]),  # the radio moves
    (CHANNELS, 868.1e6, [868.3e6, 868.1e6], [868.2e6, 868.0e6]),  # and was elsewhere at first
    (CHANNELS, 868.1e6, [860.0e6, 860.2e6], [868.0e6, 868.2e6]),  # behind a mixer
    ([-100e3, 100e3], None, [868.1e6, 868.3e6], [-100e3, -100e3])])
def test_the_gateway_names_the_channel_on_the_air_after_a_retune(channels, centre, tagged, named):
    piece = heard_at(-100e3)
    tags = [graphs.make_tag(index * piece.shape[1], "rx_freq", pmt.from_double(hz))
            for index, hz in enumerate(tagged)]
    block = smcim.gateway_rx(1, RATE, channels, sf=7, nt=1, centre_hz=centre)
    metas = receive(block, np.hstack([piece, piece]), tags)
    assert [(meta["channel_hz"], meta["scheme"]) for meta in metas] == [
        (hz, "sm-cim") for hz in named]
