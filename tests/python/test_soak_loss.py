# SPDX-License-Identifier: GPL-3.0-or-later
"""Rare losses of packets. `./run soak` runs this at full length; `./run test`, cut short."""
import os

from gnuradio import smcim
from gnuradio.smcim import analysis

PACKETS = 10_000 if os.environ.get("SMCIM_SOAK") else 1000


def test_there_is_no_error_floor():
    modem = smcim.Modem(smcim.Link.preset("4x4"), sample_rate=250e3)
    result = analysis.LossSimulation(modem, max_packets=PACKETS).run(-1.5)
    assert (result.packets, result.lost, result.wrong) == (PACKETS, 0, 0)
