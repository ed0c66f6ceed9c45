# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches what is received for clipping, for a dead antenna, and for one that is out of step."""
from typing import Any, Mapping

import numpy as np

CLIPPED_SHARE = 1e-3
DEAD_DB = 20  # an antenna this far under the best, packet after packet, adds nothing

_STRIDE = 5  # every fifth sample tells enough
_LEAST_CLIPPED = 32
_PILE = 8  # times as common as the values beneath; at a tone's crest it is about 4
_FADE_PACKETS = 5  # fewer may all have been in a fade
_LAG_PACKETS = 3  # in one packet, a colliding one's preamble can pass for a late antenna


def _count_clipped(samples: np.ndarray) -> int:
    """I and Q values that pile up at the two extremes. Floats have no full scale to go by."""
    parts = np.concatenate([samples.real, samples.imag])
    peak = abs(parts).max(initial=0)
    if not 0 < peak < np.inf:
        return 0
    if abs(samples).max() < 1.02 * peak:
        return 0  # the crests of a constant envelope; clipping leaves samples outside that circle
    near = parts[abs(parts) >= 0.96 * peak]
    at_rail = (near == near.max()) | (near == near.min())
    clipped, beneath = int(np.count_nonzero(at_rail)), abs(near[~at_rail])
    if clipped < _LEAST_CLIPPED or (beneath.size == 0 and not 0.98 <= peak <= 1):
        return 0  # chance; or few steps of a quantiser, or a constant
    usual = beneath.size / max(np.unique(beneath).size, 1)
    return clipped if clipped > _PILE * usual else 0


class Levels:
    """Takes the samples of a recording, or the counts of a radio; and the packets of either."""

    def __init__(self, antennas: int, radio: bool = False) -> None:
        self.clipped = 0.0  # the largest share of clipped values in any stretch
        self._lately_clipped = 0.0  # the same, since the last call of `faults`
        self._advice = "lower --gain" if radio else "record with less gain"
        self._varies = np.zeros(antennas, bool)
        self._faint = np.zeros(antennas, int)  # packets in a row in which each was DEAD_DB under
        self._under_db = np.full(antennas, np.inf)  # the least by which it was, in those
        self._lag = np.zeros(antennas)  # the last that was found
        self._same_lag = np.zeros(antennas, int)  # findings in a row that agree with it
        self._packets = 0
        self._said: set[tuple[str, int]] = set()

    @np.errstate(invalid="ignore", over="ignore")
    def add(self, samples: np.ndarray) -> None:
        if not self._varies.all():
            self._varies |= np.any(samples != samples[:, :1], axis=1)
        for antenna in samples[:, ::_STRIDE]:
            self.add_counts(_count_clipped(antenna), 2 * antenna.size)

    def add_counts(self, clipped: int, total: int) -> None:
        self._lately_clipped = max(self._lately_clipped, clipped / max(total, 1))
        self.clipped = max(self.clipped, self._lately_clipped)

    def add_packet(self, meta: Mapping[str, Any]) -> None:
        levels, lag = np.asarray(meta["level_db"]), np.asarray(meta["antenna_lag"])
        under = levels.max() - levels
        faint = under >= DEAD_DB
        self._faint = np.where(faint, self._faint + 1, 0)
        self._under_db = np.where(faint, np.fmin(self._under_db, under), np.inf)
        self._said -= {("dead", int(antenna)) for antenna in np.flatnonzero(~faint)}
        found = abs(lag) >= 0.5
        self._same_lag[found & ~np.isclose(lag, self._lag, rtol=0.01, atol=4)] = 0
        self._same_lag += found
        self._lag = np.where(found, lag, self._lag)
        self._packets += 1

    def faults(self, ended: bool = False) -> dict[str, Any]:
        """What is wrong now, for JSON. Clipping counts from the last call, or at the end in all."""
        clipped, self._lately_clipped = self.clipped if ended else self._lately_clipped, 0.0
        found = self._findings(ended, constant=True)
        return {"dead_antennas": [antenna for kind, antenna in found if kind == "dead"],
                "antennas_out_of_step": [antenna for kind, antenna in found if kind == "lag"],
                "clipping": clipped >= CLIPPED_SHARE, "clipped_share": clipped}

    def warnings(self, ended: bool = False) -> list[str]:
        """Each comes once, or again after a recovery. Some wait until the stream has `ended`."""
        found = self._findings(ended, constant=ended)
        news = [text for key, text in found.items() if key not in self._said]
        self._said.update(found)
        return news

    def _findings(self, ended: bool, constant: bool) -> dict[tuple[str, int], str]:
        """With `constant`, an antenna counts as dead if its samples have not changed so far."""
        found = {}
        if self.clipped >= CLIPPED_SHARE:
            found["clipped", 0] = (f"the signal is clipped, in up to {100 * self.clipped:.1f}% of "
                                   f"its samples: {self._advice}")
        enough = min(max(self._packets, 1), _FADE_PACKETS) if ended else _FADE_PACKETS
        for antenna, (under, lag) in enumerate(zip(self._under_db, self._lag)):
            if constant and self._varies.any() and not self._varies[antenna]:
                found["dead", antenna] = f"antenna {antenna} is dead: its samples never change"
            elif self._faint[antenna] >= enough:
                found["dead", antenna] = (
                    f"antenna {antenna} seems dead: it heard the last {self._faint[antenna]} "
                    f"packet(s) {min(under, 99):.0f} dB or more under the best one; check its "
                    "cable and port")
            same = self._same_lag[antenna]
            if lag and (same >= _LAG_PACKETS or (ended and 2 * same >= self._packets)):
                found["lag", antenna] = (f"antenna {antenna} is out of step: its samples come "
                                         f"{abs(lag):.0f} {'late' if lag > 0 else 'early'}; start "
                                         "all channels at one time")
        return found
