# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim gateway` on recordings and pipes, on a terminal, and into an MQTT broker."""
import datetime
import fcntl
import json
import os
import pty
import re
import shlex
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from gnuradio import smcim

import bands
import recordings
from recordings import command, started, wait_until_it_catches_sigterm

PLAN = ["--channels", ",".join(map(str, bands.CHANNELS)), "--sf", "7-8"]
START = datetime.datetime(2024, 2, 29, 23, 59, 59, 900000, datetime.timezone.utc)
AIR = bands.record()


def write(base, air, *captures):
    first = {"core:sample_start": 0, "core:frequency": bands.CENTRE,
             "core:datetime": "2024-02-29T23:59:59.9Z"}
    metadata = recordings.document(captures=[first, *captures], sample_rate=bands.RATE)
    return recordings.write_pair(base, metadata, air.T.tobytes())


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write(tmp_path_factory.mktemp("band") / "band", AIR)


def packets_in(lines):
    objects = [json.loads(line) for line in lines]
    return [(bytes.fromhex(meta["data"]), meta) for meta in objects if meta["type"] == "packet"]


def test_json_has_each_packet_with_its_time_in_utc_and_then_the_channels(recording):
    result = command("gateway", recording, *PLAN, "--json", "--status", "0.1")
    assert (result.returncode, result.stderr) == (0, b"")
    lines = result.stdout.splitlines()
    bands.check(packets_in(lines))
    assert {meta["scheme"] for _, meta in packets_in(lines)} == {"sm-cim", "estbc-sm-cim"}
    for _, meta in packets_in(lines):
        utc = datetime.datetime.fromisoformat(meta["utc"].replace("Z", "+00:00"))
        assert (utc - START).total_seconds() == pytest.approx(meta["time"], abs=2e-6)
    assert sum(json.loads(line)["type"] == "status" for line in lines) == 2
    summary = json.loads(lines[-1])
    assert [channel["packets"] for channel in summary["channels"]] == [2, 1, 1]
    assert summary["channels"][2]["load"] == summary["channels"][2]["air_time"] / 0.2 > 0.1


def test_the_channels_stay_put_across_a_retune(tmp_path):
    moved = AIR * np.exp(-2j * np.pi * 400e3 / bands.RATE * np.arange(AIR.shape[1]))
    path = write(tmp_path / "band", np.hstack([AIR, moved]).astype(np.complex64),
                 {"core:sample_start": AIR.shape[1], "core:frequency": bands.CENTRE + 400e3})
    result = command("gateway", path, *PLAN, "--json")
    again = [node._replace(start=node.start + AIR.shape[1]) for node in bands.NODES if node.channel]
    bands.check(packets_in(result.stdout.splitlines()), bands.NODES + again)
    assert all(0.02 < meta["end_time"] - meta["time"] < 0.1
               for _, meta in packets_in(result.stdout.splitlines()))
    assert b"only 2 of the channels" in result.stderr


def test_a_packet_has_the_utc_of_its_own_capture(tmp_path):
    """Each capture ends with its packet, which is delivered only once the next has begun."""
    modem = smcim.Modem(smcim.Link.preset("1x2"), sample_rate=bands.RATE)
    burst = np.repeat(modem.transmit(b"x"), 2, axis=0)
    later = [{"core:sample_start": index * burst.shape[1],
              "core:datetime": f"2024-03-01T0{index}:00:00Z"} for index in (1, 2)]
    path = write(tmp_path / "band", np.tile(burst, 3), *later)
    lines = command("gateway", path, *PLAN, "--json").stdout.splitlines()
    times = [datetime.datetime.fromisoformat(meta["utc"].replace("Z", "+00:00")) - START
             for _, meta in packets_in(lines)]
    assert [time.total_seconds() for time in times] == pytest.approx([0, 3600.1, 7200.1], abs=1e-5)


def test_the_status_tells_what_is_wrong_at_the_time(tmp_path):
    air = AIR * np.float32([[1], [0]])
    air[:, :30000] = np.clip(air[:, :30000].copy().view("f4"), -0.005, 0.005).view("c8")
    air[:, 30000:32768] = 0
    path = write(tmp_path / "band", air, {"core:sample_start": 140000, "core:global_index": 150000})
    words = "gateway", path, *PLAN, "--status=0.09", "--quiet"
    lines = map(json.loads, command(*words, "--json").stdout.splitlines())
    assert [(line["dead_antennas"], line["clipping"], line["overflows"]) for line in lines] == [
        ([1], True, 0), ([1], False, 1), ([1], True, 1)]
    assert b"; antenna 1 is dead; the signal is clipped\n" in command(*words).stdout


def test_the_status_tells_of_the_work_shed_on_each_channel_and_of_the_budget(tmp_path):
    def run(limit):
        return command("gateway", path, *PLAN, "--json", f"--work-limit={limit}")

    path = write(tmp_path / "band", np.tile(AIR[:, :48000], 40))  # its packets are cut off
    starved, fed = run(re.search(r"at least ([\d.]+)", run(1e-6).stderr.decode())[1]), run(100)
    tight, ample = (json.loads(done.stdout.splitlines()[-1]) for done in (starved, fed))
    assert tight["shed"] == sum(channel["shed"] for channel in tight["channels"]) > 0
    assert ample["shed"] == 0
    assert 0 < ample["budget_used"] < tight["budget_used"] <= 1 and ample["work_limit"] == 100
    assert b"a higher --work-limit" in starved.stderr and fed.stderr == b""


