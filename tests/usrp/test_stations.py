# SPDX-License-Identifier: GPL-3.0-or-later
"""The example of two stations, on two emulated radios that lose packets."""
import runpy

import pytest
from gnuradio import blocks
from gnuradio.smcim import _native

from emulated import device
from graphs import metas_of, payloads_of, running, wait_until

MESSAGES = 6
DELAY = 0.35


@pytest.mark.parametrize("asking, answering", [("b210", "n310"), ("n310", "b210")])
def test_every_message_arrives_once_and_in_order(compiled, tmp_path, monkeypatch, capsys, asking,
                                                 answering):
    monkeypatch.syspath_prepend(compiled)

    def station(radio, seed, **parameters):
        """At this gain a radio's own burst clips."""
        args = device(radio, air=tmp_path / "air", lose=0.2, seed=seed, loss=90, patience=0.15)
        graph = runpy.run_path(str(compiled / f"{radio}_station.py"))[f"{radio}_station"](
            args=args, tx_gain={"b210": 85, "n310": 60}[radio], **parameters)
        graph.heard = blocks.message_debug()
        graph.msg_connect(graph.packet_rx, "out", graph.heard, "store")
        graph.sent = blocks.message_debug()
        graph.msg_connect(graph.timer, "sent", graph.sent, "store")
        graph.before_blanker = _native.stream_monitor(1, 500e3)
        graph.connect(graph.usrp_source, graph.before_blanker)
        return graph

    asker = station(asking, 1, messages=MESSAGES, timeout=0.8)
    answerer = station(answering, 2, delay=DELAY)
    with running(answerer), running(asker):
        while not asker.protocol.finished.is_set():
            answers = asker.heard.num_messages()
            wait_until(lambda: asker.heard.num_messages() > answers or
                       asker.protocol.finished.is_set())
    assert [line for line in capsys.readouterr().out.splitlines() if "received" in line] == [
        f"received message {number}" for number in range(MESSAGES)]
    assert asker.packet_tx.counter("sent") > len(payloads_of(answerer.heard)) > MESSAGES, \
        "packets were lost each way"
    for graph, kind in (asker, b"!"), (answerer, b"?"):
        assert {payload[:1] for payload in payloads_of(graph.heard)} == {kind}
        assert graph.before_blanker.counter("clipped_samples") > 0
        assert graph.monitor.counters()["clipped_samples"] == 0
    ends = [meta["end_time"] for meta in metas_of(answerer.heard)]
    for meta in metas_of(answerer.sent):
        assert min(abs(meta["time"] + 250e-6 - end - DELAY) for end in ends) < 1e-6
