# SPDX-License-Identifier: GPL-3.0-or-later
"""What a flowgraph adds to the C calls: time, memory and delay. 4x4, SF 7, chirps.

Times are CPU seconds of the whole process, the best of several alternating runs.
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
SNR_DB = -8  # 8 dB above the sensitivity
SAMPLE = gr.sizeof_gr_complex


def show(what, figure, target="", met=None):
    verdict = {None: "", True: "met", False: "MISSED"}[met]
    print(f"{what:<60}{figure:>14}   {target:<16}{verdict}".rstrip(), flush=True)


def cpu_seconds(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def best_times(*makers, rounds=7):
    """Each maker sets a run up, and returns the call to time."""
    return np.min([[cpu_seconds(make()) for make in makers] for _ in range(rounds)], axis=0)


def record(folder, rows):
    paths = [f"{folder}/antenna{number}" for number in range(len(rows))]
    for path, row in zip(paths, rows):
        row.astype(np.complex64).tofile(path)
    return paths


def from_files(paths, build, vlen=1):
    """A maker of runs. build(graph) returns the input that each antenna's File Source feeds."""
    def make():
        graph = gr.top_block()
        for path, target in zip(paths, build(graph)):
            graph.connect(blocks.file_source(SAMPLE * vlen, path), target)
        return graph.run
    return make


def inputs_of(block):
    return [(block, port) for port in range(LINK.nr)]


def compare_receiver(name, samples, packets, folder):
    receivers = []

    def plain_call():
        receivers.append(MODEM.receiver())
        return lambda: receivers[-1].push(samples)

    def build(graph):
        receivers.append(smcim.packet_rx(LINK))
        return inputs_of(receivers[-1])

    plain, whole = best_times(plain_call, from_files(record(folder, samples), build))
    assert receivers[-2].counters["delivered"] == receivers[-1].counter("delivered") == packets
    show(f"packet_rx and its File Sources over the C call, {name}", f"{plain / whole:.2f}",
         "0.7 or more", plain / whole >= 0.7)
    show("  million samples a second: the flowgraph, the C call",
         f"{samples.size / whole / 1e6:.0f}, {samples.size / plain / 1e6:.0f}")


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

    times = best_times(from_files(paths, ours), from_files(paths, stock_from_streams),
                       from_files(paths, stock, length))
    show("despreader and LC over stock blocks, File Sources counted", f"{times[1] / times[0]:.2f}",
         "3 or more", times[1] / times[0] >= 3)
    show("  if the stock blocks are given vectors, not streams", f"{times[2] / times[0]:.2f}")
    show("  million samples a second: ours, stock, stock on vectors",
         ", ".join(f"{samples.size / seconds / 1e6:.0f}" for seconds in times))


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
