# SPDX-License-Identifier: GPL-3.0-or-later
"""The bit error simulation on one thread, against a vectorised NumPy simulation of the same link.

NumPy gets every shortcut that ours has: single precision, despread values in place of samples,
slicing in place of a search, and batches that stay in the cache. Times are CPU seconds, the best
of several alternating runs.
"""
import time

import numpy as np
from gnuradio import smcim
from gnuradio.smcim import analysis

TARGET = 10
ESN0_DB = 8
BATCH = 1000
PAIRS = np.array([[0, 1], [2, 3], [1, 2], [3, 0]])
ONES = np.array([bin(number).count("1") for number in range(256)])
BLOCKS = np.arange(BATCH)
RANDOM = np.random.Generator(np.random.SFC64(1))


def gaussian(variance, *shape):
    parts = RANDOM.standard_normal((*shape, 2), np.float32)
    parts *= np.float32(np.sqrt(variance / 2))
    return parts.view(np.complex64)[..., 0]


def energy(values):
    """Summed over the last axis."""
    parts = values.view(np.float32)
    return np.einsum("...i,...i->...", parts, parts)


def psk(m):
    return np.exp(2j * np.pi * np.arange(m) / m).astype(np.complex64)


def slice_psk(matched, m):
    """The nearest position, and how well it correlates."""
    position = np.rint(np.angle(matched) * np.float32(m / (2 * np.pi))).astype(np.intp) & (m - 1)
    return position, (matched * psk(m).conj()[position]).real


def wrong_bits(sent, decided, gray=False):
    difference = sent ^ decided
    return ONES[difference ^ (difference >> 1) if gray else difference].sum()


def sm_cim(link, detector, noise):
    antenna, position, code = (RANDOM.integers(n, size=BATCH) for n in (link.nt, link.m, link.nc))
    h = gaussian(1, BATCH, link.nt, link.nr)
    despread = gaussian(noise, BATCH, link.nc, link.nr)
    despread[BLOCKS, code] += h[BLOCKS, antenna] * psk(link.m)[position, None]
    if detector == "lc":
        found = energy(despread).argmax(1)
        matched = np.einsum("btr,br->bt", h.conj(), despread[BLOCKS, found])[:, None]
    else:
        matched = despread @ h.conj().transpose(0, 2, 1)
    positions, fits = slice_psk(matched, link.m)
    row, best = np.divmod((2 * fits - energy(h)[:, None]).reshape(BATCH, -1).argmax(1), link.nt)
    return (wrong_bits(code, found if detector == "lc" else row) + wrong_bits(antenna, best) +
            wrong_bits(position, positions[BLOCKS, row, best], gray=True))


def alamouti(link, detector, noise):
    """STBC-SM-CIM and ESTBC-SM-CIM with four antennas and LC."""
    slots, nr = link.codes_per_block, link.nr
    choices = np.transpose(np.triu_indices(link.nc, 1)) if slots == 2 else np.c_[:link.nc]
    choices = choices[:1 << link.code_bits]
    pair, choice = RANDOM.integers(4, size=BATCH), RANDOM.integers(len(choices), size=BATCH)
    position = RANDOM.integers(link.m, size=(2, BATCH, slots))
    turns = np.exp(1j * analysis.search_rotation(link)[0] * np.array([[0], [0], [1], [1]]))
    h = gaussian(1 / (2 * slots), BATCH, 4, nr)
    h1, h2 = (h[:, antennas] * turns.astype(np.complex64) for antennas in PAIRS.T)
    g1, g2 = h1[BLOCKS, pair, None], h2[BLOCKS, pair, None]
    x1, x2 = psk(link.m)[position][..., None]
    despread = gaussian(noise, BATCH, link.nc, 2 * nr)
    despread[BLOCKS[:, None], choices[choice]] += np.concatenate(
        [g1 * x1 + g2 * x2, g2 * x1.conj() - g1 * x2.conj()], axis=2)

    found = energy(despread)[:, choices].sum(2).argmax(1)
    picked = despread[BLOCKS[:, None], choices[found]]
    picked[..., nr:] = picked[..., nr:].conj()
    combiners = np.stack([np.concatenate(halves, axis=2)
                          for halves in ((h1.conj(), h2), (h2.conj(), -h1))])
    positions, fits = slice_psk(np.einsum("xbpr,bsr->xbps", combiners, picked), link.m)
    best = (fits.sum((0, 3)) - slots * (energy(h1) + energy(h2))).argmax(1)
    return (wrong_bits(choice, found) + wrong_bits(pair, best) +
            wrong_bits(position, positions[:, BLOCKS, best], gray=True))


def timed(call):
    start = time.process_time()
    return call(), time.process_time() - start


def compare(model, detector, scheme, nt, nr, nc, m, batches=30, rounds=5):
    link = smcim.Link(scheme=scheme, nt=nt, nr=nr, nc=nc, m=m)
    blocks = 10 * batches * BATCH
    simulation = analysis.BerSimulation(link, detector=detector, threads=1, max_blocks=blocks,
                                        min_errors=blocks)
    ours, theirs, wrong = [], [], 0
    for _ in range(rounds):
        result, seconds = timed(lambda: simulation.run(ESN0_DB))
        ours.append(blocks / seconds)
        count, seconds = timed(lambda: sum(model(link, detector, 10 ** (-ESN0_DB / 10))
                                           for _ in range(batches)))
        theirs.append(batches * BATCH / seconds)
        wrong += count
    ber = wrong / (rounds * batches * BATCH * link.bits_per_block)
    assert abs(ber / result.ber - 1) < 0.25, f"not the same link: BER {ber} and {result.ber}"
    ratio = max(ours) / max(theirs)
    print(f"{f'{scheme} {(nt, nr, nc, m)} {detector}':<32}{max(ours) / 1e6:>8.2f}"
          f"{max(theirs) / 1e6:>8.3f}{ratio:>8.1f}   {TARGET} or more: "
          f"{'met' if ratio >= TARGET else 'MISSED'}", flush=True)


def main():
    print(f"{'million blocks per CPU-second':<32}{'ours':>8}{'NumPy':>8}{'ratio':>8}   target")
    compare(sm_cim, "lc", "sm-cim", 4, 4, 16, 8)
    compare(sm_cim, "ml", "sm-cim", 4, 4, 16, 8)
    compare(sm_cim, "lc", "sm-cim", 4, 4, 128, 4, batches=10)
    compare(alamouti, "lc", "stbc-sm-cim", 4, 4, 16, 8)
    compare(alamouti, "lc", "estbc-sm-cim", 4, 4, 8, 8)


if __name__ == "__main__":
    main()
