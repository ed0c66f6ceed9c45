# SPDX-License-Identifier: GPL-3.0-or-later
"""A multi-antenna LPWAN radio: SM-CIM, STBC-SM-CIM and ESTBC-SM-CIM."""
from ._native import (Channel, Link, __version__, block, csi_estimator, despreader, lc_detector,
                      mapper, mimo_channel, ml_detector, pilot_inserter, spreader)

__all__ = [
    "Channel", "Link", "__version__", "block", "csi_estimator", "despreader", "lc_detector",
    "mapper", "mimo_channel", "ml_detector", "pilot_inserter", "spreader",
]