def test_a_pipe_gives_each_packet_at_once_and_sigterm_ends_it_cleanly():
    with started("smcim", "gateway", "-", "--sample-rate", "1.25e6", "--nr", "2", "--sf", "7,8",
                 "--channels", "-200e3,0,213456", stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                 stderr=subprocess.PIPE) as process:
        process.stdin.write(AIR[:, :196_000].T.tobytes() + b"odd")  # not a whole last chunk
        process.stdin.flush()
        lines = [process.stdout.readline() for _ in bands.NODES]
        process.send_signal(signal.SIGTERM)  # while it waits for samples
        assert process.wait(60) == 0
        assert process.stdout.read().startswith(b"received 4 packets")
        assert process.stderr.read() == b""
    assert re.fullmatch(rb" +0.0024\d+ s  -200 kHz  SF 7   nt 1  SNR .* 5 bytes  'first'\n",
                        lines[0])


@pytest.mark.parametrize("words, status, said", [
    ("gateway - --sample-rate=1e6 --channels=0 --sf=7", 0, b"received 0 packets"),
    ("gateway unopened --channels=0", 0, b""), ("rx - --sample-rate=1e6", 130, b"received 0 pa")])
def test_sigterm_ends_the_wait_for_a_pipes_first_byte(tmp_path, words, status, said):
    os.mkfifo(tmp_path / "unopened")
    with started("smcim", *words.split(), stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                 cwd=tmp_path) as process:
        wait_until_it_catches_sigterm(process)
        process.terminate()
        assert process.wait(60) == status and process.stdout.read().startswith(said)


def test_a_further_sigterm_ends_it_though_its_output_is_blocked(recording):
    unread, full = os.pipe()
    os.write(full, bytes(fcntl.fcntl(full, fcntl.F_GETPIPE_SZ)))
    with started("smcim", "gateway", recording, *PLAN, "--gain=1", stdout=full,
                 stderr=subprocess.PIPE) as process:
        # Before this warning it owes no summary, and so the first SIGTERM would end it.
        assert b"--gain" in process.stderr.readline()
        for _ in range(100):
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
        assert process.returncode == -signal.SIGTERM
    os.close(unread)
    os.close(full)


def test_a_terminal_gets_a_live_table_and_nothing_raw_from_the_air(recording):
    master, terminal = pty.openpty()
    screen = b""
    with started("smcim", "gateway", recording, *PLAN, stdout=terminal, stderr=terminal,
                 env={**os.environ, "TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):  # how a terminal ends
            while text := os.read(master, 4096):
                screen += text
    os.close(master)
    assert len(re.findall(rb"channel +noise +packets +load", screen)) >= 2
    assert re.search(rb"868.513456 MHz +-50.\d dBFS +1 +\d+.\d%", screen)
    assert b"\x1b[2J" not in screen


@pytest.mark.parametrize("flags, words", [
    (["--channels", "EU868"], b"must be at least 2556250"), (["--channels", "EU86"], b"EU868"),
    (["--channels=-1900e3,-1500e3"], b"must be at least 3956250"), ([*PLAN, "--nr", "4"], b"4")])
def test_a_mistake_is_one_line(recording, flags, words):
    result = command("gateway", recording, *flags)
    assert result.returncode == 1 and words in result.stderr and result.stderr.count(b"\n") == 1


def test_a_recording_that_gives_nothing_gets_a_reason_or_a_command_that_finds_one(tmp_path):
    def reason(*words):
        result = command("gateway", *words, "--channels=868.1e6", "--sf=7", cwd=tmp_path)
        assert result.returncode == 0
        return result.stderr.decode().partition("no packet was received: ")[2]

    (1j * AIR[:, :40000].conj()).T.tofile(tmp_path / "my band")
    raw = ["my band", "--nr=2", "--sample-rate=1.25e6", "--centre=868.3e6"]
    further = shlex.split(reason(*raw).partition("says more: smcim ")[2])
    assert b"give --swap-iq" in command(*further, cwd=tmp_path).stderr
    assert "give --datatype cf32_le" in reason(*raw, "--datatype=cu8")
    command("tx", "--preset=4x1", "--freq=868.1e6", "-o", tmp_path / "node")
    assert re.search("--preset 1x4 or 2x4 or 4x4, .* sent for 1 receive", reason("node"))


def test_packets_reach_an_application_through_an_mqtt_broker(recording, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    (tmp_path / "conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n"
                                   "log_type information\nlog_type subscribe\n")
    mosquitto = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
    client = ["-h", "127.0.0.1", "-p", str(port), "-t", "smcim/up", "-q", "1"]
    with ExitStack() as running:
        def start(*words, **options):
            return running.enter_context(started(*words, **options))

        broker = start(mosquitto, "-c", tmp_path / "conf", stderr=subprocess.PIPE)
        assert any(b"running" in line for line in broker.stderr)
        application = start("mosquitto_sub", *client, "-C", "5", stdout=subprocess.PIPE)
        assert any(b"smcim/up" in line for line in broker.stderr)
        gateway = start("smcim", "gateway", recording, *PLAN, "--json", stdout=subprocess.PIPE)
        start("mosquitto_pub", *client, "-l", stdin=gateway.stdout)
        bands.check(packets_in(application.communicate(timeout=60)[0].splitlines()))
