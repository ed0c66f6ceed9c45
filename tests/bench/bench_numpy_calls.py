# SPDX-License-Identifier: GPL-3.0-or-later
"""Link.detect from Python, as a share of the floor: 4x4 SM-CIM, SF 7, 128 chirps, QPSK.

Times are CPU seconds of all threads, the best of many turns.
"""
import ctypes
import time
from pathlib import Path

import numpy as np
from gnuradio import smcim

BUILD = Path(smcim.__file__).parents[3]
FLOOR = ctypes.CDLL(str(BUILD / "tests/bench/libfloor.so"))
FLOOR.floor_rate.restype = ctypes.c_double
LINK = smcim.Link(nt=4, nr=4, nc=128, m=4)


def bench_detect(megabytes, target=None):
    blocks = (megabytes << 20) // (8 * LINK.nr * LINK.length)
    bits = np.random.default_rng(1).integers(0, 2, blocks * LINK.bits_per_block)
    channel = smcim.Channel(4, 4, noise_variance=LINK.noise_variance(20))
    samples, csi = channel(LINK.modulate(bits)), channel.csi
    floor = rate = 0
    for _ in range(25):
        floor = max(floor, FLOOR.floor_rate())
        start = time.process_time()
        decided = LINK.detect(samples, csi, "lc")
        rate = max(rate, samples.size / (time.process_time() - start))
    assert np.mean(decided != bits) < 0.01
    remark = f"{rate / 1e6:.0f} million samples per CPU-second"
    if target:
        remark += f"; target: at least {target}, {'met' if rate >= target * floor else 'MISSED'}"
    print(f"  {f'on {megabytes} MB of samples':<60} {rate / floor:8.3f}  {remark}", flush=True)


if __name__ == "__main__":
    print("\nLink.detect with LC from Python: share of the floor")
    bench_detect(8, target=0.42)
    bench_detect(128)
