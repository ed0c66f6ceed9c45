# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper's text says of each figure, beside what the simulation gives."""
import math
from functools import partial
from typing import Callable, Iterable, Iterator, Sequence

import numpy as np

from ..experiment import NAMES
from ..rows import crossing
from . import setups
from .lab import NOT_MEASURED, TARGET_BER, Decibels, Lab, Setup
from .tables import Table
from .verdicts import (CLOSE_DB, LARGE_FACTOR, Claim, is_upper_bound, judge, judge_effect,
                       judge_gain, judge_order, wins)


def _list(values: Sequence[float], joint: str = ", ") -> str:
    if any(map(math.isnan, values)):
        return NOT_MEASURED
    return joint.join(f"{round(value, 1) + 0:.1f}" for value in values) + " dB"


def _span(values: Iterable[float]) -> str:
    return _list(np.sort(list(values))[[0, -1]].tolist(), " to ")  # NaN sorts last


def _formula_gap(lab: Lab, setup: Setup) -> float:
    theory, simulated = lab.experiment(setup).theory, lab.needs(setup).value
    rows = [{"esn0_db": level, "ber": theory(level, "printed"), "is_bound": False}
            for level in np.arange(0, 41, 0.5)]
    return (crossing(rows, TARGET_BER) or math.nan) - simulated


def _bounds(lab: Lab) -> Iterator[Claim]:
    for scheme, group in setups.BOUNDED.items():
        gaps = [_formula_gap(lab, setup) for setup in group]
        yield judge(f"{NAMES[scheme]}: the printed formula less the simulation", "close",
                    _span(gaps), (abs(gap) <= CLOSE_DB for gap in gaps),
                    "A union bound is loose with few receive antennas, where one fade makes many "
                    "wrong blocks likely at once.")
    every = [setup for group in setups.BOUNDED.values() for setup in group]
    printed, corrected = ([is_upper_bound(lab, setup, formula) for setup in every]
                          for formula in ("printed", "corrected"))
    yield judge("The formulas are upper bounds", f"all {len(every)}",
                f"{sum(printed)} as printed, {sum(corrected)} corrected", printed,
                "The formula for LC leaves out that a wrong code randomises the other bits.")
    falls = [lab.needs(setup).value - lab.needs(setup, 100 * TARGET_BER).value
             for setup in (Setup("sm-cim", 4, nr, 4, 4) for nr in (2, 3, 4))]
    yield judge("More receive antennas, steeper curves: SM-CIM from 1e-2 to 1e-4, Nr = 2, 3, 4",
                "falls", _list(falls),
                (more < fewer for fewer, more in zip(falls, falls[1:])))


def _study(study: setups.Study, lab: Lab) -> Iterator[Claim]:
    paired = study.centre.scheme == "estbc-sm-cim"
    changes = [(name, study.values[name][0], study.values[name][-1], False)
               for name in ("nt", "nc")]
    changes += [("m", 2, 4, False), ("m", 4, 16, True)] if paired else [("m", 2, 16, True)]
    for name, first, last, large in changes:
        before, after = (lab.point(study.centre.but(**{name: value}), study.esn0_db)
                         for value in (first, last))
        yield judge_effect(
            f"{NAMES[study.centre.scheme]}: {name.capitalize()} from {first} to {last}", large,
            before, after, "With LC most errors here are one wrong code, which spoils few of the "
            "bits that are added." if paired and name != "nc" and not large else "")


def _detectors(lab: Lab) -> Iterator[Claim]:
    def loss(setup: Setup) -> Decibels:
        return lab.gain(setup.but(detector="ml"), setup)

    for (scheme, (worst, *_)), paper_db in zip(setups.DETECTED.items(), (1.5, 2, 2.5)):
        yield judge_gain(f"ML over LC: {NAMES[scheme]} {worst.sizes()}", paper_db, loss(worst))
    others = {setup: loss(setup).value for group in setups.DETECTED.values() for setup in group[1:]}
    far = ", ".join(f"{NAMES[setup.scheme]} {setup.sizes()}"
                    for setup, db in others.items() if db > CLOSE_DB)
    yield judge("ML over LC: other settings", "close", _span(others.values()),
                (db <= CLOSE_DB for db in others.values()),
                f"Not with {far}, where wrong codes are most of the errors. The text does not "
                "name its other settings.")


