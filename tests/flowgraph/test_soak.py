# SPDX-License-Identifier: GPL-3.0-or-later
"""What goes wrong after hours. `./run soak` runs these at full length; `./run test`, cut short."""
import ctypes.util
import gc
import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pmt
from gnuradio import blocks, fft, gr, smcim

import graphs

LONG = bool(os.environ.get("SMCIM_SOAK"))
LINK = smcim.Link.preset("4x4" if LONG else "2x2", sf=7 if LONG else 5)
RATE = 250e3


def numbered(number):
    return number.to_bytes(4, "big") * (1 + number % 8)


class Checker(gr.basic_block):
    """Keeps only the packets that are out of turn, so that its memory does not grow."""

    def __init__(self):
        super().__init__("checker", None, None)
        self.count, self.strays = 0, []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.check)

    def check(self, message):
        payload = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        if payload != numbered(self.count):
            self.strays.append((self.count, payload))
        self.count += 1


def packet_link():
    graph = gr.top_block()
    sender, receiver = smcim.packet_tx(LINK, 125e3, RATE), smcim.packet_rx(LINK, 125e3, RATE)
    channel = smcim.mimo_channel(LINK, sample_rate=RATE, delay=2.5, carrier_offset_hz=9e3,
                                 clock_offset_ppm=10, noise_variance=1e-2)
    graphs.join(graph, sender, channel, receiver, ports=LINK.nt)
    return graph, sender, channel, receiver


def test_no_packet_is_lost_doubled_or_reordered_and_memory_is_flat():
    total, batch = (100_000, 1000) if LONG else (3000, 300)
    graph, sender, _, receiver = packet_link()
    checker, sizes = Checker(), []
    graph.msg_connect(receiver, "out", checker, "in")
    with graphs.running(graph):
        for first in range(0, total, batch):
            graphs.post(sender, map(numbered, range(first, first + batch)))
            graphs.wait_until(lambda: checker.count >= first + batch or checker.strays)
            assert checker.strays[:1] == []
            sizes.append(graphs.resident_mb())
    print(f"{total} packets: {sizes[len(sizes) // 10]:.1f} MB after a tenth, "
          f"{sizes[-1]:.1f} MB at the end")
    assert checker.count == receiver.counter("detected") == total
    assert sizes[-1] < sizes[len(sizes) // 10] + 2


def add_stages(graph):
    """An endless stream through every block that the packet link lacks."""
    mapper, despreader = smcim.mapper(LINK), smcim.despreader(LINK)
    spreader, estimator = smcim.spreader(LINK), smcim.csi_estimator(LINK)
    graph.connect(blocks.vector_source_b([0, 1, 1], True), mapper)
    graphs.join(graph, mapper, smcim.pilot_inserter(LINK), spreader, ports=2)
    graphs.join(graph, spreader, smcim.framer(LINK, 125e3, RATE),
                smcim.frame_sync(LINK, 125e3, RATE), despreader, ports=LINK.nt)
    graph.connect(despreader, estimator)
    for detector in smcim.lc_detector(LINK), smcim.ml_detector(LINK):
        graphs.join(graph, estimator, detector, ports=2)
        graph.connect(detector, blocks.null_sink(1))


def live_and_die():
    graph, sender, _, receiver = packet_link()
    add_stages(graph)
    graphs.post(sender, [bytes(10)] + [bytes(2000)] * 20)
    with graphs.running(graph):
        graphs.wait_until(lambda: receiver.counter("delivered") > 0)


def resources():
    gc.collect()
    return graphs.heap_mb(), len(os.listdir("/proc/self/fd")), len(os.listdir("/proc/self/task"))


def test_flowgraphs_stopped_in_mid_stream_leave_nothing_behind():
    rounds = 200 if LONG else 30
    for _ in range(5):
        live_and_die()
    heap, files, threads = resources()
    for _ in range(rounds):
        live_and_die()
    growth_kb = 1e3 * (resources()[0] - heap) / rounds
    print(f"{rounds} flowgraphs: the heap grew by {growth_kb:.1f} kB for each")
    assert growth_kb < 10, "the unsent PDUs alone are 40 kB"
    graphs.wait_until(lambda: resources()[1:] == (files, threads))


def test_planning_waits_for_the_lock_of_gr_fft():
    get_mutex = ctypes.CDLL(ctypes.util.find_library("gnuradio-fft"))._ZN2gr3fft7planner5mutexEv
    get_mutex.restype = ctypes.c_void_p
    libc, mutex = ctypes.CDLL(None), ctypes.c_void_p(get_mutex())
    link = smcim.Link(nr=1, sequence="zc", length=131, nc=128)  # powers of two need no FFTW
    with ThreadPoolExecutor(1) as pool, graphs.watchdog():
        libc.pthread_mutex_lock(mutex)
        job = pool.submit(link.despread, np.ones(131))
        finished_early = wait([job], timeout=0.3).done
        libc.pthread_mutex_unlock(mutex)
    assert job.result().size == 128 and not finished_early


def test_links_are_built_on_many_threads_beside_gr_fft():
    """FFTW's planner is shared and unguarded. These calls plan without Python's lock."""
    done = threading.Event()

    def detect_with_new_plans(first):
        length = first
        while not done.is_set():
            length = 32 + (length + 4) % 200
            link = smcim.Link(sequence="zc", length=length, nc=32)
            bits = np.arange(2 * link.bits_per_block) % 3 % 2
            assert list(link.detect(link.modulate(bits), np.eye(2))) == list(bits)

    with ThreadPoolExecutor(4) as pool, graphs.watchdog(600):
        jobs = [pool.submit(detect_with_new_plans, first) for first in range(4)]
        try:
            for size in range(2, 100 if LONG else 16):
                fft.fft_vcc(size, True, [])  # a size that it has yet to plan
                graph, sink = gr.top_block(), blocks.vector_sink_c(64)
                graph.connect(blocks.vector_source_c([1] * 64, False, 64),
                              fft.fft_vcc(64, True, []), sink)
                graph.run()
                np.testing.assert_allclose(sink.data(), 64 * np.eye(64)[0], atol=1e-3)
        finally:
            done.set()
    for job in jobs:
        job.result()


def test_settings_change_and_counters_are_read_while_packets_flow():
    total = 5000 if LONG else 300
    graph, sender, channel, receiver = packet_link()
    store, rng = graphs.collect(graph, receiver), np.random.default_rng(3)

    def meddle():
        channel.set("noise_variance", rng.uniform(0, 1e-2))
        channel.set("carrier_offset_hz", 9e3 + rng.uniform(0, 0.1))
        channel.set("clock_offset_ppm", rng.uniform(9, 11))
        counts = sender.counters()
        assert counts["queued"] + counts["sent"] == total or counts["sent"] == 0
        return store.num_messages() == total

    graphs.post(sender, map(numbered, range(total)))
    with graphs.running(graph):
        graphs.wait_until(meddle)
        channel.set("carrier_offset_hz", -5e3)
        graphs.post(sender, [b"moved"])
        graphs.wait_until(lambda: store.num_messages() > total)
    assert graphs.payloads_of(store) == [*map(numbered, range(total)), b"moved"]
    assert abs(graphs.metas_of(store)[-1]["carrier_offset_hz"] + 5e3) < 50
