# SPDX-License-Identifier: GPL-3.0-or-later
"""What the flowgraph tests and benchmarks share."""
import ctypes
import faulthandler
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 60  # seconds; only a hang takes this long


def join(graph, *stages, ports=1):
    """Connects the first `ports` ports of each stage to the next."""
    for first, second in zip(stages, stages[1:]):
        for port in range(ports):
            graph.connect((first, port), (second, port))


def feed(graph, rows, block, tags=(), repeat=False):
    """Gives each row of samples to an input of `block`."""
    for port, row in enumerate(rows):
        graph.connect(blocks.vector_source_c(row, repeat, 1, list(tags)), (block, port))


def tap(graph, block, ports):
    sinks = [blocks.vector_sink_c() for _ in range(ports)]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    return sinks


def discard(graph, block, ports):
    join(graph, block, blocks.null_sink(gr.sizeof_gr_complex), ports=ports)


def rows_of(sinks):
    return np.array([sink.data() for sink in sinks], np.complex64)


def make_tag(offset, key, value):
    return gr.python_to_tag((int(offset), pmt.intern(key), value, pmt.PMT_F))


def rx_time(offset, seconds):
    value = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return make_tag(offset, "rx_time", value)


def tags_of(sink, key):
    return [(tag.offset, pmt.to_python(tag.value)) for tag in sink.tags() if str(tag.key) == key]


def pdu(payload):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(payload), list(payload)))


def post(block, messages):
    for message in messages:
        block._post(pmt.intern("in"), pdu(message) if isinstance(message, bytes) else message)


def finish(block):
    """Says what a block upstream says when it ends."""
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def collect(graph, receiver):
    store = blocks.message_debug()
    graph.msg_connect(receiver, "out", store, "store")
    return store


def payloads_of(store):
    return [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(i))))
            for i in range(store.num_messages())]


def metas_of(store):
    return [pmt.to_python(pmt.car(store.get_message(i))) for i in range(store.num_messages())]


@contextmanager
def watchdog(seconds=PATIENCE):
    """A flowgraph that hangs cannot be interrupted, so this ends the process, with a traceback."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def run(graph, most_items=10**7):
    """Runs to the stream's end, in calls of at most `most_items`."""
    with watchdog():
        graph.run(most_items)


@contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        with watchdog():
            graph.stop()
            graph.wait()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def resident_mb():
    fields = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return int(fields["VmRSS"].split()[0]) * 1024 / 1e6


class _Mallinfo(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in
                "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keep".split()]


def heap_mb():
    """What malloc has handed out and not had back: unlike resident memory, it is exact."""
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = _Mallinfo
    info = mallinfo()
    return (info.uordblks + info.hblkhd) / 1e6
