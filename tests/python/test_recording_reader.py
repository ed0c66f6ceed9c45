# SPDX-License-Identifier: GPL-3.0-or-later
"""The recording reader gives back what other programs stored, or says what is wrong."""
import json
import os
import tarfile
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from gnuradio.smcim.recording.reader import Recording
from hypothesis import given, settings, strategies as st

from recordings import (DATATYPES, assert_reads, document, noise, read, stored, write_archive,
                        write_pair)

SAMPLES = noise(2, 50)
DATA = stored(SAMPLES, "cf32_le")


@settings(max_examples=200)
@given(st.sampled_from(DATATYPES), st.integers(1, 16), st.integers(0, 30),
       st.sampled_from(["meta", "data", "both", "base", "archive", "raw", "pairs"]))
def test_every_form_gives_the_samples_back(datatype, channels, count, form):
    samples = noise(channels, count)
    with TemporaryDirectory() as name:
        base = Path(name, "air")
        meta = write_pair(base, document(channels, datatype), stored(samples, datatype))
        data = base.with_suffix(".sigmf-data")
        pairs = [write_pair(Path(name, f"{index}"), document(1, datatype),
                            stored(row[None], datatype)) for index, row in enumerate(samples)]
        raw = [path.with_suffix(".raw") for path in pairs]
        for path in raw:
            path.symlink_to(path.with_suffix(".sigmf-data"))
        archive = write_archive(base.with_suffix(".sigmf"), meta)
        paths = {"meta": [meta], "data": [data], "both": [data, meta], "base": [base],
                 "archive": [archive], "raw": raw, "pairs": pairs}[form]
        got, _, warnings = read(*paths, datatype=datatype if form == "raw" else None)
    step = 2 ** -7 if "8" in datatype else 2 ** -15 if "16" in datatype else 2 ** -23
    assert got.shape == samples.shape and not warnings
    assert np.all(abs(got - samples) <= 0.71 * step)


