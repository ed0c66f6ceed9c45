# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that `smcim check` and `smcim measure` share, apart from UHD, which is slow to load."""
import argparse
from typing import Any, Optional

from . import CommandError, _duty_cycle
from ._clock_option import add_clock_flag
from ._transfer_options import check_range

PORTS = {"b210": 2, "n310": 4}


def add_flags(parser: argparse.ArgumentParser, freq: Optional[float] = None) -> Any:
    """Returns their group, for the command's own --tx-gain."""
    group: Any = parser.add_argument_group("radio")
    kinds: dict[str, Any] = {"choices": sorted(PORTS), "type": str.lower}
    group.add_argument("--radio", **kinds, required=freq is not None,
                       help="the USRP, which both sends and receives unless a second is named")
    group.add_argument("--args", help="its UHD device arguments, such as serial=... or addr=...")
    group.add_argument("--rx-radio", **kinds, help="a second USRP, which receives (default: of "
                                                   "the same kind, if --rx-args is given)")
    group.add_argument("--rx-args", metavar="ARGS", help="the second one's device arguments")
    group.add_argument("--freq", type=float, metavar="HZ", default=freq,
                       help="one on which you are allowed to send" +
                       (f" (default: {freq / 1e6:g}e6)" if freq else ""))
    group.add_argument("--rx-gain", type=float, metavar="DB", help="(default: B210 40, N310 50)")
    add_clock_flag(group)
    _duty_cycle.add_flag(group)
    return group


def ends(args: argparse.Namespace) -> tuple[argparse.Namespace, argparse.Namespace]:
    """The sender's flags and the listener's, as a Radio takes them. The TX gain starts at 0."""
    if args.freq is None:
        raise CommandError("--radio needs --freq, in Hz: one on which you are allowed to send")
    check_range("--freq", args.freq, 0, 1e12)
    if args.rx_radio is not None and args.rx_args is None:
        raise CommandError("--rx-radio needs --rx-args, such as serial=... or addr=...")
    both = {"freq": args.freq, "clock": args.clock, "antenna": None}
    return (argparse.Namespace(radio=args.radio, args=args.args, gain=0, **both),
            argparse.Namespace(radio=args.rx_radio or args.radio, gain=args.rx_gain, **both,
                               args=args.args if args.rx_args is None else args.rx_args))
