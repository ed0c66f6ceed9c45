# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a USRP for a command, and puts its failures into words."""
import argparse
import os
import time
from contextlib import contextmanager
from typing import Any, Iterator, Optional

os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")  # UHD reads it as it loads

from gnuradio import uhd  # noqa: E402

from .. import _native, usrp  # noqa: E402
from ..usrp._monitor import check_rate  # noqa: E402
from ..usrp._sink_monitor import mistuning  # noqa: E402
from . import CommandError  # noqa: E402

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
    """

    def __init__(self, args: argparse.Namespace, sends: bool, channels: int, sample_rate: float,
                 bandwidth: float, use_gps: bool = False) -> None:
        kind = getattr(usrp, args.radio.upper())
        subdev, address = kind.subdev(channels), kind.device_args(args.args or "", sample_rate)
        gain = (kind.tx_gain if sends else kind.rx_gain) if args.gain is None else args.gain
        streams = uhd.stream_args("fc32", channels=list(range(channels)),
                                  args="underflow_policy=next_burst" if sends else "")
        with one_line_errors(args):
            self.usrp = (uhd.usrp_sink(address, streams, "packet_len") if sends else
                         uhd.usrp_source(address, streams))
            self.on_gps = use_gps and self._follow_gps()
            self.usrp.set_subdev_spec(subdev)
            self.usrp.set_samp_rate(sample_rate)
            check_rate(self.usrp, sample_rate, "send" if sends else "receive")
            for channel in range(channels):
                _check_range("--freq", args.freq, self.usrp.get_freq_range(channel))
                _check_range("--gain", gain, self.usrp.get_gain_range(channel))
                self.usrp.set_center_freq(kind.tune(args.freq, sample_rate, bandwidth, address),
                                          channel)
                self.usrp.set_gain(gain, channel)
                self.usrp.set_antenna(args.antenna or ("TX/RX" if sends else "RX2"), channel)
            fault = mistuning(self.usrp, args.freq)
        if fault is not None:
            raise CommandError(fault)
        self.block = _native.Guard(self.usrp)

    def _follow_gps(self) -> bool:
        """A locked GPS receiver then gives the radio its frequency and its seconds."""
        if not ("gps_locked" in self.usrp.get_mboard_sensor_names(0) and
                self.usrp.get_mboard_sensor("gps_locked", 0).to_bool()):
            return False
        self.usrp.set_clock_source("gpsdo", 0)
        self.usrp.set_time_source("gpsdo", 0)
        return True

    def utc_offset(self) -> float:
        """POSIX time less the radio's own: by GPS, which takes seconds, or by the host's clock."""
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

    def failure(self) -> Optional[str]:
        """Why the radio is of no more use, if it is. One whose network has gone throws nothing
        from its stream, so this also asks it the time."""
        if self.block.failure is not None:
            return _failed(self.block.failure)
        try:
            self.usrp.get_time_now()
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
