# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim measure` on the emulated radios."""
import csv
import io
import math
import signal
from contextlib import ExitStack

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim import cli

from emulated import device, finish, launched

FAST = ("--freq", 868.1e6, "--sf", 5, "--bandwidth", 250e3, "--sample-rate", 500e3, "--csv=-")
SHORT = (*FAST, "--frames=3", "--packets=3", "--frame-bits=600")
ALAMOUTI = {"scheme": "stbc-sm-cim", "nt": 2, "nr": 2, "nc": 1, "m": 16, "modulation": "qam"}
BIORTHOGONAL = {"scheme": "sm-cim", "nt": 1, "nr": 1, "nc": 16, "m": 2, "modulation": "psk"}


def table(text):
    return [{name: float(value) if value[-1:].isdigit() and value[0] in "-0123456789" else value
             for name, value in row.items()} for row in csv.DictReader(io.StringIO(text))]


def measure(radio, *flags, **faults):
    return launched("smcim", "measure", "--radio", radio, "--args",
                    device(radio, **{"patience": 0.7, **faults}), *flags)


def flags_of(settings):
    return [f"--{name}={value}" for name, value in settings.items()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("measure")


@pytest.fixture(scope="module")
def outcomes(folder):
    """All at once, as they mostly wait for the radio."""
    apart = (*SHORT, "--preset=2x2", "--tx-gain=0,60,0", "--timeout=8")
    with ExitStack() as stack:
        listener = stack.enter_context(
            measure("n310", *apart, "--listen", air=folder / "a", loss=90))
        while "listening" not in (line := listener.stderr.readline()):
            assert line
        processes = {"listener": listener, **{name: stack.enter_context(each) for name, each in {
            "sender": measure("b210", *apart, "--send", air=folder / "a", torn_burst=8),
            "cables": measure("b210", *FAST, "--tx-gain=60", "--frames=20", "--packets=0",
                              *flags_of(ALAMOUTI), "--and", *flags_of(BIORTHOGONAL), "--peak=0.7",
                              fading="cables", loss=95),
            "sweep": measure("n310", *SHORT, "--tx-gain=0,50", "--record", folder / "air.sigmf",
                             "--matrices", folder / "h.npy", loss=100, late_burst=8),
            "two": measure("b210", *SHORT, "--repeat=2", "--interval=4", "--rx-radio=n310",
                           "--rx-args", device("n310", air=folder / "b", ppm=-5, patience=0.7),
                           "--plot", folder / "time.svg", air=folder / "b"),
        }.items()}}
        return {name: finish(process) for name, process in processes.items()}


def rows(outcome):
    assert outcome[0] == 0, outcome[2]
    return table(outcome[1])


def q(x):
    return np.vectorize(math.erfc)(x / math.sqrt(2)) / 2


def alamouti_ber(esn0):
    """Gray 16-QAM, with the two receive antennas combined."""
    step = math.sqrt(2 * esn0 / 5)
    return (3 * q(step) + 2 * q(3 * step) - q(5 * step)) / 4


def biorthogonal_ber(esn0):
    """The code sent wins if its real part is larger in size than that of all 15 others."""
    x = np.linspace(-12, 12, 4801)
    wins = np.exp(-(x - math.sqrt(2 * esn0)) ** 2 / 2) * (1 - 2 * q(abs(x))) ** 15
    wins *= (x[1] - x[0]) / math.sqrt(2 * math.pi)
    wrong_code = 1 - wins.sum()
    return (wins[x < 0].sum() + wrong_code * (1 / 2 + 4 * 8 / 15)) / 5


@pytest.mark.parametrize("index, settings, closed_form", [(0, ALAMOUTI, alamouti_ber),
                                                          (1, BIORTHOGONAL, biorthogonal_ber)])
def test_on_cables_the_ber_is_that_of_a_closed_form(index, settings, closed_form, outcomes):
    """At the SNR of the emulator's link budget, to 0.1 dB."""
    row = rows(outcomes["cables"])[index]
    modem = smcim.Modem(smcim.Link(sf=5, **settings), 250e3, 500e3, peak=[0.9, 0.7][index])
    sent = np.mean(abs(modem.transmit(np.random.default_rng(1).bytes(2047))) ** 2)  # by an antenna
    noise = 250e3 * (10 ** -16.6 + 10 ** -17.6)
    snr = sent * 10 ** ((15 - 89.75 + 60 - 95) / 10) / noise
    assert row["frames_found"] == 20 and 3e-3 < row["ber_ml"] < 0.1
    assert row["snr_db"] == pytest.approx(10 * math.log10(snr), abs=0.15)
    assert closed_form(32 * snr * 1.023) < row["ber_ml_high"]
    assert closed_form(32 * snr / 1.023) > row["ber_ml_low"]
    assert row["ber_ml_simulated"] == pytest.approx(closed_form(32 * snr), rel=0.25)
    assert row["ber_ml"] <= row["ber_lc"]


def counts(row):
    return [row[name] for name in ("frames_sent", "frames_found", "packets_sent", "packets_lost")]


def test_a_dead_link_is_counted_and_a_spoilt_point_is_sent_again(outcomes, folder):
    dead, strong = rows(outcomes["sweep"])
    assert (counts(dead), dead["snr_db"], dead["ber_ml"]) == ([3, 0, 3, 3], "", "")
    assert (counts(strong), strong["ber_lc"]) == ([3, 3, 3, 0], 0)
    assert (strong["late_bursts"], strong["attempts"]) == (1, 2)
    assert np.load(folder / "h.npy").shape == (3, 4, 4)
    assert "takes the air for" in outcomes["sweep"][2]


def test_a_recording_gives_the_same_rows(outcomes, folder):
    assert cli.main(["measure", f"{folder}/air.sigmf", "--csv", f"{folder}/again.csv"]) == 0
    assert (folder / "again.csv").read_text() == outcomes["sweep"][1]


def test_a_listener_on_another_computer_tells_the_points_apart_and_ends(outcomes):
    assert rows(outcomes["sender"]) == []
    found = rows(outcomes["listener"])
    assert list(map(counts, found)) == [[3, 0, 3, 3], [3, 3, 3, 0], [3, 0, 3, 3]]
    assert (found[1]["attempts"], found[1]["ber_ml"], found[1]["late_bursts"]) == (2, 0, "")
    assert "nothing was heard after point 2" in outcomes["listener"][2]


def test_two_radios_are_measured_over_time(outcomes, folder):
    found = rows(outcomes["two"])
    assert [(row["nt"], row["nr"], row["repeat"]) for row in found] == [(2, 4, 1), (2, 4, 2)]
    assert found[1]["time_s"] >= 4 and counts(found[1]) == [3, 3, 3, 0]
    assert found[0]["cfo_hz"] == pytest.approx(-5 * 868.1, abs=10)
    assert "Time (s)" in (folder / "time.svg").read_text()


def test_ctrl_c_keeps_the_finished_points_and_their_recording(tmp_path):
    with measure("b210", *SHORT, "--repeat=2", "--interval=1000", f"--record={tmp_path}/a") as run:
        out = run.stdout.readline() + run.stdout.readline()
        run.send_signal(signal.SIGINT)
        status, rest, errors = finish(run)
    assert (status, rest) == (130, "") and "1 of 2 points are kept" in errors
    assert cli.main(["measure", f"{tmp_path}/a", "--csv", f"{tmp_path}/again.csv"]) == 0
    assert (tmp_path / "again.csv").read_text() == out


@pytest.mark.parametrize("words, message", [
    ("--tx-gain 70", "0 to 65"), ("--frames 0", "frames = 0"), ("--send --listen", "two computers"),
    ("--and --bandwidth 250e3", "sample rates differ"), ("--rx-radio b210", "--rx-args"),
    ("--and --nr 2 --matrices h.npy", "same antennas"), ("--csv missing/a.csv", "No such file"),
    ("--and --plot a.doc", ".pdf"), ("--csv a --matrices a", "overwritten"),
    ("--envelope constant --scheme estbc-sm-cim", "sm-cim"), ("--own-detector a.py:f", "No such")])
def test_bad_input_is_named_before_anything_is_sent(words, message, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["measure", "--radio=n310", "--args=type=absent", "--freq=868.1e6",
                     *words.split()]) == 1
    assert message in capfd.readouterr().err and list(tmp_path.iterdir()) == []
