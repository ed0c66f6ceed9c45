# SPDX-License-Identifier: GPL-3.0-or-later
"""smcim.Gateway, its block, and the simulated crowd."""
import pickle

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, smcim

import bands
import graphs

SMALL = {"nr": 2, "sample_rate": bands.RATE, "channels": bands.OFFSETS, "sf": [7, 8]}


@pytest.fixture(scope="module")
def air():
    return bands.record()


def test_each_packet_comes_with_its_channel_sf_antennas_and_time(air):
    packets = pickle.loads(pickle.dumps(smcim.Gateway(**SMALL))).receive(air)
    bands.check(packets, channels=bands.OFFSETS)
    for _, meta in packets:
        assert meta["channel"].shape == (2, meta["nt"])
        assert meta["snr_db"] == pytest.approx(10, abs=2)


def test_a_stream_in_pieces_is_counted(air):
    receiver = smcim.Gateway(**{**SMALL, "channels": bands.CHANNELS},
                             centre_hz=bands.CENTRE).receiver()
    assert np.isnan(receiver.channels[0].noise_db)
    bands.check([packet for piece in np.array_split(air, 37, axis=1)
                 for packet in receiver.push(piece)])
    assert receiver.flush() == [] and receiver.counters["delivered"] == 4
    assert [status.packets for status in receiver.channels] == [2, 1, 1]
    assert receiver.channels[2].noise_db == pytest.approx(bands.NOISE_DB, abs=0.3)


def test_another_network_is_not_heard(air):
    assert smcim.Gateway(**SMALL, network_id=7).receive(air) == []


def test_the_named_plans_are_those_of_lorawan():
    assert smcim.channel_plan("eu868") == [1e5 * f for f in range(8671, 8686, 2)]
    bands_of_us915 = [smcim.channel_plan(f"US915-{band}") for band in range(1, 9)]
    assert sum(bands_of_us915, []) == smcim.channel_plan("US915")
    assert smcim.channel_plan("US915") == [1e5 * f for f in range(9023, 9150, 2)]
    assert smcim.Gateway(4, 2.5e6, "US915-2").settings["centre_hz"] == 904.6e6


@pytest.mark.parametrize("settings, words", [
    ({"channels": [0, -600e3]}, "1250000: must be at least 1356250, as channel -600000"),
    ({"channels": "EU868"}, "at least 1556250, as channel 867100000 lies 700000 Hz"),
    ({"channels": np.arange(65) * 1e3}, "65 frequencies: must have from 1 to 64"),
    ({"channels": []}, "0 frequencies"), ({"channels": [5, 5]}, "5 twice"),
    ({"channels": [np.nan]}, "nan"), ({"channels": "EU433"}, "one of EU868"),
    ({"channels": ["1"]}, "channels = '1'"), ({"sf": [7, 13]}, "sf = 13: must be from 5 to 12"),
    ({"sf": []}, "sf is empty"), ({"sf": 7.5}, "sf = 7.5"), ({"nt": [1, 1]}, "nt has 1 twice"),
    ({"nt": 8}, "nt = 8"), ({"nr": 17}, "nr = 17"), ({"threads": -1}, "threads = -1"),
    ({"sample_rate": 1e9}, "1024 times"), ({"sample_rate": None}, "sample_rate = None"),
    ({"channel_hz": 5}, "channel_hz = 5"), ({"look_back": -1}, "look_back = -1"),
    ({"colour": 1}, "no setting 'colour'")])
def test_a_bad_setting_is_refused_with_the_numbers(settings, words):
    with pytest.raises((ValueError, TypeError), match=words):
        smcim.Gateway(**{**SMALL, **settings})


def test_the_block_follows_the_radios_time_and_an_overflow_loses_what_it_cuts(air):
    graph, block, states = gr.top_block(), smcim.gateway_rx(**SMALL), blocks.message_debug()
    cut, lost = 90000, 55000
    graphs.feed(graph, np.delete(air, slice(cut, cut + lost), axis=1), block,
                [graphs.rx_time(0, 100), graphs.rx_time(cut, 100 + (cut + lost) / bands.RATE)])
    store = graphs.collect(graph, block)
    graph.msg_connect(block, "status", states, "store")
    graphs.run(graph)
    bands.check(zip(graphs.payloads_of(store), graphs.metas_of(store)),
                [node for node in bands.NODES if node.payload != b"third"], bands.OFFSETS,
                lambda node: 100)
    assert (block.counter("breaks"), block.counter("delivered")) == (1, 3)
    last = [pmt.to_python(states.get_message(i)) for i in range(3)]
    assert [(state["channel_hz"], state["packets"]) for state in last] == list(
        zip(bands.OFFSETS, [2, 0, 1]))


def test_the_crowd_sends_what_it_says():
    gateway = smcim.Gateway(**{**SMALL, "nr": 4})
    crowd = smcim.Crowd(gateway, rate=20, snr_db=(5, 5), noise_db=-40)
    pieces = [crowd.read(50000) for _ in range(10)]
    crowd.rate = 0
    while crowd.on_air:
        pieces.append(crowd.read(50000))
    assert np.var(crowd.read(50000)) == pytest.approx(1e-4 * bands.RATE / 125e3, rel=0.02)
    sent, heard = dict(crowd.take_sent()), gateway.receive(np.hstack(pieces))
    assert len(heard) >= 0.8 * len(sent) > 3
    for payload, meta in heard:
        truth = sent[payload]
        assert all(meta[name] == truth[name] for name in ("channel_hz", "sf", "nt"))
        assert meta["time"] == pytest.approx(truth["time"], abs=4e-6)
    errors = [meta["snr_db"] - sent[payload]["snr_db"] for payload, meta in heard]
    assert abs(np.median(errors)) < 2.5  # each has its own fade
