# SPDX-License-Identifier: GPL-3.0-or-later
"""What mimo_channel adds to the simulated channel: tags, and settings while it runs."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, smcim

import graphs

LINK = smcim.Link.preset("1x2")
MARKS = [0, *range(1000, 60000, 977), 59999]


def marked_pulses():
    samples = np.zeros((1, MARKS[-1] + 1), np.complex64)
    samples[0, MARKS] = 1
    return samples, [graphs.make_tag(mark, "mark", pmt.from_long(mark)) for mark in MARKS]


def assert_tags_are_on_the_pulses(sinks):
    for sink in sinks:
        tags, level = graphs.tags_of(sink, "mark"), np.abs(sink.data())
        assert [mark for _, mark in tags] == MARKS
        for offset, _ in tags:  # sinc(1/2) is 0.64
            assert level[offset] > max(0.6, level[max(offset - 20, 0):offset + 20].max() - 0.01)


@pytest.mark.parametrize("most_items", [10**7, 301])
@pytest.mark.parametrize("settings", [
    {}, {"delay": 20000}, {"delay": 1000.3}, {"delay": 0.7}, {"clock_offset_ppm": 40},
    {"delay": 9000.4, "clock_offset_ppm": -10000}, {"delay": 33.1, "clock_offset_ppm": 10000},
    {"tap_delays": [0, 1.01e-4], "tap_powers_db": [0, -20], "delay": 5.2, "clock_offset_ppm": 99},
], ids=str)
def test_a_tag_stays_on_its_sample(settings, most_items):
    graph, channel = gr.top_block(), smcim.mimo_channel(LINK, fading="awgn", **settings)
    samples, tags = marked_pulses()
    graphs.feed(graph, samples, channel, tags)
    sinks = graphs.tap(graph, channel, 2)
    if most_items < 1000:
        graph.connect((channel, 2), blocks.null_sink(2 * gr.sizeof_gr_complex))
    graphs.run(graph, most_items)
    assert_tags_are_on_the_pulses(sinks)
