# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim tx` and `smcim rx` with recordings."""
import argparse
import json
import os
import pty
import random
import signal
import subprocess

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim.cli import rx
from gnuradio.smcim.cli._reception import _describe
from gnuradio.smcim.cli._recorded_link import modem_for
from gnuradio.smcim.recording.reader import Recording

from recordings import command, document, noise, started, stored, write_pair

CONTENT = random.Random(2).randbytes(100)


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """The metadata and the samples of CONTENT, in packets of 40, 40, 20 and no bytes."""
    path = tmp_path_factory.mktemp("sent") / "air.sigmf-meta"
    done = command("tx", "--preset=2x2", "--packet-size=40", "-o", path, input=CONTENT)
    assert done.returncode == 0 and done.stdout.count(b"\n") == 5, done.stderr
    return path.read_text(), np.fromfile(path.with_suffix(".sigmf-data"), "<c8").reshape(-1, 2).T


def copy(folder, sent, samples=None, **changes):
    metadata = json.loads(sent[0])
    metadata["global"].update({f"core:{name}": value for name, value in changes.items()})
    samples = sent[1] if samples is None else samples
    return write_pair(folder / "air", metadata, samples.T.tobytes())


def receive(*words, **options):
    done = command("rx", *words, "-o", "-", **options)
    return done.returncode, done.stdout, done.stderr.decode()


def test_the_recording_is_sigmf_with_every_setting_and_holds_the_modems_bursts(sent):
    metadata, link = json.loads(sent[0]), smcim.Link.preset("2x2")
    fields = metadata["global"]
    assert (metadata["captures"], metadata["annotations"]) == ([{"core:sample_start": 0}], [])
    assert [fields[f"core:{name}"] for name in ("datatype", "num_channels", "sample_rate")] == [
        "cf32_le", 2, 500e3]
    assert fields["core:extensions"] == [{"name": "smcim", "version": "1.0.0", "optional": True}]
    assert fields["smcim:link"] == link.settings and fields["smcim:modem"]["bandwidth"] == 125e3
    assert b"".join(packet.payload[8:] for packet in smcim.Modem(link).receive(sent[1]))[:-4] == (
        CONTENT)


@pytest.mark.parametrize("content, name, flags", [
    (b"", "air.sigmf-data", "--preset=1x4"),
    (CONTENT, "air.sigmf", "--preset=4x4 --datatype=cu8 --repeat=2"),
    (CONTENT, "air", "--scheme=estbc-sm-cim --nt=3 --nc=8 --m=4 --sequence=zc --zc-root=5 --sf=6 "
                     "--bandwidth=100e3 --sample-rate=240e3 --network-id=9 --datatype=ci16_be"),
    (CONTENT, "air.sigmf-meta", "--codebook=codes.npy"),
], ids=["empty", "archive", "settings", "codebook"])
def test_a_file_comes_back_with_no_flag_at_the_receiver(tmp_path, content, name, flags):
    (tmp_path / "in").write_bytes(content)
    np.save(tmp_path / "codes.npy", 1j ** np.random.default_rng(1).integers(4, size=(4, 64)))
    assert command("tx", "in", "-o", name, *flags.split(), cwd=tmp_path).returncode == 0
    done = command("rx", name, "-o", "out", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, b"") and (tmp_path / "out").read_bytes() == content


def test_flags_that_do_nothing_and_a_suffix_that_is_not_written_get_a_warning(tmp_path):
    sent = command("tx", "-o", "x.wav", "--gain=3", cwd=tmp_path)
    assert sent.returncode == 0 and b"x.wav becomes x.wav.sigmf-meta and" in sent.stderr
    heard = command("rx", "x.wav", "--antenna=RX2", "--record=y.sc16", cwd=tmp_path)
    assert heard.returncode == 0 and b"y.sc16 becomes" in heard.stderr
    assert b"--gain does nothing" in sent.stderr and b"--antenna does nothing" in heard.stderr
    assert b"--gain does nothing" in command("gateway", "x.wav", "--channels=0", "--sf=7",
                                             "--gain=3", cwd=tmp_path).stderr
    assert command("tx", "-o", "868.1", cwd=tmp_path).stderr == b""


def test_only_a_sender_is_told_to_mind_the_rules():
    assert [b"allowed to send" in command(name, "--radio=b210", "--args=type=absent").stderr
            for name in ("tx", "rx")] == [True, False]


def test_the_senders_preset_may_be_repeated_though_it_has_more_receive_antennas(tmp_path):
    command("tx", "--preset=2x4", "--sf=6", "-o", tmp_path / "air", input=CONTENT)
    assert receive(tmp_path / "air", "--preset=2x4")[:2] == (0, CONTENT)


