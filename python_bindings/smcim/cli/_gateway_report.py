# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim gateway` prints: a line for each packet, and the state of the channels."""
import argparse
import math
import os
import sys
import time
from typing import Any, BinaryIO, Mapping, Optional

from .. import Packet
from .._gateway_text import ChannelTable, as_text, packet_line
from ..recording.writer import utc_text
from ._levels import Levels
from ._report import Report

_REDRAW_SECONDS = 0.1
_CLEAR_BELOW = "\x1b[J"


def _to_terminal(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()


def _troubles(state: Mapping[str, Any]) -> list[str]:
    return [*(f"antenna {antenna} is dead" for antenna in state["dead_antennas"]),
            *(f"antenna {antenna} is out of step" for antenna in state["antennas_out_of_step"]),
            *["the signal is clipped"] * state["clipping"],
            *[f"{state['overflows']} overflow(s) so far"] * bool(state["overflows"]),
            *[f"the {state.get('clock')} clock is not locked"] * (state.get("locked") is False)]


class GatewayReport(Report):
    """If standard error is a terminal, a table stays below all that is printed.

    The cursor rests at the table's top, so whatever else writes there only covers it.
    """

    def __init__(self, args: argparse.Namespace, stream: BinaryIO, channels: list[float],
                 antennas: int) -> None:
        super().__init__(args, stream)
        self.levels = Levels(antennas, radio=args.radio is not None)
        self.table = ChannelTable(channels)
        self.packets = 0
        self.radio: Mapping[str, Any] = {}  # the state of its clock and its stream
        self._live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb" and not args.no_table
        self._drawn_at = -math.inf
        self._period = self._next_status = args.status

    def take(self, packet: Packet, utc: Optional[float]) -> None:
        payload, meta = packet
        self.packets += 1
        self.levels.add_packet(meta)
        stamp = None if utc is None else utc_text(utc)
        first = {name: meta[name] for name in ("channel_hz", "sf", "nt")}
        self.packet(packet_line(packet, stamp),
                    {"utc": stamp, **first, "bytes": len(payload), "data": payload,
                     "text": as_text(payload), **meta})

    def refresh(self, seconds: float, counters: Mapping[str, int]) -> None:
        """To be called often. `seconds` of signal have been received."""
        for warning in self.levels.warnings():
            self.warn(warning)
        if seconds >= self._next_status:
            self._next_status = (seconds // self._period + 1) * self._period
            faults = {**self.levels.faults(), **self.radio}
            self._line("; ".join([f"status at {seconds:.1f} s: {self.table.line()}",
                                  *_troubles({**counters, **faults})]),
                       {"type": "status", "time": seconds, "channels": self.table.fields(),
                        **self.table.budget, **counters, **faults})
        if self._live and time.monotonic() >= self._drawn_at + _REDRAW_SECONDS:
            self._drawn_at = time.monotonic()
            columns, lines = os.get_terminal_size(sys.stderr.fileno())
            rows = [row[:(columns or 80) - 1] for row in self.table.rows(max((lines or 24) - 4, 1))]
            _to_terminal(_CLEAR_BELOW + "\n".join(["", *rows]) + f"\r\x1b[{len(rows)}A")

    def conclude(self, seconds: float, counters: Mapping[str, int]) -> None:
        """Leaves the table on the terminal, and prints the summary."""
        for warning in self.levels.warnings(ended=True):
            self.warn(warning)
        if self._live:
            _to_terminal(_CLEAR_BELOW + "\n".join(["", *self.table.rows(), ""]))
            self._live = False
        shown = {name: count for name, count in counters.items()
                 if self._json or (count and name not in ("detected", "delivered"))}
        self.summary(f"received {self.packets} packets in {seconds:.1f} s",
                     {"packets": self.packets, "time": seconds, "channels": self.table.fields(),
                      **self.table.budget, **self.levels.faults(ended=True), **self.radio}, shown)

    def erase(self) -> None:
        """Takes the table away until the next refresh."""
        if self._live and self._drawn_at > -math.inf:
            _to_terminal(_CLEAR_BELOW)
            self._drawn_at = -math.inf

    def note(self, text: str) -> None:
        self.erase()
        super().note(text)

    def _line(self, text: str, fields: Mapping[str, Any]) -> None:
        if self._stream.isatty():
            self.erase()
        super()._line(text, fields)
