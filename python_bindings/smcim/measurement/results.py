# SPDX-License-Identifier: GPL-3.0-or-later
"""A point's frames and packets as a row, with 95% intervals, beside the simulation."""
import math
from collections import defaultdict
from typing import Any, Mapping, NamedTuple, Optional, Sequence

import numpy as np

from .. import _native
from ..analysis import BerSimulation
from ..analysis.rows import Row, link_columns
from .analyser import Analyser
from .frames import MeasuredFrame
from .plan import ATTEMPTS, Plan, Turn

SENDER_FAULTS = ("late_bursts", "underflows", "sequence_errors")
LISTENER_FAULTS = ("overflows", "lost_samples", "clipped_samples")

# A simulated point ends after this many wrong blocks, or this many times the blocks measured.
_SIMULATED_ERRORS, _SIMULATED_TIMES = 1000, 10
_SNAPSHOTS = 33  # of a frame's channel, which may fade and recover within it


class _Figures(NamedTuple):
    """What is kept of a frame."""
    errors: dict[str, np.ndarray]  # by detector: the wrong bits of each block
    signal: float  # mean |h|^2, in units of the receiver's full scale
    noise: float  # in the band, likewise
    evm: float
    carrier_offset_hz: float
    clock_offset_ppm: float
    matrices: np.ndarray  # [_SNAPSHOTS, nr, nt], evenly spaced through the frame


def student_t(freedom: int) -> float:
    """The 97.5% quantile, to 1%."""
    return (12.71, 4.30, 3.18)[freedom - 1] if freedom < 4 else (
        1.96 + 2.4 / freedom + 3.3 / freedom ** 2)


def _interval(name: str, values: Sequence[float], centre: Optional[float] = None) -> Row:
    """Of the mean over the frames. One frame gives none."""
    if centre is None and len(values):
        centre = float(np.mean(values))
    if centre is None or len(values) < 2:
        return {name: centre, f"{name}_low": None, f"{name}_high": None}
    half = student_t(len(values) - 1) * float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return {name: centre, f"{name}_low": centre - half, f"{name}_high": centre + half}


def _rate(name: str, rate: float, trials: float) -> Row:
    low, high = _native.confidence_interval(rate, trials) if trials else (None, None)
    return {name: rate if trials else None, f"{name}_low": low, f"{name}_high": high}


def ber_columns(name: str, errors: Sequence[np.ndarray], bits_per_block: int) -> Row:
    """`errors` has the wrong bits of each block of each frame. They come together in a block, and
    on a changing channel in a frame, so the interval is that of as many independent bits as would
    vary as much by either. With no error, each block counts as one."""
    if not errors:
        return _rate(name, 0, 0)
    rates = np.array(errors) / bits_per_block
    rate = float(rates.mean())
    variance = max(rates.var() / rates.size, rates.mean(axis=1).var() / max(len(rates) - 1, 1))
    independent = rate * (1 - rate) / variance if variance else rates.size
    return _rate(name, rate, min(independent, rates.size * bits_per_block))


def _decibels(power: float) -> float:
    return 10 * math.log10(power)


