# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim measure` makes of samples, on a simulated channel and with no radio."""
import hashlib
import json

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim import measurement
from gnuradio.smcim.measurement import frames, results, stored
from gnuradio.smcim.measurement.plan import Plan, Turn
from gnuradio.smcim.recording.dataset import Chunk
from gnuradio.smcim.recording.writer import Writer

from curves import rows, run

MODEMS = [smcim.Modem(smcim.Link(scheme=scheme, nc=16, sf=5), 250e3, 500e3)
          for scheme in ("sm-cim", "estbc-sm-cim")]
PLAN = Plan(MODEMS, [0, 10], 1, 3, 2, 1000, 8)
H = np.array([[1, 0.5j], [-0.8, 1.2]]) / np.sqrt(3.33 / 4)


def on_air(turns, snr_db=-4, spoil=lambda index, burst: burst):
    """The SNR is at a TX gain of 0."""
    pieces = []
    for turn in turns:
        point = PLAN.points[turn.point]
        scale = 10 ** (point.tx_gain / 20) / np.sqrt(MODEMS[point.link].noise_variance(snr_db))
        pieces += [np.pad(spoil(index, scale * burst), [(0, 0), (800, 0)])
                   for index, burst in enumerate(PLAN.bursts(turn))]
    channel = smcim.Channel(2, 2, matrix=H, noise_variance=1, carrier_offset_hz=3e3, delay=0.4)
    return 1e-3 * channel(np.pad(np.hstack(pieces), [(0, 0), (0, 3000)]))


def analysed(chunks):
    found = results.Results(PLAN)
    for chunk in chunks:
        found.analyser.push(chunk)
    found.analyser.flush()
    return [found.row(point, found.log_of(point)) for point in range(len(PLAN.points))]


@pytest.fixture(scope="module")
def heard():
    return on_air(map(Turn, range(4)))


def test_a_row_has_the_channels_figures_however_the_stream_is_cut(heard):
    whole = analysed([Chunk(heard)])
    edges = np.sort(np.random.default_rng(1).integers(0, heard.shape[1], 150))
    assert analysed(map(Chunk, np.hsplit(heard, edges))) == whole
    assert [(row["tx_gain"], row["curve"]) for row in whole] == [(0, 1), (0, 2), (10, 1), (10, 2)]
    for row, codes in zip(whole, [1, 2, 1, 2]):
        esn0 = 32 * 10 ** (row["snr_db"] / 10)
        assert (row["frames_found"], row["packets_lost"]) == (3, 0)
        assert row["snr_db"] == pytest.approx(row["tx_gain"] - 4, abs=0.3)
        assert row["evm_percent"] == pytest.approx(100 * np.sqrt(codes / esn0), rel=0.08)
        assert row["cfo_hz"] == pytest.approx(3e3, abs=20)


def test_the_simulation_meets_a_fade_within_a_frame():
    def fade(index, burst):
        return burst * np.interp(np.linspace(0, 1, burst.shape[1]), [0.5, 0.8], [1, 0.3])
    row = analysed([Chunk(on_air([Turn(0)], -3, fade))])[0]
    assert row["ber_ml"] > 0.01
    assert row["ber_ml_simulated"] == pytest.approx(row["ber_ml"], rel=0.5)


