# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes the SigMF extension of docs/smcim.sigmf-ext.md."""
import base64
import reprlib
from contextlib import suppress
from typing import Any

import numpy as np

from .. import Link, Modem
from .fields import mapping, refuse

DECLARATION = {"name": "smcim", "version": "1.0.0", "optional": True}

# Released readers refuse any other key in these two objects, so a new one goes beside them.
LINK_KEYS = ("scheme", "nt", "nr", "nc", "m", "modulation", "sequence", "sf", "length", "zc_root",
             "cpm_oversampling", "pilot_period", "pilot_repeats")
MODEM_KEYS = ("bandwidth", "fec", "peak", "detector", "network_id")

# With the limit on captures, this keeps the metadata within what the reader takes.
MAX_CODEBOOK_SAMPLES = 1 << 18


def describe(link: Link, modem: Modem) -> dict[str, Any]:
    """The extension's fields of `global`."""
    fields: dict[str, Any] = {"smcim:modem": {key: modem.settings[key] for key in MODEM_KEYS},
                              "smcim:link": dict(link.settings)}
    if modem.settings["envelope"] != "rrc":  # only for people: a receiver is not told
        fields["smcim:envelope"] = modem.settings["envelope"]
    codes = fields["smcim:link"].pop("codebook", None)
    if codes is not None:
        if codes.size > MAX_CODEBOOK_SAMPLES:
            raise ValueError(f"the codebook has {codes.size} samples: a recording holds at most "
                             f"{MAX_CODEBOOK_SAMPLES}")
        fields["smcim:codebook"] = base64.b64encode(codes.astype("<c8").tobytes()).decode()
    return fields


def check_declared(fields: dict[str, Any]) -> None:
    """Refuses what cannot be read without an extension, or a version of ours, that is not known."""
    declared = fields.get("core:extensions")
    if isinstance(declared, dict):  # before SigMF 1.0: each name has its version, or "optional"
        declared = [{"name": name, "optional": value == "optional"}
                    for name, value in declared.items() if name != DECLARATION["name"]]
    for extension in declared if isinstance(declared, list) else []:
        if not isinstance(extension, dict):
            continue
        name, version = extension.get("name"), extension.get("version")
        if _as_meant(name) == DECLARATION["name"]:
            if str(version).strip().split(".")[0] != "1":
                raise refuse("the version of the smcim extension", version, "1.x")
        elif _as_meant(extension.get("optional")) not in (True, "true"):
            raise ValueError(f"it needs the SigMF extension {reprlib.repr(name)}, which smcim "
                             'does not know; if the samples do not depend on it, set "optional" '
                             "to true in core:extensions")


def _as_meant(value: object) -> object:
    """A setting as it may be typed: a number in quotes, or a name in capitals."""
    if not isinstance(value, str):
        return value
    for kind in int, float:
        with suppress(ValueError):
            return kind(value)
    return value.strip().lower()


def _settings(fields: dict[str, Any], key: str, known: tuple[str, ...]) -> dict[str, Any]:
    settings = mapping(fields, key)
    for name, value in settings.items():
        if name not in known:
            raise ValueError(f"{key} has the setting {reprlib.repr(name)}, which this release "
                             f"does not know: it knows {', '.join(known)}")
        if isinstance(value, (list, dict)) or len(str(value)) > 64:
            raise refuse(f"{name} in {key}", value, "a number or a short name")
    return {name: _as_meant(value) for name, value in settings.items()}


def modem_settings(fields: dict[str, Any]) -> dict[str, Any]:
    """Keywords of Modem, but for the sample rate: core:sample_rate has the say."""
    modem = {name: value for name, value in mapping(fields, "smcim:modem").items()
             if name != "sample_rate"}
    return _settings({"smcim:modem": modem}, "smcim:modem", MODEM_KEYS)


def link_settings(fields: dict[str, Any]) -> dict[str, Any]:
    """Keywords of Link."""
    settings, text = _settings(fields, "smcim:link", LINK_KEYS), fields.get("smcim:codebook")
    if text is None:
        return settings
    try:
        codes = np.frombuffer(base64.b64decode(text), "<c8")
        return {**settings, "codebook": codes.reshape(settings["nc"], settings["length"])}
    except (KeyError, TypeError, ValueError):
        raise refuse("smcim:codebook", text, "nc codes of cf32_le, in base64") from None
