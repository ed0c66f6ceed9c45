# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate plots, in one style."""
import io
import math
from pathlib import Path
from typing import Any, Optional, Sequence

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from PIL import Image

from .experiment import NAMES
from .rows import Row

ESN0 = r"$E_s/N_0$ (dB)"

# Okabe and Ito's colours stay apart for colour-blind readers; the markers do in grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9", "#777777")
_MARKERS = "osD^<>ph"
_BOUND_MARKER = r"$\downarrow$"
matplotlib.rcParams.update({
    "font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 11,
    "axes.titlesize": 11, "legend.fontsize": 9, "legend.framealpha": 1, "legend.fancybox": False,
    "legend.edgecolor": "0.8", "legend.labelspacing": 0.25, "legend.handlelength": 2.4,
    "lines.linewidth": 1.1, "lines.markersize": 4.5, "xtick.direction": "in",
    "ytick.direction": "in", "pdf.fonttype": 42,
})


def new_figure(panels: int = 1, logarithmic: bool = True,
               shared: bool = True) -> tuple[Figure, list[Any]]:
    """Panels side by side, whose vertical axis may be `shared`."""
    width = 5.6 if panels == 1 else (3.9 if shared else 5.0) * panels
    figure = Figure(figsize=(width, 4.2), layout="constrained")
    axes = list(figure.subplots(1, panels, sharey=shared, squeeze=False)[0])
    for panel in axes:
        if logarithmic:
            panel.set_yscale("log")
            panel.yaxis.set_major_locator(LogLocator(numticks=20))
            panel.yaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=20))
            panel.yaxis.set_minor_formatter(NullFormatter())
        panel.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        panel.grid(color="0.85", linewidth=0.6)
        panel.grid(which="minor", color="0.95", linewidth=0.4)
    return figure, axes


def draw_points(panel: Any, rows: Sequence[Row], series: int, label: Optional[str] = None,
                line: str = "-", x: str = "esn0_db", y: str = "ber", hollow: bool = False,
                marker: Optional[str] = None) -> None:
    """Points with their intervals. A point with no errors is an arrow at its bound."""
    colour = _COLOURS[series]
    rows = sorted(rows, key=lambda row: row[x])
    seen = [row for row in rows if not row["is_bound"]]
    bounds = [row for row in rows if row["is_bound"]]
    places = [row[x] for row in seen]
    panel.vlines(places, [row[f"{y}_low"] for row in seen], [row[f"{y}_high"] for row in seen],
                 color=colour, linewidth=0.7)
    panel.plot(places, [row[y] for row in seen], color=colour, marker=marker or _MARKERS[series],
               linestyle=line, label=label, markerfacecolor="white" if hollow else colour)
    if bounds:
        panel.plot([row[x] for row in bounds], [row[y] for row in bounds], color=colour,
                   marker=_BOUND_MARKER, markersize=9, markeredgewidth=0.3, linestyle="none")


def draw_theory(panel: Any, rows: Sequence[Row], series: int, column: str = "theory",
                line: str = "-", x: str = "esn0_db") -> None:
    """A formula, where the rows have it."""
    known = sorted((row[x], row[column]) for row in rows if row[column])
    if known:
        panel.plot(*zip(*known), color=_COLOURS[series], linestyle=line, linewidth=0.9,
                   marker="_" if len(known) == 1 else None, markersize=14)  # a line needs two


def key(label: str, line: str = "none", marker: Optional[str] = None,
        hollow: bool = False) -> Line2D:
    """A legend entry that explains a kind of line or marker, whatever its colour."""
    return Line2D([], [], color="0.3", label=label, linestyle=line, marker=marker,
                  markerfacecolor="white" if hollow else "0.3")


def link_title(row: Row) -> str:
    sizes = f"$N_t$ = {row['nt']}, $N_r$ = {row['nr']}, $N_c$ = {row['nc']}"
    symbols = f", {row['m']}-{row['modulation'].upper()}" if row["m"] else ""
    return f"{NAMES[row['scheme']]}: {sizes}{symbols}"


def link_labels(rows: Sequence[Row]) -> tuple[str, list[str]]:
    """What the links of these rows have in common, and what tells each from the others."""
    phrases = [[NAMES[row["scheme"]], f"$N_t$ = {row['nt']}", f"$N_r$ = {row['nr']}",
                f"$N_c$ = {row['nc']}",
                f"{row['m']}-{row['modulation'].upper()}" if row["m"] else "",
                f"SF {row['sf']}" if len({each["sf"] for each in rows} - {None}) > 1 else "",
                {"zc": "Zadoff–Chu", "cpm": "CPM-SS", "user": "own codes"}.get(row["sequence"], "")]
               for row in rows]
    alike = [len(set(column)) == 1 for column in zip(*phrases)]
    return (", ".join(text for text, same in zip(phrases[0], alike) if same and text),
            [", ".join(text for text, same in zip(each, alike) if text and not same)
             for each in phrases])


def finish(panel: Any, title: str, x_label: str, y_label: str = "Bit error rate",
           keys: Sequence[Line2D] = (), heading: Optional[str] = None, **legend: Any) -> None:
    """Adds the labels, and the legend under its `heading`."""
    panel.set(title=title, xlabel=x_label)
    if panel.get_subplotspec().is_first_col():
        panel.set_ylabel(y_label)
    handles = [*panel.get_legend_handles_labels()[0], *keys]
    if any(line.get_marker() == _BOUND_MARKER and max(line.get_ydata()) > panel.get_ylim()[0]
           for line in panel.lines):
        handles.append(key("no errors: 95% bound", marker=_BOUND_MARKER))
        handles[-1].set(markersize=9, markeredgewidth=0.3)
    panel.legend(handles=handles, title=heading, title_fontsize=9, **legend)


def fit_decades(panel: Any, rows: Sequence[Row], y: str, top: float = 1) -> None:
    """Shows the whole decades that the simulated points span, up to `top`."""
    lowest = min(row[f"{y}_low"] or row[y] for row in rows)
    panel.set_ylim(10.0 ** math.floor(math.log10(0.9 * lowest)), 1.1 * top)


def check_format(path: Path) -> None:
    """Raises ValueError unless the file's name asks for a format that can be written."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".eps"):
        raise ValueError(f'plot = "{path}": must end in .png, .pdf, .svg or .eps')


def save(figure: Figure, path: Path) -> None:
    """A PNG gets a palette, which makes it a third of the size."""
    if path.suffix.lower() != ".png":
        figure.savefig(path)
        return
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=130)
    Image.open(full).convert("RGB").quantize(256, Image.MAXCOVERAGE).save(path, optimize=True)
