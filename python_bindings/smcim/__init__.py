# SPDX-License-Identifier: GPL-3.0-or-later
"""A multi-antenna LPWAN radio: SM-CIM, STBC-SM-CIM and ESTBC-SM-CIM."""
from ._native import __version__

__all__ = ["__version__"]
