# SPDX-License-Identifier: GPL-3.0-or-later
"""A systematic Reed-Solomon erasure code with a Cauchy matrix, computed by ISA-L.

Over GF(256) with the polynomial 0x11D, symbol i of a block of k source symbols s[j] is s[i] for
i < k, and else the sum of s[j] / (i xor j). Any k of the symbols give back the sources.
"""
import ctypes
import functools
import sys
from contextlib import suppress
from typing import Any, Mapping, Sequence

import numpy as np

MAX_SYMBOLS = 255

_TABLE_BYTES = 32  # that ISA-L expands each coefficient to


@functools.cache
def library() -> ctypes.CDLL:
    """Loaded at its first use, so that all else works without it. Raises OSError."""
    for name in f"{sys.prefix}/lib/libisal.so.2", "libisal.so.2":
        with suppress(OSError):
            return ctypes.CDLL(name)
    raise OSError("repair packets need ISA-L: install libisal2 with apt, or isa-l with conda")


def _at(array: np.ndarray) -> Any:
    return ctypes.c_void_p(array.ctypes.data)


def _rows(array: np.ndarray) -> Any:
    return (ctypes.c_void_p * len(array))(*(row.ctypes.data for row in array))


def _generator(count: int, total: int) -> np.ndarray:
    matrix = np.empty((total, count), np.uint8)
    library().gf_gen_cauchy1_matrix(_at(matrix), total, count)
    return matrix


def _multiply(matrix: np.ndarray, symbols: Sequence[bytes]) -> list[bytes]:
    rows, count = matrix.shape
    given = np.frombuffer(b"".join(symbols), np.uint8).reshape(count, -1)
    product = np.empty((rows, given.shape[1]), np.uint8)
    tables = np.empty(_TABLE_BYTES * matrix.size, np.uint8)
    library().ec_init_tables(count, rows, _at(matrix), _at(tables))
    library().ec_encode_data(given.shape[1], count, rows, _at(tables), _rows(given), _rows(product))
    return [row.tobytes() for row in product]


def encode(sources: Sequence[bytes], extra: int) -> list[bytes]:
    """The `extra` symbols that follow the sources, which are all of one length."""
    return _multiply(_generator(len(sources), len(sources) + extra)[len(sources):], sources)


def decode(count: int, symbols: Mapping[int, bytes]) -> dict[int, bytes]:
    """Those of `count` sources that are missing, from at least `count` symbols, all by index."""
    used = sorted(symbols)[:count]
    missing = [index for index in range(count) if index not in symbols]
    matrix, inverse = _generator(count, used[-1] + 1)[used], np.empty((count, count), np.uint8)
    library().gf_invert_matrix(_at(matrix), _at(inverse), count)  # no such matrix is singular
    return dict(zip(missing, _multiply(inverse[missing], [symbols[index] for index in used])))
