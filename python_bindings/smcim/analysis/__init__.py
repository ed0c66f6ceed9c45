# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates by simulation and by theory, and figures of merit. See docs/analysis.md.

Only the names below are public; the modules of this package serve the command line.
"""
from .._native import (BerResult, BerSimulation, LossResult, LossSimulation, Theory,
                       coding_gain_distance, merit, search_rotation)

__all__ = [
    "BerResult", "BerSimulation", "LossResult", "LossSimulation", "Theory", "coding_gain_distance",
    "merit", "search_rotation",
]
