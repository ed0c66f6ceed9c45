# SPDX-License-Identifier: GPL-3.0-or-later
"""Says why a recording gave no packet, and which flag mends it."""
import argparse
import math
from typing import Any, Mapping, Optional

import numpy as np

from .. import Modem
from ..recording.guess import likelier_datatype
from ..recording.reader import Recording
from ._excerpt import Excerpt
from ._playback import Playback
from ._preamble_search import search
from ._recorded_link import modem_for
from ._spectrum import band_powers, occupied_band
from ._trials import Trial

_SIGNAL = 1.25  # a band with this much more power than most holds more than noise
_WIDTH_DOUBTED = 1.15  # a signal that is wider or narrower by this factor has another rate
# The receiver that searches. Cancellation cannot bring in a first packet.
_FULL = {"nulling": None, "excision": None, "fast_fading": None, "max_bursts": None,
         "look_back": None, "work_limit": None, "cancellation": False}


def _senders_settings(modem: Modem) -> str:
    settings = {**modem.link.settings, **modem.settings}
    return "the sender must have " + " ".join(
        f"--{name.replace('_', '-')} {settings[name]}" for name in (
            "scheme", "nt", "nc", "m", "sequence", "sf", "bandwidth", "network_id"))


def by_counters(modem: Modem, counters: Mapping[str, int]) -> str:
    """What can be said without the samples."""
    if counters["bad_crcs"]:
        return "some were heard, but none whole: the signal is too weak, clipped or cut off"
    return _senders_settings(modem)


def wrong_datatype(recording: Recording) -> Optional[str]:
    stated = recording.datatype.name
    likelier = likelier_datatype(recording.specimen, recording.datatype)
    if likelier is None:
        return None
    looks = f"look like {likelier}, not {stated}" if likelier else f"do not look like {stated}"
    if recording.raw:
        return f"the samples {looks}: give --datatype {likelier}".strip()
    return (f"the samples {looks}, which the metadata says: correct that, or read a copy of the "
            f"samples alone with --datatype {likelier}").strip()


def _place(args: argparse.Namespace, hertz: float, centre: Optional[float]) -> tuple[str, str]:
    """Where a signal lies, and the flag that tunes to it."""
    hertz = math.trunc(round(hertz, -1) / 100) * 100  # inwards, to stay within the recording
    where = (f"{abs(hertz) / 1e3:g} kHz {'above' if hertz > 0 else 'below'} the centre" if hertz
             else "at the centre")
    if args.channel_hz is None and centre is not None and centre + hertz >= 0:
        return where, f"--freq {(centre + hertz) / 1e6:.10g}e6"
    if centre is None and args.freq is not None and args.freq >= hertz:
        return where, f"--centre {(args.freq - hertz) / 1e6:.10g}e6"
    return where, f"--channel-hz {hertz}"


def _link_flags(args: argparse.Namespace, trial: Trial) -> dict[str, Any]:
    flags: dict[str, Any] = {} if trial.sf is None else {"sf": trial.sf}
    if trial.sample_rate is not None:
        flags["sample_rate"] = trial.sample_rate
    if trial.scheme is not None:
        flags["scheme"] = trial.scheme
    if trial.preset is not None:
        nt, nr, antennas = trial.preset
        flags["preset"] = f"{nt}x{nr}"
        if args.nt not in (None, nt):
            flags["nt"] = nt
        if (args.nr or nr) != antennas:
            flags["nr"] = antennas
    return flags


def _mend(args: argparse.Namespace, trial: Trial, modem: Modem) -> tuple[str, str]:
    """How the preambles differ from those expected, and what to do."""
    changes = []
    if trial.swapped:
        changes.append(("with I and Q swapped", "" if args.swap_iq else "--swap-iq"))
    if trial.sf is not None:
        changes.append((f"at SF {trial.sf}", ""))
    if trial.preset is not None:
        changes.append((f"of a link from {trial.preset.nt} to {trial.preset.nr} antenna(s)", ""))
    if trial.scheme is not None:
        changes.append((f"of {trial.scheme.upper()}", ""))
    if trial.sample_rate is not None:  # the samples cannot tell the two apart
        bandwidth = modem.settings["bandwidth"] * modem.settings["sample_rate"] / trial.sample_rate
        changes.append((f"that fit a sample rate of {trial.sample_rate / 1e6:.9g} MS/s (or, if the "
                        f"rate is right, a bandwidth of {bandwidth / 1e3:.6g} kHz)", ""))
    if trial.channel_hz is not None:
        changes.append(_place(args, trial.channel_hz, trial.window.centre))
    flags = " ".join([*(flag for _, flag in changes if flag),
                      *(f"--sample-rate {value / 1e6:.9g}e6" if name == "sample_rate" else
                        f"--{name} {value}" for name, value in _link_flags(args, trial).items())])
    steps = ["leave out --swap-iq"] if trial.swapped and args.swap_iq else []
    steps += ["leave out --ppm"] if trial.channel_hz is not None and args.ppm else []
    steps += [f"give {flags}"] if flags else []
    return ", ".join(how for how, _ in changes), ", and ".join(steps)


