# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which a file stores complex samples, by their SigMF names or other tools'."""
import re
import reprlib

import numpy as np

# UHD, SoapySDR, NumPy, GNU Radio, PortaPack, and URH, whose number counts the bits of I and Q.
_OTHER_NAMES = {other: name for name, others in {
    "cf64": "fc64 complex128",
    "cf32": "fc32 cfile complex complex64",
    "ci32": "sc32 cs32",
    "ci16": "sc16 cs16 c16 complex32s",
    "cu16": "uc16 complex32u",
    "ci8": "sc8 cs8 c8 complex16s",
    "cu8": "uc8 complex16u",
}.items() for other in others.split()}


class Datatype:
    """Converts between stored bytes and complex64 [channels, samples] of full scale 1."""

    def __init__(self, name: object) -> None:
        base, mark, order = str(name).strip().lower().partition("_")
        match = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(?:_(le|be))?",
                             _OTHER_NAMES.get(base, base) + mark + order)
        if not match:
            raise ValueError(f"datatype = {reprlib.repr(name)}: must be complex, such as "
                             "cf32_le, ci16_le, ci16_be, ci8 or cu8")
        kind, bits, order = match[1][0], int(match[1][1:]), match[2] or "le"
        self.name = f"c{match[1]}" if bits == 8 else f"c{match[1]}_{order}"
        self.size = bits // 4  # bytes in a sample
        self._part = np.dtype(f"{'>' if order == 'be' else '<'}{kind}{bits // 8}")
        self._scale = 1.0 if kind == "f" else 2.0 ** (bits - 1)
        self._zero = self._scale - 0.5 if kind == "u" else 0.0

    def decode(self, data: bytes, channels: int) -> np.ndarray:
        """Bytes past the last sample that is whole on every channel are left out."""
        count = len(data) // (self.size * channels) * channels
        with np.errstate(over="ignore", invalid="ignore"):  # the receiver counts bad samples
            parts = np.frombuffer(data, self._part, 2 * count).astype(np.float32)
        if self._part.kind != "f":
            parts -= self._zero
            parts /= self._scale
        return parts.view(np.complex64).reshape(-1, channels).T

    def steps(self, data: bytes) -> np.ndarray:
        """I and Q values in turn, exactly: for integers, in steps from zero."""
        return np.frombuffer(data, self._part).astype(float) - self._zero

    def encode(self, samples: np.ndarray) -> bytes:
        parts = np.ascontiguousarray(samples.T, np.complex64).view(np.float32)
        if self._part.kind != "f":
            limits = np.iinfo(self._part)
            levels = np.rint(parts.astype(np.float64) * self._scale + self._zero)
            parts = np.clip(levels, limits.min, limits.max)
        return parts.astype(self._part).tobytes()
