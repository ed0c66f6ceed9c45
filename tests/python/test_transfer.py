# SPDX-License-Identifier: GPL-3.0-or-later
"""The framing of a file's packets, against docs/sending.md."""
import math

import pytest
from gnuradio.smcim import transfer
from hypothesis import given, settings, strategies as st


def payloads(parts, number=7):
    return [piece.pack() for piece in transfer.split(parts, number)]


def assemble(packets):
    file = transfer.Assembly()
    pieces = filter(None, map(transfer.unpack, packets))
    return b"".join(piece.data for piece in pieces if file.take(piece)), file


def test_the_bytes_are_those_of_the_specification():
    # cbf43926 is the check value of CRC-32, for "123456789".
    assert [payload.hex(" ") for payload in payloads([b"12345", b"6789"], 0xBEEF)] == [
        "f1 00 be ef 00 00 00 00 31 32 33 34 35",
        "f1 00 be ef 00 00 00 01 36 37 38 39",
        "f1 01 be ef 00 00 00 02 cb f4 39 26"]


@settings(max_examples=200)
@given(st.lists(st.binary(min_size=1), max_size=6), st.data())
def test_a_file_is_called_whole_exactly_if_every_packet_came(parts, data):
    sent = payloads(parts)
    copies = [data.draw(st.integers(0, 2)) for _ in sent]
    got, file = assemble(packet for packet, count in zip(sent, copies) for _ in range(count))
    assert got == b"".join(part for part, count in zip(parts, copies) if count)
    assert (file.fault() is None) == all(copies)
    if copies[-1]:
        assert [number for gap in file.gaps for number in gap] == [
            number for number, count in enumerate(copies) if not count]


@given(st.permutations([*range(6), *range(6)]), st.sets(st.integers(0, 5), max_size=2))
def test_pieces_in_any_order_are_put_back_in_order(numbers, lost):
    pieces, order = list(transfer.split([b"x"] * 5, 7)), transfer.ReorderBuffer(patience=1)
    wanted, released = 0, []
    for number in numbers:
        wanted += number not in lost and order.add(pieces[number], now=0)
        released += order.release(now=0.9)
    assert released == pieces[:min(lost, default=6)] and wanted == 6 - len(lost)
    assert released + list(order.release(math.inf)) == [p for p in pieces if p.number not in lost]


def test_a_gap_is_given_up_after_its_time_or_when_too_much_waits():
    def numbers_released(now):
        return [piece.number for piece in order.release(now)]

    order = transfer.ReorderBuffer(patience=1)
    for now, number in (0, 1), (0.5, 3):
        order.add(transfer.Piece(7, number, b""), now)
    assert numbers_released(0.9) == [] and numbers_released(1) == [1]
    assert not order.add(transfer.Piece(7, 0, b""), 1)
    assert not order.add(transfer.Piece(8, 2, b""), 1)
    for number in range(4, 1027):
        assert numbers_released(1) == []
        order.add(transfer.Piece(7, number, b""), 1)
    assert numbers_released(1) == list(range(3, 1027))


def test_a_fault_names_the_packets():
    sent = payloads([b"x"] * 9)
    assert assemble(sent[1:3] + sent[6:8])[1].fault() == (
        "the file is incomplete: 4 packet(s) missing: 0, 3-5; its end is missing, from packet 8 on")


def test_another_file_is_left_out_and_caught_even_under_the_same_number():
    ours, theirs = payloads([b"a", b"b"]), payloads([b"c", b"d"], 8)
    got, file = assemble(packet for pair in zip(ours, theirs) for packet in pair)
    assert got == b"ab" and file.fault() is None
    assert "CRC-32" in assemble(ours[:1] + payloads([b"c", b"d"])[1:])[1].fault()


@pytest.mark.parametrize("text", ["", "f1 00 00 00 00 00 00", "f2 00 00 00 00 00 00 00",
                                  "f1 02 00 00 00 00 00 00", "f1 01 00 00 00 00 00 00 00 00 00"])
def test_short_packets_other_versions_and_unknown_flags_are_no_pieces(text):
    assert transfer.unpack(bytes.fromhex(text)) is None


def test_no_header_makes_the_receiver_hold_more():
    numbers = [*range(1, 2000, 2), 2 ** 32 - 1]
    got, file = assemble(b"\xf1\0\0\0" + number.to_bytes(4, "big") + b"x" for number in numbers)
    assert len(got) == 1001 and file.missing == 2 ** 32 - 1001
    assert len(file.gaps) == 20 and "38, ...;" in file.fault()
