# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's channelisers, for eight channels out of 2.5 MS/s. bench_channeliser.c has ours."""
import time

from gnuradio import blocks, gr
from gnuradio.filter import firdes, freq_xlating_fft_filter_ccc, pfb

RATE, SAMPLES = 2.5e6, 4_000_000
TAPS = firdes.low_pass_2(1, RATE, 111e3, 14e3, 74)  # as long as ours
CHANNELS = [200e3 * (c - 3.5) for c in range(8)]


def polyphase(graph, source):
    """25 branches put the channels on a 100 kHz grid."""
    bank = pfb.channelizer_ccf(25, TAPS, 2.5)
    graph.connect(source, bank)
    for port in range(25):
        graph.connect((bank, port), blocks.null_sink(gr.sizeof_gr_complex))


def one_by_one(graph, source):
    for hz in CHANNELS:
        graph.connect(source, freq_xlating_fft_filter_ccc(10, TAPS, hz, RATE),
                      blocks.null_sink(gr.sizeof_gr_complex))


def rate_of(build):
    graph, head = gr.top_block(), blocks.head(gr.sizeof_gr_complex, SAMPLES)
    graph.connect(blocks.null_source(gr.sizeof_gr_complex), head)
    build(graph, head)
    start = time.process_time()
    graph.run()
    return SAMPLES / (time.process_time() - start)


if __name__ == "__main__":
    print("\nGNU Radio's channelisers: millions of samples a CPU-second, all threads")
    for name, build in ("Polyphase Channelizer", polyphase), ("8 Xlating FFT Filters", one_by_one):
        print(f"  {name:<60} {max(rate_of(build) for _ in range(3)) / 1e6:8.1f}")
