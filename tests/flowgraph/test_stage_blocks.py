# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage blocks in flowgraphs, alone and through framer and frame_sync."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, smcim

import graphs

SCHEMES = ["sm-cim", "stbc-sm-cim", "estbc-sm-cim"]
DETECTORS = {"lc": smcim.lc_detector, "ml": smcim.ml_detector}


def random_bits(count):
    return np.random.default_rng(count).integers(0, 2, count, dtype=np.uint8)


def transmit(graph, link, bits, pilots=True, tags=()):
    """Returns the spreader."""
    mapper, spreader = smcim.mapper(link), smcim.spreader(link)
    graph.connect(blocks.vector_source_b(bits, False, 1, list(tags)), mapper)
    graphs.join(graph, mapper, *[smcim.pilot_inserter(link)] * pilots, spreader, ports=2)
    return spreader


def receive(graph, link, antennas, detector="ml", soft=False):
    """Returns the sink of the bits."""
    despreader, estimator = smcim.despreader(link), smcim.csi_estimator(link)
    last = DETECTORS[detector](link, soft)
    sink = blocks.vector_sink_f() if soft else blocks.vector_sink_b()
    graphs.join(graph, antennas, despreader, ports=link.nr)
    graph.connect(despreader, estimator)
    graphs.join(graph, estimator, last, ports=3 if soft else 2)
    graph.connect(last, sink)
    return sink


