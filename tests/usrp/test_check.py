# SPDX-License-Identifier: GPL-3.0-or-later
"""`smcim check` finds each fault that the emulated radio is given, and no other."""
import re
from contextlib import ExitStack

import pytest

from emulated import device, finish, launched, run

QUICK = ("--tx-gain", 0)  # one round of tones

# The radio, its faults, further flags, and what each topic that is at fault must say.
CASES = {
    "sound": ("b210", {"fading": "cables", "loss": 45, "ppm": -3}, (), {}),
    "cables": ("n310", {"wiring": "1:0:2:3", "dead_antenna": 2, "port_gain": "0:0:0:-12"}, QUICK, {
        "Paths": r"swapped: TX 0 reaches RX 1, and TX 1 reaches RX 0\..*from TX 2 to RX 2 is dead"
                 r".*TX 3 to RX 3 is 12 dB weaker"}),
    "antennas": ("b210", {"dead_tx": 0, "dead_antenna": 1, "loss": 20}, QUICK,
                 {"Paths": "TX 0 is dead.*RX 1 is dead"}),
    "nothing": ("b210", {"loss": 150, "interferer": "tone"}, QUICK,
                {"Paths": "Every path is dead", "Band": "Interference"}),
    "mixer": ("b210", {"dc_dbfs": -20, "image_db": -25, "ppm": 15, "phase_noise_hz": 10, "loss": 10,
                       "late_burst": 1, "overflow_at": 0.1}, QUICK, {
        "DC": "-20 dBFS", "IQ image": "only 25 dB", "CFO": r"\+15\.0 ppm",
        "Phase noise": r"linewidth of ([89]|1[012])\.\d Hz",
        "Streaming": "Late bursts: 1.*Overflows: 1"}),
    "clipping": ("n310", {"fading": "cables", "loss": 0},
                 (*QUICK, "--rx-gain=75", "--nt=1", "--nr=1"),
                 {"Levels": "would be [89] dBFS, and the receiver would clip"}),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """All at once, as they mostly wait for the radio."""
    folder = tmp_path_factory.mktemp("check")
    with ExitStack() as stack:
        processes = {name: stack.enter_context(launched(
            "smcim", "check", "--radio", radio, "--args", device(radio, patience=0.7, **faults),
            "--report", folder / name, *flags))
            for name, (radio, faults, flags, _) in CASES.items()}
        return {name: (*finish(process), (folder / name).read_text())
                for name, process in processes.items()}


@pytest.mark.parametrize("name", CASES)
def test_it_finds_the_faults_and_no_others(name, outcomes):
    status, out, errors, report = outcomes[name]
    faults = {}
    for topic, text in re.findall(r"^FAULT  (.{13})(.*)", re.sub(r"\n {20}", " ", out), re.M):
        faults[topic.strip()] = faults.get(topic.strip(), "") + text
    expected = CASES[name][3]
    assert faults.keys() == expected.keys() and status == bool(expected), out + errors
    for topic, pattern in expected.items():
        assert re.search(pattern, faults[topic]), out
    assert report.endswith(out) and "UHD" in report and "type=emulated" in report


def test_its_figures_and_gains_follow_from_the_link_budget(outcomes):
    """The tone is 6 dB under +15 dBm at a gain of 89.75 dB. Full scale is 10 dBm less the RX gain,
    and the noise in 125 kHz -114.6 dBm. Half of the paths of two cables carry nothing."""
    out = outcomes["sound"][1]
    dbm = 9 - 89.75 - 45
    assert float(re.search(r"at RX 0 +(\S+)", out)[1]) == pytest.approx(dbm + 50 + 30, abs=0.2)
    gain = float(re.search(r"Gains to use: (\d+) dB to send and 40 dB", out)[1])
    assert dbm + gain - 3 + 114.6 == pytest.approx(15, abs=1.2)
    assert float(re.search(r"(\S+) Hz, or -3.0 ppm", out)[1]) == pytest.approx(-2604.3, abs=1)
    assert "10 of 10 arrived" in out


def test_a_radio_that_fails_leaves_a_report(tmp_path):
    status, _, errors = run("smcim", "check", "--radio", "b210", "--report", tmp_path / "report",
                            "--args", device("b210", patience=0, unplug_at=0.3))
    assert status == 1 and "the radio failed" in errors and "Traceback" not in errors
    assert "It ended early: the radio failed" in (tmp_path / "report").read_text()
