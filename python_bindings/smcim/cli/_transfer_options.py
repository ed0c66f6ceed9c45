# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that `smcim tx`, `rx` and `gateway` share."""
import argparse
import re
from pathlib import Path
from typing import Iterable, Optional

from .. import Link
from ..recording.dataset import Warn
from ..recording.writer import files_of
from . import CommandError, options
from ._clock_option import add_clock_flag

RADIO_ANTENNAS = {"b210": 2, "n310": 4}


def add_flags(parser: argparse.ArgumentParser, omit: Iterable[str]) -> None:
    parser.add_argument("--json", action="store_true", help="print each line as a JSON object")
    parser.add_argument("--quiet", action="store_true", help="print the summary alone")
    add_radio_flags(parser, "the signal's frequency")
    options.add_link_flags(parser, omit=["pilot_period", "pilot_repeats"])
    options.add_modem_flags(parser, omit=omit)


def add_radio_flags(parser: argparse.ArgumentParser, freq_help: str) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument("--radio", choices=sorted(RADIO_ANTENNAS), type=str.lower,
                       help="use a USRP, by default with all its antennas")
    group.add_argument("--args", help="UHD device arguments, such as serial=... or addr=...")
    group.add_argument("--freq", type=float, metavar="HZ", help=freq_help)
    group.add_argument("--gain", type=float, metavar="DB",
                       help="of every channel (default: B210 50 to send and 40 to receive, "
                       "N310 25 and 50)")
    group.add_argument("--antenna", help="the port (default: TX/RX to send, RX2 to receive)")
    add_clock_flag(group)


def check_radio_flags(args: argparse.Namespace) -> None:
    if args.radio is not None and args.freq is None:
        which = "one on which you are allowed to send" if args.command == "tx" else "the sender's"
        raise CommandError(f"--radio needs --freq, in Hz: {which}")
    if args.radio is None and args.args is not None:
        raise CommandError("--args needs --radio b210 or --radio n310")
    if args.freq is not None:
        check_range("--freq", args.freq, 0, 1e12)


def warn_of_unused(args: argparse.Namespace, warn: Warn, written: Optional[Path] = None) -> None:
    """Of flags that do nothing here, and of a suffix that the recording `written` does not get."""
    unused = (["gain", "antenna", "lead", "clock"] if args.radio is None else
              [] if written else ["datatype"])
    for name in unused:
        if getattr(args, name, None) is not None:
            warn(f"--{name} does nothing without {'--record' if args.radio else '--radio'}")
    if written and re.match(r"\.[A-Za-z]", written.suffix) and written not in files_of(written):
        warn("recordings are written as SigMF, of the type that --datatype names: {} becomes {} "
             "and {}".format(written, *files_of(written)))


def check_range(flag: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise CommandError(f"{flag} = {value:g}: must be from {low:g} to {high:g}")


def make_link(args: argparse.Namespace, antennas: Optional[int] = None) -> Link:
    """The flags laid over --preset, or else over the preset for the antennas at hand."""
    settings = options.link_settings(args)
    if args.preset is not None:
        return Link.preset(args.preset, **settings)
    usual = antennas or RADIO_ANTENNAS.get(args.radio, 2)
    nt, nr = settings.pop("nt", usual), settings.pop("nr", usual)
    return Link.preset(f"{nt}x{nr}", **settings)


def check_apart(written: Iterable[Path], read: Iterable[Path]) -> None:
    """Refuses to write over a file that is in use."""
    for source in read:
        for target in written:
            if target.resolve() == source.resolve() or (
                    target.exists() and source.exists() and target.samefile(source)):
                raise CommandError(f"{target} would be overwritten while it is in use")
