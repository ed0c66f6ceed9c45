# SPDX-License-Identifier: GPL-3.0-or-later
"""Every USRP example, compiled by grcc and given only parameters, on the emulated radio."""
import re
import runpy
import signal
import subprocess
from pathlib import Path

import pmt
import pytest
from PyQt5 import QtCore, QtWidgets

from emulated import CHANNELS, FREQUENCY, device, finish, launched, run
from graphs import running, wait_until

EXAMPLES = Path(__file__).parents[2] / "examples" / "usrp"
APPLICATION = QtWidgets.QApplication([])


def window(folder, name, **parameters):
    return runpy.run_path(str(folder / f"{name}.py"))[name](**parameters)


def shown(graph, name):
    """The text beside `name` in the window."""
    APPLICATION.processEvents()
    label = graph.findChild(QtWidgets.QLabel, name)
    return label.text() if label else ""


def wait_for_packets(graph, count):
    wanted = graph.packet_rx.counter("delivered") + count
    wait_until(lambda: int(shown(graph, "delivered") or 0) >= wanted)


def test_the_files_are_those_that_their_source_gives(tmp_path):
    runpy.run_path(str(EXAMPLES / "compose.py"))["main"](tmp_path)
    made, kept = ({path.name: path.read_text() for path in folder.glob("*.grc")}
                  for folder in (tmp_path, EXAMPLES))
    assert len(made) == 10 and made == kept, "run examples/usrp/compose.py"


@pytest.mark.parametrize("radio", CHANNELS)
def test_the_receiver_shows_what_another_radio_sends(compiled, tmp_path, radio):
    air, message = tmp_path / "air", "<b>Grüße</b>\x1b[2J"
    graph = window(compiled, f"{radio}_rx", args=device(radio, air=air, ppm=10), freq=2.45e9 / 2)
    with running(graph), launched(compiled / f"{radio}_tx.py", "--args", device(radio, air=air),
                                  "--freq=1.225G", "--message", message, "--period=150") as sender:
        wait_for_packets(graph, 3)
        sender.send_signal(signal.SIGINT)
        assert finish(sender)[0] == 0
    assert shown(graph, "payload") == r"'<b>Gr\xc3\xbc\xc3\x9fe</b>\x1b[2J'"
    assert graph.findChild(QtWidgets.QLabel, "payload").textFormat() == QtCore.Qt.PlainText
    assert int(shown(graph, "offsets").split()[1]) == pytest.approx(12250, abs=20)
    assert shown(graph, "levels").count(",") == CHANNELS[radio] - 1
    assert not graph.grab().isNull()  # paints the drawings


@pytest.mark.parametrize("radio", CHANNELS)
def test_the_loopback_shows_a_late_burst_and_goes_on_after_an_overflow_and_a_retune(compiled,
                                                                                    radio):
    graph = window(compiled, f"{radio}_loopback", period=150,
                   args=device(radio, overflow_at=0.5, late_burst=2))
    with running(graph):
        wait_until(lambda: shown(graph, "overflows") == "1")
        wait_for_packets(graph, 2)
        graph.set_tuning(FREQUENCY + 5e6)
        wait_until(lambda: graph.packet_rx.counter("breaks") >= 2)
        wait_for_packets(graph, 2)
    assert shown(graph, "payload") == "'Hello, SM-CIM'"
    assert (shown(graph, "late bursts"), shown(graph, "underflows")) == ("1", "0")


def test_a_loopback_saved_with_the_first_release_works_as_it_is(tmp_path):
    saved = Path(__file__).parents[1] / "data" / "usrp_loopback_by_1_0.grc"
    subprocess.run(["grcc", "-o", tmp_path, saved], check=True)
    graph = window(tmp_path, "b210_loopback", period=150, args=device("b210", overflow_at=0.1))
    with running(graph):
        wait_for_packets(graph, 2)
        wait_until(lambda: shown(graph, "overflows") == "1" and shown(graph, "bursts sent") != "0")
    assert shown(graph, "payload") == "'Hello, SM-CIM'"


def test_the_view_passes_over_messages_that_are_no_packets(compiled):
    graph = window(compiled, "b210_rx", args=device("b210"))
    for message in pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(1, 0)):
        graph.view._on_packet(message)
    wait_until(lambda: shown(graph, "delivered") == "0")
    assert shown(graph, "payload") == "none yet"


def bit_errors(compiled, radio, *flags, **settings):
    status, output, errors = run(compiled / f"{radio}_ber.py", "--args", device(radio, **settings),
                                 "--frames=5", *flags)
    assert status == 0, errors
    return tuple(map(int, re.findall(r"5 frames, (\d+) bits, (\d+) wrong", output)[-1]))


@pytest.mark.parametrize("radio, flags, bits_per_block", [
    ("b210", [], 1 + 2 + 4), ("n310", ["--scheme=estbc-sm-cim", "--nc=8", "--m=8"], 2 + 12 + 4)])
def test_a_strong_signal_has_no_bit_errors(compiled, radio, flags, bits_per_block):
    assert bit_errors(compiled, radio, *flags) == (5 * 8 * 16 * bits_per_block, 0)


def test_a_weak_signal_has_some(compiled):
    bits, wrong = bit_errors(compiled, "b210", fading="cables", loss=100)
    assert 0.002 < wrong / bits < 0.2


def test_on_a_dead_link_the_count_ends_and_says_so(compiled):
    status, output, errors = run(compiled / "b210_ber.py", "--args", device("b210", loss=200))
    assert status == 1 and "the link is dead" in errors and "BER" not in output


def test_a_rate_that_the_radio_cannot_make_stops_the_flowgraph(compiled):
    with pytest.raises(ValueError, match="2000000: the radio cannot receive at that rate"):
        window(compiled, "n310_rx", args=device("n310"), samp_rate=2e6)
