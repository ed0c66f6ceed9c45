# SPDX-License-Identifier: GPL-3.0-or-later
"""References, their lock, and a stream that dies after an overflow, on the emulated radio."""
import time
from argparse import Namespace

import pytest
from gnuradio import blocks, gr, smcim
from gnuradio.smcim import usrp
from gnuradio.smcim.cli import CommandError, _radio
from gnuradio.smcim.usrp import _reference

from emulated import CHANNELS, FREQUENCY, RATE, device, open_source
from graphs import join, running, wait_until


def open_radio(product, clock=None, use_gps=False, **settings):
    flags = Namespace(radio=product, args=device(product, **settings), freq=FREQUENCY, gain=None,
                      antenna=None, clock=clock)
    return _radio.Radio(flags, False, 2, RATE, 125e3, use_gps)


def sources(source):
    return source.get_clock_source(0), source.get_time_source(0)


def test_only_an_n310_obeys_its_arguments_and_it_pairs_its_sources():
    b210, n310 = (open_source(device(product, clock_source="external"), 2) for product in CHANNELS)
    assert (sources(b210), sources(n310)) == (("internal", "internal"), ("external", "internal"))
    n310.set_time_source("gpsdo", 0)
    assert sources(n310) == ("gpsdo", "gpsdo")


@pytest.mark.parametrize("product", CHANNELS)
@pytest.mark.parametrize("choice, wanted", [
    ({"clock": "external"}, ("external", "internal")),
    ({"clock_source": "external"}, ("external", "internal")),
    ({"clock": "internal"}, ("internal", "internal")), ({}, ("gpsdo", "gpsdo"))])
def test_the_users_choice_comes_before_a_gps_fix_and_is_locked_at_once(product, choice, wanted):
    radio = open_radio(product, use_gps=True, gps=0, **choice)
    assert sources(radio.usrp) == wanted
    assert wanted[0] == "internal" or radio.usrp.get_mboard_sensor("ref_locked", 0).to_bool()


def test_with_a_pps_the_pulses_are_the_seconds_of_utc(monkeypatch):
    radio = open_radio("b210", "external-pps")
    true_offset, host_time = radio.host_offset(), time.time
    monkeypatch.setattr(time, "time", lambda: host_time() + 0.3)
    assert radio.time_source == "pps" and radio.utc_offset() == pytest.approx(true_offset, abs=0.1)


@pytest.mark.parametrize("product, clock, reference, cause", [
    ("b210", "external", "none", "no 10 MHz"), ("n310", "external-pps", "10mhz", "no pulses"),
    ("b210", "gpsdo", "none", "no GPS receiver"), ("n310", "gpsdo", "none", "no fix")])
def test_a_reference_that_is_not_there_is_named(product, clock, reference, cause, monkeypatch):
    monkeypatch.setitem(_reference._LOCK_SECONDS, "external", 0.4)
    with pytest.raises(CommandError, match=cause):
        open_radio(product, clock, reference=reference)


def test_a_command_hears_of_a_lost_lock_and_its_dead_stream_is_started_again():
    radio = open_radio("b210", "external", unlock_at="0.2:2", overflow_at=0.1, late_restart=1,
                       patience=0.2)
    graph, notes = gr.top_block(), []
    join(graph, radio.block, blocks.null_sink(8), ports=2)
    with running(graph):
        wait_until(lambda: radio.failure() or notes.extend(radio.take_notes()) or
                   (len(notes) >= 3 and radio.usrp.nitems_written(0) > RATE / 2))
    assert radio.status() == {"clock": "external", "locked": True, "lock_losses": 1, "restarts": 1}
    assert all(words in " ".join(notes) for words in ("no 10 MHz", "started again", "locked again"))


def test_a_flowgraph_does_the_same(capfd):
    source = open_source(device("b210", unlock_at=0.2, overflow_at=0.1, late_restart=1,
                                patience=0.2), 2)
    source.set_clock_source("external", 0)
    graph, monitor = gr.top_block(), usrp.monitor(RATE, source=source, channels=2)
    join(graph, source, monitor, ports=2)
    with running(graph):
        wait_until(lambda: monitor.counters()["overflows"] and monitor.counters()["lock_losses"])
    assert monitor.counters()["restarts"] == 1 and monitor.counters()["lost_samples"] > RATE / 2
    assert "lost its lock" in "".join(capfd.readouterr())


def test_a_stream_that_is_only_held_up_is_left_alone():
    source = open_source(device("b210", patience=0.2), 1)
    graph, monitor, valve = gr.top_block(), usrp.monitor(RATE, source=source), blocks.add_cc()
    graph.connect(source, monitor)
    graph.connect(source, valve, blocks.null_sink(8))
    graph.connect(smcim.packet_tx(smcim.Link.preset("1x1")), (valve, 1))
    with running(graph):
        wait_until(lambda: monitor._stream.counter("samples"))
        time.sleep(1.2)
    assert monitor.counters()["restarts"] == 0