class Results:
    """Gathers what its `analyser` finds. `detector` is a function of the user's, or None."""

    def __init__(self, plan: Plan, detector: Any = None) -> None:
        self._plan, self._detector = plan, detector
        self._figures: dict[Turn, list[_Figures]] = defaultdict(list)
        self.analyser = Analyser(plan, self._take)
        self.matrices: list[np.ndarray] = []  # from the middle of each frame of the rows so far

    def _take(self, turn: Turn, frame: MeasuredFrame) -> None:
        link = frame.link
        decided = {name: link.detect(frame.y, frame.csi, name) for name in ("lc", "ml")}
        if self._detector is not None:
            decided["own"] = _native.run_detector(self._detector, link, frame.despread,
                                                  frame.csi.copy(), frame.noise_variance)
        errors = {name: np.sum(bits.reshape(frame.bits.shape) != frame.bits, axis=1, dtype=np.uint8)
                  for name, bits in decided.items()}
        snapshots = (2 * np.arange(_SNAPSHOTS) + 1) * len(frame.csi) // (2 * _SNAPSHOTS)
        self._figures[turn].append(_Figures(
            errors, float(np.mean(np.abs(frame.csi) ** 2)) * frame.scale ** 2,
            frame.noise_variance * link.length * frame.scale ** 2, frame.evm,
            frame.meta["carrier_offset_hz"], frame.meta["clock_offset_ppm"],
            frame.csi[snapshots] * frame.scale))

    def log_of(self, point: int) -> Row:
        """What a listener knows of how the point was sent."""
        turns = [Turn(point, attempt) for attempt in range(ATTEMPTS)]
        heard = [turn for turn in turns if turn in self._figures or turn in self.analyser.packets]
        return {"time_s": self.analyser.starts.get(point),
                "attempts": max(heard).attempt + 1 if heard else 1,
                **{name: self.analyser.faults[point][name] for name in LISTENER_FAULTS}}

    def row(self, index: int, log: Mapping[str, Any]) -> Row:
        """Of the point's last attempt. `log` has its time_s, its attempts and the known faults."""
        plan, point = self._plan, self._plan.points[index]
        modem, turn = plan.modems[point.link], Turn(index, log["attempts"] - 1)
        frames = self._figures.pop(turn, [])
        lost = plan.packets - len(self.analyser.packets.pop(turn, ()))
        signal, noise = sum(each.signal for each in frames), sum(each.noise for each in frames)
        snrs = [_decibels(each.signal / each.noise) for each in frames]
        snr_db = _decibels(signal / noise) if frames else None
        row = {"tx_gain": point.tx_gain, **_interval("snr_db", snrs, snr_db),
               "frames_sent": plan.frames, "frames_found": len(frames),
               "bits": len(frames) * plan.framers[point.link].blocks * modem.link.bits_per_block}
        for name in ["lc", "ml"] + ["own"] * (self._detector is not None):
            row.update(ber_columns(f"ber_{name}", [frame.errors[name] for frame in frames],
                                   modem.link.bits_per_block))
        # From the sender's full scale to the receiver's, as it would be at a TX gain of 0 dB.
        sent_power = modem.noise_variance(0) * modem.settings["bandwidth"] / plan.sample_rate
        sent_power *= 10 ** (point.tx_gain / 10)
        self.matrices += [each.matrices[_SNAPSHOTS // 2] / math.sqrt(sent_power) for each in frames]
        return {
            **row, **self._simulate(point.link, frames, snr_db),
            "packets_sent": plan.packets, "packets_lost": lost,
            **_rate("per", lost / max(plan.packets, 1), plan.packets),
            **_interval("evm_percent", [100 * frame.evm for frame in frames]),
            **_interval("cfo_hz", [frame.carrier_offset_hz for frame in frames]),
            **_interval("sfo_ppm", [frame.clock_offset_ppm for frame in frames]),
            "level_dbfs": _decibels(signal / len(frames)) if frames else None,
            **{name: log.get(name) for name in (*SENDER_FAULTS, *LISTENER_FAULTS)},
            "attempts": log["attempts"], "time_s": log.get("time_s"), "repeat": point.repeat + 1,
            "curve": point.link + 1, **link_columns(modem.link.settings),
            **{name: modem.settings[name] for name in ("bandwidth", "envelope", "fec", "detector")},
            "payload_length": plan.payload_length}

    def _simulate(self, index: int, frames: list[_Figures], snr_db: Optional[float]) -> Row:
        """The same link and SNR on the frames' own channels, with exact CSI and white noise."""
        if snr_db is None:
            return {"ber_lc_simulated": None, "ber_ml_simulated": None}
        link = self._plan.modems[index].link
        matrices = [frame.matrices for frame in frames]
        blocks = _SIMULATED_TIMES * len(frames) * self._plan.framers[index].blocks
        return {f"ber_{name}_simulated": BerSimulation(
            link, detector=name, matrices=matrices, min_errors=_SIMULATED_ERRORS, max_blocks=blocks,
            threads=1).run(min(snr_db + _decibels(link.length), 100)).ber for name in ("lc", "ml")}
