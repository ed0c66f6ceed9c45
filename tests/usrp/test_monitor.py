# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor, on the emulated radio."""
import os
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, smcim, uhd
from gnuradio.smcim import usrp

from emulated import (FREQUENCY, RATE, burst_tags, device, feed, hold_the_interpreter, open_sink,
                      open_source)
from graphs import join, run, running, rx_time, wait_until

LINK = smcim.Link.preset("2x2")
NO_FAULTS = {"bursts_sent": 0, "late_bursts": 0, "underflows": 0, "sequence_errors": 0}


def transmitter(args, source, frequency=None, **timing):
    sink = open_sink(args, 2, "underflow_policy=next_burst")
    timer, graph = smcim.burst_timer(2, RATE, **timing), gr.top_block()
    monitor = usrp.monitor(RATE, sink=sink, timer=timer, frequency=frequency)
    for port in range(2):
        graph.connect((source, port), (timer, port), (sink, port))
    graph.msg_connect(sink, "async_msgs", monitor, "async_msgs")
    return graph, monitor, sink


def post(block):
    block._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(4, 0)))


def test_a_late_burst_is_counted_once_and_neither_a_long_gap_nor_idling_underflows(capfd):
    source = smcim.packet_tx(LINK, 125e3, RATE)
    graph, monitor, sink = transmitter(device("b210", late_burst=1), source, gap=1.2)
    with running(graph):
        post(source)
        post(source)
        wait_until(lambda: monitor.counters()["bursts_sent"] == 1)
        idle_until = sink.get_time_now().get_real_secs() + 1.8  # past the radio's patience
        wait_until(lambda: sink.get_time_now().get_real_secs() > idle_until)
    assert monitor.counters() == {**NO_FAULTS, "bursts_sent": 1, "late_bursts": 1}
    assert "late bursts: 1" in "".join(capfd.readouterr())


def test_a_stopped_monitor_is_sent_no_reports_and_a_restarted_one_is():
    source = smcim.packet_tx(LINK, 125e3, RATE)
    graph, monitor, sink = transmitter(device("b210"), source)
    for bursts in 1, 2:
        with running(graph):
            post(source)
            wait_until(lambda: monitor.counters()["bursts_sent"] == bursts)
        assert pmt.is_null(sink.message_subscribers(pmt.intern("async_msgs")))


def test_a_flowgraph_that_ended_by_itself_sends_again_in_its_next_run():
    source = blocks.vector_source_c([0.5] * 500, tags=burst_tags(0, 500))
    both = gr.hier_block2("both", gr.io_signature(0, 0, 0), gr.io_signature(2, 2, 8))
    for port in range(2):
        both.connect(source, (both, port))
    graph, monitor, sink = transmitter(device("b210"), both)
    for _ in range(2):
        source.rewind()
        monitor.set_frequency(FREQUENCY + 1e6)  # only a later tick can release the burst
        threading.Timer(0.2, lambda: [sink.set_center_freq(FREQUENCY + 1e6, channel)
                                      for channel in range(2)]).start()
        run(graph)
        assert sink.nitems_read(0) == 750
        sink.set_center_freq(FREQUENCY, 0)


def test_a_burst_whose_tail_is_held_up_underflows():
    stalling = gr.hier_block2("stalling", gr.io_signature(0, 0, 0), gr.io_signature(2, 2, 8))
    slow = blocks.throttle(8, RATE / 100)
    stalling.connect(blocks.vector_source_c([0.5] * 10 ** 5, tags=burst_tags(0, 10 ** 5)), slow)
    slow.set_max_noutput_items(100)
    for port in range(2):
        stalling.connect(slow, (stalling, port))
    graph, monitor, _ = transmitter(device("b210"), stalling)
    with running(graph):
        wait_until(lambda: monitor.counters()["underflows"] > 0)
    assert monitor.counters() == {**NO_FAULTS, "underflows": 1}


def test_an_overflow_is_counted_with_its_samples_and_a_retune_is_none():
    source = open_source(device("n310", overflow_at=0.1), 1)
    monitor, graph, stamps = usrp.monitor(RATE, source=source), gr.top_block(), \
        blocks.tag_debug(8, "", "rx_time")
    stamps.set_display(False)
    stamps.set_save_all(True)
    graph.connect(source, monitor)
    graph.connect(source, stamps)
    with running(graph):
        wait_until(lambda: len(stamps.current_tags()) == 2)
        source.set_center_freq(FREQUENCY + 1e6, 0)
        wait_until(lambda: len(stamps.current_tags()) == 3)
        wait_until(lambda: monitor._stream.counter("samples") > stamps.current_tags()[2].offset)
    assert monitor.counters() == {"overflows": 1, "lost_samples": 0.05 * RATE, "clipped_samples": 0,
                                  "restarts": 0}


class InPython(gr.sync_block):
    def __init__(self):
        super().__init__("in_python", [np.complex64], None)

    def work(self, inputs, _):
        return len(inputs[0])


