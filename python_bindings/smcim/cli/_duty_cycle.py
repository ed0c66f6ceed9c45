# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of the time for which a command takes the air: --duty-cycle, and the usual limits."""
import argparse
from collections import deque
from typing import Callable, Optional

HOUR = 3600.0
LEAST_PERCENT = 0.001

# From and to in MHz, and the percent of any hour. The first that holds a frequency counts, so the
# narrow bands for alarms, which lie between these, get the strictest limit.
_EUROPEAN_BANDS = ((433.05, 434.79, 10.0), (865.0, 868.6, 1.0), (869.4, 869.65, 10.0),
                   (869.7, 870.0, 1.0), (863.0, 870.0, 0.1))


def _percent(text: str) -> float:
    try:
        if LEAST_PERCENT <= (percent := float(text.removesuffix("%"))) <= 100:
            return percent
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r}: must be from {LEAST_PERCENT:g} to 100 percent")


def add_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--duty-cycle", type=_percent, metavar="PERCENT",
                        help="stay silent after each burst, so as to send for at most this share "
                        "of the time (default: no limit)")


def usual_limit(freq: Optional[float]) -> Optional[float]:
    """The percent of an hour that Europe usually allows at `freq` Hz. None outside its bands."""
    return next((percent for low, high, percent in _EUROPEAN_BANDS
                 if freq is not None and low <= freq / 1e6 <= high), None)


def silence_after(air_time: float, percent: Optional[float]) -> float:
    """The seconds of silence that a burst of `air_time` seconds owes."""
    return 0.0 if percent is None else air_time * (100 / percent - 1)


def duration(seconds: float) -> str:
    for unit, size, most in ("ms", 1e-3, 1), ("s", 1, 600), ("min", 60, 2 * HOUR):
        if seconds < 0.9995 * most:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / HOUR:.1f} h"


class AirTime:
    """Tells the user how long the air is taken, and warns near and past the usual limit.

    `args` has freq and duty_cycle. `note` prints a line.
    """

    def __init__(self, args: argparse.Namespace, note: Callable[[str], None]) -> None:
        self._freq, self._percent, self._note = args.freq, args.duty_cycle, note
        self._limit = usual_limit(args.freq)
        self._allowed = HOUR * (self._limit or 100) / 100  # seconds in an hour
        self._watching = self._limit is not None and (self._percent or 100) > self._limit
        self._minutes: deque[list[float]] = deque()  # of the last hour: its start, its air time

    def announce(self, seconds: float, what: str = "this", pauses: float = 0.0) -> None:
        """Call it before sending, with the air time of all that is known to come, and the seconds
        of silence that lie within that anyway."""
        text = f"{what} takes the air for {duration(seconds)}"
        if self._percent is not None:
            text += (f", and with --duty-cycle {self._percent:g} lasts "
                     f"{duration(seconds + max(pauses, silence_after(seconds, self._percent)))}")
        elif self._limit is not None and seconds <= self._allowed:
            text += (f", which is {100 * seconds / self._allowed:.3g}% of the "
                     f"{duration(self._allowed)} an hour that Europe usually allows there")
        self._note(text)
        in_an_hour = seconds * HOUR / max(seconds + pauses, HOUR)
        if self._watching and self._allowed / 2 < in_an_hour <= self._allowed and pauses < HOUR:
            self._warn("a second such run within the hour would go")
        self._check(in_an_hour)

    def spend(self, seconds: float, now: float) -> None:
        """For input of unknown length: call it before each burst. `now` is in seconds."""
        if not self._minutes or now >= self._minutes[-1][0] + 60:
            self._minutes.append([now, 0.0])
        self._minutes[-1][1] += seconds
        while self._minutes[0][0] <= now - HOUR:
            self._minutes.popleft()
        self._check(sum(air_time for _, air_time in self._minutes))

    def _check(self, seconds: float) -> None:
        if self._watching and seconds > self._allowed:
            self._watching = False
            self._warn("this goes")

    def _warn(self, subject: str) -> None:
        self._note(f"warning: {subject} over the duty cycle of {self._limit:g}%, or "
                   f"{duration(self._allowed)} an hour, that Europe usually allows at "
                   f"{self._freq / 1e6:.9g} MHz: give --duty-cycle {self._limit:g}")