def test_more_antennas_than_a_recording_holds_are_refused_before_writing(tmp_path):
    done = command("tx", "--preset=32x2", "-o", tmp_path / "air", input=CONTENT)
    assert done.returncode == 1 and b"at most 16" in done.stderr and not list(tmp_path.iterdir())


def test_the_timeout_waits_for_a_packet_under_way_and_ends_a_silence(tmp_path, sent):
    assert receive(copy(tmp_path, sent), "--timeout=0.05")[:2] == (0, CONTENT)
    late = np.pad(sent[1], [(0, 0), (500_000, 0)])
    assert receive(copy(tmp_path, sent, late), "--timeout=0.05")[:2] == (1, b"")


def test_a_copy_keeps_the_frequency_and_its_samples_open_without_their_metadata(tmp_path):
    command("tx", "--preset=1x1", "--freq=433e6", "-o", tmp_path / "air", input=CONTENT)
    receive(tmp_path / "air", "--record", tmp_path / "copy")
    metadata = tmp_path / "copy.sigmf-meta"
    assert json.loads(metadata.read_text())["captures"][0]["core:frequency"] == 433e6
    metadata.unlink()
    assert receive(tmp_path / "copy.sigmf-data", "--datatype=cf32_le",
                   "--sample-rate=500e3")[:2] == (0, CONTENT)


def test_raw_files_need_a_rate_and_can_be_recorded_as_sigmf(tmp_path, sent):
    paths = [tmp_path / f"{antenna}.dat" for antenna in range(2)]
    for path, row in zip(paths, sent[1]):
        path.write_bytes(stored(row[None], "ci8"))
    status, _, errors = receive(*paths, "--datatype=ci8")
    assert status == 1 and "give --sample-rate" in errors
    assert receive(*paths, "--datatype=ci8", "--sample-rate=500e3", "--record",
                   tmp_path / "both")[:2] == (0, CONTENT)
    assert receive(tmp_path / "both.sigmf-data")[:2] == (0, CONTENT)


