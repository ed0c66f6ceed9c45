# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's own File Meta Sink writes."""
import os
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.smcim.recording.reader import Recording

from recordings import assert_cut_or_refused, assert_reads, noise, read

SAMPLES = noise(1, 50)
NOW = 1769947200
both = pytest.mark.parametrize("detached", [False, True])


def stamp(offset, samples):
    """As a USRP at 1000 samples a second tags its stream."""
    return offset, "rx_time", pmt.make_tuple(pmt.from_uint64(NOW), pmt.from_double(samples / 1e3))


def record(folder, detached, tags=(), segment=20, source=None,
           kind=(8, blocks.GR_FILE_FLOAT, True), relative_rate=1):
    path, graph = folder / "air.dat", gr.top_block()
    tags = [gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))
            for offset, key, value in tags]
    sink = blocks.file_meta_sink(kind[0], str(path), 1000, relative_rate, *kind[1:], segment,
                                 pmt.make_dict(), detached)
    graph.connect(source or blocks.vector_source_c(SAMPLES[0], False, 1, tags), sink)
    graph.run()
    sink.close()
    return path


@both
@pytest.mark.parametrize("segment", [1, 7, 25, 1000])
def test_the_samples_come_back_without_the_headers(tmp_path, detached, segment):
    path = record(tmp_path, detached, segment=segment)
    assert_reads(SAMPLES, path)
    assert_reads(SAMPLES, *sorted(tmp_path.iterdir(), reverse=True))
    recording = Recording([path])
    assert (recording.sample_rate, recording.frequency, recording.start_time) == (1000, None, None)
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / file.name.upper().replace("DAT", "CS8"))
    assert_reads(SAMPLES, tmp_path / "AIR.CS8")


@both
def test_shorts_and_vectors_of_antennas(tmp_path, detached):
    source = blocks.vector_source_s(range(80), False, 4)
    path = record(tmp_path, detached, source=source, kind=(8, blocks.GR_FILE_SHORT, False))
    assert_reads(np.arange(80.0).view(complex).reshape(-1, 2).T / 32768, path)


def test_real_samples_are_refused(tmp_path):
    path = record(tmp_path, False, source=blocks.vector_source_f(range(9)),
                  kind=(4, blocks.GR_FILE_FLOAT, False))
    with pytest.raises(ValueError, match="are real"):
        Recording([path])


@both
def test_a_radios_tags_give_the_time_the_centre_and_the_breaks(tmp_path, detached):
    path = record(tmp_path, detached, [
        stamp(0, 0), (0, "rx_freq", pmt.from_double(868e6)), (5, "burst", pmt.PMT_T),
        stamp(30, 30), stamp(35, 135), (45, "rx_freq", pmt.from_double(433e6))])
    samples, breaks, warnings = read(path)
    assert np.array_equal(samples, SAMPLES) and (breaks, warnings) == ([35, 45], [])
    recording = Recording([path])
    assert (recording.frequency, recording.start_time) == (868e6, NOW)
    last = list(recording.chunks(print))[-1]
    assert (last.frequency, last.lost) == (433e6, 100) and abs(last.time - NOW - 0.145) < 1e-6


@both
def test_a_change_of_rate_ends_it_with_a_warning(tmp_path, detached):
    samples, _, warnings = read(record(tmp_path, detached, [(30, "rx_rate", pmt.from_double(9))]))
    assert np.array_equal(samples, SAMPLES[:, :30]) and "changes its sample rate" in warnings[0]


def test_a_relative_rate_makes_no_break_and_is_pointed_out(tmp_path):
    _, breaks, warnings = read(record(tmp_path, False, relative_rate=0.25))
    assert not breaks and len(warnings) == 1 and warnings[0].endswith("give --sample-rate 250")


def test_short_segments_are_joined(tmp_path):
    chunk, = Recording([record(tmp_path, False, segment=1)]).chunks(print)
    assert np.array_equal(chunk.samples, SAMPLES)


@both
def test_a_flowgraph_that_was_killed_left_the_last_size_at_0(tmp_path, detached):
    path = record(tmp_path, detached)
    headers = Path(f"{path}.hdr") if detached else path
    before, key, after = headers.read_bytes().rpartition(b"bytes\x0b")
    headers.write_bytes(before + key + bytes(8) + after[8:])
    assert_reads(SAMPLES, path)


@both
def test_cut_anywhere_it_is_not_misread(tmp_path, detached):
    path = record(tmp_path, detached)
    for size in range(path.stat().st_size - 1, 15, -3):
        os.truncate(path, size)
        assert_cut_or_refused(SAMPLES, path, unnoticed=() if detached else (20, 40))


def test_detached_headers_that_are_cut_or_renamed(tmp_path):
    path = record(tmp_path, True)
    headers = Path(f"{path}.hdr")
    os.truncate(headers, 200)
    samples, _, warnings = read(path)
    assert np.array_equal(samples, SAMPLES) and "air.dat.hdr is truncated" in warnings[0]
    with pytest.raises(ValueError, match="with .hdr added"):
        Recording([headers.rename(tmp_path / "headers")])


@both
def test_any_wrong_byte_in_a_header_is_read_or_refused(tmp_path, detached):
    path = record(tmp_path, detached, [(0, "rx_freq", pmt.from_double(868e6))], segment=30)
    headers = Path(f"{path}.hdr") if detached else path
    whole = headers.read_bytes()
    second = whole.index(whole[:10], 1)
    for at in [*range(170), *range(second, second + 170)]:
        headers.write_bytes(whole[:at] + bytes([(4, 0x7F, 0xFF)[at % 3]]) + whole[at + 1:])
        try:
            count = sum(chunk.samples.size for chunk in Recording([path]).chunks(len))
        except ValueError as error:
            assert "File Meta Sink" in str(error)
        else:
            assert 2 * count <= path.stat().st_size
