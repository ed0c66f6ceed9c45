# SPDX-License-Identifier: GPL-3.0-or-later
"""What people send with `smcim tx`: readings, files over a lossy link, and a lawful share."""
import json
import random
import subprocess
from argparse import Namespace

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim.cli import _duty_cycle

from recordings import command, started

QUICK = ["--preset=1x1", "--sf=5"]
MODEM = smcim.Modem(smcim.Link.preset("1x1", sf=5))
RAW = [*QUICK, "--sample-rate=500e3"]
CONTENT = random.Random(4).randbytes(1000)


def send(*flags, input=CONTENT):
    """The samples, and what was said."""
    done = command("tx", *QUICK, "-o", "-", *flags, input=input)
    assert done.returncode == 0, done.stderr
    return np.frombuffer(done.stdout, "<c8"), done.stderr.decode()


def receive_without(folder, samples, lost):
    """The file, the summary and the warnings, with the bursts of those indices silenced."""
    starts = [max(int(packet.meta["sample"]), 0) for packet in MODEM.receive(samples[None])]
    bursts = np.split(samples.copy(), starts[1:])
    for index in lost:
        bursts[index][:] = 0
    np.concatenate(bursts).tofile(folder / "air")
    done = command("rx", "air", *RAW, "-o", "out", "--json", cwd=folder)
    summary = json.loads(done.stdout.splitlines()[-1])
    assert done.returncode == (not summary["complete"])
    return (folder / "out").read_bytes(), summary, done.stderr.decode()


def test_each_line_is_a_bare_packet():
    samples, _ = send("--lines", input="\ufefft=21.5\r\n\nTür\x1b[2J\nlast".encode())
    assert [packet.payload.decode() for packet in MODEM.receive(samples[None])] == [
        "t=21.5", "", "Tür\x1b[2J", "last"]
    assert len(send("--lines", input=b"t=21.5\n")[0]) == MODEM.burst_length(6)


def test_text_is_shown_as_text_and_other_bytes_are_not(tmp_path):
    text = "Tür offen, and more than a preview's worth\x1b[2J\u202e"
    send("--lines", input=text.encode() + b"\n\x00\x01A\n\xfeok\n")[0].tofile(tmp_path / "air")
    for words, binary in ((["rx", *RAW], r"'\x00\x01A'"),
                          (["gateway", "--channels=0", "--sf=5", RAW[-1]], "000141")):
        lines = command(*words, tmp_path / "air").stdout.decode().splitlines()
        assert lines[0].endswith(r'''"Tür offen, and more than a preview's worth\x1b[2J\u202e"''')
        assert lines[1].endswith(binary)
        lines = command(*words, tmp_path / "air", "--json").stdout.splitlines()
        assert [json.loads(line)["text"] for line in lines[:3]] == [text, None, None]


