# SPDX-License-Identifier: GPL-3.0-or-later
"""Guesses how samples are stored, from their bytes.

Floats show by their exponents. Among the integer types the choice is by minimum description
length: the right one leaves the fewest bits a byte under the best of three models, which are
Gaussian with a variance for each block, Gaussian with a spectrum, and clipped.
"""
import math
from typing import Optional

import numpy as np

from .datatype import Datatype

_FLOATS = ("cf32_le", "cf64_le", "cf32_be", "cf64_be")
_INTEGERS = ("ci16_le", "ci8", "cu8", "cu16_le", "ci32_le", "ci16_be", "cu16_be", "ci32_be")
_BLOCK = 64
_LEAST_BYTES = 4096
_MARGIN = 0.2  # bits a byte, by which another type must beat the stated one
_RANDOM = 7.95  # bits a byte, from which the bytes tell nothing


@np.errstate(invalid="ignore")
def _holds_floats(data: bytes, name: str) -> bool:
    sizes = abs(Datatype(name).steps(data))
    usual = np.count_nonzero((sizes > 1e-20) & (sizes < 1e10))
    # Doubles that were once integers have a low half of zero, which would pass for I.
    return bool(usual > 0.95 * np.count_nonzero(sizes) and sizes[::2].any())


def _gaussian_bits(variances: np.ndarray) -> float:
    return float(np.mean(np.log2(2 * math.pi * math.e * (variances + 1 / 12)))) / 2


def _bits_a_byte(data: bytes, name: str) -> float:
    width, steps = Datatype(name).size // 2, Datatype(name).steps(data)
    steps /= max(np.gcd.reduce(np.diff(steps).astype(int)), 1)  # a short sample in a long word
    blocks, window = steps[:len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK), np.hanning(_BLOCK)
    bursty = _gaussian_bits(np.mean(blocks ** 2, axis=1))
    coloured = _gaussian_bits(np.mean(abs(np.fft.rfft(blocks * window)) ** 2, axis=0)
                              / np.sum(window ** 2))
    clipped = 1 + 8 * width * np.mean((steps > steps.min()) & (steps < steps.max()))
    # A little of the first tells signed from unsigned where they differ only by DC.
    return (0.98 * min(bursty, coloured, clipped) + 0.02 * bursty) / width


def likelier_datatype(data: bytes, stated: Datatype) -> Optional[str]:
    """The name of a type that fits better; "" if none fits; None if the stated one may be right."""
    rows = np.frombuffer(data[:len(data) // 16 * 16], np.uint8).reshape(-1, 16)
    data = rows[1:][np.any(rows[1:] != rows[:-1], axis=1)].tobytes()  # silence fits every type
    if len(data) < _LEAST_BYTES or stated.name not in _FLOATS + _INTEGERS:
        return None
    for name in _FLOATS:
        if _holds_floats(data, name):
            return None if name == stated.name else name
    costs = {name: _bits_a_byte(data, name) for name in _INTEGERS}
    best = min(costs, key=costs.__getitem__)
    if costs[best] > _RANDOM:
        return "" if stated.name in _FLOATS else None
    return best if costs[best] < costs.get(stated.name, math.inf) - _MARGIN else None
