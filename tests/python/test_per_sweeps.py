# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim per` with interferers, load, motion and multipath, and with several curves."""
from pathlib import Path

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim.analysis import LossSimulation

from curves import parse, rows, run

SHORT = ("per", "--preset=2x2", "--sf=5", "--sample-rate=250e3", "--payload-length=8",
         "--max-packets=6", "--threads=1")
PLAIN = dict.fromkeys(["nulling", "excision", "cancellation", "fast_fading"], False)
PLAIN_FLAGS = [f"--no-{name}".replace("_", "-") for name in PLAIN]
# Too many directions to null, and too wide to cut out.
JAMMERS = ["--interferer=noise"] * 3


def plain_modem():
    return smcim.Modem(smcim.Link.preset("1x1", sf=5), sample_rate=250e3, **PLAIN)


def test_the_flags_and_columns_of_release_1_0_keep_their_meaning_and_place():
    old, = parse((Path(__file__).parents[1] / "data/per_by_1_0.csv").read_text())
    new, = rows(*"per --preset 2x2 --sf 5 --snr 30 --max-packets 5 --doppler-hz 2 "
                 "--rx-gain-db 0,-3".split())
    assert list(new.items())[:len(old)] == list(old.items())


@pytest.mark.parametrize("flags, lost", [
    ("--interferer=noise,level_db=-30", 0), ("--interferer=noise,level-db=30", 6),
    ("--interferer=tone,level_db=40", 6), ("--interferer=tone,level_db=40,frequency_hz=0", 0),
    ("--interferer=fsk,level_db=40,direction=0;0", 0), ("--interferer=lora,level_db=40", 6),
    ("--interferer=noise,level_db=30,start=0.013", 0),
    ("--interferer=noise,level_db=30,start=0", 6),
    ("--drift-hz-per-s=5e6", 6), ("--fading=rician --multipath=eva", 0),
    # Sixteen taps in phase are 12 dB stronger than one.
    (f"--snr=-18 --tap-delays={'0,' * 15}0", 0),
    (f"--snr=-18 --tap-delays={'0,' * 15}0 --tap-powers-db={'-60,' * 15}0", 6)])
def test_the_flags_reach_the_channel(flags, lost):
    row, = rows(*SHORT, *PLAIN_FLAGS, "--snr=10", "--fading=awgn", *flags.split())
    assert (row["lost"], row["wrong"]) == (lost, 0)


def test_noise_as_an_interferer_costs_what_noise_costs():
    """It is as wide as the sample rate, so half of it is in band."""
    def loss(snr_db, **settings):
        return LossSimulation(plain_modem(), fading="awgn", payload_length=8, max_packets=200,
                              min_lost=200, threads=1, **settings).run(snr_db).per

    noise = [{"kind": "noise", "bandwidth_hz": 250e3, "direction": [1]}]
    assert loss(-7) < loss(40, interferers=noise, interferer_db=8 + 3.01) < loss(-9)


def test_the_spread_of_the_snr_is_uniform_in_decibels():
    """`1x1` at SF 5 needs about -8 dB, which lies a quarter of the way from -28 to 52 dB."""
    result = LossSimulation(plain_modem(), fading="awgn", payload_length=8, snr_spread_db=40,
                            max_packets=400, min_lost=400, threads=1).run(12)
    assert result.low < 0.25 < result.high


def test_traffic_written_apart_loses_as_many():
    modem, load, count = plain_modem(), 1.5, 600
    random, length = np.random.default_rng(1), modem.burst_length(8)
    starts = np.cumsum(random.exponential(length / load, count)).astype(int)
    air = random.normal(0, np.sqrt(modem.noise_variance(15) / 2), (starts[-1] + 2 * length, 2))
    air = air @ [1, 1j]
    for start in starts:
        gain = random.normal(0, np.sqrt(0.5), 2) @ [1, 1j]
        cycles = random.uniform(-1, 1) * 20e-6 * 868e6 / 250e3 * np.arange(length)
        air[start:start + length] += (gain * np.exp(2j * np.pi * cycles) *
                                      modem.transmit(random.bytes(8))[0])
    expected = 1 - len(modem.receive(air)) / count

    result = LossSimulation(modem, payload_length=8, offered_load=load, max_packets=count,
                            min_lost=count, threads=1).run(15)
    assert result.per == pytest.approx(expected, abs=0.08) and result.wrong == 0
    assert 0.2 < result.per < 1 - np.exp(-2 * load), "pure ALOHA loses every packet that meets one"


