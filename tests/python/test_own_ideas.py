# SPDX-License-Identifier: GPL-3.0-or-later
"""What researchers bring and compare with: detectors, measured matrices, frames and plain LoRa."""
import io
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim import analysis

from curves import deviations, rows, run

LINK = smcim.Link(nt=2, nr=2, nc=4, m=4, sf=5)
BPSK = ("--nt=1", "--nr=1", "--nc=1", "--m=2", "--sf=5")
PER = ("per", "--preset=2x2", "--sf=5", "--payload-length=8", "--max-packets=30")
EXHAUSTIVE = '''
import numpy as np

def detect(link, despread, csi, noise_variance):
    """The paper's search, for nt = nr."""
    count = link.bits_per_block
    bits = np.arange(2 ** count)[:, None] >> np.arange(count) & 1
    sent = link.despread(link.modulate(bits.ravel()))
    errors = despread[:, None] - np.einsum("brt,kitc->bkirc", csi, sent)
    return bits[np.sum(np.abs(errors) ** 2, axis=(2, 3, 4)).argmin(axis=1)]
'''
exec(EXHAUSTIVE, exhaustive := {})


def q(x):
    return math.erfc(x / math.sqrt(2)) / 2


@pytest.mark.parametrize("settings", [{}, {"csi": "ls", "threads": 2}, {"csi_variance": 0.1},
                                      {"domain": "chips"}])
def test_a_numpy_search_meets_the_same_draws_as_the_ml_detector(settings):
    own, built_in = (analysis.BerSimulation(LINK, detector=each, max_blocks=5000, **settings).run(6)
                     for each in (exhaustive["detect"], "ml"))
    assert repr(own) == repr(built_in) and own.wrong_bits > 500


def test_a_detector_is_told_the_noise():
    def detector(link, despread, csi, noise_variance):
        assert np.median(np.abs(despread) ** 2) == pytest.approx(math.log(2) * noise_variance, 0.1)
        return np.zeros(len(despread) * link.bits_per_block, bool)
    simulation = analysis.BerSimulation(smcim.Link(nc=128), detector=detector, max_blocks=400)
    assert simulation.run(13).ber == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("body, message", [
    ("return 1 / 0", "mine.py, line 2: ZeroDivisionError"), ("return None", "detector's result"),
    ("return csi.real", "(blocks, bits_per_block)"), ("return (", "SyntaxError"),
    ("return [[-1.5] * link.bits_per_block] * len(csi)", "only 0 and 1")])
def test_a_faulty_detector_ends_the_run_with_its_fault(body, message, tmp_path):
    (tmp_path / "mine.py").write_text(f"def detect(link, despread, csi, noise):\n    {body}\n")
    status, out, errors = run("ber", "--detector", f"{tmp_path}/mine.py:detect")
    assert (status, out) == (1, "") and message in errors


def test_ber_draws_several_curves(tmp_path):
    (tmp_path / "mine.py").write_text(EXHAUSTIVE)
    lc, ml, own, lora = rows(
        "ber", "--nc=4", "--m=4", "--sf=5", "--esn0=8", "--max-blocks=3000",
        "--and", "--detector=ml", "--and", "--detector", f"{tmp_path}/mine.py:detect",
        "--and", "--scheme=lora", "--plot", tmp_path / "curves.svg")
    assert [row["curve"] for row in (lc, ml, own, lora)] == [1, 2, 3, 4]
    assert own["wrong_bits"] == ml["wrong_bits"] < lc["wrong_bits"]
    assert (own["detector"], own["theory"]) == ("detect", "")
    assert (lora["nt"], lora["nr"], lora["nc"], lora["detector"]) == (1, 1, 32, "energy")
    assert "LoRa" in (tmp_path / "curves.svg").read_text()


def lora_ber(nc, nr, esn0):
    """Noncoherent orthogonal signals with square-law combining over Rayleigh fading: the finite sum
    for the chance that every other chirp has less energy, in exact fractions."""
    series, power, right = [Fraction(1, math.factorial(k)) for k in range(nr)], [Fraction(1)], 0
    for n in range(nc):
        right += (-1) ** n * math.comb(nc - 1, n) * sum(
            term * Fraction(math.factorial(nr - 1 + k), math.factorial(nr - 1)) * (1 + esn0) ** k /
            (1 + n + n * esn0) ** (nr + k) for k, term in enumerate(power))
        power = list(np.convolve(power, series))
    return float(1 - right) * nc / (2 * nc - 2)


