# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files as SDR programs write them."""
import os
import struct
import threading
import wave

import numpy as np
import pytest
from gnuradio.smcim.recording.reader import Recording
from scipy.io import wavfile

from recordings import assert_cut_or_refused, assert_reads, noise, read, stored

SAMPLES = noise(1, 50)
DATA = stored(SAMPLES, "cf32_le")
FLOAT = struct.pack("<HHIIHH", 3, 2, 500_000, 4_000_000, 8, 32)
NOON = 1769947200  # 2026-02-01 12:00 UTC
AUXI = struct.pack("<16HI", *[2026, 2, 0, 1, 12, 0, 0, 250] * 2, 868_100_000) + bytes(128)


def chunk(name, body, size=None):
    size = len(body) if size is None else size
    return name + struct.pack("<I", size) + body + bytes(len(body) % 2)


def wav(before=b"", after=b"", size=None, form=FLOAT, data=DATA, mark=b"RIFF"):
    body = b"WAVE" + before + chunk(b"fmt ", form) + chunk(b"data", data, size) + after
    return chunk(mark, body, size)


def rf64(length, **parts):
    return wav(chunk(b"ds64", struct.pack("<QQQI", 0, length, length // 8, 0)), size=2 ** 32 - 1,
               mark=b"RF64", **parts)


def saved(folder, content, name="air.wav"):
    (folder / name).write_bytes(content)
    return folder / name


@pytest.mark.parametrize("kind, scale, zero", [("u1", 127, 128), ("i2", 32767, 0), ("f4", 1, 0),
                                               ("i4", 2 ** 31 - 1, 0), ("f8", 1, 0)])
@pytest.mark.parametrize("antennas", [1, 2])
def test_what_scipy_writes_is_read(tmp_path, kind, scale, zero, antennas):
    samples = noise(antennas, 50)
    parts = np.ascontiguousarray(samples.T).view("f4").astype(float) * scale + zero
    wavfile.write(tmp_path / "air.wav", 250_000, parts.astype(kind))
    assert_reads(samples, tmp_path / "air.wav", step=0 if scale == 1 else max(3 / scale, 1e-7))
    assert Recording([tmp_path / "air.wav"]).sample_rate == 250e3


def test_24_bits(tmp_path):
    with wave.open(str(tmp_path / "air.wav"), "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(b"".join(round(part * 2 ** 23).to_bytes(3, "little", signed=True)
                                  for part in SAMPLES[0].view("f4").tolist()))
    assert_reads(SAMPLES, tmp_path / "air.wav", step=2 ** -23)


FORMS = {
    "chunks round the samples": wav(chunk(b"JUNK", b"odd") + chunk(b"auxi", AUXI),
                                    chunk(b"LIST", b"INFO" * 9)),
    "an odd chunk without its padding": wav(chunk(b"note", b"odd")[:-1] * 2),
    "extensible": wav(form=b"\xfe\xff" + FLOAT[2:] + struct.pack("<HHIH14x", 22, 32, 3, 3)),
    "RF64": rf64(len(DATA), after=chunk(b"id3 ", bytes(40))),
    "RF64, never filled in": rf64(0),
    "length 0": wav(size=0),
    "length all ones": wav(size=2 ** 32 - 1),
    "length stale, or wrapped at 4 GiB": wav(size=83),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["AIR.WAV", "renamed.cu8"])
def test_every_form_gives_all_its_samples_and_nothing_else(tmp_path, form, name):
    assert_reads(SAMPLES, saved(tmp_path, FORMS[form], name))


def test_from_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[wav(size=0)]).start()
    assert_reads(SAMPLES, tmp_path / "pipe")


@pytest.mark.parametrize("form", ["chunks round the samples", "RF64"])
def test_cut_anywhere_it_is_not_misread(tmp_path, form):
    for size in range(0, len(FORMS[form]), 3):
        assert_cut_or_refused(SAMPLES, saved(tmp_path, FORMS[form][:size]))


XML = '<?xml version="1.0"?><Definition RadioCenterFreq="433920000"/>'.encode("utf-16")


@pytest.mark.parametrize("name, auxi, centre, time", [
    ("baseband_868100000Hz_12-00-00_01-02-2026.wav", b"", 868.1e6, None),
    ("SDRSharp_20260201_120000Z_868100000Hz_IQ.wav", b"", 868.1e6, NOON),
    ("SDRUNO_20260201_120000Z_868100KHZ (2).WAV", b"", 868.1e6, NOON),
    ("HDSDR_20260201_120000Z_868100kHz_RF.wav", AUXI, 868.1e6, NOON + 0.25),
    ("renamed.wav", AUXI, 868.1e6, NOON + 0.25), ("renamed.wav", XML, 433.92e6, None),
    ("meter 868,1 MHz.wav", b"", 868.1e6, None), ("868MHz_250kHz.wav", b"", None, None),
    ("renamed.wav", bytes(164), None, None)])
def test_the_centre_and_the_time_come_from_the_header_or_the_name(tmp_path, name, auxi, centre,
                                                                  time):
    path = saved(tmp_path, wav(chunk(b"auxi", auxi)), name)
    recording = Recording([path])
    assert (recording.frequency, recording.start_time) == (pytest.approx(centre), time)
    assert not read(path)[2]


def test_a_name_that_contradicts_the_header_is_pointed_out(tmp_path):
    path = saved(tmp_path, wav(chunk(b"auxi", AUXI)), "air_433000kHz.wav")
    assert Recording([path]).frequency == 868.1e6 and "--centre" in read(path)[2][0]


@pytest.mark.parametrize("content, cause", [
    (wav(form=struct.pack("<HHIIHH", 1, 1, 48000, 96000, 2, 16)), "not the audio"),
    (wav(form=struct.pack("<HHIIHH", 85, 2, 48000, 0, 1, 0)), "format 85"),
    (wav().replace(b"fmt ", b"oops"), "damaged"), (DATA, "give --datatype"),
    (b"RIFF\0\0\0\0WAVE" + bytes(9000), "limit of 1000 chunks")], ids=range(5))
def test_what_is_no_wav_file_of_i_and_q_is_refused(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        Recording([saved(tmp_path, content)])


def in_chunks(sizes, between=chunk(b"kiwi", bytes(10))):
    ends = np.cumsum(sizes).tolist()
    return wav(data=DATA[:ends[0]], after=b"".join(
        between + chunk(b"data", DATA[start:end]) for start, end in zip(ends, ends[1:] + [None])))


@pytest.mark.parametrize("content", [
    in_chunks([64] * 6), in_chunks([0, 13, 0, 101, 7], b""),
    in_chunks([8], chunk(b"odd ", b"x") * 2),
    in_chunks([80]).replace(b"data\x40\x01", b"data\0\0"),
    in_chunks([80]) + chunk(b"LIST", b"INFO"), wav(data=DATA[:160]) + wav(data=DATA[160:])],
    ids=["KiwiSDR", "cut within samples", "odd chunks", "last length 0", "notes", "joined"])
def test_every_data_chunk_is_read(tmp_path, content):
    assert_reads(SAMPLES, saved(tmp_path, content))


@pytest.mark.parametrize("rest, cause", [
    (wav(form=FLOAT[:4] + bytes(4) + FLOAT[8:]), "changes its sample rate"),
    (chunk(b"kiwi", bytes(10)) + DATA, "damaged at byte")], ids=["rate", "damage"])
def test_samples_that_are_not_read_get_a_warning(tmp_path, rest, cause):
    samples, _, warnings = read(saved(tmp_path, wav() + rest))
    assert np.array_equal(samples, SAMPLES) and cause in warnings[0]
