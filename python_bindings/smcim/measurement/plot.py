# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's figure: BER against the measured SNR, and beside it what was swept."""
from pathlib import Path
from typing import Any, Sequence

from ..analysis import plots
from ..analysis.rows import Row, curves

_SNR = "Measured SNR per receive antenna (dB)"


def _as_rate(rows: Sequence[Row], name: str) -> list[Row]:
    """A rate of 0 is drawn at its bound."""
    return [{**row, "is_bound": not row[name], name: row[name] or row[f"{name}_high"]}
            for row in rows if row[name] is not None]


def _draw_ber(panel: Any, rows: Sequence[Row], labels: Sequence[str], title: str) -> None:
    own = "ber_own" in rows[0]
    for series, (curve, label) in enumerate(zip(curves(rows), labels)):
        for name, line in ("ber_ml", "-"), ("ber_lc", "--"):
            plots.draw_theory(panel, curve, series, f"{name}_simulated", line, "snr_db")
            plots.draw_points(panel, _as_rate(curve, name), series,
                              label if name == "ber_ml" else None, "none", "snr_db", name,
                              hollow=name == "ber_lc")
        if own:
            plots.draw_points(panel, _as_rate(curve, "ber_own"), series, None, "none", "snr_db",
                              "ber_own", marker="x")
    if measured := _as_rate(rows, "ber_ml"):
        plots.fit_decades(panel, measured, "ber_ml")
    else:
        panel.set_ylim(1e-4, 1)
        panel.text(0.5, 0.5, "no frame was found", ha="center", transform=panel.transAxes)
    plots.finish(panel, title, _SNR, keys=[
        plots.key("ML: measured, simulated", "-", "o"),
        plots.key("LC: measured, simulated", "--", "o", hollow=True),
        *[plots.key("your detector", marker="x")] * own])


def _draw_loss(panel: Any, rows: Sequence[Row]) -> None:
    for series, curve in enumerate(curves(rows)):
        plots.draw_points(panel, [{**row, "is_bound": False} for row in curve], series, x="tx_gain",
                          y="per", line="-" if curve[-1]["repeat"] == 1 else "none")
    panel.set(title=f"Packets of {rows[0]['payload_length']} bytes", xlabel="TX gain (dB)",
              ylabel="Packet loss", ylim=(-0.03, 1.03))


def _draw_snr(panel: Any, rows: Sequence[Row]) -> None:
    for series, curve in enumerate(curves(rows)):
        seen = [{**row, "is_bound": False, "snr_db_low": row["snr_db_low"] or row["snr_db"],
                 "snr_db_high": row["snr_db_high"] or row["snr_db"]} for row in curve
                if None not in (row["snr_db"], row["time_s"])]
        plots.draw_points(panel, seen, series, x="time_s", y="snr_db")
    panel.set(title=f"TX gain {rows[0]['tx_gain']:g} dB", xlabel="Time (s)", ylabel=_SNR)


def plot(rows: Sequence[Row], path: Path) -> None:
    firsts = [curve[0] for curve in curves(rows)]
    title, labels = plots.link_labels(firsts)
    for name in "envelope", "bandwidth", "fec", "detector", "curve":
        if len(set(labels)) < len(labels) and len({row[name] for row in firsts}) > 1:
            labels = [f"{label}, {name} {row[name]}".lstrip(", ")
                      for label, row in zip(labels, firsts)]
    over_time = len({row["tx_gain"] for row in rows}) == 1 and rows[-1]["repeat"] > 1
    second = over_time or rows[0]["packets_sent"] > 0
    figure, panels = plots.new_figure(1 + second, shared=False)
    _draw_ber(panels[0], rows, labels, title)
    if second:
        panels[1].set_yscale("linear")
        (_draw_snr if over_time else _draw_loss)(panels[1], rows)
    plots.save(figure, path)
