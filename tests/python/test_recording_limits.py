# SPDX-License-Identifier: GPL-3.0-or-later
"""Under a cap on memory, long recordings are read and what is past a limit gets one line."""
import functools
import gzip
import json
import lzma
import os
import resource
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
from gnuradio.smcim.recording.reader import Recording

from recordings import document, write_pair

HUGE = 1 << 36  # bytes of a sparse file
ONE_THREAD = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}


@functools.cache
def memory_cap():
    """300 MB over what the imports take, which differs from one NumPy to another."""
    code = "import gnuradio.smcim.cli.rx; print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-c", code], env=ONE_THREAD, text=True)
    return (int(status.split("VmData:")[1].split()[0]) << 10) + (300 << 20)


def assert_refused(cause, *words):
    cap = functools.partial(resource.setrlimit, resource.RLIMIT_DATA, (memory_cap(),) * 2)
    done = subprocess.run(["smcim", *words], input=b"", capture_output=True, timeout=120,
                          preexec_fn=cap, env=ONE_THREAD)
    assert done.returncode == 1 and cause in done.stderr.decode() and done.stderr.count(b"\n") == 1


def test_memory_does_not_grow_with_the_recording(tmp_path):
    peaks = []
    for size in 1 << 20, 1 << 28:
        path = write_pair(tmp_path / "air", document(), b"")
        os.truncate(path.with_suffix(".sigmf-data"), size)
        with subprocess.Popen(["smcim", "rx", path], stdout=subprocess.PIPE) as process:
            peaks.append(os.wait4(process.pid, 0)[2].ru_maxrss)
            assert b"received 0 packets" in process.stdout.read()
    assert peaks[1] - peaks[0] < 20_000  # kB


@pytest.mark.parametrize("method", ["gz", "zip"])
def test_what_is_packed_is_streamed_too(tmp_path, method):
    path, size = tmp_path / f"air.cf64.{method}", 64 << 20
    if method == "gz":
        path.write_bytes(gzip.compress(bytes(1 << 20)) * (size >> 20))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("air.cf64", bytes(size))
    tracemalloc.start()
    count = sum(chunk.samples.size for chunk in Recording([path]).chunks(print))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == size // 16 and peak < size // 8


def test_packed_files_past_their_limits(tmp_path):
    path = tmp_path / "air.sigmf-meta.gz"
    path.write_bytes(gzip.compress(bytes(1 << 20)) * 500)
    assert_refused("limit of 8 MiB", "rx", path)
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(1001):
            archive.writestr(str(number), b"")
    assert_refused("limit of 1000 members", "rx", path)
    packed = bytearray(lzma.compress(b"samples", preset=0))
    packed[16] = 36  # the block's header now asks for a dictionary of 1 GiB
    packed[20:24] = zlib.crc32(packed[12:20]).to_bytes(4, "little")
    path.write_bytes(packed)
    assert_refused("limit of 128 MiB", "rx", path)


def test_huge_metadata(tmp_path):
    path = write_pair(tmp_path / "air", b"{", b"")
    os.truncate(path, HUGE)
    assert_refused("limit of 8 MiB", "rx", path)


def test_metadata_that_is_all_captures(tmp_path):
    text = json.dumps(document(captures=[{}] * 2_700_000), separators=",:").encode()
    assert_refused("the limit is 40000", "rx", write_pair(tmp_path / "air", text, b""))


@pytest.mark.parametrize("kind, name, cause", [(tarfile.REGTYPE, "a.sigmf-meta", "limit of 8 MiB"),
                                               (tarfile.XHDTYPE, "a", "4 MiB of headers")])
def test_an_archive_with_a_huge_member(tmp_path, kind, name, cause):
    member = tarfile.TarInfo(name)
    member.type, member.size = kind, HUGE
    (tmp_path / "a.sigmf").write_bytes(member.tobuf(tarfile.GNU_FORMAT))
    os.truncate(tmp_path / "a.sigmf", 2 * HUGE)
    assert_refused(cause, "rx", tmp_path / "a.sigmf")


@pytest.mark.parametrize("fields, cause", [
    ({"smcim:link": {"sf": 40}}, "sf = 40"), ({"smcim:link": {"nc": 10 ** 30}}, "nc = 1000"),
    ({"smcim:link": {"\x1b[2J": 1}}, r"\x1b[2J"), ({"core:sample_rate": 1e12}, "sample_rate ="),
    ({"smcim:link": {"nc": 2, "length": 10 ** 9}, "smcim:codebook": "AAAA"}, "smcim:codebook ="),
], ids=range(5))
def test_settings_past_their_limits(tmp_path, fields, cause):
    metadata = document()
    metadata["global"].update(fields)
    assert_refused(cause, "rx", write_pair(tmp_path / "air", metadata, b""))


def test_a_burst_or_a_codebook_too_large_to_record(tmp_path):
    assert_refused("lower --packet-size", "tx", "--sf=12", "--sample-rate=128e6",
                   "-o", tmp_path / "air")
    np.save(tmp_path / "codes.npy", 1j ** np.random.default_rng(1).integers(4, size=(128, 4096)))
    assert_refused("a recording holds at most 262144", "tx", "--codebook", tmp_path / "codes.npy",
                   "--packet-size=1", "-o", tmp_path / "air")
    assert not list(tmp_path.glob("air*"))
