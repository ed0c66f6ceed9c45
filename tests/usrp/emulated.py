# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the emulated radio, and no other: any other device arguments make UHD search for one."""
import ctypes
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, gr, uhd

import guard

RATE = 500e3
FREQUENCY = 868.1e6
CHANNELS = {"b210": 2, "n310": 4}


def device(product, **settings):
    """A patient radio, so that a busy machine causes no fault that a test did not ask for."""
    settings = {"type": "emulated", "product": product, "patience": 1.5, **settings}
    return ",".join(f"{name}={value}" for name, value in settings.items())


def open_usrp(kind, args, channels, gain, *more, stream_args=""):
    usrp = kind(args, uhd.stream_args("fc32", args=stream_args, channels=list(range(channels))),
                *more)
    usrp.set_samp_rate(RATE)
    for channel in range(channels):
        usrp.set_center_freq(uhd.tune_request(FREQUENCY, RATE), channel)
        usrp.set_gain(gain, channel)
    return usrp


def open_sink(args, channels, stream_args=""):
    """At its highest gain."""
    return open_usrp(uhd.usrp_sink, args, channels, 100, "packet_len", stream_args=stream_args)


def open_source(args, channels):
    return open_usrp(uhd.usrp_source, args, channels, 25)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def burst_tags(offset, length, when=None):
    tags = [tag(offset, "packet_len", pmt.from_long(length))]
    if when is not None:
        stamp = pmt.make_tuple(pmt.from_uint64(int(when)), pmt.from_double(when % 1))
        tags.append(tag(offset, "tx_time", stamp))
    return tags


def feed(graph, samples, tags, block):
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row, tags=tags), (block, port))


def capture(source, start, seconds):
    """What `source` hears from device time `start` on, which may be past."""
    graph = gr.top_block()
    source.set_start_time(uhd.time_spec(start))
    sinks = [blocks.vector_sink_c() for _ in range(source.output_signature().min_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), blocks.head(8, int(seconds * RATE)), sink)
    graph.run()
    return np.array([sink.data() for sink in sinks])


def hold_the_interpreter(seconds):
    ctypes.PyDLL(None).usleep(int(1e6 * seconds))  # PyDLL keeps the GIL


@contextmanager
def launched(*words):
    """A process that runs smcim or a flowgraph, and does not outlive the test."""
    with subprocess.Popen([sys.executable, guard.__file__, *map(str, words)], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    """Its exit status, standard output and standard error."""
    output = process.communicate(timeout=120)
    return process.returncode, *output


def run(*words):
    with launched(*words) as process:
        return finish(process)
