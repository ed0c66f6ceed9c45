# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst timer, without a radio."""
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, smcim
from hypothesis import given, strategies as st

from emulated import RATE, burst_tags, feed

PADDING = 125


def pass_through(timer, samples, tags, most=8192):
    """The samples that come out, and the (offset, length, time) of each burst."""
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in samples]
    feed(graph, samples, tags, timer)
    for port, sink in enumerate(sinks):
        graph.connect((timer, port), sink)
    graph.run(most)
    found = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sinks[0].tags()}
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
        timer, samples, [tag for pair in zip(starts, lengths) for tag in burst_tags(*pair)], most)
    passed = time.monotonic() - before

    assert np.array_equal(output, np.hstack([np.pad(burst, [(0, 0), (PADDING, PADDING)])
                                             for burst in np.split(samples, starts[1:-1], 1)]))
    offsets, sizes, times = np.array(bursts).T
    assert list(sizes) == [length + 2 * PADDING for length in lengths]
    assert list(offsets) == [0, *np.cumsum(sizes[:-1])]
    assert times[0] >= 5000.01 and np.all(np.diff(times) >= sizes[:-1] / RATE + 0.003 - 1e-9)
    assert times[-1] + sizes[-1] / RATE <= 5000 + passed, "the flowgraph ended before the burst"
    assert timer.counters() == {"bursts": len(lengths), "stray_samples": 0}


def test_stray_samples_are_counted_and_a_cut_burst_is_filled_up():
    timer = smcim.burst_timer(1, RATE)
    timer.set("device_time", 0)
    output, bursts = pass_through(timer, np.ones((1, 100)), burst_tags(5, -1) + burst_tags(30, 90))
    assert list(output[0]) == [0] * PADDING + [1] * 70 + [0] * (20 + PADDING)
    assert len(bursts) == 1 and timer.counter("stray_samples") == 30


@pytest.mark.parametrize("settings", [{"channels": 0}, {"sample_rate": float("nan")},
                                      {"lead": 1}, {"gap": -1}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))} = .*: must be from"):
        smcim.burst_timer(**{"channels": 2, "sample_rate": RATE, **settings})