def loop_back(link, bits, esn0_db, most_items=10**7, **detection):
    graph = gr.top_block()
    channel = smcim.mimo_channel(link, noise_variance=link.noise_variance(esn0_db),
                                 block_length=link.samples_per_pilot_period)
    graphs.join(graph, transmit(graph, link, bits), channel, ports=link.nt)
    sink = receive(graph, link, channel, **detection)
    graphs.run(graph, most_items)
    return sink


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("sequence", ["chirp", "zc", "cpm"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_finite_stream_comes_back_to_its_last_bit(scheme, sequence, detector):
    link = smcim.Link(scheme=scheme, nt=4, nr=3, nc=8, sequence=sequence, sf=6)
    bits = random_bits(100 * link.bits_per_block + 1)
    received = loop_back(link, bits, 35, detector=detector).data()
    assert received == [*bits, *[0] * (link.bits_per_block - 1)]


@pytest.mark.parametrize("scheme, nc", [("sm-cim", 4096), ("estbc-sm-cim", 100)])
def test_blocks_larger_than_the_default_buffer(scheme, nc):
    link = smcim.Link(scheme=scheme, nt=8, nr=8, nc=nc, sf=12, pilot_period=4, pilot_repeats=1)
    bits = random_bits(9 * link.bits_per_block)
    assert loop_back(link, bits, 30).data() == list(bits)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_output_does_not_depend_on_how_the_stream_is_cut(scheme):
    link = smcim.Link(scheme=scheme, nt=4, nr=2, nc=4, sf=5, pilot_period=7)
    bits = random_bits(200 * link.bits_per_block)
    whole, *cut = [loop_back(link, bits, 6, most, soft=True).data() for most in (10**7, 1, 101)]
    assert 0.01 < np.mean((np.array(whole) > 0) != bits) < 0.3, "noise must matter"
    for ratios in cut:
        np.testing.assert_allclose(ratios, whole, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_blocks_given_the_true_csi_decide_as_the_numpy_calls(scheme, detector):
    link = smcim.Link(scheme=scheme, nt=4, nr=2, nc=4, m=8, sf=5)
    bits = random_bits(300 * link.bits_per_block)
    settings = {"noise_variance": link.noise_variance(8), "seed": 5, "csi_variance": 0.01,
                "block_length": link.samples_per_block}
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    channel, despreader = smcim.mimo_channel(link, **settings), smcim.despreader(link)
    last = DETECTORS[detector](link)
    graphs.join(graph, transmit(graph, link, bits, pilots=False), channel, ports=link.nt)
    graphs.join(graph, channel, despreader, ports=link.nr)
    graph.connect(despreader, last, sink)
    graph.connect((channel, link.nr), (last, 1))
    graphs.run(graph)

    same_channel = smcim.Channel(link.nt, link.nr, **settings)
    expected = link.detect(same_channel(link.modulate(bits)), same_channel.csi, detector)
    assert np.any(expected != bits)
    assert sink.data() == list(expected)


def test_soft_bits_from_pilots_are_calibrated():
    """If the ratios are honest, they predict how many of their own signs are wrong."""
    link = smcim.Link(nt=2, nr=4, nc=8, sf=5, pilot_repeats=16)
    bits = random_bits(4000 * link.bits_per_block)
    ratios = np.array(loop_back(link, bits, 2, soft=True).data())
    predicted = np.mean(0.5 - 0.5 * np.tanh(np.abs(ratios) / 2))
    assert np.mean((ratios > 0) != bits) == pytest.approx(predicted, rel=0.25)


def test_a_byte_that_is_no_bit_ends_the_stream_with_a_message(capfd):
    assert loop_back(smcim.Link(), [0, 1, 65] + [0] * 11, 30).data() == []
    assert "65" in "".join(capfd.readouterr())


def test_half_a_block_at_the_end_is_reported(capfd):
    link = smcim.Link(nr=1)
    graph, despreader, sink = gr.top_block(), smcim.despreader(link), blocks.vector_sink_c(link.nc)
    graphs.feed(graph, np.ones((1, 3 * 128 + 50)), despreader)
    graph.connect(despreader, sink)
    graphs.run(graph)
    assert len(sink.data()) == 3 * link.nc
    assert "50 items unused" in "".join(capfd.readouterr())


def test_a_channel_setting_that_is_refused_is_named():
    channel = smcim.mimo_channel(smcim.Link())
    with pytest.raises(ValueError, match="noise_variance = -1"):
        channel.set("noise_variance", -1)
    with pytest.raises(ValueError, match="has noise_variance, carrier_offset_hz"):
        channel.set("noise", 1)


def over_the_air(link, bits, most_items=10**7, frame_blocks=0):
    graph, rate = gr.top_block(), 300e3
    framer = smcim.framer(link, 125e3, rate, blocks=frame_blocks)
    sync = smcim.frame_sync(link, 125e3, rate, blocks=frame_blocks)
    channel = smcim.mimo_channel(
        link, sample_rate=rate, delay=77.7, carrier_offset_hz=-11e3, clock_offset_ppm=12,
        noise_variance=smcim.Modem(link, 125e3, rate).noise_variance(15))
    graphs.join(graph, transmit(graph, link, bits), framer, channel, ports=link.nt)
    graphs.join(graph, channel, sync, ports=link.nr)
    bursts, sink = graphs.tap(graph, framer, 1)[0], receive(graph, link, sync)
    graphs.run(graph, most_items)
    assert framer.counter("frames") == sync.counter("frames")
    return sink, bursts


@pytest.mark.parametrize("scheme, most_items", zip(SCHEMES, [10**7, 10**7, 300]))
def test_stages_work_through_unknown_timing_and_carrier(scheme, most_items):
    link = smcim.Link(scheme=scheme, nt=4, nr=2, nc=8, pilot_period=16)
    frame_bits = link.pilot_period * link.bits_per_block
    bits = random_bits(3 * frame_bits + 2 * link.bits_per_block)
    sink, bursts = over_the_air(link, bits, most_items)
    assert len(sink.data()) == 4 * frame_bits, "the last frame is filled up"
    assert sink.data()[:len(bits)] == list(bits)

    length = len(bursts.data()) // 4
    assert graphs.tags_of(bursts, "packet_len") == [(i * length, length) for i in range(4)]
    assert graphs.tags_of(bursts, "tx_eob") == [(i * length - 1, True) for i in range(1, 5)]
    assert graphs.tags_of(sink, "frame") == [(i * frame_bits, i) for i in range(4)]
    assert [value for _, value in graphs.tags_of(sink, "sample")] == pytest.approx(
        77.7 + np.arange(4) * length / (1 + 12e-6), abs=1)
    assert [value for _, value in graphs.tags_of(sink, "carrier_offset_hz")] == pytest.approx(
        [-11e3] * 4, abs=20)


def test_a_frame_may_hold_several_groups_of_pilots():
    link = smcim.Link(pilot_period=8)
    bits = random_bits(6 * link.pilot_period * link.bits_per_block)
    sink, _ = over_the_air(link, bits, frame_blocks=3 * (link.pilot_blocks + link.pilot_period))
    assert sink.data() == list(bits)
    assert len(graphs.tags_of(sink, "frame")) == 2


def test_a_frame_that_lost_samples_leaves_the_next_in_step():
    link = smcim.Link(pilot_period=64)
    frame_bits = link.pilot_period * link.bits_per_block
    bits = random_bits(3 * frame_bits)
    graph, framer = gr.top_block(), smcim.framer(link)
    graphs.join(graph, transmit(graph, link, bits), framer, ports=2)
    sinks = graphs.tap(graph, framer, 2)
    graphs.run(graph)
    samples = smcim.Channel(2, 2, fading="awgn", noise_variance=0.01)(graphs.rows_of(sinks))
    cut, resumed = samples.shape[1] // 2, samples.shape[1] * 2 // 3 - 100

    graph, sync = gr.top_block(), smcim.frame_sync(link)
    graphs.feed(graph, np.hstack([samples[:, :cut], samples[:, resumed:]]), sync,
                [graphs.rx_time(cut, resumed / 500e3)])
    sink = receive(graph, link, sync)
    graphs.run(graph)
    assert sync.counters() == {"frames": 3, "breaks": 1}
    assert sink.data()[2 * frame_bits:] == list(bits[2 * frame_bits:])


def test_a_tag_on_a_bit_reaches_the_spreaders_block():
    link = smcim.Link()
    graph = gr.top_block()
    mark = graphs.make_tag(5 * link.bits_per_block + 2, "mark", pmt.PMT_T)
    spreader = transmit(graph, link, random_bits(10 * link.bits_per_block), tags=[mark])
    sinks = graphs.tap(graph, spreader, 2)
    graphs.run(graph)
    for sink in sinks:
        assert graphs.tags_of(sink, "mark") == [((link.pilot_blocks + 5) * link.length, True)]
