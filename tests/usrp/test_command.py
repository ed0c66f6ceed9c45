# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim tx` and `smcim rx`, each with an emulated radio of its own."""
import json
import os
import random
import re
import signal
import struct
from contextlib import contextmanager

import pytest
from gnuradio import smcim
from gnuradio.smcim import transfer

from emulated import device, finish, launched, run

CONTENT = random.Random(1).randbytes(200)
ATTENUATOR, DESK = 40, 61  # dB, as in docs/usrp.md


def radio_flags(radio, folder, **settings):
    return ["--radio", radio, "--freq", "868.1e6", "--json",
            "--args", device(radio, air=folder / "air", **settings)]


@contextmanager
def listening(radio, folder, *flags, **settings):
    with launched("smcim", "rx", *radio_flags(radio, folder, **settings), *flags) as receiver:
        # gr-uhd's own thread may report an overflow first.
        assert any("listening on 868.1 MHz" in line for line in receiver.stderr)
        yield receiver


def send(radio, folder, *flags, **settings):
    (folder / "in").write_bytes(CONTENT)
    return run("smcim", "tx", folder / "in", "--packet-size=50", *flags,
               *radio_flags(radio, folder, **settings))


def summary(output):
    return json.loads(output.splitlines()[-1])


@pytest.mark.parametrize("sender, radio, flags, loss", [
    ("b210", "b210", [], DESK), ("n310", "n310", [], ATTENUATOR),
    ("n310", "b210", ["--preset=4x2"], DESK)])
def test_a_file_crosses_the_air_after_an_overflow_and_can_be_read_again_from_its_recording(
        tmp_path, sender, radio, flags, loss):
    heard = tmp_path / "heard.sigmf-meta"
    with listening(radio, tmp_path, "-o", tmp_path / "out", "--record", heard, "--datatype=ci16_le",
                   *flags, overflow_at=0.05, loss=loss) as receiver:
        status, output, errors = send(sender, tmp_path, *flags)
        assert status == 0, errors
        assert [summary(output)[name] for name in ("bursts_sent", "late_bursts", "underflows")] == [
            5, 0, 0]
        status, output, errors = finish(receiver)
    assert status == 0 and (tmp_path / "out").read_bytes() == CONTENT, errors
    assert summary(output)["overflows"] == 1 and summary(output)["lost_samples"] == 25000
    assert summary(output)["clipped_samples"] == 0 and "antenna" not in errors
    assert json.loads(output.splitlines()[0])["snr_db"] > 10, "the default gains leave a margin"

    first, second = json.loads(heard.read_text())["captures"]
    assert first["core:frequency"] == 868.1e6
    assert second["core:global_index"] == second["core:sample_start"] + 25000
    assert run("smcim", "rx", heard, "-o", tmp_path / "again")[0] == 0
    assert (tmp_path / "again").read_bytes() == CONTENT


def test_lines_cross_the_air_within_their_duty_cycle_to_a_crystal_that_is_far_off(tmp_path):
    (tmp_path / "in").write_text("t=21.5\nt=21.6\n")
    with listening("b210", tmp_path, "--ppm=-80", ppm=80) as receiver:
        status, output, errors = run("smcim", "tx", tmp_path / "in", "--lines", "--duty-cycle=10",
                                     *radio_flags("b210", tmp_path))
        assert status == 0 and errors.startswith("smcim tx: this takes the air for"), errors
        first, second = (json.loads(receiver.stdout.readline()) for _ in range(2))
    assert (first["text"], second["text"]) == ("t=21.5", "t=21.6")
    assert second["time"] - first["time"] > 0.999 * 10 * summary(output)["air_time"] / 2
    assert abs(first["carrier_offset_hz"]) < 100


def test_a_late_burst_fails_both_ends(tmp_path):
    with listening("b210", tmp_path, "-o", tmp_path / "out") as receiver:
        status, output, errors = send("b210", tmp_path, late_burst=2)
        assert status == 1 and summary(output)["late_bursts"] == 1 and "dropped" in errors
        status, _, errors = finish(receiver)
    assert status == 1 and "1 packet(s) missing: 1" in errors
    assert (tmp_path / "out").read_bytes() == CONTENT[:50] + bytes(50) + CONTENT[100:]


def test_the_receiver_warns_of_clipping_and_of_a_dead_antenna(tmp_path):
    with listening("b210", tmp_path, "-o", tmp_path / "out", "--timeout=60", "--gain=76", loss=30,
                   dead_antenna=1) as receiver:
        assert send("b210", tmp_path)[0] == 0
        _, _, errors = finish(receiver)
    for warning in "clipped, in up to .*: lower --gain", "antenna 1 seems dead":
        assert len(re.findall(f"warning: .*{warning}", errors)) == 1, errors


