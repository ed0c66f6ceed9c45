# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the receiver over an excerpt with other settings, the likeliest first, within a budget."""
import itertools
import time
from contextlib import suppress
from typing import Callable, NamedTuple, Optional

import numpy as np

from .. import Link, Modem
from ..recording.reader import swap_iq
from ._excerpt import Window
from ._playback import reach, retuned

BUDGET_SAMPLES = 1 << 28  # through the receiver in all, over all antennas
BUDGET_SECONDS = 6  # of the processor, for where interference makes samples dear
SPREADING_FACTORS = range(5, 13)

_BINS = 32  # of the spectrum, in a bandwidth
_PEAKS = 3
_GRID = 0.4  # bandwidths between places: the receiver takes up the rest as CFO
_GOOD_SHARE = 0.5  # of the headers: among many false preambles, one will pass its 12-bit check
_ANTENNAS = (1, 2, 4)
_ONE_MISTAKE = 1.2  # the cost of another SF
_LIKELY = 1.5  # the highest cost of the likeliest trials
_TWO_MISTAKES = 2.4
_THREE_MISTAKES = 3.3


class Preset(NamedTuple):
    """A sender's preset, whose scheme depends on `nr` too, and the antennas that hear it."""

    nt: int
    nr: int
    antennas: int


class Trial(NamedTuple):
    """What is changed. None: as it was."""

    window: Window
    swapped: bool = False
    sf: Optional[int] = None
    channel_hz: Optional[float] = None
    preset: Optional[Preset] = None


class Finding(NamedTuple):
    trial: Trial
    preambles: int
    headers: int  # that were good
    packets: int


