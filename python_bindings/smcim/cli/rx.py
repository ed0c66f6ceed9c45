# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives packets, from a recording or a USRP, and puts a file together from them.

  smcim rx air.sigmf-meta --output notes.out
  smcim rx antenna0.cf32 antenna1.cf32 --preset 2x2 --sample-rate 500e3 --output notes.out
  smcim rx --radio b210 --freq 868.1e6 --output notes.out --record heard.sigmf-meta

The exit status is not 0 if the file is not whole, or if no packet came.
"""
import argparse
import math
import signal
import sys
import threading
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Callable, Generator, Optional

from .. import Link, Modem
from ..recording.dataset import Chunk
from ..recording.reader import Recording
from ..recording.writer import Writer, files_of
from . import CommandError, _recording_options, _transfer_options, options
from ._reception import Output, Reception
from ._report import Report, printable, take_stdout


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _recording_options.add_flags(parser)
    parser.add_argument("-o", "--output", metavar="FILE",
                        help="where the file goes; - is standard output (default: nowhere)")
    parser.add_argument("--record", type=Path, metavar="RECORDING",
                        help="also write all that is heard, as SigMF")
    parser.add_argument("--timeout", type=float, default=math.inf, metavar="SECONDS",
                        help="stop after this long without a packet (default: never)")
    _transfer_options.add_flags(parser, gain=30, antenna="RX2", omit=["fec", "peak"])


def _check(args: argparse.Namespace) -> None:
    if bool(args.recordings) == (args.radio is not None):
        raise CommandError("give either a recording or --radio b210|n310")
    _transfer_options.check_radio_flags(args)
    _transfer_options.check_range("--timeout", args.timeout, 0, math.inf)


def _link_for(args: argparse.Namespace, recording: Recording) -> Link:
    channels = recording.channels
    if args.preset is not None or not recording.link:
        if args.sf is None:  # a preset's name does not hold it
            args.sf = recording.link.get("sf")
        link = _transfer_options.make_link(args, channels)
        if "codebook" in recording.link or link.settings != recording.link:
            return link
    stored = dict(recording.link)
    if stored.get("nt") == channels:  # as sent: each transmit antenna is heard on a wire
        stored["nr"] = channels
    return Link(**{**stored, **options.link_settings(args)})


def _modem_for(args: argparse.Namespace, recording: Recording) -> tuple[Link, Modem]:
    """The flags, laid over the settings that the recording carries."""
    name = args.recordings[0]
    settings: dict[str, Any] = {**recording.modem, "sample_rate": recording.sample_rate,
                                **options.modem_settings(args)}
    try:
        link = _link_for(args, recording)
        modem = Modem(link, **settings)
    except (TypeError, ValueError, OverflowError) as error:
        raise CommandError(printable(f"with the settings of {name}: {error}")) from None
    if link.nr != recording.channels:
        raise CommandError(f"{name}: the recording has {recording.channels} channel(s), but the "
                           f"link has nr = {link.nr} receive antennas (a raw file holds one)")
    return link, modem


def _catch_interrupts(cleanup: ExitStack) -> threading.Event:
    """The first Ctrl-C or kill ends reception between two chunks, so that nothing is torn."""
    interrupted = threading.Event()

    def handle(number: int, _: object) -> None:
        interrupted.set()
        signal.signal(number, signal.default_int_handler)

    for number in (signal.SIGINT, signal.SIGTERM):
        cleanup.callback(signal.signal, number, signal.signal(number, handle))
    return interrupted


def _under_way(counters: dict[str, int]) -> bool:
    return counters["detected"] > sum(counters[name]
                                      for name in ("bad_headers", "bad_crcs", "delivered"))


def _listen(chunks: Generator[Chunk, None, None], receiver: Any, reception: Reception,
            patience: float, finished: Callable[[], bool]) -> None:
    """Ends with the chunks, when `finished`, or after `patience` samples without a packet."""
    quiet = 0
    try:
        with closing(chunks):
            for chunk in chunks:
                packets = receiver.flush() if chunk.follows_break else []
                packets += receiver.push(chunk.samples)
                for packet in packets:
                    reception.take(packet.payload, packet.meta)
                quiet = 0 if packets else quiet + chunk.samples.shape[1]
                if (quiet > patience and not _under_way(receiver.counters)) or finished():
                    break
    except KeyboardInterrupt:  # the second one, where a pipe has stalled
        pass
    for packet in receiver.flush():
        reception.take(packet.payload, packet.meta)


def _recorded(chunks: Generator[Chunk, None, None], writer: Writer,
              frequency: Optional[float]) -> Generator[Chunk, None, None]:
    with closing(chunks), writer:
        writer.begin_capture(frequency)
        for chunk in chunks:
            if chunk.follows_break:
                writer.begin_capture(frequency, chunk.lost)
            writer.write(chunk.samples)
            yield chunk


def run(args: argparse.Namespace) -> int:
    _check(args)
    stdout = take_stdout()
    report = Report(args, sys.stderr.buffer if args.output == "-" else stdout)
    outputs = [] if args.output in (None, "-") else [Path(args.output)]
    records = [] if args.record is None else files_of(args.record)
    _transfer_options.check_apart(outputs, records)

    with ExitStack() as cleanup:
        reception = Reception(Output(args.output, stdout, cleanup), report)
        listener = None
        if args.radio is None:
            recording = _recording_options.open_recording(args)
            _transfer_options.check_apart(outputs + records, recording.files)
            link, modem = _modem_for(args, recording)
            chunks = recording.chunks(report.warn)
            args.freq = recording.frequency if args.freq is None else args.freq
        else:
            from ._radio import Listener  # UHD takes a while to load
            link = _transfer_options.make_link(args)
            modem = Modem(link, **options.modem_settings(args))
            listener = Listener(args, link, modem)
            chunks = listener.chunks(report.note)
        if args.record is not None:
            writer = Writer(args.record, link, modem, link.nr, args.radio and args.datatype)
            chunks = _recorded(chunks, writer, args.freq)

        interrupted = _catch_interrupts(cleanup)
        one_file = listener is not None and args.output is not None
        receiver = modem.receiver()
        _listen(chunks, receiver, reception, args.timeout * modem.settings["sample_rate"],
                lambda: interrupted.is_set() or (one_file and reception.file.ended))

    counters = {name: receiver.counters[name] for name in ("bad_headers", "bad_crcs")}
    if receiver.counters["bad_samples"]:
        report.warn(f"{receiver.counters['bad_samples']} samples were NaN or beyond all scale: "
                    "is the datatype right?")
    if listener is not None:
        counters.update(listener.monitor.counters())
    fault = reception.conclude(modem, counters)
    if fault is not None:
        report.note(fault)
    return 0 if fault is None else 130 if interrupted.is_set() else 1
