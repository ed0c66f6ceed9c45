# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts what `smcim check` measured into plain words. Ports count from 0, as UHD's channels do."""
import math
from typing import Iterable, Iterator, Mapping, NamedTuple, Optional

import numpy as np

from ..measurement.tones import BANDWIDTH, Silence, Tone

HIGHEST_DBFS = -15  # for the mean level, which leaves room for peaks and fades
GOOD_SNR_DB = 15
CURVE_SNR_DB = (-20, -6)  # over which the presets' BER falls from about 0.3 to 0, at SF 7

_ISOLATION_DB = 15  # by which a cable beats what leaks past it
_WEAK_CABLE_DB, _WEAK_ANTENNA_DB = 6, 15  # under the best
_MOST_DC_DBFS, _MOST_IMAGE_DBC = -30, -30
_MOST_PPM, _MOST_LINEWIDTH_HZ = 10, 2
_REACH_HZ = 0.3 * BANDWIDTH  # the receivers' range of CFO


class Finding(NamedTuple):
    good: Optional[bool]  # None if it could not be measured
    topic: str
    text: str


class Survey(NamedTuple):
    """The tone of each TX port, at the last gains that were tried."""
    tx_gain: float
    rx_gain: float
    silence: Silence
    tones: list[Tone]

    @property
    def levels(self) -> np.ndarray:
        """[RX port, TX port]"""
        return np.array([tone.levels for tone in self.tones]).T

    @property
    def snr_db(self) -> float:
        """That a burst would have: in-band, and a mean over the paths."""
        return decibels(self.levels.mean() / self.silence.noise.mean())


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


def _ports(side: str, numbers: Iterable[int]) -> str:
    return " and ".join(f"{side} {number}" for number in numbers)


def table(survey: Survey) -> list[str]:
    """A path that was not found is given as the weakest level that would have been."""
    silence = survey.silence
    rows = [["", *(f"from TX {port}" for port in range(len(survey.tones))), "noise", "DC"]]
    for port, levels in enumerate(survey.levels):
        floor = f"<{decibels(silence.floor[port]):.0f}"
        rows.append([f"at RX {port}", *(f"{decibels(x):.1f}" if x else floor for x in levels),
                     f"{decibels(silence.noise[port]):.1f}", f"{decibels(silence.dc[port]):.0f}"])
    return [f"Levels in dBFS, at a TX gain of {survey.tx_gain:g} dB and an RX gain of "
            f"{survey.rx_gain:g} dB:", *("".join(f"{cell:>11}" for cell in row) for row in rows)]


def _cables(survey: Survey) -> dict[int, int]:
    """The RX port of each TX port that is heard, if each has one of its own. Otherwise empty."""
    ends = {}
    for port in np.flatnonzero(survey.levels.any(axis=0)):
        *others, best = np.sort(np.maximum(survey.levels[:, port], survey.silence.floor))
        if not others or decibels(best / others[-1]) < _ISOLATION_DB:
            return {}
        ends[int(port)] = int(survey.levels[:, port].argmax())
    return ends if len(set(ends.values())) == len(ends) else {}


def _faults_of_cables(levels: np.ndarray, ends: dict[int, int]) -> Iterator[str]:
    if crossed := [f"TX {tx} reaches RX {rx}" for tx, rx in ends.items() if tx != rx]:
        yield (f"Cables are swapped: {', and '.join(crossed)}. A link still works, but the "
               "columns of its channel matrix change places.")
    spare = [rx for rx in range(len(levels)) if rx not in ends.values()]
    for tx in set(range(levels.shape[1])) - set(ends):
        yield (f"The cable from TX {tx} to RX {tx} is dead: check it, its attenuator, and that it "
               "runs from TX/RX to RX2." if tx in spare else
               f"TX {tx} is dead: no cable leads from it.")
    for rx in spare:
        if rx in ends or rx >= levels.shape[1]:
            yield f"RX {rx} is dead: no cable leads to it."
    for tx, rx in ends.items():
        if (under := decibels(levels.max() / levels[rx, tx])) > _WEAK_CABLE_DB:
            yield (f"The cable from TX {tx} to RX {rx} is {under:.0f} dB weaker than the best: "
                   "tighten it, and compare the attenuators.")


