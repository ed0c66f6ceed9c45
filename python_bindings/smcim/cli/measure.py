# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures error rates over the air or on cables, against the TX gain or over time.

Each point is some uncoded frames, which the LC and ML detectors both decide from the same samples,
and some packets. Run `smcim check` first. Ctrl-C keeps the finished points. For example:

  smcim measure --radio b210 --freq 868.1e6 --tx-gain 0:2:20 --csv sweep.csv --plot sweep.png
  smcim measure --radio n310 --freq 868.1e6 --tx-gain 10 --repeat 60 --interval 10 --matrices h.npy
  smcim measure --radio b210 --freq 868.1e6 --tx-gain 0:2:20 --listen    # and --send on the other
  smcim measure air.sigmf-meta --own-detector mine.py:detect --plot again.png
"""
import argparse
import functools
import io
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
from tqdm import tqdm

from .. import Modem
from ..analysis.rows import Row
from ..measurement import stored
from ..measurement.plan import GAP_CHIRPS, Plan
from ..measurement.results import Results
from ..recording.reader import Recording
from ..recording.writer import Writer, files_of
from . import (CommandError, _bench_options, _duty_cycle, _own_files, _transfer_options, options,
               sweep)
from ._interrupts import catch_interrupts
from ._measure_runs import Logs, Run
from ._streams import say, take_stdout

_GAINS = sweep.Limits(0, 90, "dB")
_SETUP_COLUMNS = ("frequency", "rx_gain", "tx_radio", "rx_radio")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", nargs="?", type=Path, metavar="RECORDING",
                        help="work from what --record wrote, in place of a radio")
    group = _bench_options.add_flags(parser)
    group.add_argument("--tx-gain", type=_GAINS.parse, metavar="DB",
                       help="one value, a list such as 0,5,10, or start:step:stop (default: B210 "
                            "50, N310 25)")
    group.add_argument("--send", action="store_true",
                       help="only send, to a computer that has the same flags and --listen")
    group.add_argument("--listen", action="store_true", help="only listen; start it first")
    group.add_argument("--timeout", type=float, default=60, metavar="SECONDS",
                       help="with --listen: how long to wait beyond the time that the sender "
                            "needs (default: 60)")
    group = parser.add_argument_group("points")
    for flag, metavar, default, text in [
        ("--frames", "COUNT", 20, "uncoded frames at each point"),
        ("--frame-bits", "COUNT", 2000, "in each frame, rounded up to whole blocks"),
        ("--packets", "COUNT", 20, "packets at each point"),
        ("--payload-length", "BYTES", 32, "of each packet"),
        ("--repeat", "COUNT", 1, "do it all this many times"),
    ]:
        group.add_argument(flag, type=sweep.count, metavar=metavar, default=default,
                           help=f"{text} (default: {default})")
    group.add_argument("--interval", type=float, default=0, metavar="SECONDS",
                       help="from the start of one repeat to the next (default: no pause)")
    sweep.add_and_flag(parser, group, "link")
    options.add_link_flags(parser, omit=["pilot_period", "pilot_repeats"])
    options.add_modem_flags(parser, omit=["network_id"])
    group = sweep.add_output_flags(parser)
    group.add_argument("--matrices", type=Path, metavar="FILE",
                       help="save each frame's channel matrix as .npy, for smcim ber and per")
    group.add_argument("--record", type=Path, metavar="RECORDING",
                       help="also write all that is heard, and the settings, as SigMF")
    group.add_argument("--own-detector", metavar="FILE.py:FUNCTION",
                       help="also decide the frames with a NumPy function, as smcim ber takes it")


def _note(text: str) -> None:
    with tqdm.external_write_mode(sys.stderr):  # which takes the progress bar out of the way
        say("measure", text)


def _read_links(args: argparse.Namespace) -> list[argparse.Namespace]:
    """A link's flags reach to the next --and. Any other flag holds for all, wherever it stands."""
    own = argparse.ArgumentParser()
    options.add_link_flags(own)
    options.add_modem_flags(own)
    return sweep.read_curves(args, vars(args).keys() - {"further", *vars(own.parse_args([]))})


def _check(args: argparse.Namespace) -> None:
    if (args.recording is None) == (args.radio is None):
        raise CommandError("give either a recording or --radio b210|n310")
    if args.send and args.listen:
        raise CommandError("--send and --listen are for two computers: to do both, give neither")
    _transfer_options.check_range("--interval", args.interval, 0, 86400)
    _transfer_options.check_range("--timeout", args.timeout, 0, 1e6)
    if args.recording is not None:
        usual = vars(args.parse_further([]))
        for name in usual.keys() - {"recording", "csv", "plot", "matrices", "own_detector"}:
            if getattr(args, name) != usual[name]:
                flag = "and" if name == "further" else name.replace("_", "-")
                raise CommandError(f"--{flag} is for a radio: a recording has its own settings")


def _plan(args: argparse.Namespace, links: list[argparse.Namespace]) -> Plan:
    from ._bench import kind_of  # UHD takes a while to load
    sending, listening = _bench_options.ends(args)
    gains = args.tx_gain or [float(kind_of(sending).tx_gain)]
    if not (args.listen and args.rx_args is None):  # where --radio is the listener's own
        _transfer_options.check_range("--tx-gain", max(gains), 0, kind_of(sending).max_tx_gain)
    for flags in links:
        if flags.preset is None:
            flags.nt = _bench_options.PORTS[sending.radio] if flags.nt is None else flags.nt
            flags.nr = _bench_options.PORTS[listening.radio] if flags.nr is None else flags.nr
    modems = [Modem(_transfer_options.make_link(flags), **options.modem_settings(flags))
              for flags in links]
    return Plan(modems, gains, args.repeat, args.frames, args.packets, args.frame_bits,
                args.payload_length)


