# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement in a SigMF recording: the field smcim:measurement. See docs/measuring.md."""
import operator
import os
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, Iterator, Optional, Union

from .. import Link, Modem
from ..analysis.rows import Row
from ..recording import extension
from ..recording.reader import Recording
from .analyser import Analyser
from .frames import MeasuredFrame
from .plan import ATTEMPTS, Plan, Turn

_VERSION = 1
_COUNTS = ("repeats", "frames", "packets", "frame_bits", "payload_length")


def describe(plan: Plan, setup: Row, logs: list[Row]) -> dict[str, Any]:
    """`setup` tells of the radios, and `logs` gains an entry for each point that is finished."""
    links = [{**extension.describe(modem.link, modem), "envelope": modem.settings["envelope"]}
             for modem in plan.modems]
    return {"version": _VERSION, "key": plan.key, "setup": setup, "links": links,
            "tx_gains": list(plan.gains), **{name: getattr(plan, name) for name in _COUNTS},
            "points": logs}


def _is_number(value: Optional[float]) -> bool:
    return isinstance(value, (int, float)) and abs(value) < 1e15


class Stored:
    """The plan, the setup and the logs of a recording that `smcim measure` made."""

    def __init__(self, recording: Recording, name: object) -> None:
        fields = recording.measurement
        if not fields:
            raise ValueError(f"{name} was not recorded by smcim measure")
        if (version := fields.get("version")) != _VERSION:
            raise ValueError(f"{name}: its measurement is of version {version!r:.20}, and this "
                             f"release reads version {_VERSION}")
        try:
            modems = [Modem(Link(**extension.link_settings(each)), **{
                **extension.modem_settings(each), "sample_rate": recording.sample_rate,
                "envelope": each["envelope"]}) for each in fields["links"]]
            if not all(_is_number(gain) and 0 <= gain <= 100 for gain in fields["tx_gains"]):
                raise ValueError("tx_gains must be from 0 to 100 dB")
            self.plan = Plan(modems, fields["tx_gains"], key=str(fields["key"]),
                             **{count: fields[count] for count in _COUNTS})
            self.setup: Row = dict(fields["setup"])
            self.logs: list[Row] = [dict(log) for log in fields["points"]][:len(self.plan.points)]
            for log in self.logs:
                if not 1 <= operator.index(log["attempts"]) <= ATTEMPTS or not all(
                        value is None or _is_number(value) for value in log.values()):
                    raise ValueError(f"points has the entry {log!r:.80}")
            if recording.channels < self.plan.nr:
                raise ValueError(f"its links need {self.plan.nr} channels, and it has "
                                 f"{recording.channels}")
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{name}: smcim:measurement is damaged: {fault}") from None


def read_frames(path: Union[str, "os.PathLike[str]"]) -> Iterator[MeasuredFrame]:
    """The frames in a recording that `smcim measure --record` made, one at a time.

    They are those that its rows count: an attempt that was sent again is left out.
    """
    recording = Recording([Path(path)])
    stored = Stored(recording, path)
    found: list[MeasuredFrame] = []

    def take(turn: Turn, frame: MeasuredFrame) -> None:
        logs = stored.logs
        if turn.point >= len(logs) or turn.attempt + 1 == logs[turn.point]["attempts"]:
            found.append(frame)

    analyser = Analyser(stored.plan, take, with_packets=False)
    with closing(recording.chunks(warnings.warn)) as chunks:
        for chunk in chunks:
            analyser.push(chunk)
            yield from found
            found.clear()
