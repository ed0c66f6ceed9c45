# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file into packets and puts it together again. docs/sending.md has the format.

This module serves `smcim tx` and `smcim rx`, and is no part of the public interface.
"""
import math
import secrets
import struct
import zlib
from typing import Iterable, Iterator, NamedTuple, Optional

MARK = 0xF1  # 0xF0 plus the format's version; no UTF-8 text in common use begins with it
LAST, REPAIR = 0x01, 0x02
# Released receivers drop a piece with any other flag, so the transfer's id tells that repair
# packets will come, and that a gap is worth waiting for.
FIRST_REPAIRED_ID = 0xF800
USUAL_SIZE = 240  # bytes of the file in a piece

HEADER = struct.Struct(">BBHI")  # mark, flags, transfer, number
_CHECK = struct.Struct(">I")
HEADER_BYTES = HEADER.size
MAX_PACKETS = 2 ** 32
MAX_GAPS_LISTED = 20
MAX_HELD = 1024


class Piece(NamedTuple):
    """One packet of a transfer."""

    transfer: int
    number: int
    data: bytes
    check: Optional[int] = None  # on the last piece: the CRC-32 of the whole file

    def title(self) -> str:
        return (f"packet {self.number}: "
                + (f"{len(self.data)} bytes" if self.check is None else "end of file"))

    def fields(self) -> dict[str, int]:
        return {"transfer": self.transfer, "number": self.number, "bytes": len(self.data),
                "last": self.check is not None}

    def pack(self) -> bytes:
        if self.check is None:
            return HEADER.pack(MARK, 0, self.transfer, self.number) + self.data
        return (HEADER.pack(MARK, LAST, self.transfer, self.number) + self.data
                + _CHECK.pack(self.check))


def unpack(payload: bytes) -> Optional[Piece]:
    """None for a packet that belongs to no transfer of this version."""
    if len(payload) < HEADER_BYTES:
        return None
    mark, flags, transfer, number = HEADER.unpack_from(payload)
    body = payload[HEADER_BYTES:]
    if (mark, flags) == (MARK, 0):
        return Piece(transfer, number, body)
    if (mark, flags) == (MARK, LAST) and len(body) >= _CHECK.size:
        return Piece(transfer, number, body[:-_CHECK.size], *_CHECK.unpack(body[-_CHECK.size:]))
    return None


def new_id(repaired: bool) -> int:
    drawn = secrets.randbits(16)
    return drawn | FIRST_REPAIRED_ID if repaired else drawn % FIRST_REPAIRED_ID


def split(parts: Iterable[bytes], transfer: int) -> Iterator[Piece]:
    """Makes a piece of each part as soon as it comes, so that a slow pipe is not held up.

    The end is known only when the parts have run out, so the last piece carries the check alone.
    """
    number = check = 0
    for part in parts:
        yield Piece(transfer, number, part)
        number, check = number + 1, zlib.crc32(part, check)
        if number == MAX_PACKETS:
            raise ValueError(f"the input is past the limit of {MAX_PACKETS} packets")
    yield Piece(transfer, number, b"", check)


class ReorderBuffer:
    """Puts the first transfer that it is shown back in order.

    A packet that comes out from under another is delivered late. So those after a gap are held for
    `patience` seconds, or until there are MAX_HELD of them, before the gap counts as a loss.
    If repair packets are to come, those seconds count from the file's last piece.
    """

    def __init__(self, patience: float) -> None:
        self.transfer: Optional[int] = None
        self._patience = patience
        self._held: dict[int, tuple[float, Piece]] = {}  # by number, in the order of arrival
        self._next = 0
        self._end: Optional[tuple[float, Piece]] = None
        self._longest = Piece(0, 0, b"")
        self._with_data = 0  # pieces

    @property
    def piece_size(self) -> int:
        """The bytes that a lost piece is taken to have had. A file's final bytes do not tell."""
        final = self._end is not None and self._end[1].number == self._longest.number + 1
        return max(len(self._longest.data), USUAL_SIZE if final and self._with_data == 1 else 0)

    def add(self, piece: Piece, now: float) -> bool:
        """Whether it is wanted: not if it is repeated, too late, or of another file."""
        if self.transfer is None:
            self.transfer = piece.transfer
        if piece.transfer != self.transfer or piece.number < self._next:
            return False
        if piece.number in self._held:
            return False
        self._held[piece.number] = now, piece
        if piece.check is not None:
            self._end = now, piece
        self._with_data += bool(piece.data)
        self._longest = max(self._longest, piece, key=lambda piece: len(piece.data))
        return True

    def _waits(self, now: float) -> bool:
        since, _ = next(iter(self._held.values()))
        if (self.transfer or 0) >= FIRST_REPAIRED_ID:
            if self._end is None:
                return now < math.inf
            since, _ = self._end
        return now - since < self._patience

    def release(self, now: float) -> Iterator[Piece]:
        """The pieces whose turn has come. At infinity, all."""
        while self._held:
            if self._next not in self._held:
                if self._waits(now) and len(self._held) < MAX_HELD:
                    return
                self._next = min(self._held)
            self._next += 1
            yield self._held.pop(self._next - 1)[1]


class Assembly:
    """Checks the first transfer that it is shown, whose pieces come in order."""

    def __init__(self) -> None:
        self.transfer: Optional[int] = None
        self.size = 0  # bytes taken
        self.missing = 0  # packets, of those before the latest one taken
        self.gaps: list[range] = []  # the first of them, by number
        self.ended = False
        self._next = 0
        self._check = 0
        self._check_holds = False

    def take(self, piece: Piece) -> bool:
        """Whether the piece's data comes next in the file: not if repeated, or of another file."""
        if self.transfer is None:
            self.transfer = piece.transfer
        if self.ended or piece.transfer != self.transfer or piece.number < self._next:
            return False
        if piece.number > self._next and len(self.gaps) < MAX_GAPS_LISTED:
            self.gaps.append(range(self._next, piece.number))
        self.missing += piece.number - self._next
        self._next = piece.number + 1
        self.size += len(piece.data)
        self._check = zlib.crc32(piece.data, self._check)
        self.ended = piece.check is not None
        self._check_holds = piece.check == self._check
        return True

    def fault(self) -> Optional[str]:
        """What is wrong with the file, or None if it is whole."""
        if self.transfer is None:
            return "no packet of a file was received"
        faults = []
        if self.missing:
            names = [f"{gap[0]}-{gap[-1]}" if len(gap) > 1 else f"{gap[0]}" for gap in self.gaps]
            if sum(map(len, self.gaps)) < self.missing:
                names.append("...")
            faults.append(f"{self.missing} packet(s) missing: {', '.join(names)}")
        if not self.ended:
            faults.append(f"its end is missing, from packet {self._next} on")
        if faults:
            return "the file is incomplete: " + "; ".join(faults)
        return None if self._check_holds else "the file is damaged: its CRC-32 does not match"
