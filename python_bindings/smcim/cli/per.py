# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates packet loss through the real transmitter and receiver, sample by sample.

Each packet has its own payload, fading, start time and crystal error. The SNR is in-band, per
receive antenna, and a mean over the fading. A point with no loss is given as a 95% upper bound.
Ctrl-C keeps the finished points. For example:

  smcim per --preset 4x4 --snr -17:1:-12 --plot per.png
  smcim per --preset 4x4 --snr -10 --interferer lora --interferer-db 0:10:60 --and --no-nulling
  smcim per --preset 4x4 --snr -13 --doppler-hz 0:50:400 --and --preset 2x2 --snr -9
  smcim per --preset 4x4 --snr 5 --snr-spread-db 10 --load 1,2,4,8 --plot throughput.png
"""
import argparse
import functools
import re
import sys
import warnings
from typing import Callable, Optional

from .. import Modem
from ..analysis import LossSimulation, loss_curves
from ..analysis.rows import Row, link_columns, rate_columns
from . import _channel_options, options, sweep

_SWEEP_FLAGS = {"snr_db": "--snr", "interferer_db": "--interferer-db",
                "doppler_hz": "--doppler-hz", "offered_load": "--load"}
_RUN_FLAGS = ("payload_length", "ideal", "seed", "min_lost", "max_packets", "threads",
              "snr_reference")
_FORMATS = {"per": ".2e", "per_low": ".2e", "per_high": ".2e", "lost": "d", "packets": "d"}
_CAUSES = ("missed", "bad_headers", "bad_crcs")


def _add_sweep_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "sweep", "Each takes a value, and one of them a list such as 0,5,10 or start:step:stop.")
    for name, metavar, limits, default, text in [
        ("snr_db", "DB", sweep.DECIBELS, "-18:2:0", "in-band, per receive antenna"),
        ("interferer_db", "DB", sweep.DECIBELS, "0", "each interferer's power over the signal's"),
        ("doppler_hz", "HZ", sweep.Limits(0, 1e11, "Hz"), "0", "with 0 the channel holds still"),
        ("offered_load", "PACKETS", sweep.Limits(0, 64, "packets"), "0",
         "packets on the air at once, on average, at random times; with 0 they never collide"),
    ]:
        group.add_argument(_SWEEP_FLAGS[name], dest=name, metavar=metavar, type=limits.parse,
                           nargs="+", default=[limits.parse(default)],
                           help=f"{text} (default: {default})")
    sweep.add_and_flag(parser, group)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_link_flags(parser, omit=["pilot_period", "pilot_repeats"])
    options.add_modem_flags(parser, omit=["peak"])
    options.add_receiver_flags(parser)
    _channel_options.add_flags(parser)
    _add_sweep_flags(parser)
    group = parser.add_argument_group("simulation")
    group.add_argument("--payload-length", metavar="BYTES", type=int, default=32,
                       help="default: 32")
    group.add_argument("--snr-reference", metavar="POWER", default="mean",
                       help="the power that --snr refers to: the burst's mean, or the "
                            "amplifier's peak (default: mean)")
    group.add_argument("--ideal", action="store_true",
                       help="give the receiver the true timing, carrier and channel")
    group.add_argument("--min-lost", type=sweep.count, default=100,
                       help="end a point after this many lost packets (default: 100)")
    group.add_argument("--max-packets", type=sweep.count, default=10000,
                       help="or after this many packets (default: 10000)")
    sweep.add_run_flags(group)
    sweep.add_output_flags(parser)


class _Curve:
    """One set of flags, and the simulation of its points."""

    def __init__(self, number: int, args: argparse.Namespace) -> None:
        self.values: dict[str, list[float]] = {name: sum(getattr(args, name), [])
                                               for name in _SWEEP_FLAGS}
        self._args = args
        self._modem = Modem(options.make_link(args), **options.modem_settings(args))
        settings = self._modem.settings
        self._keywords = {**_channel_options.keywords(args, settings["bandwidth"]),
                          **{name: getattr(args, name) for name in _RUN_FLAGS}}
        self._columns = {
            **link_columns(self._modem.link.settings),
            **{name: settings[name] for name in ("bandwidth", "sample_rate", "fec", "detector")},
            "payload_length": args.payload_length, "ideal": int(args.ideal),
            **_channel_options.columns(args),
            **{name: int(settings.get(name, 1)) for name in loss_curves.SWITCHES},
            "max_bursts": args.max_bursts, "look_back": args.look_back, "curve": number,
            "envelope": settings["envelope"], "snr_reference": args.snr_reference,
            "work_limit": args.work_limit, "matrices": args.matrices}

    def _simulation(self, point: Row) -> LossSimulation:
        return LossSimulation(self._modem, **self._keywords,
                              **{name: point[name] for name in point if name != "snr_db"})

    def points(self, axis: str) -> list[sweep.Point]:
        """Raises now what a later point would."""
        held = {name: values[0] for name, values in self.values.items()}
        points = [{**held, axis: value} for value in self.values[axis]]
        values = [value for value in self.values[axis] if value] or [0]
        try:
            for value in {min(values), max(values)}:
                self._simulation({**held, axis: value})
        except TypeError as error:  # an interferer's settings are the user's own words
            raise ValueError(error) from error
        unit = loss_curves.AXES[axis][1]
        return [(f"{point[axis]:g} {unit}", functools.partial(self._measure, point))
                for point in points]

    def _measure(self, point: Row, progress: Callable[[float], None]) -> Row:
        args, load = self._args, point["offered_load"]
        result = self._simulation(point).run(point["snr_db"], lambda so_far: progress(
            max(so_far.lost / args.min_lost, so_far.packets / args.max_packets)))
        speed: Optional[float] = None
        if args.carrier_hz:
            speed = loss_curves.speed_kmh(point["doppler_hz"], args.carrier_hz)
        row = {"snr_db": point["snr_db"],
               **rate_columns("per", result.lost, result.packets, result.low, result.high),
               "lost": result.lost, "packets": result.packets,
               **{name: None if load else getattr(result, name) for name in _CAUSES},
               "wrong": result.wrong, "airtime_s": result.seconds, **self._columns}
        return {**row, **point, "speed_kmh": speed,
                "throughput": load * (1 - result.per) if load else None}

    def swept(self, name: str) -> bool:
        return len(self.values[name]) > 1


def _read_curves(args: argparse.Namespace) -> list[argparse.Namespace]:
    curves = sweep.read_curves(args, replaced=["interferer"])
    if not any(map(_channel_options.interferers, curves)) and args.interferer_db != [[0]]:
        raise ValueError("--interferer-db needs an --interferer, such as lora")
    return curves


def _choose_axis(curves: list[_Curve]) -> str:
    swept = [name for name in _SWEEP_FLAGS if any(curve.swept(name) for curve in curves)]
    if len(swept) > 1:
        raise ValueError(f"{' and '.join(_SWEEP_FLAGS[name] for name in swept)} have several "
                         "values: sweep one, and give each other a single value")
    loaded = all(curve.values["offered_load"][0] for curve in curves)
    return swept[0] if swept else "offered_load" if loaded else "snr_db"


def _formats(curves: list[_Curve], axis: str) -> dict[str, str]:
    loaded = any(max(curve.values["offered_load"]) for curve in curves)
    return {**({"curve": "d"} if len(curves) > 1 else {}), axis: "g",
            **({"speed_kmh": ".1f"} if axis == "doppler_hz" else {}), **_FORMATS,
            **({"throughput": ".3f"} if loaded else dict.fromkeys(_CAUSES, "d"))}


def run(args: argparse.Namespace) -> int:
    curves = [_Curve(number, flags) for number, flags in enumerate(_read_curves(args), 1)]
    axis = _choose_axis(curves)
    with warnings.catch_warnings(record=True) as doubts:  # each point would repeat them
        warnings.simplefilter("always", UserWarning)
        points = [point for curve in curves for point in curve.points(axis)]
        for doubt in dict.fromkeys(str(each.message) for each in doubts):
            print("smcim per: warning:", re.sub(r"\bmatri", "--matri", doubt), file=sys.stderr)
        return sweep.sweep(
            args, points, "per", _formats(curves, axis),
            lambda rows, path: loss_curves.plot(rows, axis, path),
            lambda rows: print(*loss_curves.summaries(rows, axis), sep="\n", file=sys.stderr))
