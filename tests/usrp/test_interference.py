# SPDX-License-Identifier: GPL-3.0-or-later
"""A file crosses the emulated air while an interferer reaches the receiving radio."""
import json

import numpy as np
import pytest
from gnuradio import smcim
from test_command import CONTENT, listening, send

from emulated import CHANNELS, finish


@pytest.mark.parametrize("radio, kind", [("n310", "lora"), ("b210", "fsk")])
def test_a_file_arrives_from_under_an_interferer_that_stops_the_plain_receiver(tmp_path, radio,
                                                                               kind):
    heard = tmp_path / "heard.sigmf-meta"
    with listening(radio, tmp_path, "-o", tmp_path / "out", "--record", heard, "--timeout=30",
                   loss=74, interferer=kind, interferer_dbm=-70, interferer_hz=5e3) as receiver:
        status, _, errors = send(radio, tmp_path, "--repeat=2")  # one in 1000 is lost
        assert status == 0, errors
        status, output, errors = finish(receiver)
    assert status == 0 and (tmp_path / "out").read_bytes() == CONTENT, errors
    packets = list(map(json.loads, output.splitlines()[:-1]))
    assert min(packet["interference_db"] - packet["snr_db"] for packet in packets) > 20

    antennas = CHANNELS[radio]
    samples = np.fromfile(heard.with_suffix(".sigmf-data"), np.complex64).reshape(-1, antennas).T
    link = smcim.Link.preset(f"{antennas}x{antennas}")
    assert len({packet.payload for packet in smcim.Modem(link).receive(samples)}) == 5
    assert smcim.Modem(link, nulling=False, excision=False).receive(samples) == []
