# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file or lines of text as packets: through a USRP, to a recording, or as raw samples.

  smcim tx notes.txt --preset 2x2 --output air.sigmf-meta
  smcim tx photo.jpg --repair 15 --radio b210 --freq 869.525e6 --duty-cycle 10
  echo t=21.5 | smcim tx --lines --radio b210 --freq 868.1e6
  smcim tx notes.txt --preset 1x1 --sample-rate 2e6 --datatype cs8 --output - >notes.cs8
"""
import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, Callable, Iterable

import numpy as np

from .. import MAX_PAYLOAD, Modem, _reed_solomon, repair, transfer
from ..recording.dataset import CHUNK_SAMPLES
from ..recording.datatype import Datatype
from ..recording.writer import Writer, files_of
from . import CommandError, _duty_cycle, _streams, _transfer_options, options
from ._input import Input
from ._interrupts import raise_interrupts
from ._payloads import Payloads
from ._report import Report
from ._transfer_options import check_range

_MAX_RECORDED_BURST = 1 << 26  # samples of all antennas: a burst is held whole
_TAIL_CHIRPS = 16  # of silence, after which a receiver on a pipe has the burst before


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", metavar="FILE",
                        help="what to send (default: -, standard input)")
    parser.add_argument("-o", "--output", type=Path, metavar="RECORDING",
                        help="write a .sigmf-meta and .sigmf-data pair, or a .sigmf archive; "
                        "- is raw samples on standard output, with the antennas interleaved")
    parser.add_argument("--datatype",
                        help="of --output, such as ci16_le, sc16 or cs8 (default: cf32_le)")
    parser.add_argument("--lines", action="store_true",
                        help="send each line as one bare packet, as soon as it comes")
    parser.add_argument("--packet-size", type=int, metavar="BYTES",
                        help=f"of the file in each packet (default: {transfer.USUAL_SIZE})")
    parser.add_argument("--repair", type=float, default=0.0, metavar="PERCENT",
                        help="add at least this many repair packets, from which lost ones are "
                        "rebuilt; give three times the loss that you expect (default: 0)")
    _duty_cycle.add_flag(parser)
    parser.add_argument("--repeat", type=int, default=1, metavar="N",
                        help="send each packet N times, for a link that loses some")
    parser.add_argument("--gap", type=float, default=0.002, metavar="SECONDS",
                        help="least silence between packets (default: %(default)s)")
    parser.add_argument("--lead", type=float, metavar="SECONDS",
                        help="a radio gets each burst this long before its time (default: 0.05)")
    _transfer_options.add_flags(parser, omit=["detector"])


def _is_raw(args: argparse.Namespace) -> bool:
    return str(args.output) == "-"


def _check(args: argparse.Namespace) -> None:
    if (args.output is None) == (args.radio is None):
        raise CommandError("give either --output RECORDING or --radio b210|n310")
    _transfer_options.check_radio_flags(args)
    if args.lines and (args.repair or args.packet_size is not None):
        raise CommandError("--repair and --packet-size are for a file, not for --lines: to send "
                           "each line more than once, give --repeat")
    check_range("--repair", args.repair, 0, repair.MAX_PERCENT)
    if args.repair:
        _reed_solomon.library()
    if args.packet_size is None:
        args.packet_size = transfer.USUAL_SIZE
    check_range("--packet-size", args.packet_size, 1, MAX_PAYLOAD - _overhead(args))
    check_range("--repeat", args.repeat, 1, 100)
    check_range("--gap", args.gap, 0, 3600)
    if args.radio is not None and args.datatype is not None:
        raise CommandError("--datatype is that of a recording, and needs --output")
    if args.file == "-":
        _streams.require("stdin")
    if _is_raw(args):
        _streams.require("stdout")
        if sys.stdout.isatty():
            raise CommandError("--output - writes samples: send them to a pipe or a file")
    elif args.output is not None:
        source = Path("/dev/stdin" if args.file == "-" else args.file)
        _transfer_options.check_apart(files_of(args.output), [source])


def _overhead(args: argparse.Namespace) -> int:
    return transfer.HEADER_BYTES + repair.EXTRA_BYTES * bool(args.repair)


def _check_burst(modem: Modem, length: int) -> None:
    if (samples := modem.link.nt * modem.burst_length(length)) > _MAX_RECORDED_BURST:
        raise CommandError(f"a packet would be {samples} samples, and the limit is "
                           f"{_MAX_RECORDED_BURST}: lower --packet-size or --sample-rate")


def _raw_writer(args: argparse.Namespace, stdout: BinaryIO) -> Callable[[np.ndarray], None]:
    datatype = Datatype(args.datatype or "cf32_le")

    def write(samples: np.ndarray) -> None:
        with _streams.naming("standard output"):
            for start in range(0, samples.shape[1], CHUNK_SAMPLES):
                stdout.write(datatype.encode(samples[:, start:start + CHUNK_SAMPLES]))
            stdout.flush()

    return write


def _write_bursts(args: argparse.Namespace, modem: Modem, source: Input, payloads: Iterable[bytes],
                  write: Callable[[np.ndarray], None]) -> None:
    """With a duty cycle the last burst has its silence too, so that the samples can be looped."""
    rate, owed, tail = modem.settings["sample_rate"], 0, 0
    chirp = max(modem.link.length, 128) / modem.settings["bandwidth"]  # seconds
    zeros = np.zeros((modem.link.nt, CHUNK_SAMPLES), np.complex64)

    def pause(least: int) -> None:
        nonlocal owed, tail
        count, owed, tail = max(owed, least), 0, 0
        for done in range(0, count, CHUNK_SAMPLES):
            write(zeros[:, :count - done])

    if _is_raw(args):
        source.while_idle = lambda: pause(tail)
    for payload in payloads:
        pause(0)
        _check_burst(modem, len(payload))
        burst = modem.transmit(payload)
        write(burst)
        silence = _duty_cycle.silence_after(burst.shape[1] / rate, args.duty_cycle)
        owed = round(max(args.gap, silence) * rate)
        tail = round(_TAIL_CHIRPS * chirp * rate)
    if args.duty_cycle is not None:
        pause(0)


def _conclude(args: argparse.Namespace, report: Report, payloads: Payloads,
              counters: dict[str, int]) -> None:
    text = (f"sent {payloads.size} bytes in {payloads.count} packets, "
            f"{payloads.air_time:.2f} s on air")
    if counters.get("bursts_sent", payloads.count) < payloads.count:
        text = f"the radio confirmed only {counters['bursts_sent']} of {payloads.count} packets"
    report.summary(
        text, {"bytes": payloads.size, "packets": payloads.count, "air_time": payloads.air_time},
        counters)
    silence = _duty_cycle.silence_after(payloads.latest_air_time, args.duty_cycle)
    if args.radio is not None and silence:
        report.note(f"to keep the duty cycle, send nothing for {_duty_cycle.duration(silence)}")


def run(args: argparse.Namespace) -> int:
    _check(args)
    modem = Modem(_transfer_options.make_link(args), **options.modem_settings(args))
    if args.radio is None and not args.lines:
        _check_burst(modem, _overhead(args) + args.packet_size)
    stdout = _streams.take_stdout()
    report = Report(args, sys.stderr.buffer if _is_raw(args) else stdout)
    _transfer_options.warn_of_unused(args, report.warn, args.output)
    on_air = args.freq is not None or args.duty_cycle is not None or _is_raw(args)
    sender, failure, interrupted = None, None, False
    with ExitStack() as cleanup:
        file = cleanup.enter_context(open(0 if args.file == "-" else args.file, "rb"))
        source = Input(file.fileno())
        payloads = Payloads(args, source, modem, report,
                            _duty_cycle.AirTime(args, report.note) if on_air else None)
        raise_interrupts(cleanup)
        try:
            if args.radio is not None:
                from ._sender import Sender  # UHD takes a while to load
                sender = Sender(args, modem, report.note)
                source.while_idle = sender.check
                failure = sender.send(payloads)
            elif _is_raw(args):
                _write_bursts(args, modem, source, payloads, _raw_writer(args, stdout))
            else:
                with Writer(args.output, modem.link, modem, modem.link.nt, args.datatype) as writer:
                    if args.freq is not None:
                        writer.begin_capture(args.freq)
                    _write_bursts(args, modem, source, payloads, writer.write)
        except KeyboardInterrupt:
            interrupted = True

    counters = {} if sender is None else sender.monitor.counters()
    _conclude(args, report, payloads, counters)
    if interrupted:
        recorded = args.radio is None and not _is_raw(args) and payloads.count > 0
        kept = f", and {args.output} has the packets so far" * recorded
        report.note(f"interrupted: the file was not sent to its end{kept}")
        return 130
    if failure is not None:
        raise CommandError(failure)
    if counters.get("sequence_errors"):
        raise CommandError("packets were damaged, as samples were lost on their way to the radio: "
                           "check its cable")
    if counters.get("late_bursts") or counters.get("underflows"):
        raise CommandError("the radio dropped packets, as the computer did not keep up with it")
    return 0
