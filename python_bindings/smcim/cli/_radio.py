# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP as `smcim tx` and `smcim rx` use it: the same blocks as in the example flowgraphs."""
import argparse
import itertools
import os
import queue
import time
from contextlib import contextmanager
from typing import Any, Callable, Generator, Iterable, Iterator, Sequence

import numpy as np

os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")  # UHD reads it as it loads

import pmt  # noqa: E402
from gnuradio import gr, uhd  # noqa: E402

from .. import Link, Modem, burst_timer, packet_tx, usrp  # noqa: E402
from ..recording.dataset import Chunk  # noqa: E402
from . import CommandError  # noqa: E402

_POLL_SECONDS = 0.01
_SILENCE_SECONDS = 10  # a radio that does nothing for this long is taken for gone


def _check_range(flag: str, value: float, allowed: Any) -> None:
    """UHD would take the nearest value that it can, and say nothing."""
    if not allowed.start() <= value <= allowed.stop():
        raise CommandError(f"{flag} = {value:g}: this radio takes {allowed.start():g} to "
                           f"{allowed.stop():g}")


@contextmanager
def _one_line_errors(args: argparse.Namespace) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        if "No devices found" in str(error):
            where = f" with --args {args.args}" if args.args else ""
            raise CommandError(f"no {args.radio.upper()} was found{where}: check the cable and "
                               "the power, and try uhd_find_devices") from None
        raise CommandError(f"the radio failed: {' '.join(str(error).split())}") from None


def _open(kind: Any, args: argparse.Namespace, channels: int, rate: float, *more: str) -> Any:
    radio = getattr(usrp, args.radio.upper())
    subdev = radio.subdev(channels)
    with _one_line_errors(args):
        block = kind(radio.device_args(args.args or "", rate),
                     uhd.stream_args("fc32", channels=list(range(channels))), *more)
        block.set_subdev_spec(subdev)
        block.set_samp_rate(rate)
        for channel in range(channels):
            _check_range("--freq", args.freq, block.get_freq_range(channel))
            _check_range("--gain", args.gain, block.get_gain_range(channel))
            block.set_center_freq(radio.tune(args.freq, rate), channel)
            block.set_gain(args.gain, channel)
            block.set_antenna(args.antenna, channel)
    return block


def _connect(graph: Any, first: Any, second: Any, channels: int) -> None:
    for channel in range(channels):
        graph.connect((first, channel), (second, channel))


@contextmanager
def _running(graph: Any) -> Iterator[None]:
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


class Sender:
    def __init__(self, args: argparse.Namespace, link: Link, modem: Modem) -> None:
        settings = dict(modem.settings)
        del settings["detector"]
        self._modem, self._rate, self._gap = modem, settings["sample_rate"], args.gap
        self._transmitter = packet_tx(link, **settings)
        self._timer = burst_timer(link.nt, self._rate, gap=args.gap)
        sink = _open(uhd.usrp_sink, args, link.nt, self._rate, "packet_len")
        self.monitor = usrp.monitor(self._rate, sink=sink, timer=self._timer)
        self._graph = gr.top_block("smcim tx")
        _connect(self._graph, self._transmitter, self._timer, link.nt)
        _connect(self._graph, self._timer, sink, link.nt)
        self._graph.msg_connect(sink, "async_msgs", self.monitor, "async_msgs")

    def send(self, payloads: Iterable[bytes]) -> None:
        """Takes payloads no faster than the radio sends them, and returns when all have left."""
        posted, patience = 0, 0.0
        with _running(self._graph):
            for payload in payloads:
                vector = pmt.init_u8vector(len(payload), list(payload))
                self._transmitter._post(pmt.intern("in"), pmt.cons(pmt.make_dict(), vector))
                posted += 1
                patience = max(patience, self._modem.burst_length(len(payload)) / self._rate)
                self._wait_for_bursts(posted - 1, patience)
            self._wait_for_bursts(posted, patience)
            # A burst ends in a report: sent, late or dry. Reports can merge, hence the deadline.
            deadline = time.monotonic() + 2
            while time.monotonic() < deadline and sum(self.monitor.counters().values()) < posted:
                time.sleep(_POLL_SECONDS)

    def _wait_for_bursts(self, count: int, air_time: float) -> None:
        deadline = time.monotonic() + air_time + self._gap + _SILENCE_SECONDS
        while self._timer.counter("bursts") < count:
            if time.monotonic() > deadline:
                raise CommandError("the radio has stopped taking samples")
            time.sleep(_POLL_SECONDS)


class _Tap(usrp.monitor):
    """Hands the samples to the main thread. If that falls behind, the radio overflows."""

    def __init__(self, sample_rate: float, source: Any) -> None:
        super().__init__(sample_rate, source=source)
        self.chunks: queue.Queue[Chunk] = queue.Queue(512)

    def _inputs(self, source: Any) -> list[type]:
        return [np.complex64] * source.output_signature().min_streams()

    def work(self, inputs: Sequence[np.ndarray], _: object) -> int:
        count, broken = len(inputs[0]), False
        if self.chunks.full():
            time.sleep(_POLL_SECONDS)
            return 0
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            at = tag.offset - self.nitems_read(0)
            if at == 0:
                self._on_stamp(tag)
                broken = True
            else:
                count = min(count, at)
        samples = np.array([antenna[:count] for antenna in inputs])
        self.chunks.put(Chunk(samples, broken, self.counters()["lost_samples"]))
        return count


class Listener:
    def __init__(self, args: argparse.Namespace, link: Link, modem: Modem) -> None:
        rate = modem.settings["sample_rate"]
        source = _open(uhd.usrp_source, args, link.nr, rate)
        self.monitor = _Tap(rate, source)
        self._greeting = f"listening on {args.freq / 1e6:.9g} MHz; Ctrl-C stops"
        self._graph = gr.top_block("smcim rx")
        _connect(self._graph, source, self.monitor, link.nr)

    def chunks(self, announce: Callable[[str], None]) -> Generator[Chunk, None, None]:
        with _running(self._graph):
            for number in itertools.count():
                try:
                    chunk = self.monitor.chunks.get(timeout=_SILENCE_SECONDS)
                except queue.Empty:
                    raise CommandError("the radio has stopped sending samples") from None
                if number == 0:
                    announce(self._greeting)
                yield chunk
