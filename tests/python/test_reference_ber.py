# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit error rates against reference_ber.csv, which comes from an independent NumPy model with
orthogonal codes and a new Rayleigh channel for each block."""
from pathlib import Path

import numpy as np
import pytest
from gnuradio import smcim

import curves

REFERENCE = curves.parse((Path(__file__).parents[1] / "data" / "reference_ber.csv").read_text())
SIZES = ("nt", "nr", "nc", "m")


def by_command(row, *flags):
    found, = curves.rows(
        "ber", "--scheme", row["scheme"], *(f"--{name}={row[name]:.0f}" for name in SIZES),
        "--detector", row["detector"], "--esn0", row["esn0_db"], "--csi-var", row["csi_var"],
        "--corr", row["corr"], "--seed", REFERENCE.index(row), "--no-theory", *flags)
    return found["ber"], found["wrong_blocks"]


def by_numpy_channel(row, sequence):
    """The spreader, despreader and detector, around a channel that is written here."""
    link = smcim.Link(scheme=row["scheme"], **{name: int(row[name]) for name in SIZES},
                      sequence=sequence, sf=5)
    random = np.random.default_rng(REFERENCE.index(row))

    def gaussian(variance, *shape):
        return random.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(variance / 2)

    blocks = 3000
    bits = random.integers(2, size=(blocks, link.bits_per_block), dtype=np.uint8)
    x = link.modulate(bits.ravel()).reshape(link.nt, blocks, -1).transpose(1, 0, 2)
    h = gaussian(1, blocks, link.nr, link.nt)
    y = (h @ x).transpose(1, 0, 2).reshape(link.nr, -1)
    y += gaussian(link.length / 10 ** (row["esn0_db"] / 10), *y.shape)
    wrong = link.detect(y, h, detector=row["detector"]).reshape(bits.shape) != bits
    return wrong.mean(), wrong.any(axis=1).sum()


def check(rows, measure):
    """Each row is within sampling error, and together they lean to neither side."""
    apart = [curves.deviations(*measure(row), row["ber"], row["wrong_blocks"]) for row in rows]
    assert [(row, z) for row, z in zip(rows, apart) if abs(z) > 4] == []
    assert abs(np.sum(apart)) < 4 * np.sqrt(len(apart))


def test_smcim_ber_matches_every_row():
    assert len(REFERENCE) == 54
    check(REFERENCE, lambda row: by_command(row, "--min-errors=2000"))


def test_it_matches_every_row_chip_by_chip():
    check(REFERENCE, lambda row: by_command(
        row, "--domain=chips", "--sf=5", "--min-errors=200",
        "--sequence", "zc" if row["detector"] == "ml" else "chirp"))


@pytest.mark.parametrize("sequence, scheme", [
    ("cpm", "sm-cim"), ("zc", "stbc-sm-cim"), ("chirp", "estbc-sm-cim")])
def test_the_link_matches_on_a_channel_that_is_not_the_librarys(sequence, scheme):
    rows = [row for row in REFERENCE if row["scheme"] == scheme and row["ber"] > 0.02]
    assert len(rows) == 6
    check(rows, lambda row: by_numpy_channel(row, sequence))
