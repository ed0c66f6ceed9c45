# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim ber` and `smcim per`, as commands."""
import contextlib
import fcntl
import os
import pty
import signal
import struct
import subprocess
import termios

import numpy as np
import pytest
from gnuradio import smcim

from curves import parse, rows, run

SHORT = {"ber": ("ber", "--max-blocks=2000"),
         "per": ("per", "--preset=2x2", "--sf=5", "--payload-length=8", "--max-packets=40")}
LEVEL = {"ber": "--esn0", "per": "--snr"}
both = pytest.mark.parametrize("name", ["ber", "per"])


@pytest.mark.parametrize("words, expected", [
    (["3"], [3]), (["0:2:5"], [0, 2, 4]), (["0:0.1:0.3"], [0, 0.1, 0.2, 0.3]),
    (["4:-2:0"], [4, 2, 0]), (["-4,0, 1e1"], [-4, 0, 10]), (["-4", "-2:2:2"], [-4, -2, 0, 2])])
def test_levels_are_a_value_a_list_or_a_range(words, expected):
    assert [row["esn0_db"] for row in rows(*SHORT["ber"], "--esn0", *words)] == expected


@pytest.mark.parametrize("words", [("ber", "--esn0=6,10", "--min-errors=3000"),
                                   (*SHORT["per"], "--snr=-14,-10", "--min-lost=8")])
def test_the_seed_decides_and_the_threads_do_not(words):
    alone = rows(*words, "--threads=1")
    assert rows(*words, "--threads=5") == alone
    assert [row["is_bound"] for row in alone] == [0, 0]
    assert [{**row, "seed": 1} for row in rows(*words, "--seed=2")] != alone


def test_a_packet_does_not_inherit_the_work_that_its_thread_has_spent():
    words = (*SHORT["per"], "--snr=0", "--interferer=lora", "--interferer-db=15",
             "--work-limit=0.03")
    alone = rows(*words, "--threads=1")
    assert rows(*words, "--threads=3") == alone and alone[0]["per"] < 0.25


@both
def test_a_point_with_no_errors_is_a_bound_in_the_table_the_csv_and_the_plot(name, tmp_path):
    status, out, _ = run(*SHORT[name], LEVEL[name], "-10,60", "--csv", tmp_path / "curve.csv",
                         "--plot", tmp_path / "curve.svg")
    noisy, clean = parse((tmp_path / "curve.csv").read_text())
    assert status == 0 and noisy[f"{name}_low"] < noisy[name] < noisy[f"{name}_high"]
    trials = {"ber": 2000, "per": 40}[name]
    assert (noisy["is_bound"], clean["is_bound"], clean[f"{name}_low"]) == (0, 1, 0)
    assert clean[name] == clean[f"{name}_high"] == pytest.approx(3.84 / (trials + 3.84), rel=1e-3)
    assert ["<" in line for line in out.splitlines()] == [False, False, True]
    assert "no errors: 95% bound" in (tmp_path / "curve.svg").read_text()


