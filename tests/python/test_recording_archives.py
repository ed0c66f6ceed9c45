# SPDX-License-Identifier: GPL-3.0-or-later
"""Archives, packed files and SigMF collections give their samples back, or say what is wrong."""
import bz2
import gzip
import hashlib
import json
import lzma
import tarfile
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from gnuradio import smcim
from gnuradio.smcim.recording.reader import Recording
from gnuradio.smcim.recording.writer import Writer
from hypothesis import given, settings, strategies as st

from recordings import (assert_cut_or_refused, assert_reads, document, noise, read, stored,
                        write_archive, write_pair)

SAMPLES = noise(2, 50)
DATA = stored(SAMPLES, "cf32_le")
METHODS = ["", "gz", "xz", "bz2", "zip"]


def pack(path, method, files):
    if method == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, f"folder\\{file.name}")
    else:
        effort = {"preset": 0} if method == "xz" else {}
        with tarfile.open(path, f"w:{method}", **effort) as archive:
            for file in files:
                archive.add(file, f"folder/{file.name}")
    return path


def pair_files(folder):
    meta = write_pair(folder / "air", document(), DATA)
    return [meta, meta.with_suffix(".sigmf-data")]


def collection(folder, entry=lambda name, digest: {"name": name, "hash": digest}, **fields):
    """Its streams are not in the order of their names."""
    metas = [write_pair(folder / name, json.dumps(document(1), indent=1).encode(), row.tobytes())
             for name, row in zip("ba", SAMPLES)]
    streams = [entry(meta.stem, hashlib.sha512(meta.read_bytes()).hexdigest()) for meta in metas]
    path = folder / "all.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:streams": streams, **fields}}))
    return path


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["air.sigmf", "AIR.SIGMF.GZ", "air.zip", "renamed.cs16"])
def test_an_archive_is_known_by_its_bytes_whatever_its_name(tmp_path, method, name):
    files = pair_files(tmp_path)
    assert_reads(SAMPLES, pack(tmp_path / name, method, files))
    assert_reads(SAMPLES, pack(tmp_path / name, method, files[::-1]))


def test_an_archive_may_hold_a_recording_for_each_antenna(tmp_path):
    pairs = [write_pair(tmp_path / name, document(1), row.tobytes())
             for name, row in zip("ab", SAMPLES)]
    litter = write_pair(tmp_path / "._a", b"\0\5\26\7", b"")
    assert_reads(SAMPLES, write_archive(tmp_path / "air.sigmf", *reversed(pairs), litter))


def test_windows_zips_the_archive_itself(tmp_path):
    inner = pack(tmp_path / "air.sigmf", "", pair_files(tmp_path))
    assert_reads(SAMPLES, pack(tmp_path / "air.zip", "zip", [inner]))


@pytest.mark.parametrize("suffix, module", [("gz", gzip), ("xz", lzma), ("BZ2", bz2)])
def test_a_packed_raw_file_keeps_the_datatype_of_its_name(tmp_path, suffix, module):
    path = tmp_path / f"air.sc16.{suffix}"
    path.write_bytes(module.compress(stored(SAMPLES, "ci16_le")))
    assert_reads(SAMPLES, path, antennas=2, step=2 ** -15)


@pytest.mark.parametrize("suffixes", [("", ".gz"), (".gz", ".gz"), (".XZ", ""), (".txt", ".bz2")])
def test_each_file_of_a_pair_may_be_packed_or_renamed_and_either_named(tmp_path, suffixes):
    packers = {".gz": gzip.compress, ".XZ": lzma.compress, ".bz2": bz2.compress}
    for file, suffix in zip(pair_files(tmp_path), suffixes):
        content = packers.get(suffix, bytes)(file.read_bytes())
        file.rename(f"{file}{suffix}").write_bytes(content)
    files = list(tmp_path.iterdir())
    for names in files[:1], files[1:], files, [tmp_path / "air"]:
        assert_reads(SAMPLES, *names)


def test_an_archive_may_have_notes_beside_its_recording_but_not_a_second_one(tmp_path):
    files = [tmp_path / name for name in ("README", "a.png", "notes.txt", "x.cf32", "y.cf32")]
    for file in files:
        file.write_bytes(DATA if file.suffix == ".cf32" else b"a note")
    assert_reads(SAMPLES, pack(tmp_path / "air.zip", "zip", files[:-1]), antennas=2)
    with pytest.raises(ValueError, match="'x.cf32' and 'y.cf32': unpack it"):
        Recording([pack(tmp_path / "air.zip", "zip", files)])


@settings(max_examples=80)
@given(st.sampled_from(METHODS), st.booleans(), st.integers(0, 10 ** 6))
def test_a_truncated_archive_is_not_misread(method, data_first, cut):
    with TemporaryDirectory() as name:
        path = pack(Path(name, "air.sigmf"), method, pair_files(Path(name))[::1 - 2 * data_first])
        whole = path.read_bytes().rstrip(b"\0")
        path.write_bytes(whole[:cut % len(whole)])
        assert_cut_or_refused(SAMPLES, path)


