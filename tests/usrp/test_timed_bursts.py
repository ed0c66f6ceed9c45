# SPDX-License-Identifier: GPL-3.0-or-later
"""A PDU's metadata, the timer's order and drops, and the blanker, without a radio."""
import numpy as np
import pmt
import pytest
from gnuradio import gr, smcim
from gnuradio.smcim import usrp
from hypothesis import given, settings, strategies as st

import graphs
from emulated import RATE, burst_tags, feed, tag

LINK = smcim.Link.preset("2x2")
PADDING = 125
NOW = 1.7e9  # as on a radio that keeps UTC


def pdu(payload, **meta):
    return pmt.cons(pmt.to_pmt(meta), pmt.init_u8vector(len(payload), list(payload)))


def transmit(sender, pdus):
    graph = gr.top_block()
    sinks = graphs.tap(graph, sender, 2)
    for message in pdus:
        sender._post(pmt.intern("in"), message)
    graphs.finish(sender)
    graphs.run(graph, 5000)
    return sinks


def test_a_pdu_gives_its_own_bursts_time_code_rate_and_frequency_and_the_rest_become_tags():
    sinks = transmit(smcim.packet_tx(LINK, fec="3/4", offset_hz=-20e3), [
        pdu(b"a", tx_time=5.25, fec="1/3", offset_hz=100e3, mine=[1, "two"], packet_len=3),
        pdu(b"b"), pdu(b"c", tx_time=(7, 0.5))])
    bursts = [smcim.Modem(LINK, fec=fec).transmit(payload)
              for payload, fec in [(b"a", "1/3"), (b"b", "3/4"), (b"c", "3/4")]]
    moved = [burst * np.exp(2j * np.pi * hz / RATE * np.arange(burst.shape[1]))
             for burst, hz in zip(bursts, [100e3, -20e3, -20e3])]
    np.testing.assert_allclose(graphs.rows_of(sinks), np.hstack(moved), atol=1e-4)
    lengths = [burst.shape[1] for burst in bursts]
    for sink in sinks:
        assert graphs.tags_of(sink, "tx_time") == [(0, (5, 0.25)), (sum(lengths[:2]), (7, 0.5))]
        assert graphs.tags_of(sink, "mine") == [(0, [1, "two"])]
        assert [length for _, length in graphs.tags_of(sink, "packet_len")] == lengths


@pytest.mark.parametrize("key, value", [
    ("fec", "1/7"), ("fec", 0.5), ("offset_hz", 200e3), ("offset_hz", float("nan")),
    ("offset_hz", "up"), ("tx_time", -1.0), ("tx_time", float("inf")), ("tx_time", "soon")])
def test_bad_metadata_is_refused_by_name_and_the_next_pdu_is_sent(key, value, capfd):
    sender = smcim.packet_tx(LINK)
    transmit(sender, [pdu(b"bad", **{key: value}), pdu(b"good")])
    assert (sender.counter("refused"), sender.counter("sent")) == (1, 1)
    assert f"its {key} must be" in "".join(capfd.readouterr())


def test_the_code_rate_can_be_changed_by_its_number():
    sender = smcim.packet_tx(LINK)
    sender.set("code_rate", 5 / 9)
    packet, = smcim.Modem(LINK).receive(graphs.rows_of(transmit(sender, [pdu(b"x")])))
    assert packet.meta["fec"] == "5/9"
    with pytest.raises(ValueError, match="code_rate = 0.9"):
        sender.set("code_rate", 0.9)


