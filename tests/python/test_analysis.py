# SPDX-License-Identifier: GPL-3.0-or-later
"""gnuradio.smcim.analysis against closed forms, and its simulation against its theory."""
import math

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim import analysis
from hypothesis import given, strategies as st
from scipy import integrate, stats

from curves import deviations


def simulate(link, esn0_db, min_errors=3000, **settings):
    return analysis.BerSimulation(link, min_errors=min_errors, **settings).run(esn0_db)


def apart(one, other):
    return deviations(one.ber, one.wrong_blocks, other.ber, other.wrong_blocks)


def faded_q(snr, branches):
    """The mean of Q(sqrt(2 snr g)), where g is the power of that many Rayleigh branches."""
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p ** branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k
                               for k in range(branches))


@pytest.mark.parametrize("link, sizes, expected", [
    (smcim.Link(nt=1, nr=2, nc=1, m=2), {}, faded_q(4, 2)),
    (smcim.Link(scheme="stbc-sm-cim", nt=2, nr=2, nc=1, m=4), {}, faded_q(1, 4)),
    (smcim.Link(nt=1, nr=3, nc=1, m=16, modulation="qam"), {},
     (3 * faded_q(0.4, 3) + 2 * faded_q(3.6, 3) - faded_q(10, 3)) / 4),
    ("1-bit-stbc-lora", {"nt": 2, "nr": 2, "nc": 2}, faded_q(1, 4)),
    ("mimo-lora", {"nt": 1, "nr": 2, "nc": 2}, faded_q(2, 2)),
], ids=["bpsk", "alamouti", "16-qam", "1-bit-stbc-lora", "mimo-lora"])
def test_bit_errors_have_their_closed_forms(link, sizes, expected):
    result = simulate(link, 10 * math.log10(4), 10000, **sizes)
    assert abs(deviations(result.ber, result.wrong_blocks, expected)) < 4


def test_psk_lora_has_its_closed_form():
    """Given the energy u on the right chirp, in units of N0, the channel is still Gaussian."""
    snr, nc = 10, 8
    right = integrate.quad(lambda u: (
        math.exp(-u / (1 + snr)) / (1 + snr) * (1 - math.exp(-u)) ** (nc - 1) *
        stats.norm.cdf(math.sqrt(2 * u * snr / (1 + snr)))), 0, np.inf)[0]
    result = simulate(smcim.Link(nt=1, nr=1, nc=nc, m=2), 10, 20000)
    assert result.wrong_blocks / result.blocks == pytest.approx(1 - right, rel=0.025)


@pytest.mark.parametrize("scheme", ["sm-cim", "stbc-sm-cim"])
def test_sm_and_stbc_sm_decide_as_an_exhaustive_search(scheme):
    link = smcim.Link(scheme=scheme, nt=8, nr=2, nc=1, m=4, sf=5)
    width, random = link.bits_per_block, np.random.default_rng(1)
    labels = np.arange(1 << width)[:, None] >> np.arange(width)[::-1] & 1
    blocks = np.array([link.modulate(bits) for bits in labels])
    for _ in range(40):
        h, y = (random.standard_normal((2, 2 * size)).view(complex)
                for size in (8, blocks.shape[2]))
        y = 8 * y + h @ blocks[random.integers(len(blocks))]
        nearest = np.linalg.norm(y - h @ blocks, axis=(1, 2)).argmin()
        assert list(link.detect(y, h, detector="lc")) == list(labels[nearest])


@given(st.sampled_from([("sm-cim", 2), ("sm-cim", 8), ("stbc-sm-cim", 2), ("stbc-sm-cim", 5),
                        ("estbc-sm-cim", 2), ("estbc-sm-cim", 4)]),
       st.integers(1, 4), st.sampled_from([2, 8, 32]), st.sampled_from([2, 4, 8, 16]),
       st.sampled_from(["lc", "ml"]))
def test_the_corrected_bound_lies_above_the_simulation_and_near_it(antennas, nr, nc, m, detector):
    scheme, nt = antennas
    qam = m == 16 and scheme != "estbc-sm-cim"
    link = smcim.Link(scheme=scheme, nt=nt, nr=nr, nc=nc, m=m if qam else min(m, 8),
                      modulation="qam" if qam else "psk")
    theory = analysis.Theory(link, detector)
    esn0_db = next(level for level in range(0, 70, 2) if theory(level) < 0.02)
    result = simulate(link, esn0_db, 300, detector=detector, max_blocks=200000)
    assert result.low < theory(esn0_db)
    if nr > 2:  # with less diversity a union bound can be hundreds of times too high
        assert theory(esn0_db) < {"lc": 3, "ml": 30}[detector] * result.high


