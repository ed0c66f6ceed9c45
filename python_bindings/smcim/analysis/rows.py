# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated point as a row of named columns, and files of such rows."""
import csv
from typing import Any, Mapping, Optional, TextIO

Row = dict[str, Any]


def rate_columns(name: str, errors: int, trials: int, low: float, high: float) -> Row:
    """An error rate and its interval. With no errors, the interval's upper end stands for it."""
    return {name: errors / trials if errors else high, f"{name}_low": low, f"{name}_high": high,
            "is_bound": int(errors == 0)}


def _text(value: Any) -> Any:
    return f"{value:.7g}" if isinstance(value, float) else value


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
