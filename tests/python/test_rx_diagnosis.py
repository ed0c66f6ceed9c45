# SPDX-License-Identifier: GPL-3.0-or-later
"""When no packet comes, `smcim rx` names the cause, and the flags that it gives do mend it."""
import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim.cli import _preamble_search
from gnuradio.smcim.cli._excerpt import WINDOW_SAMPLES, Excerpt, Window
from gnuradio.smcim.cli._levels import Levels
from gnuradio.smcim.recording.dataset import Chunk
from gnuradio.smcim.recording.datatype import Datatype
from gnuradio.smcim.recording.guess import likelier_datatype

from recordings import command, stored

RATE = 1e6


def gauss(*shape):
    random = np.random.default_rng(3)
    return (random.normal(size=shape) + 1j * random.normal(size=shape)).astype(np.complex64)


def heard(preset="1x1", sf=7, offset=0, lead=3000, network_id=0, rate=RATE, **link):
    modem = smcim.Modem(smcim.Link.preset(preset, sf=sf, **link), sample_rate=rate,
                        network_id=network_id)
    burst = np.pad(modem.transmit(b"hello"), [(0, 0), (lead, 3000)])
    burst = burst * np.exp(2j * np.pi * offset / rate * np.arange(burst.shape[1]))
    return (0.1 * (burst + 0.2 + 0.5 * gauss(*burst.shape))).astype(np.complex64)


def on_antennas(count, samples):
    return gauss(count, len(samples)) @ samples


def under_a_tone(samples):
    return (samples + 5 * np.exp(0.1j * np.arange(samples.shape[1]))).astype(np.complex64)


def receive(folder, content, *flags):
    (folder / "air").write_bytes(content if isinstance(content, bytes) else content.T.tobytes())
    done = command("rx", folder / "air", f"--sample-rate={RATE}", *flags)
    return done.stdout, done.stderr.decode()