def test_the_printed_formula_is_no_bound():
    link = smcim.Link(nt=2, nr=4, nc=2, m=2)
    theory, result = analysis.Theory(link), simulate(link, 8)
    assert theory(8, "printed") < result.low < result.high < theory(8)


@pytest.mark.parametrize("scheme, settings", [
    ("sm-cim", {"detector": "ml", "correlation": 0.6}),
    ("stbc-sm-cim", {"csi": "ls"}),
    ("stbc-sm-cim", {"csi_variance": 0.1}),
    ("estbc-sm-cim", {"detector": "lc"}),
    ("estbc-sm-cim", {"detector": "ml", "csi": "mmse"}),
])
def test_despread_values_stand_for_chips_on_codes_that_are_far_from_orthogonal(scheme, settings):
    codes = np.exp(2j * np.pi * np.random.default_rng(3).random((8, 5)))
    sizes = {"scheme": scheme, "nt": 4, "nr": 2, "m": 2}
    link = smcim.Link(codebook=codes, **sizes)
    fast = simulate(link, 10, **settings)
    assert abs(apart(fast, simulate(link, 10, domain="chips", **settings))) < 4
    assert apart(fast, simulate(smcim.Link(nc=8, **sizes), 10, **settings)) > 5


def test_least_squares_pilots_add_an_error_of_the_noise_over_their_number():
    link = smcim.Link(nt=4, nr=2, nc=4, m=4, pilot_repeats=2)
    from_pilots = simulate(link, 10, csi="ls")
    assert abs(apart(from_pilots, simulate(link, 10, csi_variance=0.1 / 2))) < 4
    assert apart(from_pilots, simulate(link, 10)) > 8


def test_nineteen_intervals_in_twenty_hold_the_true_rate():
    """Wrong codes spoil many bits at once, so an interval over independent bits would fail."""
    link = smcim.Link(nt=1, nr=1, nc=64, m=2)
    truth = simulate(link, 20, 50000).ber
    results = [simulate(link, 20, seed=seed, max_blocks=1000, threads=1) for seed in range(2, 602)]
    assert 0.92 < np.mean([result.low < truth < result.high for result in results]) < 0.98


def test_progress_sees_the_point_grow_and_its_exception_ends_it():
    seen = []

    def watch(so_far):
        seen.append(so_far.blocks)
        if len(seen) == 3:
            raise TimeoutError

    simulation = analysis.BerSimulation(smcim.Link(), min_errors=1e15, max_blocks=1e15)
    with pytest.raises(TimeoutError):
        simulation.run(0, watch)
    assert seen == sorted(seen) and seen[-1] > 0
    with pytest.raises(RuntimeError, match="running already"):
        simulation.run(0, lambda so_far: simulation.run(0))


def test_merits_of_a_link():
    link = smcim.Link(scheme="estbc-sm-cim", nt=4, nr=2, nc=8, m=4, sf=5)
    assert analysis.merit(link, "bits") == link.bits_per_block / 2 == 7
    assert analysis.merit(link, "energy-saving") == pytest.approx(1 - 4 / 7)
    assert analysis.merit(link, "operations") == 16 * 32 + 4 * 33 * 8 * 2 + 32 * 2 * 4 * 4


LINK = smcim.Link()


@pytest.mark.parametrize("call, error, words", [
    (lambda: analysis.BerSimulation(None), TypeError, "must be a Link"),
    (lambda: analysis.BerSimulation("css"), ValueError, "mimo-lora"),
    (lambda: analysis.BerSimulation(LINK, nt=4), TypeError, "no setting 'nt'"),
    (lambda: analysis.BerSimulation(LINK, correlation=1.5), ValueError, "correlation = 1.5"),
    (lambda: analysis.BerSimulation(LINK, seed=-1), ValueError, "seed = -1"),
    (lambda: analysis.BerSimulation(LINK).run(math.nan), ValueError, "esn0_db = nan"),
    (lambda: analysis.Theory(LINK)(0, "exact"), ValueError, "corrected"),
    (lambda: analysis.Theory(smcim.Link(scheme="estbc-sm-cim", m=64)), ValueError, "at most 16"),
    (lambda: analysis.merit("sm", "speed"), ValueError, "energy-saving"),
    (lambda: analysis.search_rotation(LINK), ValueError, "antenna pairs"),
    (lambda: analysis.LossSimulation(LINK), TypeError, "must be a Modem"),
    (lambda: analysis.LossSimulation(smcim.Modem(LINK), delay=3), TypeError, "delay = 3"),
    (lambda: analysis.LossSimulation(smcim.Modem(LINK), doppler=5), TypeError, "doppler_hz"),
])
def test_bad_input_is_named_with_what_is_allowed(call, error, words):
    with pytest.raises(error, match=words):
        call()
