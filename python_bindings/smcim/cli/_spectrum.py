# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in an excerpt's spectrum there are signals, and how wide the strongest is."""
from typing import Optional

import numpy as np

from .. import Modem
from ._excerpt import Window
from ._playback import reach

_BINS = 32  # of the spectrum, in a bandwidth
_WIDTH_BINS = 256  # the same, to measure a signal that may be far narrower
_PEAKS = 3
_STANDS_OUT = 2  # times the noise floor


def _periodogram(window: Window, size: int) -> np.ndarray:
    """Bartlett's, over all antennas."""
    power = np.zeros(size)
    for part in window.parts:
        frames = part[:, :part.shape[1] // size * size].reshape(-1, size)
        frames = np.where(np.isfinite(frames), frames, 0) * np.kaiser(size, 10)
        power += np.sum(abs(np.fft.fft(frames)) ** 2, axis=0)
    return power


def band_powers(window: Window, modem: Modem) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the mean power within a bandwidth of each."""
    rate = modem.settings["sample_rate"]
    size = round(_BINS * rate / modem.settings["bandwidth"])
    power = _periodogram(window, size)
    shifts = range(-_BINS // 2, _BINS // 2 + 1)
    power = np.median([np.roll(power, shift) for shift in shifts], axis=0)  # drops DC and tones
    power = np.mean([np.roll(power, shift) for shift in shifts], axis=0)  # makes a band a peak
    return np.fft.fftfreq(size, 1 / rate), power


def peaks(window: Window, modem: Modem) -> list[float]:
    hertz, power = band_powers(window, modem)
    found = []
    for _ in range(_PEAKS):
        if power.max() > 0:
            found.append(float(np.clip(hertz[power.argmax()], -reach(modem), reach(modem))))
            power[abs(hertz - hertz[power.argmax()]) < modem.settings["bandwidth"]] = 0
    return found


def occupied_band(window: Window, modem: Modem) -> Optional[tuple[float, float]]:
    """The middle and the width of the strongest signal, at half its power over the noise, in Hz."""
    rate = modem.settings["sample_rate"]
    size = min(round(_WIDTH_BINS * rate / modem.settings["bandwidth"]), 1 << 13)
    power = _periodogram(window, size)
    power = np.median([np.roll(power, shift) for shift in range(-4, 5)], axis=0)  # drops tones
    floor, top = np.quantile(power, 0.1), int(power.argmax())
    if not _STANDS_OUT * floor < power[top] < np.inf:
        return None
    around = np.roll(power - floor, size // 2 - top)
    level = np.median(around[around > around[size // 2] / 4])
    band = np.flatnonzero(around > level / 2)
    band = next(run for run in np.split(band, np.flatnonzero(np.diff(band) > 4) + 1)
                if run[0] <= size // 2 <= run[-1])
    middle = ((band[0] + band[-1]) / 2 - size // 2 + top) / size
    return (middle - round(middle)) * rate, (band[-1] - band[0] + 1) / size * rate