def _over(lab: Lab, schemes: dict[str, Setup], better: str, worse: str, paper_db: float,
          reason: str = "") -> Claim:
    return judge_gain(f"{NAMES[better]} over {NAMES[worse]}", paper_db,
                      lab.gain(schemes[better], schemes[worse]), reason)


def _one_antenna(lab: Lab) -> Iterator[Claim]:
    schemes = setups.nine_bits(1)
    chirps = "The paper does not define FSCSS-IM. Full power on each chirp would add 3 dB."
    yield judge_order(lab, [schemes[name] for name in (
        "sm", "psk-lora", "sm-cim", "fscss-im", "stbc-sm", "stbc-sm-cim", "estbc-sm-cim")],
        "STBC-SM is out of place: see below.")
    yield _over(lab, schemes, "fscss-im", "sm-cim", 5, chirps)
    smaller = schemes["stbc-sm"].but(m=64)
    yield _over(lab, schemes, "stbc-sm-cim", "stbc-sm", 0,
                f"STBC-SM's 128-PSK costs {lab.gain(smaller, schemes['stbc-sm'])} against 64-PSK. "
                f"With 64-PSK for both it is {lab.gain(schemes['stbc-sm-cim'], smaller)}.")
    fscss_wins = {name: wins(lab, schemes["fscss-im"], schemes[name])
                  for name in ("stbc-sm", "stbc-sm-cim")}
    yield judge("STBC-SM and STBC-SM-CIM start behind FSCSS-IM, and overtake it", "both",
                ", ".join(f"{NAMES[name]} from {lost[0]:g} dB" if lost else f"{NAMES[name]} not"
                          for name, (_, lost) in fscss_wins.items()),
                (bool(won and lost) and won[0] < lost[0] for won, lost in fscss_wins.values()),
                "Our STBC-SM lies further right, as above, so the curves end before they part.")
    yield _over(lab, schemes, "estbc-sm-cim", "stbc-sm-cim", 13)


def _four_antennas(lab: Lab) -> Iterator[Claim]:
    schemes = setups.nine_bits(4)
    larger = schemes["sm"].but(m=128)
    shifted = "If SM has 128-PSK in place of the 64-PSK that the paper names, it is {}."
    yield judge_order(lab, [schemes[name] for name in (
        "psk-lora", "fscss-im", "sm", "stbc-sm", "stbc-sm-cim", "estbc-sm-cim", "sm-cim")],
        "SM is out of place: see below.")
    yield _over(lab, schemes, "fscss-im", "psk-lora", 10, "See FSCSS-IM in Figure 7.")
    yield _over(lab, schemes, "sm", "fscss-im", 8,
                shifted.format(lab.gain(larger, schemes["fscss-im"])))
    yield _over(lab, schemes, "stbc-sm", "sm", 2,
                shifted.format(lab.gain(schemes["stbc-sm"], larger)))
    yield _over(lab, schemes, "stbc-sm-cim", "stbc-sm", 7)
    yield _over(lab, schemes, "estbc-sm-cim", "sm-cim", 0)
    yield _over(lab, schemes, "estbc-sm-cim", "stbc-sm-cim", 14)


def _always_better(lab: Lab, pair: tuple[Setup, Setup], fault: str, values: Iterable[float],
                   reason: str) -> Claim:
    results = [wins(lab, *(setup.but(**{fault: value}) for setup in pair)) for value in values]
    won, lost = (sum(map(len, side)) for side in zip(*results))
    ours = f"better at {won} points, worse at {lost}"
    condition = "imperfect CSI" if fault == "csi_var" else "correlation"
    claim = f"{NAMES[pair[0].scheme]} against {NAMES[pair[1].scheme]}, with {condition}"
    return judge(claim, "better throughout", ours, [won > lost, won > 0 and not lost], reason)