@pytest.mark.parametrize("sf, nr, esn0", [(7, 1, 100), (5, 2, 10), (5, 3, 10)])
def test_lora_follows_its_closed_form(sf, nr, esn0):
    row, = rows("ber", "--scheme=lora", "--sf", sf, "--nr", nr, "--esn0", 10 * math.log10(esn0),
                "--min-errors=3000")
    expected = lora_ber(2 ** sf, nr, esn0)
    assert row["bits"] == sf * row["blocks"] and row["theory"] == pytest.approx(expected, 1e-5)
    assert abs(deviations(row["ber"], row["wrong_blocks"], expected)) < 3


@pytest.mark.parametrize("scale, domain", [(1e-30, "despread"), (1, "chips"), (3e25, "despread")])
def test_a_replayed_set_is_normalised_and_keeps_its_fades(scale, domain, tmp_path):
    np.save(tmp_path / "h.npy", scale * np.array([1, 2j, -4]).reshape(3, 1, 1))
    row, = rows("ber", *BPSK, "--esn0=8", "--matrices", tmp_path / "h.npy", "--domain", domain,
                "--min-errors=3000")
    expected = np.mean([q(math.sqrt(2 * 10 ** 0.8 * power / 7)) for power in (1, 4, 16)])
    assert abs(deviations(row["ber"], row["wrong_blocks"], expected)) < 3 and row["theory"] == ""


def test_lora_meets_each_column_of_the_first_curves_set():
    _, lora = rows("ber", "--matrices=1,0;1j,0", "--esn0=30", "--and", "--scheme=lora")
    assert lora["nr"] == 2 and lora["ber_low"] - 0.01 < 0.25 < lora["ber_high"] + 0.01


def test_a_set_from_elsewhere_is_read_in_any_layout(tmp_path):
    h = np.random.default_rng(1).integers(-99, 99, (6, 2, 2)).astype(complex)
    np.savez(tmp_path / "0.npz", frequency=868e6, H=h)
    for name, layout in enumerate([np.asfortranarray(h), h.astype(">c8"), h.real.astype("i2"),
                                   h.reshape(2, 3, 2, 2)], 1):
        np.save(tmp_path / f"{name}.npy", layout)
    found = {rows("ber", "--esn0=5", "--max-blocks=500", "--matrices", path)[0]["wrong_bits"]
             for path in tmp_path.iterdir()}
    assert len(found) == 1 and found != {0}


def stored(save, *arrays):
    save(file := io.BytesIO(), *arrays)
    return file.getvalue()


@pytest.mark.parametrize("command", [("ber",), PER])
@pytest.mark.parametrize("content, message", [
    (b"", "not a NumPy"), (b"1,2\n3,4\n", "not a NumPy"), (b"PK\3\4", "not a NumPy"),
    (stored(np.save, np.ones((9, 2, 2)))[:-8], "not a NumPy"),
    (stored(np.save, np.array([[None]])), "not a NumPy"),
    (stored(np.savez, np.eye(2), np.eye(2)), "2 arrays"),
    (stored(np.save, np.ones((2, 2, 9))), "antennas last"),
    (stored(np.savez, np.ones((0, 2, 2))), "(count, 2, 2)"),
    (stored(np.save, np.zeros((2, 2))), "not all 0"),
    (stored(np.save, np.full((2, 2), np.nan)), "finite")], ids=range(10))
def test_a_bad_set_is_named(command, content, message, tmp_path):
    (tmp_path / "h.npy").write_bytes(content)
    status, out, errors = run(*command, "--matrices", tmp_path / "h.npy")
    assert (status, out) == (1, "") and message in errors


@pytest.mark.parametrize("flag", ["--doppler-hz=5", "--multipath=eva", "--fading=rician",
                                  "--matrix=1,0;0,1", "--rx-correlation=0.5"])
def test_a_replay_takes_no_other_fading(flag):
    status, _, errors = run(*PER, "--matrices=1,0;0,1", flag)
    assert status == 1 and "replay" in errors


def test_per_warns_of_a_matrixs_scale_and_can_normalise_it():
    measured = "3e-4,1e-4j;-1e-4,2e-4"
    status, out, errors = run(*PER, "--snr=-2,0", "--matrix", measured)
    assert status == 0 and errors.count("-74.3 dB") == 1 and "--matrices" in errors
    row, = rows(*PER, "--snr=0", "--matrices", measured)
    assert (row["lost"], row["fading"]) == (0, "replay")


