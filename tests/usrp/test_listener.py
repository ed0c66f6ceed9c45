# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving side of the commands, in this process, on the emulated radio."""
import time
from argparse import Namespace

import numpy as np
import pytest
from gnuradio import gr, smcim
from gnuradio.smcim import _native
from gnuradio.smcim.cli import _listener, _radio
from gnuradio.smcim.cli._listener import Listener

import graphs
from emulated import FREQUENCY, device, hold_the_interpreter

RATE = 250e3
MODEM = smcim.Modem(smcim.Link.preset("2x2"), 125e3, RATE)


def scene(path, times):
    """A file for the emulator to play, in which packet n holds n and starts at times[n]."""
    bursts = [0.1 * MODEM.transmit(bytes([number])) for number in range(len(times))]
    samples = np.zeros((2, round(times[-1] * RATE) + bursts[0].shape[1]), np.complex64)
    for seconds, burst in zip(times, bursts):
        samples[:, round(seconds * RATE):][:, :burst.shape[1]] = burst
    samples.T.tofile(path)
    return path


def listener_on(radio="b210", use_gps=False, **settings):
    args = Namespace(command="rx", radio=radio, args=device(radio, **settings), freq=FREQUENCY,
                     gain=None, antenna=None)
    return Listener(args, smcim.packet_rx(MODEM.link, 125e3, RATE), 2, RATE, 125e3, use_gps)


def listen(listener, count, note=lambda text: None, **more):
    packets = []
    with graphs.watchdog():
        failure = listener.listen(packets.append, lambda: len(packets) >= count, note, **more)
    return packets, failure


def test_a_stalled_interpreter_costs_no_sample_of_a_radio_with_no_patience(tmp_path):
    """The radio holds 2.1 s, and GNU Radio 0.3 s. Packets that reach Python late are no silence."""
    times, chunks = 0.6 + 0.4 * np.arange(10), []
    listener = listener_on(patience=0, play=scene(tmp_path / "scene", times))
    take_all = listener._pdus.take_all
    listener._pdus.take_all = lambda: take_all() if listener.counters()["delivered"] == 10 else []
    packets, failure = listen(listener, 10, lambda _: hold_the_interpreter(3.5), timeout=1,
                              record=chunks.append)
    assert failure is None and listener.counters()["overflows"] == 0
    assert [packet.payload[0] for packet in packets] == list(range(10))
    assert [packet.meta["time"] for packet in packets] == pytest.approx(times, abs=1 / RATE)
    recorded = np.hstack([chunk.samples for chunk in chunks])
    played = np.fromfile(tmp_path / "scene", np.complex64).reshape(-1, 2).T
    assert not any(chunk.follows_break for chunk in chunks)
    assert recorded.shape[1] == round(listener.seconds * RATE)
    assert abs(recorded[:, :played.shape[1]] - played).max() < 0.005


def test_packets_that_wait_for_a_blocked_output_are_bounded(tmp_path, monkeypatch):
    def block(text):
        notes.append(text)
        graphs.wait_until(lambda: listener._pdus.dropped == 2)

    monkeypatch.setattr(_listener, "_MAX_WAITING", 1)
    notes, listener = [], listener_on(play=scene(tmp_path / "scene", [0.1, 0.2, 0.3]))
    (packet,), _ = listen(listener, 1, block)
    assert packet.payload == bytes(1) and "2 packet(s) were dropped" in notes[-1]


def test_packets_are_described_as_a_modem_does_and_their_time_counts_lost_samples(tmp_path):
    listener = listener_on(play=scene(tmp_path / "scene", [0.3]), overflow_at=0.1)
    notes = []
    (packet,), _ = listen(listener, 1, notes.append)
    expected = MODEM.receive(MODEM.transmit(b"0"))[0].meta
    assert {key: np.shape(value) for key, value in packet.meta.items()} == {
        key: np.shape(value) for key, value in expected.items()}
    assert packet.meta["end_time"] == pytest.approx(0.3 + expected["end_time"], abs=1 / RATE)
    assert packet.meta["uncovered"] is False
    assert packet.meta["time"] == pytest.approx(0.3, abs=1 / RATE)
    assert packet.meta["sample"] == pytest.approx(0.25 * RATE, abs=1)
    assert sum("samples were lost" in note for note in notes) == 1


def test_overflows_keep_being_reported_and_all_are_counted(monkeypatch):
    monkeypatch.setattr(_listener, "_OVERFLOW_SECONDS", 0.2)
    notes, listener = [], listener_on(overflow_every=0.15)
    with graphs.watchdog():
        listener.listen(print, lambda: len(notes) > 3, notes.append)
    assert notes[-1].endswith(f", {listener.counters()['overflows']} in all") and len(notes) > 3


@pytest.mark.parametrize("gps, source, ahead", [(1000, "gps", 1000), ("unlocked", "host", 0)])
def test_utc_is_that_of_a_locked_gps_receiver_or_else_the_hosts(tmp_path, gps, source, ahead):
    listener = listener_on(use_gps=True, gps=gps, play=scene(tmp_path / "scene", [0.1]))
    before = time.time()
    (packet,), _ = listen(listener, 1)
    assert listener.time_source == source
    assert before < listener.utc(packet.meta["time"]) - ahead < time.time()


def test_a_radio_that_answers_but_sends_nothing_is_given_up(monkeypatch):
    monkeypatch.setattr(_radio, "SILENCE_SECONDS", 0.5)
    assert listen(listener_on(patience=1000), 1) == ([], "the radio has stopped sending samples")


def test_a_full_tap_leaves_samples_out_and_keeps_the_place_of_the_rest():
    tap, graph = _native.Tap(1, RATE, 250), gr.top_block()
    graphs.feed(graph, [np.arange(450)], tap,
                [graphs.rx_time(at, 9.5 + position / RATE)
                 for at, position in [(0, 0), (100, 130), (200, 230), (400, 430)]])
    graphs.run(graph)
    runs = [(position, samples[0].real.tolist()) for position, samples in iter(tap.take, None)]
    assert runs == [(0, [*range(100)]), (130, [*range(100, 200)]), (430, [*range(400, 450)])]
    assert (tap.left_out, tap.origin) == (200, 9.5)