@both
def test_ctrl_c_keeps_the_finished_points_and_a_terminal_shows_progress(name, tmp_path):
    endless = {"ber": "--max-blocks=1e14", "per": "--max-packets=1e14"}[name]
    terminal, line = pty.openpty()
    fcntl.ioctl(line, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    process = subprocess.Popen(
        ["smcim", *SHORT[name], endless, LEVEL[name], "-20,-19,90", "--threads=2", "--csv=-",
         "--plot", tmp_path / "curve.png"], stdout=subprocess.PIPE, stderr=line, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
    os.close(line)
    shown = b""
    try:
        while b"90 dB" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # the terminal is closed
            while True:
                shown += os.read(terminal, 4096)
        out = process.communicate(timeout=60)[0]
    finally:
        process.kill()
        os.close(terminal)
    assert process.returncode == 130 and len(parse(out)) == 2
    assert b"90 dB:  67%" in shown and b"2 of 3 points are kept" in shown
    assert b"Traceback" not in shown
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_theory_is_given_where_it_holds(tmp_path):
    words = ("ber", "--nt=2", "--nr=4", "--nc=2", "--m=2", "--esn0=8")
    row, = rows(*words)
    assert (row["theory"], row["theory_printed"]) == pytest.approx((4.2e-3, 2.3e-3), rel=0.02)
    assert row["data_rate"] == pytest.approx(3 * (1 - row["ber"]))
    assert rows(*words, "--detector=ml")[0]["theory_printed"] == ""
    status, out, errors = run(*words, "--corr=0.5", "--plot", tmp_path / "curve.pdf")
    assert status == 0 and "theory" not in out and "independent paths" in errors


@pytest.mark.parametrize("scheme, flags, bits", [
    ("sm", "--nt=8 --m=4", 5), ("stbc-sm", "--nt=4 --m=4", 6), ("psk-lora", "--nc=8 --m=4", 5),
    ("fscss-im", "--nc=36", 9), ("mimo-lora", "--nt=4 --nc=4", 8), ("1-bit-stbc-lora", "", 2)])
def test_the_benchmark_schemes_run(scheme, flags, bits):
    row, = rows(*SHORT["ber"], "--scheme", scheme, *flags.split(), "--esn0=5")
    assert (row["scheme"], row["bits"] / row["blocks"]) == (scheme, bits) and 0 < row["ber"] < 0.5


def test_a_users_codebook_is_read_in_any_layout(tmp_path):
    codes = np.exp(2j * np.pi * np.random.default_rng(1).random((4, 9)))
    found = []
    for layout in codes, np.asfortranarray(codes), codes.astype(">c8"):
        np.save(tmp_path / "codes.npy", layout)
        found += rows(*SHORT["ber"], "--esn0=8", "--codebook", tmp_path / "codes.npy")
    assert found[0]["sequence"] == "user" and found[0] == found[1] == found[2]


def test_per_accounts_for_every_loss_and_names_the_sensitivity():
    status, out, errors = run(*SHORT["per"], "--snr=-14:4:-2", "--max-packets=150", "--csv=-")
    curve = parse(out)
    assert status == 0 and curve[0]["per"] > 0.5 and curve[-1]["per"] < 0.1
    for row in curve:
        assert row["lost"] == row["missed"] + row["bad_headers"] + row["bad_crcs"]
    sensitivity = float(errors.split("10% loss at ")[1].split()[0])
    assert all((row["per"] > 0.1) == (row["snr_db"] < sensitivity) for row in curve)


@pytest.mark.parametrize("flags, lost", [
    ("--fading=awgn", 0), ("--fading=awgn --rx-gain-db=-inf,-20", 3),
    ("--fading=awgn --tx-gain-db=-20,-20", 3), ("--matrix=1,0;0,1j", 0),
    ("--matrix=0.1,0;0,0.1j", 3), ("--fading=awgn --carrier-offset-hz=150e3", 3),
    ("--fading=awgn --crystal-ppm=200", 3), ("--fading=awgn --phase-noise-hz=5000", 3),
    ("--fading=rician --rician-k=100", 0), ("--fading=rician --rician-k=0 --doppler-hz=3000", 3)])
def test_the_flags_reach_the_channel(flags, lost):
    assert rows(*SHORT["per"], "--snr=-2", "--min-lost=3", *flags.split())[0]["lost"] == lost


def test_the_payload_and_the_fec_set_the_time_on_air():
    row, = rows(*SHORT["per"], "--snr=10", "--payload-length=50", "--fec=3/4", "--max-packets=1")
    modem = smcim.Modem(smcim.Link.preset("2x2", sf=5), fec="3/4")
    assert row["airtime_s"] == pytest.approx(modem.burst_length(50) / 500e3)


def test_the_ideal_receiver_loses_fewer():
    real, ideal = (rows(*SHORT["per"], "--snr=-10", "--max-packets=100", *flag)[0]
                   for flag in ([], ["--ideal"]))
    assert ideal["missed"] == 0 and ideal["per_high"] < real["per"]


@pytest.mark.parametrize("words, message", [
    ("ber --nt 3", "nt = 3"), ("ber --scheme css", "psk-lora"), ("ber --esn0 0:20", "start:step"),
    ("ber --esn0 0:0:4", "the step"), ("ber --esn0 0:1e-9:1", "1000 points"),
    ("ber --esn0 nan", "a number"), ("ber --esn0 200", "100 dB"), ("ber --corr 2", "= 2"),
    ("ber --csi-var -1", "= -1"), ("ber --min-errors 0", "min_errors = 0"),
    ("ber --min-errors 1.5", "1.5"), ("ber --threads 999", "256"), ("ber --detector zf", "ml"),
    ("ber --scheme sm --nc 4", "must be 1"), ("ber --scheme mimo-lora --m 4", "no setting"),
    ("ber --scheme fscss-im --detector ml", "energy"), ("ber --plot curve.doc", ".pdf"),
    ("ber --plot missing/curve.png", "No such file"), ("ber --csv missing/curve.csv", "No such"),
    ("ber --codebook missing.npy", "No such file"), ("per --payload-length 5000", "2047"),
    ("per --fec 7/8", "1/2"), ("per --ideal --doppler-hz 5", "holds still"),
    ("per --rx-gain-db 3", "(2,)"), ("per --matrix 1,1;1", "equally long"),
    ("per --fading fixed", "matrix"), ("per --preset 2", "NTxNR"), ("per --snr -70", "-60"),
    ("paper --figures 1", "2 to 12"), ("paper --threads -1", "threads = -1")])
def test_bad_input_is_named_before_any_work(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, errors = run(*words.split())
    assert status in (1, 2) and out == "" and message in errors.splitlines()[-1]
    assert list(tmp_path.iterdir()) == []
