# SPDX-License-Identifier: GPL-3.0-or-later
"""Named pipes for several antennas, which one program opens and fills in its own order."""
import os
import threading
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from gnuradio.smcim.recording import pipes
from gnuradio.smcim.recording.reader import Recording

from recordings import noise

SAMPLES = noise(3, 60_000)


def fed(folder, order, step):
    """Opens all pipes in that order, and then writes `step` samples to each in turn."""
    def feed():
        with suppress(BrokenPipeError), ExitStack() as stack:
            files = {at: stack.enter_context(open(paths[at], "wb", buffering=0)) for at in order}
            for start in range(0, SAMPLES.shape[1], step):
                for antenna, file in files.items():
                    file.write(SAMPLES[antenna, start:start + step].tobytes())

    paths = [folder / f"{antenna}.cf32" for antenna in range(3)]
    for path in paths:
        os.mkfifo(path)
    threading.Thread(target=feed, daemon=True).start()
    return paths


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
@pytest.mark.parametrize("step", [1000, 20_000, 60_000])
def test_they_are_read_side_by_side(tmp_path, order, step):
    chunks = Recording(fed(tmp_path, order, step)).chunks(pytest.fail)
    assert np.array_equal(np.hstack([chunk.samples for chunk in chunks]), SAMPLES)


def test_one_that_runs_too_far_ahead_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(pipes, "MAX_LEAD", 1000)
    monkeypatch.setattr(pipes, "MAX_LEAD_WAITS", 2)
    with pytest.raises(ValueError, match="0.cf32 gives nothing, and .*2.cf32 is"):
        Recording(fed(tmp_path, (2, 0, 1), 60_000))