def test_packets_that_are_lost_together_widen_the_interval():
    jammer = {"kind": "noise", "level_db": 40, "direction": [1], "duration": 0.1, "period": 0.2}
    result = LossSimulation(plain_modem(), payload_length=8, offered_load=1, interferers=[jammer],
                            max_packets=200, min_lost=200, threads=1).run(20)
    independent = 2 * 1.96 * np.sqrt(result.per * (1 - result.per) / result.packets)
    assert 1.1 < (result.high - result.low) / independent < 2


@pytest.mark.parametrize("flags", ["--snr=0 --load=2 --max-packets=120 --multipath=etu",
                                   "--snr=-4 --interferer=lora,level_db=20 --max-packets=20"])
def test_the_seed_decides_and_the_threads_do_not(flags):
    alone = rows(*SHORT, *flags.split())
    assert rows(*SHORT, *flags.split(), "--threads=3") == alone


def curves(tmp_path, *words):
    status, out, errors = run(*SHORT, *words, "--plot", tmp_path / "plot.svg", "--csv=-")
    assert status == 0, errors
    return parse(out), errors, (tmp_path / "plot.svg").read_text()


def test_each_further_curve_changes_the_first(tmp_path):
    found, said, plot = curves(
        tmp_path, "--snr=10", *JAMMERS, "--interferer-db", "-20,30", "--and", "--preset=1x2",
        "--no-excision", "--and", "--interferer=none", "--snr", "20")
    assert [(row["curve"], row["nt"], row["excision"], row["snr_db"], row["interferer_db"],
             row["lost"]) for row in found] == [
        (1, 2, 1, 10, -20, 0), (1, 2, 1, 10, 30, 6), (2, 1, 0, 10, -20, 0), (2, 1, 0, 10, 30, 6),
        (3, 2, 1, 20, -20, 0), (3, 2, 1, 20, 30, 0)]
    for label in "1x2, 10 dB SNR, noise + noise + noise, no excision", "2x2, 20 dB SNR":
        assert label in plot and label in said


def test_doppler_is_also_given_as_a_speed(tmp_path):
    found, _, plot = curves(tmp_path, "--snr=10", "--doppler-hz=50,9000", "--carrier-hz=900e6")
    assert found[0]["speed_kmh"] == pytest.approx(60, rel=1e-3)
    assert [row["lost"] for row in found] == [0, 6] and "Speed at 900 MHz (km/h)" in plot


def test_load_is_plotted_as_throughput_beside_alohas(tmp_path):
    found, said, plot = curves(tmp_path, "--snr=10", "--load=0.5,2", *PLAIN_FLAGS)
    for row in found:
        assert row["throughput"] == pytest.approx(
            row["offered_load"] * (1 - row["lost"] / row["packets"]))
        assert row["missed"] == ""
    assert "pure ALOHA" in plot and "plain receiver" in said


@pytest.mark.parametrize("words, message", [
    ("--doppler-hz 0,5", "--snr and --doppler-hz have several"), ("--load 100", "0 to 64"),
    ("--snr 0 --load 1,0.001", "offered_load = 0.001"), ("--interferer-db 5", "needs an"),
    ("--snr 0 --doppler-hz 1,1e6", "doppler_hz = 1000000"), ("--interferer wifi", "tone, fsk"),
    ("--interferer lora,9", "NAME=NUMBER"), ("--interferer lora,spread=1", "spread_hz"),
    ("--interferer lora,sf=7.5", "whole number"), ("--tap-powers-db 0", "tap_delays"),
    ("--load 1 --payload-length 3", "4 or more"), ("--load 1 --ideal", "one packet at a time"),
    ("--multipath eva --ideal", "no multipath"), ("--and --fec 7/8", "1/2"),
    ("--and --bogus", "--bogus"), ("--and " * 8, "at most 8"), ("--max-bursts 0", "max_bursts")])
def test_bad_input_is_named_before_any_work(words, message):
    status, out, errors = run(*SHORT, *words.split())
    assert status in (1, 2) and out == "" and message in errors.splitlines()[-1]
