# SPDX-License-Identifier: GPL-3.0-or-later
"""What a flowgraph adds to the C calls: time, memory and delay. 4x4, SF 7, chirps.

Rates are per CPU second, count the samples of all antennas, and are the best of seven alternating
runs.
"""
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, fft, gr, smcim

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
import graphs  # noqa: E402

LINK = smcim.Link.preset("4x4")
MODEM = smcim.Modem(LINK)
SNR_DB = -8.6  # 8 dB above the sensitivity
SAMPLE = gr.sizeof_gr_complex


def show(what, figure, target="", met=None):
    verdict = {None: "", True: "met", False: "MISSED"}[met]
    print(f"{what:<60}{figure:>14}   {target:<16}{verdict}".rstrip(), flush=True)


def thread_seconds():
    """The CPU time so far of all threads, and of those that are no File Source."""
    times = np.zeros(2)
    for task in Path("/proc/self/task").iterdir():
        seconds = 1e-9 * int((task / "schedstat").read_text().split()[0])
        times += [seconds, 0 if (task / "comm").read_text().startswith("file_source") else seconds]
    return times


def flowgraph_rates(paths, build, vlen=1):
    """Samples per CPU second, with and without the File Sources, which play `paths` in a loop.

    build(graph) returns the input that each of them feeds.
    """
    graph = gr.top_block()
    sources = [blocks.file_source(SAMPLE * vlen, path, True) for path in paths]
    for source, target in zip(sources, build(graph)):
        graph.connect(source, target)

    def progress():
        return vlen * sum(source.nitems_written(0) for source in sources), thread_seconds()

    with graphs.running(graph):
        graphs.wait_until(lambda: progress()[0] > 2e6)
        first, start = progress()
        while sources[0].nitems_written(0) * vlen * len(sources) < first + 4e7:
            time.sleep(0.02)
        last, end = progress()
    return (last - first) / (end - start)


def best_rates(*measures):
    return np.max([[measure() for measure in measures] for _ in range(7)], axis=0)


def show_ratio(what, ratio, target):
    show(what, f"{ratio:.2f}", f"{target} or more", ratio >= target)


def show_rates(what, rates):
    show(f"  million samples a second: {what}", ", ".join(f"{rate / 1e6:.0f}" for rate in rates))


def record(folder, rows):
    paths = [f"{folder}/antenna{number}" for number in range(len(rows))]
    for path, row in zip(paths, rows):
        row.astype(np.complex64).tofile(path)
    return paths


def inputs_of(block):
    return [(block, port) for port in range(LINK.nr)]


def compare_receiver(name, samples, packets, folder):
    def plain_call():
        receiver, start = MODEM.receiver(), time.process_time()
        assert len(receiver.push(samples)) == packets
        return [samples.size / (time.process_time() - start)] * 2

    paths = record(folder, samples)
    (plain, _), (whole, own) = best_rates(
        plain_call, lambda: flowgraph_rates(paths, lambda _: inputs_of(smcim.packet_rx(LINK))))
    show_ratio(f"packet_rx over the C call, {name}, all threads", whole / plain, 0.7)
    show("  without the File Sources' threads", f"{own / plain:.2f}")
    show_rates("C call, all threads, without", [plain, whole, own])


def bench_receiver(folder):
    rng = np.random.default_rng(1)
    settings = {"noise_variance": MODEM.noise_variance(SNR_DB), "carrier_offset_hz": 9e3}
    channel = smcim.Channel(4, 4, **settings)
    samples = np.hstack([channel(MODEM.transmit(rng.bytes(32))) for _ in range(200)])
    compare_receiver("packets", samples, 200, folder)
    compare_receiver("noise", channel(np.zeros_like(samples)), 0, folder)


