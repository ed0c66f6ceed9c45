# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the uncoded bit error rate over Rayleigh fading, with a new channel for each block.

--scheme also takes the paper's benchmarks: sm, stbc-sm, psk-lora, fscss-im, mimo-lora and
1-bit-stbc-lora. A point with no errors is given as a 95% upper bound. Ctrl-C keeps the finished
points. For example:

  smcim ber --scheme sm-cim --nt 4 --nr 4 --nc 16 --m 8 --esn0 0:2:16 --plot ber.png
"""
import argparse
import dataclasses
import functools
import sys
from pathlib import Path

import numpy as np

from ..analysis.experiment import Conditions, Experiment
from ..analysis.rows import Row
from . import options, sweep

_FORMATS = {"esn0_db": "g", "ber": ".2e", "ber_low": ".2e", "ber_high": ".2e",
            "wrong_blocks": "d", "blocks": "d"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_link_flags(parser, omit=["pilot_period"])
    group = parser.add_argument_group("simulation")
    group.add_argument("--esn0", metavar="DB", type=sweep.DECIBELS.parse, nargs="+",
                       default=[sweep.DECIBELS.parse("0:2:20")],
                       help="one value, a list such as 0,5,10, or start:step:stop "
                            "(default: 0:2:20)")
    group.add_argument("--detector", help="lc or ml (default: lc)")
    group.add_argument("--csi", help="known, or from pilots: ls or mmse (default: known)")
    group.add_argument("--csi-var", type=float, help="variance of an error added to the known CSI")
    group.add_argument("--corr", type=float, help="correlation of neighbouring antennas, 0 to 1")
    group.add_argument("--domain", help="despread, or chips to send every sample, which is slower "
                                        "(default: despread)")
    group.add_argument("--min-errors", type=sweep.count,
                       help="end a point after this many wrong blocks (default: 1000)")
    group.add_argument("--max-blocks", type=sweep.count,
                       help="or after this many blocks (default: 1e7)")
    group.add_argument("--no-theory", action="store_true", help="leave out the bounds")
    sweep.add_run_flags(group)
    sweep.add_output_flags(parser)
    parser.set_defaults(**dataclasses.asdict(Conditions()))


def _has_theory(experiment: Experiment, tell: bool) -> bool:
    try:
        return experiment.theory is not None
    except ValueError as reason:
        if tell:
            print(f"smcim ber: no theory to draw: {reason}", file=sys.stderr)
        return False


def _label(row: Row) -> str:
    parts = ["simulation", "energy detection" if row["detector"] == "energy"
             else row["detector"].upper()]
    if row["csi"] != "known":
        parts.append(f"{row['csi'].upper()} CSI")
    if row["csi_var"]:
        parts.append(rf"$\sigma_\varepsilon^2$ = {row['csi_var']:g}")
    if row["corr"]:
        parts.append(f"$r$ = {row['corr']:g}")
    return ", ".join(parts)


def _plot(experiment: Experiment, rows: list[Row], path: Path) -> None:
    from ..analysis import plots  # Matplotlib takes a second to load
    figure, (panel,) = plots.new_figure()
    keys = []
    if rows[0]["theory"] is not None:
        levels = [row["esn0_db"] for row in rows]
        first, last = min(levels), max(levels)
        margin = 1 if first == last else 0
        span = np.clip(np.linspace(first - margin, last + margin, 41), -sweep.MAX_DB, sweep.MAX_DB)
        bounds = [{"esn0_db": level, **experiment.theory_columns(level)} for level in span]
        plots.draw_theory(panel, bounds, 0)
        keys.append(plots.key("upper bound", "-"))
        if rows[0]["theory_printed"] is not None:
            plots.draw_theory(panel, bounds, 0, "theory_printed", ":")
            keys.append(plots.key("the paper's formula", ":"))
    plots.draw_points(panel, rows, 0, _label(rows[0]), "none" if keys else "-")
    plots.fit_decades(panel, rows, "ber")
    plots.finish(panel, plots.link_title(rows[0]), plots.ESN0, keys=keys)
    plots.save(figure, path)


def run(args: argparse.Namespace) -> int:
    settings = options.make_link(args).settings if args.preset else options.link_settings(args)
    conditions = Conditions(**{field.name: getattr(args, field.name)
                               for field in dataclasses.fields(Conditions)})
    experiment = Experiment(settings, conditions)
    with_theory = not args.no_theory and _has_theory(experiment, tell=args.plot is not None)
    points = [(f"{level:g} dB", functools.partial(experiment.measure, level, with_theory))
              for level in sum(args.esn0, [])]
    return sweep.sweep(
        args, points, "ber", {**_FORMATS, "theory": ".2e"} if with_theory else _FORMATS,
        lambda rows, path: _plot(experiment, rows, path))