@pytest.mark.filterwarnings("ignore:invalid value")
@settings(max_examples=80)
@given(st.sampled_from(["gz", "xz", "zip"]), st.integers(0, 10 ** 6), st.integers(1, 255))
def test_a_wrong_byte_in_a_packed_archive_changes_nothing_unnoticed(method, at, flips):
    with TemporaryDirectory() as name:
        path = pack(Path(name, "air.sigmf"), method, pair_files(Path(name)))
        data = bytearray(path.read_bytes())
        data[at % len(data)] ^= flips
        path.write_bytes(data)
        try:
            samples, _, warnings = read(path)
        except (ValueError, FileNotFoundError):
            return
        assert warnings or (samples.shape == SAMPLES.shape and (samples == SAMPLES).all())


def test_archives_that_cannot_be_read_are_refused(tmp_path):
    (meta, data), path = pair_files(tmp_path), tmp_path / "air.sigmf"
    nested = DATA
    for _ in range(6):
        nested = gzip.compress(nested)
    for content, cause in ((b"\x28\xb5\x2f\xfd" + DATA, "packed with zstd"),
                           (DATA, "not a tar file"), (nested, "limit of 4 times")):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            Recording([path])
    with pytest.raises(ValueError, match="0 .sigmf-meta files"):
        Recording([write_archive(path)])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_BZIP2) as archive:
        archive.write(meta, meta.name)
    with pytest.raises(ValueError, match="another method than Deflate"):
        Recording([path])
    data.unlink()
    data.symlink_to(meta)
    with pytest.raises(FileNotFoundError, match="no plain file"):
        Recording([write_archive(path, meta)])


@pytest.mark.parametrize("entry", [lambda name, digest: {"name": name, "hash": digest.upper()},
                                   lambda name, digest: [name, digest],
                                   lambda name, _: {"name": f"{name.upper()}.SIGMF-META"}])
def test_a_collection_gives_its_streams_in_its_own_order(tmp_path, entry):
    path = collection(tmp_path, entry)
    assert_reads(SAMPLES, path)
    assert_reads(SAMPLES, path, *sorted(tmp_path.glob("?.*")))
    assert_reads(SAMPLES, pack(tmp_path / "all.sigmf.gz", "gz", list(tmp_path.iterdir())))
    assert_reads(SAMPLES, path.rename(tmp_path / "all.json"))


def test_a_collections_hash_forgives_windows_but_not_a_change(tmp_path):
    path, meta = collection(tmp_path), tmp_path / "a.sigmf-meta"
    meta.write_bytes(meta.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    path.write_bytes(path.read_text().encode("utf-16"))
    assert_reads(SAMPLES, path)
    meta.write_bytes(meta.read_bytes().replace(b"1.0.0", b"1.2.0"))
    assert "a.sigmf-meta has changed since" in read(path)[2][0]


@pytest.mark.parametrize("fields, cause", [
    ({"core:streams": []}, "1 to 16 recordings"), ({"core:streams": [3]}, "object with a name"),
    ({"core:streams": [["../a"]]}, "same folder"), ({"core:streams": [["a"], ["A"]]}, "twice"),
    ({"core:streams": [["a"], ["gone"]]}, "gone.sigmf-meta"),
    ({"core:extensions": [{"name": "x", "optional": False}]}, "extension 'x'")])
def test_a_broken_collection_is_refused(tmp_path, fields, cause):
    with pytest.raises((ValueError, FileNotFoundError), match=cause):
        Recording([collection(tmp_path, **fields)])


@pytest.mark.parametrize("name, magic", [
    ("x.1.sigmf", b"././@Pax"), ("x.1.sigmf.gz", b"\x1f\x8b"), ("x.1.SIGMF.XZ", b"\xfd7zXZ"),
    ("x.1.sigmf.zip", b"PK"), ("x.1.tgz", b"\x1f\x8b"), ("x.1.sigmf.tar.bz2", b"BZh")])
def test_an_archive_is_written_as_its_name_says(tmp_path, name, magic):
    link, path = smcim.Link.preset("2x2"), tmp_path / name
    with Writer(path, link, smcim.Modem(link), 2) as writer:
        writer.write(SAMPLES)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes().startswith((magic, b"x.1/"))
    with (zipfile.ZipFile if magic == b"PK" else tarfile.open)(path) as archive:
        names = archive.namelist() if magic == b"PK" else archive.getnames()
    assert names == ["x.1/x.1.sigmf-meta", "x.1/x.1.sigmf-data"]
    assert_reads(SAMPLES, path)


def test_a_pair_is_written_in_the_case_of_its_name_and_other_forms_are_refused(tmp_path):
    link = smcim.Link.preset("2x2")
    for name in "x.sigmf.zst", "x.sigmf-collection", "x.sigmf-meta.gz":
        with pytest.raises(ValueError, match="is written as"), \
                Writer(tmp_path / name, link, smcim.Modem(link), 2):
            pass
    with Writer(tmp_path / "X.SIGMF-META", link, smcim.Modem(link), 2):
        assert {file.name for file in tmp_path.iterdir()} == {"X.SIGMF-META", "X.SIGMF-DATA"}