def test_per_replays_every_matrix_of_a_set():
    modem = smcim.Modem(smcim.Link.preset("1x1", sf=5))
    result = analysis.LossSimulation(modem, matrices=[[[1e-3]], [[0]], [[1e-3j]], [[-1e-3]]],
                                     payload_length=4, max_packets=1500, min_lost=1500).run(5)
    assert result.low < 0.25 < result.high and f"lost={result.lost}, packets=1500" in repr(result)


@pytest.mark.parametrize("envelope, back_off_db", [("rrc", 4.8), ("constant", 0)])
def test_the_snr_can_refer_to_the_amplifiers_peak(envelope, back_off_db):
    modem = smcim.Modem(smcim.Link.preset("1x1", sf=7), envelope=envelope)
    burst = modem.transmit(bytes(range(200)))
    assert 10 * np.log10(0.9 ** 2 / np.mean(abs(burst) ** 2)) == pytest.approx(back_off_db, abs=0.2)
    words = ("per", "--preset=1x1", "--fading=awgn", "--payload-length=2", "--max-packets=60",
             "--envelope", envelope)
    mean, = rows(*words, "--snr=-13")
    peak, = rows(*words, "--snr", -13 + back_off_db, "--snr-reference=peak")
    assert 6 < mean["lost"] < 54 and abs(peak["lost"] - mean["lost"]) <= 3
    assert (peak["snr_reference"], peak["envelope"]) == ("peak", envelope)


@pytest.mark.parametrize("scheme", ["sm-cim", "stbc-sm-cim", "estbc-sm-cim"])
def test_frames_cross_a_channel_however_the_stream_is_cut(scheme):
    link = smcim.Link(scheme=scheme, nt=4, nr=3, nc=8, sf=6)
    modem = smcim.Modem(link)
    framer = pickle.loads(pickle.dumps(smcim.Framer(modem, blocks=30)))
    sent = np.random.default_rng(1).integers(0, 2, (3, 30 * link.bits_per_block))
    channel = smcim.Channel(4, 3, noise_variance=modem.noise_variance(10), delay=777.5,
                            carrier_offset_hz=-9e3)
    heard = channel(np.hstack([framer.transmit(link.modulate(bits)) for bits in sent]))
    frames, receiver = framer.receive(heard), framer.receiver()
    pieces = sum(map(receiver.push, np.array_split(heard, 17, axis=1)), []) + receiver.flush()
    assert np.array_equal([link.detect(frame.y, frame.h) for frame in frames], sent)
    assert np.array_equal([frame.y for frame in frames], [frame.y for frame in pieces])
    assert frames[2].meta["sample"] == pytest.approx(777.5 + 2 * framer.burst_length, abs=0.5)
    assert frames[0].meta["carrier_offset_hz"] == pytest.approx(-9e3, abs=20)
    with pytest.raises(ValueError, match="one frame"):
        framer.transmit(link.modulate(sent.ravel()))


def test_a_curve_of_packet_loss_that_is_labelled_lc_is_that_detectors():
    """Without FEC, a packet arrives if the detector decides all 16 blocks of its payload and CRC
    rightly. The full receiver also tries the next likeliest words against the CRC, which gains less
    than 0.5 dB. The ML metric would gain 2 dB."""
    link, matrices = smcim.Link.preset("1x4", sf=6), [[1], [1j], [-1], [1]]

    def predicted(snr_db):
        blocks = analysis.BerSimulation(link, detector="lc", matrices=matrices,
                                        min_errors=3000).run(snr_db + 10 * math.log10(64))
        return 1 - (1 - blocks.wrong_blocks / blocks.blocks) ** 16
    lc, plain, ml = rows(
        "per", "--preset=1x4", "--sf=6", "--fec=none", "--payload-length=12", "--snr=-12",
        "--matrices=1;1j;-1;1", "--max-packets=200", "--min-lost=200", "--detector=lc", "--and",
        "--no-nulling", "--no-excision", "--no-cancellation", "--no-fast-fading", "--and",
        "--detector=ml")
    assert plain["per"] == pytest.approx(predicted(-12), abs=3 * math.sqrt(0.25 / 200))
    assert ml["per_high"] < predicted(-11.5) / 2 and predicted(-11.5) < lc["per_high"]
