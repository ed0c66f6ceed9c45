# SPDX-License-Identifier: GPL-3.0-or-later
"""How each kind of USRP is addressed, clocked and tuned."""
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Optional, Union

from gnuradio import uhd

from .._native import channel_plan
from . import _oscillator

_HIGHEST_FREQUENCY = 6e9
_FLAT_SHARE = 0.4  # of the master clock: the filters are flat to this far from the oscillator
_WIDEST_REACH = 50e6  # Hz, of an N310's analogue filter


def _b210_clock(sample_rate: float) -> Optional[float]:
    """UHD's own choice assumes one channel. Two allow 30.72 MHz, and powers of two do not droop."""
    clocks = [sample_rate * 2 ** halvings for halvings in range(10)]
    return max((clock for clock in clocks if 5e6 <= clock <= 30.72e6), default=None)


def _n310_clock(sample_rate: float) -> Optional[float]:
    """The first of its three clocks that gives the rate, by an even decimation if one can."""
    def fits(clock: float, least_step: int) -> bool:
        decimation = clock / sample_rate
        step = 4 if decimation > 510 else 2 if decimation > 255 else least_step
        return decimation <= 1020 and decimation % step == 0

    return next((clock for least_step in (2, 1) for clock in (125e6, 122.88e6, 153.6e6)
                 if fits(clock, least_step)), None)


def _parse(args: str) -> dict[str, str]:
    pairs = (word.partition("=") for word in args.split(",") if word.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def clock_source(args: str) -> str:
    """For a USRP block's Clock Source: the clock_source in `args`, which a B210 would ignore."""
    settings = _parse(args)
    implied = settings.get("time_source", "")
    return settings.get("clock_source", implied if implied in ("external", "gpsdo") else "internal")


def time_source(args: str) -> str:
    """For a USRP block's Time Source: the time_source in `args`, or one that suits their clock."""
    return _parse(args).get("time_source", "gpsdo" if clock_source(args) == "gpsdo" else "internal")


@dataclass(frozen=True)
class Radio:
    """A kind of USRP. Its methods give the settings of a USRP Source or Sink.

    Gains are in dB. `tx_gain` and `rx_gain` suit a first try, on a cable or across a desk.
    """

    name: str
    max_tx_gain: float
    max_rx_gain: float
    tx_gain: float
    rx_gain: float
    _usual_args: str
    _front_ends: str
    _clock_for: Callable[[float], Optional[float]]

    def device_args(self, args: str, sample_rate: float) -> str:
        """`args`, with what it lacks of the type, deep buffers, and a clock that suits the rate."""
        if not sample_rate > 0:
            raise ValueError(f"sample_rate = {sample_rate}: must be above 0")
        settings = {**_parse(self._usual_args), **_parse(args)}
        if settings["type"] == "emulated":
            settings.setdefault("product", self.name.lower())
        clock = self._clock_for(sample_rate)
        if clock is not None:
            settings.setdefault("master_clock_rate", f"{clock:.12g}")
        return ",".join(f"{key}={value}" if value else key for key, value in settings.items())

    def subdev(self, channels: int) -> str:
        """The subdev spec of the first `channels` front ends."""
        front_ends = self._front_ends.split()
        if not 1 <= channels <= len(front_ends):
            raise ValueError(f"the link needs {channels} channels: the {self.name} has "
                             f"{len(front_ends)}")
        return " ".join(front_ends[:channels])

    def tune(self, frequency: float, sample_rate: float, bandwidth: Optional[float] = None,
             args: str = "", channels: Union[str, Iterable[float]] = ()) -> Any:
        """A tune request that moves the oscillator, with its DC and leakage, off the signal.

        It goes about 0.75 of the sample rate away, to midway between two channels of a 200 kHz
        raster, or as far as keeps `bandwidth` (by default half the rate) within the radio's
        filters. For a gateway, give its `channels` in Hz, or its plan's name: the oscillator and
        its alias then avoid them all. `args` matter only if they set the master clock.
        """
        plan = channel_plan(channels) if isinstance(channels, str) else channels
        offsets = [channel - frequency for channel in plan]
        if bandwidth is None:
            bandwidth = 2 * max(max(offsets), -min(offsets)) + 200e3 if offsets else sample_rate / 2
        clock = _parse(self.device_args(args, sample_rate)).get("master_clock_rate", sample_rate)
        room = min(_FLAT_SHARE * float(clock), _WIDEST_REACH) - bandwidth / 2
        side = 1 if frequency + min(room, 2 * sample_rate + 1e6) <= _HIGHEST_FREQUENCY else -1
        offset = (_oscillator.clear_of_plan(sample_rate, [side * hz for hz in offsets], room)
                  if offsets else _oscillator.beside_one_channel(sample_rate, bandwidth, room))
        return uhd.tune_request(frequency, side * offset)


# UHD's own 16 frames hold 33 ms of two channels at 500 kS/s. 512 take a quarter of the 16 MB that
# Linux allows USB transfers. Each TX gain is 40 dB under the most: docs/usrp.md has the budget.
B210 = Radio("B210", 89.75, 76, 50, 40, "type=b200,num_recv_frames=512,num_send_frames=64",
             "A:A A:B", _b210_clock)
N310 = Radio("N310", 65, 75, 25, 50, "type=n3xx", "A:0 A:1 B:0 B:1", _n310_clock)
