# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates packet loss through the real transmitter and receiver, sample by sample.

Each packet has its own payload, fading, start time and crystal error. The SNR is in-band, per
receive antenna, and a mean over the fading. A point with no loss is given as a 95% upper bound.
Ctrl-C keeps the finished points. For example:

  smcim per --preset 4x4 --snr -17:1:-12 --plot per.png
"""
import argparse
import sys
from pathlib import Path
from typing import Any, Callable

from .. import Modem
from ..analysis import LossSimulation
from ..analysis.rows import Row, crossing, link_columns, rate_columns
from . import options, sweep

_FORMATS = {"snr_db": "g", "per": ".2e", "per_low": ".2e", "per_high": ".2e", "lost": "d",
            "packets": "d", "missed": "d", "bad_headers": "d", "bad_crcs": "d"}
_SENSITIVITY_LOSS = 0.1


def gains(text: str) -> list[float]:
    """An argparse type: 0,-6,-inf."""
    return [float(word) for word in text.split(",")]


def matrix(text: str) -> list[list[complex]]:
    """An argparse type: 1,-1;1j,1."""
    rows = [[complex(word.replace(" ", "")) for word in row.split(",")] for row in text.split(";")]
    if len({len(row) for row in rows}) != 1:
        raise argparse.ArgumentTypeError(f"'{text}': the rows must be equally long")
    return rows


# Each is a keyword of LossSimulation, with its type, its default and its help.
_CHANNEL_FLAGS: dict[str, tuple[Callable[[str], Any], Any, str]] = {
    "fading": (str, None, "rayleigh, rician, awgn, or fixed with --matrix (default: rayleigh)"),
    "rician_k": (float, None, "power of the direct path over the scattered ones (default: 4)"),
    "matrix": (matrix, None, "H, a row for each receive antenna, such as '1,-1;1j,1'"),
    "tx_correlation": (float, 0.0, "of neighbouring transmit antennas, 0 to 1"),
    "rx_correlation": (float, 0.0, "of neighbouring receive antennas, 0 to 1"),
    "doppler_hz": (float, 0.0, "with 0 the channel holds still over a packet (default: 0)"),
    "crystal_ppm": (float, 20.0, "each packet's crystal is off by up to this (default: 20)"),
    "carrier_hz": (float, 868e6, "the carrier that the crystal moves (default: 868e6)"),
    "carrier_offset_hz": (float, 0.0, "added to the crystal's"),
    "clock_offset_ppm": (float, 0.0, "added to the crystal's"),
    "phase_noise_hz": (float, 0.0, "the oscillator's 3 dB linewidth"),
    "dc_i": (float, 0.0, "DC on I, where the signal has a mean power of 1"),
    "dc_q": (float, 0.0, "DC on Q"),
    "iq_gain_db": (float, 0.0, "gain of Q over I"),
    "iq_phase_degrees": (float, 0.0, "how far Q is from quadrature"),
    "tx_gain_db": (gains, None, "for each transmit antenna, such as 6,-6"),
    "rx_gain_db": (gains, None, "for each receive antenna; -inf is a dead one"),
}
_RUN_FLAGS = ("payload_length", "ideal", "seed", "min_lost", "max_packets", "threads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_link_flags(parser, omit=["pilot_period", "pilot_repeats"])
    options.add_modem_flags(parser, omit=["peak"])
    group = parser.add_argument_group("channel")
    for name, (kind, default, text) in _CHANNEL_FLAGS.items():
        group.add_argument("--" + name.replace("_", "-"), type=kind, default=default, help=text,
                           metavar=name.split("_")[-1].upper())
    group = parser.add_argument_group("simulation")
    sweep.add_level_flag(group, "--snr", "-18:2:0")
    group.add_argument("--payload-length", metavar="BYTES", type=int, default=32,
                       help="default: 32")
    group.add_argument("--ideal", action="store_true",
                       help="give the receiver the true timing, carrier and channel")
    group.add_argument("--min-lost", type=sweep.count, default=100,
                       help="end a point after this many lost packets (default: 100)")
    group.add_argument("--max-packets", type=sweep.count, default=10000,
                       help="or after this many packets (default: 10000)")
    sweep.add_run_flags(group)
    sweep.add_output_flags(parser)


def _setting_columns(modem: Modem, args: argparse.Namespace) -> Row:
    channel = {name: getattr(args, name) for name in _CHANNEL_FLAGS}
    channel["fading"] = args.fading or ("fixed" if args.matrix else "rayleigh")
    return {**link_columns(modem.link.settings),
            **{name: modem.settings[name]
               for name in ("bandwidth", "sample_rate", "fec", "detector")},
            "payload_length": args.payload_length, "ideal": int(args.ideal), **channel,
            "seed": args.seed}


def _label(row: Row) -> str:
    parts = [f"{row['payload_length']} bytes in {row['airtime_s'] * 1e3:.1f} ms",
             {"awgn": "AWGN", "fixed": "fixed matrix"}.get(row["fading"],
                                                           row["fading"].capitalize())]
    if row["doppler_hz"]:
        parts.append(f"{row['doppler_hz']:g} Hz Doppler")
    if row["ideal"]:
        parts.append("ideal receiver")
    return ", ".join(parts)


def _plot(rows: list[Row], path: Path) -> None:
    from ..analysis import plots  # Matplotlib takes a second to load
    figure, (panel,) = plots.new_figure()
    plots.draw_points(panel, rows, 0, _label(rows[0]), x="snr_db", y="per")
    plots.fit_decades(panel, rows, "per")
    codes = "own codes" if rows[0]["sequence"] == "user" else f"SF {rows[0]['sf']}"
    plots.finish(panel, f"{plots.link_title(rows[0])}, {codes}",
                 "In-band SNR per receive antenna (dB)", "Packet loss")
    plots.save(figure, path)


def _summarise(rows: list[Row]) -> None:
    summary = _label(rows[0])
    sensitivity = crossing(rows, _SENSITIVITY_LOSS, "snr_db", "per")
    if sensitivity is not None:
        summary += f": {_SENSITIVITY_LOSS:.0%} loss at {sensitivity:.1f} dB"
    wrong = sum(row["wrong"] for row in rows)
    print(summary + (f"; {wrong} wrong packets were delivered" if wrong else ""), file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    modem = Modem(options.make_link(args), **options.modem_settings(args))
    simulation = LossSimulation(
        modem, **{name: getattr(args, name) for name in (*_CHANNEL_FLAGS, *_RUN_FLAGS)})
    settings = _setting_columns(modem, args)

    def measure(snr_db: float, progress: Callable[[float], None]) -> Row:
        result = simulation.run(snr_db, lambda so_far: progress(
            max(so_far.lost / args.min_lost, so_far.packets / args.max_packets)))
        return {"snr_db": snr_db,
                **rate_columns("per", result.lost, result.packets, result.low, result.high),
                **{name: getattr(result, name)
                   for name in ("lost", "packets", "missed", "bad_headers", "bad_crcs", "wrong")},
                "airtime_s": result.seconds, **settings}

    return sweep.sweep(args, measure, "per", _FORMATS, _plot, _summarise)
