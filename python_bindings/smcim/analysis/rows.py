# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated point as a row of named columns, and files of such rows."""
import csv
import math
from typing import Any, Mapping, Optional, Sequence, TextIO

Row = dict[str, Any]


def rate_columns(name: str, errors: int, trials: int, low: float, high: float) -> Row:
    """An error rate and its interval. With no errors, the interval's upper end stands for it."""
    return {name: errors / trials if errors else high, f"{name}_low": low, f"{name}_high": high,
            "is_bound": int(errors == 0)}


def link_columns(settings: Mapping[str, Any]) -> Row:
    """What tells one link's rows from another's."""
    return {name: settings.get(name)
            for name in ("scheme", "nt", "nr", "nc", "m", "modulation", "sequence", "sf")}


def curves(rows: Sequence[Row]) -> list[list[Row]]:
    """The rows of each value of the column `curve`."""
    numbers = dict.fromkeys(row["curve"] for row in rows)
    return [[row for row in rows if row["curve"] == number] for number in numbers]


def crossing(rows: Sequence[Row], rate: float, x: str = "esn0_db",
             y: str = "ber") -> Optional[float]:
    """Where the curve first falls to `rate`, on a line between two points that both had errors."""
    seen = sorted((row[x], row[y]) for row in rows if not row["is_bound"])
    for (left, above), (right, below) in zip(seen, seen[1:]):
        if above > rate >= below:
            return left + (right - left) * math.log(above / rate) / math.log(above / below)
    return None


def _text(value: Any) -> Any:
    """Lists and matrices are written as their flags take them."""
    if isinstance(value, list):
        return (";" if isinstance(value[0], list) else ",").join(map(_text, value))
    return f"{value:.7g}" if isinstance(value, (float, complex)) else value


class CsvWriter:
    """Takes its header from the first row. Each row is flushed, so an interruption loses none."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._writer: Optional[csv.DictWriter] = None

    def write(self, row: Mapping[str, Any]) -> None:
        if self._writer is None:
            self._writer = csv.DictWriter(self._stream, list(row), lineterminator="\n")
            self._writer.writeheader()
        self._writer.writerow({name: _text(value) for name, value in row.items()})
        self._stream.flush()
