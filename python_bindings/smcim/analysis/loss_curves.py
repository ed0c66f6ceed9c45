# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet loss curves in words and as a plot. A curve is the rows that share the column `curve`."""
import math
from pathlib import Path
from typing import Any, Sequence

from .rows import Row, crossing, curves

SWITCHES = ("nulling", "excision", "cancellation", "fast_fading")

# The columns that can be swept, each with its axis label and its unit.
AXES = {
    "snr_db": ("In-band SNR per receive antenna (dB)", "dB"),
    "interferer_db": ("Interferer over signal (dB)", "dB"),
    "doppler_hz": ("Doppler (Hz)", "Hz"),
    "offered_load": ("Offered load (packets on the air at once)", "at once"),
}
_SENSITIVITY_LOSS = 0.1
_LIGHT_KM_PER_H = 299792.458 * 3600
_KINDS = {"lora": "LoRa", "fsk": "FSK"}
_PROFILES = {"eva": "EVA", "etu": "ETU", "hilly": "hilly terrain"}

# These columns are measured, or follow from others.
_NEVER_NAMED = {"curve", "per", "per_low", "per_high", "is_bound", "lost", "packets", "missed",
                "bad_headers", "bad_crcs", "wrong", "throughput", "speed_kmh", "airtime_s"}


def speed_kmh(doppler_hz: float, carrier_hz: float) -> float:
    return doppler_hz / carrier_hz * _LIGHT_KM_PER_H


def _interferers(text: str) -> str:
    named = (each.partition(",") for each in text.split())
    return " + ".join(_KINDS.get(kind, kind) + (f" ({more})" if more else "")
                      for kind, _, more in named)


def _phrases(row: Row, axis: str) -> dict[tuple[str, ...], str]:
    """What is always worth saying of a curve, by the columns that it stands for. Empty if it goes
    without saying."""
    methods_off = [name.replace("_", " ") for name in SWITCHES if not row[name]]
    spread = f" ± {row['snr_spread_db']:g}" * bool(row["snr_spread_db"])
    fading = {"awgn": "AWGN", "fixed": "fixed matrix", "replay": f"channels of {row['matrices']}"}
    return {
        ("payload_length",): f"{row['payload_length']} bytes in {row['airtime_s'] * 1e3:.1f} ms",
        ("fading", "matrices"): fading.get(row["fading"], row["fading"].capitalize()),
        ("multipath",): _PROFILES.get(row["multipath"], ""),
        ("snr_db", "snr_spread_db"): (f"{row['snr_db']:g}{spread} dB SNR" if axis != "snr_db"
                                      else spread and f"SNR{spread} dB"),
        ("interferers",): _interferers(row["interferers"]),
        **{(name,): text.format(row[name]) if name != axis and matters else ""
           for name, text, matters in [
               ("interferer_db", "interferer at {:+g} dB", row["interferers"]),
               ("doppler_hz", "{:g} Hz Doppler", row["doppler_hz"]),
               ("offered_load", "{:g} at once", row["offered_load"])]},
        ("drift_hz_per_s",): f"{row['drift_hz_per_s']:g} Hz/s drift" * bool(row["drift_hz_per_s"]),
        ("envelope",): "constant envelope" * (row["envelope"] == "constant"),
        ("snr_reference",): "SNR at the amplifier's peak" * (row["snr_reference"] == "peak"),
        ("detector",): "LC detector" * (row["detector"] == "lc"),
        ("ideal",): "ideal receiver" * row["ideal"],
        SWITCHES: ("plain receiver" if len(methods_off) == len(SWITCHES)
                   else ", ".join(f"no {name}" for name in methods_off)),
    }


def _names(rows: Sequence[Row], axis: str) -> tuple[str, list[str]]:
    """What the curves have in common, and what tells each from the others."""
    firsts = [curve[0] for curve in curves(rows)]
    differing = [name for name in firsts[0] if name not in _NEVER_NAMED and name != axis
                 and any(row[name] != firsts[0][name] for row in firsts)]
    phrases = [_phrases(row, axis) for row in firsts]
    if "payload_length" not in differing and len({row["airtime_s"] for row in firsts}) > 1:
        for each in phrases:
            each["payload_length", ] = f"{firsts[0]['payload_length']} bytes"
    shared = [key for key in phrases[0] if len({each[key] for each in phrases}) == 1]
    unsaid = [name for name in differing if not any(name in key for key in phrases[0])]
    antennas = "nt" in unsaid or "nr" in unsaid
    if antennas or "sf" in unsaid:  # a preset's other settings follow from these
        unsaid = [name for name in unsaid if name not in ("nt", "nr", "scheme", "nc", "fec")]
    labels = [[f"{row['nt']}x{row['nr']}"] * antennas +
              [f"SF {row['sf']}" if name == "sf" else f"{name} = {row[name]}" for name in unsaid] +
              [text for key, text in each.items() if text and key not in shared]
              for row, each in zip(firsts, phrases)]
    return (", ".join(phrases[0][key] for key in shared if phrases[0][key]),
            [", ".join(label) or "default" for label in labels])


