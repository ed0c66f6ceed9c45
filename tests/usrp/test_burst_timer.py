# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst timer, without a radio."""
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, smcim
from hypothesis import given, strategies as st

import graphs
from emulated import RATE, burst_tags, feed, tag

PADDING = 125


def pass_through(timer, samples, tags, most=8192):
    """The samples that come out, and the (offset, length, time) of each burst."""
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in samples]
    feed(graph, samples, tags, timer)
    for port, sink in enumerate(sinks):
        graph.connect((timer, port), sink)
    graph.run(most)
    found = {(one.offset, str(one.key)): pmt.to_python(one.value) for one in sinks[0].tags()}
    bursts = [(at, value, sum(found[at, "tx_time"]))
              for (at, key), value in sorted(found.items()) if key == "packet_len"]
    assert len(found) == 2 * len(bursts)
    return np.array([sink.data() for sink in sinks]), bursts


@given(st.lists(st.integers(1, 9000), min_size=1, max_size=4), st.sampled_from([7, 125, 8192]))
def test_bursts_come_out_whole_padded_and_in_turn_however_the_stream_is_cut(lengths, most):
    starts = np.cumsum([0] + lengths).tolist()
    samples = np.arange(1, 1 + starts[-1]) * np.array([[1], [1j]])
    timer = smcim.burst_timer(2, RATE, lead=0.01, gap=0.003)
    before = time.monotonic()
    timer.set("device_time", 5000)
    output, bursts = pass_through(
        timer, samples, [one for pair in zip(starts, lengths) for one in burst_tags(*pair)], most)
    passed = time.monotonic() - before

    assert np.array_equal(output, np.hstack([np.pad(burst, [(0, 0), (PADDING, PADDING)])
                                             for burst in np.split(samples, starts[1:-1], 1)]))
    offsets, sizes, times = np.array(bursts).T
    assert list(sizes) == [length + 2 * PADDING for length in lengths]
    assert list(offsets) == [0, *np.cumsum(sizes[:-1])]
    assert times[0] >= 5000.01 and np.all(np.diff(times) >= sizes[:-1] / RATE + 0.003 - 1e-9)
    assert times[-1] + sizes[-1] / RATE <= 5000 + passed, "the flowgraph ended before the burst"
    assert {name: count for name, count in timer.counters().items() if count} == {
        "bursts": len(lengths)}


def tagged(timer, length, tags_by_port, most=8192):
    """The sinks after a stream whose samples count from 1."""
    graph = gr.top_block()
    for port, tags in enumerate(tags_by_port):
        graph.connect(blocks.vector_source_c(np.arange(1, length + 1), tags=tags), (timer, port))
    sinks = graphs.tap(graph, timer, len(tags_by_port))
    timer.set("device_time", 0)
    graphs.run(graph, most)
    return sinks


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 899)), max_size=8),
       st.sampled_from(["tx_freq", "mine"]), st.sampled_from([7, 8192]))
def test_other_tags_stay_on_their_samples_and_ports(places, key, most):
    places = places + [(0, 0), (0, 399), (1, 400), (0, 899)]
    tags = [burst_tags(0, 400) + burst_tags(400, 500), []]
    for port, at in places:
        tags[port].append(tag(at, key, pmt.from_long(at + 1)))
    sinks = tagged(smcim.burst_timer(2, RATE, lead=0), 900, tags, most)
    for port, sink in enumerate(sinks):
        wanted = sorted(at + 1 for where, at in places if where == port)
        assert [(sink.data()[at], value) for at, value in graphs.tags_of(sink, key)] == list(
            zip(wanted, wanted))


def test_the_tags_of_a_bursts_ends_move_out_with_the_padding():
    tags = burst_tags(0, 100) + [tag(0, "tx_sob", pmt.PMT_T), tag(99, "tx_eob", pmt.PMT_T)]
    sink, = tagged(smcim.burst_timer(1, RATE), 100, [tags])
    assert sorted((one.offset, str(one.key)) for one in sink.tags()) == [
        (0, "packet_len"), (0, "tx_sob"), (0, "tx_time"), (99 + 2 * PADDING, "tx_eob")]


@pytest.mark.parametrize("key", ["tx_freq", "tx_command"])
def test_a_burst_that_retunes_is_passed_on_only_when_the_one_before_has_left(key):
    tags = burst_tags(0, 100) + burst_tags(100, 100) + [tag(100, key, pmt.from_double(1e9))]
    sink, = tagged(smcim.burst_timer(1, RATE, lead=0.2), 200, [tags])
    first, second = (sum(value) for _, value in graphs.tags_of(sink, "tx_time"))
    assert second - 0.2 > first + (100 + 2 * PADDING) / RATE


def test_stray_samples_are_counted_and_a_cut_burst_is_filled_up():
    timer = smcim.burst_timer(1, RATE)
    timer.set("device_time", 0)
    output, bursts = pass_through(timer, np.ones((1, 100)), burst_tags(5, -1) + burst_tags(30, 90))
    assert list(output[0]) == [0] * PADDING + [1] * 70 + [0] * (20 + PADDING)
    assert len(bursts) == 1 and timer.counter("stray_samples") == 30


@pytest.mark.parametrize("settings", [{"channels": 0}, {"sample_rate": float("nan")},
                                      {"lead": 1}, {"gap": -1}, {"duty_cycle": 0}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))} = .*: must be from"):
        smcim.burst_timer(**{"channels": 2, "sample_rate": RATE, **settings})
