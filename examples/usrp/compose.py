# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the flowgraphs of this folder, so that what they share is written only once.

GRC fixes the wires when it compiles, so each radio needs files of its own. They are ordinary
flowgraphs: copy one, and change it in GRC. To change them all, edit this file and run it:
./run exec python3 examples/usrp/compose.py
"""
import sys
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import]
from gnuradio.smcim import usrp

ANTENNAS = {"b210": 2, "n310": 4}

# name: label, type, default
PARAMETERS = {
    "args": ("UHD device args", "str", "''"),
    "freq": ("Frequency (Hz)", "eng_float", "868.1e6"),
    "samp_rate": ("Sample rate (Hz)", "eng_float", "500e3"),
    "bandwidth": ("Bandwidth (Hz)", "eng_float", "125e3"),
    "sf": ("Spreading factor", "intx", "7"),
    "tx_gain": ("TX gain (dB)", "eng_float", "{radio.tx_gain}"),
    "rx_gain": ("RX gain (dB)", "eng_float", "{radio.rx_gain}"),
    "message": ("Message", "str", "Hello, SM-CIM"),
    "period": ("Period (ms)", "intx", "500"),
    "scheme": ("Scheme", "str", "sm-cim"),
    "nc": ("Codes", "intx", "16"),
    "m": ("PSK points", "intx", "4"),
    "frames": ("Frames to count", "intx", "100"),
    "messages": ("Messages to send", "intx", "0"),
    "delay": ("Answer after (s)", "eng_float", "0.1"),
    "timeout": ("Repeat after (s)", "eng_float", "0.5"),
    "lead": ("Lead (s)", "eng_float", "0.05"),
}
MODEM = {"link": "link", "bandwidth": "bandwidth", "sample_rate": "samp_rate"}

BER_REPORT = """\
frame_seconds = self.frame_blocks * self.link.samples_per_block / self.bandwidth
errors, idle = [], 0
while len(errors) < self.frames and idle < 5 + 3 * frame_seconds:
    time.sleep(1)
    before, errors = errors, self.errors.data()[:self.frames]
    idle = idle + 1 if len(errors) == len(before) else 0
    if not idle:
        wrong, bits = int(sum(errors)), len(errors) * len(self.known)
        rate = f"{wrong / bits:.2e}" if wrong else f"< {3 / bits:.1e}"
        print(f"{len(errors)} frames, {bits} bits, {wrong} wrong, BER {rate}", flush=True)
self.stop()
self.wait()
if idle:
    sys.exit(f"the link is dead: no frame came for {idle} s. Check the cables and the gains")
"""
STATION_END = """\
while not self.protocol.finished.wait(0.2):
    pass
