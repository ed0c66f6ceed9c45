# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame whose bits are known: its channel, its noise and its EVM.

Data-aided least squares. Model: block b is y = exp(j theta[b]) H[b] x + w, where x is known, and
theta and H change slowly or not at all. Both are estimated from the blocks around b, never from b
itself, so that the detector gains nothing from knowing the bits that it decides. Leave-one-out
cross-validation chooses how many blocks: a still channel gets the whole frame, and its estimate is
then close to the exact CSI that the paper assumes.
"""
import functools
from typing import Any, NamedTuple, Optional

import numpy as np

from .. import Frame, Framer, Link, Modem

_PHASE_REACHES = (None, 32, 8, 2)  # blocks on either side; None holds the phase
_MATRIX_REACHES = (16, 4)  # likewise, for each transmit antenna
_RIDGE = 1e-3  # of a block's energy: an antenna may be silent in all the blocks around


class MeasuredFrame(NamedTuple):
    """One frame of a measurement, with what a detector needs and what it should decide.

    link: its Link. point: its row, from 0. tx_gain: dB. number: within the point, from 0.
    bits: [blocks, bits_per_block], as sent.
    y: [nr, samples], and despread: [blocks, intervals, nr, nc], as Link.despread gives it.
    csi: [blocks, nr, nt], estimated for each block from the other blocks.
    noise_variance: of a despread value. evm: rms error of the despread values on the codes sent,
    over their rms. scale: y and csi times this are in units of the receiver's full scale.
    meta: as a Frame's.
    """

    link: Link
    point: int
    tx_gain: float
    number: int
    bits: np.ndarray
    y: np.ndarray
    despread: np.ndarray
    csi: np.ndarray
    noise_variance: float
    evm: float
    scale: float
    meta: dict[str, Any]


def _around(values: np.ndarray, reach: int) -> np.ndarray:
    """For each block, the sum of the values of the others within `reach`."""
    sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    blocks = np.arange(len(values))
    return (sums[np.minimum(blocks + reach + 1, len(values))] - sums[np.maximum(blocks - reach, 0)]
            - values)


def estimate_csi(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """y [blocks, nr, samples] and x [blocks, nt, samples] give H [blocks, nr, nt]."""
    blocks, nt, length = x.shape
    conjugate = x.conj().swapaxes(1, 2) / length
    cross, gram = (y @ conjugate).astype(complex), (x @ conjugate).astype(complex)
    ridge = _RIDGE * np.eye(nt)
    whole = cross.sum(axis=0) @ np.linalg.inv(gram.sum(axis=0) + ridge)
    phasors = np.sum(whole.conj() * cross, axis=(1, 2))

    def fit(phase_reach: Optional[int], matrix_reach: int) -> np.ndarray:
        phases = np.angle(_around(phasors, phase_reach)) if phase_reach else np.zeros(blocks)
        rotation = np.exp(1j * phases)[:, None, None]
        return rotation * (_around(cross / rotation, matrix_reach) @
                           np.linalg.inv(_around(gram, matrix_reach) + ridge))

    def residual(h: np.ndarray) -> float:  # |y - Hx|^2, less |y|^2
        return float(np.sum(h.conj() * (h @ gram - 2 * cross)).real)

    fits = {reach: fit(reach, blocks) for reach in _PHASE_REACHES}
    phase_reach = min(fits, key=lambda reach: residual(fits[reach]))
    return min([fits[phase_reach], *(fit(phase_reach, reach * nt) for reach in _MATRIX_REACHES)],
               key=residual).astype(np.complex64)


def _by_block(link: Link, samples: np.ndarray) -> np.ndarray:
    return samples.reshape(len(samples), -1, link.samples_per_block).swapaxes(0, 1)


@functools.lru_cache(maxsize=8)
def _on_wires(framer: Framer) -> Framer:
    """The same framer, with a receive antenna for each transmit antenna."""
    link = framer.modem.link
    return Framer(Modem(Link(**{**link.settings, "nr": link.nt}), **framer.modem.settings),
                  framer.blocks)


def _as_sent(framer: Framer, x: np.ndarray) -> np.ndarray:
    """The chips that a noiseless receiver makes of x. A constant envelope changes them by about
    -16 dB, which is no noise of the link's."""
    frame = _on_wires(framer).receive(framer.transmit(x))[0]
    return np.linalg.solve(frame.h, frame.y)


def measure_frame(framer: Framer, frame: Frame, bits: np.ndarray, point: int, tx_gain: float,
                  number: int) -> MeasuredFrame:
    link = framer.modem.link
    chips = link.modulate(bits)
    y, x = _by_block(link, frame.y), _by_block(link, chips)
    csi = estimate_csi(y, x)
    clean = csi @ x
    despread = link.despread(frame.y)
    expected = link.despread(clean.swapaxes(0, 1).reshape(link.nr, -1))
    if framer.modem.settings["envelope"] == "constant":
        x = _by_block(link, _as_sent(framer, chips))
        clean = estimate_csi(y, x) @ x
    errors, energies = (np.sum(np.abs(values) ** 2, axis=(1, 2))
                        for values in (despread - expected, expected))
    sent = np.argsort(energies, axis=1)[:, -link.codes_per_block:]
    error, energy = (np.take_along_axis(each, sent, 1).sum() for each in (errors, energies))
    return MeasuredFrame(
        link, point, tx_gain, number, bits.reshape(len(x), -1), frame.y, despread, csi,
        float(np.mean(np.abs(y - clean) ** 2)) / link.length, float(np.sqrt(error / energy)),
        float(np.sqrt(np.mean(np.abs(frame.meta["channel"]) ** 2))), frame.meta)
