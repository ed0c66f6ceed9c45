# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds the manual's tables of packet loss to their sampling error, with a seed of its own."""
import csv
import os
import re
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
SOAK = "SMCIM_SOAK" in os.environ
PACKETS = 600


def table(page, corner):
    """The rows of the table whose first cell this is, its heading first."""
    text = (DOCS / page).read_text().replace("−", "-").replace("`", "")
    lines = text[text.index(f"\n| {corner} |") + 1:].partition("\n\n")[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if "---" not in line]


def number(cell):
    return re.search(r"[-+]?[\d.]+", cell)[0]


def figures():
    """The flags of `smcim per`, and the share that the manual says is lost."""
    for preset, _, snr, _ in table("packets.md", "preset")[1:]:
        yield f"--preset {preset} --snr {number(snr)}", "10%"
    (_, *presets), *rows = table("packets.md", "10% loss at")
    for envelope, *cells in rows:
        for preset, snr in zip(presets, cells):
            yield (f"--preset {preset} --scheme sm-cim --envelope {envelope} --snr-reference peak "
                   f"--snr {number(snr)}"), "10%"
    (_, *loads), *rows = table("interference.md", "lost at a load of")
    for preset, *cells in rows:
        for load, lost in zip(loads, cells):
            yield f"--preset {preset} --snr 5 --snr-spread-db 10 --load {load}", lost
    for link, flags, lost in table("interference.md", "link")[1:]:
        yield f"--preset {link[:3]} --snr {number(link[3:])} --interferer-db 30 {flags}", lost
    (_, *dopplers), _, *rows = table("motion.md", "lost at")
    for link, *cells in rows:
        for hz, lost in zip(dopplers, cells):
            yield f"--preset {link[:3]} --snr {number(link[3:])} --doppler-hz {number(hz)}", lost


FIGURES = list(figures())


@pytest.mark.parametrize("flags, stated", FIGURES if SOAK else FIGURES[3:4])
def test_a_figure_holds(flags, stated, tmp_path):
    subprocess.run(["smcim", "per", *flags.split(), "--seed", "77", "--csv", tmp_path / "loss.csv",
                    "--min-lost", str(PACKETS), "--max-packets", str(PACKETS)],
                   check=True, capture_output=True)
    row, = csv.DictReader((tmp_path / "loss.csv").open())
    share, expected = int(row["lost"]) / int(row["packets"]), float(number(stated)) / 100
    print(f"{flags}: {share:.1%}, stated {stated}")
    # Both are estimates, the manual's from 400 packets or more. Colliding packets share their
    # fate, which about doubles the error.
    pooled = max((share + expected) / 2, 1 / PACKETS)
    error = (pooled * (1 - pooled) * (1 / PACKETS + 1 / 400)) ** 0.5 * (1 + ("--load" in flags))
    assert share < expected + 3 * error
    assert stated.startswith("under") or share > expected - 3 * error
