# SPDX-License-Identifier: GPL-3.0-or-later
"""One scheme with one receiver and channel: its simulation and its theory, as CSV rows."""
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable, Mapping, Optional

from .. import Link
from . import BerResult, BerSimulation, Theory, merit
from .rows import Row, link_columns, rate_columns

# The benchmark schemes that a link expresses, and what they fix of it.
_SPECIAL_LINKS: dict[str, dict[str, Any]] = {
    "sm": {"scheme": "sm-cim", "nc": 1},
    "stbc-sm": {"scheme": "stbc-sm-cim", "nc": 1},
    "psk-lora": {"scheme": "sm-cim", "nt": 1, "sequence": "chirp", "modulation": "psk"},
}
# The others, with their default sizes and their one detector.
ONE_DETECTOR: dict[str, tuple[dict[str, int], str]] = {
    "lora": ({"nt": 1, "nr": 1, "nc": 128}, "energy"),
    "fscss-im": ({"nt": 1, "nr": 2, "nc": 16}, "energy"),
    "mimo-lora": ({"nt": 2, "nr": 2, "nc": 16}, "ml"),
    "1-bit-stbc-lora": ({"nt": 2, "nr": 2, "nc": 2}, "ml"),
}
NAMES = {
    "sm-cim": "SM-CIM", "stbc-sm-cim": "STBC-SM-CIM", "estbc-sm-cim": "ESTBC-SM-CIM",
    "sm": "SM", "stbc-sm": "STBC-SM", "psk-lora": "PSK-LoRa", "fscss-im": "FSCSS-IM",
    "mimo-lora": "MIMO-LoRa", "1-bit-stbc-lora": "1-Bit-STBC-LoRa", "lora": "LoRa",
}
# Theory is for orthogonal codes. Up to this |rho|, leakage is 1% of a code's energy at most.
_NEARLY_ORTHOGONAL = 0.1


@dataclass(frozen=True)
class Conditions:
    """All that a curve depends on beyond the link. The fields are named as the flags are."""
    detector: Any = None  # a name, or a function
    domain: str = "despread"
    csi: str = "known"
    csi_var: float = 0.0
    corr: float = 0.0
    seed: int = 1
    min_errors: int = 1000
    max_blocks: int = 10_000_000
    threads: int = 0
    matrices: Any = None  # [count, nr, nt], in place of Rayleigh fading


def _special_link(scheme: str, settings: Mapping[str, Any]) -> Link:
    fixed = _SPECIAL_LINKS.get(scheme, {"scheme": scheme})
    for name, value in settings.items():
        if name in fixed and fixed[name] != value:
            raise ValueError(f"{name} = {value}: for {scheme} it must be {fixed[name]}")
    return Link(**{**settings, **fixed})


def _sizes(scheme: str, settings: Mapping[str, Any]) -> dict[str, int]:
    defaults = ONE_DETECTOR[scheme][0]
    for name, value in settings.items():
        # Orthogonal chirps give the same error rate at every spreading factor.
        if name not in (*defaults, "sf") and not (name == "sequence" and value == "chirp"):
            raise ValueError(f"{name} is no setting of {scheme}: it has nt, nr and nc chirps")
    if scheme == "lora" and "sf" in settings:  # which has all the chirps of its spreading factor
        defaults = {**defaults, "nc": Link(sf=settings["sf"]).length}
    return {name: settings.get(name, default) for name, default in defaults.items()}


