# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the flowgraphs of this folder, from the same parts as those in ../usrp.

They are ordinary flowgraphs: copy one, and change it in GRC.
"""
import runpy
import sys
from pathlib import Path
from typing import Any

USRP = runpy.run_path(str(Path(__file__).resolve().parents[1] / "usrp" / "compose.py"))
USRP["PARAMETERS"].update({
    "freq": ("Centre (Hz)", "eng_float", "867.8e6"),
    "samp_rate": ("Sample rate (Hz)", "eng_float", "2.5e6"),
    "sf": ("Highest SF", "intx", "12"),
    "plan": ("Channel plan", "str", "EU868"),
})
BAND = {"sample_rate": "samp_rate", "channels": "plan", "bandwidth": "bandwidth",
        "sf": "list(range(7, sf + 1))"}


def add_gateway(graph: Any) -> None:
    graph.add("enlarge", "snippet", 856, 124, section="main_after_init", code=USRP["WINDOW_SIZE"])
    graph.add("gateway", "smcim_gateway_rx", 640, 388, nr=graph.antennas, centre_hz="freq", **BAND)
    graph.add("view", "smcim_gateway_view", 984, 424, gui_hint="2,0,1,2")
    graph.add("waterfall", "qtgui_waterfall_sink_x", 640, 600, fc="freq", bw="samp_rate",
              int_min=-100, int_max=-40, update_time=0.02, fftsize=4096,
              gui_hint="1,0,1,2")
    graph.wire("usrp_source", "gateway", ports=graph.antennas)
    graph.wire("usrp_source", "waterfall")
    graph.join("gateway", "out", "view", "in")
    graph.join("gateway", "status", "view", "status")


def on_radio(radio: str) -> Any:
    graph = USRP["Flowgraph"](radio, "gateway", "gateway", True, "plan rx_gain")
    USRP["add_usrp"](graph, "source", 72, 456, "freq", USRP["add_slider"](graph, "rx", 520, 0),
                     band="None, args, plan")
    USRP["add_monitor"](graph, "source", 640, 284)
    add_gateway(graph)
    return graph


def main(folder: Path) -> None:
    for graph in map(on_radio, USRP["ANTENNAS"]):
        (folder / f"{graph.name}.grc").write_text(graph.text())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
