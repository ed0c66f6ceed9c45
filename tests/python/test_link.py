# SPDX-License-Identifier: GPL-3.0-or-later
"""Link's NumPy calls, and `smcim info`."""
import itertools
import pickle
import re

import numpy as np
import pytest
from gnuradio import smcim
from gnuradio.smcim import cli
from gnuradio.smcim.analysis import LossSimulation
from hypothesis import given
from hypothesis import strategies as st

SCHEMES = ["sm-cim", "stbc-sm-cim", "estbc-sm-cim"]
LINK = smcim.Link(nt=2, nr=2, nc=4, m=4, sf=5)
BITS = np.array([1, 1, 1, 1, 0, 0, 0, 1, 0, 1], np.uint8)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def test_a_block_is_a_psk_symbol_on_one_chirp_from_one_antenna():
    n = np.arange(32)
    chirps = np.exp(2j * np.pi * (n**2 / 64 + (np.arange(4)[:, None] / 4 - 0.5) * n))
    expected = np.zeros((2, 64), complex)
    expected[1, :32] = -chirps[2]  # the Gray label 11 is position 2
    expected[0, 32:] = 1j * chirps[1]
    assert LINK.codebook.dtype == LINK.modulate(BITS).dtype == np.complex64
    np.testing.assert_allclose(LINK.codebook, chirps, atol=1e-5)
    np.testing.assert_allclose(LINK.modulate(BITS), expected, atol=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_ml_on_a_users_codes_is_the_nearest_of_all_blocks(scheme):
    rng = np.random.default_rng(1)
    link = smcim.Link(scheme=scheme, nt=4, nr=2, m=2, codebook=np.exp(7j * rng.random((4, 9))))
    every = np.array(list(itertools.product([0, 1], repeat=link.bits_per_block)))
    candidates = np.stack([link.modulate(bits) for bits in every])
    h, y = gaussian(rng, 40, 2, 4), gaussian(rng, 40, 2, link.samples_per_block)
    distances = np.sum(np.abs(y[:, None] - h[:, None] @ candidates) ** 2, axis=(2, 3))
    assert list(link.detect(np.hstack(y), h, "ml")) == list(every[distances.argmin(1)].ravel())


@given(st.sampled_from(SCHEMES), st.sampled_from([2, 4, 8]), st.integers(1, 4),
       st.sampled_from([2, 8]), st.sampled_from([2, 16]), st.sampled_from(["chirp", "zc", "cpm"]),
       st.sampled_from(["lc", "ml"]), st.integers(0, 20))
def test_without_noise_bits_come_back(scheme, nt, nr, nc, m, sequence, detector, blocks):
    link = smcim.Link(scheme=scheme, nt=nt, nr=nr + 1, nc=nc, m=m, sequence=sequence, sf=6)
    rng = np.random.default_rng(blocks)
    bits, h = rng.integers(0, 2, blocks * link.bits_per_block), gaussian(rng, nr + 1, nt)
    y = h @ link.modulate(bits)
    assert list(link.detect(y, h, detector=detector)) == list(bits)
    assert list(link.detect_soft(y, h, 1e-3, detector) > 0) == list(bits)


def test_despreading_correlates_with_each_code():
    y = gaussian(np.random.default_rng(2), 2, 96)
    expected = np.einsum("rbn,cn->brc", y.reshape(2, 3, 32), LINK.codebook.conj()) / 32
    np.testing.assert_allclose(LINK.despread(y)[:, 0], expected, atol=1e-5)


def test_any_dtype_and_layout_will_do():
    x = LINK.modulate(BITS)
    for bits in [list(BITS), BITS.astype(bool), BITS.astype(">i8"), np.repeat(BITS, 2)[::2] * 1.0]:
        np.testing.assert_array_equal(LINK.modulate(bits), x)
    for y in [x.astype(">c16"), np.asfortranarray(x), np.repeat(x, 2, axis=1)[:, ::2], x.tolist()]:
        np.testing.assert_array_equal(LINK.detect(y, np.eye(2, dtype=int).T), BITS)


def test_settings_make_the_same_link():
    for link in [smcim.Link.preset("4x2", sf=8), smcim.Link(codebook=np.eye(4))]:
        for copy in [smcim.Link(**link.settings), pickle.loads(pickle.dumps(link))]:
            assert repr(copy) == repr(link) and copy == link and hash(copy) == hash(link)
            np.testing.assert_allclose(copy.codebook, link.codebook, atol=1e-6)


def test_links_differ_by_any_setting_or_code():
    assert smcim.Link() != smcim.Link(nr=3) and smcim.Link() != "sm-cim"
    assert smcim.Link(codebook=[[1, 1], [1, -1]]) != smcim.Link(codebook=[[1, 1], [-1, 1]])


def test_a_preset_with_cpm_takes_as_many_codes_as_it_can_index():
    assert smcim.Link.preset("4x4", sequence="cpm").nc == 64
    assert smcim.Link.preset("4x4", sequence="cpm", nc=8).nc == 8


@pytest.mark.parametrize("settings", [
    {"nc": 32}, {"nc": 2}, {"sequence": "zc", "length": 37, "nc": 32},
    {"sequence": "cpm", "nc": 32}, {"codebook": [[1, 0, 0, 0], [0, 0, 1, 0]]},
    {"scheme": "stbc-sm-cim", "nc": 128}])
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
def test_one_sample_that_is_not_finite_is_found_anywhere(settings, bad):
    link, rng = smcim.Link(nt=2, nr=2, **settings), np.random.default_rng(4)
    clean = link.modulate(np.zeros(11 * link.bits_per_block))
    for place in (0, 1, clean.size - 1, *rng.integers(clean.size, size=20)):
        y = clean.copy()
        y.flat[place] = bad
        with pytest.raises(ValueError, match="y holds NaN"):
            link.despread(y)
        with pytest.raises(ValueError, match="y holds NaN"):
            link.detect(y, np.eye(2))
    assert link.despread(np.full_like(clean, 3e38)).shape[0] == 11


@pytest.mark.parametrize("call, error, words", [
    (lambda: smcim.Link(scheme="sm-cim", nt=3), ValueError, "nt = 3.*power of two"),
    (lambda: smcim.Link(sf=5, nc=64), ValueError, "nc = 64.*32"),
    (lambda: smcim.Link(scheme="lora"), ValueError, "lora.*sm-cim"),
    (lambda: smcim.Link(nt=2.5), TypeError, "nt = 2.5"),
    (lambda: smcim.Link(nr=2**40), ValueError, "nr = 1099511627776"),
    (lambda: smcim.Link(codes=4), TypeError, "no setting 'codes'.*nc"),
    (lambda: smcim.Link(codebook=[[1, 1], [1, np.nan]]), ValueError, "codebook.*finite"),
    (lambda: smcim.Link.preset("four"), ValueError, "four.*NTxNR"),
    (lambda: LINK.modulate([0] * 7), ValueError, "7.*5"),
    (lambda: LINK.modulate([0, 0, 256, 0, 0]), ValueError, r"bits\[2\] = 256"),
    (lambda: LINK.modulate("01010"), TypeError, "bits = '01010'"),
    (lambda: LINK.detect(np.ones((2, 32)), np.ones((2, 3))), ValueError, r"\(2, 3\).*\(2, 2\)"),
    (lambda: LINK.detect(np.ones((2, 32)), np.ones((5, 2, 2))), ValueError, r"\(1, 2, 2\)"),
    (lambda: LINK.detect(np.ones((2, 33)), np.eye(2)), ValueError, "33.*blocks of 32"),
    (lambda: LINK.detect(np.ones((32, 2)), np.eye(2)), ValueError, "a row for each antenna"),
    (lambda: LINK.detect(np.full((2, 32), np.nan), np.eye(2)), ValueError, "y holds NaN"),
    (lambda: LINK.detect(np.ones((2, 32)), np.eye(2), "zf"), ValueError, "zf.*lc"),
    (lambda: smcim.Channel(2, 2, matrix=np.eye(3)), ValueError, r"matrix has shape \(3, 3\)"),
])
def test_bad_input_is_named_with_what_is_allowed(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_info_prints_the_split_the_rate_and_the_saving(capsys):
    assert cli.main("info --scheme estbc-sm-cim --nt 4 --nc 8 --m 8 --sf 7".split()) == 0
    lines = dict(re.split(r"  +", line) for line in capsys.readouterr().out.splitlines())
    assert lines["bits per block"] == "18 = 2 antenna pair + 12 symbol + 4 code pair"
    assert lines["data rate"].startswith(f"{9 * 125e3 / 128:.0f} bit/s")
    assert lines["energy saving"].startswith(f"{6 / 18:.1%}")
    assert "orthogonal" in lines["correlation"]


def budget(capsys, flags):
    assert cli.main(["info", "--preset", "1x4", *flags.split()]) == 0
    lines = dict(re.split(r"  +", line) for line in capsys.readouterr().out.splitlines())
    return {name: float(lines[name].split()[0])
            for name in ("energy", "SNR needed", "sensitivity", "link budget")}


def test_info_gives_the_link_budget_in_closed_form(capsys):
    """100 mW for 70 chirps of 1.024 ms, and -174 + 51 + 3 dBm of noise."""
    assert budget(capsys, "--envelope constant --power-dbm 20 --noise-figure-db 3 --snr -15") == (
        pytest.approx({"energy": 7.17, "SNR needed": -15, "sensitivity": -135, "link budget": 155},
                      abs=0.03))
    pulse = budget(capsys, "--power-dbm 20 --noise-figure-db 3 --snr -10")
    backoff_db = 10 * np.log10(7.17 / pulse["energy"])
    assert backoff_db == pytest.approx(4.9, abs=0.2) and pulse["link budget"] == 150
    assert pulse["sensitivity"] == pytest.approx(-130 - backoff_db, abs=0.1)


def test_info_finds_the_snr_at_which_a_tenth_is_lost(capsys):
    snr = budget(capsys, "--sf 5 --bytes 4 --power-dbm 14")["SNR needed"]
    simulation = LossSimulation(smcim.Modem(smcim.Link.preset("1x4", sf=5)), payload_length=4,
                                snr_reference="peak", seed=9)
    assert 0.065 < simulation.run(snr).per < 0.15


def test_info_refuses_a_bad_link_in_one_line(capsys):
    assert cli.main(["info", "--nt", "3"]) == 1
    assert re.fullmatch("smcim info: nt = 3.*\n", capsys.readouterr().err)


def test_a_codebook_file_is_read_or_refused_in_one_line(tmp_path, capsys):
    np.save(tmp_path / "codes.npy", [[1, 1, 1, 1], [1, 1, 1, -1]])
    assert cli.main(["info", "--codebook", str(tmp_path / "codes.npy")]) == 0
    assert "at most 0.5 between" in capsys.readouterr().out
    np.save(tmp_path / "words.npy", [["a", "b"]])
    (tmp_path / "text.npy").write_text("1 1\n1 -1\n")
    for name in ["words.npy", "text.npy", "absent.npy"]:
        assert cli.main(["info", "--codebook", str(tmp_path / name)]) == 1
        assert re.fullmatch(f"smcim info: .*{name}: .*\n", capsys.readouterr().err)