def adaptable(scheme: Optional[str], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Of another link's settings, those that this scheme leaves open."""
    if scheme in ONE_DETECTOR:
        names = {"lora": ("nr", "sf"), "fscss-im": ("nr", "nc"), "mimo-lora": ("nt", "nr", "nc")}
        return {name: settings[name] for name in names.get(scheme, ["nr"]) if name in settings}
    return {name: value for name, value in settings.items()
            if name not in _SPECIAL_LINKS.get(scheme or "", {})}


def _lora_theory(nr: int, nc: int) -> Callable[[float], float]:
    """Exact. LoRa's one decision is the LC detector's first: the code, by its energy."""
    code_error = Theory(Link(nt=1, nr=nr, nc=nc, m=2, sf=12), "lc")
    return lambda esn0_db: code_error(esn0_db, "code-error") * nc / (2 * nc - 2)


class Experiment:
    """`settings` are keywords of Link; the scheme may also be one of the paper's benchmarks."""

    def __init__(self, settings: Mapping[str, Any], conditions: Conditions) -> None:
        settings = dict(settings)
        self.scheme = settings.pop("scheme", "sm-cim")
        if self.scheme not in NAMES:
            raise ValueError(f'scheme = "{self.scheme}": must be one of {", ".join(NAMES)}')
        self.conditions = conditions
        self.link: Optional[Link] = None
        sizes: dict[str, int] = {}
        own = callable(conditions.detector)
        detector = conditions.detector.__name__ if own else conditions.detector
        if self.scheme in ONE_DETECTOR:
            sizes = _sizes(self.scheme, settings)
            self.detector = ONE_DETECTOR[self.scheme][1]
            if detector not in (None, self.detector):
                raise ValueError(f'detector = "{detector}": {self.scheme} has one '
                                 f"detector, {self.detector}")
            self._settings: Row = {**sizes, "sequence": "chirp"}
        else:
            self.link = _special_link(self.scheme, settings)
            self.detector = "lc" if detector is None else detector
            self._settings = self.link.settings
        subject = self.link or self.scheme
        self._simulation = BerSimulation(
            subject, **sizes, detector=conditions.detector if self.link else None,
            domain=conditions.domain, csi=conditions.csi, csi_variance=conditions.csi_var,
            correlation=conditions.corr, seed=conditions.seed, min_errors=conditions.min_errors,
            max_blocks=conditions.max_blocks, matrices=conditions.matrices,
            threads=conditions.threads)
        self.bits_per_interval = merit(subject, "bits", **sizes)

    @cached_property
    def theory(self) -> Callable[..., float]:
        """Raises ValueError, with the reason, if there is none."""
        conditions = self.conditions
        if callable(conditions.detector) or conditions.matrices is not None:
            raise ValueError("it is for Rayleigh fading, and for the LC and ML detectors")
        if self.scheme == "lora" and conditions.corr == 0:
            return _lora_theory(self._settings["nr"], self._settings["nc"])
        if self.link is None:
            raise ValueError("it needs independent paths" if self.scheme == "lora" else
                             f"the paper has none for {self.scheme}")
        if conditions.csi != "known" or conditions.csi_var > 0 or conditions.corr > 0:
            raise ValueError("it needs exact CSI and independent paths")
        if self.link.worst_correlation > _NEARLY_ORTHOGONAL:
            raise ValueError(f"it needs codes with |rho| at most {_NEARLY_ORTHOGONAL}")
        return Theory(self.link, self.detector)

    def theory_columns(self, esn0_db: float) -> Row:
        """The corrected bound or LoRa's exact rate, and the paper's formula where it has one."""
        in_paper = (self.detector == "ml") == (self.scheme == "estbc-sm-cim") and self.link
        return {"theory": self.theory(esn0_db),
                "theory_printed": self.theory(esn0_db, "printed") if in_paper else None}

    def measure(self, esn0_db: float, with_theory: bool,
                progress: Optional[Callable[[float], None]] = None) -> Row:
        """Simulates one point. `progress` is told how much of it is done, from 0 to 1."""
        conditions = self.conditions

        def report(so_far: BerResult) -> None:
            if progress:
                progress(max(so_far.wrong_blocks / conditions.min_errors,
                             so_far.blocks / conditions.max_blocks))

        result = self._simulation.run(esn0_db, report)
        row = {"esn0_db": float(esn0_db),
               **rate_columns("ber", result.wrong_bits, result.bits, result.low, result.high),
               "wrong_bits": result.wrong_bits, "bits": result.bits,
               "wrong_blocks": result.wrong_blocks, "blocks": result.blocks,
               "data_rate": self.bits_per_interval * (1 - result.ber),
               "theory": None, "theory_printed": None,
               **link_columns({**self._settings, "scheme": self.scheme}),
               "detector": self.detector, "domain": conditions.domain, "csi": conditions.csi,
               "csi_var": conditions.csi_var, "corr": conditions.corr, "seed": conditions.seed}
        return {**row, **self.theory_columns(esn0_db)} if with_theory else row