def _csi_eight_bits(lab: Lab) -> Iterator[Claim]:
    yield judge_gain("ESTBC-SM-CIM over MIMO-LoRa", 2, lab.gain(*setups.EIGHT_BITS))
    yield _always_better(lab, setups.EIGHT_BITS, "csi_var", setups.CSI_VARIANCES[1:],
                         "MIMO-LoRa has the lower error floor at the largest variance. The text "
                         "does not name its variances.")


def _csi_two_antennas(lab: Lab) -> Iterator[Claim]:
    own, rival = setups.TWO_ANTENNAS
    # Two orthogonal chirps, told apart by magnitude after combining: (1 + Es/4N0)^-4 / 2.
    by_magnitude = 10 * math.log10(4 * ((2 * TARGET_BER) ** -0.25 - 1))
    level = lab.needs(own)
    yield judge_gain("STBC-SM-CIM over 1-Bit-STBC-LoRa", 2, lab.gain(own, rival),
                     "The paper does not define its rival, and we give it coherent ML. If it picks "
                     "the chirp by magnitude, as LoRa receivers do, its closed form gives "
                     f"{Decibels(by_magnitude - level.value, level.margin)}.")
    yield _always_better(lab, setups.TWO_ANTENNAS, "csi_var", setups.CSI_VARIANCES[1:], "As above.")
    floors = [lab.curve(setup.but(csi_var=setups.CSI_VARIANCES[-1]))[-1] for setup in (rival, own)]
    yield judge("With the largest CSI error, 1-Bit-STBC-LoRa is better at high Es/N0", "slightly",
                " against ".join(f"{row['ber']:.1e}" for row in floors),
                [floors[0]["ber"] < floors[1]["ber"] < LARGE_FACTOR * floors[0]["ber"]])


def _correlated_eight_bits(lab: Lab) -> Iterator[Claim]:
    yield judge_gain("ESTBC-SM-CIM over MIMO-LoRa, r = 0.9", 8,
                     lab.gain(*(setup.but(corr=0.9) for setup in setups.EIGHT_BITS)))
    yield _always_better(lab, setups.EIGHT_BITS, "corr", setups.CORRELATIONS[1:], "")


def _correlated_two_antennas(lab: Lab) -> Iterator[Claim]:
    yield _always_better(lab, setups.TWO_ANTENNAS, "corr", setups.CORRELATIONS[1:],
                         "See Figure 10.")


CLAIMS: dict[int, Callable[[Lab], Iterator[Claim]]] = {
    2: _bounds, **{number: partial(_study, study) for number, study in setups.STUDIES.items()},
    6: _detectors, 7: _one_antenna, 8: _four_antennas, 9: _csi_eight_bits, 10: _csi_two_antennas,
    11: _correlated_eight_bits, 12: _correlated_two_antennas,
}


def qam_table(lab: Lab) -> Table:
    """Whether the gains of Figures 7 and 8 fit better if the large constellations are QAM."""
    def as_qam(setup: Setup) -> list[Setup]:
        if setup.scheme not in ("sm", "stbc-sm", "stbc-sm-cim"):
            return [setup]
        return [setup.but(modulation="qam", m=m) for m in ((64,) if setup.m == 64 else (64, 256))]

    rows = []
    for nr, better, worse, paper_db in (
            (1, "stbc-sm-cim", "stbc-sm", 0), (1, "estbc-sm-cim", "stbc-sm-cim", 13),
            (4, "sm", "fscss-im", 8), (4, "stbc-sm", "sm", 2), (4, "stbc-sm-cim", "stbc-sm", 7),
            (4, "estbc-sm-cim", "stbc-sm-cim", 14)):
        schemes = setups.nine_bits(nr)
        gains = [lab.gain(one, other) for one in as_qam(schemes[better])
                 for other in as_qam(schemes[worse])]
        rows.append([nr, *_over(lab, schemes, better, worse, paper_db)[:3],
                     gains[0] if len(gains) == 1 else _span(gain.value for gain in gains)])
    return Table("qam", "The 9-bit gains with QAM", ["Nr", "gain", "paper", "PSK", "QAM"], rows,
                 "SM, STBC-SM and STBC-SM-CIM use QAM in the last column. 128-QAM is not square, "
                 "so STBC-SM's is given as the range from 64- to 256-QAM.")
