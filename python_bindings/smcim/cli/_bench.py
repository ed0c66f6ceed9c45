# SPDX-License-Identifier: GPL-3.0-or-later
"""One or two USRPs as an instrument: it sends bursts, and hands over all that was heard meanwhile.

Python is never in a hurry here. Bursts are queued whole, what is heard waits in memory, and the
radios' own clocks say when a step is over.
"""
import argparse
import time
from collections import Counter
from contextlib import contextmanager
from typing import Any, Callable, Iterable, Iterator, Optional

import numpy as np
from gnuradio import gr

from .. import _native, burst_timer
from ..recording.dataset import Chunk
from . import CommandError, _bench_options, _duty_cycle, _radio
from ._transfer_options import check_range

Hear = Callable[[Chunk], None]

_POLL_SECONDS = 0.02
_LEAD_SECONDS = 0.25  # from a burst's coming to its start
_QUEUED_SECONDS = 2.0  # of bursts that wait for the radio
_REPORT_SECONDS = 2.0  # for the last burst to start, and for the radio's report to come
_MARGIN_SECONDS = 0.05  # heard after the last burst
_BACKLOG_BYTES = 1 << 30  # that may wait for the analysis; what comes beyond them is an overflow
_DEEP_SEND_BUFFER = "num_send_frames=256"  # half a second on a B210, as latency does not matter


def kind_of(flags: argparse.Namespace) -> Any:
    return getattr(_radio.usrp, flags.radio.upper())