def bench_detector(folder):
    link = smcim.Link(nt=4, nr=4, nc=128, m=4)
    bits = np.random.default_rng(2).integers(0, 2, 50000 * link.bits_per_block)
    channel = smcim.Channel(4, 4, noise_variance=link.noise_variance(15))
    samples = channel(link.modulate(bits))
    paths, length = record(folder, samples), link.length

    def ours(graph):
        despreader, detector = smcim.despreader(link), smcim.lc_detector(link)
        graph.connect(despreader, detector, blocks.null_sink(1))
        graph.connect(blocks.vector_source_c(channel.csi.ravel(), True, 16), (detector, 1))
        return inputs_of(despreader)

    def stock(graph):
        total, peak = blocks.add_ff(length), blocks.argmax_fs(length)
        graph.connect(total, peak)
        graphs.join(graph, peak, blocks.null_sink(gr.sizeof_short), ports=2)
        dechirps = [blocks.multiply_const_vcc(link.codebook[0].conj()) for _ in paths]
        for port, dechirp in enumerate(dechirps):
            graph.connect(dechirp, fft.fft_vcc(length, True, []),
                          blocks.complex_to_mag_squared(length), (total, port))
        return dechirps

    def stock_from_streams(graph):
        cutters = [blocks.stream_to_vector(SAMPLE, length) for _ in paths]
        for cutter, dechirp in zip(cutters, stock(graph)):
            graph.connect(cutter, dechirp)
        return cutters

    fast, slow, on_vectors = best_rates(lambda: flowgraph_rates(paths, ours),
                                        lambda: flowgraph_rates(paths, stock_from_streams),
                                        lambda: flowgraph_rates(paths, stock, length))
    show_ratio("despreader and LC over stock blocks, all threads", fast[0] / slow[0], 3)
    show("  with the stock blocks given vectors", f"{fast[0] / on_vectors[0]:.2f}")
    show("  without the File Sources' threads", f"{fast[1] / slow[1]:.2f}")
    show_rates("ours, stock, stock on vectors", [fast[0], slow[0], on_vectors[0]])


def bench_memory():
    """Runs in a process of its own, which holds no recordings."""
    graph, sender, receiver = gr.top_block(), smcim.packet_tx(LINK), smcim.packet_rx(LINK)
    channel = smcim.mimo_channel(LINK, noise_variance=MODEM.noise_variance(0))
    graphs.join(graph, sender, channel, receiver, ports=4)
    sizes = []
    with graphs.running(graph):
        for batch in range(1, 11):
            graphs.post(sender, [bytes(32)] * 300)
            graphs.wait_until(lambda: receiver.counter("delivered") == 300 * batch)
            sizes.append(graphs.resident_mb())
    show("MB resident, Python included, after 300 packets", f"{sizes[0]:.1f}", "under 200",
         sizes[0] < 200)
    show("MB resident after 3000 packets", f"{sizes[-1]:.1f}", "the same", sizes[-1] < sizes[0] + 1)


class Radio(gr.sync_block):
    """Gives bursts at the sample rate, a millisecond at a time, and notes when each ends."""

    def __init__(self, bursts):
        super().__init__("radio", None, [np.complex64] * LINK.nr)
        self.bursts, self.position, self.ends = bursts, 0, []

    def work(self, _, outputs):
        if len(self.ends) == len(self.bursts):
            return -1
        burst = self.bursts[len(self.ends)]
        piece = burst[:, self.position:self.position + min(500, len(outputs[0]))]
        time.sleep(piece.shape[1] / MODEM.settings["sample_rate"])
        for output, row in zip(outputs, piece):
            output[:len(row)] = row
        self.position = (self.position + piece.shape[1]) % burst.shape[1]
        if self.position == 0:
            self.ends.append(time.perf_counter())
        return piece.shape[1]


class Stopwatch(gr.basic_block):
    def __init__(self):
        super().__init__("stopwatch", None, None)
        self.times = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.note)

    def note(self, _):
        self.times.append(time.perf_counter())


def bench_delay():
    channel = smcim.Channel(4, 4, noise_variance=MODEM.noise_variance(SNR_DB))
    radio = Radio([channel(MODEM.transmit(bytes([i]) * 32)) for i in range(50)])
    graph, receiver, stopwatch = gr.top_block(), smcim.packet_rx(LINK), Stopwatch()
    graphs.join(graph, radio, receiver, ports=4)
    graph.msg_connect(receiver, "out", stopwatch, "in")
    graphs.run(graph)
    delays = 1e3 * (np.array(stopwatch.times) - radio.ends)
    show("ms by the clock from last sample to PDU: median, most",
         f"{np.median(delays):.2f}, {delays.max():.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as recordings:
        bench_receiver(recordings)
        bench_detector(recordings)
    fresh = multiprocessing.get_context("spawn").Process(target=bench_memory)
    fresh.start()
    fresh.join()
    bench_delay()
    sys.exit(fresh.exitcode)
