# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays the flags of `smcim rx` over the settings that a recording carries."""
import argparse
from typing import Any, Optional

from .. import Link, Modem
from ..recording.reader import Recording
from . import _transfer_options, options


def named_antennas(args: argparse.Namespace) -> Optional[int]:
    """The receive antennas that the flags name, if they do."""
    if args.nr is None and args.preset is not None:
        return Link.preset(args.preset).nr
    return args.nr


def _link_for(args: argparse.Namespace, stored: dict[str, Any], channels: int) -> Link:
    if args.preset is not None or not stored:
        sf = stored.get("sf") if args.sf is None else args.sf  # a preset's name does not hold it
        link = _transfer_options.make_link(argparse.Namespace(**{**vars(args), "sf": sf}), channels)
        if "codebook" in stored or link.settings != stored:
            return link
    if stored.get("nt") == channels:  # as sent: each transmit antenna is heard on a wire
        stored = {**stored, "nr": channels}
    return Link(**{**stored, **options.link_settings(args)})


def modem_for(args: argparse.Namespace, recording: Recording, **flags: Any) -> Modem:
    """`flags` are as if given too. Raises ValueError."""
    args, name = argparse.Namespace(**{**vars(args), **flags}), args.recordings[0]
    channels = recording.channels
    if recording.interleaved:
        channels = named_antennas(args) or channels
    try:
        modem = Modem(_link_for(args, recording.link, channels), **{
            **recording.modem, **options.modem_settings(args),
            "sample_rate": flags.get("sample_rate", recording.sample_rate),
            "channel_hz": args.channel_hz})
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"with the settings of {name}: {error}") from None
    if modem.link.nr != channels:
        raise ValueError(f"{name}: the recording has {channels} channel(s), but the link has "
                         f"nr = {modem.link.nr} receive antennas: give --nr {channels}, or a file "
                         "for each antenna")
    return modem
