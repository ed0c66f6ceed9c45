# SPDX-License-Identifier: GPL-3.0-or-later
"""From the sensor's frequency words to a gateway's antennas.

    air.py FOLDER

It reads words.i16 and antennas.u8 there, and writes air.cf32: two antennas, interleaved, at
500 kS/s. The models are a synthesiser, a saturated amplifier, a switch that acts at once, and
Rayleigh fading that is drawn anew for each packet.
"""
import sys
from pathlib import Path

import numpy as np
from scipy import signal

BANDWIDTH = 125e3
WORD_RATE = 2 * BANDWIDTH
STEP_HZ = 26e6 / 2 ** 15  # as in board.h
CARRIER_HZ = 868.1e6
CRYSTAL_ERROR = 12e-6  # moves the carrier, the step and the word rate alike
LOOP_HZ = 150e3  # the bandwidth of the synthesiser's phase-locked loop
AMPLIFIER_OFF = 255

SAMPLE_RATE = 500e3
FINE = 4  # the models run this much faster, and the gateway's radio filters their output
GATEWAY_ANTENNAS = 2
SNR_DB = -3  # in the bandwidth, at each antenna, as a mean over the fading


def transmit(words: np.ndarray, antennas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The amplifier's output, and the antenna that gets each of its samples."""
    rate, fast = FINE * SAMPLE_RATE, 1 + CRYSTAL_ERROR
    times = np.arange(int(len(words) / (WORD_RATE * fast) * rate)) / rate
    held = (times * WORD_RATE * fast).astype(int)
    asked_hz = words[held] * STEP_HZ * fast + CARRIER_HZ * CRYSTAL_ERROR
    hertz = signal.lfilter(*signal.butter(1, LOOP_HZ, fs=rate), asked_hz)
    return np.exp(2j * np.pi * np.cumsum(hertz) / rate), antennas[held]


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def propagate(sent: np.ndarray, antennas: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """What the gateway's radio gives, [antenna, sample]."""
    on = antennas != AMPLIFIER_OFF
    packet = np.cumsum(np.diff(on, prepend=on[0]) & on)
    paths = gaussian(rng, GATEWAY_ANTENNAS, packet[-1] + 1, 4)
    heard = signal.resample_poly(paths[:, packet, antennas * on] * sent * on, 1, FINE, axis=1)
    heard = np.pad(heard, ((0, 0), (10000, 0)))
    noise = np.sqrt(SAMPLE_RATE / BANDWIDTH / 10 ** (SNR_DB / 10)) * gaussian(rng, *heard.shape)
    return 0.01 * (heard + noise)


def main(folder: Path) -> None:
    sent = transmit(np.fromfile(folder / "words.i16", "<i2"),
                    np.fromfile(folder / "antennas.u8", np.uint8))
    propagate(*sent, np.random.default_rng(1)).T.astype("<c8").tofile(folder / "air.cf32")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