@pytest.mark.parametrize("python_on_the_stream", [False, True])
def test_a_stalled_interpreter_overflows_a_radio_only_through_a_python_block(python_on_the_stream):
    """The radio has no patience, and the depth that we ask of a B210: 2.1 s here."""
    source = open_source(usrp.B210.device_args(device("b210", patience=0), RATE), 1)
    monitor, graph, in_python = usrp.monitor(RATE, source=source), gr.top_block(), InPython()
    graph.connect(source, monitor)
    if python_on_the_stream:
        graph.connect(source, in_python)
    with running(graph):
        wait_until(lambda: monitor._stream.counter("samples") > 0)
        heard = monitor._stream.counter("samples")
        hold_the_interpreter(3)
        wait_until(lambda: monitor._stream.counter("samples") > heard + 3 * RATE)
    assert (monitor.counters()["overflows"] > 0) == python_on_the_stream


@pytest.mark.parametrize("most_items", [37, 10**7])
def test_losses_and_clipping_are_counted_exactly_however_the_stream_is_cut(most_items, capfd):
    samples = np.full((2, 9000), 0.9, np.complex64)
    samples[0, [0, 8999]], samples[1, 100:105] = (-1, 1j), 0.7 + 0.7j
    tags = [rx_time(at, 7.9 + (at + lost) / RATE)
            for at, lost in [(0, 0), (1000, 0), (2000, 1), (2001, 300), (5000, 300)]]
    graph = gr.top_block()
    monitor = usrp.monitor(RATE, source=open_source(device("b210"), 2), channels=2)
    feed(graph, samples, tags, monitor)
    run(graph, most_items)
    assert monitor.counters() == {"overflows": 2, "lost_samples": 300, "clipped_samples": 7,
                                  "restarts": 0}
    log = "".join(capfd.readouterr())
    assert "overflows: 2" in log and log.count("lower the RX gain") == 1


@pytest.mark.parametrize("event, counter", [
    ("seq_error", "sequence_errors"), ("seq_error_in_burst", "sequence_errors"),
    ("underflow_in_packet", "underflows")])
def test_each_of_gr_uhds_reports_is_counted_once_for_all_channels(event, counter):
    graph, monitor, sink = transmitter(device("b210"), smcim.packet_tx(LINK, 125e3, RATE))
    with running(graph):
        for seconds, channel, name in [(5, 0, event), (5, 1, event), (6, 0, event),
                                       (7, 0, "burst_ack")]:
            report = pmt.to_pmt({"channel": channel})
            report = pmt.dict_add(report, pmt.intern("event_code"), pmt.list1(pmt.intern(name)))
            report = pmt.dict_add(report, pmt.intern("time_spec"),
                                  pmt.cons(pmt.from_long(seconds), pmt.from_double(0)))
            sink.message_port_pub(pmt.intern("async_msgs"),
                                  pmt.cons(pmt.intern("uhd_async_msg"), report))
        wait_until(lambda: monitor.counters()["bursts_sent"])
    assert monitor.counters() == {**NO_FAULTS, "bursts_sent": 1, counter: 2}


def test_a_sink_that_is_off_its_frequency_on_any_channel_is_refused():
    sink = open_sink(device("b210", master_clock_rate=20e6), 2)
    sink.set_center_freq(uhd.tune_request(FREQUENCY, 15e6), 1)
    with pytest.raises(ValueError, match="tuned to 888.1 MHz, not 868.1 MHz"):
        usrp.monitor(RATE, sink=sink, timer=smcim.burst_timer(2, RATE), frequency=FREQUENCY)


def test_after_a_retune_nothing_is_sent_until_the_sink_is_there(capfd):
    source = smcim.packet_tx(LINK, 125e3, RATE)
    graph, monitor, sink = transmitter(device("b210"), source, FREQUENCY)
    with running(graph):
        monitor.set_frequency(915e6)
        post(source)
        # readouterr would lose a line that is logged between its reading and its truncating.
        wait_until(lambda: any(b"nothing is sent" in os.pread(fd, 1 << 20, 0) for fd in (1, 2)))
        later = sink.get_time_now().get_real_secs() + 0.6
        wait_until(lambda: sink.get_time_now().get_real_secs() > later)
        assert sink.nitems_read(0) == 0
        for channel in range(2):
            sink.set_center_freq(915e6, channel)
        wait_until(lambda: monitor.counters()["bursts_sent"] == 1)


@pytest.mark.parametrize("sends", [False, True])
def test_the_message_port_may_be_left_open_or_be_fed_by_the_source(sends):
    source, graph = open_source(device("b210"), 2), gr.top_block()
    sender, timer = smcim.packet_tx(LINK, 125e3, RATE), smcim.burst_timer(2, RATE)
    if sends:
        sink = open_sink(device("b210"), 2)
        monitor = usrp.monitor(RATE, sink, timer, source)
        join(graph, sender, timer, sink, ports=2)
        post(sender)
    else:
        monitor = usrp.monitor(RATE, source=source)
        graph.msg_connect(source, "async_msgs", monitor, "async_msgs")
    graph.connect(source, monitor)
    graph.connect((source, 1), blocks.null_sink(8))
    with running(graph):
        wait_until(lambda: monitor._stream.counter("samples") and timer.counter("bursts") == sends)


def test_a_coerced_rate_is_refused():
    sink, source = open_sink(device("n310"), 4), open_source(device("n310"), 4)
    sink.set_samp_rate(2e6)
    source.set_samp_rate(2e6)
    with pytest.raises(ValueError, match="2000000: the radio cannot send .* chose (1984|2016)"):
        usrp.monitor(2e6, sink=sink, timer=smcim.burst_timer(4, 2e6))
    with pytest.raises(ValueError, match="cannot receive"):
        usrp.monitor(2e6, source=source)