@pytest.mark.parametrize("radio", ["b210", "n310"])
def test_a_receiver_whose_radio_is_unplugged_keeps_what_came_and_says_why_it_ends(tmp_path, radio):
    """The file's first packet is played to it, and the radio goes before another comes."""
    modem = smcim.Modem(smcim.Link.preset("2x2"))
    first = next(transfer.split([CONTENT[:50], CONTENT[50:]], 1))
    (0.1 * modem.transmit(first.pack())).T.tofile(tmp_path / "scene")
    status, output, errors = run(
        "smcim", "rx", "--preset=2x2", "-o", tmp_path / "out", "--record", tmp_path / "heard.sigmf",
        *radio_flags(radio, tmp_path, play=tmp_path / "scene", unplug_at=1.5, patience=0.1))
    assert status == 1, errors
    assert errors.splitlines()[-1].startswith("smcim rx: the radio failed: ")
    assert summary(output)["packets"] == 1 and (tmp_path / "out").read_bytes() == CONTENT[:50]
    assert CONTENT[:50].hex() in run("smcim", "rx", tmp_path / "heard.sigmf", "--json")[1]


def test_a_receiver_whose_stream_cannot_start_says_so_and_keeps_an_old_recording(tmp_path):
    (old := tmp_path / "old.sigmf").write_text("old")
    status, _, errors = run("smcim", "rx", "--radio=b210", "--freq=868.1e6", "--record", old,
                            "--args", device("b210", fading="bogus"))
    assert old.read_text() == "old"
    assert status == 1 and "the radio failed: " in errors and "bogus" in errors
    assert "the sender must have" not in errors and "Traceback" not in errors


def test_ctrl_c_keeps_what_was_received_and_recorded(tmp_path):
    (tmp_path / "in").write_bytes(CONTENT)
    with listening("b210", tmp_path, "-o", tmp_path / "out",
                   "--record", tmp_path / "heard.sigmf") as receiver, \
            launched("smcim", "tx", tmp_path / "in", "--packet-size=50", "--gap=600",
                     *radio_flags("b210", tmp_path)) as sender:
        assert json.loads(receiver.stdout.readline())["number"] == 0
        for process, number, complaint in [(sender, signal.SIGTERM, "not sent to its end"),
                                           (receiver, signal.SIGINT, "end is missing")]:
            process.send_signal(number)
            status, _, errors = finish(process)
            assert status == 130 and complaint in errors and "Traceback" not in errors
    assert (tmp_path / "out").read_bytes() == CONTENT[:50]
    assert CONTENT[:50].hex() in run("smcim", "rx", tmp_path / "heard.sigmf", "--json")[1]


@pytest.mark.parametrize("command, radio, args, flag, cause", [
    ("rx", "b210", "type=absent", "--quiet", "no B210 was found with --args type=absent"),
    ("tx", "n310", "type=absent", "--quiet", "no N310 was found with --args type=absent"),
    ("tx", "b210", device("b210"), "--preset=4x4", "needs 4 channels: the B210 has 2"),
    ("tx", "n310", device("n310"), "--gain=80", "--gain = 80: this radio takes 0 to 65"),
    ("rx", "b210", device("b210"), "--freq=868.1", "--freq = 868.1: this radio takes"),
    ("rx", "n310", device("b210"), "--quiet", "the radio failed: "),
    ("tx", "b210", device("b210"), "--lead=0.6", "lead = 0.6"),
], ids=range(7))
def test_a_radio_that_is_missing_or_unable_gets_one_line(command, radio, args, flag, cause):
    status, output, errors = run("smcim", command, *["/dev/null"] * (command == "tx"),
                                 "--radio", radio, "--args", args, "--freq=868.1e6", flag)
    assert (status, output) == (1, "") and cause in errors and errors.count("\n") == 1, errors


@pytest.mark.parametrize("radio", ["b210", "n310"])
def test_a_sender_whose_radio_is_unplugged_says_what_it_sent_and_why_it_ends(tmp_path, radio):
    flags = radio_flags(radio, tmp_path, unplug_at=0.8, patience=0)
    flags.remove("--json")
    status, output, errors = run("smcim", "tx", __file__, "--gap=1", "--repeat=9", *flags)
    assert status == 1, errors
    assert re.search(r"\nthe radio confirmed only (\d+) of \d+ packets \(bursts sent \1,", output)
    assert errors.splitlines()[-1].startswith("smcim tx: the radio failed: ")


def test_a_sender_that_waits_for_input_notices_too(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with launched("smcim", "tx", tmp_path / "pipe",
                  *radio_flags("b210", tmp_path, unplug_at=0.2, patience=0)) as sender, \
            open(tmp_path / "pipe", "w"):
        status, _, errors = finish(sender)
    assert status == 1 and "smcim tx: the radio failed: " in errors


def test_samples_lost_on_the_way_to_the_radio_fail_the_sender(tmp_path):
    status, output, errors = send("n310", tmp_path, torn_burst=2)
    assert status == 1 and summary(output)["sequence_errors"] == 1 and "cable" in errors


@pytest.mark.parametrize("flags, settings", [
    (["--sample-rate=20e6", "--bandwidth=5e6"], {}), ([], {"master_clock_rate": 500e3})])
def test_an_undecimated_b210_sends_on_the_frequency_that_it_was_given(tmp_path, flags, settings):
    status, _, errors = send("b210", tmp_path, *flags, **settings)
    assert status == 0, errors
    _, _, frequency = struct.unpack("ddd", (tmp_path / "air").read_bytes()[:24])  # an Emission
    assert frequency == pytest.approx(868.1e6, abs=1)


def test_a_coerced_rate_is_refused(tmp_path):
    status, output, errors = send("n310", tmp_path, "--sample-rate=2e6")
    assert (status, output) == (1, "") and "2000000: the radio cannot send at that rate" in errors
