# SPDX-License-Identifier: GPL-3.0-or-later
"""Python exits cleanly while daemon threads are inside calls that have let go of the GIL."""
import subprocess
import sys

PROGRAM = """
import threading, numpy as np
from gnuradio import smcim
modem = smcim.Modem(smcim.Link.preset("1x1", sf=5))
packets = np.tile(modem.transmit(b"x"), 20)
calls = [lambda receiver=modem.receiver(): receiver.push(np.zeros(4096, "c8")),
         lambda receiver=modem.receiver(): receiver.push(packets),
         lambda: modem.link.modulate(np.zeros(7000, "u1"))]
running = threading.Barrier(len(calls) + 1)
def repeat(call):
    call()
    running.wait()
    while True:
        call()
for call in calls:
    threading.Thread(target=repeat, args=[call], daemon=True).start()
running.wait(30)
threading.Event().wait(0.05)
"""


def test_exit_while_daemon_threads_work():
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, b"")