def test_what_is_lost_torn_or_sent_again_is_counted_so():
    def spoil(index, burst):
        burst[:, {0: 0, 2: burst.shape[1] // 3, 4: 0}.get(index, burst.shape[1]):] = 0
        return burst
    first, second, again = (on_air([Turn(0), Turn(1)], 0), on_air([Turn(2)], 0, spoil),
                            on_air([Turn(1, 1)], 0, spoil))
    found = analysed([Chunk(first[:, :6000]), Chunk(first[:, 6500:], True, 500),
                      Chunk(np.hstack([again, second]), False, 500)])
    assert [(row["frames_found"], row["packets_lost"], row["attempts"], row["lost_samples"])
            for row in found] == [(2, 0, 1, 500), (1, 1, 2, 0), (1, 1, 1, 0), (0, 2, 1, 0)]
    assert [row["ber_ml"] for row in found] == [0, 0, 0, None]


def test_a_frame_is_told_at_a_high_ber_and_other_bits_are_not():
    plan, rng = Plan(MODEMS, range(50), 1, 200, 0, 2000, 8), np.random.default_rng(1)
    for _ in range(100):
        turn, number = Turn(2 * int(rng.integers(50)), int(rng.integers(3))), int(rng.integers(200))
        bits = plan.frame_bits_of(turn, number)
        assert plan.identify_frame(0, bits ^ (rng.random(len(bits)) < 0.35)) == (turn, number)
        assert plan.identify_frame(0, rng.permutation(bits)) is plan.identify_frame(1, bits) is None


def test_the_bits_that_recordings_depend_on_stay():
    plan = Plan(MODEMS, [0, 10], 1, 3, 2, 1000, 8, key="0123abcd")

    def shake(text, count):
        return hashlib.shake_128(f"0123abcd {text}".encode()).digest(count)
    number, turn, scrambler = (np.unpackbits(np.frombuffer(shake(text, 63), np.uint8))
                               for text in ("number 1 2", "turn 10", "scrambler 2"))
    assert list(plan.frame_bits_of(Turn(3, 1), 2)) == [*number, *turn ^ scrambler]
    assert plan.payload_of(Turn(3, 1), 1) == b"\0\x0a\0\1" + shake("packet 10 1", 4)


@pytest.mark.parametrize("cycles, wander, most", [(0, 0, 0.04), (0, 0.1, 0.2), (0.7, 0, 0.3)])
def test_the_csi_follows_the_channel_and_never_sees_its_own_block(cycles, wander, most):
    rng, blocks = np.random.default_rng(1), 300
    x = MODEMS[0].link.modulate(rng.integers(0, 2, 7 * blocks))
    x = x.reshape(2, blocks, 32).swapaxes(0, 1)
    turning = np.exp(2j * np.pi * cycles * np.linspace(0, 1, blocks)[:, None, None] * [[1, -1]])
    h = H * turning * np.exp(1j * np.cumsum(wander * rng.normal(size=blocks)))[:, None, None]
    noise = (rng.normal(size=(blocks, 2, 32, 2)) @ [1, 1j]) * np.sqrt(32 * 0.1 / 2)
    error = frames.estimate_csi(h @ x + noise, x) - h
    own_noise = noise @ x.conj().swapaxes(1, 2) / 32
    assert np.sqrt(np.mean(abs(error) ** 2)) < most
    assert np.mean(error * own_noise.conj()).real < 0.02 * np.mean(abs(own_noise) ** 2)


def test_nineteen_intervals_in_twenty_hold_the_true_ber_under_fading():
    rng, held = np.random.default_rng(1), 0
    for _ in range(300):
        wrong = rng.random((30, 200)) < rng.uniform(0, 0.1, (30, 1))
        row = results.ber_columns("ber", list(wrong * rng.integers(1, 6, wrong.shape)), 10)
        held += row["ber_low"] < 0.05 * 0.3 < row["ber_high"]
    assert 270 <= held <= 297


@pytest.fixture
def recording(heard, tmp_path):
    logs = [{"attempts": 1, "time_s": point, "underflows": 0} for point in range(4)]
    path = tmp_path / "air.sigmf-meta"
    fields = {"smcim:measurement": stored.describe(PLAN, {"rx_gain": 7}, logs)}
    with Writer(path, MODEMS[0].link, MODEMS[0], 2, fields=fields) as writer:
        writer.write(heard)
    return path


def test_a_detector_of_ones_own_runs_on_a_recording(recording, tmp_path):
    (tmp_path / "mine.py").write_text("def zeros(link, despread, csi, noise):\n"
                                      "    return [[0] * link.bits_per_block] * len(despread)\n")
    found = rows("measure", recording, "--own-detector", f"{tmp_path}/mine.py:zeros",
                 "--matrices", tmp_path / "h.npy", "--plot", tmp_path / "ber.svg")
    kept = list(measurement.read_frames(recording))
    assert len(kept) == 12 and "your detector" in (tmp_path / "ber.svg").read_text()
    for point, row in enumerate(found):
        own = [frame for frame in kept if frame.point == point]
        wrong = [frame.link.detect(frame.y, frame.csi, "lc") != frame.bits.ravel() for frame in own]
        assert row["ber_own"] == pytest.approx(np.mean([frame.bits for frame in own]))
        assert row["ber_lc"] == pytest.approx(np.mean(wrong)) and row["rx_gain"] == 7
    # Each has a phase of its own. One link's have one scale, whatever the TX gain.
    h = np.load(tmp_path / "h.npy").reshape(2, 2, 3, 2, 2)[:, 0]
    assert h / h[..., :1, :1] == pytest.approx(np.broadcast_to(H / H[0, 0], h.shape), abs=0.15)
    assert abs(h[0]).mean() == pytest.approx(abs(h[1]).mean(), rel=0.03)


def test_a_detector_without_its_function_is_not_put_down_to_another_flag(recording):
    errors = run("measure", recording, "--own-detector", "mine.py")[2]
    assert errors == "smcim measure: mine.py: name the function too, as in mine.py:detect\n"


def test_the_points_that_a_truncated_recording_lacks_are_not_counted_as_lost(recording):
    data = recording.with_suffix(".sigmf-data")
    data.write_bytes(data.read_bytes()[:data.stat().st_size * 4 // 10 // 16 * 16])
    status, out, errors = run("measure", recording)
    assert (status, len(out.splitlines())) == (0, 2) and "1 of 4 points" in errors


@pytest.mark.parametrize("key, value, message", [
    ("version", 2, "version 2"), ("links", [], "number of points"), ("links", [3], "damaged"),
    ("links", None, "damaged"), ("tx_gains", ["a"], "tx_gains"), ("frames", 1e9, "frames"),
    ("points", [{"attempts": 1.0}], "damaged"), ("points", [{}], "attempts"),
    ("setup", 5, "damaged")])
def test_damaged_settings_are_named(key, value, message, recording):
    meta = json.loads(recording.read_text())
    meta["global"]["smcim:measurement"][key] = value
    recording.write_text(json.dumps(meta))
    status, out, errors = run("measure", recording)
    assert (status, out) == (1, "") and message in errors and recording.name in errors


def test_a_recording_keeps_its_settings_and_its_files(recording):
    assert "--sf is for a radio" in run("measure", recording, "--sf=9")[2]
    assert "overwritten" in run("measure", recording, "--csv", recording)[2]
