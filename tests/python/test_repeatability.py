# SPDX-License-Identifier: GPL-3.0-or-later
"""A seed gives the same bits in every process, whatever transforms gr-fft has timed there."""
import subprocess
import sys

PROGRAM = """
import hashlib, sys
import numpy as np
from gnuradio import fft, smcim
from gnuradio.smcim.cli import main

for size in map(int, sys.argv[1:]):
    fft.fft_vcc(size, True, [])
for settings in ({"nc": 128}, {"sequence": "zc", "length": 96, "nc": 64},
                 {"sequence": "zc", "length": 160, "nc": 64},
                 {"sequence": "cpm", "sf": 6, "nc": 32}):
    link = smcim.Link(nt=1, nr=1, **settings)
    noise = smcim.Channel(1, 1, noise_variance=1, seed=1)(np.zeros(4 * link.length))
    print(hashlib.sha256(link.despread(noise).tobytes()).hexdigest())
main("per --preset 2x2 --snr -14 --min-lost 40 --seed 1 --csv curve.csv".split())
"""


def test_a_seed_repeats_between_processes(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))  # where gr-fft keeps its timings
    results = set()
    for timed_sizes in ([], ["96", "128", "160", "256"]):
        done = subprocess.run([sys.executable, "-c", PROGRAM, *timed_sizes], cwd=tmp_path,
                              stdout=subprocess.PIPE, text=True, check=True)
        results.add((*done.stdout.split()[:4], (tmp_path / "curve.csv").read_text()))
    assert len(results) == 1
