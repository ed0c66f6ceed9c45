# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say how to read a recording, for every subcommand that reads one."""
import argparse
from pathlib import Path
from typing import Callable, Mapping, Optional

from ..recording.reader import Recording
from . import _crystal, _streams
from ._transfer_options import check_range


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The subcommand adds --sample-rate."""
    parser.add_argument("recordings", nargs="*", type=Path, metavar="RECORDING",
                        help="SigMF, WAV, a File Meta Sink's or raw: one file, or one for each "
                        "antenna; - is standard input")
    group = parser.add_argument_group("recording")
    group.add_argument("--datatype", help="of raw files, or of what a radio records, such as "
                       "ci16_le, sc16 or cu8 (default: by a raw file's suffix, or else cf32_le)")
    group.add_argument("--centre", "--center", type=float, metavar="HZ",
                       help="the frequency at the recording's centre (default: what it says)")
    group.add_argument("--swap-iq", action="store_true",
                       help="the recording has I and Q swapped, or its spectrum inverted")
    _crystal.add_flag(group)


def tell_of_shed_work(args: argparse.Namespace, counters: Mapping[str, int]) -> None:
    if args.recordings and counters.get("shed"):
        _streams.say(args.command, f"{counters['shed']} job(s) were shed to keep within the bound "
                     "on work: a higher --work-limit may bring more packets from this recording")


def open_recording(args: argparse.Namespace, antennas: Optional[int],
                   stopped: Callable[[], bool]) -> Recording:
    """Its sample rate is known. A lone raw file holds `antennas`, interleaved.

    Raises KeyboardInterrupt if it was `stopped` before the files had told enough.
    """
    if args.centre is not None:
        check_range("--centre", args.centre, 0, 1e12)
    if Path("-") in args.recordings:
        _streams.require("stdin")
    try:
        recording = Recording(args.recordings, args.datatype, antennas=antennas, centre=args.centre,
                              sample_rate=args.sample_rate, swapped=args.swap_iq, stopped=stopped)
        if recording.sample_rate is None:
            raise ValueError(f"{args.recordings[0]} does not tell its sample rate: "
                             "give --sample-rate")
    except (ValueError, FileNotFoundError):
        if stopped():
            raise KeyboardInterrupt from None
        raise
    for note in recording.notes:
        _streams.say(args.command, note)
    return recording
