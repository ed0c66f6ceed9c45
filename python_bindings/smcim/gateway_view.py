# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt widget that shows a gateway's channels and packets."""
from collections import deque
from typing import Any

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets  # type: ignore[import]

from ._gateway_text import ChannelTable, packet_line
from ._modem import Packet

_LINES = 200
_REFRESH_MS = 200


def _text_pane(name: str) -> QtWidgets.QPlainTextEdit:
    pane = QtWidgets.QPlainTextEdit()
    pane.setObjectName(name)
    pane.setReadOnly(True)
    pane.setLineWrapMode(QtWidgets.QPlainTextEdit.NoWrap)
    pane.setFont(QtGui.QFont("Monospace", 9))
    pane.setMaximumBlockCount(_LINES)
    return pane


class gateway_view(gr.basic_block):
    """Takes gateway_rx's PDUs at "in" and its state at "status". Put `widget` in a window."""

    def __init__(self) -> None:
        super().__init__("gateway_view", None, None)
        self._table = ChannelTable()
        self._rows = self._table.rows()
        self._lines: deque[str] = deque(maxlen=_LINES)
        for port, handler in ("in", self._on_packet), ("status", self._on_status):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

        self._channels, self._packets = _text_pane("channels"), _text_pane("packets")
        self.widget = QtWidgets.QWidget()
        layout = QtWidgets.QHBoxLayout(self.widget)
        self._channels.setFixedWidth(
            self._channels.fontMetrics().horizontalAdvance(self._rows[0] + 4 * " "))
        layout.addWidget(self._channels)
        layout.addWidget(self._packets)
        timer = QtCore.QTimer(self.widget)
        timer.timeout.connect(self._refresh)
        timer.start(_REFRESH_MS)

    # These two run in the block's thread, which must not touch a widget.
    def _on_packet(self, pdu: Any) -> None:
        meta = pmt.to_python(pmt.car(pdu)) if pmt.is_pair(pdu) else None
        if isinstance(meta, dict) and "channel_hz" in meta:
            payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
            self._lines.append(packet_line(Packet(payload, meta)))

    def _on_status(self, message: Any) -> None:
        state = pmt.to_python(message)
        if isinstance(state, dict) and "air_time" in state:
            self._table.take_message(state)
            self._rows = self._table.rows()

    def _refresh(self) -> None:
        scrolled = self._channels.verticalScrollBar().value()
        self._channels.setPlainText("\n".join(self._rows))
        self._channels.verticalScrollBar().setValue(scrolled)
        while self._lines:
            self._packets.appendPlainText(self._lines.popleft())