def _faults_of_antennas(levels: np.ndarray) -> Iterator[str]:
    for axis, (side, name) in enumerate([("TX", "TX/RX"), ("RX", "RX2")]):
        powers = levels.sum(axis=axis)
        for port, power in enumerate(powers):
            advice = f"check the antenna or cable on that channel's {name} port."
            if power == 0:
                yield f"{side} {port} is dead: {advice}"
            elif (under := decibels(powers.max() / power)) > _WEAK_ANTENNA_DB:
                yield f"{side} {port} is {under:.0f} dB weaker than the best: {advice}"


def paths(survey: Survey) -> list[Finding]:
    if not survey.levels.any():
        return [Finding(False, "Paths", (
            "Every path is dead: no RX port hears any TX port. Each channel sends on TX/RX and "
            f"listens on RX2. If the loss is meant to be high, allow more than "
            f"{survey.tx_gain:g} dB with --tx-gain."))]
    ends = _cables(survey)
    faults = _faults_of_cables(survey.levels, ends) if ends else _faults_of_antennas(survey.levels)
    return [Finding(False, "Paths", text) for text in faults] or [Finding(True, "Paths", (
        "A cable joins each TX port to its own RX port." if ends else
        "Every port works, and the paths mix, as with antennas or a splitter."))]


def levels(survey: Survey, tx_gain: float, rx_gain: float) -> Iterator[Finding]:
    """The gains are those that were allowed, and that the other commands would use."""
    peak = decibels(survey.levels.max()) + tx_gain - survey.tx_gain + rx_gain - survey.rx_gain
    gains = f"a TX gain of {tx_gain:g} dB and an RX gain of {rx_gain:g} dB"
    if survey.silence.clipped or any(tone.clipped for tone in survey.tones):
        yield Finding(False, "Levels", "The receiver clips even at its lowest gain. Add "
                                       "attenuation before you go on, as this can damage it.")
    elif peak > HIGHEST_DBFS:
        yield Finding(False, "Levels", (
            f"At {gains} the level would be {peak:.0f} dBFS, and the receiver "
            f"{'would' if peak > -6 else 'could'} clip. Use the gains below, or add attenuation."))
    elif survey.rx_gain < rx_gain:
        yield Finding(False, "Levels", (
            f"The receiver clipped at an RX gain of {rx_gain:g} dB, on a signal that is not ours. "
            "Use the gains below, or another frequency."))
    elif survey.levels.any():
        yield Finding(True, "Levels", f"The strongest is {peak:.0f} dBFS at {gains}, with "
                                      f"{-peak:.0f} dB of headroom.")
    excess = decibels((survey.silence.others / survey.silence.noise).max())
    yield (Finding(True, "Band", "Only noise is heard while nothing is sent.") if excess < 3 else
           Finding(False, "Band", f"Interference lies {excess:.0f} dB over the noise while nothing "
                                  "is sent. For a measurement, choose a quieter frequency."))


def mixer(survey: Survey) -> Iterator[Finding]:
    harmless = "The commands' LO offset keeps it off the signal."
    dc = list(map(decibels, survey.silence.dc))
    high = [port for port, level in enumerate(dc) if level > _MOST_DC_DBFS]
    yield (Finding(False, "DC", f"It is high at {_ports('RX', high)}: {max(dc):.0f} dBFS. "
                                f"{harmless} Opening the radio again may lower it.") if high else
           Finding(True, "DC", f"It is {max(dc):.0f} dBFS or less."))
    ratios = {port: decibels(survey.tones[row.argmax()].images[port] / row.max())
              for port, row in enumerate(survey.levels) if row.any()}
    worst = max(ratios.values(), default=-math.inf)
    depth = decibels((survey.levels.max(axis=1) / survey.silence.floor).max())
    if high := [port for port, ratio in ratios.items() if ratio > _MOST_IMAGE_DBC]:
        yield Finding(False, "IQ image", f"It is only {-worst:.0f} dB under the signal at "
                                         f"{_ports('RX', high)}. {harmless}")
    elif worst > -math.inf or depth > -_MOST_IMAGE_DBC:
        yield Finding(True, "IQ image", f"It is {-worst if worst > -math.inf else depth:.0f} dB or "
                                        "more under the signal.")
    else:
        yield Finding(None, "IQ image", "The signal is too weak to show it.")