def _check_outputs(args: argparse.Namespace, plan: Plan, read: list[Path]) -> None:
    if args.matrices and len({(modem.link.nt, modem.link.nr) for modem in plan.modems}) > 1:
        raise CommandError("--matrices needs links that have the same antennas")
    sweep.check_plot(args.plot)
    files = [Path(name) for name in (args.csv, args.plot, args.matrices) if name not in (None, "-")]
    if args.matrices:
        sweep.check_writable(args.matrices)
    files += files_of(args.record) if args.record else []
    for index, file in enumerate(files):
        _transfer_options.check_apart([file], files[:index] + read)


def _on_radio(args: argparse.Namespace, plan: Plan, run: Run, setup: Row, logs: list[Row],
              stopped: Callable[[], bool]) -> Logs:
    from ._bench import Bench
    bench = Bench(args, 0 if args.listen else plan.nt, 0 if args.send else plan.nr,
                  plan.sample_rate, max(modem.settings["bandwidth"] for modem in plan.modems),
                  GAP_CHIRPS * plan.chirp_seconds, _note, stopped)
    setup.update(bench.describe())
    if not args.listen:
        _duty_cycle.AirTime(args, _note).announce(plan.air_seconds(), f"plan {plan.key}")
    with ExitStack() as stack:
        if args.record and not args.send:
            writer = Writer(args.record, plan.modems[0].link, plan.modems[0], plan.nr, note=_note,
                            fields={"core:hw": setup["rx_radio"],
                                    "smcim:measurement": stored.describe(plan, setup, logs)})
            run.record = functools.partial(stack.enter_context(writer).write_chunk,
                                           centre=args.freq, utc=bench.utc)
        stack.enter_context(bench.running())
        yield from run.apart(bench) if args.listen else run.in_step(bench, args.interval)


def _formats(args: argparse.Namespace, plan: Plan) -> dict[str, str]:
    return {**({"time_s": ".1f"} if plan.repeats > 1 else {}),
            **({"curve": "d"} if len(plan.modems) > 1 else {}), "tx_gain": "g", "snr_db": ".1f",
            "frames_found": "d", "ber_lc": ".2e", "ber_ml": ".2e",
            **({"ber_own": ".2e"} if args.own_detector else {}), "packets_lost": "d",
            "evm_percent": ".1f", "cfo_hz": ".0f"}


def _conclude(args: argparse.Namespace, rows: list[Row], matrices: list[np.ndarray]) -> None:
    if clipped := [row["tx_gain"] for row in rows if row["clipped_samples"]]:
        _note(f"warning: the receiver clipped, from a TX gain of {min(clipped):g} dB: lower "
              "--rx-gain, or add attenuation")
    if args.listen and any(row["overflows"] for row in rows):
        _note("warning: samples were lost, which adds to the losses in the rows with overflows")
    if rows and not any(row["frames_found"] for row in rows):
        _note("no frame was found: smcim check tries the cables and finds the gains")
    if args.matrices and matrices:
        with open(args.matrices, "wb") as file:
            np.save(file, np.array(matrices, np.complex64))
    if args.plot and rows:
        from ..measurement.plot import plot  # Matplotlib takes a second to load
        plot(rows, args.plot)


def run(args: argparse.Namespace) -> int:
    links = _read_links(args)
    _check(args)
    recording = None if args.recording is None else Recording([args.recording])
    source = None if recording is None else stored.Stored(recording, args.recording)
    plan = _plan(args, links) if source is None else source.plan
    if args.send:  # it may be given the listener's flags
        args.csv = args.plot = args.matrices = args.record = args.own_detector = None
    _check_outputs(args, plan, [] if recording is None else recording.files)
    results = Results(plan, args.own_detector and _own_files.OwnDetector(args.own_detector))
    setup: Row = {} if source is None else source.setup
    stdout: Any = sys.stdout if source else io.TextIOWrapper(take_stdout())
    logs: list[Row] = []
    rows: list[Row] = []
    ending: Optional[BaseException] = None
    with ExitStack() as stack:
        stopped = catch_interrupts(stack)
        bar = stack.enter_context(sweep.progress_bar(len(plan.points)))
        work = Run(args, plan, results, _note, lambda done: bar.update(done - bar.n))
        points = (work.replay(recording, source.logs, stopped) if recording and source else
                  _on_radio(args, plan, work, setup, logs, stopped))
        write = stack.enter_context(sweep.row_writer(args.csv, _formats(args, plan), "", stdout))
        try:
            with closing(points):
                for log in points:
                    logs.append(log)
                    if not args.send:
                        rows.append({**results.row(len(rows), log),
                                     **{name: setup.get(name) for name in _SETUP_COLUMNS}})
                        bar.clear()
                        write(rows[-1])
        except (KeyboardInterrupt, CommandError, OSError, ValueError) as error:
            ending = error
    _conclude(args, rows, results.matrices)
    if len(logs) < len(plan.points) and (logs or not isinstance(ending, Exception)):
        _note(f"{len(logs)} of {len(plan.points)} points are {'sent' if args.send else 'kept'}")
    if ending is not None:
        raise ending
    return 0