def _finding(curve: Sequence[Row], axis: str) -> str:
    if axis == "offered_load":
        best = max(curve, key=lambda row: row["throughput"])
        return f": most throughput {best['throughput']:.2f}, at a load of {best[axis]:g}"
    sign = 1 if axis == "snr_db" else -1
    level = crossing([{**row, axis: sign * row[axis]} for row in curve], _SENSITIVITY_LOSS, axis,
                     "per")
    unit = AXES[axis][1]
    return "" if level is None else f": {_SENSITIVITY_LOSS:.0%} loss at {sign * level:.1f} {unit}"


def summaries(rows: Sequence[Row], axis: str) -> list[str]:
    """A line for each curve."""
    shared, labels = _names(rows, axis)
    lines = []
    for curve, label in zip(curves(rows), labels):
        wrong = sum(row["wrong"] for row in curve)
        lines.append(f"{label}; " * (len(labels) > 1) + shared + _finding(curve, axis) +
                     f"; {wrong} wrong packets were delivered" * bool(wrong))
    return lines


def _draw_aloha(panel: Any, rows: Sequence[Row]) -> None:
    """Pure ALOHA delivers a packet only if no other starts within an airtime of it."""
    most = max(row["offered_load"] for row in rows)
    loads = [most * 1.03 * step / 400 for step in range(401)]
    panel.plot(loads, [load * math.exp(-2 * load) for load in loads], color="0.3", linestyle="--",
               label="pure ALOHA, $Ge^{-2G}$")
    panel.plot(loads, loads, color="0.6", linestyle=":", label="no loss")
    panel.set(xlim=(0, loads[-1]),
              ylim=(0, 1.15 * max(0.2, *(row["throughput_high"] for row in rows))))


def _with_throughput_interval(row: Row) -> Row:
    return {**row, "is_bound": 0, "throughput_low": row["offered_load"] * (1 - row["per_high"]),
            "throughput_high": row["offered_load"] * (1 - row["per_low"])}


def plot(rows: Sequence[Row], axis: str, path: Path) -> None:
    """Loss against `axis`; against the offered load, throughput."""
    from . import plots  # Matplotlib takes a second to load
    loaded = axis == "offered_load"
    shared, labels = _names(rows, axis)
    rows = [_with_throughput_interval(row) if loaded else row for row in rows]
    figure, (panel,) = plots.new_figure(logarithmic=not loaded)
    for series, (curve, label) in enumerate(zip(curves(rows), labels)):
        plots.draw_points(panel, curve, series, label if len(labels) > 1 else shared, x=axis,
                          y="throughput" if loaded else "per")
    if loaded:
        _draw_aloha(panel, rows)
    else:
        plots.fit_decades(panel, rows, "per")
    carrier_hz = rows[0]["carrier_hz"]
    if axis == "doppler_hz" and carrier_hz and {row["carrier_hz"] for row in rows} == {carrier_hz}:
        scale = speed_kmh(1, carrier_hz)
        speeds = panel.secondary_xaxis("top", functions=(lambda hz: hz * scale,
                                                         lambda kmh: kmh / scale))
        speeds.set_xlabel(f"Speed at {carrier_hz / 1e6:g} MHz (km/h)")
    links = {plots.link_title(row) for row in rows}
    codes = {"own codes" if row["sequence"] == "user" else f"SF {row['sf']}" for row in rows}
    title = ", ".join(each.pop() for each in (links, codes) if len(each) == 1)
    if len(labels) > 1:
        title = (title + ("\n" if len(title) > 12 else ", ")) * bool(title) + shared
    plots.finish(panel, title, AXES[axis][0],
                 "Throughput (packets delivered in an airtime)" if loaded else "Packet loss")
    plots.save(figure, path)
