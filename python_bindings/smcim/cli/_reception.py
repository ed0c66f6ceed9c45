# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim rx` does with packets: lists them, and puts the file together."""
import codecs
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, Mapping, Optional

from .. import Modem, transfer
from . import CommandError
from ._report import Report, printable

_PREVIEW_BYTES = 24


def _shared_settings(modem: Modem) -> str:
    settings = {**modem.link.settings, **modem.settings}
    return " ".join(f"--{name.replace('_', '-')} {settings[name]}" for name in (
        "scheme", "nt", "nc", "m", "sequence", "sf", "bandwidth", "network_id"))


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
    def __init__(self, output: Output, report: Report) -> None:
        self.file = transfer.Assembly()
        self._output, self._report = output, report
        self._packets = 0
        self._others = 0  # packets that are no part of the file

    def take(self, payload: bytes, meta: Mapping[str, Any]) -> None:
        self._packets += 1
        piece = transfer.unpack(payload)
        if piece is None:
            self._others += 1
            data, fields = payload, {"bytes": len(payload)}
            text = f"packet: {len(payload)} bytes"
        else:
            data, fields = piece.data, piece.fields()
            text = f"packet {piece.number}: {piece.describe()}"
            if self.file.take(piece):
                self._output.write(data, self.file.ended)
            elif piece.transfer == self.file.transfer:
                text += " (again)"
            else:
                self._others += 1
                text += " (of another file)"
        text += (f" at {meta['time']:.3f} s, SNR {meta['snr_db']:.1f} dB, "
                 f"offset {round(meta['carrier_offset_hz']):+} Hz")
        if data:
            text += f", {data[:_PREVIEW_BYTES]!r}".replace(", b", ", ", 1)
            text += "..." * (len(data) > _PREVIEW_BYTES)
        self._report.packet(text, {**fields, "data": data, **meta})

    def conclude(self, modem: Modem, counters: Mapping[str, int]) -> Optional[str]:
        """Prints the summary, and returns what went wrong, if anything did."""
        file = self.file
        fault = file.fault()
        text = f"received {self._packets} packets"
        if file.transfer is not None:
            text += f", {file.size} bytes of a file that is {'NOT ' if fault else ''}whole"
        self._report.summary(text, {"packets": self._packets, "bytes": file.size,
                                    "missing": file.missing, "complete": fault is None}, counters)
        if self._packets == 0 and counters["bad_crcs"]:
            return "packets were heard, but none whole: the signal is too weak, clipped or cut off"
        if self._packets == 0:
            return f"no packet was received: the sender must have {_shared_settings(modem)}"
        if self._output.name is None:
            return None if file.transfer is None else fault
        if self._others:
            self._report.warn(f"{self._others} packet(s) were no part of the file, and were not "
                              "written; --json shows their data")
        return fault
