# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes a link: how a block's bits are split, its rate, its energy saving and its codebook.

  smcim info --scheme estbc-sm-cim --nt 4 --nr 4 --nc 8 --m 8
  smcim info --preset 4x4 --bytes 32
  smcim info --preset 1x4 --envelope constant --power-dbm 14 --noise-figure-db 6
"""
import argparse

from .. import Modem
from ..analysis import merit
from ..analysis.experiment import NAMES
from . import _link_budget, options
from ._transfer_options import check_range


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_link_flags(parser, omit=["pilot_period", "pilot_repeats"])
    options.add_modem_flags(parser, omit=["sample_rate", "peak", "detector", "network_id"])
    parser.add_argument("--bytes", type=int, default=32,
                        help="payload whose time on air is given (default: 32)")
    group = parser.add_argument_group(
        "link budget", "Any of these adds the sensitivity, the link budget and a packet's energy.")
    group.add_argument("--power-dbm", type=float, metavar="DBM",
                       help="an amplifier's peak power (default: 14)")
    group.add_argument("--noise-figure-db", type=float, metavar="DB",
                       help="the receiver's (default: 6)")
    group.add_argument("--snr", type=float, metavar="DB",
                       help="the SNR that is needed, as from smcim per --snr-reference peak "
                       "(default: simulated now, in seconds at SF 7 and minutes at SF 12)")


def _describe(modem: Modem, payload: int) -> dict[str, str]:
    link, bandwidth = modem.link, modem.settings["bandwidth"]
    interval = link.length / bandwidth
    bits = merit(link, "bits")
    air_time = modem.burst_length(payload) / modem.settings["sample_rate"]
    pair = " pair" if link.intervals == 2 else ""
    code_pair = " pair" if link.codes_per_block == 2 else ""
    return {
        "scheme": f"{NAMES[link.scheme]}, {link.nt} transmit and {link.nr} receive antennas, "
                  f"{link.m}-{link.modulation.upper()}",
        "codebook": f"{link.nc} {link.sequence} codes of {link.length} samples",
        "correlation": f"at most {link.worst_correlation:.3g} between two codes"
                       if link.worst_correlation else "0: the codes are orthogonal",
        "bits per block": f"{link.bits_per_block} = {link.antenna_bits} antenna{pair} + "
                          f"{link.symbol_bits} symbol + {link.code_bits} code{code_pair}",
        "bits per interval": f"{bits:g}, every {1e3 * interval:.4g} ms at {bandwidth / 1e3:g} kHz",
        "data rate": f"{bits / interval:.0f} bit/s, before pilots and FEC",
        "energy saving": f"{merit(link, 'energy-saving'):.1%} of the bits are index bits",
        "packet": f"{payload} bytes take {1e3 * air_time:.1f} ms on air",
    }


def _print(lines: dict[str, str]) -> None:
    for name, text in lines.items():
        print(f"{name:<19}{text}", flush=True)


def run(args: argparse.Namespace) -> int:
    modem = Modem(options.make_link(args), **options.modem_settings(args))
    power = 14 if args.power_dbm is None else args.power_dbm
    noise_figure = 6 if args.noise_figure_db is None else args.noise_figure_db
    check_range("--power-dbm", power, -100, 100)
    check_range("--noise-figure-db", noise_figure, 0, 100)
    check_range("--snr", args.snr or 0, -100, 100)
    _print(_describe(modem, args.bytes))
    if (args.power_dbm, args.noise_figure_db, args.snr) != (None, None, None):
        _print(_link_budget.describe(modem, args.bytes, power, noise_figure, args.snr))
    return 0
