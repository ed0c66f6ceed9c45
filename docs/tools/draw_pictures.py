# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: draw_pictures.py [FOLDER]. Draws the pictures of the README and docs/how-it-works.md.

Every line, symbol and bar comes from the library: from what Link.modulate sends, and from what the
despreader and the detector make of it after a Rayleigh channel.
"""
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import smcim
from matplotlib import rcParams
from matplotlib.figure import Figure

COLOURS = {"antenna": "#0072b2", "symbol": "#d55e00", "code": "#008060"}
GREY = "#a8a8a8"
ANTENNAS, CODES, ESN0_DB = 4, 8, 12
# For each block: the antenna bits, the symbol bits, the code bits.
BLOCKS = {"sm-cim": ["10 01 110", "00 11 010"], "stbc-sm-cim": ["01 0111 110"],
          "estbc-sm-cim": ["01 01110010 1010"]}
SYMBOL_NAMES = {1: "+1", 1j: "+j", -1: "−1", -1j: "−j"}


def make_link(scheme: str) -> smcim.Link:
    return smcim.Link(scheme=scheme, nt=ANTENNAS, nr=ANTENNAS, nc=CODES, m=4)


def bits_of(blocks: list[str]) -> np.ndarray:
    return np.array([int(bit) for block in blocks for bit in block.replace(" ", "")])


def weights_of(link: smcim.Link, blocks: list[str]) -> np.ndarray:
    """[interval, antenna, code], read back from the samples that are sent."""
    return link.despread(link.modulate(bits_of(blocks))).reshape(-1, link.nt, link.nc)


def sweep(code: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A code's frequency, in bandwidths, against time, in intervals. It breaks where it wraps."""
    frequency = np.angle(code[1:] * code[:-1].conj()) / (2 * np.pi)
    frequency[1:][np.abs(np.diff(frequency)) > 0.5] = np.nan
    return np.arange(1, len(code)) / len(code), frequency


def bare(axes: Any, title: str = "", colour: str = "black") -> Any:
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.set_title(title, color=colour)
    return axes


def write_bits(axes: Any, x: float, y: float, block: str) -> None:
    """A block's bits, each field in its colour, centred on x."""
    for field, colour in enumerate(COLOURS.values()):
        text = " ".join(part if index == field else " " * len(part)
                        for index, part in enumerate(block.split()))
        axes.text(x, y, text, color=colour, family="monospace", weight="bold", size=13, ha="center")


