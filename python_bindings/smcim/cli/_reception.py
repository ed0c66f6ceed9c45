# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim rx` does with packets: lists them, and puts the file together."""
import codecs
import math
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, Callable, Mapping, Optional

from .. import Modem, Packet, transfer
from . import CommandError
from ._levels import Levels
from ._report import Report, printable

_PREVIEW_BYTES = 24
_UNLISTED = ("detected", "delivered", "bad_samples", "breaks")  # counters told in other ways


def _describe(meta: Mapping[str, Any]) -> str:
    """What is usually zero is named only where it is not."""
    parts = [f"at {meta['time']:.3f} s", f"SNR {meta['snr_db']:.1f} dB",
             f"offset {round(meta['carrier_offset_hz']):+} Hz"]
    for key, text in (("interference_db", "interference {} dB"), ("doppler_hz", "Doppler {} Hz"),
                      ("drift_hz_per_s", "drift {:+} Hz/s")):
        if abs(meta[key]) >= 1:
            parts.append(text.format(round(meta[key])))
    return ", ".join(parts + ["from under another"] * bool(meta["uncovered"]))


def _latest_arrival(modem: Modem) -> float:
    """Seconds by which a packet may trail a later one: the look back, and time to decode it."""
    chirp = 1 << (max(modem.link.length, 32) - 1).bit_length()
    usual = 512 * chirp / modem.settings["bandwidth"]
    return 2 * (modem.settings.get("look_back") or usual)


class Output:
    """A file, standard output, or nothing. An old file stays until there is something to write."""

    def __init__(self, name: Optional[str], stdout: BinaryIO, cleanup: ExitStack) -> None:
        self.name, self._cleanup = name, cleanup
        self._file = stdout if name == "-" else None
        self._decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")
        if name is not None and name != "-":  # say so now, and not once the sender has begun
            path = Path(name)
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise CommandError(f"{name}: no file can be written there")

    def write(self, data: bytes, last: bool) -> None:
        if self.name is None:
            return
        if self._file is None:
            self._file = self._cleanup.enter_context(open(self.name, "wb"))
        if self._file.isatty():
            text = self._decoder.decode(data, last)
            data = "".join(c if c in "\n\t" else printable(c) for c in text).encode()
        self._file.write(data)
        self._file.flush()


class Reception:
    def __init__(self, output: Output, report: Report, modem: Modem, levels: Levels,
                 clock: Callable[[], float]) -> None:
        """`clock` gives the seconds of signal so far."""
        self.file = transfer.Assembly()
        self.packets = 0
        self._order = transfer.ReorderBuffer(_latest_arrival(modem))
        self._output, self._report, self._levels, self._clock = output, report, levels, clock
        self._others = 0  # packets that are no part of the file

    def __enter__(self) -> None:
        """However reception ends, what is held for the sake of a late packet is then written."""

    def __exit__(self, *_: object) -> None:
        self._write(math.inf)

    def take(self, packet: Packet) -> None:
        self.packets += 1
        self._levels.add_packet(packet.meta)
        piece = transfer.unpack(packet.payload)
        if piece is None:
            self._others += 1
            data, fields = packet.payload, {"bytes": len(packet.payload)}
            text = f"packet: {len(data)} bytes"
        else:
            data, fields = piece.data, piece.fields()
            text = f"packet {piece.number}: {piece.describe()}"
            if not self._order.add(piece, self._clock()):
                ours = piece.transfer == self._order.transfer
                self._others += not ours
                late = any(piece.number in gap for gap in self.file.gaps)
                text += " (of another file)" if not ours else " (too late)" if late else " (again)"
        text += f" {_describe(packet.meta)}"
        if data:
            text += f", {data[:_PREVIEW_BYTES]!r}".replace(", b", ", ", 1)
            text += "..." * (len(data) > _PREVIEW_BYTES)
        self._write(self._clock())
        self._report.packet(text, {**fields, "data": data, **packet.meta})

    def poll(self, ended: bool = False) -> None:
        """Call it often. It writes what has waited long enough for a late packet, and warns."""
        self._write(self._clock())
        for warning in self._levels.warnings(ended):
            self._report.warn(warning)

    def _write(self, now: float) -> None:
        for piece in self._order.release(now):
            if self.file.take(piece):
                self._output.write(piece.data, self.file.ended)

    def conclude(self, counters: Mapping[str, int], explain: Callable[[], str]) -> Optional[str]:
        """Prints the summary, and returns what went wrong, if anything did.

        `explain` says why no packet came.
        """
        file = self.file
        fault = file.fault()
        if counters.get("bad_samples"):
            self._report.warn(f"{counters['bad_samples']} samples were NaN or beyond all scale: "
                              "is the datatype right?")
        if counters.get("turned_away") and file.transfer is not None and fault is not None:
            self._report.warn(f"{counters['turned_away']} burst(s) were turned away: a larger "
                              "--max-bursts or --look-back may bring them in")
        text = f"received {self.packets} packets"
        if file.transfer is not None:
            text += f", {file.size} bytes of a file that is {'NOT ' if fault else ''}whole"
        self._report.summary(
            text, {"packets": self.packets, "bytes": file.size, "missing": file.missing,
                   "complete": fault is None},
            {name: count for name, count in counters.items() if name not in _UNLISTED})
        if self.packets == 0:
            return f"no packet was received: {explain()}"
        if self._output.name is None:
            return None if file.transfer is None else fault
        if self._others:
            self._report.warn(f"{self._others} packet(s) were no part of the file, and were not "
                              "written; --json shows their data")
        return fault
