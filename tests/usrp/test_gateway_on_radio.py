# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim gateway` and the gateway's flowgraphs, on the emulated radio."""
import datetime
import json
import runpy
import signal
import time
from pathlib import Path

import pytest
from gnuradio import smcim
from PyQt5 import QtWidgets

import bands
from emulated import CHANNELS, device, finish, launched
from graphs import running, wait_until

EXAMPLES = Path(__file__).parents[2] / "examples" / "gateway"
APPLICATION = QtWidgets.QApplication([])
EU868 = smcim.channel_plan("EU868")
NODES = [bands.Node(10000, 0, 7, 1, b"low"), bands.Node(20000, 7, 7, 4, b"high"),
         bands.Node(400000, 3, 7, 2, b"late")]


def radio_with_nodes(folder, radio, **settings):
    air = bands.record(CHANNELS[radio], NODES, 550000, [hz - 867.8e6 for hz in EU868], 2.5e6)
    air.T.tofile(folder / "air")
    return device(radio, play=folder / "air", **settings)


@pytest.fixture
def example(compiled):
    return lambda name: runpy.run_path(str(compiled / f"{name}.py"))[name]


def shown(graph, pane):
    APPLICATION.processEvents()
    return graph.findChild(QtWidgets.QPlainTextEdit, pane).toPlainText()


def test_the_command_tunes_to_a_plan_tells_utc_across_an_overflow_and_ends_on_sigterm(tmp_path):
    before, radio = time.time(), radio_with_nodes(tmp_path, "n310", overflow_at=0.08)
    with launched("smcim", "gateway", "--radio", "n310", "--channels", "EU868", "--sf", "7-8",
                  "--json", "--args", radio) as process:
        lines = [json.loads(process.stdout.readline()) for _ in NODES]
        process.send_signal(signal.SIGTERM)
        status, output, errors = finish(process)
    assert status == 0, errors
    bands.check([(bytes.fromhex(line["data"]), line) for line in lines], NODES, EU868, rate=2.5e6)
    utc = datetime.datetime.fromisoformat(lines[0]["utc"].replace("Z", "+00:00"))
    assert before < utc.timestamp() < time.time()
    summary = json.loads(output)
    assert [channel["packets"] for channel in summary["channels"]] == [1, 0, 0, 1, 0, 0, 0, 1]
    assert summary["overflows"] >= 1


def test_the_status_tells_of_a_lost_gps_lock():
    with launched("smcim", "gateway", "--radio=b210", "--channels=868.1e6", "--sf=7", "--json",
                  "--status=0.2", "--args", device("b210", gps=0, unlock_at=2)) as process:
        status = next(line for line in map(json.loads, process.stdout) if not line["locked"])
        process.terminate()
        assert "GPS" in finish(process)[2]
    assert (status["type"], status["clock"], status["lock_losses"]) == ("status", "gpsdo", 1)


def test_the_files_are_those_that_their_source_gives(tmp_path):
    runpy.run_path(str(EXAMPLES / "compose_gateway.py"))["main"](tmp_path)
    for radio in CHANNELS:
        name = f"{radio}_gateway.grc"
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text(), "compose it again"


@pytest.mark.parametrize("radio", CHANNELS)
def test_the_flowgraph_shows_the_packets_and_the_channels(example, tmp_path, radio):
    graph = example(f"{radio}_gateway")(args=radio_with_nodes(tmp_path, radio), sf=8)
    with running(graph):
        wait_until(lambda: all(node.payload.decode() in shown(graph, "packets") for node in NODES))
        wait_until(lambda: "868.5 MHz" in shown(graph, "channels"))


def test_the_simulated_band_gives_packets(example):
    graph = example("crowded_band")()
    graph.set_traffic(30)
    with running(graph):
        wait_until(lambda: shown(graph, "packets").count("16 bytes") >= 3)
