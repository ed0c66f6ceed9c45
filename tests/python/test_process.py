# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands as processes: signals, closed streams, hostile names, and a lack of memory."""
import bz2
import json
import re
import shutil
import signal
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio.smcim import cli
from gnuradio.smcim.cli import info
from gnuradio.smcim.recording.reader import Recording

from recordings import command, document, noise, started, wait_until_it_catches_sigterm

UNIT = Path(__file__).parents[2] / "python_bindings" / "smcim-gateway.service"
ZEROS = bz2.compress(bytes(1 << 22)) * (1 << 16)  # 256 GiB


def tar_header(name, size):
    member = tarfile.TarInfo(name)
    member.size = size
    return member.tobuf(tarfile.GNU_FORMAT)


@pytest.mark.parametrize("name, start", [
    ("a.sigmf.bz2", tar_header("a.sigmf-meta", 512) + json.dumps(document()).encode().ljust(512)
     + tar_header("a.sigmf-data", 1 << 38)),
    ("a.wav.bz2", b"RIFF\0\0\0\0WAVEJUNK\xfe\xff\xff\xff")], ids=["tar", "wav"])
def test_a_signal_ends_the_way_through_a_compressed_file(tmp_path, name, start):
    (tmp_path / name).write_bytes(bz2.compress(start) + ZEROS)
    with started("smcim", "rx", tmp_path / name, stdout=subprocess.DEVNULL) as process:
        wait_until_it_catches_sigterm(process)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.2)
        process.terminate()
        assert process.wait(20) == 130


@pytest.mark.parametrize("words", ["rx - --sample-rate=500e3 --record", "tx --lines --output"])
def test_a_closed_terminal_leaves_a_recording_and_its_name(tmp_path, words):
    with started("smcim", *words.split(), tmp_path / "air.sigmf.xz", stdin=subprocess.PIPE,
                 stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                 preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        process.stdin.write(noise(1, 90_000).tobytes() if "rx" in words else b"one\n" * 3)
        process.stdin.flush()
        while not any(file.stat().st_size > 600_000 for file in tmp_path.iterdir()):
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.02)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 130 and b"air.sigmf.xz" in process.stderr.read()
    assert (tmp_path / "air.sigmf.xz").read_bytes().startswith(b"\xfd7zXZ")
    assert list(Recording([tmp_path / "air.sigmf.xz"]).chunks(pytest.fail))


@pytest.mark.parametrize("line, status, said", [
    ("rx air -o got >&- 2>&- <&- && grep -q hello got", 0, ""), ("info >&-", 0, ""),
    ("rx air -o - >&-", 1, "standard output is closed"), ("tx -o new <&-", 1, "input is closed"),
    ("rx air -o /dev/full", 1, "/dev/full: No space"), ("info >/dev/full", 1, "No space"),
    ("gateway air --channels=0 --sf=7 >/dev/full", 1, "standard output: No space"),
    ("rx air --gain=1 2>/dev/full", 0, ""), ("--version >/dev/full", 1, "No space"),
    ("rx --help >/dev/full", 1, "No space")])
def test_a_closed_or_full_stream_gives_one_line_at_most(tmp_path, line, status, said):
    command("tx", "-o", tmp_path / "air", input=b"hello")
    done = subprocess.run(f"smcim {line}", shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status and said in done.stderr
    assert done.stderr.count("\n") == bool(said)


@pytest.mark.parametrize("words", [
    "rx NAME", "rx NAME.cf32", "tx NAME -o x", "tx -o NAME.wav", "gateway NAME --channels=0",
    "rx NAME.cf32 --sample-rate=1e6 --record NAME.sigmf", "info NAME", "info --codebook NAME",
    "gateway NAME.cf32 --sample-rate=1e6 --channels=868.1e6 --sf=7", "ber --csv NAME/x"])
def test_an_escape_in_a_name_is_spelled_out(tmp_path, words):
    name = "a\x1b[31m\x9b\u202e\udcffb"
    noise(1, 99).tofile(tmp_path / f"{name}.cf32")
    done = command(*words.replace("NAME", name).split(), cwd=tmp_path)
    said = (done.stdout + done.stderr).decode("ascii")
    assert r"a\x1b[31m" in said and said.replace("\n", "").isprintable()


def test_a_lack_of_memory_is_told_with_the_size(monkeypatch, capsys):
    monkeypatch.setattr(info, "run", lambda _: np.empty(1 << 60, np.uint8))
    assert cli.main(["info"]) == 1
    assert re.fullmatch(r"smcim info: out of memory: .*1\.00 EiB.*\n", capsys.readouterr().err)


def test_the_gateways_unit_runs_a_command_that_exists():
    words = re.search(r"(?m)^ExecStart=\S+ smcim (.*)", UNIT.read_text())[1]
    options = re.search(r'OPTIONS="(.*)"', UNIT.read_text())[1]
    args = cli.parsers(["gateway"])["smcim"].parse_args(words.replace("$OPTIONS", options).split())
    assert args.json and args.radio


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit():
    done = subprocess.run(["systemd-analyze", "verify", UNIT], capture_output=True, text=True)
    assert done.returncode == 0 and UNIT.name not in done.stdout + done.stderr
