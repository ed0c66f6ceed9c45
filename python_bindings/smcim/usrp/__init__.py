# SPDX-License-Identifier: GPL-3.0-or-later
"""What flowgraphs need beside the stock gr-uhd blocks. See docs/usrp.md."""
from ._monitor import monitor
from ._radios import B210, N310

__all__ = ["B210", "N310", "monitor"]
