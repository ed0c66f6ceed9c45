# SPDX-License-Identifier: GPL-3.0-or-later
"""What flowgraphs need beside the stock gr-uhd blocks. See docs/usrp.md."""
from .. import _emulator
from .._native import burst_blanker
from ._monitor import monitor
from ._radios import B210, N310, clock_source, time_source

_emulator.register()

__all__ = ["B210", "N310", "burst_blanker", "clock_source", "monitor", "time_source"]