def band_powers(window: Window, modem: Modem) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the mean power within a bandwidth of each: Bartlett's periodogram."""
    rate = modem.settings["sample_rate"]
    size = round(_BINS * rate / modem.settings["bandwidth"])
    power = np.zeros(size)
    for part in window.parts:
        frames = part[:, :part.shape[1] // size * size].reshape(-1, size)
        frames = np.where(np.isfinite(frames), frames, 0) * np.kaiser(size, 10)
        power += np.sum(abs(np.fft.fft(frames)) ** 2, axis=0)
    shifts = range(-_BINS // 2, _BINS // 2 + 1)
    power = np.median([np.roll(power, shift) for shift in shifts], axis=0)  # drops DC and tones
    power = np.mean([np.roll(power, shift) for shift in shifts], axis=0)  # makes a band a peak
    return np.fft.fftfreq(size, 1 / rate), power


def _peaks(window: Window, modem: Modem) -> list[float]:
    hertz, power = band_powers(window, modem)
    peaks = []
    for _ in range(_PEAKS):
        if power.max() > 0:
            peaks.append(float(np.clip(hertz[power.argmax()], -reach(modem), reach(modem))))
            power[abs(hertz - hertz[power.argmax()]) < modem.settings["bandwidth"]] = 0
    return peaks


def _presets(link: Link, sf: Optional[int], interleaved: bool) -> list[tuple[float, Preset]]:
    """One for each other link that the presets make, with its cost."""
    presets, seen = [], {(link.scheme, link.nt, link.nr)} if sf is None else set()
    for nt, antennas in itertools.product(_ANTENNAS, _ANTENNAS if interleaved else [link.nr]):
        for nr in antennas, nt, *_ANTENNAS:
            key = Link.preset(f"{nt}x{nr}", sf=sf or link.sf).scheme, nt, antennas
            if key not in seen:
                seen.add(key)
                cost = 1.6 + 0.3 * (nt != link.nt and antennas != link.nr) + 0.2 * (nr != antennas)
                presets.append((cost, Preset(nt, nr, antennas)))
    return presets


def _trials(window: Window, modem: Modem, tuned: float,
            interleaved: bool) -> list[tuple[float, Trial]]:
    """Each with its cost: about the number of mistakes that it supposes."""
    link, step = modem.link, _GRID * modem.settings["bandwidth"]
    steps = int(reach(modem) / step)
    peaks, trials = _peaks(window, modem), []
    grid = sorted((step * index for index in range(-steps, steps + 1)), key=abs)
    chips = window.size * modem.settings["bandwidth"] / modem.settings["sample_rate"]
    sfs = [None, *(sf for sf in SPREADING_FACTORS if sf != link.sf and 12 << sf <= chips)]
    links = [(sf, *entry) for sf in sfs for entry in [(0, None), *_presets(link, sf, interleaved)]]
    for swapped, (sf, cost, preset) in itertools.product((False, True), links):
        cost += 1.1 * swapped + _ONE_MISTAKE * (sf is not None)
        places = [(0.5 + rank, -hertz if swapped else hertz) for rank, hertz in enumerate(peaks)]
        # A signal under the noise makes no peak.
        places += [(1.8 + rank / 50, hertz) for rank, hertz in enumerate(grid) if preset is None]
        trials += [(cost + more, Trial(window, swapped, sf, hertz, preset))
                   for more, hertz in places if abs(hertz - tuned) > step / 2]
        if abs(tuned) <= reach(modem):
            trials.append((cost, Trial(window, swapped, sf, None, preset)))
    return trials


def _run(trial: Trial, modem: Modem, tuned: float) -> Finding:
    place = tuned if trial.channel_hz is None else trial.channel_hz
    receiver, packets, antennas = retuned(modem, place).receiver(), [], modem.link.nr
    for part in trial.window.parts:
        if antennas != len(part):
            part = part.T.ravel()[:part.size // antennas * antennas].reshape(-1, antennas).T
        packets += receiver.push(swap_iq(part) if trial.swapped else part)
        if packets:
            break
    packets += receiver.flush()
    if packets and trial.channel_hz is not None:
        place += packets[0].meta["carrier_offset_hz"]
        trial = trial._replace(channel_hz=float(np.clip(place, -reach(modem), reach(modem))))
    preambles, headers = receiver.counters["detected"], receiver.counters["bad_crcs"]
    by_chance = headers < _GOOD_SHARE * preambles
    return Finding(trial, preambles, len(packets) + (0 if by_chance else headers), len(packets))


def search(windows: list[tuple[Window, float]], modem_for: Callable[[Trial], Modem],
           interleaved: bool, other_network: bool) -> Optional[Finding]:
    """The first trial that gives a packet; or else good headers; or else preambles.

    Each window comes with the channel_hz at which it was received. If the antennas may be
    `interleaved` otherwise, that is tried too. Whole packets of an `other_network` explain the
    recording well enough, so then only the likeliest trials are made.
    """
    modem = modem_for(Trial(windows[0][0]))
    trials = [(cost, trial, tuned) for window, tuned in reversed(windows)
              for cost, trial in _trials(window, modem, tuned, interleaved)]
    findings, budget, deadline = [], BUDGET_SAMPLES, time.process_time() + BUDGET_SECONDS
    most = _LIKELY if other_network else _THREE_MISTAKES
    unchanged: dict[Window, int] = {}  # the preambles that each has with the user's settings
    for cost, trial, tuned in sorted(trials, key=lambda entry: entry[0]):
        budget -= max(trial.window.size, 1 << 20)  # making a receiver takes time too
        if budget < 0 or cost > most or time.process_time() > deadline:
            break
        with suppress(ValueError):  # there is no such link
            finding = _run(trial, modem_for(trial), tuned)
            if finding.packets:
                return finding
            if cost == 0:
                unchanged[trial.window] = finding.preambles
            elif finding.headers <= unchanged.get(trial.window, 0):  # maybe an alias of those
                finding = finding._replace(headers=0)
            # Any strong chirp passes for a preamble under some far-fetched setting.
            if finding.preambles and cost <= (_TWO_MISTAKES if finding.headers else _ONE_MISTAKE):
                findings.append(finding)
    return max(findings, key=lambda finding: finding.headers) if findings else None