def _no_preamble(args: argparse.Namespace, excerpt: Excerpt, modem: Modem) -> str:
    window = excerpt.windows[-1]
    hertz, power = band_powers(window, modem)
    if power.max() > _SIGNAL * np.median(power):
        where = _place(args, float(hertz[power.argmax()]), window.centre)[0]
        return f"there is a signal {where}, but no preamble was found: {_senders_settings(modem)}"
    level = 10 * np.log10(np.mean([np.var(np.nan_to_num(part), axis=1) for part in window.parts]))
    return (f"nothing stands out from silence or noise, at {level:.0f} dB of full scale: check the "
            f"antenna, the gain and the frequency; {_senders_settings(modem)}")


def _doubt_of_rate(excerpt: Excerpt, modem: Modem) -> str:
    """Chirps at a wrong sample rate pass for those of another SF, or for damaged ones."""
    rate, bandwidth = modem.settings["sample_rate"], modem.settings["bandwidth"]
    _, width = occupied_band(excerpt.windows[-1], modem) or (0, bandwidth)
    if 1 / _WIDTH_DOUBTED < width / bandwidth < _WIDTH_DOUBTED:
        return f"check too that --sample-rate is {rate:.9g}"
    return (f"the strongest signal is {width / 1e3:.3g} kHz wide, not {bandwidth / 1e3:g}: if it "
            f"is the sender's, --sample-rate is near {rate * bandwidth / width / 1e6:.2g}e6, "
            "or --bandwidth is wrong")


@np.errstate(all="ignore")
def explain(args: argparse.Namespace, recording: Recording, excerpt: Excerpt, playback: Playback,
            clipped: bool) -> str:
    if excerpt.samples == 0:
        return "the recording has no samples"
    if cause := wrong_datatype(recording):
        return cause
    if not excerpt.windows:
        return "the recording is silent: its samples never change; check the radio and its gain"
    modem = modem_for(args, recording)
    other_network = playback.counters()["cancelled"] > 0  # decoded, and yet not delivered
    finding = search([(window, playback.channel_hz(window.centre)) for window in excerpt.windows],
                     lambda trial: modem_for(args, recording, **_FULL, **_link_flags(args, trial)),
                     recording.interleaved, other_network)
    how, steps = _mend(args, finding.trial, modem) if finding else ("", "")
    heard = playback.counters()["bad_crcs"]
    if finding and how and finding.packets:
        return f"there are preambles {how}: {steps}"
    given = " ".join(f"--{'no-' * (getattr(args, name) is False)}{name.replace('_', '-')}"
                     for name in _FULL
                     if name != "cancellation" and getattr(args, name) not in (None, True))
    if finding and finding.packets and given:
        return f"packets come with the receiver's own settings: leave out {given}"
    settings = _senders_settings(modem)
    if heard:
        cause = by_counters(modem, playback.counters())
    elif finding and how and finding.headers:
        cause = f"there are preambles {how}, though no whole packet: {steps}"
    elif clipped:
        cause = f"the signal is clipped: record with less gain; also, {settings}"
    elif playback.counters()["bad_headers"]:
        cause = f"there are preambles, but their headers fail: the signal is weak, or {settings}"
    elif finding and how:
        cause = (f"there are chirps like preambles {how}, but no good header: if they are not "
                 f"another system's, {steps}; or else {settings}")
    else:
        cause = _no_preamble(args, excerpt, modem)
    first = f"first try without {given}; " if given else ""
    return f"{first}{cause}; {_doubt_of_rate(excerpt, modem)}"
