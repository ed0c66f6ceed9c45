# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that `smcim measure` recorded, for ideas of your own. See docs/measuring.md.

Only the names below are public; the modules of this package serve the command.
"""
from .frames import MeasuredFrame
from .stored import read_frames

__all__ = ["MeasuredFrame", "read_frames"]