@pytest.mark.parametrize("make, given, cause, flags", [
    (lambda: 1j * heard().conj(), "", "I and Q swapped", "--swap-iq"),
    (lambda: heard("2x2", sf=9), "--preset=2x2", "at SF 9", "--sf 9"),
    (lambda: heard(offset=-312e3), "--centre=868e6", "312 kHz below", "--freq 867.688e6"),
    (lambda: heard(offset=70e3), "", "70 kHz above", "--channel-hz 70000"),
    (lambda: heard(offset=250e3), "--freq=868e6", "250 kHz above", "--centre 867.75e6"),
    (lambda: heard(sf=6, offset=200e3).conj(), "", "swapped, at SF 6, 200 kHz above",
     "--swap-iq --channel-hz 200000 --sf 6"),
    (lambda: heard(lead=3 * WINDOW_SAMPLES // 2).conj(), "", "swapped", "--swap-iq"),
    (lambda: heard("2x2"), "", "from 2 to 2 antenna(s)", "--preset 2x2"),
    (lambda: heard(), "--preset=2x2", "from 1 to 1 antenna(s)", "--preset 1x1"),
    (lambda: on_antennas(1, heard("4x4")), "", "from 4 to 4", "--preset 4x4 --nr 1"),
    (lambda: on_antennas(2, heard("2x4")), "--preset=2x2", "of SM-CIM", "--scheme sm-cim"),
    (lambda: on_antennas(4, heard("2x2")), "--nr=4", "from 2 to 2", "--preset 2x2"),
    (lambda: stored(heard(), "ci16_le"), "", "look like ci16_le", "--datatype ci16_le"),
    (lambda: heard(), "--datatype=cu8", "look like cf32_le", "--datatype cf32_le"),
    (lambda: heard(rate=2e6), "", "sample rate of 2 MS/s", "--sample-rate 2e6"),
    (lambda: heard(rate=4e6, sf=6), "", "at SF 6, that fit", "--sf 6 --sample-rate 4e6"),
    (lambda: heard(rate=1.024e6), "", "bandwidth of 122.07 kHz", "--sample-rate 1.024e6"),
    (lambda: heard("2x2", rate=0.5e6), "--preset=2x2", "of 0.5 MS/s", "--sample-rate 0.5e6"),
    (lambda: on_antennas(2, heard()), "", "from 1 to 2", "--preset 1x2"),
    (lambda: heard("2x2", scheme="sm-cim"), "--preset=2x2", "of SM-CIM", "--scheme sm-cim"),
], ids=["swapped", "sf", "below", "near", "centre", "three", "late", "two", "one",
        "4x4 on 1", "2x4 on 2", "2x2 on 4", "short", "float", "rate", "rate and sf", "near rate",
        "lower rate", "antennas and not rate", "scheme"])
def test_the_flags_that_it_gives_mend_it(tmp_path, make, given, cause, flags):
    content = make()
    errors = receive(tmp_path, content, *given.split())[1]
    assert cause in errors and errors.endswith(f": give {flags}\n") and "clipped" not in errors
    assert b"'hello'" in receive(tmp_path, content, *given.split(), *flags.split())[0]


@pytest.mark.parametrize("make, given, cause", [
    (lambda: b"", "", "has no samples"),
    (lambda: b"\x80" * 99_998, "--datatype=cu8", "is silent"),
    (lambda: 0.01 * gauss(1, 5000), "", "silence or noise, at -37 dB"),
    (lambda: stored(np.clip((9 * gauss(1, 2000)).view("f4"), -0.99, 0.99).view("c8"), "ci16_le"),
     "--datatype=sc16", "no packet was received: the signal is clipped"),
    (lambda: heard(), "--swap-iq", "leave out --swap-iq"),
    (lambda: heard(), "--centre=868e6 --ppm=90", "leave out --ppm, and give --freq 868e6"),
    (lambda: heard(sf=8, offset=2e5)[:, :-15_000], "", "there are preambles at SF 8, "),
    (lambda: heard(network_id=7), "", "their headers fail"),
    (lambda: under_a_tone(heard(lead=200_000)), "--no-excision", "leave out --no-excision"),
    (lambda: heard(rate=1.7e6), "", "--sample-rate is near 1.7e6"),
], ids=["empty", "silent", "noise", "clipped", "not swapped", "ppm", "cut", "network", "method",
        "odd rate"])
def test_other_causes_are_named(tmp_path, make, given, cause):
    assert cause in receive(tmp_path, make(), *given.split())[1]


@pytest.mark.parametrize("own, headers, believed", [(4, 2, 0), (1, 1, 0), (1, 4, 4), (0, 1, 1)])
def test_headers_elsewhere_must_explain_more_than_the_preambles_at_hand(monkeypatch, own, headers,
                                                                        believed):
    def run(trial, *_):
        counts = {(False, *[None] * 5): (own, 0), (True, *[None] * 5): (headers, headers)}
        return _preamble_search.Finding(trial, *counts.get(trial[1:], (0, 0)), 0)

    monkeypatch.setattr(_preamble_search, "_run", run)
    modem = smcim.Modem(smcim.Link.preset("1x1"))
    finding = _preamble_search.search([(Window([Chunk(gauss(1, 5000))]), 0)], lambda _: modem,
                                      interleaved=False, other_network=False)
    assert (finding.trial.swapped, finding.headers) == (bool(believed), believed)


def test_the_excerpt_is_bounded_and_has_the_start_and_the_loudest_part():
    excerpt, quiet = Excerpt(), gauss(2, 1 << 15)
    loud = 2 * quiet
    for samples in [quiet] * 100 + [loud] + [quiet] * 100:
        excerpt.add(Chunk(samples))
    assert [window.size for window in excerpt.windows] == [WINDOW_SAMPLES] * 2
    assert excerpt.windows[1].parts[1] is loud


TYPES = ["cf32_le", "cf32_be", "cf64_le", "ci32_le", "ci16_le", "ci16_be", "cu16_le", "ci8", "cu8"]


@pytest.mark.parametrize("true", TYPES)
def test_a_datatype_is_told_from_every_other(true):
    tone = 0.6 * np.exp(2j * np.arange(4000))[None]
    for samples in 0.01 * gauss(1, 4000), 0.15 * gauss(1, 4000), tone + 0.01 * gauss(1, 4000):
        data = stored(np.pad(samples, [(0, 0), (2000, 0)]), true)
        assert [likelier_datatype(data, Datatype(stated)) for stated in TYPES] == [
            None if stated == true else true for stated in TYPES]


def warnings_for(samples=None, packets=(), **options):
    levels = Levels(2, **options)
    if samples is not None:
        levels.add(samples)
    for level_db, lag in packets:
        levels.add_packet({"level_db": level_db, "antenna_lag": lag})
    found = levels.warnings(ended=True)
    assert levels.warnings(ended=True) == []
    return " ".join(found)


@pytest.mark.parametrize("datatype", ["ci16_le", "ci8", "cu8"])
def test_clipping_is_measured_and_a_loud_or_a_faint_signal_is_not_taken_for_it(datatype):
    def quantised(samples):
        return Datatype(datatype).decode(Datatype(datatype).encode(samples), 2)

    levels = Levels(2)
    levels.add(7 * quantised(0.5 * gauss(2, 32768)))
    assert levels.clipped == pytest.approx(0.0455, abs=0.015)  # beyond two standard deviations
    burst = smcim.Modem(smcim.Link.preset("2x2"), peak=1).transmit(bytes(9))
    tone = 0.9 * np.exp(0.1j * np.arange(65536)).reshape(2, -1)
    constant = smcim.Modem(smcim.Link.preset("2x4", sf=9), envelope="constant").transmit(b"t=21.5")
    for samples in burst, constant, tone, 0.2 * gauss(2, 32768), 0.005 * gauss(2, 32768):
        assert warnings_for(quantised(samples)) == ""


def test_a_radios_clipping_comes_as_counts():
    levels = Levels(2, radio=True)
    levels.add_counts(1, 50_000)
    assert levels.warnings() == []
    levels.add_counts(500, 50_000)
    assert levels.warnings() == [
        "the signal is clipped, in up to 1.0% of its samples: lower --gain"]


def test_an_antenna_is_dead_only_if_it_stays_faint_and_one_out_of_step_is_named():
    assert "antenna 1 is dead" in warnings_for(gauss(2, 99) * [[1], [0]])
    faint, fine = ([-50, -20], [0, 0]), ([-25, -20], [0, 0])
    assert "0 seems dead: it heard the last 2 packet(s) 30 dB" in warnings_for(None, [faint] * 2)
    assert warnings_for(None, [faint, fine, faint]) == ""
    assert "antenna 1 is out of step: its samples come 2040 late" in warnings_for(
        None, [([-20, -20], [0, 2040]), fine])


def test_an_antenna_that_dies_during_a_run_is_named_each_time():
    levels, warned = Levels(2), []
    for number, level in enumerate([-20, *[-50] * 4, -20, *[-50] * 7, -20, *[-50] * 5]):
        levels.add_packet({"level_db": [-20, level], "antenna_lag": [0, 0]})
        warned += [number for text in levels.warnings() if "antenna 1 seems dead" in text]
    assert warned == [10, 18]


def test_an_antenna_is_out_of_step_only_if_packets_agree_on_it():
    def lags(*late):
        return warnings_for(None, [([-20, -20], [0, lag]) for lag in late])

    assert lags(0, 0, 51649, 0, 0) == lags(900, 0, -7000, 2040, 0) == ""
    assert "come 2040 late" in lags(*[0] * 50, 2041, 0, 2039, 2040)


def test_a_recording_that_gives_its_packets_is_warned_of_too(tmp_path):
    samples = np.clip(heard().view("f4"), -0.1, 0.1).view("c8") * np.float32([[1], [0]])
    output, errors = receive(tmp_path, samples, "--preset=1x2")
    assert b"'hello'" in output and "is clipped" in errors and "antenna 1 is dead" in errors


def test_the_receivers_own_finding_of_a_late_antenna_is_passed_on(tmp_path):
    samples = heard(lead=9000)
    output, errors = receive(tmp_path, np.vstack([samples, np.roll(samples, 2040)]), "--preset=1x2")
    assert b"'hello'" in output and "antenna 1 is out of step: its samples come 2040 late" in errors
