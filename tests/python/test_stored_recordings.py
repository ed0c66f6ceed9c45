# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that release 1.0 wrote. Every later release must open them, so never remake them."""
from pathlib import Path

import pytest

from recordings import command

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("name", ["preset_by_1_0.sigmf-meta", "estbc_zc_by_1_0.sigmf",
                                  "codebook_by_1_0.sigmf"])
def test_it_gives_its_file_with_no_flag(name):
    done = command("rx", DATA / name, "--output", "-")
    assert (done.returncode, done.stdout) == (0, b"gr-smcim 1.0\n\x00\xff")
    assert b"warning" not in done.stderr
