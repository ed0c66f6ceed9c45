# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor and the radios' settings, on the emulated radio."""
import pmt
import pytest
from gnuradio import blocks, gr, smcim, uhd
from gnuradio.smcim import usrp

from emulated import FREQUENCY, RATE, burst_tags, device, open_sink, open_source
from graphs import running, wait_until

LINK = smcim.Link.preset("2x2")


def transmitter(args, source, **timing):
    sink, timer = open_sink(args, 2), smcim.burst_timer(2, RATE, **timing)
    monitor, graph = usrp.monitor(RATE, sink=sink, timer=timer), gr.top_block()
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
    assert monitor.counters() == {"bursts_sent": 1, "late_bursts": 1, "underflows": 0}
    assert "late bursts: 1" in "".join(capfd.readouterr())


def test_a_stopped_monitor_is_sent_no_reports_and_a_restarted_one_is():
    source = smcim.packet_tx(LINK, 125e3, RATE)
    graph, monitor, sink = transmitter(device("b210"), source)
    for bursts in 1, 2:
        with running(graph):
            post(source)
            wait_until(lambda: monitor.counters()["bursts_sent"] == bursts)
        assert pmt.is_null(sink.message_subscribers(pmt.intern("async_msgs")))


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
    assert monitor.counters() == {"bursts_sent": 0, "late_bursts": 0, "underflows": 1}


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
        wait_until(lambda: monitor.nitems_read(0) > stamps.current_tags()[2].offset)
    assert monitor.counters() == {"overflows": 1, "lost_samples": 0.05 * RATE}


def test_a_coerced_rate_is_refused():
    sink, source = open_sink(device("n310"), 4), open_source(device("n310"), 4)
    sink.set_samp_rate(2e6)
    source.set_samp_rate(2e6)
    with pytest.raises(ValueError, match="2000000: the radio cannot send .* chose (1984|2016)"):
        usrp.monitor(2e6, sink=sink, timer=smcim.burst_timer(4, 2e6))
    with pytest.raises(ValueError, match="cannot receive"):
        usrp.monitor(2e6, source=source)


@pytest.mark.parametrize("radio, rates", [
    (usrp.B210, [62.5e3, 240e3, 250e3, 500e3, 1e6, 1.25e6, 2e6, 2.5e6, 6.25e6, 12.5e6]),
    (usrp.N310, [125e3, 240e3, 250e3, 500e3, 1e6, 1.25e6, 1.92e6, 2.5e6, 6.25e6, 12.5e6])])
def test_the_chosen_master_clock_gives_the_rate_and_the_oscillator_is_out_of_band(radio, rates):
    for rate in rates:
        source = uhd.usrp_source(radio.device_args(device(radio.name.lower()), rate),
                                 uhd.stream_args("fc32", channels=[0, 1]))
        source.set_subdev_spec(radio.subdev(2))
        source.set_samp_rate(rate)
        tuned = source.set_center_freq(radio.tune(FREQUENCY, rate), 0)
        assert source.get_samp_rate() == pytest.approx(rate, rel=1e-12)
        assert source.get_center_freq(0) == FREQUENCY
        assert abs(tuned.actual_rf_freq - FREQUENCY) > rate / 2


def test_device_arguments_are_only_added_to():
    assert usrp.B210.device_args("", 500e3) == "type=b200,master_clock_rate=16000000"
    assert usrp.N310.device_args(" name=roof, master_clock_rate=153.6e6", 500e3) == (
        "type=n3xx,name=roof,master_clock_rate=153.6e6")
    with pytest.raises(ValueError, match="needs 4 channels: the B210 has 2"):
        usrp.B210.subdev(4)
