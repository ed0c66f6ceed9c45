# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which `smcim measure` gets its points: in step with the sender, as a listener apart
from it, or from a recording. Each yields a log for every point that is finished, in order: its
time_s, its attempts, and those of the radios' faults that it knows."""
import argparse
import time
from collections import Counter
from contextlib import closing
from typing import TYPE_CHECKING, Callable, Generator, Iterator, Optional

import numpy as np

from ..analysis.rows import Row
from ..measurement.plan import ATTEMPTS, GAP_CHIRPS, Plan, Turn
from ..measurement.results import Results
from ..recording.dataset import Chunk
from ..recording.reader import Recording
from . import _duty_cycle

if TYPE_CHECKING:
    from ._bench import Bench

Logs = Generator[Row, None, None]

_PAUSE_SECONDS = 2.0  # that a sender may take from one point to the next
_RESEND_SECONDS = 5.0  # after the last burst, by when another attempt would have begun


class Run:
    """`note` prints a line, and `progress` is told how many points are done, whole or not."""

    def __init__(self, args: argparse.Namespace, plan: Plan, results: Results,
                 note: Callable[[str], None], progress: Callable[[float], None]) -> None:
        self._args, self._plan, self._results = args, plan, results
        self._analyser, self._note, self._progress = results.analyser, note, progress
        self.record: Optional[Callable[[Chunk], None]] = None

    def _hear(self, chunk: Chunk) -> None:
        if self.record is not None:
            self.record(chunk)
        self._analyser.push(chunk)

    def _show(self, turn: Turn, burst: int) -> None:
        self._progress(turn.point + burst / (self._plan.frames + self._plan.packets))

    def _bursts(self, turn: Turn) -> Iterator[np.ndarray]:
        for index, burst in enumerate(self._plan.bursts(turn)):
            self._show(turn, index)
            yield burst

    def _send_point(self, bench: "Bench", index: int) -> Row:
        """A late or torn burst, or an overflow, is the computer's fault and not the link's."""
        faults: Counter[str] = Counter()
        heard = self._analyser.faults[index]
        for attempt in range(ATTEMPTS):
            overflows = heard["overflows"]
            self._analyser.expect(index)
            with bench.hearing(self._hear, 0.05 + GAP_CHIRPS * self._plan.chirp_seconds):
                news = bench.send(self._bursts(Turn(index, attempt)))
            self._analyser.flush()
            faults.update(news)
            news["overflows"] = heard["overflows"] - overflows
            if not any(news.values()):
                break
            what = " and ".join(name.replace("_", " ") for name in news if news[name])
            self._note(f"point {index + 1} had {what}, and is sent again" if attempt + 1 < ATTEMPTS
                       else f"warning: point {index + 1} had {what} in its last attempt too, which "
                            "may add to its losses: close other programs, or lower --sample-rate")
        return {**(self._results.log_of(index) if bench.listener else {}), **faults,
                "attempts": attempt + 1}

    def in_step(self, bench: "Bench", interval: float) -> Logs:
        start = time.monotonic()
        for index, point in enumerate(self._plan.points):
            bench.wait(lambda: time.monotonic() >= start + point.repeat * interval)
            bench.set_gain(bench.sender, point.tx_gain)
            seconds = time.monotonic() - start
            yield {**self._send_point(bench, index), "time_s": round(seconds, 3)}

    def _deadline(self) -> float:
        """The seconds into the stream by which the sender must have finished."""
        plan, latest, args = self._plan, self._analyser.latest, self._args
        first, since = (latest.turn.point, latest.seconds) if latest else (0, 0)
        air_time, bursts = plan.air_seconds(first), plan.frames + plan.packets
        silence = _duty_cycle.silence_after(air_time, args.duty_cycle)
        if latest and (first + 1, latest.burst + 1) == (len(plan.points), bursts):
            return since + _RESEND_SECONDS + (air_time + silence) / bursts
        pause = _PAUSE_SECONDS + bursts * GAP_CHIRPS * plan.chirp_seconds
        return (since + air_time + silence + (len(plan.points) - first) * pause +
                (plan.repeats - 1 - plan.points[first].repeat) * args.interval + args.timeout)

    def _show_latest(self) -> None:
        if (latest := self._analyser.latest) is not None:
            self._show(latest.turn, latest.burst)

    def apart(self, bench: "Bench") -> Logs:
        analyser, done = self._analyser, 0
        self._note(f"listening for plan {self._plan.key}: start the sender within "
                   f"{self._args.timeout:g} s")
        with bench.hearing(self._hear):
            while (heard := analyser.seconds) <= self._deadline():
                bench.wait(lambda: analyser.seconds > heard)
                self._show_latest()
                for done in range(done + 1, analyser.settled + 1):
                    yield self._results.log_of(done - 1)
        analyser.flush()
        yield from map(self._results.log_of, range(done, len(self._plan.points)))
        if analyser.latest is None and analyser.strangers:
            self._note(f"warning: bursts were heard, but none of plan {self._plan.key}: give both "
                       "ends the same flags")
        elif analyser.latest and (last := analyser.latest.turn.point + 1) < len(self._plan.points):
            self._note(f"warning: nothing was heard after point {last}: the rest counts as lost, "
                       "which is wrong if the sender was stopped")

    def replay(self, recording: Recording, logs: list[Row],
               stopped: Callable[[], bool]) -> Logs:
        """`logs` lack the points that were finished after the recording's metadata was written."""
        analyser, done = self._analyser, 0

        def log_of(index: int) -> Row:
            return logs[index] if index < len(logs) else {
                name: self._results.log_of(index)[name] for name in ("time_s", "attempts")}

        warnings: list[str] = []
        with closing(recording.chunks(warnings.append)) as chunks:
            for chunk in chunks:
                if stopped():
                    raise KeyboardInterrupt
                analyser.push(chunk)
                self._show_latest()
                for done in range(done + 1, analyser.settled + 1):
                    yield log_of(done - 1)
        analyser.flush()
        for text in warnings:
            self._note(f"warning: {text}")
        # The points that a truncated recording lacks were not lost on the air.
        begun = analyser.latest.turn.point if analyser.latest else 0
        yield from map(log_of, range(done, begun if warnings else max(begun, len(logs))))
