# SPDX-License-Identifier: GPL-3.0-or-later
"""How a claim of the paper is judged. The same rules hold for all of them."""
import math
from typing import Iterable, NamedTuple, Sequence

from ..experiment import NAMES
from ..rows import Row
from .lab import NOT_MEASURED, Decibels, Lab, Setup
from .tables import Cell, Table

RULES = (
    "Gains are in Es/N0 at a bit error rate of 1e-4, with 95% intervals. The paper's are round "
    "figures, so ours agrees if it is within 0.5 dB plus a tenth of the paper's, and is unclear if "
    'only its interval reaches that far. "Close" is within 1 dB, and "much worse" is tenfold. One '
    "scheme is better at a point if their intervals lie apart; points above a rate of 0.1 do not "
    "count. As there are over a hundred points, a bound fails only if it is twice a point's "
    "interval too low.")
CLOSE_DB = 1
LARGE_FACTOR = 10
_USEFUL_BER = 0.1


class Claim(NamedTuple):
    claim: str
    paper: str
    ours: str
    verdict: str  # agrees, partly, unclear or differs
    reason: str = ""


def judge(claim: str, paper: str, ours: str, parts: Iterable[bool], reason: str = "") -> Claim:
    """A claim whose `parts` each hold or fail."""
    held = list(parts)
    if ours == NOT_MEASURED:
        return Claim(claim, paper, ours, "unclear")
    if all(held):
        return Claim(claim, paper, ours, "agrees")
    return Claim(claim, paper, ours, "partly" if any(held) else "differs", reason)


def judge_gain(claim: str, paper_db: float, ours: Decibels, reason: str = "") -> Claim:
    excess = abs(ours.value - paper_db) - (0.5 + abs(paper_db) / 10)
    verdict = "agrees" if excess <= 0 else "differs" if excess > ours.margin else "unclear"
    return Claim(claim, f"{paper_db:g} dB" if paper_db else "alike", str(ours), verdict,
                 "" if verdict == "agrees" else reason)


def judge_effect(claim: str, large: bool, before: Row, after: Row, reason: str = "") -> Claim:
    """That a change of setting makes the error rate much worse, or somewhat worse."""
    factor = after["ber"] / before["ber"]
    spread = math.exp(math.hypot(*(math.log(row["ber_high"] / row["ber"])
                                   for row in (before, after))))
    low, high = (LARGE_FACTOR, math.inf) if large else (1, LARGE_FACTOR)
    verdict = ("unclear" if before["is_bound"] or after["is_bound"] else
               "agrees" if low < factor < high else
               "unclear" if low / spread < factor < high * spread else "differs")
    ours = (f"{factor * scale:.{0 if large else 1}f}" for scale in (1, 1 / spread, spread))
    return Claim(claim, "much worse" if large else "somewhat worse",
                 "{} times the rate ({} to {})".format(*ours), verdict,
                 "" if verdict == "agrees" else reason)


def judge_order(lab: Lab, printed: Sequence[Setup], reason: str) -> Claim:
    """`printed` runs from worst to best. Neighbours may swap if they are close."""
    def names(group: Iterable[Setup]) -> str:
        return ", ".join(NAMES[setup.scheme] for setup in group)

    gains = [lab.gain(better, worse).value for worse, better in zip(printed, printed[1:])]
    if any(map(math.isnan, gains)):
        return Claim("From worst to best", names(printed), NOT_MEASURED, "unclear")
    ours = names(sorted(printed, key=lambda setup: -lab.needs(setup).value))
    return judge("From worst to best", names(printed),
                 "the same" if ours == names(printed) else ours,
                 (gain > -CLOSE_DB for gain in gains), reason)


def wins(lab: Lab, own: Setup, rival: Setup) -> tuple[list[float], list[float]]:
    """The Es/N0 at which `own` is the better, and those at which `rival` is."""
    others = {row["esn0_db"]: row for row in lab.curve(rival) if row["ber"] < _USEFUL_BER}
    pairs = [(row, others[row["esn0_db"]]) for row in lab.curve(own) if row["esn0_db"] in others]
    return ([row["esn0_db"] for row, other in pairs if row["ber_high"] < other["ber_low"]],
            [row["esn0_db"] for row, other in pairs if other["ber_high"] < row["ber_low"]])


def is_upper_bound(lab: Lab, setup: Setup, formula: str) -> bool:
    theory = lab.experiment(setup).theory
    return all(theory(row["esn0_db"], formula) >= row["ber_low"] ** 2 / row["ber"]
               for row in lab.curve(setup))


def judge_table(table: Table) -> list[Claim]:
    """No claim if the paper prints none of its numbers."""
    same = [cell.printed is None for row in table.rows for cell in row if isinstance(cell, Cell)]
    return [judge(table.title, f"{len(same)} entries", f"{sum(same)} match", same,
                  table.note)] if same else []
