# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures, tables and claims of Yuan, Wen, Liu, Wu and Xia, "Generalized Two-Dimensional Index
Modulation in the Code-Spatial Domain for LPWAN", for `smcim paper`."""