self.stop()
"""
WINDOW_SIZE = """\
self.top_grid_layout.setRowStretch(0, 0)
self.resize(self.size().expandedTo(Qt.QSize(1200, 760)))
"""


class Flowgraph:
    def __init__(self, radio: str, job: str, title: str, window: bool, parameters: str,
                 antennas: int = 0) -> None:
        self.name, self.antennas = f"{radio}_{job}", antennas or ANTENNAS[radio]
        self.radio = f"usrp.{radio.upper()}"  # no variable: GRC's callbacks cannot call its methods
        self._options = {"id": self.name, "title": f"{radio.upper()} {title}", "run_options": "run",
                         "generate_options": "qt_gui" if window else "no_gui"}
        self._blocks: list[dict[str, Any]] = []
        self._connections: list[list[str]] = []
        for index, name in enumerate(f"args freq samp_rate bandwidth sf {parameters}".split()):
            label, kind, value = PARAMETERS[name]
            self.add(name, "parameter", 216 + 152 * index, 12, label=label, type=kind,
                     value=value.format(radio=getattr(usrp, radio.upper())))

    def add(self, name: str, kind: str, x: int, y: int, /, **values: Any) -> None:
        self._blocks.append({"name": name, "id": kind,
                             "parameters": {key: str(value) for key, value in values.items()},
                             "states": {"coordinate": [x, y], "rotation": 0, "state": "enabled"}})

    def add_wide(self, name: str, kind: str, x: int, middle: int, /, **values: Any) -> None:
        """For a block with a port for each antenna."""
        self.add(name, kind, x, middle - max(36, 16 * self.antennas), **values)

    def add_leftwards(self, name: str, kind: str, x: int, y: int, /, **values: Any) -> None:
        self.add(name, kind, x, y, **values)
        self.turn_round()

    def turn_round(self) -> None:
        self._blocks[-1]["states"]["rotation"] = 180

    def wire(self, *names: str, ports: int = 1) -> None:
        self._connections += [[first, str(port), second, str(port)]
                              for first, second in zip(names, names[1:]) for port in range(ports)]

    def join(self, first: str, output: str, second: str, port: str) -> None:
        self._connections.append([first, output, second, port])

    def text(self) -> str:
        options = {"parameters": self._options, "states": {"coordinate": [8, 8]}}
        document = {"options": options, "blocks": self._blocks, "connections": self._connections,
                    "metadata": {"file_format": 1}}
        return "# Written by compose.py.\n" + yaml.dump(document, sort_keys=False, width=100,
                                                        default_flow_style=None)


def add_usrp(graph: Flowgraph, kind: str, x: int, middle: int, freq: str, gain: str,
             band: str = "bandwidth, args", rx_port: str = "RX2") -> None:
    """The radio's time is not set: the burst timer follows it."""
    values = {"dev_addr": f"{graph.radio}.device_args(args, samp_rate)", "sync": "none",
              "nchan": graph.antennas, "sd_spec0": f"{graph.radio}.subdev({graph.antennas})",
              "samp_rate": "samp_rate", "clock_source0": "usrp.clock_source(args)",
              "time_source0": "usrp.time_source(args)"}
    if kind == "sink":
        values.update(len_tag_name="'packet_len'", stream_args="underflow_policy=next_burst")
    tuning = f"{graph.radio}.tune({freq}, samp_rate, {band})"
    for channel in range(graph.antennas):
        values[f"center_freq{channel}"] = tuning
        values[f"gain{channel}"] = gain
        values[f"ant{channel}"] = '"TX/RX"' if kind == "sink" else f'"{rx_port}"'
    above = 68 + 24 * graph.antennas if kind == "sink" else 28 + 32 * graph.antennas
    graph.add(f"usrp_{kind}", f"uhd_usrp_{kind}", x, middle - above, **values)


def add_monitor(graph: Flowgraph, watches: str, x: int, y: int, freq: str = "freq",
                heard: str = "usrp_source") -> None:
    names: dict[str, str] = {}
    if watches != "source":
        names.update(sink="usrp_sink", timer="timer", frequency=freq)
        graph.join("usrp_sink", "async_msgs", "monitor", "async_msgs")
    if watches != "sink":
        names.update(source="usrp_source", channels=str(graph.antennas))
        graph.wire(heard, "monitor", ports=graph.antennas)
    graph.add("monitor", "smcim_usrp_monitor", x, y, sample_rate="samp_rate", watches=watches,
              **names)


def add_slider(graph: Flowgraph, side: str, x: int, column: int) -> str:
    graph.add(f"{side}_slider", "variable_qtgui_range", x, 140, label=f"{side.upper()} gain (dB)",
              value=f"{side}_gain", start=0, stop=f"{graph.radio}.max_{side}_gain",
              gui_hint=f"0,{column}")
    return f"{side}_slider"


def add_sink(graph: Flowgraph, bursts: str, x: int, middle: int, freq: str, gain: str,
             **timing: str) -> None:
    graph.add_wide("timer", "smcim_burst_timer", x, middle, channels="link.nt",
                   sample_rate="samp_rate", **timing)
    add_usrp(graph, "sink", x + 272, middle, freq, gain)
    graph.wire(bursts, "timer", "usrp_sink", ports=graph.antennas)


