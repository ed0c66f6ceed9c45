# SPDX-License-Identifier: GPL-3.0-or-later
"""packet_tx and packet_rx: PDUs, tags, counters and the ends of a stream."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, smcim

import graphs

LINK = smcim.Link.preset("2x2")
SMALL = smcim.Link.preset("1x1", sf=5)
RATE = 250e3
MODEM = smcim.Modem(LINK, 125e3, RATE)
PAYLOADS = [b"", b"\x00" * 40, bytes(range(256)), b"\xff\xfe\x00text\n"]


def air(payloads, gap=0):
    """The bursts as two antennas hear them, and the sample at which each starts."""
    bursts = [np.pad(MODEM.transmit(payload), ((0, 0), (gap, 0))) for payload in payloads]
    starts = np.cumsum([0] + [burst.shape[1] for burst in bursts[:-1]]) + gap
    channel = smcim.Channel(2, 2, fading="awgn", noise_variance=MODEM.noise_variance(10))
    return channel(np.hstack(bursts)), starts


def receive(samples, tags=(), most_items=10**7):
    graph, receiver = gr.top_block(), smcim.packet_rx(LINK, 125e3, RATE)
    graphs.feed(graph, samples, receiver, tags)
    store = graphs.collect(graph, receiver)
    graphs.run(graph, most_items)
    return graphs.payloads_of(store), graphs.metas_of(store), receiver.counters()


def loopback(link, **settings):
    graph = gr.top_block()
    sender = smcim.packet_tx(link, 125e3, RATE, **settings)
    receiver = smcim.packet_rx(link, 125e3, RATE)
    graphs.join(graph, sender, receiver, ports=link.nt)
    return graph, sender, graphs.collect(graph, receiver)


@pytest.mark.parametrize("most_items", [37, 10**7])
def test_bursts_are_the_modems_and_are_tagged_for_a_usrp(most_items):
    graph, sender = gr.top_block(), smcim.packet_tx(LINK, 125e3, RATE)
    sinks = graphs.tap(graph, sender, 2)
    graphs.post(sender, PAYLOADS)
    graphs.finish(sender)
    graphs.run(graph, most_items)

    bursts = [MODEM.transmit(payload) for payload in PAYLOADS]
    lengths = [burst.shape[1] for burst in bursts]
    ends = np.cumsum(lengths)
    assert max(lengths) > 65536, "one burst must outgrow the buffers"
    np.testing.assert_allclose(graphs.rows_of(sinks), np.hstack(bursts), atol=1e-6)
    for sink in sinks:
        assert graphs.tags_of(sink, "packet_len") == list(zip(ends - lengths, lengths))
        assert graphs.tags_of(sink, "tx_sob") == [(start, True) for start in ends - lengths]
        assert graphs.tags_of(sink, "tx_eob") == [(end - 1, True) for end in ends]
    assert sender.counters() == {"queued": 0, "sent": 4, "refused": 0, "dropped": 0}


@pytest.mark.parametrize("most_items", [37, 10**7])
def test_pdus_are_the_modems_packets_up_to_the_last_sample(most_items):
    samples, _ = air(PAYLOADS)
    payloads, metas, counters = receive(samples, most_items=most_items)
    assert payloads == PAYLOADS
    assert {name: count for name, count in counters.items() if count and name != "cancelled"} == {
        "detected": 4, "delivered": 4}
    assert counters.keys() == {"breaks", *MODEM.receiver().counters}
    for meta, packet in zip(metas, MODEM.receive(samples)):
        assert meta.pop("fec") == packet.meta.pop("fec")
        assert meta.keys() == packet.meta.keys()
        for key, value in packet.meta.items():
            np.testing.assert_allclose(meta[key], np.ravel(value), rtol=1e-3, atol=1e-3)


def test_a_packet_cut_off_by_the_end_is_counted():
    samples, starts = air([b"whole", bytes(200)])
    payloads, _, counters = receive(samples[:, :(starts[1] + samples.shape[1]) // 2])
    assert payloads == [b"whole"]
    assert (counters["detected"], counters["bad_crcs"]) == (2, 1)


@pytest.mark.parametrize("cause", ["overflow", "retune"])
def test_a_break_ends_the_packet_under_way_and_moves_the_clock(cause):
    samples, starts = air([b"before", bytes(1000), b"after"], gap=500)
    cut, resumed = starts[1] + 30000, starts[2] - 400
    lost = resumed - cut if cause == "overflow" else 0
    tags = [graphs.rx_time(0, 100.25), graphs.rx_time(cut, 100.25 + (cut + lost) / RATE),
            graphs.make_tag(0, "rx_freq", pmt.from_double(868e6)),
            graphs.make_tag(cut, "rx_freq", pmt.from_double(868e6 if lost else 915e6))]
    payloads, metas, counters = receive(np.hstack([samples[:, :cut], samples[:, resumed:]]), tags)
    assert payloads == [b"before", b"after"]
    assert (counters["breaks"], counters["bad_crcs"]) == (1, 1)
    assert [meta["sample"] for meta in metas] == pytest.approx([500, cut + 400], abs=1)
    assert [meta["time"] for meta in metas] == pytest.approx(
        [100.25 + 500 / RATE, 100.25 + (cut + lost + 400) / RATE], abs=1 / RATE)


def test_time_tags_that_show_no_gap_cost_no_packet():
    samples, _ = air([bytes(100)])
    tags = [graphs.rx_time(at, 7.9 + at / RATE) for at in range(0, samples.shape[1], 5000)]
    tags.append(graphs.make_tag(777, "rx_time", pmt.intern("no time at all")))
    payloads, _, counters = receive(samples, tags)
    assert (payloads, counters["breaks"]) == ([bytes(100)], 0)


@pytest.mark.parametrize("slip, breaks", [(1.5, 0), (-20, 0), (200, 1), (-200, 1)])
def test_time_tags_that_are_rounded_or_jitter_are_no_breaks(slip, breaks):
    samples, _ = air([bytes(100)])
    tags = [graphs.rx_time(0, 7.9), graphs.rx_time(15000, 7.9 + (15000 + slip) / RATE)]
    payloads, _, counters = receive(samples, tags)
    assert (len(payloads), counters["breaks"]) == (1 - breaks, breaks)


@pytest.mark.parametrize("channel", [None, {"delay": 3.4, "clock_offset_ppm": 20}])
def test_each_packet_comes_out_without_waiting_for_another(channel):
    graph = gr.top_block()
    sender, receiver = smcim.packet_tx(LINK, 125e3, RATE), smcim.packet_rx(LINK, 125e3, RATE)
    between = [smcim.mimo_channel(LINK, **channel)] if channel else []
    graphs.join(graph, sender, *between, receiver, ports=2)
    store = graphs.collect(graph, receiver)
    with graphs.running(graph):
        for count, payload in enumerate(PAYLOADS, 1):
            graphs.post(sender, [payload])
            graphs.wait_until(lambda: store.num_messages() == count)
    assert graphs.payloads_of(store) == PAYLOADS


def test_ten_thousand_pdus_all_arrive_in_order_though_their_source_ends_first():
    count = 10000
    numbers = np.arange(count, dtype=">u2").tobytes()
    graph, sender, store = loopback(SMALL)
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(blocks.vector_source_b(list(numbers)),
                  blocks.stream_to_tagged_stream(1, 1, 2, "length"), to_pdus)
    graph.msg_connect(to_pdus, "pdus", sender, "in")
    graphs.run(graph)
    assert graphs.payloads_of(store) == [numbers[2 * i:2 * i + 2] for i in range(count)]


def test_bad_pdus_are_refused_with_a_message_and_the_rest_go_on(capfd):
    graph, sender, store = loopback(SMALL)
    longest = bytes(smcim.MAX_PAYLOAD)
    graphs.post(sender, [
        b"first", longest + b"!", pmt.from_long(7), pmt.PMT_NIL,
        pmt.cons(pmt.make_dict(), pmt.init_f32vector(2, [1, 2])),
        pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [1])), longest,
        pmt.cons(pmt.dict_add(pmt.make_dict(), pmt.intern("a"), pmt.PMT_T),
                 pmt.init_u8vector(4, list(b"last")))])
    graphs.finish(sender)
    graphs.run(graph)
    assert graphs.payloads_of(store) == [b"first", longest, b"last"]
    assert sender.counters() == {"queued": 0, "sent": 3, "refused": 5, "dropped": 0}
    log = "".join(capfd.readouterr())
    for words in ["2048 bytes, and at most 2047", "not a pair", "not a u8vector", "not a dict"]:
        assert words in log


def test_text_goes_as_utf8_and_bytes_need_no_pdu():
    graph, sender, store = loopback(SMALL)
    graphs.post(sender, [pmt.intern("Grüße"), pmt.intern(""), pmt.init_u8vector(3, [0, 255, 10]),
                         pmt.make_u8vector(0, 0), pmt.cons(pmt.make_dict(), pmt.intern("in a PDU")),
                         pmt.intern("é" * 1024)])
    graphs.finish(sender)
    graphs.run(graph)
    assert graphs.payloads_of(store) == [b"Gr\xc3\xbc\xc3\x9fe", b"", b"\0\xff\n", b"", b"in a PDU"]
    assert sender.counter("refused") == 1, "1024 letters are 2048 bytes"


def test_a_sender_faster_than_the_radio_meets_the_bound(capfd):
    graph, sender = gr.top_block(), smcim.packet_tx(SMALL, 125e3, RATE, max_queue=50)
    radio = blocks.throttle(gr.sizeof_gr_complex, RATE)
    graph.connect(sender, radio, blocks.null_sink(gr.sizeof_gr_complex))
    with graphs.running(graph):
        graphs.post(sender, [bytes(500)] * 3000)
        graphs.wait_until(lambda: sum(sender.counters().values()) == 3000)
        counters = sender.counters()
    assert 0 < counters["queued"] <= 50
    assert counters["dropped"] > 2000
    assert 10 < "".join(capfd.readouterr()).count("dropped a PDU") < 25


def test_the_queue_outlasts_lock_and_unlock():
    graph, sender, store = loopback(SMALL)
    payloads = [bytes([i]) * 300 for i in range(200)]
    with graphs.running(graph):
        graphs.post(sender, payloads)
        graphs.wait_until(lambda: store.num_messages() > 0)
        for _ in range(5):
            graph.lock()
            graph.unlock()
        graphs.post(sender, [b"last"])
        graphs.wait_until(lambda: graphs.payloads_of(store)[-1] == b"last")
    received = graphs.payloads_of(store)[:-1]
    assert received == [payload for payload in payloads if payload in received]
    assert len(received) >= len(payloads) - 5 * 4, "unlock empties a buffer of a few bursts"


def test_a_burst_cut_off_by_a_stop_is_sent_whole_in_the_next_run():
    graph, sender = gr.top_block(), smcim.packet_tx(SMALL, 125e3, RATE)
    graph.connect(sender, blocks.head(gr.sizeof_gr_complex, 100), blocks.vector_sink_c())
    graphs.post(sender, [bytes(2000)])
    graphs.run(graph)
    graph.disconnect_all()
    sinks = graphs.tap(graph, sender, 1)
    graphs.finish(sender)
    graphs.run(graph)
    whole = smcim.Modem(SMALL, 125e3, RATE).transmit(bytes(2000))
    np.testing.assert_allclose(graphs.rows_of(sinks), whole, atol=1e-6)


@pytest.mark.parametrize("make, settings, error, words", [
    (smcim.packet_tx, {"max_queue": 0}, ValueError, "max_queue = 0: must be from 1"),
    (smcim.packet_tx, {"fec": "7/8"}, ValueError, "7/8"),
    (smcim.packet_rx, {"sample_rate": 200e3}, ValueError, "sample_rate = 200000"),
    (smcim.packet_rx, {"max_queue": 5}, TypeError, "no setting 'max_queue'"),
    (smcim.framer, {"blocks": -1}, ValueError, "= -1"),
    (smcim.frame_sync, {"blocks": 10**6}, ValueError, "= 1000000"),
])
def test_bad_settings_are_named(make, settings, error, words):
    with pytest.raises(error, match=words):
        make(LINK, **settings)