def draw_air(axes: Any, link: smcim.Link, blocks: list[str], title: str) -> None:
    """A lane for each antenna, with frequency upwards in it."""
    weights = weights_of(link, blocks)
    bare(axes, title).set(xlim=(0, len(weights)), ylim=(0.5 - link.nt, 1.1),
                          xlabel="time: each box is one symbol interval, frequency upwards")
    axes.set_yticks(-np.arange(link.nt), [f"tx{antenna}" for antenna in range(link.nt)],
                    color=COLOURS["antenna"], weight="bold")
    axes.tick_params(length=0)
    for number, block in enumerate(blocks):
        write_bits(axes, (number + 0.5) * link.intervals, 0.65, block)
    for interval, antenna in np.ndindex(weights.shape[:2]):
        codes = np.flatnonzero(np.abs(weights[interval, antenna]) > 0.1)
        axes.fill_between([interval + 0.01, interval + 0.99], -antenna - 0.46, 0.46 - antenna, lw=0,
                          color="#dcecf7" if len(codes) else "#f3f3f3")
        for code in codes:
            time, frequency = sweep(link.codebook[code])
            axes.plot(interval + time, 0.86 * frequency - antenna, color=COLOURS["code"], lw=2)
            weight = weights[interval, antenna, code]
            at = np.nanargmin(np.abs(frequency))
            axes.text(interval + np.clip(time[at], 0.1, 0.9), -antenna,
                      SYMBOL_NAMES[np.round(weight / abs(weight), 3)], color=COLOURS["symbol"],
                      weight="bold", size=11, ha="center", va="center",
                      bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"})


def draw_scheme(scheme: str) -> Figure:
    link, blocks = make_link(scheme), BLOCKS[scheme]
    noise = link.noise_variance(ESN0_DB)
    channel = smcim.Channel(link.nt, link.nr, noise_variance=noise)
    received = channel(link.modulate(bits_of(blocks[:1])))
    llrs = link.detect_soft(received, channel.csi, noise)
    assert np.array_equal(llrs > 0, bits_of(blocks[:1])), "the picture would show a wrong bit"

    figure = Figure(figsize=(9, 3.3), layout="constrained")
    axes = figure.subplot_mosaic("ae;al", width_ratios=[5, 4])
    draw_air(axes["a"], link, blocks, f"{scheme.upper()}: what the antennas send")
    energy = np.sum(np.abs(link.despread(received)) ** 2, axis=(0, 1, 2))
    sent = np.abs(weights_of(link, blocks[:1])).max(axis=(0, 1)) > 0.1
    axes["e"].bar(range(link.nc), energy, color=np.where(sent, COLOURS["code"], GREY))
    axes["e"].set(title="Received energy on each code" + ", first block" * (len(blocks) > 1),
                  xticks=range(link.nc))
    fields = [link.antenna_bits, link.symbol_bits, link.code_bits]
    axes["l"].bar(range(len(llrs)), llrs, color=np.repeat(list(COLOURS.values()), fields))
    axes["l"].set_xticks(range(len(llrs)), (llrs > 0).astype(int))
    axes["l"].axhline(0, color="black", lw=0.8)
    axes["l"].set_title("The detector's LLR for each bit")
    return figure


def draw_idea() -> Figure:
    link, blocks = make_link("sm-cim"), [*BLOCKS["sm-cim"], "11 00 101"]
    first = weights_of(link, blocks[:1])[0]
    antenna, code = np.unravel_index(np.abs(first).argmax(), first.shape)
    fields = blocks[0].split()
    figure = Figure(figsize=(9.6, 2.7), layout="constrained")
    panels = figure.subplots(1, 4, width_ratios=[1.3, 1.4, 1.6, 4.2])
    for axes, bits, (name, colour) in zip(panels, fields, COLOURS.items()):
        bare(axes, f"bits {bits} choose\nthe {name}", colour)

    for index in range(link.nt):
        colour = COLOURS["antenna"] if index == antenna else GREY
        panels[0].plot([0, 0, -0.2, 0.2, 0], np.array([-0.35, 0, 0.3, 0.3, 0]) - index, c=colour)
        panels[0].text(0.35, -index, f"{index:02b}", color=colour, va="center", size=11)
    panels[0].set_xlim(-0.7, 1.2)

    panels[1].plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color=GREY, lw=0.6)
    for label in (f"{value:02b}" for value in range(link.m)):
        point = weights_of(link, [f"{fields[0]} {label} {fields[2]}"])[0, antenna, code]
        colour = COLOURS["symbol"] if label == fields[1] else GREY
        panels[1].plot(point.real, point.imag, "o", color=colour, ms=9)
        panels[1].text(point.real, point.imag + (0.25 if point.imag > -0.5 else -0.5), label,
                       color=colour, ha="center", size=11)
    panels[1].set(xlim=(-1.5, 1.5), ylim=(-2, 2))

    for index, samples in enumerate(link.codebook):
        panels[2].plot(*sweep(samples), color=COLOURS["code"] if index == code else GREY,
                       lw=2.5 if index == code else 1)
    panels[2].set_xlabel(f"one of {link.nc} chirps")
    draw_air(panels[3], link, blocks, "and so on: one antenna sends at a time")
    return figure


def main(folder: Path) -> None:
    rcParams.update({"axes.titlesize": 10.5, "axes.spines.top": False, "axes.spines.right": False})
    pictures = {"idea": draw_idea(), **{scheme: draw_scheme(scheme) for scheme in BLOCKS}}
    for name, figure in pictures.items():
        figure.savefig(folder / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "images")
