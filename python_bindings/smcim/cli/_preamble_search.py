# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the receiver over an excerpt with other settings, the likeliest first, within a budget."""
import itertools
import math
from contextlib import suppress
from typing import Callable, NamedTuple, Optional

import numpy as np

from .. import Link, Modem
from ..recording.reader import swap_iq
from . import _crystal, _spectrum
from ._excerpt import Window
from ._playback import reach

# Work is counted and not timed, so that every machine gives the same advice.
BUDGET_SAMPLES = 1 << 28  # through the receiver in all, over all antennas
PREAMBLE_CHIRPS = 512  # a preamble that leads to no packet costs as much as this many chirps
SPREADING_FACTORS = range(5, 13)

_GRID = 0.4  # bandwidths between places: the receiver takes up the rest as CFO
_GOOD_SHARE = 0.5  # of the headers: among many false preambles, one will pass its 12-bit check
_ANTENNAS = (1, 2, 4)
_ONE_MISTAKE = 1.2  # the cost of another SF
_LIKELY = 1.5  # the highest cost of the likeliest trials
_TWO_MISTAKES = 2.4
_THREE_MISTAKES = 3.3
_WIDTH_TOLERANCE = 1.15  # of a signal's width, as measured in its spectrum
# Millions of samples a second, as USRPs, RTL-SDRs, Airspys, SDRplays and sound cards give them.
_USUAL_RATES = (0.25, 0.256, 0.3, 0.384, 0.4, 0.5, 0.512, 0.625, 0.768, 0.912, 0.96, 1, 1.024, 1.2,
                1.25, 1.4, 1.5, 1.536, 1.6, 1.8, 1.92, 2, 2.048, 2.4, 2.5, 2.56, 2.88, 3, 3.2, 4,
                5, 6, 6.25, 8, 10, 12.5, 16, 20, 25)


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
    sample_rate: Optional[float] = None  # with it, channel_hz is by that rate


class Finding(NamedTuple):
    trial: Trial
    preambles: int
    headers: int  # that were good
    packets: int


def _other_rates(window: Window, modem: Modem, tuned: float) -> list[tuple[float, Trial]]:
    """Those at which the strongest signal would have the right width come first."""
    given, bandwidth = modem.settings["sample_rate"], modem.settings["bandwidth"]
    middle, width = _spectrum.occupied_band(window, modem) or (tuned, math.nan)
    rates = {1e6 * rate for rate in _USUAL_RATES} | {given * 2.0 ** step for step in range(-3, 4)}
    trials = []
    for rate in sorted(rates - {given}):
        misfit = abs(math.log(width * rate / given / bandwidth, _WIDTH_TOLERANCE))
        place = middle * rate / given
        if misfit <= 1:
            there = None if abs(place - tuned) < _GRID * bandwidth / 2 else place
            trials.append((0.6 + misfit / 2, Trial(window, channel_hz=there, sample_rate=rate)))
        elif rate >= 2 * (bandwidth + abs(tuned)):  # a signal under the noise has no width
            trials.append((2.1 + abs(math.log(rate / given)) / 10, Trial(window, sample_rate=rate)))
    return trials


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
    peaks, trials = _spectrum.peaks(window, modem), []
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
    return trials + _other_rates(window, modem, tuned)


def _run(trial: Trial, modem: Modem, tuned: float) -> Finding:
    place = tuned if trial.channel_hz is None else trial.channel_hz
    receiver, packets, antennas = _crystal.corrected(modem, 0, place).receiver(), [], modem.link.nr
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
    findings, budget = [], BUDGET_SAMPLES
    most = _LIKELY if other_network else _THREE_MISTAKES
    unchanged: dict[Window, int] = {}  # the preambles that each has with the user's settings
    for cost, trial, tuned in sorted(trials, key=lambda entry: entry[0]):
        budget -= max(trial.window.size, 1 << 20)  # making a receiver takes time too
        if budget < 0 or cost > most:
            break
        with suppress(ValueError):  # there is no such link
            finding = _run(trial, modem_for(trial), tuned)
            if finding.packets:
                return finding
            chips = modem.link.length if trial.sf is None else 1 << trial.sf
            budget -= finding.preambles * PREAMBLE_CHIRPS * chips * modem.link.nr
            if cost == 0:
                unchanged[trial.window] = finding.preambles
            elif finding.headers <= unchanged.get(trial.window, 0):  # maybe an alias of those
                finding = finding._replace(headers=0)
            # Any strong chirp passes for a preamble under some far-fetched setting.
            if finding.preambles and cost <= (_TWO_MISTAKES if finding.headers else _ONE_MISTAKE):
                findings.append(finding)
    return max(findings, key=lambda finding: finding.headers) if findings else None
