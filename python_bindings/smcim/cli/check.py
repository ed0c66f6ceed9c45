# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries a USRP and its cables or antennas, and says what is wrong and which gains to use.

Join each channel's TX/RX port to its RX2 port through at least 40 dB of attenuation, or fit
antennas. Each TX port then sends a tone in turn, from a low gain up to one that is safe even on a
bare cable, and some packets follow. The exit status is 1 if a fault is found. For example:

  smcim check --radio b210
  smcim check --radio n310 --args addr=192.168.10.2 --rx-radio b210 --rx-args serial=31AB2C4
"""
import argparse
import functools
import io
import platform
import shlex
import textwrap
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Callable, Iterator

import numpy as np

from .. import Link, Modem, __version__
from ..measurement import tones
from ..measurement.plan import ATTEMPTS, GAP_CHIRPS, Plan
from ..measurement.results import SENDER_FAULTS, Results
from ..recording.dataset import Chunk
from ..recording.writer import utc_text
from . import CommandError, _bench_options, _duty_cycle, _findings, sweep
from ._findings import Finding, Survey, decibels
from ._interrupts import catch_interrupts
from ._measure_runs import Run
from ._streams import printable, say, take_stdout
from ._transfer_options import check_range

if TYPE_CHECKING:
    from ._bench import Bench

_STEP_DB, _STEPS = 20, 3  # of the TX gain, up to the highest that is allowed
_AIMED_DBFS = -20
_PACKETS = 10
_VERDICTS = {True: "ok", False: "FAULT", None: "?"}
_SPOILT = Finding(None, "Paths", "A tone had a fault each time that it was sent, so the table "
                                 "above may be wrong. Mend the streaming first.")
_note = functools.partial(say, "check")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = _bench_options.add_flags(parser, freq=868.1e6)
    group.add_argument("--tx-gain", type=float, metavar="DB",
                       help="the highest to try (default: B210 50, N310 25)")
    group.add_argument("--nt", type=int, help="try only this many TX ports (default: all)")
    group.add_argument("--nr", type=int, help="likewise RX ports")
    parser.add_argument("--report", type=Path, metavar="FILE", default=Path("smcim-check.txt"),
                        help="where the findings go, with the versions and settings that a bug "
                             "report needs (default: smcim-check.txt)")


class _Probe:
    """Steps that the computer spoils are tried again, and their `faults` are counted."""

    def __init__(self, bench: "Bench", nt: int) -> None:
        self._bench, self._nt = bench, nt
        self.faults: Counter[str] = Counter()
        self.spoilt = False  # whether a step of the last survey failed every time

    def _capture(self, bursts: list[np.ndarray], seconds: float) -> np.ndarray:
        for _ in range(ATTEMPTS):
            chunks: list[Chunk] = []
            with self._bench.hearing(chunks.append, seconds):
                faults = self._bench.send(bursts)
            self.faults.update(faults)
            if not any(faults.values()) and not any(chunk.follows_break for chunk in chunks[1:]):
                break
        else:
            self.spoilt = True
        return np.hstack([chunk.samples for chunk in chunks])

    def _survey(self, tx_gain: float, rx_gain: float) -> Survey:
        self._bench.set_gain(self._bench.sender, tx_gain)
        self._bench.set_gain(self._bench.listener, rx_gain)
        self.spoilt = False
        silence = tones.measure_silence(self._capture([], tones.TONE_SECONDS))
        return Survey(tx_gain, rx_gain, silence, [
            tones.measure_tone(self._capture([tones.tone(port, self._nt)], 0.05), silence)
            for port in range(self._nt)])

    def survey(self, safe_gain: float, most_tx_gain: float, rx_gain: float) -> Survey:
        """Raises the TX gain only as far as the last level shows to be safe, and lowers the RX gain
        while the receiver clips."""
        tx_gain = max(min(most_tx_gain, safe_gain) - (_STEPS - 1) * _STEP_DB, 0)
        while True:
            survey = self._survey(tx_gain, rx_gain)
            clipped = survey.silence.clipped or any(tone.clipped for tone in survey.tones)
            headroom = _AIMED_DBFS - decibels(survey.levels.max())
            rise = min(_STEP_DB, most_tx_gain - tx_gain, headroom)
            if clipped and rx_gain > 0:
                rx_gain = max(rx_gain - _STEP_DB, 0)
            elif clipped or rise < 3:
                return survey
            else:
                tx_gain += int(rise)


def _try_packets(args: argparse.Namespace, bench: "Bench", plan: Plan,
                 faults: Counter[str]) -> Finding:
    results = Results(plan)
    log, = Run(args, plan, results, lambda _: None, lambda _: None).in_step(bench, 0)
    faults.update({name: log[name] for name in SENDER_FAULTS})
    row = results.row(0, log)
    return Finding(row["packets_lost"] == 0, "Packets", (
        f"{_PACKETS - row['packets_lost']} of {_PACKETS} arrived at a TX gain of "
        f"{row['tx_gain']:g} dB" +
        (f", with an SNR of {row['snr_db']:.0f} dB." if row["frames_found"] else ".")))


def _examine(args: argparse.Namespace, stopped: Callable[[], bool],
             failed: list[Finding]) -> Iterator[str]:
    """The lines of the report. Each finding that is a fault is added to `failed`."""
    from ._bench import Bench, kind_of  # UHD takes a while to load
    sending, listening = _bench_options.ends(args)
    nt, nr = (_bench_options.PORTS[end.radio] if count is None else count
              for count, end in ((args.nt, sending), (args.nr, listening)))
    check_range("--nt", nt, 1, _bench_options.PORTS[sending.radio])
    check_range("--nr", nr, 1, _bench_options.PORTS[listening.radio])
    most = kind_of(sending).max_tx_gain
    allowed = kind_of(sending).tx_gain if args.tx_gain is None else args.tx_gain
    check_range("--tx-gain", allowed, 0, most)
    modem = Modem(Link.preset(f"{nt}x{nr}"), tones.BANDWIDTH, tones.RATE)

    def plan_at(gain: float) -> Plan:
        return Plan([modem], [gain], 1, 1, _PACKETS, 500, 16)

    bench = Bench(args, nt, nr, tones.RATE, tones.BANDWIDTH, GAP_CHIRPS * plan_at(0).chirp_seconds,
                  _note, stopped)
    setup = bench.describe()
    yield (f"{setup['tx_radio']}" + ("" if bench.one_radio else f" to {setup['rx_radio']}") +
           f" at {args.freq / 1e6:.9g} MHz, on the {setup['rx_clock']} reference")
    _duty_cycle.AirTime(args, _note).announce(_STEPS * nt * tones.TONE_SECONDS +
                                              plan_at(0).air_seconds())
    probe = _Probe(bench, nt)
    with bench.running():
        with bench.without_lo_offset():
            survey = probe.survey(kind_of(sending).tx_gain, allowed, setup["rx_gain"])
        yield from ["", *_findings.table(survey), ""]
        findings = [_SPOILT] if probe.spoilt else [
            *_findings.paths(survey), *_findings.levels(survey, allowed, setup["rx_gain"]),
            *_findings.mixer(survey), *_findings.oscillators(survey, args.freq)]
        usable = survey.levels.any() and not probe.spoilt
        if usable:
            gain = min(_findings.good_tx_gain(survey, most), allowed)
            if survey.snr_db + gain - survey.tx_gain > _findings.CURVE_SNR_DB[1]:
                findings.append(_try_packets(args, bench, plan_at(gain), probe.faults))
            else:
                findings.append(Finding(None, "Packets", "They need a higher --tx-gain."))
    findings += _findings.streaming(probe.faults + Counter(bench.stream_faults()))
    failed += [finding for finding in findings if finding.good is False]
    for good, topic, text in findings:
        yield textwrap.fill(text, 100, initial_indent=f"{_VERDICTS[good]:7}{topic:13}",
                            subsequent_indent=20 * " ")
    yield from ["", *_findings.gains(survey, most)] if usable else []


def _versions(args: argparse.Namespace) -> list[str]:
    from gnuradio import gr

    from ._radio import uhd
    words = [f"--{name.replace('_', '-')}={value}" for name, value in vars(args).items()
             if name not in ("command", "run", "report") and value is not None]
    return [f"smcim check {shlex.join(words)}", utc_text(time.time()),
            f"gr-smcim {__version__}, GNU Radio {gr.version()}, UHD {uhd.get_version_string()}, "
            f"Python {platform.python_version()}, NumPy {np.__version__}", platform.platform(), ""]


def run(args: argparse.Namespace) -> int:
    sweep.check_writable(args.report)
    stdout = io.TextIOWrapper(take_stdout(), line_buffering=True)
    lines: list[str] = []
    failed: list[Finding] = []
    with ExitStack() as stack:
        try:
            for line in _examine(args, catch_interrupts(stack), failed):
                lines += map(printable, line.split("\n"))
                print(*map(printable, line.split("\n")), sep="\n", file=stdout)
        except CommandError as error:  # of which a bug report is most in need
            lines.append(f"It ended early: {printable(str(error))}")
            raise
        finally:
            if lines:
                args.report.write_text("\n".join([*_versions(args), *lines, ""]), encoding="utf-8")
    _note(f"{len(failed) or 'no'} fault{'s' * (len(failed) != 1)}; the report is in {args.report}")
    return 1 if failed else 0
