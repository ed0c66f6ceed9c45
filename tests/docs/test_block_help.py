# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block's Documentation tab in GRC explains each of its parameters and ports."""
import re

import pytest
import yaml

from pages import ROOT


def unexplained(block):
    """A name is explained by a line that starts "NAME: ", or "NAME, NAME: " for several."""
    def bare(name):  # without its unit, or the number of its antenna
        return re.sub(r" \(.*?\)|(?<=[tr]x)\d+$", "", name)

    text = block.get("documentation", "").replace("\\\n", "")
    explained = {name for names in re.findall(r"^(.+?): +\S", text, re.MULTILINE)
                 for name in map(bare, re.split(", | and ", bare(names)))}
    return [name for kind in ("parameters", "inputs", "outputs") for entry in block.get(kind, [])
            if bare(name := entry.get("label") or entry["id"]) not in explained]


@pytest.mark.parametrize("path", sorted((ROOT / "grc").glob("*.block.yml")),
                         ids=lambda path: path.name)
def test_each_parameter_and_port_is_explained(path):
    assert unexplained(yaml.safe_load(path.read_text())) == []


def test_a_name_in_passing_is_no_explanation():
    assert unexplained({
        "parameters": [{"id": "a", "label": "Gap (s)"}, {"id": "b", "label": "Lead (s)"}],
        "inputs": [{"id": "in"}], "outputs": [{"id": "out"}],
        "documentation": "Gap: the silence in a Lead.\nout:"}) == ["Lead (s)", "in", "out"]
