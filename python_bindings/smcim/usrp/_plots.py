# SPDX-License-Identifier: GPL-3.0-or-later
"""The two drawings of the packet view."""
import math
from typing import Iterable

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen
from PyQt5.QtWidgets import QWidget

_BLUE = QColor(31, 90, 166)
_MARGIN = 36  # pixels for the labels of an axis
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class ChannelMatrix(QWidget):
    """A cell for each path, the darker the stronger."""

    _SPAN_DB = 30

    def __init__(self, nr: int, nt: int) -> None:
        super().__init__()
        self._channel = np.zeros((nr, nt), complex)
        self.setMinimumSize(_MARGIN + max(260, 52 * nt), _MARGIN + 40 * nr)

    def set_values(self, channel: np.ndarray) -> None:
        self._channel = channel.reshape(self._channel.shape)
        self.update()

    def paintEvent(self, _: object) -> None:
        painter = QPainter(self)
        nr, nt = self._channel.shape
        top = _MARGIN / 2
        width, height = (self.width() - _MARGIN) / nt, (self.height() - top) / nr
        for row in range(nr):
            painter.drawText(QRectF(0, top + row * height, _MARGIN, height), _CENTRE,
                             f"rx{row}")
        for column in range(nt):
            painter.drawText(QRectF(_MARGIN + column * width, 0, width, top), _CENTRE,
                             f"tx{column}")
        levels = 20 * np.log10(np.maximum(abs(self._channel), 1e-10))
        for (row, column), path in np.ndenumerate(self._channel):
            cell = QRectF(_MARGIN + column * width, top + row * height, width - 2, height - 2)
            painter.fillRect(cell, QColor("white"))
            if path:
                shade = QColor(_BLUE)
                shade.setAlphaF(max(0, 1 + (levels[row, column] - levels.max()) / self._SPAN_DB))
                painter.fillRect(cell, shade)
                painter.setPen(QColor("white") if shade.alphaF() > 0.6 else QColor("black"))
                painter.drawText(cell, _CENTRE,
                                 f"{levels[row, column]:.0f}\n{round(np.angle(path, True)):+}°")


class SnrHistory(QWidget):
    """A dot for each of the last `length` packets, the latest on the right."""

    def __init__(self, length: int) -> None:
        super().__init__()
        self._length = length
        self._values: list[float] = []
        self.setMinimumSize(340, 110)

    def set_values(self, values: Iterable[float]) -> None:
        self._values = [value for value in values if math.isfinite(value)]
        self.update()

    def paintEvent(self, _: object) -> None:
        painter = QPainter(self)
        area = QRectF(_MARGIN, 10, self.width() - _MARGIN - 4, self.height() - 20)
        painter.fillRect(area, QColor("white"))
        low = 10 * math.floor((min(self._values, default=5) - 1) / 10)
        high = 10 * math.ceil((max(self._values, default=5) + 1) / 10)

        def height_of(value: float) -> float:
            return area.bottom() - area.height() * (value - low) / (high - low)

        for value in low, (low + high) // 2, high:
            y = height_of(value)
            painter.setPen(QColor("lightGray"))
            painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
            painter.setPen(self.palette().windowText().color())
            painter.drawText(QRectF(0, y - 10, _MARGIN - 6, 20), _RIGHT,
                             str(value))
        painter.setRenderHint(QPainter.Antialiasing)
        painter.setPen(QPen(_BLUE, 4, cap=Qt.PenCapStyle.RoundCap))
        for age, snr in enumerate(reversed(self._values)):
            x = area.right() - area.width() * (age + 0.5) / self._length
            painter.drawPoint(QPointF(x, height_of(snr)))
