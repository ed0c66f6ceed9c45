# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that releases wrote. Every later one must open them, so never remake them."""
import json
import re
from pathlib import Path

import pytest
from gnuradio import smcim
from gnuradio.smcim.recording import extension

from recordings import command

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("name", ["preset_by_1_0.sigmf-meta", "estbc_zc_by_1_0.sigmf",
                                  "codebook_by_1_0.sigmf"])
def test_it_gives_its_file_with_no_flag(name):
    done = command("rx", DATA / name, "--output", "-")
    assert (done.returncode, done.stdout) == (0, b"gr-smcim 1.0\n\x00\xff")
    assert b"warning" not in done.stderr


def test_a_gateway_recording_gives_the_json_lines_that_it_gave():
    done = command("gateway", DATA / "gateway_by_1_1.sigmf-meta", "--channels", "868.1e6,868.3e6",
                   "--sf", "5,6", "--json")
    old_lines = (DATA / "gateway_by_1_1.jsonl").read_text().splitlines()
    new_lines = done.stdout.splitlines()
    assert len(new_lines) == len(old_lines) > 3

    def assert_kept(old, new):
        """Keys may be added, and a measurement may move a little."""
        if isinstance(old, dict):
            for key in old.keys() - {"noise_db"}:  # the recording is too short to show it
                assert_kept(old[key], new[key])
        elif isinstance(old, list):
            assert len(old) == len(new)
            list(map(assert_kept, old, new))
        else:
            assert new == (pytest.approx(old, abs=1) if isinstance(old, float) else old)
    assert_kept(*([json.loads(line) for line in lines] for lines in (old_lines, new_lines)))


def test_the_published_extension_has_every_key_that_is_written():
    page = (DATA.parents[1] / "docs/smcim.sigmf-ext.md").read_text()
    link = smcim.Link.preset("2x2")
    written = extension.describe(link, smcim.Modem(link, channel_hz=1e3, nulling=False))
    for name, known in ("link", extension.LINK_KEYS), ("modem", extension.MODEM_KEYS):
        table = page.partition(f"| key in `{name}`")[2].partition("\n\n")[0]
        published = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|[^|]*", table)))
        assert set(published) == set(written[f"smcim:{name}"]) == set(known)
