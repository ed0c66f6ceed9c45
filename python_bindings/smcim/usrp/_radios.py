# SPDX-License-Identifier: GPL-3.0-or-later
"""How each kind of USRP is addressed, clocked and tuned."""
from typing import Any, Callable, Optional

from gnuradio import uhd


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


class Radio:
    """A kind of USRP. Its methods give the settings of a USRP Source or Sink."""

    def __init__(self, name: str, uhd_type: str, front_ends: str, max_gains: tuple[float, float],
                 clock_for: Callable[[float], Optional[float]]) -> None:
        self.name = name
        self.max_tx_gain, self.max_rx_gain = max_gains  # dB
        self._uhd_type = uhd_type
        self._front_ends = front_ends.split()
        self._clock_for = clock_for

    def device_args(self, args: str, sample_rate: float) -> str:
        """`args`, with the radio's type and a master clock that suits the rate, unless given."""
        if not sample_rate > 0:
            raise ValueError(f"sample_rate = {sample_rate}: must be above 0")
        words = [word.strip() for word in args.split(",") if word.strip()]
        given = {word.partition("=")[0].strip() for word in words}
        if "type" not in given:
            words.insert(0, f"type={self._uhd_type}")
        clock = self._clock_for(sample_rate)
        if "master_clock_rate" not in given and clock is not None:
            words.append(f"master_clock_rate={clock:.12g}")
        return ",".join(words)

    def subdev(self, channels: int) -> str:
        """The subdev spec of the first `channels` front ends."""
        if not 1 <= channels <= len(self._front_ends):
            raise ValueError(f"the link needs {channels} channels: the {self.name} has "
                             f"{len(self._front_ends)}")
        return " ".join(self._front_ends[:channels])

    @staticmethod
    def tune(frequency: float, sample_rate: float) -> Any:
        """A tune request that puts the oscillator, with its DC and leakage, outside the band."""
        return uhd.tune_request(frequency, 0.75 * sample_rate)


B210 = Radio("B210", "b200", "A:A A:B", (89.75, 76), _b210_clock)
N310 = Radio("N310", "n3xx", "A:0 A:1 B:0 B:1", (65, 75), _n310_clock)
