# SPDX-License-Identifier: GPL-3.0-or-later
"""./run node: the firmware on an emulated Cortex-M0, and its readings at a gateway."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(
    not (shutil.which("arm-none-eabi-gcc") and shutil.which("qemu-system-arm")),
    reason="needs the ARM compiler and QEMU, which ./run node installs")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("firmware")


@pytest.fixture(scope="module")
def printed(folder):
    return subprocess.check_output([ROOT / "examples/node/run.sh", folder, "--json"], text=True)


def test_the_gateway_gets_every_reading(printed):
    lines = [json.loads(line) for line in printed.splitlines() if line.startswith("{")]
    packets = [line for line in lines if line["type"] == "packet"]
    assert [packet["text"] for packet in packets] == [
        f"reading {n}: {20.9 + 0.3 * n:.1f} C" for n in range(1, 6)]
    assert {(packet["nt"], packet["sf"]) for packet in packets} == {(4, 7)}


# 256 words last 49,152 cycles at 48 MHz, and this code takes under 1.5 for an instruction. The
# lower limits catch a count that has stopped counting.
@pytest.mark.parametrize("name, least, most", [
    ("flash", 2000, 6000), ("RAM", 1000, 1500), ("a chip", 30, 120),
    ("longest call", 4000, 49152 / 1.5)])
def test_words_at_the_hardest_setting_fit_a_small_processor(printed, name, least, most):
    assert least < int(re.findall(name + r": +(\d+)", printed)[0]) <= most


def test_it_needs_no_state_and_no_library_but_the_compilers_integer_helpers(printed, folder):
    symbols = subprocess.check_output(["arm-none-eabi-nm", folder / "smcim_node/libsmcim_node.a"],
                                      text=True)
    kinds = re.findall(r" (\w) (\w+)$", symbols, re.MULTILINE)
    assert {kind.upper() for kind, _ in kinds} == set("TRU")  # code, constants, and references
    assert [name for kind, name in kinds if kind == "U" and not re.fullmatch(
        r"smcim_\w+|__aeabi_(u?[il]div(mod)?|lmul|ll[s][lr])", name)] == []
