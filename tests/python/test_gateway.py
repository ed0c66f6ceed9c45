# SPDX-License-Identifier: GPL-3.0-or-later
"""smcim.Gateway, its block, and the simulated crowd."""
import pickle
import re
import subprocess
import sys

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


def test_a_node_with_a_switch_is_heard_where_the_preset_is_estbc():
    schemes = {b"switched": "sm-cim", b"preset": "estbc-sm-cim"}
    paths = np.array([[1, 1j], [1j, 1]])
    air = np.hstack([
        np.pad(paths @ smcim.Modem(smcim.Link.preset("2x2", scheme=scheme)).transmit(payload),
               ((0, 0), (3000, 3000))) for payload, scheme in schemes.items()])
    packets = smcim.Gateway(2, 500e3, [0], sf=7).receive(air)
    assert {payload: meta["scheme"] for payload, meta in packets} == schemes


@pytest.mark.parametrize("away", [-200e3, 213456])
def test_a_copy_from_a_spur_of_the_oscillator_is_dropped(away):
    node = bands.Node(3000, 1, 7, 1, b"near")
    burst = smcim.Modem(smcim.Link.preset("1x1"), 125e3, bands.RATE).transmit(node.payload)
    air = bands.record(1, [])
    air[:, node.start:node.start + burst.shape[1]] += 2 * burst
    air *= 1 + 0.02 * np.exp(2j * np.pi * away / bands.RATE * np.arange(air.shape[1]))
    receiver = smcim.Gateway(**{**SMALL, "nr": 1}).receiver()
    packets = receiver.push(air) + receiver.flush()
    assert [(payload, meta["channel_hz"]) for payload, meta in packets] == [(b"near", 0)]
    assert receiver.counters["duplicates"] >= 1


def test_a_forked_child_can_use_the_gateway_and_exit():
    subprocess.run([sys.executable, "-c", """
import os, signal, sys, numpy
from gnuradio import smcim
receiver = smcim.Gateway(1, 500e3, [-100e3, 100e3], sf=7, threads=2).receiver()
receiver.push(numpy.ones((1, 9000)))
if os.fork() == 0:
    signal.alarm(60)
    sys.exit(len(receiver.push(numpy.ones((1, 9000)))))
sys.exit(os.wait()[1] != 0)"""], check=True)


def test_running_out_of_memory_says_how_much_was_needed():
    """The history alone takes 3 bytes for each of 2 * 16e6 samples, 16 antennas and 2 channels."""
    said = subprocess.run([sys.executable, "-c", """
import resource
from gnuradio import smcim
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + (1 << 29),) * 2)
smcim.Gateway(16, 500e3, [-100e3, 100e3], sf=7, look_back=128, threads=1).receiver()"""],
                          capture_output=True, text=True).stderr
    assert 3072 < int(re.search(r"MemoryError: .* about (\d+) MB", said)[1]) < 3400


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