def oscillators(survey: Survey, freq: float) -> Iterator[Finding]:
    heard = [tone for tone in survey.tones if tone.cfo_hz is not None]
    advice = "Give both ends one 10 MHz reference, with --clock external."
    if heard:
        cfo = max((tone.cfo_hz or 0 for tone in heard), key=abs)
        ppm = 1e6 * cfo / freq
        text = f"It is {cfo:+.0f} Hz, or {ppm:+.1f} ppm"
        if abs(cfo) > _REACH_HZ:
            yield Finding(False, "CFO", f"{text}, and a link of 125 kHz takes {_REACH_HZ:.0f} Hz "
                                        f"at most. {advice}")
        elif abs(ppm) > _MOST_PPM:
            yield Finding(False, "CFO", f"{text}. A link takes that, but a USRP's crystal is "
                                        f"usually within 2 ppm. {advice}")
        else:
            yield Finding(True, "CFO", f"{text}.")
    widths = [tone.linewidth_hz for tone in heard if tone.linewidth_hz is not None]
    if not widths:
        yield Finding(None, "Phase noise", "The signal is too weak to show it.")
        return
    width = float(np.median(widths))
    degrees = math.degrees(math.sqrt(2 * math.pi * width * 1e-3))
    text = f"It is {degrees:.1f} degrees rms over 1 ms, which is a linewidth of {width:.1f} Hz."
    yield (Finding(True, "Phase noise", text) if width <= _MOST_LINEWIDTH_HZ else
           Finding(False, "Phase noise", f"{text} That costs sensitivity, and more at a high SF. "
                                         "Check the reference, and keep the antennas still."))


def streaming(faults: Mapping[str, int]) -> list[Finding]:
    advice = {
        "late_bursts": "A burst reached the radio after its time. Close other programs.",
        "underflows": "A burst ran out of samples. Close other programs, and use USB 3.",
        "sequence_errors": "Samples were lost on their way to the radio. Check its cable, and an "
                           "N310's MTU.",
        "overflows": "The computer did not take the samples in time. Close other programs, and use "
                     "USB 3 or 10 Gb Ethernet.",
        "lock_losses": "The radio lost its lock. Check the reference and its cable."}
    texts = [f"{name.replace('_', ' ').capitalize()}: {faults[name]}. {text}"
             for name, text in advice.items() if faults[name]]
    return [Finding(False, "Streaming", text) for text in texts] or [
        Finding(True, "Streaming", "Every burst left on time, and no sample was lost.")]


def good_tx_gain(survey: Survey, most: float) -> float:
    """For GOOD_SNR_DB, as far as the level and the radio allow."""
    change = min(GOOD_SNR_DB - survey.snr_db, HIGHEST_DBFS - decibels(survey.levels.max()))
    return min(max(math.floor(survey.tx_gain + change), 0), most)


def gains(survey: Survey, most: float) -> list[str]:
    """`most` is the radio's highest TX gain."""
    good = good_tx_gain(survey, most)
    first, last = (round(survey.tx_gain + snr - survey.snr_db) for snr in CURVE_SNR_DB)
    lines = [f"Gains to use: {good:g} dB to send and {survey.rx_gain:g} dB to receive, for an "
             f"SNR of {survey.snr_db + good - survey.tx_gain:.0f} dB."]
    change = 10 * math.ceil(max(-first, 0) / 10) - 10 * math.ceil(max(last - most, 0) / 10)
    pad = f"{'add' if change > 0 else 'take out'} {abs(change)} dB of attenuation, and "
    return [*lines, f"For a BER curve, {pad * bool(change)}give smcim measure --rx-gain "
                    f"{survey.rx_gain:g} --tx-gain {first + change}:2:{last + change}"]
