# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands the emulated radio to UHD, which then opens it for type=emulated and for nothing else."""
import ctypes
import os
import sys
import warnings

_MODULE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "libemulated_usrp.so")


def register() -> None:
    """UHD is slow to load, so if nothing has needed it yet, it is only told where to look."""
    if not os.path.exists(_MODULE):
        return
    if "gnuradio.uhd" not in sys.modules:
        others = os.environ.get("UHD_MODULE_PATH", "").split(os.pathsep)
        os.environ["UHD_MODULE_PATH"] = os.pathsep.join(
            dict.fromkeys(filter(None, [_MODULE, *others])))
        return
    try:
        ctypes.CDLL(_MODULE)
    except OSError as error:  # a real radio must still work
        warnings.warn(f"the emulated radio did not load: {error}")