@given(st.integers(0, len(DATA) - 1), st.booleans())
def test_a_truncated_file_gives_its_whole_samples_and_a_warning(size, archived):
    with TemporaryDirectory() as name:
        notes = [] if archived else [{"core:sample_start": 40, "core:sample_count": 10}]
        path = write_pair(Path(name, "air"), document(annotations=notes), DATA)
        if archived:
            path = write_archive(Path(name, "air.sigmf"), path)
            os.truncate(path, path.read_bytes().index(DATA) + size)
        else:
            os.truncate(path.with_suffix(".sigmf-data"), size)
        samples, _, warnings = read(path)
    assert np.array_equal(samples, SAMPLES[:, :size // 16])
    assert len(warnings) == 1 and "truncated" in warnings[0]


def test_a_raw_file_that_ends_early_goes_on_as_a_dead_antenna(tmp_path):
    paths = [tmp_path / "0.dat", tmp_path / "1.dat"]
    paths[0].write_bytes(SAMPLES[0, :20].tobytes() + b"abc")
    paths[1].write_bytes(SAMPLES[1].tobytes())
    samples, _, warnings = read(*paths)
    assert np.array_equal(samples, [np.pad(SAMPLES[0, :20], (0, 30)), SAMPLES[1]])
    assert len(warnings) == 2 and all("0.dat is truncated" in text for text in warnings)


@pytest.mark.parametrize("name, datatype", [
    ("cu8", "cu8"), ("cs16", "ci16_le"), ("SC16", "ci16_le"), ("ci16_be", "ci16_be"),
    ("sc16_be", "ci16_be"), ("fc32", "cf32_le"), ("fc64", "cf64_le"), ("sc8", "ci8"),
    ("complex", "cf32_le"), ("complex16s", "ci8"), ("complex16u", "cu8"),
    ("Complex32s", "ci16_le"), ("complex32u", "cu16_le")])
def test_other_tools_name_a_datatype_by_suffix_or_by_flag(tmp_path, name, datatype):
    for file, flag in (f"a.{name}", None), ("a.bin", name):
        (tmp_path / file).write_bytes(stored(SAMPLES[:1], datatype))
        assert_reads(SAMPLES[:1], tmp_path / file, datatype=flag, step=0.006)


def test_a_lone_raw_file_holds_its_antennas_in_turn_and_may_be_swapped(tmp_path):
    (tmp_path / "both.dat").write_bytes(DATA)
    assert_reads(SAMPLES, tmp_path / "both.dat", antennas=2)
    assert_reads(1j * SAMPLES.conj(), tmp_path / "both.dat", antennas=2, swapped=True)


@pytest.mark.parametrize("meta, data, named", [
    ("AIR.SIGMF-META", "AIR.SIGMF-DATA", ["AIR.SIGMF-META", "AIR.SIGMF-DATA", "AIR", "air"]),
    ("Air.sigmf-meta", "AIR.Sigmf-Data", ["Air.sigmf-meta", "AIR.Sigmf-Data"]),
    ("air.sigmf-meta.txt", "air.sigmf-data", ["air.sigmf-meta.txt"]),
    ("air.json", "air.sigmf-data", ["air.json"])])
def test_a_pair_is_found_under_the_names_that_windows_gives(tmp_path, meta, data, named):
    (tmp_path / meta).write_bytes(json.dumps(document()).encode("utf-16"))
    (tmp_path / data).write_bytes(DATA)
    for name in named:
        assert_reads(SAMPLES, tmp_path / name)


def test_a_raw_file_may_be_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[SAMPLES[0].tobytes()]).start()
    assert_reads(SAMPLES[:1], tmp_path / "pipe")


@pytest.mark.parametrize("offset, origin", [(0, 0), (1000, 0), (1000, 1000)])
def test_captures_mark_breaks_and_skip_headers(tmp_path, offset, origin):
    captures = [{"core:sample_start": origin + start, **fields} for start, fields in [
        (0, {"core:header_bytes": 3, "core:frequency": 1e9, "core:global_index": 500}),
        (10, {"core:header_bytes": 5, "core:global_index": 510}),
        (20, {"core:global_index": 600}), (25, {}), (30, {"core:frequency": 2e9})]]
    meta = document(captures=captures, offset=offset, trailing_bytes=4, dataset="air.bin")
    (tmp_path / "air.bin").write_bytes(b"hdr" + DATA[:160] + b"again" + DATA[160:] + b"tail")
    samples, breaks, warnings = read(write_pair(tmp_path / "air", meta, b""))
    assert np.array_equal(samples, SAMPLES) and breaks == [20, 30] and not warnings


@pytest.mark.parametrize("origin", [0, 1000])
@pytest.mark.parametrize("indices, breaks, lost", [
    ((None, 1010, 1020), [], 0), ((1000, None, 1020), [], 0), ((7, 17, 27), [], 0),
    ((None, 1015, 1025), [10], 5), ((1000, 1010, 1029), [20], 9),
    ((2 ** 60 + 1, 2 ** 60 + 11, 2 ** 60 + 21), [], 0)])
def test_a_file_of_a_series_breaks_only_where_samples_were_lost(tmp_path, origin, indices, breaks,
                                                                lost):
    captures = [{"core:sample_start": origin + 10 * number, "core:frequency": frequency,
                 **({} if index is None else {"core:global_index": index})}
                for number, (index, frequency) in enumerate(zip(indices, (1e9, "1e9", 10 ** 9)))]
    path = write_pair(tmp_path / "air", document(captures=captures, offset=1000), DATA)
    assert read(path)[1:] == (breaks, []) and list(Recording([path]).chunks(print))[-1].lost == lost


def test_each_chunk_has_its_centre_and_its_time(tmp_path):
    path = write_pair(tmp_path / "air", document(sample_rate=10, captures=[
        {"core:frequency": 100, "core:datetime": "2001-09-09T01:46:40.250000000Z"},
        {"core:sample_start": 10, "core:global_index": 30, "core:frequency": 200},
        {"core:sample_start": 20, "core:datetime": "2001-09-09T03:47:40+0200"}]), DATA)
    recording = Recording([path], centre=1100)
    assert (recording.frequency, recording.start_time) == (1100, 1e9 + 0.25)
    assert [(chunk.frequency, chunk.time - 1e9) for chunk in recording.chunks(print)] == [
        (1100, 0.25), (1200, 3.25), (1200, 60)]


def test_an_unknown_extension_that_is_optional_is_passed_over(tmp_path):
    for declared in [{"name": "x", "version": "1", "optional": True}], {"x": "optional"}:
        assert_reads(SAMPLES, write_pair(tmp_path / "air", document(extensions=declared), DATA))


TEXT = json.dumps(document(description="Zürich"), indent=1, ensure_ascii=False)


@pytest.mark.parametrize("text", [
    *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
    TEXT.replace("\n", "\r\n").encode(), TEXT.replace("500000", '"5e5"').encode(),
    TEXT.replace(": 2", ": 2.0").encode(), TEXT.replace("cf32_le", "CF32_LE").encode(),
    json.dumps({"global": document()["global"]}).encode()], ids=range(10))
def test_metadata_is_read_as_editors_and_other_programs_save_it(tmp_path, text):
    path = write_pair(tmp_path / "air", text, DATA)
    assert_reads(SAMPLES, path)
    assert Recording([path]).sample_rate == 500e3


def test_settings_are_read_as_people_type_them(tmp_path):
    metadata = document()
    metadata["global"]["smcim:link"] = {"scheme": " SM-CIM ", "nt": "2"}
    metadata["global"]["smcim:modem"] = {"bandwidth": "125e3", "fec": "1/2"}
    recording = Recording([write_pair(tmp_path / "air", metadata, DATA)])
    assert repr(recording.link) == "{'scheme': 'sm-cim', 'nt': 2}"
    assert recording.modem == {"bandwidth": 125e3, "fec": "1/2"}


@pytest.mark.parametrize("metadata, cause", [
    ('{"global": {"core:description": "表"}}'.encode("cp932"), "save it as UTF-8"),
    (b"", "not valid JSON"), (b'{"global": {,}}', "line 1 column 13"), (b"[" * 10 ** 5, "deeply"),
    (b"[]", '"global"'), ({"global": 3}, "global = 3"), ({"global": {}}, "no core:datatype"),
    (document(datatype="rf32_le"), "'rf32_le': must be complex"),
    (document(channels=0), "core:num_channels = 0"), (document(channels=1.5), "whole number"),
    (document(channels=10 ** 12), "from 1 to 16"), (document(channels=True), "= True"),
    (document(sample_rate=float("nan")), "core:sample_rate = nan"),
    (document(sample_rate="fast"), "core:sample_rate = 'fast'"),
    (document(dataset="../secret"), "same folder"), (document(metadata_only=True), "no samples"),
    (document(captures=[{"core:sample_start": 9}, {"core:sample_start": 2}]), "rising order"),
    (document(captures=[7]), "array of objects"),
    (document(extensions=[{"name": "smcim", "version": "2.0.0"}]), "'2.0.0': must be 1.x"),
    (document(extensions=[{"name": "x", "optional": False}]), "needs the SigMF extension 'x'"),
    (document(extensions={"x": "v1.0"}), "needs the SigMF extension 'x'"),
    ({"global": {**document()["global"], "smcim:modem": {"hop": 1}}}, "modem has the .* 'hop'"),
    ({"global": {**document()["global"], "smcim:link": {"hop": 1}}}, "link has the .* 'hop'"),
], ids=range(23))
def test_broken_metadata_is_refused_with_its_cause(tmp_path, metadata, cause):
    with pytest.raises(ValueError, match=f"air.sigmf-meta: .*{cause}"):
        Recording([write_pair(tmp_path / "air", metadata, DATA)])


def test_files_that_do_not_go_together_are_refused(tmp_path):
    one, fast, two = (write_pair(tmp_path / name, meta, DATA) for name, meta in
                      [("a", document(1)), ("b", document(1, sample_rate=1e6)), ("c", document())])
    for paths, cause in ([one, fast], "rates differ"), ([one, two], "one channel"), \
            ([one] * 17, "limit of 16"):
        with pytest.raises(ValueError, match=cause):
            Recording(paths)


def read_or_refuse(path):
    """Whatever a file holds, reading it gives no more samples than fit in it, or a plain error."""
    try:
        samples = read(path)[0]
    except (ValueError, FileNotFoundError) as error:
        assert path.parent.name in str(error) and str(error).isprintable()
    else:
        assert 2 * samples.size <= sum(file.stat().st_size for file in path.parent.iterdir())


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 70) | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3)
KEYS = [f"core:{name}" for name in (
    "datatype sample_rate num_channels offset trailing_bytes dataset extensions sample_start "
    "sample_count header_bytes global_index frequency").split()] + [
    "smcim:link", "smcim:modem", "smcim:sample_count"]
