# SPDX-License-Identifier: GPL-3.0-or-later
"""What `ber`, `per` and `measure` share: a sweep with progress, a table, CSV and a plot."""
import argparse
import contextlib
import copy
import math
import os
import sys
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import (Any, Callable, Iterable, Iterator, Mapping, NamedTuple, Optional, Sequence,
                    TextIO)

from tqdm import tqdm

from ..analysis.rows import CsvWriter, Row

MAX_POINTS = 1000
MAX_DB = 100
MAX_CURVES = 8  # the plots have as many colours

# What the progress bar calls a point, and what simulates it. That is given a function, to report
# how much is done, from 0 to 1.
Point = tuple[str, Callable[[Callable[[float], None]], Row]]


class Limits(NamedTuple):
    """Of the values that a sweep may take."""
    low: float
    high: float
    unit: str

    def _expand(self, word: str) -> list[float]:
        """One value, or start:step:stop with both ends. Decimals keep 0:0.1:0.3 exact."""
        try:
            parts = [Decimal(part) for part in word.split(":")]
        except InvalidOperation:
            parts = []
        if len(parts) not in (1, 3) or not all(part.is_finite() for part in parts):
            raise argparse.ArgumentTypeError(
                f"'{word}': must be a number, a list such as 0,5,10, or start:step:stop")
        if not all(self.low <= float(end) <= self.high for end in parts[::2]):
            raise argparse.ArgumentTypeError(
                f"'{word}': must be from {self.low:g} to {self.high:g} {self.unit}")
        if len(parts) == 1:
            return [float(parts[0])]
        start, step, stop = parts
        if not 0 < abs(float(step)) < math.inf or not 0 <= (stop - start) / step < MAX_POINTS:
            raise argparse.ArgumentTypeError(
                f"'{word}': the step must lead from start to stop in at most {MAX_POINTS} points")
        return [float(start + i * step) for i in range(int((stop - start) / step) + 1)]

    def parse(self, text: str) -> list[float]:
        """An argparse type: values, or ranges of them, apart by commas or spaces."""
        values: list[float] = []
        for word in text.replace(",", " ").split() or [text]:
            values += self._expand(word)
            if len(values) > MAX_POINTS:
                raise argparse.ArgumentTypeError(f"at most {MAX_POINTS} points are allowed")
        return values


DECIBELS = Limits(-MAX_DB, MAX_DB, "dB")


def count(text: str) -> int:
    """An argparse type: a whole number, which may be written as 1e6."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


def add_run_flags(group: Any) -> None:
    """The flags of every simulation."""
    group.add_argument("--seed", type=int, default=1,
                       help="gives the same result on any number of threads (default: 1)")
    group.add_argument("--threads", type=int, default=0, help="default: one for each core")


def add_and_flag(parser: argparse.ArgumentParser, group: Any, what: str = "curve") -> None:
    group.add_argument("--and", dest="further", nargs=argparse.REMAINDER,
                       help=f"add a {what}: the first one, changed by the flags up to the next "
                            "--and")
    parser.set_defaults(parse_further=parser.parse_args)


def read_curves(args: argparse.Namespace, shared: Iterable[str] = ("csv", "plot"),
                replaced: Iterable[str] = ()) -> list[argparse.Namespace]:
    """The flags of each curve. Those that are `shared` may stand among any of them, and end up in
    `args`. A flag that can be repeated is `replaced` by a later curve, and not added to."""
    curves = [args]
    while curves[-1].further is not None:
        first = copy.copy(args)
        vars(first).update(dict.fromkeys(["further", *replaced]))
        curve = args.parse_further(curves[-1].further, first)
        vars(curve).update({name: getattr(curve, name) or getattr(args, name) for name in replaced})
        vars(args).update({name: getattr(curve, name) for name in shared})
        curves.append(curve)
    if len(curves) > MAX_CURVES:
        raise ValueError(f"--and: at most {MAX_CURVES} curves are allowed")
    return curves


def add_output_flags(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--csv", metavar="FILE", help="write CSV; - for standard output")
    group.add_argument("--plot", metavar="FILE", type=Path, help="draw a .png, .pdf, .svg or .eps")
    return group


def progress_bar(total: float) -> tqdm:
    """On standard error, if that is a terminal."""
    return tqdm(total=total, disable=None, leave=False, miniters=0,
                bar_format="{l_bar}{bar}| {elapsed}")


class _Table:
    """The columns worth reading at a terminal, each with its format."""

    def __init__(self, formats: Mapping[str, str], rate: str, stream: TextIO) -> None:
        self._formats = formats
        self._stream = stream
        self._rate = rate
        self._begun = False

    def _print(self, cells: Sequence[str]) -> None:
        widths = (max(len(name), 9) for name in self._formats)
        tqdm.write("  ".join(cell.rjust(width) for cell, width in zip(cells, widths)), self._stream)
        self._stream.flush()

    def write(self, row: Mapping[str, Any]) -> None:
        if not self._begun:
            self._print(list(self._formats))
            self._begun = True
        self._print([("<" if name == self._rate and row["is_bound"] else "") +
                     ("" if row[name] is None else format(row[name], form))
                     for name, form in self._formats.items()])


def check_writable(path: Path) -> None:
    """A bad name should fail before the work, not after it."""
    existed = os.path.lexists(path)
    if not path.is_fifo():  # whose reader would take the closing for the end
        path.open("ab").close()
    if not existed:
        path.unlink()


def check_plot(path: Optional[Path]) -> None:
    if path:
        from ..analysis import plots  # Matplotlib takes a second to load
        plots.check_format(path)
        check_writable(path)


@contextlib.contextmanager
def row_writer(csv: Optional[str], formats: Mapping[str, str], rate: str = "",
               stdout: Optional[TextIO] = None) -> Iterator[Callable[[Row], None]]:
    """Writes each row at once: to the file of --csv, and to a table unless that file is `-`."""
    stdout = stdout or sys.stdout
    with contextlib.ExitStack() as stack:
        writers: list[Any] = [CsvWriter(stdout) if csv == "-" else _Table(formats, rate, stdout)]
        unopened = [] if csv is None or csv == "-" else [csv]
        for name in unopened:
            check_writable(Path(name))

        def write(row: Row) -> None:
            if unopened:  # only now, so that a run that fails to start leaves an older file alone
                file = stack.enter_context(open(unopened.pop(), "w", newline=""))
                writers.insert(0, CsvWriter(file))
            for writer in writers:
                writer.write(row)

        yield write


def sweep(args: argparse.Namespace, points: Sequence[Point], rate: str, formats: Mapping[str, str],
          plot: Callable[[list[Row], Path], None],
          summarise: Optional[Callable[[list[Row]], None]] = None) -> int:
    """Measures each point and writes its row at once. Returns the exit status."""
    plot_path: Optional[Path] = args.plot
    check_plot(plot_path)
    rows: list[Row] = []
    with row_writer(args.csv, formats, rate) as write, progress_bar(len(points)) as bar:
        with contextlib.suppress(KeyboardInterrupt):
            for name, measure in points:
                bar.n = len(rows)
                bar.set_description(name)
                rows.append(measure(lambda done: bar.update(len(rows) + min(done, 1) - bar.n)))
                bar.clear()
                write(rows[-1])
    if summarise and rows:
        summarise(rows)
    if plot_path and rows:
        plot(rows, plot_path)
    if len(rows) < len(points):
        print(f"smcim {args.command}: interrupted; {len(rows)} of {len(points)} points are kept",
              file=sys.stderr)
        return 130
    return 0
