# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of `smcim per` that describe the simulated channel."""
import argparse
from typing import Any, Callable, NamedTuple, Optional

from ..analysis.rows import Row
from . import _own_files


def numbers(text: str) -> list[float]:
    """An argparse type: 0,-6,-inf."""
    return [float(word) for word in text.split(",")]


def matrix(text: str) -> list[list[complex]]:
    """An argparse type: 1,-1;1j,1."""
    rows = [[complex(word.replace(" ", "")) for word in row.split(",")] for row in text.split(";")]
    if len({len(row) for row in rows}) != 1:
        raise argparse.ArgumentTypeError(f"'{text}': the rows must be equally long")
    return rows


def add_matrices_flag(group: Any) -> None:
    group.add_argument("--matrices", metavar="FILE",
                       help="replay measured channels, normalised, in place of the fading: a .npy "
                            "or .npz file of [count, nr, nt], or one matrix such as '1,-1;1j,1'")


def matrices(text: Optional[str]) -> Any:
    """What --matrices gives. Their shape and values are checked by the simulation."""
    if text is None:
        return None
    try:
        return matrix(text)
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"--matrices {error}") from None
    except ValueError:
        return _own_files.load_matrices(text)


class Interferer(NamedTuple):
    text: str
    settings: dict[str, Any]


def interferer(text: str) -> Interferer:
    """An argparse type: lora,sf=9,direction=1;1j."""
    text = text.replace(" ", "")
    kind, *pairs = text.split(",")
    settings: dict[str, Any] = {"kind": kind.lower()}
    for pair in pairs:
        name, _, value = pair.partition("=")
        try:
            settings[name.replace("-", "_")] = (
                list(map(complex, value.split(";"))) if name == "direction" else float(value))
        except ValueError:
            raise argparse.ArgumentTypeError(
                f"'{pair}': must be NAME=NUMBER, as in lora,sf=9") from None
    return Interferer(text, settings)


# Each is a keyword of LossSimulation, with its type, its default and its help.
_FLAGS: dict[str, tuple[Callable[[str], Any], Any, str]] = {
    "fading": (str, None, "rayleigh, rician, awgn, or fixed with --matrix (default: rayleigh)"),
    "rician_k": (float, None, "power of the direct path over the scattered ones (default: 4)"),
    "matrix": (matrix, None, "H, a row for each receive antenna, such as '1,-1;1j,1'"),
    "tx_correlation": (float, 0.0, "of neighbouring transmit antennas, 0 to 1"),
    "rx_correlation": (float, 0.0, "of neighbouring receive antennas, 0 to 1"),
    "crystal_ppm": (float, 20.0, "each packet's crystal is off by up to this (default: 20)"),
    "carrier_hz": (float, 868e6, "the carrier that the crystal moves (default: 868e6)"),
    "carrier_offset_hz": (float, 0.0, "added to the crystal's"),
    "clock_offset_ppm": (float, 0.0, "added to the crystal's"),
    "phase_noise_hz": (float, 0.0, "the oscillator's 3 dB linewidth"),
    "dc_i": (float, 0.0, "DC on I, where the signal has a mean power of 1"),
    "dc_q": (float, 0.0, "DC on Q"),
    "iq_gain_db": (float, 0.0, "gain of Q over I"),
    "iq_phase_degrees": (float, 0.0, "how far Q is from quadrature"),
    "tx_gain_db": (numbers, None, "for each transmit antenna, such as 6,-6"),
    "rx_gain_db": (numbers, None, "for each receive antenna; -inf is a dead one"),
    "drift_hz_per_s": (float, 0.0, "change of the carrier offset"),
    "multipath": (str, None, "flat, eva, etu or hilly (default: flat)"),
    "tap_delays": (numbers, None, "multipath of your own, in seconds, such as 0,20e-6"),
    "tap_powers_db": (numbers, None, "for each of those taps (default: all equal)"),
    "snr_spread_db": (float, 0.0, "each packet's SNR is drawn from within this much of --snr"),
}
_METAVARS = {"drift_hz_per_s": "HZ/S", "multipath": "PROFILE", "tap_delays": "SECONDS"}

# How far from the centre an interferer may lie if it is not told where, in bandwidths.
_SPREADS = {"tone": 0.4, "fsk": 0.24, "lora": 0.08, "noise": 0.08}


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channel")
    for name, (kind, default, text) in _FLAGS.items():
        group.add_argument("--" + name.replace("_", "-"), type=kind, default=default, help=text,
                           metavar=_METAVARS.get(name, name.split("_")[-1].upper()))
    add_matrices_flag(group)
    group.add_argument(
        "--interferer", type=interferer, action="append", metavar="KIND[,NAME=VALUE...]",
        help="tone, fsk, lora, noise or none; repeat it for several. The names are level_db, "
             "frequency_hz, spread_hz, drift_hz_per_s, bandwidth_hz, deviation_hz, baud, sf, start "
             "(seconds into the packet), start_spread, duration, period, doppler_hz and direction. "
             "By default it is always on, at a random frequency in the band")


def interferers(args: argparse.Namespace) -> list[Interferer]:
    return [each for each in args.interferer or [] if each.settings != {"kind": "none"}]


def _placed(settings: dict[str, Any], bandwidth: float) -> dict[str, Any]:
    spread = 0 if "frequency_hz" in settings else _SPREADS.get(settings["kind"], 0) * bandwidth
    return {"bandwidth_hz": bandwidth, "spread_hz": spread, **settings}


def keywords(args: argparse.Namespace, bandwidth: float) -> dict[str, Any]:
    """For LossSimulation, whose modem has this bandwidth."""
    return {**{name: getattr(args, name) for name in _FLAGS}, "matrices": matrices(args.matrices),
            "interferers": [_placed(each.settings, bandwidth) for each in interferers(args)]}


def columns(args: argparse.Namespace) -> Row:
    """Those of release 1.0 keep their places. The caller fills in doppler_hz."""
    names = list(_FLAGS)
    names.insert(names.index("crystal_ppm"), "doppler_hz")
    names.insert(names.index("drift_hz_per_s"), "seed")
    return {**{name: getattr(args, name) for name in names},
            "fading": args.fading or ("replay" if args.matrices else
                                      "fixed" if args.matrix else "rayleigh"),
            "interferers": " ".join(each.text for each in interferers(args))}