def schedule(times, length=1000, most=8192, **timing):
    """Burst n has the samples n + 1, and a tag. Gives each that leaves, and its samples' time."""
    timer, graph = smcim.burst_timer(2, RATE, **timing), gr.top_block()
    tags = [one for index, time in enumerate(times) for one in [
        *burst_tags(index * length, length, None if time is None else NOW + time),
        tag(index * length + 7, "mine", pmt.from_long(index))]]
    feed(graph, np.arange(1, len(times) + 1).repeat(length) * np.array([[1], [1j]]), tags, timer)
    sinks = graphs.tap(graph, timer, 2)
    timer.set("device_time", NOW)
    graphs.run(graph, most)
    bursts = graphs.rows_of(sinks).reshape(2, -1, length + 2 * PADDING)
    order = [round(burst[PADDING].real) - 1 for burst in bursts[0]]
    for place, index in enumerate(order):
        assert np.array_equal(bursts[:, place],
                              np.pad(np.full(length, index + 1), PADDING) * np.array([[1], [1j]]))
    assert graphs.tags_of(sinks[1], "mine") == [
        (place * bursts.shape[2] + PADDING + 7, index) for place, index in enumerate(order)]
    starts = [whole - NOW + rest + PADDING / RATE
              for _, (whole, rest) in graphs.tags_of(sinks[0], "tx_time")]
    return order, starts, {name: count for name, count in timer.counters().items()
                           if count and name != "bursts"}


@settings(max_examples=4)
@given(st.permutations([0.8, 0.81, 0.82, 0.9]), st.sampled_from([300, 8192]))
def test_bursts_leave_at_their_times_and_in_their_order(times, most):
    order, starts, dropped = schedule(times, most=most, lead=0.4)
    assert order == list(np.argsort(times)) and not dropped
    assert starts == pytest.approx(sorted(times), abs=1e-6)


def test_a_burst_with_no_time_passes_a_distant_one_but_does_not_run_into_one():
    assert schedule([1.0, None], lead=0.4)[0] == [1, 0]
    assert schedule([0.8, None], length=250_000, lead=0.4)[0] == [0, 1]


@pytest.mark.parametrize("times, timing, order, counter", [
    ([-5, 0.8], {}, [1], "dropped_late"), ([0.8, 0.39], {}, [0], "dropped_late"),
    ([0.8, 0.802, 0.803], {}, [0, 2], "dropped_overlap"),
    ([0.8, 0.82, 0.826], {"duty_cycle": 10}, [0, 2], "dropped_duty_cycle")])
def test_a_burst_that_cannot_keep_its_time_is_dropped_and_counted(times, timing, order, counter):
    sent, _, dropped = schedule(times, lead=0.4, **timing)
    assert (sent, dropped) == (order, {counter: 1})


def test_a_burst_that_still_waits_when_the_flowgraph_stops_is_logged(capfd):
    timer, graph = smcim.burst_timer(1, RATE), gr.top_block()
    feed(graph, np.ones((1, 100)), burst_tags(0, 100, NOW), timer)
    sinks = graphs.tap(graph, timer, 1)
    timer.set("device_time", 0)
    with graphs.running(graph):
        graphs.wait_until(lambda: timer.nitems_read(0) == 100)
    assert not sinks[0].data() and "is 1.7e+09 s from now" in "".join(capfd.readouterr())


def test_the_duty_cycle_spaces_bursts_that_have_no_time():
    _, starts, dropped = schedule([None] * 4, duty_cycle=1)
    assert np.diff(starts) == pytest.approx([100 * 1250 / RATE] * 3, abs=1e-6) and not dropped


@pytest.mark.parametrize("most", [37, 8192])
def test_the_blanker_zeroes_the_samples_of_those_times_also_after_an_overflow(most):
    blanker, graph = usrp.burst_blanker(2, RATE), gr.top_block()
    for first, end in (-900, -800), (-50, 100), (1900, 2600), (4000, 4001):
        blanker._post(pmt.intern("sent"), pdu(b"", time=9 + first / RATE, end_time=9 + end / RATE))
    feed(graph, np.ones((2, 5000)), [graphs.rx_time(0, 9), graphs.rx_time(2000, 9 + 2500 / RATE)],
         blanker)
    sinks = graphs.tap(graph, blanker, 2)
    graphs.run(graph, most)
    for sink in sinks:
        assert list(np.flatnonzero(np.array(sink.data()) == 0)) == [*range(100),
                                                                    *range(1900, 2100), 3500]
        assert [at for at, _ in graphs.tags_of(sink, "rx_time")] == [0, 2000]
