# SPDX-License-Identifier: GPL-3.0-or-later
"""The tutorial's flowgraphs are what its text says to build, and do what it says they do."""
import re
import runpy
import sys

import numpy as np
import pytest
from gnuradio import blocks, smcim
from gnuradio.smcim import analysis
from PyQt5 import QtWidgets

from graphs import running, wait_until
from pages import ROOT, Page

EXAMPLES = ROOT / "examples" / "tutorial"
TUTORIAL = ROOT / "docs" / "tutorial.md"
APPLICATION = QtWidgets.QApplication([])


@pytest.fixture(scope="module")
def window(compiled):
    sys.path.insert(0, str(compiled))  # for the Python Block's module
    yield lambda name, **values: runpy.run_path(str(compiled / f"{name}.py"))[name](**values)
    sys.path.remove(str(compiled))


def table_of(step):
    """{block: {parameter: value}}, by their labels in GRC."""
    section = TUTORIAL.read_text().split(f"\n## {step}. ")[1].split("\n## ")[0]
    section = re.sub(r"Ch0 and Ch1(: .+?`.+?`)", r"Ch0\1; Ch1\1", section)
    rows = re.findall(r"^\| (.+?) \|(.*)\|$", section.split("| block | set |")[1].split("\n\n")[0],
                      re.MULTILINE)
    return {block: dict(re.findall(r"[ ;]*(.+?): `(.+?)`", settings)) for block, settings in rows}


def changes_in(editor, name):
    """The same for a saved flowgraph: all that differs from a block fresh on the canvas."""
    def shown(block):
        return {key: (param.name, param.options.get(param.value, param.value))
                for key, param in block.params.items() if param.hide != "all" and key != "title"}

    saved = editor.make_flow_graph(str(EXAMPLES / f"{name}.grc"))
    saved.rewrite()
    changes = {}
    for block in saved.blocks:
        changes[block.label] = dict(
            setting for key, setting in shown(block).items()
            if block.params[key].value != {"id": f"{block.key}_0"}.get(
                key, editor.make_block(saved, block.key).params[key].value))
    return changes


def test_the_tables_give_the_saved_flowgraphs(editor):
    first = changes_in(editor, "step1_text")
    assert first["Variable"].pop("ID") == "samp_rate"  # as on an empty canvas
    assert table_of(1) == first
    assert table_of(2) == changes_in(editor, "step2_stages")
    del first["MIMO Channel"], first["QT GUI Range"]
    assert {**first, **table_of(4)} == changes_in(editor, "step4_usrp")


def test_the_detector_on_the_page_is_the_saved_one(editor):
    code, = (block.code for block in Page(TUTORIAL).blocks if block.language == "python")
    saved = editor.make_flow_graph(str(EXAMPLES / "step3_detector.grc"))
    assert saved.get_block("epy_block_0").params["_source_code"].value == code


def shown(graph, name):
    """The text beside `name` in the Packet View."""
    APPLICATION.processEvents()
    label = graph.findChild(QtWidgets.QLabel, name)
    return label.text() if label else ""


def test_step_1_shows_the_text_and_loses_packets_at_a_low_snr(window):
    graph = window("step1_text")
    receiver = graph.smcim_packet_rx_0
    with running(graph):
        wait_until(lambda: shown(graph, "payload") == "'Hello, SM-CIM'")
        graph.set_snr(-20)
        graph.blocks_message_strobe_0.set_period(20)
        wait_until(lambda: graph.smcim_packet_tx_0.counter("sent") >=
                   receiver.counter("delivered") + 8)


def first_items(graph, count, *taps):
    """What the first output of each (block, sink) gives, with the throttle open."""
    for block, sink in taps:
        graph.connect(block, blocks.head(sink.input_signature().sizeof_stream_item(0), count), sink)
    graph.blocks_throttle_0.set_sample_rate(1e7)
    with running(graph):
        wait_until(lambda: all(sink.nitems_read(0) == count for _, sink in taps))
    return [np.array(sink.data()) for _, sink in taps]


def test_step_2_shows_the_error_rate_of_the_simulation(window):
    graph = window("step2_stages")
    rates, = first_items(graph, 400000, (graph.blocks_moving_average_xx_0, blocks.vector_sink_f()))
    simulation = analysis.BerSimulation(smcim.Link(nt=2, nr=2, nc=16, m=4), detector="ml",
                                        csi="mmse", min_errors=5000)
    assert rates[99999::100000].mean() == pytest.approx(simulation.run(12).ber, rel=0.15)
    assert rates[99999::100000].mean() == pytest.approx(0.02, rel=0.2)


def test_step_3_decides_as_the_ml_detector_does(window):
    graph = window("step3_detector")
    built_in = smcim.ml_detector(graph.smcim_link_0)
    for port in range(2):
        graph.connect((graph.smcim_csi_estimator_0, port), (built_in, port))
    sent, own, ml = first_items(graph, 70000, *(
        (block, blocks.vector_sink_b())
        for block in (graph.blocks_throttle_0, graph.epy_block_0, built_in)))
    assert np.sum(own != sent) > 700 and np.sum(own != ml) <= 7  # a near tie may round either way


def test_step_4_shows_the_text_on_the_emulated_radio(window):
    runpy.run_path(str(ROOT / "tests/usrp/guard.py"))  # no other radio can be opened
    graph = window("step4_usrp", args="type=emulated,patience=1.5")
    with running(graph):
        wait_until(lambda: int(shown(graph, "delivered") or 0) >= 3)
    assert shown(graph, "payload") == "'Hello, SM-CIM'"
