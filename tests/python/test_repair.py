# SPDX-License-Identifier: GPL-3.0-or-later
"""Repair packets, against docs/sending.md and the binomial distribution."""
import itertools
import math
import random
import tracemalloc

import pytest
from gnuradio.smcim import repair, transfer
from hypothesis import given, strategies as st
from scipy.stats import binom

ID = 0xFABC


def payloads(parts, percent=15):
    return [packet.pack() for packet in repair.protect(transfer.split(parts, ID), percent)]


def parts_of(count, size=6):
    return [random.Random(number).randbytes(size) for number in range(count)]


def receive(packets):
    """A packet comes every second, and a gap is given up after one."""
    decoder, order, file = repair.Decoder(), transfer.ReorderBuffer(1), transfer.Assembly()
    pieces = []
    for now, packet in enumerate(filter(None, map(repair.unpack, packets))):
        for piece in [packet] * isinstance(packet, transfer.Piece) + decoder.add(packet):
            order.add(piece, now)
        pieces += order.release(now)
    data = b"".join(piece.data for piece in [*pieces, *order.release(math.inf)] if file.take(piece))
    return data if file.fault() is None else None


def times(a, b):
    """In GF(256), bit by bit."""
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ (0x11D if a & 0x80 else 0)
    return product


def test_the_bytes_are_those_of_the_specification():
    sent = payloads([b"12345", b"6789"])
    sources = [b"\0\x0512345", b"\0\x046789\0", b"\x80\x04\xcb\xf4\x39\x26\0"]
    assert [payload[1] for payload in sent] == [0, 0, 2, 2, 2, 2, 2, 1]
    for index, payload in enumerate(sent[2:-1], 3):
        symbol = [0] * 7
        for j, source in enumerate(sources):
            weight = next(value for value in range(256) if times(value, index ^ j) == 1)
            symbol = [total ^ times(weight, byte) for total, byte in zip(symbol, source)]
        assert payload == bytes([0xF1, 2, 0xFA, 0xBC, 0, 0, 0, 0, 3, index, *symbol])


def test_a_released_receiver_sees_the_same_packets_as_without_repair():
    """It takes those whose second byte is 0 or 1, and passes over the rest."""
    parts = parts_of(700)
    assert [payload for payload in payloads(parts) if payload[1] < 2] == [
        piece.pack() for piece in transfer.split(parts, ID)]


def test_any_packets_do_that_are_as_many_as_the_file_has():
    sent = payloads([b"abcdefg", b"h", b"ij"])
    assert {receive(kept) for kept in itertools.combinations(sent, 4)} == {b"abcdefghij"}
    assert {receive(kept) for kept in itertools.combinations(sent, 3)} == {None}


@pytest.mark.parametrize("count", [0, 1, 13, 60, 220, 221, 331, 332, 1500])
def test_15_percent_survive_5_of_loss_with_both_ends_and_a_fade_anywhere(count):
    parts, draw = parts_of(count), random.Random(count)
    sent, whole = payloads(parts), b"".join(parts)
    assert receive(payload for payload in sent[1:-1] if draw.random() > 0.05) == whole
    fade = 4 if count < 13 else 7 if count < 220 else 16
    for start in 0, draw.randrange(len(sent) - fade), len(sent) - fade:
        assert receive(sent[:start] + sent[start + fade:]) == whole
    assert count < 220 or len(sent) < 1.17 * count


def test_no_block_fails_once_in_a_thousand_times_at_that_loss():
    for pieces in range(1, 222):
        extra = repair.repair_count(pieces, 15)
        assert binom.sf(extra - 2, pieces + extra - 2, 0.05) < 1e-3


def test_memory_does_not_grow_with_the_file():
    def peak(count):
        decoder = repair.Decoder()
        tracemalloc.start()
        parts = (bytes(500) for _ in range(count))
        for packet in repair.protect(transfer.split(parts, ID), 15):
            decoder.add(packet)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5000) < 1.3 * peak(1700)


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 2]), st.sampled_from([0, 1, 2 ** 32 - 1]),
                          st.lists(st.sampled_from([0, 1, 2, 3, 128, 255]), max_size=9))))
def test_false_packets_raise_nothing(packets):
    assert receive(bytes([0xF1, flags, 0xFA, 0xBC]) + number.to_bytes(4, "big") + bytes(body)
                   for flags, number, body in packets) in (None, b"")
