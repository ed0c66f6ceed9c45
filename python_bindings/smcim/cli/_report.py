# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim tx` and `smcim rx` print: a line for each packet, and a summary."""
import argparse
import json
import math
import sys
from typing import Any, BinaryIO, Mapping

import numpy as np

from ._streams import naming, printable, say, take_stdout  # noqa: F401 (for the commands)


def _plain(value: Any) -> Any:
    """JSON has no arrays of NumPy, complex numbers, bytes or infinities."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Report:
    def __init__(self, args: argparse.Namespace, stream: BinaryIO) -> None:
        self._command, self._json, self._quiet = args.command, args.json, args.quiet
        self._stream = stream

    def packet(self, text: str, fields: Mapping[str, Any]) -> None:
        if not self._quiet:
            self._line(text, {"type": "packet", **fields})

    def summary(self, text: str, fields: Mapping[str, Any], counters: Mapping[str, int]) -> None:
        counts = ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in counters.items())
        self._line(f"{text} ({counts})" if counts else text,
                   {"type": "summary", **fields, **counters})

    def note(self, text: str) -> None:
        say(self._command, text)

    def warn(self, text: str) -> None:
        self.note(f"warning: {text}")

    def _line(self, text: str, fields: Mapping[str, Any]) -> None:
        if self._json:
            text = json.dumps({name: _plain(value) for name, value in fields.items()})
        line = f"{printable(text)}\n".encode(sys.getfilesystemencoding(), "backslashreplace")
        with naming("standard output"):
            self._stream.write(line)
            self._stream.flush()
