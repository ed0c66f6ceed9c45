# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the receiver over an excerpt with other settings, the likeliest first, within a budget."""
from contextlib import suppress
from typing import Callable, NamedTuple, Optional

import numpy as np

from .. import Modem
from ..recording.reader import swap_iq
from . import _crystal
from ._excerpt import Window
from ._playback import reach
from ._trials import ANTENNAS, ONE_MISTAKE, Preset, Trial, trials_for

# Work is counted and not timed, so that every machine gives the same advice.
BUDGET_SAMPLES = 1 << 28  # through the receiver in all, over all antennas
PREAMBLE_CHIRPS = 512  # a preamble that leads to no packet costs as much as this many chirps

_GOOD_SHARE = 0.5  # of the headers: among many false preambles, one will pass its 12-bit check
_COPY = 0.35  # two channel estimates that differ by less are those of one antenna
_LIKELY = 1.5  # the highest cost of the likeliest trials
_TWO_MISTAKES = 2.4
_THREE_MISTAKES = 3.3


class Finding(NamedTuple):
    trial: Trial
    preambles: int
    headers: int  # that were good
    packets: int
    copies: bool = False  # the later half of the antennas only repeats the first half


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
    copies = False
    if packets and antennas % 2 == 0:
        first, later = np.split(packets[0].meta["channel"], 2)
        turn = np.exp(1j * np.pi * place / modem.settings["sample_rate"])  # in half a sample
        copies = bool(np.linalg.norm(later - first * turn) < _COPY * np.linalg.norm(first))
    return Finding(trial, preambles, len(packets) + (0 if by_chance else headers), len(packets),
                   copies)


def _true_antennas(found: Finding, given: Modem, modem_for: Callable[[Trial], Modem],
                   tuned: float) -> Finding:
    """A raw file gives its packets both as one antenna and as two at half the sample rate.

    The true reading has the most antennas that are not copies of each other.
    """
    link, settings = modem_for(found.trial).link, modem_for(found.trial).settings
    scheme_nr = found.trial.preset.nr if found.trial.preset else link.nr
    for antennas in reversed(ANTENNAS):
        if antennas == link.nr and not found.copies:
            break
        rate = settings["sample_rate"] * link.nr / antennas
        for nr in dict.fromkeys([antennas, scheme_nr]):
            same = (link.nt, nr, antennas) == (given.link.nt, given.link.nr, given.link.nr)
            trial = found.trial._replace(
                preset=None if same else Preset(link.nt, nr, antennas),
                sample_rate=None if rate == given.settings["sample_rate"] else rate)
            with suppress(ValueError):
                other = _run(trial, modem_for(trial), tuned)
                if other.packets and not other.copies:
                    return other
    return found


def search(windows: list[tuple[Window, float]], modem_for: Callable[[Trial], Modem],
           interleaved: bool, other_network: bool) -> Optional[Finding]:
    """The first trial that gives a packet; or else good headers; or else preambles.

    Each window comes with the channel_hz at which it was received. If the antennas may be
    `interleaved` otherwise, that is tried too. Whole packets of an `other_network` explain the
    recording well enough, so then only the likeliest trials are made.
    """
    modem = modem_for(Trial(windows[0][0]))
    trials = [(cost, trial, tuned) for window, tuned in reversed(windows)
              for cost, trial in trials_for(window, modem, tuned, interleaved)]
    findings, budget, nr = [], BUDGET_SAMPLES, modem.link.nr
    most = _LIKELY if other_network else _THREE_MISTAKES
    unchanged: dict[Window, int] = {}  # the preambles that each has with the user's settings
    for cost, trial, tuned in sorted(trials, key=lambda entry: entry[0]):
        budget -= max(trial.window.size, 1 << 20)  # making a receiver takes time too
        if budget < 0 or cost > most:
            break
        with suppress(ValueError):  # there is no such link
            finding = _run(trial, modem_for(trial), tuned)
            if finding.packets:
                regrouped = trial.sample_rate or (trial.preset and trial.preset.antennas != nr)
                return (_true_antennas(finding, modem, modem_for, tuned)
                        if interleaved and regrouped else finding)
            chips = modem.link.length if trial.sf is None else 1 << trial.sf
            budget -= finding.preambles * PREAMBLE_CHIRPS * chips * nr
            if cost == 0:
                unchanged[trial.window] = finding.preambles
            elif finding.headers <= unchanged.get(trial.window, 0):  # maybe an alias of those
                finding = finding._replace(headers=0)
            # Any strong chirp passes for a preamble under some far-fetched setting or rate.
            believed = _TWO_MISTAKES if finding.headers else 0 if trial.sample_rate else ONE_MISTAKE
            if finding.preambles and cost <= believed:
                findings.append(finding)
    return max(findings, key=lambda finding: finding.headers) if findings else None
