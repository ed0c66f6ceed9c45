# SPDX-License-Identifier: GPL-3.0-or-later
"""The recording reader gives back what other programs stored, or says what is wrong."""
import json
import os
import tarfile
import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import pytest
from gnuradio.smcim.recording.reader import Recording
from hypothesis import given, settings, strategies as st

from recordings import DATATYPES, document, noise, stored, write_archive, write_pair

SAMPLES = noise(2, 50)
DATA = stored(SAMPLES, "cf32_le")


def read(*paths, datatype=None):
    """The samples, the indices of those that follow a break, and the warnings."""
    recording, warnings = Recording(paths, datatype), []
    samples, breaks = np.zeros((recording.channels, 0)), []
    with mock.patch("gnuradio.smcim.recording.dataset.CHUNK_SAMPLES", 7):
        for chunk in recording.chunks(warnings.append):
            breaks += [samples.shape[1]] * chunk.follows_break
            samples = np.hstack([samples, chunk.samples])
    return samples, breaks, warnings


def assert_reads(expected, *paths, **options):
    samples, _, warnings = read(*paths, **options)
    assert np.array_equal(samples, expected) and not warnings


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


@pytest.mark.parametrize("suffix, datatype", [("cu8", "cu8"), ("cs16", "ci16_le"),
                                              ("SC16", "ci16_le"), ("ci16_be", "ci16_be")])
def test_a_raw_files_suffix_tells_its_datatype(tmp_path, suffix, datatype):
    (tmp_path / f"a.{suffix}").write_bytes(stored(SAMPLES[:1], datatype))
    assert np.allclose(read(tmp_path / f"a.{suffix}")[0], SAMPLES[:1], atol=0.01)


def test_a_raw_file_may_be_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[SAMPLES[0].tobytes()]).start()
    assert_reads(SAMPLES[:1], tmp_path / "pipe")


def test_an_archive_may_hold_a_recording_for_each_antenna(tmp_path):
    pairs = [write_pair(tmp_path / name, document(1), row.tobytes())
             for name, row in zip("ab", SAMPLES)]
    litter = write_pair(tmp_path / "._a", b"\0\5\26\7", b"")
    assert_reads(SAMPLES, write_archive(tmp_path / "air.sigmf", *reversed(pairs), litter))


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
], ids=range(19))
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


def test_archives_that_cannot_be_read_are_refused(tmp_path):
    meta, path = write_pair(tmp_path / "air", document(), DATA), tmp_path / "air.sigmf"
    path.write_bytes(b"\x28\xb5\x2f\xfd" + DATA)
    with pytest.raises(ValueError, match="packed with zstd"):
        Recording([path])
    with pytest.raises(ValueError, match="0 .sigmf-meta files"):
        Recording([write_archive(path)])
    meta.with_suffix(".sigmf-data").unlink()
    meta.with_suffix(".sigmf-data").symlink_to(meta)
    with pytest.raises(FileNotFoundError, match="no plain file"):
        Recording([write_archive(path, meta)])
    path.write_bytes(DATA)
    with pytest.raises(ValueError, match="not a tar file"):
        Recording([path])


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
