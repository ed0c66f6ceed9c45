# SPDX-License-Identifier: GPL-3.0-or-later
"""The mistakes that may have kept a recording from giving packets, and how likely each is."""
import itertools
import math
from typing import NamedTuple, Optional

from .. import Link, Modem
from . import _spectrum
from ._excerpt import Window
from ._playback import reach

SPREADING_FACTORS = range(5, 13)
ANTENNAS = (1, 2, 4)
ONE_MISTAKE = 1.2  # the cost of another SF

_GRID = 0.4  # bandwidths between places: the receiver takes up the rest as CFO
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
    scheme: Optional[str] = None


def _other_rates(window: Window, modem: Modem, tuned: float,
                 sfs: list[Optional[int]]) -> list[tuple[float, Trial]]:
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
            trials += [(0.6 + misfit / 2 + ONE_MISTAKE * (sf is not None),
                        Trial(window, False, sf, there, None, rate)) for sf in sfs]
        elif rate >= 2 * (bandwidth + abs(tuned)):  # a signal under the noise has no width
            trials.append((2.1 + abs(math.log(rate / given)) / 10, Trial(window, sample_rate=rate)))
    return trials


def _presets(link: Link, sf: Optional[int], interleaved: bool) -> list[tuple[float, Preset]]:
    """One for each other link that the presets make, with its cost."""
    presets, seen = [], {(link.scheme, link.nt, link.nr)} if sf is None else set()
    for nt, antennas in itertools.product(ANTENNAS, ANTENNAS if interleaved else [link.nr]):
        for nr in antennas, nt, *ANTENNAS:
            key = Link.preset(f"{nt}x{nr}", sf=sf or link.sf).scheme, nt, antennas
            if key not in seen:
                seen.add(key)
                cost = 1.6 + 0.3 * (nt != link.nt and antennas != link.nr) + 0.2 * (nr != antennas)
                presets.append((cost, Preset(nt, nr, antennas)))
    return presets


def trials_for(window: Window, modem: Modem, tuned: float,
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
        cost += 1.1 * swapped + ONE_MISTAKE * (sf is not None)
        places = [(0.5 + rank, -hertz if swapped else hertz) for rank, hertz in enumerate(peaks)]
        # A signal under the noise makes no peak.
        places += [(1.8 + rank / 50, hertz) for rank, hertz in enumerate(grid) if preset is None]
        trials += [(cost + more, Trial(window, swapped, sf, hertz, preset))
                   for more, hertz in places if abs(hertz - tuned) > step / 2]
        if abs(tuned) <= reach(modem):
            trials.append((cost, Trial(window, swapped, sf, None, preset)))
    if link.scheme != "sm-cim" and abs(tuned) <= reach(modem):  # as a node with a switch sends
        trials.append((1.0, Trial(window, scheme="sm-cim")))
    return trials + _other_rates(window, modem, tuned, sfs)
