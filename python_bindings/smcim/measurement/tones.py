# SPDX-License-Identifier: GPL-3.0-or-later
"""What `smcim check` learns from silence and from a tone, with the receiver's oscillator at the
stream's centre. Powers come from Welch's periodogram, and are linear, with 1 for full scale."""
import math
from typing import NamedTuple, Optional

import numpy as np

from .analyser import count_clipped

RATE, BANDWIDTH = 500e3, 125e3
TONE_HZ, TONE_SECONDS = 70e3, 0.25
MOST_CFO_HZ = 60e3  # which keeps the tone clear of DC, and of its image
AMPLITUDE = 0.5  # as the rms of a burst with the default pulse and peak

_BINS = 2048
_WINDOW = np.kaiser(_BINS, 12).astype(np.float32)  # its side lobes are 90 dB down
_LOBE = np.arange(-4, 5)  # the bins that a tone fills
_FREQUENCIES = np.fft.fftfreq(_BINS, 1 / RATE)
_SEGMENTS = int(TONE_SECONDS * RATE / _BINS) - 4  # that lie wholly within the tone
_DETECTED = 2.5  # times the silence's power in a bin; noise over _SEGMENTS does that once in 1e12
_PHASE_RATE = 4e3  # samples a second of the tone's phase
_PHASE_SNR = 20  # that it needs in that band


class Silence(NamedTuple):
    """Each has a value for each RX port."""
    spectrum: np.ndarray  # [port, bin], and nowhere under the noise
    noise: np.ndarray  # in BANDWIDTH
    others: np.ndarray  # all that lies in that band but the DC
    dc: np.ndarray
    clipped: bool

    @property
    def floor(self) -> np.ndarray:
        """The weakest tone that is found."""
        share = np.sum(_WINDOW) ** 2 / np.sum(_WINDOW ** 2) / _BINS  # of a tone, in its top bin
        return (_DETECTED - 1) * self.noise * RATE / _BINS / BANDWIDTH / share


class Tone(NamedTuple):
    levels: np.ndarray  # at each RX port; 0 if it was not found there
    images: np.ndarray  # likewise, at the opposite frequency
    clipped: bool
    cfo_hz: Optional[float] = None
    linewidth_hz: Optional[float] = None  # None if it is too weak to tell


def tone(port: int, ports: int) -> np.ndarray:
    """A burst in which one port sends. Its edges are tapered, to keep its spectrum narrow."""
    time = np.arange(int(TONE_SECONDS * RATE)) / RATE
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(time, time[::-1]) / 1e-3, 1)) ** 2
    burst = np.zeros((ports, len(time)), np.complex64)
    burst[port] = AMPLITUDE * taper * np.exp(2j * np.pi * TONE_HZ * time)
    return burst


def _periodograms(samples: np.ndarray) -> np.ndarray:
    """[port, segment, bin]. A segment's bins add up to its power."""
    segments = samples[:, :samples.shape[1] // _BINS * _BINS].reshape(len(samples), -1, _BINS)
    return np.abs(np.fft.fft(segments * _WINDOW)) ** 2 / (_BINS * np.sum(_WINDOW ** 2))


def _clips(samples: np.ndarray) -> bool:
    return count_clipped(samples) > 1e-4 * samples.size


def measure_silence(samples: np.ndarray) -> Silence:
    spectrum = _periodograms(samples).mean(axis=1)
    band = np.abs(_FREQUENCIES) <= BANDWIDTH / 2
    floors = np.maximum(np.median(spectrum, axis=1, keepdims=True), 1e-20)
    without_dc = spectrum.copy()
    without_dc[:, _LOBE] = floors
    dc = np.abs(samples.mean(axis=1, dtype=complex)) ** 2
    return Silence(np.maximum(spectrum, floors), floors[:, 0] * band.sum(),
                   without_dc[:, band].sum(axis=1), dc, _clips(samples))


def _carrier(samples: np.ndarray, near_hz: float) -> tuple[float, np.ndarray]:
    """The frequency of the tone that fills `samples`, and its phasor at _PHASE_RATE."""
    spectrum = np.fft.fft(samples - samples.mean())
    step = RATE / len(samples)
    count, centre = round(_PHASE_RATE / step), round(near_hz / step)
    phasor = np.fft.ifft(spectrum[centre + np.fft.fftfreq(count, 1 / count).round().astype(int)])
    fine = np.fft.fftfreq(16 * count, 1 / (count * step))
    offset = fine[np.argmax(np.abs(np.fft.fft(phasor, len(fine))))]
    phasor *= np.exp(-2j * np.pi * offset * np.arange(count) / (count * step))
    return centre * step + offset, phasor[count // 20:-count // 20]  # whose ends ring


def _linewidth(phasor: np.ndarray) -> float:
    """Of Wiener phase noise, whose change over t seconds has the variance 2 pi linewidth t. White
    noise adds as much at every t, so the difference between two lags is free of it."""
    phase = np.unwrap(np.angle(phasor))
    short, long = 2, 8
    growth = np.var(phase[long:] - phase[:-long]) - np.var(phase[short:] - phase[:-short])
    return max(float(growth), 0) / (2 * math.pi * (long - short) / _PHASE_RATE)


def measure_tone(samples: np.ndarray, silence: Silence) -> Tone:
    """`samples` hold the tone somewhere, unless no port hears it."""
    nothing = Tone(np.zeros(len(samples)), np.zeros(len(samples)), _clips(samples))
    powers = _periodograms(samples)
    if powers.shape[1] <= _SEGMENTS:
        return nothing
    bins = np.flatnonzero(np.abs(_FREQUENCIES - TONE_HZ) <= MOST_CFO_HZ)
    sums = np.cumsum(powers[:, :, bins], axis=1)
    means = (sums[:, _SEGMENTS:] - sums[:, :-_SEGMENTS]) / _SEGMENTS
    means[means < _DETECTED * silence.spectrum[:, None, bins]] = 0
    if not means.any():
        return nothing
    port, before, peak = map(int, np.unravel_index(means.argmax(), means.shape))
    spectrum = powers[:, before + 1:before + 1 + _SEGMENTS].mean(axis=1)

    def power_at(centre: int) -> np.ndarray:
        found = spectrum[:, centre] >= _DETECTED * silence.spectrum[:, centre]
        return found * np.maximum((spectrum - silence.spectrum)[:, centre + _LOBE].sum(axis=1), 0)

    levels = power_at(bins[peak])
    hz, phasor = _carrier(samples[port, (before + 1) * _BINS:][:_SEGMENTS * _BINS],
                          _FREQUENCIES[bins[peak]])
    strong = levels[port] > _PHASE_SNR * silence.noise[port] * _PHASE_RATE / BANDWIDTH
    return Tone(levels, power_at(-bins[peak]), nothing.clipped, hz - TONE_HZ,
                _linewidth(phasor) if strong else None)
