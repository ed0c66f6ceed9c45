# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt view of received packets and of counters. See docs/usrp.md."""
from collections import deque
from typing import Any, Optional, Sequence

import numpy as np
import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtWidgets

from .. import Link
from ._plots import ChannelMatrix, SnrHistory

__all__ = ["packet_view"]

_HISTORY = 100
_REFRESH_MS = 200
_PREVIEW_BYTES = 24


def _boxed(title: str, *widgets: QtWidgets.QWidget) -> QtWidgets.QGroupBox:
    box = QtWidgets.QGroupBox(title)
    row = QtWidgets.QHBoxLayout(box)
    for widget in widgets:
        row.addWidget(widget)
    return box


class _Table(QtWidgets.QWidget):
    """Names beside their values."""

    def __init__(self) -> None:
        super().__init__()
        self._form = QtWidgets.QFormLayout(self)
        self._form.setVerticalSpacing(2)
        self._labels: dict[str, QtWidgets.QLabel] = {}

    def put(self, name: str, text: str) -> None:
        if name not in self._labels:
            self._labels[name] = label = QtWidgets.QLabel()
            label.setObjectName(name)
            label.setTextFormat(QtCore.Qt.TextFormat.PlainText)  # a payload is no markup
            self._form.addRow(name, label)
        self._labels[name].setText(text)


class packet_view(gr.basic_block):
    """Takes packet_rx's PDUs at "in". Put `widget` in a window.

    `counted` are the blocks whose counters() it shows.
    """

    def __init__(self, link: Link, counted: Sequence[Any] = ()) -> None:
        super().__init__("packet_view", None, None)
        self._counted = list(counted)
        self._snrs: deque[float] = deque(maxlen=_HISTORY)
        self._latest: Optional[tuple[dict[str, Any], bytes]] = None
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._on_packet)

        self._matrix, self._history = ChannelMatrix(link.nr, link.nt), SnrHistory(_HISTORY)
        self._packet, self._counters = _Table(), [_Table() for _ in self._counted]
        self.widget = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(self.widget)
        grid.addWidget(_boxed("Channel (dB of full scale, phase)", self._matrix), 0, 0, 2, 1)
        grid.addWidget(_boxed("SNR of each packet (dB)", self._history), 0, 1)
        grid.addWidget(_boxed("Latest packet", self._packet), 1, 1)
        grid.addWidget(_boxed("Counters", *self._counters), 0, 2, 2, 1)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(0, 1)
        self._packet.put("payload", "none yet")
        timer = QtCore.QTimer(self.widget)
        timer.timeout.connect(self._refresh)
        timer.start(_REFRESH_MS)

    def _on_packet(self, pdu: Any) -> None:
        """Runs in the block's thread, which must not touch a widget."""
        meta = pmt.to_python(pmt.car(pdu)) if pmt.is_pair(pdu) else None
        if isinstance(meta, dict) and "channel" in meta:
            self._snrs.append(meta["snr_db"])
            self._latest = meta, bytes(pmt.u8vector_elements(pmt.cdr(pdu)))

    def _refresh(self) -> None:
        for block, table in zip(self._counted, self._counters):
            for name, count in block.counters().items():
                table.put(name.replace("_", " "), str(count))
        if self._latest is None:
            return
        meta, payload = self._latest
        self._matrix.set_values(np.asarray(meta["channel"]))
        self._history.set_values(self._snrs.copy())
        more = "..." * (len(payload) > _PREVIEW_BYTES)
        self._packet.put("payload", f"{repr(payload[:_PREVIEW_BYTES])[1:]}{more}")
        self._packet.put("size", f"{len(payload)} bytes, code rate {meta['fec']}")
        self._packet.put("SNR", f"{meta['snr_db']:.1f} dB")
        self._packet.put("levels", ", ".join(f"{db:.0f}" for db in meta["level_db"]) + " dBFS")
        self._packet.put("offsets", f"carrier {meta['carrier_offset_hz']:+.0f} Hz, "
                                    f"clock {meta['clock_offset_ppm']:+.1f} ppm")