def add_sender(graph: Flowgraph, middle: int, freq: str, gain: str) -> None:
    graph.add("strobe", "blocks_message_strobe", 72, middle - 28, period="period",
              msg="pmt.intern(message)")
    graph.add_wide("packet_tx", "smcim_packet_tx", 344, middle, **MODEM, envelope="constant")
    graph.join("strobe", "strobe", "packet_tx", "in")
    add_sink(graph, "packet_tx", 584, middle, freq, gain)


def add_receiver(graph: Flowgraph, middle: int) -> None:
    graph.add("tuning", "variable_qtgui_entry", 368, 140, label="Frequency (Hz)", type="real",
              value="freq", gui_hint="0,0")
    graph.add("enlarge", "snippet", 856, 124, section="main_after_init", code=WINDOW_SIZE)
    add_usrp(graph, "source", 72, middle, "tuning", add_slider(graph, "rx", 520, 1))
    middle += 24 + 16 * graph.antennas  # clear of the wires to the monitor
    graph.add_wide("packet_rx", "smcim_packet_rx", 584, middle, **MODEM)
    graph.add_wide("spectrum", "qtgui_freq_sink_x", 584, middle + 160, fc="tuning", bw="samp_rate",
                   nconnections=graph.antennas, average="0.2", showports=True, gui_hint="1,0,1,3",
                   ymin=-120, ymax=0,
                   **{f"label{port + 1}": f"rx{port}" for port in range(graph.antennas)})
    graph.add("view", "smcim_packet_view", 880, middle - 20, link="link",
              counted="packet_rx, monitor", gui_hint="2,0,1,3")
    graph.add("printer", "blocks_message_debug", 880, middle + 56)
    graph.wire("usrp_source", "packet_rx", ports=graph.antennas)
    graph.wire("usrp_source", "spectrum", ports=graph.antennas)
    graph.join("packet_rx", "out", "view", "in")
    graph.join("packet_rx", "out", "printer", "print")


def add_preset(graph: Flowgraph) -> None:
    graph.add("link", "smcim_link", 192, 140, preset=f"'{graph.antennas}x{graph.antennas}'",
              preset_scheme="sm-cim", sf="sf")


def packets(radio: str, job: str, title: str, parameters: str) -> Flowgraph:
    graph = Flowgraph(radio, job, title, job != "tx", parameters)
    add_preset(graph)
    if job == "tx":
        add_sender(graph, 360, "freq", "tx_gain")
        add_monitor(graph, "sink", 1240, 308)
    elif job == "rx":
        add_receiver(graph, 456)
        add_monitor(graph, "source", 584, 300)
    else:
        below = 512 + 56 * graph.antennas
        add_sender(graph, 376, "tuning", add_slider(graph, "tx", 672, 2))
        add_receiver(graph, below)
        add_monitor(graph, "both", 1280, below - 184, "tuning")
    return graph


def station(radio: str) -> Flowgraph:
    """Two antennas on either radio, so that a B210 can talk to an N310."""
    graph = Flowgraph(radio, "station", "station that asks or answers", False,
                      "tx_gain rx_gain messages delay timeout lead", antennas=2)
    add_preset(graph)
    graph.add("end", "snippet", 456, 140, section="main_after_start", code=STATION_END)
    graph.add("protocol", "epy_block", 72, 324, messages="messages", delay="delay",
              timeout="timeout",
              _source_code=Path(__file__).with_name("stop_and_wait.py").read_text())
    graph.add_wide("packet_tx", "smcim_packet_tx", 344, 360, **MODEM, envelope="constant")
    add_sink(graph, "packet_tx", 584, 360, "freq", "tx_gain", lead="lead")
    add_usrp(graph, "source", 920, 664, "freq", "rx_gain", rx_port="TX/RX")
    graph.turn_round()
    graph.add_leftwards("blanker", "smcim_burst_blanker", 584, 648, channels="link.nr",
                        sample_rate="samp_rate")
    graph.add_leftwards("packet_rx", "smcim_packet_rx", 264, 660, **MODEM)
    add_monitor(graph, "both", 1280, 876, heard="blanker")
    graph.wire("usrp_source", "blanker", "packet_rx", ports=graph.antennas)
    graph.join("timer", "sent", "blanker", "sent")
    graph.join("packet_rx", "out", "protocol", "in")
    graph.join("protocol", "out", "packet_tx", "in")
    return graph


