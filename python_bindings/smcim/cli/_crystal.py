# SPDX-License-Identifier: GPL-3.0-or-later
"""--ppm: the correction for a receiver whose crystal is far off.

One crystal drives the oscillator and the sample clock. If it is fast by e, a signal at f seems to
lie at f / (1 + e), and its chips seem to come at bandwidth / (1 + e). The samples and their times
stay as they are, and the receiver is told to expect that.
"""
import argparse
from typing import Any, Mapping, Optional

from .. import Modem

MAX_PPM = 1000


def add_flag(group: Any) -> None:
    group.add_argument("--ppm", type=float, default=0.0,
                       help="how fast the receiver's crystal runs, as rtl_sdr -p takes it: "
                       "positive if signals appear too low (default: 0)")


def shift(ppm: float, freq: Optional[float]) -> float:
    """Hz by which a signal at `freq` seems to have moved."""
    return (freq or 0) * (1 / (1 + 1e-6 * ppm) - 1)


def bandwidth(ppm: float, settings: Mapping[str, Any]) -> float:
    """At the very limits of the oversampling, the receiver's clock tracking must do."""
    seeming = settings["bandwidth"] / (1 + 1e-6 * ppm)
    possible = 2 <= settings["sample_rate"] / seeming <= 1024
    return float(seeming if possible else settings["bandwidth"])


def corrected(modem: Modem, ppm: float, channel_hz: float) -> Modem:
    """`channel_hz` is where the signal seems to lie."""
    settings = modem.settings
    return Modem(modem.link, **dict(settings, bandwidth=bandwidth(ppm, settings),
                                    channel_hz=channel_hz))


def check(args: argparse.Namespace) -> None:
    if not abs(args.ppm) <= MAX_PPM:
        raise ValueError(f"--ppm = {args.ppm:g}: must be from -{MAX_PPM} to {MAX_PPM}")