def test_a_truncated_recording_gives_its_packets_a_warning_and_a_failure(tmp_path, sent):
    status, data, errors = receive(copy(tmp_path, sent, sent[1][:, :sent[1].shape[1] * 7 // 10]))
    assert (status, data) == (1, CONTENT[:80])
    assert "is truncated" in errors and "its end is missing, from packet 2 on" in errors


def test_a_file_is_whole_though_its_packets_come_out_of_order(tmp_path, sent):
    starts = [round(packet.meta["sample"]) - 100
              for packet in smcim.Modem(smcim.Link.preset("2x2")).receive(sent[1])]
    bursts = np.split(sent[1], starts[1:], axis=1)
    shuffled = np.hstack([bursts[number] for number in (1, 3, 0, 2)])
    status, data, lines = receive(copy(tmp_path, sent, shuffled))
    assert (status, data) == (0, CONTENT) and lines.index("packet 3") < lines.index("packet 0")


def test_a_file_is_whole_though_a_packet_lay_under_a_later_one(tmp_path, sent):
    starts = [round(packet.meta["sample"]) - 100
              for packet in smcim.Modem(smcim.Link.preset("2x2")).receive(sent[1])]
    first, second, *rest = np.split(sent[1], starts[1:], axis=1)
    under = np.pad(0.02 * first, [(0, 0), (9000, 0)])
    under[:, :second.shape[1]] += second
    samples = np.hstack([under, *rest])
    status, data, lines = receive(copy(tmp_path, sent, samples + 1e-3 * noise(*samples.shape)))
    assert (status, data) == (0, CONTENT) and lines.index("packet 1") < lines.index("packet 0")
    assert "from under another" in lines


def test_a_packets_line_names_what_is_unusual_about_it():
    plain = {"time": 1.5, "snr_db": 3, "carrier_offset_hz": -20.2, "interference_db": 0.3,
             "doppler_hz": 0, "drift_hz_per_s": 0, "uncovered": False}
    assert _describe(plain) == "at 1.500 s, SNR 3.0 dB, offset -20 Hz"
    assert _describe({**plain, "time": -1e-7}).startswith("at 0.000 s")
    assert _describe({**plain, "interference_db": 21.2, "doppler_hz": 80, "drift_hz_per_s": -234,
                      "uncovered": True}).endswith(
        "Hz, interference 21 dB, Doppler 80 Hz, drift -234 Hz/s, from under another")


def test_the_receivers_flags_reach_it(tmp_path, sent):
    flags = "--no-nulling --no-excision --no-cancellation --no-fast-fading --look-back=2".split()
    parser = argparse.ArgumentParser()
    rx.add_arguments(parser)
    path = copy(tmp_path, sent)
    settings = modem_for(parser.parse_args([str(path), *flags]), Recording([path])).settings
    assert [settings[name] for name in ("nulling", "excision", "cancellation", "fast_fading",
                                        "look_back")] == [False] * 4 + [2]
    assert "max_bursts = 0" in receive(path, "--max-bursts=0")[2]


def test_damaged_packets_are_not_blamed_on_the_settings(tmp_path, sent):
    status, _, errors = receive(copy(tmp_path, sent, sent[1][:, :sent[1].shape[1] // 6]))
    assert status == 1 and "heard, but none whole" in errors


def test_a_missing_packet_is_named_and_fails(tmp_path, sent):
    samples = sent[1].copy()
    samples[:, 5000:samples.shape[1] // 4] = np.nan
    status, data, errors = receive(copy(tmp_path, sent, samples))
    assert (status, data) == (1, bytes(40) + CONTENT[40:])
    assert "1 packet(s) missing: 0" in errors and "NaN" in errors


@pytest.mark.parametrize("changes, flags, cause", [
    ({"num_channels": 4}, [], "has 4 channel(s), but the link has nr = 2"),
    ({}, ["--preset=4x4"], "has 2 channel(s), but the link has nr = 4"),
    ({"sample_rate": None}, [], "does not tell its sample rate"),
    ({"sample_rate": 1e5}, [], "sample_rate = 100000"),
    ({"datatype": "\x1b[2J"}, [], r"datatype = '\x1b[2J'"),
    ({}, ["--datatype=cu8"], "the metadata says cf32_le"),
    ({}, ["--record", "air"], "would be overwritten"),
    ({}, ["--record", "."], "needs the name of a file"),
    ({}, ["."], "this is a folder"),
], ids=range(9))
def test_a_recording_that_does_not_fit_gets_one_line(tmp_path, sent, changes, flags, cause):
    status, data, errors = receive(copy(tmp_path, sent, **changes), *flags, cwd=tmp_path)
    assert (status, data) == (1, b"") and cause in errors and errors.count("\n") == 1


@pytest.mark.parametrize("flags", [[], ["--no-cancellation"]])
def test_another_network_gives_no_packet_and_leaves_an_old_file_alone(tmp_path, flags):
    """With this transfer id, a header holds by chance in an alias of the signal."""
    (tmp_path / "out").write_text("old")
    command("tx", "--packet-size=40", "-o", tmp_path / "air", input=CONTENT, transfer=2)
    done = command("rx", tmp_path / "air", "--network-id=1", "-o", tmp_path / "out", *flags)
    assert done.returncode == 1 and b"their headers fail" in done.stderr
    assert b"--sf 7 --bandwidth 125000.0 --network-id 1" in done.stderr
    assert (tmp_path / "out").read_text() == "old"


def test_received_bytes_stay_data_on_a_terminal_and_in_json(tmp_path):
    content = '\x1b]0;x\x07\r\x9b"}\n{\u202eé'.encode() + b"\xff"
    command("tx", "-o", tmp_path / "air", input=content)
    lines = command("rx", tmp_path / "air", "--json").stdout.decode("ascii").splitlines()
    packet, _, summary = map(json.loads, lines)
    assert bytes.fromhex(packet["data"]) == content and summary["complete"] is True
    assert np.shape(packet["channel"]) == (2, 2, 2)

    ours, theirs = pty.openpty()
    subprocess.run(["smcim", "rx", tmp_path / "air", "-o", "-"], stdout=theirs, stderr=theirs,
                   check=True)
    seen = b""
    while b"is whole" not in seen:
        seen += os.read(ours, 4096)
    text = seen.rpartition(b"is whole")[0].decode()
    assert text.replace("\r\n", "").isprintable() and r"\x1b]0;x\x07\r\x9b" in text and "é" in text


def test_ctrl_c_keeps_what_was_received(tmp_path, sent):
    path = write_pair(tmp_path / "air", document(), b"")
    path.with_suffix(".sigmf-data").unlink()
    os.mkfifo(path.with_suffix(".sigmf-data"))
    with started("smcim", "rx", path, "-o", tmp_path / "out", stdout=subprocess.PIPE,
                 stderr=subprocess.PIPE) as receiver, \
            open(path.with_suffix(".sigmf-data"), "wb", buffering=0) as pipe:
        pipe.write(sent[1][:, :sent[1].shape[1] * 4 // 10].T.tobytes())
        assert receiver.stdout.readline().startswith(b"packet 0: 40 bytes")
        receiver.send_signal(signal.SIGINT)  # while the pipe is stalled
        assert b"its end is missing" in receiver.communicate(timeout=60)[1]
    assert receiver.returncode == 130 and (tmp_path / "out").read_bytes() == CONTENT[:40]
