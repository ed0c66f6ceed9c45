# SPDX-License-Identifier: GPL-3.0-or-later
"""Redraws the paper's figures, recomputes its tables, and sets each claim beside our figure.

The folder gets a plot and a CSV for each figure, a CSV for each table, and report.md, which shows
them all. It takes a few minutes. Ctrl-C keeps the finished figures. For example:

  smcim paper --quick --output paper
"""
import argparse
import contextlib
import sys
from collections import Counter
from pathlib import Path

from ..analysis.experiment import NAMES, Conditions
from ..analysis.paper.figures import FIGURES
from ..analysis.paper.lab import Lab
from ..analysis.paper.report import Report
from . import sweep
from ._streams import printable

# A point ends after this many wrong blocks, or this many blocks.
_FULL = 5000, 1_000_000
_QUICK = 300, 100_000


def figures(text: str) -> list[int]:
    """An argparse type: 2,7,8."""
    words = text.replace(",", " ").split()
    if not words or not set(words) <= set(map(str, FIGURES)):
        raise argparse.ArgumentTypeError(
            f"'{text}': must be a list of numbers from {min(FIGURES)} to {max(FIGURES)}")
    return sorted(set(map(int, words)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="DIR", type=Path, default=Path("paper"),
                        help="the folder to write (default: paper)")
    parser.add_argument("--quick", action="store_true",
                        help="a tenth of the channel draws, and so wider intervals")
    parser.add_argument("--figures", metavar="LIST", type=figures, default=list(FIGURES),
                        help="only these, by the paper's numbers, such as 2,7,8")
    parser.add_argument("--format", choices=("png", "pdf", "svg", "eps"), default="png",
                        help="of the plots (default: png)")
    sweep.add_run_flags(parser)


def _print_claims(report: Report) -> None:
    for where, claim in report.claims:
        print(f"{where:8}{claim.verdict:9}{claim.claim}\n"
              f"{'':17}paper: {claim.paper}; ours: {claim.ours}")
    counts = Counter(claim.verdict for _, claim in report.claims)
    print("; ".join(f"{verdict}: {count}" for verdict, count in counts.most_common()))


def run(args: argparse.Namespace) -> int:
    min_errors, max_blocks = _QUICK if args.quick else _FULL
    conditions = Conditions(seed=args.seed, threads=args.threads, min_errors=min_errors,
                            max_blocks=max_blocks)
    with sweep.progress_bar(len(args.figures)) as bar:
        lab = Lab(conditions, lambda setup, level: bar.set_description(
            f"{NAMES[setup.scheme]} {setup.sizes()}, {level:g} dB".ljust(36)))
        report = Report(lab, args.output, args.format)
        with contextlib.suppress(KeyboardInterrupt):
            for number in args.figures:
                report.add_figure(number)
                bar.update()
    page = report.finish(
        f"CPM-SS codes with SF 6 and P = 4, and seed {args.seed}. A point ends after "
        f"{min_errors:,} wrong blocks or {max_blocks:,} channel draws.")
    _print_claims(report)
    print(f"The figures, the tables and the reasons are in {printable(str(page))}")
    if len(report.figures) < len(args.figures):
        print(f"smcim paper: interrupted; {len(report.figures)} of {len(args.figures)} figures "
              "are kept", file=sys.stderr)
        return 130
    return 0
