# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a plan's bursts in a stream. The result depends on the samples alone, and not on how they
are cut or how fast they come."""
from collections import Counter, defaultdict, deque
from typing import Callable, NamedTuple, Optional

import numpy as np

from .. import Frame, Modem, Packet
from ..recording.dataset import Chunk
from .frames import MeasuredFrame, measure_frame
from .plan import Plan, Turn

CLIPPING = 10 ** (-0.5 / 20)  # of full scale, as the USRP Monitor counts it
_SYNC_CHIRPS = 16  # by which a frame may be handed out after its end
_LOOK_BACK_CHIRPS = 512  # likewise a packet
_WORK_LIMIT = 100  # cores: a loss is to be the link's, and not that of a receiver in a hurry


class Heard(NamedTuple):
    turn: Turn
    burst: int  # of its turn, from 0: the frames, and then the packets
    seconds: float  # into the stream


def count_clipped(samples: np.ndarray) -> int:
    return int(np.count_nonzero(np.maximum(np.abs(samples.real), np.abs(samples.imag)) >= CLIPPING))


class Analyser:
    """Gives each frame to `take`, once, and notes the packets and the stream's faults.

    A frame has a packet's preamble, and would cost the packet receivers their hardest tries. So
    they get the stream a frame later, with the frames cut out.

    packets: the numbers that arrived, by turn.
    faults: overflows, lost_samples and clipped_samples, by point.
    starts: the seconds into the stream of each point's first burst that was heard.
    latest: the burst that is furthest into the plan.
    strangers: preambles that began no frame of the plan, which packets' do too.
    seconds: of the stream so far, lost samples included.
    """

    def __init__(self, plan: Plan, take: Callable[[Turn, MeasuredFrame], None],
                 with_packets: bool = True) -> None:
        self._plan, self._take = plan, take
        self._modems = [Modem(modem.link, **modem.settings, work_limit=_WORK_LIMIT)
                        for modem in plan.modems if with_packets and plan.packets]
        self._chirp = plan.chirp_seconds * plan.sample_rate
        self._delay = (max(framer.burst_length for framer in plan.framers) +
                       int(_SYNC_CHIRPS * self._chirp))
        self.packets: dict[Turn, set[int]] = defaultdict(set)
        self.faults: dict[int, Counter[str]] = defaultdict(Counter)
        self.starts: dict[int, float] = {}
        self.latest: Optional[Heard] = None
        self.strangers = 0
        self._frames: set[tuple[Turn, int]] = set()
        self._point = 0  # to which faults are put down
        self._origin = 0  # the stream's samples, lost ones included, before this run of it
        self._lost = 0
        self._begin_run()

    def _begin_run(self) -> None:
        """A run is a stretch of the stream without a break. Positions count from its start."""
        self._pushed = self._released = 0
        self._held: deque[np.ndarray] = deque()  # from _released to _pushed
        self._cuts: deque[tuple[int, int, int]] = deque()  # each frame's start, end and point
        self._syncs = [framer.receiver() for framer in self._plan.framers]
        self._receivers = [modem.receiver() for modem in self._modems]
        self._skipped = 0  # samples that were cut out
        self._unflushed = False

    @property
    def seconds(self) -> float:
        return (self._origin + self._pushed) / self._plan.sample_rate

    @property
    def settled(self) -> int:
        """The points before this one are over: a later one has begun, and they owe no packet."""
        horizon = self.seconds - ((self._delay + _LOOK_BACK_CHIRPS * self._chirp) /
                                  self._plan.sample_rate)
        return next((point for point in reversed(self.starts) if self.starts[point] < horizon), 0)

    def expect(self, point: int) -> None:
        """For a caller that knows what is sent: faults from here on are this point's."""
        self._point = point

    def push(self, chunk: Chunk) -> None:
        if chunk.follows_break and self._pushed:
            self.flush()
            self.faults[self._point].update(overflows=1, lost_samples=chunk.lost - self._lost)
        self._origin += chunk.lost - self._lost
        self._lost = chunk.lost
        for link, sync in enumerate(self._syncs):
            for frame in sync.push(chunk.samples[:self._plan.modems[link].link.nr]):
                self._take_frame(link, frame)
        self._held.append(chunk.samples)
        self._pushed += chunk.samples.shape[1]
        self._release(self._pushed - self._delay)

    def flush(self) -> None:
        """The stream breaks or ends here. A frame that is under way is lost."""
        if self._pushed:
            self._release(self._pushed)
            self._flush_packets()
            self._origin += self._pushed
            self._begin_run()

    def _note(self, turn: Turn, burst: int, sample: float) -> None:
        heard = Heard(turn, burst, (self._origin + sample) / self._plan.sample_rate)
        self.starts.setdefault(turn.point, heard.seconds)
        self.latest = max(heard, self.latest or heard)

    def _take_frame(self, index: int, frame: Frame) -> None:
        plan, link = self._plan, self._plan.modems[index].link
        cut_short = not frame.y[:, -link.samples_per_block:].any()  # by another preamble
        # The LC detector finds the codes even if the channel has moved since the preamble.
        found = plan.identify_frame(index, link.detect(frame.y, frame.h, "lc"))
        if found is None or cut_short or found in self._frames:
            self.strangers += 1
            return
        self._frames.add(found)
        turn, number = found
        start = round(frame.meta["sample"])
        self._cuts = deque(sorted([*self._cuts,
                                   (start, start + plan.framers[index].burst_length, turn.point)]))
        self._note(turn, number, start)
        self._take(turn, measure_frame(plan.framers[index], frame, plan.frame_bits_of(turn, number),
                                       turn.point, plan.points[turn.point].tx_gain, number))

    def _release(self, until: int) -> None:
        while self._released < until:
            start, end, point = self._cuts[0] if self._cuts else (until, until, 0)
            inside = self._released >= start
            count = max(min(until, end if inside else start) - self._released, 0)
            samples, rest = np.hsplit(self._held.popleft(), [count])
            if rest.size:
                self._held.appendleft(rest)
            self._released += samples.shape[1]
            if inside:
                self._point = point
                self._flush_packets()
                self._skipped += samples.shape[1]
                if self._released >= end:
                    self._cuts.popleft()
            else:
                self._unflushed = True
                for link, receiver in enumerate(self._receivers):
                    antennas = self._plan.modems[link].link.nr
                    self._take_packets(link, receiver.push(samples[:antennas]))
            self.faults[self._point]["clipped_samples"] += count_clipped(samples)

    def _flush_packets(self) -> None:
        for link, receiver in enumerate(self._receivers if self._unflushed else []):
            self._take_packets(link, receiver.flush())
        self._unflushed = False

    def _take_packets(self, link: int, packets: list[Packet]) -> None:
        for packet in packets:
            if (found := self._plan.identify_packet(link, packet.payload)) is not None:
                turn, number = found
                self.packets[turn].add(number)
                self._point = max(self._point, turn.point)
                self._note(turn, self._plan.frames + number, self._skipped + packet.meta["sample"])
