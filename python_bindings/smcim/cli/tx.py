# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file as packets, to a recording or through a USRP.

  smcim tx notes.txt --preset 2x2 --output air.sigmf-meta
  smcim tx notes.txt --radio b210 --freq 868.1e6
"""
import argparse
import os
import secrets
import select
import signal
import sys
from pathlib import Path
from typing import Callable, Iterable, Iterator

import numpy as np

from .. import MAX_PAYLOAD, Link, Modem, transfer
from ..recording.dataset import CHUNK_SAMPLES
from ..recording.writer import Writer, files_of
from . import CommandError, _transfer_options, options
from ._report import Report, take_stdout
from ._transfer_options import check_range

_IDLE_SECONDS = 0.2
_MAX_RECORDED_BURST = 1 << 26  # samples of all antennas: a burst is held whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", metavar="FILE",
                        help="what to send (default: -, standard input)")
    parser.add_argument("-o", "--output", type=Path, metavar="RECORDING",
                        help="write a .sigmf-meta and .sigmf-data pair, or a .sigmf archive")
    parser.add_argument("--datatype", help="of the recording, such as ci16_le (default: cf32_le)")
    parser.add_argument("--packet-size", type=int, default=240, metavar="BYTES",
                        help="of the file in each packet (default: %(default)s)")
    parser.add_argument("--repeat", type=int, default=1, metavar="N",
                        help="send each packet N times, for a link that loses some")
    parser.add_argument("--gap", type=float, default=0.002, metavar="SECONDS",
                        help="least silence between packets (default: %(default)s)")
    parser.add_argument("--lead", type=float, metavar="SECONDS",
                        help="a radio gets each burst this long before its time (default: 0.05)")
    _transfer_options.add_flags(parser, omit=["detector"])


def _check(args: argparse.Namespace) -> None:
    if (args.output is None) == (args.radio is None):
        raise CommandError("give either --output RECORDING or --radio b210|n310")
    if str(args.output) == "-":
        raise CommandError("--output = -: a recording must be a file")
    _transfer_options.check_radio_flags(args)
    check_range("--packet-size", args.packet_size, 1, MAX_PAYLOAD - transfer.HEADER_BYTES)
    check_range("--repeat", args.repeat, 1, 100)
    check_range("--gap", args.gap, 0, 3600)
    if args.radio is not None and args.datatype is not None:
        raise CommandError("--datatype is that of a recording, and needs --output")
    if args.output is not None and args.file != "-":
        _transfer_options.check_apart(files_of(args.output), [Path(args.file)])


class _Packets:
    """The payloads of one transfer. Each is reported as it is taken."""

    def __init__(self, args: argparse.Namespace, descriptor: int, modem: Modem,
                 report: Report) -> None:
        self._args, self._descriptor, self._modem, self._report = args, descriptor, modem, report
        self.count = self.size = 0
        self.air_time = 0.0
        self.while_idle: Callable[[], None] = lambda: None  # as long as a pipe is empty

    def _read(self) -> bytes:
        while not select.select([self._descriptor], [], [], _IDLE_SECONDS)[0]:
            self.while_idle()
        return os.read(self._descriptor, self._args.packet_size)

    def __iter__(self) -> Iterator[bytes]:
        for piece in transfer.split(iter(self._read, b""), secrets.randbits(16)):
            payload, size = piece.pack(), len(piece.data)
            seconds = self._modem.burst_length(len(payload)) / self._modem.settings["sample_rate"]
            self.size += size
            for _ in range(self._args.repeat):
                self.count += 1
                self.air_time += seconds
                self._report.packet(
                    f"packet {piece.number}: {piece.describe()}, {1e3 * seconds:.1f} ms",
                    {**piece.fields(), "air_time": seconds})
                yield payload


def _record(args: argparse.Namespace, link: Link, modem: Modem, payloads: Iterable[bytes]) -> None:
    longest = link.nt * modem.burst_length(transfer.HEADER_BYTES + args.packet_size)
    if longest > _MAX_RECORDED_BURST:
        raise CommandError(f"a packet would be {longest} samples, and the limit is "
                           f"{_MAX_RECORDED_BURST}: lower --packet-size or --sample-rate")
    gap = round(args.gap * modem.settings["sample_rate"])
    silence = np.zeros((link.nt, CHUNK_SAMPLES), np.complex64)
    with Writer(args.output, link, modem, link.nt, args.datatype) as writer:
        if args.freq is not None:
            writer.begin_capture(args.freq)
        for number, payload in enumerate(payloads):
            for done in range(0, gap if number else 0, CHUNK_SAMPLES):
                writer.write(silence[:, :gap - done])
            writer.write(modem.transmit(payload))


def run(args: argparse.Namespace) -> int:
    _check(args)
    link = _transfer_options.make_link(args)
    modem = Modem(link, **options.modem_settings(args))
    report = Report(args, take_stdout())
    _transfer_options.warn_of_unused(args, report.warn, args.output)
    with open(sys.stdin.fileno() if args.file == "-" else args.file, "rb") as file:
        packets = _Packets(args, file.fileno(), modem, report)
        sender, failure, interrupted = None, None, False
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            if args.radio is None:
                _record(args, link, modem, packets)
            else:
                from ._sender import Sender  # UHD takes a while to load
                sender = Sender(args, modem)
                packets.while_idle = sender.check
                failure = sender.send(packets)
        except KeyboardInterrupt:
            interrupted = True
        finally:
            signal.signal(signal.SIGTERM, before)

    counters = {} if sender is None else sender.monitor.counters()
    text = f"sent {packets.size} bytes in {packets.count} packets, {packets.air_time:.2f} s on air"
    if counters.get("bursts_sent", packets.count) < packets.count:
        text = f"the radio confirmed only {counters['bursts_sent']} of {packets.count} packets"
    report.summary(
        text, {"bytes": packets.size, "packets": packets.count, "air_time": packets.air_time},
        counters)
    if interrupted:
        report.note("interrupted: the file was not sent to its end")
        return 130
    if failure is not None:
        raise CommandError(failure)
    if counters.get("sequence_errors"):
        raise CommandError("packets were damaged, as samples were lost on their way to the radio: "
                           "check its cable")
    if counters.get("late_bursts") or counters.get("underflows"):
        raise CommandError("the radio dropped packets, as the computer did not keep up with it")
    return 0
