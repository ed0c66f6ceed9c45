# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a USRP for a command, and puts its failures into words."""
import argparse
import os
import time
from contextlib import contextmanager
from typing import Any, Iterator, Optional, Sequence

os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")  # UHD reads it as it loads

from gnuradio import uhd  # noqa: E402

from .. import _native, usrp  # noqa: E402
from ..usrp._monitor import check_rate  # noqa: E402
from ..usrp._reference import Reference, has_gps_fix  # noqa: E402
from ..usrp._sink_monitor import mistuning  # noqa: E402
from ..usrp._source_monitor import StreamWatchdog  # noqa: E402
from . import CommandError  # noqa: E402
from ._clock_option import CLOCKS  # noqa: E402

SILENCE_SECONDS = 10.0  # a radio that does nothing for this long is taken for gone


def _check_range(flag: str, value: float, allowed: Any) -> None:
    """UHD would take the nearest value that it can, and say nothing."""
    if not allowed.start() <= value <= allowed.stop():
        raise CommandError(f"{flag} = {value:g}: this radio takes {allowed.start():g} to "
                           f"{allowed.stop():g}")


def _failed(cause: object) -> str:
    return f"the radio failed: {' '.join(str(cause).split())}"


@contextmanager
def one_line_errors(args: argparse.Namespace) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        if "No devices found" in str(error):
            where = f" with --args {args.args}" if args.args else ""
            raise CommandError(f"no {args.radio.upper()} was found{where}: check the cable and "
                               "the power, and try uhd_find_devices") from None
        raise CommandError(_failed(error)) from None


class Radio:
    """One direction of the USRP that the flags name, tuned and checked.

    `usrp` is gr-uhd's block. `block` stands for it in a flowgraph, and survives its failures.
    The oscillator keeps clear of the channels in `plan`, in Hz, or lies `lo_offset` Hz from the
    centre. With `use_gps`, a GPS receiver with a fix is the reference, unless the flags name one.
    """

    def __init__(self, args: argparse.Namespace, sends: bool, channels: int, sample_rate: float,
                 bandwidth: float, use_gps: bool = False, plan: Sequence[float] = (),
                 lo_offset: Optional[float] = None) -> None:
        kind = getattr(usrp, args.radio.upper())
        subdev, address = kind.subdev(channels), kind.device_args(args.args or "", sample_rate)
        gain = (kind.tx_gain if sends else kind.rx_gain) if args.gain is None else args.gain
        streams = uhd.stream_args("fc32", channels=list(range(channels)),
                                  args="underflow_policy=next_burst" if sends else "")
        tuning = (kind.tune(args.freq, sample_rate, bandwidth, address, plan) if lo_offset is None
                  else uhd.tune_request(args.freq, lo_offset))
        self._notes: list[str] = []
        with one_line_errors(args):
            self.usrp = (uhd.usrp_sink(address, streams, "packet_len") if sends else
                         uhd.usrp_source(address, streams))
            self._reference = self._lock(getattr(args, "clock", None), address, use_gps)
            self.on_gps = self._reference.time_source == "gpsdo" and self._reference.fault is None
            self.usrp.set_subdev_spec(subdev)
            self.usrp.set_samp_rate(sample_rate)
            check_rate(self.usrp, sample_rate, "send" if sends else "receive")
            for channel in range(channels):
                _check_range("--freq", args.freq, self.usrp.get_freq_range(channel))
                _check_range("--gain", gain, self.usrp.get_gain_range(channel))
                self.usrp.set_center_freq(tuning, channel)
                self.usrp.set_gain(gain, channel)
                self.usrp.set_antenna(args.antenna or ("TX/RX" if sends else "RX2"), channel)
            fault = mistuning(self.usrp, args.freq)
        if fault is not None:
            raise CommandError(fault)
        self.block = _native.Guard(self.usrp)
        self._watchdog = None if sends else StreamWatchdog(self.usrp)

    def _lock(self, clock: Optional[str], address: str, use_gps: bool) -> Reference:
        """Before all other settings, as a change of source initialises an N310 again."""
        sources = None
        if clock is not None:
            sources = CLOCKS[clock]
        elif "clock_source=" in address or "time_source=" in address:
            sources = usrp.clock_source(address), usrp.time_source(address)
        elif use_gps and has_gps_fix(self.usrp):
            sources = CLOCKS["gpsdo"]
        if sources is not None:
            if "gpsdo" in sources and "gps_locked" not in self.usrp.get_mboard_sensor_names(0):
                raise CommandError("this radio has no GPS receiver: choose another --clock")
            self.usrp.set_clock_source(sources[0], 0)
            self.usrp.set_time_source(sources[1], 0)
        reference = Reference(self.usrp)
        if reference.wait() is not None:
            if clock is not None:
                raise CommandError(f"--clock = {clock}: the radio does not lock: {reference.fault}")
            self._notes.append(f"warning: the radio is not locked: {reference.fault}")
        return reference

    @property
    def time_source(self) -> str:
        """What `utc_offset` goes by: "gps", "pps" or "host"."""
        if self.on_gps:
            return "gps"
        has_pulses = self._reference.time_source == "external" and self._reference.fault is None
        return "pps" if has_pulses else "host"

    def utc_offset(self) -> float:
        """POSIX time less the radio's own: by GPS, which takes seconds, or by the host's clock,
        which with a PPS only has to name the second."""
        if self.time_source == "pps":
            pulse = float(self.usrp.get_time_last_pps(0).get_real_secs())
            return round(pulse + self.host_offset()) - pulse
        # The sensor names the second of the latest pulse. A pulse may fall between the two
        # questions, so the answers of two seconds must agree.
        offsets: dict[int, float] = {}
        deadline = time.monotonic() + SILENCE_SECONDS
        while self.on_gps:
            second = self.usrp.get_mboard_sensor("gps_time", 0).to_int()
            offsets[second] = second - self.usrp.get_time_last_pps(0).get_real_secs()
            if sum(abs(offset - offsets[second]) < 1e-3 for offset in offsets.values()) > 1:
                return offsets[second]
            self.on_gps = time.monotonic() < deadline
            time.sleep(0.3)
        return self.host_offset()

    def host_offset(self) -> float:
        return time.time() - self.usrp.get_time_now().get_real_secs()

    def status(self) -> dict[str, Any]:
        """`locked` is None on the radio's own crystal."""
        reference = self._reference
        return {"clock": reference.clock_source,
                "locked": reference.fault is None if reference.watched else None,
                "lock_losses": reference.losses,
                "restarts": 0 if self._watchdog is None else self._watchdog.restarts}

    def take_notes(self) -> list[str]:
        """What `failure` has come upon since the last call, in sentences for the user."""
        notes, self._notes = self._notes, []
        return notes

    def failure(self) -> Optional[str]:
        """Why the radio is of no more use, if it is. One whose network has gone throws nothing
        from its stream, so this also asks it the time. Call it ten times a second or more while
        the flowgraph runs: it also watches the lock, and starts a dead stream again."""
        if self.block.failure is not None:
            return _failed(self.block.failure)
        try:
            self.usrp.get_time_now()
            if news := self._reference.poll():
                self._notes.append(f"warning: {news}" if self._reference.fault else news)
            if self._watchdog and self.block.running and (news := self._watchdog.poll()):
                self._notes.append(f"warning: {news}")
        except RuntimeError as error:
            return _failed(error)
        return None


def connect(graph: Any, first: Any, second: Any, channels: int) -> None:
    for channel in range(channels):
        graph.connect((first, channel), (second, channel))


@contextmanager
def running(graph: Any) -> Iterator[None]:
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()