FIELDS = st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2)


@settings(max_examples=300)
@given(FIELDS, st.lists(FIELDS, max_size=2), st.lists(FIELDS, max_size=1))
def test_any_value_in_any_field_is_read_or_refused(fields, captures, annotations):
    meta = document(captures=captures, annotations=annotations)
    meta["global"].update(fields)
    with TemporaryDirectory() as name:
        read_or_refuse(write_pair(Path(name, "air"), meta, DATA))


@settings(max_examples=300)
@given(st.integers(0, 7), st.sampled_from([0, 124, 125, 135, 156, 345, 482]),
       st.binary(min_size=1, max_size=12) | st.sampled_from([b"x", b"g", b"L", b"S", b"-1000\0"]))
def test_any_damage_to_an_archive_is_read_or_refused(block, at, junk):
    with TemporaryDirectory() as name:
        path = write_archive(Path(name, "air.sigmf"), write_pair(Path(name, "a"), document(), DATA))
        data = bytearray(path.read_bytes())
        header = memoryview(data)[512 * block:][:512]
        header[at:at + len(junk)] = junk
        if header[257:262] == b"ustar":  # mend its checksum, or the damage would not get far
            header[148:156] = b"%06o\0 " % tarfile.calc_chksums(bytes(header))[0]
        path.write_bytes(data)
        read_or_refuse(path)
