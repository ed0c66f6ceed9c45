# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim rx` does with packets: lists them, and puts the file together."""
import math
from typing import Any, Callable, Mapping, Optional, Union

from .. import Modem, Packet, repair, transfer
from .._gateway_text import as_text
from ._levels import Levels
from ._output import Output
from ._report import Report

_PREVIEW_BYTES = 24
_UNLISTED = ("detected", "delivered", "bad_samples", "breaks")  # counters told in other ways


def _describe(meta: Mapping[str, Any]) -> str:
    """What is usually zero is named only where it is not."""
    seconds = round(meta["time"], 3) + 0  # adding 0 turns -0.0 into 0.0
    parts = [f"at {seconds:.3f} s", f"SNR {meta['snr_db']:.1f} dB",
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


def _preview(data: bytes) -> str:
    return repr(data[:_PREVIEW_BYTES])[1:] + "..." * (len(data) > _PREVIEW_BYTES)


class Reception:
    def __init__(self, output: Output, report: Report, modem: Modem, levels: Levels,
                 clock: Callable[[], float], lines: bool = False) -> None:
        """`clock` gives the seconds of signal so far. With `lines`, each packet is a line."""
        self.file = transfer.Assembly()
        self.packets = 0
        self._order = transfer.ReorderBuffer(_latest_arrival(modem))
        self._decoder: Optional[repair.Decoder] = repair.Decoder()
        self._output, self._report, self._levels, self._clock = output, report, levels, clock
        self._lines = lines
        self._others = 0  # packets that are no part of the file
        self._repaired = 0  # pieces with data
        self._short_pieces = 0

    def __enter__(self) -> None:
        """However reception ends, what is held for the sake of a late packet is then written."""

    def __exit__(self, *_: object) -> None:
        self._write(math.inf)

    def take(self, packet: Packet) -> None:
        self.packets += 1
        self._levels.add_packet(packet.meta)
        part = None if self._lines else repair.unpack(packet.payload)
        fields: dict[str, Any]
        if part is None:
            data, text = packet.payload, as_text(packet.payload)
            title, fields = f"packet: {len(data)} bytes", {"bytes": len(data), "text": text}
            shown = _preview(data) if text is None else repr(text)
            if self._lines:
                self._output.write(data + b"\n")
            else:
                self._others += 1
        else:
            data = part.data if isinstance(part, transfer.Piece) else b""
            title, fields = part.title() + self._file_away(part), part.fields()
            shown = _preview(data)
        self._write(self._clock())
        self._report.packet(f"{title} {_describe(packet.meta)}" + f", {shown}" * bool(data),
                            {**fields, "data": data, **packet.meta})

    def _file_away(self, part: Union[transfer.Piece, repair.Repair]) -> str:
        """Returns a remark for its line."""
        if self.file.transfer is None:
            self.file.transfer = self._order.transfer = part.transfer
        if part.transfer != self.file.transfer:
            self._others += 1
            return " (of another file)"
        remark = ""
        if isinstance(part, transfer.Piece) and not self._order.add(part, self._clock()):
            late = any(part.number in gap for gap in self.file.gaps)
            remark = " (too late)" if late else " (again)"
        try:
            rebuilt = self._decoder.add(part) if self._decoder else []
        except OSError as error:  # ISA-L is missing: the file may come whole without it
            self._report.warn(str(error))
            self._decoder, rebuilt = None, []
        count = sum(self._order.add(piece, self._clock()) and bool(piece.data) for piece in rebuilt)
        self._repaired += count
        return remark + f" (rebuilds {count} lost)" * bool(count)

    def poll(self, ended: bool = False) -> None:
        """Call it often. It writes what has waited long enough for a late packet, and warns."""
        self._write(self._clock())
        for warning in self._levels.warnings(ended):
            self._report.warn(warning)

    def _write(self, now: float) -> None:
        for piece in self._order.release(now):
            missing = self.file.missing
            if self.file.take(piece):
                size = self._order.piece_size
                self._short_pieces += 0 < len(piece.data) < size
                # A hole at the very end has no known length, and nothing after it to keep in place.
                hole = (self.file.missing - missing) * size if piece.data else 0
                self._output.write(piece.data, self.file.ended, hole)

    def _warn_of_holes(self) -> None:
        output = self._output
        if output.zeros:
            doubt = ("; the packets differ in size, so later bytes may be out of place"
                     * (self._short_pieces > 1))
            self._report.warn(f"zeros stand in for lost packets, {self._order.piece_size} for each"
                              f"{doubt}; a sender with --repair makes up for losses")
        if output.closed_up:
            self._report.warn("too much was lost to fill it with zeros: later bytes have moved up")

    def conclude(self, counters: Mapping[str, int], explain: Callable[[], str]) -> Optional[str]:
        """Prints the summary, and returns what went wrong, if anything did.

        `explain` says why no packet came.
        """
        file = self.file
        fault = None if self._lines and self.packets else file.fault()
        self._warn_of_holes()
        if counters.get("bad_samples"):
            self._report.warn(f"{counters['bad_samples']} samples were NaN or beyond all scale: "
                              "is the datatype right?")
        if counters.get("turned_away") and file.transfer is not None and fault is not None:
            self._report.warn(f"{counters['turned_away']} burst(s) were turned away: a larger "
                              "--max-bursts or --look-back may bring them in")
        text = f"received {self.packets} packets"
        if file.transfer is not None:
            text += f", {file.size} bytes of a file that is {'NOT ' if fault else ''}whole"
            text += f", with {self._repaired} lost packet(s) rebuilt" * bool(self._repaired)
        lost_end = file.transfer is not None and not file.ended  # at least one packet
        self._report.summary(
            text, {"packets": self.packets, "bytes": file.size, "missing": file.missing + lost_end,
                   "repaired": self._repaired, "complete": fault is None},
            {name: count for name, count in counters.items() if name not in _UNLISTED})
        if self.packets == 0:
            return f"no packet was received: {explain()}"
        if self._output.name is None:
            return None if file.transfer is None else fault
        if self._others:
            self._report.warn(f"{self._others} packet(s) were no part of the file, and were not "
                              "written: --lines writes those of smcim tx --lines")
        return fault
