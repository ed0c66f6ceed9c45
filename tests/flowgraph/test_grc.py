# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions in GRC's editor, and the flowgraphs that grcc makes of them."""
import os
import re
import runpy
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
from gnuradio import gr, smcim

import graphs
from compiled_examples import FLOWGRAPHS

EXAMPLES = graphs.ROOT / "examples"
TEXT = bytes(range(256)) + b"an odd tail"


def place(editor, name, link_settings, **settings):
    """Returns a link and a block that uses it, as the editor has checked them."""
    graph = editor.make_flow_graph()
    link, block = graph.new_block("smcim_link"), graph.new_block(f"smcim_{name}")
    for each, values in [(link, {"id": "link", **link_settings}),
                         (block, {"id": "used", "link": "link", **settings})]:
        for key, value in values.items():
            if key != "link" or key in each.params:
                each.params[key].set_value(str(value))
    graph.rewrite()
    graph.validate()
    return link, block


def faults(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def item_sizes(ports):
    sizes = {"complex": 8, "float": 4, "int": 4, "byte": 1}
    return [sizes[port.dtype] * port.vlen for port in ports if port.domain == "stream"]


RATE = {"sample_rate": 5e5}


@pytest.mark.parametrize("name, settings", [
    ("mapper", {}), ("pilot_inserter", {}), ("spreader", {}), ("despreader", {}),
    ("csi_estimator", {}), ("lc_detector", {}), ("ml_detector", {"soft": True}),
    ("mimo_channel", {"report": "csi_noise"}), ("packet_tx", RATE), ("packet_rx", RATE),
    ("framer", RATE), ("frame_sync", RATE), ("interference_rejector", RATE)])
def test_ports_in_the_editor_are_those_of_the_block_it_makes(editor, name, settings):
    link_settings = {"scheme": "estbc-sm-cim", "nt": 5, "nr": 3, "nc": 7}
    _, block = place(editor, name, link_settings, **settings)
    assert faults(block) == [] and block.documentation[""]
    made = eval(block.templates.render("make"),
                {"smcim": smcim, "link": smcim.Link(**link_settings)})
    for ports, signature in [(block.active_sinks, made.input_signature()),
                             (block.active_sources, made.output_signature())]:
        assert item_sizes(ports) == [signature.sizeof_stream_item(port)
                                     for port in range(signature.max_streams())]


@pytest.mark.parametrize("settings, words", [
    ({"nt": 3}, "nt = 3"), ({"nc": 256}, "nc = 256"), ({"m": 3}, "m = 3"), ({"sf": 13}, "sf = 13"),
    ({"preset": "0x4"}, "0x4"), ({"sequence": "user"}, "codebook")])
def test_the_editor_catches_a_bad_link(editor, settings, words):
    link, block = place(editor, "spreader", settings)
    assert words in " ".join(faults(link))
    assert faults(block)


@pytest.mark.parametrize("name, settings", [
    ("packet_tx", {"sample_rate": 2e5}), ("packet_tx", {**RATE, "peak": 1.1}),
    ("packet_rx", {**RATE, "network_id": 65536}), ("frame_sync", {**RATE, "blocks": -1}),
    ("mimo_channel", {"fading": "fixed"}), ("mimo_channel", {"tx_correlation": 2}),
    ("mimo_channel", {"fading": "awgn", "multipath": "eva"}),
    ("mimo_channel", {"interferer": "tone", "interferer_period": 1}),
    ("csi_estimator", {"channel_power": -1}), ("mapper", {"link": "4"})])
def test_the_editor_catches_a_bad_block(editor, name, settings):
    assert "Assertion" in " ".join(faults(place(editor, name, {}, **settings)[1]))


@pytest.mark.parametrize("settings, keywords", [
    ({"multipath": "etu", "drift_hz_per_s": 1e6}, {"multipath": "etu", "drift_hz_per_s": 1e6}),
    ({"multipath": "own"}, {"tap_delays": [0, 20e-6], "tap_powers_db": [0, -6]}),
    ({"interferer": "fsk", "interferer_baud": 2e4, "interferer_deviation": 5e3,
      "interferer_start": 1e-3, "interferer_duration": 2e-4, "interferer_period": 5e-4},
     {"interferers": [{"kind": "fsk", "frequency_hz": 10e3, "baud": 2e4, "deviation_hz": 5e3,
                       "start": 1e-3, "duration": 2e-4, "period": 5e-4}], "interferer_db": 20}),
    ({"interferer": "lora", "interferer_sf": 5, "interferer_bandwidth": 2e5, "interferer_hz": 0,
      "interferer_drift": 1e5, "interferer_doppler": 90, "more_interferers": [{"kind": "noise"}]},
     {"interferers": [{"kind": "lora", "sf": 5, "bandwidth_hz": 2e5, "start": 0, "doppler_hz": 90,
                       "drift_hz_per_s": 1e5}, {"kind": "noise"}], "interferer_db": 20})])
def test_the_editors_multipath_and_interferers_are_the_channels(editor, settings, keywords):
    _, block = place(editor, "mimo_channel", {}, noise_unit="variance", noise=0, **settings)
    assert faults(block) == []
    link = block.params["link"].get_evaluated()
    made = eval(block.templates.render("make"), {"smcim": smcim, "link": link})
    graph, samples = gr.top_block(), np.ones((link.nt, 2000))
    graphs.feed(graph, samples, made)
    sinks = graphs.tap(graph, made, link.nr)
    graphs.run(graph)
    np.testing.assert_array_equal(graphs.rows_of(sinks),
                                  smcim.Channel(link.nt, link.nr, **keywords)(samples))


@pytest.mark.parametrize("typed", ["2x2", "4x16"])
def test_no_field_comes_or_goes_while_a_preset_is_typed(editor, typed):
    """GRC would build its dialog anew, and the rest of the keys would go nowhere."""
    links = [place(editor, "spreader", {"preset": typed[:keys]})[0]
             for keys in range(len(typed) + 1)]
    hidden = {tuple(param.hide == "all" for param in link.params.values()) for link in links}
    assert len(hidden) == 1
    assert faults(links[-1]) == []


@pytest.mark.parametrize("name, settings, changes", [
    ("packet_tx", {"fec": "'2/3'", "offset_hz": 1e3}, {"code_rate": 2 / 3, "offset_hz": 1e3}),
    ("packet_rx", {"channel_hz": 5e4}, {"channel_hz": 5e4}),
    ("interference_rejector", {"channel_hz": 5e4}, {"channel_hz": 5e4}),
    ("gateway_rx", {"channels": [1e9], "sf": [7], "centre_hz": 1e9}, {"centre_hz": 1e9}),
    ("burst_timer", {"channels": 1, "duty_cycle": 1},
     {"lead": 0.05, "gap": 0.002, "duty_cycle": 1})])
def test_callbacks_give_a_block_the_settings_that_it_can_change(editor, name, settings, changes):
    _, block = place(editor, name, {}, **RATE, **settings)
    made = eval(block.templates.render("make"), {"smcim": smcim, "link": smcim.Link()})
    spy = mock.Mock(wraps=made)
    for callback in block.get_callbacks():
        eval(callback, {"self": mock.Mock(used=spy)})
    assert dict(call.args for call in spy.set.call_args_list) == changes


def test_the_editor_says_why_a_link_cannot_have_a_constant_envelope(editor):
    constant = {**RATE, "envelope": "constant"}
    _, block = place(editor, "packet_tx", {"preset": "2x2"}, **constant)
    assert "sm-cim" in " ".join(faults(block))
    assert not faults(place(editor, "packet_tx", {"preset": "2x2", "preset_scheme": "sm-cim"},
                            **constant)[1])


@pytest.mark.parametrize("path", FLOWGRAPHS, ids=lambda path: path.stem)
def test_grcc_compiles(compiled, path):
    compile((compiled / f"{path.stem}.py").read_text(), path.stem, "exec")


def test_the_frame_example_carries_a_file(compiled, tmp_path):
    (tmp_path / "sent").write_bytes(TEXT)
    subprocess.run([sys.executable, compiled / "frame_loopback.py", "--source", "sent"],
                   cwd=tmp_path, check=True, timeout=graphs.PATIENCE)
    assert (tmp_path / "received").read_bytes() == TEXT


def test_the_demo_carries_a_file_seven_ways(tmp_path):
    (tmp_path / "my file").write_bytes(TEXT)
    demo = subprocess.run([sys.executable, EXAMPLES / "demo.py", tmp_path / "my file", "--seconds",
                           "0.2"], check=True, capture_output=True, text=True,
                          timeout=graphs.PATIENCE)
    rows = [line.split() for line in demo.stdout.splitlines() if "kbit/s" in line]
    assert [(row[2], row[-1]) for row in rows] == [("0", "whole")] * 7
    assert re.search(r"([1-9]\d*) of \1 packets arrived, with up to", demo.stdout)


def test_the_demo_counts_wrong_and_missing_bits():
    bit_errors = runpy.run_path(EXAMPLES / "demo.py")["bit_errors"]
    assert bit_errors(b"\x00\xff\x0f", b"\x03\xff") == 2 + 8


SLIDE = """
import time
from gnuradio import blocks
from PyQt5 import Qt
from loopback_qt import loopback_qt
application, graph, meter = Qt.QApplication([]), loopback_qt(), blocks.probe_signal_f()
graph.connect(graph.average, meter)
graph.set_esn0(40)
graph.start()
while graph.average.nitems_written(0) < 5000:
    time.sleep(0.01)
assert meter.level() == 0
graph.set_esn0(-5)
while meter.level() < 0.05:
    application.processEvents(), time.sleep(0.01)
graph.stop(), graph.wait()
"""


def test_the_slider_of_the_qt_example_moves_its_error_rate(compiled):
    subprocess.run([sys.executable, "-c", SLIDE], cwd=compiled, check=True, timeout=graphs.PATIENCE,
                   env={**os.environ, "QT_QPA_PLATFORM": "offscreen"})


CROWD = """
import time
from PyQt5 import Qt
from {name} import {name}, snippets_main_after_init
application, graph = Qt.QApplication([]), {name}()
snippets_main_after_init(graph)

def wait_until(condition):
    while not condition():
        application.processEvents(), time.sleep(0.02)

graph.start()
if hasattr(graph, "flowgraph_started"):  # from GNU Radio 3.10.12 on, probes wait for this
    graph.flowgraph_started.set()
{script}
graph.stop(), graph.wait()
"""
# `heard` and `heard_plain` are the counts that the window shows.
CROWD_SCRIPTS = {
    "interference_qt": """
wait_until(lambda: graph.heard >= 8)
assert graph.heard_plain == 0
graph.set_interferer_db(-20)
wait_until(lambda: graph.heard_plain >= 3)""",
    "senders_qt": """
wait_until(lambda: graph.heard >= graph.heard_plain + 12 and graph.heard_plain > 0)
payload = graph.findChild(Qt.QLabel, "payload")
for name in "abc":
    getattr(graph, "set_snr_" + name)(-40)
wait_until(lambda: "sender D" in payload.text())"""}


@pytest.mark.parametrize("name", CROWD_SCRIPTS)
def test_in_a_crowded_band_an_example_hears_more_than_the_plain_receiver(compiled, name):
    subprocess.run([sys.executable, "-c", CROWD.format(name=name, script=CROWD_SCRIPTS[name])],
                   cwd=compiled, check=True, timeout=graphs.PATIENCE,
                   env={**os.environ, "QT_QPA_PLATFORM": "offscreen"})


def test_a_flowgraph_saved_by_the_first_release_still_runs(compiled):
    graph = runpy.run_path(compiled / "saved_by_1_0.py")["saved_by_1_0"]()
    graphs.post(graph.transmitter, [TEXT])
    graphs.finish(graph.transmitter)
    graphs.run(graph)
    assert (graph.link.length, graph.link.zc_root, graph.link.bits_per_block) == (131, 3, 20)
    assert (graph.cpm_link.length, graph.user_link.nc, graph.nt) == (126, 2, 3)
    assert graph.hard.data() == list(np.array(graph.soft.data()) > 0) == [0, 1, 1, 1, 0] * 80
    assert graphs.payloads_of(graph.store) == [TEXT]
    assert graphs.metas_of(graph.store)[0]["fec"] == "2/3"
