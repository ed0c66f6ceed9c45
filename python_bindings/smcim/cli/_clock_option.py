# SPDX-License-Identifier: GPL-3.0-or-later
"""The --clock flag of the commands that open a radio. It stands apart, as UHD is slow to load."""
from typing import Any

# UHD's clock source and time source. These are the pairs that an N310 takes.
CLOCKS = {"internal": ("internal", "internal"), "external": ("external", "internal"),
          "external-pps": ("external", "external"), "gpsdo": ("gpsdo", "gpsdo")}


def add_clock_flag(group: Any) -> None:
    group.add_argument("--clock", choices=list(CLOCKS), type=str.lower,
                       help="the radio's reference: its own crystal, 10 MHz at its input, 10 MHz "
                       "and PPS, or its GPS receiver (default: as --args says, or else its own; a "
                       "gateway takes GPS if that has a fix)")