def ber(radio: str) -> Flowgraph:
    """Every frame carries the same bits, so a frame that is lost does not upset the count."""
    graph = Flowgraph(radio, "ber", "uncoded BER", False, "tx_gain rx_gain scheme nc m frames")
    graph.add("link", "smcim_link", 216, 124, nt=graph.antennas, nr=graph.antennas, sf="sf",
              scheme="scheme", nc="nc", m="m", pilot_period=16)
    graph.add("import_numpy", "import", 392, 124, imports="import numpy")
    graph.add("groups", "variable", 520, 124, value=8, comment="of pilots in a frame")
    graph.add("known", "variable", 672, 124, value="numpy.random.RandomState(1).randint(2, "
              "size=groups * link.pilot_period * link.bits_per_block).tolist()")
    graph.add("report", "snippet", 880, 124, section="main_after_start", code=BER_REPORT)
    graph.add("frame_blocks", "variable", 1064, 124,
              value="groups * (link.pilot_blocks + link.pilot_period)")
    frame = {**MODEM, "blocks": "frame_blocks"}
    bits = {"type": "byte", "vector": "known"}

    graph.add("sent", "blocks_vector_source_x", 8, 332, **bits)
    graph.add("mapper", "smcim_mapper", 176, 336, link="link")
    graph.add("pilot_inserter", "smcim_pilot_inserter", 416, 336, link="link")
    graph.add_wide("spreader", "smcim_spreader", 664, 368, link="link")
    graph.add_wide("framer", "smcim_framer", 840, 368, **frame,
                   envelope="'rrc' if scheme == 'estbc-sm-cim' else 'constant'")
    add_sink(graph, "framer", 1064, 368, "freq", "tx_gain")
    graph.wire("sent", "mapper")
    graph.wire("mapper", "pilot_inserter", "spreader", ports=2)
    graph.wire("spreader", "framer", ports=graph.antennas)

    add_usrp(graph, "source", 72, 632, "freq", "rx_gain")
    add_monitor(graph, "both", 1720, 552)
    graph.add_wide("frame_sync", "smcim_frame_sync", 448, 776, **frame)
    graph.add_wide("despreader", "smcim_despreader", 688, 776, link="link")
    graph.add("csi_estimator", "smcim_csi_estimator", 880, 728, link="link")
    graph.add("ml_detector", "smcim_ml_detector", 1096, 728, link="link")
    graph.add("expected", "blocks_vector_source_x", 1096, 820, **bits)
    graph.add("compare", "blocks_xor_xx", 1312, 744, type="byte")
    graph.add_leftwards("to_float", "blocks_uchar_to_float", 1232, 928)
    graph.add_leftwards("per_frame", "blocks_integrate_xx", 1024, 924, type="float",
                        decim="len(known)")
    graph.add_leftwards("errors", "blocks_vector_sink_x", 856, 928, type="float")
    graph.wire("usrp_source", "frame_sync", "despreader", ports=graph.antennas)
    graph.wire("despreader", "csi_estimator")
    graph.wire("csi_estimator", "ml_detector", ports=2)
    graph.wire("ml_detector", "compare", "to_float", "per_frame", "errors")
    graph.join("expected", "0", "compare", "1")
    return graph


def main(folder: Path) -> None:
    for radio in ANTENNAS:
        for graph in (packets(radio, "tx", "packet transmitter", "tx_gain message period"),
                      packets(radio, "rx", "packet receiver", "rx_gain"),
                      packets(radio, "loopback", "loopback", "tx_gain rx_gain message period"),
                      ber(radio), station(radio)):
            (folder / f"{graph.name}.grc").write_text(graph.text())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
