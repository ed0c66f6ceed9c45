# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever ends the process, what was recorded opens."""
import errno
import json
import multiprocessing
import os
import resource
import signal
import subprocess
import tarfile

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim.recording.dataset import Chunk
from gnuradio.smcim.recording.reader import Recording
from gnuradio.smcim.recording.writer import Writer

from recordings import noise

LINK = smcim.Link.preset("2x2")
SAMPLES = noise(2, 30_000)
NAMES = ["air.sigmf-meta", "air.sigmf", "air.sigmf.gz", "air.sigmf.zip"]
NOON = 1769947200.0


def writer(path, **options):
    return Writer(path, LINK, smcim.Modem(LINK), 2, **options)


def in_a_fork(function):
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    process.join()
    return process.exitcode


def opened(path):
    """Its samples and its chunks. It has the centre and the time, and gives no warning."""
    recording = Recording([path])
    chunks = list(recording.chunks(pytest.fail))
    assert (recording.frequency, recording.start_time) == (868.1e6, NOON)
    return np.hstack([chunk.samples for chunk in chunks]), chunks


@pytest.mark.parametrize("name", NAMES)
def test_a_killed_process_leaves_all_its_samples_and_captures(tmp_path, name):
    def record():
        with writer(tmp_path / name) as file:
            file.write_chunk(Chunk(SAMPLES[:, :99], frequency=868.1e6, time=NOON))
            file.write_chunk(Chunk(SAMPLES[:, 99:], True, 7, 433e6))
            os.kill(os.getpid(), signal.SIGKILL)

    assert in_a_fork(record) == -signal.SIGKILL
    samples, chunks = opened(tmp_path / name)
    assert np.array_equal(samples, SAMPLES) and chunks[1][1:4] == (True, 7, 433e6)
    if name != NAMES[0]:
        subprocess.run(["tar", "xf", name], cwd=tmp_path, check=True)
        assert np.array_equal(opened(tmp_path / "air/air.sigmf-meta")[0], SAMPLES)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fault", ["too large", "full"])
def test_without_room_the_samples_so_far_are_kept_and_the_file_is_named(tmp_path, name, fault):
    room, write = 400_000, os.pwrite

    def write_to_a_full_disk(descriptor, data, at):
        if at >= room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[:room - at], at)

    def record():
        if fault == "full":
            os.pwrite = write_to_a_full_disk
        else:
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        with pytest.raises(OSError, match="are kept in it") as error, \
                writer(tmp_path / name) as file:
            file.write_chunk(Chunk(SAMPLES, frequency=868.1e6, time=NOON))
        assert error.value.filename == str(tmp_path / name)

    assert in_a_fork(record) == 0
    samples, _ = opened(tmp_path / name)
    assert samples.nbytes > room / 2 and np.array_equal(samples, SAMPLES[:, :samples.shape[1]])
    assert not list(tmp_path.glob("*.part"))


@pytest.mark.parametrize("name", NAMES[2:])
def test_with_no_room_to_compress_it_the_archive_stays_plain(tmp_path, name):
    def record():
        with pytest.raises(OSError, match="are kept in it"), writer(tmp_path / name) as file:
            file.write_chunk(Chunk(SAMPLES, frequency=868.1e6, time=NOON))
            os.fsync = lambda _: os.write(os.open("/dev/full", os.O_WRONLY), b"x")

    assert in_a_fork(record) == 0 and [file.name for file in tmp_path.iterdir()] == [name]
    assert np.array_equal(opened(tmp_path / name)[0], SAMPLES)


@pytest.mark.parametrize("name", NAMES)
def test_an_old_recording_stays_until_the_first_sample(tmp_path, name):
    said = []
    with writer(tmp_path / name) as file:
        file.write_chunk(Chunk(SAMPLES, frequency=868.1e6, time=NOON))
    with writer(tmp_path / name, note=said.append) as file:
        file.begin_capture(433e6)
    assert np.array_equal(opened(tmp_path / name)[0], SAMPLES) and "is as it was" in said[0]
    with writer(tmp_path / name, note=said.append) as file:
        file.write_chunk(Chunk(SAMPLES[:, :500], frequency=868.1e6, time=NOON))
    assert opened(tmp_path / name)[0].shape == (2, 500)
    assert said[1] == f"recorded 0.001 s in {tmp_path / name}"


@pytest.mark.parametrize("name", NAMES[:3])
def test_metadata_may_outgrow_its_room(tmp_path, name):
    measured = {}
    with writer(tmp_path / name, fields={"smcim:measurement": measured}) as file:
        for index in range(300):
            file.write_chunk(Chunk(SAMPLES[:, index:index + 1], True, index, 868.1e6, NOON))
        measured["gain"] = 3
    samples, chunks = opened(tmp_path / name)
    assert np.array_equal(samples, SAMPLES[:, :300]) and chunks[-1].lost == 299
    assert Recording([tmp_path / name]).measurement == {"gain": 3}


def test_an_archive_may_pass_the_8_gib_of_ustar(tmp_path):
    with writer(tmp_path / f"{'ü' * 120}.sigmf") as file:
        file._store.size = 9 << 30  # a hole, which takes no room
        file.write(SAMPLES)
    with tarfile.open(next(tmp_path.iterdir())) as archive:
        meta, data = map(archive.extractfile, archive)
        assert json.load(meta)["global"]["smcim:sample_count"] == (9 << 26) + 30_000
        data.seek(9 << 30)
        assert data.read() == SAMPLES.T.tobytes()
