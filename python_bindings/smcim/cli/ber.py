# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the uncoded bit error rate over flat fading, with a new channel for each block.

--scheme also takes lora, and the paper's benchmarks: sm, stbc-sm, psk-lora, fscss-im, mimo-lora and
1-bit-stbc-lora. A point with no errors is given as a 95% upper bound. Ctrl-C keeps the finished
points. For example:

  smcim ber --scheme sm-cim --nt 4 --nr 4 --nc 16 --m 8 --esn0 0:2:16 --plot ber.png
  smcim ber --nr 2 --nc 128 --detector ml --and --detector mine.py:detect --and --scheme lora
"""
import argparse
import dataclasses
import functools
import sys
from pathlib import Path
from typing import Callable

import numpy as np

from .. import Link
from ..analysis.experiment import ONE_DETECTOR, Conditions, Experiment, adaptable
from ..analysis.rows import Row, curves
from . import _channel_options, _own_files, options, sweep

_FORMATS = {"esn0_db": "g", "ber": ".2e", "ber_low": ".2e", "ber_high": ".2e",
            "wrong_blocks": "d", "blocks": "d"}
_ONE_SENDER = ("lora", "psk-lora", "fscss-im")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_link_flags(parser, omit=["pilot_period"])
    group = parser.add_argument_group("simulation")
    group.add_argument("--esn0", metavar="DB", type=sweep.DECIBELS.parse, nargs="+",
                       default=[sweep.DECIBELS.parse("0:2:20")],
                       help="one value, a list such as 0,5,10, or start:step:stop "
                            "(default: 0:2:20)")
    group.add_argument("--detector", help="lc, ml, or FILE.py:FUNCTION for your own, in NumPy "
                                          "(default: lc)")
    group.add_argument("--csi", help="known, or from pilots: ls or mmse (default: known)")
    group.add_argument("--csi-var", type=float, help="variance of an error added to the known CSI")
    group.add_argument("--corr", type=float, help="correlation of neighbouring antennas, 0 to 1")
    _channel_options.add_matrices_flag(group)
    group.add_argument("--domain", help="despread, or chips to send every sample, which is slower "
                                        "(default: despread)")
    group.add_argument("--min-errors", type=sweep.count,
                       help="end a point after this many wrong blocks (default: 1000)")
    group.add_argument("--max-blocks", type=sweep.count,
                       help="or after this many blocks (default: 1e7)")
    group.add_argument("--no-theory", action="store_true", help="leave out the bounds")
    sweep.add_run_flags(group)
    sweep.add_and_flag(parser, group)
    sweep.add_output_flags(parser)
    parser.set_defaults(**dataclasses.asdict(Conditions()))


def _has_theory(experiment: Experiment, tell: bool) -> bool:
    try:
        return experiment.theory is not None
    except ValueError as reason:
        if tell:
            print(f"smcim ber: no theory to draw: {reason}", file=sys.stderr)
        return False


def _conditions(row: Row) -> list[str]:
    detectors = {"energy": "energy detection", "lc": "LC", "ml": "ML"}
    return [detectors.get(row["detector"], row["detector"]),
            f"{row['csi'].upper()} CSI" * (row["csi"] != "known"),
            rf"$\sigma_\varepsilon^2$ = {row['csi_var']:g}" * bool(row["csi_var"]),
            f"$r$ = {row['corr']:g}" * bool(row["corr"]),
            f"channels of {row['matrices']}" * bool(row["matrices"])]


def _theory_rows(experiment: Experiment, rows: list[Row]) -> list[Row]:
    levels = [row["esn0_db"] for row in rows]
    first, last = min(levels), max(levels)
    margin = 1 if first == last else 0
    span = np.clip(np.linspace(first - margin, last + margin, 41), -sweep.MAX_DB, sweep.MAX_DB)
    return [{"esn0_db": level, **experiment.theory_columns(level)} for level in span]


def _plot(experiments: list[Experiment], rows: list[Row], path: Path) -> None:
    from ..analysis import plots  # Matplotlib takes a second to load
    figure, (panel,) = plots.new_figure()
    title, links = plots.link_labels([curve[0] for curve in curves(rows)])
    formulas: dict[str, str] = {}  # what each kind of line stands for
    for series, (curve, link) in enumerate(zip(curves(rows), links)):
        known, exact = curve[0]["theory"] is not None, curve[0]["scheme"] == "lora"
        if known:
            theory = _theory_rows(experiments[series], curve)
            name, line = ("exact", "--") if exact else ("upper bound", ":" if links[1:] else "-")
            formulas[name] = line
            plots.draw_theory(panel, theory, series, line=line)
            if len(links) == 1 and curve[0]["theory_printed"] is not None:
                formulas["the paper's formula"] = ":"
                plots.draw_theory(panel, theory, series, "theory_printed", ":")
        label = [link if len(links) > 1 else "simulation", *_conditions(curve[0])]
        plots.draw_points(panel, curve, series, ", ".join(filter(None, label)),
                          "none" if known and (exact or len(links) == 1) else "-")
    plots.fit_decades(panel, rows, "ber")
    plots.finish(panel, title if len(links) > 1 else plots.link_title(rows[0]), plots.ESN0,
                 keys=[plots.key(*formula) for formula in formulas.items()])
    plots.save(figure, path)


def _experiment(flags: argparse.Namespace, own_flags: argparse.Namespace) -> Experiment:
    """A benchmark scheme takes what it can of a preset and of the first curve, and must take all of
    its `own_flags`."""
    if flags.preset and flags.scheme in (None, "sm-cim", "stbc-sm-cim", "estbc-sm-cim"):
        settings = options.make_link(flags).settings
    else:
        given = options.link_settings(flags)
        preset = Link.preset(flags.preset, given.get("sf", 7)).settings if flags.preset else {}
        settings = {**adaptable(flags.scheme, {**preset, **given}),
                    **options.link_settings(own_flags), "scheme": flags.scheme or "sm-cim"}
    conditions = {name: getattr(flags, name) for name in vars(Conditions())}
    conditions["matrices"] = _channel_options.matrices(flags.matrices)
    if flags is not own_flags and flags.scheme in _ONE_SENDER and flags.matrices:
        # The first curve's set has more senders, and each of its columns is a draw for this one.
        columns = np.swapaxes(np.atleast_2d(conditions["matrices"]), -1, -2)
        conditions["matrices"] = columns[..., None]
        settings.setdefault("nr", columns.shape[-1])
    conditions["detector"] = _own_files.load_detector(
        (own_flags if flags.scheme in ONE_DETECTOR else flags).detector)
    return Experiment(settings, Conditions(**conditions))


def _measure(experiment: Experiment, level: float, with_theory: bool, columns: Row,
             progress: Callable[[float], None]) -> Row:
    return {**experiment.measure(level, with_theory, progress), **columns}


def run(args: argparse.Namespace) -> int:
    each_flags = sweep.read_curves(args)
    own_flags = [args, *(args.parse_further(flags.further) for flags in each_flags[:-1])]
    experiments = list(map(_experiment, each_flags, own_flags))
    formats = {**({"curve": "d"} if len(experiments) > 1 else {}), **_FORMATS}
    alone = args.plot is not None and len(experiments) == 1  # or a legend shows what has theory
    points: list[sweep.Point] = []
    for number, (flags, experiment) in enumerate(zip(each_flags, experiments), 1):
        with_theory = not flags.no_theory and _has_theory(experiment, tell=alone)
        formats.update({"theory": ".2e"} if with_theory else {})
        columns = {"curve": number, "matrices": flags.matrices or ""}
        points += [(f"{level:g} dB",
                    functools.partial(_measure, experiment, level, with_theory, columns))
                   for level in sum(flags.esn0, [])]
    return sweep.sweep(args, points, "ber", formats, functools.partial(_plot, experiments))