def test_a_line_crosses_a_pipe_of_raw_samples_before_the_next_is_written():
    flags = [*RAW, "--lines", "--datatype=cs8", "--output=-", "--quiet"]
    with started("smcim", "tx", *flags, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sender, \
            started("timeout", "60", "smcim", "rx", "-", *flags, stdin=sender.stdout,
                    stdout=subprocess.PIPE) as receiver:
        for line in b"one\n", b"two\n":
            sender.stdin.write(line)
            sender.stdin.flush()
            assert receiver.stdout.readline() == line
        sender.stdin.close()
        assert (sender.wait(), receiver.wait()) == (0, 0)


@pytest.mark.parametrize("flags, content, cause", [
    (["--lines"], b"ok\n" + bytes(2048), "line 2 has more than the 2047 bytes"),
    (["--lines"], "ok\n".encode("utf-16"), "UTF-16"), (["--lines", "--repair=9"], b"", "--repeat"),
    (["--repair=nan"], b"", "--repair = nan"), (["--duty-cycle=0"], b"", "0.001 to 100"),
    (["--repair=9", "--packet-size=2036"], b"", "to 2035")], ids=range(6))
def test_what_cannot_be_sent_is_refused_before_the_first_burst(flags, content, cause):
    done = command("tx", "-o", "-", *flags, input=content)
    assert done.returncode != 0 and done.stdout == b"" and cause in done.stderr.decode()


def test_a_repaired_file_survives_the_loss_of_both_ends_and_a_fade(tmp_path):
    samples, _ = send("--repair=15", "--packet-size=50")
    data, summary, errors = receive_without(tmp_path, samples, [0, 7, 8, 9, 10, 19, -1])
    assert (data, summary["repaired"], summary["missing"], errors) == (CONTENT, 6, 0, "")
    data, summary, _ = receive_without(tmp_path, samples, range(2, 12))
    assert (data, summary["missing"]) == (CONTENT[:100] + bytes(500) + CONTENT[600:], 10)


@pytest.mark.parametrize("lost, kept, missing", [
    ([0, 2], bytes(240) + CONTENT[240:480] + bytes(240) + CONTENT[720:], 2),
    ([0, 1, 2, 3], bytes(960) + CONTENT[960:], 4), ([4], CONTENT[:960], 1),
    ([3, 4, 5], CONTENT[:720], 1)], ids=["holes", "all but the end", "last bytes", "end"])
def test_bytes_after_a_hole_keep_their_place_and_a_lost_end_counts(tmp_path, lost, kept, missing):
    data, summary, _ = receive_without(tmp_path, send()[0], lost)
    assert (data, summary["missing"]) == (kept, missing)


def test_a_false_number_fills_no_disk(tmp_path):
    MODEM.transmit(b"\xf1\0\0\0\xff\xff\xff\xf0data").tofile(tmp_path / "air")
    done = command("rx", tmp_path / "air", *RAW, "-o", "-")
    assert done.stdout == b"data" and b"have moved up" in done.stderr


def test_a_duty_cycle_holds_from_each_burst_to_the_next_and_to_the_end():
    samples, said = send("--duty-cycle=20%", "--packet-size=700")
    packets = MODEM.receive(samples[None])
    starts = [packet.meta["sample"] for packet in packets] + [len(samples)]
    assert np.diff(starts) == pytest.approx(
        [5 * MODEM.burst_length(len(packet.payload)) for packet in packets], abs=2)
    assert f"lasts {len(samples) / 500e3:.3g} s" in said.splitlines()[0]


@pytest.mark.parametrize("flags", [[], ["--repair=50", "--repeat=2"], ["--lines"]])
def test_the_air_time_is_told_before_the_first_packet(flags):
    first, *_, last = send("--freq=868.1e6", "--json", *flags)[1].splitlines()
    seconds = json.loads(last)["air_time"]
    assert f"for {_duty_cycle.duration(seconds)}, which is {seconds / 0.36:.3g}% of" in first


@pytest.mark.parametrize("freq, percent, seconds, limit", [
    (868.1e6, None, 17, None), (868.1e6, None, 37, "1"), (868.1e6, 1, 37, None),
    (868.1e6, 5, 37, "1"), (864e6, None, 4, "0.1"), (868.9e6, None, 4, "0.1"),
    (869.525e6, None, 179, None), (869.525e6, None, 361, "10"), (915e6, None, 3000, None)])
def test_more_than_a_bands_usual_limit_gets_one_warning(freq, percent, seconds, limit):
    for known in True, False:
        said = []
        air = _duty_cycle.AirTime(Namespace(freq=freq, duty_cycle=percent), said.append)
        air.announce(seconds if known else 1)
        for second in range(seconds):
            air.spend(1, now=second)
        assert [text.rpartition("--duty-cycle ")[2] for text in said if "warning" in text] == (
            [limit] if limit else [])


def test_so_does_a_run_that_could_not_be_repeated_within_the_hour():
    said = []
    _duty_cycle.AirTime(Namespace(freq=868.1e6, duty_cycle=None), said.append).announce(27)
    assert "75% of the 36 s" in said[0] and said[1].startswith("warning: a second such run")


def test_air_time_that_is_spread_over_hours_gets_none():
    said = []
    air = _duty_cycle.AirTime(Namespace(freq=868.1e6, duty_cycle=None), said.append)
    air.announce(500, pauses=500 * 120)
    for burst in range(500):
        air.spend(1, now=120 * burst)
    assert len(said) == 1


def test_the_envelope_is_recorded_where_released_readers_pass_over_it(tmp_path):
    command("tx", *QUICK, "--envelope=constant", "-o", tmp_path / "air", input=b"flat")
    fields = json.loads((tmp_path / "air.sigmf-meta").read_text())["global"]
    assert fields["smcim:envelope"] == "constant"
    assert list(fields["smcim:modem"]) == ["bandwidth", "fec", "peak", "detector", "network_id"]
    burst = np.fromfile(tmp_path / "air.sigmf-data", "<c8")[500:MODEM.burst_length(12) - 500]
    assert abs(burst) == pytest.approx(0.9, abs=0.01)
    assert command("rx", tmp_path / "air", "-o", "-").stdout == b"flat"
