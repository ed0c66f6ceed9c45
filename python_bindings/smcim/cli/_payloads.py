# SPDX-License-Identifier: GPL-3.0-or-later
"""The payloads that `smcim tx` makes of its input, and how long they take the air."""
import argparse
import functools
import time
from typing import Any, Iterator, NamedTuple, Optional

from .. import Modem, repair, transfer
from ._duty_cycle import AirTime
from ._input import Input
from ._report import Report


class _Payload(NamedTuple):
    data: bytes
    text: str
    fields: dict[str, Any]  # for JSON; "bytes" are those of the input that it carries


def _cut(args: argparse.Namespace, source: Input) -> Iterator[_Payload]:
    if args.lines:
        for number, line in enumerate(source.lines(), 1):
            yield _Payload(line, f"line {number}: {len(line)} bytes", {"bytes": len(line)})
        return
    pieces = transfer.split(source.parts(args.packet_size), transfer.new_id(bool(args.repair)))
    for packet in repair.protect(pieces, args.repair) if args.repair else pieces:
        yield _Payload(packet.pack(), packet.title(), packet.fields())


class Payloads:
    """Each is reported as it is taken. `air` is told of them first, if they go on the air."""

    def __init__(self, args: argparse.Namespace, source: Input, modem: Modem, report: Report,
                 air: Optional[AirTime]) -> None:
        self._args, self._source, self._report, self._air = args, source, report, air
        self.count = self.size = 0
        self.air_time = self.latest_air_time = 0.0
        self._seconds = functools.cache(
            lambda length: modem.burst_length(length) / modem.settings["sample_rate"])

    def _look_ahead(self) -> None:
        """This also finds a line that is too long before the first is sent."""
        start, scale = self._source.preview()
        bursts = [self._seconds(len(payload.data)) for payload in _cut(self._args, start)]
        if self._air is not None and bursts:
            times = self._args.repeat * (scale or 1)
            self._air.announce(times * sum(bursts), "this" if scale else "the input so far",
                               pauses=times * len(bursts) * self._args.gap)

    def __iter__(self) -> Iterator[bytes]:
        self._look_ahead()
        start = time.monotonic()
        for payload in _cut(self._args, self._source):
            seconds = self.latest_air_time = self._seconds(len(payload.data))
            self.size += payload.fields["bytes"]
            for _ in range(self._args.repeat):
                if self._air is not None:  # a recording's gaps take no time to write
                    now = max(time.monotonic() - start, self.count * self._args.gap)
                    self._air.spend(seconds, now)
                self.count += 1
                self.air_time += seconds
                self._report.packet(f"{payload.text}, {1e3 * seconds:.1f} ms",
                                    {**payload.fields, "air_time": seconds})
                yield payload.data
