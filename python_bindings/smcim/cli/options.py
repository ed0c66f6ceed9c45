# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that several subcommands share. One that is not given is None."""
import argparse
from typing import Any, Iterable, Mapping

import numpy as np

from .. import Link

# Each is a keyword of Link or Modem, with its type and its help.
_LINK_FLAGS: dict[str, tuple[type, str]] = {
    "scheme": (str, "sm-cim, stbc-sm-cim or estbc-sm-cim"),
    "nt": (int, "transmit antennas"),
    "nr": (int, "receive antennas"),
    "nc": (int, "spreading codes"),
    "m": (int, "constellation points"),
    "modulation": (str, "psk or qam"),
    "sequence": (str, "code family: chirp, zc or cpm"),
    "sf": (int, "spreading factor, 5 to 12"),
    "length": (int, "samples in a zc code, if not 2^sf"),
    "zc_root": (int, "Zadoff-Chu root"),
    "cpm_oversampling": (int, "samples per chip of a cpm code"),
    "pilot_period": (int, "data blocks after each group of pilots"),
    "pilot_repeats": (int, "pilot symbols per antenna in a group"),
    "codebook": (str, "a .npy file of your own codes, one to a row"),
}
_MODEM_FLAGS: dict[str, tuple[type, str]] = {
    "bandwidth": (float, "Hz (default: 125e3)"),
    "sample_rate": (float, "Hz, at least twice the bandwidth (default: four times)"),
    "fec": (str, "code rate, such as 1/2, or none (default: auto)"),
    "peak": (float, "largest magnitude of a sample sent, at most 1"),
    "detector": (str, "ml or lc (default: ml)"),
    "network_id": (int, "0 to 65535; both ends must agree (default: 0)"),
    "envelope": (str, "rrc, or constant to send every chip at the peak (default: rrc)"),
}
_RECEIVER_SWITCHES = {
    "nulling": "combine the antennas so as to null interferers",
    "excision": "cut narrowband interferers out of the spectrum",
    "cancellation": "subtract each decoded packet, and search beneath it",
    "fast_fading": "follow fast fading, carrier drift and steps in gain",
}
_RECEIVER_FLAGS: dict[str, tuple[type, str]] = {
    "max_bursts": (int, "the most packets under way at once (default: 32)"),
    "look_back": (float, "seconds kept for a second try (default: 512 preamble chirps)"),
    "work_limit": (float, "the most CPU that any input may cost, in reference cores "
                          "(default: 1, or 1.5 for a gateway)"),
}


def _add(group: Any, flags: Mapping[str, tuple[type, str]], omit: Iterable[str]) -> None:
    for name, (kind, text) in flags.items():
        if name not in omit:
            group.add_argument("--" + name.replace("_", "-"), type=kind, help=text)


def _given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def add_link_flags(parser: argparse.ArgumentParser, omit: Iterable[str] = ()) -> None:
    """Adds --preset and a flag for each setting of a Link, but those named in `omit`."""
    group = parser.add_argument_group("link")
    group.add_argument("--preset", metavar="NTxNR",
                       help="start from good settings for packets, such as 4x4")
    _add(group, _LINK_FLAGS, omit)


def add_modem_flags(parser: argparse.ArgumentParser, omit: Iterable[str] = ()) -> None:
    """Adds a flag for each setting of a Modem, but those named in `omit`."""
    _add(parser.add_argument_group("modem"), _MODEM_FLAGS, omit)


def add_receiver_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the settings of a Modem that only its receiver uses."""
    group = parser.add_argument_group("receiver", "Each method is on unless it is turned off.")
    for name, text in _RECEIVER_SWITCHES.items():
        group.add_argument("--" + name.replace("_", "-"), action=argparse.BooleanOptionalAction,
                           help=text)
    _add(group, _RECEIVER_FLAGS, ())


def _load_codebook(path: str) -> np.ndarray:
    try:
        codes = np.lib.format.open_memmap(path, mode="r")
        if codes.dtype.kind not in "biufc":
            raise ValueError(f"it holds {codes.dtype}")
        return codes
    except ValueError as error:
        raise ValueError(f"{path}: not a NumPy .npy file of numbers ({error})") from error


def link_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The link flags that were given, as keywords of Link. --preset is not among them."""
    settings = _given(args, _LINK_FLAGS)
    if "codebook" in settings:
        settings["codebook"] = _load_codebook(settings["codebook"])
    return settings


def make_link(args: argparse.Namespace) -> Link:
    """The link that the flags describe, laid over --preset if that is given."""
    if args.preset is not None:
        return Link.preset(args.preset, **link_settings(args))
    return Link(**link_settings(args))


def modem_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The modem and receiver flags that were given, as keywords of Modem."""
    return _given(args, [*_MODEM_FLAGS, *_RECEIVER_SWITCHES, *_RECEIVER_FLAGS])
