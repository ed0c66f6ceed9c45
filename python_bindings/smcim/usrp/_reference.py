# SPDX-License-Identifier: GPL-3.0-or-later
"""Waits for a USRP to lock to its 10 MHz, PPS or GPS, and notices when the lock is lost."""
import time
from typing import Any, Optional

_LOCK_SECONDS = {"external": 3.0, "gpsdo": 30.0}  # a GPSDO's oven must settle
_PULSE_SECONDS = 1.5
_CHECK_SECONDS = 0.5


def has_gps_fix(usrp: Any) -> bool:
    return bool("gps_locked" in usrp.get_mboard_sensor_names(0) and
                usrp.get_mboard_sensor("gps_locked", 0).to_bool())


class Reference:
    """The sources that a USRP Source or Sink is set to. Internal ones have nothing to lose: a
    B210's ref_locked means nothing then."""

    def __init__(self, usrp: Any) -> None:
        self._usrp = usrp
        self.clock_source: str = usrp.get_clock_source(0)
        self.time_source: str = usrp.get_time_source(0)
        self.watched = self.clock_source in _LOCK_SECONDS or self.time_source == "external"
        self.fault: Optional[str] = None  # why it is not locked now
        self.losses = 0
        self._checked = time.monotonic()

    def wait(self) -> Optional[str]:
        """Returns when the radio has locked, or with the reason why it does not."""
        if self.time_source == "external":
            # The latest pulse may still be the former source's.
            former, deadline = self._last_pulse(), time.monotonic() + _PULSE_SECONDS
            while time.monotonic() < deadline and self._last_pulse() == former:
                time.sleep(0.05)
        deadline = time.monotonic() + _LOCK_SECONDS.get(self.clock_source, 0)
        while time.monotonic() < deadline and not self._lacks_fix() and self._is_unlocked():
            time.sleep(0.05)
        self.fault = self._find_fault()
        return self.fault

    def poll(self) -> Optional[str]:
        """A sentence, if the lock has been lost or has come back. Call it as often as you like."""
        if not self.watched or time.monotonic() < self._checked + _CHECK_SECONDS:
            return None
        self._checked = time.monotonic()
        before, self.fault = self.fault, self._find_fault()
        if (before is None) == (self.fault is None):
            return None
        if self.fault is None:
            return "the radio is locked again"
        self.losses += 1
        return f"the radio has lost its lock: {self.fault}"

    def _last_pulse(self) -> float:
        return float(self._usrp.get_time_last_pps(0).get_real_secs())

    def _lacks_fix(self) -> bool:
        return self.clock_source == "gpsdo" and not has_gps_fix(self._usrp)

    def _is_unlocked(self) -> bool:
        return (self.clock_source in _LOCK_SECONDS and
                not self._usrp.get_mboard_sensor("ref_locked", 0).to_bool())

    def _find_fault(self) -> Optional[str]:
        if self._lacks_fix():
            return "its GPS receiver has no fix; give the antenna a view of the sky"
        if self._is_unlocked():
            return ("its clock does not follow the GPS receiver" if self.clock_source == "gpsdo"
                    else "it finds no 10 MHz at its reference input; check the cable and the level")
        if (self.time_source == "external" and
                self._usrp.get_time_now().get_real_secs() - self._last_pulse() > _PULSE_SECONDS):
            return "no pulses come to its PPS input; check the cable and the level"
        return None
