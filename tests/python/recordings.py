# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes recordings as other programs would, with none of the product's code, and reads them."""
import importlib
import json
import multiprocessing
import os
import signal
import struct
import subprocess
import sys
import tarfile
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from unittest import mock

import numpy as np
from gnuradio.smcim import cli
from gnuradio.smcim.recording.reader import Recording

# The struct code of a part, and how a value between -1 and 1 is stored in it.
PARTS = {
    "cf32": ("f", float), "cf64": ("d", float),
    "ci32": ("i", lambda value: round(value * 2 ** 31)),
    "ci16": ("h", lambda value: round(value * 32768)),
    "cu16": ("H", lambda value: round(value * 32768 + 32767.5)),
    "ci8": ("b", lambda value: round(value * 128)),
    "cu8": ("B", lambda value: round(value * 128 + 127.5)),
}
DATATYPES = [f"{name}_{order}" for name in PARTS for order in ("le", "be")] + ["ci8", "cu8"]


def _run_forked(words, files, cwd, transfer):
    os.chdir(cwd)
    for descriptor, file in enumerate(files):
        os.dup2(file.fileno(), descriptor)
    sys.stdin, sys.stdout, sys.stderr = open(0), open(1, "w"), open(2, "w")
    with mock.patch("secrets.randbits", return_value=transfer):
        sys.exit(cli.main(words))


def command(*words, input=b"", cwd=".", transfer=1):
    """Runs smcim in a fork, which starts at once. Its result depends on no chance and no clock."""
    importlib.import_module(f"{cli.__name__}.{words[0]}")
    with TemporaryFile() as given, TemporaryFile() as output, TemporaryFile() as errors:
        given.write(input)
        given.seek(0)
        process = multiprocessing.get_context("fork").Process(
            target=_run_forked, args=([*map(str, words)], (given, output, errors), cwd, transfer))
        process.start()
        process.join(120)
        process.kill()
        output.seek(0)
        errors.seek(0)
        return subprocess.CompletedProcess(words, process.exitcode, output.read(), errors.read())


@contextmanager
def started(*words, **options):
    with subprocess.Popen(words, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until_it_catches_sigterm(process):
    status = Path(f"/proc/{process.pid}/status")
    while not int(status.read_text().split("SigCgt:")[1].split()[0], 16) >> signal.SIGTERM - 1 & 1:
        assert process.poll() is None
        time.sleep(0.01)


def read(*paths, datatype=None, **options):
    """The samples, the indices of those that follow a break, and the warnings."""
    recording, warnings = Recording(paths, datatype, **options), []
    samples, breaks = np.zeros((recording.channels, 0)), []
    with mock.patch("gnuradio.smcim.recording.dataset.CHUNK_SAMPLES", 7):
        for chunk in recording.chunks(warnings.append):
            breaks += [samples.shape[1]] * chunk.follows_break
            samples = np.hstack([samples, chunk.samples])
    return samples, breaks, warnings


def assert_reads(expected, *paths, step=0, **options):
    samples, breaks, warnings = read(*paths, **options)
    assert samples.shape == expected.shape and np.all(abs(samples - expected) <= step)
    assert not breaks and not warnings


def assert_cut_or_refused(expected, path, unnoticed=()):
    """A truncated file gives its first samples and a warning, or is refused.

    It goes `unnoticed` only at those numbers of samples.
    """
    try:
        samples, _, warnings = read(path)
    except (ValueError, FileNotFoundError) as error:
        assert path.name in str(error)
        return
    assert np.array_equal(samples, expected[:, :samples.shape[1]])
    assert warnings or samples.shape[1] in (expected.shape[1], *unnoticed)


def stored(samples, datatype):
    """The bytes of `samples` [channels, count]: for each instant, I then Q of every channel."""
    code, store = PARTS[datatype.split("_")[0]]
    parts = [store(part) for sample in samples.T.ravel().tolist()
             for part in (sample.real, sample.imag)]
    return struct.pack(f"{'>' if datatype.endswith('be') else '<'}{len(parts)}{code}", *parts)


def noise(channels, count, seed=1):
    parts = np.random.default_rng(seed).uniform(-0.9, 0.9, (2, channels, count))
    return (parts[0] + 1j * parts[1]).astype(np.complex64)


def document(channels=2, datatype="cf32_le", captures=(), annotations=(), **core):
    fields = {"datatype": datatype, "version": "1.0.0", "sample_rate": 500000,
              "num_channels": channels, **core}
    return {"global": {f"core:{name}": value for name, value in fields.items()},
            "captures": list(captures), "annotations": list(annotations)}


def write_pair(base, metadata, data):
    """`metadata` is a document, or the file's bytes."""
    path = base.with_suffix(".sigmf-meta")
    path.write_bytes(metadata if isinstance(metadata, bytes) else json.dumps(metadata).encode())
    base.with_suffix(".sigmf-data").write_bytes(data)
    return path


def write_archive(path, *meta_paths, mode="w"):
    with tarfile.open(path, mode) as archive:
        for meta in meta_paths:
            for file in meta, meta.with_suffix(".sigmf-data"):
                archive.add(file, f"folder/{file.name}")
    return path
