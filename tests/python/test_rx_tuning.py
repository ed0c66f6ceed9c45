# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim rx` finds a signal that is off the recording's centre."""
import json

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim.recording.reader import Recording
from scipy.io import wavfile

from recordings import command, document, noise, stored, write_pair

RATE = 1_000_000
MODEM = smcim.Modem(smcim.Link.preset("1x1"), sample_rate=RATE)


def heard(payload, offset):
    """With the radio's DC and noise."""
    burst = np.pad(MODEM.transmit(payload), [(0, 0), (3000, 3000)])
    burst = burst * np.exp(2j * np.pi * offset / RATE * np.arange(burst.shape[1]))
    return (burst + 0.05 + 0.02 * noise(*burst.shape)).astype(np.complex64)


def receive(*words):
    done = command("rx", *words, "--json")
    packets = [json.loads(line) for line in done.stdout.splitlines()][:-1]
    return {bytes.fromhex(packet["data"]): packet for packet in packets}, done.stderr.decode()


def test_each_capture_is_tuned_by_its_own_centre_and_a_copy_keeps_them(tmp_path):
    centres = {b"below": 868.4e6, b"far": 433e6, b"above": 867.75e6, b"on": 868.1e6}
    parts = [heard(payload, 868.1e6 - centre) for payload, centre in centres.items()]
    starts = np.cumsum([0] + [part.size for part in parts]).tolist()
    captures = [{"core:sample_start": start, "core:frequency": centre}
                for start, centre in zip(starts, centres.values())]
    path = write_pair(tmp_path / "air", document(1, captures=captures, sample_rate=RATE),
                      np.hstack(parts).tobytes())
    for words in [path, "--record", tmp_path / "copy", "--max-bursts=4"], [tmp_path / "copy"]:
        packets, errors = receive(*words, "--freq=868.1e6")
        assert list(packets) == [b"below", b"above", b"on"]
        assert "centre of 433 MHz" in errors and errors.count("warning") == 1
        assert abs(packets[b"above"]["sample"] - starts[2] - 3000) < 2
        assert abs(packets[b"above"]["time"] * RATE - starts[2] - 3000) < 2
        assert abs(packets[b"above"]["carrier_offset_hz"]) < 50
    fields = json.loads((tmp_path / "copy.sigmf-meta").read_text())["global"]
    assert list(fields["smcim:modem"]) == ["bandwidth", "fec", "peak", "detector", "network_id"]


def test_time_counts_lost_samples_as_the_gateways_does(tmp_path):
    first, second = heard(b"first", 0), heard(b"second", 0)
    captures = [{"core:sample_start": 0},
                {"core:sample_start": first.size, "core:global_index": RATE}]
    path = write_pair(tmp_path / "air", document(1, captures=captures, sample_rate=RATE),
                      np.hstack([first, second]).tobytes())
    packets = receive(path)[0].values()
    assert [packet["time"] for packet in packets] == pytest.approx([0.003, 1.003], abs=2e-6)
    ends = [MODEM.receive(part)[0].meta["end_time"] for part in (first, second)]
    assert [packet["end_time"] for packet in packets] == pytest.approx([ends[0], 1 + ends[1]])


def test_a_wav_file_is_tuned_by_its_name_and_refused_if_the_signal_is_not_in_it(tmp_path):
    path = tmp_path / "SDRSharp_20260201_120000Z_868400000Hz_IQ.wav"
    wavfile.write(path, RATE, heard(b"hi", -300e3).view("f4").reshape(-1, 2))
    assert list(receive(path, "--freq=868.1e6")[0]) == [b"hi"]
    assert "from 867.9625 MHz to 868.8375 MHz" in receive(path, "--freq=867e6")[1]


@pytest.mark.parametrize("offset, flags, warning", [
    (300e3, ["--freq=868.1e6", "--centre=867.8e6"], ""), (-300e3, ["--channel-hz", "-300e3"], ""),
    (0, ["--freq=868.1e6"], "give --centre")])
def test_a_raw_file_needs_to_be_told_its_centre(tmp_path, offset, flags, warning):
    (tmp_path / "air.sc16").write_bytes(stored(heard(b"hi", offset), "ci16_le"))
    packets, errors = receive(tmp_path / "air.sc16", f"--sample-rate={RATE}", *flags)
    assert list(packets) == [b"hi"] and warning in errors and bool(errors) == bool(warning)


@pytest.mark.parametrize("name, centre, rate, time", [
    ("g001_868.1M_250k.cu8", 868.1e6, 250e3, None),
    ("G12_433.92M_1024K.CS16", 433.92e6, 1024e3, None),
    ("meter_868100kHz_2.4Msps (2).cf32", 868.1e6, 2.4e6, None), ("x_1Msps", None, 1e6, None),
    ("gqrx_20260201_120000_868100000_1800000_fc.raw", 868.1e6, 1.8e6, 1769947200),
    ("mast_10m.cf32", None, None, None), ("bw_125k.cf32", None, None, None),
    ("868M_125k_500k.cf32", None, None, None), ("v2m_3k.cf32", None, None, None)])
def test_a_raw_files_name_may_tell_its_rate_and_centre(tmp_path, name, centre, rate, time):
    (tmp_path / name).write_bytes(bytes(16))
    recording = Recording([tmp_path / name])
    assert (recording.frequency, recording.sample_rate) == (centre, rate)
    assert recording.start_time == time and len(recording.notes) == bool(rate)
    recording = Recording([tmp_path / name], sample_rate=3e6, centre=9e6)
    assert (recording.frequency, recording.sample_rate, recording.notes) == (9e6, 3e6, [])


def test_the_commands_say_what_they_take_from_a_name(tmp_path):
    heard(b"hi", -300e3).tofile(path := tmp_path / "g001_868.4M_1000k.cf32")
    for words in ["rx", "--freq=868.1e6"], ["gateway", "--channels=868.1e6", "--sf=7"]:
        done = command(*words, path)
        assert b"'hi'" in done.stdout and b"1 MS/s and a centre of 868.4 MHz from" in done.stderr


@pytest.mark.parametrize("ppm", [120, -300])
@pytest.mark.parametrize("words", ["rx --freq=868.1e6", "rx --channel-hz=100e3",
                                   "gateway --channels=868.1e6 --sf=7",
                                   "gateway --channels=100e3 --sf=7"])
def test_a_crystal_that_is_far_off_is_corrected(tmp_path, words, ppm):
    """The radio was set to 868 MHz and 1 MS/s. Its crystal puts both too high by `ppm`."""
    fast = 1 + 1e-6 * ppm
    burst = smcim.Modem(MODEM.link, sample_rate=RATE * fast).transmit(bytes(60))
    cycles = (868.1e6 - 868e6 * fast) / (RATE * fast) * np.arange(burst.shape[1])
    samples = np.pad(burst * np.exp(2j * np.pi * cycles), [(0, 0), (3000, 3000)])
    (samples + 0.02 * noise(*samples.shape)).astype("<c8").tofile(tmp_path / "868M_1000k.cf32")
    done = command(*words.split(), tmp_path / "868M_1000k.cf32", f"--ppm={ppm}", "--json")
    packet = json.loads(done.stdout.splitlines()[0])
    assert abs(packet["carrier_offset_hz"]) < 50 and abs(packet["clock_offset_ppm"]) < 10
