# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for the settings that only a receiver has."""
import argparse
from typing import Any

_METHODS = {
    "nulling": "do not combine the antennas so as to null interferers",
    "excision": "do not cut narrowband interferers out of the spectrum",
    "cancellation": "do not subtract decoded packets to search beneath them",
    "fast_fading": "do not follow fast fading, carrier drift and steps in gain",
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("receiver")
    group.add_argument("--look-back", type=float, metavar="SECONDS",
                       help="of signal kept for a second try (default: 512 preamble chirps)")
    group.add_argument("--max-bursts", type=int, metavar="N",
                       help="packets under way at once (default: 32)")
    for name, text in _METHODS.items():
        group.add_argument(f"--no-{name.replace('_', '-')}", dest=name, action="store_false",
                           default=None, help=text)


def settings(args: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, as keywords of Modem."""
    given = {name: getattr(args, name) for name in ("look_back", "max_bursts", *_METHODS)}
    return {name: value for name, value in given.items() if value is not None}
