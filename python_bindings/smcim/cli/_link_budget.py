# SPDX-License-Identifier: GPL-3.0-or-later
"""A modem in the units of a data sheet: dBm, dB of path loss, and joules."""
import math
from typing import Optional

import numpy as np

from .. import Modem
from ..analysis import LossSimulation
from ..analysis.rows import crossing
from . import CommandError

_THERMAL_NOISE_DBM_PER_HZ = -173.98  # kT at 290 K
_LOSS = 0.1
_HIGHEST_SNR_DB = 60


def needed_snr(modem: Modem, length: int) -> float:
    """The SNR for 10% loss in Rayleigh fading, referred to the amplifier's peak, by simulation."""
    def simulation(min_lost: int) -> LossSimulation:
        # A narrower channel needs a better crystal, in proportion.
        return LossSimulation(modem, payload_length=length, snr_reference="peak",
                              crystal_ppm=20 * min(1, modem.settings["bandwidth"] / 125e3),
                              min_lost=min_lost, max_packets=round(min_lost / _LOSS))

    rough, fine = simulation(3), simulation(60)
    snr = float(round(-10 * math.log10(modem.link.length * modem.link.nr)))
    while snr < _HIGHEST_SNR_DB and rough.run(snr).per > 2 * _LOSS:
        snr += 2
    losses: dict[float, float] = {}
    while snr not in losses and snr <= _HIGHEST_SNR_DB:
        result = fine.run(snr)
        losses[snr] = max(result.lost, 0.5) / result.packets
        snr += 2 if result.per > _LOSS else -2
    rows = [{"snr_db": snr, "per": loss, "is_bound": False} for snr, loss in losses.items()]
    found = crossing(rows, _LOSS, "snr_db", "per")
    if found is None:
        raise CommandError(f"this link loses over {_LOSS:.0%} of its packets at any SNR, so it has "
                           "no sensitivity: see smcim per")
    return found


def describe(modem: Modem, length: int, power_dbm: float, noise_figure_db: float,
             snr_db: Optional[float]) -> dict[str, str]:
    """The amplifier gives `power_dbm` for a sample at the modem's peak."""
    settings = modem.settings
    burst = modem.transmit(np.random.default_rng(0).bytes(length))
    seconds_at_peak = (float(np.sum(np.abs(burst) ** 2, dtype=float)) / settings["peak"] ** 2
                       / settings["sample_rate"])
    backoff_db = 10 * math.log10(burst.shape[1] / settings["sample_rate"] / seconds_at_peak)
    noise_dbm = _THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(settings["bandwidth"]) + noise_figure_db
    source = "as given"
    if snr_db is None:
        snr_db, source = needed_snr(modem, length), f"for {_LOSS:.0%} loss in Rayleigh fading"
    sensitivity_dbm = noise_dbm + snr_db - backoff_db
    return {
        "power": f"{power_dbm:g} dBm at the peak, {power_dbm - backoff_db:.1f} dBm on average",
        "energy": f"{10 ** (power_dbm / 10) * seconds_at_peak:.3g} mJ radiated for a packet",
        "noise": f"{noise_dbm:.1f} dBm, with a noise figure of {noise_figure_db:g} dB",
        "SNR needed": f"{snr_db:.1f} dB at the peak, {source}",
        "sensitivity": f"{sensitivity_dbm:.1f} dBm of mean power at each antenna",
        "link budget": f"{power_dbm - noise_dbm - snr_db:.1f} dB",
    }
