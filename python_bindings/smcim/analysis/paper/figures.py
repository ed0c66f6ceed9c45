# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's results figures, by their numbers there. Figure 1 is a block diagram."""
from functools import partial
from typing import Any, Callable, NamedTuple, Optional

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .. import plots
from ..experiment import NAMES
from ..rows import Row
from . import setups
from .lab import LOWEST_BER, Lab, Setup

Drawing = tuple[Figure, list[Row]]

_SYMBOLS = {"nt": "$N_t$", "nc": "$N_c$", "m": "$M$", "csi_var": r"$\sigma_\varepsilon^2$",
            "corr": "$r$"}
_SIZES = "$(N_t, N_r, N_c, M)$"
_PANELS = "abc"


def _in_panel(letter: str, rows: list[Row]) -> list[Row]:
    return [{"panel": letter, **row} for row in rows]


def _draw_curve(panel: Any, rows: list[Row], *style: Any, **named_style: Any) -> None:
    """A point below the axis gets no interval, which would reach into view on its own."""
    plots.draw_points(panel, [row if row["ber"] >= LOWEST_BER else {**row, "ber_high": row["ber"]}
                              for row in rows], *style, **named_style)


def _finish_curves(panel: Any, title: str, keys: list[Line2D], heading: Optional[str] = None,
                   room: float = 1.04) -> None:
    """`room` stretches the axis past the curves, to keep the legend off them."""
    panel.set_ylim(LOWEST_BER, 1)
    panel.set_xlim(0, room * max(x for line in panel.lines for x, y in line.get_xydata()
                                 if y >= LOWEST_BER / 10))
    plots.finish(panel, title, plots.ESN0, keys=keys, heading=heading, loc="upper right")


def _bounds(lab: Lab) -> Drawing:
    figure, panels = plots.new_figure(3)
    rows = []
    for letter, panel, (scheme, group) in zip(_PANELS, panels, setups.BOUNDED.items()):
        for series, setup in enumerate(group):
            theory = lab.experiment(setup).theory_columns
            curve = [{**row, **theory(row["esn0_db"])} for row in lab.curve(setup)]
            smooth = [{"esn0_db": level, **theory(level)}
                      for level in np.arange(0, curve[-1]["esn0_db"] + 8, 0.5)]
            plots.draw_theory(panel, smooth, series)
            plots.draw_theory(panel, smooth, series, "theory_printed", ":")
            _draw_curve(panel, curve, series, setup.sizes(), "none")
            rows += _in_panel(letter, curve)
        _finish_curves(panel, f"({letter}) {NAMES[scheme]}, {rows[-1]['detector'].upper()}",
                       [plots.key("corrected", "-"), plots.key("as printed", ":")], _SIZES, 1.1)
    return figure, rows


def _study(study: setups.Study, lab: Lab) -> Drawing:
    figure, panels = plots.new_figure(3)
    rows = []
    layouts = ("nt", "m", "nc"), ("nc", "m", "nt"), ("m", "nc", "nt")
    for letter, panel, (fixed, across, between) in zip(_PANELS, panels, layouts):
        steps = study.values[across]
        for series, value in enumerate(study.values[between]):
            line = [lab.point(study.centre.but(**{between: value, across: step}), study.esn0_db)
                    for step in steps]
            plots.draw_points(panel, [{**row, "step": i} for i, row in enumerate(line)], series,
                              f"{_SYMBOLS[between]} = {value}", x="step")
            rows += _in_panel(letter, line)
        panel.set_xticks(range(len(steps)), map(str, steps))
        plots.finish(panel, f"({letter}) {_SYMBOLS[fixed]} = 4", _SYMBOLS[across], loc="upper left")
    plots.fit_decades(panels[0], rows, "ber", top=0.1)
    figure.suptitle(f"{NAMES[study.centre.scheme]}, LC, $N_r$ = 4, "
                    f"$E_s/N_0$ = {study.esn0_db:g} dB", fontsize=11)
    return figure, rows


def _detectors(lab: Lab) -> Drawing:
    figure, panels = plots.new_figure(3)
    rows = []
    for letter, panel, (scheme, group) in zip(_PANELS, panels, setups.DETECTED.items()):
        for series, setup in enumerate(group):
            ml, lc = lab.curve(setup.but(detector="ml")), lab.curve(setup)
            _draw_curve(panel, ml, series, setup.sizes())
            _draw_curve(panel, lc, series, line="--", hollow=True)
            rows += _in_panel(letter, ml + lc)
        _finish_curves(panel, f"({letter}) {NAMES[scheme]}",
                       [plots.key("ML", "-", "o"), plots.key("LC", "--", "o", hollow=True)], _SIZES)
    return figure, rows


def _nine_bits(nr: int, lab: Lab) -> Drawing:
    figure, (panel,) = plots.new_figure()
    rows = []
    for series, setup in enumerate(setups.nine_bits(nr).values()):
        rival = setup.scheme not in setups.BOUNDED
        label = NAMES[setup.scheme] + (", $N_r$ = 1" if setup.nr != nr else "")
        _draw_curve(panel, lab.curve(setup), series, label, "--" if rival else "-", hollow=rival)
        rows += lab.curve(setup)
    _finish_curves(panel, f"9 bits per symbol interval, $N_r$ = {nr}", [])
    return figure, rows


def _rivals(pair: tuple[Setup, Setup], fault: str, values: tuple[float, ...], lab: Lab) -> Drawing:
    figure, (panel,) = plots.new_figure()
    rows = []
    for series, value in enumerate(values):
        own, rival = (lab.curve(setup.but(**{fault: value})) for setup in pair)
        _draw_curve(panel, own, series, f"{_SYMBOLS[fault]} = {value:g}")
        _draw_curve(panel, rival, series, line="--", hollow=True)
        rows += own + rival
    own_name, rival_name = (f"{NAMES[setup.scheme]} {setup.sizes()}" for setup in pair)
    _finish_curves(panel, "Imperfect CSI" if fault == "csi_var" else "Correlated antennas",
                   [plots.key(own_name, "-", "o"), plots.key(rival_name, "--", "o", hollow=True)])
    return figure, rows


class PaperFigure(NamedTuple):
    caption: str
    draw: Callable[[Lab], Drawing]


FIGURES = {
    2: PaperFigure("Theory against simulation", _bounds),
    **{number: PaperFigure(f"{NAMES[study.centre.scheme]} by Nt, Nc and M", partial(_study, study))
       for number, study in setups.STUDIES.items()},
    6: PaperFigure("ML against LC", _detectors),
    7: PaperFigure("9 bits, one receive antenna", partial(_nine_bits, 1)),
    8: PaperFigure("9 bits, four receive antennas", partial(_nine_bits, 4)),
    9: PaperFigure("Against MIMO-LoRa, with imperfect CSI",
                   partial(_rivals, setups.EIGHT_BITS, "csi_var", setups.CSI_VARIANCES)),
    10: PaperFigure("Against 1-Bit-STBC-LoRa, with imperfect CSI",
                    partial(_rivals, setups.TWO_ANTENNAS, "csi_var", setups.CSI_VARIANCES)),
    11: PaperFigure("Against MIMO-LoRa, on correlated channels",
                    partial(_rivals, setups.EIGHT_BITS, "corr", setups.CORRELATIONS)),
    12: PaperFigure("Against 1-Bit-STBC-LoRa, on correlated channels",
                    partial(_rivals, setups.TWO_ANTENNAS, "corr", setups.CORRELATIONS)),
}