class Bench:
    """Opens `nt` ports to send and `nr` to receive; with 0, that radio is left alone.

    `gap` is the seconds between bursts. `note` prints a line, and once `stopped` is true every
    wait raises KeyboardInterrupt. A radio that fails raises CommandError.
    """

    def __init__(self, args: argparse.Namespace, nt: int, nr: int, sample_rate: float,
                 bandwidth: float, gap: float, note: Callable[[str], None],
                 stopped: Callable[[], bool]) -> None:
        self._rate, self._note, self._stopped = sample_rate, note, stopped
        self._duty_cycle, self._nr, self._bandwidth = args.duty_cycle, nr, bandwidth
        sending, listening = self.flags = _bench_options.ends(args)
        self.one_radio = (sending.radio, sending.args) == (listening.radio, listening.args)
        if self.one_radio and nt and nr and args.radio == "b210":
            nt = nr = max(nt, nr)  # it cannot run two channels one way and one the other
        self._graph = gr.top_block(f"smcim {args.command}")
        self._tx_channels, self._rx_channels = nt, nr
        self.sender = self._open_sender(sending, gap) if nt else None
        self.listener = self._open_listener(listening) if nr else None
        self._posted = 0  # bursts
        self._free_at = 0.0  # the host's time at which the duty cycle allows the next
        self._hear: Optional[Hear] = None
        self._from = 0  # the position, on the listener's clock, before which nothing is handed over
        self._position = self._handed = 0  # after the last sample taken; samples handed over
        self._lost = -1  # samples not handed over, as the last chunk told
        self._silent_polls = self._overflows = 0

    def _open(self, flags: argparse.Namespace, sends: bool, channels: int) -> _radio.Radio:
        """An error shows the user's own --args."""
        deep = [_DEEP_SEND_BUFFER] * (flags.radio == "b210")
        address = ",".join(filter(None, [*deep, flags.args]))
        try:
            return _radio.Radio(argparse.Namespace(**{**vars(flags), "args": address}), sends,
                                channels, self._rate, self._bandwidth)
        except CommandError as error:
            text = str(error).replace(f"{_DEEP_SEND_BUFFER},", "")
            text = text.replace(f" with --args {_DEEP_SEND_BUFFER}", "")
            second = not self.one_radio and flags is self.flags[1]
            raise CommandError(text.replace("--args", "--rx-args") if second else text) from None

    def _open_sender(self, flags: argparse.Namespace, gap: float) -> _radio.Radio:
        radio = self._open(flags, True, self._tx_channels)
        self._feed = _native.Feed(self._tx_channels)
        self._timer = burst_timer(self._tx_channels, self._rate, lead=_LEAD_SECONDS, gap=gap)
        self._monitor = _radio.usrp.monitor(self._rate, sink=radio.usrp, timer=self._timer)
        _radio.connect(self._graph, self._feed, self._timer, self._tx_channels)
        _radio.connect(self._graph, self._timer, radio.block, self._tx_channels)
        self._graph.msg_connect(radio.block, "async_msgs", self._monitor, "async_msgs")
        return radio

    def _open_listener(self, flags: argparse.Namespace) -> _radio.Radio:
        if flags.gain is None:
            flags.gain = kind_of(flags).rx_gain
        check_range("--rx-gain", flags.gain, 0, kind_of(flags).max_rx_gain)
        radio = self._open(flags, False, self._rx_channels)
        self._tap = _native.Tap(self._rx_channels, self._rate,
                                _BACKLOG_BYTES // (8 * self._rx_channels))
        _radio.connect(self._graph, radio.block, self._tap, self._rx_channels)
        return radio

    @contextmanager
    def running(self) -> Iterator[None]:
        with _radio.running(self._graph), _radio.one_line_errors(self.flags[0]):
            self.wait(lambda: self.listener is None or self._position > 0)
            if self.listener is not None:
                self._start_utc = self._tap.origin + self.listener.host_offset()
            yield

    def utc(self, seconds: float) -> float:
        """The POSIX time of a place in the listener's stream."""
        return self._start_utc + seconds

    def set_gain(self, radio: Optional[_radio.Radio], gain: float) -> None:
        """Of every port. Call it between steps, while nothing is on the air."""
        assert radio is not None
        for channel in range(self._tx_channels if radio is self.sender else self._rx_channels):
            radio.usrp.set_gain(gain, channel)

    @contextmanager
    def without_lo_offset(self) -> Iterator[None]:
        """Brings the listener's oscillator, and so its DC and its image, into the stream."""
        assert self.listener is not None
        flags, tune = self.flags[1], self.listener.usrp.set_center_freq
        for channel in range(self._rx_channels):
            tune(_radio.uhd.tune_request(flags.freq, 0), channel)
        yield
        usual = kind_of(flags).tune(flags.freq, self._rate, self._bandwidth, flags.args or "")
        for channel in range(self._rx_channels):
            tune(usual, channel)

    def stream_faults(self) -> dict[str, int]:
        """Since the start, between the steps too."""
        radios = filter(None, [self.listener] if self.one_radio else [self.sender, self.listener])
        return {"overflows": self._overflows,
                "lock_losses": sum(radio.status()["lock_losses"] for radio in radios)}

    def _now(self) -> int:
        """The position of the sample that the listener takes at this moment."""
        assert self.listener is not None
        now = self.listener.usrp.get_time_now().get_real_secs()
        return int((now - self._tap.origin) * self._rate)

    @contextmanager
    def hearing(self, hear: Hear, seconds: float = _MARGIN_SECONDS) -> Iterator[None]:
        """Hands over what is heard from now until `seconds` after the block's end. The first chunk
        follows a break, and any other that does follows an overflow."""
        if self.listener is not None:
            self._hear, self._from, self._lost = hear, max(self._now(), self._position), -1
        try:
            yield
            if self.listener is not None:
                end = self._now() + seconds * self._rate
                self.wait(lambda: self._position >= end)
        finally:
            self._hear = None

    def _take_samples(self) -> bool:
        if self.listener is None or (run := self._tap.take()) is None:
            return False
        position, samples = run
        self._overflows += position != self._position
        self._position = position + samples.shape[1]
        samples = samples[:self._nr, max(self._from - position, 0):]
        if self._hear is not None and samples.size:
            self._handed += samples.shape[1]
            before, self._lost = self._lost, self._position - self._handed
            self._hear(Chunk(samples, self._lost != before, self._lost))
        return True

    def wait(self, done: Callable[[], bool], seconds: float = np.inf) -> bool:
        """Counts idle polls, not time, so that a suspended command does not blame the radio. An
        analysis that lags is never idle, so its polls count once the stream has passed the time."""
        late = self._now() + seconds * self._rate if self.listener and self._position else np.inf
        while not done():
            if self._stopped():
                raise KeyboardInterrupt
            for radio in filter(None, (self.sender, self.listener)):
                if (failure := radio.failure()) is not None:
                    raise CommandError(failure)
                for text in radio.take_notes():
                    self._note(text)
            busy = self._take_samples()
            self._silent_polls = 0 if busy or self.listener is None else self._silent_polls + 1
            if self._silent_polls * _POLL_SECONDS > _radio.SILENCE_SECONDS:
                raise CommandError("the radio has stopped sending samples")
            if (not busy or self._position > late) and (seconds := seconds - _POLL_SECONDS) < 0:
                return False
            time.sleep(0 if busy else _POLL_SECONDS)
        return True

    def _wait_for_room(self, bursts: int, air_time: float) -> None:
        if not self.wait(lambda: self._posted - self._timer.counter("bursts") <= bursts,
                         air_time + _QUEUED_SECONDS + _radio.SILENCE_SECONDS):
            raise CommandError("the radio has stopped taking samples")

    def send(self, bursts: Iterable[np.ndarray]) -> dict[str, int]:
        """Returns when all have left the radio, with their late_bursts, underflows and
        sequence_errors."""
        before, posted, longest = Counter(self._monitor.counters()), self._posted, 0.0
        for burst in bursts:
            air_time = burst.shape[1] / self._rate
            longest = max(longest, air_time)
            if self._duty_cycle is None:
                self._wait_for_room(max(int(_QUEUED_SECONDS / air_time), 1), longest)
            else:
                self._wait_for_room(0, longest)
                self.wait(lambda: time.monotonic() >= self._free_at)
                self._free_at = (time.monotonic() + air_time +
                                 _duty_cycle.silence_after(air_time, self._duty_cycle))
            self._feed.put(np.pad(burst, [(0, self._tx_channels - len(burst)), (0, 0)]))
            self._posted += 1
        self._wait_for_room(0, longest)
        confirmed = before["bursts_sent"] + self._posted - posted  # one with a fault may never be
        self.wait(lambda: self._monitor.counters()["bursts_sent"] >= confirmed,
                  longest + _REPORT_SECONDS)
        return {name: count - before[name] for name, count in self._monitor.counters().items()
                if name in ("late_bursts", "underflows", "sequence_errors")}

    def describe(self) -> dict[str, Any]:
        """For a recording or a report: each radio that is open, as it names itself."""
        setup: dict[str, Any] = {"frequency": self.flags[0].freq}
        for end, radio, flags in zip(("tx", "rx"), (self.sender, self.listener), self.flags):
            if radio is not None:
                with _radio.one_line_errors(flags):
                    info = dict(radio.usrp.get_usrp_info(0))
                name = " ".join(filter(None, map(info.get, ("mboard_id", "mboard_serial"))))
                setup.update({f"{end}_radio": name, f"{end}_args": flags.args or "",
                              f"{end}_clock": radio.status()["clock"]})
        return setup if self.listener is None else {**setup, "rx_gain": self.flags[1].gain}
