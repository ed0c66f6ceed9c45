# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates with the paper's settings, and each point only once."""
import dataclasses
import math
from typing import Any, Callable, NamedTuple, Optional

from ..experiment import Conditions, Experiment
from ..rows import Row, crossing

CODES = {"sequence": "cpm", "sf": 6, "cpm_oversampling": 4}
TARGET_BER = 1e-4
LOWEST_BER = 1e-5
NOT_MEASURED = "not measured"
_STEP_DB = 2
_LAST_DB = 70
_LAST_DB_WITH_CSI_ERROR = 30  # by then the curve is flat


class Setup(NamedTuple):
    """What a curve is of. It begins as the paper writes it: (Nt, Nr, Nc, M)."""
    scheme: str
    nt: int
    nr: int
    nc: int
    m: Optional[int] = None  # None for the schemes that send chirps alone
    detector: Optional[str] = None  # None for LC, or the scheme's only one
    modulation: str = "psk"
    csi_var: float = 0.0
    corr: float = 0.0

    def but(self, **changes: Any) -> "Setup":
        return self._replace(**changes)

    def sizes(self) -> str:
        return str(tuple(size for size in (self.nt, self.nr, self.nc, self.m) if size))

    def settings(self) -> dict[str, Any]:
        sizes = {"scheme": self.scheme, "nt": self.nt, "nr": self.nr, "nc": self.nc}
        if self.m is None:
            return sizes
        codes = {"sf": CODES["sf"]} if self.scheme == "psk-lora" else CODES
        return {**sizes, "m": self.m, "modulation": self.modulation, **codes}


class Decibels(NamedTuple):
    """A measured level or gain, with half its 95% interval. NaN if the curve never got there."""
    value: float
    margin: float

    def __str__(self) -> str:
        if math.isnan(self.value):
            return NOT_MEASURED
        return f"{round(self.value, 1) + 0:.1f} ± {max(self.margin, 0.1):.1f} dB"


class Lab:
    """`conditions` gives the seed and the stop rule. `announce` is told of each new point."""

    def __init__(self, conditions: Conditions,
                 announce: Callable[[Setup, float], None] = lambda setup, level: None) -> None:
        Experiment({}, conditions)  # refuses bad ones before any work
        self._conditions = conditions
        self._announce = announce
        self._experiments: dict[Setup, Experiment] = {}
        self._points: dict[tuple[Setup, float], Row] = {}

    def experiment(self, setup: Setup) -> Experiment:
        if setup not in self._experiments:
            conditions = dataclasses.replace(self._conditions, detector=setup.detector,
                                             csi_var=setup.csi_var, corr=setup.corr)
            self._experiments[setup] = Experiment(setup.settings(), conditions)
        return self._experiments[setup]

    def point(self, setup: Setup, esn0_db: float) -> Row:
        if (setup, esn0_db) not in self._points:
            self._announce(setup, esn0_db)
            self._points[setup, esn0_db] = self.experiment(setup).measure(esn0_db, False)
        return self._points[setup, esn0_db]

    def curve(self, setup: Setup) -> list[Row]:
        """From 0 dB up, until the error rate is below LOWEST_BER."""
        rows: list[Row] = []
        last = _LAST_DB_WITH_CSI_ERROR if setup.csi_var else _LAST_DB
        for level in range(0, last + 1, _STEP_DB):
            row = self.point(setup, level)
            if row["is_bound"]:  # half a step back there may be errors yet
                nearer = self.point(setup, level - _STEP_DB / 2)
                return rows + ([nearer] if nearer["is_bound"] else [nearer, row])
            rows.append(row)
            if row["ber"] < LOWEST_BER:
                break
        return rows

    def needs(self, setup: Setup, ber: float = TARGET_BER) -> Decibels:
        """The Es/N0 for this error rate."""
        rows = self.curve(setup)
        level = crossing(rows, ber)
        if level is None:
            return Decibels(math.nan, math.nan)
        ends = [crossing(rows, ber, y=end) for end in ("ber_low", "ber_high")]
        return Decibels(level, max((abs(end - level) for end in ends if end is not None),
                                   default=_STEP_DB))

    def gain(self, better: Setup, worse: Setup) -> Decibels:
        """How much less Es/N0 `better` needs at TARGET_BER."""
        low, high = self.needs(better), self.needs(worse)
        return Decibels(high.value - low.value, math.hypot(low.margin, high.margin))
