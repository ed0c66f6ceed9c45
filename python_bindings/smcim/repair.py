# SPDX-License-Identifier: GPL-3.0-or-later
"""Repair packets, from which the lost packets of a file are rebuilt. See docs/sending.md.

This module serves `smcim tx` and `smcim rx`, and is no part of the public interface.
"""
import math
import struct
from typing import Iterable, Iterator, NamedTuple, Optional, Union

from . import _reed_solomon, transfer
from ._reed_solomon import MAX_SYMBOLS
from .transfer import HEADER, HEADER_BYTES, LAST, MARK, MAX_HELD, REPAIR, Piece

MAX_PERCENT = 400

_PLACE = struct.Struct(">BB")  # the pieces in the block, and the symbol's index
_PREFIX = struct.Struct(">H")  # of a source symbol: the length of its piece's body
_IS_LAST = 0x8000  # in that prefix
EXTRA_BYTES = _PLACE.size + _PREFIX.size  # over the longest packet of the block
_MAX_OPEN_BLOCKS = 8


class Repair(NamedTuple):
    """Symbol `place` of the block of `pieces` pieces that begins with number `first`."""

    transfer: int
    first: int
    pieces: int
    place: int
    symbol: bytes

    def title(self) -> str:
        return f"repair for packets {self.first}-{self.first + self.pieces - 1}"

    def fields(self) -> dict[str, int]:
        return {"transfer": self.transfer, "bytes": 0, "repair": True}

    def pack(self) -> bytes:
        return (HEADER.pack(MARK, REPAIR, self.transfer, self.first)
                + _PLACE.pack(self.pieces, self.place) + self.symbol)


def unpack(payload: bytes) -> Union[Piece, Repair, None]:
    """None for a packet that belongs to no transfer."""
    if payload[:2] != bytes([MARK, REPAIR]) or len(payload) < HEADER_BYTES + EXTRA_BYTES:
        return transfer.unpack(payload)
    _, _, number, first = HEADER.unpack_from(payload)
    pieces, place = _PLACE.unpack_from(payload, HEADER_BYTES)
    if not 0 < pieces <= place < MAX_SYMBOLS or first + pieces > transfer.MAX_PACKETS:
        return None
    return Repair(number, first, pieces, place, payload[HEADER_BYTES + _PLACE.size:])


def repair_count(pieces: int, percent: float) -> int:
    """A short block gets more than its share, as its losses vary more.

    A third of `percent` is the loss to be survived. The margin is 3.5 standard deviations of a
    Poisson count, and three packets for a fade.
    """
    lost = pieces * percent / 300
    return math.ceil(max(3 * lost, lost + 3.5 * math.sqrt(lost) + 3) - 1e-9)


def _symbol(piece: Piece) -> bytes:
    body = piece.pack()[HEADER_BYTES:]
    return _PREFIX.pack(len(body) | (0 if piece.check is None else _IS_LAST)) + body


def _piece(number: int, position: int, symbol: bytes) -> Optional[Piece]:
    prefix, = _PREFIX.unpack_from(symbol)
    header = HEADER.pack(MARK, LAST if prefix & _IS_LAST else 0, number, position)
    return transfer.unpack(header + symbol[_PREFIX.size:][:prefix & ~_IS_LAST])


def _repairs(block: list[Piece], percent: float) -> Iterator[Repair]:
    sources = [_symbol(piece) for piece in block]
    width = max(map(len, sources))
    symbols = _reed_solomon.encode([source.ljust(width, b"\0") for source in sources],
                                   repair_count(len(block), percent))
    for place, symbol in enumerate(symbols, len(block)):
        yield Repair(block[0].transfer, block[0].number, len(block), place, symbol)


def protect(pieces: Iterable[Piece], percent: float) -> Iterator[Union[Piece, Repair]]:
    """The pieces as they come, with repair packets among them. The file's last piece stays last.

    Blocks are as long as the code allows, so that a fade costs each only a small share. One is
    closed only when half of the next has come, so that the end of a file makes no short block.
    """
    full = max(count for count in range(1, MAX_SYMBOLS)
               if count + repair_count(count, percent) <= MAX_SYMBOLS)
    pending: list[Piece] = []
    for piece in pieces:
        pending.append(piece)
        if piece.check is not None:
            half = len(pending) // 2
            for block in [pending[:half], pending[half:]] if len(pending) > full else [pending]:
                yield from _repairs(block, percent)
        elif len(pending) > full + full // 2:
            yield from _repairs(pending[:full], percent)
            del pending[:full]
        yield piece


class Decoder:
    """Takes the packets of one transfer in any order, and keeps only the latest of them."""

    def __init__(self) -> None:
        self._pieces: dict[int, Piece] = {}  # by number, in the order of arrival
        # By first piece, pieces and bytes in a symbol: the repair symbols, by their index.
        self._blocks: dict[tuple[int, int, int], dict[int, bytes]] = {}

    def add(self, packet: Union[Piece, Repair]) -> list[Piece]:
        """The missing pieces that can now be rebuilt."""
        if isinstance(packet, Piece):
            self._keep(packet)
            touched = [block for block in self._blocks if 0 <= packet.number - block[0] < block[1]]
        else:
            touched = [(packet.first, packet.pieces, len(packet.symbol))]
            self._blocks.setdefault(touched[0], {})[packet.place] = packet.symbol
            if len(self._blocks) > _MAX_OPEN_BLOCKS:
                del self._blocks[next(iter(self._blocks))]
        return [piece for block in touched for piece in self._solve(packet.transfer, block)]

    def _keep(self, piece: Piece) -> None:
        self._pieces.setdefault(piece.number, piece)
        if len(self._pieces) > MAX_HELD:
            del self._pieces[next(iter(self._pieces))]

    def _solve(self, number: int, block: tuple[int, int, int]) -> list[Piece]:
        first, count, width = block
        known = [index for index in range(count) if first + index in self._pieces]
        if len(known) + len(self._blocks[block]) < count:
            return []
        symbols = self._blocks.pop(block)
        if len(known) == count:
            return []
        for index in known:
            symbols[index] = _symbol(self._pieces[first + index]).ljust(width, b"\0")[:width]
        rebuilt = [piece for index, symbol in _reed_solomon.decode(count, symbols).items()
                   if (piece := _piece(number, first + index, symbol)) is not None]
        for piece in rebuilt:
            self._keep(piece)
        return rebuilt
