# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames, with their pilots and midambles, against those that release 1.0 made."""
import json

import numpy as np
import pytest
from gnuradio import gr, smcim
from test_stage_blocks import receive, transmit

import graphs

VECTORS = json.loads((graphs.ROOT / "tests/data/frames_by_1_0.json").read_text())
STRIDE = 97


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["link"]["scheme"])
def test_a_frame_is_sent_as_it_was_and_is_received(vector):
    link, bits = smcim.Link(**vector["link"]), list(map(int, vector["bits"]))
    graph, framer = gr.top_block(), smcim.framer(link, **vector["modem"])
    graphs.join(graph, transmit(graph, link, bits), framer, ports=link.nt)
    sinks = graphs.tap(graph, framer, link.nt)
    graphs.run(graph)
    burst = graphs.rows_of(sinks)
    assert burst.shape[1] == vector["samples"]
    np.testing.assert_allclose(burst[:, ::STRIDE].real, vector["real"], atol=1e-3)
    np.testing.assert_allclose(burst[:, ::STRIDE].imag, vector["imaginary"], atol=1e-3)

    graph, sync = gr.top_block(), smcim.frame_sync(link, **vector["modem"])
    graphs.feed(graph, smcim.Channel(link.nt, link.nr, fading="awgn", delay=500)(burst), sync)
    sink = receive(graph, link, sync)
    graphs.run(graph)
    assert sink.data() == bits
