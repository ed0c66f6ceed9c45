# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives many channels, spreading factors and kinds of node at once, and prints each packet.

  smcim gateway --radio n310 --channels EU868 --json
  smcim gateway --radio b210 --channels 868.1e6,868.3e6,868.5e6 --sf 7-9
  smcim gateway wide.sigmf-meta --channels US915-2
  smcim gateway wide.cu8 --sample-rate 2.048e6 --channels -300e3,-100e3,150e3

It runs until the recording ends, or until Ctrl-C, SIGTERM or SIGHUP, and then exits with 0.
"""
import argparse
import math
import re
import shlex
from contextlib import ExitStack, suppress
from typing import Any, Callable, Optional

from .. import Gateway, channel_plan, gateway_rx
from ..recording.reader import Recording
from . import CommandError, _crystal, _recording_options, _transfer_options, options
from ._diagnosis import wrong_datatype
from ._gateway_replay import Replay
from ._gateway_report import GatewayReport
from ._interrupts import catch_interrupts
from ._report import take_stdout

_RADIO_RATES = (0.5e6, 1.25e6, 2.5e6, 6.25e6, 12.5e6, 25e6)
_FLAT_SHARE = 0.8  # of a radio's sample rate; its filters roll off beyond


def _numbers(text: str) -> list[int]:
    """Such as 7,9-12."""
    spans = [re.fullmatch(r"\s*(\d\d?)(?:-(\d\d?))?\s*", word) for word in text.split(",")]
    if not all(span and int(span[1]) <= int(span[2] or span[1]) for span in spans):
        raise argparse.ArgumentTypeError(f"{text!r}: must be numbers or ranges, such as 7,9-12")
    return [number for span in spans if span
            for number in range(int(span[1]), int(span[2] or span[1]) + 1)]


def _frequencies(text: str) -> list[float]:
    try:
        channels = [float(word) for word in text.split(",")]
    except ValueError:
        return channel_plan(text)
    if not all(map(math.isfinite, channels)):
        raise CommandError(f"--channels = {text}: must be frequencies in Hz")
    return channels


def _are_offsets(channels: list[float], sample_rate: float) -> bool:
    return min(channels) < 0 or max(channels) <= sample_rate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _recording_options.add_flags(parser)
    group = parser.add_argument_group("gateway")
    group.add_argument("--channels", required=True, metavar="PLAN",
                       help="EU868, US915-1 to US915-8, US915, or frequencies in Hz with commas; "
                       "if one is negative, or all are under the sample rate, they are offsets "
                       "from the centre")
    group.add_argument("--sf", type=_numbers, default="7-12", metavar="LIST",
                       help="spreading factors, from 5 to 12 (default: %(default)s)")
    group.add_argument("--nt", type=_numbers, default="1,2,4", metavar="LIST",
                       help="antennas of each kind of node (default: %(default)s)")
    group.add_argument("--nr", type=int, help="receive antennas (default: all of the radio's or "
                       "the recording's); also how many a lone raw file holds")
    group.add_argument("--threads", type=int, help="for decoding (default: one for four channels)")
    group.add_argument("--sample-rate", type=float, metavar="HZ",
                       help="of the stream (default: the recording's, or the least that holds "
                       "the channels)")
    options.add_modem_flags(parser, omit=["fec", "peak", "envelope", "sample_rate"])
    options.add_receiver_flags(parser)
    _transfer_options.add_radio_flags(parser,
                                      "where to tune (default: midway between the outer channels)")
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print each line as a JSON object")
    group.add_argument("--quiet", action="store_true", help="print no packets")
    group.add_argument("--status", type=float, default=math.inf, metavar="SECONDS",
                       help="also print the channels' state this often")
    group.add_argument("--no-table", action="store_true", help="no live table on a terminal")
    group.add_argument("--duration", type=float, default=math.inf, metavar="SECONDS",
                       help="stop after this much signal (default: never)")


def _check(args: argparse.Namespace) -> None:
    if bool(args.recordings) == (args.radio is not None):
        raise CommandError("give either a recording or --radio b210|n310")
    if args.radio is None and (args.args is not None or args.freq is not None):
        raise CommandError("--args and --freq need --radio; a recording's centre is --centre")
    if args.radio is not None and (args.centre is not None or args.swap_iq or args.datatype):
        raise CommandError("--centre, --datatype and --swap-iq are for recordings; a radio's "
                           "centre is --freq")
    _transfer_options.check_range("--status", args.status, 0.01, math.inf)
    _transfer_options.check_range("--duration", args.duration, 0, math.inf)
    _crystal.check(args)


def _plan(args: argparse.Namespace, channels: list[float], centre: Optional[float],
          **stream: Any) -> Gateway:
    """`stream` has nr, sample_rate and any stored settings, which the flags override."""
    offsets = _are_offsets(channels, stream["sample_rate"])
    if offsets or centre is None:
        centre = 0 if offsets else (min(channels) + max(channels)) / 2
    settings = {**stream, **options.modem_settings(args)}
    try:
        return Gateway(channels=channels, sf=args.sf, nt=args.nt, centre_hz=centre,
                       threads=args.threads, **settings)
    except TypeError as error:  # a stored setting
        raise CommandError(str(error)) from None


def _corrected(args: argparse.Namespace, gateway: Gateway, centre: Optional[float]) -> Gateway:
    """For --ppm. The channels keep their names, so the centre moves the other way."""
    if not args.ppm:
        return gateway
    settings = gateway.settings
    if not (centre := settings["centre_hz"] or centre):
        raise CommandError(f"--ppm needs the centre, which {args.recordings[0]} does not tell: "
                           "give --centre")
    return Gateway(**dict(settings, bandwidth=_crystal.bandwidth(args.ppm, settings),
                          centre_hz=settings["centre_hz"] - _crystal.shift(args.ppm, centre)))


def _open_report(args: argparse.Namespace, channels: list[float], antennas: int,
                 cleanup: ExitStack) -> GatewayReport:
    report = GatewayReport(args, take_stdout(), channels, antennas)
    cleanup.callback(report.erase)
    _transfer_options.warn_of_unused(args, report.warn)
    if all(100 <= hz <= 6000 for hz in channels):
        report.warn(f"--channels are in Hz, so {channels[0]:g} is an offset from the centre: for "
                    f"MHz, write {channels[0]:g}e6")
    return report


def _what_nodes_need(gateway: Gateway) -> str:
    settings = gateway.settings
    presets = " or ".join(f"{nt}x{settings['nr']}" for nt in settings["nt"])
    return (f"nodes must have --preset {presets}, --sf {' or '.join(map(str, settings['sf']))}, "
            f"--bandwidth {settings['bandwidth']:g} and "
            f"--network-id {settings.get('network_id', 0)}")


def _why_nothing(args: argparse.Namespace, recording: Recording, gateway: Gateway) -> str:
    if cause := wrong_datatype(recording):
        return cause
    cause, settings = _what_nodes_need(gateway), gateway.settings
    if recording.link.get("nr", recording.channels) != recording.channels:
        return f"{cause}, but this was sent for {recording.link['nr']!r:.9} receive antenna(s)"
    flags = {"--freq" if settings["centre_hz"] else "--channel-hz": settings["channels"][0],
             "--centre": args.centre if recording.frequency else settings["centre_hz"] or None,
             "--sample-rate": args.sample_rate, "--nr": args.nr, "--bandwidth": args.bandwidth,
             "--network-id": args.network_id, "--ppm": args.ppm or None}
    words = [*map(str, args.recordings), *["--swap-iq"] * args.swap_iq,
             *[f"--datatype={args.datatype}"] * bool(args.datatype),
             *(f"{flag}={value:.12g}" for flag, value in flags.items() if value is not None)]
    return f"{cause}; this says more: smcim rx {shlex.join(words)}"


def _from_recording(args: argparse.Namespace, channels: list[float], cleanup: ExitStack,
                    stopped: Callable[[], bool]) -> None:
    recording = _recording_options.open_recording(args, args.nr, stopped)
    if args.nr not in (None, recording.channels):
        raise CommandError(f"--nr = {args.nr}: the recording has {recording.channels} antenna(s)")
    stored = {name: recording.modem[name] for name in ("bandwidth", "network_id")
              if name in recording.modem}
    gateway = _plan(args, channels, recording.frequency, nr=recording.channels,
                    sample_rate=recording.sample_rate, **stored)
    report = _open_report(args, channels, recording.channels, cleanup)
    centre = gateway.settings["centre_hz"]
    if centre and recording.frequency is None:
        report.note(f"taking {centre / 1e6:.10g} MHz as the centre: if it is not, give --centre")
    replay = Replay(_corrected(args, gateway, recording.frequency), report, centre, args.ppm)
    replay.run(recording.chunks(report.warn), args.duration, stopped)
    if replay.counters["bad_samples"]:
        report.warn(f"{replay.counters['bad_samples']} samples were NaN or beyond all scale: is "
                    "the datatype right?")
    report.conclude(replay.seconds, replay.counters)
    _recording_options.tell_of_shed_work(args, replay.counters)
    if not report.packets:
        cause = _why_nothing(args, recording, gateway) if replay.seconds else "no samples came"
        report.note(f"no packet was received: {cause}")


def _from_radio(args: argparse.Namespace, channels: list[float], cleanup: ExitStack,
                stopped: Callable[[], bool]) -> None:
    offsets = _are_offsets(channels, args.sample_rate or _RADIO_RATES[-1])
    if args.freq is None:
        if offsets:
            raise CommandError("channels that are offsets need --freq, the centre in Hz")
        args.freq = (min(channels) + max(channels)) / 2
    _transfer_options.check_range("--freq", args.freq, 0, 1e12)
    furthest = max(abs(hz - (0 if offsets else args.freq)) for hz in channels)
    span = 2 * furthest + 1.25 * (args.bandwidth or 125e3)
    rate = args.sample_rate
    if rate is None:
        rate = next((rate for rate in _RADIO_RATES if span <= _FLAT_SHARE * rate), _RADIO_RATES[-1])
    nr = _transfer_options.RADIO_ANTENNAS[args.radio] if args.nr is None else args.nr
    gateway = _plan(args, channels, args.freq, nr=nr, sample_rate=rate)
    report = _open_report(args, channels, nr, cleanup)
    if span > _FLAT_SHARE * rate:
        report.warn(f"the channels span {span:.7g} Hz, and a radio's filters roll off beyond "
                    f"{_FLAT_SHARE * rate:.7g}: the outer ones may be weak")

    from ._listener import Listener  # UHD takes a while to load
    sink = gateway_rx(**_corrected(args, gateway, args.freq).settings)
    listener = Listener(args, sink, nr, rate, span, use_gps=True,
                        plan=[hz + (args.freq if offsets else 0) for hz in channels])

    def finished() -> bool:
        report.radio = listener.radio_status()
        report.refresh(listener.seconds, listener.counters())
        return stopped() or listener.seconds >= args.duration

    failure = listener.listen(lambda packet: report.take(packet, listener.utc(packet.meta["time"])),
                              finished, report.note, clipping=report.levels.add_counts,
                              status=report.table.take_message)
    report.conclude(listener.seconds, listener.counters())
    if failure is not None:
        raise CommandError(failure)
    if not report.packets:
        report.note(f"no packet was received: {_what_nodes_need(gateway)}")


def run(args: argparse.Namespace) -> int:
    _check(args)
    channels = _frequencies(args.channels)
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        receive = _from_radio if args.radio else _from_recording
        receive(args, channels, cleanup, catch_interrupts(cleanup))
    return 0
