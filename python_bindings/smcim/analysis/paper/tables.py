# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's tables and lists of numbers, recomputed and set beside what it prints."""
import math
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np

from ... import Link
from .. import coding_gain_distance, merit, search_rotation
from ..experiment import NAMES
from . import setups
from .lab import CODES, Setup


class Cell(NamedTuple):
    """A computed entry that the paper has too. `printed` is None if they match."""
    ours: str
    printed: Optional[str]

    def __str__(self) -> str:
        return self.ours if self.printed is None else f"{self.ours} (printed: {self.printed})"


class Table(NamedTuple):
    name: str  # of its file
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


def _cell(ours: Any, printed: Any) -> Cell:
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in (ours, printed)]
    return Cell(texts[0], None if ours == printed else texts[1])


_PRINTED_PAIRS = {
    3: (2, 1, 2, "12 23"),
    4: (4, 2, 2, "12 34 23 41"),
    5: (8, 2, 4, "12 34 23 45 13 24 35 41"),
    6: (8, 3, 3, "12 34 56 23 45 61 13 24"),
    7: (16, 3, 6, "12 34 56 23 45 67 13 24 57 14 25 36 15 26 37 16"),
    8: (16, 4, 4, "12 34 56 78 23 45 67 81 13 24 57 68 15 26 37 48"),
}


def _sent_pairs(nt: int) -> tuple[int, int, int, str]:
    """Reads them off the modulator's output, with x1 = 1 and x2 = j."""
    link = Link(scheme="stbc-sm-cim", nt=nt, nc=1, m=4, sf=5)
    pairs, turns = [], []
    for index in range(1 << link.antenna_bits):
        bits = [int(bit) for bit in f"{index:0{link.antenna_bits}b}0001"]
        sample = link.modulate(bits)[:, 0]
        first, second = np.flatnonzero(sample)
        if (sample[second] / sample[first]).imag < 0:
            first, second = second, first
        pairs.append(f"{first + 1}{second + 1}")
        turns.append(round(float(np.angle(sample[first])), 3))
    return len(pairs), turns.count(turns[0]), len(set(turns)), " ".join(pairs)


def _antenna_pairs() -> Table:
    return Table("table-1", "Table I: antenna pairs", ["Nt", "Nz", "Nv", "Nb", "pairs"],
                 [[nt, *map(_cell, _sent_pairs(nt), printed)]
                  for nt, printed in _PRINTED_PAIRS.items()],
                 "Read off the modulator's output; 41 is the pair (4, 1).")


def _angles() -> Table:
    rows = []
    for nt in range(4, 9):
        codebooks = _PRINTED_PAIRS[nt][2]
        row: list[Any] = [nt]
        for m, searched in (2, 1.57), (4, 0.61), (8, 0.30), (16, 0.15):
            printed = searched if nt == 4 else 2 * math.pi / (m * codebooks)
            link = Link(scheme="stbc-sm-cim", nt=nt, m=m)
            best = search_rotation(link)[1]
            as_good = math.isclose(*(coding_gain_distance(link, angle)
                                     for angle in (printed, best)), rel_tol=1e-4)
            row.append(Cell(f"{best:.3f}",
                            None if as_good or round(best, 2) == printed else f"{printed:.3f}"))
        rows.append(row)
    return Table("angles", "Rotation angles", ["Nt", "M = 2", "M = 4", "M = 8", "M = 16"], rows,
                 "In radians: the smallest with the largest coding gain distance. With BPSK and "
                 "Nt = 4 that distance is flat from there to the paper's 1.57.")


_SCHEMES = ("sm", "stbc-sm", "psk-lora", "fscss-im", "mimo-lora", "1-bit-stbc-lora", "sm-cim",
            "stbc-sm-cim", "estbc-sm-cim")
_HEADER = ["Nt, Nc, M", *(NAMES[scheme] for scheme in _SCHEMES)]
_SIZES = ({"nt": 4, "nc": 4, "m": 4}, {"nt": 4, "nc": 8, "m": 4}, {"nt": 8, "nc": 16, "m": 8})
_PRINTED_BITS = ((4, 3, 4, 2, 8, 1, 6, 4, 6), (4, 3, 5, 4, 12, 1, 7, 4.5, 7),
                 (6, 5, 7, 6, 32, 1, 10, 7, 11))
_PRINTED_SAVINGS = ((28.57, 14.28, 28.57, 0, 0, 0, 57.14, 28.57, 28.57),
                    (22.22, 11.11, 33.33, 0, 0, 0, 55.55, 27.77, 33.33),
                    (21.42, 14.28, 28.57, 0, 0, 0, 50.00, 28.57, 35.71))
_COMMON_BITS = (7, 9, 14)


def _label(sizes: dict[str, int]) -> str:
    return ", ".join(map(str, sizes.values()))


def _data_rate() -> Table:
    return Table("table-2", "Table II: bits per symbol interval", _HEADER, [
        [_label(sizes), *(_cell(merit(scheme, "bits", **sizes), bits)
                          for scheme, bits in zip(_SCHEMES, printed))]
        for sizes, printed in zip(_SIZES, _PRINTED_BITS)])


def _energy() -> Table:
    return Table("table-3", "Table III: energy saving, %", _HEADER, [
        [_label(sizes), *(_cell(1e4 * merit(scheme, "index-bits", **sizes) // bits / 100, saving)
                          for scheme, saving in zip(_SCHEMES, printed))]
        for sizes, printed, bits in zip(_SIZES, _PRINTED_SAVINGS, _COMMON_BITS)],
        "Index bits over 7, 9 and 14 bits, cut after two decimals. The paper does not give those "
        "totals: they are what its figures imply.")


def _operations() -> Table:
    length = Link(nc=1, **CODES).length
    rows = []
    for scheme in _SCHEMES:
        kinds = {", LC": "operations", ", ML": "ml-operations"}
        for suffix, kind in kinds.items() if scheme in setups.BOUNDED else [("", "operations")]:
            rows.append([NAMES[scheme] + suffix, *(
                f"{merit(scheme, kind, nr=4, length=length, **sizes):.0f}" for sizes in _SIZES)])
    return Table("table-4", "Table IV: real multiplications per symbol interval",
                 ["scheme", *map(_label, _SIZES)], rows,
                 f"The paper's formulas at Table II's Nt, Nc, M, with Nr = 4 and L = {length}. "
                 "They count its receivers, not this library's. Their 2^b_t undercounts the search "
                 "of the two-interval schemes, which has 2^(2 b_t) candidates.")


def _text_bits() -> Table:
    named: list[Setup] = [*sum(setups.BOUNDED.values(), []), *setups.nine_bits(4).values(),
                          *setups.EIGHT_BITS, *setups.TWO_ANTENNAS]
    printed = [3, 3, 3.5, 3, 1.5, 4, 4, 5, 4.5, 2, 6, 6, 5, 3, *[9] * 7, 8, 8, 2, 1]
    return Table("bits", "Bits per symbol interval in the text", ["scheme", "settings", "bits"], [
        [NAMES[setup.scheme], setup.sizes(),
         _cell(merit(setup.scheme, "bits", nt=setup.nt, nc=setup.nc, m=setup.m), bits)]
        for setup, bits in zip(named, printed)],
        "Where they differ, the text contradicts the paper's own formula for b_t.")


def compute() -> list[Table]:
    return [_antenna_pairs(), _angles(), _data_rate(), _energy(), _operations(), _text_bits()]
