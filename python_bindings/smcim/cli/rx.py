# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives packets, from a recording or a USRP, and puts a file together from them.

  smcim rx air.sigmf-meta --output notes.out
  smcim rx baseband_868000000Hz.wav --freq 868.1e6 --preset 1x1
  smcim rx antenna0.cf32 antenna1.cf32 --preset 2x2 --sample-rate 500e3 --output notes.out
  smcim rx --radio b210 --freq 868.1e6 --output notes.out --record heard.sigmf-meta
  smcim rx --radio b210 --freq 868.1e6 --lines --output readings.txt

The exit status is not 0 if the file is not whole, or if no packet came.
"""
import argparse
import functools
import math
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Callable, NamedTuple, Optional

from .. import Modem
from ..recording.dataset import Chunk
from ..recording.reader import Recording
from ..recording.writer import Writer, files_of
from . import CommandError, _crystal, _diagnosis, _recording_options, _transfer_options, options
from ._excerpt import Excerpt
from ._interrupts import catch_interrupts
from ._levels import CLIPPED_SHARE, Levels
from ._output import Output
from ._playback import Playback, out_of_reach
from ._reception import Reception
from ._recorded_link import modem_for, named_antennas
from ._report import Report, take_stdout


class _Outcome(NamedTuple):
    reception: Reception
    counters: dict[str, int]
    interrupted: bool
    explain: Callable[[], str]  # why no packet came
    failure: Optional[str] = None  # of the radio


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _recording_options.add_flags(parser)
    parser.add_argument("-o", "--output", metavar="FILE",
                        help="where the file goes; - is standard output (default: nowhere)")
    parser.add_argument("--lines", action="store_true",
                        help="write each packet to --output as a line, for smcim tx --lines")
    parser.add_argument("--record", type=Path, metavar="RECORDING",
                        help="also write all that is heard, as SigMF")
    parser.add_argument("--timeout", type=float, default=math.inf, metavar="SECONDS",
                        help="stop after this long without a packet (default: never)")
    parser.add_argument("--channel-hz", type=float, metavar="HZ",
                        help="where the signal lies from a recording's centre, in place of --freq")
    _transfer_options.add_flags(parser, omit=["fec", "peak", "envelope"])
    options.add_receiver_flags(parser)


def _check(args: argparse.Namespace) -> None:
    if bool(args.recordings) == (args.radio is not None):
        raise CommandError("give either a recording or --radio b210|n310")
    _transfer_options.check_radio_flags(args)
    _transfer_options.check_range("--timeout", args.timeout, 0, math.inf)
    _crystal.check(args)
    if args.radio is not None and (args.swap_iq or args.centre is not None):
        raise CommandError("--swap-iq and --centre describe a recording, not a radio")
    if args.freq is not None and args.channel_hz is not None:
        raise CommandError("--freq and --channel-hz both say where the signal is: give one")


def _written(args: argparse.Namespace) -> tuple[list[Path], list[Path]]:
    """The files of --output, and those of --record."""
    return ([] if args.output in (None, "-") else [Path(args.output)],
            [] if args.record is None else files_of(args.record))


def _recorder(args: argparse.Namespace, modem: Modem, report: Report, cleanup: ExitStack,
              utc: Optional[Callable[[float], float]] = None) -> Optional[Callable[[Chunk], None]]:
    if args.record is None:
        return None
    writer = Writer(args.record, modem.link, modem, modem.link.nr, args.radio and args.datatype,
                    note=report.note)
    return functools.partial(cleanup.enter_context(writer).write_chunk, centre=args.freq, utc=utc)


def _check_tuning(args: argparse.Namespace, recording: Recording, modem: Modem,
                  report: Report) -> None:
    if args.freq is None:
        if args.ppm and recording.frequency is None:
            raise CommandError(f"--ppm needs the centre, which {args.recordings[0]} does not tell: "
                               "give --centre")
        return
    if recording.frequency is None:
        report.warn(f"{args.recordings[0]} does not tell its centre, which is taken to be --freq: "
                    "if it is elsewhere, give --centre")
    elif not recording.retunes and (fault := out_of_reach(modem, args.freq, recording.frequency)):
        raise CommandError(f"{fault}; if that centre is wrong, give --centre")


def _from_recording(args: argparse.Namespace, output: Output, report: Report,
                    cleanup: ExitStack) -> _Outcome:
    interrupted = catch_interrupts(cleanup)
    recording = _recording_options.open_recording(args, named_antennas(args), interrupted)
    _transfer_options.check_apart(sum(_written(args), []), recording.files)
    try:
        modem = modem_for(args, recording)
    except ValueError as error:
        raise CommandError(str(error)) from None
    _check_tuning(args, recording, modem, report)
    playback = Playback(modem, args.freq, report.warn, args.ppm)
    levels, excerpt = Levels(modem.link.nr), Excerpt()
    reception = Reception(output, report, modem, levels, lambda: playback.seconds, args.lines)
    record = _recorder(args, modem, report, cleanup)

    def observe(chunk: Chunk) -> None:
        if record is not None:
            record(chunk)
        levels.add(chunk.samples)
        if reception.packets:
            reception.poll()
        else:
            excerpt.add(chunk)

    with reception:
        playback.listen(recording.chunks(report.warn), reception.take, interrupted, args.timeout,
                        observe)
    if reception.packets or not _diagnosis.wrong_datatype(recording):  # or its warnings mislead
        reception.poll(ended=True)

    def explain() -> str:
        if interrupted():
            return _diagnosis.by_counters(modem, playback.counters())
        return _diagnosis.explain(args, recording, excerpt, playback,
                                  levels.clipped >= CLIPPED_SHARE)

    return _Outcome(reception, playback.counters(), interrupted(), explain)


def _from_radio(args: argparse.Namespace, output: Output, report: Report,
                cleanup: ExitStack) -> _Outcome:
    from ._listener import Listener  # UHD takes a while to load
    modem = Modem(_transfer_options.make_link(args), **options.modem_settings(args))
    moved = _crystal.shift(args.ppm, args.freq)
    listener = Listener.for_modem(args, _crystal.corrected(modem, args.ppm, moved))
    levels = Levels(modem.link.nr, radio=True)
    reception = Reception(output, report, modem, levels, lambda: listener.seconds, args.lines)
    record = _recorder(args, modem, report, cleanup, listener.utc)
    interrupted = catch_interrupts(cleanup)

    def finished() -> bool:
        reception.poll()
        return interrupted() or (args.output is not None and reception.file.ended)

    with reception:
        failure = listener.listen(reception.take, finished, report.note, args.timeout, record,
                                  levels.add_counts)
    reception.poll(ended=True)
    counters = listener.counters()
    cause = "the radio failed" if failure else _diagnosis.by_counters(modem, counters)
    return _Outcome(reception, counters, interrupted(), lambda: cause, failure)


def run(args: argparse.Namespace) -> int:
    _check(args)
    stdout = take_stdout()
    report = Report(args, sys.stderr.buffer if args.output == "-" else stdout)
    _transfer_options.check_apart(*_written(args))
    _transfer_options.warn_of_unused(args, report.warn, args.record)
    with ExitStack() as cleanup:
        receive = _from_recording if args.radio is None else _from_radio
        outcome = receive(args, Output(args.output, stdout, cleanup), report, cleanup)
    fault = outcome.reception.conclude(outcome.counters, outcome.explain)
    if fault is not None or outcome.reception.file.transfer is None:  # a whole file lacks nothing
        _recording_options.tell_of_shed_work(args, outcome.counters)
    for text in filter(None, (fault, outcome.failure)):
        report.note(text)
    if outcome.failure is not None:
        return 1
    return 0 if fault is None else 130 if outcome.interrupted else 1
