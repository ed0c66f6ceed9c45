# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the paper's figures."""
from typing import NamedTuple

from .lab import Setup

# Figure 2. The theory is for LC, but for ML with ESTBC-SM-CIM.
BOUNDED = {
    "sm-cim": [Setup("sm-cim", *sizes) for sizes in (
        (4, 2, 4, 4), (4, 3, 4, 4), (4, 4, 4, 8), (4, 4, 4, 4), (2, 4, 2, 2))],
    "stbc-sm-cim": [Setup("stbc-sm-cim", *sizes) for sizes in (
        (4, 1, 4, 4), (4, 2, 4, 4), (4, 4, 4, 8), (4, 4, 8, 4), (4, 4, 2, 2))],
    "estbc-sm-cim": [Setup("estbc-sm-cim", *sizes, "ml") for sizes in (
        (4, 1, 4, 4), (4, 2, 4, 4), (4, 4, 8, 2), (3, 4, 3, 2))],
}


class Study(NamedTuple):
    """Figures 3 to 5: two of nt, nc and m vary, and the third stays 4."""
    centre: Setup
    esn0_db: float
    values: dict[str, tuple[int, ...]]


_POWERS = (2, 4, 8, 16)
_STEPS = (3, 4, 5, 7)  # each adds one bit to the index of a pair
STUDIES = {
    3: Study(Setup("sm-cim", 4, 4, 4, 4), 15, {"nt": _POWERS, "nc": _POWERS, "m": _POWERS}),
    4: Study(Setup("stbc-sm-cim", 4, 4, 4, 4), 10, {"nt": _STEPS, "nc": _POWERS, "m": _POWERS}),
    5: Study(Setup("estbc-sm-cim", 4, 4, 4, 4), 12, {"nt": _STEPS, "nc": _STEPS, "m": _POWERS}),
}

# Figure 6. The text names only the first of each; the others are from Figure 2.
# STBC-SM-CIM's is printed with nc = 3, of which two codes can be indexed.
DETECTED = {
    scheme: [Setup(scheme, *sizes) for sizes in settings] for scheme, settings in {
        "sm-cim": [(2, 4, 2, 2), (4, 2, 4, 4), (4, 4, 4, 8), (4, 4, 4, 4)],
        "stbc-sm-cim": [(3, 4, 2, 2), (4, 2, 4, 4), (4, 4, 4, 8), (4, 4, 8, 4)],
        "estbc-sm-cim": [(3, 4, 3, 2), (4, 1, 4, 4), (4, 2, 4, 4), (4, 4, 8, 2)],
    }.items()}


def nine_bits(nr: int) -> dict[str, Setup]:
    """Figures 7 and 8. The two chirp schemes keep one receive antenna."""
    return {setup.scheme: setup for setup in (
        Setup("sm-cim", 4, nr, 16, 8), Setup("stbc-sm-cim", 4, nr, 16, 64),
        Setup("estbc-sm-cim", 4, nr, 8, 8), Setup("sm", 8, nr, 1, 64),
        Setup("stbc-sm", 8, nr, 1, 128), Setup("psk-lora", 1, 1, 8, 64),
        Setup("fscss-im", 1, 1, 36))}


# Figures 9 to 12: the paper's scheme, then its rival. Of the variances and correlations, the text
# names only 0 and r = 0.9.
EIGHT_BITS = Setup("estbc-sm-cim", 4, 4, 4, 8), Setup("mimo-lora", 4, 4, 4)
TWO_ANTENNAS = Setup("stbc-sm-cim", 3, 2, 2, 2), Setup("1-bit-stbc-lora", 2, 2, 2)
CSI_VARIANCES = (0.0, 0.01, 0.05, 0.1)
CORRELATIONS = (0.0, 0.5, 0.7, 0.9)
